//! Which expressions are never negative. Their roots and logarithms are real, so the code that uses
//! those need not be ready for complex numbers.

use dashu_base::{BitTest, Signed};

use super::Emitter;
use crate::lang::mathjson::number::Number;
use crate::lang::mathjson::operator::{Arithmetic, Op};
use crate::lang::mathjson::tree::{Gather, Node, NodeId, VariableId};
use crate::lang::mathjson::ty::Ty;
use crate::typed::prim::{Comparison, float, math};

/// What is known of a value. NaN counts as not negative.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sign {
    #[default]
    Unknown,
    Real,
    NonNegative,
}

impl Emitter<'_> {
    pub(super) fn is_nonnegative(&self, node: NodeId) -> bool {
        self.signs[node] == Sign::NonNegative
    }

    /// Records what is known of a node that has just been translated.
    pub(super) fn note_sign(&mut self, node: NodeId, ty: Ty) {
        self.signs[node] = match ty.is_surely(Ty::REAL) {
            true if self.has_no_negative_value(node) => Sign::NonNegative,
            true => Sign::Real,
            false => Sign::Unknown,
        };
    }

    /// Records that a loop's variable only takes the elements of `iterator`.
    pub(super) fn note_element_sign(&mut self, element: VariableId, iterator: NodeId) {
        self.nonnegative_elements[element] = match &self.tree.nodes[iterator].0 {
            Node::Op(_, Op::Range, operands) => match operands[..] {
                [_] => true,
                [low, _] => self.is_nonnegative(low),
                _ => self.is_nonnegative(operands[0]) && self.is_nonnegative(operands[2]),
            },
            _ => false,
        };
    }

    fn has_no_negative_value(&self, node: NodeId) -> bool {
        let tree = self.tree;
        match &tree.nodes[node].0 {
            Node::Number(Number::Exact(value)) => !value.is_negative(),
            Node::Number(Number::Float(value)) => value.is_sign_positive(),
            Node::Read { variable: id, .. } => {
                let variable = &tree.variables[*id];
                let has_nonnegative_value = match variable.made_by.map(|node| &tree.nodes[node].0) {
                    Some(&Node::Assign { value, .. }) => self.is_nonnegative(value),
                    _ => self.nonnegative_elements[*id],
                };
                has_nonnegative_value && variable.assignments == 1 && !self.is_lasting(*id)
            }
            Node::Block(_, statements) => statements
                .last()
                .is_some_and(|&last| self.is_nonnegative(last)),
            Node::Loop(repeated) => {
                matches!(repeated.gather, Gather::Total(_)) && self.is_nonnegative(repeated.body)
            }
            Node::Op(_, op, operands) => self.gives_no_negative_value(*op, operands),
            _ => false,
        }
    }

    fn are_one_variable(&self, operands: &[NodeId]) -> bool {
        let variable = |operand: NodeId| match self.tree.nodes[operand].0 {
            Node::Read { variable, .. } => Some(variable),
            _ => None,
        };
        variable(operands[0]).is_some_and(|first| Some(first) == variable(operands[1]))
    }

    fn gives_no_negative_value(&self, op: Op, operands: &[NodeId]) -> bool {
        let least = operands.iter().map(|&operand| self.signs[operand]).min();
        let are_real = least >= Some(Sign::Real);
        let are_nonnegative = least == Some(Sign::NonNegative);
        match op {
            Op::Abs => true,
            Op::Square => are_real,
            Op::Power => {
                let is_even = matches!(&self.tree.nodes[operands[1]].0,
                    Node::Number(Number::Exact(value)) if value.is_int() && !value.numerator().bit(0));
                are_real && (is_even || self.is_nonnegative(operands[0]))
            }
            Op::Function(function) => {
                let never_negative = [float::SQRT, float::EXP, float::COSH, float::HYPOT];
                are_real && never_negative.contains(&function.real)
            }
            // Its value is real here, and so are the elements that it comes of.
            Op::Routine(routine) if routine.prim == math::DOT => self.are_one_variable(operands),
            Op::Routine(routine) => {
                routine.prim == math::NORM || routine.prim == math::FACTORIAL && are_nonnegative
            }
            Op::Extreme(Comparison::Gt) => {
                operands.iter().any(|&operand| self.is_nonnegative(operand))
            }
            Op::Arithmetic(Arithmetic::Multiply)
                if are_real && operands.len() == 2 && self.are_one_variable(operands) =>
            {
                true
            }
            Op::Arithmetic(Arithmetic::Subtract) => false,
            Op::Arithmetic(_) | Op::Round(_) | Op::Extreme(_) | Op::ToFloat => are_nonnegative,
            _ => false,
        }
    }
}
