//! Keeps buffered output from being late or lost. One thread flushes every open output ten times a
//! second, and another does so before a signal ends the process.
//!
//! Most scripts print little, so the threads start only after some writes have gone out unbuffered.

use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak, mpsc};
use std::thread;
use std::time::Duration;

use libc::{SIGHUP, SIGINT, SIGTERM, c_int};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

const PERIOD: Duration = Duration::from_millis(100);
/// This many system calls cost about as much as starting the threads.
const UNBUFFERED_WRITES: usize = 64;
/// How long a process that must end waits for a reader to take its output.
const PATIENCE: Duration = Duration::from_secs(1);

type Output = Mutex<dyn Write + Send>;

static OUTPUTS: Mutex<Vec<Weak<Output>>> = Mutex::new(Vec::new());
/// Whether the threads could be started, once that has been tried.
static HAS_STARTED: OnceLock<bool> = OnceLock::new();

pub fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Looks after `output` for as long as it lives.
pub fn watch(output: &Arc<Mutex<impl Write + Send + 'static>>) {
    let output: Weak<Output> = Arc::<Mutex<_>>::downgrade(output) as _;
    let mut outputs = lock(&OUTPUTS);
    outputs.retain(|output| output.strong_count() > 0);
    outputs.push(output);
}

/// Whether the next write may stay in its buffer.
#[inline]
pub fn may_buffer() -> bool {
    HAS_STARTED.get().copied().unwrap_or_else(count_write)
}

/// Starts the threads if enough writes have gone out unbuffered, and says whether they run.
#[cold]
fn count_write() -> bool {
    static WRITES: AtomicUsize = AtomicUsize::new(0);
    WRITES.fetch_add(1, Ordering::Relaxed) >= UNBUFFERED_WRITES
        && *HAS_STARTED.get_or_init(|| start().is_ok())
}

/// Flushes all output before the process is ended, unless nobody reads it.
pub fn save_output() {
    let (done, flushed) = mpsc::channel();
    let flush = move || {
        flush_all();
        done.send(())
    };
    _ = thread::Builder::new().spawn(flush);
    _ = flushed.recv_timeout(PATIENCE);
}

fn flush_all() {
    let outputs: Vec<_> = lock(&OUTPUTS).iter().filter_map(Weak::upgrade).collect();
    for output in outputs {
        // What cannot be written stays in the buffer, so the script meets the error itself.
        _ = lock(&output).flush();
    }
}

fn start() -> io::Result<()> {
    thread::Builder::new().spawn(|| {
        loop {
            thread::sleep(PERIOD);
            flush_all();
        }
    })?;
    // The handlers come last, since a signal that nobody waits for would be lost.
    let mut signals = Signals::new([0; 0])?;
    let handle = signals.handle();
    thread::Builder::new().spawn(move || {
        for signal in &mut signals {
            save_output();
            _ = emulate_default_handler(signal);
        }
    })?;
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        if is_fatal(signal) {
            handle.add_signal(signal)?;
        }
    }
    Ok(())
}

/// A signal is not fatal if the parent had it ignored, as `nohup` does, or if the prompt handles it.
#[allow(unsafe_code)]
fn is_fatal(signal: c_int) -> bool {
    // SAFETY: Zeros are a valid `sigaction`, and the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_DFL
    }
}
