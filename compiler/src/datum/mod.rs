//! Values of the typed AST as Rust holds them: words that release their references when dropped.
//!
//! The interpreter computes with these, and the driver uses them to pass values to either engine.
//! They exist only while their instance's context is current. The typed AST has been checked, so
//! a value of the wrong kind is an internal error: each view checks the object's header, and panics.

#![allow(unsafe_code)]

pub mod literal;
mod location;

use jitc_runtime::object::Kind;
use jitc_runtime::{Handle, Int, Record, Result, Row, Word};
pub use location::Location;
use smallvec::{SmallVec, smallvec};

use crate::typed::layout::Slot;
use crate::typed::{Type, TypeId, Types};

/// One word of a value.
#[derive(Clone)]
pub enum Scalar {
    Counted(Handle),
    Float(f64),
    Bool(bool),
}

/// A value: the words that its type's layout lists.
pub type Datum = SmallVec<[Scalar; 1]>;

/// A value of one counted word.
pub fn counted(handle: impl Into<Handle>) -> Datum {
    Datum::from_buf([Scalar::Counted(handle.into())])
}

/// A value whose words are all zero.
pub fn zeroed(slots: &[Slot]) -> Datum {
    // SAFETY: Zero refers to nothing.
    slots
        .iter()
        .map(|&slot| unsafe { Scalar::from_word(slot, 0) })
        .collect()
}

impl Scalar {
    /// Takes over a word.
    ///
    /// # Safety
    /// A counted word is a small integer, or gives up one reference to a live object.
    pub unsafe fn from_word(slot: Slot, word: Word) -> Scalar {
        match slot {
            // SAFETY: The caller vouches for the word.
            Slot::Int | Slot::Ref => Scalar::Counted(unsafe { Handle::from_word(word) }),
            Slot::Float => Scalar::Float(f64::from_bits(word)),
            Slot::Bool => Scalar::Bool(word != 0),
        }
    }

    /// The word, whose reference stays ours.
    pub fn word(&self) -> Word {
        match self {
            Scalar::Counted(handle) => handle.word(),
            Scalar::Float(value) => value.to_bits(),
            Scalar::Bool(value) => Word::from(*value),
        }
    }

    /// The word, with our reference.
    pub fn into_word(self) -> Word {
        std::mem::ManuallyDrop::new(self).word()
    }

    fn handle(&self) -> &Handle {
        let Scalar::Counted(handle) = self else {
            panic!("internal error: expected a counted word")
        };
        handle
    }

    /// The handle, if it refers to an object of one of these kinds.
    #[inline]
    fn object(&self, kinds: &[Kind]) -> &Handle {
        let handle = self.handle();
        let is_expected = handle
            .shape()
            .is_some_and(|shape| kinds.contains(&shape.kind()));
        assert!(is_expected, "internal error: a word of the wrong kind");
        handle
    }

    pub fn is_true(&self) -> bool {
        self.word() != 0
    }

    #[inline]
    pub fn int(&self) -> &Int {
        let handle = match self.handle() {
            big if big.is_object() => self.object(&[Kind::Big]),
            small => small,
        };
        // SAFETY: The word is a small integer or a big one.
        unsafe { Int::view(handle) }
    }

    #[inline]
    pub fn row(&self) -> &Row {
        // SAFETY: An object of these kinds is a row.
        unsafe { Row::view(self.object(&[Kind::Words, Kind::Bytes])) }
    }

    #[inline]
    pub fn row_mut(&mut self) -> &mut Row {
        self.row();
        let Scalar::Counted(handle) = self else {
            unreachable!("`row` checked this")
        };
        // SAFETY: The object is a row, and a `Row` is a transparent handle.
        unsafe { &mut *std::ptr::from_mut(handle).cast() }
    }

    #[inline]
    pub fn record(&self) -> &Record {
        // SAFETY: The object is a record.
        unsafe { Record::view(self.object(&[Kind::Record])) }
    }
}

/// A record with this label that holds a value of type `ty`.
pub fn new_record(types: &Types, ty: TypeId, label: Word, contents: Datum) -> Datum {
    let record = Record::new(types.layout(ty).record.shape, label);
    Location::in_record(types, ty, &record).put(contents);
    counted(record)
}

/// Adds an entry to a row of type `ty`.
pub fn push(types: &Types, ty: TypeId, row: &mut Row, entry: Datum) -> Result<()> {
    let position = row.push_zeroed()?;
    Location::in_row(types, ty, row, position).put(entry);
    Ok(())
}

/// A union of type `ty`. A boxed one with an empty payload is just the variant's index.
pub fn inject(types: &Types, ty: TypeId, variant: usize, payload: Datum) -> Datum {
    let index = Scalar::Counted(Int::from(variant as i64).into());
    match &types[ty] {
        Type::Boxed(_) if payload.is_empty() => smallvec![index],
        Type::Boxed(variants) => new_record(types, variants[variant], index.word(), payload),
        _ => {
            let mut union = zeroed(types.slots(ty));
            union[0] = index;
            for (&word, scalar) in types.layout(ty).payloads[variant].iter().zip(payload) {
                union[word] = scalar;
            }
            union
        }
    }
}

/// The index of a union's variant.
pub fn variant(union: &[Scalar]) -> usize {
    let word = if union[0].handle().is_object() {
        union[0].record().label()
    } else {
        union[0].word()
    };
    word as usize >> 1
}

/// The payload of a union of type `ty` that has this variant.
pub fn payload(types: &Types, ty: TypeId, variant: usize, union: &[Scalar]) -> Datum {
    match &types[ty] {
        Type::Boxed(variants) if types.slots(variants[variant]).is_empty() => Datum::new(),
        Type::Boxed(variants) => {
            Location::in_record(types, variants[variant], union[0].record()).get()
        }
        _ => types.layout(ty).payloads[variant]
            .iter()
            .map(|&word| union[word].clone())
            .collect(),
    }
}
