//! Raises the interrupt of a run that outlasts its time limit.
//!
//! One thread watches every run of the process, because a host may start millions of short runs.
//! It ends when it wakes and finds nothing to watch.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use jitc_runtime::context::Interrupt;
use jitc_runtime::{Fault, FaultKind};

use crate::system::PerProcess;

/// A deadline, and a number that tells equal deadlines apart.
type Key = (Instant, u64);

#[derive(Default)]
struct Watch {
    schedule: Mutex<Schedule>,
    earlier_deadline: Condvar,
}

#[derive(Default)]
struct Schedule {
    runs: BTreeMap<Key, Arc<Interrupt>>,
    started: u64,
    /// When the thread will next look at the runs, if there is a thread.
    wakes_at: Option<Instant>,
}

static WATCH: PerProcess<Watch> = PerProcess::new();

/// Watches one run. Once it is dropped, it can no longer raise the interrupt.
pub struct Watchdog(Key);

impl Watchdog {
    /// There is none for a limit that the clock can never reach.
    pub fn start(timeout: Duration, interrupt: &Arc<Interrupt>) -> Result<Option<Self>, Fault> {
        let Some(deadline) = Instant::now().checked_add(timeout) else {
            return Ok(None);
        };
        let watch = WATCH.get();
        let mut schedule = watch.lock();
        if schedule.wakes_at.is_none() {
            let builder = std::thread::Builder::new().name("jitc-watchdog".to_owned());
            if let Err(why) = builder.spawn(|| watch.keep()) {
                let message = format!("cannot start a timer: {why}");
                return Err(Fault::new(FaultKind::Memory, message));
            }
        }
        if schedule.wakes_at.is_none_or(|wakes_at| deadline < wakes_at) {
            schedule.wakes_at = Some(deadline);
            watch.earlier_deadline.notify_one();
        }
        schedule.started += 1;
        let key = (deadline, schedule.started);
        schedule.runs.insert(key, interrupt.clone());
        Ok(Some(Watchdog(key)))
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        WATCH.get().lock().runs.remove(&self.0);
    }
}

impl Watch {
    fn lock(&self) -> MutexGuard<'_, Schedule> {
        self.schedule.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The work of the watchdog's thread.
    fn keep(&self) {
        let mut schedule = self.lock();
        while let Some(wakes_at) = schedule.wakes_at {
            let now = Instant::now();
            if now < wakes_at {
                let woken = self.earlier_deadline.wait_timeout(schedule, wakes_at - now);
                schedule = woken.unwrap_or_else(PoisonError::into_inner).0;
                continue;
            }
            for (_, run) in schedule.runs.extract_if(..=(now, u64::MAX), |_, _| true) {
                run.time_out();
            }
            schedule.wakes_at = schedule.runs.keys().next().map(|key| key.0);
        }
    }
}
