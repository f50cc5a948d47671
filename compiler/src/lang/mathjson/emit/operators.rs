//! The ordinary operators: the order of their operands, and which code each stands for.

use super::compare::Equality;
use super::iteration::Bounds;
use super::{Emitter, Value};
use crate::lang::mathjson::operator::{Arithmetic, Op};
use crate::lang::mathjson::tree::NodeId;
use crate::lang::mathjson::ty::Ty;
use crate::typed::ExprId;
use crate::typed::prim::{float, int, row};

impl Emitter<'_> {
    pub(super) fn operate(&mut self, op: Op, nodes: &[NodeId]) -> Value {
        let mut operands = self.values(nodes);
        let mut code = Vec::new();
        let are_all = |kinds| operands.iter().all(|operand| operand.ty.is_surely(kinds));
        if op == Op::Arithmetic(Arithmetic::Divide)
            && are_all(Ty::INT)
            && self.divides_evenly(nodes)
        {
            return Ty::INT.with(
                self.b
                    .prim(int::DIV_FLOOR, [operands[0].code, operands[1].code]),
            );
        }
        // Unless an operator takes each operand once and in turn, all are computed before it starts.
        let takes_them_in_turn = match op {
            Op::And | Op::Or | Op::List => true,
            Op::Arithmetic(Arithmetic::Divide) => are_all(Ty::NUMBER) && operands.len() == 2,
            Op::Arithmetic(_) | Op::Real(_) => are_all(Ty::NUMBER),
            Op::Order(_) | Op::Equal | Op::NotEqual => are_all(Ty::NUMBER) && operands.len() == 2,
            Op::Round(_) | Op::ToFloat | Op::Identity | Op::Negate | Op::Not | Op::Reverse => true,
            _ => false,
        };
        let all_finish = operands.iter().all(|operand| operand.ty != Ty::NEVER)
            || matches!(op, Op::And | Op::Or);
        if !takes_them_in_turn || !all_finish {
            for operand in &mut operands {
                *operand = self.save(*operand, &mut code);
            }
        }
        let value = if all_finish {
            self.apply(op, &operands)
        } else {
            self.unreachable()
        };
        self.after(code, value)
    }

    fn apply(&mut self, op: Op, operands: &[Value]) -> Value {
        let b = self.b;
        let [first, second] = [0, 1].map(|position| {
            operands
                .get(position)
                .copied()
                .unwrap_or_else(|| self.nothing())
        });
        match op {
            Op::Arithmetic(op) => {
                let numbers = self.expect_all(operands, Ty::NUMBER);
                let combined = numbers
                    .into_iter()
                    .reduce(|left, right| self.arithmetic(op, left, right));
                combined.unwrap_or_else(|| self.integer(i64::from(op == Arithmetic::Multiply)))
            }
            Op::Round(rounding) => self.round(rounding, first),
            Op::Real(prim) => {
                let floats = operands.iter().map(|&operand| self.float(operand).code);
                Ty::FLOAT.with(b.prim(prim, floats))
            }
            Op::Reciprocal(prim) => {
                let divisor = b.prim(prim, [self.float(first).code]);
                Ty::FLOAT.with(b.prim(float::DIV, [b.float(1.0), divisor]))
            }
            Op::Integral(prim) => {
                let integers = operands.iter().map(|&operand| self.whole(operand).code);
                Ty::INT.with(b.prim(prim, integers))
            }
            Op::Negate => self.negate(first),
            Op::Square => self.power(first, self.integer(2)),
            Op::Abs => self.abs(first),
            Op::Sign => self.sign(first),
            Op::Power => self.power(first, second),
            Op::Root => self.root(first, second),
            Op::Log if operands.len() == 1 => self.logarithm(first, self.integer(10)),
            Op::Log => self.logarithm(first, second),
            Op::Gcd => self.over_integers(operands, 0, |this, a, b| {
                Ty::INT.with(this.b.prim(int::GCD, [a.code, b.code]))
            }),
            Op::Lcm => self.over_integers(operands, 1, Self::least_common_multiple),
            Op::ToFloat => self.float(first),
            Op::Identity => first,

            Op::Extreme(order) => self.extreme(order, operands),
            Op::Order(order) => {
                let mut code = Vec::new();
                let mut numbers = self.expect_all(operands, Ty::NUMBER);
                if numbers.len() > 2 {
                    for number in &mut numbers {
                        *number = self.save(*number, &mut code);
                    }
                }
                let holds = self.chain(&numbers, |this, left, right| {
                    this.compare(order, left, right)
                });
                self.after(code, holds)
            }
            Op::Equal => self.chain(operands, |this, left, right| {
                this.equal(Equality::Equal, left, right)
            }),
            Op::NotEqual => Ty::BOOL.with(b.not(self.equal(Equality::Equal, first, second))),
            Op::Same => Ty::BOOL.with(self.equal(Equality::Same, first, second)),
            Op::And | Op::Or | Op::Not | Op::Xor | Op::Implies => {
                Ty::BOOL.with(self.logic(op, operands))
            }

            Op::List => self.list(operands),
            Op::Set => self.set(operands),
            Op::Range => {
                let iteration = self.iterate_range(operands, Bounds::Finite);
                let element = iteration.element;
                self.collect(iteration, element)
            }
            Op::Length => Ty::INT.with(b.length(self.expect(first, Ty::LIST).code)),
            Op::At => self.at(first, &operands[1..]),
            Op::First => self.lookup(first, self.integer(1), self.nothing(), |_, element| element),
            Op::Last => self.lookup(first, self.integer(-1), self.nothing(), |_, element| {
                element
            }),
            Op::Reverse => {
                let list = self.expect(first, Ty::LIST);
                list.ty.with(b.prim(row::REVERSE, [list.code]))
            }
            Op::Edit(edit) => {
                let mut code = Vec::new();
                let (rest, added) = self.edit_operands(edit, &operands[1..], &mut code);
                let edited = self.edited(edit, first, added, &rest, None);
                self.after(code, edited)
            }
            Op::Print => self.print(operands),
            Op::Host(index) => self.call_host(index, operands),
        }
    }

    fn expect_all(&mut self, operands: &[Value], kinds: Ty) -> Vec<Value> {
        operands
            .iter()
            .map(|&operand| self.expect(operand, kinds))
            .collect()
    }

    /// Whether `relates` holds of each operand and the next.
    fn chain(
        &mut self,
        operands: &[Value],
        mut relates: impl FnMut(&mut Self, Value, Value) -> ExprId,
    ) -> Value {
        let b = self.b;
        let links = operands
            .windows(2)
            .map(|pair| relates(self, pair[0], pair[1]));
        Ty::BOOL.with(b.all(links))
    }

    fn over_integers(
        &mut self,
        operands: &[Value],
        start: i64,
        combine: fn(&mut Self, Value, Value) -> Value,
    ) -> Value {
        operands
            .iter()
            .fold(self.integer(start), |so_far, &operand| {
                let operand = self.whole(operand);
                combine(self, so_far, operand)
            })
    }

    fn logic(&mut self, op: Op, operands: &[Value]) -> ExprId {
        let b = self.b;
        let tests: Vec<ExprId> = self
            .expect_all(operands, Ty::BOOL)
            .iter()
            .map(|test| test.code)
            .collect();

        match op {
            Op::And => b.all(tests),
            Op::Or => b.any(tests),
            Op::Xor => b.not(b.iff(tests[0], tests[1])),
            Op::Implies => b.share(tests[1], |conclusion| b.or(b.not(tests[0]), conclusion)),
            _ => b.not(tests[0]),
        }
    }
}
