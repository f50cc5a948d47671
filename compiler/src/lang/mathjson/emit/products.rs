//! Products and quotients. Their exact factors may each be beyond any float while the whole is not,
//! as in `e^-λ λ^k / k!`, so a nest of them is taken as one fraction.

use super::{Emitter, Value};
use crate::lang::mathjson::operator::{Arithmetic, Op};
use crate::lang::mathjson::tree::{Node, NodeId};
use crate::lang::mathjson::ty::Ty;
use crate::stack::recurse;
use crate::typed::TypeId;
use crate::typed::prim::math;

struct Factor {
    value: Value,
    is_below: bool,
}

impl<'e> Emitter<'e> {
    fn as_product(&self, node: NodeId) -> Option<(&'e str, Op, &'e [NodeId])> {
        match &self.tree.nodes[node].0 {
            Node::Op(head, op, operands) if op.is_product() => Some((head, *op, operands)),
            _ => None,
        }
    }

    pub(super) fn product(&mut self, node: NodeId) -> Value {
        let b = self.b;
        let mut factors = Vec::new();
        self.find_factors(node, false, &mut factors);
        let all = factors
            .iter()
            .fold(Ty::NEVER, |ty, factor| ty | factor.value.ty);
        let may_round =
            all.may_be(Ty::COMPLEX) || all.may_be(Ty::FLOAT) && !all.is_exact_but_for_nan();
        let needs_care = may_round
            && factors
                .iter()
                .all(|factor| factor.value.ty.may_be(Ty::NUMBER))
            && factors.iter().any(|factor| self.may_be_huge(factor.value));
        let mut code = Vec::new();
        for factor in factors.iter_mut().filter(|_| needs_care) {
            factor.value = self.save(factor.value, &mut code);
        }
        let plain = self.multiply_out(node, &mut factors.iter());
        if !needs_care {
            return plain;
        }

        let values = || factors.iter().map(|factor| factor.value);
        let has_huge = b.any(values().filter_map(|value| self.is_huge(value)));
        let has_inexact = b.any(values().map(|value| self.is(value, Ty::INEXACT)));
        let are_numbers = b.all(values().map(|value| self.is(value, Ty::NUMBER)));
        let sides = [false, true].map(|is_below| {
            let side = factors.iter().filter(|factor| factor.is_below == is_below);
            b.row(
                TypeId::NUMBERS,
                side.map(|factor| self.any_number(factor.value)).collect(),
            )
        });
        let careful = self.of_complex(b.prim(math::QUOTIENT_OF_PRODUCTS, sides), all);
        let value = self.either(
            b.all([has_huge, has_inexact, are_numbers]),
            self.seldom(careful),
            plain,
        );
        self.after(code, value)
    }

    /// Translates the factors, from left to right.
    fn find_factors(&mut self, node: NodeId, is_below: bool, factors: &mut Vec<Factor>) {
        let Some((_, op, operands)) = self.as_product(node) else {
            let value = self.value(node);
            return factors.push(Factor { value, is_below });
        };
        for (position, &operand) in operands.iter().enumerate() {
            let divides = op == Op::Arithmetic(Arithmetic::Divide) && position > 0;
            recurse(|| self.find_factors(operand, is_below != divides, factors));
        }
    }

    /// Combines the factors as they were written.
    fn multiply_out(&mut self, node: NodeId, factors: &mut std::slice::Iter<'_, Factor>) -> Value {
        let Some((head, op, operands)) = self.as_product(node) else {
            return factors
                .next()
                .expect("internal error: a factor is missing")
                .value;
        };
        let values = operands
            .iter()
            .map(|&operand| recurse(|| self.multiply_out(operand, factors)))
            .collect();
        self.b = self.b.at(self.tree.nodes[node].1);
        self.head = head;
        let value = self.operate_on(op, operands, values);
        self.note_sign(node, value.ty);
        value
    }
}
