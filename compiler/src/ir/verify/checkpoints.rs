//! Checks that no effect lies between a guard and its checkpoint. Otherwise the general version
//! would repeat that effect when the guard fails.

use cranelift_entity::SecondaryMap;

use super::{Verdict, Violation};
use crate::ir::cfg::{Cfg, Dominators};
use crate::ir::{Block, Function, Inst, InstId, Op};

/// A function without checkpoints passes: it has no guards, or they are bound already.
pub(super) fn check(func: &Function, cfg: &Cfg, dominators: &Dominators) -> Verdict {
    let is_checkpoint = |inst| matches!(func.insts[inst].op, Op::Checkpoint(_));
    if !func.insts_in(&cfg.order).any(is_checkpoint) {
        return Ok(());
    }
    // The checkpoint that dominates the end of each block most closely.
    let mut lasts: SecondaryMap<Block, Option<InstId>> = SecondaryMap::new();
    let inherited = |lasts: &SecondaryMap<_, _>, block| {
        dominators.parent(block).and_then(|parent| lasts[parent])
    };
    for &block in &cfg.order {
        let own = func.blocks[block]
            .insts
            .iter()
            .copied()
            .rfind(|&inst| is_checkpoint(inst));
        lasts[block] = own.or(inherited(&lasts, block));
    }
    // Whether some path reaches the start of a block with an effect after its last checkpoint.
    let mut starts_dirty: SecondaryMap<Block, bool> = SecondaryMap::new();
    starts_dirty[func.entry] = true;
    let mut pending = cfg.order.clone();
    while let Some(block) = pending.pop() {
        let mut is_dirty = starts_dirty[block];
        let mut last = inherited(&lasts, block);
        for &id in &func.blocks[block].insts {
            let op = func.insts[id].op;
            if op.is_guard() && is_dirty {
                return Err(Violation::at(func, id, "a guard follows an effect"));
            }
            last = if is_checkpoint(id) { Some(id) } else { last };
            is_dirty = !is_checkpoint(id) && (is_dirty || is_visible(func, &func.insts[id], last));
        }
        for edge in func.blocks[block].terminator.edges() {
            if is_dirty && !std::mem::replace(&mut starts_dirty[edge.target], true) {
                pending.push(edge.target);
            }
        }
    }
    Ok(())
}

/// Making a stored row unique changes nothing that a script can see, so it may be repeated. Nor does
/// making a row, or filling one that the `last` checkpoint does not know yet.
fn is_visible(func: &Function, inst: &Inst, last: Option<InstId>) -> bool {
    match inst.op {
        Op::UnshareAt { grow: false, .. } => false,
        Op::Store { .. } if func.is_new_row(inst.args[0]) && inst.args.len() == 3 => {
            last.is_none_or(|last| func.insts[last].args.contains(&inst.args[0]))
        }
        op => op.has_effect() && !op.makes_row(),
    }
}
