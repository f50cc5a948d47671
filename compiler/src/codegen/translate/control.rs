//! Blocks, branches, and the paths that are seldom taken.

use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder};
use smallvec::SmallVec;

use super::Translator;
use crate::ir::{Block, Edge, Terminator, Value};

impl Translator<'_> {
    pub(super) fn block(&mut self) -> clif::Block {
        let block = self.cursor.func.dfg.make_block();
        self.cursor.func.layout.append_block(block);
        block
    }

    pub(super) fn cold_block(&mut self) -> clif::Block {
        let block = self.block();
        self.cursor.func.layout.set_cold(block);
        block
    }

    fn block_like_current(&mut self) -> clif::Block {
        if self.cursor.func.layout.is_cold(self.current()) {
            self.cold_block()
        } else {
            self.block()
        }
    }

    pub(super) fn param(&mut self, block: clif::Block, ty: clif::Type) -> clif::Value {
        self.cursor.func.dfg.append_block_param(block, ty)
    }

    pub(super) fn target(&self, block: Block) -> clif::Block {
        self.blocks[block].expect("internal error: an edge to an unreachable block")
    }

    pub(super) fn go_to(&mut self, block: clif::Block) {
        self.cursor.goto_bottom(block);
    }

    pub(super) fn current(&self) -> clif::Block {
        self.cursor
            .current_block()
            .expect("internal error: no current block")
    }

    /// Fills `block`, and comes back.
    pub(super) fn aside(&mut self, block: clif::Block, fill: impl FnOnce(&mut Self)) {
        let current = self.current();
        self.go_to(block);
        fill(self);
        self.go_to(current);
    }

    pub(super) fn jump(&mut self, target: clif::Block, args: &[clif::Value]) {
        let args: SmallVec<[BlockArg; 4]> = args.iter().map(|&arg| arg.into()).collect();
        self.ins().jump(target, &args);
    }

    /// Goes to `target` if the condition is as given, and otherwise goes on in a new block.
    pub(super) fn branch_when(&mut self, condition: clif::Value, holds: bool, target: clif::Block) {
        let next = self.block_like_current();
        let [taken, other] = if holds {
            [target, next]
        } else {
            [next, target]
        };
        self.ins().brif(condition, taken, &[], other, &[]);
        self.go_to(next);
    }

    pub(super) fn branch_if(&mut self, condition: clif::Value, target: clif::Block) {
        self.branch_when(condition, true, target);
    }

    pub(super) fn branch_on(
        &mut self,
        comparison: IntCC,
        left: clif::Value,
        right: clif::Value,
        target: clif::Block,
    ) {
        let condition = self.ins().icmp(comparison, left, right);
        self.branch_if(condition, target);
    }

    /// The value of `fast`, or of `slow` if `fast` branches to the cold block that it is given.
    pub(super) fn with_slow_path(
        &mut self,
        fast: impl FnOnce(&mut Self, clif::Block) -> clif::Value,
        slow: impl FnOnce(&mut Self) -> clif::Value,
    ) -> clif::Value {
        let cold = self.cold_block();
        let join = self.block_like_current();
        let value = fast(self, cold);
        self.jump(join, &[value]);
        self.go_to(cold);
        let other = slow(self);
        self.jump(join, &[other]);
        self.go_to(join);
        self.param(join, self.cursor.func.dfg.value_type(value))
    }

    fn edge(&mut self, edge: &Edge) -> (clif::Block, SmallVec<[BlockArg; 4]>) {
        if let Some(counter) = self.run_wide(edge) {
            return (self.target(edge.target), [counter.into()][..].into());
        }
        (
            self.target(edge.target),
            edge.args
                .iter()
                .map(|&arg| self.value(arg).into())
                .collect(),
        )
    }

    pub(super) fn terminator(&mut self, terminator: &Terminator) {
        match terminator {
            Terminator::Jump(edge) => {
                let (target, args) = self.edge(edge);
                self.ins().jump(target, &args);
            }
            Terminator::Branch(condition, [then, otherwise]) => {
                let condition = self.value(*condition);
                let then = self.edge(then);
                let otherwise = self.edge(otherwise);
                self.ins()
                    .brif(condition, then.0, &then.1, otherwise.0, &otherwise.1);
            }
            Terminator::Switch(index, edges) => self.switch(*index, edges),
            Terminator::Return(values) => {
                let values = self.all(values);
                self.give_back(&values);
            }
            Terminator::Unreachable => _ = self.ins().trap(clif::TrapCode::unwrap_user(1)),
        }
    }

    fn switch(&mut self, index: Value, edges: &[Edge]) {
        // Rotating the tag to the top sends big and negative integers past the last edge alike.
        let index = self.value(index);
        let last = self.word(edges.len() as i64 - 1);
        let index = self.ins().rotr_imm_u(index, 1);
        let index = self.ins().umin(index, last);
        let index = self.ins().ireduce(I32, index);
        let mut calls = Vec::new();
        for edge in edges {
            let (target, args) = self.edge(edge);
            calls.push(self.cursor.func.dfg.block_call(target, &args));
        }
        let default = calls.pop().expect("internal error: a switch without edges");
        let table = self
            .cursor
            .func
            .create_jump_table(clif::JumpTableData::new(default, &calls));
        self.ins().br_table(index, table);
    }
}
