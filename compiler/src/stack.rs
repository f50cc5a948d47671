//! Recursion on input of any depth, whatever stack the host calls us on.
//!
//! Where the current stack is nearly full, or is one whose bounds cannot be learnt, such as a
//! fiber's, work moves to a segment of our own. Each thread keeps a few segments, so that a move
//! costs some nanoseconds and no system call.

#![allow(unsafe_code)]

use std::cell::{Cell, RefCell};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::LazyLock;

use crate::system::{self, Pages};

/// Enough for the frames between two calls of [`recurse`], even in a debug build.
const RED_ZONE: usize = 128 << 10;
const SEGMENT: usize = 4 << 20;
/// Inaccessible bytes below a segment. It is a multiple of any page size.
const GUARD: usize = 64 << 10;
const MOST_SPARES: usize = 4;

/// The addresses of a stack, which grows down from `high`.
#[derive(Clone, Copy)]
struct Bounds {
    low: usize,
    high: usize,
}

impl Bounds {
    const UNKNOWN: Bounds = Bounds { low: 0, high: 0 };

    /// The room below the stack pointer, if that lies within these bounds.
    #[inline]
    fn room(self) -> Option<usize> {
        let pointer = psm::stack_pointer().addr();
        let is_inside = (self.low..self.high).contains(&pointer);
        is_inside.then(|| pointer - self.low)
    }
}

thread_local! {
    /// The stack that was last known to be in use. The host may have switched to another since.
    static CURRENT: Cell<Bounds> = const { Cell::new(Bounds::UNKNOWN) };
    static THREAD: Bounds = match system::thread_stack() {
        Some(stack) => Bounds { low: stack.start, high: stack.end },
        None => Bounds::UNKNOWN,
    };
    static SPARES: RefCell<Vec<Segment>> = const { RefCell::new(Vec::new()) };
}

/// Runs one level of a recursive walk, on a fresh segment if this stack is nearly full.
#[inline]
pub fn recurse<R>(level: impl FnOnce() -> R) -> R {
    with_at_least(RED_ZONE, level)
}

/// Runs code that does not watch its own depth, such as Cranelift's, with room to spare.
#[inline]
pub fn with_room<R>(work: impl FnOnce() -> R) -> R {
    with_at_least(SEGMENT / 8, work)
}

#[inline]
fn with_at_least<R>(bytes: usize, work: impl FnOnce() -> R) -> R {
    if room() >= bytes {
        return work();
    }
    // Like a failed allocation, this is nothing that a recursive walk could recover from.
    let segment = Segment::obtain(SEGMENT).expect("out of memory: cannot extend the stack");
    segment.run(work)
}

/// Runs compiled code with at least `bytes` of stack. `work` is given the lowest address that it
/// may use.
#[inline]
pub fn with_floor<R>(bytes: usize, work: impl FnOnce(usize) -> R) -> io::Result<R> {
    let start = || work(CURRENT.get().low);
    if room() >= bytes {
        return Ok(start());
    }
    // The frames that lead to `work` take some of the segment.
    let size = (bytes + RED_ZONE).next_multiple_of(SEGMENT);
    Ok(Segment::obtain(size)?.run(start))
}

/// Runs `work` on a stack of at least `size` bytes, or on a smaller one if the system refuses that.
pub fn on_own<R>(size: usize, work: impl FnOnce() -> R) -> R {
    // Half of the addresses are the heap's, and the host needs some too.
    static LARGEST: LazyLock<usize> = LazyLock::new(|| jitc_runtime::heap::address_space() / 8);
    let mut size = size.min(*LARGEST).max(SEGMENT);
    while size >= SEGMENT {
        if let Ok(segment) = Segment::obtain(size) {
            return segment.run(work);
        }
        size /= 4;
    }
    work()
}

/// The addresses of the stack that was last known to be in use. A signal handler may ask.
pub fn extent() -> std::ops::Range<usize> {
    let Bounds { low, high } = CURRENT.get();
    low..high
}

/// The bytes that are known to be left on the current stack.
#[inline]
fn room() -> usize {
    CURRENT.get().room().unwrap_or_else(room_on_thread)
}

#[cold]
fn room_on_thread() -> usize {
    let thread = THREAD.with(|&bounds| bounds);
    CURRENT.set(thread);
    thread.room().unwrap_or(0)
}

/// A stack of our own.
struct Segment {
    pages: Pages,
    /// The bytes above the guard that were asked for.
    size: usize,
}

impl Segment {
    fn obtain(size: usize) -> io::Result<Segment> {
        let take_spare = |spares: &RefCell<Vec<Segment>>| {
            let mut spares = spares.borrow_mut();
            let position = spares.iter().rposition(|spare| spare.size == size)?;
            Some(spares.remove(position))
        };
        // A thread that is ending may have dropped its spares already.
        if let Ok(Some(spare)) = SPARES.try_with(take_spare) {
            return Ok(spare);
        }
        let pages = Pages::for_stack(size.saturating_add(GUARD), GUARD)?;
        Ok(Segment { pages, size })
    }

    fn bounds(&self) -> Bounds {
        let start = self.pages.start().addr();
        Bounds {
            low: start + GUARD,
            high: start + self.pages.size(),
        }
    }

    #[inline(never)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        let bounds = self.bounds();
        let outer = CURRENT.replace(bounds);
        let base = self.pages.start().wrapping_add(GUARD);
        let catching = || catch_unwind(AssertUnwindSafe(work));
        // SAFETY: The pages are aligned, writable and ours alone, and no panic leaves the closure.
        let outcome = unsafe { psm::on_stack(base, bounds.high - bounds.low, catching) };
        // Bounds that are not those of the stack we return to may outlive their segment.
        CURRENT.set(outer.room().map_or(Bounds::UNKNOWN, |_| outer));
        self.keep_as_spare();
        outcome.unwrap_or_else(|panic| resume_unwind(panic))
    }

    fn keep_as_spare(self) {
        if self.has_been_deep() {
            return;
        }
        _ = SPARES.try_with(|spares| {
            let mut spares = spares.borrow_mut();
            if spares.len() == MOST_SPARES {
                spares.remove(0);
            }
            spares.push(self);
        });
    }

    /// Whether frames have reached further down than an ordinary segment is long, so that keeping
    /// this one would keep much memory. It looks at a sample of words, and a miss only costs memory.
    fn has_been_deep(&self) -> bool {
        const SAMPLE_WORDS: usize = 64;
        if self.size < 2 * SEGMENT {
            return false;
        }
        let start = self.pages.start().wrapping_add(self.pages.size() - SEGMENT);
        let start = start.cast::<usize>();
        // SAFETY: The words are mapped, and no frame is alive on this segment.
        (0..SAMPLE_WORDS).any(|word| unsafe { start.add(word).read_volatile() } != 0)
    }
}
