//! Builds SSA form for variables that are written in several places.
//!
//! A read that no write of its own block precedes gets a fresh value. Once the control flow is
//! complete, each of those becomes another name for the nearest definition above it in the dominator
//! tree. A block parameter is made only in the iterated dominance frontier of the writes, and only
//! when a read finds it, so the form is pruned. See Cytron et al., "Efficiently Computing Static
//! Single Assignment Form and the Control Dependence Graph".

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::cfg::{Cfg, Dominators};
use super::{Block, Function, Ty, Value};

crate::typed::index! { Variable "variable"; }

/// The reads and writes of each block must be given in their order.
#[derive(Default)]
pub struct Ssa {
    variables: PrimaryMap<Variable, Accesses>,
    latest: FxHashMap<(Variable, Block), Value>,
}

struct Accesses {
    ty: Ty,
    writes: Vec<(Block, Value)>,
    /// The fresh values that stand for the variable at the start of these blocks.
    reads: Vec<(Block, Value)>,
}

impl Ssa {
    pub fn declare(&mut self, ty: Ty) -> Variable {
        self.variables.push(Accesses {
            ty,
            writes: Vec::new(),
            reads: Vec::new(),
        })
    }

    pub fn write(&mut self, variable: Variable, block: Block, value: Value) {
        self.latest.insert((variable, block), value);
        self.variables[variable].writes.push((block, value));
    }

    pub fn read(&mut self, func: &mut Function, variable: Variable, block: Block) -> Value {
        *self.latest.entry((variable, block)).or_insert_with(|| {
            let accesses = &mut self.variables[variable];
            let value = func.new_value(accesses.ty);
            accesses.reads.push((block, value));
            value
        })
    }

    /// Resolves every read. One that no write reaches is zero.
    pub fn finish(self, func: &mut Function) {
        if self.variables.values().any(|each| !each.reads.is_empty()) {
            let cfg = Cfg::new(func);
            let dominators = Dominators::new(&cfg);
            let mut resolver = Resolver {
                frontiers: dominators.frontiers(&cfg),
                cfg,
                dominators,
                facts: SecondaryMap::new(),
                variable: Variable(0),
                unfilled: Vec::new(),
            };
            for (variable, accesses) in &self.variables {
                resolver.resolve(func, variable, accesses);
            }
        }
        func.resolve_all();
    }
}

/// What is known of one variable in one block.
#[derive(Clone, Copy, Default)]
struct Facts {
    /// The variable that this is about. Facts of another count as absent.
    variable: Option<Variable>,
    needs_param: bool,
    at_start: Option<Value>,
    last_write: Option<Value>,
}

struct Resolver {
    cfg: Cfg,
    dominators: Dominators,
    frontiers: SecondaryMap<Block, Vec<Block>>,
    facts: SecondaryMap<Block, Facts>,
    variable: Variable,
    /// The blocks whose new parameter has no arguments yet.
    unfilled: Vec<Block>,
}

impl Resolver {
    fn facts(&mut self, block: Block) -> &mut Facts {
        let variable = Some(self.variable);
        let facts = &mut self.facts[block];
        if facts.variable != variable {
            *facts = Facts {
                variable,
                ..Facts::default()
            };
        }
        facts
    }

    fn resolve(&mut self, func: &mut Function, variable: Variable, accesses: &Accesses) {
        if accesses.reads.is_empty() {
            return;
        }
        self.variable = variable;
        let mut pending = Vec::new();
        for &(block, value) in &accesses.writes {
            self.facts(block).last_write = Some(value);
            pending.push(block);
        }
        while let Some(block) = pending.pop() {
            for position in 0..self.frontiers[block].len() {
                let join = self.frontiers[block][position];
                if !std::mem::replace(&mut self.facts(join).needs_param, true) {
                    pending.push(join);
                }
            }
        }
        for &(block, read) in &accesses.reads {
            let value = self.at_start(func, block, accesses.ty);
            func.replace(read, value);
        }
        while let Some(block) = self.unfilled.pop() {
            for pred in self.cfg.preds[block].clone() {
                let written = self.facts(pred.block).last_write;
                let value = written.unwrap_or_else(|| self.at_start(func, pred.block, accesses.ty));
                func.edge_mut(pred).args.push(value);
            }
        }
    }

    fn at_start(&mut self, func: &mut Function, mut block: Block, ty: Ty) -> Value {
        let mut passed = Vec::new();
        let value = loop {
            let facts = *self.facts(block);
            passed.push(block);
            if let Some(known) = facts.at_start {
                break known;
            }
            if facts.needs_param {
                self.unfilled.push(block);
                break func.new_param(block, ty);
            }
            let Some(parent) = self.dominators.parent(block) else {
                break func.zero(ty);
            };
            if let Some(written) = self.facts(parent).last_write {
                break written;
            }
            block = parent;
        };
        for block in passed {
            self.facts(block).at_start = Some(value);
        }
        value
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
        for value in terminator.uses_mut() {
            *value = rename(func, *value);
        }
        func.blocks[block].terminator = terminator;
    }
    ssa.finish(func);
}
