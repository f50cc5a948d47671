//! Which values are still needed where.
//!
//! Each use is followed back to its definition, so the cost is the total length of the live ranges,
//! however many values and blocks there are.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;

use super::cfg::Cfg;
use super::{Block, Function, InstId, Value};

/// The liveness of the values that `tracked` selects.
pub struct Liveness {
    tracked: fn(&Function, Value) -> bool,
    live_in: SecondaryMap<Block, Vec<Value>>,
}

impl Liveness {
    pub fn new(func: &Function, cfg: &Cfg, tracked: fn(&Function, Value) -> bool) -> Self {
        let homes = cfg.homes(func);
        let mut uses = Vec::new();
        for &block in &cfg.order {
            let data = &func.blocks[block];
            let used = data
                .insts
                .iter()
                .flat_map(|&inst| func.uses(inst))
                .chain(data.terminator.uses());
            let from_elsewhere = |&value: &Value| homes[value].is_some_and(|home| home != block);
            uses.extend(
                used.filter(|&value| tracked(func, value))
                    .filter(from_elsewhere)
                    .map(|value| (value, block)),
            );
        }
        uses.sort_unstable();

        let mut live_in: SecondaryMap<Block, Vec<Value>> = SecondaryMap::new();
        let mut pending = Vec::new();
        for (value, block) in uses {
            pending.push(block);
            while let Some(block) = pending.pop() {
                if homes[value] != Some(block) && live_in[block].last() != Some(&value) {
                    live_in[block].push(value);
                    pending.extend(cfg.preds[block].iter().map(|pred| pred.block));
                }
            }
        }
        Liveness { tracked, live_in }
    }

    fn tracks(&self, func: &Function, value: Value) -> bool {
        (self.tracked)(func, value) && func.constant_of(value).is_none()
    }

    /// The values that are live on entry to a block, apart from its parameters, in order.
    pub fn live_in(&self, block: Block) -> &[Value] {
        &self.live_in[block]
    }

    /// The values that are live just before a block's terminator.
    pub fn before_terminator(&self, func: &Function, block: Block) -> BTreeSet<Value> {
        let terminator = &func.blocks[block].terminator;
        let onward = terminator
            .edges()
            .iter()
            .flat_map(|edge| &self.live_in[edge.target])
            .copied();
        terminator
            .uses()
            .filter(|&value| self.tracks(func, value))
            .chain(onward)
            .collect()
    }

    /// Turns the values that are live after an instruction into those that are live before it.
    pub fn step_back(&self, func: &Function, inst: InstId, live: &mut BTreeSet<Value>) {
        for result in func.insts[inst].results.iter() {
            live.remove(result);
        }
        live.extend(func.uses(inst).filter(|&value| self.tracks(func, value)));
    }

    /// Visits a block's instructions from last to first, each with the values that are live after it.
    pub fn walk(
        &self,
        func: &Function,
        block: Block,
        mut visit: impl FnMut(InstId, &BTreeSet<Value>),
    ) {
        let mut live = self.before_terminator(func, block);
        for &inst in func.blocks[block].insts.iter().rev() {
            visit(inst, &live);
            self.step_back(func, inst, &mut live);
        }
    }
}
