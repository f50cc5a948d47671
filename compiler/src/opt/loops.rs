//! What the loop passes share: preheaders, the memory that a loop changes, and its induction variable.

use jitc_runtime::row::MAX_LENGTH;
use rustc_hash::FxHashSet;

use crate::ir::cfg::{Flow, Homes, LoopId};
use crate::ir::{Edge, Function, Memory, Op, SmallOp, Terminator, Value};
use crate::typed::prim::{Comparison, IntOp};

/// Gives every loop one block that leads into it and nowhere else.
pub fn with_preheaders(func: &mut Function) -> Flow {
    let flow = Flow::new(func);
    let mut changed = false;
    for each in flow.loops.values() {
        if matches!(each.entries[..], [only] if matches!(func.blocks[only.block].terminator, Terminator::Jump(_)))
        {
            continue;
        }
        changed = true;
        if let [only] = each.entries[..] {
            func.split_edge(only.block, only.edge);
            continue;
        }
        let preheader = func.new_block();
        let params = func.blocks[each.header].params.clone();
        let args = params
            .into_iter()
            .map(|param| func.new_param(preheader, func.ty(param)));
        let edge = Edge::with(each.header, args);
        func.blocks[preheader].terminator = Terminator::Jump(edge);
        for &entry in each.entries.iter() {
            func.edge_mut(entry).target = preheader;
        }
    }
    if changed { Flow::new(func) } else { flow }
}

/// The memory that a loop may change.
#[derive(Default)]
pub struct Changes {
    pub written: FxHashSet<Memory>,
    pub has_call: bool,
}

impl Changes {
    pub fn of(func: &Function, flow: &Flow, id: LoopId) -> Changes {
        let mut changes = Changes::default();
        for inst in func.insts_in(&flow.loops[id].blocks) {
            changes.written.extend(func.insts[inst].writes());
            changes.has_call |= func.insts[inst].op.is_call();
        }
        changes
    }

    pub fn include(&self, memory: Memory) -> bool {
        self.written.contains(&memory) || self.has_call && memory.is_changed_by_calls()
    }
}

/// An induction variable: a parameter that goes up or down by one until a test at the loop's end, its only exit, fails.
pub struct Counter {
    pub param: Value,
    /// Its position among the header's parameters.
    pub position: usize,
    pub first: Value,
    pub ascends: bool,
    /// The same in every iteration.
    pub limit: Value,
    /// Whether the loop runs for the limit too.
    pub inclusive: bool,
}

impl Counter {
    pub fn of(func: &Function, flow: &Flow, homes: &Homes, id: LoopId) -> Option<Counter> {
        let each = &flow.loops[id];
        let [latch] = each.latches[..] else {
            return None;
        };
        let Terminator::Branch(condition, _) = func.blocks[latch.block].terminator else {
            return None;
        };
        if !matches!(flow.exits(func, id)[..], [exit] if exit.block == latch.block) {
            return None;
        }
        let (comparison, a, b) = func.comparison(condition, latch.edge == 0)?;
        let (comparison, next, limit) = if flow.is_invariant(func, homes, id, b) {
            (comparison, a, b)
        } else {
            (comparison.swapped(), b, a)
        };
        let step = func
            .producer(next)
            .filter(|step| matches!(step.op, Op::Small(SmallOp { op: IntOp::Add, .. })))?;
        let position = func.blocks[each.header]
            .params
            .iter()
            .position(|&param| param == step.args[0])?;
        let ascends = match (func.small_of(step.args[1])?, comparison) {
            (1, Comparison::Lt | Comparison::Le) => true,
            (-1, Comparison::Gt | Comparison::Ge) => false,
            _ => return None,
        };
        let first = func.edge(each.entries[0]).args[position];
        let inclusive = matches!(comparison, Comparison::Le | Comparison::Ge);
        (func.edge(latch).args[position] == next && flow.is_invariant(func, homes, id, limit))
            .then_some(Counter {
                param: step.args[0],
                position,
                first,
                ascends,
                limit,
                inclusive,
            })
    }
}

/// An index as another value plus a constant.
pub fn split_offset(func: &Function, mut index: Value) -> (Value, i64) {
    let mut offset: i64 = 0;
    while let Some(inst) = func.producer(index) {
        match (
            inst.op,
            inst.args.get(1).and_then(|&arg| func.small_of(arg)),
        ) {
            (Op::Small(SmallOp { op: IntOp::Add, .. }), Some(more @ -0xffff..=0xffff)) => {
                offset += more
            }
            (Op::GuardIndex, _) => {}
            _ => break,
        }
        index = inst.args[0];
    }
    (index, offset)
}

/// The value of an index, if it is a constant or the guard of one.
pub fn constant_index(func: &Function, index: Value) -> Option<i64> {
    let (base, offset) = split_offset(func, index);
    Some(func.small_of(base)? + offset).filter(|index| (0..=MAX_LENGTH as i64).contains(index))
}
