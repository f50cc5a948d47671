//! Raises the interrupt of a run that outlasts its time limit.
//!
//! One thread watches every run of the process, because a host may start millions of short runs.
//! It ends when it wakes and finds nothing to watch.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use jitc_runtime::context::Interrupt;
use jitc_runtime::{Fault, FaultKind};

/// A deadline, and a number that tells equal deadlines apart.
type Key = (Instant, u64);

struct Watched {
    runs: BTreeMap<Key, Arc<Interrupt>>,
    started: u64,
    /// When the thread will next look at the runs, if there is a thread.
    wakes_at: Option<Instant>,
}

static WATCHED: Mutex<Watched> = Mutex::new(Watched {
    runs: BTreeMap::new(),
    started: 0,
    wakes_at: None,
});
static EARLIER_DEADLINE: Condvar = Condvar::new();

fn watched() -> MutexGuard<'static, Watched> {
    WATCHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Watches one run. Once it is dropped, it can no longer raise the interrupt.
pub struct Watchdog(Key);

impl Watchdog {
    /// There is none for a limit that the clock can never reach.
    pub fn start(timeout: Duration, interrupt: &Arc<Interrupt>) -> Result<Option<Self>, Fault> {
        let Some(deadline) = Instant::now().checked_add(timeout) else {
            return Ok(None);
        };
        let mut watched = watched();
        if watched.wakes_at.is_none() {
            let thread = std::thread::Builder::new()
                .name("jitc-watchdog".to_owned())
                .spawn(watch);
            thread.map_err(|why| {
                Fault::new(FaultKind::Memory, format!("cannot start a timer: {why}"))
            })?;
        }
        if watched.wakes_at.is_none_or(|wakes_at| deadline < wakes_at) {
            watched.wakes_at = Some(deadline);
            EARLIER_DEADLINE.notify_one();
        }
        watched.started += 1;
        let key = (deadline, watched.started);
        watched.runs.insert(key, interrupt.clone());
        Ok(Some(Watchdog(key)))
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        watched().runs.remove(&self.0);
    }
}

fn watch() {
    let mut watched = watched();
    while let Some(wakes_at) = watched.wakes_at {
        let now = Instant::now();
        if now < wakes_at {
            let woken = EARLIER_DEADLINE.wait_timeout(watched, wakes_at - now);
            watched = woken.unwrap_or_else(PoisonError::into_inner).0;
        } else {
            watched
                .runs
                .extract_if(..=(now, u64::MAX), |_, _| true)
                .for_each(|(_, run)| run.time_out());
            watched.wakes_at = watched.runs.keys().next().map(|key| key.0);
        }
    }
}
