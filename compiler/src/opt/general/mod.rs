//! The passes that keep a function right for every input.

pub mod congruence;
pub mod duplicate;
pub mod in_place;
pub mod inline;
pub mod promote;
pub mod quotients;
pub mod short_rows;
pub mod unshare;
pub mod vacate;

use super::{Bodies, apply, tidy};
use crate::ir::{Callee, Function};

/// Each round of inlining may show which closure a further call runs.
const INLINING_ROUNDS: usize = 4;
/// A test that has been threaded may leave the next one with constant arguments too.
const THREADING_ROUNDS: usize = 3;
const DEEPEST_REPLACED: usize = 4;

pub fn optimise(
    program: &crate::typed::Program,
    func: &mut Function,
    own: Option<Callee>,
    bodies: Bodies<'_>,
) {
    tidy(func);
    let largest = func.size() + inline::MOST_GROWTH;
    for _ in 0..INLINING_ROUNDS {
        if !apply(func, "inlining", |func| {
            inline::inline_calls(func, bodies, largest)
        }) {
            break;
        }
        replace_cells(func);
    }
    for _ in 0..THREADING_ROUNDS {
        let has_threaded = apply(func, "threading jumps", duplicate::thread_jumps);
        if !(apply(func, "merging joins", congruence::merge_joins) || has_threaded) {
            break;
        }
    }
    apply(func, "fusing quotients", quotients::fuse_quotients);
    apply(func, "vacating places", |func| {
        vacate::vacate_places(func, program)
    });
    short_rows::unroll_over_short_rows(func, program);
    apply(func, "threading jumps", duplicate::thread_jumps);
    replace_cells(func);
    apply(func, "rotating loops", duplicate::rotate_loops);
    apply(func, "promoting globals", promote::promote_in_loops);
    while apply(
        func,
        "hoisting uniqueness tests",
        unshare::hoist_from_variables,
    ) {}
    apply(func, "merging uniqueness tests", unshare::merge_repeated);
    apply(func, "changing in place", in_place::change_in_place);
    apply(func, "removing unread rows", short_rows::remove_unread_rows);
    apply(func, "unrolling recursion", |func| {
        own.is_some_and(|own| inline::unroll_recursion(func, own))
    });
}

/// Scalar replacement of the cells that do not escape. A cell that only a replaced one held escapes
/// no longer, so each round reaches one level deeper into an object.
fn replace_cells(func: &mut Function) {
    for _ in 0..DEEPEST_REPLACED {
        if !apply(func, "promoting cells", promote::promote_cells) {
            break;
        }
    }
}
