//! Loop deletion: ends after one iteration a counted loop that does nothing and leaves nothing.
//!
//! It assumes a fast version before range analysis. Such loops are left where a new row is filled
//! with zeros, or searched for a big integer. One that polls stays, since a host may time it out.
//!
//! ```text
//! for i < n:
//!     checkpoint.1 i          =>      checkpoint.1 0
//! ```

use rustc_hash::FxHashSet;

use crate::ir::cfg::Flow;
use crate::ir::{Function, Op, Terminator, Value};
use crate::opt::loops::Counter;

pub fn remove_idle_loops(func: &mut Function) -> bool {
    let flow = Flow::new(func);
    let homes = flow.cfg.homes(func);
    let mut used_elsewhere = FxHashSet::<Value>::default();
    for &block in &flow.cfg.order {
        let data = &func.blocks[block];
        let args = data.insts.iter().flat_map(|&inst| func.uses(inst));
        let onward = data
            .terminator
            .edges()
            .iter()
            .filter(|edge| edge.target != block);
        used_elsewhere.extend(
            args.chain(data.terminator.uses())
                .filter(|&value| homes[value] != Some(block)),
        );
        used_elsewhere.extend(onward.flat_map(|edge| &edge.args));
    }
    let mut changed = false;
    for (id, each) in flow.loops.iter().filter(|(_, each)| each.blocks.len() == 1) {
        let body = &func.blocks[each.header];
        let insts = || body.insts.iter().map(|&inst| &func.insts[inst]);
        let does_nothing =
            insts().all(|inst| inst.op.is_removable() || matches!(inst.op, Op::Checkpoint(_)));
        let mut defined = body
            .params
            .iter()
            .chain(insts().flat_map(|inst| &inst.results));
        if does_nothing
            && !defined.any(|value| used_elsewhere.contains(value))
            && Counter::of(func, &flow, &homes, id).is_some()
        {
            let exit = func.edge(flow.exits(func, id)[0]).clone();
            func.blocks[each.header].terminator = Terminator::Jump(exit);
            changed = true;
        }
    }
    changed
}
