//! Arithmetic that writes the typed AST, and works on constants instead where it can.
//!
//! Each built-in function is written once in these terms. That one definition folds constants in
//! the checker, and generates the code for scalars and for the elements of vectors.

use crate::typed::prim::{Comparison, Effect, FloatOp, FloatUnaryOp, Inline, Prim, float};
use crate::typed::{Builder, ExprId, ExprKind, TypeId};

/// A number. Its code runs wherever it is used, so [share](Term::shared) one that is used twice.
#[derive(Clone, Copy)]
pub struct Term<'p> {
    b: Builder<'p>,
    form: Form,
    /// Whether it is an `f32`, as is then all that is computed from it.
    is_single: bool,
}

#[derive(Clone, Copy)]
enum Form {
    Constant(f64),
    Float(ExprId),
    /// A bool that stands for 1 or 0, so that a condition never passes through a float.
    Truth(ExprId),
}

/// A term, or a constant that stands beside one.
pub trait Operand<'p> {
    fn beside(self, other: Term<'p>) -> Term<'p>;
}

impl<'p> Operand<'p> for Term<'p> {
    fn beside(self, _: Term<'p>) -> Term<'p> {
        self
    }
}

impl<'p> Operand<'p> for f64 {
    fn beside(self, other: Term<'p>) -> Term<'p> {
        Term::constant(other.b, self).with_precision(other.is_single)
    }
}

/// To and from the typed AST.
impl<'p> Term<'p> {
    pub fn constant(b: Builder<'p>, value: f64) -> Self {
        Term {
            b,
            form: Form::Constant(value),
            is_single: false,
        }
    }

    /// The term for a float or a bool.
    pub fn of(b: Builder<'p>, expr: ExprId) -> Self {
        let form = match b.ty(expr) {
            TypeId::BOOL => Form::Truth(expr),
            _ => Form::Float(expr),
        };
        Term {
            b,
            form,
            is_single: false,
        }
    }

    /// Says whether it is an `f32`. A constant is rounded, and any other term must have been.
    pub fn with_precision(self, is_single: bool) -> Self {
        let form = match self.form {
            Form::Constant(value) if is_single => Form::Constant(f64::from(value as f32)),
            form => form,
        };
        Term {
            form,
            is_single,
            ..self
        }
    }

    /// The same for a term that may not have been rounded yet.
    pub fn rounded(self, is_single: bool) -> Self {
        let term = self.with_precision(is_single);
        match self.form {
            Form::Float(expr) if is_single => term.like(self.b.prim(float::SINGLE, [expr])),
            _ => term,
        }
    }

    pub fn is_single(self) -> bool {
        self.is_single
    }

    /// The term for `expr`, in this one's precision.
    fn like(self, expr: ExprId) -> Self {
        Term::of(self.b, expr).with_precision(self.is_single)
    }

    pub fn as_constant(self) -> Option<f64> {
        if let Form::Constant(value) = self.form {
            Some(value)
        } else {
            None
        }
    }

    pub fn float(self) -> ExprId {
        let b = self.b;
        match self.form {
            Form::Constant(value) => b.float(value),
            Form::Float(expr) => expr,
            Form::Truth(expr) => b.branch(expr, b.float(1.0), b.float(0.0)),
        }
    }

    /// Whether it is not zero. NaN is true.
    pub fn truth(self) -> ExprId {
        let b = self.b;
        match self.form {
            Form::Constant(value) => b.bool(value != 0.0),
            Form::Float(expr) => b.prim(float::NE, [expr, b.float(0.0)]),
            Form::Truth(expr) => expr,
        }
    }

    /// Its integer part. The code fails if there is none.
    pub fn int(self) -> ExprId {
        match self.form {
            Form::Constant(value) if value.abs() < 2f64.powi(63) => self.b.int(value as i64),
            _ => self.b.prim(float::TO_INT, [self.float()]),
        }
    }

    /// A float or a bool, whichever needs no conversion.
    pub fn plain(self) -> ExprId {
        if let Form::Truth(expr) = self.form {
            expr
        } else {
            self.float()
        }
    }

    /// This term, with `statements` run first.
    pub fn after(self, statements: Vec<ExprId>) -> Self {
        if statements.is_empty() {
            return self;
        }
        self.like(self.b.after(statements, self.plain()))
    }

    /// Adds a statement to `before` that evaluates this term, and gives the value that it had there.
    pub fn saved(self, before: &mut Vec<ExprId>) -> Self {
        let (expr, ty) = match self.form {
            Form::Constant(_) => return self,
            Form::Float(expr) => (expr, TypeId::FLOAT),
            Form::Truth(expr) => (expr, TypeId::BOOL),
        };
        self.like(self.b.save(expr, ty, before))
    }

    /// As [`saved`](Self::saved), but a bare variable is left to be read where it is used.
    pub fn repeatable(self, before: &mut Vec<ExprId>) -> Self {
        let is_variable = |expr: ExprId| {
            matches!(
                self.b.program().exprs[expr].kind,
                ExprKind::Local(_) | ExprKind::Global(_)
            )
        };
        match self.form {
            Form::Float(expr) | Form::Truth(expr) if is_variable(expr) => self,
            _ => self.saved(before),
        }
    }

