//! Scalar promotion: keeps variables that live in memory in registers.
//!
//! A cell that does not escape is replaced by SSA values, as LLVM's `mem2reg` does. A number at a
//! fixed address that a loop updates is read from a register (Lu and Cooper, "Register Promotion in C
//! Programs"), and its stores stay. It assumes that different [`Memory`] never overlaps.
//!
//! ```text
//!                                      first = load.global.0
//! loop:                                loop(x = first, then y):
//!     x = load.global.0        =>          y = add x, 1
//!     y = add x, 1                         store.global.0 y
//!     store.global.0 y
//! ```

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::ir::ssa::{Ssa, Variable};
use crate::ir::{Access, Block, Function, Inst, InstId, Memory, Op, RecordLabel, Ty, Value};
use crate::opt::loops::{constant_index, with_preheaders};

/// The cell and the word of it that an instruction reads or changes.
fn cell_word(inst: &Inst) -> Option<(Value, u16)> {
    match inst.op.access()? {
        Access::Cell { word, .. } => Some((inst.args[0], word)),
        _ => None,
    }
}

/// Replaces each cell that no closure holds any more, now that those are inlined.
pub fn promote_cells(func: &mut Function) -> bool {
    let order = func.block_order();
    let insts = || func.insts_in(&order).map(|inst| &func.insts[inst]);
    let made = insts().filter(|inst| {
        matches!(
            inst.op,
            Op::NewRecord {
                label: RecordLabel::Cell,
                ..
            }
        )
    });
    let mut cells: FxHashSet<Value> = made.map(|inst| inst.results[0]).collect();
    let stored = insts()
        .flat_map(|inst| &inst.args[usize::from(cell_word(inst).is_some())..])
        .copied();
    for value in stored.chain(
        order
            .iter()
            .flat_map(|&block| func.blocks[block].terminator.uses()),
    ) {
        cells.remove(&value);
    }
    if cells.is_empty() {
        return false;
    }

    // A word that is never read needs no variable.
    let mut ssa = Ssa::default();
    let mut variables = FxHashMap::<(Value, u16), Variable>::default();
    for inst in insts() {
        if let (Some(word), Some(&result)) = (
            cell_word(inst).filter(|word| cells.contains(&word.0)),
            inst.results.first(),
        ) {
            variables
                .entry(word)
                .or_insert_with(|| ssa.declare(func.ty(result)));
        }
    }
    for block in order {
        let mut insts = std::mem::take(&mut func.blocks[block].insts);
        insts.retain(|&id| {
            let inst = func.insts[id].clone();
            if let Some(&cell) = inst.results.first().filter(|cell| cells.contains(cell)) {
                let words = inst
                    .args
                    .iter()
                    .zip(0..)
                    .filter_map(|(&value, word)| Some((*variables.get(&(cell, word))?, value)));
                for (variable, value) in words {
                    ssa.write(variable, block, value);
                }
                return false;
            }
            let Some(word) = cell_word(&inst).filter(|word| cells.contains(&word.0)) else {
                return true;
            };
            let Some(&variable) = variables.get(&word) else {
                return false;
            };
            let current = ssa.read(func, variable, block);
            match inst.op {
                Op::UnshareAt { grow, .. } => {
                    (func.insts[id].op, func.insts[id].args[0]) = (Op::Unshare { grow }, current);
                    ssa.write(variable, block, inst.results[0]);
                    return true;
                }
                Op::Store { .. } => ssa.write(variable, block, inst.args[1]),
                _ => func.replace(inst.results[0], current),
            }
            false
        });
        func.blocks[block].insts = insts;
    }
    ssa.finish(func);
    true
}

/// One word of memory: an access, and its operands.
type Address = (Access, SmallVec<[Value; 2]>);

fn address_of(inst: &Inst) -> Option<Address> {
    inst.op
        .access()
        .map(|access| (access, inst.args[..access.operands()].into()))
}

/// Lets a loop without calls read from registers the numbers that it changes at fixed addresses: in
/// a global, or in an entry such as `sums[i]`. Its stores stay, since memory must be up to date if it
/// fails, and since other indices may be equal to `i`.
pub fn promote_in_loops(func: &mut Function) -> bool {
    promote(func, false)
}

/// The same in a fast version, and for the fields of objects too. Such an object may be a
/// placeholder before the loop, so it gets a guard.
pub fn promote_under_guards(func: &mut Function) -> bool {
    promote(func, true)
}

