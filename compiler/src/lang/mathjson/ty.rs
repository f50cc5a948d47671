//! Inferred types: the kinds of value that an expression may have.

use std::ops::BitOr;

use crate::lang::interface::Type;

/// How many kinds there are.
const KIND_COUNT: u32 = 11;
/// After the kinds comes a bit that is set if a float may be another than NaN.
const ANY_FLOAT: i64 = 1 << KIND_COUNT;
const SOME_FLOAT: i64 = 1 << 3;
const WIDTH: u32 = KIND_COUNT + 1;
const KINDS: i64 = (1 << WIDTH) - 1;
/// The elements of lists nested this deep may be anything, which keeps the set of types finite.
const LEVELS: u32 = 5;

/// A set of kinds, as bits. Above them are the bits for the elements of its lists and points, and so on, with
/// the sign standing for all further levels. So the union of two types is their bitwise or.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Ty(i64);

impl Ty {
    /// No value: the expression does not finish.
    pub const NEVER: Ty = Ty(0);
    pub const NOTHING: Ty = Ty(1);
    pub const BOOL: Ty = Ty(1 << 1);
    pub const INT: Ty = Ty(1 << 2);
    pub const FLOAT: Ty = Ty(SOME_FLOAT | ANY_FLOAT);
    /// What `At` gives for a list of integers. No type has NaN as its only float without integers.
    pub const INT_OR_NAN: Ty = Ty(Ty::INT.0 | SOME_FLOAT);
    /// A rational that is no integer.
    pub const FRACTION: Ty = Ty(1 << 4);
    /// A pair of floats whose second is not zero.
    pub const COMPLEX: Ty = Ty(1 << 5);
    pub const TEXT: Ty = Ty(1 << 6);
    pub const FUNCTION: Ty = Ty(1 << 7);
    /// An unbound symbol or a stray jump, held as the text that it prints as.
    pub const INERT: Ty = Ty(1 << 8);
    /// The empty list, or as a set of kinds, every list.
    pub const LIST: Ty = Ty(1 << 9);
    /// A `Tuple`. It is held as a list is.
    pub const POINT: Ty = Ty(1 << 10);
    pub const COLLECTION: Ty = Ty(Ty::LIST.0 | Ty::POINT.0);
    pub const EXACT: Ty = Ty(Ty::INT.0 | Ty::FRACTION.0);
    pub const INEXACT: Ty = Ty(Ty::FLOAT.0 | Ty::COMPLEX.0);
    pub const REAL: Ty = Ty(Ty::EXACT.0 | Ty::FLOAT.0);
    pub const NUMBER: Ty = Ty(Ty::EXACT.0 | Ty::INEXACT.0);
    pub const SOMETHING: Ty = Ty(!Ty::NOTHING.0);
    pub const ANY: Ty = Ty(-1);

    pub fn of_host(ty: &Type) -> Ty {
        match ty {
            Type::Nothing => Ty::NOTHING,
            Type::Bool => Ty::BOOL,
            Type::Int => Ty::INT,
            Type::Rational => Ty::EXACT,
            Type::Float => Ty::FLOAT,
            Type::Text => Ty::TEXT,
            Type::List(element) | Type::Array(element, _) => Ty::of_host(element).list(),
        }
    }

    /// A list that can hold values of this type.
    pub fn list(self) -> Ty {
        self.inside(Ty::LIST)
    }

    /// A list or a point that can hold values of this type.
    pub fn inside(self, container: Ty) -> Ty {
        let ty = self.0 << WIDTH | container.0;
        let deep = -1 << (WIDTH * LEVELS);
        // The last level is tested before the shift, which may push its bits out of the word.
        let is_full = self.0 >> (WIDTH * (LEVELS - 1)) != 0;
        Ty(if is_full { ty | deep } else { ty })
    }

    /// Whether it has lists that are nested to any depth.
    pub fn is_endless(self) -> bool {
        self.0 < 0
    }

    pub fn element(self) -> Ty {
        Ty(self.0 >> WIDTH)
    }

    pub fn may_be(self, kinds: Ty) -> bool {
        self.0 & kinds.0 & KINDS != 0
    }

    pub fn is_surely(self, kinds: Ty) -> bool {
        self.only(kinds) == self
    }

