//! Store sinking: keeps a machine word that a loop stores at a fixed address in its register.
//!
//! Each such store would allocate an integer, as with the seed of a 64-bit generator. It assumes
//! that the loop's loads of the word have been promoted, and that guards will not move any more. The
//! store is made on each way out of the loop. For a guard, the checkpoint describes it: after the
//! state come the position of the word, its object or zero for a global, and its value.
//!
//! ```text
//! loop:                                   loop:
//!     boxed = word.box seed                   checkpoint.1 i, 7, 0, seed
//!     store.global.7 boxed          =>    done:
//!     checkpoint.1 i                          boxed = word.box seed
//! done:                                       store.global.7 boxed
//! ```

use jitc_runtime::{Word, record, row};
use rustc_hash::FxHashMap;

use crate::ir::cfg::{Flow, Homes, LoopId};
use crate::ir::ssa::Ssa;
use crate::ir::{Access, Function, Inst, InstId, Memory, Op, Ty, Value, WordOp};
use crate::opt::Surroundings;
use crate::opt::loops::{constant_index, with_preheaders};

const BOX: Op = Op::Word {
    op: WordOp::Box,
    signed: false,
};
const UNBOX: Op = Op::Word {
    op: WordOp::Unbox,
    signed: false,
};

/// Defers the stores to one word.
pub fn defer_stores(func: &mut Function, surroundings: &dyn Surroundings) -> bool {
    let is_candidate = |inst| stored_word(func, &func.insts[inst]).is_some();
    if !func.insts_in(&func.block_order()).any(is_candidate) {
        return false;
    }
    let flow = with_preheaders(func);
    let homes = flow.cfg.homes(func);
    // Outer loops come first, so that the word stays in its register for as long as it can.
    for (id, each) in flow.loops.iter().rev() {
        let can_defer =
            |&inst: &InstId| can_defer(func, &flow, &homes, id, &func.insts[inst], surroundings);
        let found = func.insts_in(&each.blocks).find(can_defer);
        if let Some(store) = found {
            defer(func, &flow, id, &func.insts[store].clone());
            return true;
        }
    }
    false
}

/// How many words from the start of the globals or of its object an instruction's word is, if that
/// is a constant.
fn position_of(func: &Function, inst: &Inst) -> Option<i64> {
    let words = |bytes: usize| (bytes / size_of::<Word>()) as i64;
    match inst.op.access()? {
        Access::Global(word) => Some(word.into()),
        Access::Cell { word, .. } => Some(words(record::FIELDS) + i64::from(word)),
        Access::Entry { width, word, .. } => {
            let index = constant_index(func, inst.args[1])?;
            Some(words(row::ENTRIES) + index * i64::from(width) + i64::from(word))
        }
        _ => None,
    }
}

/// The word that an instruction boxes and stores at a constant position.
fn stored_word(func: &Function, inst: &Inst) -> Option<Value> {
    let Op::Store { access, .. } = inst.op else {
        return None;
    };
    position_of(func, inst)?;
    let boxed = func
        .producer(inst.args[access.operands()])
        .filter(|inst| inst.op == BOX)?;
    Some(boxed.args[0]).filter(|&word| func.ty(word) == Ty::Word)
}

fn can_defer(
    func: &Function,
    flow: &Flow,
    homes: &Homes,
    id: LoopId,
    store: &Inst,
    surroundings: &dyn Surroundings,
) -> bool {
    let Some(memory) = store
        .writes()
        .filter(|_| stored_word(func, store).is_some())
    else {
        return false;
    };
    let operands = &store.args[..store.args.len() - 1];
    let may_fail = surroundings.is_lost_on_failure(memory);
    let allows = |inst: InstId| {
        let inst = &func.insts[inst];
        match inst.op {
            _ if is_same_word(inst, store) => stored_word(func, inst).is_some(),
            _ if inst.reads().or(inst.writes()) == Some(memory) => {
                position_of(func, inst).is_some_and(|other| Some(other) != position_of(func, store))
            }
            Op::Checkpoint(_) | Op::Length => true,
            _ if matches!(memory, Memory::Row(row) if inst.args.contains(&row)) => false,
            Op::Call(callee) => may_fail && !surroundings.may_touch(callee, memory),
            Op::CallClosure | Op::CallHost(_) => false,
            BOX => true,
            op => may_fail || !op.can_fail(),
        }
    };
    operands
        .iter()
        .all(|&operand| flow.is_invariant(func, homes, id, operand))
        && func.insts_in(&flow.loops[id].blocks).all(allows)
}

fn is_same_word(inst: &Inst, store: &Inst) -> bool {
    inst.op.access() == store.op.access()
        && inst.args.starts_with(&store.args[..store.args.len() - 1])
}

fn defer(func: &mut Function, flow: &Flow, id: LoopId, store: &Inst) {
    let (Some(access), Some(position)) = (store.op.access(), position_of(func, store)) else {
        return;
    };
    let each = &flow.loops[id];
    let preheader = each.preheader();
    let origin = store.origin;
    let mut operands = store.args[..access.operands()].to_vec();
    if let Access::Cell { .. } = access {
        operands[0] = func.append(preheader, Op::GuardObject, &operands, Ty::Ref, origin);
    }
    let position = func.small(position);
    let holder = operands.first().copied().unwrap_or_else(|| func.small(0));

    let mut ssa = Ssa::default();
    let variable = ssa.declare(Ty::Word);
    let first = func.append(preheader, Op::Load(access), &operands, Ty::Int, origin);
    let first = func.append(preheader, UNBOX, &[first], Ty::Word, origin);
    ssa.write(variable, preheader, first);
    let exits = flow.exits(func, id);
    let mut last_checkpoints = FxHashMap::default();
    for &block in &each.blocks {
        let inherited = flow
            .dominators
            .parent(block)
            .and_then(|parent| last_checkpoints.get(&parent));
        last_checkpoints.extend(
            inherited
                .copied()
                .map(|checkpoint: InstId| (block, checkpoint)),
        );
        for inst in std::mem::take(&mut func.blocks[block].insts) {
            if is_same_word(&func.insts[inst], store)
                && let Some(word) = stored_word(func, &func.insts[inst])
            {
                ssa.write(variable, block, word);
                continue;
            }
            if let Op::Checkpoint(_) = func.insts[inst].op {
                let word = ssa.read(func, variable, block);
                func.insts[inst].args.extend([position, holder, word]);
                last_checkpoints.insert(block, inst);
            }
            func.blocks[block].insts.push(inst);
        }
    }
    for exit in exits {
        let block = func.split_edge(exit.block, exit.edge);
        let word = ssa.read(func, variable, block);
        let boxed = func.append(block, BOX, &[word], Ty::Int, origin);
        let args = [&operands[..], &[boxed]].concat();
        func.append_effect(
            block,
            Op::Store {
                access,
                old: Some(Ty::Int),
            },
            &args,
            origin,
        );
        // Making the store again is harmless, so the loop's last checkpoint still serves.
        if let Some(&checkpoint) = last_checkpoints.get(&exit.block) {
            let again = func.copy_inst(checkpoint, &mut FxHashMap::default());
            func.blocks[block].insts.push(again);
        }
    }
    ssa.finish(func);
    // Otherwise value numbering would find the loop's own box, and keep it.
    crate::opt::dead::remove_dead(func);
}
