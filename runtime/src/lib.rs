//! The values and operations that both of jitc's engines run on.
//!
//! This crate is an implementation detail of `jitc`, which pins its exact version. It makes no
//! compatibility promise of its own, and knows nothing of the compiler.
//!
//! A value is a short run of 64-bit words. A *counted* word ([`Handle`]) is a small integer when
//! its low bit is clear and a reference to a heap object when it is set; floats and bools are raw.
//! Objects belong to the [`Context`] that is current on the thread, so counts need no atomics.

pub mod abi;
pub mod clock;
pub mod combinatorics;
pub mod context;
pub mod elementary;
pub mod fault;
pub mod float;
pub mod format;
pub mod heap;
pub mod host;
pub mod int;
pub mod math;
pub mod notation;
pub mod object;
pub mod output;
pub mod pattern;
pub mod random;
pub mod rat;
pub mod record;
pub mod row;
pub mod support;
pub mod template;
pub mod text;
pub mod unicode;
pub mod vector;

pub use context::Context;
pub use fault::{Fault, FaultKind, Result};
pub use int::Int;
pub use object::{Handle, Shape, Word};
pub use rat::Rat;
pub use record::Record;
pub use row::{Floats, Row};
pub use text::Text;
