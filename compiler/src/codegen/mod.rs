//! From the IR to machine code, by way of Cranelift. No other module names Cranelift's types.
//!
//! Compiled functions keep the runtime's context in the pinned register, and report a failure by
//! returning with the context's fault pending. Values keep their tags in registers.

mod error;
mod exit;
mod link;
mod listing;
mod overflow;
mod position;
mod stubs;
mod table;
mod target;
mod translate;

use std::sync::{Arc, RwLock};

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::{CompiledCode, Context, ir as clif};
use rustc_hash::FxHashMap;

pub use error::CodegenError;
use exit::Exits;
use link::Mapping;
pub use listing::{assembly, clif};
pub use stubs::enter;
pub use target::Target;
use translate::Convention;

use crate::ir::Callee;
use crate::opt::Prepared;

/// The address of each function that has been compiled for one program.
type Addresses = RwLock<FxHashMap<Callee, usize>>;

/// The machine code of one program. It only grows, and is unmapped when this is dropped.
#[derive(Default)]
pub struct Code {
    addresses: Arc<Addresses>,
    batches: Vec<Batch>,
}

/// Functions that were compiled together.
struct Batch {
    mapping: Mapping,
    largest_frame: usize,
    /// The code holds the addresses of these.
    _exits: Exits,
}

/// A function that needs no context: it cannot fail, and touches only numbers.
///
/// It is a C function of the address of its arguments.
pub struct BareCode {
    address: usize,
    _batch: Batch,
}

/// Where the functions that a function may call are.
#[derive(Default)]
struct Links {
    /// Those of the same batch, by their position in it.
    near: FxHashMap<Callee, u32>,
    far: Arc<Addresses>,
}

/// One function after Cranelift.
struct Compiled {
    clif: clif::Function,
    code: CompiledCode,
    /// The machine code, which has changed since `code` was made.
    bytes: Vec<u8>,
}

impl Code {
    /// Compiles functions that call only each other and earlier ones.
    pub fn add(&mut self, functions: &[(Callee, Prepared)]) -> Result<(), CodegenError> {
        let links = Links::among(functions, self.addresses.clone());
        let batch = Batch::new(
            functions.iter().map(|(_, prepared)| prepared),
            Convention::Script,
            &links,
        )?;
        let addresses = functions
            .iter()
            .map(|&(callee, _)| callee)
            .zip(batch.mapping.addresses.iter().copied());
        self.addresses
            .write()
            .expect("internal error: a poisoned lock")
            .extend(addresses);
        self.batches.push(batch);
        Ok(())
    }

    /// Where a function starts, if it has been compiled.
    pub fn address(&self, callee: Callee) -> Option<usize> {
        address_in(&self.addresses, callee)
    }

    /// The most stack that one call can take before it checks the limit.
    pub fn largest_frame(&self) -> usize {
        self.batches
            .iter()
            .map(|batch| batch.largest_frame)
            .max()
            .unwrap_or(0)
    }
}

fn address_in(addresses: &Addresses, callee: Callee) -> Option<usize> {
    addresses
        .read()
        .expect("internal error: a poisoned lock")
        .get(&callee)
        .copied()
}

impl BareCode {
    pub fn new(prepared: &Prepared) -> Result<BareCode, CodegenError> {
        Batch::new([prepared], Convention::Bare, &Links::default()).map(|batch| BareCode {
            address: batch.mapping.addresses[0],
            _batch: batch,
        })
    }

    #[inline]
    pub fn address(&self) -> usize {
        self.address
    }
}

impl Links {
    fn among(functions: &[(Callee, Prepared)], far: Arc<Addresses>) -> Links {
        Links {
            near: functions
                .iter()
                .map(|&(callee, _)| callee)
                .zip(0..)
                .collect(),
            far,
        }
    }
}

impl Batch {
    fn new<'a>(
        functions: impl IntoIterator<Item = &'a Prepared>,
        convention: Convention,
        links: &Links,
    ) -> Result<Batch, CodegenError> {
        if !matches!(convention, Convention::Bare) {
            stubs::prepare()?;
        }
        let mut exits = Exits::default();
        let mut context = Context::new();
        let mut compile_one = |prepared: &'a Prepared| {
            let clif = translate::translate(prepared, convention, links, &mut exits);
            Ok((
                prepared.func.name.as_str(),
                compile(&mut context, clif, Target::host().isa(prepared.tier))?,
            ))
        };
        let compiled = functions
            .into_iter()
            .map(&mut compile_one)
            .collect::<Result<Vec<_>, CodegenError>>()?;
        let frames = compiled
            .iter()
            .filter_map(|(_, function)| function.code.buffer.frame_layout());
        let largest_frame = frames
            .map(|frame| frame.frame_to_fp_offset as usize)
            .max()
            .unwrap_or(0);
        Ok(Batch {
            mapping: Mapping::new(&compiled)?,
            largest_frame,
            _exits: exits,
        })
    }
}

fn compile(
    context: &mut Context,
    clif: clif::Function,
    isa: &cranelift_codegen::isa::OwnedTargetIsa,
) -> Result<Compiled, CodegenError> {
    crate::budget::check()?;
    context.clear();
    context.func = clif;
    crate::stack::with_room(|| {
        context
            .compile(&**isa, &mut ControlPlane::default())
            .map(drop)
            .map_err(|error| error.inner)
    })
    .map_err(|error| match error {
        cranelift_codegen::CodegenError::Verifier(errors) => {
            panic!("internal error: {errors}\n{}", context.func)
        }
        _ => CodegenError::Backend(error.to_string()),
    })?;
    let code = context
        .take_compiled_code()
        .expect("internal error: no code after compiling");
    let is_x86 = isa.triple().architecture == target_lexicon::Architecture::X86_64;
    let bytes = if is_x86 {
        overflow::branch_on_flag(&code)
    } else {
        code.code_buffer().to_vec()
    };
    Ok(Compiled {
        clif: std::mem::replace(&mut context.func, clif::Function::new()),
        code,
        bytes,
    })
}
