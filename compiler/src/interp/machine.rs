//! Runs byte code. Calls between interpreted functions use a stack of our own, not the machine's.

#![allow(unsafe_code)]

use jitc_runtime::context::{self, Interrupt};
use jitc_runtime::int::{SMALL_MAX, tagged};
use jitc_runtime::object::OBJECT_TAG;
use jitc_runtime::{Context, Fault, Word, row};

use super::code::{
    Code, Function, General, Instr, Mode, Operation, RecordLabel, Reg, Source, Target,
};
use super::heap;
use super::native::{ITERATIONS_PER_REPORT, Run};
use super::registers::{Registers, overwrite, release, share};
use super::slot::Slot;
use super::trail::TRAIL;
use crate::typed::prim::{self, IntOp, Prim};
use crate::typed::{CallSite, Callee};

/// The most calls that can be active, and the most words in their frames.
const MOST_FRAMES: usize = 200_000;
const MOST_WORDS: usize = 64 << 20;

/// An active call.
#[derive(Clone, Copy)]
pub struct Frame<'r> {
    pub slot: &'r Slot,
    pub code: &'r Code,
    /// Where its words start on the stack.
    start: usize,
    /// Its current instruction. While it runs, this is up to date only outside the main loop.
    pub position: usize,
}

/// A fault is pending in the context.
pub enum Failed {
    /// The running function has yet to add itself to the trace.
    Here,
    /// It failed in a loop that native code ran, which has done so.
    InNativeLoop,
}

impl From<Fault> for Failed {
    #[cold]
    fn from(fault: Fault) -> Failed {
        context::raise(fault);
        Failed::Here
    }
}

pub struct Machine<'r> {
    pub run: &'r Run<'r>,
    stack: Vec<Word>,
    /// The running call is the last.
    pub frames: Vec<Frame<'r>>,
    /// The arguments and results of whatever is not byte code.
    pub buffer: Vec<Word>,
    globals: *mut Word,
    interrupt: &'r Interrupt,
}

/// Interprets a call, and leaves its results in place of its arguments. A failure is left pending.
///
/// # Safety
/// The current context is that of `run`. `words` gives up the function's arguments, a closure
/// included, and has room for its results.
pub unsafe fn interpret(run: &Run<'_>, slot: &Slot, words: *mut Word) {
    // SAFETY: The globals and the flag stay where they are during a run, and the caller vouches for
    // the words.
    unsafe {
        let context = &mut *Context::current();
        let mut machine = Machine {
            run,
            stack: Vec::new(),
            frames: Vec::new(),
            buffer: Vec::new(),
            globals: context.globals(),
            interrupt: &*std::sync::Arc::as_ptr(context.interrupt()),
        };
        let code = slot.code(run.program, run.slots);
        let registers = machine.push_frame(slot, code);
        for (position, &param) in code.params.iter().enumerate() {
            registers.set_raw(param, *words.add(position));
        }
        let outcome = TRAIL.with(|trail| match trail.is_kept() {
            true => trail.within(|outer| {
                machine.execute(words, |depth, code, instr| {
                    trail.note(outer + depth, code, instr)
                })
            }),
            false => machine.execute(words, |_, _, _| {}),
        });
        if let Err(failed) = outcome {
            machine.unwind(failed);
        }
    }
}

/// Arithmetic on the words of small integers, in the cases that need no thought.
#[inline]
fn small_arithmetic(op: IntOp, a: Word, b: Word) -> Option<Word> {
    if (a | b) & OBJECT_TAG != 0 {
        return None;
    }
    let a = a as i64;
    let b = b as i64;
    let word = match op {
        IntOp::Add => a.checked_add(b)?,
        IntOp::Sub => a.checked_sub(b)?,
        IntOp::Mul => a.checked_mul(b >> 1)?,
        IntOp::DivFloor | IntOp::DivTrunc if a >= 0 && b > 0 => a / b * 2,
        IntOp::ModFloor | IntOp::RemTrunc if a >= 0 && b > 0 => a % b,
        IntOp::And => a & b,
        IntOp::Or => a | b,
        IntOp::Xor => a ^ b,
        _ => return None,
    };
    Some(word as Word)
}

