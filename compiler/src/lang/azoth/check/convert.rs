//! Literals, optionals, and conversions both implicit and explicit.

use dashu_int::IBig;

use super::{Checker, Value};
use crate::diagnostic::{Common, Diagnostic};
use crate::lang::azoth::emit::integer::Limits;
use crate::lang::azoth::syntax::Conversion;
use crate::lang::azoth::types::{Integer, NONE, SOME, Ty};
use crate::stack::recurse;
use crate::typed::ExprId;
use crate::typed::prim::{float, int};

/// The value of a literal.
pub enum Number {
    Integer(IBig),
    Float(f64),
}

impl Number {
    pub fn to_float(&self) -> f64 {
        match self {
            Number::Integer(value) => value.to_f64().value(),
            Number::Float(value) => *value,
        }
    }
}

/// Literals.
impl Checker<'_, '_> {
    pub(super) fn integer_literal(&self, value: &IBig) -> Value {
        Value {
            is_literal: true,
            ..self.value(Ty::INT, self.b.big_int(value))
        }
    }

    pub(super) fn float_literal(&self, value: f64) -> Value {
        Value {
            is_literal: true,
            ..self.value(Ty::Float64, self.b.float(value))
        }
    }

    pub(super) fn literal(&self, value: Value) -> Option<Number> {
        if !value.is_literal {
            return None;
        }
        let integer = self.b.big_int_literal(value.code).map(Number::Integer);
        integer.or_else(|| self.b.float_literal(value.code).map(Number::Float))
    }

    /// Gives a literal the numeric type inside `wanted`, if it fits. All else stays as it is.
    pub(super) fn adapt(&self, value: Value, wanted: Option<Ty>) -> Value {
        let (Some(number), Some(wanted)) = (self.literal(value), wanted) else {
            return value;
        };
        let ty = self.types.core(wanted);
        let code = match (&number, ty) {
            (Number::Integer(number), Ty::Integer(integer)) if integer.holds(number) => value.code,
            (_, Ty::Float32 | Ty::Float64) => {
                let wide = number.to_float();
                let rounded = if ty == Ty::Float32 {
                    f64::from(wide as f32)
                } else {
                    wide
                };
                if rounded.is_infinite()
                    && !matches!(number, Number::Float(float) if float.is_infinite())
                {
                    return value;
                }
                self.b.float(rounded)
            }
            _ => return value,
        };
        Value {
            ty,
            code,
            is_literal: false,
            ..value
        }
    }

    /// As [`adapt`](Self::adapt), but a literal of the right kind that does not fit is an error.
    pub(super) fn fit(&mut self, value: Value, wanted: Ty) -> Value {
        let value = self.adapt(value, Some(wanted));
        let core = self.types.core(wanted);
        if !(value.is_literal && (core.is_float() || core.is_number() && value.ty == Ty::INT)) {
            return value;
        }
        let error = Diagnostic::error(
            value.span,
            format!("this number does not fit in {}", self.types.show(core)),
        );
        self.report(match core {
            Ty::Integer(integer) => match (integer.min(), integer.max()) {
                (Some(min), Some(max)) => error.with_note(format!("the type holds {min} to {max}")),
                _ => error.with_note("the type holds no negative number"),
            },
            _ => error,
        })
    }
}

/// Optionals.
impl Checker<'_, '_> {
    pub(super) fn none(&self, optional: Ty) -> Value {
        let code = self.b.inject(self.held(optional), NONE, self.b.void());
        self.value(optional, code)
    }

    pub(super) fn some(&mut self, inner: Value) -> Value {
        let ty = self.optional(inner.ty);
        if ty == Ty::Error {
            inner
        } else {
            self.value(ty, self.b.inject(self.held(ty), SOME, inner.code))
        }
    }

    pub(super) fn is_present(&self, optional: Value) -> ExprId {
        self.b.has_variant(optional.code, SOME)
    }

    /// Whether any layer of an optional is `none`.
    pub(super) fn is_absent(&mut self, optional: Value) -> ExprId {
        self.b.has_variant(self.flatten(optional).code, NONE)
    }

    /// What is inside an optional that is known to be present. Any other value is given back.
    pub(super) fn contents(&self, value: Value) -> Value {
        let Some(inner) = self.types.inside(value.ty) else {
            return value;
        };
        Value {
            span: value.span,
            ..self.value(inner, self.b.payload(value.code, SOME))
        }
    }

