//! The public API: a few types that hide every stage of the pipeline.

mod columns;
mod compiler;
mod convert;
mod error;
mod formula;
mod host;
mod infer;
mod instance;
mod message;
mod parameters;
#[cfg(target_os = "linux")]
mod profile;
mod program;
mod session;
mod sink;
mod state;
mod symbol;
mod typed;
mod value;

pub use compiler::Compiler;
pub use error::{Error, ErrorKind};
pub use instance::Instance;
pub use message::{Message, Position};
#[cfg(target_os = "linux")]
pub use profile::{HotLine, Profile, Profiler};
pub use program::Program;
pub use session::{PendingCommand, Session};
pub use state::Canceller;
pub use typed::{FloatFunction, Input};
pub use value::Value;