/// Calls a primitive of one or two numbers, for the cases that an instruction does not do itself.
///
/// # Safety
/// The registers hold the primitive's arguments, and `to` is of its result's kind.
#[inline(never)]
unsafe fn by_primitive(
    prim: Prim,
    registers: Registers,
    to: Reg,
    args: [Reg; 2],
) -> Result<(), Failed> {
    // SAFETY: The primitive gets a reference of its own to each word that it takes over.
    unsafe {
        let mut words = args.map(|arg| registers.get(arg));
        for (word, (slot, owned)) in words.iter().zip(prim.words()) {
            if owned && slot.is_counted() {
                share(*word);
            }
        }
        let is_big = args[0].is_counted() && (words[0] | words[1]) & OBJECT_TAG != 0;
        TRAIL.with(|trail| trail.set_in_big_numbers(is_big));
        (prim.entry)(words.as_mut_ptr());
        TRAIL.with(|trail| trail.set_in_big_numbers(false));
        check_pending()?;
        registers.set(to, words[0]);
    }
    Ok(())
}

/// # Safety
/// The registers are counted, and `a` and `b` hold integers.
#[inline(always)]
unsafe fn arithmetic(
    op: IntOp,
    registers: Registers,
    to: Reg,
    a: Reg,
    b: Reg,
) -> Result<(), Failed> {
    // SAFETY: The caller vouches for the registers.
    unsafe {
        match small_arithmetic(op, registers.get(a), registers.get(b)) {
            Some(word) => registers.set_counted(to, word),
            None => by_primitive(prim::int::arithmetic(op), registers, to, [a, b])?,
        }
    }
    Ok(())
}

#[inline]
pub fn check_pending() -> Result<(), Failed> {
    if context::has_failed() {
        Err(Failed::Here)
    } else {
        Ok(())
    }
}

impl<'r> Machine<'r> {
    fn registers_of(&mut self, frame: Frame<'_>) -> Registers {
        Registers(
            self.stack
                .as_mut_ptr()
                .wrapping_add(frame.start + frame.code.counted),
        )
    }

