//! Interrupts this thread a thousand times a second, and notes which calls are active.
//!
//! Generated code keeps frame pointers, and the interpreter keeps a [trail](TRAIL). The runtime keeps
//! neither, so the system's unwinder leads from there to the generated code that called it.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::io;
use std::ptr::{null, null_mut};
use std::sync::atomic::{Ordering, compiler_fence};
use std::time::Duration;

use crate::codegen::map;
use crate::interp::TRAIL;
use crate::typed::{Activity, CallSite};

pub const PERIOD: Duration = Duration::from_millis(1);
/// The most native calls of one sample.
const DEEPEST: usize = 48;
/// Only the entries that are used take memory.
const MOST_ENTRIES: usize = 4 << 20;

/// A sample is some calls, innermost first, and then an `End`.
#[derive(Clone, Copy)]
pub enum Entry {
    /// An address inside an instruction of generated code.
    Native(usize),
    Interpreted(CallSite, Activity),
    End(Place),
}

/// Where the thread was.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Generated,
    /// In a function that generated code has called.
    Runtime,
    Interpreter,
    Compiler,
}

/// It samples the thread that made it, until it is dropped.
pub struct Sampler {
    timer: libc::timer_t,
    log: Box<Log>,
}

/// The signal handler adds entries, and never makes the vector grow.
struct Log {
    entries: std::cell::UnsafeCell<Vec<Entry>>,
    has_overflowed: Cell<bool>,
}

thread_local! {
    /// It is null while the log is read.
    static LOG: Cell<*const Log> = const { Cell::new(null()) };
}

