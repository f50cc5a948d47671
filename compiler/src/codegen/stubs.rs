//! Two small functions that all programs share: the way into compiled code, and a way out of it
//! that keeps every register.

#![allow(unsafe_code)]

use std::sync::OnceLock;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Function, InstBuilder, Signature, Value};
use cranelift_codegen::isa::CallConv;
use jitc_runtime::Context;

use super::link::Mapping;
use super::{Target, compile};
use crate::opt::Tier;

/// The calling convention of the host's C functions.
pub fn c_convention() -> CallConv {
    CallConv::triple_default(&target_lexicon::HOST)
}

/// The signature of a function of some words.
pub fn signature(convention: CallConv, params: usize, results: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    Signature { params: words(params), returns: words(results), call_conv: convention }
}

/// Maps a function of two words.
fn stub(name: &str, convention: CallConv, body: fn(&mut FuncCursor<'_>, Value, Value)) -> Mapping {
    let mut clif = Function::with_name_signature(Default::default(), signature(convention, 2, 0));
    let entry = clif.dfg.make_block();
    let [first, second] = [(); 2].map(|()| clif.dfg.append_block_param(entry, I64));
    let mut cursor = FuncCursor::new(&mut clif);
    cursor.insert_block(entry);
    body(&mut cursor, first, second);
    cursor.ins().return_(&[]);
    compile(&mut cranelift_codegen::Context::new(), clif, Target::host().isa(Tier::General))
        .and_then(|compiled| Mapping::new(&[(name, compiled)]))
        .unwrap_or_else(|why| panic!("{why}"))
}

/// Runs a compiled function that has no parameters and no results.
///
/// # Safety
/// `function` is such a function, of the program whose globals the current context holds, and the
/// context's stack limit is set for this thread.
pub unsafe fn enter(function: usize) {
    static ENTER: OnceLock<Mapping> = OnceLock::new();
    let mapping = ENTER.get_or_init(|| {
        stub("enter", c_convention(), |cursor, context, function| {
            // Cranelift does not save the pinned register, though C expects that.
            let saved = cursor.ins().get_pinned_reg(I64);
            cursor.ins().set_pinned_reg(context);
            let callee = cursor.func.import_signature(signature(CallConv::Tail, 0, 0));
            cursor.ins().call_indirect(callee, function, &[]);
            cursor.ins().set_pinned_reg(saved);
        })
    });
    // SAFETY: The stub has this signature, and the caller vouches for its arguments.
    unsafe {
        std::mem::transmute::<usize, unsafe extern "C" fn(*mut Context, usize)>(mapping.addresses[0])(
            Context::current(),
            function,
        )
    }
}

/// A `preserve_all` function that calls a runtime function with its words. A rare call made through
/// it does not force a loop's values out of their registers.
pub fn preserving_call() -> usize {
    static PRESERVING: OnceLock<Mapping> = OnceLock::new();
    let mapping = PRESERVING.get_or_init(|| {
        stub("preserving call", CallConv::PreserveAll, |cursor, words, function| {
            let callee = cursor.func.import_signature(signature(c_convention(), 1, 0));
            cursor.ins().call_indirect(callee, function, &[words]);
        })
    });
    mapping.addresses[0]
}
