//! Heap objects: their header, and the counted words that refer to them.
//!
//! ```text
//! big integer   header | signed limb count | limbs...
//! record        header | label             | fields...
//! row           header | length | capacity | entries...
//! ```
//!
//! The header holds the reference count and says which words are counted, so an object can be
//! freed or copied without its type. In a record and in each entry of a row, the counted words
//! come first.

use std::marker::PhantomData;

use crate::heap::{Block, Heap};
use crate::{Context, record, row};

/// One machine word of a value.
pub type Word = u64;

/// Set in a counted word that refers to an object; the object's address is the word minus this.
pub const OBJECT_TAG: Word = 1;

/// The fields of a header.
pub mod header {
    use super::Word;

    /// The bits that hold the object's [`Kind`](super::Kind).
    pub const KIND: Word = 0b11;
    /// Set if a counted word of the object may refer to another object. While it is clear, a row
    /// of integers holds small ones only.
    pub const HOLDS_OBJECTS: Word = 0b100;
    /// Where the size class starts.
    pub const CLASS_SHIFT: u32 = 3;
    /// The bits that hold the size class.
    pub const CLASS: Word = 0b1_1111 << CLASS_SHIFT;
    pub(crate) const WIDTH_SHIFT: u32 = 8;
    /// Where the number of counted words starts. The reference count follows it.
    pub const COUNTED_SHIFT: u32 = 18;
    /// One reference. The count fills the bits from here up.
    pub const REFERENCE: Word = 1 << 28;
    /// A header below this has a single reference.
    pub const SHARED: Word = 2 * REFERENCE;
}

/// What an object is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An integer outside the small range.
    Big,
    /// A closure, a cell or a boxed union.
    Record,
    /// A row whose entries are words.
    Words,
    /// A row whose entries are bytes: a string, or bools.
    Bytes,
}

/// What the runtime must know of a record's fields or a row's entries. It is a header without a
/// count or a size class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape(Word);

impl Shape {
    /// The most words in a record or an entry.
    pub const MAX_WIDTH: usize = (1 << 10) - 1;
    /// A big integer.
    pub const BIG: Shape = Shape::new(Kind::Big, 0, 0, false);
    /// A string, or a row of bools.
    pub const BYTES: Shape = Shape::new(Kind::Bytes, 0, 0, false);
    /// A row of floats.
    pub const FLOATS: Shape = Shape::new(Kind::Words, 1, 0, false);
    /// A row of integers.
    pub const INTS: Shape = Shape::new(Kind::Words, 1, 1, false);

    /// A shape of `width` words, of which the first `counted` are counted.
    pub const fn new(kind: Kind, width: usize, counted: usize, holds_objects: bool) -> Self {
        assert!(counted <= width && width <= Self::MAX_WIDTH);
        let flag = if holds_objects {
            header::HOLDS_OBJECTS
        } else {
            0
        };
        let sizes =
            (width as Word) << header::WIDTH_SHIFT | (counted as Word) << header::COUNTED_SHIFT;
        Shape(kind as Word | flag | sizes)
    }

    /// The shape of the object with this header.
    #[inline]
    pub const fn of_header(header: Word) -> Self {
        Shape(header & (header::REFERENCE - 1) & !header::CLASS)
    }

    /// The header of a new object of this shape in that size class.
    #[inline]
    pub const fn header(self, class: usize) -> Word {
        self.0 | (class as Word) << header::CLASS_SHIFT | header::REFERENCE
    }

    /// The shape as a number, which is how generated code passes it.
    pub const fn bits(self) -> i64 {
        self.0 as i64
    }

    /// What the object is.
    #[inline]
    pub fn kind(self) -> Kind {
        match self.0 & header::KIND {
            0 => Kind::Big,
            1 => Kind::Record,
            2 => Kind::Words,
            _ => Kind::Bytes,
        }
    }

    /// The words in the record, or in one entry.
    #[inline]
    pub fn width(self) -> usize {
        (self.0 >> header::WIDTH_SHIFT) as usize & Self::MAX_WIDTH
    }

    /// How many of those are counted.
    #[inline]
    pub fn counted(self) -> usize {
        (self.0 >> header::COUNTED_SHIFT) as usize & Self::MAX_WIDTH
    }

    /// Whether a counted word may refer to an object.
    #[inline]
    pub fn holds_objects(self) -> bool {
        self.0 & header::HOLDS_OBJECTS != 0
    }

    /// The bytes in one entry of a row.
    #[inline]
    pub fn stride(self) -> usize {
        if self.kind() == Kind::Bytes {
            1
        } else {
            self.width() * size_of::<Word>()
        }
    }
}

/// Lends out the heap of the current context. `work` must not make or drop a handle.
#[inline]
pub(crate) fn with_heap<R>(work: impl FnOnce(&mut Heap) -> R) -> R {
    // SAFETY: Every caller in this crate passes a closure that only calls the heap.
    unsafe { Context::with(|context| work(&mut context.heap)) }
}

