//! Operations on the integer types.
//!
//! Arithmetic is exact, and is followed by a test of each limit that it could have passed.

use crate::lang::azoth::syntax::Arithmetic;
use crate::lang::azoth::types::Integer;
use crate::typed::prim::int;
use crate::typed::{Builder, ExprId};

/// The limits of its type that a result may have passed.
#[derive(Clone, Copy)]
pub struct Limits {
    pub below: bool,
    pub above: bool,
}

/// Builds operations whose result has the type `ty`.
#[derive(Clone, Copy)]
pub struct Operations<'p> {
    pub b: Builder<'p>,
    pub ty: Integer,
}

impl Operations<'_> {
    pub fn arithmetic(self, op: Arithmetic, x: ExprId, y: ExprId) -> ExprId {
        let b = self.b;
        let [x_negative, y_negative] = [x, y].map(|code| match b.int_literal(code) {
            Some(constant) => constant < 0,
            None => self.ty.is_signed(),
        });
        let both_negative = x_negative && y_negative;
        let (exact, below, above) = match op {
            Arithmetic::Add => (b.prim(int::ADD, [x, y]), both_negative, true),
            Arithmetic::Subtract => (b.prim(int::SUB, [x, y]), true, y_negative),
            Arithmetic::Multiply => (b.prim(int::MUL, [x, y]), x_negative || y_negative, true),
            Arithmetic::Divide => (b.prim(int::DIV_TRUNC, [x, y]), false, both_negative),
            Arithmetic::Remainder => (b.prim(int::REM_TRUNC, [x, y]), false, false),
            Arithmetic::Power => (
                b.share(x, |x| b.share(y, |y| self.power(x, y))),
                x_negative,
                true,
            ),
        };
        self.checked(exact, Limits { below, above })
    }

    pub fn negate(self, x: ExprId) -> ExprId {
        let above = self.ty.is_signed();
        let below = !above;
        self.checked(self.b.negate(x), Limits { below, above })
    }

    fn power(self, base: ExprId, exponent: ExprId) -> ExprId {
        let b = self.b;
        let failure = b.fail([b.text("the exponent of `^` is below zero")]);
        let mut checks = vec![b.when(b.is_negative(exponent), failure)];
        // A power that is sure to overflow may be too large to compute.
        if let Some(bits) = self.ty.bits() {
            let is_above_one = b.prim(int::GT, [base, b.int(1)]);
            let grows = b.or(is_above_one, b.prim(int::LT, [base, b.int(-1)]));
            let is_long = b.prim(int::GT, [exponent, b.int(bits.into())]);
            checks.push(b.when(b.and(is_long, grows), self.overflow()));
        }
        b.after(checks, b.prim(int::POW, [base, exponent]))
    }

    fn overflow(self) -> ExprId {
        let name = self.ty.name();
        let message = format!("arithmetic overflow: the result does not fit in `{name}`");
        self.b.fail([self.b.text(message)])
    }

    /// Gives `exact`, or aborts if it has passed one of `limits`.
    pub fn checked(self, exact: ExprId, limits: Limits) -> ExprId {
        let b = self.b;
        if self.bounds(limits) == [None, None] {
            return exact;
        }
        b.share(exact, |exact| {
            b.branch(self.is_outside(exact, limits), self.overflow(), exact)
        })
    }

    /// The least and the greatest value, as far as the type has them and they are among `limits`.
    fn bounds(self, limits: Limits) -> [Option<i128>; 2] {
        let least = self.ty.min().filter(|_| limits.below);
        let greatest = self.ty.max().filter(|_| limits.above);
        [least, greatest]
    }

    /// Whether a shared integer has passed one of `limits`.
    pub fn is_outside(self, x: ExprId, limits: Limits) -> ExprId {
        let b = self.b;
        let tests = [int::LT, int::GT].into_iter().zip(self.bounds(limits));
        b.any(tests.filter_map(|(test, bound)| Some(b.prim(test, [x, self.constant(bound?)]))))
    }

    fn constant(self, value: i128) -> ExprId {
        self.b.big_int(&value.into())
    }
}

/// Bits. The mask of a 64-bit type is a big integer, which would take a loop off its fast path, so
/// such a type applies it only to the values that it changes.
impl Operations<'_> {
    pub fn complement(self, x: ExprId) -> ExprId {
        let b = self.b;
        let below = !self.ty.is_signed();
        match self.ty.max() {
            Some(max) if below => b.prim(int::SUB, [self.constant(max), x]),
            _ => {
                let limits = Limits {
                    below,
                    above: false,
                };
                self.checked(b.prim(int::SUB, [b.int(-1), x]), limits)
            }
        }
    }

    pub fn count_ones(self, x: ExprId) -> ExprId {
        let b = self.b;
        let bits = match self.ty.bits() {
            Some(64) if self.ty.is_signed() => {
                b.share(x, |x| b.branch(b.is_negative(x), self.low_bits(x, 64), x))
            }
            Some(64) | None => x,
            Some(bits) => self.low_bits(x, bits),
        };
        b.prim(int::COUNT_ONES, [bits])
    }

    /// The bits that leave a type of fixed size are lost.
    pub fn shift_left(self, x: ExprId, count: ExprId) -> ExprId {
        let b = self.b;
        let (Some(bits), Some(min)) = (self.ty.bits(), self.ty.min()) else {
            return b.prim(int::SHIFT_LEFT, [x, count]);
        };
        let most = b.int(bits.into());
        let count = b.share(count, |count| {
            b.branch(b.prim(int::GT, [count, most]), most, count)
        });
        let shifted = b.prim(int::SHIFT_LEFT, [x, count]);
        let wrap = |shifted| {
            if min == 0 {
                return self.low_bits(shifted, bits);
            }
            let min = self.constant(min);
            let offset = self.low_bits(b.prim(int::SUB, [shifted, min]), bits);
            b.prim(int::ADD, [offset, min])
        };
        if bits != 64 {
            return wrap(shifted);
        }
        let below = self.ty.is_signed();
        b.share(shifted, |shifted| {
            let is_outside = self.is_outside(shifted, Limits { below, above: true });
            b.branch(is_outside, wrap(shifted), shifted)
        })
    }

    /// The lowest `bits` of an integer, as a number that is not negative.
    fn low_bits(self, x: ExprId, bits: u32) -> ExprId {
        self.b.prim(int::AND, [x, self.constant((1 << bits) - 1)])
    }
}
