//! From the IR to machine code, by way of Cranelift. No other module names Cranelift's types.
//!
//! Compiled functions keep the runtime's context in the pinned register, and report a failure by
//! returning with the context's fault pending. Values keep their tags in registers.

mod avx2;
mod backend;
mod error;
mod exit;
mod link;
mod listing;
pub mod map;
mod overflow;
mod position;
mod stubs;
mod target;
mod translate;
mod versions;

pub use backend::LARGEST_FRAME;
pub use error::CodegenError;
pub use link::Mapping;
pub use listing::{assembly, clif};
pub use stubs::{Gate, GateCode, adapter, enter, enter_in};
pub use target::Target;
pub use translate::Convention;
pub use versions::Native;
