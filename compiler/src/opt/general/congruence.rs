//! Value numbering across joins: a choice that has been made before is not made again.
//!
//! Ordinary GVN reuses only what dominates, so it never sees that two arms compute the same. Here
//! values are numbered by structure alone, and the parameter of a two-way join by its condition and
//! its arguments, as in gated SSA (Alpern, Wegman and Zadeck, "Detecting Equality of Variables in
//! Programs"). It assumes nothing, and only replaces parameters.
//!
//! ```text
//! i = if n < 0 then size + n else n - 1
//! j = if n < 0 then size + n else n - 1      =>      j = i
//! ```

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::ir::cfg::{Cfg, Dominators, Pred};
use crate::ir::{Block, Function, Op, Terminator, Value, Values};

pub fn merge_joins(func: &mut Function) -> bool {
    let cfg = Cfg::new(func);
    let dominators = Dominators::new(&cfg);
    // Each value's number is the first value that was seen to be made in the same way.
    let mut numbers: SecondaryMap<Value, Option<Value>> = SecondaryMap::new();
    let mut firsts: FxHashMap<(Op, Values), Value> = FxHashMap::default();
    let mut latest_params: FxHashMap<Value, (Value, Block)> = FxHashMap::default();
    let mut changed = false;
    for &block in &cfg.order {
        let mut number = |result: Value, op: Op, args: &[Value]| {
            let args = args
                .iter()
                .map(|&arg| numbers[arg].unwrap_or(arg))
                .collect();
            let first = *firsts.entry((op, args)).or_insert(result);
            numbers[result] = Some(first);
            first
        };
        if let Some((condition, [then, otherwise])) = choice_at(func, &cfg, block) {
            for (position, param) in func.blocks[block].params.clone().into_iter().enumerate() {
                let args = [
                    condition,
                    func.edge(then).args[position],
                    func.edge(otherwise).args[position],
                ];
                let first = number(param, Op::Select, &args);
                match latest_params.get(&first) {
                    Some(&(earlier, home))
                        if dominators.dominates(home, block)
                            && func.ty(earlier) == func.ty(param) =>
                    {
                        func.replace(param, earlier);
                        changed = true;
                    }
                    _ => _ = latest_params.insert(first, (param, block)),
                }
            }
        }
        for inst in func.insts_in(&[block]).map(|inst| &func.insts[inst]) {
            if let [result] = inst.results[..]
                && inst.op.is_repeatable()
                && inst.reads().is_none()
            {
                number(result, inst.op, &inst.args);
            }
        }
    }
    if changed {
        crate::opt::cleanup::retain_params(func, &cfg, |func, param| !func.is_replaced(param));
        func.resolve_all();
    }
    changed
}

/// The condition that picks between the two edges into a block, and those for true and for false.
fn choice_at(func: &Function, cfg: &Cfg, block: Block) -> Option<(Value, [Pred; 2])> {
    let [first, second] = cfg.preds[block][..] else {
        return None;
    };
    // The edge of the branch from which an arm of at most one block starts.
    let start = |pred: Pred| match (
        &func.blocks[pred.block].terminator,
        &cfg.preds[pred.block][..],
    ) {
        (Terminator::Jump(_), &[only]) => only,
        _ => pred,
    };
    let fork = start(first);
    let Terminator::Branch(condition, _) = func.blocks[fork.block].terminator else {
        return None;
    };
    let edges = if fork.edge == 0 {
        [first, second]
    } else {
        [second, first]
    };
    let is_diamond = start(second)
        == Pred {
            block: fork.block,
            edge: 1 - fork.edge,
        };
    is_diamond.then_some((condition, edges))
}
