//! Global variables, and the commands that define them.
//!
//! A definition runs in its own step, once for each type at which the unit uses it. If a later unit
//! needs a polymorphic value at another type, it is computed when it is first read.

use super::{Emitter, Pending, Use};
use crate::lang::axis::tree::{Access, BindingId, Home, Kind, TypeArgs, VarId};
use crate::lang::axis::types::Ty;
use crate::lang::interface::Mode;
use crate::typed::prim::io;
use crate::typed::{Builder, ExprId, ExprKind, FuncId, GlobalId, Place, TypeId};

/// A global variable at one type.
#[derive(Clone, Copy)]
pub struct Global {
    pub value: GlobalId,
    /// The flag that says whether it has a value, if it may have none.
    pub is_set: Option<GlobalId>,
    /// What gives it a value, if it has none.
    initialiser: Option<FuncId>,
}

/// A definition whose action gets its code when the uses are known.
pub struct Deferred {
    action: usize,
    /// Whether it must still run if no use turns up.
    is_required: bool,
}

impl Emitter<'_, '_> {
    fn void_args(&self, binding: BindingId) -> TypeArgs {
        vec![Ty::VOID; self.world.tree.bindings[binding].vars.len()].into()
    }

    /// Makes a global for each variable of a binding at these types.
    fn allocate(&mut self, binding: BindingId, args: &TypeArgs, initialiser: Option<FuncId>) {
        let is_set = initialiser.map(|_| self.builder.new_global("is set", TypeId::BOOL));
        let binding = &self.world.tree.bindings[binding];
        let vars = binding.vars.clone();
        for variable in binding.pattern.variables() {
            let ty =
                self.world
                    .types
                    .substitute(self.world.tree.variables[variable].ty, &vars, args);
            let value = self.new_global(variable, ty);
            self.emitted.globals.insert(
                (variable, args.clone()),
                Global {
                    value,
                    is_set,
                    initialiser,
                },
            );
        }
    }

    fn new_global(&mut self, variable: VarId, ty: Ty) -> GlobalId {
        let ty = self.lower(ty);
        self.builder.new_global(
            &self.world.symbols[self.world.tree.variables[variable].name],
            ty,
        )
    }

    /// A global at ground types, which are none if the variable is not polymorphic.
    pub(super) fn global(&mut self, id: VarId, args: TypeArgs) -> Global {
        let variable = &self.world.tree.variables[id];
        let binding = variable.binding;
        let home = variable.home;
        let ty = variable.ty;
        let key = (
            id,
            binding
                .filter(|_| args.is_empty())
                .map_or(args, |binding| self.void_args(binding)),
        );
        if let Some(&known) = self.emitted.globals.get(&key) {
            return known;
        }
        let b = self.builder;
        let Some(binding) = binding else {
            let is_set = (home == Home::Declared).then(|| b.new_global("is set", TypeId::BOOL));
            let global = Global {
                value: self.new_global(id, ty),
                is_set,
                initialiser: None,
            };
            return *self.emitted.globals.entry(key).or_insert(global);
        };
        if let Some(deferred) = self.deferred.get_mut(&binding) {
            deferred.is_required = false;
            self.pending
                .push(Pending::Definition(deferred.action, binding, key.1.clone()));
            self.allocate(binding, &key.1, None);
        } else {
            let name = &self.world.symbols[self.world.tree.variables[id].name];
            let initialiser = b.declare_function(name, Vec::new(), TypeId::VOID);
            self.allocate(binding, &key.1, Some(initialiser));
            self.pending
                .push(Pending::Initialiser(initialiser, binding, key.1.clone()));
        }
        self.emitted.globals[&key]
    }

    /// The statement that makes sure that a global has a value, if it needs one.
    pub(super) fn require_value(
        &self,
        b: Builder<'_>,
        id: VarId,
        global: Global,
    ) -> Option<ExprId> {
        let is_set = global.is_set?;
        let otherwise = match global.initialiser {
            Some(initialiser) => b.seq([
                b.call(initialiser, []),
                b.assign(Place::global(is_set), b.bool(true)),
            ]),
            None => {
                let name = &self.world.symbols[self.world.tree.variables[id].name];
                b.fail([b.text(format!("`{name}` was declared, but has no value yet"))])
            }
        };
        Some(b.branch(b.global(is_set), b.void(), otherwise))
    }

    pub(super) fn read_global(&mut self, b: Builder<'_>, id: VarId, args: TypeArgs) -> ExprId {
        let variable = &self.world.tree.variables[id];
        if let Some(&literal) = self.emitted.literals.get(&id) {
            return literal;
        } else if let (Home::Prelude, Some(binding)) = (variable.home, variable.binding) {
            return self.value(self.world.tree.bindings[binding].value);
        }
        let global = self.global(id, args);
        let read = b.global(global.value);
        self.require_value(b, id, global)
            .map_or(read, |check| b.seq([check, read]))
    }

    /// Stores the value of a binding in its globals at these types.
    fn store(&mut self, id: BindingId, args: &TypeArgs, value: ExprId) -> ExprId {
        let binding = &self.world.tree.bindings[id];
        let b = self.builder_at(binding.value);
        let pattern = binding.pattern.clone();
        let mut statements = Vec::new();
        self.take_apart(
            b,
            &pattern,
            value,
            &mut statements,
            &mut |emitter, variable, part| {
                b.assign(
                    Place::global(emitter.emitted.globals[&(variable, args.clone())].value),
                    part,
                )
            },
        );
        b.seq(statements.into_iter().chain([b.void()]))
    }

