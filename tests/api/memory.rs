//! The host's memory in place, typed closures, and handles.

#![allow(unsafe_code)]

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use jitc::host::{Dialect, Symbol, Use, View};
use jitc::{Compiler, ErrorKind, Language, Type, Value};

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

#[test]
fn a_view_is_read_where_it_is_and_checked() {
    for compiler in tiers() {
        let mut elements = [1.0f32, 2.0, 3.0];
        let data = elements.as_mut_ptr();
        let view = std::cell::Cell::new(View { data, length: 3 });
        // SAFETY: The view and its elements outlive the instance, and are used only between runs.
        let compiler = compiler.bind("v", unsafe { Symbol::view(view.as_ptr()) });
        let mut last = instance(&compiler, "v[0] := 0.1; v[0] + v[v[] - 1]");
        let misaligned = data.wrapping_byte_add(1);
        for (data, length, outcome) in [
            (data, 3, Ok(f64::from(0.1f32) + 3.0)),
            (data, 2, Ok(f64::from(0.1f32) + 2.0)),
            (std::ptr::null_mut(), 1, Err("is null")),
            (data, 3, Ok(f64::from(0.1f32) + 3.0)),
            (misaligned, 1, Err("is not aligned")),
            (data, usize::MAX, Err("is too long")),
        ] {
            view.set(View { data, length });
            match outcome {
                Ok(value) => assert_eq!(last.evaluate(&[]).unwrap(), value),
                Err(text) => assert_fails(last.evaluate(&[]), ErrorKind::Usage, text),
            }
        }
    }
}

#[test]
fn a_hot_formula_reports_each_failure_of_its_function() {
    for compiler in tiers() {
        let root = |args: &[f64]| match args[0] {
            x if x < 0.0 => Err("negative".to_owned()),
            x => Ok(x.sqrt()),
        };
        let compiler = compiler
            .input("x", Type::Float)
            .function_of_floats("checked", 1, root);
        let mut formula = instance(&compiler, "1 + checked(x)");
        for _ in 0..3 {
            assert_eq!(formula.evaluate(&[4.0]).unwrap(), 3.0);
            assert_eq!(formula.evaluate(&[9.0]).unwrap(), 4.0);
            assert_fails(formula.evaluate(&[-1.0]), ErrorKind::Host, "negative");
        }
    }
}

#[test]
fn a_generic_function_changes_variables_and_leaks_nothing() {
    for compiler in tiers() {
        let raise = Symbol::generic("raise", "S*T", |_, args, _| {
            let (limit, texts) = args.split_last().ok_or("no arguments")?;
            for byte in texts.iter().flat_map(|text| text.bytes()) {
                byte.update(|byte| byte.to_ascii_uppercase());
            }
            match limit.numbers()[0].get() {
                0.0 => Ok(0.0),
                _ => Err("refused".to_owned()),
            }
        });
        let compiler = compiler.input("x", Type::Float).bind("raise", raise);
        let source = "var s := 'ab'; var t := s + 'c'; raise(s[1:2], t, t + s, 'ab', x); s + t + 'ab' == 'aBABCab'";
        let mut formula = instance(&compiler, source);
        assert_eq!(formula.evaluate(&[0.0]).unwrap(), 1.0);
        assert_fails(formula.evaluate(&[1.0]), ErrorKind::Host, "refused");
        assert_eq!(formula.evaluate(&[0.0]).unwrap(), 1.0);
        assert_eq!(formula.count_leaks(), 0);
    }
}

#[test]
fn a_resolver_can_take_the_list_of_a_return() {
    for compiler in tiers() {
        let count = Arc::new(AtomicU64::new(0));
        let seen = count.clone();
        let handler = Symbol::generic("return", "*", move |_, args, _| {
            seen.store(args.len() as u64, Relaxed);
            Ok(0.0)
        });
        let compiler =
            compiler.resolver(move |_, usage| (usage == Use::Return).then(|| handler.clone()));
        let value = instance(&compiler, "return [1, 'a']; 2").run().unwrap();
        assert!(matches!(value, Value::Float(value) if value.is_nan()));
        assert_eq!(count.load(Relaxed), 2);
    }
}

#[test]
fn single_precision_rounds_each_step() {
    for compiler in tiers() {
        let mut dialect = Dialect::default();
        dialect.is_single_precision = true;
        let compiler = compiler.dialect(dialect).input("x", Type::Float);
        let value = instance(&compiler, "(x + 0.1) / 3 - sqrt(x)").evaluate(&[7.0]);
        assert_eq!(
            value.unwrap(),
            f64::from((7.0 + 0.1f32) / 3.0 - 7f32.sqrt())
        );
    }
}

#[test]
fn a_formula_of_thousands_of_branches_is_compiled_in_pieces() {
    let mut x = 1000.0f64;
    // SAFETY: The variable outlives the program.
    let compiler =
        Compiler::new(Language::ExprTk).bind("x", unsafe { Symbol::variable(&raw mut x) });
    let terms: Vec<String> = (0..1600).map(|nth| format!("(x > {nth})")).collect();
    let program = compiler.compile(&terms.join("+")).unwrap();
    assert_eq!(program.instance().evaluate(&[]).unwrap(), 1000.0);
    let compiled = program.compilations();
    assert!(compiled.len() > 1 && compiled.iter().any(|unit| unit.function == "top level"));
}
