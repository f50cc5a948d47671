//! From JSON to a [`Tree`]. Every error that rejects a program is found here.

mod functions;
mod loops;
mod names;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use cranelift_entity::PrimaryMap;

use super::json::{Document, JsonId};
use super::operator::{self, Form, Meaning, Op};
use super::term::Term;
use super::tree::{Home, Interference, LambdaId, Node, NodeId, TargetId, Tree};
use crate::diagnostic::Diagnostic;
use crate::lang::interface::{Checker, Environment, Mode, Type};
use crate::source::Span;
use names::{Names, Role};

/// An outermost `Block` with more statements is compiled in pieces, to keep compile time linear.
const MOST_STATEMENTS_IN_ONE_STEP: usize = 64;

const ENTRY_HEADS: &[&str] = &["Tuple", "Pair", "KeyValuePair"];

/// The tree, and the names that the program uses without defining them.
pub fn resolve<'d, 'c: 'd>(
    document: &'d Document<'d>,
    checker: &mut Checker<'c>,
    lasting: impl Iterator<Item = &'d str>,
    exports: &'d [(String, Vec<Type>)],
) -> (Tree<'d>, Vec<String>) {
    let mut resolver = Resolver {
        document,
        environment: checker.environment,
        tree: Tree::default(),
        names: Names::default(),
        targets: PrimaryMap::new(),
        surroundings: Surroundings::default(),
        span: document.span(document.root),
        errors: Vec::new(),
        calls: 0,
        argument_counts: BTreeSet::new(),
        operator_values: Vec::new(),
    };
    resolver.program(lasting, exports);
    let free_variables = resolver.finish_names();
    resolver.finish_operator_values();
    resolver.errors.sort_by_key(|error| error.span);
    resolver
        .errors
        .into_iter()
        .for_each(|error| checker.diagnostics.report(error));
    (resolver.tree, free_variables)
}

struct Resolver<'d> {
    document: &'d Document<'d>,
    environment: &'d Environment,
    tree: Tree<'d>,
    names: Names<'d>,
    /// Whether anything jumps to each.
    targets: PrimaryMap<TargetId, bool>,
    surroundings: Surroundings,
    /// The expression in hand.
    span: Span,
    errors: Vec<Diagnostic>,
    /// How many calls have been seen, and with which numbers of arguments.
    calls: usize,
    argument_counts: BTreeSet<usize>,
    operator_values: Vec<NodeId>,
}

/// What lies around the expression in hand.
#[derive(Clone, Copy, Default)]
struct Surroundings {
    function: Option<LambdaId>,
    /// Whether it may run more than once.
    repeats: bool,
    on_break: Option<TargetId>,
    on_continue: Option<TargetId>,
    on_return: Option<TargetId>,
    /// The outermost expression of which it is a statement. A jump that nothing takes ends that.
    on_stray: Option<TargetId>,
}

impl<'d> Resolver<'d> {
    fn add(&mut self, node: Node<'d>) -> NodeId {
        self.tree.nodes.push((node, self.span))
    }

    /// Reports an error, and gives a node to stand in for the expression.
    fn error(&mut self, span: Span, message: impl Into<String>) -> NodeId {
        self.errors.push(Diagnostic::error(span, message));
        self.add(Node::Nothing)
    }

