//! The versions of one function, and the ways between them.
//!
//! ```text
//!            a guard fails                      a countdown ends at a loop header
//! fast  ------------------>  general, from     ---------------------------------->  fast, from
//!                            that checkpoint   <----------------------------------  that header
//!                                                        a guard fails
//! ```
//!
//! All are made from one [`General`], and name its checkpoints, so their number is bounded. The
//! general ones record a [`Profile`], which tells later fast ones what not to assume.

use std::sync::Arc;

use cranelift_entity::PrimaryMap;

use super::checkpoints::{Site, bind_guards, place_checkpoints};
use super::profile::Profile;
use crate::ir::cfg::{Cfg, Flow};
use crate::ir::ssa::{Twin, merge_definitions};
use crate::ir::{
    Access, Block, Edge, Function, InstId, Op, OriginId, SiteId, Terminator, Ty, Value,
};
use crate::opt::{Prepared, Tier, cleanup, dead};
use crate::typed::Program;

/// A function's general version, with its checkpoints.
pub struct General {
    func: Function,
    sites: PrimaryMap<SiteId, Site>,
}

impl General {
    /// Gives the function back if it has too many live values at too many effects.
    pub(in crate::opt) fn new(mut func: Function) -> Result<Arc<General>, Box<Function>> {
        match place_checkpoints(&mut func) {
            Some(sites) => Ok(Arc::new(General { func, sites })),
            None => Err(Box::new(func)),
        }
    }

    pub fn function(&self) -> &Function {
        &self.func
    }

    pub fn site_count(&self) -> usize {
        self.sites.len()
    }

    /// The values with which the function goes on from a site: its frame state.
    pub fn state(&self, site: SiteId) -> &[Value] {
        &self.func.insts[self.sites[site].checkpoint].args
    }

    /// A copy with only the checkpoints that `keep` selects.
    fn copy_with(&self, keep: impl Fn(&Site) -> bool) -> Function {
        let mut func = self.func.clone();
        func.retain_insts(
            |inst| !matches!(inst.op, Op::Checkpoint(site) if !keep(&self.sites[site])),
        );
        func
    }

    /// The whole function, to run in place of a fast version.
    pub(super) fn whole(&self) -> Prepared {
        Prepared::new(self.copy_with(|_| false), Tier::General, None)
    }

    /// A fast version of the whole function.
    pub fn fast(self: &Arc<Self>, program: &Program, profile: Profile) -> Prepared {
        let func = self.copy_with(|site| !site.is_optional);
        super::make_fast(program, func, profile, self)
    }

    /// A fast version that takes over the state at a loop header.
    ///
    /// It ends at the header of any loop around that one, and hands over to the version that starts
    /// there. Otherwise it would have the nest inside out, and lose all hoisting.
    pub fn reentry(
        self: &Arc<Self>,
        program: &Program,
        site: SiteId,
        mut profile: Profile,
    ) -> Prepared {
        let mut func = self.copy_with(|_| true);
        let header = self.sites[site].block;
        let flow = Flow::new(&func);
        for outer in flow.enclosing(header).skip(1) {
            end_at(&mut func, flow.loops[outer].header, &mut profile);
        }
        // The definitions outside the loop are out of reach now, so their values can be parameters.
        let entry = func.new_block();
        let params = func.blocks[header].params.clone();
        let mut args: Vec<Value> = params
            .iter()
            .map(|&param| func.zero(func.ty(param)))
            .collect();
        for &value in self.state(site) {
            match params.iter().position(|&param| param == value) {
                Some(position) => {
                    args[position] = func.new_param(entry, func.ty(value));
                    profile[args[position]] = profile[value];
                }
                None => func.adopt_param(entry, value),
            }
        }
        func.blocks[entry].terminator = Terminator::Jump(Edge::with(header, args));
        // The tests of the parameters need a checkpoint before them.
        let state = func.blocks[entry].params.clone();
        func.append_effect(entry, Op::Checkpoint(site), &state, OriginId::FUNCTION);
        restart(&mut func, entry, " (again)");
        super::make_fast(program, func, profile, self)
    }

