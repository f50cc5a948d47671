//! Calls of host functions that take numbers, vectors and strings by reference.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::ptr::with_exposed_provenance_mut;
use std::sync::Arc;

use super::text::Operand;
use super::{HostFunction, array, at, release};
use crate::abi::{Argument, Returned};
use crate::{Int, Result, Text, Word};

/// A call with no more arguments than this allocates nothing.
const FEW: usize = 8;
/// The bytes that a site has for its [literals](Site::literal).
const ROOM_FOR_LITERALS: usize = 64;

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
    /// A variable that the host has bound as an `f32`.
    Single,
    /// Likewise a vector.
    SingleVector,
}

/// An argument of a host function, which may change it in place. Two may be the same memory.
#[derive(Debug)]
#[repr(C)]
pub struct Item {
    data: *mut c_void,
    length: usize,
    kind: ItemKind,
}

impl Item {
    /// What it is.
    #[inline]
    pub fn kind(&self) -> ItemKind {
        self.kind
    }

    /// Its `f64`s, if it has any.
    #[inline]
    pub fn numbers(&self) -> &[std::cell::Cell<f64>] {
        self.cells(matches!(self.kind, ItemKind::Number | ItemKind::Vector))
    }

    /// Its `f32`s, if it has any.
    #[inline]
    pub fn singles(&self) -> &[std::cell::Cell<f32>] {
        self.cells(matches!(
            self.kind,
            ItemKind::Single | ItemKind::SingleVector
        ))
    }

    /// Its bytes, if it is a string.
    #[inline]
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

    #[inline]
    fn new<T>(kind: ItemKind, array: *mut [T]) -> Item {
        Item {
            kind,
            data: array.cast(),
            length: array.len(),
        }
    }
}

/// A function that takes [items](Item).
pub trait Generic: Send + Sync {
    /// Calls it with the index of the signature that fits, the arguments, and room for a string result.
    fn call(&self, overload: usize, items: &[Item], text: &mut Vec<u8>) -> Result<f64>;

    /// What the engines call at `site`.
    fn at(self: Arc<Self>, site: Site) -> HostFunction;

    /// The same for a site with [fixed items](Site::fixed_items). Its arguments are the words of an
    /// [empty reply](EMPTY_REPLY), and it leaves its number in the first of them: the second word of its result.
    fn with_items(self: Arc<Self>, overload: usize, items: FixedItems) -> HostFunction;
}

impl<F> Generic for F
where
    F: Fn(usize, &[Item], &mut Vec<u8>) -> Result<f64> + Send + Sync + 'static,
{
    #[inline(always)]
    fn call(&self, overload: usize, items: &[Item], text: &mut Vec<u8>) -> Result<f64> {
        self(overload, items, text)
    }

    fn at(self: Arc<Self>, site: Site) -> HostFunction {
        site.into_function(self)
    }

    fn with_items(self: Arc<Self>, overload: usize, items: FixedItems) -> HostFunction {
        HostFunction::new(move |words| {
            let number = self(overload, items.as_slice(), &mut Vec::new())?;
            // SAFETY: The call has that word.
            unsafe { number.write(words.add(1)) };
            Ok(())
        })
    }
}

/// A `jitc_reply` with no number and no string, as floats.
pub const EMPTY_REPLY: [f64; 3] = [f64::NAN, 0.0, 0.0];

/// Arguments that are the same in every call.
pub struct FixedItems(Vec<Item>);

// SAFETY: The items never change, and the host vouches for their memory on any thread that runs.
unsafe impl Send for FixedItems {}
// SAFETY: As above.
unsafe impl Sync for FixedItems {}

impl FixedItems {
    #[inline]
    pub(super) fn as_slice(&self) -> &[Item] {
        &self.0
    }
}

/// An argument that is known before the program runs.
pub enum Constant {
    /// A number.
    Number(f64),
    /// A string.
    Text(Box<[u8]>),
}

/// The number that a function gives for constants. It needs no context.
pub fn fold(function: &dyn Generic, overload: usize, arguments: &mut [Constant]) -> Result<f64> {
    let item = |argument: &mut Constant| match argument {
        Constant::Number(number) => Item::new(ItemKind::Number, std::slice::from_mut(number)),
        Constant::Text(bytes) => Item::new(ItemKind::Text, &raw mut **bytes),
    };
    let items: Vec<Item> = arguments.iter_mut().map(item).collect();
    function.call(overload, &items, &mut Vec::new())
}

/// Where a call finds one argument.
pub enum Passing {
    /// At a place that is known beforehand.
    Placed(Placed),
    /// At the address in this word of the call. The next word is the length.
    Numbers(ItemKind, usize),
    /// A string that is not among the site's literals.
    Text(Operand),
}

/// An item at a fixed distance from one of a few addresses.
pub struct Placed {
    base: Base,
    offset: usize,
    length: usize,
    kind: ItemKind,
}

#[derive(Clone, Copy, PartialEq)]
enum Base {
    Zero,
    Words,
    Literals,
}

impl Passing {
    /// The float in this word of the call.
    pub fn number(word: usize) -> Passing {
        Passing::placed(Base::Words, word * size_of::<Word>(), 1, ItemKind::Number)
    }

    /// The host's numbers at an [encoded](super::encode) address.
    pub fn fixed(kind: ItemKind, address: i64, length: usize) -> Passing {
        Passing::placed(Base::Zero, at::<u8>(address).addr(), length, kind)
    }

