//! Formulas: programs that compute one float from some floats, and do nothing else.
//!
//! They need no context, so a host can call them directly, and from any thread.

pub mod columns;

use rustc_hash::FxHashMap;

use super::{Prepared, Tier, fast};
use crate::ir::ssa::Ssa;
use crate::ir::{Access, Function, Memory, Op, Terminator, Ty, Value};

/// A function from the inputs to the result.
pub struct Formula(Function);

impl Formula {
    /// `inputs` and `result` are words among the globals. The entry may read only the former,
    /// and write only the latter.
    pub fn new(entry: &Function, inputs: &[u32], result: u32) -> Option<Formula> {
        let order = entry.block_order();
        let is_pure = |inst| match entry.insts[inst].op {
            Op::FloatBinary(_)
            | Op::FloatUnary(_)
            | Op::FloatCompare(_)
            | Op::Math(_)
            | Op::Select => true,
            Op::Load(Access::Global(word)) => inputs.contains(&word),
            Op::Store {
                access: Access::Global(word),
                ..
            } => word == result,
            _ => false,
        };
        if !entry.insts_in(&order).all(is_pure) {
            return None;
        }
        let mut func = entry.clone();
        let mut ssa = Ssa::default();
        let params: FxHashMap<Memory, Value> = inputs
            .iter()
            .map(|&word| (Memory::Global(word), func.new_param(func.entry, Ty::Float)))
            .collect();
        let variable = ssa.declare(Ty::Float);
        for block in order {
            for id in func.blocks[block].insts.clone() {
                let inst = &func.insts[id];
                if let Some(memory) = inst.reads() {
                    func.replace(inst.results[0], params[&memory]);
                } else if inst.writes().is_some() {
                    ssa.write(variable, block, inst.args[0]);
                }
            }
            if let Terminator::Return(_) = func.blocks[block].terminator {
                func.blocks[block].terminator =
                    Terminator::Return([ssa.read(&mut func, variable, block)][..].into());
            }
        }
        func.retain_insts(|inst| inst.op.access().is_none());
        func.results = vec![Ty::Float];
        ssa.finish(&mut func);
        super::cleanup::cleanup(&mut func);
        Some(Formula(func))
    }

    pub fn scalar(&self) -> Prepared {
        let mut func = self.0.clone();
        fast::finish_loops(&mut func);
        Prepared::new(func, Tier::Fast, None)
    }

    pub fn over_columns(&self) -> columns::Plan<Prepared> {
        columns::plan(&self.0)
    }
}
