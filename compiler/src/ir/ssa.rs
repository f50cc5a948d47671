//! Builds SSA form for variables that are written in several places.
//!
//! A read that no write of its own block precedes gets a fresh value. Once the control flow is
//! complete, each of those becomes a block parameter or another name for what its one predecessor
//! holds. This follows Braun et al., "Simple and Efficient Construction of SSA Form"; parameters
//! that turn out to be needless are left to `opt::cleanup`.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::cfg::Cfg;
use super::{Block, Function, Ty, Value};

crate::typed::index! { Variable "variable"; }

/// The reads and writes of each block must be given in their order.
#[derive(Default)]
pub struct Ssa {
    types: PrimaryMap<Variable, Ty>,
    latest: FxHashMap<(Variable, Block), Value>,
    unresolved: Vec<(Variable, Block, Value)>,
}

impl Ssa {
    pub fn declare(&mut self, ty: Ty) -> Variable {
        self.types.push(ty)
    }

    pub fn write(&mut self, variable: Variable, block: Block, value: Value) {
        self.latest.insert((variable, block), value);
    }

    pub fn read(&mut self, func: &mut Function, variable: Variable, block: Block) -> Value {
        *self.latest.entry((variable, block)).or_insert_with(|| {
            let value = func.new_value(self.types[variable]);
            self.unresolved.push((variable, block, value));
            value
        })
    }

    /// Resolves every read. One that no write reaches is zero.
    pub fn finish(mut self, func: &mut Function) {
        let cfg = Cfg::new(func);
        while let Some((variable, block, value)) = self.unresolved.pop() {
            match cfg.preds[block][..] {
                [] => {
                    let zero = func.zero(self.types[variable]);
                    func.replace(value, zero);
                }
                [only] => {
                    let earlier = self.read(func, variable, only.block);
                    func.replace(value, earlier);
                }
                ref preds => {
                    func.blocks[block].params.push(value);
                    for &pred in preds {
                        let earlier = self.read(func, variable, pred.block);
                        func.edge_mut(pred).args.push(earlier);
                    }
                }
            }
        }
        func.resolve_all();
    }
}

/// A second definition of `original`, whose own is in `home`.
pub struct Twin {
    pub original: Value,
    pub home: Block,
    pub twin: Value,
    pub block: Block,
}

/// Restores SSA form: each use of a value that has twins gets whichever of them reaches it.
pub fn merge_definitions(func: &mut Function, twins: &[Twin]) {
    let mut ssa = Ssa::default();
    let mut variables = FxHashMap::default();
    for &Twin {
        original,
        home,
        twin,
        block,
    } in twins
    {
        let variable = *variables
            .entry(original)
            .or_insert_with(|| ssa.declare(func.ty(original)));
        ssa.write(variable, home, original);
        ssa.write(variable, block, twin);
    }
    for block in func.block_order() {
        let mut rename = |func: &mut Function, value| {
            variables
                .get(&value)
                .map_or(value, |&v| ssa.read(func, v, block))
        };
        for inst in func.blocks[block].insts.clone() {
            let args = func.insts[inst].args.clone();
            func.insts[inst].args = args.into_iter().map(|arg| rename(func, arg)).collect();
        }
        let mut terminator = std::mem::take(&mut func.blocks[block].terminator);
        terminator
            .uses_mut()
            .for_each(|value| *value = rename(func, *value));
        func.blocks[block].terminator = terminator;
    }
    ssa.finish(func);
}
