//! The ways between byte code and native code: calls in both directions, and on-stack replacement
//! of a running loop. Each crossing passes a buffer of words.

#![allow(unsafe_code)]

use jitc_runtime::{Context, Fault, Word, context};

use super::code::{Code, Function, General, Mode, Reg, Regs, Source, Target};
use super::machine::{Failed, Machine, check_pending, interpret};
use super::registers::{Registers, release, share};
use super::slot::{Heat, Loop, Slot, Slots};
use crate::typed::region::Region;
use crate::typed::{Callee, FuncId, Program};

/// A loop passes its iterations on to what is around it in batches of this many.
pub const ITERATIONS_PER_REPORT: i32 = 64;
/// Copying this many entries of a row counts as one iteration.
const ENTRIES_PER_ITERATION: usize = 16;
/// A copy counts for this many of the active calls.
const FRAMES_PER_COPY: usize = 8;
/// How long a unit stays in byte code when another thread is compiling.
const FUEL_WHILE_BUSY: i32 = 1000;

/// The answer to a request for native code.
pub enum Compiled {
    /// The code takes its arguments from a buffer.
    At(usize),
    Later,
    Never,
}

/// What makes and starts native code.
pub trait Tiering {
    fn compile_function(&self, callee: Callee) -> Compiled;

    fn compile_loop(&self, region: &Region) -> Compiled;

    /// Runs native code, which leaves its results in place of its arguments, or a fault pending.
    ///
    /// # Safety
    /// `entry` came from this object. `words` holds the unit's arguments, with room for its results.
    unsafe fn enter(&self, entry: usize, words: *mut Word);
}

/// A program while it runs.
pub struct Run<'r> {
    pub program: &'r Program,
    pub slots: &'r Slots,
    pub tiering: &'r dyn Tiering,
}

impl Run<'_> {
    /// Runs a function without parameters or results. A failure is left pending.
    ///
    /// # Safety
    /// The current context holds this program's globals, with its constants built, and has the
    /// stack limit of the stack that this is called on.
    pub unsafe fn start(&self, function: FuncId) {
        let slot = self.slots.get(Callee::direct(function));
        // SAFETY: The function needs no words, and the context forgets the run before that ends.
        unsafe {
            Context::with(|context| context.run = std::ptr::from_ref(self).cast());
            self.call(slot, std::ptr::dangling_mut());
            Context::with(|context| context.run = std::ptr::null());
        }
    }

    /// Lends out the run that this thread is in.
    ///
    /// # Panics
    /// Outside [`start`](Self::start).
    pub fn with_current<R>(work: impl FnOnce(&Run<'_>) -> R) -> R {
        // SAFETY: Code runs in a context only while whoever started it has set the pointer, and borrows the run.
        work(
            unsafe {
                Context::with(|context| context.run)
                    .cast::<Run<'_>>()
                    .as_ref()
            }
            .expect("internal error: no program is running"),
        )
    }

    /// # Safety
    /// As for [`call_from_native`].
    unsafe fn call(&self, slot: &Slot, words: *mut Word) {
        // SAFETY: The interpreter takes over a closure, which the caller has only lent.
        unsafe {
            if let Some(entry) = self.count_call(slot) {
                return self.tiering.enter(entry, words);
            }
            if slot.callee.with_closure {
                share(*words);
            }
            interpret(self, slot, words);
        }
    }

    /// Counts a call, and gives the function's native code if it is hot.
    #[inline]
    pub(super) fn count_call(&self, slot: &Slot) -> Option<usize> {
        if slot.heat.burn(1) > 0 {
            return None;
        }
        entry_of(&slot.heat, || self.tiering.compile_function(slot.callee))
    }
}

fn entry_of(heat: &Heat, compile: impl FnOnce() -> Compiled) -> Option<usize> {
    if heat.entry().is_none() {
        match compile() {
            Compiled::At(entry) => heat.set_entry(entry),
            Compiled::Later => heat.refill(FUEL_WHILE_BUSY),
            Compiled::Never => heat.refill(i32::MAX),
        }
    }
    heat.entry()
}

/// Makes a call for native code whose callee has no address yet.
///
/// # Safety
/// `slot` is of the running program. `words` gives up the arguments, apart from a closure, and has
/// room for the results.
pub unsafe extern "C" fn call_from_native(words: *mut Word, slot: &Slot) {
    // SAFETY: The caller vouches for the words, and has checked the stack.
    Run::with_current(|run| unsafe { run.call(slot, words) });
}

/// Which registers go to a loop's native code, and where its results go. See [`Region`].
pub struct Transfer {
    region: Region,
    arguments: Vec<Source>,
    /// The row and the outputs.
    results: Regs,
    /// For each exit: where to go on, and the registers for its value.
    exits: Vec<(Target, Regs)>,
    width: usize,
}

