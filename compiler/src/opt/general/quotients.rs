//! Fuses a fraction that is only converted to a float with that conversion, so that it need not be
//! reduced. The result is the same, since both round the exact quotient once.
//!
//! ```text
//! p, q = prim.rat.new a, b
//! x = prim.rat.to_float p, q      =>      x = prim.rat.quotient_to_float a, b
//! ```

use rustc_hash::FxHashMap;

use crate::ir::{Def, Function, InstId, Op, Ty, Value};
use crate::typed::prim::rat;

pub fn fuse_quotients(func: &mut Function) -> bool {
    let order = func.block_order();
    let mut conversions: FxHashMap<InstId, Vec<Value>> = FxHashMap::default();
    let fraction_of = |value| match func.def(value) {
        Def::Result(inst) if func.insts[inst].op == Op::CallPrim(rat::NEW) => Some(inst),
        _ => None,
    };
    let mut needed: Vec<Value> = order
        .iter()
        .flat_map(|&block| func.blocks[block].terminator.uses())
        .collect();
    for inst in func.insts_in(&order).map(|inst| &func.insts[inst]) {
        let fraction = inst
            .args
            .first()
            .and_then(|&numerator| fraction_of(numerator));
        match fraction.filter(|&new| {
            inst.op == Op::CallPrim(rat::TO_FLOAT) && inst.args == func.insts[new].results
        }) {
            Some(new) => conversions.entry(new).or_default().push(inst.results[0]),
            None => needed.extend(&inst.args),
        }
    }
    for new in needed.into_iter().filter_map(fraction_of) {
        conversions.remove(&new);
    }
    if conversions.is_empty() {
        return false;
    }
    for block in order {
        for position in 0..func.blocks[block].insts.len() {
            let new = func.blocks[block].insts[position];
            let Some(floats) = conversions.get(&new) else {
                continue;
            };
            let inst = func.insts[new].clone();
            let fused = func.new_inst(
                Op::CallPrim(rat::QUOTIENT_TO_FLOAT),
                &inst.args,
                &[Ty::Float],
                inst.origin,
            );
            func.blocks[block].insts[position] = fused;
            for &float in floats {
                func.replace(float, func.insts[fused].results[0]);
            }
        }
    }
    func.resolve_all();
    crate::opt::dead::remove_dead(func);
    true
}
