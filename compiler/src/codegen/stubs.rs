//! The way into compiled code, and a way out of it that keeps every register.

#![allow(unsafe_code)]

use std::arch::asm;
use std::sync::OnceLock;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Function, InstBuilder, Signature};
use cranelift_codegen::isa::CallConv;
use jitc_runtime::Context;

use super::link::Mapping;
use super::{CodegenError, Target, compile};
use crate::opt::Tier;

/// The calling convention of the host's C functions.
pub fn c_convention() -> CallConv {
    CallConv::triple_default(&target_lexicon::HOST)
}

/// The signature of a function of some words.
pub fn signature(convention: CallConv, params: usize, results: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    Signature {
        params: words(params),
        returns: words(results),
        call_conv: convention,
    }
}

/// Runs a compiled function that has no parameters and no results.
///
/// # Safety
/// `function` is such a function, of the program whose globals the current context holds, and the
/// context's stack limit is set for this thread.
pub unsafe fn enter(function: usize) {
    let context = Context::current();
    // SAFETY: Such a function keeps the registers that a C function would, and finds the context in
    // Cranelift's pinned register, which it never changes. The caller vouches for the rest.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("call {}", in(reg) function, in("r15") context, clobber_abi("sysv64"));
        #[cfg(target_arch = "aarch64")]
        asm!("blr {}", in(reg) function, in("x21") context, clobber_abi("C"));
    }
}

/// A `preserve_all` function that calls a runtime function with its words. A rare call made through
/// it does not force a loop's values out of their registers.
///
/// Code that will run is translated only after [`prepare`] has succeeded. A listing may get zero.
pub fn preserving_call() -> usize {
    prepare().unwrap_or(0)
}

/// Maps the [`preserving_call`] unless that has been done, and gives its address.
pub fn prepare() -> Result<usize, CodegenError> {
    static PRESERVING: OnceLock<Mapping> = OnceLock::new();
    if let Some(mapping) = PRESERVING.get() {
        return Ok(mapping.addresses[0]);
    }
    let own_signature = signature(CallConv::PreserveAll, 2, 0);
    let mut clif = Function::with_name_signature(Default::default(), own_signature);
    let entry = clif.dfg.make_block();
    let callee = clif.import_signature(signature(c_convention(), 1, 0));
    let words = clif.dfg.append_block_param(entry, I64);
    let function = clif.dfg.append_block_param(entry, I64);
    let mut cursor = FuncCursor::new(&mut clif);
    cursor.insert_block(entry);
    cursor.ins().call_indirect(callee, function, &[words]);
    cursor.ins().return_(&[]);

    let isa = Target::host().isa(Tier::General);
    let compiled = compile(&mut cranelift_codegen::Context::new(), clif, isa)?;
    let mapping = Mapping::new(&[("preserving call", compiled)])?;
    Ok(PRESERVING.get_or_init(|| mapping).addresses[0])
}
