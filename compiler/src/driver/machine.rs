//! Running: the state of one instance, and the limits that its runs are held to.

#![allow(unsafe_code)]

use std::sync::Arc;

use jitc_runtime::context::{self, Interrupt};
use jitc_runtime::host::HostFunction;
use jitc_runtime::output::Output;
use jitc_runtime::{Context, Fault};

use super::Image;
use super::direct::Shortcut;
use super::watchdog::Watchdog;
use crate::codegen::GateCode;
use crate::datum::{self, Datum, Location};
use crate::typed::{CallSite, FuncId, GlobalId, Type, TypeId};

/// The globals, heap and output of one instance of an [`Image`].
///
/// Its methods panic if they are given another image than the one that it was made for. That image
/// may have grown in between.
pub struct Machine {
    context: Box<Context>,
    image_id: u64,
    constants_built: usize,
    /// It is set after a run that has left nothing for the next to prepare.
    shortcut: Option<Shortcut>,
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
        Failure {
            fault,
            trace: Vec::new(),
            finished: 0,
        }
    }
}

impl Machine {
    pub fn new(
        image: &Image,
        host_functions: Vec<HostFunction>,
        interrupt: Arc<Interrupt>,
    ) -> Self {
        // From now on a forked child knows that it is one.
        crate::system::forks();
        let output = Output::new(Box::new(std::io::stdout()));
        let mut context = Box::new(Context::with_interrupt(output, interrupt));
        context.set_host_functions(host_functions);
        context
            .heap()
            .set_limit(image.settings.max_memory.unwrap_or(usize::MAX));
        Machine {
            context,
            image_id: image.id,
            constants_built: 0,
            shortcut: None,
        }
    }

    pub fn output(&mut self) -> &mut Output {
        &mut self.context.output
    }

    #[inline]
    pub fn interrupt(&self) -> &Arc<Interrupt> {
        self.context.interrupt()
    }

    /// Checks that `image` is ours, and makes room for all its globals.
    #[inline]
    fn catch_up(&mut self, image: &Image) {
        assert!(image.id == self.image_id, "internal error: a foreign image");
        self.context.grow_globals(image.program.global_words);
    }

    /// Runs `work` with this machine's context current.
    fn enter<R: Send>(&mut self, image: &Image, work: impl FnOnce() -> R + Send) -> R {
        self.catch_up(image);
        // SAFETY: A handle is not `Send`, so `work` can neither capture one, nor a place to put one,
        // nor return one. No thread-local of this crate holds any.
        unsafe { self.context.enter(work) }
    }

