//! Holds a run to `--timeout` even inside one long operation.
//!
//! The library stops a script at its next loop iteration or call. A single product of huge numbers
//! has neither, and only ending the process stops it.

use std::io::Write;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use super::failure::FAILED;
use super::report::Reporter;

/// How long the library has to stop the run itself, which gives the error a position.
const GRACE: Duration = Duration::from_millis(80);
/// How long to wait for a reader to take the output so far.
const PATIENCE: Duration = Duration::from_secs(1);

/// Does `run`. If that outlasts `timeout`, this flushes `output` and ends the process.
pub fn enforce<R>(
    timeout: Option<Duration>,
    mut output: impl Write + Send + 'static,
    reporter: Reporter,
    run: impl FnOnce() -> R,
) -> R {
    let Some(timeout) = timeout else { return run() };
    thread::scope(|scope| {
        let (_running, finished) = mpsc::channel::<()>();
        scope.spawn(move || {
            if finished.recv_timeout(timeout.saturating_add(GRACE))
                == Err(RecvTimeoutError::Timeout)
            {
                let (done, flushed) = mpsc::channel();
                thread::spawn(move || done.send(output.flush()));
                _ = flushed.recv_timeout(PATIENCE);
                reporter.error("timeout: the time limit was reached");
                std::process::exit(FAILED.into());
            }
        });
        run()
    })
}
