//! Tests once, and not at every store, that a row is unique: LICM for copy-on-write, as in Swift's
//! `COWArrayOpt`. It assumes that counts are still implicit.
//!
//! Each `Unshare` gives a new *version* of a row. If a loop never hands a version to anything that
//! could keep it, and never reads one after the next is made, then all are one unique row.
//!
//! ```text
//! loop(row = first, then next):        row = unshare first
//!     next = unshare row         =>    loop:
//!     store.entry next, i, x               store.entry row, i, x
//! ```

use rustc_hash::FxHashSet;

use crate::ir::cfg::{Cfg, Flow, LoopId, ParamSources};
use crate::ir::liveness::Liveness;
use crate::ir::{Access, Block, Function, Inst, Op, OriginId, Ty, Value};
use crate::opt::loops::with_preheaders;
use crate::typed::layout::Slot;

const UNSHARE: Op = Op::Unshare { grow: false };

pub type Versions = FxHashSet<Value>;

pub fn live_rows(func: &Function, cfg: &Cfg) -> Liveness {
    Liveness::new(func, cfg, |func, value| func.ty(value) == Ty::Ref)
}

/// The arguments to which an instruction may keep a reference.
fn escaping(inst: &Inst) -> impl Iterator<Item = Value> {
    let harmless = match inst.op {
        Op::Load(_) | Op::Length | Op::GuardPlain // A guarded row serves only the two operations above.
        | Op::GuardObject
        | Op::Checkpoint(_) | UNSHARE => inst.args.len(),
        Op::CallPrim(prim) if !prim.slots.contains(&Slot::Ref) && !inst.op.has_effect() => {
            inst.args.len()
        }
        Op::Store { access, .. } | Op::UnshareAt { access, .. } => access.operands(),
        _ => 0,
    };
    inst.args[harmless..].iter().copied()
}

/// Whether `blocks` could work on one row in place of all its `versions`.
pub fn can_unify(
    func: &Function,
    flow: &Flow,
    liveness: &Liveness,
    id: LoopId,
    versions: &Versions,
) -> bool {
    let mut can = true;
    for &block in &flow.loops[id].blocks {
        liveness.walk(func, block, |inst, live| {
            let inst = &func.insts[inst];
            can &= !escaping(inst).any(|arg| versions.contains(&arg));
            if matches!(inst.op, Op::Unshare { .. } | Op::UnshareAt { .. })
                && versions.contains(&inst.results[0])
            {
                can &= !live
                    .iter()
                    .any(|value| versions.contains(value) && *value != inst.results[0]);
            }
        });
        for edge in func.blocks[block]
            .terminator
            .edges()
            .iter()
            .filter(|edge| flow.contains(id, edge.target))
        {
            can &= edge
                .args
                .iter()
                .zip(&func.blocks[edge.target].params)
                .all(|(arg, param)| !versions.contains(arg) || versions.contains(param));
        }
    }
    can
}

/// The values that a loop's parameter passes through, if all it undergoes is being made unique.
pub fn versions_of(
    func: &Function,
    flow: &Flow,
    sources: &ParamSources<'_>,
    id: LoopId,
    param: Value,
) -> Option<Versions> {
    let mut versions = Versions::default();
    let mut pending = vec![param];
    while let Some(value) = pending.pop() {
        if !versions.insert(value) {
            continue;
        }
        match (func.producer(value), sources.block(value)) {
            (Some(inst), _) if inst.op == UNSHARE => pending.push(inst.args[0]),
            (_, Some(block))
                if value == param || flow.contains(id, block) && block != flow.loops[id].header =>
            {
                pending.extend(
                    sources
                        .of(func, value)
                        .filter(|(pred, _)| flow.contains(id, pred.block))
                        .map(|(_, arg)| arg),
                );
            }
            _ => return None,
        }
    }
    Some(versions)
}

fn is_fresh(func: &Function, row: Value) -> bool {
    func.producer(row)
        .is_some_and(|inst| inst.op.makes_row() || matches!(inst.op, Op::Unshare { .. }))
}

/// Whether a row was loaded from an entry that [is then cleared](super::vacate).
fn is_moved_out(func: &Function, flow: &Flow, row: Value) -> bool {
    let Some(load) = func
        .producer(row)
        .filter(|load| matches!(load.op, Op::Load(Access::Entry { .. })))
    else {
        return false;
    };
    func.insts_in(&flow.cfg.order)
        .map(|inst| &func.insts[inst])
        .any(|store| {
            matches!(store.op, Op::Store { access, .. } if Some(access) == load.op.access())
                && store.args[1] == load.args[1]
                && func.is_zero(store.args[2])
        })
}

