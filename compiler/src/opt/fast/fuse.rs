//! Loop fusion: where one loop fills a row that only the next reads, each entry is computed where it
//! is read, and the row is never made. So a chain of element-wise operations becomes one loop.
//!
//! It assumes a fast version before LICM. That no checkpoint [needs the row](super::temporaries) shows
//! that nothing is changed between the two loops. The guards of both may then fail in any order,
//! since the general version starts again before the first.
//!
//! ```text
//! row = prim.row.zeroed shape, n
//! for i < n: row[i] = a[i] * c          =>      for i < n: out[i] = a[i] * c + b[i]
//! for i < n: out[i] = row[i] + b[i]
//! ```

use rustc_hash::FxHashMap;

use super::temporaries::{Rows, drop_checkpoints};
use crate::ir::cfg::{Flow, Homes};
use crate::ir::{Access, Block, Function, InstId, Op, Terminator, Value};
use crate::opt::apply;
use crate::opt::loops::Counter;
use crate::typed::prim::{self, Comparison};

/// The search for each row, and each fusion, looks at the whole function.
const MOST_ROWS: usize = 32;
const MOST_FUSIONS: usize = 16;

/// An access to the entry at the counter, in a loop of one block that counts from zero.
struct Sweep {
    access: InstId,
    block: Block,
    counter: Counter,
}

struct Fusion {
    row: Value,
    producer: Sweep,
    consumer: Sweep,
    /// Whether a checkpoint has the row.
    is_in_state: bool,
}

pub fn fuse_loops(func: &mut Function) {
    if candidates(func).is_empty() {
        return;
    }
    apply(func, "dropping checkpoints", |func| {
        drop_checkpoints(func, Rows::Any)
    });
    for _ in 0..MOST_FUSIONS {
        let Some(fusion) = candidates(func)
            .into_iter()
            .find(|fusion| !fusion.is_in_state)
        else {
            break;
        };
        apply(func, "fusing loops", |func| fusion.carry_out(func));
    }
}

fn candidates(func: &Function) -> Vec<Fusion> {
    let order = func.block_order();
    // A row that is as long as another is not what runs out of memory.
    let is_like_another = |&id: &InstId| {
        let inst = &func.insts[id];
        inst.op == Op::CallPrim(prim::row::ZEROED)
            && func
                .producer(inst.args[1])
                .is_some_and(|count| count.op == Op::Length)
    };
    let rows: Vec<InstId> = func
        .insts_in(&order)
        .filter(is_like_another)
        .take(MOST_ROWS)
        .collect();
    if rows.is_empty() {
        return Vec::new();
    }
    let flow = Flow::new(func);
    let homes = flow.cfg.homes(func);
    let finder = Finder {
        func,
        flow: &flow,
        homes: &homes,
    };
    rows.into_iter()
        .filter_map(|made| finder.fusion(made))
        .collect()
}

struct Finder<'a> {
    func: &'a Function,
    flow: &'a Flow,
    homes: &'a Homes,
}

