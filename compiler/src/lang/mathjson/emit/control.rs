//! The walk over the tree: blocks, conditions and jumps.

use std::collections::VecDeque;

use dashu_int::IBig;

use super::inference::Slot;
use super::{Emitter, Value};
use crate::lang::kit::Want;
use crate::lang::mathjson::number::Number;
use crate::lang::mathjson::operator::{Arithmetic, Op};
use crate::lang::mathjson::tree::{Choice, Node, NodeId, TargetId, VariableId};
use crate::lang::mathjson::ty::Ty;

impl Emitter<'_> {
    pub(super) fn value(&mut self, node: NodeId) -> Value {
        self.node(node, Want::Value)
    }

    pub(super) fn values(&mut self, nodes: &[NodeId]) -> Vec<Value> {
        nodes.iter().map(|&node| self.value(node)).collect()
    }

    pub(super) fn node(&mut self, node: NodeId, want: Want) -> Value {
        let outer_builder = self.b;
        let outer_head = self.head;
        self.b = self.b.at(self.tree.nodes[node].1);
        let value = crate::stack::recurse(|| self.translate(node, want));
        self.note_sign(node, value.ty);
        self.b = outer_builder;
        self.head = outer_head;
        match want {
            Want::Effect if !value.ty.is_surely(Ty::NOTHING) => {
                self.after(vec![value.code], self.nothing())
            }
            _ => value,
        }
    }

    fn translate(&mut self, node: NodeId, want: Want) -> Value {
        let b = self.b;
        match self.tree.nodes[node].0 {
            Node::Nothing => self.nothing(),
            Node::Bool(value) => Ty::BOOL.with(b.bool(value)),
            Node::Number(ref number) => self.number(number),
            Node::Text(text) => Ty::TEXT.with(b.text(text)),
            Node::Symbol(name) => Ty::INERT.with(b.text(format!("\"{name}\""))),
            Node::Stray(head, operand) => self.stray(head, operand),
            Node::Fail(ref message) => self.fail(message),

            Node::Read {
                variable,
                may_be_unset,
            } => self.read(variable, may_be_unset),
            Node::Assign {
                variable,
                value,
                interference,
            } => self.assign(variable, value, interference, want),
            Node::Block(ref variables, ref statements) => self.block(variables, statements, want),
            Node::Which(ref arms, otherwise, choice) => self.which(arms, otherwise, choice, want),
            Node::Let(ref variables, ref values, body) => {
                let values = self.values(values);
                self.with_bindings(variables, values, body)
            }
            Node::Integral {
                head,
                variable,
                bounds,
                body,
            } => {
                self.head = head;
                self.integral(variable, bounds, body)
            }
            Node::Derivative { .. } => unreachable!("the checker replaces each derivative"),
            Node::Target(target, body) => self.target(target, body, want),
            Node::Jump(target, value) => self.jump(target, value),
            Node::Loop(ref repeated) => self.repeat(repeated),
            Node::Combine(head, op, ref elements) => {
                self.head = head;
                self.combine(op, elements)
            }

            Node::Op(_, op, _) if op.is_product() => self.product(node),
            Node::Op(head, op, ref operands) => {
                self.head = head;
                self.operate(op, operands)
            }
            Node::Function(lambda) => self.function(lambda),
            Node::Operator(name, ref allowed, ref lambdas) => {
                self.operator_value(name, allowed, lambdas)
            }
            Node::Call {
                callee,
                ref args,
                or_itself,
            } => self.call(callee, args, or_itself),
        }
    }

    pub(super) fn number(&self, number: &Number) -> Value {
        let b = self.b;
        match number {
            Number::Float(value) => self.real(*value),
            Number::Exact(value) if value.denominator().is_one() => {
                Ty::INT.with(b.big_int(value.numerator()))
            }
            Number::Exact(value) => {
                let denominator = IBig::from(value.denominator().clone());
                Ty::FRACTION.with(b.rat(b.big_int(value.numerator()), b.big_int(&denominator)))
            }
        }
    }

    fn block(&mut self, variables: &[VariableId], statements: &[NodeId], want: Want) -> Value {
        let (mut code, bound_in_place) = self.declare(variables, statements);
        let (&last, earlier) = statements
            .split_last()
            .expect("internal error: a block has a statement");
        let mut finishes = true;
        for &statement in earlier {
            let value = match bound_in_place.get(&statement) {
                Some(&(variable, value)) => self.bind_in_place(variable, value),
                None => self.node(statement, Want::Effect),
            };
            finishes &= value.ty != Ty::NEVER;
            code.push(value.code);
        }
        let value = self.node(last, want);
        if finishes {
            return self.after(code, value);
        }
        code.push(value.code);
        self.after(code, self.unreachable())
    }

    fn which(
        &mut self,
        arms: &[[NodeId; 2]],
        otherwise: NodeId,
        choice: Choice,
        want: Want,
    ) -> Value {
        let always = arms
            .iter()
            .position(|arm| matches!(self.tree.nodes[arm[0]].0, Node::Bool(true)));
        let (arms, otherwise) = always.map_or((arms, otherwise), |at| (&arms[..at], arms[at][1]));
        let mut translated = Vec::new();
        for &[condition, branch] in arms {
            let test = self.value(condition);
            let spreads = choice == Choice::PerElement && test.ty.may_be(Ty::LIST);
            let [if_true, if_false] = self.multiples_shown_by(condition);
            self.multiple = if_true;
            translated.push((test, self.node(branch, want), spreads));
            self.multiple = if_false;
        }
        let mut later = VecDeque::from([(self.b.bool(true), self.node(otherwise, want))]);
        self.multiple = None;
        self.head = "Which";
        for (test, branch, spreads) in translated.into_iter().rev() {
            let arm = if spreads {
                let rest = self.choose(later.drain(..).collect());
                (self.b.bool(true), self.choose_each(test, branch, rest))
            } else {
                (self.holds(test), branch)
            };
            later.push_front(arm);
        }
        self.choose(later.into())
    }

    /// The variable that is a multiple of a number if a test of its remainder holds, and if it fails.
    ///
    /// MathJSON has no integer division, so this is what keeps `If(Mod(n, 2) = 0, n / 2)` an integer.
    fn multiples_shown_by(&self, condition: NodeId) -> [Option<(VariableId, NodeId)>; 2] {
        let node = |id: NodeId| &self.tree.nodes[id].0;
        let is = |id, literal: u8| matches!(node(id), Node::Number(Number::Exact(n)) if *n == literal.into());
        if let Node::Op(_, test @ (Op::Equal | Op::NotEqual), sides) = node(condition)
            && let [remainder, expected] = sides[..]
            && let Node::Op(_, Op::Arithmetic(Arithmetic::Mod), operands) = node(remainder)
            && let Node::Read { variable, .. } = *node(operands[0])
            && (is(expected, 0) || is(expected, 1) && is(operands[1], 2))
        {
            let multiple = Some((variable, operands[1]));
            return if (*test == Op::Equal) == is(expected, 0) {
                [multiple, None]
            } else {
                [None, multiple]
            };
        }
        [None, None]
    }

    /// Whether the operands of a division of integers are known to leave no remainder.
    pub(super) fn divides_evenly(&self, operands: &[NodeId]) -> bool {
        let node = |id: NodeId| &self.tree.nodes[id].0;
        let (Some((multiple, factor)), &[dividend, divisor]) = (self.multiple, operands) else {
            return false;
        };
        let is_factor = match (node(factor), node(divisor)) {
            (Node::Number(Number::Exact(a)), Node::Number(Number::Exact(b))) => a == b,
            (Node::Read { variable: a, .. }, Node::Read { variable: b, .. }) => a == b,
            _ => false,
        };
        is_factor && matches!(*node(dividend), Node::Read { variable, .. } if variable == multiple)
    }

    fn target(&mut self, target: TargetId, body: NodeId, want: Want) -> Value {
        let label = self.b.new_label();
        self.targets[target] = Some((label, want));
        let body = self.node(body, want);
        let ty = self.inference.grow(Slot::Target(target), body.ty);
        let block = self.b.block(label, self.held(ty), self.widen(body, ty));
        self.stored(ty, block)
    }

    fn jump(&mut self, target: TargetId, value: NodeId) -> Value {
        let (label, want) =
            self.targets[target].expect("internal error: a jump is outside its target");
        let value = self.node(value, want);
        let ty = self.inference.grow(Slot::Target(target), value.ty);
        Ty::NEVER.with(self.b.leave(label, self.widen(value, ty)))
    }

    fn stray(&mut self, head: &str, operand: Option<NodeId>) -> Value {
        let b = self.b;
        let start = b.text(format!("[\"{head}\""));
        let operand = operand.map_or(self.nothing(), |operand| self.value(operand));
        self.cases(operand, |this, part| {
            let shown = if part.ty == Ty::NOTHING {
                vec![]
            } else {
                vec![b.text(","), this.show(part)]
            };
            Ty::INERT.with(b.concat([start].into_iter().chain(shown).chain([b.text("]")])))
        })
    }
}
