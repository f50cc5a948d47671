//! Pieces of the typed AST that several front ends need, made from the basic ones.

use dashu_int::IBig;

use super::{Builder, Collected};
use crate::typed::prim::{float, int, io};
use crate::typed::{ExprId, ExprKind, GlobalId, Literal, LocalId, Place, Type, TypeId};

/// The largest exponent with which a power of a float is a product.
const MOST_FACTORS: f64 = 16.0;

/// Where a variable lives. One that must outlast its step, as at a prompt, is a global.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    Local(LocalId),
    Global(GlobalId),
}

impl Storage {
    pub fn read(self, b: Builder<'_>) -> ExprId {
        match self {
            Storage::Local(local) => b.local(local),
            Storage::Global(global) => b.global(global),
        }
    }

    pub fn place(self) -> Place {
        match self {
            Storage::Local(local) => Place::local(local),
            Storage::Global(global) => Place::global(global),
        }
    }

    /// The statement that gives the variable its first value.
    pub fn initialise(self, b: Builder<'_>, value: ExprId) -> ExprId {
        match self {
            Storage::Local(local) => b.bind(local, value),
            Storage::Global(_) => b.assign(self.place(), value),
        }
    }
}

/// Evaluating once. An expression runs wherever it is used, so one that is used twice, or later than
/// its turn, goes through a temporary.
impl Builder<'_> {
    /// Adds a statement to `before` that binds a new local of type `ty` to `value`.
    pub fn temporary(self, value: ExprId, ty: TypeId, before: &mut Vec<ExprId>) -> Storage {
        let local = self.new_local("", ty);
        before.push(self.bind(local, value));
        Storage::Local(local)
    }

    /// Evaluates `value` in `before`, and gives an expression for it that may be used freely. A
    /// literal number stays as it is, so that it can still be recognised.
    pub fn save(self, value: ExprId, ty: TypeId, before: &mut Vec<ExprId>) -> ExprId {
        let is_exact = self.ratio_literal(value).is_some() || self.big_int_literal(value).is_some();
        if is_exact || self.float_literal(value).is_some() {
            return value;
        }
        self.temporary(value, ty, before).read(self)
    }

    /// Evaluates `value` once, and gives `body` an expression for it that may be used freely.
    pub fn share(self, value: ExprId, body: impl FnOnce(ExprId) -> ExprId) -> ExprId {
        self.with(value, |local| body(self.local(local)))
    }

    /// Runs `statements`, and then gives `value`.
    pub fn after(self, mut statements: Vec<ExprId>, value: ExprId) -> ExprId {
        if statements.is_empty() {
            return value;
        }
        statements.push(value);
        self.seq(statements)
    }
}

/// Reading literals back, for a front end that folds constants.
impl Builder<'_> {
    /// The value of a small integer literal.
    pub fn int_literal(self, expr: ExprId) -> Option<i64> {
        match self.program().exprs[expr].kind {
            ExprKind::Int(value) => Some(value),
            _ => None,
        }
    }

    /// The value of an integer literal of any size.
    pub fn big_int_literal(self, expr: ExprId) -> Option<IBig> {
        let program = self.program();
        match program.exprs[expr].kind {
            ExprKind::Int(value) => Some(value.into()),
            ExprKind::Constant(id)
                if let Literal::BigInt(value) = &program.constants[id].literal =>
            {
                Some(value.clone())
            }
            _ => None,
        }
    }

    /// The numerator and the denominator of a small integer or rational literal.
    pub fn ratio_literal(self, expr: ExprId) -> Option<(i64, i64)> {
        match &self.program().exprs[expr].kind {
            ExprKind::Tuple(parts) if self.ty(expr) == TypeId::RAT => {
                self.int_literal(parts[0]).zip(self.int_literal(parts[1]))
            }
            _ => self.int_literal(expr).map(|value| (value, 1)),
        }
    }

    pub fn float_literal(self, expr: ExprId) -> Option<f64> {
        match self.program().exprs[expr].kind {
            ExprKind::Float(value) => Some(value),
            _ => None,
        }
    }
}

