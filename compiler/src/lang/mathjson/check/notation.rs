//! The raw form of the Compute Engine's parser, which keeps notation as it was typed.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::lang::mathjson::number::Number;
use crate::lang::mathjson::operator::{Meaning, Op};
use crate::lang::mathjson::syntax::{JsonId, Term};
use crate::lang::mathjson::tree::{Node, NodeId, VariableId};

/// Each function with its inverse.
const INVERSES: [[&str; 2]; 13] = [
    ["Sin", "Arcsin"],
    ["Cos", "Arccos"],
    ["Tan", "Arctan"],
    ["Sec", "Arcsec"],
    ["Csc", "Arccsc"],
    ["Cot", "Arccot"],
    ["Sinh", "Arsinh"],
    ["Cosh", "Arcosh"],
    ["Tanh", "Artanh"],
    ["Sech", "Arsech"],
    ["Csch", "Arcsch"],
    ["Coth", "Arcoth"],
    ["Exp", "Ln"],
];

impl<'d> Checker<'d> {
    /// The items between the brackets of a `Delimiter` that has these operands.
    fn bracketed(&self, operands: &'d [JsonId]) -> &'d [JsonId] {
        let Some(&content) = operands.first() else {
            return operands;
        };
        let items = self.document.operands_of(content, &["Sequence"]);
        items.unwrap_or(&operands[..1])
    }

    /// Brackets group one item. Around several, round ones make a point and square ones a list.
    pub(super) fn delimiter(&mut self, operands: &'d [JsonId]) -> NodeId {
        let items = self.operands(self.bracketed(operands));
        let brackets = operands.get(1).map(|&id| self.document.term(id));
        match (&items[..], brackets) {
            (&[item], _) => item,
            (_, Some(Term::Text(text))) if text.starts_with('[') => self.built_in("List", items),
            ([], _) => self.add(Node::Nothing),
            _ => self.built_in("Tuple", items),
        }
    }

    /// Things written side by side: a product, in which there may be mixed numbers and calls.
    pub(super) fn juxtaposition(&mut self, mut operands: &'d [JsonId]) -> NodeId {
        let mut factors = Vec::new();
        while let [first, rest @ ..] = operands {
            let pair = rest.first().and_then(|&second| {
                let mixed = self.mixed_number(*first, second);
                mixed.or_else(|| self.call_with_brackets(*first, second))
            });
            operands = if pair.is_some() { &rest[1..] } else { rest };
            factors.push(pair.unwrap_or_else(|| self.operand(*first)));
        }
        match factors[..] {
            [factor] => factor,
            _ => self.built_in("Multiply", factors),
        }
    }

    /// Whether a written integer is negative.
    fn written_integer(&self, id: JsonId) -> Option<bool> {
        let Term::Number {
            spelling,
            is_quoted,
        } = self.document.term(id)
        else {
            return None;
        };
        match spelling.value(is_quoted) {
            Ok(Number::Exact(value)) if value.is_int() => Some(value < 0.into()),
            _ => None,
        }
    }

    /// `2 3/4` is 11/4, and `-1 1/2` is -3/2.
    fn mixed_number(&mut self, whole: JsonId, fraction: JsonId) -> Option<NodeId> {
        let is_negative = match self.document.operands_of(whole, &["Negate"]) {
            Some(&[magnitude]) => !self.written_integer(magnitude)?,
            _ => self.written_integer(whole)?,
        };
        let parts = self.document.operands_of(fraction, &["Divide"])?;
        let is_natural = |&part: &JsonId| self.written_integer(part) == Some(false);
        if parts.len() != 2 || !parts.iter().all(is_natural) {
            return None;
        }
        let operands = self.operands(&[whole, fraction]);
        Some(self.built_in(if is_negative { "Subtract" } else { "Add" }, operands))
    }

    /// Whether `name` stands for a function here.
    pub(super) fn is_function(&self, name: &str) -> bool {
        let is_ordinary = matches!(self.meaning(name), Some(Meaning::Op(_)));
        self.is_redefined(name) || is_ordinary && self.names.find(name).is_none()
    }

    fn call_with_brackets(&mut self, callee: JsonId, brackets: JsonId) -> Option<NodeId> {
        let operands = self.document.operands_of(brackets, &["Delimiter"])?;
        let is_function = match self.document.symbol(callee) {
            Some(name) => self.is_function(name),
            None => {
                let heads = ["InverseFunction", "Derivative", "Function"];
                self.document.operands_of(callee, &heads).is_some()
            }
        };
        is_function.then(|| self.apply(callee, self.bracketed(operands)))
    }

    /// The name of the inverse of the function that the operand of `InverseFunction` names.
    pub(super) fn inverse_name(&self, function: JsonId) -> Option<&'static str> {
        let name = self.document.symbol(function)?;
        let pair = INVERSES.iter().find(|pair| pair.contains(&name))?;
        (!self.is_redefined(name)).then_some(pair[usize::from(pair[0] == name)])
    }

    pub(super) fn inverse_function(&mut self, function: JsonId) -> NodeId {
        let Some(name) = self.inverse_name(function) else {
            let span = self.document.span(function);
            let error = Diagnostic::error(span, "`InverseFunction` knows no inverse of this");
            return self.reject(error.with_note(
                "it takes `Exp`, `Ln`, and the trigonometric and hyperbolic functions",
            ));
        };
        let lambda = self.forwarder(name, 1, |checker, args| checker.built_in(name, args));
        self.add(Node::Function(lambda))
    }

    /// The head and the operands of an order test.
    fn order_test(&self, id: JsonId) -> Option<(&'d str, &'d [JsonId])> {
        let Term::Application(head, operands @ [_, _, ..]) = self.document.term(id) else {
            return None;
        };
        let name = self.document.symbol(head)?;
        let is_order = matches!(self.meaning(name), Some(Meaning::Op(Op::Order(_))));
        (is_order && !self.is_redefined(name)).then_some((name, operands))
    }

    /// An order test with another directly inside it, such as `1 < x ≤ 5`.
    pub(super) fn chain(&mut self, head: &'d str, operands: &'d [JsonId]) -> Option<NodeId> {
        operands.iter().find_map(|&id| self.order_test(id))?;
        let mut terms = Vec::new();
        let mut tests = Vec::new();
        self.unchain(head, operands, &mut terms, &mut tests);
        let values = self.operands(&terms);
        let variables: Vec<VariableId> = terms.iter().map(|_| self.parameter("")).collect();
        let mut links = Vec::new();
        for (test, pair) in tests.into_iter().zip(variables.windows(2)) {
            let sides = self.read_all(pair);
            links.push(self.built_in(test, sides));
        }
        let all = self.built_in("And", links);
        Some(self.add(Node::Let(variables, values, all)))
    }

    /// Lists the terms of a chain, and the test between each and the next.
    fn unchain(
        &self,
        head: &'d str,
        operands: &[JsonId],
        terms: &mut Vec<JsonId>,
        tests: &mut Vec<&'d str>,
    ) {
        for (position, &operand) in operands.iter().enumerate() {
            if position > 0 {
                tests.push(head);
            }
            match self.order_test(operand) {
                Some((head, inner)) => {
                    crate::stack::recurse(|| self.unchain(head, inner, terms, tests));
                }
                None => terms.push(operand),
            }
        }
    }
}
