//! Logic on `bool` and `bool?`, and the `??` operator.
//!
//! Kleene's logic works on ranks: with false < none < true, `and` is the lower and `or` the higher.

use super::{Checker, Value};
use crate::diagnostic::Diagnostic;
use crate::lang::azoth::syntax::{Logic, NodeId};
use crate::lang::azoth::types::Ty;
use crate::typed::ExprId;
use crate::typed::prim::int;

const FALSE: i64 = -1;
const UNKNOWN: i64 = 0;
const TRUE: i64 = 1;

impl Checker<'_, '_> {
    /// Converts an operand of logic, or a condition, to `bool` or `bool?`.
    fn truth(&mut self, value: Value) -> Value {
        let is_optional = self
            .types
            .inside(value.ty)
            .is_some_and(|inner| matches!(inner, Ty::Bool | Ty::Never));
        let ty = if is_optional {
            self.optional(Ty::Bool)
        } else {
            Ty::Bool
        };
        let code = self.coerce(value, ty);
        self.value(ty, code)
    }

    /// Whether a `bool` or `bool?` is `true`.
    pub(super) fn is_true(&mut self, value: Value) -> ExprId {
        let value = self.truth(value);
        if value.ty == Ty::Bool {
            return value.code;
        }
        self.unwrap_or(value, |checker, _| checker.b.bool(false), |_, inner| inner)
            .code
    }

    fn rank(&mut self, truth: Value) -> ExprId {
        let b = self.b;
        if truth.ty == Ty::Bool {
            return b.branch(truth.code, b.int(TRUE), b.int(FALSE));
        }
        let known = |checker: &mut Self, inner| {
            let rank = checker.rank(inner);
            checker.value(Ty::INT, rank)
        };
        self.unwrap_or(truth, |_, _| b.int(UNKNOWN), known).code
    }

    fn truth_of_rank(&mut self, rank: ExprId) -> Value {
        let b = self.b;
        self.share(self.value(Ty::INT, rank), |checker, rank| {
            let known =
                checker.some(checker.value(Ty::Bool, b.prim(int::EQ, [rank.code, b.int(TRUE)])));
            let is_unknown = b.prim(int::EQ, [rank.code, b.int(UNKNOWN)]);
            let unknown = checker.none(known.ty);
            checker.value(known.ty, b.branch(is_unknown, unknown.code, known.code))
        })
    }

    pub(super) fn not(&mut self, operand: NodeId) -> Value {
        let b = self.b;
        let operand = self.expression(operand, None);
        let operand = self.truth(operand);
        if operand.ty == Ty::Bool {
            return self.value(Ty::Bool, b.not(operand.code));
        }
        self.and_then(operand, |checker, inner| {
            checker.some(checker.value(Ty::Bool, b.not(inner.code)))
        })
    }

    pub(super) fn logic(
        &mut self,
        op: Logic,
        left: Value,
        right: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let b = self.b;
        let right = if matches!(op, Logic::Xor | Logic::Iff) {
            right(self)
        } else {
            self.skippable(right)
        };
        let left = self.truth(left);
        let right = self.truth(right);
        if left.ty == Ty::Bool && right.ty == Ty::Bool {
            let code = match op {
                Logic::And => b.and(left.code, right.code),
                Logic::Or => b.or(left.code, right.code),
                Logic::Implies => b.branch(left.code, right.code, b.bool(true)),
                Logic::Iff => b.iff(left.code, right.code),
                Logic::Xor => b.not(b.iff(left.code, right.code)),
            };
            return self.value(Ty::Bool, code);
        }
        let left = self.rank(left);
        let right = self.rank(right);

        // The lower or the higher rank. A `decisive` left side skips the right one.
        let extreme = |left, decisive, beats| {
            b.share(left, |left| {
                let both = b.share(right, |right| {
                    b.branch(b.prim(beats, [left, right]), left, right)
                });
                b.branch(b.prim(int::EQ, [left, b.int(decisive)]), left, both)
            })
        };
        self.truth_of_rank(match op {
            Logic::And => extreme(left, FALSE, int::LT),
            Logic::Or => extreme(left, TRUE, int::GT),
            Logic::Implies => extreme(b.negate(left), TRUE, int::GT),
            Logic::Iff => b.prim(int::MUL, [left, right]),
            Logic::Xor => b.negate(b.prim(int::MUL, [left, right])),
        })
    }

    pub(super) fn coalesce(&mut self, left: Value, right: NodeId, hint: Option<Ty>) -> Value {
        let core = self.types.core(left.ty);
        let wanted = if core == Ty::Never { hint } else { Some(core) };
        let right = self.skippable(|checker| checker.expression(right, wanted));
        if let Some(outcome) = self.cut_short(&[left]) {
            return outcome;
        } else if !left.ty.is_optional() {
            let message = format!(
                "the left side of `??` must be optional, but is {}",
                self.types.show(left.ty)
            );
            return self.report(Diagnostic::error(left.span, message));
        }
        let left = self.flatten(left);
        self.share(left, |checker, left| {
            let contents = checker.contents(left);
            let right = if core == Ty::Never {
                checker.adapt(right, hint)
            } else {
                right
            };
            match checker.balance(contents, right) {
                Some((ty, present, absent)) => checker.value(
                    ty,
                    checker.b.branch(checker.is_present(left), present, absent),
                ),
                None => checker.not_applicable("??", &[left, right]),
            }
        })
    }
}
