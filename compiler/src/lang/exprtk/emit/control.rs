//! Sequences, branches, loops and jumps.

use super::Emitter;
use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::term::Term;
use crate::lang::exprtk::tree::{Loop, NodeId, Op, Test};
use crate::lang::kit::Want;
use crate::typed::Storage;
use crate::typed::{Builder, ExprId, Label, TypeId};

/// The targets of `break` and `continue` in one loop.
pub struct Exits {
    done: Label,
    /// What is wanted of the loop, and so of a `break`.
    want: Want,
    /// Made by the first `continue`.
    next: Option<Label>,
}

impl<'p> Emitter<'_, 'p> {
    pub(super) fn control(&mut self, node: NodeId, want: Want) -> ExprId {
        let tree = self.tree;
        let b = self.at(node);
        let kind = tree[node].kind;
        match tree[node].op {
            Op::Sequence(ref statements) => {
                let (&last, earlier) = statements
                    .split_last()
                    .expect("internal error: a sequence is empty");
                let mut sequence = Vec::new();
                self.statements(earlier, &mut sequence);
                b.after(sequence, self.emit(last, kind, want))
            }
            Op::If {
                condition,
                then,
                otherwise,
            } => {
                let condition = self.number(condition);
                match condition.as_constant() {
                    Some(0.0) => self.emit(otherwise, kind, want),
                    Some(_) => self.emit(then, kind, want),
                    None => b.branch(
                        condition.truth(),
                        self.emit(then, kind, want),
                        self.emit(otherwise, kind, want),
                    ),
                }
            }
            Op::EveryCase(ref cases) => self.keeping_last(want, b, |emitter, last, statements| {
                for &(condition, then) in cases {
                    let holds = emitter.number(condition).truth();
                    statements.push(b.when(holds, emitter.keep(then, last)));
                }
                last.map_or_else(|| b.void(), |last| last.read(b))
            }),
            Op::Loop(ref parts) => self.keeping_last(want, b, |emitter, last, statements| {
                if let Some(start) = parts.start {
                    emitter.statement(start, statements);
                }
                emitter.repeat(parts, last, b)
            }),
            Op::Break(value) => {
                let Exits { done, want, .. } = *self.innermost_loop();
                b.leave(done, self.emit(value, Kind::Number, want))
            }
            Op::Continue => {
                let next = &mut self.innermost_loop().next;
                b.leave(*next.get_or_insert_with(|| b.new_label()), b.void())
            }
            Op::Assert { condition, message } => {
                let holds = self.number(condition).truth();
                let mut pieces = vec![b.text("assertion failed")];
                if let Some(message) = message {
                    pieces.extend([b.text(": "), self.text(message)]);
                }
                b.branch(holds, b.float(1.0), b.fail(pieces))
            }
            _ => unreachable!("internal error: this node is no control structure"),
        }
    }

    fn innermost_loop(&mut self) -> &mut Exits {
        self.loops
            .last_mut()
            .expect("internal error: a jump is outside every loop")
    }

    /// Adds each [`statement`](Self::statement), or for a long run of them the call of a piece.
    fn statements(&mut self, mut nodes: &[NodeId], sequence: &mut Vec<ExprId>) {
        while !nodes.is_empty() {
            let (count, is_piece) = self.pieces.group(nodes);
            let (group, rest) = nodes.split_at(count);
            if is_piece {
                sequence.push(self.piece(group, TypeId::VOID, |emitter| {
                    let effects: Vec<ExprId> =
                        group.iter().map(|&node| emitter.effect(node)).collect();
                    emitter.b.seq(effects)
                }));
            } else {
                for &node in group {
                    self.statement(node, sequence);
                }
            }
            nodes = rest;
        }
    }

    /// Adds the effects of `node` to a sequence, in which a variable that it declares stays bound.
    fn statement(&mut self, node: NodeId, sequence: &mut Vec<ExprId>) {
        match &self.tree[node].op {
            Op::Declare(declaration) => self.declare(declaration, self.at(node), sequence),
            _ => sequence.push(self.effect(node)),
        }
    }

    /// A structure whose value is that of the last body to finish, or 0. If that is wanted, `build`
    /// is given a variable for it.
    fn keeping_last(
        &mut self,
        want: Want,
        b: Builder<'p>,
        build: impl FnOnce(&mut Self, Option<Storage>, &mut Vec<ExprId>) -> ExprId,
    ) -> ExprId {
        let mut statements = Vec::new();
        let last = (want == Want::Value)
            .then(|| b.temporary(b.float(0.0), TypeId::FLOAT, &mut statements));
        let value = build(self, last, &mut statements);
        b.after(statements, value)
    }

    /// Runs `body`, and stores its value if there is a variable for that.
    fn keep(&mut self, body: NodeId, last: Option<Storage>) -> ExprId {
        match last {
            Some(last) => self
                .at(body)
                .assign(last.place(), self.number(body).float()),
            None => self.effect(body),
        }
    }

    fn repeat(&mut self, parts: &Loop, last: Option<Storage>, b: Builder<'p>) -> ExprId {
        let done = b.new_label();
        let (want, ty, value) = match last {
            Some(last) => (Want::Value, TypeId::FLOAT, last.read(b)),
            None => (Want::Effect, TypeId::VOID, b.void()),
        };
        self.loops.push(Exits {
            done,
            want,
            next: None,
        });
        let mut body = self.keep(parts.body, last);
        if let Some(next) = self.loops.pop().and_then(|exits| exits.next) {
            body = b.block(next, TypeId::VOID, body);
        }
        if let Some(step) = parts.step {
            body = b.seq([body, self.effect(step)]);
        }
        let finish = b.leave(done, value);
        let mut before = Vec::new();
        if let Some(check) = parts.check {
            let count = b.temporary(b.float(0.0), TypeId::FLOAT, &mut before);
            let next = (Term::of(b, count.read(b)) + 1.0).float();
            let goes_on = Term::of(b, self.call_function(b, check, vec![count.read(b)]));
            let stop = b.when((!goes_on).truth(), finish);
            body = b.seq([stop, b.assign(count.place(), next), body]);
        }
        let iteration = match parts.test {
            Test::While(condition) => b.branch(self.number(condition).truth(), body, finish),
            Test::Until(condition) => b.seq([body, b.when(self.number(condition).truth(), finish)]),
        };
        b.after(before, b.block(done, ty, b.repeat(iteration)))
    }
}
