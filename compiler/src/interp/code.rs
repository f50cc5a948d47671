//! The instructions of the byte code.
//!
//! A register holds one word. A *counted* register always owns a reference or holds a small integer,
//! so writing to it releases what it held, and leaving a frame releases them all. No register
//! serves two purposes, which is what makes that rule enough.

use jitc_runtime::{Shape, Word};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::slot::Loop;
use crate::source::Span;
use crate::typed::prim::{Comparison, FloatUnaryOp, IntOp, Prim};
use crate::typed::{Callee, FuncId, Label, LocalId};

/// An offset from the middle of a frame. Counted registers lie below that, and raw ones from it on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Reg(pub i32);

impl Reg {
    #[inline]
    pub fn is_counted(self) -> bool {
        self.0 < 0
    }
}

/// The registers that hold the words of a value.
pub type Regs = SmallVec<[Reg; 4]>;

/// The position of an instruction.
pub type Target = u32;

/// What an instruction does with the reference in a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Nothing. Raw registers are always read so.
    Borrow,
    /// It makes a reference of its own.
    Share,
    /// It takes the register's, and leaves zero there.
    Move,
}

#[derive(Clone, Copy)]
pub struct Source {
    pub reg: Reg,
    pub mode: Mode,
}

impl Source {
    pub fn borrowed(reg: Reg) -> Source {
        Source {
            reg,
            mode: Mode::Borrow,
        }
    }

    pub fn owned(reg: Reg) -> Source {
        let mode = if reg.is_counted() {
            Mode::Share
        } else {
            Mode::Borrow
        };
        Source { reg, mode }
    }
}

/// The outcomes of a comparison for which a branch is taken, as a set of bits.
#[derive(Clone, Copy)]
pub struct Outcomes(u8);

impl Outcomes {
    /// Bit 0 is for operands without an order, and the next are for less, equal and greater.
    pub fn new(comparison: Comparison, holds: bool) -> Outcomes {
        let samples = [f64::NAN, -1.0, 0.0, 1.0];
        let bit = |position: usize| {
            u8::from(comparison.holds(samples[position], 0.0) == holds) << position
        };
        Outcomes((0..samples.len()).map(bit).sum())
    }

    #[inline]
    pub fn include<T: PartialOrd>(self, a: T, b: T) -> bool {
        let position = u8::from(a < b) + 2 * u8::from(a == b) + 3 * u8::from(a > b);
        self.0 >> position & 1 != 0
    }
}

/// In each, the register that is written comes first.
#[derive(Debug)]
pub enum Instr {
    /// Between raw registers.
    Copy(Reg, Reg),
    /// To a counted register.
    Assign(Reg, Source),
    /// Releases a reference that is no longer needed.
    Clear(Reg),

    IntAdd(Reg, Reg, Reg),
    IntSub(Reg, Reg, Reg),
    Int(Reg, IntOp, Reg, Reg),
    IntToFloat(Reg, Reg),
    FloatToInt(Reg, Reg),
    FloatAdd(Reg, Reg, Reg),
    FloatSub(Reg, Reg, Reg),
    FloatMul(Reg, Reg, Reg),
    FloatDiv(Reg, Reg, Reg),
    FloatUnary(Reg, FloatUnaryOp, Reg),
    Math1(Reg, extern "C" fn(f64) -> f64, Reg),
    Math2(Reg, extern "C" fn(f64, f64) -> f64, Reg, Reg),

    LoadGlobal(Reg, u32),
    StoreGlobal(u32, Source),
    LoadField {
        to: Reg,
        record: Reg,
        position: u16,
    },
    StoreField {
        record: Reg,
        position: u16,
        from: Source,
    },
    /// The index of a boxed union's variant.
    Variant(Reg, Reg),
    Length(Reg, Reg),
    /// A double that the host has bound, from its address.
    LoadHost(Reg, Reg),
    /// These three fail if the index is out of range.
    CheckIndex {
        row: Reg,
        index: Reg,
    },
    LoadEntry {
        to: Reg,
        row: Reg,
        index: Reg,
        width: u16,
        position: u16,
    },
    LoadByte {
        to: Reg,
        row: Reg,
        index: Reg,
    },

    Jump(Target),
    JumpIfBool(Reg, bool, Target),
    JumpIfInts(Reg, Outcomes, Reg, Target),
    JumpIfFloats(Reg, Outcomes, Reg, Target),
    /// Takes the target with that index, or else the last.
    Switch(Reg, Box<[Target]>),
    /// Starts an iteration of the loop with this number: polls, counts, and may enter native code.
    Iterate(u32),
    /// Adds one to an index, and jumps if it is still below the count.
    Next {
        index: Reg,
        count: Reg,
        target: Target,
    },

