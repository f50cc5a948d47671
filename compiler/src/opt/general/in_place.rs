//! Changes a row where it is, if it is taken out of a table, changed and put back without a branch.
//!
//! This is for the tables that outlast a failure, such as the globals of a prompt, whose entries
//! cannot be [vacated](super::vacate). No failure may see half of the change, so all checks of indices
//! are made before the first store. It assumes that repeated uniqueness tests have been merged.
//!
//! ```text
//! row = load.entry table, i                 row = load.entry table, i
//! changed = unshare row                     table2 = unshare_at.global.0
//! store.entry changed, j, x          =>     changed = unshare_at.entry table2, i
//! table2 = unshare_at.global.0              store.entry changed, j, x
//! store.entry table2, i, changed            store.entry table2, i, changed
//! ```

use crate::ir::{Access, Block, Def, Function, Inst, InstId, Memory, Op, Value};
use crate::typed::prim::IntOp;

/// The most instructions between taking a table and putting its row back.
const LONGEST_CHANGE: usize = 200;

/// Positions in one block.
struct Plan {
    /// Where the row is made unique, where it is first changed, and where its table is made unique.
    row: usize,
    change: usize,
    table: usize,
    /// The checks that follow the first change.
    checks: Vec<usize>,
    /// The operation that makes the row unique in its entry, and that entry's index.
    op: Op,
    index: Value,
}

pub fn change_in_place(func: &mut Function) -> bool {
    let mut changed = false;
    for block in func.block_order() {
        for store in 0..func.blocks[block].insts.len() {
            if let Some(plan) = Plan::new(func, &func.blocks[block].insts[..=store]) {
                plan.carry_out(func, block);
                changed = true;
            }
        }
    }
    changed
}

fn unchecked(func: &Function, index: Value) -> Value {
    let check = func
        .producer(index)
        .filter(|check| check.op == Op::CheckIndex);
    check.map_or(index, |check| check.args[0])
}

/// Whether it can fail for another reason than a lack of memory.
fn may_be_refused(func: &Function, inst: &Inst) -> bool {
    match inst.op {
        Op::Arithmetic(IntOp::Mul) => false,
        Op::Arithmetic(op) if op.divides() => func
            .small_of(inst.args[1])
            .is_none_or(|divisor| divisor == 0),
        op => op.can_fail(),
    }
}

impl Plan {
    /// `insts` end with the store that may put a row back.
    fn new(func: &Function, insts: &[InstId]) -> Option<Plan> {
        let at = |position: usize| &func.insts[insts[position]];
        let end = insts.len() - 1;
        let store = at(end);
        let Op::Store {
            access: access @ Access::Entry {
                holds_refs: true, ..
            },
            ..
        } = store.op
        else {
            return None;
        };
        let position_of = |value: Value| {
            let mut near = end.saturating_sub(LONGEST_CHANGE)..end;
            near.rfind(|&position| func.def(value) == Def::Result(insts[position]))
        };
        let table = position_of(store.args[0])?;
        let row = position_of(store.args[2]).filter(|&row| row < table)?;
        let (
            Op::UnshareAt {
                access: place @ (Access::Global(_) | Access::Cell { .. }),
                grow: false,
            },
            Op::Unshare { grow },
        ) = (at(table).op, at(row).op)
        else {
            return None;
        };
        let load = at(position_of(at(row).args[0])?);
        if load.op != Op::Load(access)
            || unchecked(func, load.args[1]) != unchecked(func, store.args[1])
        {
            return None;
        }
        let taken = position_of(load.args[0])?;
        let memory = at(table).writes();
        let is_same_table = at(taken).op == Op::Load(place)
            && at(taken).args == at(table).args
            && (taken..table)
                .map(at)
                .all(|inst| inst.writes() != memory && !inst.op.is_call());

        let changed = store.args[2];
        let change =
            (row..table).find(|&position| at(position).writes() == Some(Memory::Row(changed)))?;
        let is_known_before =
            |&value: &Value| position_of(value).is_none_or(|position| position < change);
        let mut checks = Vec::new();
        for position in (row + 1..end).filter(|&position| position != table) {
            let inst = at(position);
            let looks_at_table = inst.reads() == memory
                || inst.args.contains(&load.args[0])
                || inst.args.contains(&store.args[0]);
            let is_own_effect =
                inst.writes() == Some(Memory::Row(changed)) && !inst.args[1..].contains(&changed);
            match inst.op {
                // The index of the store is that of the load, which has passed.
                Op::CheckIndex if inst.results[0] == store.args[1] || position < change => {}
                Op::CheckIndex if inst.args.iter().all(is_known_before) => checks.push(position),
                Op::Length => {}
                _ if looks_at_table
                    || may_be_refused(func, inst)
                    || inst.op.has_effect() && !is_own_effect =>
                {
                    return None;
                }
                _ => {}
            }
        }
        let op = Op::UnshareAt { access, grow };
        is_same_table.then_some(Plan {
            row,
            change,
            table,
            checks,
            op,
            index: load.args[1],
        })
    }

    fn carry_out(self, func: &mut Function, block: Block) {
        let mut insts = std::mem::take(&mut func.blocks[block].insts);
        let table = func.insts[insts[self.table]].results[0];
        let unshare = &mut func.insts[insts[self.row]];
        unshare.op = self.op;
        unshare.args[0] = self.index;
        unshare.args.insert(0, table);
        let checks: Vec<InstId> = self
            .checks
            .iter()
            .map(|&position| insts[position])
            .collect();
        let early = insts.remove(self.table);
        insts.retain(|inst| !checks.contains(inst));
        insts.splice(self.change..self.change, checks);
        insts.insert(self.row, early);
        func.blocks[block].insts = insts;
    }
}
