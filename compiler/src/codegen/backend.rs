//! Runs Cranelift on one function.

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::{CompiledCode, Context, ir as clif};

use super::{CodegenError, Target, overflow};

/// The most stack that one call can take before it checks the limit.
pub const LARGEST_FRAME: usize = 128 << 10;

/// One function after Cranelift.
pub struct Compiled {
    pub clif: clif::Function,
    pub code: CompiledCode,
    /// The machine code, which has changed since `code` was made.
    pub bytes: Vec<u8>,
}

pub fn compile(clif: clif::Function, target: Target) -> Result<Compiled, CodegenError> {
    crate::budget::check()?;
    let mut context = Context::for_function(clif);
    let compile = || {
        let outcome = context.compile(&**target.isa(), &mut ControlPlane::default());
        outcome.map(drop).map_err(|error| error.inner)
    };
    crate::stack::with_room(compile).map_err(|error| match error {
        cranelift_codegen::CodegenError::Verifier(errors) => {
            panic!("internal error: {errors}\n{}", context.func)
        }
        cranelift_codegen::CodegenError::Unsupported(why) => CodegenError::Backend(why),
        _ => CodegenError::TooLarge,
    })?;
    let code = context
        .take_compiled_code()
        .expect("internal error: no code after compiling");
    let frame = code.buffer.frame_layout();
    if frame.is_some_and(|frame| frame.frame_to_fp_offset as usize > LARGEST_FRAME) {
        return Err(CodegenError::TooLarge);
    }
    let bytes = match target {
        Target::X86_64 => overflow::branch_on_flag(&code),
        Target::Aarch64 => code.code_buffer().to_vec(),
    };
    Ok(Compiled {
        clif: context.func,
        code,
        bytes,
    })
}