    /// Hands `work` the place of a global.
    pub fn with_global<R: Send>(
        &mut self,
        image: &Image,
        global: GlobalId,
        work: impl FnOnce(Location<'_>) -> R + Send,
    ) -> R {
        let global = &image.program.globals[global];
        self.enter(image, || {
            work(Location::in_globals(
                &image.program,
                global.ty,
                global.offset,
            ))
        })
    }

    /// A global itself, if it is a float.
    #[inline]
    pub fn float(&mut self, image: &Image, global: GlobalId) -> Option<&mut f64> {
        let global = &image.program.globals[global];
        if global.ty != TypeId::FLOAT {
            return None;
        }
        self.catch_up(image);
        // SAFETY: The word is among the globals, and any bits are a float.
        Some(unsafe { &mut *self.context.globals().add(global.offset).cast() })
    }

    /// The entries of a global that is a row of floats or a cell with one, and has a value.
    pub fn floats(&mut self, image: &Image, global: GlobalId) -> Result<Option<&mut [f64]>, Fault> {
        let types = &image.program.types;
        let ty = image.program.globals[global].ty;
        let make_unique = |row: &mut Datum| {
            let row = row[0].row_mut();
            row.reserve(0)
                .map(|()| Some((row.entry(0).expose_provenance(), row.len())))
        };
        let entries = self.with_global(image, global, |place| match types[ty] {
            Type::Row(TypeId::FLOAT) => place.update(make_unique),
            Type::Cell(TypeId::FLOATS) => {
                Location::in_record(types, TypeId::FLOATS, place.get()[0].record())
                    .update(make_unique)
            }
            _ => Ok(None),
        })?;
        // SAFETY: The row holds that many floats and is unique. It lives on in the global, which
        // nothing can reach while the machine is borrowed.
        Ok(entries.map(|(start, length)| unsafe {
            std::slice::from_raw_parts_mut(std::ptr::with_exposed_provenance_mut(start), length)
        }))
    }

    /// Runs `entries` in order, up to the first failure, and then has `finish` read their results.
    pub fn run<R>(
        &mut self,
        image: &Image,
        entries: &[FuncId],
        finish: impl FnOnce(&mut Machine) -> Result<R, Fault>,
    ) -> Result<R, Failure> {
        let after_all = |fault: Fault| Failure {
            finished: entries.len(),
            ..fault.into()
        };
        let outcome = self.within_limits(image, |machine| {
            machine.run_entries(image, entries)?;
            finish(machine).map_err(after_all)
        });
        let flushed = self.flush().map_err(after_all);
        let result = outcome?;
        flushed.map(|()| result)
    }

    /// Makes `work` one run, with one time limit, however many entries it starts.
    pub fn within_limits<R>(
        &mut self,
        image: &Image,
        work: impl FnOnce(&mut Machine) -> Result<R, Failure>,
    ) -> Result<R, Failure> {
        let result = self.timed(image, |machine| match image.settings.stack_size {
            Some(size) => crate::stack::on_own(size, || work(machine)),
            None => work(machine),
        });
        self.context.interrupt().clear();
        result
    }

    /// Holds `work` to the time limit. A cancellation stays pending.
    pub fn timed<R>(
        &mut self,
        image: &Image,
        work: impl FnOnce(&mut Machine) -> Result<R, Failure>,
    ) -> Result<R, Failure> {
        let Some(timeout) = image.settings.timeout else {
            return work(self);
        };
        let watchdog = Watchdog::start(timeout, self.context.interrupt())?;
        let result = work(self);
        drop(watchdog);
        self.context.interrupt().clear_limits();
        result
    }

    /// As [`run`](Self::run), for use [within limits](Self::within_limits). It does not flush.
    pub fn run_entries(&mut self, image: &Image, entries: &[FuncId]) -> Result<(), Failure> {
        self.shortcut = None;
        self.build_constants(image)?;
        for (finished, &entry) in entries.iter().enumerate() {
            if let Err(failure) = self.run_entry(image, entry) {
                self.forget_lost_globals(image);
                return Err(Failure {
                    finished,
                    ..failure
                });
            }
        }
        Ok(())
    }

    /// Lets the next runs of an image that never grows go [directly](Self::run_directly), if they can.
    /// This follows a run that has succeeded.
    pub fn prepare_shortcut(&mut self, image: &Image) {
        let settings = &image.settings;
        if settings.timeout.is_none()
            && settings.stack_size.is_none()
            && let Some(&direct) = image.tiers.direct.get()
        {
            self.shortcut = Some(Shortcut::new(direct, image, &mut self.context));
        }
    }

    /// Compiled code may have left a part of such a global without a value, so none of it is kept.
    #[cold]
    fn forget_lost_globals(&mut self, image: &Image) {
        let program = &image.program;
        let Some(whole) = program.whole.as_ref().filter(|whole| whole.ends_on_failure) else {
            return;
        };
        self.enter(image, || {
            for (_, global) in program
                .globals
                .iter()
                .filter(|(id, _)| !whole.shared.contains(id))
            {
                let zeros = datum::zeroed(program.types.slots(global.ty));
                Location::in_globals(program, global.ty, global.offset).put(zeros);
            }
        });
    }

    /// Puts `args` in the float inputs, and tells whether it has: it needs a [`Shortcut`].
    #[inline]
    pub fn pass_directly(&mut self, image: &Image, args: &[f64]) -> bool {
        let shortcut = self
            .shortcut
            .as_ref()
            .filter(|shortcut| shortcut.is_for(image));
        let Some((_, signature)) = shortcut.zip(image.tiers.signature.as_ref()) else {
            return false;
        };
        for (&word, value) in signature.inputs.iter().zip(args) {
            // SAFETY: That is a float among the globals, for which an earlier run has made room.
            unsafe { *self.context.globals().add(word as usize) = value.to_bits() };
        }
        true
    }

    /// Does a whole run of a program whose value is a float, if it has a [`Shortcut`].
    #[inline(always)]
    pub fn run_directly(&mut self, image: &Image) -> Option<Result<f64, Box<Failure>>> {
        let shortcut = self.shortcut.as_ref()?;
        if !shortcut.is_for(image) || self.context.interrupt().is_raised() {
            return None;
        }
        // SAFETY: An earlier run has prepared the context, and any other since would have ended the shortcut.
        let (result, is_unfinished) = unsafe { shortcut.run(&raw mut *self.context) };
        if is_unfinished {
            return Some(self.finish_direct_run(image).map(|()| result));
        }
        Some(Ok(result))
    }

    /// The code of the shortcut and the context for its gate, if that is all there is to a run.
    pub fn gate(&mut self, image: &Image) -> Option<(GateCode, *mut Context)> {
        let code = self.shortcut.as_ref()?.gate_code()?;
        (!image.settings.polls()).then_some((code, &raw mut *self.context))
    }

    #[cold]
    pub fn finish_direct_run(&mut self, image: &Image) -> Result<(), Box<Failure>> {
        let outcome = self.take_failure();
        if outcome.is_err() {
            self.forget_lost_globals(image);
        }
        self.context.interrupt().clear();
        let flushed = self.flush().map_err(Failure::from);
        Ok(outcome.and(flushed)?)
    }

    pub fn flush(&mut self) -> Result<(), Fault> {
        self.context.output.flush()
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
        // SAFETY: The context is this image's, and the constants have been built.
        self.enter(image, || unsafe { image.run(entry) });
        self.take_failure()
    }

    fn take_failure(&mut self) -> Result<(), Failure> {
        match self.context.take_fault() {
            Some((fault, marks)) => Err(Failure {
                trace: marks.into_iter().map(CallSite::from_mark).collect(),
                ..fault.into()
            }),
            None => Ok(()),
        }
    }

    /// Releases the globals and constants, and counts the objects that are still alive. Any such
    /// object is part of a cycle or has leaked.
    pub fn close(mut self, image: &Image) -> usize {
        let program = &image.program;
        let globals = program
            .globals
            .values()
            .map(|global| (global.ty, global.offset));
        let constants = program
            .constants
            .values()
            .map(|constant| (constant.ty, constant.offset));
        self.enter(image, || {
            for (ty, offset) in globals.chain(constants) {
                Location::in_globals(program, ty, offset)
                    .put(datum::zeroed(program.types.slots(ty)));
            }
            context::release_caches();
        });
        self.context.heap().live_objects()
    }
}
