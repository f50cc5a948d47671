//! Keeps variables that live in memory in registers.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::ssa::{Ssa, Variable};
use crate::ir::{Access, Function, Inst, Memory, Op, RecordLabel, Ty, Value};
use crate::opt::loops::{Changes, with_preheaders};

/// The cell and the word of it that an instruction reads or changes.
fn cell_word(inst: &Inst) -> Option<(Value, u16)> {
    match inst.op.access()? {
        Access::Cell { word, .. } => Some((inst.args[0], word)),
        _ => None,
    }
}

/// Replaces each cell that no closure holds any more, now that those are inlined.
pub fn promote_cells(func: &mut Function) -> bool {
    let order = func.block_order();
    let insts = || func.insts_in(&order).map(|inst| &func.insts[inst]);
    let made = insts().filter(|inst| matches!(inst.op, Op::NewRecord { label: RecordLabel::Cell, .. }));
    let mut cells: FxHashSet<Value> = made.map(|inst| inst.results[0]).collect();
    let stored = insts().flat_map(|inst| &inst.args[usize::from(cell_word(inst).is_some())..]).copied();
    stored
        .chain(order.iter().flat_map(|&block| func.blocks[block].terminator.uses()))
        .for_each(|value| _ = cells.remove(&value));
    if cells.is_empty() {
        return false;
    }

    // A word that is never read needs no variable.
    let (mut ssa, mut variables) = (Ssa::default(), FxHashMap::<(Value, u16), Variable>::default());
    for inst in insts() {
        if let (Some(word), Some(&result)) =
            (cell_word(inst).filter(|word| cells.contains(&word.0)), inst.results.first())
        {
            variables.entry(word).or_insert_with(|| ssa.declare(func.ty(result)));
        }
    }
    for block in order {
        let mut insts = std::mem::take(&mut func.blocks[block].insts);
        insts.retain(|&id| {
            let inst = func.insts[id].clone();
            if let Some(&cell) = inst.results.first().filter(|cell| cells.contains(cell)) {
                let words = inst
                    .args
                    .iter()
                    .zip(0..)
                    .filter_map(|(&value, word)| Some((*variables.get(&(cell, word))?, value)));
                words.for_each(|(variable, value)| ssa.write(variable, block, value));
                return false;
            }
            let Some(word) = cell_word(&inst).filter(|word| cells.contains(&word.0)) else { return true };
            let Some(&variable) = variables.get(&word) else { return false };
            let current = ssa.read(func, variable, block);
            match inst.op {
                Op::UnshareAt { grow, .. } => {
                    (func.insts[id].op, func.insts[id].args[0]) = (Op::Unshare { grow }, current);
                    ssa.write(variable, block, inst.results[0]);
                    return true;
                }
                Op::Store { .. } => ssa.write(variable, block, inst.args[1]),
                _ => func.replace(inst.results[0], current),
            }
            false
        });
        func.blocks[block].insts = insts;
    }
    ssa.finish(func);
    true
}

/// Lets a loop without calls read the numbers that it changes in globals from registers. Its stores
/// stay, since the globals must be up to date if it fails.
pub fn promote_globals(func: &mut Function) -> bool {
    let flow = with_preheaders(func);
    let (mut ssa, mut changed) = (Ssa::default(), false);
    let changes: Vec<Changes> = flow.loops.keys().map(|id| Changes::of(func, &flow, id)).collect();
    let has_call = |id: crate::ir::cfg::LoopId| changes[id.as_u32() as usize].has_call;
    for ((id, each), changes) in flow.loops.iter().zip(&changes) {
        if has_call(id) || each.parent.is_some_and(|parent| !has_call(parent)) {
            continue;
        }
        let mut variables: FxHashMap<Memory, Variable> = FxHashMap::default();
        for load in func.insts_in(&each.blocks).collect::<Vec<_>>() {
            let inst = func.insts[load].clone();
            if let Some(memory @ Memory::Global(_)) = inst.reads()
                && func.ty(inst.results[0]) != Ty::Ref
                && changes.include(memory)
                && !variables.contains_key(&memory)
            {
                let (variable, first) =
                    (ssa.declare(func.ty(inst.results[0])), func.copy_inst(load, &mut FxHashMap::default()));
                func.blocks[each.preheader()].insts.push(first);
                ssa.write(variable, each.preheader(), func.insts[first].results[0]);
                variables.insert(memory, variable);
                changed = true;
            }
        }
        for &block in &each.blocks {
            let mut insts = std::mem::take(&mut func.blocks[block].insts);
            insts.retain(|&id| {
                let inst = &func.insts[id];
                if let Some(&variable) = inst.writes().and_then(|memory| variables.get(&memory)) {
                    ssa.write(variable, block, inst.args[0]);
                }
                let Some(&variable) = inst.reads().and_then(|memory| variables.get(&memory)) else {
                    return true;
                };
                let (loaded, current) = (inst.results[0], ssa.read(func, variable, block));
                func.replace(loaded, current);
                false
            });
            func.blocks[block].insts = insts;
        }
    }
    if changed {
        ssa.finish(func);
    }
    changed
}
