//! Turns a general version into a fast one, by assuming that integers are small and nothing fails.
//!
//! An integer is tested where it enters the function. Only a big literal keeps its type, and is
//! tested where it is used.

use rustc_hash::FxHashMap;

use crate::ir::{Access, Block, Function, InstId, Op, OriginId, Terminator, Ty, Value};
use crate::typed::prim::Comparison;
use crate::typed::{Literal, Program};

pub fn speculate(program: &Program, func: &mut Function) {
    guard_against_errors(func);
    let untested = func
        .params()
        .iter()
        .copied()
        .filter(|&param| func.ty(param) == Ty::Int)
        .collect();
    let order = func.block_order();
    let mut speculator = Speculator {
        program,
        block: func.entry,
        func,
        tested: FxHashMap::default(),
        untested,
        origin: OriginId::FUNCTION,
    };
    order.into_iter().for_each(|block| speculator.block(block));
}

/// Leaves the code that reports errors to the general version.
fn guard_against_errors(func: &mut Function) {
    let cfg = crate::ir::cfg::Cfg::new(func);
    let is_doomed = cfg.doomed(func);
    for block in cfg.order {
        let terminator = func.blocks[block].terminator.clone();
        let edges = terminator.edges();
        let mut sound = (0..edges.len()).filter(|&edge| !is_doomed[edges[edge].target]);
        let (Some(only), None, &[tested]) = (sound.next(), sound.next(), terminator.operands())
        else {
            continue;
        };
        let origin = func
            .producer(tested)
            .map_or(OriginId::FUNCTION, |inst| inst.origin);
        let (condition, holds) = if let Terminator::Switch(..) = terminator {
            let args = [tested, func.small(only as i64)];
            (
                func.append(block, Op::Compare(Comparison::Eq), &args, Ty::Bool, origin),
                true,
            )
        } else {
            (tested, only == 0)
        };
        func.append_effect(block, Op::Guard(holds), &[condition], origin);
        func.blocks[block].terminator = Terminator::Jump(edges[only].clone());
    }
}

struct Speculator<'a> {
    program: &'a Program,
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

    fn test(&mut self, value: Value) {
        let small = self.small(value);
        self.tested.insert(value, small);
    }

    fn block(&mut self, block: Block) {
        self.block = block;
        for param in self.func.blocks[block].params.clone() {
            if block != self.func.entry && self.func.ty(param) == Ty::Int {
                self.func.set_ty(param, Ty::Small);
            }
        }
        std::mem::take(&mut self.func.blocks[block].insts)
            .into_iter()
            .for_each(|inst| self.inst(inst));
        let mut terminator = std::mem::take(&mut self.func.blocks[block].terminator);
        terminator
            .uses_mut()
            .for_each(|value| *value = self.renamed(*value));
        self.func.blocks[block].terminator = terminator;
        for edge in 0..self.func.blocks[block].terminator.edges().len() {
            let args = self.func.blocks[block].terminator.edges()[edge]
                .args
                .clone();
            if args.iter().any(|&arg| self.func.ty(arg) == Ty::Int) {
                self.block = self.func.split_edge(block, edge);
                let args = args.into_iter().map(|arg| self.small(arg)).collect();
                self.func.blocks[self.block].terminator.edges_mut()[0].args = args;
            }
        }
    }

    fn inst(&mut self, id: InstId) {
        let mut inst = self.func.insts[id].clone();
        inst.args
            .iter_mut()
            .for_each(|arg| *arg = self.renamed(*arg));
        self.origin = inst.origin;
        let mut integers: Vec<Value> = inst
            .results
            .iter()
            .copied()
            .filter(|&result| self.func.ty(result) == Ty::Int)
            .collect();
        let mut gives_small = true;
        match &mut inst.op {
            &mut Op::Arithmetic(op) => {
                inst.op = Op::checked(op);
                inst.args.iter_mut().for_each(|arg| *arg = self.small(*arg));
            }
            Op::CheckIndex => (inst.op, inst.args[0]) = (Op::GuardIndex, self.small(inst.args[0])),
            Op::FloatToInt => inst.op = Op::GuardFloatToSmall,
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
            }) if !integers.is_empty() => self.guard_plain(inst.args[0]),
            Op::Store {
                access: Access::Entry {
                    holds_refs: false, ..
                },
                old,
            } => {
                inst.args[2] = self.small(inst.args[2]);
                if old.take().is_some() {
                    self.guard_plain(inst.args[0]);
                }
            }
            _ => gives_small = false,
        }
        let op = inst.op;
        self.func.insts[id] = inst;
        self.func.blocks[self.block].insts.push(id);
        match op {
            _ if gives_small => integers
                .into_iter()
                .for_each(|result| self.func.set_ty(result, Ty::Small)),
            Op::Load(_) => integers.into_iter().for_each(|result| self.test(result)),
            Op::Checkpoint(_) => {
                for value in std::mem::take(&mut self.untested) {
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
        let constants = self.program.constants.values().as_slice();
        let constant = &constants[constants
            .binary_search_by_key(&(word as usize), |constant| constant.offset)
            .ok()?];
        let Literal::BigInt(big) = &constant.literal else {
            return None;
        };
        Some(if *big < dashu_int::IBig::ZERO { -1 } else { 1 })
    }
}
