//! An integer as raw bits, with the range that tells whether those are all of it.

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::IBig;
use jitc_runtime::int::{SMALL_MAX, SMALL_MIN};

use crate::ir::{Ty, Value};
use crate::typed::prim::IntOp;

/// The bounds of an integer, both included.
#[derive(Clone, PartialEq, Eq)]
pub struct Range {
    pub least: IBig,
    pub greatest: IBig,
}

/// A machine type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Class {
    pub ty: Ty,
    pub signed: bool,
}

/// Narrowest first.
const CLASSES: [Class; 4] = [
    Class::WORD,
    Class::SIGNED_WORD,
    Class::WIDE,
    Class::SIGNED_WIDE,
];

/// A range stops growing here, and then says only on which side of zero a number is.
const MOST_BITS: usize = 256;

#[derive(Clone)]
pub struct Form {
    /// The integer modulo 2^64, and modulo 2^128. Whichever is not used is dead code.
    pub word: Value,
    pub wide: Value,
    pub range: Range,
}

impl Class {
    pub const WORD: Class = Class {
        ty: Ty::Word,
        signed: false,
    };
    pub const SIGNED_WORD: Class = Class {
        ty: Ty::Word,
        signed: true,
    };
    pub const WIDE: Class = Class {
        ty: Ty::Wide,
        signed: false,
    };
    pub const SIGNED_WIDE: Class = Class {
        ty: Ty::Wide,
        signed: true,
    };

    pub fn range(self) -> Range {
        let width = if self.ty == Ty::Word { 64 } else { 128 };
        Range::of_bits(width - usize::from(self.signed), self.signed)
    }

    /// What a variable of this class is assumed to stay within. A wide one leaves room to add to it.
    pub fn assumed_range(self) -> Range {
        if self.ty == Ty::Word {
            self.range()
        } else {
            Range::of_bits(126, self.signed)
        }
    }
}

impl Form {
    pub fn bits(&self, class: Class) -> Value {
        if class.ty == Ty::Word {
            self.word
        } else {
            self.wide
        }
    }
}

impl Range {
    pub fn new(least: impl Into<IBig>, greatest: impl Into<IBig>) -> Range {
        Range {
            least: least.into(),
            greatest: greatest.into(),
        }
    }

    pub fn small() -> Range {
        Range::new(SMALL_MIN, SMALL_MAX)
    }

    /// The integers of this many bits, and with `signed` one more for the sign.
    fn of_bits(bits: usize, signed: bool) -> Range {
        let bound = IBig::ONE << bits;
        Range::new(if signed { -&bound } else { IBig::ZERO }, bound - 1)
    }

    /// What stands for any integer, or any that is not negative. No class holds it.
    pub fn unbounded(signed: bool) -> Range {
        Range::of_bits(MOST_BITS, signed)
    }

    pub fn is_within(&self, other: &Range) -> bool {
        other.least <= self.least && self.greatest <= other.greatest
    }

    pub fn is_signed(&self) -> bool {
        self.least < IBig::ZERO
    }

    pub fn join(&self, other: &Range) -> Range {
        Range::new(
            (&self.least).min(&other.least).clone(),
            (&self.greatest).max(&other.greatest).clone(),
        )
    }

    pub fn meet(&self, other: &Range) -> Range {
        Range::new(
            (&self.least).max(&other.least).clone(),
            (&self.greatest).min(&other.greatest).clone(),
        )
    }

    /// The narrowest class that holds all of it.
    pub fn class(&self) -> Option<Class> {
        CLASSES
            .into_iter()
            .find(|class| self.is_within(&class.range()))
    }

    pub fn constant(&self) -> Option<&IBig> {
        (self.least == self.greatest).then_some(&self.least)
    }

    /// `k`, if this is the constant 2^k.
    pub fn exponent(&self) -> Option<usize> {
        let constant = self.constant()?;
        constant
            .trailing_zeros()
            .filter(|&zeros| *constant == IBig::ONE << zeros)
    }

    fn bits(&self) -> usize {
        let bits = |bound: &IBig| bound.clone().unsigned_abs().bit_len();
        bits(&self.least).max(bits(&self.greatest))
    }

    /// The range of a sum, a difference, a product or a bitwise operation.
    pub fn apply(op: IntOp, a: &Range, b: &Range) -> Range {
        let is_signed = a.is_signed() || b.is_signed();
        let is_unbounded = a.bits().max(b.bits()) >= MOST_BITS;
        let range = match op {
            IntOp::And if !a.is_signed() && !b.is_signed() => Range::new(0, a.meet(b).greatest),
            IntOp::And if !a.is_signed() => Range::new(0, a.greatest.clone()),
            IntOp::And if !b.is_signed() => Range::new(0, b.greatest.clone()),
            _ if is_unbounded => Range::unbounded(is_signed || op == IntOp::Sub),
            IntOp::Add => Range::new(&a.least + &b.least, &a.greatest + &b.greatest),
            IntOp::Sub => Range::new(&a.least - &b.greatest, &a.greatest - &b.least),
            IntOp::Mul => {
                let by = |factor: &IBig| {
                    Range::new(&a.least * factor, &a.least * factor)
                        .join(&Range::new(&a.greatest * factor, &a.greatest * factor))
                };
                by(&b.least).join(&by(&b.greatest))
            }
            _ => Range::of_bits(a.bits().max(b.bits()), is_signed),
        };
        if range.bits() < MOST_BITS {
            range
        } else {
            Range::unbounded(range.is_signed())
        }
    }
}
