//! Runs a pure formula's loop over columns, a chunk of rows at a time.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use jitc_runtime::Fault;
use jitc_runtime::context::Interrupt;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use smallvec::SmallVec;

use crate::driver::Formula;
use crate::system::{self, PerProcess};

/// A chunk is long enough to hide the start and end of a loop, and short enough to wait for.
const CHUNK: usize = 8192;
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
    // A column of one entry is repeated to the length of a chunk.
    let repeat = |column: &&[f64]| (column.len() != rows).then(|| vec![column[0]; rows.min(CHUNK)]);
    let repeated: SmallVec<[Option<Vec<f64>>; 8]> = columns.iter().map(repeat).collect();
    let fill = |start: usize, chunk: &mut [f64]| {
        interrupt.poll()?;
        let mut parts = SmallVec::<[&[f64]; 8]>::new();
        for (column, repeated) in columns.iter().zip(&repeated) {
            let entries = repeated.as_deref().unwrap_or_else(|| &column[start..]);
            parts.push(&entries[..chunk.len()]);
        }
        formula.call_on_columns(&parts, chunk).map_err(Fault::from)
    };
    // Sharing three chunks could save a third at most, so they are not timed, and unless a column
    // has to be repeated, not split either.
    if rows <= 3 * CHUNK && repeated.iter().all(Option::is_none) || rows <= CHUNK {
        return fill(0, output);
    }

    // The first chunk tells what the others will cost, once the loop has been compiled.
    fill(0, &mut [])?;
    let (first, rest) = output.split_at_mut(CHUNK);
    let start = Instant::now();
    fill(0, first)?;
    let is_worth_sharing = start.elapsed().mul_f64((rest.len() / CHUNK) as f64) > WORTH_SHARING;
    let fill_nth = |nth: usize, chunk: &mut [f64]| fill((nth + 1) * CHUNK, chunk);
    let share = |rest: &mut [f64]| {
        let chunks = rest.par_chunks_mut(CHUNK).enumerate();
        chunks.try_for_each(|(nth, chunk)| fill_nth(nth, chunk))
    };
    match is_worth_sharing.then(Pool::choose) {
        Some(Pool::Current) => share(rest),
        Some(Pool::Own(pool)) => pool.install(|| share(rest)),
        Some(Pool::Refused) | None => {
            let mut chunks = rest.chunks_mut(CHUNK).enumerate();
            chunks.try_for_each(|(nth, chunk)| fill_nth(nth, chunk))
        }
    }
}

/// The threads that share the work.
enum Pool {
    /// The one that the caller runs in, or else rayon's global one.
    Current,
    /// A forked child has the global pool, but not its threads.
    Own(&'static ThreadPool),
    Refused,
}

impl Pool {
    fn choose() -> Pool {
        static AFTER_FORK: PerProcess<OnceLock<Option<ThreadPool>>> = PerProcess::new();
        if system::forks() == 0 || rayon::current_thread_index().is_some() {
            return Pool::Current;
        }
        let start = || ThreadPoolBuilder::new().build().ok();
        let pool = AFTER_FORK.get().get_or_init(start);
        pool.as_ref().map_or(Pool::Refused, Pool::Own)
    }
}
