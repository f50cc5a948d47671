//! Guards calls against a full stack and, if the host asks, against running on when interrupted.

use crate::ir::cfg::Flow;
use crate::ir::{Function, Op};

/// Adds one check before all of a function's calls: as late as it can be, so that the base case of
/// a recursion skips it, but outside loops, which have polls of their own.
pub fn check_calls(func: &mut Function, polls: bool) {
    let is_call = |func: &Function, inst| Op::is_call(func.insts[inst].op);
    let order = func.block_order();
    let Some(first) = func.insts_in(&order).find(|&inst| is_call(func, inst)) else {
        return;
    };
    let flow = Flow::new(func);
    let callers: Vec<_> = order
        .into_iter()
        .filter(|&block| {
            func.blocks[block]
                .insts
                .iter()
                .any(|&inst| is_call(func, inst))
        })
        .collect();
    let mut block = callers[0];
    for &caller in &callers {
        while flow.loop_of[block].is_some() || !flow.dominators.dominates(block, caller) {
            block = flow.dominators.parent(block).unwrap_or(func.entry);
        }
    }
    let insts = &func.blocks[block].insts;
    let position = insts
        .iter()
        .position(|&inst| is_call(func, inst))
        .unwrap_or(insts.len());
    for op in [Op::CheckStack]
        .into_iter()
        .chain(polls.then_some(Op::Poll))
    {
        let check = func.new_inst(op, &[], &[], func.insts[first].origin);
        func.blocks[block].insts.insert(position, check);
    }
}
