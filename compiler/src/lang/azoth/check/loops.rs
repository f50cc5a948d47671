//! Loops, ranges and jumps.
//!
//! A loop's type is known only after all of its breaks. So breaks leave through one label for each
//! type of value, and the conversion to the common type stands outside that label's block.

use super::flow::{Fact, Flow};
use super::{Checker, Value};
use crate::diagnostic::{Common, Diagnostic};
use crate::lang::azoth::emit::integer::Limits;
use crate::lang::azoth::syntax::{LoopHead, Name, Node, NodeId, Pattern, Patterns, Range};
use crate::lang::azoth::types::Ty;
use crate::typed::prim::int;
use crate::typed::{ExprId, ExprKind, Label, TypeId};

/// A loop whose body is being checked.
pub struct Enclosing<'a> {
    name: Option<&'a Name>,
    hint: Option<Ty>,
    /// Ends an iteration.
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
        Enclosing {
            name,
            hint,
            next: None,
            exits: Vec::new(),
            at_breaks: Flow::dead(),
            at_nexts: Flow::dead(),
            late_lets: Vec::new(),
        }
    }
}

impl<'a> Checker<'a, '_> {
    pub(super) fn range(&mut self, range: Range, hint: Option<Ty>) -> Value {
        let b = self.b;
        let hint = match hint.map(|hint| self.types.core(hint)) {
            Some(Ty::Range(item) | Ty::EndlessRange(item)) => Some(Ty::Integer(item)),
            _ => None,
        };
        let mut start = self.expression(range.start, hint);
        let end_hint = if start.is_literal {
            hint
        } else {
            Some(start.ty)
        };
        let end = range.end.map(|end| self.expression(end, end_hint));
        if let Some(hint) = hint.filter(|_| end.is_none_or(|end| end.is_literal)) {
            start = self.fit(start, hint);
        }
        let bounds: Vec<Value> = std::iter::once(start).chain(end).collect();
        if let Some(outcome) = self.cut_short(&bounds) {
            return outcome;
        }
        let plus_one_if = |holds: bool, bound| {
            if holds { b.plus(bound, 1) } else { bound }
        };
        let balanced = match end {
            Some(end) => self.balance(start, end),
            None => Some((start.ty, start.code, start.code)),
        };
        match balanced {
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
        let mut iteration =
            |checker: &mut Self| checker.iteration(&mut this, body, outer_variables);
        let code = match head {
            LoopHead::Forever => {
                let code = b.repeat(iteration(self));
                self.scopes.end_path();
                code
            }
            LoopHead::While(condition) => {
                let done = b.new_label();
                let step = self.with_bindings(|checker, bindings| {
                    let condition = checker.condition(*condition, bindings);
                    let condition = checker.is_true(condition);
                    let body = checker.skippable(iteration);
                    checker.value(Ty::Void, b.branch(condition, body, b.leave(done, b.void())))
                });
                b.block(done, TypeId::VOID, b.repeat(step.code))
            }
            LoopHead::Foreach(patterns, items) => self.foreach(patterns, *items, iteration),
        };
        self.scopes.merge(&this.at_breaks);
        self.join_exits(this, code, !matches!(head, LoopHead::Forever))
    }

    /// One iteration through the body, as a void expression.
    fn iteration(
        &mut self,
        this: &mut Enclosing<'a>,
        body: NodeId,
        outer_variables: usize,
    ) -> ExprId {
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
        iteration: impl FnOnce(&mut Self) -> ExprId,
    ) -> ExprId {
        let b = self.b;
        let declared = match &patterns[..] {
            [(Pattern::Bind(declaration, _), _)] => declaration.ty.map(|ty| self.resolve(ty)),
            _ => None,
        };
        let core = declared.map(|ty| self.types.core(ty));
        let hint = match (core, &self.tree.nodes[items].0) {
            (_, Node::List(_)) => declared.map(|ty| self.types.list(b, ty)),
            (Some(Ty::Integer(item)), _) => Some(Ty::Range(item)),
            _ => None,
        };
        let variable = match &self.tree.nodes[items].0 {
            Node::Name(name) => self.scopes.find(name),
            _ => None,
        };
        let outer_walks = self.walked.len();
        self.walked.extend(variable);
        let items = self.expression(items, hint);
        let (items, is_iterator) = self.source_of_items(items);
        let visit = |checker: &mut Self, ty, item| {
            let item = Value {
                span: items.span,
                ..checker.value(ty, item)
            };
            checker.skippable(|checker| checker.visit(patterns, item, iteration))
        };
        let starts_at_zero = match &b.program().exprs[items.code].kind {
            ExprKind::Tuple(ends) if !ends.is_empty() => b.int_literal(ends[0]) == Some(0),
            _ => false,
        };
        let index = b.new_local("index", TypeId::INT);

        let whole = self.share(items, |checker, items| {
            let code = match items.ty {
                _ if is_iterator => {
                    let done = b.new_label();
                    let next = checker.next_of(items);
                    let round = checker.share(next, |checker, next| {
                        let item = checker.contents(next);
                        let body = visit(checker, item.ty, item.code);
                        let body =
                            b.branch(checker.is_present(next), body, b.leave(done, b.void()));
                        checker.value(Ty::Void, body)
                    });
                    b.block(done, TypeId::VOID, b.repeat(round.code))
                }
                Ty::Range(item) if starts_at_zero => {
                    let body = visit(checker, Ty::Integer(item), b.local(index));
                    b.count(index, b.field(items.code, 1), body)
                }
                Ty::Range(item) => {
                    let first = b.field(items.code, 0);
                    let end = b.field(items.code, 1);
                    let current = b.prim(int::ADD, [first, b.local(index)]);
                    let body = visit(checker, Ty::Integer(item), current);
                    b.count(index, b.prim(int::SUB, [end, first]), body)
                }
                Ty::EndlessRange(item) => {
                    let limits = Limits {
                        below: false,
                        above: true,
                    };
                    let current = checker.integers(item).checked(b.local(index), limits);
                    let body = visit(checker, Ty::Integer(item), current);
                    let body = b.seq([body, b.increment(index)]);
                    b.seq([b.bind(index, items.code), b.repeat(body)])
                }
                Ty::List(item) => {
                    let row = b.read_cell(items.code);
                    let body = visit(checker, checker.types[item], b.index(row, b.local(index)));
                    let body = b.seq([body, b.increment(index)]);
                    let has_more = b.prim(int::LT, [b.local(index), b.length(row)]);
                    b.seq([b.bind(index, b.int(0)), b.repeat_while(has_more, body)])
                }
                other => {
                    if !matches!(other, Ty::Error | Ty::Never) {
                        let message = format!(
                            "`foreach` walks a range, a list, a string or an iterator, not {}",
                            checker.types.show(other)
                        );
                        checker.report(Diagnostic::error(items.span, message));
                    }
                    visit(checker, Ty::Error, items.code);
                    b.void()
                }
            };
            checker.value(Ty::Void, code)
        });
        self.walked.truncate(outer_walks);
        whole.code
    }

    /// What a `foreach` walks for the value of its expression, and whether that must be an iterator.
    fn source_of_items(&mut self, value: Value) -> (Value, bool) {
        let (source, is_iterator) = match value.ty {
            Ty::String => {
                let ty = self.types.list(self.b, Ty::String);
                let characters = self
                    .b
                    .share(value.code, |text| self.emitter().characters(text));
                (self.value(ty, characters), false)
            }
            Ty::Object(_) | Ty::Iterator(_) => {
                let iterator = self.at(value.span, |checker| {
                    checker.protocol_call(value, "iterate")
                });
                (iterator.unwrap_or(value), true)
            }
            _ => return (value, false),
        };
        (
            Value {
                span: value.span,
                ..source
            },
            is_iterator,
        )
    }

    /// The call that gives the next item of a shared iterator, as an optional.
    fn next_of(&mut self, iterator: Value) -> Value {
        let next = self.at(iterator.span, |checker| {
            checker.protocol_call(iterator, "next")
        });
        let shown = self.types.show(iterator.ty);
        let message = match next {
            Some(next) if next.ty.is_optional() || next.ty == Ty::Error => return next,
            None if iterator.ty == Ty::Error => return iterator,
            Some(next) => format!(
                "the `next` of {shown} must give an optional, not {}",
                self.types.show(next.ty)
            ),
            None => format!("`foreach` needs an iterator, but {shown} has no `next`"),
        };
        let error = Diagnostic::error(iterator.span, message);
        self.report(error.with_help("an iterator declares `operator next(mut self) -> T?`"))
    }

    /// Runs an iteration for one item, if it fits the loop's pattern.
    fn visit(
        &mut self,
        patterns: &Patterns,
        item: Value,
        iteration: impl FnOnce(&mut Self) -> ExprId,
    ) -> ExprId {
        let b = self.b;
        let visited = self.with_bindings(|checker, bindings| {
            if let [(Pattern::Bind(declaration, 0), _)] = &patterns[..] {
                let (local, item) = checker.pattern_variable(declaration, item);
                let code = b.seq([b.bind(local, item), iteration(checker)]);
                return checker.value(Ty::Void, code);
            }
            checker.share(item, |checker, item| {
                let code = b.when(checker.test(item, patterns, bindings), iteration(checker));
                checker.value(Ty::Void, code)
            })
        });
        visited.code
    }

    /// Gives a loop its value. One that `may_run_out` has the value `none` when it does.
    fn join_exits(&mut self, this: Enclosing<'_>, code: ExprId, may_run_out: bool) -> Value {
        let b = self.b;
        let (labels, mut values): (Vec<Label>, Vec<Value>) = this.exits.into_iter().unzip();
        let bare = values.iter().find(|value| value.ty == Ty::Void);
        match (&labels[..], bare) {
            ([], _) => return self.value(if may_run_out { Ty::Void } else { Ty::Never }, code),
            (&[only], Some(_)) => return self.value(Ty::Void, b.block(only, TypeId::VOID, code)),
            (_, Some(bare)) if values.iter().all(|value| value.ty != Ty::Error) => {
                let message = "this `break` needs a value, as another of its loop has one";
                let mut error = Diagnostic::error(bare.span, message);
                if let Some(other) = values.iter().find(|value| value.ty != Ty::Void) {
                    error = error.with_related(other.span, "the other value");
                }
                return self.report(error);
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
                let error = Common::UnknownLabel(&name.text).at(name.span);
                self.report(error.with_suggestion(&name.text, labels));
            }
            None => _ = self.report(Common::OutsideLoop { keyword }.at(self.span)),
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

    pub(super) fn next_iteration(&mut self, name: Option<&Name>) -> Value {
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
