//! Checks an Azoth syntax tree and translates it to the typed AST, in one pass.
//!
//! Types flow upward. A *hint* flows downward: the type that the context would like, which numeric
//! literals and list displays adopt. It never causes an error by itself.

mod arithmetic;
mod calls;
mod choice;
mod classes;
mod convert;
mod flow;
mod host;
mod logic;
mod loops;
mod members;
mod objects;
mod patterns;
mod unit;
mod variables;

pub use self::unit::Definitions;
use self::variables::Scopes;
use super::emit::Emitter;
use super::emit::integer::Operations;
use super::syntax::{Node, NodeId, Operator, Tree, TypeNode, TypeNodeId};
use super::types::{Integer, Ty, Types};
use crate::diagnostic::{Common, Diagnostic, Diagnostics, Namespace};
use crate::lang::interface::{Context, Environment};
use crate::lang::kit::FreeVariables;
use crate::source::Span;
use crate::stack::recurse;
use crate::typed::{Builder, ExprId, Label, TypeId};

pub const BUILT_IN_NAMES: &[&str] = &["console", "ABORT", "UNREACHABLE", "List"];

/// A checked expression.
#[derive(Clone, Copy)]
struct Value {
    ty: Ty,
    code: ExprId,
    span: Span,
    /// Whether it is a constant number that can still take another numeric type.
    is_literal: bool,
}

/// Where `return` goes.
#[derive(Clone, Copy)]
struct Returns {
    ty: Ty,
    label: Label,
}

pub struct Checker<'a, 'p> {
    /// Builds at the position of the expression being checked, which is `span`.
    b: Builder<'p>,
    span: Span,
    tree: &'a Tree,
    environment: &'a Environment,
    diagnostics: &'a mut Diagnostics,
    types: &'a mut Types,
    items: &'a mut unit::Items,
    scopes: &'a mut Scopes,
    history: &'a mut unit::History,
    loops: Vec<loops::Enclosing<'a>>,
    /// The variables whose lists the enclosing loops walk.
    walked: Vec<usize>,
    /// Absent outside a type's declaration.
    inside: Option<classes::Inside>,
    /// Absent outside a function.
    returns: Option<Returns>,
    /// Whether the file is a script, where `console` needs no declaration.
    is_script: bool,
    free_variables: FreeVariables,
}

impl<'a, 'p> Checker<'a, 'p> {
    pub fn new(
        definitions: &'a mut Definitions,
        context: &'a mut Context<'p>,
        tree: &'a Tree,
    ) -> Self {
        let Definitions {
            types,
            items,
            scopes,
            history,
        } = definitions;
        Checker {
            b: context.builder,
            span: Span::NONE,
            tree,
            environment: context.environment,
            diagnostics: context.diagnostics,
            types,
            items,
            scopes,
            history,
            loops: Vec::new(),
            walked: Vec::new(),
            inside: None,
            returns: None,
            is_script: true,
            free_variables: FreeVariables::default(),
        }
    }

