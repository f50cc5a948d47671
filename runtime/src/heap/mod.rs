//! The allocator of one context.
//!
//! Small objects come from free lists, one for each multiple of [`GRAIN`] bytes, which generated
//! code pops and pushes inline. Larger ones come from the system and are chained together, so that
//! dropping the heap frees everything, cycles included. Before the heap grows far, or reaches its
//! limit, a [`sweep`] makes what has been freed serve other sizes.

mod sweep;
mod system;

pub use system::address_space;

use std::alloc::{self, Layout};
use std::ptr::null_mut;
use std::sync::{Arc, LazyLock};

use sweep::Spans;

use crate::context::Interrupt;
use crate::{Fault, FaultKind, Result, Word};

/// The step between size classes, in bytes.
pub const GRAIN: usize = 16;
/// The number of size classes. Class 0 marks an object that came from the system.
pub const CLASSES: usize = 32;
const FIRST_CHUNK: usize = 1 << 10;
const LARGEST_CHUNK: usize = 1 << 16;
/// A heap this small is not worth sweeping, and fits on any system.
const SMALL_HEAP: usize = 4 << 20;

/// With this variable set, every object is a system allocation of its own, which Valgrind can see.
static BYPASS: LazyLock<bool> =
    LazyLock::new(|| std::env::var_os("JITC_SYSTEM_ALLOCATOR").is_some());

/// The prefix of each system allocation.
#[repr(C, align(16))]
struct Link {
    previous: *mut Link,
    next: *mut Link,
    size: usize,
    /// Whether it is cut into blocks, and is not one object.
    is_chunk: bool,
}

/// Fresh memory for one object.
pub struct Block {
    /// Its first word.
    pub start: *mut Word,
    /// Its size class.
    pub class: usize,
    /// Its size in bytes, which may exceed the request.
    pub size: usize,
}

impl Block {
    /// The block that [`Heap::obtain`] has given for `size` bytes.
    #[inline]
    fn new(start: *mut Word, size: usize) -> Block {
        match class_of(size).filter(|_| !*BYPASS) {
            Some(class) => Block {
                start,
                class,
                size: class * GRAIN,
            },
            None => Block {
                start,
                class: 0,
                size,
            },
        }
    }
}

/// Whether the system, or the container, has room for a heap of `size` bytes.
#[inline]
pub fn fits_system(size: usize) -> bool {
    size <= SMALL_HEAP || size <= *system::LIMIT
}

/// The size class that serves `size` bytes, if any does.
#[inline]
pub fn class_of(size: usize) -> Option<usize> {
    Some(size.div_ceil(GRAIN)).filter(|&class| class < CLASSES)
}

/// See the module's description.
#[repr(C)]
pub struct Heap {
    /// The first word of a free block links to the next.
    pub(crate) free_lists: [*mut Word; CLASSES],
    links: *mut Link,
    /// Blocks cut from chunks, and objects that are system allocations.
    blocks: usize,
    spans: Spans,
    /// The bytes that have been taken from the system.
    used: usize,
    /// The host's limit. The system's holds as well.
    limit: usize,
    /// While `used` stays within this, the heap grows without a sweep or a look at its limits.
    threshold: usize,
    interrupt: Arc<Interrupt>,
    /// Dead objects whose fields are still to be released.
    pub(crate) dying: Vec<*mut Word>,
}

impl Heap {
    pub(crate) fn new(interrupt: Arc<Interrupt>) -> Self {
        Heap {
            free_lists: [null_mut(); CLASSES],
            links: null_mut(),
            blocks: 0,
            used: 0,
            limit: usize::MAX,
            threshold: SMALL_HEAP,
            spans: Spans::new(),
            interrupt,
            dying: Vec::new(),
        }
    }

    /// Caps the heap at `bytes`.
    pub fn set_limit(&mut self, bytes: usize) {
        self.limit = bytes;
        self.threshold = self.threshold.min(bytes);
    }

    /// Fails if `size` bytes are more than the heap may have in all. This holds a copy that is made
    /// for the host to the same limit.
    #[inline]
    pub fn check_size(&self, size: usize) -> Result<()> {
        if size <= self.limit && fits_system(size) {
            return Ok(());
        }
        Err(self.refusal(size))
    }

    fn ceiling(&self) -> usize {
        self.limit.min(*system::LIMIT)
    }