    #[inline(always)]
    unsafe fn item(&self, words: *mut Word, bases: &[usize; 3]) -> Result<Item> {
        // SAFETY: The caller vouches for the words.
        unsafe {
            let int = |word: usize| <&Int>::read(words.add(word));
            Ok(match *self {
                Passing::Placed(ref placed) => placed.item(bases),
                Passing::Numbers(kind, word) => {
                    Item::new(kind, array::<f64>(int(word), int(word + 1)))
                }
                Passing::Text(ref operand) => Item::new(ItemKind::Text, operand.bytes(words)?),
            })
        }
    }

    fn placed(base: Base, offset: usize, length: usize, kind: ItemKind) -> Passing {
        Passing::Placed(Placed {
            base,
            offset,
            length,
            kind,
        })
    }
}

impl Placed {
    #[inline(always)]
    fn item(&self, bases: &[usize; 3]) -> Item {
        Item {
            data: with_exposed_provenance_mut(bases[self.base as usize] + self.offset),
            length: self.length,
            kind: self.kind,
        }
    }
}

/// One place where a program calls a [`Generic`].
///
/// The first arguments of the call are the variables that the host may change. They stay where they
/// are, which is just after the result, and so are further results.
pub struct Site {
    /// The index of the function's signature.
    pub overload: usize,
    /// Whether the result is a string.
    pub gives_text: bool,
    /// The arguments.
    pub arguments: Vec<Passing>,
    /// How many words the results take.
    pub results: usize,
    /// The words that are strings.
    pub texts: Vec<usize>,
    /// The words that are the bounds of ranges.
    pub bounds: Vec<usize>,
    literals: [u8; ROOM_FOR_LITERALS],
    literal_bytes: usize,
}

impl Site {
    /// A call without arguments.
    pub fn new(overload: usize, gives_text: bool) -> Site {
        Site {
            overload,
            gives_text,
            arguments: Vec::new(),
            results: 1,
            texts: Vec::new(),
            bounds: Vec::new(),
            literals: [0; ROOM_FOR_LITERALS],
            literal_bytes: 0,
        }
    }

    /// Keeps a literal if there is room. The host may change any argument, so each call needs a copy,
    /// and one on the stack is the cheapest.
    pub fn literal(&mut self, bytes: &[u8]) -> Option<Passing> {
        let start = self.literal_bytes;
        let end = start + bytes.len();
        self.literals.get_mut(start..end)?.copy_from_slice(bytes);
        self.literal_bytes = end;
        Some(Passing::placed(
            Base::Literals,
            start,
            bytes.len(),
            ItemKind::Text,
        ))
    }

    pub(super) fn into_function(self, function: Arc<impl Generic + 'static>) -> HostFunction {
        if self.gives_text || !self.texts.is_empty() || !self.bounds.is_empty() {
            // SAFETY: An engine passes the words that the site was made for.
            return HostFunction::new(move |words| unsafe {
                self.call_counting(&*function, words)
            });
        }
        HostFunction::new(
            #[inline(always)]
            move |words| {
                // SAFETY: As above.
                unsafe { self.call(&*function, words, &mut Vec::new())?.write(words) };
                Ok(())
            },
        )
    }

    /// The arguments, if they are the same in every call and the result is a number.
    pub fn fixed_items(&self) -> Option<FixedItems> {
        let fixed = |passing: &Passing| match passing {
            Passing::Placed(placed) if placed.base == Base::Zero => Some(placed.item(&[0; 3])),
            _ => None,
        };
        let items: Vec<Item> = self.arguments.iter().map(fixed).collect::<Option<_>>()?;
        (!self.gives_text).then_some(FixedItems(items))
    }

    #[inline(always)]
    unsafe fn call(
        &self,
        function: &impl Generic,
        words: *mut Word,
        text: &mut Vec<u8>,
    ) -> Result<f64> {
        let count = self.arguments.len();
        let mut few = [const { MaybeUninit::uninit() }; FEW];
        let mut many;
        let items = match few.get_mut(..count) {
            Some(items) => items,
            None => {
                many = Box::new_uninit_slice(count);
                &mut many[..]
            }
        };
        let mut literals = self.literals;
        let bases = [
            0,
            words.expose_provenance(),
            literals.as_mut_ptr().expose_provenance(),
        ];
        for (item, passing) in items.iter_mut().zip(&self.arguments) {
            // SAFETY: The caller vouches for the words.
            item.write(unsafe { passing.item(words, &bases) }?);
        }
        // SAFETY: Each item has been written.
        function.call(self.overload, unsafe { items.assume_init_ref() }, text)
    }

    /// A call with counted words among its arguments or results.
    unsafe fn call_counting(&self, function: &impl Generic, words: *mut Word) -> Result<()> {
        // SAFETY: The caller vouches for the words, whose references pass to us.
        unsafe {
            let perform = || {
                for &word in &self.texts {
                    (*words.add(word).cast::<Text>()).make_mut()?;
                }
                let mut text = Vec::new();
                let number = self.call(function, words, &mut text)?;
                match self.gives_text {
                    true => Text::new(text)?.write(words),
                    false => number.write(words),
                }
                Ok(())
            };
            let outcome = perform();
            let kept = if outcome.is_ok() { self.results } else { 0 };
            let counted = self.texts.iter().chain(&self.bounds).copied();
            release(words, counted.filter(|&word| word >= kept));
            outcome
        }
    }
}
