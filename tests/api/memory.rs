//! The host's memory in place, typed closures, and handles.

#![allow(unsafe_code)]

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use jitc::{Compiler, ErrorKind, Language, Type, host::Symbol};

use crate::{assert_fails, compilers, instance};

fn tiers() -> impl Iterator<Item = Compiler> {
    compilers(Language::ExprTk)
        .into_iter()
        .chain([Compiler::new(Language::ExprTk)])
}

#[test]
fn symbols_may_overlap() {
    for compiler in tiers() {
        let mut memory = vec![1.0; 65];
        let base = memory.as_mut_ptr();
        // SAFETY: The memory outlives the instances, and is used only between runs.
        let compiler = unsafe {
            let vector =
                |from| Symbol::vector(std::ptr::slice_from_raw_parts_mut(base.add(from), 64));
            let compiler = compiler.bind("low", vector(0)).bind("high", vector(1));
            compiler.bind("first", Symbol::variable(base))
        };
        let evaluate = |source| instance(&compiler, source).evaluate(&[]);
        assert_eq!(
            evaluate("var t := first; low[0] := 5; t + first").unwrap(),
            6.0
        );
        let chain = "for (var i := 0; i < 64; i += 1) { high[i] := low[i] + 1 }; high[63]";
        assert_eq!(evaluate(chain).unwrap(), 69.0);
        assert_eq!(
            evaluate("low[first + 59] := 0").unwrap_err().bad_index(),
            Some((64, 64))
        );
        assert_eq!(memory[64], 69.0);
    }
}

#[test]
fn a_host_function_sees_and_changes_a_variable() {
    for compiler in tiers() {
        let cell = Arc::new(AtomicU64::new(0));
        // SAFETY: The closure keeps the cell alive, and only this thread uses it.
        let x = unsafe { Symbol::variable(cell.as_ptr().cast::<f64>()) };
        let swap = move |new: f64| f64::from_bits(cell.swap(new.to_bits(), Relaxed));
        let compiler = compiler.bind("x", x).typed_function("exchange", swap);
        let source = "var t := 0; for (var i := 0; i < 20000; i += 1) { x := 1; t += exchange(2); t += x }; t";
        assert_eq!(instance(&compiler, source).evaluate(&[]).unwrap(), 60000.0);
    }
}

#[test]
fn a_handle_belongs_to_its_program() {
    let compiler = Compiler::new(Language::ExprTk).input("x", Type::Float);
    let program = compiler.compile("x *= 2").unwrap();
    let x = program.input("x").unwrap();
    let mut doubling = program.instance();
    doubling.set_input(x, 4.0).unwrap();
    doubling.run().unwrap();
    assert_eq!(doubling.input(x).unwrap(), 8.0.into());
    assert_fails(program.input("y"), ErrorKind::Usage, "`y`");
    assert_fails(
        instance(&compiler, "x").input(x),
        ErrorKind::Usage,
        "program",
    );
}
