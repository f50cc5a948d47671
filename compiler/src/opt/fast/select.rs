//! If-conversion: replaces a branch between two short arms by running both and selecting. See Allen
//! et al., "Conversion of Control Dependence to Data Dependence".
//!
//! That saves mispredictions, and leaves loops of one block, which can be vectorised. It assumes a
//! fast version, where an overflow in the arm that is not taken only deoptimises. No load is run
//! early. The only effect that is, is a store over the entry at a loop's counter that was just read.
//!
//! ```text
//! branch c, join(a), join(b)      =>      x = select c, a, b
//! join(x):
//! ```

use crate::ir::cfg::Flow;
use crate::ir::{
    Access, Block, Edge, Function, Inst, InstId, Op, OriginId, Terminator, Ty, Value, WordOp,
};
use crate::opt::loops::{Counter, split_offset};
use crate::typed::prim::{FloatOp, FloatUnaryOp, IntOp};

/// The most instructions, selects included, that may replace a branch.
const MOST_CHEAP: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Policy {
    /// Only where both arms cost less than a misprediction.
    Cheap,
    /// Wherever the result can work on lanes.
    ForLanes,
}

/// Converts the innermost branches.
pub fn branches_to_selects(func: &mut Function, policy: Policy) -> bool {
    let flow = Flow::new(func);
    let mut changed = false;
    for &block in flow.cfg.order.iter().rev() {
        let Terminator::Branch(condition, edges) = func.blocks[block].terminator.clone() else {
            continue;
        };
        let [(then, first), (otherwise, second)] = edges.map(|edge| arm(func, &flow, edge));
        if first.target != second.target {
            continue;
        }
        let params = func.blocks[first.target].params.clone();
        let differing: Vec<usize> = (0..params.len())
            .filter(|&position| first.args[position] != second.args[position])
            .collect();
        // On x86-64 a select of floats is a branch too, so it pays only if lanes may come of it.
        let can_select = |&position: &usize| match func.ty(params[position]) {
            Ty::Float => flow.loop_of[block].is_some(),
            ty => !ty.is_counted() && ty != Ty::Wide,
        };
        let is_short = policy == Policy::ForLanes
            || then.len() + otherwise.len() + differing.len() <= MOST_CHEAP;
        if !(is_short
            && differing.iter().all(can_select)
            && then
                .iter()
                .chain(&otherwise)
                .all(|&inst| may_run(func, &func.insts[inst], policy)))
        {
            continue;
        }
        func.blocks[block]
            .insts
            .extend(then.into_iter().chain(otherwise));
        let mut joined = first.clone();
        let origin = func
            .producer(condition)
            .map_or(OriginId::FUNCTION, |inst| inst.origin);
        for position in differing {
            let args = [condition, first.args[position], second.args[position]];
            joined.args[position] =
                func.append(block, Op::Select, &args, func.ty(params[position]), origin);
        }
        func.blocks[block].terminator = Terminator::Jump(joined);
        changed = true;
    }
    changed
}

/// Turns `if c then row[i] := x` into `row[i] := select c, x, row[i]`, where `i` counts the loop.
pub fn stores_to_selects(func: &mut Function) -> bool {
    let flow = Flow::new(func);
    let homes = flow.cfg.homes(func);
    let mut changed = false;
    for (id, each) in flow.loops.iter().filter(|(_, each)| each.is_innermost) {
        let Some(counter) = Counter::of(func, &flow, &homes, id) else {
            continue;
        };
        for &block in &each.blocks {
            changed |= store_always(func, &flow, block, counter.param).is_some();
        }
    }
    changed
}

/// The join has a checkpoint of its own, which serves for the store on both paths.
fn store_always(func: &mut Function, flow: &Flow, block: Block, counter: Value) -> Option<()> {
    let Terminator::Branch(condition, edges) = func.blocks[block].terminator.clone() else {
        return None;
    };
    let mut arms = edges.clone().map(|edge| arm(func, flow, edge));
    let side = arms.iter().position(|arm| !arm.0.is_empty())?;
    if !arms[1 - side].0.is_empty() || arms[0].1.target != arms[1].1.target {
        return None;
    }
    let insts = &mut arms[side].0;
    insts.pop_if(|&mut last| matches!(func.insts[last].op, Op::Checkpoint(_)));
    let id = insts.pop()?;
    let store = func.insts[id].clone();
    let Op::Store {
        access: access @ Access::Entry { .. },
        old: None,
    } = store.op
    else {
        return None;
    };
    let is_cheap = insts.len() < MOST_CHEAP
        && insts
            .iter()
            .all(|&inst| may_run(func, &func.insts[inst], Policy::Cheap));
    let old = present_entry(func, block, access, &store.args[..2])?;
    let ty = func.ty(store.args[2]);
    if !is_cheap
        || ty.is_counted()
        || func.ty(old) != ty
        || split_offset(func, store.args[1]).0 != counter
    {
        return None;
    }
    func.blocks[block].insts.append(insts);
    let mut choice = [condition, old, old];
    choice[1 + side] = store.args[2];
    func.insts[id].args[2] = func.append(block, Op::Select, &choice, ty, store.origin);
    func.blocks[block].insts.push(id);
    func.blocks[edges[side].target].insts.clear();
    Some(())
}

/// What an entry holds at the end of a block that has loaded it.
fn present_entry(func: &Function, block: Block, access: Access, place: &[Value]) -> Option<Value> {
    let insts = func.blocks[block]
        .insts
        .iter()
        .rev()
        .map(|&inst| &func.insts[inst]);
    let mut since_change = insts.clone().take_while(|inst| !inst.op.has_effect());
    let loaded = since_change
        .find(|inst| inst.op == Op::Load(access) && inst.args[..] == *place)?
        .results[0];
    let guard = insts
        .into_iter()
        .find(|inst| inst.op == Op::GuardSmall && inst.args[0] == loaded);
    Some(guard.map_or(loaded, |guard| guard.results[0]))
}

/// The instructions that only this edge leads to, and the edge that follows them.
fn arm(func: &Function, flow: &Flow, edge: Edge) -> (Vec<InstId>, Edge) {
    let block: Block = edge.target;
    match &func.blocks[block].terminator {
        Terminator::Jump(next) if flow.cfg.preds[block].len() == 1 && edge.args.is_empty() => {
            (func.blocks[block].insts.clone(), next.clone())
        }
        _ => (Vec::new(), edge),
    }
}

/// Whether an instruction may run though its arm is not taken. An overflow then leaves the fast
/// version needlessly, which is rare and harmless.
fn may_run(func: &Function, inst: &Inst, policy: Policy) -> bool {
    match inst.op {
        Op::Small(small) => match small.op {
            IntOp::Add | IntOp::Sub | IntOp::Mul | IntOp::And | IntOp::Or | IntOp::Xor => true,
            _ => {
                !small.checked
                    && func
                        .small_of(inst.args[1])
                        .is_some_and(|constant| constant.count_ones() == 1)
            }
        },
        Op::FloatBinary(FloatOp::Div) | Op::FloatUnary(FloatUnaryOp::Sqrt) => {
            policy == Policy::ForLanes
        }
        Op::Word {
            op: WordOp::Arithmetic(_) | WordOp::Compare(_) | WordOp::Resize,
            ..
        } => !inst.op.is_guard(),
        Op::Compare(_) => inst.args.iter().all(|&arg| func.ty(arg) == Ty::Small),
        Op::FloatBinary(_) | Op::FloatUnary(_) | Op::FloatCompare(_) | Op::Select => true,
        _ => false,
    }
}