    /// How many objects are alive. This walks the free lists, so that allocation counts nothing.
    pub fn live_objects(&self) -> usize {
        let mut live = self.blocks;
        for mut block in self.free_lists {
            while !block.is_null() {
                live -= 1;
                // SAFETY: A free block's first word is null or the next free block.
                block = unsafe { *block } as *mut Word;
            }
        }
        live
    }

    /// Fails if `size` more bytes would pass the limit, even after a sweep.
    #[inline]
    pub fn check_room(&mut self, size: usize) -> Result<()> {
        if size <= self.threshold.saturating_sub(self.used) {
            return Ok(());
        }
        self.make_room(size)
    }

    /// The threshold rises by a fraction each time, so that only the limit can make sweeps frequent.
    #[cold]
    fn make_room(&mut self, size: usize) -> Result<()> {
        self.sweep();
        let ceiling = self.ceiling();
        if size > ceiling.saturating_sub(self.used) {
            return Err(self.refusal(size));
        }
        let least = self.threshold.max(self.used + size);
        self.threshold = ceiling.min(least.saturating_add(least / 4));
        Ok(())
    }

    fn refusal(&self, size: usize) -> Fault {
        let limit = self.ceiling();
        let message =
            format!("out of memory: {size} more bytes are needed, and the limit is {limit} bytes");
        Fault::new(FaultKind::Memory, message)
    }

    /// Allocates an object whose size the script chose.
    #[inline]
    pub fn try_allocate(&mut self, size: usize) -> Result<Block> {
        match self.pop(size) {
            Some(block) => Ok(block),
            None => self.try_obtain(size).map(|start| Block::new(start, size)),
        }
    }

    /// Its result fits in registers, which keeps that of the common path out of memory too.
    #[cold]
    fn try_obtain(&mut self, size: usize) -> Result<*mut Word> {
        if let Some(start) = self.reuse(size) {
            return Ok(start);
        }
        let room = self.check_room(size);
        // That may have swept the heap.
        if let Some(start) = self.reuse(size) {
            return Ok(start);
        }
        room?;
        self.obtain(size).ok_or_else(|| self.refusal(size))
    }

    /// Allocates an object that is small, or little larger than one that exists. Past the limit it
    /// succeeds and raises the interrupt, so that callers need no error path.
    #[inline]
    pub fn allocate(&mut self, size: usize) -> Block {
        self.pop(size)
            .unwrap_or_else(|| Block::new(self.obtain_anyway(size), size))
    }

    #[cold]
    fn obtain_anyway(&mut self, size: usize) -> *mut Word {
        // Until the run polls, sweeping again would gain nothing.
        if !self.interrupt.is_raised() {
            match self.try_obtain(size) {
                Ok(start) => return start,
                Err(_) => self.interrupt.exhaust_memory(),
            }
        }
        self.obtain(size)
            .unwrap_or_else(|| alloc::handle_alloc_error(Layout::new::<Link>()))
    }

    #[inline]
    fn pop(&mut self, size: usize) -> Option<Block> {
        let class = class_of(size)?;
        let start = self.free_lists[class];
        if start.is_null() {
            return None;
        }
        // SAFETY: A free block's first word is null or the next free block.
        self.free_lists[class] = unsafe { *start } as *mut Word;
        Some(Block {
            start,
            class,
            size: class * GRAIN,
        })
    }

    /// Takes memory from the system: a chunk for an empty free list, or one large object.
    #[cold]
    fn obtain(&mut self, size: usize) -> Option<*mut Word> {
        let Some(class) = class_of(size).filter(|_| !*BYPASS) else {
            let start = self.link(null_mut(), size)?;
            self.blocks += 1;
            return Some(start);
        };
        let count = (self.used / 8).clamp(FIRST_CHUNK, LARGEST_CHUNK) / (class * GRAIN);
        let chunk = self.link(null_mut(), count * class * GRAIN)?;
        // SAFETY: The chunk is new, and follows its link.
        unsafe {
            (*chunk.cast::<Link>().sub(1)).is_chunk = true;
            Some(self.cut(chunk.cast(), count * class, class))
        }
    }

