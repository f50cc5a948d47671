//! Rows of floats reduced to one number.
//!
//! The order is the same everywhere. A row is taken in blocks of [`BLOCK`] entries. Within one,
//! entry `i` goes to lane `i % 32`, the lanes are combined pairwise, and the entries that fill no
//! whole round of lanes follow in order. So a row of under 32 entries is reduced from left to right.

use super::{at_least, part, stretch, widest};
use crate::{Floats, Int, Result};

/// Reducing a row in pieces of this length, each starting from the result so far, gives the same
/// bits as reducing it whole.
pub const BLOCK: usize = 1024;
/// Fewer entries than this are reduced from left to right.
pub const LANES: usize = 32;

/// Combines `so_far` with `term` of each pair of entries. Combining with `neutral` changes nothing.
#[inline(always)]
fn in_lanes(
    (xs, ys): (&[f64], &[f64]),
    mut so_far: f64,
    neutral: f64,
    term: impl Fn(f64, f64) -> f64,
    combine: impl Fn(f64, f64) -> f64,
) -> f64 {
    for (xs, ys) in xs.chunks(BLOCK).zip(ys.chunks(BLOCK)) {
        let (x_rounds, x_rest) = xs.as_chunks::<LANES>();
        let (y_rounds, y_rest) = ys.as_chunks::<LANES>();
        if !x_rounds.is_empty() {
            let mut lanes = [neutral; LANES];
            for (xs, ys) in x_rounds.iter().zip(y_rounds) {
                for lane in 0..LANES {
                    lanes[lane] = combine(lanes[lane], term(xs[lane], ys[lane]));
                }
            }
            // Seen through, the narrowing steps below would make the loop above narrow too.
            let mut lanes = std::hint::black_box(lanes);
            for width in [16, 8, 4, 2, 1] {
                for lane in 0..width {
                    lanes[lane] = combine(lanes[lane], lanes[lane + width]);
                }
            }
            so_far = combine(so_far, lanes[0]);
        }
        for (&x, &y) in x_rest.iter().zip(y_rest) {
            so_far = combine(so_far, term(x, y));
        }
    }
    so_far
}

fn fold(entries: &[f64], so_far: f64, neutral: f64, combine: impl Fn(f64, f64) -> f64) -> f64 {
    if entries.len() < LANES {
        return entries.iter().copied().fold(so_far, combine);
    }
    widest!(in_lanes(
        (entries, entries),
        so_far,
        neutral,
        |x, _| x,
        combine
    ))
}

/// A way to combine numbers.
#[derive(Clone, Copy)]
pub enum Reduction {
    /// Adds them.
    Sum,
    /// Multiplies them.
    Product,
    /// Keeps the least, and passes over an entry that is NaN.
    Least,
    /// Likewise the greatest.
    Greatest,
}

impl Reduction {
    /// Each at the index that it converts to.
    pub const ALL: [Reduction; 4] = [Self::Sum, Self::Product, Self::Least, Self::Greatest];
}

/// `so_far` combined with every entry.
#[inline]
pub fn of_slice(reduction: Reduction, entries: &[f64], so_far: f64) -> f64 {
    let infinity = f64::INFINITY;
    match reduction {
        Reduction::Sum => fold(entries, so_far, -0.0, |a, b| a + b),
        Reduction::Product => fold(entries, so_far, 1.0, |a, b| a * b),
        Reduction::Least => fold(entries, so_far, infinity, |a, b| if b < a { b } else { a }),
        Reduction::Greatest => fold(entries, so_far, -infinity, |a, b| if b > a { b } else { a }),
    }
}

/// `so_far` plus every entry.
pub fn sum(row: &Floats, so_far: f64) -> f64 {
    of_slice(Reduction::Sum, row.as_slice(), so_far)
}

/// `so_far` times every entry.
pub fn product(row: &Floats, so_far: f64) -> f64 {
    of_slice(Reduction::Product, row.as_slice(), so_far)
}

/// The least of `so_far` and the entries that are not NaN.
pub fn least(row: &Floats, so_far: f64) -> f64 {
    of_slice(Reduction::Least, row.as_slice(), so_far)
}

/// The greatest of `so_far` and the entries that are not NaN.
pub fn greatest(row: &Floats, so_far: f64) -> f64 {
    of_slice(Reduction::Greatest, row.as_slice(), so_far)
}

/// How many entries are not zero.
pub fn count_nonzero(row: &Floats, start: &Int, end: &Int) -> Result<f64> {
    let entries = part(row, stretch(start, end)?)?;
    Ok(widest!(in_lanes(
        (entries, entries),
        0.0,
        0.0,
        |x, _| f64::from(x != 0.0),
        |a, b| a + b
    )))
}

fn pair<'r>(
    xs: &'r Floats,
    start: &Int,
    end: &Int,
    ys: &'r Floats,
) -> Result<(&'r [f64], &'r [f64])> {
    let positions = stretch(start, end)?;
    Ok((part(xs, positions.clone())?, part(ys, positions)?))
}

/// The sum of the products of corresponding entries.
pub fn dot(xs: &Floats, start: &Int, end: &Int, ys: &Floats) -> Result<f64> {
    let entries = pair(xs, start, end, ys)?;
    Ok(widest!(in_lanes(
        entries,
        0.0,
        -0.0,
        |x, y| x * y,
        |a, b| a + b
    )))
}

/// Kahan's summation, which goes from left to right and carries each step's rounding error on.
fn compensated(terms: impl Iterator<Item = f64>) -> f64 {
    let step = |(sum, excess): (f64, f64), term: f64| {
        let corrected = term - excess;
        let next = sum + corrected;
        (next, (next - sum) - corrected)
    };
    terms.fold((0.0, 0.0), step).0
}

/// The compensated sum of every `stride`th entry.
pub fn compensated_sum(row: &Floats, start: &Int, end: &Int, stride: &Int) -> Result<f64> {
    Ok(compensated(
        part(row, stretch(start, end)?)?
            .iter()
            .copied()
            .step_by(at_least(1, stride, "stride")?),
    ))
}

/// The compensated sum of the products of corresponding entries.
pub fn compensated_dot(xs: &Floats, start: &Int, end: &Int, ys: &Floats) -> Result<f64> {
    let (xs, ys) = pair(xs, start, end, ys)?;
    Ok(compensated(xs.iter().zip(ys).map(|(x, y)| x * y)))
}
