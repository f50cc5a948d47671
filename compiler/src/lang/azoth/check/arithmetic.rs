//! Arithmetic and comparisons, on plain and optional operands.

use dashu_base::BitTest;
use dashu_int::IBig;

use super::convert::Number;
use super::{Checker, Value};
use crate::diagnostic::Diagnostic;
use crate::lang::azoth::syntax::{Arithmetic, NodeId};
use crate::lang::azoth::types::Ty;
use crate::typed::ExprId;
use crate::typed::prim::{Comparison, float, int, text};

/// Arithmetic on literals whose result could have more bits is left to run time.
const MOST_BITS_FOLDED: usize = 1 << 14;

fn fold_integers(op: Arithmetic, x: &IBig, y: &IBig) -> Option<IBig> {
    match op {
        _ if x.bit_len() + y.bit_len() > MOST_BITS_FOLDED => None,
        Arithmetic::Add => Some(x + y),
        Arithmetic::Subtract => Some(x - y),
        Arithmetic::Multiply => Some(x * y),
        Arithmetic::Divide => (!y.is_zero()).then(|| x / y),
        Arithmetic::Remainder => (!y.is_zero()).then(|| x % y),
        Arithmetic::Power => {
            let is_modest = |&exponent: &usize| exponent <= MOST_BITS_FOLDED / x.bit_len().max(1);
            usize::try_from(y)
                .ok()
                .filter(is_modest)
                .map(|exponent| x.pow(exponent))
        }
    }
}

fn fold_floats(op: Arithmetic, x: f64, y: f64) -> f64 {
    match op {
        Arithmetic::Add => x + y,
        Arithmetic::Subtract => x - y,
        Arithmetic::Multiply => x * y,
        Arithmetic::Divide => x / y,
        Arithmetic::Remainder => x % y,
        Arithmetic::Power => x.powf(y),
    }
}

impl Checker<'_, '_> {
    /// Unary `+` or `-`.
    pub(super) fn sign(&mut self, operand: NodeId, negates: bool, hint: Option<Ty>) -> Value {
        let operand = self.expression(operand, hint);
        match self.literal(operand) {
            Some(Number::Integer(value)) if negates => return self.integer_literal(&-value),
            Some(Number::Float(value)) if negates => return self.float_literal(-value),
            _ => {}
        }
        let b = self.b;
        self.lift([operand], |checker, [operand]| match operand.ty {
            ty if !ty.is_number() => {
                checker.not_applicable(if negates { "-" } else { "+" }, &[operand])
            }
            _ if !negates => operand,
            Ty::Integer(integer) => {
                checker.value(operand.ty, checker.integers(integer).negate(operand.code))
            }
            ty => checker.value(ty, b.prim(float::NEG, [operand.code])),
        })
    }

    pub(super) fn not_applicable(&mut self, operator: &str, operands: &[Value]) -> Value {
        let types: Vec<String> = operands
            .iter()
            .map(|operand| self.types.show(operand.ty))
            .collect();
        let error = Diagnostic::error(
            self.span,
            format!("`{operator}` does not apply to {}", types.join(" and ")),
        );
        self.report(match operands {
            [left, right] if left.ty.is_number() && right.ty.is_number() && left.ty != right.ty => {
                error.with_help("neither type holds all values of the other: convert one with `as`")
            }
            [left, right] if operator == "+" && [left.ty, right.ty].contains(&Ty::String) => {
                error.with_help("put a value in a string with interpolation: \"{value}\"")
            }
            [left, _] if operator.starts_with('=') && self.has_identity(left.ty) => {
                error.with_help("`@==` tests whether two references are to the same object")
            }
            _ => error,
        })
    }

    /// Applies `plain` to the operands, or to their contents, giving `none` if any is `none`.
    fn lift<const N: usize>(
        &mut self,
        operands: [Value; N],
        plain: impl FnOnce(&mut Self, [Value; N]) -> Value,
    ) -> Value {
        if let Some(outcome) = self.cut_short(&operands) {
            return outcome;
        } else if !operands.iter().any(|operand| operand.ty.is_optional()) {
            return plain(self, operands);
        }
        let b = self.b;
        let (mut statements, operands) = self.evaluate_flat(operands);
        let contents = operands.map(|operand| self.contents(operand));
        // Beside the literal `none`, the other operand decides the type.
        let stand_in = contents
            .iter()
            .find(|value| value.ty != Ty::Never)
            .map_or(Ty::INT, |value| value.ty);
        let contents = contents.map(|value| match value.ty {
            Ty::Never => Value {
                ty: stand_in,
                ..value
            },
            _ => value,
        });
        let result = plain(self, contents);
        let result = self.some(result);
        let tests = operands
            .iter()
            .filter(|operand| operand.ty.is_optional())
            .map(|&o| self.is_present(o));
        let all_present = b.all(tests);
        statements.push(b.branch(all_present, result.code, self.none(result.ty).code));
        self.value(result.ty, b.seq(statements))
    }

    /// Statements that evaluate the operands, and shared copies with at most one optional layer.
    pub(super) fn evaluate_flat<const N: usize>(
        &mut self,
        operands: [Value; N],
    ) -> (Vec<ExprId>, [Value; N]) {
        let mut statements = Vec::new();
        let operands = operands.map(|operand| {
            if operand.is_literal {
                return operand;
            }
            let flat = self.flatten(operand);
            let code = self.b.save(flat.code, self.held(flat.ty), &mut statements);
            Value { code, ..flat }
        });
        (statements, operands)
    }

