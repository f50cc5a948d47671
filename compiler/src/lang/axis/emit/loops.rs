//! Translates loops. One whose row is not wanted builds nothing, and one that runs to a known count
//! allocates its row once.

use super::expr::then;
use super::{Emitter, Slot, Use};
use crate::lang::axis::native::Native;
use crate::lang::axis::tree::{Body, Header, Kind, Loop, NodeId, Pattern, VarId};
use crate::lang::axis::types::Head;
use crate::stack::recurse;
use crate::typed::prim::{int, row, text};
use crate::typed::{Builder, Collected, ExprId, Label, LocalId, Place, TypeId};

/// Where the jumps out of a loop's body go.
#[derive(Clone, Copy)]
pub struct Labels {
    pub done: Label,
    pub next: Label,
}

/// A loop without its body.
#[derive(Default)]
struct Frame {
    /// What runs once, before the loop.
    setup: Vec<ExprId>,
    /// The counter and the number of iterations, unless it is a `while`.
    counter: Option<(LocalId, ExprId)>,
    /// What binds the variables of each iteration.
    bindings: Vec<ExprId>,
}

impl Emitter<'_, '_> {
    pub(super) fn any_loop(
        &mut self,
        b: Builder<'_>,
        node: NodeId,
        inner: &Loop,
        usage: Use,
    ) -> ExprId {
        let head = if usage == Use::Effect {
            Head::Tuple
        } else {
            self.head_of(node)
        };
        if head == Head::Tuple {
            return self.run(b, inner, |emitter| emitter.effect(inner.body));
        } else if head == Head::Int {
            let count = b.new_local("count", TypeId::INT);
            let step = b.assign(
                Place::local(count),
                b.prim(int::ADD, [b.local(count), b.int(1)]),
            );
            let run = self.run(b, inner, |emitter| {
                b.seq([emitter.effect(inner.body), step])
            });
            return b.seq([b.bind(count, b.int(0)), run, b.local(count)]);
        }
        let ty = self.type_of(node);
        if self.runs_to_its_end(inner) {
            let Frame {
                setup,
                counter,
                bindings,
            } = self.frame(b, inner);
            let (index, count) = counter.expect("a `while` has no end to run to");
            let order = if inner.reversed {
                Collected::LastToFirst
            } else {
                Collected::FirstToLast
            };
            let body = then(b, bindings, self.value(inner.body));
            return then(b, setup, b.collect(ty, index, count, body, order));
        }
        let row = self.grow(b, ty, |emitter, row| {
            emitter.run(b, inner, |emitter| {
                b.push(Place::local(row), emitter.value(inner.body))
            })
        });
        if inner.reversed {
            b.prim(row::REVERSE, [row])
        } else {
            row
        }
    }

    fn runs_to_its_end(&self, inner: &Loop) -> bool {
        let exits = self.world.tree.exits[inner.id];
        !(matches!(inner.header, Header::While) || exits.broken || exits.continued || exits.escaped)
    }

    /// A row that starts empty, and to which `fill` adds.
    pub(super) fn grow(
        &mut self,
        b: Builder<'_>,
        ty: TypeId,
        fill: impl FnOnce(&mut Self, LocalId) -> ExprId,
    ) -> ExprId {
        let row = b.new_local("row", ty);
        b.seq([
            b.bind(row, b.row(ty, Vec::new())),
            fill(self, row),
            b.local(row),
        ])
    }

    /// A void loop.
    fn run(
        &mut self,
        b: Builder<'_>,
        inner: &Loop,
        body: impl FnOnce(&mut Self) -> ExprId,
    ) -> ExprId {
        let Frame {
            setup,
            counter,
            bindings,
        } = self.frame(b, inner);
        let labels = Labels {
            done: b.new_label(),
            next: b.new_label(),
        };
        let exits = self.world.tree.exits[inner.id];
        self.instance.loops.insert(inner.id, labels);
        let block_if = |used: bool, label, body| {
            if used {
                b.block(label, TypeId::VOID, body)
            } else {
                body
            }
        };
        let body = block_if(exits.continued, labels.next, then(b, bindings, body(self)));
        let repeated = counter.map_or_else(
            || b.repeat(body),
            |(index, count)| b.count(index, count, body),
        );
        then(b, setup, block_if(exits.broken, labels.done, repeated))
    }

