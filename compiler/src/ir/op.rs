//! The operations of the IR. What passes may assume of each is in [`effects`](super::effects).

use jitc_runtime::Shape;

use super::{KernelId, SiteId, Ty, Value};
use crate::typed::layout::CellClass;
use crate::typed::prim::{Comparison, FloatOp, FloatUnaryOp, IntOp, Prim};
use crate::typed::{Callee, FuncId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RecordLabel {
    Cell,
    Variant(u32),
    Closure(FuncId),
}

/// One word or byte of memory. Its operands come first among an instruction's arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Access {
    /// No operands.
    Global(u32),
    /// A global that is set before the code runs and never changes. No operands.
    Constant(u32),
    /// A word of a closure or a boxed union, which never changes. The operand is the record.
    Field(u16),
    /// A word of a cell. The operand is the cell.
    Cell { class: CellClass, word: u16 },
    /// A word of a row's entry. The operands are the row and a small index that is in range.
    Entry {
        width: u16,
        word: u16,
        holds_refs: bool,
    },
    /// An entry of a string or a row of bools, with the same operands.
    Byte,
    /// A float in an array of the host's. The operands are the array's address, which is even and so
    /// passes for a small integer, and an index. No array that is written overlaps another.
    Column,
    /// A double that the host has bound, with the same operands. It may overlap any other of its
    /// alias class, and none of another. A load of a small integer reads a `usize` instead.
    Host(u32),
    /// The same for an `f32`. A load widens it, and the value of a store has been rounded to fit.
    HostSingle(u32),
}

/// Memory that can change. Different values of this type never overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Memory {
    Global(u32),
    Cell(CellClass, u16),
    /// The length and entries of a row. Only a unique row is written to, and only through the
    /// value that made it unique, so no other value can see the change.
    Row(Value),
    /// All of the host's numbers in one alias class.
    Host(u32),
}

/// Arithmetic on small integers, with a small result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SmallOp {
    pub op: IntOp,
    /// Whether it is a guard against a result that is not small, or that does not exist.
    pub checked: bool,
    /// For a sum or difference, that the right operand is not negative; for a division, that the
    /// dividend is not negative and the divisor is positive.
    pub nonnegative: bool,
}

/// An operation on machine words, which wraps. Its operands are as wide as each other, except that a
/// shift's count and a divisor are always one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WordOp {
    /// A division rounds down, guards against zero, and takes its divisor as unsigned. Its remainder
    /// is one word. A shift's count is below 64, or a constant below the width.
    Arithmetic(IntOp),
    Compare(Comparison),
    /// From a small integer, a word or a wide one to another of these. It keeps the low bits.
    Resize,
    /// `low, high`: a wide word.
    Pair,
    ToFloat,
    /// The integer with these bits. It may allocate.
    Box,
    /// The low bits of an integer.
    LowBits,
    /// The same, with a guard that they are all of it.
    Unbox,
}

