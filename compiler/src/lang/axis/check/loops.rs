//! Checks loops, and the jumps out of them.

use super::Checker;
use crate::diagnostic::{Common, Diagnostic, words};
use crate::lang::axis::syntax::{self, ExprId, Name};
use crate::lang::axis::tree::{Access, Exits, Header, Kind, Loop, LoopId, NodeId};
use crate::lang::axis::types::{Head, Ty};
use crate::source::Span;

impl Checker<'_> {
    pub(super) fn any_loop(&mut self, syntax: &syntax::Loop, context: Ty, span: Span) -> NodeId {
        let outer = self.bound.len();
        let header = self.header(&syntax.header);
        let types = &mut self.world.types;
        let counts = matches!((&header, types.head(context)), (Header::While, Head::Int));
        let is_row = syntax.joined || !(counts || types.is_void(context));
        let entry = match syntax.joined {
            true => Ty::ANY,
            false if is_row => types.entry_context(context).unwrap_or(Ty::ANY),
            false => Ty::VOID,
        };

        let id = self.world.tree.exits.push(Exits::default());
        self.loops
            .push((id, syntax.label.map(|label| label.symbol)));
        let body = self.check(syntax.body, entry);
        self.loops.pop();
        self.leave(outer);

        let entry = self.ty(body);
        let ty = if is_row {
            self.world.types.row(entry)
        } else {
            context
        };
        let checked = Loop {
            id,
            header,
            body,
            backwards: syntax.backwards,
            reversed: syntax.reversed,
        };
        let node = self.add(Kind::Loop(Box::new(checked)), ty, span);
        if syntax.joined {
            self.call_prelude("_join", vec![node], span)
        } else {
            node
        }
    }

    /// Checks a header, and brings its variables into scope.
    fn header(&mut self, header: &syntax::Header) -> Header {
        match *header {
            syntax::Header::While => Header::While,
            syntax::Header::Counted {
                index,
                count,
                start,
            } => {
                let count = self.check(count, Ty::INT);
                let start = start.map(|start| self.check(start, Ty::INT));
                let index = index.map(|name| self.new_local(name, Ty::INT, Access::Loop));
                self.enter(index.as_slice());
                Header::Counted {
                    index,
                    count,
                    start,
                }
            }
            syntax::Header::Each {
                ref entry,
                index,
                subject,
            } => {
                let mut subject = self.infer(subject);
                if self.world.types.head(self.ty(subject)) == Head::RatVec {
                    subject = self.finish(subject);
                    subject = self.convert(subject, Ty::RATS);
                }
                let ty = self.ty(subject);
                let span = self.node(subject).span;
                let (key_type, entry_type) = self.key_and_entry(ty).unwrap_or_else(|| {
                    let help = if ty == Ty::INT {
                        "; to count, write `for i:n`"
                    } else {
                        ""
                    };
                    self.fail_on(ty, span, |ty| {
                        format!("cannot loop over a value of type `{ty}`{help}")
                    });
                    (Ty::INT, Ty::ERROR)
                });
                let entry = self.local_pattern(entry, entry_type, Access::Loop);
                let index = index.map(|name| self.new_local(name, key_type, Access::Loop));
                self.enter(
                    &entry
                        .variables()
                        .into_iter()
                        .chain(index)
                        .collect::<Vec<_>>(),
                );
                Header::Each {
                    entry,
                    index,
                    subject,
                }
            }
        }
    }

    /// `condition do body`, which ends the loop unless the condition holds.
    pub(super) fn guarded_body(
        &mut self,
        condition: Option<ExprId>,
        body: ExprId,
        context: Ty,
        span: Span,
    ) -> NodeId {
        let condition = condition.map(|condition| self.check(condition, Ty::BOOL));
        let body = self.check(body, context);
        let Some(condition) = condition else {
            return body;
        };
        let stop = self.break_loops(1, span);
        let stop = self.convert(stop, self.ty(body));
        self.add(
            Kind::If(vec![condition], vec![body, stop]),
            self.ty(body),
            span,
        )
    }

    /// The index in `loops` of the outermost loop of the current function.
    fn first_loop(&self) -> usize {
        self.functions
            .last()
            .map_or(0, |function| function.outer_loops)
    }

    /// Notes that a jump passes out of the loops from `first` on.
    pub(super) fn escape_loops(&mut self, first: usize) {
        for &(id, _) in &self.loops[first..] {
            self.world.tree.exits[id].escaped = true;
        }
    }

    fn jump(&mut self, target: usize, jump: fn(LoopId) -> Kind, span: Span) -> NodeId {
        self.escape_loops(target + 1);
        let id = self.loops[target].0;
        let kind = jump(id);
        let exits = &mut self.world.tree.exits[id];
        match kind {
            Kind::Break(_) => exits.broken = true,
            _ => exits.continued = true,
        }
        self.diverging(kind, span)
    }

    pub(super) fn break_loops(&mut self, count: usize, span: Span) -> NodeId {
        let available = self.loops.len() - self.first_loop();
        if count <= available {
            return self.jump(self.loops.len() - count, Kind::Break, span);
        }
        let message = match available {
            0 => Common::OutsideLoop { keyword: "break" }.to_string(),
            _ => format!(
                "this leaves {count} loops, but it is inside {}",
                words::counted(available, "loop")
            ),
        };
        let error = Diagnostic::error(span, message);
        self.fail(if count <= self.loops.len() {
            error.with_note("a `break` cannot leave a function")
        } else {
            error
        })
    }

    pub(super) fn jump_to_label(
        &mut self,
        label: Name,
        jump: fn(LoopId) -> Kind,
        span: Span,
    ) -> NodeId {
        let name = self.text(label.symbol);
        let error = match self
            .loops
            .iter()
            .rposition(|entry| entry.1 == Some(label.symbol))
        {
            Some(target) if target >= self.first_loop() => return self.jump(target, jump, span),
            Some(_) => Diagnostic::error(
                label.span,
                format!("the loop `'{name}` is outside this function"),
            )
            .with_note("a jump cannot leave a function"),
            None => {
                let labels = self.loops[self.first_loop()..]
                    .iter()
                    .filter_map(|entry| entry.1);
                let known: Vec<String> = labels
                    .map(|label| format!("'{}", self.text(label)))
                    .collect();
                Diagnostic::error(
                    label.span,
                    format!("no enclosing loop has the label `'{name}`"),
                )
                .with_suggestion(&format!("'{name}"), known.iter().map(String::as_str))
            }
        };
        self.fail(error)
    }
}
