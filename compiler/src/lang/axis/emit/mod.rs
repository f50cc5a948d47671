//! Translates the checked tree into the typed AST.
//!
//! Only what a command reaches is translated, and a generic definition once for each type at which
//! it is used. A function of a tuple takes the components as separate parameters.

mod assign;
mod block;
mod call;
mod expr;
mod globals;
mod loops;
mod native;
mod show;
mod types;

use rustc_hash::FxHashMap;

use super::tree::{Action, BindingId, DefId, LoopId, Node, NodeId, TypeArgs, VarId};
use super::types::{Ty, TyVar};
use super::world::World;
use crate::diagnostic::Diagnostics;
use crate::lang::interface::{Checker, Mode, Unit};
use crate::typed::prim::io;
use crate::typed::{Builder, ExprId, FuncId, GlobalId, Label, LocalId, TypeId};

/// What has been translated, in this unit and those before it. Every type in a key is ground.
#[derive(Default)]
pub struct Emitted {
    types: FxHashMap<Ty, TypeId>,
    tags: FxHashMap<Ty, types::Tags>,
    templates: FxHashMap<Ty, ExprId>,
    functions: FxHashMap<(DefId, TypeArgs), FuncId>,
    globals: FxHashMap<(VarId, TypeArgs), globals::Global>,
    /// The globals that never change, and whose value is a literal.
    literals: FxHashMap<VarId, ExprId>,
}

/// Whether the value of an expression is wanted. If not, its translation is void.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Value,
    Effect,
}

/// What stands for a local variable.
#[derive(Clone, Copy)]
enum Slot {
    Local(LocalId),
    /// A function that captures nothing, under a name that is never assigned to.
    Function(FuncId),
}

/// One instance of a command or of a global function, with the functions nested in it.
#[derive(Default)]
struct Instance {
    type_args: FxHashMap<TyVar, Ty>,
    locals: FxHashMap<VarId, Slot>,
    /// The types at which each polymorphic local has been used so far.
    uses: FxHashMap<BindingId, Vec<block::LocalInstance>>,
    loops: FxHashMap<LoopId, loops::Labels>,
    /// Where a `return` goes.
    exit: Option<Label>,
}

/// Code that something refers to, and that is still to be translated.
enum Pending {
    Function(FuncId, DefId, TypeArgs),
    /// A definition that was left out of its step in case nothing used it.
    Step(usize, BindingId),
    Initialiser(FuncId, BindingId, TypeArgs),
}

pub struct Emitter<'a, 'b> {
    world: &'a mut World,
    emitted: &'a mut Emitted,
    builder: Builder<'b>,
    diagnostics: &'a mut Diagnostics,
    mode: Mode,
    instance: Instance,
    pending: Vec<Pending>,
    /// The statements of each step so far.
    steps: Vec<Vec<ExprId>>,
    /// The definitions of this unit that nothing has used yet, with their steps.
    unused: FxHashMap<BindingId, usize>,
}

impl<'a, 'b> Emitter<'a, 'b> {
    pub fn new(world: &'a mut World, emitted: &'a mut Emitted, checker: &'a mut Checker<'b>) -> Self {
        Emitter {
            world,
            emitted,
            builder: checker.builder,
            diagnostics: checker.diagnostics,
            mode: checker.environment.mode,
            instance: Instance::default(),
            pending: Vec::new(),
            steps: Vec::new(),
            unused: FxHashMap::default(),
        }
    }

    /// Fills in the inputs, steps and result of a unit.
    pub fn unit(mut self, inputs: &[VarId], steps: &[Vec<Action>], unit: &mut Unit) {
        unit.inputs = inputs.iter().map(|&input| self.global(input, TypeArgs::default()).value).collect();
        for actions in steps {
            let statements =
                actions.iter().filter_map(|action| self.action(action, &mut unit.result)).collect();
            self.steps.push(statements);
            self.finish_pending();
        }
        // Only a prompt counts its steps, to know which definitions took effect.
        let kept = self.steps.into_iter().filter(|step| self.mode == Mode::Interactive || !step.is_empty());
        unit.steps = kept.map(|step| self.builder.seq(step)).collect();
    }

    /// The function for a lambda that captures nothing.
    pub fn export(mut self, name: &str, lambda: NodeId) -> FuncId {
        let function = self.declare_function(name, lambda);
        self.define_lambda(function, lambda);
        self.finish_pending();
        function
    }

    fn action(&mut self, action: &Action, result: &mut Option<GlobalId>) -> Option<ExprId> {
        self.instance = Instance::default();
        let b = self.builder;
        match *action {
            Action::Define(binding) => self.define_in_place(binding),
            Action::DefineIfUsed(binding) => self.define_if_used(binding),
            Action::Evaluate(node) => Some(self.effect(node)),
            Action::Show(binding) if self.mode == Mode::Embedded => Some(self.keep_result(binding, result)),
            Action::Show(binding) => Some(self.show_result(binding)),
            Action::Reply(ref line) => Some(b.prim(io::PRINT, [b.text(format!("{line}\n"))])),
            Action::Redirect { ref file, append, span } => {
                Some(b.at(span).prim(io::REDIRECT, [b.text(file), b.bool(append)]))
            }
            Action::Restore => Some(b.prim(io::RESTORE, [])),
        }
    }

    fn finish_pending(&mut self) {
        while !self.diagnostics.has_errors()
            && let Some(pending) = self.pending.pop()
        {
            self.instance = Instance::default();
            match pending {
                Pending::Function(function, def, args) => self.define_instance(function, def, &args),
                Pending::Step(step, binding) => {
                    let definition = self.define_in_place(binding);
                    self.steps[step].extend(definition);
                }
                Pending::Initialiser(function, binding, args) => {
                    self.define_initialiser(function, binding, &args)
                }
            }
        }
    }

    fn node(&self, node: NodeId) -> &Node {
        &self.world.tree.nodes[node]
    }

    fn builder_at(&self, node: NodeId) -> Builder<'b> {
        self.builder.at(self.node(node).span)
    }

    /// Gives the current instance these values for type variables.
    fn assume(&mut self, vars: &[TyVar], args: &[Ty]) {
        self.instance.type_args.extend(vars.iter().copied().zip(args.iter().copied()));
    }
}