/// Hoists the tests of rows that are held in variables, by one level of loops.
///
/// A row is made unique early only if the loop is sure to do so, if a copy could cost no more than
/// making the row did, or if the row has been moved out of a place that will keep the copy.
pub fn hoist_from_variables(func: &mut Function) -> bool {
    if !func
        .insts_in(&func.block_order())
        .any(|inst| func.insts[inst].op == UNSHARE)
    {
        return false;
    }
    let flow = with_preheaders(func);
    let liveness = live_rows(func, &flow.cfg);
    let homes = flow.cfg.homes(func);
    let sources = flow.cfg.param_sources(func);
    let mut hoists = Vec::new();
    let mut taken = Versions::default();
    for (id, each) in &flow.loops {
        let always_run = flow.always_run(func, id);
        for (position, &param) in func.blocks[each.header]
            .params
            .iter()
            .enumerate()
            .filter(|(_, param)| func.ty(**param) == Ty::Ref)
        {
            let Some(mut versions) = versions_of(func, &flow, &sources, id, param) else {
                continue;
            };
            // A version may also be made just before the loop is left.
            for inst in func.insts_in(&each.blocks).map(|inst| &func.insts[inst]) {
                if inst.op == UNSHARE && versions.contains(&inst.args[0]) {
                    versions.insert(inst.results[0]);
                }
            }
            let test_in = |blocks: &[Block]| {
                func.insts_in(blocks)
                    .map(|inst| &func.insts[inst])
                    .find(|inst| inst.op == UNSHARE && versions.contains(&inst.results[0]))
                    .map(|inst| inst.origin)
            };
            let first = func.edge(each.entries[0]).args[position];
            let is_cheap = (is_fresh(func, first) || is_moved_out(func, &flow, first))
                && homes[first].is_some_and(|home| flow.loop_of[home] == each.parent);
            if let Some(origin) = test_in(if is_cheap { &each.blocks } else { &always_run })
                && versions.is_disjoint(&taken)
                && !taken.contains(&first)
                && can_unify(func, &flow, &liveness, id, &versions)
            {
                taken.extend(versions.iter().copied().chain([first]));
                hoists.push((id, first, versions, origin));
            }
        }
    }
    for (id, first, versions, origin) in &hoists {
        unify(func, &flow, *id, versions, UNSHARE, &[*first], *origin);
    }
    if !hoists.is_empty() {
        crate::opt::cleanup::retain_params(func, &flow.cfg, |func, param| !func.is_replaced(param));
        func.resolve_all();
    }
    !hoists.is_empty()
}

/// Replaces all `versions` by the result of one instruction before the loop.
pub fn unify(
    func: &mut Function,
    flow: &Flow,
    id: LoopId,
    versions: &Versions,
    op: Op,
    args: &[Value],
    origin: OriginId,
) {
    let row = func.append(flow.loops[id].preheader(), op, args, Ty::Ref, origin);
    for &block in &flow.loops[id].blocks {
        func.retain_in(block, |inst| {
            !inst
                .results
                .first()
                .is_some_and(|result| versions.contains(result))
        });
    }
    for &version in versions.iter() {
        func.replace(version, row);
    }
}

/// Drops the test of a row that the same block has made unique, or has just made.
pub fn merge_repeated(func: &mut Function) -> bool {
    let cfg = Cfg::new(func);
    if !func
        .insts_in(&cfg.order)
        .any(|inst| func.insts[inst].op == UNSHARE)
    {
        return false;
    }
    let liveness = live_rows(func, &cfg);
    let mut repeated = Vec::new();
    for &block in &cfg.order {
        let mut last_uses = FxHashSet::default();
        liveness.walk(func, block, |id, live| {
            if func.insts[id].op == UNSHARE && !live.contains(&func.insts[id].args[0]) {
                last_uses.insert(id);
            }
        });
        let mut unique = Versions::default();
        for &id in &func.blocks[block].insts {
            let inst = &func.insts[id];
            if last_uses.contains(&id) && unique.contains(&inst.args[0]) {
                repeated.push((inst.results[0], inst.args[0]));
            }
            for arg in escaping(inst) {
                unique.remove(&arg);
            }
            unique.extend(inst.results.first().filter(|&&result| {
                is_fresh(func, result) && !matches!(inst.op, Op::Unshare { grow: true })
            }));
        }
    }
    let results: Versions = repeated.iter().map(|&(result, _)| result).collect();
    func.retain_insts(|inst| {
        !inst
            .results
            .first()
            .is_some_and(|result| results.contains(result))
    });
    for &(result, row) in repeated.iter() {
        func.replace(result, row);
    }
    func.resolve_all();
    !repeated.is_empty()
}