    fn at<T>(&mut self, id: JsonId, resolve: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.span, self.document.span(id));
        let resolved = crate::stack::recurse(|| resolve(self));
        self.span = outer;
        resolved
    }

    /// Resolves something that jumps may leave. `aim` says which.
    fn target(
        &mut self,
        aim: fn(&mut Surroundings) -> &mut Option<TargetId>,
        body: impl FnOnce(&mut Self) -> NodeId,
    ) -> NodeId {
        let target = self.targets.push(false);
        let mark = self.names.mark();
        let outer = aim(&mut self.surroundings).replace(target);
        let body = body(self);
        *aim(&mut self.surroundings) = outer;
        if !self.targets[target] {
            return body;
        }
        self.names.forget_assignments(mark);
        self.add(Node::Target(target, body))
    }

    /// Resolves something that may not run.
    fn conditionally<T>(&mut self, resolve: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.names.mark();
        let resolved = resolve(self);
        self.names.forget_assignments(mark);
        resolved
    }

    fn program(
        &mut self,
        lasting: impl Iterator<Item = &'d str>,
        exports: &'d [(String, Vec<Type>)],
    ) {
        let root = self.document.root;
        let is_interactive = self.environment.mode == Mode::Interactive;
        self.bind_outside(lasting);
        let block = self
            .document
            .operands_of(root, &["Block"])
            .filter(|_| !is_interactive);
        let whole = self.target(
            |around| &mut around.on_stray,
            |resolver| {
                resolver.scope(
                    if is_interactive {
                        Home::Lasting(None)
                    } else {
                        Home::Local
                    },
                    |resolver| {
                        let statements = match block {
                            Some(operands) => resolver.statements(operands),
                            None => vec![resolver.statement(root)],
                        };
                        exports
                            .iter()
                            .for_each(|(name, params)| resolver.export(name, params));
                        statements
                    },
                )
            },
        );
        self.tree.steps = match &mut self.tree.nodes[whole].0 {
            Node::Block(variables, statements)
                if statements.len() > MOST_STATEMENTS_IN_ONE_STEP =>
            {
                variables
                    .iter()
                    .for_each(|&variable| self.tree.variables[variable].home = Home::Global);
                let rest = statements.split_off(1);
                std::iter::once(whole).chain(rest).collect()
            }
            _ => vec![whole],
        };
    }

    /// An expression whose value is used by the one around it.
    fn operand(&mut self, id: JsonId) -> NodeId {
        if !matches!(self.document.term(id), Term::Application(..)) {
            return self.statement(id);
        }
        self.target(
            |around| &mut around.on_stray,
            |resolver| resolver.statement(id),
        )
    }

    fn operands(&mut self, ids: &[JsonId]) -> Vec<NodeId> {
        ids.iter().map(|&id| self.operand(id)).collect()
    }

    /// A statement, a branch or a body.
    fn statement(&mut self, id: JsonId) -> NodeId {
        self.at(id, |resolver| match resolver.document.term(id) {
            Term::Number {
                spelling,
                is_quoted,
            } => match spelling.value(is_quoted) {
                Ok(number) => resolver.add(Node::Number(number)),
                Err(why) => resolver.error(resolver.span, why),
            },
            Term::Symbol(name) => resolver.symbol(name, Role::Value),
            Term::Text(text) => resolver.add(Node::Text(text)),
            Term::Application(head, operands) => resolver.application(head, operands),
            Term::Invalid(why) => resolver.error(resolver.span, why),
        })
    }

    /// Reports a wrong number of operands, and says whether it is right.
    fn has_count(
        &mut self,
        name: &str,
        allowed: &RangeInclusive<usize>,
        operands: &[JsonId],
    ) -> bool {
        let given = operands.len();
        if !allowed.contains(&given) {
            self.error(
                self.span,
                format!("{}{given}", operator::miscount(name, allowed, "operand")),
            );
        }
        allowed.contains(&given)
    }

    fn application(&mut self, head: JsonId, operands: &'d [JsonId]) -> NodeId {
        let name = match self.document.term(head) {
            Term::Symbol(name) => name,
            Term::Application(..) | Term::Invalid(_) => return self.apply(head, operands),
            Term::Number { .. } | Term::Text(_) => {
                let error = Diagnostic::error(
                    self.document.span(head),
                    "expected an operator or a function",
                );
                self.errors
                    .push(error.with_help("a list is written `[\"List\", …]`"));
                return self.add(Node::Nothing);
            }
        };
        let Some(operator) = self.operator(name).filter(|_| !self.is_redefined(name)) else {
            let role = Role::Head(self.span);
            let callee = self.at(head, |resolver| resolver.symbol(name, role));
            let args = self.operands(operands);
            return self.call(callee, args, false);
        };
        if !self.has_count(name, &operator.operands, operands) {
            return self.add(Node::Nothing);
        }
        let (op, operands) = match operator.meaning {
            Meaning::Form(form) => return self.form(name, form, operands),
            Meaning::Op(op @ (Op::And | Op::Or)) => {
                let first = self.operand(operands[0]);
                let rest = self.conditionally(|resolver| resolver.operands(&operands[1..]));
                (op, std::iter::once(first).chain(rest).collect())
            }
            Meaning::Op(op) => (op, self.operands(operands)),
        };
        self.add(Node::Op(name, op, operands))
    }

    fn form(&mut self, name: &'d str, form: Form, operands: &'d [JsonId]) -> NodeId {
        match form {
            Form::Block => self.scope(Home::Local, |resolver| resolver.statements(operands)),
            Form::Declare => self.declare(operands),
            Form::Assign => self.assign(operands[0], operands[1], false),
            Form::Function => self.function(None, operands),
            Form::Apply => self.apply(operands[0], &operands[1..]),
            Form::Which if operands.len() % 2 == 1 => {
                self.error(self.span, "`Which` takes pairs of a condition and a value")
            }
            Form::If | Form::Which => self.which(operands),
            Form::Loop | Form::Total(_) | Form::Comprehension => {
                self.loop_with_clauses(name, form, operands)
            }
            Form::Fold | Form::Reduce => self.fold(name, form, operands),
            Form::FixedPoint => self.fixed_point(name, operands),
            Form::Map => self.classic_loop(name, form, operands[0], operands[1]),
            Form::Filter => self.classic_loop(name, form, operands[1], operands[0]),
            Form::Break => self.jump(name, self.surroundings.on_break, operands),
            Form::Continue => self.jump(name, self.surroundings.on_continue, operands),
            Form::Return => self.jump(name, self.surroundings.on_return, operands),
        }
    }

    /// The operands of a `Block`, the first of which may be its dictionary.
    fn statements(&mut self, operands: &'d [JsonId]) -> Vec<NodeId> {
        let (entries, rest) = match operands {
            [] => return vec![self.add(Node::Nothing)],
            [_] => (&[][..], operands),
            [first, rest @ ..] => match self.document.operands_of(*first, &["Dictionary"]) {
                Some(entries) => (entries, rest),
                None => {
                    operands.split_at(self.document.operands_of(*first, ENTRY_HEADS).iter().len())
                }
            },
        };
        let mut statements: Vec<NodeId> = entries.iter().map(|&entry| self.entry(entry)).collect();
        statements.extend(rest.iter().map(|&statement| self.statement(statement)));
        statements
    }

    fn entry(&mut self, entry: JsonId) -> NodeId {
        self.at(entry, |resolver| {
            match resolver.document.operands_of(entry, ENTRY_HEADS) {
                Some(&[name, value]) => resolver.assign(name, value, true),
                _ => resolver.error(
                    resolver.span,
                    "expected a `Tuple`, `Pair` or `KeyValuePair` of a name and a value",
                ),
            }
        })
    }

    fn declare(&mut self, operands: &[JsonId]) -> NodeId {
        if let Some(&ty) = operands.get(1)
            && !matches!(self.document.term(ty), Term::Symbol(_) | Term::Text(_))
        {
            self.error(
                self.document.span(ty),
                "the type in `Declare` must be a symbol or a string",
            );
        }
        if let Some(&value) = operands.get(2) {
            return self.assign(operands[0], value, true);
        }
        let name = self.new_name(operands[0]);
        self.introduce(name);
        self.add(Node::Nothing)
    }

    fn assign(&mut self, name: JsonId, value: JsonId, always_new: bool) -> NodeId {
        let name = self.new_name(name);
        let existing = |resolver: &Self| resolver.names.find(name).filter(|_| !always_new);
        let before = (
            existing(self),
            existing(self).map(|old| self.tree.variables[old].assignments),
            self.calls,
        );
        let written = self
            .document
            .operands_of(value, &["Function"])
            .filter(|operands| !operands.is_empty());
        let (variable, value, is_first_use) = if let Some(operands) = written {
            // The function cannot run before it is stored, so it finds itself there.
            let variable = before.0.unwrap_or_else(|| self.introduce(name));
            self.names.note_assignment(variable);
            let function = self.at(value, |resolver| {
                resolver.function(Some(variable), operands)
            });
            (variable, function, before.0.is_none())
        } else {
            let value = self.operand(value);
            let old = existing(self);
            (
                old.unwrap_or_else(|| self.introduce(name)),
                value,
                old.is_none(),
            )
        };
        let interference = match before {
            (_, assignments, _)
                if assignments != Some(self.tree.variables[variable].assignments) =>
            {
                Interference::Assigns
            }
            (.., calls) if calls != self.calls => Interference::Calls,
            _ => Interference::None,
        };
        let assignment = self.add(Node::Assign {
            variable,
            value,
            interference,
        });
        self.write(variable);
        if is_first_use {
            self.tree.variables[variable].made_by = Some(assignment);
        }
        assignment
    }

    /// Conditions and branches in turn, and perhaps a last branch without a condition.
    fn which(&mut self, operands: &[JsonId]) -> NodeId {
        let (pairs, last) = operands.as_chunks::<2>();
        let mut mark = None;
        let arm = |&[condition, branch]: &[JsonId; 2]| {
            let condition = self.operand(condition);
            mark.get_or_insert(self.names.mark());
            [
                condition,
                self.conditionally(|resolver| resolver.statement(branch)),
            ]
        };
        let arms = pairs.iter().map(arm).collect();
        let otherwise = match last {
            [branch] => self.statement(*branch),
            _ => self.add(Node::Nothing),
        };
        mark.into_iter()
            .for_each(|mark| self.names.forget_assignments(mark));
        self.add(Node::Which(arms, otherwise))
    }

    fn jump(&mut self, head: &'d str, target: Option<TargetId>, operands: &[JsonId]) -> NodeId {
        let operand = operands.first().map(|&operand| self.operand(operand));
        let value = match target {
            Some(_) => operand.unwrap_or_else(|| self.add(Node::Nothing)),
            None => self.add(Node::Stray(head, operand)),
        };
        let Some(target) = target.or(self.surroundings.on_stray) else {
            return value;
        };
        self.targets[target] = true;
        self.add(Node::Jump(target, value))
    }
}
