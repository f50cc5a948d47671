//! Carries from one iteration to the next an entry that a loop would load again: partial redundancy
//! elimination of a load, by phi translation, as in LLVM's GVN.
//!
//! It assumes a fast version after LICM and if-conversion. In a search for the position of the least
//! entry, each comparison would otherwise wait for a load that waits for the comparison before.
//!
//! ```text
//! loop(best = first, then next):            loop(best = first, then next; least = row[first], then less):
//!     least = load.entry row, best    =>        x = load.entry row, i
//!     x = load.entry row, i                     next = select x < least, i, best
//!     next = select x < least, i, best          less = select x < least, x, least
//! ```

use rustc_hash::FxHashMap;

use crate::ir::cfg::{Flow, Homes, LoopId};
use crate::ir::{Access, Def, Function, InstId, Op, Value};
use crate::opt::loops::{Changes, with_preheaders};

/// A load whose index is a parameter of its loop.
struct Carried {
    load: InstId,
    position: usize,
    /// The condition that picks the parameter's next value, and the entries at its two choices.
    choice: [Value; 3],
}

pub fn carry_entries(func: &mut Function) -> bool {
    let has_select = |inst| func.insts[inst].op == Op::Select;
    if !func.insts_in(&func.block_order()).any(has_select) {
        return false;
    }
    let flow = with_preheaders(func);
    let homes = flow.cfg.homes(func);
    let mut changed = false;
    for (id, each) in flow
        .loops
        .iter()
        .filter(|(_, each)| each.blocks.len() == 1 && each.latches.len() == 1)
    {
        let insts = &func.blocks[each.header].insts;
        if let Some(carried) = insts
            .iter()
            .find_map(|&load| Carried::of(func, &flow, &homes, id, load))
        {
            carried.carry_out(func, &flow, id);
            changed = true;
        }
    }
    func.resolve_all();
    changed
}

/// The guard that gives an index, if one does.
fn guard_of(func: &Function, index: Value) -> Option<InstId> {
    match func.def(index) {
        Def::Result(inst) if func.insts[inst].op == Op::GuardIndex => Some(inst),
        _ => None,
    }
}

fn unguarded(func: &Function, index: Value) -> Value {
    guard_of(func, index).map_or(index, |guard| func.insts[guard].args[0])
}

impl Carried {
    fn of(
        func: &Function,
        flow: &Flow,
        homes: &Homes,
        id: LoopId,
        load: InstId,
    ) -> Option<Carried> {
        let each = &flow.loops[id];
        let body = &func.blocks[each.header];
        let inst = &func.insts[load];
        let Op::Load(Access::Entry { .. }) = inst.op else {
            return None;
        };
        let row = inst.args[0];
        let guard = &func.insts[guard_of(func, inst.args[1])?];
        let position = body
            .params
            .iter()
            .position(|&param| param == guard.args[0])?;
        let select = func.producer(func.edge(each.latches[0]).args[position]);
        let select = select.filter(|select| select.op == Op::Select)?;
        let entry_at = |index: Value| {
            let mut others = body.insts.iter().map(|&other| &func.insts[other]);
            let found = others.find(|other| {
                other.op == inst.op
                    && other.args[0] == row
                    && unguarded(func, other.args[1]) == unguarded(func, index)
            });
            found
                .map(|other| other.results[0])
                .filter(|&entry| !func.ty(entry).is_counted())
        };
        let choice = [
            select.args[0],
            entry_at(select.args[1])?,
            entry_at(select.args[2])?,
        ];
        let is_fixed = |value| flow.is_invariant(func, homes, id, value);
        let is_unchanged = !Changes::of(func, flow, id).include(inst.reads()?);
        let is_plain = !func.ty(inst.results[0]).is_counted();
        (is_fixed(row) && is_fixed(guard.args[1]) && is_unchanged && is_plain).then_some(Carried {
            load,
            position,
            choice,
        })
    }

    fn carry_out(self, func: &mut Function, flow: &Flow, id: LoopId) {
        let each = &flow.loops[id];
        let load = func.insts[self.load].clone();
        let entry = load.results[0];
        let param = func.blocks[each.header].params[self.position];
        let mut renamed =
            FxHashMap::from_iter([(param, func.edge(each.entries[0]).args[self.position])]);
        for inst in guard_of(func, load.args[1]).into_iter().chain([self.load]) {
            let copy = func.copy_inst(inst, &mut renamed);
            func.blocks[each.preheader()].insts.push(copy);
        }
        let ty = func.ty(entry);
        let next = func.append(each.header, Op::Select, &self.choice, ty, load.origin);
        func.edge_mut(each.entries[0]).args.push(renamed[&entry]);
        func.edge_mut(each.latches[0]).args.push(next);
        let carried = func.new_param(each.header, ty);
        func.blocks[each.header]
            .insts
            .retain(|&inst| inst != self.load);
        func.replace(entry, carried);
    }
}
