//! Branch pruning: leaves to the general version the paths that end in errors, and those that are
//! marked as seldom taken, unless the profile says otherwise. They are HotSpot's uncommon traps.
//!
//! It assumes checkpoints. What is left has fewer joins, so more is known of each value, and more
//! loops have one block.
//!
//! ```text
//!     branch inside, found, missing         guard.true inside
//! missing:                            =>    jump found
//!     seldom
//! ```

use super::profile::{Profile, Seen};
use crate::ir::cfg::Cfg;
use crate::ir::{Block, Function, Op, OriginId, Terminator, Ty};
use crate::typed::prim::Comparison;

/// Tells whether it has met a path that is seldom taken.
pub fn prune_branches(func: &mut Function, profile: &Profile) -> bool {
    let cfg = Cfg::new(func);
    let mut is_pruned = cfg.doomed(func);
    let mut has_seldom = false;
    for &block in cfg
        .order
        .iter()
        .filter(|&&block| is_seldom_reached(func, block, profile))
    {
        is_pruned[block] = true;
        has_seldom = true;
    }
    for block in cfg.order {
        let terminator = func.blocks[block].terminator.clone();
        let edges = terminator.edges();
        let mut kept = (0..edges.len()).filter(|&edge| !is_pruned[edges[edge].target]);
        let (Some(only), None, &[tested]) = (kept.next(), kept.next(), terminator.operands())
        else {
            continue;
        };
        let origin = func
            .producer(tested)
            .map_or(OriginId::FUNCTION, |inst| inst.origin);
        let (condition, holds) = if let Terminator::Switch(..) = terminator {
            let args = [tested, func.small(only as i64)];
            (
                func.append(block, Op::Compare(Comparison::Eq), &args, Ty::Bool, origin),
                true,
            )
        } else {
            (tested, only == 0)
        };
        func.append_effect(block, Op::Guard(holds), &[condition], origin);
        func.blocks[block].terminator = Terminator::Jump(edges[only].clone());
    }
    func.retain_insts(|inst| inst.op != Op::Seldom);
    has_seldom
}

/// A mark further on in a block has lost its branch to folding, and says nothing of this one.
fn is_seldom_reached(func: &Function, block: Block, profile: &Profile) -> bool {
    let mut insts = func.blocks[block].insts.iter().map(|&id| &func.insts[id]);
    let first = insts.find(|inst| !matches!(inst.op, Op::Checkpoint(_)));
    first.is_some_and(|inst| inst.op == Op::Seldom && !profile[inst.results[0]].has(Seen::TAKEN))
}