    /// Computes the value of a binding at these types, into globals that have been allocated.
    pub(super) fn compute(&mut self, id: BindingId, args: &TypeArgs) -> ExprId {
        let binding = &self.world.tree.bindings[id];
        let vars = binding.vars.clone();
        let value = binding.value;
        self.assume(&vars, args);
        let value = self.value(value);
        self.store(id, args, value)
    }

    /// The code of a definition, unless its uses become literals.
    fn define_in_place(&mut self, id: BindingId) -> Option<ExprId> {
        let args = self.void_args(id);
        let binding = &self.world.tree.bindings[id];
        let first = binding.pattern.variables().first().copied();
        let value = binding.value;
        let is_simple = binding.pattern.components.is_empty();
        let value = self.translate(
            value,
            if first.is_some() {
                Use::Value
            } else {
                Use::Effect
            },
        );
        let Some(first) = first else {
            return Some(value);
        };
        if is_simple && self.never_changes(first) && self.is_literal(value) {
            self.emitted.literals.insert(first, value);
            return None;
        }
        self.allocate(id, &args, None);
        Some(self.store(id, &args, value))
    }

    fn never_changes(&self, variable: VarId) -> bool {
        let variable = &self.world.tree.variables[variable];
        variable.access != Access::Mutable || self.mode != Mode::Interactive && !variable.assigned
    }

    fn is_literal(&self, value: ExprId) -> bool {
        use ExprKind::*;
        matches!(
            self.builder.program().exprs[value].kind,
            Int(_) | Float(_) | Bool(_) | Constant(_)
        )
    }

    /// The code of a definition, unless it is deferred until its uses are known. A polymorphic value
    /// is deferred to learn their types. An optional one is deferred to learn whether there are any,
    /// but only in a script: a prompt or a host may bring more uses later.
    pub(super) fn define(&mut self, id: BindingId, is_required: bool) -> Option<ExprId> {
        let binding = &self.world.tree.bindings[id];
        let is_literal = matches!(self.node(binding.value).kind, Kind::Int(_) | Kind::Bool(_));
        let is_required = is_required || is_literal || self.mode != Mode::Script;
        if is_required && binding.vars.is_empty() {
            return self.define_in_place(id);
        }
        self.deferred.insert(
            id,
            Deferred {
                action: self.actions.len(),
                is_required,
            },
        );
        None
    }

    /// Adds the deferred definitions that must run although nothing has used them.
    pub(super) fn define_unused(&mut self) {
        // A definition can use only those before it.
        while let Some((id, deferred)) = self.deferred.pop_last() {
            if deferred.is_required {
                let args = self.void_args(id);
                self.allocate(id, &args, None);
                self.pending
                    .push(Pending::Definition(deferred.action, id, args));
                self.finish_pending();
            }
        }
    }

    /// Adds the code that frees the dead variables. It comes last, when all their instances are known.
    pub(super) fn free_dead(&mut self) {
        let b = self.builder;
        for (action, variable) in std::mem::take(&mut self.dead) {
            for global in self.instances_of(variable) {
                let ty = b.program().globals[global.value].ty;
                let code = &mut self.actions[action];
                code.push(b.assign(Place::global(global.value), b.placeholder(ty)));
                // A program may be run again, and must then find that the variable has no value.
                if let Some(is_set) = global.is_set {
                    code.push(b.assign(Place::global(is_set), b.bool(false)));
                }
            }
        }
    }

    /// The globals that stand for a variable: one for each type at which it has been used.
    fn instances_of(&self, variable: VarId) -> Vec<Global> {
        let from_first = self
            .emitted
            .globals
            .range((variable, TypeArgs::default())..);
        from_first
            .take_while(|(key, _)| key.0 == variable)
            .map(|(_, &global)| global)
            .collect()
    }

    /// Evaluates a top-level expression into `$`, which is the unit's result so far.
    pub(super) fn keep_result(&mut self, id: BindingId, result: &mut Option<GlobalId>) -> ExprId {
        let args = self.void_args(id);
        let binding = &self.world.tree.bindings[id];
        let variable = binding.pattern.variable;
        let value = binding.value;
        self.allocate(id, &args, None);
        *result = variable.map(|variable| self.global(variable, args.clone()).value);
        let value = self.value(value);
        self.store(id, &args, value)
    }

    /// Prints a top-level expression, and keeps it as `$` if anything may read that.
    pub(super) fn show_result(&mut self, id: BindingId) -> ExprId {
        let binding = &self.world.tree.bindings[id];
        let is_read = binding
            .pattern
            .variable
            .is_some_and(|last| self.world.tree.variables[last].reads > 0);
        let node = binding.value;
        let b = self.builder_at(node);
        let ty = self.ground_of(node);
        let mut kept = None;
        let evaluate =
            (is_read || self.mode == Mode::Interactive).then(|| self.keep_result(id, &mut kept));
        let value = kept.map_or_else(|| self.value(node), |kept| b.global(kept));
        let heading = (self.mode == Mode::Interactive).then(|| b.text("Value: "));
        let line = heading
            .into_iter()
            .chain([self.show(b, value, ty), b.text("\n")]);
        b.seq(
            evaluate
                .into_iter()
                .chain([b.prim(io::PRINT, [b.concat(line)])]),
        )
    }
}
