//! Changes to a stretch of a row of floats, in place if the row is unique.
//!
//! Another row is read at the positions that are written, unless an argument moves them.

use std::iter::zip;
use std::ops::Range;

use super::{at_least, outside, part, stretch, widest};
use crate::{Floats, Int, Result};

fn edit(
    mut row: Floats,
    positions: Range<usize>,
    change: impl FnOnce(&mut [f64]),
) -> Result<Floats> {
    let entries = row.make_mut()?;
    let length = entries.len();
    change(
        entries
            .get_mut(positions.clone())
            .ok_or_else(|| outside(&positions, length))?,
    );
    Ok(row)
}

/// Sets each entry of a stretch from its old value and the next of `inputs`.
fn rewrite<T>(
    row: Floats,
    positions: Range<usize>,
    inputs: impl IntoIterator<Item = T>,
    value: impl Fn(f64, T) -> f64,
) -> Result<Floats> {
    edit(row, positions, |entries| {
        widest!(for (entry, input) in zip(entries, inputs) {
            *entry = value(*entry, input);
        });
    })
}

fn shifted(positions: &Range<usize>, shift: &Int) -> Result<Range<usize>> {
    let shift = at_least(0, shift, "shift")?;
    Ok(positions.start + shift..positions.end + shift)
}

/// Copies the entries of `source` from position `from` on.
pub fn copy(row: Floats, start: &Int, end: &Int, source: &Floats, from: &Int) -> Result<Floats> {
    let positions = stretch(start, end)?;
    let source = part(source, shifted(&(0..positions.len()), from)?)?;
    edit(row, positions, |entries| entries.copy_from_slice(source))
}

/// Sets every `stride`th entry to `value`.
pub fn fill(row: Floats, start: &Int, end: &Int, value: f64, stride: &Int) -> Result<Floats> {
    let positions = stretch(start, end)?;
    match at_least(1, stride, "stride")? {
        1 => rewrite(row, positions.clone(), positions, |_, _| value),
        stride => edit(row, positions, |entries| {
            entries.iter_mut().step_by(stride).for_each(|x| *x = value)
        }),
    }
}

/// Sets the `n`th entry of the stretch to `first + n * step`.
pub fn ramp(row: Floats, start: &Int, end: &Int, first: f64, step: f64) -> Result<Floats> {
    let positions = stretch(start, end)?;
    rewrite(row, positions.clone(), 0..positions.len(), |_, n| {
        first + n as f64 * step
    })
}

/// Puts the entries in the opposite order.
pub fn reverse(row: Floats, start: &Int, end: &Int) -> Result<Floats> {
    edit(row, stretch(start, end)?, |entries| {
        widest!(entries.reverse())
    })
}

/// Moves the first `count` entries to the end.
pub fn rotate(row: Floats, start: &Int, end: &Int, count: &Int) -> Result<Floats> {
    let count = at_least(0, count, "count")?;
    edit(row, stretch(start, end)?, |entries| {
        entries.rotate_left(count.checked_rem(entries.len()).unwrap_or(0))
    })
}

/// A total order in which NaN comes last, whatever its sign, since that differs between machines.
fn ascending(a: &f64, b: &f64) -> std::cmp::Ordering {
    a.partial_cmp(b)
        .unwrap_or_else(|| a.is_nan().cmp(&b.is_nan()))
}

/// Sorts the entries. NaN counts as the greatest.
pub fn sort(row: Floats, start: &Int, end: &Int, descending: bool) -> Result<Floats> {
    edit(row, stretch(start, end)?, |entries| {
        entries.sort_unstable_by(ascending);
        if descending {
            entries.reverse();
        }
    })
}

/// Puts the `nth` entry of the stretch where sorting would, with none greater before it and none
/// less after it. Nothing changes if there is no such entry.
pub fn partition(row: Floats, start: &Int, end: &Int, nth: &Int) -> Result<Floats> {
    let nth = at_least(0, nth, "position")?;
    edit(row, stretch(start, end)?, |entries| {
        if nth < entries.len() {
            entries.select_nth_unstable_by(nth, ascending);
        }
    })
}

