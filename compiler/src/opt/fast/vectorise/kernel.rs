//! Makes the [`Kernel`] of an element-wise loop.
//!
//! Lanes have no overflow flag, and multiply only 32 bits. So each integer has a known *width*, and
//! is tested where an operation needs a smaller one. A test that fails, or a guard that may, only
//! stops the kernel. The loop itself then does those iterations, with its exact guards.

use jitc_runtime::object::OBJECT_TAG;
use rustc_hash::FxHashMap;

use super::{Plan, Role};
use crate::ir::kernel::{Kernel, LaneOp, Operand, Operation, Place, Reduction, Step, Stream};
use crate::ir::{Access, Function, Inst, Op, OriginId, Ty, Value, Values, WordOp};
use crate::opt::loops::Counter;
use crate::typed::prim::{Comparison, FloatUnaryOp, IntOp};

/// A loop that is known to have fewer iterations gets no kernel.
const FEWEST_ITERATIONS: i64 = 32;
/// Widths are the bits of the tagged word, with its sign.
const WORD_WIDTH: u8 = 64;
const FACTOR_WIDTH: u8 = 32;
/// A sum of four such terms still fits in a word.
const TERM_WIDTH: u8 = 61;
/// Each lane of a sum keeps to this share of a bound, and so does any sum of up to this many lanes.
const SHARES: i64 = 4;

/// Puts the kernel at the end of the preheader, and starts the loop where that ends.
pub(super) fn add_kernel(func: &mut Function, plan: &Plan, counter: &mut Counter) {
    let bounds = func
        .small_of(counter.first)
        .zip(func.small_of(counter.limit));
    if plan.has_bytes || bounds.is_some_and(|(first, limit)| limit - first < FEWEST_ITERATIONS) {
        return;
    }
    let mut builder = Builder {
        func,
        plan,
        counter,
        limit: counter.limit,
        kernel: Kernel::default(),
        streams: Vec::new(),
        fixed: Vec::new(),
        operands: FxHashMap::default(),
        widths: FxHashMap::default(),
        doubt: None,
        effects: Vec::new(),
    };
    // What a builder that gives up has added is dead code.
    let Some((kernel, args)) = builder.build() else {
        return;
    };
    let types = vec![Ty::Small; 1 + plan.totals.len()];
    let origin = func.insts[func.blocks[plan.body].insts[0]].origin;
    let op = Op::Kernel(func.kernels.push(kernel));
    let inst = func.new_inst(op, &args, &types, origin);
    let results = func.insts[inst].results.clone();
    let preheader = &mut func.blocks[plan.preheader];
    preheader.insts.push(inst);
    let positions = [counter.position]
        .into_iter()
        .chain(plan.totals.iter().map(|total| total.position));
    for (position, &result) in positions.zip(&results) {
        preheader.terminator.edges_mut()[0].args[position] = result;
    }
    counter.first = results[0];
}

/// The entries of a row at the counter plus or minus some fixed values.
#[derive(PartialEq)]
struct Walk {
    stream: Stream,
    row: Value,
    terms: Vec<(IntOp, Value)>,
}

struct Builder<'a> {
    func: &'a mut Function,
    plan: &'a Plan,
    counter: &'a Counter,
    /// The loop's limit, or its first index if a fixed value is too wide.
    limit: Value,
    kernel: Kernel,
    streams: Vec<Walk>,
    fixed: Vec<Value>,
    operands: FxHashMap<Value, Operand>,
    widths: FxHashMap<Value, u8>,
    /// Lanes that are not zero if a test has failed.
    doubt: Option<Operand>,
    /// The steps that must wait until all tests have passed.
    effects: Vec<Step>,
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

