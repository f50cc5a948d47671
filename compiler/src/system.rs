//! What we ask of the operating system: pages of memory, a thread's stack, and word of a `fork`.

#![allow(unsafe_code)]

use std::io;
use std::marker::PhantomData;
use std::ops::Range;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering};

/// Whole pages, which are unmapped when this is dropped. They start as writable zeros.
pub struct Pages {
    start: *mut u8,
    size: usize,
}

// SAFETY: A mapping belongs to no thread, and this type only hands out its address.
unsafe impl Send for Pages {}
// SAFETY: As above.
unsafe impl Sync for Pages {}

impl Pages {
    /// At least `size` bytes.
    pub fn new(size: usize) -> io::Result<Pages> {
        Pages::map(size, 0)
    }

    /// At least `size` bytes, of which the lowest `guard` cannot be touched.
    pub fn for_stack(size: usize, guard: usize) -> io::Result<Pages> {
        #[cfg(target_os = "linux")]
        let flags = libc::MAP_STACK;
        #[cfg(not(target_os = "linux"))]
        let flags = 0;
        let pages = Pages::map(size, flags)?;
        pages.protect(guard, libc::PROT_NONE)?;
        Ok(pages)
    }

    fn map(size: usize, flags: libc::c_int) -> io::Result<Pages> {
        // SAFETY: `sysconf` has no preconditions.
        let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        let size = size.checked_next_multiple_of(page);
        let size = size.ok_or(io::ErrorKind::OutOfMemory)?;
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let flags = flags | libc::MAP_PRIVATE | libc::MAP_ANON;
        // SAFETY: The system chooses the address, so nothing is replaced.
        let start = unsafe { libc::mmap(null_mut(), size, access, flags, -1, 0) };
        if start == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        let start = start.cast();
        Ok(Pages { start, size })
    }

    /// Makes the pages executable, and no longer writable.
    pub fn make_executable(&self) -> io::Result<()> {
        // SAFETY: The range is mapped.
        unsafe { icache::clear_cache(self.start.cast(), self.size) }.map_err(io::Error::other)?;
        self.protect(self.size, libc::PROT_READ | libc::PROT_EXEC)?;
        icache::pipeline_flush_mt().map_err(io::Error::other)
    }

    fn protect(&self, size: usize, access: libc::c_int) -> io::Result<()> {
        // SAFETY: The range is ours, and we lend out no reference into it.
        match unsafe { libc::mprotect(self.start.cast(), size.min(self.size), access) } {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    }

    pub fn start(&self) -> *mut u8 {
        self.start
    }

    pub fn size(&self) -> usize {
        self.size
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: The range is ours, and is not used again.
        unsafe {
            // Unmapping fails if the hole would give the process too many mappings.
            if libc::munmap(self.start.cast(), self.size) != 0 {
                libc::madvise(self.start.cast(), self.size, libc::MADV_DONTNEED);
            }
        }
    }
}

/// The addresses of the stack that this thread started on.
#[cfg(target_os = "linux")]
pub fn thread_stack() -> Option<Range<usize>> {
    let mut attributes = std::mem::MaybeUninit::uninit();
    let mut low = null_mut();
    let mut size = 0;
    // SAFETY: The attributes are read and destroyed only if they have been filled in.
    unsafe {
        if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) != 0 {
            return None;
        }
        let status = libc::pthread_attr_getstack(attributes.as_ptr(), &mut low, &mut size);
        libc::pthread_attr_destroy(attributes.as_mut_ptr());
        (status == 0).then(|| low.addr()..low.addr() + size)
    }
}

#[cfg(not(target_os = "linux"))]
pub fn thread_stack() -> Option<Range<usize>> {
    None
}

static FORKS: AtomicUsize = AtomicUsize::new(0);

/// How many forks lie between this process and the one that first called this.
pub fn forks() -> usize {
    extern "C" fn count() {
        FORKS.fetch_add(1, Ordering::Relaxed);
    }
    // A `Once` could be forked while it is held.
    static IS_COUNTING: AtomicBool = AtomicBool::new(false);
    if !IS_COUNTING.load(Ordering::Relaxed) && !IS_COUNTING.swap(true, Ordering::Relaxed) {
        // SAFETY: The handler only touches an atomic, as a forked child may.
        unsafe { libc::pthread_atfork(None, None, Some(count)) };
    }
    FORKS.load(Ordering::Relaxed)
}

/// A static that starts afresh in a forked child. It is for state that involves other threads,
/// since a child has none of them, but has their locks as they were.
pub struct PerProcess<T> {
    /// Null, or a leaked value with the count of [`forks`] at which it was made.
    current: AtomicPtr<(usize, T)>,
    _shared: PhantomData<T>,
}

impl<T: Default + 'static> PerProcess<T> {
    pub const fn new() -> Self {
        PerProcess {
            current: AtomicPtr::new(null_mut()),
            _shared: PhantomData,
        }
    }

    pub fn get(&self) -> &'static T {
        let forks = forks();
        loop {
            let seen = self.current.load(Ordering::Acquire);
            // SAFETY: What has been published is never freed.
            if let Some((made_at, value)) = unsafe { seen.as_ref() }
                && *made_at == forks
            {
                return value;
            }
            let fresh = Box::into_raw(Box::new((forks, T::default())));
            let published =
                self.current
                    .compare_exchange(seen, fresh, Ordering::Release, Ordering::Relaxed);
            if published.is_err() {
                // SAFETY: Another thread came first, so none has seen this one.
                drop(unsafe { Box::from_raw(fresh) });
            }
        }
    }
}