    /// Applies `present` to what is inside an optional, or else gives `absent`, of the same type.
    pub(super) fn unwrap_or(
        &mut self,
        optional: Value,
        absent: impl FnOnce(&mut Self, Ty) -> ExprId,
        present: impl FnOnce(&mut Self, Value) -> Value,
    ) -> Value {
        self.share(optional, |checker, optional| {
            let result = recurse(|| present(checker, checker.contents(optional)));
            let absent = absent(checker, result.ty);
            let is_present = checker.is_present(optional);
            checker.value(result.ty, checker.b.branch(is_present, result.code, absent))
        })
    }

    /// Applies `present`, which gives an optional, to what is inside an optional.
    pub(super) fn and_then(
        &mut self,
        optional: Value,
        present: impl FnOnce(&mut Self, Value) -> Value,
    ) -> Value {
        self.unwrap_or(optional, |checker, ty| checker.none(ty).code, present)
    }

    /// Merges the optional layers of a value into at most one.
    pub(super) fn flatten(&mut self, mut value: Value) -> Value {
        while self.types.inside(value.ty).is_some_and(Ty::is_optional) {
            value = Value {
                span: value.span,
                ..self.and_then(value, |_, inner| inner)
            };
        }
        value
    }
}

/// Conversions.
impl Checker<'_, '_> {
    /// Converts implicitly, or reports why that cannot be done.
    pub(super) fn coerce(&mut self, value: Value, to: Ty) -> ExprId {
        let value = self.fit(value, to);
        if self.types.converts(value.ty, to) {
            return self.widen(value, to).code;
        }
        let found = &self.types.show(value.ty);
        let wanted = &self.types.show(to);
        let error = Common::Expected { wanted, found }.at(value.span);
        let error = if value.ty.is_number() && to.is_number() {
            let operator = if to.is_float() { "as" } else { "as!" };
            error.with_help(format!("convert it with `{operator} {}", &wanted[1..]))
        } else if value.ty.is_optional() && !self.types.is_none(value.ty) && !to.is_optional() {
            error.with_help("it may be `none`: give a value for that case with `??`")
        } else {
            error
        };
        self.report(error).code
    }

    /// An implicit conversion that is known to exist.
    fn widen(&mut self, value: Value, to: Ty) -> Value {
        let b = self.b;
        match (value.ty, self.types.inside(to)) {
            (from, _) if from == to || matches!(from, Ty::Never | Ty::Error) => {
                Value { ty: to, ..value }
            }
            _ if to == Ty::Error => self.invalid(),
            (from, _) if self.types.is_none(from) => {
                self.value(to, b.seq([value.code, self.none(to).code]))
            }
            (from, Some(inner)) => recurse(|| {
                let wrap = |checker: &mut Self, value| {
                    let widened = checker.widen(value, inner);
                    checker.some(widened)
                };
                if self.types.converts(from, inner) {
                    wrap(self, value)
                } else {
                    self.and_then(value, wrap)
                }
            }),
            (Ty::Integer(_), None) if to.is_float() => {
                self.value(to, b.prim(int::TO_FLOAT, [value.code]))
            }
            _ => Value { ty: to, ..value },
        }
    }

    /// Brings branches, list items or break values to their common type.
    pub(super) fn unify(&mut self, values: &mut [Value], hint: Option<Ty>, parts: &str) -> Ty {
        for value in values.iter_mut() {
            *value = self.adapt(*value, hint);
        }
        let mut common = Ty::Never;
        // Literals go last, floats first among them, so that they can take the type of the others.
        for literal_type in [None, Some(Ty::Float64), Some(Ty::INT)] {
            for slot in values
                .iter_mut()
                .filter(|value| value.is_literal.then_some(value.ty) == literal_type)
            {
                let value = self.adapt(*slot, Some(common));
                common = self.join(common, value, hint, parts);
                *slot = value;
            }
        }
        common
    }

    /// The common type of the `earlier` values and one more. Failing that, the hint may hold both.
    fn join(&mut self, earlier: Ty, value: Value, hint: Option<Ty>, parts: &str) -> Ty {
        let holds_both =
            |&ty: &Ty| self.types.converts(earlier, ty) && self.types.converts(value.ty, ty);
        let hinted = hint.filter(holds_both);
        if let Some(common) = self.types.common(self.b, earlier, value.ty).or(hinted) {
            return common;
        }
        let [earlier, found] = [earlier, value.ty].map(|ty| self.types.show(ty));
        let types = [&*earlier, &*found];
        let error = Common::NoCommonType { parts, types }.at(value.span);
        self.report(error.with_label(format!("this is {found}"))).ty
    }

