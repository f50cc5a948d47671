//! Raises the interrupt of a run that outlasts its time limit.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::Duration;

use jitc_runtime::context::Interrupt;

/// Watches one run. Once it is dropped, it can no longer raise the interrupt.
pub struct Watchdog {
    running: Option<mpsc::Sender<()>>,
    thread: Option<JoinHandle<()>>,
}

impl Watchdog {
    pub fn start(timeout: Duration, interrupt: Arc<Interrupt>) -> Self {
        let (running, finished) = mpsc::channel();
        let thread = std::thread::spawn(move || {
            if finished.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout) {
                interrupt.time_out();
            }
        });
        Watchdog { running: Some(running), thread: Some(thread) }
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.running = None;
        _ = self.thread.take().map(JoinHandle::join);
    }
}
