//! The points at which a fast version can hand over to the general one.
//!
//! Every path to an instruction has the same last checkpoint, and no effect follows that. So a
//! guard resumes from its nearest dominating checkpoint, and the general version repeats what
//! little lies between the two.

use cranelift_entity::{PrimaryMap, SecondaryMap};

use crate::ir::cfg::Flow;
use crate::ir::liveness::Liveness;
use crate::ir::ssa::{Twin, merge_definitions};
use crate::ir::{Block, Edge, Function, InstId, Op, OriginId, SiteId, Terminator, Ty};
use crate::opt::loops::with_preheaders;
use crate::opt::{MOST_STATE, Prepared, Tier, cleanup, dead};

/// A function's general version, with its checkpoints.
pub struct General {
    func: Function,
    sites: PrimaryMap<SiteId, (Block, InstId)>,
}

/// A primitive that gives a number may have worked long for it, so it is not repeated either.
fn needs_checkpoint(op: Op) -> bool {
    op.has_effect()
        || matches!(op, Op::CallPrim(prim) if prim.slots.iter().any(|slot| slot.is_counted()))
}

impl General {
    /// Gives the function back if it has too many live values at too many effects.
    pub(in crate::opt) fn new(mut func: Function) -> Result<General, Box<Function>> {
        let flow = with_preheaders(&mut func);
        let mut general = General {
            func,
            sites: PrimaryMap::new(),
        };
        general.place_checkpoints(&flow);
        let func = &mut general.func;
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
                    remove_checkpoints(func);
                    return Err(Box::new(general.func));
                }
            }
        }
        Ok(general)
    }

    /// An innermost loop without effects has no checkpoint: it is run again from its start, at most
    /// once, and in return keeps no old values alive. Every other loop has one before it and one in it.
    fn place_checkpoints(&mut self, flow: &Flow) {
        let mut is_preheader = SecondaryMap::new();
        flow.loops
            .values()
            .for_each(|each| is_preheader[each.preheader()] = true);
        let mut last: SecondaryMap<Block, Option<InstId>> = SecondaryMap::new();
        for &block in &flow.cfg.order {
            let func = &self.func;
            let preds = &flow.cfg.preds[block];
            let leaves_loop = preds
                .iter()
                .any(|pred| flow.loop_of[pred.block].is_some_and(|id| !flow.contains(id, block)));
            let inherited = match flow.loop_headed_by(block).map(|id| &flow.loops[id]) {
                Some(each)
                    if !each.is_innermost
                        || func
                            .insts_in(&each.blocks)
                            .any(|inst| needs_checkpoint(func.insts[inst].op)) =>
                {
                    None
                }
                Some(each) => last[each.preheader()],
                None => preds
                    .first()
                    .and_then(|first| last[first.block])
                    .filter(|&same| {
                        !leaves_loop && preds.iter().all(|pred| last[pred.block] == Some(same))
                    }),
            };
            last[block] = inherited;
            let insts = std::mem::take(&mut self.func.blocks[block].insts);
            if inherited.is_none() {
                last[block] = Some(self.add_checkpoint(block));
            }
            for inst in insts {
                self.func.blocks[block].insts.push(inst);
                if needs_checkpoint(self.func.insts[inst].op) {
                    last[block] = Some(self.add_checkpoint(block));
                }
            }
            if is_preheader[block] && self.func.blocks[block].insts.last().copied() != last[block] {
                last[block] = Some(self.add_checkpoint(block));
            }
        }
    }

    fn add_checkpoint(&mut self, block: Block) -> InstId {
        let checkpoint = self.func.new_inst(
            Op::Checkpoint(self.sites.next_key()),
            &[],
            &[],
            OriginId::FUNCTION,
        );
        self.func.blocks[block].insts.push(checkpoint);
        self.sites.push((block, checkpoint));
        checkpoint
    }

    pub(super) fn function(&self) -> &Function {
        &self.func
    }

    /// The whole function, to run in place of a fast version.
    pub(super) fn whole(&self) -> Prepared {
        let mut func = self.func.clone();
        remove_checkpoints(&mut func);
        Prepared::unguarded(func, Tier::General)
    }

    /// The types of the values with which the general version goes on from a site.
    pub fn state_types(&self, site: SiteId) -> impl Iterator<Item = Ty> {
        self.func.insts[self.sites[site].1]
            .args
            .iter()
            .map(|&value| self.func.ty(value))
    }

    /// A function that takes over the state at a site, and does all that is left to do from there.
    pub fn continuation(&self, site: SiteId) -> Prepared {
        let mut func = self.func.clone();
        let (block, checkpoint) = self.sites[site];
        let position = func.blocks[block]
            .insts
            .iter()
            .position(|&inst| inst == checkpoint);
        let rest = func.split_block(
            block,
            position.expect("internal error: a checkpoint has moved"),
        );
        remove_checkpoints(&mut func);
        let homes = crate::ir::cfg::Cfg::new(&func).homes(&func);
        let entry = func.new_block();
        let twins: Vec<Twin> = self.func.insts[checkpoint]
            .args
            .iter()
            .map(|&original| {
                let home = homes[original].expect("internal error: a live value has no definition");
                Twin {
                    original,
                    home,
                    twin: func.new_param(entry, func.ty(original)),
                    block: entry,
                }
            })
            .collect();
        func.blocks[entry].terminator = Terminator::Jump(Edge::to(rest));
        func.entry = entry;
        func.has_closure = false;
        func.name.push_str(" (general)");
        merge_definitions(&mut func, &twins);
        cleanup::cleanup(&mut func);
        dead::remove_dead(&mut func);
        Prepared::unguarded(func, Tier::General)
    }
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
