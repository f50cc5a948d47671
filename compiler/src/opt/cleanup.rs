//! Control-flow cleanup: removes trivial block parameters (phis), empty blocks and needless jumps.
//!
//! It assumes only SSA form, and moves no instruction past another. Other passes may therefore leave
//! such things behind. See "Clean" in Cooper and Torczon, "Engineering a Compiler", chapter 10.
//!
//! ```text
//!     jump next(x)
//! next(y):                 =>      z = add x, 1
//!     z = add y, 1
//! ```

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ir::cfg::Cfg;
use crate::ir::{Block, Edge, Function, Terminator, Value};

pub fn cleanup(func: &mut Function) {
    remove_trivial_params(func);
    if skip_empty_blocks(func) {
        remove_trivial_params(func);
    }
    merge_blocks(func);
}

/// Keeps the parameters that `keep` selects, and their arguments.
pub fn retain_params(func: &mut Function, cfg: &Cfg, keep: impl Fn(&Function, Value) -> bool) {
    for &block in &cfg.order[1..] {
        if func.blocks[block]
            .params
            .iter()
            .all(|&param| keep(func, param))
        {
            continue;
        }
        let kept: Vec<bool> = func.blocks[block]
            .params
            .iter()
            .map(|&param| keep(func, param))
            .collect();
        let mut flags = kept.iter();
        func.blocks[block]
            .params
            .retain(|_| flags.next() == Some(&true));
        for &pred in &cfg.preds[block] {
            let mut flags = kept.iter();
            func.edge_mut(pred)
                .args
                .retain(|_| flags.next() == Some(&true));
        }
    }
}

/// A parameter that only ever receives one value, or itself, is that value.
fn remove_trivial_params(func: &mut Function) {
    let cfg = Cfg::new(func);
    let mut order = cfg.order[1..].to_vec();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &block in &order {
            for position in 0..func.blocks[block].params.len() {
                let param = func.blocks[block].params[position];
                if func.is_replaced(param) {
                    continue;
                }
                let args = cfg.preds[block]
                    .iter()
                    .map(|&pred| func.resolve(func.edge(pred).args[position]));
                let mut others = args.filter(|&arg| arg != param);
                if let Some(first) = others.next()
                    && others.all(|arg| arg == first)
                {
                    func.replace(param, first);
                    changed = true;
                }
            }
            changed |= merge_twin_params(func, &cfg, block);
        }
        // Branches give way from first to last, and nested loops from last to first.
        order.reverse();
    }
    retain_params(func, &cfg, |func, param| !func.is_replaced(param));
    func.resolve_all();
}

/// Two parameters of one type that receive the same on every edge are one.
fn merge_twin_params(func: &mut Function, cfg: &Cfg, block: Block) -> bool {
    let count = func.blocks[block].params.len();
    if count < 2 {
        return false;
    }
    let mut firsts = FxHashMap::default();
    let mut changed = false;
    for position in 0..count {
        let param = func.blocks[block].params[position];
        if func.is_replaced(param) {
            continue;
        }
        let received =
            |&pred| Some(func.resolve(func.edge(pred).args[position])).filter(|&arg| arg != param);
        let args: SmallVec<[Option<Value>; 4]> = cfg.preds[block].iter().map(received).collect();
        let first = *firsts.entry((func.ty(param), args)).or_insert(param);
        if first != param {
            func.replace(param, first);
            changed = true;
        }
    }
    changed
}

/// Sends each edge past a block that only jumps on.
fn skip_empty_blocks(func: &mut Function) -> bool {
    let order = func.block_order();
    let mut is_needed: SecondaryMap<Value, bool> = SecondaryMap::new();
    let mut homes = SecondaryMap::new();
    for &block in &order {
        let data = &func.blocks[block];
        for &param in data.params.iter() {
            homes[param] = Some(block);
        }
        let passed_on = data
            .terminator
            .uses()
            .filter(|&value| homes[value] != Some(block));
        for value in data
            .insts
            .iter()
            .flat_map(|&inst| func.uses(inst))
            .chain(passed_on)
        {
            is_needed[value] = true;
        }
    }
    let onward = |func: &Function, edge: &Edge| {
        let data = &func.blocks[edge.target];
        let Terminator::Jump(next) = &data.terminator else {
            return None;
        };
        let is_empty = data.insts.is_empty() && !data.params.iter().any(|&param| is_needed[param]);
        let passed = |arg: &Value| {
            data.params
                .iter()
                .position(|param| param == arg)
                .map_or(*arg, |position| edge.args[position])
        };
        (is_empty && next.target != edge.target)
            .then(|| Edge::with(next.target, next.args.iter().map(passed)))
    };
    let mut changed = false;
    for &block in order.iter().rev() {
        for position in 0..func.blocks[block].terminator.edges().len() {
            if let Some(edge) = onward(func, &func.blocks[block].terminator.edges()[position]) {
                func.blocks[block].terminator.edges_mut()[position] = edge;
                changed = true;
            }
        }
        if let [first, rest @ ..] = func.blocks[block].terminator.edges()
            && !rest.is_empty()
            && rest.iter().all(|edge| edge == first)
        {
            func.blocks[block].terminator = Terminator::Jump(first.clone());
            changed = true;
        }
    }
    changed
}

/// Joins each block to its only predecessor, if that has no other successor.
fn merge_blocks(func: &mut Function) {
    let cfg = Cfg::new(func);
    for &block in &cfg.order {
        while let Terminator::Jump(Edge { target, .. }) = func.blocks[block].terminator
            && cfg.preds[target].len() == 1
        {
            let next = std::mem::take(&mut func.blocks[target]);
            debug_assert!(
                next.params.is_empty(),
                "a block with one predecessor has only trivial parameters"
            );
            func.blocks[block].insts.extend(next.insts);
            func.blocks[block].terminator = next.terminator;
        }
    }
}
