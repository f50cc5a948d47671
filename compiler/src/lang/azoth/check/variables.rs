//! Names: scopes, the rules for hiding, declarations and assignments.

use rustc_hash::FxHashMap;

use super::classes::{Field, Inside};
use super::flow::{Fact, Flow};
use super::{BUILT_IN_NAMES, Checker, Value};
use crate::diagnostic::{Common, Diagnostic, Namespace};
use crate::lang::azoth::syntax::{Arithmetic, Declaration, Name, Node, NodeId, Operator};
use crate::lang::azoth::types::{ClassId, Ty};
use crate::lang::interface::Mode;
use crate::source::Span;
use crate::typed::{ExprId, LocalId, Storage};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mutability {
    Let,
    /// A `let` that was declared without a value, and may be assigned once.
    LateLet,
    Var,
}

pub struct Binding {
    pub name: Name,
    ty: Ty,
    storage: Storage,
    mutability: Mutability,
    /// The binding that had this name before.
    hides: Option<usize>,
    last_hidden_at: Span,
    pub last_assigned_at: Span,
}

/// The variables of the function being checked, or of the script.
#[derive(Default)]
pub struct Scopes {
    pub bindings: Vec<Binding>,
    visible: FxHashMap<Box<str>, usize>,
    /// How many scopes are open.
    depth: usize,
    /// The first binding of the innermost scope.
    first_inner: usize,
    pub flow: Flow,
}

impl Scopes {
    /// Forgets all but the first `count` bindings.
    pub fn truncate(&mut self, count: usize) {
        for binding in self.bindings.drain(count..).rev() {
            match binding.hides {
                Some(hidden) => self.visible.insert(binding.name.text, hidden),
                None => self.visible.remove(&binding.name.text),
            };
        }
        self.flow.truncate(count);
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.visible.keys().map(|name| &**name)
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.visible.get(name).copied()
    }

    pub fn contains(&self, name: &str) -> bool {
        self.visible.contains_key(name)
    }

    /// Notes that no run gets past this point, and gives the state just before it.
    pub fn end_path(&mut self) -> Flow {
        std::mem::replace(&mut self.flow, Flow::dead())
    }

    /// Notes that the paths of `other` arrive here too.
    pub fn merge(&mut self, other: &Flow) {
        self.flow.merge(other);
        self.flow.truncate(self.bindings.len());
    }
}

