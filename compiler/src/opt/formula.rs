//! Formulas: programs that compute one float from some floats, and do nothing else.
//!
//! They need no context, so a host can call them directly, and from any thread.

use rustc_hash::FxHashMap;

use super::fast::select::{Policy, branches_to_selects};
use super::{Prepared, Tier, apply, fast, general, tidy};
use crate::ir::ssa::Ssa;
use crate::ir::{Access, Edge, Function, Memory, Op, OriginId, Terminator, Ty, Value};
use crate::typed::prim::{Comparison, IntOp};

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

    /// A function of a positive count, the address of the results, and the address of each column.
    pub fn over_columns(&self) -> Prepared {
        let mut func = Function::new(format!("{} (columns)", self.0.name), Vec::new());
        let origin = OriginId::FUNCTION;
        func.origins.push(self.0.origins[origin]);
        let params: Vec<Value> = (0..self.0.params().len() + 2)
            .map(|_| func.new_param(func.entry, Ty::Small))
            .collect();
        let ([body, done], [zero, one]) = (
            [(); 2].map(|()| func.new_block()),
            [0, 1].map(|small| func.small(small)),
        );
        func.blocks[func.entry].terminator = Terminator::Jump(Edge::with(body, [zero]));
        func.blocks[done].terminator = Terminator::Return(Default::default());

        let index = func.new_param(body, Ty::Small);
        let args: Vec<Value> = params[2..]
            .iter()
            .map(|&column| {
                func.append(
                    body,
                    Op::Load(Access::Column),
                    &[column, index],
                    Ty::Float,
                    origin,
                )
            })
            .collect();
        let result = func.append(body, Op::CallClosure, &args, Ty::Float, origin);
        func.append_effect(
            body,
            Op::Store {
                access: Access::Column,
                old: None,
            },
            &[params[1], index, result],
            origin,
        );
        let next = func.append(
            body,
            Op::unchecked(IntOp::Add),
            &[index, one],
            Ty::Small,
            origin,
        );
        let more = func.append(
            body,
            Op::Compare(Comparison::Lt),
            &[next, params[0]],
            Ty::Bool,
            origin,
        );
        func.blocks[body].terminator =
            Terminator::Branch(more, [Edge::with(body, [next]), Edge::to(done)]);
        general::inline::inline(&mut func, body, args.len(), &self.0);
        func.resolve_all();

        tidy(&mut func);
        while apply(&mut func, "selecting", |func| {
            branches_to_selects(func, Policy::ForLanes)
        }) {}
        fast::finish_loops(&mut func);
        Prepared::new(func, Tier::Fast, None)
    }
}
