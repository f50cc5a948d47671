//! Keeps the entries of short rows in registers: scalar replacement, in three steps.
//!
//! 1. Optimistic constant propagation finds the lengths of rows (Wegman and Zadeck, "Constant
//!    Propagation with Conditional Branches"), also of one that a loop keeps rebuilding.
//! 2. Loops with a few iterations are unrolled completely, so that indices are constants, and value
//!    numbering forwards each entry from its store to its loads.
//! 3. A row that is then only written is removed.
//!
//! ```text
//! row = prim.row.zeroed shape, 2
//! loop i < 2: store.entry row, i, x      =>      y = x
//! y = load.entry row, 1
//! ```

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::cfg::{Cfg, Loop};
use crate::ir::ssa::{Twin, merge_definitions};
use crate::ir::{Access, Block, Function, Inst, Op, SHORT_ROW, Terminator, Value};
use crate::opt::loops::with_preheaders;
use crate::opt::{apply, tidy};
use crate::typed::prim::{self, Comparison, IntOp};
use crate::typed::{Literal, Program};

/// The most instructions in all the iterations of a loop that is unrolled.
const LARGEST_UNROLLED: usize = 160;
/// Each round unrolls one level of a nest.
const ROUNDS: usize = 3;
/// A function stops growing at this size.
const LARGEST_FUNCTION: usize = 2500;
/// A longer row stays, unread or not, since making it may be what runs out of memory.
const LONGEST_REMOVED: i64 = 64;

/// The length of a row, or the value of a length.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Length {
    #[default]
    Unreached,
    Known(i64),
    Varying,
}

impl Length {
    fn join(self, other: Length) -> Length {
        match (self, other) {
            (Length::Unreached, only) | (only, Length::Unreached) => only,
            _ if self == other => self,
            _ => Length::Varying,
        }
    }
}

fn is_zeroed(inst: &Inst) -> bool {
    inst.op == Op::CallPrim(prim::row::ZEROED)
}

/// The first two steps.
pub fn unroll_over_short_rows(func: &mut Function, program: &Program) {
    for _ in 0..ROUNDS {
        apply(func, "propagating lengths", |func| {
            propagate_lengths(func, program)
        });
        if !apply(func, "unrolling short loops", unroll_short_loops) {
            break;
        }
        // Only now that the copies' branches are gone do their stores dominate the loads.
        tidy(func);
    }
}

pub fn propagate_lengths(func: &mut Function, program: &Program) -> bool {
    let cfg = Cfg::new(func);
    let sources = cfg.param_sources(func);
    let mut lengths: SecondaryMap<Value, Length> = SecondaryMap::new();
    for &param in func.params() {
        lengths[param] = Length::Varying;
    }
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &block in &cfg.order {
            for &param in func.blocks[block]
                .params
                .iter()
                .filter(|_| block != func.entry)
            {
                // A constant in place of a row is a placeholder, whose length nothing asks for.
                let of_arg = |(_, arg)| {
                    if func.ty(param).is_reference() {
                        lengths[arg]
                    } else {
                        Length::Varying
                    }
                };
                let length = sources
                    .of(func, param)
                    .map(of_arg)
                    .fold(Length::Unreached, Length::join);
                changed |= std::mem::replace(&mut lengths[param], length) != length;
            }
            for inst in func.insts_in(&[block]).map(|inst| &func.insts[inst]) {
                let length = length_given_by(func, inst, &lengths, program);
                for &result in &inst.results {
                    changed |= std::mem::replace(&mut lengths[result], length) != length;
                }
            }
        }
    }
    let measured = func
        .insts_in(&cfg.order)
        .filter(|&inst| func.insts[inst].op == Op::Length);
    let measured: Vec<Value> = measured.map(|inst| func.insts[inst].results[0]).collect();
    for result in measured {
        if let Length::Known(length) = lengths[result] {
            let constant = func.small(length);
            func.replace(result, constant);
            changed = true;
        }
    }
    func.resolve_all();
    changed
}

fn length_given_by(
    func: &Function,
    inst: &Inst,
    lengths: &SecondaryMap<Value, Length>,
    program: &Program,
) -> Length {
    match inst.op {
        Op::NewRow { length, .. } => Length::Known(length.into()),
        Op::Length | Op::Unshare { grow: false } => lengths[inst.args[0]],
        Op::Load(Access::Constant(word)) => {
            match program.constant_at(word).map(|constant| &constant.literal) {
                Some(Literal::Row(entries)) => Length::Known(entries.len() as i64),
                Some(Literal::Text(bytes)) => Length::Known(bytes.len() as i64),
                _ => Length::Varying,
            }
        }
        _ if is_zeroed(inst) => match func.producer(inst.args[1]) {
            Some(count) if count.op == Op::Length => lengths[inst.args[1]],
            _ => func
                .small_of(inst.args[1])
                .map_or(Length::Varying, |count| Length::Known(count.max(0))),
        },
        _ => Length::Varying,
    }
}

