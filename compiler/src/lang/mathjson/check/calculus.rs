//! Integrals, infinite sums and products, and the syntax of derivatives.

use super::Checker;
use super::names::Role;
use crate::diagnostic::Diagnostic;
use crate::lang::kit::{MAX_NESTING, too_deep};
use crate::lang::mathjson::number::Number;
use crate::lang::mathjson::operator::formula::{Formula, formula};
use crate::lang::mathjson::operator::{Arithmetic, Op};
use crate::lang::mathjson::syntax::{JsonId, Term};
use crate::lang::mathjson::tree::{Clause, Gather, Home, Loop, Node, NodeId, VariableId};

const HIGHEST_ORDER: usize = 100;

/// A variable of integration and its bounds.
type Limits = [JsonId; 3];

impl<'d> Checker<'d> {
    pub(super) fn integrate(&mut self, head: &'d str, operands: &[JsonId]) -> NodeId {
        let is_missing = |bound| self.document.symbol(bound) == Some("Nothing");
        let limits = |&id: &JsonId| match *self
            .document
            .operands_of(id, &["Limits", "Tuple", "Triple"])?
        {
            [name, low, high] if !is_missing(low) && !is_missing(high) => Some([name, low, high]),
            _ => None,
        };
        match operands[1..].iter().map(limits).collect::<Option<Vec<_>>>() {
            Some(limits) if limits.len() > MAX_NESTING => self.reject(too_deep(self.span)),
            Some(limits) if !limits.is_empty() => {
                self.integral(head, operands[0], &limits, &mut Vec::new())
            }
            _ => {
                let message = format!("`{head}` needs bounds, since jitc does no algebra");
                let error = Diagnostic::error(self.span, message);
                self.reject(error.with_help("give them as `[\"Limits\", name, from, to]`"))
            }
        }
    }

    /// The integral over those of `limits` for which there are no `variables` yet, the first outermost.
    fn integral(
        &mut self,
        head: &'d str,
        integrand: JsonId,
        limits: &[Limits],
        variables: &mut Vec<VariableId>,
    ) -> NodeId {
        let Some(&[name, low, high]) = limits.get(variables.len()) else {
            return self.integrand(integrand, variables);
        };
        let name = self.new_name(name);
        let bounds = [low, high].map(|bound| self.operand(bound));
        let repeats = std::mem::replace(&mut self.surroundings.repeats, true);
        let variable = self.parameter(name);
        variables.push(variable);
        let inside = |checker: &mut Self| {
            checker.give_name(name, variable);
            vec![crate::stack::recurse(|| {
                checker.integral(head, integrand, limits, variables)
            })]
        };
        let body = self.conditionally(|checker| checker.scope(Home::Local, inside));
        self.surroundings.repeats = repeats;
        self.add(Node::Integral {
            head,
            variable,
            bounds,
            body,
        })
    }

    /// A `Function`, the name of one, or an expression in the variables of integration.
    fn integrand(&mut self, integrand: JsonId, variables: &[VariableId]) -> NodeId {
        if let Some(name) = self.document.symbol(integrand)
            && self.is_function(name)
        {
            return self.call_by_name(
                integrand,
                name,
                |checker| checker.read_all(variables),
                false,
            );
        }
        let Some(operands) = self.function_operands(integrand) else {
            return self.operand(integrand);
        };
        let is_integrated = |name| {
            variables
                .iter()
                .any(|&id| self.tree.variables[id].name == name)
        };
        let is_variable = |&id: &JsonId| self.document.symbol(id).is_some_and(is_integrated);
        let body = if operands.len() > 1 && operands[1..].iter().all(is_variable) {
            operands[0]
        } else {
            let (names, body) = self.signature(operands);
            if !names.is_empty()
                && !self.has_count("Function", names.len()..=names.len(), variables.len())
            {
                return self.add(Node::Nothing);
            }
            self.name_parameters(&names, variables);
            body
        };
        self.target(
            |around| &mut around.on_return,
            |checker| checker.operand(body),
        )
    }

