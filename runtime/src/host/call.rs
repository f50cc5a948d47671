//! Calls of host functions that take numbers, vectors and strings by reference.

use std::ffi::c_void;
use std::sync::Arc;

use smallvec::SmallVec;

use super::{array, bytes, decode};
use crate::abi::{Argument, Returned};
use crate::context::HostFunction;
use crate::{Int, Result, Text, Word};

/// What an [`Item`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
#[non_exhaustive]
pub enum ItemKind {
    /// One `f64`.
    Number = 1,
    /// Any number of them.
    Vector,
    /// Bytes.
    Text,
}

/// An argument of a host function, which may change it in place. Two may be the same memory.
#[derive(Debug)]
#[repr(C)]
pub struct Item {
    kind: ItemKind,
    data: *mut c_void,
    length: usize,
}

impl Item {
    /// What it is.
    pub fn kind(&self) -> ItemKind {
        self.kind
    }

    /// A number or the elements of a vector, or none of a string.
    pub fn numbers(&self) -> &[std::cell::Cell<f64>] {
        self.cells(self.kind != ItemKind::Text)
    }

    /// The bytes of a string, or none of anything else.
    pub fn bytes(&self) -> &[std::cell::Cell<u8>] {
        self.cells(self.kind == ItemKind::Text)
    }

    fn cells<T>(&self, is_such: bool) -> &[std::cell::Cell<T>] {
        match is_such && self.length > 0 {
            // SAFETY: An item is only lent out while its memory is valid.
            true => unsafe { std::slice::from_raw_parts(self.data.cast(), self.length) },
            false => &[],
        }
    }

    fn new<T>(kind: ItemKind, array: *mut [T]) -> Item {
        Item {
            kind,
            data: array.cast(),
            length: array.len(),
        }
    }
}

/// It is given the index of the signature that fits, the arguments, and room for a string result.
pub type Generic = Arc<dyn Fn(usize, &[Item], &mut Vec<u8>) -> Result<f64> + Send + Sync>;

/// How one argument lies among the words of a call.
#[derive(Clone, Copy, PartialEq)]
pub enum Passing {
    /// A float. If it is `returned`, its new value follows the result.
    Number {
        /// See above.
        returned: bool,
    },
    /// The address of a double.
    NumberAt,
    /// The address and the length of doubles.
    Vector,
    /// A string, likewise.
    Text {
        /// See above.
        returned: bool,
    },
    /// The address of a host's string.
    TextAt,
}

/// One place where a program calls a [`Generic`].
pub struct Site {
    /// The function.
    pub function: Generic,
    /// The index of its signature.
    pub overload: usize,
    /// Whether the result is a string.
    pub gives_text: bool,
    /// The arguments.
    pub arguments: Vec<Passing>,
}

impl Site {
    /// The function that the engines call here.
    pub fn into_function(self) -> HostFunction {
        // SAFETY: An engine passes the words that the site was made for.
        Arc::new(move |words| unsafe { self.call(words) })
    }

    unsafe fn call(&self, words: *mut Word) -> Result<()> {
        let mut items = SmallVec::<[Item; 4]>::new();
        // A string may be shared, so the host gets a copy. Its bytes do not move with the list.
        let mut copies: Vec<Vec<u8>> = Vec::new();
        let mut outcome = Ok(());
        let mut next = words;
        for passing in &self.arguments {
            // SAFETY: The caller vouches for the words, whose strings pass to us.
            let item = unsafe {
                let int = |ahead: usize| <&Int>::read(next.add(ahead));
                let one = |number: *mut f64| std::ptr::slice_from_raw_parts_mut(number, 1);
                match passing {
                    Passing::Number { .. } => Item::new(ItemKind::Number, one(next.cast())),
                    Passing::NumberAt => Item::new(ItemKind::Number, one(decode(int(0)))),
                    Passing::Vector => Item::new(ItemKind::Vector, array::<f64>(int(0), int(1))),
                    Passing::Text { .. } => {
                        let copy = copies.push_mut(Text::read(next).as_bytes().to_vec());
                        Item::new(ItemKind::Text, &raw mut copy[..])
                    }
                    Passing::TextAt => {
                        // The remaining strings must still be released.
                        let text = bytes(int(0)).unwrap_or_else(|fault| {
                            outcome = Err(fault);
                            &[]
                        });
                        Item::new(ItemKind::Text, std::ptr::from_ref(text).cast_mut())
                    }
                }
            };
            items.push(item);
            next = next.wrapping_add(1 + usize::from(*passing == Passing::Vector));
        }
        outcome?;
        let mut text = Vec::new();
        let number = (self.function)(self.overload, &items, &mut text)?;
        let is_in_place = |passing: &Passing| {
            !matches!(
                passing,
                Passing::Number { returned: true } | Passing::Text { .. }
            )
        };
        if !self.gives_text && self.arguments.iter().all(is_in_place) {
            // SAFETY: There is room for the result.
            unsafe { number.write(words) };
            return Ok(());
        }

        // Nothing is written until all has been read, and nothing can fail.
        enum Piece {
            Number(f64),
            Text(Text),
        }
        let mut results = SmallVec::<[Piece; 4]>::new();
        results.push(match self.gives_text {
            true => Piece::Text(Text::new(text)?),
            false => Piece::Number(number),
        });
        let mut copies = copies.iter();
        for (passing, item) in self.arguments.iter().zip(&items) {
            match passing {
                Passing::Number { returned: true } => {
                    results.push(Piece::Number(item.numbers()[0].get()));
                }
                Passing::Text { returned }
                    if let Some(copy) = copies.next()
                        && *returned =>
                {
                    results.push(Piece::Text(Text::new(copy)?));
                }
                _ => {}
            }
        }
        for (position, piece) in results.into_iter().enumerate() {
            // SAFETY: There is room for the result.
            unsafe {
                match piece {
                    Piece::Number(number) => number.write(words.add(position)),
                    Piece::Text(text) => text.write(words.add(position)),
                }
            }
        }
        Ok(())
    }
}

/// The function that the engines call for one of `arity` floats.
pub fn of_floats(
    arity: usize,
    function: impl Fn(&[f64]) -> Result<f64> + Send + Sync + 'static,
) -> HostFunction {
    // SAFETY: An engine passes the declared floats, and has room for the result.
    Arc::new(move |words: *mut Word| unsafe {
        let result = function(std::slice::from_raw_parts(words.cast(), arity))?;
        words.write(result.to_bits());
        Ok(())
    })
}
