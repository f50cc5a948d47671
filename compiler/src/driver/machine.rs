//! Running: the state of one instance, and the limits that its runs are held to.

#![allow(unsafe_code)]

use std::sync::Arc;

use jitc_runtime::context::{self, HostFunction, Interrupt};
use jitc_runtime::output::Output;
use jitc_runtime::{Context, Fault};

use super::Image;
use super::watchdog::Watchdog;
use crate::datum::{self, Location};
use crate::typed::{CallSite, FuncId, GlobalId};

/// The globals, heap and output of one instance of an [`Image`]. Every call must be given that
/// same image, which may have grown in between.
pub struct Machine {
    context: Box<Context>,
    constants_built: usize,
}

/// A run that stopped early.
pub struct Failure {
    pub fault: Fault,
    /// The active calls, innermost first.
    pub trace: Vec<CallSite>,
    /// How many of the entries ran to their end.
    pub finished: usize,
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Failure { fault, trace: Vec::new(), finished: 0 }
    }
}

impl Machine {
    pub fn new(image: &Image, host_functions: Vec<HostFunction>) -> Self {
        let mut context = Box::new(Context::new(Output::new(Box::new(std::io::stdout()))));
        context.host_functions = host_functions;
        context.heap().set_limit(image.settings.max_memory.unwrap_or(usize::MAX));
        Machine { context, constants_built: 0 }
    }

    pub fn set_output(&mut self, output: Output) {
        self.context.output = output;
    }

    pub fn interrupt(&self) -> Arc<Interrupt> {
        self.context.interrupt().clone()
    }

    /// Runs `work` with this machine's context current. No datum may outlive the call.
    pub fn enter<R: Send>(&mut self, image: &Image, work: impl FnOnce() -> R) -> R {
        self.context.grow_globals(image.program.global_words);
        // SAFETY: Callers keep their handles inside `work`.
        unsafe { self.context.enter(work) }
    }

    /// Hands `work` the place of a global.
    pub fn with_global<R: Send>(
        &mut self,
        image: &Image,
        global: GlobalId,
        work: impl FnOnce(Location<'_>) -> R,
    ) -> R {
        let global = &image.program.globals[global];
        self.enter(image, || work(Location::in_globals(&image.program, global.ty, global.offset)))
    }

    /// Runs `entries` in order, up to the first failure.
    pub fn run(&mut self, image: &Image, entries: &[FuncId]) -> Result<(), Failure> {
        let watchdog = image.settings.timeout.map(|timeout| Watchdog::start(timeout, self.interrupt()));
        let mut work = || {
            self.build_constants(image)?;
            entries.iter().enumerate().try_for_each(|(finished, &entry)| {
                self.run_entry(image, entry).map_err(|failure| Failure { finished, ..failure })
            })
        };
        let result = match image.settings.stack_size {
            Some(size) => stacker::grow(size, work),
            None => work(),
        };
        drop(watchdog);
        self.context.interrupt().clear();
        let flushed = self.context.output.flush();
        result.and(flushed.map_err(|fault| Failure { finished: entries.len(), ..fault.into() }))
    }

    fn build_constants(&mut self, image: &Image) -> Result<(), Fault> {
        for constant in &image.program.constants.values().as_slice()[self.constants_built..] {
            self.enter(image, || datum::literal::build(&image.program, constant))?;
            self.constants_built += 1;
        }
        Ok(())
    }

    fn run_entry(&mut self, image: &Image, entry: FuncId) -> Result<(), Failure> {
        self.context.interrupt().poll()?;
        self.enter(image, || crate::interp::run(&image.program, entry));
        match self.context.take_fault() {
            Some((fault, marks)) => {
                Err(Failure { trace: marks.into_iter().map(CallSite::from_mark).collect(), ..fault.into() })
            }
            None => Ok(()),
        }
    }

    /// Releases the globals and constants, and counts the objects that are still alive. Any such
    /// object is part of a cycle or has leaked.
    pub fn close(mut self, image: &Image) -> usize {
        let program = &image.program;
        let globals = program.globals.values().map(|global| (global.ty, global.offset));
        let constants = program.constants.values().map(|constant| (constant.ty, constant.offset));
        self.enter(image, || {
            for (ty, offset) in globals.chain(constants) {
                Location::in_globals(program, ty, offset).put(datum::zeroed(program.types.slots(ty)));
            }
            context::release_caches();
        });
        self.context.heap().live_objects()
    }
}
