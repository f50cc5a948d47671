//! Counts what the current thread allocates.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub allocations: usize,
    /// Bytes allocated, less bytes freed.
    pub kept: isize,
}

thread_local! {
    static USAGE: Cell<Usage> = const { Cell::new(Usage { allocations: 0, kept: 0 }) };
}

pub fn measure(work: impl FnOnce()) -> Usage {
    USAGE.take();
    work();
    USAGE.take()
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: Every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Usage { allocations, kept } = USAGE.get();
        USAGE.set(Usage {
            allocations: allocations + 1,
            kept: kept + layout.size() as isize,
        });
        // SAFETY: The caller keeps the contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        USAGE.set(Usage {
            kept: USAGE.get().kept - layout.size() as isize,
            ..USAGE.get()
        });
        // SAFETY: The caller keeps the contract.
        unsafe { System.dealloc(block, layout) }
    }
}