    /// Evaluates this term once for `body`, which may use it often and must change no variable.
    pub fn shared(self, body: impl FnOnce(Self) -> Self) -> Self {
        let mut before = Vec::new();
        body(self.repeatable(&mut before)).after(before)
    }
}

/// Operations.
impl<'p> Term<'p> {
    /// Applies a primitive on one float.
    pub fn unary(self, prim: Prim) -> Self {
        match self
            .as_constant()
            .and_then(|x| fold(self.b.chosen(prim), x, x))
        {
            Some(value) => value.beside(self),
            None if is_exact(prim) => self.like(self.b.prim(prim, [self.float()])),
            None => self
                .like(self.b.prim(prim, [self.float()]))
                .rounded(self.is_single),
        }
    }

    /// Applies a primitive on two floats.
    pub fn binary(self, prim: Prim, right: impl Operand<'p>) -> Self {
        let right = right.beside(self);
        let constants = self.as_constant().zip(right.as_constant());
        let result = match constants.and_then(|(x, y)| fold(self.b.chosen(prim), x, y)) {
            Some(value) => Term::constant(self.b, value),
            None => Term::of(self.b, self.b.prim(prim, [self.float(), right.float()])),
        };
        result.rounded(self.is_single || right.is_single)
    }

    pub fn equals(self, right: impl Operand<'p>) -> Self {
        self.binary(float::EQ, right)
    }

    pub fn below(self, right: impl Operand<'p>) -> Self {
        self.binary(float::LT, right)
    }

    pub fn at_most(self, right: impl Operand<'p>) -> Self {
        self.binary(float::LE, right)
    }

    pub fn above(self, right: impl Operand<'p>) -> Self {
        self.binary(float::GT, right)
    }

    pub fn at_least(self, right: impl Operand<'p>) -> Self {
        self.binary(float::GE, right)
    }

    /// Evaluates `then` if this term is true, and `otherwise` if not.
    pub fn select(self, then: impl Operand<'p>, otherwise: impl Operand<'p>) -> Self {
        self.choose(then.beside(self), otherwise.beside(self), Term::float)
    }

    /// As [`select`](Self::select), but the result is only the truth of the chosen term.
    pub fn decide(self, then: impl Operand<'p>, otherwise: impl Operand<'p>) -> Self {
        let chosen = self.choose(then.beside(self), otherwise.beside(self), Term::truth);
        match chosen.form {
            Form::Constant(value) => f64::from(value != 0.0).beside(self),
            _ => Term {
                form: Form::Truth(chosen.truth()),
                ..self
            },
        }
    }

    fn choose(self, then: Self, otherwise: Self, code: fn(Self) -> ExprId) -> Self {
        match self.as_constant() {
            Some(0.0) => otherwise,
            Some(_) => then,
            None => self.like(self.b.branch(self.truth(), code(then), code(otherwise))),
        }
    }

    /// Evaluates `right` only if this term is true.
    pub fn and(self, right: impl Operand<'p>) -> Self {
        self.decide(right, 0.0)
    }

    /// Evaluates `right` only if this term is false.
    pub fn or(self, right: impl Operand<'p>) -> Self {
        self.decide(1.0, right)
    }
}

/// Whether a primitive gives an `f32` for each `f32`.
fn is_exact(prim: Prim) -> bool {
    matches!(prim.effect, Effect::Inlined(Inline::FloatUnary(op)) if op != FloatUnaryOp::Sqrt)
}

/// What a primitive gives for constants. One with a single operand ignores `y`.
fn fold(prim: Prim, x: f64, y: f64) -> Option<f64> {
    let Effect::Inlined(operation) = prim.effect else {
        return None;
    };
    Some(match operation {
        Inline::Math1(function) => function(x),
        Inline::Math2(function) => function(x, y),
        Inline::FloatBinary(FloatOp::Add) => x + y,
        Inline::FloatBinary(FloatOp::Sub) => x - y,
        Inline::FloatBinary(FloatOp::Mul) => x * y,
        Inline::FloatBinary(FloatOp::Div) => x / y,
        Inline::FloatUnary(FloatUnaryOp::Neg) => -x,
        Inline::FloatUnary(FloatUnaryOp::Abs) => x.abs(),
        Inline::FloatUnary(FloatUnaryOp::Sqrt) => x.sqrt(),
        Inline::FloatUnary(FloatUnaryOp::Floor) => x.floor(),
        Inline::FloatUnary(FloatUnaryOp::Ceil) => x.ceil(),
        Inline::FloatUnary(FloatUnaryOp::Trunc) => x.trunc(),
        Inline::FloatCompare(comparison) => f64::from(match comparison {
            Comparison::Eq => x == y,
            Comparison::Ne => x != y,
            Comparison::Lt => x < y,
            Comparison::Le => x <= y,
            Comparison::Gt => x > y,
            Comparison::Ge => x >= y,
        }),
        _ => return None,
    })
}

macro_rules! operators {
    ($($trait:ident $method:ident $prim:ident;)*) => {$(
        impl<'p, Right: Operand<'p>> std::ops::$trait<Right> for Term<'p> {
            type Output = Self;

            fn $method(self, right: Right) -> Self {
                self.binary(float::$prim, right)
            }
        }

        impl<'p> std::ops::$trait<Term<'p>> for f64 {
            type Output = Term<'p>;

            fn $method(self, right: Term<'p>) -> Term<'p> {
                self.beside(right).binary(float::$prim, right)
            }
        }
    )*};
}

operators! { Add add ADD; Sub sub SUB; Mul mul MUL; Div div DIV; Rem rem REM; }

impl std::ops::Neg for Term<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.unary(float::NEG)
    }
}

impl std::ops::Not for Term<'_> {
    type Output = Self;

    fn not(self) -> Self {
        if let Form::Truth(_) = self.form {
            self.decide(0.0, 1.0)
        } else {
            self.equals(0.0)
        }
    }
}
