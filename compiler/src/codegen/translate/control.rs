//! Blocks, branches, and the paths that are seldom taken.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder};
use cranelift_frontend::Switch;
use smallvec::SmallVec;

use super::Translator;
use crate::ir::{Block, Edge, Terminator, Value};

impl Translator<'_> {
    pub(super) fn block(&mut self) -> clif::Block {
        self.builder.create_block()
    }

    pub(super) fn cold_block(&mut self) -> clif::Block {
        let block = self.block();
        self.builder.set_cold_block(block);
        block
    }

    pub(super) fn block_like_current(&mut self) -> clif::Block {
        if self.builder.func.layout.is_cold(self.current()) {
            self.cold_block()
        } else {
            self.block()
        }
    }

    pub(super) fn param(&mut self, block: clif::Block, ty: clif::Type) -> clif::Value {
        self.builder.append_block_param(block, ty)
    }

    pub(super) fn target(&self, block: Block) -> clif::Block {
        self.blocks[block].expect("internal error: an edge to an unreachable block")
    }

    pub(super) fn go_to(&mut self, block: clif::Block) {
        self.builder.switch_to_block(block);
    }

    pub(super) fn current(&self) -> clif::Block {
        self.builder
            .current_block()
            .expect("internal error: no current block")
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
        self.param(join, self.builder.func.dfg.value_type(value))
    }

    fn edge(&mut self, edge: &Edge) -> (clif::Block, SmallVec<[BlockArg; 4]>) {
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
        // Rotating the tag to the top sends big and negative integers past the last case alike.
        let index = self.value(index);
        let index = self.ins().rotr_imm_u(index, 1);
        // A case takes no arguments, so an edge that has some gets a block of its own.
        let start_of = |edge: &Edge| {
            if edge.args.is_empty() {
                self.target(edge.target)
            } else {
                self.block()
            }
        };
        let starts: Vec<clif::Block> = edges.iter().map(start_of).collect();
        let (&otherwise, cases) = starts
            .split_last()
            .expect("internal error: a switch without edges");
        let mut switch = Switch::new();
        for (&start, case) in cases.iter().zip(0..) {
            switch.set_entry(case, start);
        }
        switch.emit(&mut self.builder, index, otherwise);
        for (edge, start) in edges
            .iter()
            .zip(starts)
            .filter(|(edge, _)| !edge.args.is_empty())
        {
            self.go_to(start);
            self.terminator(&Terminator::Jump(edge.clone()));
        }
    }
}
