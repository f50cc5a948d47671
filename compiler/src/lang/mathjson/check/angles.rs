//! Angles that are written as multiples of π, which can be reduced exactly before they are rounded.

use super::Checker;
use crate::lang::mathjson::number::Number;
use crate::lang::mathjson::operator::{Arithmetic, Op, of_half_turns};
use crate::lang::mathjson::tree::{Node, NodeId};

/// The factors above and below the bar of a fraction.
#[derive(Default)]
struct Ratio {
    above: Vec<NodeId>,
    below: Vec<NodeId>,
}

impl Checker<'_> {
    /// Turns each trigonometric function of such an angle into an [`Op::OfHalfTurns`].
    pub(super) fn find_exact_angles(&mut self) {
        for node in self.tree.nodes.keys() {
            let (Node::Op(head, Op::Function(_) | Op::Defined(_), ref operands), span) =
                self.tree.nodes[node]
            else {
                continue;
            };
            let angle = operands[0];
            self.span = span;
            if let Some(prim) = of_half_turns(head)
                && let Some(ratio) = self.half_turns(angle)
            {
                let operands = self.products(ratio);
                self.tree.nodes[node].0 = Node::Op(head, Op::OfHalfTurns(prim), operands);
            }
        }
    }

    fn products(&mut self, ratio: Ratio) -> Vec<NodeId> {
        let sides = [ratio.above, ratio.below].into_iter();
        sides
            .map(|factors| self.built_in("Multiply", factors))
            .collect()
    }

    /// An angle over π, if it is written as a multiple of that.
    fn half_turns(&mut self, angle: NodeId) -> Option<Ratio> {
        let (head, op, operands) = match &self.tree.nodes[angle].0 {
            Node::Number(Number::Float(std::f64::consts::PI)) => return Some(Ratio::default()),
            Node::Op(head, op, operands) => (*head, *op, operands.clone()),
            _ => return None,
        };
        let mut inner = |angle| crate::stack::recurse(|| self.half_turns(angle));
        match op {
            Op::Defined(_) if head == "Degrees" => Some(Ratio {
                above: operands,
                below: vec![self.integer(180)],
            }),
            Op::Negate => {
                let mut ratio = inner(operands[0])?;
                ratio.above.push(self.integer(-1));
                Some(ratio)
            }
            Op::Arithmetic(Arithmetic::Divide) => {
                let mut ratio = inner(operands[0])?;
                ratio.below.extend(&operands[1..]);
                Some(ratio)
            }
            Op::Arithmetic(Arithmetic::Multiply) => {
                let mut factors = operands.iter().enumerate();
                let (found, multiple) =
                    factors.find_map(|(at, &factor)| Some((at, inner(factor)?)))?;
                let mut ratio = Ratio::default();
                self.multiply(&mut ratio, &operands[..found]);
                ratio.above.extend(multiple.above);
                ratio.below.extend(multiple.below);
                self.multiply(&mut ratio, &operands[found + 1..]);
                Some(ratio)
            }
            Op::Arithmetic(Arithmetic::Add | Arithmetic::Subtract) if !operands.is_empty() => {
                let ratios = operands
                    .into_iter()
                    .map(inner)
                    .collect::<Option<Vec<_>>>()?;
                let mut terms = Vec::new();
                for ratio in ratios {
                    let sides = self.products(ratio);
                    terms.push(self.built_in("Divide", sides));
                }
                Some(Ratio {
                    above: vec![self.add(Node::Op(head, op, terms))],
                    below: Vec::new(),
                })
            }
            _ => None,
        }
    }

    /// A written quotient is taken apart, so that no fraction need be reduced.
    fn multiply(&self, ratio: &mut Ratio, factors: &[NodeId]) {
        for &factor in factors {
            match &self.tree.nodes[factor].0 {
                Node::Op(_, Op::Arithmetic(Arithmetic::Divide), operands) => {
                    ratio.above.push(operands[0]);
                    ratio.below.extend(&operands[1..]);
                }
                _ => ratio.above.push(factor),
            }
        }
    }
}
