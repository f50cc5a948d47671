//! The loops of both dialects.

use std::ops::RangeInclusive;

use super::names::Role;
use super::{Checker, constants};
use crate::diagnostic::Diagnostic;
use crate::lang::kit::{MAX_NESTING, too_deep};
use crate::lang::mathjson::operator::{Arithmetic, Form, Op};
use crate::lang::mathjson::syntax::JsonId;
use crate::lang::mathjson::tree::{Clause, Gather, Home, Loop, Node, NodeId, VariableId};

#[derive(Clone, Copy, PartialEq)]
enum ClauseForm {
    /// A name, a set or an iterator, and perhaps a condition.
    Element,
    /// A name and the operands of a `Range`, of which the lower bound may be `Nothing`.
    Limits,
    /// A name and the operands of a `Range`.
    Bounds,
}

/// The head of each sort of clause, and how many operands it takes.
const CLAUSES: [(&str, ClauseForm, RangeInclusive<usize>); 4] = [
    ("Element", ClauseForm::Element, 2..=3),
    ("Limits", ClauseForm::Limits, 3..=4),
    ("Triple", ClauseForm::Bounds, 3..=3),
    ("Tuple", ClauseForm::Bounds, 2..=4),
];

fn gather_of(form: Form) -> Gather {
    match form {
        Form::Total(op) => Gather::Total(op),
        Form::Map | Form::Comprehension => Gather::Collect,
        Form::Filter => Gather::Filter,
        _ => Gather::Discard,
    }
}

impl<'d> Checker<'d> {
    /// A loop whose clauses and body `repeated` gives. `Break` ends it, unless it builds a list.
    fn repeat(
        &mut self,
        head: &'d str,
        repeated: impl FnOnce(&mut Self) -> (Vec<Clause>, NodeId, Gather),
        form: Form,
    ) -> NodeId {
        let build = |checker: &mut Self| {
            let repeats = std::mem::replace(&mut checker.surroundings.repeats, true);
            let (clauses, body, gather) = checker.conditionally(repeated);
            checker.surroundings.repeats = repeats;
            checker.loop_node(Loop {
                head,
                clauses,
                body,
                gather,
            })
        };
        match gather_of(form) {
            Gather::Collect | Gather::Filter => build(self),
            _ => self.target(|around| &mut around.on_break, build),
        }
    }

    /// One iteration, which has a scope of its own and which `Continue` ends.
    fn iteration(&mut self, body: impl FnOnce(&mut Self) -> NodeId) -> NodeId {
        self.scope(Home::Local, |checker| {
            vec![checker.target(|around| &mut around.on_continue, body)]
        })
    }

    fn body_expression(&mut self, form: Form, body: JsonId) -> NodeId {
        match gather_of(form) {
            Gather::Collect | Gather::Filter => self.operand(body),
            _ => self.statement(body),
        }
    }

    /// The body of a classic loop, which is applied to `params`. The last of them is the element.
    fn applied_body(&mut self, form: Form, body: JsonId, params: &[VariableId]) -> NodeId {
        self.iteration(|checker| {
            if let Some(operands) = checker.function_operands(body) {
                return checker.at(body, |checker| {
                    checker.function_in_place(form, operands, params)
                });
            }
            if let Some(name) = checker.document.symbol(body)
                && !["_", "_1", "_2"].contains(&name)
            {
                let args = |checker: &mut Self| checker.read_all(params);
                return checker.call_by_name(body, name, args, true);
            }
            // A loop with one parameter leaves the `_1` of an enclosing fold or function visible.
            if params.len() == 2 || checker.names.find("_1").is_none() {
                checker.name_parameters(&[], params);
            }
            checker.give_name("_", params[params.len() - 1]);
            checker.body_expression(form, body)
        })
    }

