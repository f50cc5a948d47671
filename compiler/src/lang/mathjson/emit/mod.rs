//! From a [`Tree`] to the typed AST.
//!
//! Inference and translation are one walk. It runs on a scratch program until no [type](Ty) grows
//! any more, and then once on the real one. So what an operator gives is stated once, by its code.

mod arithmetic;
mod compare;
mod control;
mod functions;
mod inference;
mod iteration;
mod lists;
mod loops;
mod operators;
mod powers;
mod show;
mod value;
mod variables;

use std::cell::RefCell;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::tree::{Home, LambdaId, NodeId, TargetId, Tree, VariableId};
use super::ty::Ty;
use crate::lang::interface::{Environment, Mode, Unit};
use crate::typed::prim::io;
use crate::typed::{Builder, ExprId, FuncId, Label, Place, Program, TypeId};
use control::Use;
use inference::{Inference, Slot};
use value::Value;
pub use variables::Storage;

pub struct Emitted {
    pub unit: Unit,
    /// The variables that later commands at a prompt can use.
    pub lasting: Vec<(String, Storage)>,
    pub exports: Vec<(String, FuncId)>,
}

pub fn emit(
    tree: &Tree<'_>,
    builder: Builder<'_>,
    environment: &Environment,
    lasting: &[(String, Storage)],
) -> Emitted {
    let mut inference = Inference::new(tree.nodes.len());
    while inference.needs_trial() {
        let scratch = RefCell::new(Program::default());
        Emitter::new(
            tree,
            Builder::new(&scratch),
            environment,
            None,
            &mut inference,
        )
        .program();
    }
    Emitter::new(tree, builder, environment, Some(lasting), &mut inference).program()
}

/// A function that the translation itself needs, one for each type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Helper {
    WidenList(Ty, Ty),
    ShowList(Ty),
    EqualLists(Ty, compare::Equality),
}

struct Emitter<'e> {
    tree: &'e Tree<'e>,
    b: Builder<'e>,
    environment: &'e Environment,
    /// The variables of earlier commands. A trial has none, since they are not in its program.
    lasting: Option<&'e [(String, Storage)]>,
    inference: &'e mut Inference,

    held: FxHashMap<Ty, TypeId>,
    storage: SecondaryMap<VariableId, Option<Storage>>,
    targets: SecondaryMap<TargetId, Option<(Label, Use)>>,
    /// The function of each lambda that is called directly.
    direct: SecondaryMap<LambdaId, Option<FuncId>>,
    /// The function of each lambda's closure.
    closures: SecondaryMap<LambdaId, Option<FuncId>>,
    helpers: FxHashMap<Helper, FuncId>,
    /// The operands of each division of integers, so that its user can do without the fraction.
    quotients: FxHashMap<ExprId, [Value; 2]>,
    /// A variable that a condition has just shown to be a multiple of this operand.
    multiple: Option<(VariableId, NodeId)>,
    /// The operator in hand, for messages.
    head: &'e str,
}

impl<'e> Emitter<'e> {
    fn new(
        tree: &'e Tree<'e>,
        b: Builder<'e>,
        environment: &'e Environment,
        lasting: Option<&'e [(String, Storage)]>,
        inference: &'e mut Inference,
    ) -> Self {
        Emitter {
            tree,
            b,
            environment,
            lasting,
            inference,
            held: FxHashMap::default(),
            storage: SecondaryMap::new(),
            targets: SecondaryMap::new(),
            direct: SecondaryMap::new(),
            closures: SecondaryMap::new(),
            helpers: FxHashMap::default(),
            quotients: FxHashMap::default(),
            multiple: None,
            head: "",
        }
    }

    fn program(mut self) -> Emitted {
        let b = self.b;
        let tree = self.tree;
        self.assume_outside_types();
        let (&last, earlier) = tree
            .steps
            .split_last()
            .expect("internal error: a program has a step");
        let mut unit = Unit::default();
        unit.steps.extend(
            earlier
                .iter()
                .map(|&step| self.node(step, Use::Effect).code),
        );
        let value = self.value(last);
        self.b = b.at(tree.nodes[last].1);
        unit.steps.push(if self.environment.mode == Mode::Embedded {
            let result = *unit
                .result
                .insert(b.new_global("result", self.held(value.ty)));
            b.assign(Place::global(result), value.code)
        } else {
            self.print_result(value)
        });
        let exports = tree
            .exports
            .iter()
            .map(|&(lambda, params)| self.export(lambda, params))
            .collect();

        let mut lasting = Vec::new();
        for (id, variable) in &tree.variables {
            match variable.home {
                Home::Input(_) if self.lasting.is_some_and(<[_]>::is_empty) => {
                    unit.inputs.push(self.storage(id).global())
                }
                Home::Lasting(None) => {}
                _ => continue,
            }
            lasting.push((variable.name.to_owned(), self.storage(id)));
        }
        Emitted {
            unit,
            lasting,
            exports,
        }
    }

    /// Notes what the host, and other commands at a prompt, may put in variables.
    fn assume_outside_types(&mut self) {
        for (id, variable) in &self.tree.variables {
            let ty = match variable.home {
                _ if self.is_lasting(id) => Ty::ANY,
                Home::Input(index) => Ty::of_host(&self.environment.inputs[index].1),
                _ => continue,
            };
            self.inference.grow(Slot::Variable(id), ty);
        }
    }

    fn print_result(&mut self, value: Value) -> ExprId {
        let b = self.b;
        let printed = self.cases(value, |this, part| {
            if part.ty == Ty::NOTHING {
                return part;
            }
            Ty::NOTHING.with(b.prim(io::PRINT, [b.concat([this.show(part), b.text("\n")])]))
        });
        printed.code
    }

    /// The value of something that is declared with a slot's type.
    ///
    /// In a trial the slot may have grown since the declaration, so a placeholder stands in.
    fn stored(&mut self, ty: Ty, code: ExprId) -> Value {
        if ty == Ty::NEVER {
            Ty::NEVER.with(self.b.seq([code, self.unreachable().code]))
        } else if self.lasting.is_none() {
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
        if let Some(&function) = self.helpers.get(&helper) {
            return function;
        }
        let b = self.b;
        let locals = params.map(|ty| b.new_local("", self.held(ty)));
        let name = match helper {
            Helper::WidenList(..) => "List",
            Helper::ShowList(_) => "Print",
            Helper::EqualLists(..) => "Equal",
        };
        let function = b.declare_function(name, locals.to_vec(), result);
        self.helpers.insert(helper, function);
        let body = body(
            self,
            std::array::from_fn(|index| params[index].with(b.local(locals[index]))),
        );
        b.define_function(function, body);
        function
    }
}
