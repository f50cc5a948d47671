//! Reading and writing a value where it is stored: in a record, in a row or among the globals.

use std::ops::Range;

use jitc_runtime::object::Kind;
use jitc_runtime::{Context, Record, Row, Shape, Word};

use super::{Datum, Scalar};
use crate::typed::layout::{Slot, Storage};
use crate::typed::{Program, TypeId, Types};

/// The words of one stored value. Each holds a valid word of its kind at all times.
pub struct Location<'a> {
    base: *mut u8,
    slots: &'a [Slot],
    /// Absent if the words lie in their own order.
    storage: Option<&'a Storage>,
    row: Option<&'a Row>,
}

/// Panics unless an object's words are laid out as `storage` expects.
#[inline]
fn check_shape(found: Shape, storage: &Storage) {
    let layout = |shape: Shape| (shape.kind(), shape.width(), shape.counted());
    let is_expected = layout(found) == layout(storage.shape);
    assert!(is_expected, "internal error: an object of the wrong type");
}

impl<'a> Location<'a> {
    /// The fields of a record, stored as `storage` says.
    pub fn in_fields(slots: &'a [Slot], storage: &'a Storage, record: &'a Record) -> Self {
        check_shape(record.shape(), storage);
        Location {
            base: record.fields().cast(),
            slots,
            storage: Some(storage),
            row: None,
        }
    }

    /// The contents, of type `ty`, of a cell or a boxed union.
    pub fn in_record(types: &'a Types, ty: TypeId, record: &'a Record) -> Self {
        Self::in_fields(types.slots(ty), &types.layout(ty).record, record)
    }

    /// An entry of a row of type `ty`. Only a unique row may be written to.
    pub fn in_row(types: &'a Types, ty: TypeId, row: &'a Row, position: usize) -> Self {
        assert!(position < row.len());
        let slots = types.slots(types.contents(ty));
        let storage = types.entry_storage(ty);
        check_shape(row.shape(), storage);
        Location {
            base: row.entry(position),
            slots,
            storage: Some(storage),
            row: Some(row),
        }
    }

    /// A global or a constant of `program`, in the current context.
    pub fn in_globals(program: &'a Program, ty: TypeId, offset: usize) -> Self {
        let words = offset..offset + program.types.slots(ty).len();
        // SAFETY: Only an address and a length are read.
        let base = unsafe { Context::with(|context| context.global_words(words)) }.cast();
        Location {
            base,
            slots: program.types.slots(ty),
            storage: None,
            row: None,
        }
    }

    /// A byte is a bool as it stands, and an integer once doubled. `None` if the value has words.
    fn byte_shift(&self) -> Option<u32> {
        let is_byte = self
            .storage
            .is_some_and(|storage| storage.shape.kind() == Kind::Bytes);
        is_byte.then(|| u32::from(self.slots[0] == Slot::Int))
    }

    fn address(&self, word: usize) -> *mut Word {
        self.base
            .cast::<Word>()
            .wrapping_add(self.storage.map_or(word, |storage| storage.positions[word]))
    }

    /// A copy of the value.
    #[inline]
    pub fn get(&self) -> Datum {
        self.part(0..self.slots.len())
    }

    /// A copy of some of its words.
    #[inline]
    pub fn part(&self, words: Range<usize>) -> Datum {
        if words.len() == 1 {
            Datum::from_buf([self.scalar(words.start)])
        } else {
            words.map(|word| self.scalar(word)).collect()
        }
    }

    /// A copy of one of its words.
    #[inline]
    pub fn scalar(&self, word: usize) -> Scalar {
        let slot = self.slots[word];
        // SAFETY: The word is in bounds and valid. The stored reference is only borrowed to make another.
        unsafe {
            let bits = self
                .byte_shift()
                .map_or_else(|| *self.address(word), |by| Word::from(*self.base) << by);
            (*std::mem::ManuallyDrop::new(Scalar::from_word(slot, bits))).clone()
        }
    }

    /// Replaces the value, and releases the old one.
    pub fn put(&self, value: Datum) {
        assert_eq!(value.len(), self.slots.len());
        for (word, scalar) in value.into_iter().enumerate() {
            if let Some(shift) = self.byte_shift() {
                let bits = scalar.word();
                // SAFETY: The byte is in bounds. A big integer, which has no byte, is stored as 0.
                unsafe {
                    *self.base = if bits & Word::from(shift) == 0 {
                        (bits >> shift) as u8
                    } else {
                        0
                    }
                };
                continue;
            }
            if let (Some(row), Scalar::Counted(handle)) = (self.row, &scalar)
                && handle.is_object()
            {
                row.note_object();
            }
            let is_counted = matches!(self.slots[word], Slot::Int | Slot::Ref);
            let is_expected = is_counted == matches!(scalar, Scalar::Counted(_));
            assert!(is_expected, "internal error: a word of the wrong kind");
            // SAFETY: The word is in bounds and valid, and its reference passes to us.
            drop(unsafe {
                Scalar::from_word(
                    self.slots[word],
                    self.address(word).replace(scalar.into_word()),
                )
            });
        }
    }

    /// Moves the value out for the length of `change`, so that a row in it is not seen as shared.
    pub fn update<R>(&self, change: impl FnOnce(&mut Datum) -> R) -> R {
        let mut value = self.get();
        self.put(super::zeroed(self.slots));
        let result = change(&mut value);
        self.put(value);
        result
    }
}