    /// A `Function` that is written as a body only names the arguments: nothing is called.
    fn function_in_place(
        &mut self,
        form: Form,
        operands: &[JsonId],
        params: &[VariableId],
    ) -> NodeId {
        let (names, body) = self.signature(operands);
        if !names.is_empty() && names.len() != params.len() {
            self.function(None, operands);
            return self.miscount("Function", names.len()..=names.len(), params.len());
        }
        self.name_parameters(&names, params);
        if form == Form::Loop {
            return self.statement(body);
        }
        self.target(
            |around| &mut around.on_return,
            |checker| checker.body_expression(form, body),
        )
    }

    pub(super) fn classic_loop(
        &mut self,
        head: &'d str,
        form: Form,
        body: JsonId,
        iterator: JsonId,
    ) -> NodeId {
        let iterator = self.operand(iterator);
        let repeated = |checker: &mut Self| {
            let element = checker.parameter("_");
            let body = checker.applied_body(form, body, &[element]);
            (vec![Clause { element, iterator }], body, gather_of(form))
        };
        self.repeat(head, repeated, form)
    }

    /// `Loop`, `Sum`, `Product` or `Comprehension`, in any of their shapes.
    pub(super) fn loop_with_clauses(
        &mut self,
        head: &'d str,
        form: Form,
        operands: &'d [JsonId],
    ) -> NodeId {
        match (form, operands) {
            (Form::Total(op), &[iterator]) => self.total(head, op, iterator),
            (Form::Loop | Form::Total(_), &[body, iterator]) if !self.is_clause(form, iterator) => {
                self.classic_loop(head, form, body, iterator)
            }
            // Each clause is a loop inside the one before it.
            _ if operands.len() > MAX_NESTING => self.reject(too_deep(self.span)),
            _ => self.current_loop(head, form, operands[0], &operands[1..]),
        }
    }

    /// Only `Sum` and `Product` take clauses other than `Element`.
    fn is_clause(&self, form: Form, operand: JsonId) -> bool {
        CLAUSES.iter().any(|&(head, clause, _)| {
            let is_allowed = clause == ClauseForm::Element || matches!(form, Form::Total(_));
            is_allowed && self.document.operands_of(operand, &[head]).is_some()
        })
    }

    fn current_loop(
        &mut self,
        head: &'d str,
        form: Form,
        body: JsonId,
        clauses: &[JsonId],
    ) -> NodeId {
        if let Some(&other) = clauses
            .iter()
            .find(|&&clause| !self.is_clause(form, clause))
        {
            let error = Diagnostic::error(
                self.document.span(other),
                format!("expected a clause of `{head}`"),
            );
            return self.reject(error.with_help("a clause is `[\"Element\", name, iterator]`"));
        }
        self.scope(Home::Local, |checker| {
            // Only the first iterator is outside the loop.
            let first = clauses.first().map(|&clause| checker.clause(clause));
            let repeated = |checker: &mut Self| {
                let mut bound = Vec::from_iter(first.map(|first| checker.bind_clause(first)));
                for &clause in clauses.iter().skip(1) {
                    let clause = checker.clause(clause);
                    bound.push(checker.bind_clause(clause));
                }
                let body = checker.iteration(|checker| checker.body_expression(form, body));
                (bound, body, gather_of(form))
            };
            vec![checker.repeat(head, repeated, form)]
        })
    }

