//! Loops, ranges and jumps.
//!
//! A loop's type is known only after all of its breaks. So breaks leave through one label for each
//! type of value, and the conversion to the common type stands outside that label's block.

use super::flow::{Fact, Flow};
use super::{Check, Value};
use crate::diagnostic::Diagnostic;
use crate::lang::azoth::syntax::{LoopHead, Name, Node, NodeId, Pattern, Patterns, Range};
use crate::lang::azoth::types::Ty;
use crate::typed::prim::int;
use crate::typed::{ExprId, ExprKind, Label, Place, TypeId};

/// A loop whose body is being checked.
pub struct Enclosing<'a> {
    name: Option<&'a Name>,
    hint: Option<Ty>,
    /// Ends a pass.
    next: Option<Label>,
    /// The labels that breaks leave through, each with the first value that it was given.
    exits: Vec<(Label, Value)>,
    at_breaks: Flow,
    at_nexts: Flow,
    /// The `let`s that the body assigns.
    pub late_lets: Vec<usize>,
}

impl<'a> Enclosing<'a> {
    fn new(name: Option<&'a Name>, hint: Option<Ty>) -> Self {
        let at_breaks = Flow::dead();
        let at_nexts = Flow::dead();
        Enclosing {
            name,
            hint,
            next: None,
            exits: Vec::new(),
            at_breaks,
            at_nexts,
            late_lets: Vec::new(),
        }
    }
}

