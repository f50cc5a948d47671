//! Calls of the runtime's [`Routine`]s, which take and give numbers of any kind.

use super::{Emitter, Value};
use crate::lang::mathjson::operator::{Kinds, Routine, Shape};
use crate::lang::mathjson::ty::Ty;
use crate::typed::prim::{Prim, float, int, math};
use crate::typed::{ExprId, Place, TypeId};

/// Data may be numbers, lists of numbers, or matrices.
const DEEPEST_DATA: usize = 2;

impl Kinds {
    /// The kinds of number that come of these.
    fn of(self, given: Ty) -> Ty {
        let with = |kinds, added| {
            if given.may_be(kinds) {
                added
            } else {
                Ty::NEVER
            }
        };
        let ring = given | with(Ty::FRACTION, Ty::INT) | with(Ty::COMPLEX, Ty::FLOAT);
        match self {
            _ if given == Ty::NEVER => Ty::INT,
            Kinds::Same => given | with(Ty::COMPLEX, Ty::FLOAT),
            Kinds::Ring => ring,
            Kinds::Field => ring | with(Ty::EXACT, Ty::EXACT),
            Kinds::Counting => Ty::INT | with(Ty::NUMBER.without(Ty::INT), Ty::FLOAT),
        }
    }
}

impl Emitter<'_> {
    pub(super) fn routine(&mut self, routine: Routine, operands: &[Value]) -> Value {
        let b = self.b;
        let mut args = Vec::new();
        for (&operand, shape) in operands.iter().zip(routine.params) {
            args.push(match shape {
                Shape::Integer => self.whole(operand).code,
                Shape::Number => self.any_number(operand),
                Shape::Vector => self.vector(operand),
                Shape::Matrix => self.row_of(operand, "a matrix", TypeId::MATRIX, Self::vector),
                Shape::Data => self.data(operands),
            });
        }
        let mut given = Ty::NEVER;
        for (position, Value { ty, .. }) in operands.iter().enumerate() {
            if routine.params.get(position) != Some(&Shape::Integer) {
                given = given | (*ty | ty.element() | ty.element().element()).only(Ty::NUMBER);
            }
        }
        let call = b.prim(routine.prim, args);
        let result = self.returned(call, routine.kinds.of(given));
        if b.ty(call) != TypeId::NUMBERS || !operands[0].ty.may_be(Ty::POINT) {
            return self.on_real_lists(routine.prim, operands, result);
        }
        // A vector that is made from a point is a point.
        self.share([result], |this, [list]| {
            let point = list.ty.element().inside(Ty::POINT).with(list.code);
            this.either(this.is(operands[0], Ty::POINT), point, list)
        })
    }

    /// What a primitive gives, as a value whose numbers are of these kinds.
    fn returned(&mut self, code: ExprId, kinds: Ty) -> Value {
        let b = self.b;
        let ty = match b.ty(code) {
            TypeId::INT => return Ty::INT.with(code),
            TypeId::FLOAT => return Ty::FLOAT.with(code),
            TypeId::NUMBER => return self.of_kinds(code, kinds),
            TypeId::NUMBERS => kinds.list(),
            _ => kinds.list().list(),
        };
        let row = self.held(ty);
        ty.with(b.map_row(code, Some(row), |entry| self.returned(entry, kinds).code))
    }

    /// A number of the runtime, which is of one of `kinds`, or can be rounded to one.
    fn of_kinds(&mut self, number: ExprId, kinds: Ty) -> Value {
        let b = self.b;
        let mut code = Vec::new();
        let number = b.save(number, TypeId::NUMBER, &mut code);
        let [numerator, denominator] = [0, 1].map(|field| b.field(number, field));
        let mut arms = Vec::new();
        if kinds.may_be(Ty::INT) {
            arms.push((
                b.prim(int::EQ, [denominator, b.int(1)]),
                Ty::INT.with(numerator),
            ));
        }
        if kinds.may_be(Ty::FRACTION) {
            let fraction = Ty::FRACTION.with(b.rat(numerator, denominator));
            arms.push((b.prim(int::GT, [denominator, b.int(1)]), fraction));
        }
        if kinds.may_be(Ty::INEXACT) {
            let rounded = b.prim(math::TO_COMPLEX, [number]);
            arms.push((
                b.bool(true),
                self.of_complex(rounded, kinds.only(Ty::INEXACT)),
            ));
        }
        let value = self.choose(arms);
        self.after(code, value)
    }

    /// A number as the runtime holds one of any kind.
    pub(super) fn any_number(&mut self, value: Value) -> ExprId {
        let b = self.b;
        let zero = b.float(0.0);
        self.code_by_kind(value, |this, part| match part.ty {
            Ty::INT => b.tuple([part.code, b.int(1), zero, zero]),
            Ty::FRACTION => b.tuple([b.field(part.code, 0), b.field(part.code, 1), zero, zero]),
            Ty::FLOAT => b.tuple([b.int(0), b.int(0), part.code, zero]),
            Ty::COMPLEX => b.tuple([
                b.int(0),
                b.int(0),
                b.field(part.code, 0),
                b.field(part.code, 1),
            ]),
            other => this.wrong_kind("a number", other).code,
        })
    }

    fn vector(&mut self, value: Value) -> ExprId {
        self.row_of(value, "a list", TypeId::NUMBERS, Self::any_number)
    }

    /// A list or a point as a row of type `row`.
    fn row_of(
        &mut self,
        value: Value,
        needed: &str,
        row: TypeId,
        entry: fn(&mut Self, Value) -> ExprId,
    ) -> ExprId {
        let b = self.b;
        self.code_by_kind(value, |this, part| match part.ty.may_be(Ty::COLLECTION) {
            true => b.tabulate(row, b.length(part.code), |index| {
                entry(this, this.element(part, index))
            }),
            false => this.wrong_kind(needed, part.ty).code,
        })
    }

    /// One row of all the numbers in some values.
    fn data(&mut self, operands: &[Value]) -> ExprId {
        let b = self.b;
        let row = b.new_local("data", TypeId::NUMBERS);
        let mut code = vec![b.bind(row, b.row(TypeId::NUMBERS, Vec::new()))];
        for &operand in operands {
            code.push(self.push_data(Place::local(row), operand, DEEPEST_DATA));
        }
        b.after(code, b.local(row))
    }

    fn push_data(&mut self, row: Place, value: Value, depth: usize) -> ExprId {
        let b = self.b;
        self.code_by_kind(value, |this, part| {
            if depth == 0 || !part.ty.may_be(Ty::COLLECTION) {
                return b.push(row.clone(), this.any_number(part));
            }
            b.each_index(b.length(part.code), |index| {
                this.push_data(row.clone(), this.element(part, index), depth - 1)
            })
        })
    }

    /// A routine of one row, on all the numbers in some values.
    pub(super) fn over_data(&mut self, prim: Prim, operands: &[Value]) -> Value {
        let routine = Routine {
            prim,
            params: &[Shape::Data],
            kinds: Kinds::Field,
        };
        self.routine(routine, operands)
    }

    /// A pair of floats as a number: a real one if its imaginary part is zero. A complex one that
    /// `kinds` does not allow is NaN.
    pub(super) fn of_complex(&mut self, pair: ExprId, kinds: Ty) -> Value {
        let b = self.b;
        self.share([Ty::COMPLEX.with(pair)], |this, [pair]| {
            let [real, imaginary] = [0, 1].map(|field| b.field(pair.code, field));
            let nan = this.real(f64::NAN);
            let mut arms = vec![(
                b.prim(float::EQ, [imaginary, b.float(0.0)]),
                Ty::FLOAT.with(real),
            )];
            if kinds.may_be(Ty::COMPLEX) {
                arms.push((
                    b.all([real, imaginary].map(|part| b.prim(float::EQ, [part, part]))),
                    pair,
                ));
            }
            arms.push((b.bool(true), nan));
            this.choose(arms)
        })
    }
}
