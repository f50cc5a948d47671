//! Translates the checked tree into the typed AST.
//!
//! Only what a command reaches is translated, and a generic definition once for each type at which
//! it is used. A function of a tuple takes the components as separate parameters.

mod assign;
mod block;
mod call;
mod expr;
mod fold;
mod globals;
mod loops;
mod native;
mod opaque;
mod show;
mod types;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::tree::{Action, BindingId, DefId, LoopId, Node, NodeId, TypeArgs, VarId};
use super::types::{Ty, TyVar};
use super::world::World;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::lang::interface::{Context, Mode, Unit};
use crate::source::Span;
use crate::typed::prim::io;
use crate::typed::{Builder, ExprId, FuncId, GlobalId, Label, LocalId, TypeId};

/// How many nodes a unit may translate: this many, and some for each that has been checked. A few
/// lines of generic code can ask for any number of instances.
const BASE_BUDGET: usize = 1 << 18;
const BUDGET_PER_NODE: usize = 16;

/// What has been translated, in this unit and those before it. Every type in a key is ground.
#[derive(Default)]
pub struct Emitted {
    types: FxHashMap<Ty, TypeId>,
    tags: FxHashMap<Ty, types::Tags>,
    templates: FxHashMap<Ty, ExprId>,
    /// The function that gives the text of each type that holds opaque values.
    printers: FxHashMap<Ty, FuncId>,
    functions: FxHashMap<(DefId, TypeArgs), FuncId>,
    globals: BTreeMap<(VarId, TypeArgs), globals::Global>,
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
    /// A string of one byte, which is never assigned to, as its code.
    Letter(LocalId),
    /// A function that captures nothing, under a name that is never assigned to.
    Function(FuncId),
}

/// One instance of a command or of a global function, with the functions nested in it.
#[derive(Default)]
struct Instance {
    type_args: FxHashMap<TyVar, Ty>,
    locals: FxHashMap<VarId, Slot>,
    /// The types at which each polymorphic local has been used so far.
    uses: FxHashMap<BindingId, block::LocalInstances>,
    loops: FxHashMap<LoopId, loops::Labels>,
    /// Where a `return` goes.
    exit: Option<Label>,
}

/// Code that something refers to, and that is still to be translated.
enum Pending {
    Function(FuncId, DefId, TypeArgs),
    /// A deferred definition, to be added to the action with this index.
    Definition(usize, BindingId, TypeArgs),
    Initialiser(FuncId, BindingId, TypeArgs),
}

pub struct Emitter<'a, 'b> {
    world: &'a mut World,
    emitted: &'a mut Emitted,
    builder: Builder<'b>,
    diagnostics: &'a mut Diagnostics,
    mode: Mode,
    is_quiet: bool,
    /// Whether the current command's output goes to a file.
    is_redirected: bool,
    instance: Instance,
    pending: Vec<Pending>,
    /// How many nodes have been translated.
    translated: usize,
    /// The ids that the first function and the first global of this translation get.
    first: (FuncId, GlobalId),
    /// The statements of each action so far.
    actions: Vec<Vec<ExprId>>,
    deferred: BTreeMap<BindingId, globals::Deferred>,
    /// The variables to free, each with the index of its action.
    dead: Vec<(usize, VarId)>,
}

impl<'a, 'b> Emitter<'a, 'b> {
    pub fn new(world: &'a mut World, emitted: &'a mut Emitted, cx: &'a mut Context<'b>) -> Self {
        let program = cx.builder.program();
        Emitter {
            world,
            emitted,
            builder: cx.builder,
            diagnostics: cx.diagnostics,
            mode: cx.environment.mode,
            is_quiet: cx.environment.is_quiet,
            is_redirected: false,
            instance: Instance::default(),
            pending: Vec::new(),
            translated: 0,
            first: (program.functions.next_key(), program.globals.next_key()),
            actions: Vec::new(),
            deferred: BTreeMap::new(),
            dead: Vec::new(),
        }
    }

