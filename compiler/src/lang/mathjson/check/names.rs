//! Scopes, and what each name stands for.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Checker, constants};
use crate::diagnostic::{Common, Diagnostic, Namespace};
use crate::lang::kit::FreeVariables;
use crate::lang::mathjson::number::Number;
use crate::lang::mathjson::operator::{self, Meaning, Op, Operator};
use crate::lang::mathjson::syntax::JsonId;
use crate::lang::mathjson::syntax::Term;
use crate::lang::mathjson::tree::{Home, LambdaId, Node, NodeId, Variable, VariableId};
use crate::source::Span;

/// Suggestions take time in proportion to the names in the program, so only the first errors get one.
const MOST_SUGGESTIONS: usize = 100;

/// Heads that mean something only inside another form.
const PARTS: [(&[&str], &str); 5] = [
    (
        &["Pair", "KeyValuePair", "Dictionary"],
        "as the first of several operands of `Block`",
    ),
    (
        &["Limits", "Triple"],
        "as a clause of a loop or an integral",
    ),
    (&["Set", "Interval"], "as the set in an `Element`"),
    (&["Open", "Closed"], "as an end of an `Interval`"),
    (&["Sequence"], "in a `Delimiter`"),
];

/// How a symbol is used.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Value,
    /// It is called by the application with this span.
    Head(Span),
    /// It may stay unbound.
    Leftover,
}

/// A use of a name that nothing has introduced yet.
struct Pending {
    node: NodeId,
    role: Role,
    function: Option<LambdaId>,
}

struct Scope<'d> {
    names: Vec<&'d str>,
    variables: Vec<VariableId>,
    home: Home,
    /// The number of nodes when it opened.
    first_node: usize,
}

#[derive(Default)]
pub struct Names<'d> {
    /// For each name, its variables from the outermost to the innermost.
    visible: FxHashMap<&'d str, Vec<VariableId>>,
    scopes: Vec<Scope<'d>>,
    pending: FxHashMap<&'d str, Vec<Pending>>,
    /// The variables that surely have a value here, and the order in which they got it.
    assigned: SecondaryMap<VariableId, bool>,
    assignment_order: Vec<VariableId>,

    free: FreeVariables,
}

impl Names<'_> {
    pub fn find(&self, name: &str) -> Option<VariableId> {
        self.visible.get(name)?.last().copied()
    }

    pub fn note_assignment(&mut self, variable: VariableId) {
        if !std::mem::replace(&mut self.assigned[variable], true) {
            self.assignment_order.push(variable);
        }
    }

    pub fn mark(&self) -> usize {
        self.assignment_order.len()
    }

    /// Notes that the assignments since `mark` may not have happened.
    pub fn forget_assignments(&mut self, mark: usize) {
        for variable in self.assignment_order.drain(mark..) {
            self.assigned[variable] = false;
        }
    }
}

impl<'d> Checker<'d> {
    pub(super) fn depth(&self) -> usize {
        self.surroundings
            .function
            .map_or(0, |function| self.tree.lambdas[function].depth)
    }

    fn open_scope(&mut self, home: Home) {
        let first_node = self.tree.nodes.len();
        self.names.scopes.push(Scope {
            names: Vec::new(),
            variables: Vec::new(),
            home,
            first_node,
        });
    }

    /// A block of `statements`, whose new variables live in `home`.
    pub(super) fn scope(
        &mut self,
        home: Home,
        statements: impl FnOnce(&mut Self) -> Vec<NodeId>,
    ) -> NodeId {
        self.open_scope(home);
        let statements = statements(self);
        let scope = self
            .names
            .scopes
            .pop()
            .expect("internal error: scopes are not balanced");
        for name in scope.names {
            self.names.visible.entry(name).or_default().pop();
        }
        self.add(Node::Block(scope.variables, statements))
    }

    /// Binds the host's inputs, and those variables of earlier commands that this one mentions.
    pub(super) fn bind_outside(&mut self) {
        self.open_scope(Home::Global);
        for (index, name) in self.host.inputs.iter().enumerate() {
            let input = self.parameter(name);
            self.tree.variables[input].home = Home::Input(index);
            self.give_name(name, input);
        }
        if self.earlier.count() <= self.host.inputs.len() {
            return;
        }
        let mut bound = FxHashSet::default();
        let exported = self.host.exports.iter().map(|(name, _)| &**name);
        for name in self.document.names().chain(exported) {
            if let Some(index) = self.earlier.find(name)
                && index >= self.host.inputs.len()
                && bound.insert(index)
            {
                let variable = self.introduce(name);
                self.tree.variables[variable].home = Home::Lasting(Some(index));
            }
        }
    }

