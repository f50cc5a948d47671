//! Recursion on input of any depth.

/// Enough for the frames between two calls of [`recurse`], even in a debug build.
const RED_ZONE: usize = 128 << 10;
const SEGMENT: usize = 4 << 20;

/// Runs one level of a recursive walk, on a fresh stack segment if this one is nearly full.
#[inline]
pub fn recurse<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(RED_ZONE, SEGMENT, level)
}

/// Runs code that does not watch its own depth, such as Cranelift's, with room to spare.
pub fn with_room<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(SEGMENT / 8, SEGMENT, work)
}
