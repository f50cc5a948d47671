//! The loops of both dialects.

use super::Resolver;
use super::names::Role;
use crate::diagnostic::Diagnostic;
use crate::lang::interface::MAX_NESTING;
use crate::lang::mathjson::json::JsonId;
use crate::lang::mathjson::number::Number;
use crate::lang::mathjson::operator::{self, Arithmetic, Form, Op};
use crate::lang::mathjson::tree::{Clause, Gather, Home, Loop, Node, NodeId, VariableId};

fn gather_of(form: Form) -> Gather {
    match form {
        Form::Total(op) => Gather::Total(op),
        Form::Map | Form::Comprehension => Gather::Collect,
        Form::Filter => Gather::Filter,
        _ => Gather::Discard,
    }
}

impl<'d> Resolver<'d> {
    /// A loop whose clauses and body `repeated` gives. `Break` ends it, unless it builds a list.
    fn repeat(
        &mut self,
        head: &'d str,
        repeated: impl FnOnce(&mut Self) -> (Vec<Clause>, NodeId, Gather),
        form: Form,
    ) -> NodeId {
        let build = |resolver: &mut Self| {
            let repeats = std::mem::replace(&mut resolver.surroundings.repeats, true);
            let (clauses, body, gather) = resolver.conditionally(repeated);
            resolver.surroundings.repeats = repeats;
            resolver.add(Node::Loop(Box::new(Loop {
                head,
                clauses,
                body,
                gather,
            })))
        };
        match gather_of(form) {
            Gather::Collect | Gather::Filter => build(self),
            _ => self.target(|around| &mut around.on_break, build),
        }
    }