    fn frame(&mut self, b: Builder<'_>, inner: &Loop) -> Frame {
        let mut frame = Frame::default();
        let counter = b.new_local("index", TypeId::INT);
        let position = |count| match inner.backwards {
            true => b.prim(
                int::SUB,
                [b.prim(int::SUB, [count, b.int(1)]), b.local(counter)],
            ),
            false => b.local(counter),
        };
        match inner.header {
            Header::While => {}
            Header::Counted {
                index,
                count,
                start,
            } => {
                let count = self.value(count);
                let count = self.keep(b, count, &mut frame.setup);
                frame.counter = Some((counter, count));
                let mut value = position(count);
                if let Some(start) = start {
                    let start = self.value(start);
                    value = b.prim(int::ADD, [self.keep(b, start, &mut frame.setup), value]);
                }
                self.bind_index(b, index, value, &mut frame.bindings);
            }
            Header::Each {
                ref entry,
                index,
                subject,
            } => {
                let head = self.head_of(subject);
                let ty = self.ground_of(subject);
                let subject = self.value(subject);
                let entries = match head {
                    Head::Mat => b.field(subject, 1),
                    Head::Pol => self.terms(b, subject, ty),
                    _ => subject,
                };
                let entries = self.keep(b, entries, &mut frame.setup);
                let count = self.keep(b, b.length(entries), &mut frame.setup);
                frame.counter = Some((counter, count));
                let found = b.index(entries, position(count));
                let (value, key) = match head {
                    Head::String => (b.prim(text::FROM_BYTE, [found]), position(count)),
                    Head::Pol => (b.field(found, 0), b.field(found, 1)),
                    _ => (found, position(count)),
                };
                match entry.variable {
                    Some(letter)
                        if head == Head::String && !self.world.tree.variables[letter].assigned =>
                    {
                        let code = b.new_local("letter", TypeId::INT);
                        self.instance.locals.insert(letter, Slot::Letter(code));
                        frame.bindings.push(b.bind(code, found));
                    }
                    _ => self.bind(b, entry, value, &mut frame.bindings),
                }
                self.bind_index(b, index, key, &mut frame.bindings);
            }
        }
        frame
    }

    /// An index that is just the loop's counter needs no variable of its own.
    fn bind_index(
        &mut self,
        b: Builder<'_>,
        index: Option<VarId>,
        value: ExprId,
        bindings: &mut Vec<ExprId>,
    ) {
        let Some(index) = index else { return };
        if let crate::typed::ExprKind::Local(counter) = b.program().exprs[value].kind
            && !self.world.tree.variables[index].assigned
        {
            self.instance.locals.insert(index, Slot::Local(counter));
            return;
        }
        self.bind(b, &Pattern::of(index), value, bindings);
    }

    /// The loop in `rows`, if the rows that it gives can be added to another as they come.
    pub(super) fn joinable(&self, rows: NodeId) -> Option<Loop> {
        let Kind::Loop(inner) = &self.node(rows).kind else {
            return None;
        };
        (self.runs_to_its_end(inner) && !inner.reversed).then(|| Loop::clone(inner))
    }

    /// Adds the entries of each body of a loop to `row`.
    pub(super) fn extend_with_all(&mut self, b: Builder<'_>, row: LocalId, rows: &Loop) -> ExprId {
        self.run(b, rows, |emitter| emitter.extend(row, rows.body))
    }

    /// Adds the entries of `node` to `row`, without building displays and filtered loops first.
    fn extend(&mut self, row: LocalId, node: NodeId) -> ExprId {
        let b = self.builder_at(node);
        let is_join = |def| matches!(self.world.tree.defs[def].body, Body::Native(Native::Join));
        let joined = match self.node(node).kind {
            Kind::Call(def, _, rows) if is_join(def) => self.joinable(rows),
            _ => None,
        };
        recurse(
            || match (self.node(node).kind.clone(), joined, self.joinable(node)) {
                (_, Some(rows), _) => self.extend_with_all(b, row, &rows),
                (_, _, Some(inner)) => self.run(b, &inner, |emitter| {
                    b.push(Place::local(row), emitter.value(inner.body))
                }),
                (Kind::Row(entries), ..) if entries.len() <= 1 => b.seq(
                    self.values(&entries)
                        .into_iter()
                        .map(|entry| b.push(Place::local(row), entry)),
                ),
                (Kind::If(conditions, branches), ..) => {
                    self.conditional(b, &conditions, &branches, |emitter, branch| {
                        emitter.extend(row, branch)
                    })
                }
                _ => b.append(Place::local(row), self.value(node)),
            },
        )
    }
}
