//! Erases refinements, once nothing will move any more.
//!
//! A refined reference is the same word as the one that it refines. The two differ only so that a
//! load depends on the test that makes it safe. Reference counting must see them as one value.
//!
//! ```text
//! row = refine.1 tag, word
//! size = length row             =>     size = length word
//! ```

use crate::ir::{Function, Op};

/// A guard stays, without its result.
pub fn erase_refinements(func: &mut Function) {
    let insts: Vec<_> = func.insts_in(&func.block_order()).collect();
    for id in insts {
        let inst = &mut func.insts[id];
        let word = match inst.op {
            Op::Refine(_) | Op::GuardVariant(_) => inst.args[1],
            Op::GuardObject => inst.args[0],
            _ => continue,
        };
        if let Some(refined) = inst.results.pop() {
            func.replace(refined, word);
        }
    }
    func.retain_insts(|inst| !matches!(inst.op, Op::Refine(_)));
    func.resolve_all();
    func.erase_types();
}