/// An operation. A *guard* exists only in a function's fast version: if its condition does not
/// hold, the general version takes over from the latest [`Checkpoint`](Op::Checkpoint).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// Arithmetic on integers of any size.
    Arithmetic(IntOp),
    Small(SmallOp),
    /// Only a fast version has these. With `signed`, the bits are read in two's complement.
    Word {
        op: WordOp,
        signed: bool,
    },
    Compare(Comparison),
    /// The small integer that is nearest to an integer.
    ClampSmall,
    IntToFloat,
    FloatToInt,
    /// The float operations work on lanes too.
    FloatBinary(FloatOp),
    FloatUnary(FloatUnaryOp),
    FloatCompare(Comparison),
    /// A C function of floats.
    Math(Prim),
    /// `condition, if_true, if_false`, on values that are not counted.
    Select,
    /// Lanes, or a mask, with the operand in each. A bool becomes sixteen bytes if the result is lanes.
    Splat,
    /// Runs some of the first iterations of the loop that follows, or none. See
    /// [`Kernel`](super::kernel::Kernel) for what it takes and gives.
    Kernel(KernelId),
    /// Its operand, a float, which is thereby produced anew here and kept in a register.
    Pin,

    Load(Access),
    /// The last argument is the value. If the word holds a counted value that must be released,
    /// `old` is its type.
    Store {
        access: Access,
        old: Option<Ty>,
    },
    /// Makes the row that is stored there unique, and gives it. With `grow`, a last argument says
    /// for how many more entries it must have room.
    UnshareAt {
        access: Access,
        grow: bool,
    },
    /// The same for a row that is a value, which it takes over. Without `grow`, both leave a
    /// placeholder as it is.
    Unshare {
        grow: bool,
    },
    /// A unique row that fits in a size class. Stores must fill in its `length` entries at once.
    NewRow {
        shape: Shape,
        capacity: u16,
        length: u16,
    },
    /// Lengthens a unique row that has room by one entry, which stores must then fill in.
    /// The result is that entry's index.
    Lengthen,
    /// Adds the entries of a row to a unique row that has room.
    Extend,
    /// The same for a string, and the decimal form of a small integer.
    ExtendWithDigits,
    Length,
    /// The string of one byte, which is an integer's low eight bits.
    Character,
    /// `index, length`: fails unless the index is in range, and gives it as a small integer.
    CheckIndex,
    /// The arguments are the fields, in their order in memory.
    NewRecord {
        shape: Shape,
        label: RecordLabel,
    },
    /// The index of a boxed union's variant.
    Variant,
    /// `tag, word`: a pi node. It gives a word of a union as a part of this variant, which a test
    /// has shown the tag to be. It never moves, so neither can a load that takes its result.
    Refine(u32),

    Call(Callee),
    /// The first argument is the closure.
    CallClosure,
    CallHost(u32),
    CallPrim(Prim),
    /// Fails if the stack is nearly full.
    CheckStack,
    /// Fails if the run has been interrupted.
    Poll,

    /// The state from which the general version can go on. No effect lies between a guard and the
    /// nearest checkpoint that dominates it, so a guard may be moved to any earlier point.
    Checkpoint(SiteId),
    /// Guards that a bool has this value.
    Guard(bool),
    /// Guards that an integer is small, and gives it.
    GuardSmall,
    /// `index, length`: guards that the index is in range, and gives it.
    GuardIndex,
    /// Guards that a row holds no big integer.
    GuardPlain,
    /// Guards that two references differ.
    GuardDistinct,
    /// Guards that a reference is an object, not a placeholder, and gives it.
    GuardObject,
    /// `tag, word`: a [`Refine`](Op::Refine) that tests the tag itself, and so may move.
    GuardVariant(u32),
    /// Guards that a float's integer part is small, and gives that.
    GuardFloatToSmall,

    /// Starts a block that most runs never reach. Its result only names it in the profile.
    Seldom,
    /// In a general version: notes in the profile of that value if the operand is a big or negative
    /// integer, a row that may hold big ones, or the result of a [`Seldom`](Op::Seldom).
    Observe(Value),
    /// In a general version, after the checkpoint of a loop header: a guard that fails when enough
    /// iterations have passed, and then as many more as its operand says. It leads to the fast
    /// version that starts there.
    CountDown,
    /// The same, in a fast version that ends at this header. It always fails.
    Reenter,

    Retain,
    Release,
    /// `record, fields`: a `Retain` of each field and a `Release` of the record, in one.
    Dissolve,
}

impl Memory {
    /// A row that we hold cannot be changed by a callee, which would find it shared.
    pub fn is_changed_by_calls(self) -> bool {
        !matches!(self, Memory::Row(_))
    }
}

impl Access {
    /// How many operands it takes.
    pub fn operands(self) -> usize {
        match self {
            Access::Global(_) | Access::Constant(_) => 0,
            Access::Field(_) | Access::Cell { .. } => 1,
            Access::Entry { .. } | Access::Byte | Access::Column => 2,
            Access::Host(_) | Access::HostSingle(_) => 2,
        }
    }

    /// The memory that it is part of, unless it never changes.
    pub fn memory(self, args: &[Value]) -> Option<Memory> {
        match self {
            Access::Constant(_) | Access::Field(_) => None,
            Access::Global(word) => Some(Memory::Global(word)),
            Access::Host(class) | Access::HostSingle(class) => Some(Memory::Host(class)),
            Access::Cell { class, word } => Some(Memory::Cell(class, word)),
            Access::Entry { .. } | Access::Byte | Access::Column => Some(Memory::Row(args[0])),
        }
    }
}

impl Op {
    /// Whether it makes a unique row, whose entries stores then fill in.
    pub fn makes_row(self) -> bool {
        matches!(self, Op::NewRow { .. }) || self == Op::CallPrim(crate::typed::prim::row::ZEROED)
    }
    pub const fn checked(op: IntOp) -> Op {
        Op::Small(SmallOp {
            op,
            checked: true,
            nonnegative: false,
        })
    }

    pub const fn unchecked(op: IntOp) -> Op {
        Op::Small(SmallOp {
            op,
            checked: false,
            nonnegative: false,
        })
    }
}
