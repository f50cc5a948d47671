//! Holds a script to `--timeout` even inside one long operation.
//!
//! The library stops a run at its next loop iteration or call, and a compilation after its next pass.
//! A single product of huge numbers has neither, and only ending the process stops it.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use super::failure::FAILED;
use super::flusher;
use super::report::Reporter;

/// How long the library has to stop the work itself, which gives the error a position.
const GRACE: Duration = Duration::from_millis(80);
/// What the library allows a compilation under any time limit.
const LEAST_COMPILE_TIME: Duration = Duration::from_secs(1);

/// Does `run`. If that outlasts `timeout`, this saves the output and ends the process.
pub fn running<R>(timeout: Option<Duration>, reporter: Reporter, run: impl FnOnce() -> R) -> R {
    let message = "timeout: the time limit was reached";
    enforce(timeout, reporter, message, run)
}

/// The same for a compilation.
pub fn compiling<R>(
    timeout: Option<Duration>,
    reporter: Reporter,
    compile: impl FnOnce() -> R,
) -> R {
    let allowed = timeout.map(|timeout| timeout.max(LEAST_COMPILE_TIME));
    let message = "timeout: the time limit was reached while compiling";
    enforce(allowed, reporter, message, compile)
}

fn enforce<R>(
    allowed: Option<Duration>,
    reporter: Reporter,
    message: &str,
    work: impl FnOnce() -> R,
) -> R {
    let Some(allowed) = allowed else {
        return work();
    };
    thread::scope(|scope| {
        // The end of the work drops the sender, which wakes the thread.
        let (_working, finished) = mpsc::channel::<()>();
        scope.spawn(move || {
            let waited = finished.recv_timeout(allowed.saturating_add(GRACE));
            if waited == Err(RecvTimeoutError::Timeout) {
                flusher::save_output();
                reporter.error(message);
                std::process::exit(FAILED.into());
            }
        });
        work()
    })
}