impl Builder<'_> {
    fn build(&mut self) -> Option<(Kernel, Values)> {
        let plan = self.plan;
        let entry = self.func.blocks[plan.preheader].terminator.edges()[0].clone();
        let firsts: Values = plan
            .totals
            .iter()
            .map(|total| entry.args[total.position])
            .collect();
        for (number, total) in plan.totals.iter().enumerate() {
            self.kernel.totals.push(total.reduction);
            self.operands.insert(total.param, Operand::Total(number));
            if total.reduction == Reduction::Sum {
                self.narrow(firsts[number], TERM_WIDTH)?;
                self.widths.insert(total.param, TERM_WIDTH);
            }
        }
        for id in self.func.blocks[plan.body].insts.clone() {
            self.inst(&self.func.insts[id].clone())?;
        }
        for (number, total) in plan.totals.iter().enumerate() {
            if total.reduction == Reduction::Sum {
                self.narrow(total.next, TERM_WIDTH)?;
            }
            let operands = vec![self.operand(total.next)];
            self.effects.push(Step {
                operation: Operation::Update(number),
                operands,
            });
        }
        if let Some(doubt) = self.doubt {
            self.step(Operation::Stop, &[doubt]);
        }
        self.kernel.steps.append(&mut self.effects);
        self.kernel.fixed = self.fixed.len();

        let mut args = Values::from_slice(&[self.counter.first, self.limit]);
        for walk in std::mem::take(&mut self.streams) {
            let mut offset = self.func.small(0);
            for (op, term) in walk.terms {
                offset = self.before(Op::unchecked(op), &[offset, term], Ty::Small);
            }
            self.kernel.streams.push(walk.stream);
            args.extend([walk.row, offset]);
        }
        args.extend(self.fixed.iter().copied().chain(firsts));
        Some((std::mem::take(&mut self.kernel), args))
    }

    /// Computes a value once, before the kernel.
    fn before(&mut self, op: Op, args: &[Value], ty: Ty) -> Value {
        self.func
            .append(self.plan.preheader, op, args, ty, OriginId::FUNCTION)
    }

    fn step(&mut self, operation: Operation, operands: &[Operand]) -> Operand {
        self.kernel.steps.push(Step {
            operation,
            operands: operands.to_vec(),
        });
        Operand::Step(self.kernel.steps.len() - 1)
    }

    fn bits(&mut self, op: LaneOp, left: Operand, right: Operand) -> Operand {
        self.step(Operation::Bits(op), &[left, right])
    }

    fn operand(&mut self, value: Value) -> Operand {
        match self.operands.get(&value) {
            Some(&operand) => operand,
            None => Operand::Fixed(intern(&mut self.fixed, value)),
        }
    }

    fn word(&mut self, bits: u64) -> Operand {
        let word = self.func.word(bits);
        self.operand(word)
    }

    fn inst(&mut self, inst: &Inst) -> Option<()> {
        let role = inst.results.first().map(|result| self.plan.roles[result]);
        let args = &inst.args[..];
        let result = match inst.op {
            // The loop is no longer than a row, so it needs no poll. The others are read at their uses.
            _ if inst.op == Op::Poll
                || matches!(role, Some(Role::Index | Role::Bound | Role::Exit)) =>
            {
                return Some(());
            }
            Op::Guard(holds) => return self.guard(args[0], holds),
            Op::Store { access, .. } => {
                let operation = Operation::Store(self.place(access, args)?);
                let operands = vec![self.operand(args[2])];
                self.effects.push(Step {
                    operation,
                    operands,
                });
                return Some(());
            }
            Op::Load(access) => {
                let place = self.place(access, args)?;
                self.step(Operation::Load(place), &[])
            }
            Op::Small(small) => {
                self.arithmetic(inst, small.op, small.checked || role != Some(Role::Lanes))?
            }
            Op::GuardSmall => {
                let integer = self.operand(args[0]);
                let tag = self.word(OBJECT_TAG);
                let is_big = self.bits(LaneOp::And, integer, tag);
                self.stop_if(is_big);
                integer
            }
            Op::Compare(comparison) => {
                let [left, right] = [args[0], args[1]].map(|arg| self.operand(arg));
                self.compare(comparison, left, right)
            }
            Op::FloatBinary(op) => self.on_all(Operation::Float(op), args),
            Op::FloatCompare(comparison) => self.on_all(Operation::Compare(comparison), args),
            Op::FloatUnary(op) => {
                let mask = match op {
                    FloatUnaryOp::Neg => Some(self.func.word(1 << 63)),
                    FloatUnaryOp::Abs => Some(self.func.word(u64::MAX >> 1)),
                    _ => None,
                };
                self.on_all(
                    Operation::Unary(op),
                    &Vec::from_iter(args.iter().copied().chain(mask)),
                )
            }
            Op::Select => {
                self.widths.insert(
                    inst.results[0],
                    self.width(args[1]).max(self.width(args[2])),
                );
                self.on_all(Operation::Select, args)
            }
            _ => return None,
        };
        self.operands.insert(inst.results[0], result);
        Some(())
    }

    fn on_all(&mut self, operation: Operation, args: &[Value]) -> Operand {
        let operands: Vec<Operand> = args.iter().map(|&arg| self.operand(arg)).collect();
        self.step(operation, &operands)
    }

    fn width(&self, integer: Value) -> u8 {
        match self.func.small_of(integer) {
            Some(small) => WORD_WIDTH + 2 - small.max(!small).leading_zeros() as u8,
            None => self.widths.get(&integer).copied().unwrap_or(WORD_WIDTH),
        }
    }

    /// Lets the kernel go on only while an integer has at most this width. A constant may not have.
    fn narrow(&mut self, integer: Value, width: u8) -> Option<()> {
        if self.width(integer) <= width {
            return Some(());
        } else if self.func.small_of(integer).is_some() {
            return None;
        }
        self.widths.insert(integer, width);
        if let Some(&lanes) = self.operands.get(&integer) {
            let half = self.word(1 << (width - 1));
            let shifted = self.bits(LaneOp::Add, lanes, half);
            let excess = self.step(Operation::ShiftRight(width), &[shifted]);
            self.stop_if(excess);
            return Some(());
        }
        let bound = 1 << (width - 2);
        for (comparison, bound) in [(Comparison::Ge, -bound), (Comparison::Lt, bound)] {
            let bound = self.func.small(bound);
            let fits = self.before(Op::Compare(comparison), &[integer, bound], Ty::Bool);
            self.limit = self.before(
                Op::Select,
                &[fits, self.limit, self.counter.first],
                Ty::Small,
            );
        }
        Some(())
    }

    fn stop_if(&mut self, lanes: Operand) {
        self.doubt = Some(match self.doubt {
            Some(earlier) => self.bits(LaneOp::Or, earlier, lanes),
            None => lanes,
        });
    }

    fn arithmetic(&mut self, inst: &Inst, op: IntOp, may_overflow: bool) -> Option<Operand> {
        let args = &inst.args[..];
        let (result, width) = match op {
            IntOp::Add | IntOp::Sub => {
                for &term in args {
                    if may_overflow && self.width(term) == WORD_WIDTH {
                        self.narrow(term, TERM_WIDTH)?;
                    }
                }
                let op = if op == IntOp::Add {
                    LaneOp::Add
                } else {
                    LaneOp::Sub
                };
                (
                    self.on_all(Operation::Bits(op), args),
                    self.width(args[0]).max(self.width(args[1])) + 1,
                )
            }
            IntOp::Mul => (
                self.product(args[0], args[1])?,
                self.width(args[0]) + self.width(args[1]) - 1,
            ),
            IntOp::And | IntOp::Or | IntOp::Xor => {
                let op = match op {
                    IntOp::And => LaneOp::And,
                    IntOp::Or => LaneOp::Or,
                    _ => LaneOp::Xor,
                };
                (
                    self.on_all(Operation::Bits(op), args),
                    self.width(args[0]).max(self.width(args[1])),
                )
            }
            _ => return None,
        };
        self.widths.insert(inst.results[0], width.min(WORD_WIDTH));
        Some(result)
    }

    /// A product of tagged words would be tagged twice, so one factor is halved.
    fn product(&mut self, left: Value, right: Value) -> Option<Operand> {
        self.narrow(left, FACTOR_WIDTH)?;
        self.narrow(right, FACTOR_WIDTH)?;
        let (kept, halved) = if self.operands.contains_key(&left) {
            (left, right)
        } else {
            (right, left)
        };
        let half = match self.operands.get(&halved) {
            Some(&lanes) => self.step(Operation::ShiftRight(1), &[lanes]),
            None => {
                let word = self.before(
                    Op::Word {
                        op: WordOp::Resize,
                        signed: true,
                    },
                    &[halved],
                    Ty::Word,
                );
                self.operand(word)
            }
        };
        let kept = self.operand(kept);
        Some(self.bits(LaneOp::MulHalves, kept, half))
    }

    fn compare(&mut self, comparison: Comparison, left: Operand, right: Operand) -> Operand {
        match comparison {
            Comparison::Gt => self.bits(LaneOp::Greater, left, right),
            Comparison::Lt => self.bits(LaneOp::Greater, right, left),
            Comparison::Eq => self.bits(LaneOp::Equal, left, right),
            Comparison::Le | Comparison::Ge | Comparison::Ne => {
                let opposite = self.compare(comparison.negated(), left, right);
                self.not(opposite)
            }
        }
    }

    fn not(&mut self, mask: Operand) -> Operand {
        let ones = self.word(u64::MAX);
        self.bits(LaneOp::Xor, mask, ones)
    }

    fn guard(&mut self, condition: Value, holds: bool) -> Option<()> {
        let fails = if self.plan.roles.get(&condition) == Some(&Role::Bound) {
            self.may_pass_bound(condition, holds)?
        } else {
            let mask = self.operand(condition);
            if holds { self.not(mask) } else { mask }
        };
        self.stop_if(fails);
        Some(())
    }

    /// The lanes of a sum that are beyond their share of a bound. The sum at any iteration is that of
    /// one value of each lane, so this must be the value that the lane goes on with.
    fn may_pass_bound(&mut self, condition: Value, holds: bool) -> Option<Operand> {
        let (wanted, sum, bound) = self.func.comparison(condition, holds)?;
        let bound = self.func.small_of(bound)?;
        let beyond = match wanted {
            _ if self.plan.totals.iter().all(|total| total.next != sum) => return None,
            Comparison::Lt | Comparison::Le if bound > 0 => Comparison::Gt,
            Comparison::Gt | Comparison::Ge if bound < 0 => Comparison::Lt,
            _ => return None,
        };
        let share = self.func.small((bound - bound.signum()) / SHARES);
        let [sum, share] = [sum, share].map(|value| self.operand(value));
        Some(self.compare(beyond, sum, share))
    }

    /// Follows an index back to the counter, through sums and differences with fixed values.
    fn place(&mut self, access: Access, args: &[Value]) -> Option<Place> {
        let mut index = args[1];
        let mut terms = Vec::new();
        let mut ahead = 0;
        while index != self.counter.param {
            let inst = self.func.producer(index)?;
            let Op::Small(small) = inst.op else {
                return None;
            };
            let left_rises = self.plan.roles.contains_key(&inst.args[0]);
            let term = inst.args[usize::from(left_rises)];
            match self
                .func
                .small_of(term)
                .and_then(|small| i16::try_from(small).ok())
            {
                Some(constant) if small.op == IntOp::Sub => ahead -= i32::from(constant),
                Some(constant) => ahead += i32::from(constant),
                None => terms.push((small.op, term)),
            }
            index = inst.args[usize::from(!left_rises)];
        }
        let stream = if let Access::Entry { .. } = access {
            Stream::Row
        } else {
            Stream::Array
        };
        let stream = intern(
            &mut self.streams,
            Walk {
                stream,
                row: args[0],
                terms,
            },
        );
        Some(Place { stream, ahead })
    }
}
