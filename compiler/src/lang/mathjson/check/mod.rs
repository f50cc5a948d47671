//! From JSON to a [`Tree`]. Every error that rejects a program is found here.

mod angles;
mod calculus;
pub mod constants;
mod derivative;
mod earlier;
mod functions;
mod loops;
mod names;
mod notation;
mod sets;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use cranelift_entity::PrimaryMap;
use jitc_runtime::notation::composed;
use rustc_hash::FxHashSet;

use super::number::Number;
use super::operator::formula::Formula;
use super::operator::{self, Form, Meaning, Op};
use super::syntax::{Document, JsonId, Term};
use super::tree::{Choice, Home, Interference, LambdaId, Node, NodeId, TargetId, Tree};
use crate::diagnostic::{Common, Diagnostic};
use crate::lang::interface::{Context, Environment, Mode, Type};
use crate::source::Span;
pub use earlier::Earlier;
use names::{Names, Role};

/// An outermost `Block` with more statements is compiled in pieces, to keep compile time linear.
const MOST_STATEMENTS_IN_ONE_STEP: usize = 64;

/// A program for a host is a function of real numbers, unless it has one of these or the imaginary unit.
const COMPLEX_HEADS: [&str; 8] = [
    "Complex",
    "Real",
    "Re",
    "Imaginary",
    "Im",
    "Conjugate",
    "Argument",
    "Arg",
];

const ENTRY_HEADS: &[&str] = &["Tuple", "Pair", "KeyValuePair"];

/// The host's names in Unicode's composed form, in which the program's are.
pub struct HostNames<'c> {
    inputs: Vec<Cow<'c, str>>,
    functions: Vec<Cow<'c, str>>,
    exports: Vec<(Cow<'c, str>, &'c [Type])>,
}

impl<'c> HostNames<'c> {
    pub fn new(context: &Context<'c>) -> Self {
        let inputs = context.environment.inputs.iter();
        let functions = context.environment.host_functions.iter();
        let exports = context.exports.iter();
        HostNames {
            inputs: inputs.map(|input| composed(&input.0)).collect(),
            functions: functions.map(|function| composed(&function.name)).collect(),
            exports: exports
                .map(|(name, params)| (composed(name), &params[..]))
                .collect(),
        }
    }
}

/// The tree, and the names that the program uses without defining them.
pub fn check<'d, 'c: 'd>(
    context: &mut Context<'c>,
    document: &'d Document<'d>,
    host: &'d HostNames<'d>,
    earlier: &'d Earlier,
) -> (Tree<'d>, Vec<String>) {
    let mut checker = Checker {
        document,
        environment: context.environment,
        host,
        earlier,
        tree: Tree::default(),
        names: Names::default(),
        targets: PrimaryMap::new(),
        surroundings: Surroundings::default(),
        span: document.span(document.root),
        errors: Vec::new(),
        calls: 0,
        argument_counts: BTreeSet::new(),
        operator_values: Vec::new(),
        function_names: document.function_names().collect(),
    };
    checker.tree.has_complex_numbers = context.environment.mode != Mode::Embedded;
    checker.program();
    let free_variables = checker.finish_names();
    checker.finish_operator_values();
    if checker.errors.is_empty() {
        checker.differentiate();
        checker.find_exact_angles();
    }
    checker.errors.sort_by_key(|error| error.span);
    for error in checker.errors {
        context.diagnostics.report(error);
    }
    (checker.tree, free_variables)
}

struct Checker<'d> {
    document: &'d Document<'d>,
    environment: &'d Environment,
    host: &'d HostNames<'d>,
    earlier: &'d Earlier,
    tree: Tree<'d>,
    names: Names<'d>,
    /// For each target, whether anything jumps to it.
    targets: PrimaryMap<TargetId, bool>,
    surroundings: Surroundings,
    /// The place of the current expression.
    span: Span,
    errors: Vec<Diagnostic>,
    /// How many calls have been seen, and with which numbers of arguments.
    calls: usize,
    argument_counts: BTreeSet<usize>,
    operator_values: Vec<NodeId>,
    /// The names to which a `Function` is assigned anywhere in the program.
    function_names: FxHashSet<&'d str>,
}

