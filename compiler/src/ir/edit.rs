//! Adding, removing, copying and moving a function's instructions.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::ssa::Twin;
use super::{Block, Edge, Function, Inst, InstId, Op, OriginId, Terminator, Ty, Value, Values};

impl Function {
    /// Adds an instruction with one result to the end of a block, and gives that result.
    pub fn append(
        &mut self,
        block: Block,
        op: Op,
        args: &[Value],
        ty: Ty,
        origin: OriginId,
    ) -> Value {
        let inst = self.new_inst(op, args, &[ty], origin);
        self.blocks[block].insts.push(inst);
        self.insts[inst].results[0]
    }

    /// The same for an instruction without a result.
    pub fn append_effect(&mut self, block: Block, op: Op, args: &[Value], origin: OriginId) {
        let inst = self.new_inst(op, args, &[], origin);
        self.blocks[block].insts.push(inst);
    }

    /// Adds a comparison, and a guard that it holds.
    pub fn append_guard(&mut self, block: Block, compare: Op, args: &[Value], origin: OriginId) {
        let holds = self.append(block, compare, args, Ty::Bool, origin);
        self.append_effect(block, Op::Guard(true), &[holds], origin);
    }

    /// Removes the instructions of a block that `keep` rejects.
    pub fn retain_in(&mut self, block: Block, mut keep: impl FnMut(&Inst) -> bool) {
        self.blocks[block]
            .insts
            .retain(|&inst| keep(&self.insts[inst]));
    }

    pub fn retain_insts(&mut self, mut keep: impl FnMut(&Inst) -> bool) {
        for block in self.blocks.keys() {
            self.retain_in(block, &mut keep);
        }
    }

    /// A copy of an instruction with fresh results. Arguments are looked up in `renamed`, to which
    /// the results are added.
    pub fn copy_inst(&mut self, id: InstId, renamed: &mut FxHashMap<Value, Value>) -> InstId {
        let inst = self.insts[id].clone();
        let args: Values = inst
            .args
            .iter()
            .map(|arg| *renamed.get(arg).unwrap_or(arg))
            .collect();
        let types: SmallVec<[Ty; 4]> = inst.results.iter().map(|&result| self.ty(result)).collect();
        let copy = self.new_inst(inst.op, &args, &types, inst.origin);
        renamed.extend(
            inst.results
                .into_iter()
                .zip(self.insts[copy].results.iter().copied()),
        );
        copy
    }

    /// Fills the empty block `copy` with a copy of `home`, whose values are looked up in `renamed`
    /// and added to it. Gives the twin of each value that `home` defines.
    pub fn copy_block(
        &mut self,
        home: Block,
        copy: Block,
        renamed: &mut FxHashMap<Value, Value>,
    ) -> Vec<Twin> {
        let mut data = self.blocks[home].clone();
        let mut defined = data.params.clone();
        for &param in &data.params {
            renamed.insert(param, self.new_param(copy, self.ty(param)));
        }
        for &inst in &data.insts {
            defined.extend(&self.insts[inst].results);
            let inst = self.copy_inst(inst, renamed);
            self.blocks[copy].insts.push(inst);
        }
        for value in data.terminator.uses_mut() {
            *value = *renamed.get(value).unwrap_or(value);
        }
        self.blocks[copy].terminator = data.terminator;
        let twin = |original| Twin {
            original,
            home,
            twin: renamed[&original],
            block: copy,
        };
        defined.into_iter().map(twin).collect()
    }

    /// Puts a new, empty block on an edge.
    pub fn split_edge(&mut self, from: Block, edge: usize) -> Block {
        let middle = self.new_block();
        let onward = std::mem::replace(
            &mut self.blocks[from].terminator.edges_mut()[edge],
            Edge::to(middle),
        );
        self.blocks[middle].terminator = Terminator::Jump(onward);
        middle
    }

    /// Moves the instructions from `position` on, and the terminator, to a new block that `block`
    /// jumps to.
    pub fn split_block(&mut self, block: Block, position: usize) -> Block {
        let rest = self.new_block();
        self.blocks[rest].insts = self.blocks[block].insts.split_off(position);
        let jump = Terminator::Jump(Edge::to(rest));
        self.blocks[rest].terminator = std::mem::replace(&mut self.blocks[block].terminator, jump);
        rest
    }
}
