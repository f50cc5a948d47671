//! Runs element-wise loops on lanes.
//!
//! Such a loop is one block, in which each iteration reads and writes only its own entries. Apart
//! from its counter it may carry integer totals. It gets a [`kernel`] before it, which a processor
//! with wide registers runs. One that has only floats and no guards also gets a main loop on
//! [`lanes`] of 128 bits. This runs last, with guards bound.

mod kernel;
mod lanes;

use rustc_hash::FxHashMap;

use super::unroll;
use crate::ir::cfg::{Flow, Homes, LoopId};
use crate::ir::kernel::Reduction;
use crate::ir::{Access, Block, Function, Inst, Op, Terminator, Ty, Value};
use crate::opt::loops::{Counter, split_offset};
use crate::typed::prim::{Comparison, IntOp};

/// Each total takes a register.
const MOST_TOTALS: usize = 4;

/// What a value of the loop is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// It rises by one in each iteration.
    Index,
    /// It has one lane for each iteration.
    Lanes,
    /// A parameter plus some terms. Its lanes mean something only in their sum.
    Sum(Value),
    /// The comparison of such a sum with a constant, which only a guard may take.
    Bound,
    /// The test that ends the loop.
    Exit,
}

/// A parameter of the loop other than its counter.
struct Total {
    position: usize,
    param: Value,
    next: Value,
    reduction: Reduction,
}

struct Plan {
    preheader: Block,
    body: Block,
    roles: FxHashMap<Value, Role>,
    totals: Vec<Total>,
    /// Whether its entries are bytes, and not words.
    has_bytes: bool,
    /// Whether it computes with integers, or has guards.
    needs_kernel: bool,
}

/// Speeds up a loop of one block, whose counter ascends, as far as its kind allows.
pub fn add_main_loops(
    func: &mut Function,
    flow: &Flow,
    homes: &Homes,
    id: LoopId,
    mut counter: Counter,
) {
    let each = &flow.loops[id];
    let plan = Plan::new(func, flow, homes, id, &counter);
    if let Some(plan) = &plan {
        kernel::add_kernel(func, plan, &mut counter);
    }
    match plan {
        Some(plan) if !plan.needs_kernel => lanes::add_main_loop(func, &plan, &counter),
        // Only a loop inside another is likely to repay the time that unrolling takes to compile.
        _ if each.parent.is_some() => unroll::unroll(func, &counter, each.preheader(), each.header),
        _ => {}
    }
}

impl Plan {
    fn new(
        func: &Function,
        flow: &Flow,
        homes: &Homes,
        id: LoopId,
        counter: &Counter,
    ) -> Option<Plan> {
        let each = &flow.loops[id];
        let body: Vec<&Inst> = func
            .insts_in(&each.blocks)
            .map(|inst| &func.insts[inst])
            .collect();
        let accesses: Vec<&Inst> = body
            .iter()
            .copied()
            .filter(|inst| inst.op.access().is_some())
            .collect();
        let mut plan = Plan {
            preheader: each.preheader(),
            body: each.header,
            roles: FxHashMap::from_iter([(counter.param, Role::Index)]),
            totals: Vec::new(),
            has_bytes: accesses.first()?.op.access() == Some(Access::Byte),
            needs_kernel: false,
        };
        plan.find_totals(func, &func.edge(each.latches[0]).args, counter)?;
        for inst in &body {
            plan.classify(func, inst, &|value| {
                flow.is_invariant(func, homes, id, value)
            })?;
        }
        let goes_on = |total: &Total| plan.roles.get(&total.next) == plan.roles.get(&total.param);
        let does_something =
            !plan.totals.is_empty() || accesses.iter().any(|inst| inst.writes().is_some());
        let is_sound = plan.totals.iter().all(goes_on) && are_independent(func, &accesses);
        (does_something && is_sound && !(plan.has_bytes && plan.needs_kernel)).then_some(plan)
    }

    /// `nexts` are the arguments of the edge back.
    fn find_totals(&mut self, func: &Function, nexts: &[Value], counter: &Counter) -> Option<()> {
        for (position, &param) in func.blocks[self.body].params.iter().enumerate() {
            if param == counter.param {
                continue;
            }
            if func.ty(param) != Ty::Small || self.totals.len() == MOST_TOTALS {
                return None;
            }
            let next = nexts[position];
            let extreme = extreme_of(func, self.body, param, next);
            let role = if extreme.is_some() {
                Role::Lanes
            } else {
                Role::Sum(param)
            };
            let reduction = extreme.unwrap_or(Reduction::Sum);
            self.roles.insert(param, role);
            self.totals.push(Total {
                position,
                param,
                next,
                reduction,
            });
            self.needs_kernel = true;
        }
        Some(())
    }

