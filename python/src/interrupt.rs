//! Lets Ctrl-C stop a script.
//!
//! Python runs its signal handlers only when its main thread asks it to. So the script runs on
//! another thread, while the caller waits and asks from time to time.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use jitc::Canceller;
use pyo3::prelude::*;

const BETWEEN_LOOKS: Duration = Duration::from_millis(20);
/// The depth of a script's recursion depends on this. Only the pages that it touches cost memory.
const STACK_SIZE: usize = 16 << 20;

/// Runs `work` without the GIL. If a signal handler raises an exception, that cancels the work.
/// It may have ended just before, and then the cancellation is left for its owner's next run.
pub fn interruptible<T: Send>(
    py: Python<'_>,
    canceller: &Canceller,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    py.detach(|| {
        thread::scope(|scope| {
            let (alive, ended) = mpsc::channel::<()>();
            let builder = thread::Builder::new().stack_size(STACK_SIZE);
            let worker = builder.spawn_scoped(scope, move || {
                let _alive = alive;
                work()
            })?;
            while ended.recv_timeout(BETWEEN_LOOKS) == Err(RecvTimeoutError::Timeout) {
                Python::attach(|py| py.check_signals()).inspect_err(|_| canceller.cancel())?;
            }
            Ok(worker
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    })
}
