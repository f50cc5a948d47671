//! If-conversion: replaces a branch between two short arms by running both and selecting. See Allen
//! et al., "Conversion of Control Dependence to Data Dependence".
//!
//! That saves mispredictions, and leaves loops of one block, which can be vectorised. It assumes a
//! fast version, where an overflow in the arm that is not taken only deoptimises. No load or effect
//! is run early.
//!
//! ```text
//! branch c, join(a), join(b)      =>      x = select c, a, b
//! join(x):
//! ```

use crate::ir::cfg::Flow;
use crate::ir::{Block, Edge, Function, Inst, InstId, Op, OriginId, Terminator, Ty, WordOp};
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
