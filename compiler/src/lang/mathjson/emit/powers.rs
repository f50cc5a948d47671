//! Powers, roots and logarithms.

use super::{Emitter, Value};
use crate::lang::mathjson::operator::Arithmetic;
use crate::lang::mathjson::ty::Ty;
use crate::typed::ExprId;
use crate::typed::prim::{Comparison, float, int};

impl Emitter<'_> {
    pub(super) fn power(&mut self, base: Value, exponent: Value) -> Value {
        let b = self.b;
        let operands = [base, exponent].map(|operand| self.expect(operand, Ty::NUMBER));
        self.share(operands, |this, [base, exponent]| {
            let mut arms = Vec::new();
            let is_written_nonzero = |number: Value| {
                b.ratio_literal(number.code)
                    .is_some_and(|ratio| ratio.0 != 0)
                    || b.float_literal(number.code)
                        .is_some_and(|literal| literal != 0.0)
            };
            if !is_written_nonzero(base) && !is_written_nonzero(exponent) {
                let are_zero = [exponent, base]
                    .map(|number| this.compare(Comparison::Eq, number, this.integer(0)));
                arms.push((b.and(are_zero[0], are_zero[1]), this.real(f64::NAN)));
            }
            if base.ty.may_be(Ty::EXACT) && exponent.ty.may_be(Ty::INT) {
                let exact = this.assume(base, Ty::EXACT);
                let whole = this.assume(exponent, Ty::INT);
                let power = this.cases(exact, |this, base| this.exact_power(base, whole));
                let is_exact = b.and(this.is(base, Ty::EXACT), this.is(exponent, Ty::INT));
                arms.push((is_exact, power));
            }
            if exponent.ty.may_be(Ty::FRACTION) {
                arms.push(this.odd_root_of_negative(base, exponent));
            }
            if base.ty.may_be(Ty::FLOAT) || exponent.ty != Ty::INT {
                arms.push((b.bool(true), this.float_power(base, exponent)));
            }
            this.choose(arms)
        })
    }

    /// A shared integer or fraction to a shared integer.
    fn exact_power(&mut self, base: Value, exponent: Value) -> Value {
        let b = self.b;
        let literal = b.int_literal(exponent.code);
        let raise = |integer, exponent: Value| match b.int_literal(exponent.code) {
            Some(2) => b.prim(int::MUL, [integer, integer]),
            Some(3) => b.prim(int::MUL, [b.prim(int::MUL, [integer, integer]), integer]),
            _ => b.prim(int::POW, [integer, exponent.code]),
        };
        if let Some(-1 | 1) = b.int_literal(base.code) {
            let is_even = b.is_zero(b.prim(int::MOD_FLOOR, [exponent.code, b.int(2)]));
            return Ty::INT.with(b.branch(is_even, b.int(1), base.code));
        }
        let opposite = literal.map_or_else(|| b.negate(exponent.code), |literal| b.int(-literal));
        let powers = [exponent, Ty::INT.with(opposite)].map(|exponent| match base.ty {
            Ty::INT => raise(base.code, exponent),
            _ => b.rat(
                raise(b.field(base.code, 0), exponent),
                raise(b.field(base.code, 1), exponent),
            ),
        });
        let [upward, downward] = powers.map(|power| {
            if base.ty == Ty::INT {
                Ty::INT.with(power)
            } else {
                self.exact(power)
            }
        });
        let downward = self.arithmetic(Arithmetic::Divide, self.integer(1), downward);
        match literal {
            Some(0..) => upward,
            Some(_) => downward,
            None => self.either(b.prim(int::GE, [exponent.code, b.int(0)]), upward, downward),
        }
    }

    /// A negative base has a real power if the exponent's denominator is odd. This gives the test
    /// for that case and the power, from shared operands.
    fn odd_root_of_negative(&mut self, base: Value, exponent: Value) -> (ExprId, Value) {
        let b = self.b;
        let fraction = self.assume(exponent, Ty::FRACTION);
        let is_odd = |field| {
            let parity = b.prim(int::MOD_FLOOR, [b.field(fraction.code, field), b.int(2)]);
            b.prim(int::EQ, [parity, b.int(1)])
        };
        let is_negative = self.compare(Comparison::Lt, base, self.integer(0));
        let applies = b.all([self.is(exponent, Ty::FRACTION), is_odd(1), is_negative]);
        let magnitude = Ty::FLOAT.with(b.prim(float::NEG, [self.float(base).code]));
        let sign = b.branch(is_odd(0), b.float(-1.0), b.float(1.0));
        let power = self.float_power(magnitude, fraction).code;
        (applies, Ty::FLOAT.with(b.prim(float::MUL, [sign, power])))
    }

    fn float_power(&mut self, base: Value, exponent: Value) -> Value {
        let b = self.b;
        let operands = [base, exponent].map(|operand| self.float(operand));
        self.share(operands, |_, [base, exponent]| {
            Ty::FLOAT.with(
                match (b.float_literal(base.code), b.float_literal(exponent.code)) {
                    (_, Some(2.0)) => b.prim(float::MUL, [base.code, base.code]),
                    (Some(std::f64::consts::E), _) => b.prim(float::EXP, [exponent.code]),
                    _ => b.prim(float::POW, [base.code, exponent.code]),
                },
            )
        })
    }

    /// The whole number next to `estimate` if it passes `is_exact`, and otherwise the estimate.
    fn snapped(&self, estimate: ExprId, is_exact: impl FnOnce(ExprId) -> ExprId) -> ExprId {
        let b = self.b;
        b.share(estimate, |estimate| {
            b.share(b.prim(float::ROUND, [estimate]), |whole| {
                let error = b.prim(float::ABS, [b.prim(float::SUB, [whole, estimate])]);
                let is_near = b.prim(float::LT, [error, b.float(1e-6)]);
                b.branch(b.and(is_near, is_exact(whole)), whole, estimate)
            })
        })
    }

    pub(super) fn root(&mut self, radicand: Value, degree: Value) -> Value {
        let b = self.b;
        let operands = [radicand, degree].map(|operand| self.float(operand));
        self.share(operands, |this, operands| {
            let [radicand, degree] = operands.map(|operand| operand.code);
            let equal = |x, y| b.prim(float::EQ, [x, y]);
            let root_of = |x| {
                let estimate = b.prim(float::POW, [x, b.prim(float::DIV, [b.float(1.0), degree])]);
                this.snapped(estimate, |root| {
                    equal(b.prim(float::POW, [root, degree]), x)
                })
            };
            let parity = b.prim(float::REM, [degree, b.float(2.0)]);
            let is_odd = equal(b.prim(float::ABS, [parity]), b.float(1.0));
            let is_mirrored = b.and(b.prim(float::LT, [radicand, b.float(0.0)]), is_odd);
            let mirrored = b.prim(float::NEG, [root_of(b.prim(float::NEG, [radicand]))]);
            Ty::FLOAT.with(b.branch(is_mirrored, mirrored, root_of(radicand)))
        })
    }

    pub(super) fn logarithm(&mut self, value: Value, base: Value) -> Value {
        let b = self.b;
        let operands = [value, base].map(|operand| self.float(operand));
        self.share(operands, |this, [value, base]| {
            Ty::FLOAT.with(match b.float_literal(base.code) {
                Some(2.0) => b.prim(float::LOG2, [value.code]),
                Some(10.0) => b.prim(float::LOG10, [value.code]),
                _ => {
                    let logs = [value, base].map(|operand| b.prim(float::LOG, [operand.code]));
                    this.snapped(b.prim(float::DIV, logs), |whole| {
                        let power = b.prim(float::POW, [base.code, whole]);
                        b.prim(float::EQ, [power, value.code])
                    })
                }
            })
        })
    }
}
