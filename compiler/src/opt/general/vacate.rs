//! Moves a value out of its place, where it is only taken out to be changed and put back.
//!
//! While the place still holds the row, changing it makes a copy. So the place is cleared at the
//! earliest point from which every path overwrites it before anything reads it. This is the effect
//! of Swift's `inout`, found by analysis. It assumes that uniqueness tests have not been hoisted.
//!
//! ```text
//! row = load.entry table, i             row = load.entry table, i
//!                                       table1 = unshare table
//!                                 =>    store.entry table1, i, 0
//! changed = unshare row                 changed = unshare row
//! table2 = unshare table                table2 = unshare table1
//! store.entry table2, i, changed        store.entry table2, i, changed
//! ```
//!
//! A failure leaves the place empty. That cannot be seen in a row that is a value. A global or a cell
//! is cleared only if nothing can read it after a failure.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::cfg::{Flow, ParamSources};
use crate::ir::{Access, Block, Function, Inst, InstId, Memory, Op, Value};
use crate::opt::Surroundings;

/// The most values that are followed back from a store, and the most instructions that are passed.
const MOST_ANCESTORS: usize = 200;
const LONGEST_WALK: usize = 3000;

/// One place to clear.
struct Plan {
    store: InstId,
    load: InstId,
    /// For an entry, the instruction that makes its row unique for the store.
    unshare: Option<InstId>,
    /// The place is cleared before this instruction, or else at the end of the block.
    at: (Block, Option<InstId>),
    /// The instructions from there to the store.
    passed: Vec<InstId>,
}

pub fn vacate_places(func: &mut Function, surroundings: &dyn Surroundings) -> bool {
    let is_store = |&inst: &InstId| matches!(func.insts[inst].op, Op::Store { old: Some(ty), .. } if ty.is_reference());
    let stores: Vec<InstId> = func
        .insts_in(&func.block_order())
        .filter(is_store)
        .collect();
    if stores.is_empty() {
        return false;
    }
    let flow = Flow::new(func);
    let mut positions = FxHashMap::default();
    for &block in &flow.cfg.order {
        let insts = func.blocks[block].insts.iter().enumerate();
        positions.extend(insts.map(|(position, &inst)| (inst, (block, position))));
    }
    let planner = Planner {
        func,
        flow: &flow,
        sources: flow.cfg.param_sources(func),
        is_doomed: flow.cfg.doomed(func),
        positions,
        surroundings,
    };
    let mut plans: Vec<Plan> = stores
        .into_iter()
        .filter_map(|store| planner.plan(store))
        .collect();
    // The words of one entry share their row's uniqueness test, and so must share a point.
    let mut points = FxHashMap::default();
    plans.retain(|plan| {
        plan.unshare
            .is_none_or(|unshare| *points.entry(unshare).or_insert(plan.at) == plan.at)
    });
    let mut holders = FxHashMap::default();
    for plan in &plans {
        carry_out(func, plan, &mut holders);
    }
    !plans.is_empty()
}

/// `holders` has the unique row that an earlier plan made for another word of the same entry.
fn carry_out(func: &mut Function, plan: &Plan, holders: &mut FxHashMap<InstId, (Value, InstId)>) {
    let store = func.insts[plan.store].clone();
    let (block, mut before) = plan.at;
    let mut operands = func.insts[plan.load].args.clone();
    let mut added = Vec::new();
    if let Some(unshare) = plan.unshare {
        let old = operands[0];
        if let Some(&(unique, first_clear)) = holders.get(&unshare) {
            operands[0] = unique;
            before = Some(first_clear);
        } else {
            let copy = func.copy_inst(unshare, &mut FxHashMap::default());
            operands[0] = func.insts[copy].results[0];
            added.push(copy);
        }
        for &inst in plan.passed.iter().chain([&unshare]) {
            let inst = &mut func.insts[inst];
            if matches!(inst.op, Op::Length | Op::Unshare { .. }) && inst.args[0] == old {
                inst.args[0] = operands[0];
            }
        }
    }
    operands.push(func.small(0));
    let clear = func.new_inst(store.op, &operands, &[], store.origin);
    added.push(clear);
    if let Some(unshare) = plan.unshare {
        holders.entry(unshare).or_insert((operands[0], clear));
    }
    let insts = &mut func.blocks[block].insts;
    let position = insts
        .iter()
        .position(|&inst| Some(inst) == before)
        .unwrap_or(insts.len());
    insts.splice(position..position, added);
}

struct Planner<'a> {
    func: &'a Function,
    flow: &'a Flow,
    sources: ParamSources<'a>,
    is_doomed: SecondaryMap<Block, bool>,
    positions: FxHashMap<InstId, (Block, usize)>,
    surroundings: &'a dyn Surroundings,
}

