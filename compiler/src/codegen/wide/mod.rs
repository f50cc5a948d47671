//! Runs a loop on lanes at 256 bits, where Cranelift stops at 128.
//!
//! The vectoriser's main loop holds an even number of copies of one body, each two entries on from
//! the last. So every other copy, on four entries, does the same work in the same number of
//! iterations. This module reads those copies as a [`Loop`], for [`avx2`] to encode as a runtime
//! function. That does the bulk of a long loop, and leaves the last iterations to Cranelift's code.

pub mod avx2;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Access, Block, Function, Inst, Op, Terminator, Ty, Value};
use crate::typed::prim::{Comparison, FloatOp, FloatUnaryOp, IntOp};

/// The entries that one step handles.
pub const LANES: i32 = 4;

/// The entries of one row that a loop walks: those at its counter plus or minus some fixed values.
#[derive(PartialEq)]
pub struct Stream {
    pub row: Value,
    /// Whether `row` is the address of a host's array.
    pub is_column: bool,
    /// Each with whether it is subtracted.
    pub terms: Vec<(Value, bool)>,
}

/// A stream, and a distance in entries from its current place.
#[derive(Clone, Copy)]
pub struct Place {
    pub stream: usize,
    pub ahead: i32,
}

/// A value that is the same in every lane and iteration.
#[derive(Clone, Copy, PartialEq)]
pub enum Fixed {
    Lanes(Value),
    Bits(u64),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operand {
    /// An index into [`Loop::fixed`].
    Fixed(usize),
    /// The result of an earlier step.
    Step(usize),
}

#[derive(Clone, Copy)]
pub enum Operation {
    Load(Place),
    Store(Place),
    Binary(FloatOp),
    /// Negation and the absolute value have their mask as a second operand.
    Unary(FloatUnaryOp),
    Compare(Comparison),
    Select,
}

pub struct Step {
    pub operation: Operation,
    pub operands: Vec<Operand>,
}

pub struct Loop {
    /// It goes on while its counter is less than this.
    pub stop: Value,
    /// The entries that one iteration handles.
    pub stride: i32,
    pub streams: Vec<Stream>,
    pub fixed: Vec<Fixed>,
    /// The first copy of the body. The others differ only in their places.
    pub steps: Vec<Step>,
}

impl Loop {
    /// Reads `block`, if it is a main loop on words that calls nothing.
    pub fn of(func: &Function, block: Block) -> Option<Loop> {
        let data = &func.blocks[block];
        let (&[counter], Terminator::Branch(goes_on, [back, _])) =
            (&data.params[..], &data.terminator)
        else {
            return None;
        };
        let body: Vec<&Inst> = data.insts.iter().map(|&id| &func.insts[id]).collect();
        let is_lanes_store = |inst: &&Inst| {
            matches!(inst.op, Op::Store { .. })
                && inst
                    .args
                    .last()
                    .is_some_and(|&value| func.ty(value) == Ty::Lanes)
        };
        let stores = body.iter().copied().filter(is_lanes_store).count();
        if back.target != block || stores == 0 {
            return None;
        }
        let test = func.producer(*goes_on)?;
        let stride = func.small_of(*func.producer(test.args[0])?.args.get(1)?)? as i32;
        let mut reader = Reader {
            func,
            counter,
            inside: body
                .iter()
                .flat_map(|inst| inst.results.iter().copied())
                .collect(),
            steps: FxHashMap::default(),
            result: Loop {
                stop: test.args[1],
                stride,
                streams: Vec::new(),
                fixed: Vec::new(),
                steps: Vec::new(),
            },
        };
        // A copy ends with its last store.
        let mut stores_left = stores / (stride as usize / 2);
        for inst in &body {
            reader.read(inst)?;
            stores_left -= usize::from(is_lanes_store(inst));
            if stores_left == 0 {
                break;
            }
        }
        (stride % LANES == 0).then_some(reader.result)
    }
}

struct Reader<'a> {
    func: &'a Function,
    counter: Value,
    /// The values that the loop's instructions produce.
    inside: FxHashSet<Value>,
    steps: FxHashMap<Value, usize>,
    result: Loop,
}

/// The position of `item`, which is added if it is new.
fn intern<T: PartialEq>(items: &mut Vec<T>, item: T) -> usize {
    items
        .iter()
        .position(|known| *known == item)
        .unwrap_or_else(|| {
            items.push(item);
            items.len() - 1
        })
}

impl Reader<'_> {
    fn read(&mut self, inst: &Inst) -> Option<()> {
        let (operation, data) = match inst.op {
            // The loop is no longer than a row, and indices are read where they are used.
            Op::Poll | Op::Small(_) => return Some(()),
            Op::Load(access) => (Operation::Load(self.place(access, &inst.args)?), &[][..]),
            Op::Store { access, .. } => (
                Operation::Store(self.place(access, &inst.args)?),
                &inst.args[2..],
            ),
            Op::FloatBinary(op) => (Operation::Binary(op), &inst.args[..]),
            Op::FloatUnary(op) => (Operation::Unary(op), &inst.args[..]),
            Op::FloatCompare(comparison) => (Operation::Compare(comparison), &inst.args[..]),
            Op::Select => (Operation::Select, &inst.args[..]),
            _ => return None,
        };
        let mut operands: Vec<Operand> = data.iter().map(|&value| self.operand(value)).collect();
        match operation {
            Operation::Unary(FloatUnaryOp::Neg) => operands.push(self.fixed(Fixed::Bits(1 << 63))),
            Operation::Unary(FloatUnaryOp::Abs) => {
                operands.push(self.fixed(Fixed::Bits(u64::MAX >> 1)))
            }
            _ => {}
        }
        if let Some(&result) = inst.results.first() {
            self.steps.insert(result, self.result.steps.len());
        }
        self.result.steps.push(Step {
            operation,
            operands,
        });
        Some(())
    }

    fn operand(&mut self, value: Value) -> Operand {
        match self.steps.get(&value) {
            Some(&step) => Operand::Step(step),
            None => self.fixed(Fixed::Lanes(value)),
        }
    }

    fn fixed(&mut self, fixed: Fixed) -> Operand {
        Operand::Fixed(intern(&mut self.result.fixed, fixed))
    }

    /// Follows an index back to the counter, through sums and differences with fixed values.
    fn place(&mut self, access: Access, args: &[Value]) -> Option<Place> {
        let is_column = matches!(access, Access::Column | Access::Host(_));
        if !is_column && !matches!(access, Access::Entry { width: 1, .. }) {
            return None;
        }
        let mut index = args[1];
        let mut terms = Vec::new();
        let mut ahead = 0;
        while index != self.counter {
            let inst = self.func.producer(index)?;
            let Op::Small(small) = inst.op else {
                return None;
            };
            let left_rises = inst.args[0] == self.counter || self.inside.contains(&inst.args[0]);
            let term = inst.args[usize::from(left_rises)];
            let is_subtracted = small.op == IntOp::Sub;
            match self
                .func
                .small_of(term)
                .and_then(|small| i16::try_from(small).ok())
            {
                Some(constant) if is_subtracted => ahead -= i32::from(constant),
                Some(constant) => ahead += i32::from(constant),
                None => terms.push((term, is_subtracted)),
            }
            index = inst.args[usize::from(!left_rises)];
        }
        let stream = Stream {
            row: args[0],
            is_column,
            terms,
        };
        let stream = intern(&mut self.result.streams, stream);
        Some(Place { stream, ahead })
    }
}
