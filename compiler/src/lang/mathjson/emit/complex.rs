//! Complex numbers. One whose imaginary part is zero is a float, as a whole fraction is an integer.

use super::{Emitter, Value};
use crate::lang::mathjson::operator::{Arithmetic, Part};
use crate::lang::mathjson::ty::Ty;
use crate::typed::ExprId;
use crate::typed::prim::{float, math};

impl Emitter<'_> {
    /// Any number, as a pair of floats.
    pub(super) fn pair(&mut self, number: Value) -> ExprId {
        let b = self.b;
        if !number.ty.may_be(Ty::COMPLEX) {
            return b.complex(self.float(number).code, b.float(0.0));
        }
        self.code_by_kind(number, |this, part| match part.ty {
            Ty::COMPLEX => part.code,
            _ => this.pair(part),
        })
    }

    pub(super) fn complex(&mut self, real: Value, imaginary: Value) -> Value {
        let [real, imaginary] = [real, imaginary].map(|part| self.float(part).code);
        let pair = self.b.complex(real, imaginary);
        let is_nonzero = self
            .b
            .float_literal(imaginary)
            .is_some_and(|part| part.abs() > 0.0);
        match self.b.float_literal(real) {
            Some(real) if is_nonzero && !real.is_nan() => Ty::COMPLEX.with(pair),
            _ => self.of_complex(pair, Ty::INEXACT),
        }
    }

    pub(super) fn part(&mut self, part: Part, value: Value) -> Value {
        let b = self.b;
        let number = self.expect(value, Ty::NUMBER);
        self.cases(number, |this, number| {
            if number.ty != Ty::COMPLEX {
                return if part == Part::Imaginary {
                    this.integer(0)
                } else {
                    number
                };
            }
            let [real, imaginary] = [0, 1].map(|field| b.field(number.code, field));
            match part {
                Part::Real => Ty::FLOAT.with(real),
                Part::Imaginary => Ty::FLOAT.with(imaginary),
                Part::Conjugate => {
                    Ty::COMPLEX.with(b.complex(real, b.prim(float::NEG, [imaginary])))
                }
            }
        })
    }

    /// An operation on two shared numbers, of which at least one is complex.
    pub(super) fn on_complex(&mut self, op: Arithmetic, left: Value, right: Value) -> Value {
        let b = self.b;
        let pairs = [left, right].map(|number| Ty::COMPLEX.with(self.pair(number)));
        self.share(pairs, |this, pairs| {
            let [[a, ai], [c, ci]] =
                pairs.map(|pair| [0, 1].map(|field| b.field(pair.code, field)));
            let times = |x, y| b.prim(float::MUL, [x, y]);
            let by_parts = |prim| b.complex(b.prim(prim, [a, c]), b.prim(prim, [ai, ci]));
            let pair = match op {
                Arithmetic::Add => by_parts(float::ADD),
                Arithmetic::Subtract => by_parts(float::SUB),
                Arithmetic::Multiply => b.complex(
                    b.prim(float::SUB, [times(a, c), times(ai, ci)]),
                    b.prim(float::ADD, [times(a, ci), times(ai, c)]),
                ),
                Arithmetic::Divide => b.prim(math::DIVIDE, pairs.map(|pair| pair.code)),
                Arithmetic::Mod => unreachable!("`Mod` takes real numbers"),
            };
            this.of_complex(pair, Ty::INEXACT)
        })
    }

    /// The sum of the magnitudes of the parts of a shared pair.
    pub(super) fn taxicab_norm(&self, parts: [ExprId; 2]) -> ExprId {
        let b = self.b;
        b.prim(float::ADD, parts.map(|part| b.prim(float::ABS, [part])))
    }

    /// Stops the run, since the current operator cannot take this shared complex number.
    pub(super) fn not_real(&mut self, number: Value) -> Value {
        let b = self.b;
        let message = format!("`{}` needs a real number, but is given ", self.head);
        Ty::NEVER.with(b.fail([b.text(message), self.show(number)]))
    }
}
