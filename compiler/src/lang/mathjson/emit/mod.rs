//! From a [`Tree`] to the typed AST.
//!
//! Type inference and translation are one walk. It runs in *trials*, on a scratch program, until it
//! reaches a fixed point where no [type](Ty) grows any more, and then once on the real program. So
//! what an operator gives is stated once, by the code that translates it.

mod arithmetic;
mod calculus;
mod compare;
mod complex;
mod control;
mod elementary;
mod functions;
mod host;
mod inference;
mod iteration;
mod lists;
mod loops;
mod niche;
mod operators;
mod powers;
mod products;
mod routines;
mod show;
mod signs;
mod spread;
mod value;
mod variables;
mod vectors;

use std::cell::{OnceCell, RefCell};
use std::mem::Discriminant;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::operator::Op;
use super::tree::{Home, LambdaId, NodeId, TargetId, Tree, VariableId};
use super::ty::Ty;
use crate::lang::interface::{Context, Environment, Mode, Unit};
use crate::lang::kit::Want;
use crate::typed::{Builder, ExprId, FuncId, Label, Place, Program, TypeId};
use inference::{Inference, Slot};
use value::Value;
use variables::Stored;

/// What has been translated, in this unit and those before it.
#[derive(Default)]
pub struct Emitted {
    /// The variables that later commands at a prompt can use, oldest first.
    pub lasting: Vec<Stored>,
    pub exports: Vec<(String, FuncId)>,
    held: FxHashMap<Ty, TypeId>,
    helpers: FxHashMap<Helper, FuncId>,
    niche: OnceCell<ExprId>,
}

pub fn emit(context: &Context<'_>, tree: &Tree<'_>, emitted: &mut Emitted) -> Unit {
    let environment = context.environment;
    let mut inference = Inference::new(tree.nodes.len());
    while inference.needs_trial() {
        let scratch = RefCell::new(Program::default());
        let b = Builder::new(&scratch);
        let nothing = &mut Emitted::default();
        let mut trial = Emitter::new(tree, b, environment, nothing, &mut inference);
        trial.is_trial = true;
        trial.unit();
    }
    Emitter::new(tree, context.builder, environment, emitted, &mut inference).unit()
}

/// A function that the translation itself needs, one for each type.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Helper {
    WidenList(Ty, Ty),
    /// For a list, or a union.
    Show(Ty),
    EqualLists(Ty, compare::Equality),
    /// An operator on operands of any kind: its name, its identity, and their number.
    Spread(String, (Discriminant<Op>, usize), usize),
}

struct Emitter<'e> {
    tree: &'e Tree<'e>,
    b: Builder<'e>,
    environment: &'e Environment,
    emitted: &'e mut Emitted,
    is_trial: bool,
    inference: &'e mut Inference,
    storage: SecondaryMap<VariableId, Option<Stored>>,
    targets: SecondaryMap<TargetId, Option<(Label, Want)>>,
    /// The function of each lambda that is called directly.
    direct: SecondaryMap<LambdaId, Option<FuncId>>,
    /// The function of each lambda's closure.
    closures: SecondaryMap<LambdaId, Option<FuncId>>,
    /// The operands of each division of integers, so that its user can do without the fraction.
    quotients: FxHashMap<ExprId, [Value; 2]>,
    /// A variable that a condition has just shown to be a multiple of this operand.
    multiple: Option<(VariableId, NodeId)>,
    /// The name of the current operator, for messages.
    head: &'e str,
    signs: SecondaryMap<NodeId, signs::Sign>,
    /// The variables of loops and integrals that take no negative value.
    nonnegative_elements: SecondaryMap<VariableId, bool>,
    /// Whether the current operator's operands are never negative; of a power, its base.
    are_nonnegative: bool,
}