    fn new_variable(&mut self, name: &'d str) -> VariableId {
        let depth = self.depth();
        let is_unique = !self.surroundings.repeats;
        self.tree.variables.push(Variable {
            name,
            depth,
            is_unique,
            ..Variable::default()
        })
    }

    /// A variable that a call or an iteration gives its value. No name stands for it yet.
    pub(super) fn parameter(&mut self, name: &'d str) -> VariableId {
        let variable = self.new_variable(name);
        self.tree.variables[variable].assignments = 1;
        self.names.assigned[variable] = true;
        variable
    }

    /// Lets `name` stand for `variable` until the innermost scope ends.
    pub(super) fn give_name(&mut self, name: &'d str, variable: VariableId) {
        self.names.visible.entry(name).or_default().push(variable);
        if let Some(scope) = self.names.scopes.last_mut() {
            scope.names.push(name);
        }
    }

    /// Makes a variable in the innermost scope. Functions earlier in that scope may have used its
    /// name already, since they run later: those uses now read it.
    pub(super) fn introduce(&mut self, name: &'d str) -> VariableId {
        let variable = self.new_variable(name);
        self.give_name(name, variable);
        let scope = self
            .names
            .scopes
            .last_mut()
            .expect("internal error: there is no scope");
        scope.variables.push(variable);
        self.tree.variables[variable].home = scope.home;
        self.tree.variables[variable].needs_flag = matches!(scope.home, Home::Lasting(_));

        let pending = self.names.pending.entry(name).or_default();
        let first =
            pending.partition_point(|early| (early.node.as_u32() as usize) < scope.first_node);
        let waiting = |early: &mut Pending| early.function != self.surroundings.function;
        for early in pending.extract_if(first.., waiting).collect::<Vec<_>>() {
            self.tree.nodes[early.node].0 = self.read_from(early.function, variable);
        }
        variable
    }

