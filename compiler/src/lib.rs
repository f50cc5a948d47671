//! A JIT compiler for axis, ExprTk, MathJSON and Azoth.

#![deny(unsafe_code)]

mod diagnostic;
mod lang;
mod source;
mod stack;
mod typed;

pub use lang::Language;
pub use lang::interface::Type;