fn checked(status: c_int) -> io::Result<()> {
    match status {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

impl Sampler {
    pub fn start() -> io::Result<Sampler> {
        if !LOG.get().is_null() {
            return Err(io::Error::other("this thread has a profiler already"));
        }
        let mut entries = Vec::new();
        entries.try_reserve_exact(MOST_ENTRIES)?;
        let log = Box::new(Log {
            entries: entries.into(),
            has_overflowed: Cell::new(false),
        });
        // The unwinder prepares itself at its first use, which a signal handler must not be.
        innermost_generated_frame();
        // SAFETY: Zeros are valid for these structures, and the handler has the declared signature.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = on_signal as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
            checked(libc::sigaction(libc::SIGPROF, &action, null_mut()))?;

            // A clock of processor time would tick only at the kernel's own, coarser rate.
            let mut event: libc::sigevent = std::mem::zeroed();
            event.sigev_notify = libc::SIGEV_THREAD_ID;
            event.sigev_signo = libc::SIGPROF;
            event.sigev_notify_thread_id = libc::gettid();
            let mut timer = null_mut();
            checked(libc::timer_create(
                libc::CLOCK_MONOTONIC,
                &mut event,
                &mut timer,
            ))?;
            LOG.set(&raw const *log);
            map::start_keeping();
            TRAIL.with(|trail| trail.keep(true));
            Ok(Sampler { timer, log })
        }
    }

    /// Does `work` with the timer running.
    pub fn during<R>(&self, work: impl FnOnce() -> R) -> R {
        self.set_period(PERIOD);
        let result = work();
        self.set_period(Duration::ZERO);
        result
    }

    fn set_period(&self, period: Duration) {
        // SAFETY: Zeros are a valid setting, and the timer is ours.
        unsafe {
            let mut setting: libc::itimerspec = std::mem::zeroed();
            setting.it_interval.tv_nsec = period.subsec_nanos().into();
            setting.it_value = setting.it_interval;
            libc::timer_settime(self.timer, 0, &setting, null_mut());
        }
    }

    /// The entries since the last call, and whether some were dropped for want of room.
    pub fn take(&self) -> (Vec<Entry>, bool) {
        let log = LOG.replace(null());
        compiler_fence(Ordering::SeqCst);
        // SAFETY: The handler leaves the log alone while it cannot find it.
        let logged = unsafe { &mut *self.log.entries.get() };
        let entries = logged.clone();
        logged.clear();
        compiler_fence(Ordering::SeqCst);
        LOG.set(log);
        (entries, self.log.has_overflowed.take())
    }
}

impl Drop for Sampler {
    /// The handler stays, since a signal may be on its way.
    fn drop(&mut self) {
        LOG.set(null());
        TRAIL.with(|trail| trail.keep(false));
        // SAFETY: The timer is ours, and is not used again.
        unsafe { libc::timer_delete(self.timer) };
    }
}

/// An address in generated code, with that function's frame pointer.
type Frame = (usize, usize);

unsafe extern "C" fn on_signal(_: c_int, _: *mut libc::siginfo_t, context: &libc::ucontext_t) {
    // SAFETY: The log lives while the thread can find it, and nothing else uses it then.
    let Some((log, entries)) =
        (unsafe { LOG.get().as_ref().map(|log| (log, &mut *log.entries.get())) })
    else {
        return;
    };
    if entries.capacity() - entries.len() < 4 * DEEPEST {
        return log.has_overflowed.set(true);
    }
    let interrupted = interrupted_frame(context);
    let (frame, mut place) = match interrupted {
        _ if crate::budget::is_in_mid_run() => (None, Place::Compiler),
        (address, _) if map::is_generated(address) => (Some(interrupted), Place::Generated),
        _ => (innermost_generated_frame(), Place::Runtime),
    };
    TRAIL.with(|trail| {
        let is_innermost =
            |&(_, pointer): &Frame| place == Place::Generated || !trail.is_inside(pointer);
        match frame.filter(is_innermost) {
            Some(frame) => {
                let frames = std::iter::successors(Some(frame), caller).take(DEEPEST);
                entries.extend(frames.map(|(address, _)| Entry::Native(address)));
            }
            None if place == Place::Runtime => place = Place::Interpreter,
            None => {}
        }
        for (site, activity) in trail.calls() {
            entries.push(Entry::Interpreted(site, activity));
        }
    });
    entries.push(Entry::End(place));
}

/// In a prologue the frame pointer is still that of the caller, which may keep anything there.
fn caller(&(_, pointer): &Frame) -> Option<Frame> {
    let stack = crate::stack::extent();
    let here = psm::stack_pointer().addr();
    if !stack.contains(&here)
        || !(here..stack.end.saturating_sub(16)).contains(&pointer)
        || pointer % 8 != 0
    {
        return None;
    }
    // SAFETY: The two words lie in the used part of this stack.
    let [outer, return_address] =
        unsafe { std::ptr::with_exposed_provenance::<[usize; 2]>(pointer).read() };
    map::is_generated(return_address).then(|| (return_address - 1, outer))
}

#[cfg(target_arch = "x86_64")]
const FRAME_POINTER: c_int = 6;
#[cfg(target_arch = "aarch64")]
const FRAME_POINTER: c_int = 29;

#[cfg(target_arch = "x86_64")]
fn interrupted_frame(context: &libc::ucontext_t) -> Frame {
    let register = |name: c_int| context.uc_mcontext.gregs[name as usize] as usize;
    (register(libc::REG_RIP), register(libc::REG_RBP))
}

#[cfg(target_arch = "aarch64")]
fn interrupted_frame(context: &libc::ucontext_t) -> Frame {
    let registers = &context.uc_mcontext;
    (
        registers.pc as usize,
        registers.regs[FRAME_POINTER as usize] as usize,
    )
}

type Visit = unsafe extern "C" fn(*mut c_void, *mut c_void) -> c_int;

unsafe extern "C" {
    fn _Unwind_Backtrace(visit: Visit, found: *mut c_void) -> c_int;
    fn _Unwind_GetIP(frame: *mut c_void) -> usize;
    fn _Unwind_GetGR(frame: *mut c_void, register: c_int) -> usize;
}

/// The unwinder knows nothing of generated code, so this is the last frame that it visits.
fn innermost_generated_frame() -> Option<Frame> {
    const GO_ON: c_int = 0;
    const STOP: c_int = 5;
    unsafe extern "C" fn visit(frame: *mut c_void, found: *mut c_void) -> c_int {
        // SAFETY: The unwinder gives a valid frame. Beyond a signal's, it knows every register.
        unsafe {
            let return_address = _Unwind_GetIP(frame);
            if !map::is_generated(return_address) {
                return GO_ON;
            }
            *found.cast::<Option<Frame>>() =
                Some((return_address - 1, _Unwind_GetGR(frame, FRAME_POINTER)));
        }
        STOP
    }
    let mut found: Option<Frame> = None;
    // SAFETY: The callback has the declared signature, and `found` outlives the call.
    unsafe { _Unwind_Backtrace(visit, (&raw mut found).cast()) };
    found
}