/// What lies around the current expression.
#[derive(Clone, Copy, Default)]
struct Surroundings {
    function: Option<LambdaId>,
    /// Whether it may run more than once.
    repeats: bool,
    on_break: Option<TargetId>,
    on_continue: Option<TargetId>,
    on_return: Option<TargetId>,
    /// Where a jump lands if it has no loop or function to leave: the nearest operand around it.
    on_stray: Option<TargetId>,
}

impl<'d> Checker<'d> {
    fn add(&mut self, node: Node<'d>) -> NodeId {
        self.tree.nodes.push((node, self.span))
    }

    fn integer(&mut self, value: i64) -> NodeId {
        self.add(Node::Number(Number::Exact(value.into())))
    }

    /// An operator of the table, whatever the program has made of its name.
    fn built_in(&mut self, name: &'d str, operands: Vec<NodeId>) -> NodeId {
        let op = operator::built_in(name, operands.len());
        self.add(Node::Op(name, op, operands))
    }

    fn branch(&mut self, condition: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
        self.add(Node::Which(
            vec![[condition, then]],
            otherwise,
            Choice::PerElement,
        ))
    }

    /// The nodes of a formula, which share those of its operands.
    fn expand(&mut self, formula: &Formula, operands: &[NodeId]) -> NodeId {
        match *formula {
            Formula::Operand(position) => operands[position],
            Formula::Integer(value) => self.integer(value),
            Formula::Float(value) => self.add(Node::Number(Number::Float(value))),
            Formula::If(parts) => {
                let [condition, then, otherwise] =
                    parts.each_ref().map(|part| self.expand(part, operands));
                self.branch(condition, then, otherwise)
            }
            Formula::Apply(name, parts) => {
                let parts = parts
                    .iter()
                    .map(|part| self.expand(part, operands))
                    .collect();
                self.built_in(name, parts)
            }
        }
    }

    /// Reports an error, and gives a node to stand in for the expression.
    fn reject(&mut self, error: Diagnostic) -> NodeId {
        self.errors.push(error);
        self.add(Node::Nothing)
    }

    fn error(&mut self, span: Span, message: impl Into<String>) -> NodeId {
        self.reject(Diagnostic::error(span, message))
    }

