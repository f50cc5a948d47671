//! Operations on rows of floats, in the widest SIMD that the host has.
//!
//! Each loop is plain Rust that fixes the order of its operations. It is compiled once for each
//! instruction set, so every machine gives the same bits. A `start` and an `end` select a stretch
//! of a row, without the end; reaching outside any row is an error.

pub mod reduce;
#[cfg(test)]
mod tests;
pub mod update;

use std::ops::Range;

use crate::{Fault, Floats, Int, Result, row};

/// Evaluates an expression with the best instruction set. What it calls must be inlined to gain.
macro_rules! widest {
    ($work:expr) => {
        $crate::vector::dispatch(
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use widest;

/// The bound makes the closure one that is called just once. Any other is called through a shim,
/// which is not always inlined, and then runs without the instruction set.
#[inline(always)]
pub(crate) fn dispatch<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// A position, distance or count, which must be at least `least`.
fn at_least(least: usize, value: &Int, what: &str) -> Result<usize> {
    let small = value.as_small().unwrap_or(if value.is_negative() {
        i64::MIN
    } else {
        i64::MAX
    });
    match usize::try_from(small) {
        // No row is longer, and sums of such values cannot overflow.
        Ok(small) if small >= least => Ok(small.min(row::MAX_LENGTH)),
        _ => Err(Fault::script(format!(
            "the {what} must be at least {least}, but it is {}",
            value.brief()
        ))),
    }
}

fn stretch(start: &Int, end: &Int) -> Result<Range<usize>> {
    let start = at_least(0, start, "start")?;
    Ok(start..at_least(start, end, "end")?)
}

fn outside(positions: &Range<usize>, length: usize) -> Fault {
    row::out_of_range(
        &Int::from(positions.start.max(length) as i64),
        &Int::from(length as i64),
    )
}

fn part(row: &Floats, positions: Range<usize>) -> Result<&[f64]> {
    let entries = row.as_slice();
    entries
        .get(positions.clone())
        .ok_or_else(|| outside(&positions, entries.len()))
}