    Call(Box<General<Function>>),
    Return(Box<[Source]>),
    General(Box<General<Operation>>),
    /// Follows an instruction that never finishes.
    Unreachable,
}

/// An instruction with any number of operands and results.
#[derive(Debug)]
pub struct General<What> {
    pub what: What,
    pub sources: SmallVec<[Source; 4]>,
    pub results: Regs,
}

/// What a call runs.
#[derive(Debug)]
pub enum Function {
    Known(Callee),
    /// The closure is the first source.
    OfClosure,
}

#[derive(Debug)]
pub enum Operation {
    Prim(Prim),
    Host(usize),
    /// The sources are the fields, in their order in memory.
    NewRecord(Shape, RecordLabel),
    /// The sources are the words of this many entries, each in its order in memory.
    NewRow(Shape, usize),
    Update(RowUpdate),
}

#[derive(Clone, Copy, Debug)]
pub enum RecordLabel {
    Word(Word),
    Closure(FuncId),
}

/// A change to a row, which is reached from `root` through the rows around it.
#[derive(Debug)]
pub struct RowUpdate {
    pub root: Home,
    /// For each outer row, an index and the position of the inner row in that entry.
    pub path: SmallVec<[(Reg, u16); 2]>,
    pub change: Change,
    /// The position in the entry of each source.
    pub positions: SmallVec<[u16; 4]>,
}

/// Where one word of a variable is kept.
#[derive(Clone, Copy, Debug)]
pub enum Home {
    Register(Reg),
    Global(u32),
    Field(Reg, u16),
}

#[derive(Clone, Copy, Debug)]
pub enum Change {
    /// Overwrites words of the entry with this index.
    Assign(Reg),
    Push,
    Append,
}

/// One form of a function, ready to run.
pub struct Code {
    pub function: FuncId,
    pub instrs: Vec<Instr>,
    /// Where each instruction reports an error.
    pub spans: Vec<Span>,
    /// What a frame starts as: constants and zeros.
    pub frame: Vec<Word>,
    /// How many of those words are counted.
    pub counted: usize,
    pub params: Regs,
    pub loops: Vec<Loop>,
    /// Where native code for a loop finds the variables, and goes on after a break.
    pub locals: FxHashMap<LocalId, Regs>,
    pub labels: FxHashMap<Label, (Target, Regs)>,
}

impl Instr {
    /// The instructions that it may jump to.
    pub fn targets_mut(&mut self) -> &mut [Target] {
        match self {
            Instr::Jump(target)
            | Instr::JumpIfBool(.., target)
            | Instr::JumpIfInts(.., target)
            | Instr::JumpIfFloats(.., target)
            | Instr::Next { target, .. } => std::slice::from_mut(target),
            Instr::Switch(_, targets) => targets,
            _ => &mut [],
        }
    }

    pub fn falls_through(&self) -> bool {
        !matches!(
            self,
            Instr::Jump(_) | Instr::Switch(..) | Instr::Return(_) | Instr::Unreachable
        )
    }

    pub fn sources_mut(&mut self) -> &mut [Source] {
        match self {
            Instr::Assign(_, from)
            | Instr::StoreGlobal(_, from)
            | Instr::StoreField { from, .. } => std::slice::from_mut(from),
            Instr::Call(call) => &mut call.sources,
            Instr::General(general) => &mut general.sources,
            Instr::Return(sources) => sources,
            _ => &mut [],
        }
    }

    /// The row or record that it looks into, apart from its sources.
    pub fn object(&self) -> Option<Reg> {
        match *self {
            Instr::LoadField { record, .. } | Instr::StoreField { record, .. } => Some(record),
            Instr::Variant(_, union) => Some(union),
            Instr::Length(_, row)
            | Instr::CheckIndex { row, .. }
            | Instr::LoadEntry { row, .. }
            | Instr::LoadByte { row, .. } => Some(row),
            Instr::General(ref general) if let Operation::Update(update) = &general.what => {
                match update.root {
                    Home::Register(object) | Home::Field(object, _) => Some(object),
                    Home::Global(_) => None,
                }
            }
            _ => None,
        }
    }

    /// The registers that it writes, if it may put a row or a record there.
    pub fn results(&self) -> &[Reg] {
        match self {
            Instr::Assign(to, _)
            | Instr::LoadGlobal(to, _)
            | Instr::LoadField { to, .. }
            | Instr::LoadEntry { to, .. } => std::slice::from_ref(to),
            Instr::Call(call) => &call.results,
            Instr::General(general) => &general.results,
            _ => &[],
        }
    }
}