    #[inline]
    pub fn top(&mut self) -> &mut Frame<'r> {
        self.frames
            .last_mut()
            .expect("internal error: no call is active")
    }

    /// This may move the stack, and so all other frames.
    #[inline]
    fn push_frame(&mut self, slot: &'r Slot, code: &'r Code) -> Registers {
        let frame = Frame {
            slot,
            code,
            start: self.stack.len(),
            position: 0,
        };
        self.frames.push(frame);
        self.stack.extend_from_slice(&code.frame);
        self.registers_of(frame)
    }

    #[inline]
    fn pop_frame(&mut self) {
        let frame = *self.top();
        for &word in &self.stack[frame.start..frame.start + frame.code.counted] {
            // SAFETY: A counted register owns its reference, and is not used again.
            unsafe { release(word) };
        }
        self.stack.truncate(frame.start);
        self.frames.pop();
    }

    #[cold]
    fn unwind(&mut self, failed: Failed) {
        if let Failed::InNativeLoop = failed {
            self.pop_frame();
        }
        while let Some(frame) = self.frames.last() {
            let site = CallSite {
                span: frame.code.spans[frame.position],
                function: frame.code.function,
            };
            context::mark(site.to_mark());
            self.pop_frame();
        }
    }

    /// Runs until the first frame returns, and puts its results at `results`. `note` is told the
    /// depth and the place of each step.
    ///
    /// # Safety
    /// That frame has its arguments, and there is room for its results.
    unsafe fn execute(
        &mut self,
        results: *mut Word,
        note: impl Fn(usize, &Code, &Instr),
    ) -> Result<(), Failed> {
        let frame = *self.top();
        let mut code = frame.code;
        let mut r = self.registers_of(frame);
        let mut first = code.instrs.as_ptr();
        let mut next = first;

        // SAFETY: The compiler gives each instruction registers that hold what it expects, and
        // targets inside its code, which ends in an instruction that does not fall through.
        unsafe {
            macro_rules! save_position {
                () => {
                    self.top().position = next.offset_from_unsigned(first) - 1
                };
            }
            macro_rules! attempt {
                ($outcome:expr) => {
                    match $outcome {
                        Ok(value) => value,
                        Err(failure) => {
                            save_position!();
                            return Err(failure.into());
                        }
                    }
                };
            }
            macro_rules! jump_if {
                ($condition:expr, $target:expr) => {
                    if $condition {
                        next = first.add($target as usize);
                    }
                };
            }
            loop {
                let instr = &*next;
                note(self.frames.len(), code, instr);
                next = next.add(1);
                match *instr {
                    Instr::Copy(to, from) => r.set_raw(to, r.get(from)),
                    Instr::Assign(to, from) => r.set_counted(to, r.take(from)),
                    Instr::Clear(reg) => r.set_counted(reg, 0),

                    Instr::IntAdd(to, a, b) => attempt!(arithmetic(IntOp::Add, r, to, a, b)),
                    Instr::IntSub(to, a, b) => attempt!(arithmetic(IntOp::Sub, r, to, a, b)),
                    Instr::Int(to, op, a, b) => attempt!(arithmetic(op, r, to, a, b)),
                    Instr::IntToFloat(to, from) => match r.int(from).as_small() {
                        Some(small) => r.set_float(to, small as f64),
                        None => attempt!(by_primitive(prim::int::TO_FLOAT, r, to, [from; 2])),
                    },
                    Instr::FloatToInt(to, from) => match r.float(from) {
                        x if x.abs() < SMALL_MAX as f64 => r.set_counted(to, tagged(x as i64)),
                        _ => attempt!(by_primitive(prim::float::TO_INT, r, to, [from; 2])),
                    },
                    Instr::FloatAdd(to, a, b) => r.set_float(to, r.float(a) + r.float(b)),
                    Instr::FloatSub(to, a, b) => r.set_float(to, r.float(a) - r.float(b)),
                    Instr::FloatMul(to, a, b) => r.set_float(to, r.float(a) * r.float(b)),
                    Instr::FloatDiv(to, a, b) => r.set_float(to, r.float(a) / r.float(b)),
                    Instr::FloatUnary(to, op, x) => r.set_float(to, op.apply(r.float(x))),
                    Instr::Math1(to, function, x) => r.set_float(to, function(r.float(x))),
                    Instr::Math2(to, function, x, y) => {
                        r.set_float(to, function(r.float(x), r.float(y)))
                    }

                    Instr::LoadGlobal(to, word) => r.load(to, *self.globals.add(word as usize)),
                    Instr::StoreGlobal(word, from) => {
                        overwrite(
                            self.globals.add(word as usize),
                            r.take(from),
                            from.reg.is_counted(),
                        );
                    }
                    Instr::LoadField {
                        to,
                        record,
                        position,
                    } => r.load(to, *heap::field(r.get(record), position)),
                    Instr::StoreField {
                        record,
                        position,
                        from,
                    } => {
                        overwrite(
                            heap::field(r.get(record), position),
                            r.take(from),
                            from.reg.is_counted(),
                        );
                    }
                    Instr::Variant(to, union) => match r.get(union) {
                        index if index & OBJECT_TAG == 0 => r.set_counted(to, index),
                        record => r.set_counted(to, heap::label(record)),
                    },
                    Instr::LoadHost(to, address) => {
                        let bound = std::ptr::with_exposed_provenance(r.get(address) as usize);
                        r.set_raw(to, *bound);
                    }
                    Instr::Length(to, row) => r.set_counted(to, tagged(r.row(row).len() as i64)),
                    Instr::CheckIndex { row, index } => {
                        _ = attempt!(r.row(row).position(r.int(index)))
                    }
                    Instr::LoadEntry {
                        to,
                        row,
                        index,
                        width,
                        position,
                    } => {
                        let index = attempt!(r.row(row).position(r.int(index)));
                        let entries =
                            ((r.get(row) - OBJECT_TAG) as usize + row::ENTRIES) as *const Word;
                        r.load(
                            to,
                            *entries.add(index * usize::from(width) + usize::from(position)),
                        );
                    }
                    Instr::LoadByte { to, row, index } => {
                        let index = attempt!(r.row(row).position(r.int(index)));
                        // A byte is a bool as it stands, and an integer once doubled.
                        let byte = Word::from(*r.row(row).entry(index));
                        r.set(to, byte << u32::from(to.is_counted()));
                    }

                    Instr::Jump(target) => next = first.add(target as usize),
                    Instr::JumpIfBool(reg, holds, target) => {
                        jump_if!((r.get(reg) != 0) == holds, target)
                    }
                    Instr::JumpIfFloats(a, outcomes, b, target) => {
                        jump_if!(outcomes.include(r.float(a), r.float(b)), target)
                    }
                    Instr::JumpIfInts(a, outcomes, b, target) => {
                        if (r.get(a) | r.get(b)) & OBJECT_TAG == 0 {
                            jump_if!(outcomes.include(r.get(a) as i64, r.get(b) as i64), target);
                        } else {
                            jump_if!(outcomes.include(r.int(a).cmp(r.int(b)) as i8, 0), target);
                        }
                    }
                    Instr::Switch(index, ref targets) => {
                        let index = r
                            .int(index)
                            .as_small()
                            .map_or(usize::MAX, |index| index as usize);
                        next = first.add(targets[index.min(targets.len() - 1)] as usize);
                    }
                    Instr::Next {
                        index,
                        count,
                        target,
                    } => {
                        // No run lasts until the index is big, or reaches a count that is.
                        let following = r.get(index) + tagged(1);
                        r.set_raw(index, following);
                        jump_if!(following != r.get(count), target);
                    }
                    Instr::Iterate(number) => {
                        if self.interrupt.is_raised() {
                            attempt!(self.interrupt.poll());
                        }
                        let fuel = code.loops[number as usize].heat.burn(1);
                        if fuel <= 0 || fuel % ITERATIONS_PER_REPORT == 0 {
                            save_position!();
                            let exit: Option<Target> = self.warm_loop(number, r)?;
                            if let Some(target) = exit {
                                next = first.add(target as usize);
                            }
                        }
                    }

                    Instr::Call(ref call) => {
                        save_position!();
                        if let Some((callee, registers)) = self.call(call, r)? {
                            code = callee;
                            r = registers;
                            first = code.instrs.as_ptr();
                            next = first;
                        }
                    }
                    Instr::Return(ref sources) => {
                        let Some(caller) = self.leave(sources, r, results) else {
                            return Ok(());
                        };
                        code = caller.code;
                        r = self.registers_of(caller);
                        first = code.instrs.as_ptr();
                        next = first.add(caller.position + 1);
                    }
                    Instr::General(ref general) => {
                        save_position!();
                        self.general(general, r)?;
                    }
                    Instr::Unreachable => {
                        unreachable!("internal error: an expression that cannot finish did")
                    }
                }
            }
        }
    }

    /// Gives the callee's code and registers, unless native code has made the whole call.
    ///
    /// # Safety
    /// The call is the running frame's, and `r` its registers.
    #[inline]
    unsafe fn call(
        &mut self,
        call: &General<Function>,
        r: Registers,
    ) -> Result<Option<(&'r Code, Registers)>, Failed> {
        let run = self.run;
        // SAFETY: A closure's label is a slot of this program, and the sources are the arguments.
        unsafe {
            let slot: &Slot = match call.what {
                Function::Known(callee) => run.slots.get(callee),
                Function::OfClosure => &*(heap::label(r.get(call.sources[0].reg)) as *const Slot),
            };
            self.interrupt.poll()?;
            if let Some(entry) = run.count_call(slot) {
                self.call_native(entry, call, r)?;
                return Ok(None);
            }
            if self.frames.len() >= MOST_FRAMES || self.stack.len() >= MOST_WORDS {
                return Err(Fault::recursion().into());
            }
            let code = slot.code(run.program, run.slots);
            let caller = *self.top();
            let registers = self.push_frame(slot, code);
            let r = self.registers_of(caller);
            for (&param, &source) in code.params.iter().zip(&call.sources) {
                registers.set_raw(param, r.take(source));
            }
            Ok(Some((code, registers)))
        }
    }

    /// Returns from the running frame. Gives its caller, or else puts the values at `results`.
    ///
    /// # Safety
    /// `r` are that frame's registers.
    #[inline]
    unsafe fn leave(
        &mut self,
        sources: &[Source],
        r: Registers,
        results: *mut Word,
    ) -> Option<Frame<'r>> {
        let caller = self.frames.iter().nth_back(1).copied();
        // SAFETY: The caller expects values of these kinds.
        unsafe {
            match caller {
                Some(caller) => {
                    let Instr::Call(call) = &caller.code.instrs[caller.position] else {
                        unreachable!("internal error: a caller is not at a call")
                    };
                    let theirs = self.registers_of(caller);
                    for (&to, &source) in call.results.iter().zip(sources) {
                        theirs.set(to, r.take(source));
                    }
                }
                None => {
                    for (position, &source) in sources.iter().enumerate() {
                        *results.add(position) = r.take(source);
                    }
                }
            }
        }
        self.pop_frame();
        caller
    }

    /// Puts the values of `sources` in the buffer, which gets room for `results` words too.
    ///
    /// # Safety
    /// The sources are registers of `r`.
    #[inline]
    pub unsafe fn fill_buffer(
        &mut self,
        sources: &[Source],
        results: usize,
        r: Registers,
    ) -> *mut Word {
        let needed = sources.len().max(results);
        if self.buffer.len() < needed {
            self.buffer.resize(needed, 0);
        }
        for (word, &source) in self.buffer.iter_mut().zip(sources) {
            // SAFETY: The caller vouches for the register.
            *word = unsafe { r.take(source) };
        }
        self.buffer.as_mut_ptr()
    }

    /// Moves results from the buffer to their registers.
    ///
    /// # Safety
    /// The buffer gives up values of these registers' kinds.
    #[inline]
    pub unsafe fn empty_buffer(&self, results: &[Reg], r: Registers) {
        for (&to, &word) in results.iter().zip(&self.buffer) {
            // SAFETY: The caller vouches for both.
            unsafe { r.set(to, word) };
        }
    }

    /// # Safety
    /// The instruction is the running frame's, and `r` its registers.
    #[inline(never)]
    unsafe fn general(&mut self, general: &General<Operation>, r: Registers) -> Result<(), Failed> {
        let General {
            what,
            sources,
            results,
        } = general;
        // SAFETY: The sources are what the operation takes, and it leaves its results in the buffer.
        unsafe {
            let buffer = self.fill_buffer(sources, results.len(), r);
            let words = || std::slice::from_raw_parts(buffer, sources.len());
            let abandon = |fault: Fault| {
                for (source, &word) in sources.iter().zip(words()) {
                    if source.mode != Mode::Borrow {
                        release(word);
                    }
                }
                Failed::from(fault)
            };
            match *what {
                Operation::Prim(prim) => {
                    (prim.entry)(buffer);
                    if prim.fallible {
                        check_pending()?;
                    }
                }
                Operation::Host(function) => {
                    context::call_host(buffer, function, Context::current());
                    check_pending()?;
                }
                Operation::NewRecord(shape, label) => {
                    let label = match label {
                        RecordLabel::Word(word) => word,
                        RecordLabel::Closure(function) => std::ptr::from_ref(
                            self.run.slots.get(Callee::through_closure(function)),
                        ) as Word,
                    };
                    *buffer = heap::new_record(shape, label, words());
                }
                Operation::NewRow(shape, length) => {
                    *buffer = heap::new_row(shape, length, sources, words()).map_err(abandon)?;
                }
                Operation::Update(ref update) => {
                    let copied =
                        heap::update(update, r, self.globals, sources, words()).map_err(abandon)?;
                    self.count_copy(copied);
                }
            }
            self.empty_buffer(results, r);
        }
        Ok(())
    }
}
