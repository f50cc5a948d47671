//! How an engine calls a runtime function.
//!
//! Every function has the same machine signature, [`Entry`]: the caller lays the words of the
//! arguments in a buffer, and finds the words of the result there afterwards. A failure leaves a
//! pending fault in the context instead. The traits here derive that convention from an ordinary
//! Rust signature, so `fn(&Int, Row) -> Result<Row>` borrows one word, takes over another, and
//! can fail.

use std::cmp::Ordering;

use crate::math::{Complex, Matrix, Number, Numbers};
use crate::{Floats, Int, Rat, Record, Result, Row, Shape, Text, Word, context};

/// A runtime function, as both engines call it.
pub type Entry = unsafe extern "C" fn(words: *mut Word);

/// What one word of a value holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Slot {
    /// A counted word that is an integer.
    Int,
    /// A counted word that is a row or a record, or a small integer in place of one.
    Ref,
    /// The bits of a float.
    Float,
    /// 0 or 1.
    Bool,
}

impl Slot {
    /// Whether the word may hold a reference.
    pub fn is_counted(self) -> bool {
        matches!(self, Slot::Int | Slot::Ref)
    }
}

/// A type whose memory is exactly the words of a script's value.
///
/// # Safety
/// It is as large as `SLOTS`, and any value with those slots and of the matching type is valid.
pub unsafe trait Words {
    /// Its words, in order.
    const SLOTS: &'static [Slot];
}

macro_rules! words {
    ($($type:ty: $($slot:ident)*;)*) => {$(
        // SAFETY: The type is a transparent or C-layout wrapper of these words.
        unsafe impl Words for $type {
            const SLOTS: &'static [Slot] = &[$(Slot::$slot),*];
        }
    )*};
}

words! { (): ; f64: Float; Int: Int; Rat: Int Int; Row: Ref; Text: Ref; Floats: Ref; }
words! { Complex: Float Float; Number: Int Int Float Float; Numbers: Ref; Matrix: Ref; Record: Ref; }

/// A parameter of a runtime function.
pub trait Argument: Sized {
    /// Its words, in order.
    const SLOTS: &'static [Slot];
    /// Whether the function takes over the caller's references.
    const OWNED: bool;

    /// Reads the argument.
    ///
    /// # Safety
    /// `words` holds a value of this type, and outlives the call.
    unsafe fn read(words: *mut Word) -> Self;
}

impl<T: Words> Argument for &T {
    const SLOTS: &'static [Slot] = T::SLOTS;
    const OWNED: bool = false;

    unsafe fn read(words: *mut Word) -> Self {
        // SAFETY: The words are a `T`.
        unsafe { &*words.cast() }
    }
}

macro_rules! owned_arguments {
    ($($type:ty)*) => {$(
        impl Argument for $type {
            const SLOTS: &'static [Slot] = <$type as Words>::SLOTS;
            const OWNED: bool = true;

            unsafe fn read(words: *mut Word) -> Self {
                // SAFETY: The words are such a value, and the caller has given them up.
                unsafe { words.cast::<$type>().read() }
            }
        }
    )*};
}

owned_arguments!(f64 Int Rat Row Text Floats);

impl Argument for bool {
    const SLOTS: &'static [Slot] = &[Slot::Bool];
    const OWNED: bool = true;

    unsafe fn read(words: *mut Word) -> Self {
        // SAFETY: There is a word to read.
        unsafe { *words != 0 }
    }
}

/// A shape travels as the small integer with its bits.
impl Argument for Shape {
    const SLOTS: &'static [Slot] = &[Slot::Int];
    const OWNED: bool = false;

    unsafe fn read(words: *mut Word) -> Self {
        // SAFETY: There is a word to read.
        Shape::of_header(unsafe { *words } >> 1)
    }
}

/// The result of a runtime function.
pub trait Returned {
    /// Its words, in order.
    const SLOTS: &'static [Slot];
    /// Whether the function can fail.
    const FALLIBLE: bool = false;

    /// Hands the result to the caller.
    ///
    /// # Safety
    /// `words` has room for `SLOTS`.
    unsafe fn write(self, words: *mut Word);
}

impl<T: Words> Returned for T {
    const SLOTS: &'static [Slot] = T::SLOTS;

    unsafe fn write(self, words: *mut Word) {
        // SAFETY: There is room.
        unsafe { words.cast::<T>().write(self) }
    }
}

impl Returned for bool {
    const SLOTS: &'static [Slot] = &[Slot::Bool];

    unsafe fn write(self, words: *mut Word) {
        // SAFETY: There is room.
        unsafe { *words = Word::from(self) }
    }
}

/// An ordering is the integer -1, 0 or 1.
impl Returned for Ordering {
    const SLOTS: &'static [Slot] = &[Slot::Int];

    unsafe fn write(self, words: *mut Word) {
        // SAFETY: There is room.
        unsafe { Int::from(self as i64).write(words) }
    }
}

impl<T: Returned> Returned for Result<T> {
    const SLOTS: &'static [Slot] = T::SLOTS;
    const FALLIBLE: bool = true;

    unsafe fn write(self, words: *mut Word) {
        match self {
            // SAFETY: There is room.
            Ok(value) => unsafe { value.write(words) },
            Err(fault) => context::raise(fault),
        }
    }
}
