//! Frees from checkpoints the rows that are only temporary, so that those can be kept in registers
//! or [fused](super::fuse) away.
//!
//! Making a row and filling it can be repeated unseen. So the checkpoints that follow those effects
//! can go, and their guards resume from before the row was made. It assumes that no guard has moved.
//!
//! ```text
//! checkpoint.1 x                       checkpoint.1 x
//! row = new_row                        row = new_row
//! store.entry row, 0, x        =>      store.entry row, 0, x
//! checkpoint.2 row, x                  y = checked.add x, 1
//! y = checked.add x, 1
//! ```

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::checkpoints::needs_checkpoint;
use crate::ir::cfg::Flow;
use crate::ir::{Block, Function, Inst, InstId, Memory, Op, Value};
use crate::opt::general::short_rows::makes_short_row;

/// Which rows may be made again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rows {
    Short,
    /// Also those that a loop of one block fills.
    Any,
}

pub fn drop_checkpoints(func: &mut Function, rows: Rows) -> bool {
    let flow = Flow::new(func);
    // The last checkpoint at the end of each block, if all that follows it can be repeated.
    let mut lasts: SecondaryMap<Block, Option<InstId>> = SecondaryMap::new();
    // The last checkpoint before each row was made.
    let mut made_after: FxHashMap<Value, InstId> = FxHashMap::default();
    let mut changed = false;
    for &block in &flow.cfg.order {
        // An edge back from another block has not been visited, so such a loop starts without one.
        let preds = &flow.cfg.preds[block];
        let incoming = preds
            .iter()
            .filter(|pred| pred.block != block)
            .map(|pred| lasts[pred.block]);
        let mut last = incoming.reduce(|a, b| a.filter(|_| a == b)).flatten();
        if preds.iter().any(|pred| pred.block == block) {
            let is_unseen = |row| made_after.get(&row).copied() == last;
            let mut insts = func.blocks[block]
                .insts
                .iter()
                .map(|&inst| &func.insts[inst]);
            let only_fills = insts
                .all(|inst| !needs_checkpoint(inst.op) || filled_row(inst).is_some_and(is_unseen));
            last = last.filter(|_| rows == Rows::Any && only_fills);
        }
        // Another fast version can only start at the checkpoint of its loop's header.
        let hands_over = func
            .insts_in(&[block])
            .any(|inst| func.insts[inst].op == Op::Reenter);
        for id in std::mem::take(&mut func.blocks[block].insts) {
            let inst = &func.insts[id];
            let is_unseen = |row: &Value| last.is_some() && made_after.get(row).copied() == last;
            match inst.op {
                Op::Checkpoint(_) if !hands_over && inst.args.iter().any(is_unseen) => {
                    changed = true;
                    continue;
                }
                Op::Checkpoint(_) => last = Some(id),
                _ if filled_row(inst).is_some_and(|row| is_unseen(&row)) => {}
                op if makes_short_row(func, inst) || rows == Rows::Any && op.makes_row() => {
                    made_after.extend(last.map(|last| (inst.results[0], last)))
                }
                op if needs_checkpoint(op) => last = None,
                _ => {}
            }
            func.blocks[block].insts.push(id);
        }
        lasts[block] = last;
    }
    changed
}

fn filled_row(inst: &Inst) -> Option<Value> {
    match (inst.op, inst.writes()) {
        (Op::Store { .. }, Some(Memory::Row(row))) => Some(row),
        _ => None,
    }
}
