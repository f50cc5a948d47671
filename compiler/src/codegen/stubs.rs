//! The way into compiled code, and a way out of it that keeps every register.

#![allow(unsafe_code)]

use std::arch::asm;
use std::ffi::c_int;
use std::sync::OnceLock;

use cranelift_codegen::ir::types::{F64, F64X2, I8, I32, I64};
use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder, MemFlagsData, Signature};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use jitc_runtime::{Context, Word};

use super::backend::compile;
use super::link::Mapping;
use super::{CodegenError, Target};
use crate::interp::Slot;
use crate::ir::{self, Ty};

pub const WORD: i32 = size_of::<Word>() as i32;

/// The calling convention of the host's C functions.
pub fn c_convention() -> CallConv {
    CallConv::triple_default(&target_lexicon::HOST)
}

/// The signature of a function of some words, without a result.
pub fn signature(convention: CallConv, params: usize) -> Signature {
    Signature {
        params: vec![AbiParam::new(I64); params],
        returns: Vec::new(),
        call_conv: convention,
    }
}

/// The signature of a C function of some words that returns an `int`.
pub fn with_status(params: usize) -> Signature {
    Signature {
        returns: vec![AbiParam::new(I32)],
        ..signature(c_convention(), params)
    }
}

/// The signature with which compiled functions call each other.
pub fn script_signature(
    params: impl IntoIterator<Item = Ty>,
    results: impl IntoIterator<Item = Ty>,
) -> Signature {
    let abi = |ty| AbiParam::new(machine_type(ty));
    Signature {
        params: params.into_iter().map(abi).collect(),
        returns: results.into_iter().map(abi).collect(),
        call_conv: CallConv::Tail,
    }
}

pub fn machine_type(ty: Ty) -> clif::Type {
    match ty {
        Ty::Small | Ty::Int | Ty::Ref | Ty::Union | Ty::Payload => I64,
        Ty::Word | Ty::SignedWord => I64,
        Ty::Wide => clif::types::I128,
        Ty::Float => F64,
        Ty::Bool => I8,
        Ty::Lanes | Ty::Mask => F64X2,
    }
}

/// Runs compiled code that takes its arguments from one buffer, and leaves its results in another,
/// which may be the same.
///
/// # Safety
/// `function` is such code, of the program whose globals the current context holds, and the buffers
/// fit it. The context's stack limit is set for this stack.
#[inline]
pub unsafe fn enter(function: usize, args: *const Word, results: *mut Word) {
    // SAFETY: The caller vouches for all.
    unsafe { enter_in(Context::current(), function, args, results) }
}

/// The same, for a caller that has the context at hand.
///
/// # Safety
/// As for [`enter`].
#[inline]
pub unsafe fn enter_in(
    context: *mut Context,
    function: usize,
    args: *const Word,
    results: *mut Word,
) {
    // SAFETY: It is a C function that finds the context in Cranelift's pinned register, which it
    // never changes. The caller vouches for the rest.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("call {}", in(reg) function, in("rdi") args, in("rsi") results, in("r15") context, clobber_abi("sysv64"));
        #[cfg(target_arch = "aarch64")]
        asm!("blr {}", in(reg) function, in("x0") args, in("x1") results, in("x21") context, clobber_abi("C"));
    }
}

/// Code with the [gate convention](super::Convention::Gate). It stores its float and returns 0, or
/// else returns what the gate's `on_failure` does.
pub type GateCode = unsafe extern "C" fn(gate: *const Gate, value: *mut f64) -> c_int;

/// What such code is given. Its context need not be current.
#[repr(C)]
pub struct Gate {
    /// That of the instance to run.
    pub context: *mut Context,
    /// It is called with the same arguments, and the fault pending.
    pub on_failure: GateCode,
}

/// A function of two words and one block, which `fill` completes.
fn stub(
    name: &str,
    convention: CallConv,
    fill: impl FnOnce(&mut FunctionBuilder<'_>, [clif::Value; 2]),
) -> Result<Mapping, CodegenError> {
    let mut clif =
        clif::Function::with_name_signature(Default::default(), signature(convention, 2));
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut clif, &mut context);
    let entry = builder.create_block();
    let params = [(); 2].map(|()| builder.append_block_param(entry, I64));
    builder.switch_to_block(entry);
    builder.seal_block(entry);
    fill(&mut builder, params);
    builder.ins().return_(&[]);
    builder.finalize(Target::host().isa().frontend_config());
    Mapping::new(name, &compile(clif, Target::host())?)
}

/// Code for [`enter`] that calls whatever address `slot` holds, which must not be zero.
pub fn adapter(slot: &Slot, signature: &ir::Signature) -> Result<Mapping, CodegenError> {
    stub("adapter", c_convention(), |builder, [args, results]| {
        let flags = MemFlagsData::trusted();
        let mut words = Vec::new();
        for (&ty, position) in signature.params.iter().zip(0..) {
            words.push(
                builder
                    .ins()
                    .load(machine_type(ty), flags, args, position * WORD),
            );
        }
        let callee = script_signature(
            signature.params.iter().copied(),
            signature.results.iter().copied(),
        );
        let callee = builder.func.import_signature(callee);
        let slot = builder.ins().iconst(I64, std::ptr::from_ref(slot) as i64);
        let address = builder.ins().load(I64, flags, slot, 0);
        let call = builder.ins().call_indirect(callee, address, &words);
        let returned = builder.func.dfg.inst_results(call).to_vec();
        for (mut word, position) in returned.into_iter().zip(0..) {
            if builder.func.dfg.value_type(word) == I8 {
                word = builder.ins().uextend(I64, word);
            }
            builder.ins().store(flags, word, results, position * WORD);
        }
    })
}

/// A `preserve_all` function that calls a runtime function with its words. A rare call made through
/// it does not force a loop's values out of their registers.
pub fn preserving_call() -> Result<usize, CodegenError> {
    static PRESERVING: OnceLock<Mapping> = OnceLock::new();
    if let Some(mapping) = PRESERVING.get() {
        return Ok(mapping.address);
    }
    let mapping = stub(
        "preserving call",
        CallConv::PreserveAll,
        |builder, [words, function]| {
            let callee = builder.func.import_signature(signature(c_convention(), 1));
            builder.ins().call_indirect(callee, function, &[words]);
        },
    )?;
    Ok(PRESERVING.get_or_init(|| mapping).address)
}
