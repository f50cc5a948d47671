//! What each machine instruction remembers of its place, and the use of that in laying out loops.

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::SourceLoc;

use crate::ir::OriginId;
use crate::typed::Activity;

pub const CACHE_LINE: usize = 64;
const DEEPEST: u32 = 7;

/// It travels through Cranelift as the bits of a source location.
#[derive(Clone, Copy)]
pub struct Position {
    pub origin: OriginId,
    /// The number of loops around the usual path of an innermost loop, and 0 for any other code.
    pub depth: u32,
    /// Whether this is the one branch on the overflow of the instruction before it.
    pub tests_overflow: bool,
    pub activity: Activity,
}

impl Position {
    pub fn of(location: SourceLoc) -> Option<Position> {
        let bits = Some(location)
            .filter(|location| !location.is_default())?
            .bits();
        Some(Position {
            origin: OriginId::from_u32(bits >> 7),
            activity: Activity::ALL[(bits >> 4 & 7) as usize],
            depth: bits >> 1 & DEEPEST,
            tests_overflow: bits & 1 == 1,
        })
    }

    pub fn location(self) -> SourceLoc {
        SourceLoc::new(
            self.origin.as_u32() << 7
                | (self.activity as u32) << 4
                | self.depth.min(DEEPEST) << 1
                | u32::from(self.tests_overflow),
        )
    }
}

/// How far into a cache line a function should start. Cranelift does not align loops, and a short
/// one that straddles two lines takes an extra cycle.
pub fn best_offset(code: &CompiledCode) -> usize {
    let ranges = code.buffer.get_srclocs_sorted().iter();
    let ranges: Vec<_> = ranges
        .filter_map(|range| {
            Some((
                Position::of(range.loc)?.depth,
                range.start as usize,
                range.end as usize,
            ))
        })
        .collect();
    let loops = ranges
        .chunk_by(|a, b| a.0 == b.0)
        .filter(|run| run[0].0 > 0);
    let loops: Vec<_> = loops
        .map(|run| (8f64.powi(run[0].0 as i32), run[0].1, run[run.len() - 1].2))
        .collect();
    let cost = |offset: usize| -> f64 {
        let lines = |start: usize, end: usize| {
            ((end + offset).div_ceil(CACHE_LINE) - (start + offset) / CACHE_LINE) as f64
        };
        loops
            .iter()
            .map(|&(weight, start, end)| {
                weight * lines(start, end) / (end - start).max(CACHE_LINE) as f64
            })
            .sum()
    };
    let offsets = (0..CACHE_LINE).step_by(code.buffer.alignment.max(1) as usize);
    offsets
        .map(|offset| (cost(offset), offset))
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(0, |best| best.1)
}