    pub fn includes(self, other: Ty) -> bool {
        self | other == self
    }

    /// The part of this type that is of one of `kinds`.
    pub fn only(self, kinds: Ty) -> Ty {
        let mut kept = Ty(self.0 & kinds.0 & KINDS);
        if kept.may_be(Ty::FLOAT) && !kept.may_be(Ty::INT) {
            kept = kept | Ty::FLOAT;
        }
        match kept.may_be(Ty::COLLECTION) {
            true => Ty(kept.0 | self.0 & !KINDS),
            false => kept,
        }
    }

    pub fn without(self, kinds: Ty) -> Ty {
        self.only(Ty(!kinds.0))
    }

    /// Its parts of one kind each, in the order of a union's variants.
    pub fn variants(self) -> impl DoubleEndedIterator<Item = Ty> {
        (0..KIND_COUNT)
            .map(move |kind| self.only(Ty(1 << kind)))
            .filter(|&part| part != Ty::NEVER)
    }

    pub fn is_union(self) -> bool {
        (self.0 & (ANY_FLOAT - 1)).count_ones() > 1
    }

    /// Whether it has integers, and no float but perhaps NaN.
    pub fn is_exact_but_for_nan(self) -> bool {
        self.may_be(Ty::INT) && self.0 & ANY_FLOAT == 0
    }

    /// The type that has all floats wherever this one has NaN.
    pub fn with_all_floats(self) -> Ty {
        let every_level: i64 = (0..LEVELS).map(|level| SOME_FLOAT << (level * WIDTH)).sum();
        Ty(self.0 | ((self.0 & every_level) * (ANY_FLOAT / SOME_FLOAT)))
    }

    /// The index of the variant that is of the same kind as `variant`.
    pub fn position(self, variant: Ty) -> usize {
        (self.0 & ((variant.0 & (ANY_FLOAT - 1)) - 1)).count_ones() as usize
    }

    /// What a message calls a value of this one kind.
    pub fn description(self) -> &'static str {
        match self {
            Ty::NOTHING => "`Nothing`",
            Ty::BOOL => "a boolean",
            Ty::INT => "an integer",
            Ty::FLOAT => "a float",
            Ty::FRACTION => "a fraction",
            Ty::COMPLEX => "a complex number",
            Ty::TEXT => "a string",
            Ty::FUNCTION => "a function",
            Ty::INERT => "a symbolic expression",
            _ if self.may_be(Ty::LIST) => "a list",
            _ => "a point",
        }
    }
}

impl BitOr for Ty {
    type Output = Ty;

    fn bitor(self, other: Ty) -> Ty {
        Ty(self.0 | other.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ever_deeper_lists_reach_a_limit() {
        let deeper = std::iter::successors(Some(Ty::INT), |&ty| Some(ty | ty.list()));
        let [before, after] = [6, 7].map(|depth| deeper.clone().nth(depth).unwrap());
        assert_eq!(before, after);
        assert!(after.list().element().includes(after));
        assert_eq!(Ty::ANY.only(Ty::LIST), Ty::ANY.list());
    }

    #[test]
    fn a_deep_list_of_empty_lists_keeps_its_elements() {
        let mut ty = Ty::LIST;
        for _ in 0..8 {
            assert!(ty.list().element().includes(ty));
            ty = ty.list();
        }
    }

    #[test]
    fn nan_is_a_float_once_it_is_parted_from_the_integers() {
        let ty = Ty::INT_OR_NAN;
        assert_eq!(ty.variants().collect::<Vec<_>>(), [Ty::INT, Ty::FLOAT]);
        assert_eq!(ty | Ty::FLOAT, Ty::INT | Ty::FLOAT);
        assert_eq!(
            ty.list().list().with_all_floats(),
            (ty | Ty::FLOAT).list().list()
        );
    }

    #[test]
    fn dropping_the_list_drops_its_elements() {
        let ty = Ty::FLOAT | Ty::TEXT.list();
        assert_eq!(ty.without(Ty::LIST), Ty::FLOAT);
        assert_eq!(
            ty.variants()
                .map(|variant| ty.position(variant))
                .collect::<Vec<_>>(),
            [0, 1]
        );
    }
}