    /// The name that an operand gives to a variable.
    pub(super) fn new_name(&mut self, id: JsonId) -> &'d str {
        let span = self.document.span(id);
        let (Term::Symbol(name) | Term::Text(name)) = self.document.term(id) else {
            self.error(span, "expected the name of a variable");
            return "";
        };
        if constants::find(name).is_some() {
            self.error(
                span,
                format!("`{name}` is a constant, and cannot be given a value"),
            );
        }
        name
    }

    /// Notes that `function` uses a variable, which may lie outside it.
    fn reach(&mut self, mut function: Option<LambdaId>, id: VariableId) {
        let variable = &mut self.tree.variables[id];
        variable.uses += 1;
        if !variable.is_unique {
            while let Some(lambda) = function.map(|function| &mut self.tree.lambdas[function])
                && lambda.reach > variable.depth
            {
                lambda.reach = variable.depth;
                function = lambda.parent;
            }
        } else if function.is_some() && variable.home == Home::Local {
            variable.home = Home::Global;
        } else if matches!(variable.home, Home::Input(_)) {
            self.names.free.note(variable.name, self.span);
        }
    }

    fn read_from(&mut self, function: Option<LambdaId>, id: VariableId) -> Node<'d> {
        self.reach(function, id);
        let variable = &mut self.tree.variables[id];
        let may_be_unset = !self.names.assigned[id];
        variable.needs_flag |= may_be_unset;
        Node::Read {
            variable: id,
            may_be_unset,
        }
    }

    pub(super) fn read(&mut self, variable: VariableId) -> NodeId {
        let node = self.read_from(self.surroundings.function, variable);
        self.add(node)
    }

    /// A read on behalf of the host, after a run that may have ended before any assignment.
    pub(super) fn read_afterwards(&mut self, variable: VariableId) -> NodeId {
        self.names.assigned[variable] =
            matches!(self.tree.variables[variable].home, Home::Input(_));
        self.read(variable)
    }

    pub(super) fn write(&mut self, id: VariableId) {
        self.reach(self.surroundings.function, id);
        self.names.note_assignment(id);
        let depth = self.depth();
        let variable = &mut self.tree.variables[id];
        variable.assignments += 1;
        variable.is_assigned_by_function |= variable.depth < depth;
    }

    pub(super) fn symbol(&mut self, name: &'d str, role: Role) -> NodeId {
        if let Some(constant) = constants::find(name).filter(|_| !matches!(role, Role::Head(_))) {
            return self.add(constant);
        }
        if let Some(variable) = self.names.find(name) {
            return self.read(variable);
        }
        let node = self.add(Node::Symbol(name));
        let function = self.surroundings.function;
        self.names.pending.entry(name).or_default().push(Pending {
            node,
            role,
            function,
        });
        node
    }

    pub(super) fn operator(&self, name: &str, given: usize) -> Option<Operator> {
        let functions = &self.environment.host_functions;
        let Some(index) = self.host.functions.iter().rposition(|own| own == name) else {
            return operator::find(name, given);
        };
        let count = functions[index].params.len();
        Some(Operator {
            meaning: Meaning::Op(Op::Host(index)),
            operands: count..=count,
        })
    }

    /// What sort of operator a name is, whatever its operands.
    pub(super) fn meaning(&self, name: &str) -> Option<Meaning> {
        self.operator(name, 0).map(|operator| operator.meaning)
    }

    /// Whether a function of the program hides the operator of this name. Other values do not, so
    /// that `N` can be both a number and the operator.
    pub(super) fn is_redefined(&self, name: &str) -> bool {
        match self.names.find(name).map(|id| &self.tree.variables[id]) {
            Some(Variable {
                home: Home::Lasting(Some(index)),
                ..
            }) if self.earlier.is_function(*index) => true,
            Some(variable) => variable.function.is_some(),
            // A function may call one that is defined after it.
            None => self.surroundings.function.is_some() && self.function_names.contains(name),
        }
    }

    /// Settles the names that nothing introduced, and gives the program's free variables.
    pub(super) fn finish_names(&mut self) -> Vec<String> {
        let pending = std::mem::take(&mut self.names.pending).into_iter();
        let mut uses: Vec<(&str, Pending)> = pending
            .flat_map(|(name, uses)| uses.into_iter().map(move |early| (name, early)))
            .collect();
        uses.sort_by_key(|(_, early)| self.tree.nodes[early.node].1);

        // An unknown operator hides whatever is wrong with its operands.
        let mut hidden: Vec<Span> = Vec::new();

        let mut errors = Vec::new();
        let mut reported = FxHashSet::default();
        for (name, Pending { node, role, .. }) in uses {
            let span = self.tree.nodes[node].1;
            match (role, self.operator(name, 0)) {
                _ if hidden
                    .last()
                    .is_some_and(|application| span.start < application.end) =>
                {
                    continue;
                }
                (Role::Head(application), _) => hidden.push(application),
                (
                    _,
                    Some(Operator {
                        meaning: Meaning::Op(_),
                        operands,
                    }),
                ) => {
                    self.tree.nodes[node].0 = Node::Operator(name, operands, Vec::new());
                    self.operator_values.push(node);
                    continue;
                }
                _ if name == "e" => {
                    self.tree.nodes[node].0 = Node::Number(Number::Float(std::f64::consts::E));
                    continue;
                }
                (Role::Value, _) if name == "i" || name == "ImaginaryUnit" => {
                    // A host that makes inputs of the free variables may mean another `i`.
                    if name == "i" {
                        self.names.free.note(name, span);
                    }
                    let parts = vec![self.integer(0), self.integer(1)];
                    self.tree.nodes[node].0 = Node::Op("Complex", Op::Complex, parts);
                    self.tree.has_complex_numbers = true;
                    continue;
                }
                _ => self.names.free.note(name, span),
            }
            if role != Role::Leftover && errors.len() < MOST_SUGGESTIONS && reported.insert(name) {
                errors.push(self.unknown(span, name, role));
            }
        }
        self.errors.retain(|error| {
            let before = &hidden[..hidden.partition_point(|span| span.start <= error.span.start)];
            before
                .last()
                .is_none_or(|application| application.end <= error.span.start)
        });
        self.errors.extend(errors);

        std::mem::take(&mut self.names.free).into_vec()
    }

    fn unknown(&self, span: Span, name: &str, role: Role) -> Diagnostic {
        let is_head = matches!(role, Role::Head(_));
        let part = PARTS.iter().find(|part| part.0.contains(&name));
        let error = match part {
            Some((_, place)) if is_head => {
                return Diagnostic::error(span, format!("`{name}` can only stand {place}"));
            }
            _ if is_head => Common::Unknown(Namespace::Function, name).at(span),
            _ if self.meaning(name).is_some() => Diagnostic::error(
                span,
                format!("`{name}` is a control structure, not a value"),
            ),
            _ => Common::Unknown(Namespace::Variable, name).at(span),
        };
        if ["_", "_1", "_2"].contains(&name) {
            return error
                .with_help("it stands for an argument, in the body of a loop or a `Function`");
        }
        let variables = self.tree.variables.values().map(|variable| variable.name);
        let hosts = self.host.functions.iter().map(|name| &**name);
        let built_in = operator::names().chain(constants::names());
        let known = variables.chain(self.earlier.names()).chain(hosts);
        error.with_suggestion(name, known.chain(built_in))
    }
}
