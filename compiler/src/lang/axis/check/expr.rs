//! Checks displays, blocks and functions, and hands the other expressions on.

use super::{Checker, Function};
use crate::diagnostic::Common;
use crate::lang::axis::syntax::{self, ExprId, ExprKind, Name};
use crate::lang::axis::tree::{Access, Kind, Lambda, NodeId, Statement};
use crate::lang::axis::types::{Head, Ty};
use crate::source::Span;
use crate::stack::recurse;

impl Checker<'_> {
    /// Checks an expression in a context that puts no demand on its type.
    pub(super) fn infer(&mut self, expr: ExprId) -> NodeId {
        self.check(expr, Ty::ANY)
    }

    /// Checks an expression, and makes it fit `context`.
    pub(super) fn check(&mut self, expr: ExprId, context: Ty) -> NodeId {
        let node = recurse(|| self.unconverted(expr, context));
        if context == Ty::ANY || self.ty(node) == Ty::UNBALANCED {
            node
        } else {
            self.convert(node, context)
        }
    }

    fn unconverted(&mut self, expr: ExprId, context: Ty) -> NodeId {
        let span = self.exprs[expr].span;
        match self.exprs[expr].kind {
            ExprKind::Int(ref value) => self.add(Kind::Int(value.clone()), Ty::INT, span),
            ExprKind::Float(value) => self.add(Kind::Float(value), Ty::FLOAT, span),
            ExprKind::Bool(value) => self.add(Kind::Bool(value), Ty::BOOL, span),
            ExprKind::String(ref text) => self.add(Kind::String(text.clone()), Ty::STRING, span),
            ExprKind::Name(symbol) => self.name(Name { symbol, span }, context),
            ExprKind::LastValue => self.last_value(span),
            ExprKind::Overload(name, argument) => self.select_overload(name, argument, span),
            ExprKind::Tuple(ref fields) => self.tuple_display(fields, context, span),
            ExprKind::Row(ref entries) => self.row_display(expr, entries, context),
            ExprKind::Matrix(rows) => {
                let rows = self.check(rows, Ty::MAT);
                self.call_prelude("^", vec![rows], span)
            }
            ExprKind::Call {
                function, argument, ..
            } => self.call(function, argument, span),
            ExprKind::Subscript {
                subject,
                index,
                reversed,
            } => {
                let subject = self.infer(subject);
                let index = self.infer(index);
                self.subscript(subject, index, reversed, span)
            }
            ExprKind::Slice {
                subject,
                ref ranges,
                reversed,
            } => self.slice(subject, ranges, reversed, span),
            ExprKind::Cast(ty, inner) => self.cast(ty, inner, context, span),
            ExprKind::Lambda(ref lambda) => self.lambda(lambda, context, span),
            ExprKind::AnyType(ref vars, inner) => {
                let inner = self.infer(inner);
                for &var in vars {
                    self.world.types.release(var);
                }
                inner
            }
            ExprKind::Not(operand) => {
                let operand = self.check(operand, Ty::BOOL);
                self.add(Kind::Not(operand), Ty::BOOL, span)
            }
            ExprKind::Next(value, after) => {
                let value = self.check(value, context);
                let after = self.check(after, Ty::VOID);
                self.add(Kind::Next(value, after), self.ty(value), span)
            }
            ExprKind::Block(ref statements, last) => self.sequence(statements, last, context, span),
            ExprKind::If(ref arms, otherwise, what) => {
                self.conditional(expr, arms, otherwise, what, context)
            }
            ExprKind::Case(ref case) => self.case(expr, case, context),
            ExprKind::Match(subject, ref arms) => self.discrimination(subject, arms, context, span),
            ExprKind::Loop(ref syntax) => self.any_loop(syntax, context, span),
            ExprKind::Do(condition, body) => self.guarded_body(condition, body, context, span),
            ExprKind::Dont => self.break_loops(1, span),
            ExprKind::Break(count) => self.break_loops(count, span),
            ExprKind::BreakLabel(label) => self.jump_to_label(label, Kind::Break, span),
            ExprKind::NextLabel(label) => self.jump_to_label(label, Kind::Continue, span),
            ExprKind::Return(value) => self.leave_function(value, span),
            ExprKind::Die => self.diverging(Kind::Die, span),
            ExprKind::Assign {
                target,
                operator,
                value,
            } => self.assignment(target, operator, value, span),
            ExprKind::AssignAll(ref pattern, value) => {
                self.multiple_assignment(pattern, value, span)
            }
        }
    }

    /// An expression that gives no value, and so fits any type.
    pub(super) fn diverging(&mut self, kind: Kind, span: Span) -> NodeId {
        let ty = self.world.types.fresh();
        self.add(kind, ty, span)
    }

    fn cast(&mut self, ty: Ty, inner: ExprId, context: Ty, span: Span) -> NodeId {
        // As the body of a function, a cast also gives the type for each `return` inside it.
        self.world.types.unify(context, ty);
        let inner = self.check(inner, ty);
        // The type keeps the name that the cast gave it, and a mistake inside goes no further.
        self.world.tree.nodes[inner].ty = ty;
        if self.world.types.missing(ty).is_some() {
            self.add(Kind::Invalid, ty, span);
        }
        self.finish(inner)
    }

    fn tuple_display(&mut self, fields: &[ExprId], context: Ty, span: Span) -> NodeId {
        let contexts = self
            .world
            .types
            .parts_if(context, Head::Tuple)
            .filter(|parts| parts.len() == fields.len());
        let context_of = |at: usize| contexts.as_ref().map_or(Ty::ANY, |parts| parts[at]);
        let fields = fields
            .iter()
            .enumerate()
            .map(|(at, &field)| self.check(field, context_of(at)))
            .collect();
        self.tuple(fields, span)
    }

    fn row_display(&mut self, expr: ExprId, entries: &[ExprId], context: Ty) -> NodeId {
        let context = self.world.types.entry_context(context).unwrap_or(Ty::ANY);
        let balanced = self.balance(expr, entries, context, "entries of this row");
        let types = &mut self.world.types;
        let ty = if balanced.ty == Ty::UNBALANCED {
            balanced.ty
        } else {
            types.row(balanced.ty)
        };
        let conflicts = balanced
            .conflicts
            .into_iter()
            .map(|(ty, span)| (types.row(ty), span))
            .collect();
        self.add_balanced(Kind::Row(balanced.branches), ty, conflicts, expr)
    }

    fn sequence(
        &mut self,
        statements: &[syntax::Statement],
        last: ExprId,
        context: Ty,
        span: Span,
    ) -> NodeId {
        let outer = self.bound.len();
        let mut checked = Vec::with_capacity(statements.len());
        for statement in statements {
            match statement {
                syntax::Statement::Effect(effect) => {
                    checked.push(Statement::Effect(self.check(*effect, Ty::VOID)))
                }
                syntax::Statement::Let(declarations) => {
                    let bindings: Vec<_> = declarations
                        .iter()
                        .map(|one| self.local_binding(one))
                        .collect();
                    let tree = &self.world.tree;
                    let variables = bindings
                        .iter()
                        .flat_map(|&binding| tree.bindings[binding].pattern.variables());
                    self.enter(&variables.collect::<Vec<_>>());
                    checked.extend(bindings.into_iter().map(Statement::Let));
                }
            }
        }
        let last = self.check(last, context);
        self.leave(outer);
        self.block(checked, last, span)
    }

    fn lambda(&mut self, syntax: &syntax::Lambda, context: Ty, span: Span) -> NodeId {
        let types = &mut self.world.types;
        let wanted = types
            .parts_if(context, Head::Function)
            .map_or(Ty::ANY, |parts| parts[1]);
        let result = syntax
            .recursion
            .map_or_else(|| types.fill(wanted), |recursion| recursion.1);
        let ty = types.function(syntax.argument, result);
        let outer = self.bound.len();

        let outer_loops = self.loops.len();
        self.functions.push(Function {
            result,
            outer_loops,
            returns: false,
            captures: false,
        });
        let this = syntax
            .recursion
            .map(|(name, _)| self.new_local(name, ty, Access::Constant));
        let pattern = self.local_pattern(&syntax.pattern, syntax.argument, Access::Mutable);
        self.enter(
            &this
                .into_iter()
                .chain(pattern.variables())
                .collect::<Vec<_>>(),
        );
        let body = self.check(syntax.body, result);
        self.leave(outer);
        let (returns, captures) = self
            .functions
            .pop()
            .map_or((false, false), |done| (done.returns, done.captures));
        self.add(
            Kind::Lambda(Box::new(Lambda {
                pattern,
                this,
                body,
                returns,
                captures,
            })),
            ty,
            span,
        )
    }

    fn leave_function(&mut self, value: ExprId, span: Span) -> NodeId {
        let Some(function) = self.functions.last_mut() else {
            self.infer(value);
            return self.fail(Common::ReturnOutsideFunction.at(span));
        };
        function.returns = true;
        let result = function.result;
        let outer_loops = function.outer_loops;
        self.escape_loops(outer_loops);
        let value = self.check(value, result);
        self.diverging(Kind::Return(value), span)
    }
}
