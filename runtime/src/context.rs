//! The state of one instance of a program: its heap, globals, output and pending error.

use std::cell::Cell;
use std::ffi::c_int;
use std::mem::offset_of;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};

use crate::heap::Heap;
use crate::host::HostFunction;
use crate::output::Output;
use crate::{Fault, FaultKind, Handle, Result, Word};

/// A flag that any thread can raise to stop a run at its next poll.
#[derive(Debug, Default)]
pub struct Interrupt(AtomicU8);

const TIMEOUT: u8 = 1;
const CANCELLED: u8 = 2;
const OUT_OF_MEMORY: u8 = 3;

impl Interrupt {
    /// Stops the run because its time is up.
    pub fn time_out(&self) {
        self.0.store(TIMEOUT, Ordering::Relaxed);
    }

    /// Stops the run at the host's wish.
    pub fn cancel(&self) {
        self.0.store(CANCELLED, Ordering::Relaxed);
    }

    pub(crate) fn exhaust_memory(&self) {
        self.0.store(OUT_OF_MEMORY, Ordering::Relaxed);
    }

    /// Lowers the flag.
    pub fn clear(&self) {
        self.0.store(0, Ordering::Relaxed);
    }

    /// Lowers the flag, unless it holds a cancellation, which then waits for the next run.
    pub fn clear_limits(&self) {
        let lower = |flag| (flag != CANCELLED).then_some(0);
        _ = self
            .0
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, lower);
    }

    /// Whether a poll would fail.
    #[inline]
    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed) != 0
    }

    /// Fails if the flag is raised.
    #[inline]
    pub fn poll(&self) -> Result<()> {
        match self.0.load(Ordering::Relaxed) {
            0 => Ok(()),
            TIMEOUT => Err(Fault::new(
                FaultKind::Timeout,
                "timeout: the time limit was reached",
            )),
            CANCELLED => Err(Fault::new(FaultKind::Cancelled, "the run was cancelled")),
            _ => Err(Fault::new(
                FaultKind::Memory,
                "out of memory: the memory limit was reached",
            )),
        }
    }
}

/// One frame that an error passed through, in numbers that only the compiler understands.
pub type TraceMark = [u32; 3];

/// How many frames of an error are kept, innermost first.
const TRACE_LIMIT: usize = 256;

/// Everything that a running program can change. Generated code reaches the first fields by offset.
#[repr(C)]
pub struct Context {
    /// Nonzero from the moment a fault is raised until the host takes it.
    failed: Word,
    /// A call fails when the stack pointer is below this address.
    pub stack_limit: usize,
    globals_base: *mut Word,
    interrupt_flag: *const Interrupt,
    host_functions_base: *const HostFunction,
    pub(crate) heap: Heap,
    globals: Vec<Word>,
    interrupt: Arc<Interrupt>,
    fault: Option<Fault>,
    trace: Vec<TraceMark>,
    /// What the engines keep of the run that is under way, or null.
    pub run: *const (),
    /// Where the script's output goes.
    pub output: Output,
    host_functions: Vec<HostFunction>,
    /// The one-byte strings made so far; an entry is a small integer until its first use.
    pub(crate) characters: Vec<Handle>,
}

// SAFETY: The raw pointers refer to memory that the context owns, and its objects are reachable
// only through it, so moving it moves all of them to the other thread.
unsafe impl Send for Context {}

thread_local! {
    static CURRENT: Cell<*mut Context> = const { Cell::new(std::ptr::null_mut()) };
}

impl Context {
    /// Where generated code finds the word that tells of a pending fault.
    pub const FAILED: i32 = offset_of!(Context, failed) as i32;
    /// Where generated code finds the stack limit.
    pub const STACK_LIMIT: i32 = offset_of!(Context, stack_limit) as i32;
    /// Where generated code finds the address of the globals.
    pub const GLOBALS: i32 = offset_of!(Context, globals_base) as i32;
    /// Where generated code finds the address of the interrupt byte.
    pub const INTERRUPT: i32 = offset_of!(Context, interrupt_flag) as i32;
    /// Where generated code finds the address of the host's functions.
    pub const HOST_FUNCTIONS: i32 = offset_of!(Context, host_functions_base) as i32;
    /// Where generated code finds the free lists, one word for each size class.
    pub const FREE_LISTS: i32 = (offset_of!(Context, heap) + offset_of!(Heap, free_lists)) as i32;

    /// A context with an empty heap, which writes to `output`.
    pub fn new(output: Output) -> Self {
        Context::with_interrupt(output, Arc::default())
    }

    /// The same, with a flag that other contexts may have too.
    pub fn with_interrupt(output: Output, interrupt: Arc<Interrupt>) -> Self {
        let mut globals = Vec::new();
        Context {
            failed: 0,
            stack_limit: 0,
            globals_base: globals.as_mut_ptr(),
            interrupt_flag: Arc::as_ptr(&interrupt),
            host_functions_base: std::ptr::null(),
            heap: Heap::new(interrupt.clone()),
            globals,
            interrupt,
            fault: None,
            trace: Vec::new(),
            run: std::ptr::null(),
            output,
            host_functions: Vec::new(),
            characters: Vec::new(),
        }
    }

    /// Runs `work` with this context current on the thread.
    ///
    /// # Safety
    /// A handle to an object may be used and dropped only while the context that made the object
    /// is current.
    #[inline]
    pub unsafe fn enter<R>(&mut self, work: impl FnOnce() -> R) -> R {
        struct Restore(*mut Context);
        impl Drop for Restore {
            #[inline]
            fn drop(&mut self) {
                CURRENT.set(self.0);
            }
        }
        let _restore = Restore(CURRENT.replace(self));
        work()
    }

