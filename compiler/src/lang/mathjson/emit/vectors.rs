//! `Dot`, `Cross` and `Norm` of lists of real numbers, as code that the optimiser can see into.
//! All other cases, errors included, are left to the [routines](super::routines).

use super::{Emitter, Value};
use crate::lang::mathjson::operator::Arithmetic;
use crate::lang::mathjson::ty::Ty;
use crate::typed::prim::{Prim, float, int, math};
use crate::typed::{ExprId, Place};

impl Emitter<'_> {
    /// What the routine `prim` gives for some shared operands. `general` is its call.
    pub(super) fn on_real_lists(
        &mut self,
        prim: Prim,
        operands: &[Value],
        general: Value,
    ) -> Value {
        let b = self.b;
        let holds_reals = |operand: &Value| {
            let elements = operand.ty.only(Ty::LIST).element();
            elements != Ty::NEVER
                && elements.is_surely(Ty::INT | Ty::FLOAT)
                && !operand.ty.may_be(Ty::POINT)
        };
        if ![math::DOT, math::CROSS, math::NORM].contains(&prim)
            || !operands.iter().all(holds_reals)
        {
            return general;
        }
        let lists: Vec<Value> = operands
            .iter()
            .map(|&operand| self.assume(operand, Ty::LIST))
            .collect();
        let mut tests: Vec<ExprId> = operands
            .iter()
            .map(|&operand| self.is(operand, Ty::LIST))
            .collect();
        let length = b.length(lists[0].code);
        let general = self.seldom(general);
        let [left, right] = lists[..] else {
            return self.norm(lists[0], tests[0], general);
        };
        tests.push(b.prim(int::EQ, [length, b.length(right.code)]));
        let direct = if prim == math::CROSS {
            tests.push(b.prim(int::EQ, [length, b.int(3)]));
            self.cross(left, right)
        } else {
            tests.push(b.prim(int::GT, [length, b.int(0)]));
            self.sum_over(left, |this, index| {
                this.product_at([left, right], [index; 2])
            })
        };
        self.either(b.all(tests), direct, general)
    }

    fn product_at(&mut self, lists: [Value; 2], indices: [ExprId; 2]) -> Value {
        let [left, right] = [0, 1].map(|side| self.element(lists[side], indices[side]));
        self.arithmetic(Arithmetic::Multiply, left, right)
    }

    /// The sum of a term for each index of a shared list. If it has none, that may be a float.
    fn sum_over(&mut self, list: Value, term: impl FnOnce(&mut Self, ExprId) -> Value) -> Value {
        let b = self.b;
        let iteration = b.new_local("index", crate::typed::TypeId::INT);
        let term = term(self, b.local(iteration));
        let zero = if term.ty == Ty::FLOAT {
            self.real(0.0)
        } else {
            self.integer(0)
        };
        let local = b.new_local("total", self.held(term.ty));
        let total = term.ty.with(b.local(local));
        let next = self.arithmetic(Arithmetic::Add, total, term);
        let round = b.assign(Place::local(local), self.widen(next, term.ty));
        let start = b.bind(local, self.widen(zero, term.ty));
        self.after(
            vec![start, b.count(iteration, b.length(list.code), round)],
            total,
        )
    }

    fn cross(&mut self, left: Value, right: Value) -> Value {
        let b = self.b;
        let coordinates = [0, 1, 2].map(|axis| {
            let [next, last] = [1, 2].map(|ahead| b.int((axis + ahead) % 3));
            let forward = self.product_at([left, right], [next, last]);
            let backward = self.product_at([left, right], [last, next]);
            self.arithmetic(Arithmetic::Subtract, forward, backward)
        });
        self.list(&coordinates)
    }

    /// The routine takes over where the squares leave the range of floats.
    fn norm(&mut self, list: Value, is_list: ExprId, general: Value) -> Value {
        let b = self.b;
        let squares = self.sum_over(list, |this, index| {
            let coordinate = this.float(this.element(list, index));
            Ty::FLOAT.with(b.float_power(coordinate.code, b.float(2.0)))
        });
        let squares = self.either(is_list, squares, self.real(0.0));
        self.share([squares], |this, [squares]| {
            let is_normal = b.and(
                b.prim(float::GE, [squares.code, b.float(f64::MIN_POSITIVE)]),
                b.prim(float::LE, [squares.code, b.float(f64::MAX)]),
            );
            this.either(
                is_normal,
                Ty::FLOAT.with(b.prim(float::SQRT, [squares.code])),
                general,
            )
        })
    }
}