    fn bind_clause(&mut self, (name, iterator): (&'d str, NodeId)) -> Clause {
        let element = self.parameter(name);
        self.give_name(name, element);
        Clause { element, iterator }
    }

    /// The name that a clause binds, and its iterator.
    fn clause(&mut self, clause: JsonId) -> (&'d str, NodeId) {
        self.at(clause, |checker| {
            let document = checker.document;
            let (operands, (head, form, allowed)) = CLAUSES
                .into_iter()
                .find_map(|entry| Some((document.operands_of(clause, &[entry.0])?, entry)))
                .expect("internal error: not a clause");
            let name = operands.first().map_or("", |&name| checker.new_name(name));
            if !checker.has_count(head, allowed, operands.len()) {
                return (name, checker.add(Node::Nothing));
            }
            let iterator = match form {
                ClauseForm::Element => {
                    let elements = checker.elements(head, operands[1]);
                    return match operands.get(2) {
                        Some(&condition) => {
                            (name, checker.filtered(head, name, elements, condition))
                        }
                        None => (name, elements),
                    };
                }
                // This is how the Compute Engine writes a sum with no lower limit.
                ClauseForm::Limits
                    if operands.len() == 3 && document.symbol(operands[1]) == Some("Nothing") =>
                {
                    Node::Op(head, Op::Range, checker.operands(&operands[2..]))
                }
                _ => Node::Op(head, Op::Range, checker.operands(&operands[1..])),
            };
            (name, checker.add(iterator))
        })
    }

    /// The elements for which a condition on `name` holds.
    fn filtered(
        &mut self,
        head: &'d str,
        name: &'d str,
        iterator: NodeId,
        condition: JsonId,
    ) -> NodeId {
        let repeated = |checker: &mut Self| {
            let element = checker.parameter(name);
            let body = checker.iteration(|checker| {
                checker.give_name(name, element);
                checker.operand(condition)
            });
            (vec![Clause { element, iterator }], body, Gather::Filter)
        };
        self.repeat(head, repeated, Form::Filter)
    }

    /// The sum or product of an iterator's own elements.
    fn total(&mut self, head: &'d str, op: Arithmetic, iterator: JsonId) -> NodeId {
        let is_unbound = |name| self.names.find(name).is_none() && constants::find(name).is_none();
        let has_unbound = |all: &&[JsonId]| {
            all.iter()
                .filter_map(|&id| self.document.symbol(id))
                .any(is_unbound)
        };
        if let Some(elements) = self
            .document
            .operands_of(iterator, &["List"])
            .filter(has_unbound)
        {
            let element = |&id: &JsonId| match self.document.symbol(id) {
                Some(name) => self.at(id, |checker| checker.symbol(name, Role::Leftover)),
                None => self.operand(id),
            };
            let elements = elements.iter().map(element).collect();
            return self.add(Node::Combine(head, op, elements));
        }
        let iterator = self.operand(iterator);
        let repeated = |checker: &mut Self| {
            let element = checker.parameter("_");
            let body = checker.read(element);
            (vec![Clause { element, iterator }], body, Gather::Total(op))
        };
        self.repeat(head, repeated, Form::Total(op))
    }

    pub(super) fn fold(&mut self, head: &'d str, form: Form, operands: &[JsonId]) -> NodeId {
        let initial_first = form == Form::Fold;
        let (body, iterator, initial) = if initial_first {
            let initial = (operands.len() == 3).then(|| self.operand(operands[1]));
            let iterator = self.operand(operands[operands.len() - 1]);
            (operands[0], iterator, initial)
        } else {
            let iterator = self.operand(operands[0]);
            let initial = operands.get(2).map(|&initial| self.operand(initial));
            (operands[1], iterator, initial)
        };
        let repeated = |checker: &mut Self| {
            let so_far = checker.parameter("_1");
            let element = checker.parameter("_2");
            let body = checker.applied_body(form, body, &[so_far, element]);
            let gather = Gather::Fold {
                so_far,
                initial,
                initial_first,
            };
            (vec![Clause { element, iterator }], body, gather)
        };
        self.repeat(head, repeated, form)
    }

    pub(super) fn fixed_point(&mut self, head: &'d str, operands: &[JsonId]) -> NodeId {
        let initial = self.operand(operands[1]);
        let rounds = operands.get(2).map(|&most| {
            let bounds = vec![self.integer(1), self.operand(most)];
            self.add(Node::Op(head, Op::Range, bounds))
        });
        let repeated = |checker: &mut Self| {
            let clause = rounds.map(|iterator| Clause {
                element: checker.parameter(""),
                iterator,
            });
            let so_far = checker.parameter("_");
            let body = checker.applied_body(Form::FixedPoint, operands[0], &[so_far]);
            let gather = Gather::FixedPoint { so_far, initial };
            (Vec::from_iter(clause), body, gather)
        };
        self.repeat(head, repeated, Form::FixedPoint)
    }
}