impl Finder<'_> {
    fn fusion(&self, made: InstId) -> Option<Fusion> {
        let func = self.func;
        let row = func.insts[made].results[0];
        let mut sweeps = Vec::new();
        let mut is_in_state = false;
        for &block in &self.flow.cfg.order {
            if func.blocks[block]
                .terminator
                .uses()
                .any(|value| value == row)
            {
                return None;
            }
            for &id in func.blocks[block]
                .insts
                .iter()
                .filter(|&&id| func.insts[id].args.contains(&row))
            {
                match func.insts[id].op {
                    Op::Checkpoint(_) => is_in_state = true,
                    _ => sweeps.push(self.sweep(block, id, row)?),
                }
            }
        }
        let [producer, consumer] = sweeps.try_into().ok()?;
        let fusion = Fusion {
            row,
            producer,
            consumer,
            is_in_state,
        };
        self.is_sound(&fusion, func.insts[made].args[1])
            .then_some(fusion)
    }

    fn sweep(&self, block: Block, access: InstId, row: Value) -> Option<Sweep> {
        let func = self.func;
        let id = self
            .flow
            .loop_headed_by(block)
            .filter(|&id| self.flow.loops[id].blocks.len() == 1)?;
        let counter = Counter::of(func, self.flow, self.homes, id)?;
        let inst = &func.insts[access];
        let Some(Access::Entry {
            width: 1,
            holds_refs: false,
            ..
        }) = inst.op.access()
        else {
            return None;
        };
        let guard = func
            .producer(inst.args[1])
            .filter(|guard| guard.op == Op::GuardIndex);
        let index = guard.map_or(inst.args[1], |guard| guard.args[0]);
        let is_whole =
            counter.ascends && !counter.inclusive && func.small_of(counter.first) == Some(0);
        (is_whole && inst.args[0] == row && index == counter.param).then_some(Sweep {
            access,
            block,
            counter,
        })
    }

    fn is_sound(&self, fusion: &Fusion, length: Value) -> bool {
        let func = self.func;
        let Fusion {
            producer, consumer, ..
        } = fusion;
        let (Op::Store { .. }, Op::Load(_)) = (
            func.insts[producer.access].op,
            func.insts[consumer.access].op,
        ) else {
            return false;
        };
        let body = &func.blocks[producer.block];
        let is_available = |&value: &Value| {
            self.homes[value].is_none_or(|home| {
                home == producer.block || self.flow.dominators.dominates(home, consumer.block)
            })
        };
        let can_move = |&id: &InstId| {
            let inst = &func.insts[id];
            let is_pure = inst.op.is_repeatable() && !inst.op.can_fail()
                || matches!(inst.op, Op::Poll | Op::Checkpoint(_));
            (is_pure || id == producer.access) && inst.args.iter().all(is_available)
        };
        let has_same_type = func.ty(func.insts[producer.access].args[2])
            == func.ty(func.insts[consumer.access].results[0]);
        body.params.len() == 1
            && body.insts.iter().all(can_move)
            && has_same_type
            && !self.leaves_values(producer.block)
            && producer.counter.limit == length
            && self.are_equal(length, consumer.counter.limit, consumer.block)
            && self.runs_both_or_neither(fusion)
    }

    /// Whether a value of a loop of one block is used after it.
    fn leaves_values(&self, body: Block) -> bool {
        let func = self.func;
        let is_inside = |value: Value| self.homes[value] == Some(body);
        self.flow.cfg.order.iter().any(|&block| {
            let data = &func.blocks[block];
            if block == body {
                let onward = data
                    .terminator
                    .edges()
                    .iter()
                    .filter(|edge| edge.target != body);
                return onward.flat_map(|edge| &edge.args).copied().any(is_inside);
            }
            data.insts
                .iter()
                .flat_map(|&inst| func.uses(inst))
                .chain(data.terminator.uses())
                .any(is_inside)
        })
    }

    /// Whether two lengths are one, or a guard before `block` has shown them equal.
    fn are_equal(&self, a: Value, b: Value, block: Block) -> bool {
        let func = self.func;
        let above: Vec<Block> =
            std::iter::successors(self.flow.dominators.parent(block), |&each| {
                self.flow.dominators.parent(each)
            })
            .collect();
        let shows_it = |id: InstId| {
            let Op::Guard(holds) = func.insts[id].op else {
                return false;
            };
            matches!(func.comparison(func.insts[id].args[0], holds), Some((Comparison::Eq, x, y)) if [x, y] == [a, b] || [y, x] == [a, b])
        };
        a == b || func.insts_in(&above).any(shows_it)
    }

    /// Whether the only branches from the row's making to its reading are those that skip a loop over
    /// no entries. Otherwise the producer might not have run, or its guards might never be met.
    fn runs_both_or_neither(&self, fusion: &Fusion) -> bool {
        let func = self.func;
        let Some(mut block) = self.homes[fusion.row] else {
            return false;
        };
        let mut has_produced = false;
        for _ in 0..self.flow.cfg.order.len() {
            if block == fusion.consumer.block {
                return has_produced;
            }
            has_produced |= block == fusion.producer.block;
            block = match &func.blocks[block].terminator {
                Terminator::Jump(edge) => edge.target,
                Terminator::Branch(_, [back, onward]) if back.target == block => onward.target,
                Terminator::Branch(condition, [enter, skip]) => {
                    let Some((Comparison::Gt, count, zero)) = func.comparison(*condition, true)
                    else {
                        return false;
                    };
                    let is_ours = [&fusion.producer, &fusion.consumer]
                        .iter()
                        .any(|sweep| sweep.counter.limit == count);
                    match self.after_loop(enter.target) {
                        _ if !func.is_zero(zero) => return false,
                        _ if is_ours => enter.target,
                        Some(after) if after == skip.target => after,
                        _ => return false,
                    }
                }
                _ => return false,
            };
        }
        false
    }

    /// The block that follows the loop of one block which starts at `block`, or just after it.
    fn after_loop(&self, block: Block) -> Option<Block> {
        let block = match &self.func.blocks[block].terminator {
            Terminator::Jump(edge) => edge.target,
            _ => block,
        };
        match &self.func.blocks[block].terminator {
            Terminator::Branch(_, [back, onward]) if back.target == block => Some(onward.target),
            _ => None,
        }
    }
}

impl Fusion {
    fn carry_out(self, func: &mut Function) -> bool {
        let Fusion {
            producer, consumer, ..
        } = &self;
        let mut renamed = FxHashMap::from_iter([(producer.counter.param, consumer.counter.param)]);
        let mut moved = Vec::new();
        for id in func.blocks[producer.block].insts.clone() {
            if id != producer.access && func.insts[id].op != Op::Poll {
                moved.push(func.copy_inst(id, &mut renamed));
            }
        }
        let stored = func.insts[producer.access].args[2];
        func.replace(
            func.insts[consumer.access].results[0],
            *renamed.get(&stored).unwrap_or(&stored),
        );
        let insts = &mut func.blocks[consumer.block].insts;
        let position = insts
            .iter()
            .position(|&id| id == consumer.access)
            .expect("internal error: a load has moved");
        insts.splice(position..=position, moved);

        let onward = func.blocks[producer.block]
            .terminator
            .edges()
            .iter()
            .find(|edge| edge.target != producer.block)
            .cloned();
        func.blocks[producer.block].terminator =
            Terminator::Jump(onward.expect("internal error: a loop has no exit"));
        func.blocks[producer.block].insts.clear();
        func.retain_insts(|inst| !inst.results.contains(&self.row));
        func.resolve_all();
        true
    }
}