/// The iterations of a counted loop whose bounds are constants.
fn iterations(func: &Function, each: &Loop) -> Option<i64> {
    let [latch] = each.latches[..] else {
        return None;
    };
    let Terminator::Branch(condition, _) = func.blocks[latch.block].terminator else {
        return None;
    };
    let (Comparison::Lt, next, limit) = func.comparison(condition, latch.edge == 0)? else {
        return None;
    };
    let step = func.producer(next).filter(|step| {
        step.op == Op::unchecked(IntOp::Add) && func.small_of(step.args[1]) == Some(1)
    })?;
    let position = func.blocks[each.header]
        .params
        .iter()
        .position(|&param| param == step.args[0])?;
    let first = func.small_of(func.edge(each.entries[0]).args[position])?;
    (func.edge(latch).args[position] == next).then_some(func.small_of(limit)? - first)
}

/// Peels every iteration. Folding then shows that the loop itself is never reached.
pub fn unroll_short_loops(func: &mut Function) -> bool {
    let flow = with_preheaders(func);
    let mut size = func.size();
    let mut twins = Vec::new();
    for each in flow.loops.values().filter(|each| each.is_innermost) {
        let Some(count @ 1..=SHORT_ROW) = iterations(func, each) else {
            continue;
        };
        let ops: Vec<Op> = func
            .insts_in(&each.blocks)
            .map(|inst| func.insts[inst].op)
            .filter(|op| !matches!(op, Op::Checkpoint(_)))
            .collect();
        let growth = count as usize * ops.len();
        let has_entries = ops
            .iter()
            .any(|op| matches!(op.access(), Some(Access::Entry { .. })));
        if !has_entries
            || ops.iter().any(|op| op.is_call())
            || growth > LARGEST_UNROLLED
            || size + growth > LARGEST_FUNCTION
        {
            continue;
        }
        size += growth;
        let mut entry = each.entries[0];
        for _ in 0..count {
            let copies = copy_loop(func, each, &mut twins);
            func.edge_mut(entry).target = copies[&each.header];
            entry = each.latches[0];
            entry.block = copies[&entry.block];
        }
    }
    if !twins.is_empty() {
        merge_definitions(func, &twins);
    }
    !twins.is_empty()
}

/// A copy of each block of a loop. The copy's back edge leads to the original header.
fn copy_loop(func: &mut Function, each: &Loop, twins: &mut Vec<Twin>) -> FxHashMap<Block, Block> {
    let copies: FxHashMap<Block, Block> = each
        .blocks
        .iter()
        .map(|&block| (block, func.new_block()))
        .collect();
    let mut renamed = FxHashMap::default();
    for &home in &each.blocks {
        let copy = copies[&home];
        twins.extend(func.copy_block(home, copy, &mut renamed));
        for edge in func.blocks[copy].terminator.edges_mut() {
            if edge.target != each.header {
                edge.target = *copies.get(&edge.target).unwrap_or(&edge.target);
            }
        }
    }
    copies
}

pub fn makes_short_row(func: &Function, inst: &Inst) -> bool {
    let is_short = |count: Value| {
        func.small_of(count)
            .is_some_and(|count| count <= LONGEST_REMOVED)
    };
    matches!(inst.op, Op::NewRow { .. }) || is_zeroed(inst) && is_short(inst.args[1])
}

pub fn remove_unread_rows(func: &mut Function) -> bool {
    let order = func.block_order();
    let insts = || func.insts_in(&order).map(|inst| &func.insts[inst]);
    let is_filling = |inst: &Inst| {
        matches!(
            inst.op,
            Op::Store {
                access: Access::Entry { .. } | Access::Byte,
                ..
            }
        )
    };
    let mut unread: FxHashSet<Value> = insts()
        .filter(|inst| makes_short_row(func, inst))
        .map(|inst| inst.results[0])
        .collect();
    let args = insts().flat_map(|inst| &inst.args[usize::from(is_filling(inst))..]);
    let passed = order
        .iter()
        .flat_map(|&block| func.blocks[block].terminator.uses());
    for used in args.copied().chain(passed) {
        unread.remove(&used);
    }
    func.retain_insts(|inst| {
        let row = if is_filling(inst) {
            inst.args.first()
        } else {
            inst.results.first()
        };
        !row.is_some_and(|row| unread.contains(row))
    });
    !unread.is_empty()
}
