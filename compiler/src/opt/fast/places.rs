//! Hoists the uniqueness test of a row that is stored in a global, a cell or another row.
//!
//! It assumes a fast version after LICM. Making a row unique changes nothing that a script can see,
//! so it may happen before a guard that then fails. Where the loop uses other cells that might be the
//! same one, a guard before it shows that they are not (speculative alias analysis).
//!
//! ```text
//!                                        guard_distinct a, b
//! loop:                                  row = unshare_at.cell a
//!     row = unshare_at.cell a      =>    loop:
//!     other = load.cell b                    other = load.cell b
//! ```

use crate::ir::cfg::{Flow, LoopId};
use crate::ir::{Access, Function, Inst, Op, Ty, Value, Values};
use crate::opt::general::unshare::{Versions, can_unify, live_rows, unify};
use crate::opt::loops::{split_offset, with_preheaders};

/// Hoists at most one test from each loop that is sure to make it.
pub fn hoist_from_places(func: &mut Function) -> bool {
    let is_test = |inst: &Inst| matches!(inst.op, Op::UnshareAt { grow: false, .. });
    if !func
        .insts_in(&func.block_order())
        .any(|inst| is_test(&func.insts[inst]))
    {
        return false;
    }
    let flow = with_preheaders(func);
    let liveness = live_rows(func, &flow.cfg);
    let homes = flow.cfg.homes(func);
    let mut hoists = Vec::new();
    let mut taken = Versions::default();
    for id in flow.loops.keys() {
        let always_run = flow.always_run(func, id);
        // A row in a cell that is itself a value has no other holder as a rule, so no copy is risked.
        let is_in_object = |inst: &&Inst| matches!(inst.op.access(), Some(Access::Cell { class, .. }) if !class.is_local());
        let certain = func.insts_in(&always_run).map(|inst| &func.insts[inst]);
        let possible = func
            .insts_in(&flow.loops[id].blocks)
            .map(|inst| &func.insts[inst])
            .filter(is_in_object);
        let is_fixed = |value| flow.is_invariant(func, &homes, id, value);
        for test in certain.chain(possible).filter(|inst| is_test(inst)) {
            if test.args.iter().all(|&arg| is_fixed(arg))
                && !taken.contains(&test.results[0])
                && let Some((versions, others)) = versions_at(func, &flow, id, test)
                && others.iter().all(|&cell| is_fixed(cell))
                && versions.is_disjoint(&taken)
                && can_unify(func, &flow, &liveness, id, &versions)
            {
                taken.extend(&versions);
                hoists.push((id, test.clone(), versions, others));
            }
        }
    }
    for (id, test, versions, others) in &hoists {
        let mut args = test.args.clone();
        // Before the loop, a cell may still be a placeholder. An entry's index has shown its row.
        if let Some(Access::Cell { .. }) = test.op.access() {
            let preheader = flow.loops[*id].preheader();
            args[0] = func.append(preheader, Op::GuardObject, &args, Ty::Ref, test.origin);
            for &other in others {
                func.append_effect(
                    preheader,
                    Op::GuardDistinct,
                    &[test.args[0], other],
                    test.origin,
                );
            }
        }
        unify(func, &flow, *id, versions, test.op, &args, test.origin);
    }
    func.resolve_all();
    !hoists.is_empty()
}

/// The rows that a loop takes from the place of `test`, and the other cells that it takes rows from.
/// There is no answer if it may reach that place in other ways.
fn versions_at(
    func: &Function,
    flow: &Flow,
    id: LoopId,
    test: &Inst,
) -> Option<(Versions, Vec<Value>)> {
    let mut others = Vec::new();
    let memory = test.writes();
    let mut versions = Versions::default();
    // A guard gives another name to the same object.
    let place =
        |inst: &Inst| -> Values { inst.args.iter().map(|&arg| func.unguarded(arg)).collect() };
    let ours = place(test);
    for inst in func
        .insts_in(&flow.loops[id].blocks)
        .map(|inst| &func.insts[inst])
    {
        let holds_place = |arg: &Value| {
            ours.first() == Some(&func.unguarded(*arg))
                && !matches!(inst.op, Op::Checkpoint(_) | Op::Length | Op::GuardObject)
        };
        match inst.op.access() {
            _ if inst.op.is_call() => return None,
            Some(access) if access.memory(&inst.args) == memory => {
                if (inst.op == test.op || inst.reads().is_some())
                    && inst.op.access() == test.op.access()
                    && place(inst) == ours
                {
                    versions.insert(inst.results[0]);
                } else if matches!(access, Access::Cell { class, .. } if !class.is_local())
                    && place(inst)[0] != ours[0]
                    && inst.args.len() == 1
                {
                    others.push(inst.args[0]);
                } else if !(inst.reads().is_some() && is_other_entry(func, inst, test)) {
                    return None;
                }
            }
            _ if matches!(memory, Some(crate::ir::Memory::Row(_)))
                && inst.args.iter().any(holds_place) =>
            {
                return None;
            }
            _ => {}
        }
    }
    others.sort_unstable();
    others.dedup();
    Some((versions, others))
}

fn is_other_entry(func: &Function, load: &Inst, test: &Inst) -> bool {
    let (Some(&ours), Some(&theirs)) = (test.args.get(1), load.args.get(1)) else {
        return false;
    };
    let (ours, our_offset) = split_offset(func, ours);
    let (theirs, their_offset) = split_offset(func, theirs);
    let constants = func.small_of(ours).zip(func.small_of(theirs));
    load.op.access() != test.op.access()
        || constants.map_or(ours == theirs && our_offset != their_offset, |(a, b)| {
            a + our_offset != b + their_offset
        })
}