    /// Finds the role of an instruction's result, if it can run on lanes.
    fn classify(
        &mut self,
        func: &Function,
        inst: &Inst,
        is_invariant: &dyn Fn(Value) -> bool,
    ) -> Option<()> {
        let role = |position: usize| self.roles.get(&inst.args[position]).copied();
        let is_fixed = |position: usize| is_invariant(inst.args[position]);
        let is_data = |position: usize| {
            let is_plain = !func.ty(inst.args[position]).is_counted();
            is_plain && (role(position) == Some(Role::Lanes) || is_fixed(position))
        };
        let has_only_data = (0..inst.args.len()).all(is_data);
        let is_element = |access, entry: Value| {
            let has_right_size = match access {
                Access::Byte => self.has_bytes,
                // A bool in a word is 0 or 1, not a mask.
                Access::Entry { width: 1, .. } | Access::Column => {
                    !self.has_bytes && matches!(func.ty(entry), Ty::Small | Ty::Int | Ty::Float)
                }
                // A host's integers are not tagged.
                Access::Host(_) => !self.has_bytes && func.ty(entry) == Ty::Float,
                _ => false,
            };
            has_right_size && is_fixed(0) && role(1) == Some(Role::Index)
        };
        let is_exit = matches!(func.blocks[self.body].terminator, Terminator::Branch(tested, _) if inst.results.contains(&tested));
        let found = match inst.op {
            Op::Poll => return Some(()),
            Op::Store { access, old: None }
                if is_element(access, *inst.args.last()?) && is_data(2) =>
            {
                // Only a bool can be spread over bytes.
                return (!self.has_bytes || !is_fixed(2) || func.ty(inst.args[2]) == Ty::Bool)
                    .then_some(());
            }
            Op::Guard(_) if has_only_data || role(0) == Some(Role::Bound) => {
                self.needs_kernel = true;
                return Some(());
            }
            Op::Load(access) if is_element(access, inst.results[0]) => Role::Lanes,
            Op::GuardSmall if role(0) == Some(Role::Lanes) => Role::Lanes,
            Op::Small(small) => match (small.op, role(0), role(1)) {
                (IntOp::Add | IntOp::Sub, Some(Role::Index), _)
                    if !small.checked && is_fixed(1) =>
                {
                    Role::Index
                }
                (IntOp::Add, _, Some(Role::Index)) if !small.checked && is_fixed(0) => Role::Index,
                (IntOp::Add | IntOp::Sub, Some(sum @ Role::Sum(_)), _) if is_data(1) => sum,
                (IntOp::Add, _, Some(sum @ Role::Sum(_))) if is_data(0) => sum,
                _ => has_only_data.then_some(Role::Lanes)?,
            },
            Op::Compare(_) if is_exit => Role::Exit,
            Op::Compare(_) if matches!(role(0), Some(Role::Sum(_))) => Role::Bound,
            Op::Select
                if is_data(0) && role(1) == role(2) && matches!(role(1), Some(Role::Sum(_))) =>
            {
                role(1)?
            }
            Op::Compare(_)
            | Op::FloatBinary(_)
            | Op::FloatUnary(_)
            | Op::FloatCompare(_)
            | Op::Math(_)
            | Op::Select
                if has_only_data && !self.has_bytes =>
            {
                Role::Lanes
            }
            _ => return None,
        };
        self.needs_kernel |= found == Role::Lanes
            && matches!(inst.op, Op::Small(_) | Op::Compare(_) | Op::GuardSmall);
        self.roles.insert(inst.results[0], found);
        Some(())
    }
}

/// Within the memory that is written, an iteration must keep to its own entry, and read it first.
fn are_independent(func: &Function, accesses: &[&Inst]) -> bool {
    accesses.iter().enumerate().all(|(position, store)| {
        let Some(memory) = store.writes() else {
            return true;
        };
        let is_read_later = accesses[position..]
            .iter()
            .any(|other| other.reads() == Some(memory));
        let mut overlapping = accesses
            .iter()
            .filter(|other| other.reads().or(other.writes()) == Some(memory));
        !is_read_later
            && overlapping.all(|other| {
                other.args[0] == store.args[0]
                    && split_offset(func, other.args[1]) == split_offset(func, store.args[1])
            })
    })
}

/// Whether `next` is the lesser or the greater of `param` and another value, and the loop has no
/// other use for either.
fn extreme_of(func: &Function, body: Block, param: Value, next: Value) -> Option<Reduction> {
    let select = func.producer(next).filter(|inst| inst.op == Op::Select)?;
    let (comparison, a, b) = func.comparison(select.args[0], true)?;
    let uses = |value: Value| {
        let args = func.blocks[body]
            .insts
            .iter()
            .flat_map(|&inst| &func.insts[inst].args);
        args.filter(|&&arg| arg == value).count()
    };
    if [a, b].iter().all(|&side| side != param)
        || [param, select.args[0], next].map(uses) != [2, 1, 0]
    {
        return None;
    }
    let picks = match select.args[1..] {
        [then, otherwise] if (then, otherwise) == (a, b) => comparison,
        [then, otherwise] if (then, otherwise) == (b, a) => comparison.swapped(),
        _ => return None,
    };
    match picks {
        Comparison::Lt | Comparison::Le => Some(Reduction::Least),
        Comparison::Gt | Comparison::Ge => Some(Reduction::Greatest),
        Comparison::Eq | Comparison::Ne => None,
    }
}