    /// Converts two operands to their common type, if they have one.
    pub(super) fn balance(&mut self, left: Value, right: Value) -> Option<(Ty, ExprId, ExprId)> {
        let (left, right) = match (left.is_literal, right.is_literal) {
            (true, true) if left.ty != right.ty => {
                (self.fit(left, Ty::Float64), self.fit(right, Ty::Float64))
            }
            (true, false) => (self.fit(left, right.ty), right),
            (false, true) => (left, self.fit(right, left.ty)),
            _ => (left, right),
        };
        let ty = self.types.common(self.b, left.ty, right.ty)?;
        Some((ty, self.coerce(left, ty), self.coerce(right, ty)))
    }

    pub(super) fn arithmetic(
        &mut self,
        op: Arithmetic,
        mut left: Value,
        right: Value,
        hint: Option<Ty>,
    ) -> Value {
        if op == Arithmetic::Power && self.types.core(right.ty).is_float() {
            return self.report(Diagnostic::error(
                right.span,
                "the exponent of `^` must be an integer",
            ));
        }
        match (self.literal(left), self.literal(right)) {
            (Some(Number::Integer(x)), Some(Number::Integer(y))) => match fold_integers(op, &x, &y)
            {
                Some(folded) => return self.integer_literal(&folded),
                None => left = self.adapt(left, hint),
            },
            (Some(x), Some(y)) => {
                return self.float_literal(fold_floats(op, x.to_float(), y.to_float()));
            }
            _ => {}
        }
        let b = self.b;
        self.lift([left, right], |checker, [left, right]| {
            if let (Arithmetic::Power, true, Ty::Integer(_)) = (op, left.ty.is_float(), right.ty) {
                let power = b.prim(float::POW, [left.code, b.prim(int::TO_FLOAT, [right.code])]);
                return checker.value(left.ty, checker.rounded(left.ty, power));
            }
            match checker.balance(left, right) {
                Some((Ty::Error, ..)) => checker.invalid(),
                Some((ty @ Ty::Integer(integer), x, y)) => {
                    checker.value(ty, checker.integers(integer).arithmetic(op, x, y))
                }
                Some((ty, x, y)) if ty.is_float() => {
                    let prim = [
                        float::ADD,
                        float::SUB,
                        float::MUL,
                        float::DIV,
                        float::REM,
                        float::POW,
                    ][op as usize];
                    checker.value(ty, checker.rounded(ty, b.prim(prim, [x, y])))
                }
                Some((Ty::String, x, y)) if op == Arithmetic::Add => {
                    checker.value(Ty::String, b.concat([x, y]))
                }
                _ => checker.not_applicable(op.spelling(), &[left, right]),
            }
        })
    }

    pub(super) fn comparison(&mut self, op: Comparison, left: Value, right: Value) -> Value {
        if let Some(outcome) = self.cut_short(&[left, right]) {
            return outcome;
        } else if !left.ty.is_optional() && !right.ty.is_optional() {
            return self.plain_comparison(op, left, right);
        }
        let b = self.b;
        let with_none = [left, right]
            .iter()
            .any(|operand| self.types.is_none(operand.ty));
        let (mut statements, operands) = self.evaluate_flat([left, right]);
        let [left_present, right_present] = operands.map(|operand| {
            if operand.ty.is_optional() {
                self.is_present(operand)
            } else {
                b.bool(true)
            }
        });
        let any_present = b.or(left_present, right_present);
        let result = if with_none && matches!(op, Comparison::Eq | Comparison::Ne) {
            let holds = match op {
                Comparison::Ne => any_present,
                _ => b.not(any_present),
            };
            self.value(Ty::Bool, holds)
        } else {
            let [left, right] = operands.map(|operand| self.contents(operand));
            let plain = self
                .cut_short(&[left, right])
                .unwrap_or_else(|| self.plain_comparison(op, left, right));
            let of_two_nones = b.bool(matches!(
                op,
                Comparison::Eq | Comparison::Le | Comparison::Ge
            ));
            let [plain, of_two_nones] =
                [plain.code, of_two_nones].map(|code| self.some(self.value(Ty::Bool, code)));
            let otherwise = b.branch(any_present, self.none(plain.ty).code, of_two_nones.code);
            let both_present = b.and(left_present, right_present);
            self.value(plain.ty, b.branch(both_present, plain.code, otherwise))
        };
        statements.push(result.code);
        self.value(result.ty, b.seq(statements))
    }

    pub(super) fn plain_comparison(&mut self, op: Comparison, left: Value, right: Value) -> Value {
        let b = self.b;
        let is_equality = matches!(op, Comparison::Eq | Comparison::Ne);
        let from_equal = |equal| {
            if op == Comparison::Eq {
                equal
            } else {
                b.not(equal)
            }
        };
        let code = match self.balance(left, right) {
            Some((Ty::Error, ..)) => return self.invalid(),
            Some((Ty::Bool, x, y)) if is_equality => from_equal(b.iff(x, y)),
            Some((Ty::String, x, y)) if is_equality => from_equal(b.prim(text::EQ, [x, y])),
            Some((ty, x, y)) if ty.is_number() || ty == Ty::String => {
                self.emitter().compare(ty, op, [x, y])
            }
            _ => {
                let spelling = ["==", "=/=", "<", "<=", ">", ">="][op as usize];
                return self.not_applicable(spelling, &[left, right]);
            }
        };
        self.value(Ty::Bool, code)
    }
}
