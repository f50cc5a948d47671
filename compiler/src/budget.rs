//! What one compilation may take, and the one way for its stages to ask whether to stop.
//!
//! A stage that finds the budget [spent](is_spent) skips whatever is optional, and the driver
//! [checks](check) before it uses the result. The budget belongs to the thread, so that no stage has
//! to pass it on. Outside [`within`] there is none, and nothing stops.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::{Duration, Instant};

use jitc_runtime::context::Interrupt;
use jitc_runtime::{Fault, FaultKind};

/// A host that allows a run a millisecond and a megabyte still wants its script compiled.
const LEAST_TIME: Duration = Duration::from_secs(1);
const LEAST_MEMORY: usize = 64 << 20;

pub struct Budget {
    deadline: Option<Instant>,
    bytes_left: Option<usize>,
    is_overdrawn: bool,
    interrupt: Option<Arc<Interrupt>>,
}

impl Budget {
    /// The budget that goes with these limits on a run. Its time starts now.
    pub fn new(
        timeout: Option<Duration>,
        max_memory: Option<usize>,
        interrupt: Option<Arc<Interrupt>>,
    ) -> Budget {
        Budget {
            deadline: timeout.and_then(|time| Instant::now().checked_add(time.max(LEAST_TIME))),
            bytes_left: max_memory.map(|bytes| bytes.max(LEAST_MEMORY)),
            is_overdrawn: false,
            interrupt,
        }
    }

    fn check(&self) -> Result<(), Fault> {
        if self.is_overdrawn {
            let message = "out of memory: the memory limit was reached while compiling";
            return Err(Fault::new(FaultKind::Memory, message));
        }
        if self.deadline.is_some_and(|end| Instant::now() >= end) {
            let message = "timeout: the time limit was reached while compiling";
            return Err(Fault::new(FaultKind::Timeout, message));
        }
        self.interrupt.as_deref().map_or(Ok(()), Interrupt::poll)
    }
}

thread_local! {
    static CURRENT: RefCell<Option<Budget>> = const { RefCell::new(None) };
}

thread_local! {
    static IS_IN_MID_RUN: Cell<bool> = const { Cell::new(false) };
}

/// Does a compilation that a running program waits for.
pub fn in_mid_run<R>(compile: impl FnOnce() -> R) -> R {
    IS_IN_MID_RUN.set(true);
    let result = crate::stack::with_room(compile);
    IS_IN_MID_RUN.set(false);
    result
}

/// Whether this thread is in such a compilation. A signal handler may ask.
pub fn is_in_mid_run() -> bool {
    IS_IN_MID_RUN.get()
}

/// Does `compile` on this budget.
pub fn within<R>(budget: Budget, compile: impl FnOnce() -> R) -> R {
    struct Restore(Option<Budget>);
    impl Drop for Restore {
        fn drop(&mut self) {
            CURRENT.set(self.0.take());
        }
    }
    let _restore = Restore(CURRENT.replace(Some(budget)));
    compile()
}

/// Fails if the compilation must stop. Once it has failed it always does. At most, it reads the clock.
pub fn check() -> Result<(), Fault> {
    CURRENT.with_borrow(|budget| budget.as_ref().map_or(Ok(()), Budget::check))
}

/// Whether [`check`] would fail.
pub fn is_spent() -> bool {
    check().is_err()
}

/// Takes note of an estimate of some memory that the compilation will hold.
pub fn charge(bytes: usize) {
    CURRENT.with_borrow_mut(|budget| {
        if let Some(budget) = budget
            && let Some(left) = &mut budget.bytes_left
        {
            budget.is_overdrawn |= bytes > *left;
            *left = left.saturating_sub(bytes);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Compiler, ErrorKind, Language};

    #[test]
    fn there_is_a_floor_under_each_limit() {
        within(Budget::new(Some(Duration::ZERO), Some(1), None), || {
            charge(LEAST_MEMORY);
            assert!(!is_spent());
            charge(1);
            assert_eq!(check().unwrap_err().kind(), FaultKind::Memory);
        });
        assert!(!is_spent());
    }

    #[test]
    fn a_compilation_stops_when_its_time_is_up() {
        let program = Compiler::new(Language::Axis)
            .compile("for i:9 do i od")
            .unwrap();
        let expired = Budget {
            deadline: Some(Instant::now()),
            ..Budget::new(None, None, None)
        };
        let listing = within(expired, || {
            program.dump(crate::Stage::Assembly(crate::Target::host()))
        });
        assert_eq!(listing.unwrap_err().kind(), ErrorKind::Timeout);
    }
}
