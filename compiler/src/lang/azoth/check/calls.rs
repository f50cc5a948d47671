//! Calls, interpolations and list displays.

use std::ops::RangeInclusive;

use super::unit::Function;
use super::{Checker, Value};
use crate::diagnostic::{Common, Diagnostic, Namespace};
use crate::lang::azoth::syntax::{Name, Node, NodeId};
use crate::lang::azoth::types::Ty;

use crate::typed::ExprId;

/// Functions.
impl<'a> Checker<'a, '_> {
    pub(super) fn call(&mut self, callee: NodeId, args: &[NodeId]) -> Value {
        let (node, callee_span) = &self.tree.nodes[callee];
        if let Some(class) = self.class_in_expression(callee) {
            let name = Name {
                text: "".into(),
                span: *callee_span,
            };
            return self.associated(class, &name, Some(args));
        }
        let name = if let Node::Name(name) = node {
            Some(&**name)
        } else {
            None
        };
        if let Some(name) = name.filter(|name| !self.scopes.contains(name)) {
            return self.call_by_name(name, args).unwrap_or_else(|| {
                self.at(*callee_span, |checker| {
                    checker.unknown(name, Namespace::Function)
                });
                self.abandon_call(args)
            });
        }
        let callee = self.expression(callee, None);
        self.call_value(name, callee, args)
    }

    pub(super) fn call_value(
        &mut self,
        name: Option<&str>,
        callee: Value,
        args: &[NodeId],
    ) -> Value {
        let b = self.b;
        let Ty::Function(signature) = callee.ty else {
            self.abandon_call(args);
            return self.cut_short(&[callee]).unwrap_or_else(|| {
                let found = &self.types.show(callee.ty);
                let wanted = "a function";
                self.report(Common::Expected { wanted, found }.at(callee.span))
            });
        };
        let (params, result) = self.types.signature(signature);
        let args = self.arguments(name.unwrap_or("the function"), args, &params);
        self.value(result, b.call_closure(callee.code, args))
    }

    /// A direct call. A method gets its `receiver` before the other arguments.
    pub(super) fn call_function(
        &mut self,
        name: &str,
        function: Function,
        receiver: Option<ExprId>,
        args: &[NodeId],
    ) -> Value {
        let (params, result) = self.types.signature(function.signature);
        let args = self.arguments(name, args, &params[usize::from(receiver.is_some())..]);
        self.value(
            result,
            self.b.call(function.id, receiver.into_iter().chain(args)),
        )
    }

    fn call_by_name(&mut self, name: &str, args: &[NodeId]) -> Option<Value> {
        let b = self.b;
        if let Some(&function) = self.items.functions.get(name) {
            return Some(self.call_function(name, function, None, args));
        } else if let Some(index) = self.host_function(name) {
            return Some(self.call_host(index, args));
        } else if let ("abs" | "min" | "max" | "sqrt", [first, rest @ ..]) = (name, args) {
            let name = Name {
                text: name.into(),
                span: self.span,
            };
            return Some(self.member(*first, &name, Some(rest), None));
        }
        let opening = match name {
            "ABORT" => "aborted",
            "UNREACHABLE" => "reached code that was marked `UNREACHABLE`",
            _ => return None,
        };
        let params: &[Ty] = if args.is_empty() { &[] } else { &[Ty::String] };
        let text = self.arguments(name, args, params);
        let opening = if text.is_empty() {
            b.text(opening)
        } else {
            b.text(format!("{opening}: "))
        };
        Some(self.value(Ty::Never, b.fail(std::iter::once(opening).chain(text))))
    }

    /// Checks the arguments of a call that is wrong, for their own errors.
    pub(super) fn abandon_call(&mut self, args: &[NodeId]) -> Value {
        for &arg in args {
            self.expression(arg, Some(Ty::Error));
        }
        self.invalid()
    }

    pub(super) fn wrong_count(
        &mut self,
        callee: &str,
        allowed: RangeInclusive<usize>,
        given: usize,
    ) {
        let error = Common::ArgumentCount {
            callee,
            allowed,
            given: &given,
        };
        self.report(error.at(self.span));
    }

    pub(super) fn arguments(&mut self, name: &str, args: &[NodeId], params: &[Ty]) -> Vec<ExprId> {
        if args.len() != params.len() {
            self.wrong_count(name, params.len()..=params.len(), args.len());
            return vec![self.abandon_call(args).code; params.len()];
        }
        args.iter()
            .zip(params)
            .map(|(&arg, &param)| self.expect(arg, param))
            .collect()
    }

    pub(super) fn return_from_function(&mut self, value: Option<NodeId>) -> Value {
        let b = self.b;
        let Some(returns) = self.returns else {
            self.report(Common::ReturnOutsideFunction.at(self.span));
            return self.abandon_call(value.as_slice());
        };
        let code = match value {
            Some(value) if returns.ty == Ty::Void => {
                let error = Diagnostic::error(
                    self.span,
                    "this function is `void`, so its `return` takes no value",
                );
                self.report(error.with_help("give the function a result type with `-> T`"));
                self.abandon_call(&[value]).code
            }
            Some(value) => self.expect(value, returns.ty),
            None if matches!(returns.ty, Ty::Void | Ty::Error) => b.void(),
            None => {
                let ty = self.types.show(returns.ty);
                let message = format!("this `return` needs a value of type {ty}");
                self.error(message).code
            }
        };
        self.require_fields("at this `return`");
        self.value(Ty::Never, b.leave(returns.label, code))
    }
}

