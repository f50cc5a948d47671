//! Local variables: blocks, patterns, and the instances of polymorphic values.

use std::collections::BTreeMap;

use super::{Emitter, Slot, Use, fold};
use crate::lang::axis::tree::{BindingId, Home, Kind, NodeId, Pattern, Statement, TypeArgs, VarId};
use crate::lang::axis::types::Ty;
use crate::stack::recurse;
use crate::typed::prim::text;
use crate::typed::{Builder, ExprId, LocalId};

/// The polymorphic variables of a `let`, at each choice of types.
pub type LocalInstances = BTreeMap<TypeArgs, Vec<(VarId, LocalId)>>;

impl<'b> Emitter<'_, 'b> {
    fn local_of_type(&mut self, variable: VarId, ty: Ty) -> LocalId {
        let ty = self.lower(ty);
        self.builder.new_local(
            &self.world.symbols[self.world.tree.variables[variable].name],
            ty,
        )
    }

    /// A local that stands for `variable` from now on.
    pub(super) fn new_local(&mut self, variable: VarId) -> LocalId {
        let local = self.local_of_type(variable, self.world.tree.variables[variable].ty);
        self.instance.locals.insert(variable, Slot::Local(local));
        local
    }

    /// Evaluates `value` among `statements`, and gives an expression for it that can be used again.
    pub(super) fn keep(
        &self,
        b: Builder<'_>,
        value: ExprId,
        statements: &mut Vec<ExprId>,
    ) -> ExprId {
        if fold::small_int(b, value).is_some() {
            return value;
        }
        let local = b.new_local("", b.ty(value));
        statements.push(b.bind(local, value));
        b.local(local)
    }

    /// Evaluates `value`, and adds the statement that `receive` makes for each variable's part of it.
    pub(super) fn take_apart(
        &mut self,
        b: Builder<'_>,
        pattern: &Pattern,
        value: ExprId,
        statements: &mut Vec<ExprId>,
        receive: &mut impl FnMut(&mut Self, VarId, ExprId) -> ExprId,
    ) {
        if pattern.components.is_empty() {
            return statements.push(
                pattern
                    .variable
                    .map_or(value, |variable| receive(self, variable, value)),
            );
        }
        let whole = self.keep(b, value, statements);
        for (index, component) in pattern.components.iter().enumerate() {
            if component.variable.is_some() || !component.components.is_empty() {
                recurse(|| {
                    self.take_apart(b, component, b.field(whole, index), statements, receive)
                });
            }
        }
        statements.extend(
            pattern
                .variable
                .map(|variable| receive(self, variable, whole)),
        );
    }

    /// Binds the variables of a pattern to the parts of `value`.
    pub(super) fn bind(
        &mut self,
        b: Builder<'_>,
        pattern: &Pattern,
        value: ExprId,
        statements: &mut Vec<ExprId>,
    ) {
        self.take_apart(
            b,
            pattern,
            value,
            statements,
            &mut |emitter, variable, part| b.bind(emitter.new_local(variable), part),
        );
    }

    pub(super) fn read(&mut self, b: Builder<'_>, id: VarId, args: &[Ty]) -> ExprId {
        let args = self.ground_all(args);
        let variable = &self.world.tree.variables[id];
        match (variable.home, variable.binding) {
            (Home::Local(_), Some(binding)) if variable.generic => {
                b.local(self.local_instance(binding, id, args))
            }
            (Home::Local(_), _) => match self.instance.locals[&id] {
                Slot::Local(local) => b.local(local),
                Slot::Letter(code) => b.prim(text::FROM_BYTE, [b.local(code)]),
                Slot::Function(function) => b.closure(function),
            },
            _ => self.read_global(b, id, args),
        }
    }

    fn local_instance(&mut self, binding: BindingId, variable: VarId, args: TypeArgs) -> LocalId {
        let mut uses = self.instance.uses.remove(&binding).unwrap_or_default();
        let locals = uses.entry(args.clone()).or_default();
        let local = locals
            .iter()
            .find(|known| known.0 == variable)
            .map(|known| known.1)
            .unwrap_or_else(|| {
                let ty = self.world.tree.variables[variable].ty;
                let vars = &self.world.tree.bindings[binding].vars;
                let ty = self.world.types.substitute(ty, vars, &args);
                let local = self.local_of_type(variable, ty);
                locals.push((variable, local));
                local
            });
        self.instance.uses.insert(binding, uses);
        local
    }

    /// A polymorphic `let` is translated after its scope, once the types of its uses are known.
    pub(super) fn block(
        &mut self,
        b: Builder<'b>,
        statements: &[Statement],
        last: NodeId,
        usage: Use,
    ) -> ExprId {
        let mut translated = Vec::new();
        let mut polymorphic = Vec::new();
        for &statement in statements {
            match statement {
                Statement::Effect(node) => translated.push(self.effect(node)),
                Statement::Let(binding) if self.world.tree.bindings[binding].vars.is_empty() => {
                    self.plain_let(binding, &mut translated);
                }
                Statement::Let(binding) => {
                    let mut plain = self.world.tree.bindings[binding].pattern.variables();
                    plain.retain(|&variable| !self.world.tree.variables[variable].generic);
                    let plain: Vec<_> = plain
                        .into_iter()
                        .map(|variable| (variable, self.new_local(variable)))
                        .collect();
                    polymorphic.push((std::mem::take(&mut translated), binding, plain));
                }
            }
        }
        translated.push(self.translate(last, usage));
        let mut stretches = vec![translated];
        for (mut before, binding, plain) in polymorphic.into_iter().rev() {
            self.polymorphic_let(binding, plain, &mut before);
            stretches.push(before);
        }
        b.seq(stretches.into_iter().rev().flatten())
    }

    fn plain_let(&mut self, id: BindingId, statements: &mut Vec<ExprId>) {
        let binding = &self.world.tree.bindings[id];
        let pattern = binding.pattern.clone();
        let value = binding.value;
        let b = self.builder_at(value);
        let variable = pattern
            .variable
            .map(|id| (id, &self.world.tree.variables[id]));
        let value = match (variable, &self.node(value).kind) {
            (Some((id, variable)), Kind::Lambda(lambda)) => {
                let name = self.world.symbols[variable.name].to_owned();
                let is_static = !lambda.captures && !variable.assigned;
                let function = self.declare_function(&name, value);
                self.define_lambda(function, value);
                if is_static {
                    self.instance.locals.insert(id, Slot::Function(function));
                    return;
                }
                b.closure(function)
            }
            (None, _) if pattern.components.is_empty() => self.effect(value),
            _ => self.value(value),
        };
        self.bind(b, &pattern, value, statements);
    }

    /// Evaluates the value once for each type at which it is used. The first time also gives the
    /// `plain` variables of the pattern, whose types are fixed.
    fn polymorphic_let(
        &mut self,
        id: BindingId,
        plain: Vec<(VarId, LocalId)>,
        statements: &mut Vec<ExprId>,
    ) {
        let binding = &self.world.tree.bindings[id];
        let pattern = binding.pattern.clone();
        let node = binding.value;
        let vars = binding.vars.clone();
        let b = self.builder_at(node);
        let mut uses = self.instance.uses.remove(&id).unwrap_or_default();
        let first = uses
            .keys()
            .next()
            .cloned()
            .unwrap_or_else(|| vec![Ty::VOID; vars.len()].into());
        uses.entry(first).or_default().extend(plain);
        for (args, locals) in uses {
            self.assume(&vars, &args);
            let ty = self.ground_of(node);
            if !self.admit_instance(ty, self.node(node).span) {
                return;
            }
            let value = self.value(node);
            self.take_apart(b, &pattern, value, statements, &mut |_, variable, part| {
                locals
                    .iter()
                    .find(|known| known.0 == variable)
                    .map_or(part, |known| b.bind(known.1, part))
            });
        }
    }
}