/// Counted loops. Each gives its body the index.
impl Builder<'_> {
    /// A void loop from 0 to `count - 1`.
    pub fn each_index(self, count: ExprId, body: impl FnOnce(ExprId) -> ExprId) -> ExprId {
        let index = self.new_local("index", TypeId::INT);
        self.count(index, count, body(self.local(index)))
    }

    /// The row of type `ty` that has `count` entries.
    pub fn tabulate(
        self,
        ty: TypeId,
        count: ExprId,
        entry: impl FnOnce(ExprId) -> ExprId,
    ) -> ExprId {
        let index = self.new_local("index", TypeId::INT);
        let entry = entry(self.local(index));
        self.collect(ty, index, count, entry, Collected::FirstToLast)
    }

    /// The row that has `convert` of each entry of `row`. Its type is `ty`, or else follows from
    /// what `convert` gives.
    pub fn map_row(
        self,
        row: ExprId,
        ty: Option<TypeId>,
        convert: impl FnOnce(ExprId) -> ExprId,
    ) -> ExprId {
        self.share(row, |row| {
            let index = self.new_local("index", TypeId::INT);
            let entry = crate::stack::recurse(|| convert(self.index(row, self.local(index))));
            let ty = ty.unwrap_or_else(|| self.intern(Type::Row(self.ty(entry))));
            self.collect(ty, index, self.length(row), entry, Collected::FirstToLast)
        })
    }
}

/// Arithmetic that several languages write alike.
impl Builder<'_> {
    /// A float to the power of a float. A small whole exponent that is written out gives products,
    /// by repeated squaring, which may differ from `pow` in the last digit.
    pub fn float_power(self, base: ExprId, exponent: ExprId) -> ExprId {
        let is_short =
            |count: &f64| count.fract() == 0.0 && (1.0..=MOST_FACTORS).contains(&count.abs());
        let Some(count) = self.float_literal(exponent).filter(is_short) else {
            return self.prim(float::POW, [base, exponent]);
        };
        let factors = count.abs() as u32;
        if factors > 2 && self.float_literal(base).is_some() {
            return self.prim(float::POW, [base, exponent]);
        }
        self.share(base, |base| {
            let mut product = base;
            for bit in (0..factors.ilog2()).rev() {
                product = self.share(product, |root| self.prim(float::MUL, [root, root]));
                if factors >> bit & 1 == 1 {
                    product = self.prim(float::MUL, [product, base]);
                }
            }
            if count < 0.0 {
                self.prim(float::DIV, [self.float(1.0), product])
            } else {
                product
            }
        })
    }
}

/// Shorthands.
impl Builder<'_> {
    /// Whether all of `tests` hold. It stops at the first that does not.
    pub fn all(self, tests: impl IntoIterator<Item = ExprId>) -> ExprId {
        let joined = tests
            .into_iter()
            .reduce(|left, right| self.and(left, right));
        joined.unwrap_or_else(|| self.bool(true))
    }

    /// Whether any of `tests` holds. It stops at the first that does.
    pub fn any(self, tests: impl IntoIterator<Item = ExprId>) -> ExprId {
        let joined = tests.into_iter().reduce(|left, right| self.or(left, right));
        joined.unwrap_or_else(|| self.bool(false))
    }

    /// An integer plus a constant.
    pub fn plus(self, integer: ExprId, constant: i64) -> ExprId {
        self.prim(int::ADD, [integer, self.int(constant)])
    }

    /// The opposite of an integer.
    pub fn negate(self, integer: ExprId) -> ExprId {
        self.prim(int::SUB, [self.int(0), integer])
    }

    pub fn is_zero(self, integer: ExprId) -> ExprId {
        self.prim(int::EQ, [integer, self.int(0)])
    }

    pub fn is_negative(self, integer: ExprId) -> ExprId {
        self.prim(int::LT, [integer, self.int(0)])
    }

    /// Adds 1 to an integer variable.
    pub fn increment(self, counter: LocalId) -> ExprId {
        self.assign(Place::local(counter), self.plus(self.local(counter), 1))
    }

    /// Prints the concatenation of some strings.
    pub fn print(self, pieces: impl IntoIterator<Item = ExprId>) -> ExprId {
        self.prim(io::PRINT, [self.concat(pieces)])
    }
}