    pub(super) fn explicit_conversion(
        &mut self,
        conversion: Conversion,
        value: Value,
        to: Ty,
    ) -> Value {
        if let Some(outcome) = self.cut_short(&[value]) {
            return outcome;
        }
        if matches!(value.ty, Ty::Object(_)) && self.types.inside(to) == Some(value.ty) {
            let message = format!("an object converts to {} without `as`", self.types.show(to));
            return self
                .report(Diagnostic::error(self.span, message).with_help("remove the conversion"));
        }
        let value = self.adapt(value, Some(to));
        let converted = if let Some(converted) = self.safe_conversion(value, to) {
            converted
        } else if conversion != Conversion::Safe && value.ty.is_optional() {
            return self.convert_contents(conversion, value, to);
        } else if let (true, Ty::Integer(integer)) = (value.ty.is_number(), self.types.core(to)) {
            if conversion != Conversion::Safe {
                return self.narrow(conversion, value, integer, to);
            }
            let from = self.types.show(value.ty);
            let to = self.types.show(to);
            let error = Diagnostic::error(
                self.span,
                format!("`as` cannot convert {from} to {to}, as that may fail"),
            );
            return self.report(
                error.with_help("use `as!` to abort in that case, or `as?` to get `none`"),
            );
        } else {
            return self.error(format!(
                "cannot convert {} to {}",
                self.types.show(value.ty),
                self.types.show(to)
            ));
        };
        if conversion == Conversion::Optional {
            self.some(converted)
        } else {
            converted
        }
    }

    fn safe_conversion(&mut self, value: Value, to: Ty) -> Option<Value> {
        let b = self.b;
        let core = self.types.core(to);
        let code = match value.ty {
            from if self.types.converts(from, to) => {
                return Some(Value {
                    is_literal: false,
                    ..self.widen(value, to)
                });
            }
            Ty::Bool if core.is_float() => b.branch(value.code, b.float(1.0), b.float(0.0)),
            Ty::Bool if core.is_number() => b.branch(value.code, b.int(1), b.int(0)),
            Ty::Integer(_) if core.is_float() => {
                self.rounded(core, b.prim(int::TO_FLOAT, [value.code]))
            }
            Ty::Float64 if core.is_float() => self.rounded(core, value.code),
            _ => return None,
        };
        Some(self.widen(self.value(core, code), to))
    }

    /// Rounds a 64-bit result to the precision of a float type.
    pub(super) fn rounded(&self, ty: Ty, code: ExprId) -> ExprId {
        if ty == Ty::Float32 {
            self.b.prim(float::SINGLE, [code])
        } else {
            code
        }
    }

    fn convert_contents(&mut self, conversion: Conversion, optional: Value, to: Ty) -> Value {
        let absent = |checker: &mut Self, ty: Ty| match ty {
            Ty::Optional(_) => checker.none(ty).code,
            _ => checker.fail(&format!(
                "cannot convert `none` to {}",
                checker.types.show(to)
            )),
        };
        if self.types.is_none(optional.ty) {
            let ty = if conversion == Conversion::Optional {
                self.optional(to)
            } else {
                to
            };
            let absent = absent(self, ty);
            return self.value(ty, self.b.seq([optional.code, absent]));
        }
        self.unwrap_or(optional, absent, |checker, inner| {
            checker.explicit_conversion(conversion, inner, to)
        })
    }

    /// `as!` or `as?` from a number to `integer`, which is the core of `to`.
    fn narrow(&mut self, conversion: Conversion, value: Value, integer: Integer, to: Ty) -> Value {
        let b = self.b;
        self.share(value, |checker, value| {
            let (ty, failure) = if conversion == Conversion::Optional {
                let ty = checker.optional(to);
                (ty, checker.none(ty).code)
            } else {
                let shown = checker.display(value);
                let target = format!(" does not fit in `{}`", integer.name());
                let opening = b.text("overflow in a conversion: ");
                (to, b.fail([opening, shown, b.text(target)]))
            };
            let mut checked = |whole: Value, from: Integer| {
                checker.share(whole, |checker, whole| {
                    let narrowed = Value {
                        ty: Ty::Integer(integer),
                        ..whole
                    };
                    let success = checker.widen(narrowed, ty).code;
                    let limits = Limits {
                        below: from.reaches_below(integer),
                        above: from.reaches_above(integer),
                    };
                    let is_outside = checker.integers(integer).is_outside(whole.code, limits);
                    checker.value(ty, b.branch(is_outside, failure, success))
                })
            };
            if let Ty::Integer(from) = value.ty {
                return checked(value, from);
            }
            let whole = Value {
                ty: Ty::INT,
                code: b.prim(float::TO_INT, [value.code]),
                is_literal: false,
                ..value
            };
            let result = checked(whole, Integer::Int);
            let magnitude = b.prim(float::ABS, [value.code]);
            let is_finite = b.prim(float::LT, [magnitude, b.float(f64::INFINITY)]);
            checker.value(ty, b.branch(is_finite, result.code, failure))
        })
    }
}
