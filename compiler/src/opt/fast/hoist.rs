//! Loop-invariant code motion (LICM): moves what is the same in every iteration of a loop, guards
//! included, to its preheader. See Muchnick, "Advanced Compiler Design and Implementation", 13.2.
//!
//! It assumes a fast version whose guards are not yet bound. Safety never depends on position: a
//! load can leave only with its operands, and those come from the tests that make it safe.
//!
//! - An entry's index comes from `guard_index`.
//! - A payload comes from `refine`, which leaves only by becoming `guard_variant`.
//! - Any other object may be a placeholder before the loop, so the load gets a `guard_object`.
//!
//! ```text
//!                                      row = guard_variant.1 tag, word
//! loop:                                object = guard_object row
//!     row = refine.1 tag, word    =>   size = length object
//!     size = length row            loop:
//! ```

use cranelift_entity::SecondaryMap;

use crate::ir::cfg::{Flow, Homes, LoopId};
use crate::ir::{Access, Block, Function, Inst, InstId, Op, Ty, Value};
use crate::opt::general::unshare::versions_of;
use crate::opt::loops::{Changes, with_preheaders};
use crate::typed::prim::IntOp;

pub fn hoist_invariants(func: &mut Function) -> bool {
    let flow = with_preheaders(func);
    let mut homes = flow.cfg.homes(func);
    let mut changed = false;
    for id in flow.loops.keys() {
        let mut hoister = Hoister {
            changes: Changes::of(func, &flow, id),
            func,
            flow: &flow,
            homes: &mut homes,
            id,
        };
        changed |= hoister.hoist();
    }
    func.resolve_all();
    changed
}

struct Hoister<'a> {
    func: &'a mut Function,
    flow: &'a Flow,
    homes: &'a mut Homes,
    id: LoopId,
    changes: Changes,
}

impl Hoister<'_> {
    fn hoist(&mut self) -> bool {
        let each = &self.flow.loops[self.id];
        let before = self.func.blocks[each.preheader()].insts.len();
        let mut is_always_run: SecondaryMap<Block, bool> = SecondaryMap::new();
        for block in self.flow.always_run(self.func, self.id) {
            is_always_run[block] = true;
        }
        let first_versions = self.first_versions();
        // What could leave an inner loop is in that loop's preheader by now.
        let flow = self.flow;
        let own = self.id;
        for &block in each
            .blocks
            .iter()
            .filter(|&&block| flow.loop_of[block] == Some(own))
        {
            let mut insts = std::mem::take(&mut self.func.blocks[block].insts);
            insts.retain(|&id| {
                self.func.resolve_args(id);
                if let Op::Length | Op::GuardPlain = self.func.insts[id].op {
                    let row = self.func.unguarded(self.func.insts[id].args[0]);
                    self.func.insts[id].args[0] =
                        first_versions[row].unwrap_or(self.func.insts[id].args[0]);
                }
                !self.try_hoist(id, is_always_run[block])
            });
            self.func.blocks[block].insts = insts;
        }
        self.func.blocks[each.preheader()].insts.len() > before
    }

    /// For each row that the loop only stores into, the row that it was before: one with the same
    /// length, and as plain.
    fn first_versions(&self) -> SecondaryMap<Value, Option<Value>> {
        let each = &self.flow.loops[self.id];
        let mut firsts = SecondaryMap::new();
        let params = self.func.blocks[each.header]
            .params
            .iter()
            .zip(&self.func.edge(each.entries[0]).args);
        let mut sources = None;
        for (&param, &first) in params.filter(|&(&param, _)| self.func.ty(param) == Ty::Ref) {
            let sources = sources.get_or_insert_with(|| self.flow.cfg.param_sources(self.func));
            for version in versions_of(self.func, self.flow, sources, self.id, param)
                .into_iter()
                .flatten()
            {
                firsts[version] = Some(first);
            }
        }
        firsts
    }

    fn try_hoist(&mut self, id: InstId, is_always_run: bool) -> bool {
        let inst = self.func.insts[id].clone();
        let is_invariant = inst
            .args
            .iter()
            .all(|&arg| self.flow.is_invariant(self.func, self.homes, self.id, arg));
        if !is_invariant
            || inst
                .reads()
                .is_some_and(|memory| self.changes.include(memory))
            || !self.is_worth_it(&inst, is_always_run)
        {
            return false;
        }
        let preheader = self.flow.loops[self.id].preheader();
        match inst.op {
            Op::Refine(variant) => self.func.insts[id].op = Op::GuardVariant(variant),
            Op::Length | Op::GuardPlain | Op::Load(Access::Field(_) | Access::Cell { .. }) => {
                let object =
                    self.func
                        .append(preheader, Op::GuardObject, &inst.args, Ty::Ref, inst.origin);
                self.homes[object] = Some(preheader);
                self.func.insts[id].args[0] = object;
            }
            _ => {}
        }
        self.func.blocks[preheader].insts.push(id);
        for &result in inst.results.iter() {
            self.homes[result] = Some(preheader);
        }
        true
    }

    /// What may not run at all is hoisted only if it is cheap and unlikely to fail.
    fn is_worth_it(&self, inst: &Inst, is_always_run: bool) -> bool {
        match inst.op {
            Op::Small(small) => {
                is_always_run
                    || !small.checked
                    || matches!(small.op, IntOp::Add | IntOp::Sub | IntOp::Mul)
            }
            Op::Guard(_)
            | Op::GuardDistinct
            | Op::Character
            | Op::GuardIndex
            | Op::GuardFloatToSmall
            | Op::Math(_) => is_always_run,
            Op::Refine(_) | Op::GuardVariant(_) => is_always_run,
            Op::Word { .. } => is_always_run || !(inst.op.is_guard() || inst.op.can_fail()),
            // An integer literal is loaded only if it is big, so this guard would be sure to fail.
            Op::GuardSmall => {
                let is_literal = |inst: &Inst| matches!(inst.op, Op::Load(Access::Constant(_)));
                is_always_run || !self.func.producer(inst.args[0]).is_some_and(is_literal)
            }

            Op::Load(_) | Op::Length | Op::Variant | Op::GuardPlain | Op::GuardObject => true,
            Op::Compare(_) | Op::ClampSmall | Op::IntToFloat | Op::Select => true,
            Op::FloatBinary(_) | Op::FloatUnary(_) | Op::FloatCompare(_) => true,
            _ => false,
        }
    }
}
