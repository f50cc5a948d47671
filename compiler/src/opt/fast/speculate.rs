//! Speculation: turns a general version into a fast one, by assuming that nothing fails, and that
//! an integer is small unless the profile has often seen it big.
//!
//! It assumes checkpoints, and keeps them. An integer is tested once, where it enters the function.
//! One that stays big costs only where it is used.
//!
//! ```text
//! x: int = load.global.0              x: int = load.global.0
//! y: int = add x, 1            =>     s: small = guard_small x
//!                                     y: small = checked.add s, 1
//! ```

use rustc_hash::FxHashMap;

use super::profile::{self, Profile, Seen};
use crate::ir::{Access, Block, Edge, Function, InstId, Op, OriginId, Ty, Value};
use crate::typed::prim::IntOp;
use crate::typed::{Literal, Program};

pub fn speculate(program: &Program, func: &mut Function, profile: &Profile) {
    let stores_big = |id: InstId| {
        let inst = &func.insts[id];
        matches!(
            inst.op,
            Op::Store {
                access: Access::Entry {
                    holds_refs: false,
                    ..
                },
                ..
            }
        ) && profile[inst.args[2]].has(Seen::BIG)
    };
    let rows_stay_plain = !func.insts_in(&func.block_order()).any(stores_big);
    let untested = func
        .params()
        .iter()
        .copied()
        .filter(|&param| func.ty(param) == Ty::Int)
        .collect();
    let order = func.block_order();
    let mut speculator = Speculator {
        program,
        profile,
        rows_stay_plain,
        block: func.entry,
        func,
        tested: FxHashMap::default(),
        untested,
        origin: OriginId::FUNCTION,
    };
    for block in order {
        speculator.block(block);
    }
}

struct Speculator<'a> {
    program: &'a Program,
    profile: &'a Profile,
    /// Whether no big integer is stored in a row. Later passes count on that to move `GuardPlain`.
    rows_stay_plain: bool,
    func: &'a mut Function,
    block: Block,
    origin: OriginId,
    /// The small integer that each tested value is.
    tested: FxHashMap<Value, Value>,
    /// Parameters or results of a call, whose tests must wait for the next checkpoint.
    untested: Vec<Value>,
}