/// A counted word: a small integer, or one reference to an object.
///
/// It is not `Send`, so a bound on a closure can keep it inside its context.
#[derive(Debug, Default)]
#[repr(transparent)]
pub struct Handle(Word, PhantomData<*mut Word>);

impl Handle {
    /// Takes over a reference.
    ///
    /// # Safety
    /// `word` is even, or refers to a live object of the current context and gives up one count.
    #[inline]
    pub const unsafe fn from_word(word: Word) -> Self {
        Handle(word, PhantomData)
    }

    /// Makes a further reference.
    ///
    /// # Safety
    /// `word` is even, or refers to a live object of the current context.
    #[inline]
    pub unsafe fn share(word: Word) -> Self {
        if word & OBJECT_TAG != 0 {
            // SAFETY: The object is live, and starts with its header.
            unsafe { *address(word) += header::REFERENCE };
        }
        Handle(word, PhantomData)
    }

    /// Turns a fresh block into an object with one reference. The caller fills in the rest.
    #[inline]
    pub(crate) fn of_block(block: &Block, shape: Shape) -> Self {
        // SAFETY: A block has room for a header.
        unsafe { *block.start = shape.header(block.class) };
        Handle(block.start as Word | OBJECT_TAG, PhantomData)
    }

    /// The word, which stays ours.
    #[inline]
    pub const fn word(&self) -> Word {
        self.0
    }

    /// The word, with our reference.
    #[inline]
    pub fn into_word(self) -> Word {
        std::mem::ManuallyDrop::new(self).0
    }

    /// Whether this refers to an object.
    #[inline]
    pub const fn is_object(&self) -> bool {
        self.0 & OBJECT_TAG != 0
    }

    /// The shape of the object that this refers to, if any.
    #[inline]
    pub fn shape(&self) -> Option<Shape> {
        // SAFETY: We hold a reference, and an object starts with its header.
        self.is_object()
            .then(|| Shape::of_header(unsafe { *self.address() }))
    }

    #[inline]
    pub(crate) fn address(&self) -> *mut Word {
        debug_assert!(self.is_object());
        address(self.0)
    }
}

#[inline]
fn address(word: Word) -> *mut Word {
    (word - OBJECT_TAG) as *mut Word
}

impl Clone for Handle {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: We hold a reference.
        unsafe { Handle::share(self.0) }
    }
}

impl Drop for Handle {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: We hold a reference, which ends here.
        unsafe {
            if release(self.0) {
                destroy(self.0);
            }
        }
    }
}

/// Gives up a reference, and tells whether it was the last.
///
/// # Safety
/// `word` is a counted word whose reference the caller owns.
#[inline]
unsafe fn release(word: Word) -> bool {
    if word & OBJECT_TAG == 0 {
        return false;
    }
    // SAFETY: The object is live, and starts with its header.
    let header = unsafe { &mut *address(word) };
    *header -= header::REFERENCE;
    *header < header::REFERENCE
}

/// The addresses of an object's counted words, where these may refer to objects.
///
/// # Safety
/// `object` stays live and unchanged while the iterator is used.
#[inline]
pub(crate) unsafe fn references(object: *mut Word) -> impl Iterator<Item = *mut Word> {
    // SAFETY: The header and the length describe the words that follow them.
    unsafe {
        let shape = Shape::of_header(*object);
        let (first, entries) = match shape.kind() {
            _ if !shape.holds_objects() => (object, 0),
            Kind::Record => (object.byte_add(record::FIELDS), 1),
            _ => (
                object.byte_add(row::ENTRIES),
                *object.byte_add(row::LENGTH) as usize >> 1,
            ),
        };
        let entry = move |entry| {
            (0..shape.counted()).map(move |word| first.add(entry * shape.width() + word))
        };
        (0..entries).flat_map(entry)
    }
}

/// Frees an object whose last reference is gone, and all that only it kept alive. A work list
/// takes the place of recursion, since a chain of objects can be longer than any stack.
///
/// # Safety
/// `word` refers to an object of the current context that nothing else refers to.
#[inline]
pub(crate) unsafe fn destroy(word: Word) {
    with_heap(|heap| {
        let mut next = Some(address(word));
        while let Some(object) = next.take().or_else(|| heap.dying.pop()) {
            // SAFETY: The object is dead but not yet freed, and owns a reference in each field.
            unsafe {
                let let_go = |field: *mut Word| {
                    if release(*field)
                        && let Some(waiting) = next.replace(address(*field))
                    {
                        heap.dying.push(waiting);
                    }
                };
                let shape = Shape::of_header(*object);
                match shape.kind() {
                    _ if !shape.holds_objects() => {}
                    // Most objects that hold others are records, for which one plain loop is quicker.
                    Kind::Record => {
                        let fields = object.byte_add(record::FIELDS);
                        (0..shape.counted())
                            .map(|word| fields.add(word))
                            .for_each(let_go);
                    }
                    _ => references(object).for_each(let_go),
                }
                heap.free(
                    object,
                    ((*object & header::CLASS) >> header::CLASS_SHIFT) as usize,
                );
            }
        }
    });
}
