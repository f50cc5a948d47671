//! Variables: binding them by patterns, their scopes, and their uses.

use rustc_hash::FxHashMap;

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::lang::axis::prelude::{self, Form};
use crate::lang::axis::refusal;
use crate::lang::axis::scope::Realm;
use crate::lang::axis::symbol::Symbol;
use crate::lang::axis::syntax::{self, Declaration, Name};
use crate::lang::axis::tree::{
    Access, Binding, BindingId, Home, Kind, Need, NodeId, Pattern, Statement, Usage, VarId,
    Variable,
};
use crate::lang::axis::types::{Head, Parts, Ty};
use crate::source::Span;
use crate::stack::recurse;

/// Binding.
impl Checker<'_> {
    fn local_home(&self) -> Home {
        Home::Local(self.functions.len())
    }

    pub(super) fn new_variable(&mut self, name: Name, ty: Ty, home: Home, access: Access) -> VarId {
        let Name { symbol: name, span } = name;
        let usage = Usage::default();
        let variable = Variable {
            name,
            ty,
            span,
            home,
            access,
            binding: None,
            generic: false,
            assigned: false,
            reads: 0,
            usage,
        };
        self.world.tree.variables.push(variable)
    }

    pub(super) fn new_local(&mut self, name: Name, ty: Ty, access: Access) -> VarId {
        self.new_variable(name, ty, self.local_home(), access)
    }

    pub(super) fn local_pattern(
        &mut self,
        pattern: &syntax::Pattern,
        ty: Ty,
        access: Access,
    ) -> Pattern {
        self.pattern(pattern, ty, self.local_home(), access)
    }

    /// The types of the components that a pattern takes a value apart into.
    fn component_types(&mut self, count: usize, ty: Ty, span: Span) -> Parts {
        let types = &mut self.world.types;
        let open: Parts = Parts::from_elem(Ty::ANY, count);
        let shape = types.intern(Head::Tuple, &open);
        if !types.unify(ty, shape) {
            let wanted = if count == 0 {
                "no value".to_owned()
            } else {
                format!("a tuple of {count} components")
            };
            self.fail_on(ty, span, |ty| {
                format!("this pattern needs {wanted}, but the value has type `{ty}`")
            });
        }
        let parts = self
            .world
            .types
            .parts_if(ty, Head::Tuple)
            .filter(|parts| parts.len() == count);
        parts.unwrap_or_else(|| Parts::from_elem(Ty::ERROR, count))
    }

    fn pattern(
        &mut self,
        pattern: &syntax::Pattern,
        ty: Ty,
        home: Home,
        access: Access,
    ) -> Pattern {
        let mut checked = Pattern::default();
        if let Some(components) = &pattern.components {
            let types = self.component_types(components.len(), ty, pattern.span);
            let component = |(pattern, ty)| recurse(|| self.pattern(pattern, ty, home, access));
            checked.components = components.iter().zip(types).map(component).collect();
        }
        if let Some(name) = pattern.name {
            let text = self.text(name.symbol).to_owned();
            let is_operator = !text
                .starts_with(|first: char| first.is_ascii_alphabetic() || "_$".contains(first));
            if is_operator && self.world.types.head(ty) != Head::Function {
                self.fail_on(ty, name.span, |ty| {
                    format!("the operator `{text}` must be a function, not `{ty}`")
                });
            }
            let ty = self.world.types.resolve(ty);
            let access = if pattern.constant {
                Access::Constant
            } else {
                access
            };
            checked.variable = Some(self.new_variable(name, ty, home, access));
        }
        checked
    }

    pub(super) fn local_binding(&mut self, declaration: &Declaration) -> BindingId {
        let value = self.declared_value(declaration);
        self.binding(&declaration.pattern, value, self.local_home())
    }

    /// The pattern `()` throws any value away.
    pub(super) fn declared_value(&mut self, declaration: &Declaration) -> NodeId {
        let discards = declaration
            .pattern
            .components
            .as_ref()
            .is_some_and(Vec::is_empty);
        let outer = std::mem::replace(
            &mut self.defining,
            declaration.pattern.name.map(|name| name.symbol),
        );
        let value = self.check(declaration.value, if discards { Ty::VOID } else { Ty::ANY });
        self.defining = outer;
        value
    }

    /// Binds a pattern to a value, which is polymorphic in whatever its type leaves open.
    pub(super) fn binding(
        &mut self,
        pattern: &syntax::Pattern,
        value: NodeId,
        home: Home,
    ) -> BindingId {
        let pattern = self.pattern(pattern, self.ty(value), home, Access::Mutable);
        let types = &self.world.types;
        let tree = &mut self.world.tree;
        let open_in = |ty| {
            if matches!(home, Home::Local(_)) {
                types.free_vars(ty)
            } else {
                types.vars(ty)
            }
        };
        let variables = pattern.variables();
        let vars = open_in(tree.nodes[value].ty);
        let binding = tree.bindings.push(Binding {
            pattern,
            value,
            vars,
        });
        for variable in variables {
            let variable = &mut tree.variables[variable];
            variable.binding = Some(binding);
            variable.generic = !open_in(variable.ty).is_empty();
            if variable.generic && variable.access != Access::Constant {
                variable.access = Access::Polymorphic;
            }
        }
        binding
    }

    /// Evaluates `value` among `statements`, and gives a node for it that may be used many times.
    pub(super) fn temporary(&mut self, value: NodeId, statements: &mut Vec<Statement>) -> NodeId {
        if matches!(self.node(value).kind, Kind::Int(_)) {
            return value;
        }
        let ty = self.ty(value);
        let span = self.node(value).span;
        let name = Name {
            symbol: self.world.symbols.intern(""),
            span,
        };
        let variable = self.new_local(name, ty, Access::Constant);
        let binding = Binding {
            pattern: Pattern::of(variable),
            value,
            vars: Vec::new(),
        };
        statements.push(Statement::Let(self.world.tree.bindings.push(binding)));
        self.add(Kind::Variable(variable, Box::default()), ty, span)
    }

    /// Reports any name that two of `variables` have.
    pub(super) fn require_distinct(&mut self, variables: &[VarId]) {
        let mut seen = FxHashMap::default();
        for &variable in variables.iter().filter(|_| variables.len() > 1) {
            let Variable { name, span, .. } = self.world.tree.variables[variable];
            if let Some(first) = seen.insert(name, span) {
                let error = Diagnostic::error(
                    span,
                    format!("`{}` is bound twice at once", self.text(name)),
                );
                self.diagnostics
                    .report(error.with_related(first, "it is also bound here"));
            }
        }
    }

    /// Brings locals into scope, all at once.
    pub(super) fn enter(&mut self, variables: &[VarId]) {
        self.require_distinct(variables);
        for &variable in variables {
            let name = self.world.tree.variables[variable].name;
            self.locals.entry(name).or_default().push(variable);
            self.bound.push(name);
        }
    }

    /// Ends the scope of all locals but the first `outer`.
    pub(super) fn leave(&mut self, outer: usize) {
        for name in self.bound.drain(outer..) {
            self.locals.entry(name).or_default().pop();
        }
    }
}

