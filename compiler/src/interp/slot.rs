//! What a program keeps for each unit of compilation: its heat, byte code and native addresses.
//!
//! Threads share all of this. A lost update of a counter only delays a compilation.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicI32, AtomicU64, AtomicUsize, Ordering};

use jitc_runtime::Word;
use jitc_runtime::object::OBJECT_TAG;

use super::code::{Code, Regs, Target};
use super::compile::compile;
use super::native::Transfer;
use crate::typed::{Callee, ExprId, FuncId, Program};

/// How near a unit is to being compiled, and where the interpreter enters it afterwards.
pub struct Heat {
    /// The calls or iterations that are left. Once this is not positive, it stays so or is refilled.
    fuel: AtomicI32,
    entry: AtomicUsize,
}

impl Heat {
    pub(super) fn new(fuel: i32) -> Heat {
        Heat {
            fuel: AtomicI32::new(fuel),
            entry: AtomicUsize::new(0),
        }
    }

    /// Counts some work, and gives the fuel that is left. A hot unit is only read.
    #[inline]
    pub(super) fn burn(&self, amount: i32) -> i32 {
        let fuel = self.fuel.load(Ordering::Relaxed);
        if fuel <= 0 {
            return fuel;
        }
        self.fuel.store(fuel - amount, Ordering::Relaxed);
        fuel - amount
    }

    pub(super) fn refill(&self, fuel: i32) {
        self.fuel.store(fuel, Ordering::Relaxed);
    }

    /// The native code that takes its arguments from a buffer.
    #[inline]
    pub fn entry(&self) -> Option<usize> {
        Some(self.entry.load(Ordering::Acquire)).filter(|&address| address != 0)
    }

    pub fn set_entry(&self, address: usize) {
        self.entry.store(address, Ordering::Release);
        self.refill(0);
    }
}

/// One form of a function. A closure's label is the address of its slot.
#[repr(C)]
pub struct Slot {
    /// Where native code calls it, or zero. Generated code reads this first word.
    address: AtomicUsize,
    pub heat: Heat,
    pub callee: Callee,
    code: OnceLock<Code>,
}

impl Slot {
    pub fn address(&self) -> Option<usize> {
        Some(self.address.load(Ordering::Acquire)).filter(|&address| address != 0)
    }

    /// From now on native code calls it directly, and the interpreter asks for an entry.
    pub fn set_address(&self, address: usize) {
        self.address.store(address, Ordering::Release);
        self.heat.refill(0);
    }

    #[inline]
    pub(super) fn code(&self, program: &Program, slots: &Slots) -> &Code {
        self.code
            .get_or_init(|| compile(program, self.callee, slots.threshold))
    }
}

/// A loop in some byte code.
pub struct Loop {
    pub expr: ExprId,
    /// The loop around it.
    pub parent: Option<u32>,
    pub heat: Heat,
    /// Its first instruction, and the one after its last.
    pub start: Target,
    pub end: Target,
    /// The index and the count if it has them, and then the row if it collects one.
    pub state: Regs,
    pub transfer: OnceLock<Transfer>,
    pub counts: Counts,
}

/// The counts that a counted loop has been seen with.
#[derive(Default)]
pub struct Counts(AtomicU64);

impl Counts {
    const NONE: Word = 0;
    /// No count of a loop that runs is a reference to address zero.
    const SEVERAL: Word = OBJECT_TAG;

    /// Notes the word of a count.
    pub(super) fn note(&self, count: Word) {
        match self.0.load(Ordering::Relaxed) {
            Counts::NONE => self.0.store(count, Ordering::Relaxed),
            Counts::SEVERAL => {}
            known if known != count => self.0.store(Counts::SEVERAL, Ordering::Relaxed),
            _ => {}
        }
    }

    fn only(&self) -> Option<i64> {
        let word = self.0.load(Ordering::Relaxed);
        (word != Counts::NONE && word & OBJECT_TAG == 0).then_some(word as i64 >> 1)
    }
}

/// The slots of a program. Each is made at its first use, and never moves.
pub struct Slots {
    slots: Vec<OnceLock<Box<Slot>>>,
    /// The calls after which a function is hot.
    pub(super) threshold: i32,
}

impl Slots {
    pub fn new(threshold: u32) -> Slots {
        Slots {
            slots: Vec::new(),
            threshold: i32::try_from(threshold).unwrap_or(i32::MAX),
        }
    }

    /// Makes room for the functions that the program has gained.
    pub fn grow(&mut self, program: &Program) {
        self.slots
            .resize_with(2 * program.functions.len(), OnceLock::new);
    }

    /// The count of a loop of `function`, if the interpreter has only ever seen one.
    pub fn usual_count(&self, function: FuncId, expr: ExprId) -> Option<i64> {
        let forms = [Callee::direct(function), Callee::through_closure(function)];
        let codes = forms
            .into_iter()
            .filter_map(|callee| self.get(callee).code.get());
        let mut loops = codes.flat_map(|code| &code.loops);
        loops.find(|each| each.expr == expr)?.counts.only()
    }

    #[inline]
    pub fn get(&self, callee: Callee) -> &Slot {
        let position = 2 * callee.function.as_u32() as usize + usize::from(callee.with_closure);
        self.slots[position].get_or_init(|| {
            Box::new(Slot {
                address: AtomicUsize::new(0),
                heat: Heat::new(self.threshold),
                callee,
                code: OnceLock::new(),
            })
        })
    }
}
