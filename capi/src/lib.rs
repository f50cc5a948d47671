//! The C library: a client of jitc's public API.
//!
//! `include/jitc.h` is its documentation, and states what each function requires of its caller.
//! That contract is what makes every use of a caller's pointer here sound.

mod argument;
mod binding;
mod compiler;
mod entry;
mod expression;
mod returned;
mod runner;
mod setup;
mod status;
mod symbol;
mod write_back;
