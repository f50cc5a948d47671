//! Loop predication, as in HotSpot and LLVM: replaces the guards on a loop's induction variable by
//! guards on its first and last values. It assumes a fast version after LICM.
//!
//! A sum, difference or product of the counter and an invariant only ever rises or only ever falls.
//! So if it is small, in range or below a limit at both ends, it is so throughout. Only guards that
//! every iteration passes are moved; then the loop would have failed the same guard later.
//!
//! ```text
//!                                      guard_index 0, size
//! for i < n:                     =>    guard_index n - 1, size
//!     guard_index i, size              for i < n:
//! ```

use rustc_hash::FxHashMap;

use crate::ir::cfg::{Flow, Homes, LoopId};
use crate::ir::{Function, Op, OriginId, SmallOp, Ty, Value};
use crate::opt::loops::{Counter, with_preheaders};
use crate::typed::prim::{Comparison, IntOp};

pub fn predicate_loops(func: &mut Function) -> bool {
    let flow = with_preheaders(func);
    let mut homes = flow.cfg.homes(func);
    let mut changed = false;
    for id in flow.loops.keys() {
        if let Some(counter) = Counter::of(func, &flow, &homes, id)
            && is_worth_it(func, &flow, id)
        {
            changed |= predicate(func, &flow, &mut homes, id, &counter);
        }
    }
    func.resolve_all();
    changed
}

/// Beside an inner loop or a call, a guard costs nothing that could be measured.
fn is_worth_it(func: &Function, flow: &Flow, id: LoopId) -> bool {
    flow.loops[id].is_innermost
        && !func
            .insts_in(&flow.loops[id].blocks)
            .any(|inst| func.insts[inst].op.is_call())
}

fn predicate(
    func: &mut Function,
    flow: &Flow,
    homes: &mut Homes,
    id: LoopId,
    counter: &Counter,
) -> bool {
    let preheader = flow.loops[id].preheader();
    let before = func.blocks[preheader].insts.len();
    let back = func.small(if counter.inclusive {
        0
    } else if counter.ascends {
        -1
    } else {
        1
    });
    let last = func.append(
        preheader,
        Op::unchecked(IntOp::Add),
        &[counter.limit, back],
        Ty::Small,
        OriginId::FUNCTION,
    );
    // The first iteration runs whatever the limit is. This also shows that `last` has not wrapped.
    let order = match (counter.ascends, counter.inclusive) {
        (true, false) => Comparison::Lt,
        (true, true) => Comparison::Le,
        (false, false) => Comparison::Gt,
        (false, true) => Comparison::Ge,
    };
    func.append_guard(
        preheader,
        Op::Compare(order),
        &[counter.first, counter.limit],
        OriginId::FUNCTION,
    );

    // What each value that follows the counter is in the first iteration, and in the last.
    let mut ends: [FxHashMap<Value, Value>; 2] =
        [counter.first, last].map(|end| [(counter.param, end)].into_iter().collect());
    let mut changed = false;
    for block in flow.always_run(func, id) {
        let mut insts = std::mem::take(&mut func.blocks[block].insts);
        insts.retain(|&id_of_inst| {
            func.resolve_args(id_of_inst);
            let inst = func.insts[id_of_inst].clone();
            let follows = |position: usize| ends[0].contains_key(&inst.args[position]);
            let is_fixed = |position: usize| flow.is_invariant(func, homes, id, inst.args[position]);
            let is_monotonic = match inst.op {
                Op::Small(SmallOp { op: IntOp::Add | IntOp::Sub | IntOp::Mul, .. })
                | Op::Compare(Comparison::Lt | Comparison::Le | Comparison::Gt | Comparison::Ge) => {
                    follows(0) && is_fixed(1) || is_fixed(0) && follows(1)
                }
                Op::GuardIndex => follows(0) && is_fixed(1),
                Op::Guard(_) => follows(0),
                _ => false,
            };
            if !is_monotonic {
                return true;
            }
            for end in &mut ends {
                let copy = func.copy_inst(id_of_inst, end);
                func.blocks[preheader].insts.push(copy);
            }
            changed |= inst.op.is_guard();
            match inst.op {
                Op::Small(small) => {
                    func.insts[id_of_inst].op = Op::Small(SmallOp { checked: false, ..small })
                }
                Op::GuardIndex => func.replace(inst.results[0], inst.args[0]),
                _ => {}
            }
            !func.insts[id_of_inst].op.is_guard()
        });
        func.blocks[block].insts = insts;
    }
    if !changed {
        func.blocks[preheader].insts.truncate(before);
    }
    changed
}