impl<'e> Emitter<'e> {
    fn new(
        tree: &'e Tree<'e>,
        b: Builder<'e>,
        environment: &'e Environment,
        emitted: &'e mut Emitted,
        inference: &'e mut Inference,
    ) -> Self {
        Emitter {
            tree,
            b,
            environment,
            emitted,
            is_trial: false,
            inference,
            storage: SecondaryMap::new(),
            targets: SecondaryMap::new(),
            direct: SecondaryMap::new(),
            closures: SecondaryMap::new(),

            quotients: FxHashMap::default(),
            multiple: None,
            head: "",
            signs: SecondaryMap::new(),
            nonnegative_elements: SecondaryMap::new(),
            are_nonnegative: false,
        }
    }

    fn unit(mut self) -> Unit {
        let tree = self.tree;
        self.assume_outside_types();
        let mut unit = Unit::default();
        unit.steps.extend(self.compose_inputs());
        let (&last, earlier) = tree
            .steps
            .split_last()
            .expect("internal error: a program has a step");
        for &step in earlier {
            unit.steps.push(self.node(step, Want::Effect).code);
        }
        let value = self.value(last);
        self.b = self.b.at(tree.nodes[last].1);
        let b = self.b;
        if self.environment.mode == Mode::Embedded {
            let value = self.for_host(value);
            let result = b.new_global("result", self.held(value.ty));
            unit.result = Some(result);
            unit.steps.push(b.assign(Place::global(result), value.code));
        } else if self.environment.is_quiet {
            unit.steps.push(b.discard(value.code));
        } else {
            unit.steps.push(self.print_result(value).code);
        }
        for &(lambda, params) in &tree.exports {
            let export = self.export(lambda, params);
            self.emitted.exports.push(export);
        }
        for id in tree.new_lasting_variables(self.emitted.lasting.is_empty()) {
            let stored = self.storage(id);
            if let Home::Input(_) = tree.variables[id].home {
                unit.inputs.push(stored.global());
            }
            self.emitted.lasting.push(stored);
        }
        unit
    }

    /// Notes what the host, and other commands at a prompt, may put in variables.
    fn assume_outside_types(&mut self) {
        for (id, variable) in &self.tree.variables {
            let ty = match variable.home {
                _ if self.is_lasting(id) => Ty::ANY,
                Home::Input(index) => Ty::of_host(&self.environment.inputs[index].1),
                _ => continue,
            };
            self.inference.share_with_host(Slot::Variable(id), ty);
        }
    }

    /// The value of something that is declared with a slot's type.
    ///
    /// In a trial the slot may have grown since the declaration, so a placeholder stands in.
    fn stored(&mut self, ty: Ty, code: ExprId) -> Value {
        if ty == Ty::NEVER {
            Ty::NEVER.with(self.b.seq([code, self.unreachable().code]))
        } else if self.is_trial {
            ty.with(self.b.placeholder(self.held(ty)))
        } else {
            ty.with(code)
        }
    }

    /// A helper whose parameters have these types. `body` may call the helper itself.
    fn helper<const N: usize>(
        &mut self,
        helper: Helper,
        params: [Ty; N],
        result: TypeId,
        body: impl FnOnce(&mut Self, [Value; N]) -> ExprId,
    ) -> FuncId {
        let body =
            |this: &mut Self, args: &[Value]| body(this, std::array::from_fn(|nth| args[nth]));
        self.helper_of(helper, &params, result, body)
    }

    fn helper_of(
        &mut self,
        helper: Helper,
        params: &[Ty],
        result: TypeId,
        body: impl FnOnce(&mut Self, &[Value]) -> ExprId,
    ) -> FuncId {
        if let Some(&function) = self.emitted.helpers.get(&helper) {
            return function;
        }
        let b = self.b;
        let locals: Vec<_> = params
            .iter()
            .map(|&ty| b.new_local("", self.held(ty)))
            .collect();
        let name = match &helper {
            Helper::WidenList(..) => "List",
            Helper::Show(_) => "Print",
            Helper::EqualLists(..) => "Equal",
            Helper::Spread(name, ..) => name,
        };
        let function = b.declare_function(name, locals.clone(), result);
        self.emitted.helpers.insert(helper, function);
        let args = params
            .iter()
            .zip(locals)
            .map(|(ty, local)| ty.with(b.local(local)));
        let args: Vec<Value> = args.collect();
        b.define_function(function, body(self, &args));
        function
    }
}