impl Speculator<'_> {
    fn renamed(&self, value: Value) -> Value {
        *self.tested.get(&value).unwrap_or(&value)
    }

    fn small(&mut self, value: Value) -> Value {
        if self.func.ty(value) == Ty::Int {
            self.func
                .append(self.block, Op::GuardSmall, &[value], Ty::Small, self.origin)
        } else {
            value
        }
    }

    fn is_big(&self, value: Value) -> bool {
        self.profile[value].has(Seen::BIG)
    }

    fn is_plain(&self, row: Value) -> bool {
        self.rows_stay_plain && !self.is_big(row)
    }

    fn test(&mut self, value: Value) {
        if !self.is_big(value) {
            let small = self.small(value);
            self.tested.insert(value, small);
        }
    }

    fn block(&mut self, block: Block) {
        self.block = block;
        for param in self.func.blocks[block].params.clone() {
            if block != self.func.entry && self.func.ty(param) == Ty::Int && !self.is_big(param) {
                self.func.set_ty(param, Ty::Small);
            }
        }
        for inst in std::mem::take(&mut self.func.blocks[block].insts) {
            self.inst(inst);
        }
        let mut terminator = std::mem::take(&mut self.func.blocks[block].terminator);
        for value in terminator.uses_mut() {
            *value = self.renamed(*value);
        }
        self.func.blocks[block].terminator = terminator;
        for edge in 0..self.func.blocks[block].terminator.edges().len() {
            let Edge { target, mut args } =
                self.func.blocks[block].terminator.edges()[edge].clone();
            let params = &self.func.blocks[target].params;
            let needs_test = |&position: &usize| {
                self.func.ty(args[position]) == Ty::Int && !self.is_big(params[position])
            };
            let untested: Vec<usize> = (0..args.len()).filter(needs_test).collect();
            if !untested.is_empty() {
                self.block = self.func.split_edge(block, edge);
                for position in untested {
                    args[position] = self.small(args[position]);
                }
                self.func.blocks[self.block].terminator.edges_mut()[0].args = args;
            }
        }
    }

    fn inst(&mut self, id: InstId) {
        let mut inst = self.func.insts[id].clone();
        for arg in inst.args.iter_mut() {
            *arg = self.renamed(*arg);
        }
        self.origin = inst.origin;
        let mut integers: Vec<Value> = inst
            .results
            .iter()
            .copied()
            .filter(|&result| self.func.ty(result) == Ty::Int)
            .collect();
        let mut gives_small = true;
        let gives_big = integers.iter().any(|&result| self.is_big(result));
        let takes_big = inst.args.iter().any(|&arg| self.func.ty(arg) == Ty::Int);
        match &mut inst.op {
            &mut Op::Arithmetic(op) if !gives_big && !takes_big => inst.op = Op::checked(op),
            // A term may be big elsewhere, as a stand-in for infinity is, but is not where it is added.
            Op::Arithmetic(IntOp::Add)
                if profile::is_small_sum(self.profile, &self.func.insts[id]) =>
            {
                inst.op = Op::checked(IntOp::Add);
                inst.args = inst.args.iter().map(|&term| self.small(term)).collect();
            }
            Op::CheckIndex => (inst.op, inst.args[0]) = (Op::GuardIndex, self.small(inst.args[0])),
            Op::FloatToInt if !gives_big => inst.op = Op::GuardFloatToSmall,
            Op::Compare(comparison) => {
                if let (Some(a), Some(b)) =
                    (self.magnitude(inst.args[0]), self.magnitude(inst.args[1]))
                    && a != b
                {
                    let holds = self.func.bool(comparison.holds(a, b));
                    self.tested.insert(inst.results[0], holds);
                    return;
                }
            }
            Op::Load(Access::Constant(_)) => integers.clear(),
            Op::Load(Access::Entry {
                holds_refs: false, ..
            }) if !integers.is_empty() && !gives_big && self.is_plain(inst.args[0]) => {
                self.guard_plain(inst.args[0])
            }
            Op::Store {
                access: Access::Entry {
                    holds_refs: false, ..
                },
                old,
            } if !self.is_big(inst.args[2]) => {
                inst.args[2] = self.small(inst.args[2]);
                if self.is_plain(inst.args[0]) && old.take().is_some() {
                    self.guard_plain(inst.args[0]);
                }
            }
            _ => gives_small = false,
        }
        let op = inst.op;
        self.func.insts[id] = inst;
        self.func.blocks[self.block].insts.push(id);
        match op {
            _ if gives_small => {
                for result in integers {
                    self.func.set_ty(result, Ty::Small);
                }
            }
            Op::Load(_) | Op::Arithmetic(_) | Op::Word { .. } => {
                for result in integers {
                    self.test(result);
                }
            }
            Op::Checkpoint(_) => {
                for value in std::mem::take(&mut self.untested) {
                    if self.is_big(value) {
                        continue;
                    }
                    self.test(value);
                    // Later guards then need not keep the untested value alive.
                    let again = self.func.copy_inst(id, &mut self.tested);
                    self.func.blocks[self.block].insts.push(again);
                }
            }
            _ => self.untested.extend(integers),
        }
    }

    fn guard_plain(&mut self, row: Value) {
        self.func
            .append_effect(self.block, Op::GuardPlain, &[row], self.origin);
    }

    /// 0 for a small integer, and the sign of a big literal.
    fn magnitude(&self, value: Value) -> Option<i8> {
        if self.func.ty(value) == Ty::Small {
            return Some(0);
        }
        let Op::Load(Access::Constant(word)) = self.func.producer(value)?.op else {
            return None;
        };
        let Literal::BigInt(big) = &self.program.constant_at(word)?.literal else {
            return None;
        };
        Some(if *big < dashu_int::IBig::ZERO { -1 } else { 1 })
    }
}