    /// The sign of a written infinity.
    pub(super) fn infinity(&self, node: NodeId) -> Option<f64> {
        let literal = |node: NodeId| match self.tree.nodes[node].0 {
            Node::Number(Number::Float(value)) if value.is_infinite() => Some(value.signum()),
            _ => None,
        };
        match &self.tree.nodes[node].0 {
            Node::Op(_, Op::Negate, operands) => literal(operands[0]).map(|sign| -sign),
            _ => literal(node),
        }
    }

    /// The operands of an iterator that is a `Range` with a written infinite bound.
    fn endless_range(&self, iterator: NodeId) -> Option<Vec<NodeId>> {
        let Node::Op(_, Op::Range, operands) = &self.tree.nodes[iterator].0 else {
            return None;
        };
        let is_endless = match operands[..] {
            [high] => self.infinity(high) == Some(1.0),
            [low, high] => self.infinity(low) == Some(-1.0) || self.infinity(high) == Some(1.0),
            _ => self.infinity(operands[0]).is_none() && self.infinity(operands[1]).is_some(),
        };
        is_endless.then(|| operands.clone())
    }

    /// A loop. A sum or product with an infinite clause becomes one loop for each clause.
    pub(super) fn loop_node(&mut self, mut whole: Loop<'d>) -> NodeId {
        let is_endless = |clause: &Clause| self.endless_range(clause.iterator).is_some();
        let (Gather::Total(op), true) = (whole.gather, whole.clauses.iter().any(is_endless)) else {
            return self.add(Node::Loop(Box::new(whole)));
        };
        let mut body = whole.body;
        while let Some(clause) = whole.clauses.pop() {
            let single = self.single_total(whole.head, op, clause, body);
            body = self.add(Node::Loop(Box::new(single)));
        }
        body
    }

    fn single_total(
        &mut self,
        head: &'d str,
        op: Arithmetic,
        mut clause: Clause,
        mut body: NodeId,
    ) -> Loop<'d> {
        let range = self.endless_range(clause.iterator);
        if let Some(&[low, high]) = range.as_deref()
            && self.infinity(low) == Some(-1.0)
        {
            let mut bounds = vec![high, low, self.integer(-1)];
            if self.infinity(high).is_some() {
                // All the integers, in the order 0, -1, 1, -2, 2.
                const ALTERNATING: Formula =
                    formula!((Multiply (Power (Negate 1) a) (Ceil (Divide a 2))));
                let count = self.parameter("");
                let operands = self.read_all(&[count]);
                let index = self.add(Node::Op(head, Op::Defined(&ALTERNATING), operands));
                let element = std::mem::replace(&mut clause.element, count);
                body = self.add(Node::Let(vec![element], vec![index], body));
                bounds = vec![self.integer(0), high];
            }
            clause.iterator = self.add(Node::Op(head, Op::Range, bounds));
        }
        Loop {
            head,
            clauses: vec![clause],
            body,
            gather: range.map_or(Gather::Total(op), |_| Gather::Series(op)),
        }
    }

    /// `D(e, x, …)`, at the values that those variables have.
    pub(super) fn partial_derivative(&mut self, operands: &[JsonId]) -> NodeId {
        let mut body = self.conditionally(|checker| checker.operand(operands[0]));
        for &operand in &operands[1..] {
            let name = self.new_name(operand);
            if !name.is_empty() {
                let variable = self.at(operand, |checker| checker.symbol(name, Role::Value));
                body = self.add(Node::Derivative { body, variable });
            }
        }
        body
    }

    /// `Derivative(f, order)`, which is a function.
    pub(super) fn derived_function(&mut self, head: &'d str, operands: &[JsonId]) -> NodeId {
        let order = match operands.get(1).map(|&order| self.document.term(order)) {
            None => Some(1),
            Some(Term::Number { spelling, .. }) => spelling.as_count(),
            Some(_) => None,
        };
        let Some(order @ ..=HIGHEST_ORDER) = order else {
            let message = format!(
                "the order of a derivative must be written as an integer from 0 to {HIGHEST_ORDER}"
            );
            return self.error(self.document.span(operands[1]), message);
        };
        let lambda = self.forwarder(head, 1, |checker, args| {
            let variable = args[0];
            let mut body = checker.apply_to(operands[0], |_| args);
            for _ in 0..order {
                body = checker.add(Node::Derivative { body, variable });
            }
            body
        });
        self.add(Node::Function(lambda))
    }
}
