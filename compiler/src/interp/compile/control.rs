//! Branches, labelled blocks and loops.

use std::sync::OnceLock;

use super::{Compiler, Diverges, Outcome, one};
use crate::interp::code::{Change, Home, Instr, Outcomes, Reg, Regs, Target};
use crate::interp::slot::{Counts, Heat, Loop};
use crate::typed::layout::Slot;
use crate::typed::prim::{self, Comparison, Effect, Inline};
use crate::typed::{ExprId, ExprKind, Label, LocalId, TypeId};

impl Compiler<'_> {
    fn new_target(&mut self) -> Target {
        self.positions.push(0);
        self.positions.len() as Target - 1
    }

    /// Puts a target at the next instruction. Every target is placed, even after code that diverges.
    fn place(&mut self, target: Target) {
        self.positions[target as usize] = self.code.instrs.len() as Target;
    }

    /// Jumps if `condition` is `holds`, and otherwise goes on.
    fn jump_if(&mut self, condition: ExprId, holds: bool, target: Target) -> Outcome<()> {
        let program = self.program;
        match program.exprs[condition].kind {
            ExprKind::Bool(value) if value == holds => self.emit(Instr::Jump(target)),
            ExprKind::Bool(_) => {}
            ExprKind::If {
                condition,
                then,
                otherwise,
            } => {
                crate::stack::recurse(|| {
                    self.jump_on_choice(condition, [then, otherwise], holds, target)
                });
            }
            ExprKind::Prim(prim, ref args)
                if let Effect::Inlined(Inline::IntCompare(comparison)) = prim.effect =>
            {
                let regs = self.operands(args)?;
                self.emit(Instr::JumpIfInts(
                    regs[0],
                    Outcomes::new(comparison, holds),
                    regs[1],
                    target,
                ));
            }
            ExprKind::Prim(prim, ref args)
                if let Effect::Inlined(Inline::FloatCompare(comparison)) = prim.effect =>
            {
                let regs = self.operands(args)?;
                self.emit(Instr::JumpIfFloats(
                    regs[0],
                    Outcomes::new(comparison, holds),
                    regs[1],
                    target,
                ));
            }
            _ => {
                let value = self.word(condition)?;
                self.emit(Instr::JumpIfBool(value, holds, target));
            }
        }
        Ok(())
    }

    /// `and`, `or` and `not` are choices with a literal arm, which needs no code of its own.
    fn jump_on_choice(
        &mut self,
        condition: ExprId,
        arms: [ExprId; 2],
        holds: bool,
        target: Target,
    ) {
        let end = self.new_target();
        let literal = |arm: usize| match self.program.exprs[arms[arm]].kind {
            ExprKind::Bool(value) => Some((arm, value)),
            _ => None,
        };
        if let Some((arm, value)) = literal(0).or(literal(1)) {
            let decided = if value == holds { target } else { end };
            if self.jump_if(condition, arm == 0, decided).is_ok() {
                _ = self.jump_if(arms[1 - arm], holds, target);
            }
        } else {
            let second = self.new_target();
            _ = self.jump_if(condition, false, second);
            _ = self.jump_if(arms[0], holds, target);
            self.emit(Instr::Jump(end));
            self.place(second);
            _ = self.jump_if(arms[1], holds, target);
        }
        self.place(end);
    }

    /// A comparison as a value.
    pub(super) fn truth(&mut self, comparison: ExprId, hint: Option<Reg>) -> Outcome {
        let result = self.result(TypeId::BOOL, hint);
        let fails = self.new_target();
        let end = self.new_target();
        self.jump_if(comparison, false, fails)?;
        let yes = self.constant(Slot::Bool, 1);
        let no = self.constant(Slot::Bool, 0);
        self.copy(result[0], yes);
        self.emit(Instr::Jump(end));
        self.place(fails);
        self.copy(result[0], no);
        self.place(end);
        Ok(result)
    }

    pub(super) fn conditional(
        &mut self,
        condition: ExprId,
        arms: [ExprId; 2],
        ty: TypeId,
        hint: Option<Reg>,
    ) -> Outcome {
        let starts = [self.new_target(), self.new_target()];
        self.jump_if(condition, false, starts[1])?;
        Ok(self.arms(&starts, &arms, ty, hint))
    }

    pub(super) fn switch(
        &mut self,
        index: ExprId,
        arms: &[ExprId],
        ty: TypeId,
        hint: Option<Reg>,
    ) -> Outcome {
        let index = self.word(index)?;
        let starts: Box<[Target]> = arms.iter().map(|_| self.new_target()).collect();
        self.emit(Instr::Switch(index, starts.clone()));
        Ok(self.arms(&starts, arms, ty, hint))
    }

    fn arms(&mut self, starts: &[Target], arms: &[ExprId], ty: TypeId, hint: Option<Reg>) -> Regs {
        let result = self.result(ty, hint);
        let end = self.new_target();
        for (position, (&start, &arm)) in starts.iter().zip(arms).enumerate() {
            self.place(start);
            if self.expr_into(arm, &result).is_ok() && position + 1 < arms.len() {
                self.emit(Instr::Jump(end));
            }
        }
        self.place(end);
        result
    }

    pub(super) fn labelled(
        &mut self,
        label: Label,
        body: ExprId,
        ty: TypeId,
        hint: Option<Reg>,
    ) -> Regs {
        let result = self.result(ty, hint);
        let end = self.new_target();
        self.code.labels.insert(label, (end, result.clone()));
        _ = self.expr_into(body, &result);
        self.place(end);
        result
    }

    pub(super) fn leave(&mut self, label: Label, value: ExprId) -> Outcome {
        let (end, result) = self.code.labels[&label].clone();
        self.expr_into(value, &result)?;
        self.emit(Instr::Jump(end));
        Err(Diverges)
    }

    /// Emits the iterations of a loop. `body` is given their start, and `end` is placed after them.
    ///
    /// Each level needs more iterations to be hot. As those count for the loops around it too, a
    /// nest is compiled whole, and once, unless an inner loop runs for long.
    fn iterations(
        &mut self,
        expr: ExprId,
        state: Regs,
        end: Target,
        body: impl FnOnce(&mut Self, Target),
    ) {
        let number = self.code.loops.len() as u32;
        let start = self.new_target();
        let level = self.enclosing.len() as i32 + 2;
        self.code.loops.push(Loop {
            expr,
            parent: self.enclosing.last().copied(),
            heat: Heat::new(self.threshold.saturating_mul(level)),
            start,
            end,
            state,
            transfer: OnceLock::new(),
            counts: Counts::default(),
        });
        self.place(start);
        self.emit(Instr::Iterate(number));
        self.enclosing.push(number);
        body(self, start);
        self.enclosing.pop();
        self.place(end);
    }

    pub(super) fn repeat(&mut self, expr: ExprId, body: ExprId) -> Outcome {
        let end = self.new_target();
        self.iterations(expr, Regs::new(), end, |this, start| {
            if this.expr(body).is_ok() {
                this.emit(Instr::Jump(start));
            }
        });
        Err(Diverges)
    }

    fn counted(
        &mut self,
        expr: ExprId,
        local: LocalId,
        count: Reg,
        row: Option<Reg>,
        body: impl FnOnce(&mut Self, Reg) -> Outcome<()>,
    ) {
        let index = self.fresh(Slot::Int);
        let zero = self.small(0);
        let end = self.new_target();
        self.code.locals.insert(local, one(index));
        self.copy(index, zero);
        self.emit(Instr::JumpIfInts(
            index,
            Outcomes::new(Comparison::Lt, false),
            count,
            end,
        ));
        let state = [index, count].into_iter().chain(row).collect();
        self.iterations(expr, state, end, |this, target| {
            if body(this, index).is_ok() {
                this.emit(Instr::Next {
                    index,
                    count,
                    target,
                });
            }
        });
    }

    pub(super) fn count(
        &mut self,
        expr: ExprId,
        local: LocalId,
        count: ExprId,
        body: ExprId,
    ) -> Outcome<()> {
        let count = self.expr(count)?;
        let count = self.settled(count)[0];
        self.counted(expr, local, count, None, |this, _| {
            this.expr(body).map(drop)
        });
        Ok(())
    }

    /// The row starts as zeros, so it can be released at any point.
    pub(super) fn collect(
        &mut self,
        expr: ExprId,
        local: LocalId,
        count: ExprId,
        body: ExprId,
        reversed: bool,
    ) -> Outcome<Reg> {
        let storage = self.program.types.entry_storage(self.program.ty(expr));
        let count = self.word(count)?;
        let shape = self.small(storage.shape.bits());
        let row = self.prim(prim::row::ZEROED, &[shape, count], None)[0];
        let length = self.prim(prim::row::LENGTH, &[row], None)[0];
        self.counted(expr, local, length, Some(row), |this, mut index| {
            let entry = this.expr(body)?;
            if reversed {
                let one = this.small(1);
                let from_end = this.prim(prim::int::SUB, &[length, index], None)[0];
                index = this.prim(prim::int::SUB, &[from_end, one], None)[0];
            }
            this.change_row(
                Home::Register(row),
                &[],
                Change::Assign(index),
                &storage.positions,
                &entry,
            );
            Ok(())
        });
        Ok(row)
    }
}
