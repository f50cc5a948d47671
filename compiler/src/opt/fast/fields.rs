//! Promotes to registers the fields of objects, and the entries of rows at constant indices, before
//! the representation of integers is chosen. An iterator's position then has a range, and the state
//! of a 64-bit generator can stay in machine words.
//!
//! It assumes checkpoints. The work is that of [`hoist`], [`places`](super::places) and [`promote`].
//!
//! ```text
//!                                      first = load.cell object
//! loop:                                loop(x = first, then y):
//!     x = load.cell object       =>        y = add x, 1
//!     y = add x, 1                         store.cell object, y
//!     store.cell object, y
//! ```

use super::hoist;
use super::profile::{self, Profile, Seen};
use crate::ir::cfg::Flow;
use crate::ir::{Function, InstId, Op};
use crate::opt::apply;
use crate::opt::general::promote;

pub fn promote_fields(func: &mut Function, profile: &mut Profile) {
    let flow = Flow::new(func);
    let outermost = flow.loops.values().filter(|each| each.parent.is_none());
    let in_loops: Vec<InstId> = outermost
        .flat_map(|each| func.insts_in(&each.blocks))
        .collect();
    let stores = in_loops.iter().map(|&inst| &func.insts[inst]);
    let is_worth_it = stores.into_iter().any(|inst| match inst.op {
        Op::Store { access, .. } => {
            promote::is_field(access) || profile[inst.args[access.operands()]].has(Seen::BIG)
        }
        _ => false,
    });
    if !is_worth_it {
        return;
    }
    for id in in_loops {
        if func.insts[id].op == Op::CheckIndex && func.small_of(func.insts[id].args[0]).is_some() {
            func.insts[id].op = Op::GuardIndex;
        }
    }
    let known = func.value_count();
    apply(func, "hoisting", hoist::hoist_invariants);
    super::hoist_uniqueness_tests(func);
    apply(func, "promoting fields", promote::promote_under_guards);
    profile::follow_replacements(func, profile, known);
}