    /// Fills an empty free list from a span that a sweep has found, and takes a block of it.
    fn reuse(&mut self, size: usize) -> Option<*mut Word> {
        let class = class_of(size)?;
        let (start, grains) = self.spans.take(class)?;
        // SAFETY: The span is free, and long enough.
        Some(unsafe { self.cut(start, grains, class) })
    }

    /// Cuts memory into blocks of a class, gives the first, and frees the others.
    ///
    /// # Safety
    /// That many grains from `start` on lie in one chunk, are unused, and hold at least one block.
    unsafe fn cut(&mut self, start: *mut u8, grains: usize, class: usize) -> *mut Word {
        let count = grains / class;
        self.blocks += count;
        // SAFETY: Each block lies inside the memory, and so does the rest after them.
        unsafe {
            for index in (1..count).rev() {
                self.free(start.add(index * class * GRAIN).cast(), class);
            }
            self.spans
                .add(start.add(count * class * GRAIN), grains % class);
        }
        start.cast()
    }

    /// Allocates `size` bytes behind a link, keeping the contents of `old` unless that is null.
    fn link(&mut self, old: *mut Link, size: usize) -> Option<*mut Word> {
        let layout = link_layout(size)?;
        // SAFETY: `old` is null or a live allocation with the size that it records. Its neighbours
        // are live, and are pointed at the new place before anything else reads the chain.
        unsafe {
            let link: *mut Link = if old.is_null() {
                alloc::alloc(layout).cast()
            } else {
                alloc::realloc(old.cast(), link_layout((*old).size)?, layout.size()).cast()
            };
            if link.is_null() {
                return None;
            }
            if old.is_null() {
                link.write(Link {
                    previous: null_mut(),
                    next: self.links,
                    size: 0,
                    is_chunk: false,
                });
            }
            self.used = self.used - (*link).size + size;
            (*link).size = size;
            if old.is_null() {
                system::prefer_huge_pages(link.cast(), layout.size());
            }
            self.join((*link).previous, link);
            self.join(link, (*link).next);
            Some(link.add(1).cast())
        }
    }

    /// # Safety
    /// Each argument is null or a live link.
    unsafe fn join(&mut self, previous: *mut Link, next: *mut Link) {
        // SAFETY: The caller vouches for both.
        unsafe {
            *previous
                .as_mut()
                .map_or(&mut self.links, |link| &mut link.next) = next;
            if let Some(link) = next.as_mut() {
                link.previous = previous;
            }
        }
    }

    /// Grows an object of class 0, in place if the system can.
    ///
    /// # Safety
    /// `start` is a live block of class 0, which is gone if this succeeds.
    pub unsafe fn grow(&mut self, start: *mut Word, size: usize) -> Result<Block> {
        let link = start.cast::<Link>().wrapping_sub(1);
        // SAFETY: A block of class 0 follows its link.
        let old_size = unsafe { (*link).size };
        self.check_room(size.saturating_sub(old_size))?;
        let start = self.link(link, size).ok_or_else(|| self.refusal(size))?;
        Ok(Block {
            start,
            class: 0,
            size,
        })
    }

    /// Returns a block.
    ///
    /// # Safety
    /// `start` is a block of this heap and of that class, and is not used again.
    #[inline]
    pub unsafe fn free(&mut self, start: *mut Word, class: usize) {
        // SAFETY: The block is ours to overwrite, and one of class 0 follows its link.
        unsafe {
            if class == 0 {
                self.blocks -= 1;
                self.unlink(start.cast::<Link>().sub(1));
            } else {
                *start = self.free_lists[class] as Word;
                self.free_lists[class] = start;
            }
        }
    }

    /// # Safety
    /// `link` is in the chain, and its memory is not used again.
    unsafe fn unlink(&mut self, link: *mut Link) {
        // SAFETY: The link is live, and was allocated with the layout of the size that it records.
        unsafe {
            self.join((*link).previous, (*link).next);
            self.used -= (*link).size;
            alloc::dealloc(link.cast(), link_layout((*link).size).unwrap_unchecked());
        }
    }
}

fn link_layout(size: usize) -> Option<Layout> {
    Layout::from_size_align(size.checked_add(size_of::<Link>())?, align_of::<Link>()).ok()
}

impl Drop for Heap {
    fn drop(&mut self) {
        while !self.links.is_null() {
            // SAFETY: The link heads the chain, and no object outlives its heap.
            unsafe { self.unlink(self.links) };
        }
    }
}
