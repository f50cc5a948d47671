//! Keeps in registers the short rows that only checkpoints need.
//!
//! Making a row and filling it can be repeated unseen. So the checkpoints that follow those effects
//! can go, and their guards resume from before the row was made. It assumes that short loops have
//! been unrolled, and leaves the rows themselves to [`short_rows`](crate::opt::general::short_rows).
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
use crate::ir::{Block, Function, InstId, Memory, Op, Value};
use crate::opt::general::short_rows::makes_short_row;

pub fn drop_checkpoints(func: &mut Function) -> bool {
    let flow = Flow::new(func);
    // The last checkpoint at the end of each block, if all that follows it can be repeated.
    let mut lasts: SecondaryMap<Block, Option<InstId>> = SecondaryMap::new();
    // The last checkpoint before each short row was made.
    let mut made_after: FxHashMap<Value, InstId> = FxHashMap::default();
    let mut changed = false;
    for &block in &flow.cfg.order {
        // An edge back has not been visited, so a loop starts without one.
        let incoming = flow.cfg.preds[block].iter().map(|pred| lasts[pred.block]);
        let mut last = incoming.reduce(|a, b| a.filter(|_| a == b)).flatten();
        for id in std::mem::take(&mut func.blocks[block].insts) {
            let inst = &func.insts[id];
            let is_unseen = |row: &Value| last.is_some() && made_after.get(row).copied() == last;
            match inst.op {
                Op::Checkpoint(_) if inst.args.iter().any(is_unseen) => {
                    changed = true;
                    continue;
                }
                Op::Checkpoint(_) => last = Some(id),
                Op::Store { .. } if matches!(inst.writes(), Some(Memory::Row(row)) if is_unseen(&row)) =>
                    {}
                _ if makes_short_row(func, inst) => {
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
