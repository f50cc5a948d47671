//! Functions whose result is inexact. Each has a real primitive that is tried first, and most have a
//! general one for what that cannot do: complex operands and results, and exact numbers beyond floats.

use dashu_base::BitTest;
use dashu_int::IBig;

use super::{Emitter, Value};
use crate::lang::mathjson::operator::{self, Arithmetic, Function, RealFor};
use crate::lang::mathjson::ty::Ty;
use crate::typed::prim::{Effect, Inline, Prim, float, int, math};
use crate::typed::{ExprId, TypeId};

/// A written integer with fewer bits, such as Avogadro's number, is simply rounded.
const MODEST_BITS: usize = 256;

/// When a function needs its general primitive, besides for complex operands.
pub struct Fallback {
    pub general: Prim,
    /// Whether real operands may have a complex result, which the real primitive gives as NaN.
    pub may_leave_reals: bool,
    /// Tests of the operands, any of which calls for it.
    pub tests: Vec<ExprId>,
}

impl Emitter<'_> {
    pub(super) fn elementary(&mut self, function: Function, operands: &[Value]) -> Value {
        let b = self.b;
        let real = |this: &mut Self, operands: &[Value]| {
            let floats: Vec<ExprId> = operands
                .iter()
                .map(|&operand| this.float(operand).code)
                .collect();
            match floats[..] {
                [x, base] if function.real == math::REAL_LOGARITHM => match b.float_literal(base) {
                    Some(2.0) => b.prim(float::LOG2, [x]),
                    Some(10.0) => b.prim(float::LOG10, [x]),
                    _ => b.prim(function.real, floats),
                },
                _ => b.prim(function.real, floats),
            }
        };
        let Some(general) = function.general else {
            return Ty::FLOAT.with(real(self, operands));
        };
        let takes_any_size = function.real_for == RealFor::NonNegatives;
        let may_leave_reals = match function.real_for {
            RealFor::AllReals => false,
            RealFor::NonNegatives => !self.are_nonnegative,
            RealFor::SomeReals => true,
        };
        let are_all = |kinds| operands.iter().all(|operand| operand.ty.is_surely(kinds));
        if function.real_for == RealFor::AllReals && are_all(Ty::REAL) {
            return Ty::FLOAT.with(real(self, operands));
        }
        let numbers = self.expect_all(operands, Ty::NUMBER);
        self.share_all(&numbers, |this, numbers| {
            let sized = numbers.iter().filter(|_| takes_any_size);
            let tests = sized.filter_map(|&number| this.is_huge(number)).collect();
            let fallback = Fallback {
                general,
                may_leave_reals,
                tests,
            };
            this.with_fallback(numbers, fallback, real)
        })
    }

    /// What `real` gives for some shared numbers, or else the general primitive.
    pub(super) fn with_fallback(
        &mut self,
        numbers: &[Value],
        mut fallback: Fallback,
        real: impl FnOnce(&mut Self, &[Value]) -> ExprId,
    ) -> Value {
        let b = self.b;
        let leaves_reals = fallback.may_leave_reals && self.tree.has_complex_numbers;
        let mut kinds = if leaves_reals { Ty::INEXACT } else { Ty::FLOAT };
        for &number in numbers
            .iter()
            .filter(|number| number.ty.may_be(Ty::COMPLEX))
        {
            fallback.tests.push(self.is(number, Ty::COMPLEX));
            kinds = Ty::INEXACT;
        }
        let reals: Vec<Value> = numbers
            .iter()
            .map(|&number| self.assume(number, Ty::REAL))
            .collect();
        let quick = self.share_all(&reals, |this, reals| Ty::FLOAT.with(real(this, reals)));
        if fallback.tests.is_empty() && !leaves_reals {
            return quick;
        }
        let args: Vec<ExprId> = numbers
            .iter()
            .map(|&number| self.any_number(number))
            .collect();
        let general = self.of_complex(b.prim(fallback.general, args), kinds);
        let general = self.seldom(general);
        let is_special = b.any(fallback.tests);
        if !leaves_reals {
            return self.either(is_special, general, quick);
        }
        let attempt = Ty::FLOAT.with(b.branch(is_special, b.float(f64::NAN), quick.code));
        self.share([attempt], |this, [attempt]| {
            this.either(b.prim(float::EQ, [attempt.code; 2]), attempt, general)
        })
    }

    /// Whether a shared value is exact and has more digits than a float, if it may.
    pub(super) fn is_huge(&mut self, value: Value) -> Option<ExprId> {
        let b = self.b;
        if !self.may_be_huge(value) {
            return None;
        }
        Some(self.code_by_kind(value, |this, part| match part.ty {
            Ty::INT => b.not(this.fits_float(part.code)),
            Ty::FRACTION => {
                b.not(b.all([0, 1].map(|field| this.fits_float(b.field(part.code, field)))))
            }
            _ => b.bool(false),
        }))
    }

    pub(super) fn may_be_huge(&self, value: Value) -> bool {
        let is_modest = |literal: IBig| literal.bit_len() < MODEST_BITS;
        value.ty.may_be(Ty::EXACT)
            && self.b.ratio_literal(value.code).is_none()
            && !self.b.big_int_literal(value.code).is_some_and(is_modest)
    }

    /// A trigonometric function of π times the quotient of two shared values.
    pub(super) fn of_half_turns(&mut self, prim: Prim, above: Value, below: Value) -> Value {
        let b = self.b;
        let operands = [above, below].map(|operand| self.expect(operand, Ty::NUMBER));
        let literals = operands.map(|operand| b.ratio_literal(operand.code));
        if let [Some((p, q)), Some((r, s))] = literals
            && let Effect::Inlined(Inline::Math2(function)) = prim.effect
            && [p, q, r, s].iter().all(|part| part.abs() < 1 << 26)
            && let value = function((p * s) as f64, (q * r) as f64)
            && value.is_finite()
        {
            return self.real(value);
        }
        let is_in_degrees = b.int_literal(below.code) == Some(180);
        self.share(operands, |this, operands @ [above, below]| {
            let both = |this: &Self, kinds| {
                let is_possible = above.ty.may_be(kinds) && below.ty.may_be(kinds);
                is_possible.then(|| b.and(this.is(above, kinds), this.is(below, kinds)))
            };
            let mut arms = Vec::new();
            if let Some(are_exact) = both(this, Ty::EXACT) {
                let ratios = operands.map(|operand| Ty::FRACTION.with(this.rational(operand)));
                arms.push((
                    are_exact,
                    this.share(ratios, |this, ratios| this.of_exact_turns(prim, ratios)),
                ));
            }
            // A float is a rounded angle already, unless it counts degrees.
            if let Some(are_real) =
                both(this, Ty::REAL).filter(|_| is_in_degrees && above.ty.may_be(Ty::FLOAT))
            {
                let degrees = this.assume(above, Ty::FLOAT).code;
                arms.push((
                    are_real,
                    Ty::FLOAT.with(b.prim(prim, [degrees, b.float(180.0)])),
                ));
            }
            if (above.ty | below.ty).may_be(Ty::INEXACT) {
                let mut angle =
                    this.arithmetic(Arithmetic::Multiply, this.real(std::f64::consts::PI), above);
                if b.int_literal(below.code) != Some(1) {
                    angle = this.arithmetic(Arithmetic::Divide, angle, below);
                }
                let op = operator::built_in(this.head, 1);
                arms.push((b.bool(true), this.operate_on(op, &[], vec![angle])));
            }
            this.choose(arms)
        })
    }

    fn of_exact_turns(&mut self, prim: Prim, [above, below]: [Value; 2]) -> Value {
        let b = self.b;
        let cross = |field| {
            b.prim(
                int::MUL,
                [b.field(above.code, field), b.field(below.code, 1 - field)],
            )
        };
        let mut code = Vec::new();
        let denominator = b.save(cross(1), TypeId::INT, &mut code);
        let turn = b.prim(int::ADD, [denominator, denominator]);
        // The remainder also fails for a zero denominator, as the division would have.
        let numerator = b.save(
            b.prim(int::REM_TRUNC, [cross(0), turn]),
            TypeId::INT,
            &mut code,
        );
        if prim != math::SIN_PI && prim != math::COS_PI {
            // Twice the angle's distance from a pole, in the units of the numerator.
            let mut distance = b.prim(int::ADD, [numerator, numerator]);
            if prim == math::TAN_PI || prim == math::SEC_PI {
                distance = b.prim(int::SUB, [distance, denominator]);
            }
            let message = format!("division by zero: `{}` has a pole at this angle", self.head);
            let is_pole = b.is_zero(b.prim(int::REM_TRUNC, [distance, turn]));
            code.push(b.when(is_pole, self.fail(&message).code));
        }
        let floats = [numerator, denominator].map(|part| b.prim(int::TO_FLOAT, [part]));
        self.after(code, Ty::FLOAT.with(b.prim(prim, floats)))
    }

    pub(super) fn is_infinite(&self, float: ExprId) -> ExprId {
        let b = self.b;
        b.prim(
            float::EQ,
            [b.prim(float::ABS, [float]), b.float(f64::INFINITY)],
        )
    }
}
