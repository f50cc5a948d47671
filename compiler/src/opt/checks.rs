//! Safepoints: guards calls against a full stack, and calls and loops against running on when
//! interrupted. It runs after inlining, so that an inlined call costs no check.
//!
//! ```text
//! call.1                   =>      check_stack
//! call.2                           call.1
//!                                  call.2
//! ```

use super::Tier;
use crate::ir::cfg::Flow;
use crate::ir::{Function, InstId, Op, Ty};

/// Adds one check before all of a function's calls: as late as it can be, so that the base case of
/// a recursion skips it, but outside loops, which have polls of their own.
pub fn check_calls(func: &mut Function, polls: bool) {
    // The runtime and the host have a margin of stack to themselves.
    let is_call =
        |func: &Function, inst| matches!(func.insts[inst].op, Op::Call(_) | Op::CallClosure);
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

/// Makes code that computes with big integers poll in each loop and before its calls, even if the host
/// has set no limit. A sum cannot fail, so it raises the interrupt when it passes the heap's limit.
pub fn poll_heap(func: &mut Function, tier: Tier) {
    let insts: Vec<InstId> = func.insts_in(&func.block_order()).collect();
    let has = |op| insts.iter().any(|&inst| func.insts[inst].op == op);
    let computes = |&&inst: &&InstId| {
        let inst = &func.insts[inst];
        match tier {
            Tier::General => inst
                .results
                .iter()
                .any(|&value| func.ty(value).is_counted()),
            Tier::Fast => {
                !matches!(inst.op, Op::Load(_))
                    && !inst.op.can_fail()
                    && inst.results.iter().any(|&value| func.ty(value) == Ty::Int)
            }
        }
    };
    let Some(&first) = insts.iter().find(computes).filter(|_| !has(Op::Poll)) else {
        return;
    };
    let origin = func.insts[first].origin;
    let calls = insts.iter().any(|&inst| func.insts[inst].op.is_call());
    let flow = Flow::new(func);
    let headers = flow.loops.values().map(|each| each.header);
    for block in headers.chain(calls.then_some(func.entry)) {
        let poll = func.new_inst(Op::Poll, &[], &[], origin);
        func.blocks[block].insts.insert(0, poll);
    }
}
