//! Dead-code elimination, by mark and sweep: removes the instructions and block parameters on which
//! no effect or result depends, cycles included. See Cytron et al., "Efficiently Computing Static
//! Single Assignment Form and the Control Dependence Graph", 7.1.
//!
//! It assumes only SSA form. It keeps every branch, and every instruction that can fail or is a
//! guard, apart from those that [`Op::is_removable`](crate::ir::Op::is_removable) names.
//!
//! ```text
//! y = float.mul x, x
//! return x                 =>      return x
//! ```

use cranelift_entity::SecondaryMap;

use super::cleanup::retain_params;
use crate::ir::cfg::Cfg;
use crate::ir::{Def, Function, Value};

pub fn remove_dead(func: &mut Function) {
    let cfg = Cfg::new(func);
    let sources = cfg.param_sources(func);
    let mut pending: Vec<Value> = Vec::new();
    for &block in &cfg.order {
        let data = &func.blocks[block];
        let kept = data
            .insts
            .iter()
            .filter(|&&inst| !func.insts[inst].op.is_removable());
        pending.extend(kept.flat_map(|&inst| func.uses(inst)));
        pending.extend(data.terminator.operands());
    }
    let mut is_live: SecondaryMap<Value, bool> = SecondaryMap::new();
    while let Some(value) = pending.pop() {
        if !std::mem::replace(&mut is_live[value], true) {
            match func.def(value) {
                Def::Result(inst) => pending.extend(func.uses(inst)),
                _ => pending.extend(sources.of(func, value).map(|(_, arg)| arg)),
            }
        }
    }
    func.retain_insts(|inst| {
        !inst.op.is_removable() || inst.results.iter().any(|&result| is_live[result])
    });
    retain_params(func, &cfg, |_, param| is_live[param]);
}
