//! An integer or NaN, held as one integer.
//!
//! `At` gives NaN out of range, so every table that is computed from itself has this type. As a union
//! its entries would take three words, and each use would test a tag. Instead one big integer, the
//! *niche*, stands for NaN, and each integer at or below it is held as the one before. No small
//! integer is among these, so none of the tests is left in a fast version.

use dashu_int::IBig;

use super::{Emitter, Value};
use crate::lang::mathjson::ty::Ty;
use crate::typed::ExprId;
use crate::typed::prim::{Comparison, int};

/// The niche is minus two to this power.
const NICHE_BITS: usize = 200;

impl Emitter<'_> {
    /// The sequence keeps it from being taken for a written number.
    pub(super) fn niche(&self) -> ExprId {
        let b = self.b;
        *self
            .emitted
            .niche
            .get_or_init(|| b.seq([b.big_int(&-(IBig::ONE << NICHE_BITS))]))
    }

    pub(super) fn compare_to_niche(&self, comparison: Comparison, integer: ExprId) -> ExprId {
        self.b
            .prim(int::comparison(comparison), [integer, self.niche()])
    }

    /// How an integer is held beside NaN.
    pub(super) fn around_niche(&self, integer: ExprId) -> ExprId {
        let b = self.b;
        if b.int_literal(integer).is_some() {
            return integer;
        }
        b.share(integer, |integer| {
            b.branch(
                self.compare_to_niche(Comparison::Le, integer),
                b.plus(integer, -1),
                integer,
            )
        })
    }

    /// The integer that a shared one other than the niche stands for.
    pub(super) fn integer_held_as(&self, held: ExprId) -> ExprId {
        let b = self.b;
        b.branch(
            self.compare_to_niche(Comparison::Lt, held),
            b.plus(held, 1),
            held,
        )
    }

    /// Whether a shared list of integers has one that is held as another beside NaN.
    pub(super) fn reaches_niche(&self, list: ExprId) -> ExprId {
        let b = self.b;
        let found = b.new_label();
        let search = b.each_index(b.length(list), |index| {
            b.when(
                self.compare_to_niche(Comparison::Le, b.index(list, index)),
                b.leave(found, b.bool(true)),
            )
        });
        b.block(
            found,
            crate::typed::TypeId::BOOL,
            b.seq([search, b.bool(false)]),
        )
    }

    /// NaN, of the type that adds least to `others`.
    pub(super) fn nan_beside(&self, others: Ty) -> Value {
        if others.is_exact_but_for_nan() {
            Ty::INT_OR_NAN.with(self.niche())
        } else {
            self.real(f64::NAN)
        }
    }

    /// A shared `part` of a value of type `whole`, or what has been computed from that part and is
    /// NaN if it is. A float keeps the knowledge that it can only be NaN.
    pub(super) fn keeping_nan(&self, whole: Ty, part: Value) -> Value {
        if part.ty == Ty::FLOAT && whole.is_exact_but_for_nan() {
            self.nan_beside(whole)
        } else {
            part
        }
    }
}