    /// One iteration, which has a scope of its own and which `Continue` ends.
    fn iteration(&mut self, body: impl FnOnce(&mut Self) -> NodeId) -> NodeId {
        self.scope(Home::Local, |resolver| {
            vec![resolver.target(|around| &mut around.on_continue, body)]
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
        self.iteration(|resolver| {
            let written = resolver
                .document
                .operands_of(body, &["Function"])
                .filter(|all| !all.is_empty());
            if let Some(operands) = written {
                return resolver.at(body, |resolver| {
                    resolver.function_in_place(form, operands, params)
                });
            }
            if let Some(name) = resolver
                .document
                .symbol(body)
                .filter(|name| !["_", "_1", "_2"].contains(name))
            {
                return resolver.call_by_name(
                    body,
                    name,
                    |resolver| resolver.read_all(params),
                    true,
                );
            }
            if params.len() == 2 || resolver.names.find("_1").is_none() {
                resolver.name_parameters(&[], params);
            }
            resolver.give_name("_", params[params.len() - 1]);
            resolver.body_expression(form, body)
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
            let takes = operator::miscount("Function", &(names.len()..=names.len()), "argument");
            return self.add(Node::Fail(format!("{takes}{}", params.len())));
        }
        self.name_parameters(&names, params);
        if form == Form::Loop {
            return self.statement(body);
        }
        self.target(
            |around| &mut around.on_return,
            |resolver| resolver.body_expression(form, body),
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
        let repeated = |resolver: &mut Self| {
            let element = resolver.parameter("_");
            (
                vec![Clause { element, iterator }],
                resolver.applied_body(form, body, &[element]),
                gather_of(form),
            )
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
            _ if operands.len() > MAX_NESTING => self.error(
                self.span,
                format!("nesting is deeper than {MAX_NESTING} levels"),
            ),
            _ => self.current_loop(head, form, operands[0], &operands[1..]),
        }
    }

    fn is_clause(&self, form: Form, operand: JsonId) -> bool {
        let heads = ["Element", "Limits", "Triple", "Tuple"];
        self.document
            .operands_of(
                operand,
                &heads[..if let Form::Total(_) = form { 4 } else { 1 }],
            )
            .is_some()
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
            self.errors
                .push(error.with_help("a clause is `[\"Element\", name, iterator]`"));
            return self.add(Node::Nothing);
        }
        self.scope(Home::Local, |resolver| {
            // Only the first iterator is outside the loop.
            let first = clauses.first().map(|&clause| resolver.clause(clause));
            let repeated = |resolver: &mut Self| {
                let mut bound = Vec::from_iter(first.map(|first| resolver.bind_clause(first)));
                for &clause in clauses.iter().skip(1) {
                    let clause = resolver.clause(clause);
                    bound.push(resolver.bind_clause(clause));
                }
                (
                    bound,
                    resolver.iteration(|resolver| resolver.body_expression(form, body)),
                    gather_of(form),
                )
            };
            vec![resolver.repeat(head, repeated, form)]
        })
    }

    fn bind_clause(&mut self, (name, iterator): (&'d str, NodeId)) -> Clause {
        let element = self.parameter(name);
        self.give_name(name, element);
        Clause { element, iterator }
    }

    /// The name that a clause binds, and its iterator.
    fn clause(&mut self, clause: JsonId) -> (&'d str, NodeId) {
        self.at(clause, |resolver| {
            let document = resolver.document;
            let forms = [
                ("Element", 2..=2),
                ("Limits", 3..=4),
                ("Triple", 3..=3),
                ("Tuple", 2..=4),
            ];
            let form = forms
                .into_iter()
                .find_map(|form| Some((document.operands_of(clause, &[form.0])?, form)));
            let (operands, (head, allowed)) = form.expect("internal error: not a clause");
            let name = operands.first().map_or("", |&name| resolver.new_name(name));
            if !resolver.has_count(head, &allowed, operands) {
                return (name, resolver.add(Node::Nothing));
            }
            let iterator = match (head, document.operands_of(operands[1], &["Set"])) {
                ("Element", None) => return (name, resolver.operand(operands[1])),
                ("Element", Some(members)) => Node::Op("Set", Op::Set, resolver.operands(members)),
                // This is how the Compute Engine writes a sum with no lower limit.
                ("Limits", _)
                    if operands.len() == 3 && document.symbol(operands[1]) == Some("Nothing") =>
                {
                    Node::Op(head, Op::Range, resolver.operands(&operands[2..]))
                }
                _ => Node::Op(head, Op::Range, resolver.operands(&operands[1..])),
            };
            (name, resolver.add(iterator))
        })
    }

    /// The sum or product of an iterator's own elements.
    fn total(&mut self, head: &'d str, op: Arithmetic, iterator: JsonId) -> NodeId {
        let is_unbound =
            |name| self.names.find(name).is_none() && operator::constant(name).is_none();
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
                Some(name) => self.at(id, |resolver| resolver.symbol(name, Role::Leftover)),
                None => self.operand(id),
            };
            let elements = elements.iter().map(element).collect();
            return self.add(Node::Combine(head, op, elements));
        }
        let iterator = self.operand(iterator);
        let repeated = |resolver: &mut Self| {
            let element = resolver.parameter("_");
            (
                vec![Clause { element, iterator }],
                resolver.read(element),
                Gather::Total(op),
            )
        };
        self.repeat(head, repeated, Form::Total(op))
    }

    pub(super) fn fold(&mut self, head: &'d str, form: Form, operands: &[JsonId]) -> NodeId {
        let initial_first = form == Form::Fold;
        let (body, iterator, initial) = if initial_first {
            let initial = (operands.len() == 3).then(|| self.operand(operands[1]));
            (
                operands[0],
                self.operand(operands[operands.len() - 1]),
                initial,
            )
        } else {
            (
                operands[1],
                self.operand(operands[0]),
                operands.get(2).map(|&initial| self.operand(initial)),
            )
        };
        let repeated = |resolver: &mut Self| {
            let so_far = resolver.parameter("_1");
            let element = resolver.parameter("_2");
            let body = resolver.applied_body(form, body, &[so_far, element]);
            (
                vec![Clause { element, iterator }],
                body,
                Gather::Fold {
                    so_far,
                    initial,
                    initial_first,
                },
            )
        };
        self.repeat(head, repeated, form)
    }

    pub(super) fn fixed_point(&mut self, head: &'d str, operands: &[JsonId]) -> NodeId {
        let initial = self.operand(operands[1]);
        let rounds = operands.get(2).map(|&most| {
            let bounds = vec![
                self.add(Node::Number(Number::Exact(1.into()))),
                self.operand(most),
            ];
            self.add(Node::Op(head, Op::Range, bounds))
        });
        let repeated = |resolver: &mut Self| {
            let clause = rounds.map(|iterator| Clause {
                element: resolver.parameter(""),
                iterator,
            });
            let so_far = resolver.parameter("_");
            let body = resolver.applied_body(Form::FixedPoint, operands[0], &[so_far]);
            (
                Vec::from_iter(clause),
                body,
                Gather::FixedPoint { so_far, initial },
            )
        };
        self.repeat(head, repeated, Form::FixedPoint)
    }
}
