//! Which types convert to which.

use super::{Head, Ty, Types};
use crate::stack::recurse;

/// Whether the conversions to `float`, which are the last resort, count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Floats {
    Excluded,
    Included,
}

/// How two types are related if each of their parts converts in some direction.
#[derive(Clone, Copy)]
pub struct Nearness {
    /// Whether each part of the first converts to that of the second.
    pub forward: bool,
    pub backward: bool,
}

/// The implicit conversions to each type, and the prelude's function for them.
const CONVERSIONS: &[(&[Ty], Ty, &str)] = &[
    (&[Ty::INT], Ty::RAT, "_to_rat"),
    (&[Ty::INT, Ty::RAT], Ty::FLOAT, "_to_float"),
    (&[Ty::INT, Ty::INT_PAIR], Ty::SPLIT, "_to_split"),
    (&[Ty::INTS], Ty::VEC, "_to_vec"),
    (&[Ty::VEC], Ty::INTS, "_ints"),
    (&[Ty::RATS, Ty::INTS, Ty::VEC], Ty::RATVEC, "_to_ratvec"),
    (&[Ty::RATVEC, Ty::INTS, Ty::VEC], Ty::RATS, "_to_rats"),
    (&[Ty::VECS, Ty::INT_ROWS], Ty::MAT, "_to_mat"),
    (&[Ty::MAT, Ty::INT_ROWS], Ty::VECS, "_to_vecs"),
    (&[Ty::MAT, Ty::VECS], Ty::INT_ROWS, "_to_int_rows"),
    (
        &[Ty::MAT, Ty::VECS, Ty::INT_ROWS],
        Ty::RATVECS,
        "_to_ratvecs",
    ),
    (
        &[Ty::MAT, Ty::VECS, Ty::INT_ROWS],
        Ty::RAT_ROWS,
        "_to_rat_rows",
    ),
];

impl Types {
    /// The prelude's function that converts a finished value of type `from` to `to`.
    pub fn conversion(&mut self, from: Ty, to: Ty) -> Option<&'static str> {
        let to = self.look_through(to, false);
        let head = self.entries[to].head;
        if let Head::Opaque(opaque) = head {
            return opaque.conversion(self.look_through(from, false));
        }
        if head == Head::Pol {
            let terms = self.entry_context(to).map(|term| self.row(term))?;
            return self.equal(from, terms).then_some("_to_pol");
        }
        let listed = |&&(sources, target, _): &&(&[Ty], Ty, &str)| {
            self.entries[target].head == head
                && self.equal(to, target)
                && sources.iter().any(|&source| self.equal(from, source))
        };
        CONVERSIONS
            .iter()
            .find(listed)
            .map(|conversion| conversion.2)
    }

    /// The type of the entries of a row display or loop that must give `ty`.
    pub fn entry_context(&mut self, ty: Ty) -> Option<Ty> {
        match self.head(ty) {
            Head::Row => Some(self.parts(ty)[0]),
            Head::Vec => Some(Ty::INT),
            Head::RatVec => Some(Ty::RAT),
            Head::Mat => Some(Ty::VEC),
            Head::Pol => {
                let key = self.parts(ty)[0];
                Some(self.tuple(&[Ty::SPLIT, key]))
            }
            _ => None,
        }
    }

    /// Whether the values of `ty` have an order, as the keys of a `Pol` must. A variable may have.
    pub fn is_key(&mut self, ty: Ty) -> bool {
        let ty = self.look_through(ty, false);
        match self.entries[ty].head {
            Head::Int | Head::Rat | Head::String | Head::Vec | Head::Var(_) | Head::Error => true,
            Head::Row | Head::Tuple => self.all_parts(ty, ty, |types, part, _| types.is_key(part)),
            _ => false,
        }
    }

    fn converts(&mut self, from: Ty, to: Ty, floats: Floats) -> bool {
        (to != Ty::FLOAT || floats == Floats::Included) && self.conversion(from, to).is_some()
    }

    /// How `a` and `b` convert to each other, part by part; nothing if some parts are unrelated.
    pub fn nearness(&mut self, a: Ty, b: Ty, floats: Floats) -> Option<Nearness> {
        let a = self.look_through(a, false);
        let b = self.look_through(b, false);
        let mut all = Nearness {
            forward: true,
            backward: true,
        };
        match (self.entries[a].head, self.entries[b].head) {
            _ if a == b => Some(all),
            (Head::Row, Head::Row) | (Head::Tuple, Head::Tuple) => {
                let near = self.all_parts(a, b, |types, a, b| {
                    types.nearness(a, b, floats).is_some_and(|part| {
                        all.forward &= part.forward;
                        all.backward &= part.backward;
                        true
                    })
                });
                near.then_some(all)
            }
            _ if self.equal(a, b) => Some(all),
            _ => {
                let forward = self.converts(a, b, floats);
                let backward = self.converts(b, a, floats);
                (forward || backward).then_some(Nearness { forward, backward })
            }
        }
    }

    /// Whether a branch of type `narrow` can be made to give `wide`.
    pub fn accepts(&mut self, wide: Ty, narrow: Ty) -> bool {
        let wide = self.look_through(wide, false);
        let narrow = self.look_through(narrow, false);
        if wide == Ty::VOID || self.equal(wide, narrow) {
            return true;
        }
        match self.entries[wide].head {
            _ if narrow == Ty::VOID => false,
            Head::Row | Head::Tuple => self.all_parts(wide, narrow, Types::accepts),
            Head::Function if self.entries[narrow].head == Head::Function => {
                let wide = self.parts(wide);
                let narrow = self.parts(narrow);
                self.equal(wide[0], narrow[0]) && recurse(|| self.accepts(wide[1], narrow[1]))
            }
            _ => self.converts(narrow, wide, Floats::Included),
        }
    }

    /// The type that branches of these two types have in common.
    pub fn join(&mut self, a: Ty, b: Ty) -> Option<Ty> {
        if self.is_void(a) || self.is_void(b) {
            Some(Ty::VOID)
        } else if self.unify(a, b) || self.accepts(a, b) {
            Some(if self.has_error(b) { b } else { a })
        } else {
            self.accepts(b, a).then_some(b)
        }
    }
}
