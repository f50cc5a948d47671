//! Powers.

use jitc_runtime::math::{Number, complex};
use jitc_runtime::{Int, Rat};

use super::compare::Equality;
use super::elementary::Fallback;
use super::{Emitter, Value};
use crate::lang::mathjson::number;
use crate::lang::mathjson::operator::Arithmetic;
use crate::lang::mathjson::ty::Ty;
use crate::typed::ExprId;
use crate::typed::prim::{Comparison, float, int, math};

/// The largest exponent with which a power of literals is computed while compiling.
const LARGEST_FOLDED: i64 = 64;

impl Emitter<'_> {
    pub(super) fn power(&mut self, base: Value, exponent: Value) -> Value {
        let b = self.b;
        let operands = [base, exponent].map(|operand| self.expect(operand, Ty::NUMBER));
        self.share(operands, |this, [base, exponent]| {
            if base.ty.may_be(Ty::COMPLEX) && b.int_literal(exponent.code) == Some(2) {
                return this.arithmetic(Arithmetic::Multiply, base, base);
            }
            let mut arms = Vec::new();
            let is_written_nonzero = |number: Value| {
                b.ratio_literal(number.code)
                    .is_some_and(|ratio| ratio.0 != 0)
                    || b.float_literal(number.code)
                        .is_some_and(|literal| literal != 0.0)
            };
            if !is_written_nonzero(base) && !is_written_nonzero(exponent) {
                let are_zero = [exponent, base]
                    .map(|number| this.equal(Equality::Equal, number, this.integer(0)));
                arms.push((
                    b.and(are_zero[0], are_zero[1]),
                    this.nan_beside(base.ty | exponent.ty),
                ));
            }
            if base.ty.may_be(Ty::EXACT) && exponent.ty.may_be(Ty::INT) {
                let exact = this.assume(base, Ty::EXACT);
                let whole = this.assume(exponent, Ty::INT);
                let power = this.cases(exact, |this, base| this.exact_power(base, whole));
                let is_exact = b.and(this.is(base, Ty::EXACT), this.is(exponent, Ty::INT));
                arms.push((is_exact, power));
            }
            if base.ty.may_be(Ty::INEXACT) || exponent.ty != Ty::INT {
                let mut power = this.inexact_power(base, exponent);
                if exponent.ty == Ty::INT
                    && is_written_nonzero(exponent)
                    && !base.ty.may_be(Ty::COMPLEX)
                {
                    power = this.keeping_nan(base.ty, power);
                }
                arms.push((b.bool(true), power));
            }
            this.choose(arms)
        })
    }

    /// A shared integer or fraction to a shared integer.
    fn exact_power(&mut self, base: Value, exponent: Value) -> Value {
        let b = self.b;
        let literal = b.int_literal(exponent.code);
        if let Some(base) = self.exact_literal(base)
            && let Some(count) = literal.filter(|count| count.abs() <= LARGEST_FOLDED)
            && !base.is_zero()
        {
            let power = base.pow(count as isize);
            return self.number(&number::Number::Exact(power));
        }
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

    /// The power of two shared numbers, unless it is exact.
    fn inexact_power(&mut self, base: Value, exponent: Value) -> Value {
        let b = self.b;
        let literals = [base, exponent].map(|operand| b.ratio_literal(operand.code));
        if let [Some(base), Some(exponent)] = literals.map(|ratio| ratio.map(literal_number))
            && let Ok(power) = complex::power(&base, &exponent)
            && power.im == 0.0
        {
            return self.real(power.re);
        }
        let is_whole = exponent.ty == Ty::INT
            || b.float_literal(exponent.code)
                .is_some_and(|literal| literal.fract() == 0.0);
        let has_odd_root = literals[1].is_some_and(|(_, below)| below % 2 == 1);
        let mut tests = Vec::new();
        if exponent.ty != Ty::INT {
            tests.extend(self.is_huge(base));
        }
        if base.ty.may_be(Ty::FRACTION) && exponent.ty.may_be(Ty::FRACTION) {
            tests.push(b.and(self.is(base, Ty::FRACTION), self.is(exponent, Ty::FRACTION)));
        }
        let fallback = Fallback {
            general: math::POWER,
            may_leave_reals: !(is_whole || has_odd_root || self.are_nonnegative),
            tests,
        };
        self.with_fallback(&[base, exponent], fallback, |this, operands| {
            let base = this.float(operands[0]);
            let power = this.share([base], |this, [base]| {
                this.cases(operands[1], |this, exponent| match exponent.ty {
                    Ty::FRACTION => Ty::FLOAT.with(this.rational_power(base, exponent)),
                    _ => this.float_power(base, exponent),
                })
            });
            power.code
        })
    }

    /// A shared float to a shared fraction. The root is taken first if it is whole. That of a negative
    /// number is real if its degree is odd.
    fn rational_power(&mut self, base: Value, exponent: Value) -> ExprId {
        let b = self.b;
        let x = base.code;
        if b.ratio_literal(exponent.code) == Some((1, 2)) {
            return b.prim(float::SQRT, [x]);
        }
        let parts = [0, 1].map(|field| b.field(exponent.code, field));
        let [is_above_odd, is_below_odd] =
            parts.map(|part| b.not(b.is_zero(b.prim(int::MOD_FLOOR, [part, b.int(2)]))));
        let [above, below] = parts.map(|part| b.prim(int::TO_FLOAT, [part]));
        let is_whole = |x| b.prim(float::EQ, [b.prim(float::FLOOR, [x]), x]);
        let y = self.float(exponent).code;
        let is_mirrored = b.and(
            is_below_odd,
            self.compare(Comparison::Lt, base, self.integer(0)),
        );
        let power = b.share(b.branch(is_mirrored, b.prim(float::NEG, [x]), x), |x| {
            let root = b.prim(math::REAL_ROOT, [x, below]);
            b.share(b.branch(is_whole(x), root, b.float(0.5)), |root| {
                let exactly = b.prim(float::POW, [root, above]);
                b.branch(is_whole(root), exactly, b.prim(float::POW, [x, y]))
            })
        });
        let sign = b.branch(
            b.and(is_mirrored, is_above_odd),
            b.float(-1.0),
            b.float(1.0),
        );
        b.prim(float::MUL, [sign, power])
    }

    fn float_power(&mut self, base: Value, exponent: Value) -> Value {
        let b = self.b;
        let operands = [base, exponent].map(|operand| self.float(operand));
        self.share(operands, |_, [base, exponent]| {
            let is_square = b.float_literal(exponent.code) == Some(2.0);
            Ty::FLOAT.with(match b.float_literal(base.code) {
                Some(std::f64::consts::E) if !is_square => b.prim(float::EXP, [exponent.code]),
                _ => b.float_power(base.code, exponent.code),
            })
        })
    }
}

/// A literal whose parts are small, so that it needs no heap.
fn literal_number((numerator, denominator): (i64, i64)) -> Number {
    Number::from(Rat {
        numerator: Int::from(numerator),
        denominator: Int::from(denominator),
    })
}
