//! Loop rotation and jump threading: two forms of tail duplication, which gives an edge its own copy
//! of the block that it leads to. See Mueller and Whalley, "Avoiding Conditional Branches by Code
//! Replication". They assume only SSA form, restore it, and keep every loop reducible.
//!
//! ```text
//!     jump test(true)
//! test(found):                  =>      jump yes
//!     branch found, yes, no
//! ```

use rustc_hash::FxHashMap;

use crate::ir::cfg::{Flow, Pred};
use crate::ir::ssa::merge_definitions;
use crate::ir::{Block, Function, Op, Terminator};
use crate::opt::loops::with_preheaders;

/// The most instructions in a loop's test that is copied.
const LARGEST_TEST: usize = 20;

/// Turns `while` into `if` and `do … while`: an iteration then takes one branch, and its body runs
/// at least once, so that work can be moved before it.
pub fn rotate_loops(func: &mut Function) -> bool {
    let flow = with_preheaders(func);
    let mut entries = Vec::new();
    for (id, each) in &flow.loops {
        let exits = |block: Block| matches!(&func.blocks[block].terminator, Terminator::Branch(_, edges) if edges.iter().any(|edge| !flow.contains(id, edge.target)));
        let is_rotated = each.latches.iter().all(|latch| exits(latch.block));
        if exits(each.header) && !is_rotated && func.blocks[each.header].insts.len() <= LARGEST_TEST
        {
            entries.push(each.entries[0]);
        }
    }
    duplicate_targets(func, &entries)
}

/// Where a block only tests its parameter, lets an edge that passes a constant decide that test.
/// This is what removes the tags of optionals, and the bools that inlined functions return.
pub fn thread_jumps(func: &mut Function) -> bool {
    let flow = Flow::new(func);
    let mut edges = Vec::new();
    for &block in flow
        .cfg
        .order
        .iter()
        .filter(|&&block| flow.loop_headed_by(block).is_none())
    {
        if let Some(position) = tested_param(func, block) {
            edges.extend(
                flow.cfg.preds[block]
                    .iter()
                    .filter(|&&pred| func.constant_of(func.edge(pred).args[position]).is_some()),
            );
        }
    }
    duplicate_targets(func, &edges)
}

fn tested_param(func: &Function, block: Block) -> Option<usize> {
    let data = &func.blocks[block];
    let (Terminator::Branch(mut tested, _) | Terminator::Switch(mut tested, _)) = data.terminator
    else {
        return None;
    };
    match data.insts[..] {
        [] => {}
        [only]
            if matches!(func.insts[only].op, Op::Compare(_) | Op::FloatCompare(_))
                && func.insts[only].results[0] == tested =>
        {
            func.constant_of(func.insts[only].args[1])?;
            tested = func.insts[only].args[0];
        }
        _ => return None,
    }
    data.params.iter().position(|&param| param == tested)
}

fn duplicate_targets(func: &mut Function, edges: &[Pred]) -> bool {
    let mut twins = Vec::new();
    for &edge in edges {
        let home = func.edge(edge).target;
        let copy = func.new_block();
        twins.extend(func.copy_block(home, copy, &mut FxHashMap::default()));
        func.edge_mut(edge).target = copy;
    }
    if !twins.is_empty() {
        merge_definitions(func, &twins);
    }
    !edges.is_empty()
}