    fn at<T>(&mut self, id: JsonId, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.span, self.document.span(id));
        let checked = crate::stack::recurse(|| check(self));
        self.span = outer;
        checked
    }

    /// Checks something that a jump may leave. `aim` picks the sort of jump.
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

    /// Checks something that may not run.
    fn conditionally<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.names.mark();
        let checked = check(self);
        self.names.forget_assignments(mark);
        checked
    }

    fn program(&mut self) {
        let is_interactive = self.environment.mode == Mode::Interactive;
        let home = if is_interactive {
            Home::Lasting(None)
        } else {
            Home::Local
        };
        self.bind_outside();
        let whole = self.target(
            |around| &mut around.on_stray,
            |checker| checker.scope(home, Self::outermost_statements),
        );
        self.tree.steps = vec![whole];
        if let Node::Block(variables, statements) = &mut self.tree.nodes[whole].0
            && statements.len() > MOST_STATEMENTS_IN_ONE_STEP
        {
            for &variable in &*variables {
                self.tree.variables[variable].home = Home::Global;
            }
            self.tree.steps.extend(statements.split_off(1));
        }
    }

    /// In a file, the variables of an outermost `Block` are the program's own, and can be exported.
    fn outermost_statements(&mut self) -> Vec<NodeId> {
        let root = self.document.root;
        let statements = match self.document.operands_of(root, &["Block"]) {
            Some(operands) if self.environment.mode != Mode::Interactive => {
                self.statements(operands)
            }
            _ => vec![self.statement(root)],
        };
        for (name, params) in &self.host.exports {
            self.export(name, params);
        }
        statements
    }

    /// An expression whose value is used by the one around it.
    fn operand(&mut self, id: JsonId) -> NodeId {
        if !matches!(self.document.term(id), Term::Application(..)) {
            return self.statement(id);
        }
        self.target(
            |around| &mut around.on_stray,
            |checker| checker.statement(id),
        )
    }

    fn operands(&mut self, ids: &[JsonId]) -> Vec<NodeId> {
        ids.iter().map(|&id| self.operand(id)).collect()
    }

    /// A statement, a branch or a body.
    fn statement(&mut self, id: JsonId) -> NodeId {
        self.at(id, |checker| match checker.document.term(id) {
            Term::Number {
                spelling,
                is_quoted,
            } => match spelling.value(is_quoted) {
                Ok(number) => checker.add(Node::Number(number)),
                Err(why) => checker.error(checker.span, why),
            },
            Term::Symbol(name) => checker.symbol(name, Role::Value),
            Term::Text(text) => checker.add(Node::Text(text)),
            Term::Application(head, operands) => checker.application(head, operands),
            Term::Invalid(why) => checker.error(checker.span, why),
        })
    }

    /// Reports a wrong number of operands, and says whether it is right.
    fn has_count(&mut self, callee: &str, allowed: RangeInclusive<usize>, given: usize) -> bool {
        if allowed.contains(&given) {
            return true;
        }
        let error = Common::ArgumentCount {
            callee,
            allowed,
            given: &given,
        };
        self.reject(error.at(self.span));
        false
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
                return self.reject(error.with_help("a list is written `[\"List\", …]`"));
            }
        };
        let operator = self.operator(name, operands.len());
        let Some(operator) = operator.filter(|_| !self.is_redefined(name)) else {
            let role = Role::Head(self.span);
            let callee = self.at(head, |checker| checker.symbol(name, role));
            let args = self.operands(operands);
            return self.call(callee, args, false);
        };
        if !self.has_count(name, operator.operands, operands.len()) {
            return self.add(Node::Nothing);
        }
        self.tree.has_complex_numbers |= COMPLEX_HEADS.contains(&name);
        let (op, operands) = match operator.meaning {
            Meaning::Form(form) => return self.form(name, form, operands),
            Meaning::Op(op @ (Op::And | Op::Or)) => {
                let first = self.operand(operands[0]);
                let rest = self.conditionally(|checker| checker.operands(&operands[1..]));
                (op, std::iter::once(first).chain(rest).collect())
            }
            Meaning::Op(Op::Order(_)) if let Some(chain) = self.chain(name, operands) => {
                return chain;
            }
            Meaning::Op(op) if op.takes_data() => {
                (op, operands.iter().map(|&id| self.members(id)).collect())
            }
            Meaning::Op(op) => (op, self.operands(operands)),
        };
        self.add(Node::Op(name, op, operands))
    }

    fn form(&mut self, name: &'d str, form: Form, operands: &'d [JsonId]) -> NodeId {
        match form {
            Form::Block => self.scope(Home::Local, |checker| checker.statements(operands)),
            Form::Declare => self.declare(operands),
            Form::Assign => self.assign(operands[0], operands[1], false),
            Form::Function => self.function(None, operands),
            Form::Apply => self.apply(operands[0], &operands[1..]),
            Form::Which if operands.len() % 2 == 1 => {
                self.error(self.span, "`Which` takes pairs of a condition and a value")
            }
            Form::If => self.which(operands, Choice::Whole),
            Form::Which => self.which(operands, Choice::PerElement),
            Form::When => {
                let condition = self.operand(operands[1]);
                let value = self.conditionally(|checker| checker.operand(operands[0]));
                let undefined = self.add(Node::Number(Number::Float(f64::NAN)));
                self.branch(condition, value, undefined)
            }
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
            Form::Element => self.membership(name, operands[0], operands[1]),
            Form::NotElement => {
                let is_member = self.membership(name, operands[0], operands[1]);
                self.built_in("Not", vec![is_member])
            }
            Form::Integrate => self.integrate(name, operands),
            Form::D => self.partial_derivative(operands),
            Form::Derivative => self.derived_function(name, operands),
            Form::Delimiter => self.delimiter(operands),
            Form::Juxtaposition => self.juxtaposition(operands),
            Form::InverseFunction => self.inverse_function(operands[0]),
        }
    }

    /// The operands of a `Block`, the first of which may be its dictionary.
    fn statements(&mut self, operands: &'d [JsonId]) -> Vec<NodeId> {
        let (entries, rest) = match operands {
            [] => return vec![self.add(Node::Nothing)],
            [_] => (&[][..], operands),
            [first, rest @ ..] => match self.document.operands_of(*first, &["Dictionary"]) {
                Some(entries) => (entries, rest),
                None if self.is_entry(*first) => operands.split_at(1),
                None => (&[][..], operands),
            },
        };
        let mut statements: Vec<NodeId> = entries.iter().map(|&entry| self.entry(entry)).collect();
        statements.extend(rest.iter().map(|&statement| self.statement(statement)));
        statements
    }

    /// A `Tuple` that does not start with a name is a point.
    fn is_entry(&self, id: JsonId) -> bool {
        let is_name = |id| matches!(self.document.term(id), Term::Symbol(_) | Term::Text(_));
        match self.document.operands_of(id, &["Tuple"]) {
            Some(operands) => operands.first().is_some_and(|&first| is_name(first)),
            None => self.document.operands_of(id, ENTRY_HEADS).is_some(),
        }
    }

    fn entry(&mut self, entry: JsonId) -> NodeId {
        self.at(entry, |checker| {
            match checker.document.operands_of(entry, ENTRY_HEADS) {
                Some(&[name, value]) => checker.assign(name, value, true),
                _ => checker.error(
                    checker.span,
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

    /// An assignment to the nearest variable of this name. It makes one if there is none, or if it
    /// is `always_new`.
    fn assign(&mut self, name: JsonId, value: JsonId, always_new: bool) -> NodeId {
        let name = self.new_name(name);
        let existing = |checker: &Self| checker.names.find(name).filter(|_| !always_new);
        let mut old = existing(self);
        let assignments_before = old.map(|old| self.tree.variables[old].assignments);
        let calls_before = self.calls;
        let (variable, value) = if let Some(operands) = self.function_operands(value) {
            // The function cannot run before it is stored, so it finds itself there.
            let variable = old.unwrap_or_else(|| self.introduce(name));
            self.names.note_assignment(variable);
            let function = self.at(value, |checker| checker.function(Some(variable), operands));
            (variable, function)
        } else {
            // The value may make the variable itself.
            let value = self.operand(value);
            old = existing(self);
            (old.unwrap_or_else(|| self.introduce(name)), value)
        };
        let interference = if assignments_before != Some(self.tree.variables[variable].assignments)
        {
            Interference::Assigns
        } else if calls_before != self.calls {
            Interference::Calls
        } else {
            Interference::None
        };
        let assignment = self.add(Node::Assign {
            variable,
            value,
            interference,
        });
        self.write(variable);
        if old.is_none() {
            self.tree.variables[variable].made_by = Some(assignment);
        }
        assignment
    }

    /// Conditions and branches in turn, and perhaps a last branch without a condition.
    fn which(&mut self, operands: &[JsonId], choice: Choice) -> NodeId {
        let (pairs, last) = operands.as_chunks::<2>();
        // Only the first condition is sure to run.
        let mut mark = None;
        let mut arms = Vec::new();
        for &[condition, branch] in pairs {
            let condition = self.operand(condition);
            mark.get_or_insert(self.names.mark());
            arms.push([
                condition,
                self.conditionally(|checker| checker.statement(branch)),
            ]);
        }
        let otherwise = match last {
            [branch] => self.statement(*branch),
            _ => self.add(Node::Nothing),
        };
        if let Some(mark) = mark {
            self.names.forget_assignments(mark);
        }
        self.add(Node::Which(arms, otherwise, choice))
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
