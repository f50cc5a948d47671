//! The host's inputs, its functions, and its calls of the program's.

use super::{Checker, Value};
use crate::diagnostic::{Diagnostic, Namespace};
use crate::lang::azoth::syntax::{Conversion, Node, NodeId};
use crate::lang::azoth::types::Ty;
use crate::lang::interface::Type;

use crate::typed::{ExprId, FuncId};

impl Checker<'_, '_> {
    fn type_of_host(&mut self, ty: &Type) -> Ty {
        match ty {
            Type::Nothing => Ty::Void,
            Type::Bool => Ty::Bool,
            Type::Int => Ty::INT,
            Type::Rational | Type::Float => Ty::Float64,
            Type::Text => Ty::String,
            Type::List(item) | Type::Array(item, _) => {
                let item = self.type_of_host(item);
                self.types.list(self.b, item)
            }
        }
    }

    /// Takes in a host's value, whose lists are rows.
    fn import(&self, ty: Ty, code: ExprId) -> Value {
        self.value(ty, self.emitter().import(ty, code))
    }

    pub(super) fn read_input(&mut self, name: &str) -> Option<Value> {
        let &(index, global) = self.items.inputs.get(name)?;
        let ty = self.type_of_host(&self.environment.inputs[index].1);
        Some(self.import(ty, self.b.global(global)))
    }

    /// Each reading of an input list is a copy, so a change to it would be lost.
    pub(super) fn refuse_change_of_input(&mut self, list: NodeId) {
        if let (Node::Name(name), span) = &self.tree.nodes[list]
            && !self.scopes.contains(name)
            && self.items.inputs.contains_key(name)
        {
            let error = Diagnostic::error(*span, format!("the input `{name}` cannot be changed"));
            self.report(error.with_help(format!("make a copy with `let {name} = {name};`")));
        }
    }

    pub(super) fn host_function(&self, name: &str) -> Option<usize> {
        self.environment
            .host_functions
            .iter()
            .rposition(|function| function.name == name)
    }

    pub(super) fn call_host(&mut self, index: usize, args: &[NodeId]) -> Value {
        let b = self.b;
        let function = &self.environment.host_functions[index];
        let params: Vec<Ty> = function
            .params
            .iter()
            .map(|param| self.type_of_host(param))
            .collect();
        let args = self.arguments(&function.name, args, &params);
        let args = params
            .into_iter()
            .zip(args)
            .map(|(ty, arg)| self.emitter().hand_out(ty, arg))
            .collect();
        let result = self.type_of_host(&function.result);
        self.import(result, b.call_host(index, args, function.result.lowered(b)))
    }

    /// Converts a host's argument to the type of a parameter. Numbers convert as with `as!`.
    fn accept(&mut self, given: Ty, code: ExprId, wanted: Ty) -> ExprId {
        let b = self.b;
        match (given, self.types.core(wanted)) {
            (Ty::List(given), list @ Ty::List(item)) => {
                let given = self.types[given];
                let item = self.types[item];
                let row = b.map_row(code, None, |entry| self.accept(given, entry, item));
                let list = self.value(list, b.new_cell(self.held(list), row));
                self.coerce(list, wanted)
            }
            (_, core)
                if given == Ty::INT && core.is_number() || given.is_float() && core.is_float() =>
            {
                self.explicit_conversion(Conversion::Aborting, self.value(given, code), wanted)
                    .code
            }
            (Ty::Void, _) if wanted.is_optional() => self.none(wanted).code,
            _ => self.coerce(self.value(given, code), wanted),
        }
    }

    pub fn export(mut self, name: &str, given: &[Type]) -> Option<FuncId> {
        let Some(&function) = self.items.functions.get(name) else {
            self.unknown(name, Namespace::Function);
            return None;
        };
        self.at(function.span, |checker| {
            let b = checker.b;
            let (wanted, result) = checker.types.signature(function.signature);
            let count = wanted.iter().filter(|&&ty| ty != Ty::Console).count();
            if count != given.len() {
                checker.wrong_count(name, count..=count, given.len());
                return None;
            }
            let mut params = Vec::new();
            let mut args = Vec::new();
            let mut given = given.iter();
            for wanted in wanted {
                if wanted == Ty::Console {
                    args.push(b.void());
                    continue;
                }
                let given = given.next()?;
                let param = b.new_local("", given.lowered(b));
                let ty = checker.type_of_host(given);
                params.push(param);
                args.push(checker.accept(ty, b.local(param), wanted));
            }
            let body = checker
                .emitter()
                .hand_out(result, b.call(function.id, args));
            let wrapper = b.declare_function(name, params, b.ty(body));
            b.define_function(wrapper, body);
            (!checker.diagnostics.has_errors()).then_some(wrapper)
        })
    }
}
