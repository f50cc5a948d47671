//! Checkpoints: the frame states from which a fast version can deoptimise to the general one.
//!
//! Every path to an instruction has the same last checkpoint, and no effect follows that. So a
//! guard resumes from its nearest dominating checkpoint, and the general version repeats what
//! little lies between the two. That is why a guard may move to any earlier point. The scheme is that
//! of Duboscq et al., "An Intermediate Representation for Speculative Optimizations in a Dynamic
//! Compiler".
//!
//! ```text
//! store.global.0 x               store.global.0 x
//! y = add x, 1            =>     checkpoint.1 x
//!                                y = add x, 1
//! ```

use cranelift_entity::{PrimaryMap, SecondaryMap};

use crate::ir::cfg::{Flow, Loop};
use crate::ir::liveness::Liveness;
use crate::ir::{Block, Function, InstId, Op, OriginId, SiteId};
use crate::opt::MOST_STATE;
use crate::opt::loops::with_preheaders;

#[derive(Clone, Copy)]
pub struct Site {
    pub block: Block,
    pub checkpoint: InstId,
    /// Whether it is the first instruction of a loop.
    pub is_header: bool,
    /// Whether that loop is innermost and has no effect. A fast version may then do without it: the
    /// loop is run again from its start, and in return keeps no old values alive.
    pub is_optional: bool,
}

type Sites = PrimaryMap<SiteId, Site>;

/// A primitive that gives a number may have worked long for it, so it is not repeated either.
pub(super) fn needs_checkpoint(op: Op) -> bool {
    op.has_effect()
        || matches!(op, Op::CallPrim(prim) if prim.slots.iter().any(|slot| slot.is_counted()))
}

/// Puts a checkpoint after each effect, before and in each loop, and where paths with different
/// ones meet. It leaves none if they would keep too many values between them.
pub fn place_checkpoints(func: &mut Function) -> Option<Sites> {
    let flow = with_preheaders(func);
    let mut sites = Sites::new();
    let mut is_preheader = SecondaryMap::new();
    for each in flow.loops.values() {
        is_preheader[each.preheader()] = true;
    }
    let mut last: SecondaryMap<Block, Option<InstId>> = SecondaryMap::new();
    for &block in &flow.cfg.order {
        let header_of = flow.loop_headed_by(block).map(|id| &flow.loops[id]);
        let is_optional = header_of.is_some_and(|each| can_be_repeated(func, each));
        let inherited = inherited(&flow, &last, block).filter(|_| header_of.is_none());
        let mut add = |func: &mut Function, is_header: bool| {
            let checkpoint = func.new_inst(
                Op::Checkpoint(sites.next_key()),
                &[],
                &[],
                OriginId::FUNCTION,
            );
            func.blocks[block].insts.push(checkpoint);
            sites.push(Site {
                block,
                checkpoint,
                is_header,
                is_optional: is_header && is_optional,
            });
            Some(checkpoint)
        };
        let insts = std::mem::take(&mut func.blocks[block].insts);
        last[block] = inherited.or_else(|| add(func, header_of.is_some()));
        for inst in insts {
            func.blocks[block].insts.push(inst);
            if needs_checkpoint(func.insts[inst].op) {
                last[block] = add(func, false);
            }
        }
        if is_preheader[block] && func.blocks[block].insts.last().copied() != last[block] {
            last[block] = add(func, false);
        }
    }
    if fill_in_states(func, &flow) {
        return Some(sites);
    }
    remove_checkpoints(func);
    None
}

fn can_be_repeated(func: &Function, each: &Loop) -> bool {
    let mut insts = func.insts_in(&each.blocks);
    each.is_innermost && !insts.any(|inst| needs_checkpoint(func.insts[inst].op))
}

/// The checkpoint that all edges into a block agree on, unless one of them leaves a loop.
fn inherited(
    flow: &Flow,
    last: &SecondaryMap<Block, Option<InstId>>,
    block: Block,
) -> Option<InstId> {
    let preds = &flow.cfg.preds[block];
    let first = last[preds.first()?.block];
    let leaves_loop = |from: Block| flow.loop_of[from].is_some_and(|id| !flow.contains(id, block));
    first.filter(|_| {
        preds
            .iter()
            .all(|pred| last[pred.block] == first && !leaves_loop(pred.block))
    })
}

/// Gives each checkpoint the values that are live there, and tells whether they are few enough.
fn fill_in_states(func: &mut Function, flow: &Flow) -> bool {
    let liveness = Liveness::new(func, &flow.cfg, |_, _| true);
    let mut total = 0;
    for &block in &flow.cfg.order {
        let mut live = liveness.before_terminator(func, block);
        for inst in func.blocks[block].insts.clone().into_iter().rev() {
            liveness.step_back(func, inst, &mut live);
            if let Op::Checkpoint(_) = func.insts[inst].op {
                total += live.len();
                func.insts[inst].args = live.iter().copied().collect();
            }
            if total > MOST_STATE {
                return false;
            }
        }
    }
    true
}

fn remove_checkpoints(func: &mut Function) {
    func.retain_insts(|inst| !matches!(inst.op, Op::Checkpoint(_)));
}

/// Ties each guard to its checkpoint, and takes the checkpoints out of their blocks, so that unused
/// ones keep nothing alive. Tells whether there is any guard.
pub fn bind_guards(func: &mut Function) -> bool {
    let flow = Flow::new(func);
    let mut has_guards = false;
    let mut last: SecondaryMap<Block, Option<InstId>> = SecondaryMap::new();
    for &block in &flow.cfg.order {
        last[block] = flow
            .dominators
            .parent(block)
            .and_then(|parent| last[parent]);
        for &id in &func.blocks[block].insts {
            let inst = &mut func.insts[id];
            if let Op::Checkpoint(_) = inst.op {
                last[block] = Some(id);
            } else if inst.op.is_guard() {
                inst.checkpoint = last[block];
                has_guards = true;
            }
        }
    }
    remove_checkpoints(func);
    has_guards
}
