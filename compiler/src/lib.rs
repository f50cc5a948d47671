//! A JIT compiler for axis, ExprTk, MathJSON and Azoth.
//!
//! A [`Compiler`] holds what the host offers a script: inputs, functions and limits. It makes a
//! [`Program`], which threads can share, and each thread runs an [`Instance`] of that. A
//! [`Session`] takes one command after another, as a prompt does.
//!
//! ```
//! use jitc::{Compiler, Language, Type};
//!
//! let compiler = Compiler::new(Language::ExprTk).input("x", Type::Float);
//! let mut formula = compiler.compile("x < 0 ? 0 : 2x + 1")?.instance();
//! assert_eq!(formula.evaluate(&[3.0])?, 7.0);
//!
//! let mut values = [0.0; 3];
//! formula.evaluate_columns(&[&[-1.0, 0.0, 1.0]], &mut values)?;
//! assert_eq!(values, [0.0, 1.0, 3.0]);
//! # Ok::<(), jitc::Error>(())
//! ```

#![deny(unsafe_code)]

mod api;
mod budget;
mod codegen;
mod datum;
mod diagnostic;
mod driver;
mod interp;
mod ir;
mod lang;
mod lower;
mod opt;
mod source;
mod stack;
mod system;
mod typed;

pub use api::{
    Canceller, Compiler, Error, ErrorKind, Instance, Message, PendingCommand, Position, Program,
    Session, Value,
};
pub use api::{FloatFunction, Input};
#[cfg(target_os = "linux")]
pub use api::{HotLine, Profile, Profiler};
pub use codegen::Target;
pub use driver::dump::Stage;
pub use driver::{Compilation, Engine};
pub use lang::Language;
pub use lang::interface::Type;

/// The host's own memory and functions, as an ExprTk formula sees them. See [`Compiler::bind`].
pub mod host {
    pub use jitc_runtime::host::call::{Item, ItemKind};
    pub use jitc_runtime::host::{HostText, Number, View};

    pub use crate::lang::host::{Dialect, Symbol, Use};
}

/// What the C library needs besides the API. It is no part of that, and may change in any release.
#[doc(hidden)]
pub mod for_c {
    pub use jitc_runtime::host::Arity;
    pub use jitc_runtime::host::foreign::Function as Generic;

    pub use crate::codegen::{Gate, GateCode};
}

/// Runs the manual's examples as doc tests.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/embedding.md")]
struct Manual;
