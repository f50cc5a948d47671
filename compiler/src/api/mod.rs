//! The public API: a few types that hide every stage of the pipeline.

mod compiler;
mod convert;
mod error;
mod host;
mod program;
mod session;
mod value;

pub use compiler::Compiler;
pub use error::{Error, ErrorKind, Message, Position};
pub use program::{Canceller, Instance, Program};
pub use session::Session;
pub use value::Value;