    /// The address of the current context.
    #[inline]
    pub fn current() -> *mut Context {
        let context = CURRENT.get();
        assert!(
            !context.is_null(),
            "a runtime value was used outside its context"
        );
        context
    }

    /// Lends out the current context.
    ///
    /// # Safety
    /// `work` must not reach the context in another way, which making or dropping a handle does.
    #[inline]
    pub unsafe fn with<R>(work: impl FnOnce(&mut Context) -> R) -> R {
        // SAFETY: `enter` holds the only other borrow and does not use it while we run.
        work(unsafe { &mut *Self::current() })
    }

    /// The words of the globals.
    #[inline]
    pub fn globals(&mut self) -> *mut Word {
        self.globals_base
    }

    /// The address of some of them.
    ///
    /// # Panics
    /// If there is no room for these yet.
    #[inline]
    pub fn global_words(&mut self, words: Range<usize>) -> *mut Word {
        assert!(words.end <= self.globals.len());
        self.globals_base.wrapping_add(words.start)
    }

    /// Makes room for `words` words of globals; new ones are zero. Their address may change.
    pub fn grow_globals(&mut self, words: usize) {
        if words > self.globals.len() {
            self.globals.resize(words, 0);
            self.globals_base = self.globals.as_mut_ptr();
        }
    }

    /// Sets the host's functions, by the index that the compiler gave them.
    pub fn set_host_functions(&mut self, functions: Vec<HostFunction>) {
        self.host_functions = functions;
        self.host_functions_base = self.host_functions.as_ptr();
    }

    /// The flag that stops this context's runs.
    #[inline]
    pub fn interrupt(&self) -> &Arc<Interrupt> {
        &self.interrupt
    }

    /// The context's allocator.
    pub fn heap(&mut self) -> &mut Heap {
        &mut self.heap
    }

    /// Whether a fault is pending.
    #[inline]
    pub fn has_failed(&self) -> bool {
        self.failed != 0
    }

    /// Makes `fault` the pending fault.
    #[cold]
    pub(crate) fn raise(&mut self, fault: Fault) {
        self.failed = 1;
        self.fault = Some(fault);
    }

    /// Ends the pending fault, and gives it with the frames that it left.
    pub fn take_fault(&mut self) -> Option<(Fault, Vec<TraceMark>)> {
        self.failed = 0;
        Some((self.fault.take()?, std::mem::take(&mut self.trace)))
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // The heap frees every object at once, and no context need be current for that.
        for character in self.characters.drain(..) {
            std::mem::forget(character);
        }
    }
}

/// Makes `fault` the pending fault of the current context.
#[cold]
pub fn raise(fault: Fault) {
    // SAFETY: Only plain fields are written.
    unsafe { Context::with(|context| context.raise(fault)) }
}

/// Whether a fault is on its way out of the current context.
#[inline]
pub fn has_failed() -> bool {
    // SAFETY: A plain field is read.
    unsafe { Context::with(|context| context.failed != 0) }
}

/// Adds the next enclosing frame to the pending fault.
pub fn mark(frame: TraceMark) {
    let push = |context: &mut Context| {
        if context.trace.len() < TRACE_LIMIT {
            context.trace.push(frame);
        }
    };
    // SAFETY: Only the trace is written.
    unsafe { Context::with(push) }
}

/// Calls one of the current context's host functions, and leaves its failure pending.
///
/// # Safety
/// `words` are those of a call of it. `context` is the current one,
/// and has that function.
#[inline]
pub unsafe fn call_host(words: *mut Word, index: usize, context: *const Context) {
    // SAFETY: The list does not change during a run, so the function outlives the borrow.
    unsafe { (*(*context).host_functions_base.add(index)).call(words) }.unwrap_or_else(raise);
}

/// Leaves a fault pending for a host function whose [entry](HostFunction::ENTRY) has failed.
pub extern "C" fn report_host_failure(context: &mut Context, index: usize, status: c_int) {
    if let Some(fault) = context.host_functions[index].fault(status) {
        context.raise(fault);
    }
}

/// Whether any context is current.
#[inline]
pub(crate) fn is_entered() -> bool {
    !CURRENT.get().is_null()
}

/// Fails if the current run has been interrupted.
#[inline]
pub fn poll() -> Result<()> {
    // SAFETY: The flag is only read.
    unsafe { Context::with(|context| context.interrupt.poll()) }
}

/// Fails if `bytes` are more than the current heap may have in all.
#[inline]
pub fn check_size(bytes: usize) -> Result<()> {
    crate::object::with_heap(|heap| heap.check_size(bytes))
}

/// Releases the objects that the current context keeps for its own use.
pub fn release_caches() {
    // SAFETY: The handles are dropped after the borrow has ended.
    drop(unsafe { Context::with(|context| std::mem::take(&mut context.characters)) });
}

/// Runs `test` in a fresh context, and checks that it leaves no object behind.
#[cfg(test)]
pub(crate) fn in_test_context(test: impl FnOnce()) {
    let mut context = Context::new(Output::discarding());
    // SAFETY: The closure cannot pass a handle out.
    unsafe {
        context.enter(|| {
            test();
            release_caches();
        });
    }
    assert_eq!(context.heap.live_objects(), 0);
}
