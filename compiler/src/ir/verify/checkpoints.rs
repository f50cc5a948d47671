//! Checks that no effect lies between a guard and its checkpoint. Otherwise the general version
//! would repeat that effect when the guard fails.

use cranelift_entity::SecondaryMap;

use super::{Verdict, Violation};
use crate::ir::cfg::Cfg;
use crate::ir::{Block, Function, Op};

/// A function without checkpoints passes: it has no guards, or they are bound already.
pub(super) fn check(func: &Function, cfg: &Cfg) -> Verdict {
    let is_checkpoint = |inst| matches!(func.insts[inst].op, Op::Checkpoint(_));
    if !func.insts_in(&cfg.order).any(is_checkpoint) {
        return Ok(());
    }
    // Whether some path reaches the start of a block with an effect after its last checkpoint.
    let mut starts_dirty: SecondaryMap<Block, bool> = SecondaryMap::new();
    starts_dirty[func.entry] = true;
    let mut pending = cfg.order.clone();
    while let Some(block) = pending.pop() {
        let mut is_dirty = starts_dirty[block];
        for &id in &func.blocks[block].insts {
            let op = func.insts[id].op;
            if op.is_guard() && is_dirty {
                return Err(Violation::at(func, id, "a guard follows an effect"));
            }
            is_dirty = !is_checkpoint(id) && (is_dirty || is_visible(op));
        }
        for edge in func.blocks[block].terminator.edges() {
            if is_dirty && !std::mem::replace(&mut starts_dirty[edge.target], true) {
                pending.push(edge.target);
            }
        }
    }
    Ok(())
}

/// Making a stored row unique changes nothing that a script can see, so it may be repeated.
fn is_visible(op: Op) -> bool {
    op.has_effect() && !matches!(op, Op::UnshareAt { grow: false, .. })
}
