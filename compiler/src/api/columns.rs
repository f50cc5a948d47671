//! Runs a pure formula's loop over columns, a chunk of rows at a time.

use std::time::{Duration, Instant};

use jitc_runtime::context::Interrupt;
use jitc_runtime::{Fault, FaultKind};
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::driver::Formula;

/// A chunk's columns fit in the first-level cache, and it is short enough to wait for.
const CHUNK: usize = 2048;
/// Less work than this does not repay waking other threads.
const WORTH_SHARING: Duration = Duration::from_micros(500);

/// Each column is as long as `output`, or has one entry for every row.
pub fn evaluate(
    formula: &Formula,
    columns: &[&[f64]],
    output: &mut [f64],
    interrupt: &Interrupt,
) -> Result<(), Fault> {
    let rows = output.len();
    let repeat = |column: &&[f64]| (column.len() != rows).then(|| vec![column[0]; rows.min(CHUNK)]);
    let repeated: SmallVec<[Option<Vec<f64>>; 8]> = columns.iter().map(repeat).collect();
    let fill = |start: usize, chunk: &mut [f64]| {
        interrupt.poll()?;
        let parts = columns.iter().zip(&repeated);
        let parts: SmallVec<[&[f64]; 8]> = parts
            .map(|(column, repeated)| {
                &repeated.as_deref().unwrap_or_else(|| &column[start..])[..chunk.len()]
            })
            .collect();
        formula
            .call_on_columns(&parts, chunk)
            .map_err(|why| Fault::new(FaultKind::Memory, why))
    };
    if rows <= CHUNK {
        return fill(0, output);
    }

    // The first chunk tells what the others will cost, once the loop has been compiled.
    fill(0, &mut [])?;
    let (first, rest) = output.split_at_mut(CHUNK);
    let start = Instant::now();
    fill(0, first)?;
    let is_worth_sharing = start.elapsed().mul_f64((rest.len() / CHUNK) as f64) > WORTH_SHARING;
    let fill_rest = |(nth, chunk)| fill((nth + 1) * CHUNK, chunk);
    if is_worth_sharing {
        rest.par_chunks_mut(CHUNK)
            .enumerate()
            .try_for_each(fill_rest)
    } else {
        rest.chunks_mut(CHUNK).enumerate().try_for_each(fill_rest)
    }
}
