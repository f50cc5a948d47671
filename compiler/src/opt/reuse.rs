//! Drop specialisation: takes the fields out of a record that is about to be freed, without
//! counting them up and down again. See Reinking et al., "Perceus: Garbage Free Reference Counting
//! with Reuse". The record's block goes to the head of its free list, so the next one is made in it.
//!
//! It assumes explicit counts, and keeps them balanced. While a record is owned its fields are
//! alive, so the retain of a field can wait for the record's release.
//!
//! ```text
//! left = load.field.0 node          left = load.field.0 node
//! retain left                 =>    dissolve node, left
//! release node
//! ```

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use crate::ir::cfg::Cfg;
use crate::ir::{Access, Block, Function, Held, InstId, Op, Ty, Value};

/// A retain that has been put off.
#[derive(Clone, Copy)]
struct Debt {
    field: Value,
    position: u16,
    record: Value,
}

pub fn dissolve_records(func: &mut Function, held: &mut Held) {
    let cfg = Cfg::new(func);
    let insts = func.insts_in(&cfg.order).map(|inst| &func.insts[inst]);
    let releases = insts.filter(|inst| inst.op == Op::Release);
    let released: FxHashSet<Value> = releases.map(|inst| inst.args[0]).collect();
    if released.is_empty() {
        return;
    }
    let mut inherited: SecondaryMap<Block, Vec<Debt>> = SecondaryMap::new();
    for &block in &cfg.order {
        let mut sinker = Sinker {
            func,
            held,
            released: &released,
            block,
            debts: std::mem::take(&mut inherited[block]),
        };
        for id in std::mem::take(&mut sinker.func.blocks[block].insts) {
            sinker.inst(id);
        }
        let edges = sinker.func.blocks[block].terminator.edges().to_vec();
        if edges.is_empty()
            || edges
                .iter()
                .any(|edge| !edge.args.is_empty() || cfg.preds[edge.target].len() > 1)
        {
            sinker.pay(|_| true);
        }
        for edge in edges {
            inherited[edge.target].clone_from(&sinker.debts);
        }
    }
}

struct Sinker<'a> {
    func: &'a mut Function,
    held: &'a mut Held,
    /// The values that are released somewhere, and so are owned.
    released: &'a FxHashSet<Value>,
    block: Block,
    debts: Vec<Debt>,
}

impl Sinker<'_> {
    fn pay(&mut self, is_due: impl Fn(&Debt) -> bool) {
        for debt in self.debts.extract_if(.., |debt| is_due(debt)) {
            self.func.append_effect(
                self.block,
                Op::Retain,
                &[debt.field],
                crate::ir::OriginId::FUNCTION,
            );
        }
    }

    /// The debt for retaining a field that has just been loaded.
    fn debt_for(&self, field: Value) -> Option<Debt> {
        let load = &self.func.insts[*self.func.blocks[self.block].insts.last()?];
        let Op::Load(Access::Field(position)) = load.op else {
            return None;
        };
        let record = load.args[0];
        let is_new = !self
            .debts
            .iter()
            .any(|debt| (debt.record, debt.position) == (record, position));
        let can_wait = load.results[0] == field
            && self.func.ty(field) == Ty::Ref
            && self.released.contains(&record);
        (is_new && can_wait).then_some(Debt {
            field,
            position,
            record,
        })
    }

    fn inst(&mut self, id: InstId) {
        let inst = self.func.insts[id].clone();
        if inst.op == Op::Retain
            && let Some(debt) = self.debt_for(inst.args[0])
        {
            self.pay(|other| other.field == debt.record);
            return self.debts.push(debt);
        }
        if inst.op == Op::Release {
            let gone = inst.args[0];
            if self.debts.extract_if(.., |debt| debt.field == gone).count() > 0 {
                return;
            }
            let fields = self.debts.extract_if(.., |debt| debt.record == gone);
            self.func.insts[id]
                .args
                .extend(fields.map(|debt| debt.field));
            if self.func.insts[id].args.len() > 1 {
                self.func.insts[id].op = Op::Dissolve;
            }
        }
        self.pay(|debt| {
            inst.consumed()
                .any(|arg| arg == debt.field || arg == debt.record)
        });
        for debt in &self.debts {
            if let Some(position) = self.held[id].iter().position(|&value| value == debt.field) {
                self.held[id].remove(position);
            }
        }
        self.func.blocks[self.block].insts.push(id);
    }
}