impl Transfer {
    fn new(program: &Program, code: &Code, each: &Loop) -> Transfer {
        let region = Region::new(program, code.function, each.expr);
        let row = each.state.get(2).copied();
        let outputs = region.outputs.iter().flat_map(|local| &code.locals[local]);
        let results: Regs = row.into_iter().chain(outputs.copied()).collect();
        // What the loop changes is moved, so that a row stays unique.
        let source = |reg: Reg, is_changed: bool| match is_changed && reg.is_counted() {
            true => Source {
                reg,
                mode: Mode::Move,
            },
            false => Source::owned(reg),
        };
        let state = each.state.iter();
        let mut arguments: Vec<Source> = state.map(|&reg| source(reg, Some(reg) == row)).collect();
        for local in &region.inputs {
            let is_changed = region.changed.contains(local);
            let regs = &code.locals[local];
            arguments.extend(regs.iter().map(|&reg| source(reg, is_changed)));
        }
        let mut exits = vec![(each.end, Regs::new())];
        for &(label, ty) in &region.exits {
            let (target, regs) = &code.labels[&label];
            exits.push((*target, regs[..program.types.slots(ty).len()].into()));
        }
        let width = 1 + results.len() + exits.iter().map(|exit| exit.1.len()).sum::<usize>();
        Transfer {
            region,
            arguments,
            results,
            exits,
            width,
        }
    }
}

/// Native code checks the stack before its calls, and this does so before calls of native code.
fn check_stack() -> Result<(), Fault> {
    // SAFETY: A plain field is read.
    let limit = unsafe { Context::with(|context| context.stack_limit) };
    if psm::stack_pointer().addr() < limit {
        Err(Fault::recursion())
    } else {
        Ok(())
    }
}

impl Machine<'_> {
    /// # Safety
    /// `entry` is the code of the callee, and `r` the registers of the running frame.
    #[inline(never)]
    pub(super) unsafe fn call_native(
        &mut self,
        entry: usize,
        call: &General<Function>,
        r: Registers,
    ) -> Result<(), Failed> {
        check_stack()?;
        // SAFETY: The callee takes over all arguments but a closure, and leaves its results.
        unsafe {
            let words = self.fill_buffer(&call.sources, call.results.len(), r);
            let closure = matches!(call.what, Function::OfClosure).then(|| *words);
            self.run.tiering.enter(entry, words);
            if let Some(closure) = closure {
                release(closure);
            }
            check_pending()?;
            self.empty_buffer(&call.results, r);
        }
        Ok(())
    }

    /// Samples a loop's count, and counts iterations for what is around it. If the loop is hot, this runs the
    /// rest of it as native code, and gives the instruction at which to go on.
    ///
    /// # Safety
    /// The running frame is at the start of that loop, and `r` are its registers.
    #[inline(never)]
    pub(super) unsafe fn warm_loop(
        &mut self,
        number: u32,
        r: Registers,
    ) -> Result<Option<Target>, Failed> {
        let frame = *self.top();
        let run = self.run;
        let each = &frame.code.loops[number as usize];
        if let Some(&count) = each.state.get(1) {
            // SAFETY: The caller vouches for the registers.
            each.counts.note(unsafe { r.get(count) });
        }
        if each.heat.burn(0) > 0 {
            burn_around(frame.code, each.parent, ITERATIONS_PER_REPORT);
            frame.slot.heat.burn(ITERATIONS_PER_REPORT);
            return Ok(None);
        }
        let transfer = each
            .transfer
            .get_or_init(|| Transfer::new(run.program, frame.code, each));
        let Some(entry) = entry_of(&each.heat, || run.tiering.compile_loop(&transfer.region))
        else {
            return Ok(None);
        };
        check_stack()?;
        // SAFETY: The code was made for this region, whose words the transfer lays out.
        unsafe {
            let words = self.fill_buffer(&transfer.arguments, transfer.width, r);
            run.tiering.enter(entry, words);
            if context::has_failed() {
                return Err(Failed::InNativeLoop);
            }
            let taken = self.buffer[0] as usize >> 1;
            let skipped: usize = transfer.exits[..taken]
                .iter()
                .map(|exit| exit.1.len())
                .sum();
            let (target, value) = &transfer.exits[taken];
            let (outputs, values) = self.buffer[1..].split_at(transfer.results.len());
            // The value comes last, since its register may be that of an output.
            let pairs = transfer.results.iter().zip(outputs);
            for (&to, &word) in pairs.chain(value.iter().zip(&values[skipped..])) {
                r.set(to, word);
            }
            Ok(Some(*target))
        }
    }

    /// Makes a copy of a long row count as the iterations that it is worth. Native code often needs
    /// none, and a few thousand of them could take minutes.
    #[inline]
    pub(super) fn count_copy(&self, entries: usize) {
        if entries < ENTRIES_PER_ITERATION {
            return;
        }
        let amount = i32::try_from(entries / ENTRIES_PER_ITERATION).unwrap_or(i32::MAX);
        for frame in self.frames.iter().rev().take(FRAMES_PER_COPY) {
            let is_around =
                |each: &Loop| (each.start..each.end).contains(&(frame.position as Target));
            let innermost = frame.code.loops.iter().rposition(is_around);
            burn_around(frame.code, innermost.map(|number| number as u32), amount);
            frame.slot.heat.burn(amount);
        }
    }
}

/// Counts work for a loop and those around it.
fn burn_around(code: &Code, mut next: Option<u32>, amount: i32) {
    while let Some(number) = next {
        let each = &code.loops[number as usize];
        each.heat.burn(amount);
        next = each.parent;
    }
}