fn promote(func: &mut Function, may_guard: bool) -> bool {
    let flow = with_preheaders(func);
    let homes = flow.cfg.homes(func);
    let mut ssa = Ssa::default();
    let mut changed = false;
    // Outer loops come first, so that a number stays in its register for as long as it can.
    for (id, each) in flow.loops.iter().rev() {
        let is_fixed = |value| flow.is_invariant(func, &homes, id, value);
        let mut variables: FxHashMap<Address, Variable> = FxHashMap::default();
        for (address, load) in accumulators(func, &each.blocks, is_fixed) {
            let mut guarded = FxHashMap::default();
            if is_field(address.0) {
                if !may_guard {
                    continue;
                }
                let origin = func.insts[load].origin;
                let object = func.append(
                    each.preheader(),
                    Op::GuardObject,
                    &address.1,
                    Ty::Ref,
                    origin,
                );
                guarded.insert(address.1[0], object);
            }
            let copy = func.copy_inst(load, &mut guarded);
            let first = func.insts[copy].results[0];
            let variable = ssa.declare(func.ty(first));
            func.blocks[each.preheader()].insts.push(copy);
            ssa.write(variable, each.preheader(), first);
            variables.insert(address, variable);
        }
        if variables.is_empty() {
            continue;
        }
        changed = true;
        for &block in &each.blocks {
            let mut insts = std::mem::take(&mut func.blocks[block].insts);
            insts.retain(|&id| {
                let inst = &func.insts[id];
                let Some(&variable) = address_of(inst).and_then(|address| variables.get(&address))
                else {
                    return true;
                };
                if let Op::Store { access, .. } = inst.op {
                    ssa.write(variable, block, inst.args[access.operands()]);
                    return true;
                }
                let loaded = inst.results[0];
                let current = ssa.read(func, variable, block);
                func.replace(loaded, current);
                false
            });
            func.blocks[block].insts = insts;
        }
    }
    if changed {
        ssa.finish(func);
    }
    changed
}

pub fn is_field(access: Access) -> bool {
    matches!(access, Access::Cell { class, .. } if !class.is_local())
}

/// Whether two entries of one row are sure to be different words.
fn are_apart(func: &Function, a: &Address, b: &Address) -> bool {
    let (Access::Entry { word: a_word, .. }, Access::Entry { word: b_word, .. }) = (a.0, b.0)
    else {
        return false;
    };
    let indices = constant_index(func, a.1[1]).zip(constant_index(func, b.1[1]));
    a_word != b_word || indices.is_some_and(|(a, b)| a != b)
}

/// The fixed addresses of numbers that a loop reads and stores, and changes in no other way, each
/// with one of its loads. A fixed index has been checked before the loop, so that load is safe there.
fn accumulators(
    func: &Function,
    blocks: &[Block],
    is_fixed: impl Fn(Value) -> bool,
) -> Vec<(Address, InstId)> {
    let mut uses: FxHashMap<Memory, Vec<&Inst>> = FxHashMap::default();
    let mut found = Vec::new();
    let mut stored = FxHashSet::default();
    for (id, inst) in func.insts_in(blocks).map(|id| (id, &func.insts[id])) {
        if inst.op.is_call() {
            return Vec::new();
        }
        if let Some(memory) = inst.reads().or(inst.writes()) {
            uses.entry(memory).or_default().push(inst);
        }
        match inst.op {
            Op::Store { .. } => stored.extend(address_of(inst)),
            Op::Load(Access::Global(_) | Access::Cell { .. } | Access::Entry { .. })
                if !func.ty(inst.results[0]).is_reference()
                    && inst.args.iter().all(|&arg| is_fixed(arg)) =>
            {
                found.extend(address_of(inst).map(|address| (address, id)))
            }
            _ => {}
        }
    }
    found.retain(|(address, load)| {
        let load = &func.insts[*load];
        let ty = func.ty(load.results[0]);
        let agrees = |inst: &&Inst| match (inst.op, address_of(inst).as_ref() == Some(address)) {
            (Op::Load(_), true) => func.ty(inst.results[0]) == ty,
            (Op::Load(_), false) => true,
            (Op::Store { access, .. }, true) => func.ty(inst.args[access.operands()]).fits(ty),
            (Op::Store { .. } | Op::UnshareAt { .. }, false) => {
                address_of(inst).is_some_and(|other| are_apart(func, &other, address))
            }
            _ => false,
        };
        stored.remove(address)
            && load
                .reads()
                .is_some_and(|memory| uses[&memory].iter().all(agrees))
    });
    found
}
