//! Order and equality. Numbers compare by their exact values, whatever their kinds.

use super::arithmetic::EXACT_IN_FLOAT;
use super::{Emitter, Helper, Value};
use crate::lang::mathjson::ty::Ty;
use crate::typed::prim::{Comparison, float, int, rat, text};
use crate::typed::{ExprId, Place, TypeId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Equality {
    Equal,
    /// NaN is the same as itself.
    Same,
}

impl Emitter<'_> {
    /// Whether two numbers stand in this order.
    pub(super) fn compare(&mut self, order: Comparison, left: Value, right: Value) -> ExprId {
        let b = self.b;
        let is_float = |value: Value| {
            value.ty == Ty::FLOAT
                || b.int_literal(value.code)
                    .is_some_and(|literal| literal.abs() <= EXACT_IN_FLOAT)
        };
        if left.ty == Ty::INT && right.ty == Ty::INT {
            return b.prim(int::comparison(order), [left.code, right.code]);
        } else if is_float(left) && is_float(right) {
            return b.prim(
                float::comparison(order),
                [left, right].map(|operand| self.float(operand).code),
            );
        }
        let compared = self.share([left, right], |this, [left, right]| {
            if left.ty.is_union() {
                this.cases(left, |this, left| {
                    Ty::BOOL.with(this.compare(order, left, right))
                })
            } else if right.ty.is_union() {
                this.cases(right, |this, right| {
                    Ty::BOOL.with(this.compare(order, left, right))
                })
            } else if (left.ty | right.ty).may_be(Ty::FLOAT) {
                this.compare_mixed(order, left, right)
            } else {
                let sign = b.prim(
                    rat::COMPARE,
                    [left, right].map(|operand| this.rational(operand)),
                );
                Ty::BOOL.with(b.prim(int::comparison(order), [sign, b.int(0)]))
            }
        });
        compared.code
    }

    /// Compares a float and an exact number. Rounding keeps their order unless it makes them equal.
    fn compare_mixed(&mut self, order: Comparison, left: Value, right: Value) -> Value {
        let b = self.b;
        let rounded = [left, right].map(|operand| self.float(operand));
        self.share(rounded, |this, rounded| {
            let rounded = rounded.map(|operand| operand.code);
            let (exact, real) = if left.ty == Ty::FLOAT {
                (right, left)
            } else {
                (left, right)
            };
            let mut signs = [
                b.prim(rat::COMPARE_TO_FLOAT, [this.rational(exact), real.code]),
                b.int(0),
            ];
            if left.ty == Ty::FLOAT {
                signs.reverse();
            }
            let finely = b.prim(int::comparison(order), signs);
            let roughly = b.prim(float::comparison(order), rounded);
            Ty::BOOL.with(b.branch(b.prim(float::EQ, rounded), finely, roughly))
        })
    }

    /// Whether a shared value is NaN.
    fn is_nan(&mut self, value: Value) -> ExprId {
        let b = self.b;
        let real = self.assume(value, Ty::FLOAT).code;
        b.and(self.is(value, Ty::FLOAT), b.prim(float::NE, [real, real]))
    }

    pub(super) fn equal(&mut self, equality: Equality, left: Value, right: Value) -> ExprId {
        let b = self.b;
        let may_be_nan =
            equality == Equality::Same && left.ty.may_be(Ty::FLOAT) && right.ty.may_be(Ty::FLOAT);
        if (left.ty | right.ty).is_surely(Ty::NUMBER) && !may_be_nan {
            return self.compare(Comparison::Eq, left, right);
        }
        let equal = self.share([left, right], |this, [left, right]| {
            let mut arms = Vec::new();
            for kinds in [Ty::NUMBER]
                .into_iter()
                .chain(Ty::ANY.without(Ty::NUMBER).variants())
            {
                if left.ty.may_be(kinds) && right.ty.may_be(kinds) {
                    let parts = [left, right].map(|operand| this.assume(operand, kinds));
                    let equal = this.share(parts, |this, [left, right]| {
                        this.equal_of_kind(equality, left, right)
                    });
                    arms.push((b.and(this.is(left, kinds), this.is(right, kinds)), equal));
                }
            }
            arms.push((b.bool(true), Ty::BOOL.with(b.bool(false))));
            this.choose(arms)
        });
        equal.code
    }

    /// Compares shared values that are both numbers, or both of one other kind.
    fn equal_of_kind(&mut self, equality: Equality, left: Value, right: Value) -> Value {
        let b = self.b;
        Ty::BOOL.with(match left.ty {
            Ty::NOTHING => b.bool(true),
            Ty::BOOL => b.iff(left.code, right.code),
            Ty::TEXT | Ty::INERT => b.prim(text::EQ, [left.code, right.code]),
            Ty::FUNCTION => return self.fail(&format!("`{}` cannot compare functions", self.head)),
            ty if ty.may_be(Ty::LIST) => {
                let ty = left.ty | right.ty;
                let lists = [left, right].map(|list| self.widen(list, ty));
                let body = |this: &mut Self, lists| this.equal_lists(equality, lists);
                let helper = Helper::EqualLists(ty, equality);
                b.call(self.helper(helper, [ty, ty], TypeId::BOOL, body), lists)
            }
            _ if equality == Equality::Equal => self.compare(Comparison::Eq, left, right),
            _ => b.or(
                self.compare(Comparison::Eq, left, right),
                b.and(self.is_nan(left), self.is_nan(right)),
            ),
        })
    }

    fn equal_lists(&mut self, equality: Equality, lists: [Value; 2]) -> ExprId {
        let b = self.b;
        let differ = b.new_label();
        let lengths = lists.map(|list| b.length(list.code));
        let search = b.each_index(lengths[0], |index| {
            let [left, right] = lists.map(|list| self.element(list, index));
            let are_equal = self.equal(equality, left, right);
            b.branch(are_equal, b.void(), b.leave(differ, b.bool(false)))
        });
        let all_equal = b.block(differ, TypeId::BOOL, b.seq([search, b.bool(true)]));
        b.and(b.prim(int::EQ, lengths), all_equal)
    }

    /// The least or greatest of some shared numbers and lists of numbers. It is NaN if one of them
    /// is, or if there is none.
    pub(super) fn extreme(&mut self, order: Comparison, operands: &[Value]) -> Value {
        let b = self.b;
        let (first, rest) = match operands {
            [first, rest @ ..] if first.ty.is_surely(Ty::NUMBER) => (*first, rest),
            _ => (self.real(f64::NAN), operands),
        };
        let ty = rest
            .iter()
            .fold(first.ty, |ty, operand| {
                ty | operand.ty | operand.ty.element()
            })
            .only(Ty::NUMBER);
        let best = b.new_local("best", self.held(ty));
        let is_empty =
            (rest.len() == operands.len()).then(|| b.new_local("is_empty", TypeId::BOOL));
        let offer = |this: &mut Self, candidate: Value| {
            let candidate = this.expect(candidate, Ty::NUMBER);
            this.share([candidate], |this, [candidate]| {
                let mut wins = this.compare(order, candidate, ty.with(b.local(best)));
                if candidate.ty.may_be(Ty::FLOAT) {
                    wins = b.or(wins, this.is_nan(candidate));
                }
                let mut take = vec![b.assign(Place::local(best), this.widen(candidate, ty))];
                if let Some(is_empty) = is_empty {
                    wins = b.or(b.local(is_empty), wins);
                    take.push(b.assign(Place::local(is_empty), b.bool(false)));
                }
                Ty::NOTHING.with(b.when(wins, b.seq(take)))
            })
        };
        let mut code = vec![b.bind(best, self.widen(first, ty))];
        code.extend(is_empty.map(|is_empty| b.bind(is_empty, b.bool(true))));
        for &operand in rest {
            let offered = self.cases(operand, |this, part| {
                if !part.ty.may_be(Ty::LIST) {
                    return offer(this, part);
                }
                let iteration = this.iterate_list(part);
                Ty::NOTHING.with(iteration.run(b, offer(this, iteration.element).code))
            });
            code.push(offered.code);
        }
        self.after(code, ty.with(b.local(best)))
    }
}
