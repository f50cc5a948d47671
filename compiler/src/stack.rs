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

/// Runs `work` on a new stack of `size` bytes, or on a smaller one if the system has no room for that.
pub fn on_fresh<R>(size: usize, work: impl FnOnce() -> R) -> R {
    // Mapping a stack panics if it is refused, so ask in a way that cannot.
    let is_granted = |&size: &usize| {
        let mut probe = Vec::<u8>::new();
        let granted = probe.try_reserve_exact(size).is_ok();
        std::hint::black_box(probe);
        granted
    };
    let smaller = |size: &usize| Some(size / 4).filter(|&size| size >= SEGMENT);
    match std::iter::successors(Some(size.max(RED_ZONE)), smaller).find(is_granted) {
        Some(size) => stacker::grow(size, work),
        None => work(),
    }
}