/// What must not be looked at while the place is empty.
#[derive(Clone, Copy)]
struct Hidden {
    /// The global or the cell that is the place, or that holds its row.
    memory: Option<Memory>,
    /// The row that has the place, as it was loaded from.
    row: Option<Value>,
}

impl Planner<'_> {
    fn id_of(&self, value: Value) -> Option<InstId> {
        if let crate::ir::Def::Result(inst) = self.func.def(value) {
            Some(inst)
        } else {
            None
        }
    }

    fn plan(&self, store_id: InstId) -> Option<Plan> {
        let store = &self.func.insts[store_id];
        let access = store.op.access()?;
        let unshare = match access {
            Access::Entry { .. } => Some(self.id_of(store.args[0])?),
            _ => None,
        };
        let (load, consumers) = self.origin_of(store, access, unshare)?;
        let writer = &self.func.insts[unshare.unwrap_or(store_id)];
        let hidden = Hidden {
            memory: writer.writes(),
            row: unshare.map(|_| self.func.insts[load].args[0]),
        };
        if hidden
            .memory
            .is_some_and(|memory| !self.surroundings.is_lost_on_failure(memory))
        {
            return None;
        }
        let end = match unshare {
            Some(unshare) => {
                Some(unshare).filter(|&unshare| self.follows_closely(unshare, store_id))?
            }
            None => store_id,
        };
        // The row that a place holds must still be the one that was loaded from.
        if let (Some(memory), Some(row)) = (hidden.memory, hidden.row) {
            let changes =
                |inst: &Inst| inst.writes() == Some(memory) || self.calls_into(inst, memory);
            if self.lies_between(self.id_of(row)?, end, changes) {
                return None;
            }
        }
        let (at, passed) =
            self.walk_back(end, load, &|inst| self.looks_at(inst, hidden), hidden.row);
        let is_useful = passed.iter().any(|inst| consumers.contains(inst));
        is_useful.then_some(Plan {
            store: store_id,
            load,
            unshare,
            at,
            passed,
        })
    }

    /// Whether only the rest of one assignment lies between a row's uniqueness test and a store.
    fn follows_closely(&self, unshare: InstId, store: InstId) -> bool {
        let (block, first) = self.positions[&unshare];
        let (other, last) = self.positions[&store];
        let is_part = |&inst: &InstId| match self.func.insts[inst].op {
            Op::Length | Op::CheckIndex => true,
            Op::Store { .. } => self.func.insts[inst]
                .args
                .starts_with(&self.func.insts[store].args[..2]),
            _ => false,
        };
        block == other
            && self.func.blocks[block].insts[first + 1..last]
                .iter()
                .all(is_part)
    }

    /// The load of the same place that the stored value was made from, and the instructions on the
    /// way that would work in place.
    fn origin_of(
        &self,
        store: &Inst,
        access: Access,
        unshare: Option<InstId>,
    ) -> Option<(InstId, FxHashSet<InstId>)> {
        let mut load = None;
        let mut consumers = FxHashSet::default();
        let mut seen = FxHashSet::default();
        let mut pending = vec![store.args[access.operands()]];
        while let Some(value) = pending.pop().filter(|_| seen.len() < MOST_ANCESTORS) {
            if !self.func.ty(value).is_reference() || !seen.insert(value) {
                continue;
            }
            let Some(id) = self.id_of(value) else {
                pending.extend(self.sources.of(self.func, value).map(|(_, arg)| arg));
                continue;
            };
            let inst = &self.func.insts[id];
            match inst.op {
                Op::Load(Access::Field(_)) | Op::Refine(_) => pending.extend(&inst.args),
                Op::Load(loaded)
                    if loaded == access && self.is_same_place(inst, store, unshare) =>
                {
                    load = Some(id)
                }
                _ if inst.consumed().next().is_some() => {
                    consumers.insert(id);
                    pending.extend(inst.consumed());
                }
                _ => {}
            }
        }
        Some((load?, consumers))
    }

    fn is_same_place(&self, load: &Inst, store: &Inst, unshare: Option<InstId>) -> bool {
        let Some(unshare) = unshare.map(|inst| &self.func.insts[inst]) else {
            return store.args.starts_with(&load.args);
        };
        let unchecked = |index: Value| match self.func.producer(index) {
            Some(check) if check.op == Op::CheckIndex => check.args[0],
            _ => index,
        };
        let is_same_row = match unshare.op {
            Op::Unshare { grow: false } => unshare.args[0] == load.args[0],
            Op::UnshareAt {
                access: access @ (Access::Global(_) | Access::Cell { .. }),
                grow: false,
            } => {
                let row = self.func.producer(load.args[0]);
                row.is_some_and(|row| row.op == Op::Load(access) && row.args == unshare.args)
            }
            _ => false,
        };
        is_same_row && unchecked(load.args[1]) == unchecked(store.args[1])
    }

    fn calls_into(&self, inst: &Inst, memory: Memory) -> bool {
        match inst.op {
            Op::Call(callee) => self.surroundings.may_touch(callee, memory),
            op => op.is_call(),
        }
    }

    fn looks_at(&self, inst: &Inst, hidden: Hidden) -> bool {
        let touches = |memory| {
            inst.reads().or(inst.writes()) == Some(memory) || self.calls_into(inst, memory)
        };
        let uses = |row| inst.op != Op::Length && inst.args.contains(&row);
        hidden.memory.is_some_and(touches) || hidden.row.is_some_and(uses)
    }

    /// Whether some path from `start` to `end` may pass an instruction for which `test` holds.
    fn lies_between(&self, start: InstId, end: InstId, test: impl Fn(&Inst) -> bool) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending = vec![self.positions[&end]];
        while let Some((block, position)) = pending.pop() {
            let mut earlier = self.func.blocks[block].insts[..position].iter().rev();
            match earlier.find(|&&inst| inst == start || test(&self.func.insts[inst])) {
                Some(&inst) if inst == start => continue,
                None if block != self.func.entry && seen.len() < LONGEST_WALK => {}
                _ => return true,
            }
            let preds = self.flow.cfg.preds[block].iter().map(|pred| pred.block);
            pending.extend(
                preds
                    .filter(|&pred| seen.insert(pred))
                    .map(|pred| (pred, self.func.blocks[pred].insts.len())),
            );
        }
        false
    }

    /// Goes up the dominator tree from `end` toward `start`, through points from which every path
    /// leads to `end` or fails, without passing a barrier or handing on `row`. Gives the last such
    /// point, and the instructions after it.
    fn walk_back(
        &self,
        end: InstId,
        start: InstId,
        is_barrier: &dyn Fn(&Inst) -> bool,
        row: Option<Value>,
    ) -> ((Block, Option<InstId>), Vec<InstId>) {
        let (mut block, mut position) = self.positions[&end];
        let mut passed = Vec::new();
        let may_start = self
            .flow
            .dominators
            .dominates(self.positions[&start].0, block);
        loop {
            let insts = &self.func.blocks[block].insts;
            let at = (block, insts.get(position).copied());
            if !may_start || passed.len() > LONGEST_WALK {
                return (at, passed);
            }
            if let Some(&inst) = insts[..position].last() {
                if inst == start || is_barrier(&self.func.insts[inst]) {
                    return (at, passed);
                }
                passed.push(inst);
                position -= 1;
                continue;
            }
            let Some((above, between)) = self.step_up(block, start, is_barrier, row) else {
                return (at, passed);
            };
            passed.extend(between);
            block = above;
            position = self.func.blocks[above].insts.len();
        }
    }

    /// The nearest dominator in the same loop, and the instructions between it and `block`.
    fn step_up(
        &self,
        block: Block,
        start: InstId,
        is_barrier: &dyn Fn(&Inst) -> bool,
        row: Option<Value>,
    ) -> Option<(Block, Vec<InstId>)> {
        let level = self.flow.loop_of[block];
        let mut dominators = std::iter::successors(self.flow.dominators.parent(block), |&each| {
            self.flow.dominators.parent(each)
        });
        let above = dominators.find(|&each| self.flow.loop_of[each] == level)?;
        let mut passed = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![above];
        while let Some(from) = pending.pop() {
            let terminator = &self.func.blocks[from].terminator;
            let leaves = terminator.edges().is_empty() && !self.is_doomed[from];
            if leaves || terminator.uses().any(|value| Some(value) == row) {
                return None;
            }
            for next in terminator.edges().iter().map(|edge| edge.target) {
                if next == block || !seen.insert(next) {
                    continue;
                }
                let insts = &self.func.blocks[next].insts;
                let is_between = next != above && self.flow.dominators.dominates(above, next);
                let is_clear = insts
                    .iter()
                    .all(|&inst| inst != start && !is_barrier(&self.func.insts[inst]));
                if !is_clear || !(is_between || self.is_doomed[next]) || seen.len() > LONGEST_WALK {
                    return None;
                }
                passed.extend(insts.iter().filter(|_| is_between));
                pending.push(next);
            }
        }
        Some((above, passed))
    }
}
