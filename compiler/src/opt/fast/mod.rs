//! The fast version of a function, and the passes that only it allows.
//!
//! In it every integer is small, so none is counted or tested twice, and whatever could fail is a
//! guard. A guard has no effect and no order to keep, which is what lets it leave a loop.

pub mod carry;
mod checkpoints;
pub mod defer;
pub mod fields;
pub mod floats;
pub mod fuse;
pub mod hoist;
pub mod idle;
pub mod pin;
pub mod places;
pub mod powers;
pub mod predicate;
pub mod profile;
pub mod prune;
pub mod ranges;
pub mod select;
pub mod signs;
pub mod sink;
mod speculate;
pub mod temporaries;
mod unroll;
mod vectorise;
pub mod versions;
pub mod words;

use std::sync::Arc;

use profile::Profile;
use versions::General;

use super::general::{promote, short_rows};
use super::loops::{Counter, with_preheaders};
use super::{Prepared, Tier, apply, cleanup, dead, tidy, verify};
use crate::ir::cfg::Flow;
use crate::ir::{Function, Op, Ty};
use crate::typed::Program;

/// `m[i][j][k] := x` takes a round for each level of rows.
const HOISTING_ROUNDS: usize = 4;

/// Gives the general version as it is if its checkpoints or its exits would be too large.
pub fn prepare(program: &Program, mut func: Function) -> Prepared {
    if is_float_arithmetic(&func) {
        while apply(&mut func, "selecting", |func| {
            select::branches_to_selects(func, select::Policy::Cheap)
        }) {}
        sink::sink_floats(&mut func);
        return Prepared::new(func, Tier::Fast, None);
    }
    let general = match General::new(func) {
        Ok(general) => general,
        Err(func) => return Prepared::new(*func, Tier::General, None),
    };
    let fast = general.fast(program, Profile::new());
    if fast.is_crowded() {
        general.whole()
    } else {
        fast
    }
}

/// Whether it only loads, computes and stores floats, with no loop. There is then nothing to assume, and
/// making the versions would be a fifth of the time to compile a host's formula.
fn is_float_arithmetic(func: &Function) -> bool {
    let is_on_floats = |id| {
        let inst = &func.insts[id];
        let is_float = |value: Option<_>| value.is_some_and(|&value| func.ty(value) == Ty::Float);
        match inst.op {
            Op::FloatBinary(_) | Op::FloatUnary(_) | Op::FloatCompare(_) | Op::Math(_) => true,
            Op::Load(_) | Op::Select => is_float(inst.results.first()),
            Op::Store { .. } => is_float(inst.args.last()),
            _ => false,
        }
    };
    func.params().is_empty()
        && func.insts_in(&func.block_order()).all(is_on_floats)
        && Flow::new(func).depth() == 0
}

/// `func` is a copy of `general`, or of a part of it.
fn make_fast(
    program: &Program,
    mut func: Function,
    mut profile: Profile,
    general: &Arc<General>,
) -> Prepared {
    let has_pruned = prune::prune_branches(&mut func, &profile);
    powers::powers_to_shifts(&mut func);
    fields::promote_fields(&mut func, &mut profile);
    profile::pass_through_joins(&func, &mut profile);
    words::select_words(program, &mut func, &mut profile);
    verify(&func, "selecting words");
    // Until it is gone, arithmetic that words have replaced would have its result tested.
    dead::remove_dead(&mut func);
    signs::guard_signs(&mut func, &profile);
    speculate::speculate(program, &mut func, &profile);
    verify(&func, "speculating");
    tidy(&mut func);
    if has_pruned {
        replace_short_rows(program, &mut func);
    }
    if Flow::new(&func).depth() > 0 {
        optimise_loops(&mut func);
    }
    while apply(&mut func, "selecting", |func| {
        select::branches_to_selects(func, select::Policy::Cheap)
    }) {}
    apply(&mut func, "carrying entries", carry::carry_entries);
    while apply(&mut func, "deferring stores", |func| {
        defer::defer_stores(func, program)
    }) {}
    apply(&mut func, "narrowing ranges", ranges::use_ranges);
    let has_guards = checkpoints::bind_guards(&mut func);
    dead::remove_dead(&mut func);
    cleanup::cleanup(&mut func);
    sink::sink_floats(&mut func);
    finish_loops(&mut func);
    Prepared::new(func, Tier::Fast, has_guards.then(|| general.clone()))
}

/// Pruning has left constants for the counts of the short loops that always had the same.
fn replace_short_rows(program: &Program, func: &mut Function) {
    short_rows::unroll_over_short_rows(func, program);
    apply(func, "dropping checkpoints", |func| {
        temporaries::drop_checkpoints(func, temporaries::Rows::Short)
    });
    apply(func, "removing unread rows", short_rows::remove_unread_rows);
}

fn hoist_uniqueness_tests(func: &mut Function) {
    for _ in 0..HOISTING_ROUNDS {
        if !apply(func, "hoisting uniqueness tests", places::hoist_from_places) {
            break;
        }
        apply(func, "hoisting", hoist::hoist_invariants);
    }
}

fn optimise_loops(func: &mut Function) {
    fuse::fuse_loops(func);
    apply(func, "hoisting", hoist::hoist_invariants);
    if apply(func, "recovering integers", floats::recover_integers) {
        apply(func, "hoisting", hoist::hoist_invariants);
    }
    hoist_uniqueness_tests(func);
    apply(func, "promoting entries", promote::promote_in_loops);
    apply(func, "predicating", predicate::predicate_loops);
    apply(func, "removing idle loops", idle::remove_idle_loops);
    apply(func, "selecting stores", select::stores_to_selects);
}

/// The last passes, whose results the others would not understand.
pub fn finish_loops(func: &mut Function) {
    if Flow::new(func).depth() > 0 {
        add_main_loops(func);
        pin::pin_floats(func);
        dead::remove_dead(func);
        verify(func, "vectorising");
    }
}

fn add_main_loops(func: &mut Function) {
    let flow = with_preheaders(func);
    let homes = flow.cfg.homes(func);
    for (id, _) in flow.loops.iter().filter(|(_, each)| each.blocks.len() == 1) {
        if let Some(counter) =
            Counter::of(func, &flow, &homes, id).filter(|counter| counter.ascends)
        {
            vectorise::add_main_loops(func, &flow, &homes, id, counter);
        }
    }
}