impl<'a> Checker<'a, '_> {
    pub(super) fn scoped<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        let first = self.scopes.bindings.len();
        let outer_first = std::mem::replace(&mut self.scopes.first_inner, first);
        self.scopes.depth += 1;
        let result = work(self);
        self.scopes.depth -= 1;
        self.scopes.first_inner = outer_first;
        self.scopes.truncate(first);
        result
    }

    /// Checks code that a run may skip.
    pub(super) fn skippable<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        let skipping = self.scopes.flow.clone();
        let result = work(self);
        self.scopes.merge(&skipping);
        result
    }

    /// Whether a variable declared here must outlast its line.
    fn is_at_prompt(&self) -> bool {
        self.environment.mode == Mode::Interactive && self.scopes.depth == 0
    }

    fn introduce(
        &mut self,
        name: &Name,
        ty: Ty,
        storage: Storage,
        mutability: Mutability,
    ) -> usize {
        let index = self.scopes.bindings.len();
        let hides = self.scopes.visible.insert(name.text.clone(), index);
        if let Some(hidden) = hides.filter(|_| !self.is_at_prompt()) {
            let earlier = &mut self.scopes.bindings[hidden];
            earlier.last_hidden_at = name.span;
            if mutability == Mutability::Var || earlier.mutability == Mutability::Var {
                let error =
                    Diagnostic::error(name.span, format!("`{}` is already declared", name.text))
                        .with_related(earlier.name.span, "the earlier declaration")
                        .with_note("a `var` neither hides another variable nor is hidden");
                self.diagnostics.report(error);
            } else if hidden < self.scopes.first_inner {
                self.scopes.flow.set(Fact::Hidden, hidden, true);
            }
        }
        let name = name.clone();

        self.scopes.bindings.push(Binding {
            name,
            ty,
            storage,
            mutability,
            hides,
            last_hidden_at: Span::NONE,
            last_assigned_at: Span::NONE,
        });
        index
    }

    /// Declares a parameter or the variable of a pattern, which its caller gives a value.
    pub(super) fn declare_local(&mut self, declaration: &Declaration, ty: Ty) -> LocalId {
        let local = self.b.new_local(declaration.shown_name(), self.held(ty));
        self.name_local(declaration, ty, local);
        local
    }

    pub(super) fn name_local(&mut self, declaration: &Declaration, ty: Ty, local: LocalId) {
        if let Some(name) = &declaration.name {
            let mutability = if declaration.mutable {
                Mutability::Var
            } else {
                Mutability::Let
            };
            self.introduce(name, ty, Storage::Local(local), mutability);
        }
    }

    /// Makes a local the `self` of the member that is being checked, and gives its binding.
    pub(super) fn name_self(
        &mut self,
        class: ClassId,
        local: LocalId,
        is_initializer: bool,
    ) -> usize {
        let name = Name {
            text: "self".into(),
            span: self.span,
        };
        let index = self.introduce(
            &name,
            Ty::Object(class),
            Storage::Local(local),
            Mutability::Let,
        );
        self.inside = Some(Inside {
            class,
            this: Some(index),
            is_initializer,
        });
        index
    }

    /// Adds the binding through which an initializer tracks a field. Its name starts with a dot, so
    /// nothing reads it.
    pub(super) fn track_field(&mut self, field: &Field, this: LocalId) {
        let name = Name {
            text: format!(".{}", field.name.text).into(),
            span: field.name.span,
        };
        let mutability = if field.mutable {
            Mutability::Var
        } else {
            Mutability::LateLet
        };
        let index = self.introduce(&name, Ty::Error, Storage::Local(this), mutability);
        let has_start = matches!(field.ty, Ty::Optional(_) | Ty::Error);
        self.scopes.flow.set(Fact::Unassigned, index, !has_start);
    }

    /// A `let` or `var` statement.
    pub(super) fn declaration(
        &mut self,
        declaration: &Declaration,
        value: Option<NodeId>,
    ) -> ExprId {
        let b = self.b;
        let (ty, code) = match (declaration.ty.map(|ty| self.resolve(ty)), value) {
            (Some(ty), Some(value)) => (ty, self.expect(value, ty)),
            (Some(ty), None) => (ty, b.placeholder(self.held(ty))),
            (None, Some(value)) => {
                let value = self.expression(value, None);
                (value.ty, value.code)
            }
            (None, None) => {
                let message = format!("`{}` needs a type or a value", declaration.shown_name());
                (Ty::Error, self.error(message).code)
            }
        };
        let Some(name) = &declaration.name else {
            return b.discard(code);
        };
        let storage = if self.is_at_prompt() {
            Storage::Global(b.new_global(&name.text, self.held(ty)))
        } else {
            Storage::Local(b.new_local(&name.text, self.held(ty)))
        };
        let mutability = match value {
            _ if declaration.mutable => Mutability::Var,
            Some(_) => Mutability::Let,
            None => Mutability::LateLet,
        };
        let index = self.introduce(name, ty, storage, mutability);
        self.scopes
            .flow
            .set(Fact::Unassigned, index, value.is_none() && ty != Ty::Error);
        storage.initialise(b, code)
    }

    /// Finds a variable that is being used.
    fn variable(&mut self, name: &str) -> Option<usize> {
        let index = *self.scopes.visible.get(name)?;
        if self.scopes.flow.has(Fact::Hidden, index) {
            self.scopes.flow.set(Fact::Hidden, index, false);
            let message = format!("this hides `{name}`, which is used again after the block");
            let error = Diagnostic::error(self.scopes.bindings[index].last_hidden_at, message);
            self.report(
                error
                    .with_related(self.span, "the later use")
                    .with_help("rename one of the two"),
            );
        }
        Some(index)
    }

    pub(super) fn read(&mut self, name: &'a str) -> Value {
        let Some(index) = self.variable(name) else {
            return self.read_item(name);
        };
        if self.inside.is_some_and(|inside| inside.this == Some(index)) {
            self.require_fields("where `self` is used");
        }
        self.require_assigned(index);
        self.binding_value(index)
    }

    pub(super) fn binding_value(&self, index: usize) -> Value {
        let Binding { ty, storage, .. } = self.scopes.bindings[index];
        self.value(ty, storage.read(self.b))
    }

    /// Whether a binding may have no value. It then counts as having one, so that it is reported once.
    pub(super) fn take_unassigned(&mut self, index: usize) -> bool {
        let is_unassigned = self.scopes.flow.has(Fact::Unassigned, index);
        self.scopes.flow.set(Fact::Unassigned, index, false);
        is_unassigned
    }

    pub(super) fn require_assigned(&mut self, index: usize) {
        if self.take_unassigned(index) {
            let Name {
                text: name,
                span: declared_at,
            } = self.scopes.bindings[index].name.clone();
            let error = Diagnostic::error(self.span, format!("`{name}` may have no value here"))
                .with_related(declared_at, "declared without a value")
                .with_note(
                    "it must be assigned on every path; the body of a `while` or `foreach` may not run",
                );
            self.report(error);
        }
    }

    /// Reads a name that is not a variable.
    fn read_item(&mut self, name: &'a str) -> Value {
        if let Some(function) = self.items.functions.get(name) {
            return self.value(
                Ty::Function(function.signature),
                self.b.closure(function.id),
            );
        }
        if let Some(input) = self.read_input(name) {
            self.free_variables.note(name, self.span);
            return input;
        }
        match name {
            _ if self.class_named(name).is_some() => self.error(format!(
                "`{name}` is a type: make an object with `{name}(...)`"
            )),
            "console" if self.is_script => self.value(Ty::Console, self.b.void()),
            _ if ["ABORT", "UNREACHABLE"].contains(&name) || self.host_function(name).is_some() => {
                self.error(format!("`{name}` can only be called"))
            }
            _ => {
                self.free_variables.note(name, self.span);
                self.unknown(name, Namespace::Variable)
            }
        }
    }

    pub(super) fn unknown(&mut self, name: &str, namespace: Namespace) -> Value {
        if self.tree.skipped_names.contains(name) || self.diagnostics.is_full() {
            return self.invalid();
        }
        let error = Common::Unknown(namespace, name).at(self.span);
        let inputs = self.environment.inputs.iter().map(|input| &*input.0);
        let host_functions = self
            .environment
            .host_functions
            .iter()
            .map(|function| &*function.name);
        let error = if name == "console" {
            error.with_help("in a file with `main`, declare the parameter `console: mut Console`")
        } else if self
            .inside
            .is_some_and(|inside| self.find_member(inside.class, name, |_| true).is_some())
        {
            error.with_help(format!("a member is written `.{name}`"))
        } else if self.returns.is_some() && self.script_declares(name) {
            error.with_help("a function cannot see the script's variables: pass it as an argument")
        } else {
            let known = self
                .scopes
                .names()
                .chain(self.items.names())
                .chain(inputs)
                .chain(host_functions);
            error.with_suggestion(name, known.chain(BUILT_IN_NAMES.iter().copied()))
        };
        self.report(error)
    }

    pub(super) fn assignment(
        &mut self,
        operator: Option<Operator>,
        target: NodeId,
        value: NodeId,
    ) -> Value {
        let (node, target_span) = &self.tree.nodes[target];
        let index = match node {
            Node::Underscore if operator.is_none() => {
                let value = self.expression(value, None);
                return self.value(Ty::Void, self.b.discard(value.code));
            }
            Node::Member(receiver, name, None) => {
                return self.assign_member(operator, *receiver, name, value);
            }
            Node::Name(name) => self.at(*target_span, |checker| checker.assignable(name)),
            _ => {
                let error = Common::NotAssignable.at(*target_span);
                self.report(
                    error.with_note("only a variable, a field or a property can be assigned"),
                );
                None
            }
        };
        let Some(index) = index else {
            self.expression(value, Some(Ty::Error));
            return self.void();
        };
        let Binding {
            ty,
            storage,
            last_assigned_at,
            ..
        } = self.scopes.bindings[index];
        let place = storage.place();
        let b = self.b;
        let code = match operator.map(|operator| (operator, self.expression(target, None))) {
            Some((Operator::Arithmetic(Arithmetic::Add), old)) if ty == Ty::String => {
                let tail = self.expect(value, ty);
                // Appending in place is right unless the right side assigns the variable too.
                if self.scopes.bindings[index].last_assigned_at == last_assigned_at {
                    b.append(place, tail)
                } else {
                    b.assign(place, b.concat([old.code, tail]))
                }
            }
            old => self.updated(old, value, ty, |new| b.assign(place, new)),
        };
        self.note_assignment(index);
        self.value(Ty::Void, code)
    }

    /// The code that `store`s a new value of type `ty`. A compound assignment has its operator and the `old` value.
    pub(super) fn updated(
        &mut self,
        old: Option<(Operator, Value)>,
        value: NodeId,
        ty: Ty,
        store: impl FnOnce(ExprId) -> ExprId,
    ) -> ExprId {
        match old {
            None => store(self.expect(value, ty)),
            Some((Operator::Coalesce, old)) if old.ty.is_optional() => {
                let new = self.skippable(|checker| checker.expect(value, ty));
                self.b.when(self.is_absent(old), store(new))
            }
            Some((operator, old)) => {
                let new = self.binary(operator, old, value, Some(ty));
                store(self.coerce(new, ty))
            }
        }
    }

    fn assignable(&mut self, name: &'a str) -> Option<usize> {
        let index = self.variable(name);
        if index.is_none() && self.read_item(name).ty != Ty::Error {
            self.error(format!(
                "`{name}` is not a variable of this program, so it cannot be assigned"
            ));
        }
        index
    }

    pub(super) fn note_assignment(&mut self, index: usize) {
        let Scopes { bindings, flow, .. } = &mut *self.scopes;
        bindings[index].last_assigned_at = self.span;
        let mutability = bindings[index].mutability;
        let is_repeated = mutability == Mutability::Let || flow.has(Fact::Assigned, index);
        flow.set(Fact::Unassigned, index, false);
        flow.set(Fact::Assigned, index, mutability == Mutability::LateLet);
        if mutability == Mutability::LateLet && !is_repeated {
            for enclosing in &mut self.loops {
                enclosing.late_lets.push(index);
            }
        } else if is_repeated {
            self.report_second_assignment(index);
        }
    }

    pub(super) fn report_second_assignment(&mut self, index: usize) {
        let Binding {
            name,
            last_assigned_at,
            ..
        } = &self.scopes.bindings[index];
        let error = Diagnostic::error(
            *last_assigned_at,
            format!("`{}` cannot be assigned twice", name.text),
        )
        .with_related(name.span, "declared without `var`");
        self.diagnostics.report(error.with_help(format!(
            "declare it as `var {}`",
            name.text.trim_start_matches('.')
        )));
    }
}
