//! Arithmetic on integers, fractions and floats, and conversions among them.

use dashu_ratio::RBig;

use super::{Emitter, Value};
use crate::lang::mathjson::number::Number;
use crate::lang::mathjson::operator::{Arithmetic, Rounding};
use crate::lang::mathjson::ty::Ty;
use crate::typed::ExprId;
use crate::typed::prim::{Comparison, float, int, math, rat};

/// Every integer up to this size is a float too.
pub const EXACT_IN_FLOAT: i64 = 1 << f64::MANTISSA_DIGITS;

impl Emitter<'_> {
    pub(super) fn fits_float(&self, integer: ExprId) -> ExprId {
        let b = self.b;
        b.and(
            b.prim(int::GE, [integer, b.int(-EXACT_IN_FLOAT)]),
            b.prim(int::LE, [integer, b.int(EXACT_IN_FLOAT)]),
        )
    }

    /// The float that is nearest to a value, which must be a number.
    pub(super) fn float(&mut self, value: Value) -> Value {
        let b = self.b;
        if let Some((numerator, denominator)) = b.ratio_literal(value.code)
            && numerator.abs().max(denominator) <= EXACT_IN_FLOAT
        {
            return self.real(numerator as f64 / denominator as f64);
        }
        if let Some(literal) = b.big_int_literal(value.code) {
            return self.real(literal.to_f64().value());
        } else if let Some(&operands) = self.quotients.get(&value.code) {
            return self.share(operands, |this, [dividend, divisor]| {
                this.float_quotient(dividend.code, divisor.code)
            });
        }
        match value.ty {
            Ty::FLOAT | Ty::NEVER => value,
            Ty::INT => Ty::FLOAT.with(b.prim(int::TO_FLOAT, [value.code])),
            Ty::FRACTION => Ty::FLOAT.with(b.prim(rat::TO_FLOAT, [value.code])),
            _ => self.cases(value, |this, part| {
                if part.ty.may_be(Ty::REAL) {
                    this.float(part)
                } else if part.ty == Ty::COMPLEX {
                    this.not_real(part)
                } else {
                    this.wrong_kind("a number", part.ty)
                }
            }),
        }
    }

    /// The float nearest to a quotient of integers. If both are floats too, dividing those rounds
    /// once, as converting the fraction would.
    fn float_quotient(&self, dividend: ExprId, divisor: ExprId) -> Value {
        let b = self.b;
        let is_positive = b.prim(int::GT, [divisor, b.int(0)]);
        let is_plain = b.all([
            is_positive,
            self.fits_float(dividend),
            self.fits_float(divisor),
        ]);
        let floats = [dividend, divisor].map(|operand| b.prim(int::TO_FLOAT, [operand]));
        let rounded = b.prim(rat::TO_FLOAT, [b.prim(rat::NEW, [dividend, divisor])]);
        Ty::FLOAT.with(b.branch(is_plain, b.prim(float::DIV, floats), b.seldom(rounded)))
    }

    /// An integer. A whole float will do, since it prints as one.
    pub(super) fn whole(&mut self, value: Value) -> Value {
        self.whole_or(value, |this, ty| this.wrong_kind("an integer", ty))
    }

    /// An integer. For a number that is not whole, it is what `otherwise` gives for its kind.
    pub(super) fn whole_or(&mut self, value: Value, otherwise: fn(&Self, Ty) -> Value) -> Value {
        let b = self.b;
        if value.ty == Ty::INT {
            return value;
        }
        self.cases(value, |this, part| match part.ty {
            Ty::INT => part,
            Ty::FLOAT => {
                let fraction = b.prim(float::SUB, [part.code, b.prim(float::TRUNC, [part.code])]);
                let integer = Ty::INT.with(b.prim(float::TO_INT, [part.code]));
                let is_whole = b.prim(float::EQ, [fraction, b.float(0.0)]);
                this.either(is_whole, integer, otherwise(this, Ty::FLOAT))
            }
            Ty::FRACTION => otherwise(this, Ty::FRACTION),
            other => this.wrong_kind("an integer", other),
        })
    }

    /// A shared number that is known to be exact, as a rational of the typed AST.
    pub(super) fn rational(&mut self, value: Value) -> ExprId {
        let b = self.b;
        let exact = self.assume(value, Ty::EXACT);
        let convert = |part: Value| {
            if part.ty == Ty::INT {
                b.rat(part.code, b.int(1))
            } else {
                part.code
            }
        };
        self.cases(exact, |_, part| Ty::FRACTION.with(convert(part)))
            .code
    }

    /// A rational of the typed AST, as an integer if it is one.
    pub(super) fn exact(&mut self, rational: ExprId) -> Value {
        let b = self.b;
        self.share([Ty::FRACTION.with(rational)], |this, [fraction]| {
            let is_whole = b.prim(int::EQ, [b.field(fraction.code, 1), b.int(1)]);
            this.either(is_whole, Ty::INT.with(b.field(fraction.code, 0)), fraction)
        })
    }

    /// An operation on two numbers.
    pub(super) fn arithmetic(&mut self, op: Arithmetic, left: Value, right: Value) -> Value {
        let b = self.b;
        if let Some(folded) = self.fold_exact(op, left, right) {
            return self.number(&Number::Exact(folded));
        } else if (left.ty | right.ty).may_be(Ty::COMPLEX) {
            return self.share([left, right], |this, [left, right]| {
                let is_complex = b.or(this.is(left, Ty::COMPLEX), this.is(right, Ty::COMPLEX));
                let complex = this.on_complex(op, left, right);
                let reals = [left, right].map(|operand| this.assume(operand, Ty::REAL));
                let real = this.share(reals, |this, [left, right]| {
                    this.arithmetic(op, left, right)
                });
                this.either(is_complex, complex, real)
            });
        } else if left.ty == Ty::INT && right.ty == Ty::INT {
            return self.on_integers(op, left, right);
        } else if left.ty == Ty::FLOAT || right.ty == Ty::FLOAT {
            return self.on_floats(op, left, right);
        }
        self.share([left, right], |this, [left, right]| {
            let both = |this: &Self, kinds| b.and(this.is(left, kinds), this.is(right, kinds));
            let either = left.ty | right.ty;
            let mut arms = Vec::new();
            if left.ty.may_be(Ty::INT) && right.ty.may_be(Ty::INT) {
                let [left, right] = [left, right].map(|operand| this.assume(operand, Ty::INT));
                arms.push((both(this, Ty::INT), this.on_integers(op, left, right)));
            }
            if either.may_be(Ty::FRACTION) {
                let operands = [left, right].map(|operand| this.rational(operand));
                arms.push((both(this, Ty::EXACT), this.on_rationals(op, operands)));
            }
            if either.may_be(Ty::FLOAT) {
                let result = this.on_floats(op, left, right);
                arms.push((b.bool(true), this.keeping_nan(either, result)));
            }
            this.choose(arms)
        })
    }

    /// The value of a small exact literal.
    pub(super) fn exact_literal(&self, value: Value) -> Option<RBig> {
        let (above, below) = self.b.ratio_literal(value.code)?;
        Some(RBig::from_parts_signed(above.into(), below.into()))
    }

    /// Arithmetic on literals gives a literal, which needs no test of its kind or its size.
    fn fold_exact(&self, op: Arithmetic, left: Value, right: Value) -> Option<RBig> {
        let left = self.exact_literal(left)?;
        let right = self.exact_literal(right)?;
        match op {
            Arithmetic::Add => Some(left + right),
            Arithmetic::Subtract => Some(left - right),
            Arithmetic::Multiply => Some(left * right),
            Arithmetic::Divide if !right.is_zero() => Some(left / right),
            Arithmetic::Divide | Arithmetic::Mod => None,
        }
    }

    fn on_integers(&mut self, op: Arithmetic, left: Value, right: Value) -> Value {
        let prim = match op {
            Arithmetic::Add => int::ADD,
            Arithmetic::Subtract => int::SUB,
            Arithmetic::Multiply => int::MUL,
            Arithmetic::Mod => int::MOD_FLOOR,
            Arithmetic::Divide => return self.quotient(left, right),
        };
        Ty::INT.with(self.b.prim(prim, [left.code, right.code]))
    }

    fn quotient(&mut self, dividend: Value, divisor: Value) -> Value {
        let b = self.b;
        let quotient = self.share([dividend, divisor], |this, operands| {
            let operands = operands.map(|operand| operand.code);
            let is_whole = b.is_zero(b.prim(int::REM_TRUNC, operands));
            let whole = Ty::INT.with(b.prim(int::DIV_TRUNC, operands));
            let fraction = Ty::FRACTION.with(b.prim(rat::NEW, operands));
            this.either(is_whole, whole, fraction)
        });
        self.quotients.insert(quotient.code, [dividend, divisor]);
        quotient
    }

    fn on_rationals(&mut self, op: Arithmetic, operands: [ExprId; 2]) -> Value {
        let b = self.b;
        let prim = match op {
            Arithmetic::Add => rat::ADD,
            Arithmetic::Subtract => rat::SUB,
            Arithmetic::Multiply => rat::MUL,
            Arithmetic::Divide => rat::DIV,
            Arithmetic::Mod => return self.rational_mod(operands),
        };
        self.exact(b.prim(prim, operands))
    }

    /// Takes the remainder of the numerators over the common denominator.
    fn rational_mod(&mut self, operands: [ExprId; 2]) -> Value {
        let b = self.b;
        let operands = operands.map(|code| Ty::FRACTION.with(code));
        self.share(operands, |this, [left, right]| {
            let times_denominator = |part, by: Value| b.prim(int::MUL, [part, b.field(by.code, 1)]);
            let dividend = times_denominator(b.field(left.code, 0), right);
            let divisor = times_denominator(b.field(right.code, 0), left);
            let denominator = times_denominator(b.field(left.code, 1), right);
            let numerator = b.prim(int::MOD_FLOOR, [dividend, divisor]);
            this.exact(b.prim(rat::NEW, [numerator, denominator]))
        })
    }

    /// The remainder of two shared floats, which has the sign of the divisor.
    fn float_mod(&self, operands: [Value; 2]) -> Value {
        let b = self.b;
        let [dividend, divisor] = operands.map(|operand| operand.code);
        let is_below_zero = |x| b.prim(float::LT, [x, b.float(0.0)]);
        let code = b.share(b.prim(float::REM, [dividend, divisor]), |rest| {
            let is_above_zero = b.prim(float::GT, [rest, b.float(0.0)]);
            let signs_differ = b.branch(is_below_zero(divisor), is_above_zero, is_below_zero(rest));
            b.branch(signs_differ, b.prim(float::ADD, [rest, divisor]), rest)
        });
        Ty::FLOAT.with(code)
    }

    fn on_floats(&mut self, op: Arithmetic, left: Value, right: Value) -> Value {
        let b = self.b;
        let operands = [left, right].map(|operand| self.float(operand));
        let prim = match op {
            Arithmetic::Add => float::ADD,
            Arithmetic::Subtract => float::SUB,
            Arithmetic::Multiply => float::MUL,
            Arithmetic::Divide => float::DIV,
            Arithmetic::Mod => {
                return self.share(operands, |this, operands| this.float_mod(operands));
            }
        };
        Ty::FLOAT.with(b.prim(prim, operands.map(|operand| operand.code)))
    }

    pub(super) fn negate(&mut self, value: Value) -> Value {
        let b = self.b;
        if let Some(literal) = self.exact_literal(value) {
            return self.number(&Number::Exact(-literal));
        }
        self.cases(value, |this, part| match part.ty {
            Ty::INT => Ty::INT.with(b.negate(part.code)),
            Ty::FLOAT => {
                this.keeping_nan(value.ty, Ty::FLOAT.with(b.prim(float::NEG, [part.code])))
            }
            Ty::COMPLEX => {
                let [real, imaginary] = [0, 1].map(|field| b.field(part.code, field));
                // Subtracting from zero leaves no negative zero.
                let opposite = |part| b.prim(float::SUB, [b.float(0.0), part]);
                Ty::COMPLEX.with(b.complex(opposite(real), opposite(imaginary)))
            }
            Ty::FRACTION => {
                Ty::FRACTION.with(b.rat(b.negate(b.field(part.code, 0)), b.field(part.code, 1)))
            }
            other => this.wrong_kind("a number", other),
        })
    }

    pub(super) fn abs(&mut self, value: Value) -> Value {
        let b = self.b;
        let number = self.expect(value, Ty::NUMBER | Ty::POINT);
        self.cases(number, |this, part| {
            if part.ty == Ty::FLOAT {
                return this
                    .keeping_nan(number.ty, Ty::FLOAT.with(b.prim(float::ABS, [part.code])));
            } else if part.ty == Ty::COMPLEX {
                let parts = [0, 1].map(|field| b.field(part.code, field));
                return Ty::FLOAT.with(b.prim(float::HYPOT, parts));
            } else if part.ty.may_be(Ty::POINT) {
                return this.over_data(math::NORM, &[part]);
            }
            let is_negative = this.compare(Comparison::Lt, part, this.integer(0));
            let opposite = this.negate(part);
            this.either(is_negative, opposite, part)
        })
    }

    pub(super) fn sign(&mut self, value: Value) -> Value {
        let number = self.expect(value, Ty::REAL);
        self.cases(number, |this, part| {
            let mut arms = Vec::new();
            for (order, sign) in [(Comparison::Gt, 1), (Comparison::Lt, -1)] {
                let holds = this.compare(order, part, this.integer(0));
                arms.push((holds, this.integer(sign)));
            }
            // What is left is zero, or NaN, which has no sign.
            arms.push((this.b.bool(true), this.round(Rounding::Truncate, part)));
            this.choose(arms)
        })
    }

    pub(super) fn round(&mut self, rounding: Rounding, value: Value) -> Value {
        let b = self.b;
        if let Some(&operands) = self.quotients.get(&value.code) {
            return self.round_quotient(rounding, operands);
        }
        self.cases(value, |this, part| match part.ty {
            Ty::INT => part,
            Ty::FRACTION => this.round_quotient(
                rounding,
                [0, 1].map(|field| Ty::INT.with(b.field(part.code, field))),
            ),
            Ty::FLOAT => {
                let prim = match rounding {
                    Rounding::Floor => float::FLOOR,
                    Rounding::Ceil => float::CEIL,
                    Rounding::Truncate => float::TRUNC,
                    Rounding::Nearest => float::ROUND,
                };
                Ty::INT.with(b.prim(float::TO_INT, [b.prim(prim, [part.code])]))
            }
            Ty::COMPLEX => this.not_real(part),
            other => this.wrong_kind("a number", other),
        })
    }

    fn round_quotient(&mut self, rounding: Rounding, operands: [Value; 2]) -> Value {
        let b = self.b;
        self.share(operands, |_, operands| {
            let operands @ [dividend, divisor] = operands.map(|operand| operand.code);
            let floor = b.prim(int::DIV_FLOOR, operands);
            let truncated = b.prim(int::DIV_TRUNC, operands);
            Ty::INT.with(match rounding {
                Rounding::Floor => floor,
                Rounding::Truncate => truncated,
                Rounding::Ceil => {
                    let is_whole = b.is_zero(b.prim(int::MOD_FLOOR, operands));
                    b.prim(int::ADD, [floor, b.branch(is_whole, b.int(0), b.int(1))])
                }
                // Twice the quotient has one more unit exactly when its fraction is a half or more.
                Rounding::Nearest => b.share(truncated, |truncated| {
                    let twice = b.prim(int::ADD, [dividend, dividend]);
                    let doubled = b.prim(int::DIV_TRUNC, [twice, divisor]);
                    b.prim(int::SUB, [doubled, truncated])
                }),
            })
        })
    }
}
