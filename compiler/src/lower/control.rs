//! Branches, labelled blocks and loops.

use super::{Diverges, Join, Lowered, Lowerer};
use crate::ir::{Block, Edge, Op, SHORT_ROW, Terminator, Ty, Value, Values};
use crate::typed::prim::{self, Comparison, IntOp};
use crate::typed::{Expr, ExprId, ExprKind, Label, LocalId, TypeId};

/// The most expressions in a loop that may be worth unrolling.
const LARGEST_BRIEF: usize = 150;

impl Lowerer<'_> {
    pub(super) fn new_join(&mut self, ty: TypeId) -> Join {
        let block = self.func.new_block();
        self.params_for(block, ty);
        Join {
            block,
            reached: false,
        }
    }

    fn jump(&mut self, join: &mut Join, args: Values) {
        join.reached = true;
        self.terminate(Terminator::Jump(Edge {
            target: join.block,
            args,
        }));
    }

    /// Goes on at `join`, with its parameters as the value.
    pub(super) fn enter(&mut self, join: Join) -> Lowered {
        self.block = join.block;
        if join.reached {
            Ok(self.func.blocks[join.block].params[..].into())
        } else {
            Err(Diverges)
        }
    }

    /// Lowers each arm that can be reached, and joins their values.
    fn arms(
        &mut self,
        starts: impl IntoIterator<Item = Join>,
        arms: &[ExprId],
        ty: TypeId,
    ) -> Lowered {
        let mut join = self.new_join(ty);
        for (start, &arm) in starts.into_iter().zip(arms) {
            if let Ok(words) = self.enter(start).and_then(|_| self.expr(arm)) {
                self.jump(&mut join, words);
            }
        }
        self.enter(join)
    }

    pub(super) fn conditional(
        &mut self,
        condition: ExprId,
        arms: [ExprId; 2],
        ty: TypeId,
    ) -> Lowered {
        let mut starts = [(); 2].map(|()| self.new_join(TypeId::VOID));
        self.branch_on(condition, &mut starts);
        self.arms(starts, &arms, ty)
    }

    /// Goes to the first target if `condition` holds. `and`, `or` and `not` become edges, not values.
    fn branch_on(&mut self, condition: ExprId, targets: &mut [Join; 2]) {
        match self.program.exprs[condition].kind {
            ExprKind::Bool(holds) => self.jump(&mut targets[usize::from(!holds)], Values::new()),
            ExprKind::If {
                condition,
                then,
                otherwise,
            } => crate::stack::recurse(|| {
                let mut starts = [(); 2].map(|()| self.new_join(TypeId::VOID));
                self.branch_on(condition, &mut starts);
                for (start, arm) in starts.into_iter().zip([then, otherwise]) {
                    if self.enter(start).is_ok() {
                        self.branch_on(arm, targets);
                    }
                }
            }),
            _ => {
                if let Ok(value) = self.word(condition) {
                    for target in targets.iter_mut() {
                        target.reached = true;
                    }
                    self.terminate(Terminator::Branch(
                        value,
                        targets.each_ref().map(|target| Edge::to(target.block)),
                    ));
                }
            }
        }
    }

    pub(super) fn switch(&mut self, index: ExprId, arms: &[ExprId], ty: TypeId) -> Lowered {
        let index = self.word(index)?;
        let starts: Vec<Block> = arms.iter().map(|_| self.func.new_block()).collect();
        if let [first, other] = starts[..] {
            let zero = self.func.small(0);
            let is_first = self.emit(Op::Compare(Comparison::Eq), &[index, zero], Ty::Bool);
            self.terminate(Terminator::Branch(is_first, [first, other].map(Edge::to)));
        } else {
            self.terminate(Terminator::Switch(
                index,
                starts.iter().copied().map(Edge::to).collect(),
            ));
        }
        self.arms(
            starts.into_iter().map(|block| Join {
                block,
                reached: true,
            }),
            arms,
            ty,
        )
    }

    pub(super) fn labelled(&mut self, label: Label, body: ExprId, ty: TypeId) -> Lowered {
        let join = self.new_join(ty);
        self.targets.insert(label, join);
        _ = self.leave(label, body);
        let join = self
            .targets
            .remove(&label)
            .expect("internal error: a label is bound twice");
        self.enter(join)
    }

    pub(super) fn leave(&mut self, label: Label, value: ExprId) -> Lowered {
        let args = self.expr(value)?;
        let join = self
            .targets
            .get_mut(&label)
            .expect("internal error: a label is not in scope");
        join.reached = true;
        let target = join.block;
        Err(self.terminate(Terminator::Jump(Edge { target, args })))
    }

    pub(super) fn repeat(&mut self, body: ExprId) -> Lowered {
        let header = self.func.new_block();
        self.terminate(Terminator::Jump(Edge::to(header)));
        self.block = header;
        self.expr(body)?;
        self.emit_all(Op::Poll, &[], &[]);
        Err(self.terminate(Terminator::Jump(Edge::to(header))))
    }

    /// The count of a loop. If that is short, goes through rows, and has always had one count, then
    /// any other is marked as seldom. A fast version can then unroll it.
    pub(super) fn count_of(&mut self, the_loop: ExprId, count: ExprId) -> Lowered<Value> {
        let count = self.word(count)?;
        let usual = self.slots.usual_count(self.function, the_loop);
        let Some(usual) =
            usual.filter(|&usual| usual <= SHORT_ROW && self.is_brief_over_rows(the_loop))
        else {
            return Ok(count);
        };
        let usual = self.func.small(usual);
        let [other, join] = [(); 2].map(|()| self.func.new_block());
        let is_usual = self.emit(Op::Compare(Comparison::Eq), &[count, usual], Ty::Bool);
        self.terminate(Terminator::Branch(
            is_usual,
            [Edge::with(join, [usual]), Edge::to(other)],
        ));
        self.block = other;
        self.emit(Op::Seldom, &[], Ty::Bool);
        self.terminate(Terminator::Jump(Edge::with(join, [count])));
        self.block = join;
        Ok(self.func.new_param(join, self.func.ty(count)))
    }

    fn is_brief_over_rows(&self, the_loop: ExprId) -> bool {
        let uses_row =
            |expr: &Expr| matches!(expr.kind, ExprKind::Index(..) | ExprKind::Collect { .. });
        self.program.preorder(the_loop).nth(LARGEST_BRIEF).is_none()
            && self.program.any_within(the_loop, uses_row)
    }

    /// A small count that gives the same loop: no run lasts for 2^62 iterations.
    pub(super) fn clamp_count(&mut self, count: Value) -> Value {
        if self.func.ty(count) == Ty::Small {
            count
        } else {
            self.emit(Op::ClampSmall, &[count], Ty::Small)
        }
    }

    /// A counted loop, tested once before it and then at its end, so that the body runs at least once.
    pub(super) fn count(
        &mut self,
        local: LocalId,
        first: Value,
        count: Value,
        body: impl FnOnce(&mut Self, Value) -> Lowered<()>,
    ) {
        let header = self.func.new_block();
        let done = self.func.new_block();
        let one = self.func.small(1);
        let index = self.func.new_param(header, Ty::Small);
        let test = |this: &mut Self, next: Value| {
            let more = this.emit(Op::Compare(Comparison::Lt), &[next, count], Ty::Bool);
            this.terminate(Terminator::Branch(
                more,
                [Edge::with(header, [next]), Edge::to(done)],
            ));
        };
        test(self, first);
        self.block = header;
        self.bind(local, Values::from_slice(&[index]));
        if body(self, index).is_ok() {
            self.emit_all(Op::Poll, &[], &[]);
            let next = self.emit(Op::unchecked(IntOp::Add), &[index, one], Ty::Small);
            test(self, next);
        }
        self.block = done;
    }

    /// The row starts as zeros, so it can be released at any point, and needs no checks to fill.
    pub(super) fn collect(
        &mut self,
        ty: TypeId,
        local: LocalId,
        count: Value,
        body: ExprId,
        reversed: bool,
    ) -> Value {
        let shape = self.shape_operand(ty);
        let row = self.prim(prim::row::ZEROED, &[shape, count])[0];
        let zero = self.func.small(0);
        self.fill_in(ty, row, local, zero, body, reversed);
        row
    }

    /// Computes the entries of a unique row of type `ty`, from iteration `first` on.
    pub(super) fn fill_in(
        &mut self,
        ty: TypeId,
        row: Value,
        local: LocalId,
        first: Value,
        body: ExprId,
        reversed: bool,
    ) {
        let length = self.emit(Op::Length, &[row], Ty::Small);
        let one = self.func.small(1);
        let last = self.emit(Op::unchecked(IntOp::Sub), &[length, one], Ty::Small);
        self.count(local, first, length, |this, index| {
            let words = this.expr(body)?;
            let index = if reversed {
                this.emit(Op::unchecked(IntOp::Sub), &[last, index], Ty::Small)
            } else {
                index
            };
            if !words.iter().all(|&word| this.func.is_zero(word)) {
                this.store(&this.entry(ty, row, index), &words, false);
            }
            Ok(())
        });
    }
}
