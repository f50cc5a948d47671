//! A kernel: the body of an element-wise loop, as steps that each work on several iterations at once.

use std::fmt;

use super::print::word;
use crate::typed::prim::{Comparison, FloatOp, FloatUnaryOp};

/// It runs iterations from a first one on, and leaves at least the last before a limit to the loop
/// itself. It may leave them all, so a target without wide registers need not run it.
///
/// ```text
/// arguments   first, limit | the row and the offset of each stream | fixed values | totals
/// results     the first iteration that is left | totals
/// ```
#[derive(Clone, Debug, Default)]
pub struct Kernel {
    pub streams: Vec<Stream>,
    /// How many values are the same in every lane and iteration.
    pub fixed: usize,
    pub totals: Vec<Reduction>,
    pub steps: Vec<Step>,
}

/// The words that a loop walks, from its counter plus an offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    Row,
    /// An array of the host's, of which the argument is the address.
    Array,
}

/// How a total follows from its lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    /// The first lane starts with the total so far, and the others with zero.
    Sum,
    Least,
    Greatest,
}

/// A stream, and a distance in entries from its current place.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub stream: usize,
    pub ahead: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Fixed(usize),
    Total(usize),
    /// The result of an earlier step.
    Step(usize),
}

/// An operation on the 64 bits of each lane, which wraps. A comparison gives all ones or all zeros.
#[derive(Clone, Copy, Debug)]
pub enum LaneOp {
    Add,
    Sub,
    /// The product of the low halves, which are signed.
    MulHalves,
    And,
    Or,
    Xor,
    Greater,
    Equal,
}

#[derive(Clone, Copy, Debug)]
pub enum Operation {
    Load(Place),
    Store(Place),
    Float(FloatOp),
    /// Negation and the absolute value have their mask as a second operand.
    Unary(FloatUnaryOp),
    Compare(Comparison),
    Bits(LaneOp),
    /// It shifts zeros in.
    ShiftRight(u8),
    Select,
    /// Unless its operand is zero, the kernel ends before these iterations. It precedes all stores
    /// and updates.
    Stop,
    /// Gives a total its next value.
    Update(usize),
}

#[derive(Clone, Debug)]
pub struct Step {
    pub operation: Operation,
    pub operands: Vec<Operand>,
}

impl Kernel {
    /// Whether it has neither totals nor a reason to stop early.
    pub fn is_plain(&self) -> bool {
        !self
            .steps
            .iter()
            .any(|step| matches!(step.operation, Operation::Stop | Operation::Update(_)))
    }
}

impl fmt::Display for Operand {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Operand::Fixed(number) => write!(out, "fixed{number}"),
            Operand::Total(number) => write!(out, "total{number}"),
            Operand::Step(number) => write!(out, "step{number}"),
        }
    }
}

impl fmt::Display for Kernel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (number, step) in self.steps.iter().enumerate() {
            let name = match step.operation {
                Operation::Load(place) => format!("load.{}{:+}", place.stream, place.ahead),
                Operation::Store(place) => format!("store.{}{:+}", place.stream, place.ahead),
                Operation::Float(op) => format!("float.{}", word(op)),
                Operation::Unary(op) => format!("float.{}", word(op)),
                Operation::Compare(comparison) => format!("float.{}", word(comparison)),
                Operation::Bits(op) => word(op),
                Operation::ShiftRight(count) => format!("shift_right.{count}"),
                Operation::Update(total) => format!("update.{total}.{}", word(self.totals[total])),
                plain @ (Operation::Select | Operation::Stop) => word(plain),
            };
            let operands: Vec<String> = step.operands.iter().map(Operand::to_string).collect();
            writeln!(
                out,
                "    {}",
                format!("step{number}: {name} {}", operands.join(", ")).trim_end()
            )?;
        }
        Ok(())
    }
}
