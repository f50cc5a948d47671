//! A JIT compiler for axis, ExprTk, MathJSON and Azoth.

#![deny(unsafe_code)]

mod api;
mod datum;
mod diagnostic;
mod driver;
mod interp;
mod lang;
mod source;
mod stack;
mod typed;

pub use api::{Canceller, Compiler, Error, ErrorKind, Instance, Message, Position, Program, Session, Value};
pub use driver::Engine;
pub use lang::Language;
pub use lang::interface::Type;
