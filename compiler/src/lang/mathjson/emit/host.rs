//! Values that cross between a program and its host.

use super::{Emitter, Value};
use crate::lang::interface::Type;
use crate::lang::mathjson::tree::{Home, LambdaId};
use crate::lang::mathjson::ty::Ty;
use crate::typed::prim::notation;
use crate::typed::{ExprId, FuncId};

fn holds_text(ty: &Type) -> bool {
    match ty {
        Type::List(element) | Type::Array(element, _) => holds_text(element),
        _ => *ty == Type::Text,
    }
}

impl Emitter<'_> {
    /// The statements that bring the strings among the inputs to their composed form.
    pub(super) fn compose_inputs(&mut self) -> Vec<ExprId> {
        let mut statements = Vec::new();
        for (id, variable) in &self.tree.variables {
            if let Home::Input(index) = variable.home
                && let declared = &self.environment.inputs[index].1
                && variable.uses > 0
                && holds_text(declared)
            {
                let given = self.read(id, false);
                let composed = self.composed(given, declared);
                statements.push(self.store(id, composed).code);
            }
        }
        statements
    }

    /// A value of the host, with its strings in Unicode's composed form, as the program's are.
    fn composed(&mut self, value: Value, declared: &Type) -> Value {
        if !holds_text(declared) {
            return value;
        }
        self.cases(value, |this, part| match declared {
            Type::Text if part.ty == Ty::TEXT => {
                Ty::TEXT.with(this.b.prim(notation::COMPOSE, [part.code]))
            }
            Type::List(entry) | Type::Array(entry, _) if part.ty.may_be(Ty::LIST) => {
                this.map_list(part, |this, element| this.composed(element, entry), part.ty)
            }
            _ => part,
        })
    }

    /// A value in a form that the host can read, which knows nothing of the [niche](super::niche).
    pub(super) fn for_host(&mut self, value: Value) -> Value {
        let ty = value.ty.with_all_floats();
        ty.with(self.widen(value, ty))
    }

    /// The function through which the host calls one of the program's.
    pub(super) fn export(&mut self, lambda: LambdaId, params: &[Type]) -> (String, FuncId) {
        let b = self.b;
        let name = self.tree.lambdas[lambda].name;
        let mut locals = Vec::new();
        let mut args = Vec::new();
        for param in params {
            let local = b.new_local("", param.lowered(b));
            locals.push(local);
            args.push(self.composed(Ty::of_host(param).with(b.local(local)), param));
        }
        let body = self.expand(lambda, args);
        let body = self.for_host(body);
        let function = b.declare_function(name, locals, self.held(body.ty));
        b.define_function(function, body.code);
        (name.to_owned(), function)
    }

    pub(super) fn call_host(&mut self, index: usize, args: &[Value]) -> Value {
        let b = self.b;
        let function = &self.environment.host_functions[index];
        let args = args.iter().zip(&function.params);
        let args = args.map(|(&arg, param)| self.hand_over(arg, param).code);
        let call = b.call_host(index, args.collect(), function.result.lowered(b));
        self.composed(Ty::of_host(&function.result).with(call), &function.result)
    }

    fn hand_over(&mut self, value: Value, wanted: &Type) -> Value {
        match wanted {
            Type::Float => self.float(value),
            Type::Int => self.whole(value),
            Type::List(element) | Type::Array(element, _) => {
                let list = self.expect(value, Ty::LIST);
                self.map_list(
                    list,
                    |this, value| this.hand_over(value, element),
                    Ty::of_host(wanted),
                )
            }
            _ => self.expect(value, Ty::of_host(wanted)),
        }
    }
}