    /// A general version that takes over the state at a site, and does all that is left to do.
    ///
    /// Each level of a nest waits `delay` iterations longer before it hands over. So a short loop leaves
    /// that to the one around it, and gets no version of its own.
    pub fn continuation(self: &Arc<Self>, site: SiteId, delay: u32) -> Prepared {
        let mut func = self.func.clone();
        let Site {
            block, checkpoint, ..
        } = self.sites[site];
        add_observers(&mut func);
        let rest = func.split_block(block, position_of(&func, block, checkpoint));
        func.retain_insts(
            |inst| !matches!(inst.op, Op::Checkpoint(site) if !self.sites[site].is_header),
        );
        add_countdowns(&mut func, delay);

        let homes = Cfg::new(&func).homes(&func);
        let entry = func.new_block();
        let twin = |&original: &Value| Twin {
            original,
            home: homes[original].expect("internal error: a live value has no definition"),
            twin: func.new_param(entry, func.ty(original)),
            block: entry,
        };
        let twins: Vec<Twin> = self.state(site).iter().map(twin).collect();
        func.blocks[entry].terminator = Terminator::Jump(Edge::to(rest));
        restart(&mut func, entry, " (general)");
        merge_definitions(&mut func, &twins);
        cleanup::cleanup(&mut func);
        bind_guards(&mut func);
        dead::remove_dead(&mut func);
        Prepared::new(func, Tier::General, Some(self.clone()))
    }
}

fn position_of(func: &Function, block: Block, inst: InstId) -> usize {
    let position = func.blocks[block]
        .insts
        .iter()
        .position(|&each| each == inst);
    position.expect("internal error: a checkpoint has moved")
}

/// Makes `entry` the start of a version that owns all its parameters.
fn restart(func: &mut Function, entry: Block, suffix: &str) {
    func.entry = entry;
    func.has_closure = false;
    func.name.push_str(suffix);
}

/// Makes a loop header, whose first instruction is its checkpoint, hand over to another version.
/// It gets new parameters, since the old ones now stand for what the version started with.
fn end_at(func: &mut Function, header: Block, profile: &mut Profile) {
    let mut renamed = rustc_hash::FxHashMap::default();
    for old in std::mem::take(&mut func.blocks[header].params) {
        let new = func.new_param(header, func.ty(old));
        profile[new] = profile[old];
        renamed.insert(old, new);
    }
    let checkpoint = func.copy_inst(func.blocks[header].insts[0], &mut renamed);
    func.blocks[header].insts = vec![checkpoint];
    func.append_effect(header, Op::Reenter, &[], OriginId::FUNCTION);
    let zeros = func
        .results
        .clone()
        .into_iter()
        .map(|ty| func.zero(ty))
        .collect();
    func.blocks[header].terminator = Terminator::Return(zeros);
}

fn add_countdowns(func: &mut Function, delay: u32) {
    let flow = Flow::new(func);
    for &block in &flow.cfg.order {
        for inst in std::mem::take(&mut func.blocks[block].insts) {
            func.blocks[block].insts.push(inst);
            if let Op::Checkpoint(_) = func.insts[inst].op {
                let levels = flow.enclosing(block).skip(1).count() as i64;
                let delay = func.small(levels * i64::from(delay));
                func.append_effect(block, Op::CountDown, &[delay], OriginId::FUNCTION);
            }
        }
    }
}

/// Observes each integer where it is defined, each path that is seldom taken, and each row of integers where it is used.
fn add_observers(func: &mut Function) {
    for block in func.block_order() {
        let observe = |func: &mut Function, value| {
            func.append_effect(block, Op::Observe(value), &[value], OriginId::FUNCTION)
        };
        let mut defined = func.blocks[block].params.clone();
        for id in std::mem::take(&mut func.blocks[block].insts) {
            let inst = func.insts[id].clone();
            // This comes before a checkpoint, whose state lacks the values that are dead.
            for value in defined.drain(..) {
                if func.ty(value) == Ty::Int {
                    observe(func, value);
                }
            }
            let has_integer = match inst.op {
                Op::Store { old, .. } => old == Some(Ty::Int),
                _ => inst
                    .results
                    .iter()
                    .any(|&result| func.ty(result) == Ty::Int),
            };
            if has_integer
                && matches!(
                    inst.op.access(),
                    Some(Access::Entry {
                        holds_refs: false,
                        ..
                    })
                )
            {
                observe(func, inst.args[0]);
            }
            func.blocks[block].insts.push(id);
            if inst.op == Op::Seldom {
                observe(func, inst.results[0]);
            }
            defined.extend(inst.results);
        }
        for value in defined {
            if func.ty(value) == Ty::Int {
                observe(func, value);
            }
        }
    }
}
