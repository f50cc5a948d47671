//! Values that cross between a program and its host. The host's lists are plain rows, so they are copied.

use super::{Check, Value};
use crate::diagnostic::{Diagnostic, words};
use crate::lang::azoth::syntax::{Conversion, Node, NodeId};
use crate::lang::azoth::types::{NONE, SOME, Ty};
use crate::lang::interface::Type;
use crate::stack::recurse;
use crate::typed::{self, Collected, ExprId, FuncId, TypeId};

impl Check<'_, '_> {
    fn type_of_host(&mut self, ty: &Type) -> Ty {
        match ty {
            Type::Nothing => Ty::Void,
            Type::Bool => Ty::Bool,
            Type::Int => Ty::INT,
            Type::Float => Ty::Float64,
            Type::Text => Ty::String,
            Type::List(item) | Type::Array(item, _) => {
                let item = self.type_of_host(item);
                self.types.list(self.b, item)
            }
        }
    }

    /// A row of `convert` applied to each entry of `row`.
    fn map_row(
        &mut self,
        row: ExprId,
        convert: impl FnOnce(&mut Self, ExprId) -> ExprId,
    ) -> ExprId {
        let b = self.b;
        b.with(row, |row| {
            let index = b.new_local("index", TypeId::INT);
            let entry = recurse(|| convert(self, b.index(b.local(row), b.local(index))));
            let ty = b.intern(typed::Type::Row(b.ty(entry)));
            b.collect(
                ty,
                index,
                b.length(b.local(row)),
                entry,
                Collected::FirstToLast,
            )
        })
    }

    /// Takes in a host's value, whose lists are rows.
    fn import(&mut self, ty: Ty, code: ExprId) -> Value {
        let Ty::List(item) = ty else {
            return self.value(ty, code);
        };
        let row = match self.types[item] {
            item @ Ty::List(_) => self.map_row(code, |check, entry| check.import(item, entry).code),
            _ => code,
        };
        self.value(ty, self.b.new_cell(self.held(ty), row))
    }

    /// Hands out a value, with rows in place of its lists.
    pub(super) fn hand_out(&mut self, ty: Ty, code: ExprId) -> ExprId {
        let b = self.b;
        match ty {
            _ if b.ty(code) == TypeId::NEVER => code,
            Ty::List(item) if matches!(self.types.core(self.types[item]), Ty::List(_)) => self
                .map_row(b.read_cell(code), |check, entry| {
                    check.hand_out(check.types[item], entry)
                }),
            Ty::List(_) => b.read_cell(code),
            Ty::Optional(inner) if matches!(self.types.core(ty), Ty::List(_)) => {
                b.with(code, |optional| {
                    let row = recurse(|| {
                        self.hand_out(self.types[inner], b.payload(b.local(optional), SOME))
                    });
                    let union = b.intern(typed::Type::Union(vec![TypeId::VOID, b.ty(row)]));
                    let is_present = b.has_variant(b.local(optional), SOME);
                    b.branch(
                        is_present,
                        b.inject(union, SOME, row),
                        b.inject(union, NONE, b.void()),
                    )
                })
            }
            _ => code,
        }
    }

    fn input_named(&self, name: &str) -> Option<usize> {
        self.items.inputs.get(name).map(|input| input.0)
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
            && self.input_named(name).is_some()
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
            .map(|(ty, arg)| self.hand_out(ty, arg))
            .collect();
        let result = self.type_of_host(&function.result);
        self.import(result, b.call_host(index, args, function.result.lowered(b)))
    }

    /// Converts a host's argument to the type of a parameter. Numbers convert as with `as!`.
    fn accept(&mut self, given: Ty, code: ExprId, wanted: Ty) -> ExprId {
        match (given, self.types.core(wanted)) {
            (Ty::List(given), list @ Ty::List(item)) => {
                let given = self.types[given];
                let item = self.types[item];
                let row = self.map_row(code, |check, entry| check.accept(given, entry, item));
                self.coerce(
                    self.value(list, self.b.new_cell(self.held(list), row)),
                    wanted,
                )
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
            self.unknown(name, "function");
            return None;
        };
        self.at(function.span, |check| {
            let b = check.b;
            let (wanted, result) = check.types.signature(function.signature);
            let count = wanted.iter().filter(|&&ty| ty != Ty::Console).count();
            if count != given.len() {
                check.error(format!(
                    "`{name}` takes {}, but is given {}",
                    words::counted(count, "argument"),
                    given.len()
                ));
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
                let ty = check.type_of_host(given);
                params.push(param);
                args.push(check.accept(ty, b.local(param), wanted));
            }
            let body = check.hand_out(result, b.call(function.id, args));
            let wrapper = b.declare_function(name, params, b.ty(body));
            b.define_function(wrapper, body);
            (!check.diagnostics.has_errors()).then_some(wrapper)
        })
    }
}