/// Sets each entry to `a * x + b`.
pub fn affine(row: Floats, start: &Int, end: &Int, a: f64, xs: &Floats, b: f64) -> Result<Floats> {
    let positions = stretch(start, end)?;
    rewrite(row, positions.clone(), part(xs, positions)?, |_, x| {
        a * x + b
    })
}

/// As [`combine`], with `row` itself for `ys`.
pub fn accumulate(
    row: Floats,
    start: &Int,
    end: &Int,
    a: f64,
    xs: &Floats,
    b: f64,
    shift: &Int,
) -> Result<Floats> {
    let positions = stretch(start, end)?;
    let xs = part(xs, positions.clone())?;
    let read = shifted(&positions, shift)?;
    let mut row = row;
    if read != positions {
        row = edit(row, positions.start..read.end, |entries| {
            entries.copy_within(read.start - positions.start.., 0)
        })?;
    }
    rewrite(row, positions, xs, |y, x| a * x + b * y)
}

/// Sets each entry to `a * x + b * y`, with `y` read `shift` places further on.
#[expect(
    clippy::too_many_arguments,
    reason = "a primitive takes its operands singly"
)]
pub fn combine(
    row: Floats,
    start: &Int,
    end: &Int,
    a: f64,
    xs: &Floats,
    b: f64,
    ys: &Floats,
    shift: &Int,
) -> Result<Floats> {
    let positions = stretch(start, end)?;
    let inputs = zip(
        part(xs, positions.clone())?,
        part(ys, shifted(&positions, shift)?)?,
    );
    rewrite(row, positions, inputs, |_, (x, y)| a * x + b * y)
}

/// Sets each entry to `x` less the one `lag` places before it, or to NaN if the stretch has none.
pub fn differences(row: Floats, start: &Int, end: &Int, xs: &Floats, lag: &Int) -> Result<Floats> {
    let positions = stretch(start, end)?;
    let xs = part(xs, positions.clone())?;
    let lag = at_least(0, lag, "stride")?.min(xs.len());
    let row = edit(row, positions.start..positions.start + lag, |entries| {
        entries.fill(f64::NAN)
    })?;
    rewrite(
        row,
        positions.start + lag..positions.end,
        zip(&xs[lag..], xs),
        |_, (x, earlier)| x - earlier,
    )
}

fn replace(
    row: Floats,
    positions: Range<usize>,
    value: f64,
    unwanted: impl Fn(f64) -> bool,
) -> Result<Floats> {
    rewrite(row, positions.clone(), positions, |entry, _| {
        if unwanted(entry) { value } else { entry }
    })
}

/// Sets each entry that is greater than `limit` to `value`.
pub fn replace_above(
    row: Floats,
    start: &Int,
    end: &Int,
    limit: f64,
    value: f64,
) -> Result<Floats> {
    replace(row, stretch(start, end)?, value, |entry| entry > limit)
}

/// Sets each entry that is less than `limit` to `value`.
pub fn replace_below(
    row: Floats,
    start: &Int,
    end: &Int,
    limit: f64,
    value: f64,
) -> Result<Floats> {
    replace(row, stretch(start, end)?, value, |entry| entry < limit)
}

/// Takes each entry from `xs` where `mask` is not zero, and from `ys` where it is.
pub fn select(
    row: Floats,
    start: &Int,
    end: &Int,
    mask: &Floats,
    xs: &Floats,
    ys: &Floats,
) -> Result<Floats> {
    let positions = stretch(start, end)?;
    let [mask, xs, ys] = [mask, xs, ys].map(|input| part(input, positions.clone()));
    rewrite(
        row,
        positions,
        zip(mask?, zip(xs?, ys?)),
        |_, (&mask, (&x, &y))| if mask != 0.0 { x } else { y },
    )
}
