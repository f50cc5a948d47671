//! The first tier: register byte code, made from the typed AST at a function's first call.
//!
//! It is also the oracle that the JIT is tested against, so it stays plain, and shares only the
//! runtime and the layout of values with it. It counts calls and iterations, and asks a [`Tiering`]
//! for native code where they add up.
//!
//! - [`code`] defines the instructions, and [`compile`] makes them.
//! - [`moves`] finds the last use of each reference, so that a row is not copied for nothing.
//! - [`machine`] runs them, and [`heap`] has their work on rows and records.
//! - [`slot`] and [`native`] are the ways to and from native code.

mod code;
mod compile;
mod heap;
mod machine;
mod moves;
mod native;
mod print;
mod registers;
mod slot;
mod trail;

pub use native::{Compiled, Run, Tiering, call_from_native};
pub use print::listing;
pub use slot::{Slot, Slots};
pub use trail::TRAIL;
