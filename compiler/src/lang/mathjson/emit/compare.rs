//! Order and equality.

use super::arithmetic::EXACT_IN_FLOAT;
use super::{Emitter, Helper, Value};
use crate::lang::mathjson::ty::Ty;
use crate::typed::prim::{Comparison, float, int, rat, text};
use crate::typed::{ExprId, Place, TypeId};

/// Floats that differ by less than this share of one of them are equal.
const TOLERANCE: f64 = 1e-14;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Equality {
    /// If either number is a float, the other is rounded, and they are equal within the tolerance.
    Equal,
    /// Numbers compare by their exact values, and NaN is the same as itself.
    Same,
}

/// The real numbers that some values may be or hold.
fn numbers_among(values: &[Value]) -> Ty {
    let all = values
        .iter()
        .fold(Ty::NEVER, |ty, value| ty | value.ty | value.ty.element());
    all.only(Ty::REAL)
}

impl Emitter<'_> {
    /// Whether the exact values of two real numbers stand in this order.
    pub(super) fn compare(&mut self, order: Comparison, left: Value, right: Value) -> ExprId {
        self.relate(Equality::Same, order, left, right)
    }

    /// Whether two real numbers stand in this order.
    pub(super) fn relate(
        &mut self,
        equality: Equality,
        order: Comparison,
        left: Value,
        right: Value,
    ) -> ExprId {
        let b = self.b;
        let is_float = |value: Value| match b.ratio_literal(value.code) {
            Some((above, below)) => {
                equality == Equality::Equal || below == 1 && above.abs() <= EXACT_IN_FLOAT
            }
            None => value.ty == Ty::FLOAT,
        };
        let has_float = (left.ty | right.ty).may_be(Ty::FLOAT);
        if left.ty == Ty::INT && right.ty == Ty::INT {
            return b.prim(int::comparison(order), [left.code, right.code]);
        } else if has_float && is_float(left) && is_float(right) {
            let floats = [left, right].map(|operand| self.float(operand));
            return self.compare_floats(equality, order, floats);
        }
        let compared = self.share([left, right], |this, [left, right]| {
            Ty::BOOL.with(if left.ty.is_union() {
                this.code_by_kind(left, |this, left| this.relate(equality, order, left, right))
            } else if right.ty.is_union() {
                this.code_by_kind(right, |this, right| {
                    this.relate(equality, order, left, right)
                })
            } else if has_float {
                this.compare_mixed(equality, order, left, right)
            } else {
                let sign = b.prim(
                    rat::COMPARE,
                    [left, right].map(|operand| this.rational(operand)),
                );
                b.prim(int::comparison(order), [sign, b.int(0)])
            })
        });
        compared.code
    }

    /// The tolerance makes one side an interval. If that side is a literal so are the ends, and an
    /// order test is still one comparison.
    fn compare_floats(
        &mut self,
        equality: Equality,
        order: Comparison,
        floats: [Value; 2],
    ) -> ExprId {
        let b = self.b;
        let [left, right] = floats.map(|operand| b.float_literal(operand.code));
        if equality == Equality::Same || left == Some(0.0) || right == Some(0.0) {
            return b.prim(float::comparison(order), floats.map(|operand| operand.code));
        } else if left.is_some() && right.is_none() {
            return self.compare_floats(equality, order.swapped(), [floats[1], floats[0]]);
        }
        let compared = self.share(floats, |_, [x, y]| {
            let factors = [1.0 - TOLERANCE, 1.0 + TOLERANCE];
            let test = |order| {
                let holds = |end| b.prim(float::comparison(order), [x.code, end]);
                let Some(literal) = right else {
                    // Which end is which depends on the sign.
                    let both =
                        factors.map(|factor| holds(b.prim(float::MUL, [y.code, b.float(factor)])));
                    let is_strict = matches!(order, Comparison::Lt | Comparison::Gt);
                    return if is_strict { b.all(both) } else { b.any(both) };
                };
                let is_upper = matches!(order, Comparison::Le | Comparison::Gt);
                holds(b.float(literal * factors[usize::from(is_upper == (literal > 0.0))]))
            };
            Ty::BOOL.with(match order {
                Comparison::Eq => b.and(test(Comparison::Le), test(Comparison::Ge)),
                _ => test(order),
            })
        });
        compared.code
    }

    /// Compares a shared float and a shared exact number. Rounding keeps their order unless it makes
    /// them equal.
    fn compare_mixed(
        &mut self,
        equality: Equality,
        order: Comparison,
        left: Value,
        right: Value,
    ) -> ExprId {
        let b = self.b;
        let rounded = [left, right].map(|operand| self.float(operand));
        let compared = self.share(rounded, |this, rounded| {
            let exact_side = usize::from(left.ty == Ty::FLOAT);
            let exact = this.rational([left, right][exact_side]);
            let real = rounded[1 - exact_side].code;
            let mut signs = [b.int(0); 2];
            signs[exact_side] = b.prim(rat::COMPARE_TO_FLOAT, [exact, real]);
            let finely = b.prim(int::comparison(order), signs);
            let mut is_close = b.prim(float::EQ, rounded.map(|operand| operand.code));
            if equality == Equality::Equal {
                // No tolerance makes a huge number infinite.
                is_close = b.and(this.is_infinite(real), is_close);
            }
            Ty::BOOL.with(b.branch(
                is_close,
                finely,
                this.compare_floats(equality, order, rounded),
            ))
        });
        compared.code
    }

    /// Compares shared numbers, of which at least one is complex.
    fn equal_complex(&mut self, equality: Equality, left: Value, right: Value) -> ExprId {
        let b = self.b;
        let pairs = [left, right].map(|number| Ty::COMPLEX.with(self.pair(number)));
        let equal = self.share(pairs, |this, [left, right]| {
            let parts = [0, 1].map(|field| [left, right].map(|pair| b.field(pair.code, field)));
            let are_same = b.all(parts.map(|both| b.prim(float::EQ, both)));
            if equality == Equality::Same {
                return Ty::BOOL.with(are_same);
            }
            let distance = this.taxicab_norm(parts.map(|both| b.prim(float::SUB, both)));
            let size = this.taxicab_norm(parts.map(|both| both[1]));
            let allowed = b.prim(float::MUL, [size, b.float(TOLERANCE)]);
            Ty::BOOL.with(b.or(are_same, b.prim(float::LT, [distance, allowed])))
        });
        equal.code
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
        if (left.ty | right.ty).is_surely(Ty::REAL) && !may_be_nan {
            return self.relate(equality, Comparison::Eq, left, right);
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
            _ if (left.ty | right.ty).may_be(Ty::COMPLEX) && left.ty.may_be(Ty::NUMBER) => {
                let is_complex = b.or(self.is(left, Ty::COMPLEX), self.is(right, Ty::COMPLEX));
                let reals = [left, right].map(|operand| self.assume(operand, Ty::REAL));
                let real = self.share(reals, |this, [left, right]| {
                    this.equal_of_kind(equality, left, right)
                });
                b.branch(
                    is_complex,
                    self.equal_complex(equality, left, right),
                    real.code,
                )
            }
            ty if ty.may_be(Ty::COLLECTION) => {
                let ty = left.ty | right.ty;
                let lists = [left, right].map(|list| self.widen(list, ty));
                let body = |this: &mut Self, lists| this.equal_lists(equality, lists);
                let helper = Helper::EqualLists(ty, equality);
                b.call(self.helper(helper, [ty, ty], TypeId::BOOL, body), lists)
            }
            _ if equality == Equality::Equal => self.relate(equality, Comparison::Eq, left, right),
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
            [first, rest @ ..] if first.ty.is_surely(Ty::REAL) => (*first, rest),
            _ => (self.nan_beside(numbers_among(operands)), operands),
        };
        let ty = first.ty | numbers_among(rest);
        let best = b.new_local("best", self.held(ty));
        let is_empty =
            (rest.len() == operands.len()).then(|| b.new_local("is_empty", TypeId::BOOL));
        let offer = |this: &mut Self, candidate: Value| {
            let candidate = this.expect(candidate, Ty::REAL);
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