    /// Runs `work` with the builder at `span`.
    fn at<R>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> R) -> R {
        let outer = std::mem::replace(&mut self.span, span);
        self.b = self.b.at(span);
        let result = recurse(|| work(self));
        self.span = outer;
        self.b = self.b.at(outer);
        result
    }

    fn emitter(&self) -> Emitter<'_> {
        Emitter {
            b: self.b,
            types: self.types,
        }
    }

    fn integers(&self, ty: Integer) -> Operations<'p> {
        Operations { b: self.b, ty }
    }

    /// If `ty` has no values, the code is made to say so too, so that it can stand anywhere.
    fn value(&self, ty: Ty, code: ExprId) -> Value {
        let needs_an_end = matches!(ty, Ty::Never | Ty::Error) && self.b.ty(code) != TypeId::NEVER;
        let code = if needs_an_end {
            self.b.seq([code, self.unreachable()])
        } else {
            code
        };
        Value {
            ty,
            code,
            span: self.span,
            is_literal: false,
        }
    }

    fn void(&self) -> Value {
        self.value(Ty::Void, self.b.void())
    }

    /// Stands where the checks have shown that no run arrives.
    fn unreachable(&self) -> ExprId {
        self.fail("reached code that cannot be reached")
    }

    fn fail(&self, message: &str) -> ExprId {
        self.b.fail([self.b.text(message)])
    }

    /// Stands for an expression whose error has been reported.
    fn invalid(&self) -> Value {
        self.value(Ty::Error, self.unreachable())
    }

    fn report(&mut self, diagnostic: Diagnostic) -> Value {
        self.diagnostics.report(diagnostic);
        self.invalid()
    }

    fn error(&mut self, message: impl Into<String>) -> Value {
        self.report(Diagnostic::error(self.span, message))
    }

    /// The outcome of an operation that cannot happen, as an operand is wrong or does not finish.
    fn cut_short(&self, operands: &[Value]) -> Option<Value> {
        let ty = [Ty::Error, Ty::Never]
            .into_iter()
            .find(|&ty| operands.iter().any(|value| value.ty == ty))?;
        Some(self.value(ty, self.b.seq(operands.iter().map(|value| value.code))))
    }

    fn held(&self, ty: Ty) -> TypeId {
        self.types.held(self.b, ty)
    }

    fn optional(&mut self, inner: Ty) -> Ty {
        self.types.optional(self.b, inner)
    }

    /// Evaluates `value` once, and gives `body` a copy that it may use any number of times.
    fn share(&mut self, value: Value, body: impl FnOnce(&mut Self, Value) -> Value) -> Value {
        if value.is_literal {
            return body(self, value);
        }
        let mut before = Vec::new();
        let saved = self.b.save(value.code, self.held(value.ty), &mut before);
        let saved = Value {
            span: value.span,
            ..self.value(value.ty, saved)
        };
        let result = body(self, saved);
        self.value(result.ty, self.b.after(before, result.code))
    }

    fn resolve(&mut self, node: TypeNodeId) -> Ty {
        recurse(|| match &self.tree.types[node] {
            TypeNode::Named(name) if let Some(class) = self.class_named(&name.text) => {
                Ty::Object(class)
            }
            TypeNode::Named(name) => Ty::named(&name.text).unwrap_or_else(|| {
                if !self.tree.skipped_names.contains(&name.text) {
                    let error = Common::Unknown(Namespace::Type, &name.text).at(name.span);
                    let own = self.items.types.keys().map(|name| &**name);
                    let known = Ty::all_named().map(|entry| -> &str { entry.1 }).chain(own);
                    let error = error.with_suggestion(&name.text, known);
                    self.report(error);
                }
                Ty::Error
            }),
            TypeNode::List(item) => {
                let item = self.resolve(*item);
                self.types.list(self.b, item)
            }
            TypeNode::Iterator(item) => {
                let item = self.resolve(*item);
                self.types.iterator(self.b, item)
            }
            TypeNode::Optional(inner) => {
                let inner = self.resolve(*inner);
                self.optional(inner)
            }
            TypeNode::Function(params, result) => {
                let params = params.iter().map(|&param| self.resolve(param)).collect();
                let result = self.resolve(*result);
                Ty::Function(self.types.function(params, result))
            }
        })
    }

    /// Checks an expression that must convert to `ty`.
    fn expect(&mut self, node: NodeId, ty: Ty) -> ExprId {
        let value = self.expression(node, Some(ty));
        self.coerce(value, ty)
    }

    fn expression(&mut self, id: NodeId, hint: Option<Ty>) -> Value {
        let (node, span) = &self.tree.nodes[id];
        let value = self.at(*span, |checker| checker.node(node, hint));
        if value.ty == Ty::Never {
            self.scopes.end_path();
        }
        Value {
            span: *span,
            ..value
        }
    }

    fn node(&mut self, node: &'a Node, hint: Option<Ty>) -> Value {
        let b = self.b;
        match *node {
            Node::Invalid => {
                // It may have assigned or returned, so no later complaint about paths is safe.
                self.scopes.end_path();
                self.invalid()
            }
            Node::Integer(ref value) => self.integer_literal(value),
            Node::Float(value) => self.float_literal(value),
            Node::Bool(value) => self.value(Ty::Bool, b.bool(value)),
            Node::None => {
                let ty = self.optional(Ty::Never);
                self.none(ty)
            }
            Node::Text(ref text) => self.value(Ty::String, b.text(&**text)),
            Node::Interpolation(ref pieces) => self.interpolation(pieces),
            Node::Name(ref name) => self.read(name),
            Node::Underscore => self.error("`_` binds nothing, so it cannot be read"),
            Node::ImplicitSelf => {
                self.error("`.name` is a member of `self`, and there is no `self` here")
            }
            Node::List(ref items) => self.list_display(items, hint),
            Node::NewList(ty) => {
                let ty = self.resolve(ty);
                self.new_list(ty, Vec::new())
            }
            Node::Call(callee, ref args) => self.call(callee, args),
            Node::Member(target, ref name, ref args) => {
                self.member(target, name, args.as_deref(), hint)
            }
            Node::Plus(operand) => self.sign(operand, false, hint),
            Node::Minus(operand) => self.sign(operand, true, hint),
            Node::Not(operand) => self.not(operand),
            Node::Binary(operator, left, right) => {
                let is_like_result =
                    matches!(operator, Operator::Arithmetic(_) | Operator::Coalesce);
                let left = self.expression(left, hint.filter(|_| is_like_result));
                self.binary(operator, left, right, hint)
            }
            Node::Assign(operator, target, value) => self.assignment(operator, target, value),
            Node::Convert(conversion, operand, ty) => {
                let operand = self.expression(operand, None);
                let ty = self.resolve(ty);
                self.explicit_conversion(conversion, operand, ty)
            }
            Node::Range(range) => self.range(range, hint),
            Node::Is(subject, ref patterns) => {
                self.with_bindings(|checker, bindings| checker.is(subject, patterns, bindings))
            }
            Node::Block(ref statements) => self.block(statements, hint),
            Node::If(condition, then, otherwise) => self.choice(condition, then, otherwise, hint),
            Node::Match(subject, ref arms) => self.matching(subject, arms, hint),
            Node::Loop(ref label, ref head, body) => {
                self.any_loop(label.as_ref(), head, body, hint)
            }
            Node::Break(ref label, value) => self.break_loop(label.as_ref(), value),
            Node::Next(ref label) => self.next_iteration(label.as_ref()),
            Node::Return(value) => self.return_from_function(value),
        }
    }

    /// An operator whose left operand has been checked.
    fn binary(
        &mut self,
        operator: Operator,
        left: Value,
        right: NodeId,
        hint: Option<Ty>,
    ) -> Value {
        match operator {
            Operator::Arithmetic(op) => {
                let right =
                    self.expression(right, if left.is_literal { hint } else { Some(left.ty) });
                self.arithmetic(op, left, right, hint)
            }
            Operator::Compare(op) => {
                let right = self.expression(right, (!left.is_literal).then_some(left.ty));
                self.comparison(op, left, right)
            }
            Operator::Identity { is_negated } => {
                let right = self.expression(right, Some(left.ty));
                let same = self.identical(if is_negated { "@=/=" } else { "@==" }, left, right);
                if is_negated {
                    self.value(same.ty, self.b.not(same.code))
                } else {
                    same
                }
            }
            Operator::Logic(op) => self.logic(op, left, |checker| checker.expression(right, None)),
            Operator::Coalesce => self.coalesce(left, right, hint),
        }
    }
}
