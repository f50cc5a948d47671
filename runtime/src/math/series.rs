//! Infinite sums and products.
//!
//! The caller computes the terms, and gives each to [`add`] or [`multiply`] until the state
//! [is done](super::outcome). A series whose terms soon vanish is just summed. Any other is
//! extrapolated by Wynn's epsilon algorithm, which is exact if the error is a sum of geometric
//! sequences. That is so of consecutive partial sums if the terms oscillate, and of partial sums whose
//! lengths double if the terms fall like powers. A value stands once two lengths agree on it.

use bytemuck::{Pod, Zeroable};

use super::{Complex, Number, size};
use crate::{Fault, Floats, Result};

/// The terms come in blocks, each as long as all before it. This is the first one's length, which
/// the usual periods of signs divide.
const FIRST_BLOCK: u64 = 12;
const MOST_BLOCKS: usize = 16;
/// Fewer blocks prove nothing, since the terms may yet change their pattern.
const FEWEST_BLOCKS: usize = 7;
/// How many consecutive terms are extrapolated.
const WINDOW: usize = 24;
const TOLERANCE: f64 = 5e-13;

#[derive(Clone, Copy)]
#[repr(C)]
struct Series {
    is_done: f64,
    value: Complex,
    /// The sum so far, and what rounding has dropped from it.
    sum: Complex,
    dropped: Complex,
    count: u64,
    /// How many of the last terms were negligible, not counting zeros.
    negligible: u64,
    /// The size of the largest term: of all, of this block, and of the block before.
    peak: f64,
    block_peak: f64,
    earlier_peak: f64,
    blocks: u64,
    block_sums: [Complex; MOST_BLOCKS],
    /// The last terms, each at its index modulo the length.
    window: [Complex; WINDOW],
    /// What each way of extrapolating gave after the block before.
    estimates: [Complex; 2],
}

// SAFETY: It has C's layout and only fields of eight bytes, for which any bits are valid.
unsafe impl Zeroable for Series {}
// SAFETY: As above.
unsafe impl Pod for Series {}

/// The limit of a sequence by the epsilon algorithm: the end of the even column that moves least.
fn extrapolate(sequence: &[Complex]) -> Complex {
    let mut before = vec![Complex::ZERO; sequence.len()];
    let mut column = sequence.to_vec();
    let mut best = (f64::INFINITY, Complex::from(f64::NAN));
    let mut is_even = true;
    while let [.., previous, last] = column[..] {
        if is_even && size(last - previous) < best.0 {
            best = (size(last - previous), last);
        }
        let pairs = column.windows(2).zip(&before[1..]);
        let next = pairs.map(|(pair, before)| before + (pair[1] - pair[0]).finv());
        let next = next.collect();
        before = std::mem::replace(&mut column, next);
        is_even = !is_even;
    }
    best.1
}

impl Series {
    fn total(&self) -> Complex {
        self.sum + self.dropped
    }

    /// Takes a term, and gives the sum if that is now known. `unit` is the least size to which the
    /// tolerance is relative.
    fn take(&mut self, term: Complex, unit: f64) -> Result<Option<Complex>> {
        self.count += 1;
        if !term.is_finite() {
            let term = Number::from(term);
            let count = self.count;
            let message = format!("the series does not converge: term {count} is {term}");
            return Err(Fault::script(message));
        }
        // Knuth's two-sum.
        let sum = self.sum + term;
        let added = sum - self.sum;
        self.dropped += (self.sum - (sum - added)) + (term - added);
        self.sum = sum;
        self.window[self.count as usize % WINDOW] = term;
        self.peak = self.peak.max(size(term));
        self.block_peak = self.block_peak.max(size(term));

        if size(term) * self.count as f64 > 1e-17 * size(sum).max(1e-16 * self.peak) {
            self.negligible = 0;
        } else if term != Complex::ZERO {
            self.negligible += 1;
        }
        if self.negligible == 4 {
            return Ok(Some(self.total()));
        } else if self.count < FIRST_BLOCK << self.blocks {
            return Ok(None);
        }
        self.end_block(unit)
    }

