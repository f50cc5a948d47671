//! Going through the elements of a list or a `Range`.

use super::{Emitter, Value};
use crate::lang::mathjson::operator::{Arithmetic, Op};
use crate::lang::mathjson::tree::{Node, NodeId};
use crate::lang::mathjson::ty::Ty;
use crate::typed::prim::{Comparison, int, math};
use crate::typed::{Builder, Collected, ExprId, Label, LocalId, TypeId};

/// Whether a `Range` may have an infinite bound.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bounds {
    Finite,
    Any,
}

pub struct Iteration {
    /// The statements that compute the iterator, in whose scope the loop must stand.
    pub setup: Vec<ExprId>,
    /// The code that starts each round.
    pub element: Value,
    index: LocalId,
    end: End,
}

#[derive(Clone, Copy)]
enum End {
    After(ExprId),
    /// Computing an element leaves this label when there is none.
    Leaving(Label),
}

impl Iteration {
    /// The loop, without its setup.
    pub fn run(&self, b: Builder<'_>, body: ExprId) -> ExprId {
        match self.end {
            End::After(count) => b.count(self.index, count, body),
            End::Leaving(label) => {
                let advance = b.increment(self.index);
                let rounds = b.block(label, TypeId::VOID, b.repeat(b.seq([body, advance])));
                b.seq([b.bind(self.index, b.int(0)), rounds])
            }
        }
    }
}

impl Emitter<'_> {
    pub(super) fn iterate(&mut self, iterator: NodeId, bounds: Bounds) -> Iteration {
        let b = self.b;
        let mut setup = Vec::new();
        if let (Node::Op(head, Op::Range, ref operands), span) = self.tree.nodes[iterator] {
            let outer = std::mem::replace(&mut self.head, head);
            self.b = b.at(span);
            let operands = self.values(operands);
            let iteration = self.iterate_range(&operands, bounds);
            self.b = b;
            self.head = outer;
            return iteration;
        }
        let list = self.value(iterator);
        let list = self.expect(list, Ty::LIST);
        let list = self.save(list, &mut setup);
        Iteration {
            setup,
            ..self.iterate_list(list)
        }
    }

    /// Goes through a shared list.
    pub(super) fn iterate_list(&mut self, list: Value) -> Iteration {
        let b = self.b;
        let index = self.b.new_local("index", TypeId::INT);
        let element = self.element(list, b.local(index));
        Iteration {
            setup: Vec::new(),
            element,
            index,
            end: End::After(b.length(list.code)),
        }
    }

    pub(super) fn iterate_range(&mut self, operands: &[Value], bounds: Bounds) -> Iteration {
        let b = self.b;
        let one = self.integer(1);
        let mut setup = Vec::new();
        let operands = match *operands {
            [high] => [one, high, one],
            [low, high] => [low, high, one],
            _ => [operands[0], operands[1], operands[2]],
        };
        let operands = operands.map(|operand| self.save(operand, &mut setup));
        let [low, high, step] = operands.map(|operand| {
            let number = self.expect(operand, Ty::REAL);
            if number.ty == operand.ty {
                operand
            } else {
                self.save(number, &mut setup)
            }
        });
        if bounds == Bounds::Finite {
            setup.extend(self.refuse_infinity(low));
            setup.extend(self.refuse_infinity(high));
        }

        let index = b.new_local("index", TypeId::INT);
        let mut offset = Ty::INT.with(b.local(index));
        if b.int_literal(step.code) != Some(1) {
            offset = self.arithmetic(Arithmetic::Multiply, offset, step);
        }
        let element = self.arithmetic(Arithmetic::Add, low, offset);
        if [low, high, step]
            .iter()
            .all(|operand| operand.ty == Ty::INT)
        {
            return Iteration {
                setup,
                element,
                index,
                end: End::After(self.range_length(low, high, step)),
            };
        }
        let high = self.range_end([low, high, step]);
        let high = self.save(high, &mut setup);
        let label = b.new_label();
        let element = self.share([element], |this, [element]| {
            let mut within = |rising, falling| {
                b.and(
                    this.compare(rising, step, this.integer(0)),
                    this.compare(falling, element, high),
                )
            };
            let is_within = b.or(
                within(Comparison::Gt, Comparison::Le),
                within(Comparison::Lt, Comparison::Ge),
            );
            element
                .ty
                .with(b.branch(is_within, element.code, b.leave(label, b.void())))
        });
        Iteration {
            setup,
            element,
            index,
            end: End::Leaving(label),
        }
    }

    /// The bound that the elements of a range may not pass. Among floats it allows for rounding.
    fn range_end(&mut self, operands @ [_, high, step]: [Value; 3]) -> Value {
        let b = self.b;
        let is_infinite = b.float_literal(high.code).is_some_and(f64::is_infinite);
        if is_infinite || !operands.iter().any(|operand| operand.ty.may_be(Ty::FLOAT)) {
            return high;
        }
        let floats = [high, step].map(|operand| self.float(operand).code);
        let extended = Ty::FLOAT.with(b.prim(math::RANGE_END, floats));
        if operands.iter().any(|operand| operand.ty == Ty::FLOAT) {
            return extended;
        }
        let has_float = b.any(operands.map(|operand| self.is(operand, Ty::FLOAT)));
        self.either(has_float, extended, high)
    }

    /// The number of elements in a range of shared integers. It may be negative if there are none.
    fn range_length(&self, low: Value, high: Value, step: Value) -> ExprId {
        let b = self.b;
        let distance = b.prim(int::SUB, [high.code, low.code]);
        match (b.int_literal(low.code), b.int_literal(step.code)) {
            (Some(1), Some(1)) => high.code,
            (_, Some(1)) => b.plus(distance, 1),
            _ => {
                let length = b.plus(b.prim(int::DIV_FLOOR, [distance, step.code]), 1);
                b.branch(b.is_zero(step.code), b.int(0), length)
            }
        }
    }

    fn refuse_infinity(&mut self, bound: Value) -> Option<ExprId> {
        let b = self.b;
        bound.ty.may_be(Ty::FLOAT).then(|| {
            let float = self.assume(bound, Ty::FLOAT).code;
            let is_infinite = b.and(self.is(bound, Ty::FLOAT), self.is_infinite(float));
            let failure = self.fail(
                "a list cannot be infinite, and an infinite bound of a sum must be written out",
            );
            b.when(is_infinite, failure.code)
        })
    }

    /// The list of the values of `body` in each round, without those that are `Nothing`.
    pub(super) fn collect(&mut self, iteration: Iteration, body: Value) -> Value {
        let b = self.b;
        let list = match iteration.end {
            End::After(count) if !body.ty.may_be(Ty::NOTHING) => {
                let ty = body.ty.list();
                let row = self.held(ty);
                let body = self.widen(body, ty.element());
                ty.with(b.collect(row, iteration.index, count, body, Collected::FirstToLast))
            }
            _ => self.build_list(body.ty, |this, list| {
                iteration.run(b, this.push(list, body))
            }),
        };
        self.after(iteration.setup, list)
    }
}