/// Uses.
impl Checker<'_> {
    pub(super) fn local(&self, symbol: Symbol) -> Option<VarId> {
        self.locals.get(&symbol)?.last().copied()
    }

    pub(super) fn global(&mut self, symbol: Symbol) -> Option<VarId> {
        let own = self
            .world
            .scope
            .variable(symbol)
            .filter(|_| self.realm != Realm::Prelude);
        if own.is_some()
            || self.world.scope.is_forgotten(symbol, self.realm)
            || !self.realm.sees(self.text(symbol))
        {
            return own;
        }
        // An extension changes no program: its constant gives way to a script's function.
        let meaning = self.world.scope.meaning(symbol);
        let overloads = meaning.and_then(|meaning| meaning.overloads.as_ref());
        let is_function = overloads.is_some_and(|defs| !defs.is_empty());
        let location = prelude::find(self.text(symbol), Form::Variable)?;
        if prelude::is_extension(location) && is_function && self.realm != Realm::Prelude {
            return None;
        }
        self.prelude_variable(symbol)
    }

    /// The prelude's variable of this name, which is checked now if this is its first use.
    pub(super) fn prelude_variable(&mut self, symbol: Symbol) -> Option<VarId> {
        if let Some(&known) = self.world.prelude.variables.get(&symbol) {
            return Some(known);
        }
        let location = prelude::find(self.text(symbol), Form::Variable)?;
        let (declaration, exprs) = self.world.prelude_declaration(location);
        let mut checker = Checker::new(self.world, self.diagnostics, &exprs, Realm::Prelude);
        let value = checker.declared_value(&declaration);
        let home = if declaration.pattern.constant {
            Home::Prelude
        } else {
            Home::Global
        };
        let binding = checker.binding(&declaration.pattern, value, home);
        let variable = self.world.tree.bindings[binding].pattern.variable?;
        self.world.prelude.variables.insert(symbol, variable);
        Some(variable)
    }

    pub(super) fn variable(&mut self, symbol: Symbol) -> Option<VarId> {
        self.local(symbol).or_else(|| self.global(symbol))
    }

    pub(super) fn name(&mut self, name: Name, context: Ty) -> NodeId {
        let variable = self.variable(name.symbol);
        let from_prelude =
            |variable: VarId| self.world.tree.variables[variable].home == Home::Prelude;
        let is_redefined = self
            .world
            .scope
            .meaning(name.symbol)
            .is_some_and(|meaning| meaning.overloads.is_some());
        match variable {
            Some(variable)
                if from_prelude(variable)
                    && is_redefined
                    && self.world.types.head(context) == Head::Function =>
            {
                self.overload_as_value(name, context)
            }
            Some(variable) => self.read(variable, name.span),
            None => self.overload_as_value(name, context),
        }
    }

    pub(super) fn last_value(&mut self, span: Span) -> NodeId {
        let symbol = self.world.symbols.intern("$");
        match self.world.scope.variable(symbol) {
            Some(variable) => self.read(variable, span),
            None => self.tuple(Vec::new(), span),
        }
    }

    pub(super) fn read(&mut self, id: VarId, span: Span) -> NodeId {
        if !self.reach(id, span) {
            return self.invalid(span);
        }
        let types = &mut self.world.types;
        let tree = &mut self.world.tree;
        let variable = &mut tree.variables[id];
        variable.reads = variable.reads.saturating_add(1);
        let vars = variable
            .binding
            .filter(|_| variable.generic)
            .map_or(&[][..], |binding| &tree.bindings[binding].vars);
        // The only row that fits every type is the empty one.
        let entry = types
            .parts_if(variable.ty, Head::Row)
            .map(|parts| types.head(parts[0]));
        let is_empty_row = matches!(entry, Some(Head::Var(var)) if vars.contains(&var));
        let (ty, args) = types.instantiate(variable.ty, vars);
        self.add(
            if is_empty_row {
                Kind::Row(Vec::new())
            } else {
                Kind::Variable(id, args)
            },
            ty,
            span,
        )
    }

    /// Notes a use of a variable, and says whether it is allowed.
    pub(super) fn reach(&mut self, id: VarId, span: Span) -> bool {
        let Variable {
            name,
            ty,
            home,
            usage,
            span: defined,
            ..
        } = self.world.tree.variables[id];
        match home {
            Home::Local(depth) => {
                for function in &mut self.functions[depth..] {
                    function.captures = true;
                }
            }
            Home::Global | Home::Declared | Home::Input => {
                self.usage.sees_closures |= self.world.types.may_hold_functions(ty);
                self.mention_variable(id);
            }
            Home::Prelude => {}
        }
        if home == Home::Input {
            self.note_free(name);
        }
        self.take_on(usage, span, defined, |checker| {
            checker.text(name).to_owned()
        })
    }

    /// Adds what a definition does to what the current code does. A program may not use one that is
    /// set aside.
    pub(super) fn take_on(
        &mut self,
        usage: Usage,
        span: Span,
        defined: Span,
        name: impl Fn(&Self) -> String,
    ) -> bool {
        let Some(need) = usage.need.filter(|_| self.realm == Realm::Program) else {
            self.usage.include(usage);
            if usage.sees_names {
                self.watch_names();
            }
            return true;
        };
        let name = name(self);
        let error = match need {
            Need::Type(missing) => refusal::needs_type(span, &name, missing),
            Need::Function(function) => {
                let user = (defined != Span::NONE).then_some(name.as_str());
                refusal::missing_function(span, user, self.text(function))
            }
            Need::Refused(function) => {
                let user = (defined != Span::NONE).then_some(name.as_str());
                refusal::refused_function(span, user, self.text(function))
            }
        };
        self.diagnostics.report(match defined {
            Span::NONE => error,
            _ => error.with_related(defined, "this definition is set aside"),
        });
        false
    }

    fn note_free(&mut self, name: Symbol) {
        if !self.world.free_variables.contains(&name) {
            self.world.free_variables.push(name);
        }
    }

    pub(super) fn unknown_variable(&mut self, name: Name) -> NodeId {
        if !self.diagnostics.is_full() {
            self.note_free(name.symbol);
        }
        self.unknown(name, "name")
    }

    pub(super) fn unknown(&mut self, name: Name, noun: &str) -> NodeId {
        if self.world.scope.is_poisoned(name.symbol) || self.diagnostics.is_full() {
            return self.invalid(name.span);
        }
        let text = self.text(name.symbol);
        let starts_command = self.command_start == name.span.start && noun == "name";
        let locals = self.bound.iter().map(|&local| self.text(local));
        let error = Diagnostic::error(name.span, format!("unknown {noun} `{text}`"));
        let error = match self.defining {
            Some(defining) if defining == name.symbol && !self.functions.is_empty() => error
                .with_help(format!(
                    "a function sees itself only if it is defined as `rec_fun {text}`"
                )),
            _ if text == "&" => error.with_help("truth values are joined with `and` and `or`"),
            _ => error.with_suggestion(text, locals.chain(self.world.global_names())),
        };
        let how_to_define =
            starts_command.then(|| format!("`set {text} = ...` defines a variable"));
        self.fail(Diagnostic {
            help: error.help.or(how_to_define),
            ..error
        })
    }
}
