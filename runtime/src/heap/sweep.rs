//! Makes freed blocks serve objects of other sizes.
//!
//! A block is freed to the list of its own class, which keeps that cheap. A *sweep* empties all the
//! lists, and coalesces neighbouring free blocks into *spans*. A span that is a whole chunk goes back
//! to the system. From any other, blocks of any class can be cut. Live objects never move.

use std::ptr::null_mut;

use super::{CLASSES, GRAIN, Heap, Link};

/// The start of a span. It fits in one grain.
struct Span {
    next: *mut Span,
    grains: usize,
}

/// Free memory of no class. List `n` has the spans of `n` grains, and the last has the longer ones.
pub(super) struct Spans([*mut Span; CLASSES]);

impl Spans {
    pub(super) fn new() -> Self {
        Spans([null_mut(); CLASSES])
    }

    /// # Safety
    /// That many grains from `start` on lie in one chunk, and nothing else uses them.
    pub(super) unsafe fn add(&mut self, start: *mut u8, grains: usize) {
        if grains > 0 {
            let list = &mut self.0[grains.min(CLASSES - 1)];
            let next = std::mem::replace(list, start.cast());
            // SAFETY: The memory is ours, and has room for a span's start.
            unsafe { start.cast::<Span>().write(Span { next, grains }) };
        }
    }

    /// Removes a span of at least `least` grains, and gives its start and its length.
    pub(super) fn take(&mut self, least: usize) -> Option<(*mut u8, usize)> {
        let list = self.0[least..].iter_mut().find(|list| !list.is_null())?;
        // SAFETY: `add` wrote this.
        let Span { next, grains } = unsafe { list.read() };
        Some((std::mem::replace(list, next).cast(), grains))
    }
}

/// A chunk, and which of its grains are free.
struct Survey {
    link: *mut Link,
    is_free: Vec<u64>,
    free_grains: usize,
}

impl Survey {
    fn start(&self) -> *mut u8 {
        self.link.wrapping_add(1).cast()
    }

    fn mark(&mut self, start: *mut u8, grains: usize) {
        let first = (start.addr() - self.start().addr()) / GRAIN;
        for grain in first..first + grains {
            self.is_free[grain / 64] |= 1 << (grain % 64);
        }
        self.free_grains += grains;
    }

    fn is_free(&self, grain: usize) -> bool {
        self.is_free[grain / 64] >> (grain % 64) & 1 != 0
    }
}

impl Heap {
    /// Takes time in proportion to the free memory, and to the number of system allocations.
    pub(super) fn sweep(&mut self) {
        if self.free_lists.iter().all(|list| list.is_null()) {
            return;
        }
        let mut surveys = self.blank_surveys();
        let mut mark = |start: *mut u8, grains| {
            let after = surveys.partition_point(|survey| survey.start() <= start);
            surveys[after - 1].mark(start, grains);
        };
        for class in 1..CLASSES {
            while let Some(block) = self.pop(class * GRAIN) {
                mark(block.start.cast(), class);
                self.blocks -= 1;
            }
        }
        while let Some((start, grains)) = self.spans.take(1) {
            mark(start, grains);
        }
        for survey in &surveys {
            // SAFETY: What is marked was free, and is on no list any more.
            unsafe { self.reclaim(survey) };
        }
    }

    /// One for each chunk, in the order of their addresses.
    fn blank_surveys(&self) -> Vec<Survey> {
        let mut surveys = Vec::new();
        let mut link = self.links;
        // SAFETY: Each link of the chain is live.
        while let Some(current) = unsafe { link.as_ref() } {
            if current.is_chunk {
                surveys.push(Survey {
                    link,
                    is_free: vec![0; (current.size / GRAIN).div_ceil(64)],
                    free_grains: 0,
                });
            }
            link = current.next;
        }
        surveys.sort_unstable_by_key(|survey| survey.link);
        surveys
    }

    /// # Safety
    /// The chunk is live, and nothing refers to its marked grains.
    unsafe fn reclaim(&mut self, survey: &Survey) {
        // SAFETY: The caller vouches for the chunk and its grains.
        unsafe {
            let grains = (*survey.link).size / GRAIN;
            if survey.free_grains == grains {
                return self.unlink(survey.link);
            }
            let mut grains_left = survey.free_grains;
            let mut first = 0;
            while grains_left > 0 {
                let run = (first..grains).take_while(|&grain| survey.is_free(grain));
                let length = run.count();
                self.spans.add(survey.start().add(first * GRAIN), length);
                grains_left -= length;
                first += length + 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::super::Block;
    use super::*;

    const LIMIT: usize = 1 << 20;

    fn fill(heap: &mut Heap, size: usize) -> Vec<Block> {
        let blocks: Vec<Block> = std::iter::from_fn(|| heap.try_allocate(size).ok()).collect();
        for block in &blocks {
            // SAFETY: The block is ours.
            unsafe { block.start.cast::<u8>().write_bytes(size as u8, size) };
        }
        blocks
    }

    fn free(heap: &mut Heap, block: &Block, size: usize) {
        // SAFETY: The block is live, and is not used again.
        unsafe {
            let bytes = std::slice::from_raw_parts(block.start.cast::<u8>(), size);
            assert!(bytes.iter().all(|&byte| byte == size as u8));
            heap.free(block.start, block.class);
        }
    }

    fn capped_heap() -> Heap {
        let mut heap = Heap::new(Arc::default());
        heap.set_limit(LIMIT);
        heap
    }

    #[test]
    fn freed_memory_serves_every_size() {
        let mut heap = capped_heap();
        for size in [16, 496, 48, 5000, 32, 100_000, 16] {
            let blocks = fill(&mut heap, size);
            assert!(blocks.len() * size > LIMIT / 10 * 8, "{size}");
            for block in &blocks {
                free(&mut heap, block, size);
            }
            assert_eq!(heap.live_objects(), 0);
        }
    }

    #[test]
    fn so_does_the_room_between_survivors() {
        let mut heap = capped_heap();
        let blocks = fill(&mut heap, 32);
        for run in blocks.chunks(50) {
            for block in &run[1..] {
                free(&mut heap, block, 32);
            }
        }
        let larger = fill(&mut heap, 80);
        assert!(larger.len() * 80 > LIMIT / 10 * 8);
        for block in &larger {
            free(&mut heap, block, 80);
        }
        for run in blocks.chunks(50) {
            free(&mut heap, &run[0], 32);
        }
        assert_eq!(heap.live_objects(), 0);
        assert!(heap.try_allocate(LIMIT).is_ok());
    }
}