impl<'a> Check<'a, '_> {
    pub(super) fn range(&mut self, range: Range, hint: Option<Ty>) -> Value {
        let b = self.b;
        let hint = match hint.map(|hint| self.types.core(hint)) {
            Some(Ty::Range(item) | Ty::EndlessRange(item)) => Some(Ty::Integer(item)),
            _ => None,
        };
        let mut start = self.expression(range.start, hint);
        let end = range.end.map(|end| {
            self.expression(
                end,
                if start.is_literal {
                    hint
                } else {
                    Some(start.ty)
                },
            )
        });
        if let Some(hint) = hint.filter(|_| end.is_none_or(|end| end.is_literal)) {
            start = self.fit(start, hint);
        }
        let bounds: Vec<Value> = std::iter::once(start).chain(end).collect();
        if let Some(outcome) = self.cut_short(&bounds) {
            return outcome;
        }
        let plus_one_if = |holds: bool, bound| {
            if holds {
                b.prim(int::ADD, [bound, b.int(1)])
            } else {
                bound
            }
        };
        match end.map_or(Some((start.ty, start.code, start.code)), |end| {
            self.balance(start, end)
        }) {
            Some((Ty::Integer(item), start, _)) if end.is_none() => self.value(
                Ty::EndlessRange(item),
                plus_one_if(!range.includes_start, start),
            ),
            Some((Ty::Integer(item), start, end)) => {
                let bounds = [
                    plus_one_if(!range.includes_start, start),
                    plus_one_if(range.includes_end, end),
                ];
                self.value(Ty::Range(item), b.tuple(bounds))
            }
            Some((Ty::Error, ..)) => self.invalid(),
            _ => {
                let types: Vec<String> = bounds
                    .iter()
                    .map(|bound| self.types.show(bound.ty))
                    .collect();
                self.error(format!(
                    "the ends of a range must be integers, not {}",
                    types.join(" and ")
                ))
            }
        }
    }

    pub(super) fn any_loop(
        &mut self,
        name: Option<&'a Name>,
        head: &LoopHead,
        body: NodeId,
        hint: Option<Ty>,
    ) -> Value {
        let b = self.b;
        if let Some(name) = name
            && let Some(outer) = self
                .loops
                .iter()
                .filter_map(|outer| outer.name)
                .find(|outer| outer.text == name.text)
        {
            let error = Diagnostic::error(
                name.span,
                format!("an enclosing loop already has the label `{}`", name.text),
            );
            self.report(error.with_related(outer.span, "the enclosing loop"));
        }
        let mut this = Enclosing::new(name, hint);
        let outer_variables = self.scopes.bindings.len();
        let mut pass = |check: &mut Self| check.pass(&mut this, body, outer_variables);
        let code = match head {
            LoopHead::Forever => {
                let code = b.repeat(pass(self));
                self.scopes.end_path();
                code
            }
            LoopHead::While(condition) => {
                let done = b.new_label();
                let step = self.with_bindings(|check, bindings| {
                    let condition = check.condition(*condition, bindings);
                    let condition = check.is_true(condition);
                    let body = check.skippable(pass);
                    check.value(Ty::Void, b.branch(condition, body, b.leave(done, b.void())))
                });
                b.block(done, TypeId::VOID, b.repeat(step.code))
            }
            LoopHead::Foreach(patterns, items) => self.foreach(patterns, *items, pass),
        };
        self.scopes.merge(&this.at_breaks);
        self.join_exits(this, code, !matches!(head, LoopHead::Forever))
    }

    /// One pass through the body, as a void expression.
    fn pass(&mut self, this: &mut Enclosing<'a>, body: NodeId, outer_variables: usize) -> ExprId {
        let b = self.b;
        self.loops.push(Enclosing::new(this.name, this.hint));
        let code = b.discard(self.expression(body, None).code);
        *this = self
            .loops
            .pop()
            .expect("internal error: loops are pushed and popped in pairs");
        self.scopes.merge(&this.at_nexts);
        for &variable in this
            .late_lets
            .iter()
            .filter(|&&variable| variable < outer_variables)
        {
            if self.scopes.flow.has(Fact::Assigned, variable) {
                self.report_second_assignment(variable);
            }
        }
        this.next
            .map_or(code, |next| b.block(next, TypeId::VOID, code))
    }

    fn foreach(
        &mut self,
        patterns: &Patterns,
        items: NodeId,
        pass: impl FnOnce(&mut Self) -> ExprId,
    ) -> ExprId {
        let b = self.b;
        let declared = match &patterns[..] {
            [(Pattern::Bind(declaration, _), _)] => declaration.ty.map(|ty| self.resolve(ty)),
            _ => None,
        };
        let hint = match (
            declared.map(|ty| self.types.core(ty)),
            &self.tree.nodes[items].0,
        ) {
            (_, Node::List(_)) => declared.map(|ty| self.types.list(b, ty)),
            (Some(Ty::Integer(item)), _) => Some(Ty::Range(item)),
            _ => None,
        };
        let items = self.expression(items, hint);
        let visit = |check: &mut Self, ty, item| {
            let item = Value {
                span: items.span,
                ..check.value(ty, item)
            };
            check.skippable(|check| check.visit(patterns, item, pass))
        };
        let starts_at_zero = match &b.program().exprs[items.code].kind {
            ExprKind::Tuple(ends) if !ends.is_empty() => {
                matches!(b.program().exprs[ends[0]].kind, ExprKind::Int(0))
            }
            _ => false,
        };
        let index = b.new_local("index", TypeId::INT);
        let advance = || {
            b.assign(
                Place::local(index),
                b.prim(int::ADD, [b.local(index), b.int(1)]),
            )
        };
        let whole = self.share(items, |check, items| {
            let code = match items.ty {
                Ty::Range(item) if starts_at_zero => b.count(
                    index,
                    b.field(items.code, 1),
                    visit(check, Ty::Integer(item), b.local(index)),
                ),
                Ty::Range(item) => {
                    let first = b.field(items.code, 0);
                    let end = b.field(items.code, 1);
                    let body = visit(
                        check,
                        Ty::Integer(item),
                        b.prim(int::ADD, [first, b.local(index)]),
                    );
                    b.count(index, b.prim(int::SUB, [end, first]), body)
                }
                Ty::EndlessRange(item) => {
                    let current = check.checked(item, b.local(index), (false, true));
                    let body = b.seq([visit(check, current.ty, current.code), advance()]);
                    b.seq([b.bind(index, items.code), b.repeat(body)])
                }
                Ty::List(item) => {
                    let row = b.read_cell(items.code);
                    let body = b.seq([
                        visit(check, check.types[item], b.index(row, b.local(index))),
                        advance(),
                    ]);
                    let has_more = b.prim(int::LT, [b.local(index), b.length(row)]);
                    b.seq([b.bind(index, b.int(0)), b.repeat_while(has_more, body)])
                }
                other => {
                    if !matches!(other, Ty::Error | Ty::Never) {
                        let message = format!(
                            "`foreach` walks a range or a list, not {}",
                            check.types.show(other)
                        );
                        check.report(Diagnostic::error(items.span, message));
                    }
                    visit(check, Ty::Error, items.code);
                    b.void()
                }
            };
            check.value(Ty::Void, code)
        });
        whole.code
    }

    /// Runs a pass for one item, if it fits the loop's pattern.
    fn visit(
        &mut self,
        patterns: &Patterns,
        item: Value,
        pass: impl FnOnce(&mut Self) -> ExprId,
    ) -> ExprId {
        let b = self.b;
        let visited = self.with_bindings(|check, bindings| {
            if let [(Pattern::Bind(declaration, 0), _)] = &patterns[..] {
                let (local, item) = check.pattern_variable(declaration, item);
                let code = b.seq([b.bind(local, item), pass(check)]);
                return check.value(Ty::Void, code);
            }
            check.share(item, |check, item| {
                let code = b.when(check.test(item, patterns, bindings), pass(check));
                check.value(Ty::Void, code)
            })
        });
        visited.code
    }

    /// Gives a loop its value. One that `may_run_out` has the value `none` when it does.
    fn join_exits(&mut self, this: Enclosing<'_>, code: ExprId, may_run_out: bool) -> Value {
        let b = self.b;
        let (labels, mut values): (Vec<Label>, Vec<Value>) = this.exits.into_iter().unzip();
        match (
            &labels[..],
            values.iter().find(|value| value.ty == Ty::Void),
        ) {
            ([], _) => return self.value(if may_run_out { Ty::Void } else { Ty::Never }, code),
            (&[only], Some(_)) => return self.value(Ty::Void, b.block(only, TypeId::VOID, code)),
            (_, Some(bare)) if values.iter().all(|value| value.ty != Ty::Error) => {
                let error = Diagnostic::error(
                    bare.span,
                    "this `break` needs a value, as another of its loop has one",
                );
                let others = values.iter().filter(|value| value.ty != Ty::Void).take(1);
                return self.report(others.fold(error, |error, other| {
                    error.with_related(other.span, "the other value")
                }));
            }
            _ => {}
        }
        let carried = values.clone();
        let common = self.unify(&mut values, this.hint, "`break` values");
        let ty = if may_run_out {
            self.optional(common)
        } else {
            common
        };
        let done = b.new_label();
        let mut code = if may_run_out {
            b.seq([code, b.leave(done, self.none(ty).code)])
        } else {
            code
        };
        for ((label, carried), value) in labels.into_iter().zip(carried).zip(values) {
            let arrival = b.block(label, self.held(carried.ty), code);
            let arrived = if carried.is_literal {
                b.seq([arrival, value.code])
            } else {
                arrival
            };
            let converted = self.coerce(self.value(value.ty, arrived), common);
            let result = if may_run_out {
                self.some(self.value(common, converted)).code
            } else {
                converted
            };
            code = b.leave(done, result);
        }
        self.value(ty, b.block(done, self.held(ty), code))
    }

    /// The position in `loops` of the loop that a `break` or `next` means.
    fn target(&mut self, keyword: &str, name: Option<&Name>) -> Option<usize> {
        let is_meant = |found: &Enclosing<'_>| {
            name.is_none_or(|name| found.name.is_some_and(|own| own.text == name.text))
        };
        let target = self.loops.iter().rposition(is_meant);
        match name {
            _ if target.is_some() => {}
            Some(name) => {
                let labels = self
                    .loops
                    .iter()
                    .filter_map(|found| found.name)
                    .map(|label| &*label.text);
                let error = Diagnostic::error(
                    name.span,
                    format!("no enclosing loop has the label `{}`", name.text),
                );
                self.report(error.with_suggestion(&name.text, labels));
            }
            None => _ = self.error(format!("`{keyword}` is not inside a loop")),
        }
        target
    }

    pub(super) fn break_loop(&mut self, name: Option<&Name>, value: Option<NodeId>) -> Value {
        let b = self.b;
        let target = self.target("break", name);
        let hint = target.and_then(|target| self.loops[target].hint);
        let value = value.map_or(self.void(), |value| self.expression(value, hint));
        let value = self.adapt(value, hint);
        let Some(target) = target.filter(|_| value.ty != Ty::Never) else {
            return self.value(Ty::Never, value.code);
        };
        let this = &mut self.loops[target];
        this.at_breaks.merge(&self.scopes.flow);
        // A literal has a label to itself, since it may yet take another type.
        let is_alike = |other: &Value| other.ty == value.ty && !other.is_literal;
        let shared = if value.is_literal {
            None
        } else {
            this.exits.iter().find(|exit| is_alike(&exit.1))
        };
        let label = shared.map(|exit| exit.0).unwrap_or_else(|| {
            let label = b.new_label();
            this.exits.push((label, value));
            label
        });
        self.value(Ty::Never, b.leave(label, value.code))
    }

    pub(super) fn next_pass(&mut self, name: Option<&Name>) -> Value {
        let b = self.b;
        let Some(target) = self.target("next", name) else {
            return self.value(Ty::Never, b.void());
        };
        let this = &mut self.loops[target];
        this.at_nexts.merge(&self.scopes.flow);
        let label = *this.next.get_or_insert_with(|| b.new_label());
        self.value(Ty::Never, b.leave(label, b.void()))
    }
}
