//! Blocks, `if` and `match`.

use super::flow::Flow;
use super::{Checker, Value};
use crate::diagnostic::Diagnostic;
use crate::lang::azoth::syntax::{Arm, Logic, Node, NodeId, Operator, Statement};
use crate::lang::azoth::types::Ty;
use crate::source::Span;
use crate::typed::{ExprId, LocalId};

impl<'a> Checker<'a, '_> {
    pub(super) fn span_of(&self, statement: &Statement) -> Span {
        match *statement {
            Statement::Declare(_, _, span) | Statement::Result(_, span) => span,
            Statement::Expression(node) => self.tree.nodes[node].1,
        }
    }

    pub(super) fn statement(&mut self, statement: &Statement, hint: Option<Ty>) -> Value {
        match *statement {
            Statement::Declare(ref declaration, value, span) => self.at(span, |checker| {
                let code = checker.declaration(declaration, value);
                checker.value(Ty::Void, code)
            }),
            Statement::Expression(node) => self.expression(node, None),
            Statement::Result(node, _) => self.expression(node, hint),
        }
    }

    /// Reports any `=> expr;` among statements that give no value: a function's, or a script's.
    pub(super) fn refuse_results(&mut self, statements: &[Statement], help: &str) -> bool {
        let mut found = false;
        for statement in statements {
            if let Statement::Result(_, span) = *statement {
                let error = Diagnostic::error(
                    span,
                    "`=>` gives a value only to a block inside an expression",
                );
                self.report(error.with_help(help));
                found = true;
            }
        }
        found
    }

    pub(super) fn block(&mut self, statements: &[Statement], hint: Option<Ty>) -> Value {
        let result_at = statements
            .iter()
            .position(|statement| matches!(statement, Statement::Result(..)));
        if let Some([result, late, ..]) = result_at.map(|at| &statements[at..]) {
            let error = Diagnostic::error(
                self.span_of(late),
                "this statement comes after the block's result",
            );
            self.report(
                error.with_related(self.span_of(result), "`=>` must be the last statement"),
            );
        }
        let values = self.statements(statements, hint);
        let b = self.b;
        match (result_at, &values[..]) {
            (Some(_), &[only]) => only,
            (Some(at), _) => {
                let result = self.adapt(values[at], hint);
                let before = values[..at].iter().map(|value| value.code).collect();
                self.value(result.ty, b.after(before, result.code))
            }
            (None, _) if self.scopes.flow.is_dead() => {
                self.value(Ty::Never, b.seq(values.iter().map(|v| v.code)))
            }
            (None, _) => self.value(
                Ty::Void,
                b.discard(b.seq(values.iter().map(|value| value.code))),
            ),
        }
    }

    pub(super) fn statements(&mut self, statements: &[Statement], hint: Option<Ty>) -> Vec<Value> {
        self.scoped(|checker| {
            statements
                .iter()
                .map(|statement| checker.statement(statement, hint))
                .collect()
        })
    }

    /// Opens a scope for the variables of patterns, which `work` lists and their tests assign.
    pub(super) fn with_bindings(
        &mut self,
        work: impl FnOnce(&mut Self, &mut Vec<LocalId>) -> Value,
    ) -> Value {
        let mut bindings = Vec::new();
        let value = self.scoped(|checker| work(checker, &mut bindings));
        Value {
            code: self.bind_all(&bindings, value.code),
            ..value
        }
    }

    pub(super) fn bind_all(&self, bindings: &[LocalId], code: ExprId) -> ExprId {
        let b = self.b;
        let empty = |&local: &LocalId| b.bind(local, b.placeholder(b.ty(b.local(local))));
        b.after(bindings.iter().map(empty).collect(), code)
    }

    /// A condition, in which each `is` that must hold keeps its variables in the current scope.
    pub(super) fn condition(&mut self, id: NodeId, bindings: &mut Vec<LocalId>) -> Value {
        let (node, span) = &self.tree.nodes[id];
        self.at(*span, |checker| match *node {
            Node::Is(subject, ref patterns) => checker.is(subject, patterns, bindings),
            Node::Binary(Operator::Logic(Logic::And), left, right) => {
                let left = checker.condition(left, bindings);
                checker.logic(Logic::And, left, |checker| {
                    checker.condition(right, bindings)
                })
            }
            _ => checker.expression(id, None),
        })
    }

    pub(super) fn choice(
        &mut self,
        condition: NodeId,
        then: NodeId,
        otherwise: Option<NodeId>,
        hint: Option<Ty>,
    ) -> Value {
        let b = self.b;
        let mut bindings = Vec::new();
        let (condition, skipping, then) = self.scoped(|checker| {
            let condition = checker.condition(condition, &mut bindings);
            let skipping = checker.scopes.flow.clone();
            (condition, skipping, checker.expression(then, hint))
        });
        let after_then = self.scopes.end_path();
        self.scopes.merge(&skipping);
        let (ty, code) = if let Some(otherwise) = otherwise {
            let mut branches = [then, self.expression(otherwise, hint)];
            let ty = self.unify(&mut branches, hint, "branches");
            let [then, otherwise] = branches.map(|branch| self.coerce(branch, ty));
            let condition = self.coerce(condition, Ty::Bool);
            (ty, b.branch(condition, then, otherwise))
        } else if then.ty == Ty::Void || then.ty == Ty::Never && !hint.is_some_and(Ty::is_optional)
        {
            (Ty::Void, b.when(self.is_true(condition), then.code))
        } else {
            let then = self.some(self.adapt(then, hint));
            let none = self.none(then.ty).code;
            (then.ty, b.branch(self.is_true(condition), then.code, none))
        };
        self.scopes.merge(&after_then);
        self.value(ty, self.bind_all(&bindings, code))
    }

    pub(super) fn matching(&mut self, subject: NodeId, arms: &'a [Arm], hint: Option<Ty>) -> Value {
        let b = self.b;
        let subject = Value {
            is_literal: false,
            ..self.expression(subject, None)
        };
        self.share(subject, |checker, subject| {
            let mut tests = Vec::new();
            let mut bodies = Vec::new();
            let mut after = Flow::dead();
            for arm in arms {
                let mut bindings = Vec::new();
                let (unmatched, test, body) = checker.scoped(|checker| {
                    let mut unmatched = checker.scopes.flow.clone();
                    let mut test = checker.test(subject, &arm.patterns, &mut bindings);
                    if let Some(guard) = arm.guard {
                        let guard = checker.condition(guard, &mut bindings);
                        test = b.and(test, checker.is_true(guard));
                        unmatched.merge(&checker.scopes.flow);
                    }
                    (unmatched, test, checker.expression(arm.body, hint))
                });
                after.merge(&checker.scopes.end_path());
                checker.scopes.merge(&unmatched);
                tests.push((bindings, test));
                bodies.push(body);
            }
            checker.scopes.end_path();
            checker.scopes.merge(&after);
            checker.require_exhaustive(subject, arms);

            let ty = checker.unify(&mut bodies, hint, "arms");
            let done = b.new_label();
            let mut steps = Vec::new();
            for ((bindings, test), body) in tests.into_iter().zip(bodies) {
                let arm = b.when(test, b.leave(done, checker.coerce(body, ty)));
                steps.push(checker.bind_all(&bindings, arm));
            }
            steps.push(checker.unreachable());
            checker.value(ty, b.block(done, checker.held(ty), b.seq(steps)))
        })
    }
}
