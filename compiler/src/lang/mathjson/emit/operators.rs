//! The ordinary operators: the order of their operands, and which code each stands for.

use super::compare::Equality;
use super::iteration::Bounds;
use super::{Emitter, Value};
use crate::lang::mathjson::operator::formula::Formula;
use crate::lang::mathjson::operator::{self, Arithmetic, Op};
use crate::lang::mathjson::tree::NodeId;
use crate::lang::mathjson::ty::Ty;
use crate::typed::ExprId;
use crate::typed::prim::{Prim, int, row};

impl Emitter<'_> {
    pub(super) fn operate(&mut self, op: Op, nodes: &[NodeId]) -> Value {
        let operands = self.values(nodes);
        self.operate_on(op, nodes, operands)
    }

    /// Applies an operator to the values of `nodes`, which are left out if a formula has made them.
    pub(super) fn operate_on(
        &mut self,
        op: Op,
        nodes: &[NodeId],
        mut operands: Vec<Value>,
    ) -> Value {
        let signed = if op == Op::Power {
            nodes.get(..1)
        } else {
            Some(nodes)
        };
        self.are_nonnegative = signed.is_some_and(|nodes| {
            !nodes.is_empty() && nodes.iter().all(|&node| self.is_nonnegative(node))
        });
        let spreads = op.spreads()
            && operands
                .iter()
                .any(|operand| operand.ty.may_be(Ty::COLLECTION));
        if spreads && matches!(op, Op::And | Op::Or) {
            return self.decide_each(op, &operands);
        }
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
            _ if spreads => false,
            Op::And | Op::Or | Op::List | Op::Point => true,
            Op::Arithmetic(Arithmetic::Divide) => are_all(Ty::NUMBER) && operands.len() == 2,
            Op::Arithmetic(_) | Op::Function(_) => are_all(Ty::REAL),
            Op::Order(_) | Op::Equal | Op::NotEqual => are_all(Ty::REAL) && operands.len() == 2,
            Op::Round(_) | Op::ToFloat | Op::Negate | Op::Not | Op::Reverse => true,
            _ => false,
        };
        let all_finish = operands.iter().all(|operand| operand.ty != Ty::NEVER)
            || matches!(op, Op::And | Op::Or);
        if !takes_them_in_turn || !all_finish {
            for operand in &mut operands {
                *operand = self.save(*operand, &mut code);
            }
        }
        let value = match all_finish {
            true if spreads => self.spread(op, &operands),
            true => self.apply(op, &operands),
            false => self.unreachable(),
        };
        self.after(code, value)
    }

    /// Applies an operator to operands that it does not spread over.
    pub(super) fn apply(&mut self, op: Op, operands: &[Value]) -> Value {
        let b = self.b;
        let [first, second] = [0, 1].map(|position| {
            operands
                .get(position)
                .copied()
                .unwrap_or_else(|| self.nothing())
        });
        match op {
            Op::Arithmetic(op) => {
                let kinds = if op == Arithmetic::Mod {
                    Ty::REAL
                } else {
                    Ty::NUMBER
                };
                let numbers = self.expect_all(operands, kinds);
                let combined = numbers
                    .into_iter()
                    .reduce(|left, right| self.arithmetic(op, left, right));
                combined.unwrap_or_else(|| self.integer(i64::from(op == Arithmetic::Multiply)))
            }
            Op::Round(rounding) => self.round(rounding, first),
            Op::Function(function) => self.elementary(function, operands),
            Op::OfHalfTurns(prim) => self.of_half_turns(prim, first, second),
            Op::Routine(routine) => self.routine(routine, operands),
            Op::Defined(formula) => self.evaluate(formula, operands),
            Op::Complex => self.complex(first, second),
            Op::Part(part) => self.part(part, first),
            Op::Negate => self.negate(first),
            Op::Square => self.power(first, self.integer(2)),
            Op::Abs => self.abs(first),
            Op::Sign => self.sign(first),
            Op::Power => self.power(first, second),
            Op::OverIntegers { pair, all } => self.over_integers(pair, all, operands),
            Op::ToFloat if first.ty.may_be(Ty::COMPLEX) => {
                let pair = self.pair(first);
                self.of_complex(pair, Ty::INEXACT)
            }
            Op::ToFloat => self.float(first),
            Op::Identity => first,

            Op::Extreme(order) => self.extreme(order, operands),
            Op::Order(order) => {
                let mut code = Vec::new();
                let mut numbers = self.expect_all(operands, Ty::REAL);
                if numbers.len() > 2 {
                    for number in &mut numbers {
                        *number = self.save(*number, &mut code);
                    }
                }
                let holds = self.chain(&numbers, |this, left, right| {
                    this.relate(Equality::Equal, order, left, right)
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
            Op::Select => {
                let holds = self.holds(first);
                let chosen = self.either(holds, second, operands[2]);
                self.or_else(chosen, self.real(f64::NAN))
            }

            Op::List => self.list(operands),
            Op::Point => {
                let list = self.list(operands);
                list.ty.element().inside(Ty::POINT).with(list.code)
            }
            Op::Member => self.member(first, second),
            Op::Take | Op::Drop => self.split(op, first, second),
            Op::Set => self.set(operands),
            Op::Range => {
                let iteration = self.iterate_range(operands, Bounds::Finite);
                let element = iteration.element;
                self.collect(iteration, element)
            }
            Op::Length => Ty::INT.with(b.length(self.as_list(first).code)),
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

    pub(super) fn expect_all(&mut self, operands: &[Value], kinds: Ty) -> Vec<Value> {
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

    /// The value of a formula in some shared operands.
    fn evaluate(&mut self, formula: &Formula, operands: &[Value]) -> Value {
        match *formula {
            Formula::Operand(position) => operands[position],
            Formula::Integer(value) => self.integer(value),
            Formula::Float(value) => self.real(value),
            Formula::If(parts) => {
                let [condition, then, otherwise] =
                    parts.each_ref().map(|part| self.evaluate(part, operands));
                let holds = self.holds(condition);
                self.either(holds, then, otherwise)
            }
            Formula::Apply(name, parts) => {
                let values = parts
                    .iter()
                    .map(|part| self.evaluate(part, operands))
                    .collect();
                self.operate_on(operator::built_in(name, parts.len()), &[], values)
            }
        }
    }

    fn over_integers(&mut self, pair: Prim, all: Prim, operands: &[Value]) -> Value {
        let b = self.b;
        if operands.len() == 1
            || operands
                .iter()
                .any(|operand| operand.ty.may_be(Ty::COLLECTION))
        {
            return self.over_data(all, operands);
        }
        let mut so_far = self.whole(operands[0]).code;
        for &operand in &operands[1..] {
            so_far = b.prim(pair, [so_far, self.whole(operand).code]);
        }
        Ty::INT.with(so_far)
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