    /// Fills in the inputs, steps and result of a unit.
    pub fn unit(mut self, inputs: &[VarId], steps: &[Vec<Action>], unit: &mut Unit) {
        unit.inputs = inputs
            .iter()
            .map(|&input| self.global(input, TypeArgs::default()).value)
            .collect();
        for actions in steps {
            for action in actions {
                let code = self.action(action, &mut unit.result);
                self.actions.push(Vec::from_iter(code));
                self.finish_pending();
            }
        }
        self.define_unused();
        self.free_dead();
        self.forget_if_rejected();
        // Only a prompt counts its steps, to know which definitions took effect.
        let mut actions = self.actions.into_iter();
        let code = steps.iter().map(|step| {
            actions
                .by_ref()
                .take(step.len())
                .flatten()
                .collect::<Vec<_>>()
        });
        let kept = code.filter(|step| self.mode == Mode::Interactive || !step.is_empty());
        unit.steps = kept.map(|step| self.builder.seq(step)).collect();
    }

    /// The function for a lambda that captures nothing.
    pub fn export(mut self, name: &str, lambda: NodeId) -> FuncId {
        let function = self.declare_function(name, lambda);
        self.define_lambda(function, lambda);
        self.finish_pending();
        self.forget_if_rejected();
        function
    }

    fn action(&mut self, action: &Action, result: &mut Option<GlobalId>) -> Option<ExprId> {
        self.instance = Instance::default();
        let b = self.builder;
        match *action {
            Action::Define(binding) => self.define(binding, true),
            Action::DefineIfUsed(binding) => self.define(binding, false),
            Action::Evaluate(node) => Some(self.effect(node)),
            Action::Show(binding) if self.mode == Mode::Embedded => {
                Some(self.keep_result(binding, result))
            }
            // A redirected value was asked for, and is no part of the output.
            Action::Show(binding) if self.is_quiet && !self.is_redirected => {
                Some(self.keep_result(binding, &mut None))
            }
            Action::Show(binding) => Some(self.show_result(binding)),
            Action::Reply(ref line) => Some(b.prim(io::PRINT, [b.text(format!("{line}\n"))])),
            Action::Redirect {
                ref file,
                append,
                span,
            } => {
                self.is_redirected = true;
                let operands = [b.text(file), b.bool(append)];
                Some(b.at(span).prim(io::REDIRECT, operands))
            }
            Action::Restore => {
                self.is_redirected = false;
                Some(b.prim(io::RESTORE, []))
            }
            Action::Release(variable) => {
                self.dead.push((self.actions.len(), variable));
                None
            }
        }
    }

    fn finish_pending(&mut self) {
        while !self.diagnostics.has_errors()
            && let Some(pending) = self.pending.pop()
        {
            self.instance = Instance::default();
            match pending {
                Pending::Function(function, def, args) => {
                    self.define_instance(function, def, &args)
                }
                Pending::Definition(action, binding, args) => {
                    let definition = self.compute(binding, &args);
                    self.actions[action].push(definition);
                }
                Pending::Initialiser(function, binding, args) => self
                    .builder
                    .define_function(function, self.compute(binding, &args)),
            }
        }
    }

    /// After an error, some functions have no body, and so no later unit may find them.
    fn forget_if_rejected(&mut self) {
        if self.diagnostics.has_errors() {
            self.emitted
                .functions
                .retain(|_, function| *function < self.first.0);
            self.emitted
                .printers
                .retain(|_, function| *function < self.first.0);
            self.emitted
                .globals
                .retain(|_, global| global.value < self.first.1);
        }
    }

    fn node(&self, node: NodeId) -> &Node {
        &self.world.tree.nodes[node]
    }

    fn builder_at(&self, node: NodeId) -> Builder<'b> {
        self.builder.at(self.node(node).span)
    }

    /// Whether a generic value may be translated at one more type. If not, this reports it.
    fn admit_instance(&mut self, ty: Ty, span: Span) -> bool {
        let budget = BASE_BUDGET + BUDGET_PER_NODE * self.world.tree.nodes.len();
        if (self.translated > budget || self.world.types.is_too_large(ty))
            && !self.diagnostics.has_errors()
        {
            let message = "this generic value is needed at too many types, or at too large a one";
            self.diagnostics.report(Diagnostic::error(span, message));
        }
        !self.diagnostics.has_errors()
    }

    /// Gives the current instance these values for type variables.
    fn assume(&mut self, vars: &[TyVar], args: &[Ty]) {
        self.instance
            .type_args
            .extend(vars.iter().copied().zip(args.iter().copied()));
    }
}