/// Strings and lists.
impl Checker<'_, '_> {
    pub(super) fn interpolation(&mut self, pieces: &[NodeId]) -> Value {
        let mut texts = Vec::new();
        for &piece in pieces {
            let value = self.expression(piece, None);
            texts.push(self.display(value));
        }
        self.value(Ty::String, self.b.concat(texts))
    }

    /// The text of a value that can be interpolated.
    pub(super) fn display(&mut self, Value { ty, code, span, .. }: Value) -> ExprId {
        if matches!(ty, Ty::Never | Ty::Error) {
            return code;
        }
        if let Some(text) = self.emitter().display(ty, code) {
            return text;
        }
        let message = format!("{} cannot be put in a string", self.types.show(ty));
        let error = Diagnostic::error(span, message);
        let error = if ty.is_optional() {
            error.with_help("it may be `none`: give a value for that case with `??`")
        } else {
            error.with_note("only numbers, bools, strings and lists of them can be interpolated")
        };
        self.report(error).code
    }

    pub(super) fn list_display(&mut self, items: &[NodeId], hint: Option<Ty>) -> Value {
        let wanted = match hint.map(|hint| self.types.core(hint)) {
            Some(Ty::List(item)) => Some(self.types[item]),
            Some(Ty::Error) => Some(Ty::Error),
            _ => None,
        };
        let mut values: Vec<Value> = items
            .iter()
            .map(|&item| self.expression(item, wanted))
            .collect();
        if values.is_empty() && wanted.is_none() {
            let error = Diagnostic::error(self.span, "the type of this empty list is not known");
            return self.report(error.with_help("write `List[T]()`"));
        }
        let item = wanted.unwrap_or_else(|| self.unify(&mut values, None, "items"));
        let entries = values
            .into_iter()
            .map(|value| self.coerce(value, item))
            .collect();
        let ty = self.types.list(self.b, item);
        self.new_list(ty, entries)
    }

    pub(super) fn new_list(&self, ty: Ty, entries: Vec<ExprId>) -> Value {
        let Ty::List(item) = ty else {
            return self.invalid();
        };
        let row = self.b.row(self.types.row(self.b, item), entries);
        self.value(ty, self.b.new_cell(self.held(ty), row))
    }
}