    fn end_block(&mut self, unit: f64) -> Result<Option<Complex>> {
        let total = self.total();
        self.block_sums[self.blocks as usize] = total;
        self.blocks += 1;
        let blocks = self.blocks as usize;
        let peak = std::mem::take(&mut self.block_peak);
        let earlier_peak = std::mem::replace(&mut self.earlier_peak, peak);
        if blocks < FEWEST_BLOCKS - 1 {
            return Ok(None);
        }

        // The algorithm gives a divergent series a finite value too, so both ways ask for shrinking.
        let [first, second, third] = [3, 2, 1].map(|back| self.block_sums[blocks - back]);
        let is_shrinking = size(third - second) < 0.98 * size(second - first);
        let by_blocks = match is_shrinking {
            true => extrapolate(&self.block_sums[..blocks]),
            false => f64::NAN.into(),
        };
        let estimates = [by_blocks, total + self.remainder_by_window()];
        let earlier = std::mem::replace(&mut self.estimates, estimates);
        if blocks >= FEWEST_BLOCKS && peak < 0.9 * earlier_peak {
            for (estimate, earlier) in estimates.into_iter().zip(earlier) {
                let scale = size(estimate).max(0.01 * self.peak).max(unit);
                if size(estimate - earlier) <= TOLERANCE * scale {
                    return Ok(Some(estimate));
                }
            }
        }
        // Terms that have all been zero may yet start, so they get the longest wait.
        let has_ended = peak == 0.0 && (self.peak > 0.0 || blocks == MOST_BLOCKS);
        if has_ended && blocks >= FEWEST_BLOCKS {
            return Ok(Some(total));
        } else if blocks < MOST_BLOCKS {
            return Ok(None);
        }
        let count = self.count;
        let message =
            format!("the series does not converge: it has not settled after {count} terms");
        Err(Fault::script(message))
    }

    /// The sum of the terms still to come, from the last few. Leaving out the earlier ones keeps
    /// the rounding errors as small as these terms are.
    fn remainder_by_window(&self) -> Complex {
        let mut sum = Complex::ZERO;
        let mut sums = Vec::new();
        for offset in 1..=WINDOW {
            let term = self.window[(self.count as usize + offset) % WINDOW];
            // A zero would repeat a sum, and the algorithm divides by their differences.
            if size(term) > 1e-10 * self.earlier_peak {
                sum += term;
                sums.push(sum);
            }
        }
        extrapolate(&sums) - sum
    }

    fn finish(&mut self, value: Complex) {
        self.value = value;
        self.is_done = 1.0;
    }
}

fn series(state: &mut Floats) -> Result<&mut Series> {
    Ok(&mut bytemuck::cast_slice_mut(state.make_mut()?)[0])
}

/// The state of a series with no terms yet.
pub fn start() -> Result<Floats> {
    Floats::new(bytemuck::cast_slice(&[Series::zeroed()]))
}

/// Adds a term to a sum. It fails if the sum does not settle, or if rounding has spoilt it.
pub fn add(mut state: Floats, term: &Complex) -> Result<Floats> {
    let series = series(&mut state)?;
    if let Some(sum) = series.take(*term, 0.0)? {
        if series.peak * f64::EPSILON > 1e-12 * size(sum).max(1.0) {
            let peak = series.peak;
            let message =
                format!("the terms of the series, of up to {peak:.0e}, cancel too far for floats");
            return Err(Fault::script(message));
        }
        series.finish(sum);
    }
    Ok(state)
}

/// Multiplies a product by a factor, which adds its logarithm to a sum.
pub fn multiply(mut state: Floats, factor: &Complex) -> Result<Floats> {
    let series = series(&mut state)?;
    if *factor == Complex::ZERO {
        series.finish(Complex::ZERO);
    } else if let Some(sum) = series.take(factor.ln(), 1.0)? {
        series.finish(super::complex::exp(&sum.into())?);
    }
    Ok(state)
}
