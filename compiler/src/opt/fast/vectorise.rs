//! Runs element-wise loops on lanes.
//!
//! Such a loop is one block without guards, whose only parameter is its counter. It gets a
//! [main loop](super::unroll) with a few copies of its body, each on lanes. The code
//! generator may run every other copy at twice the width, so their number is even, and no pass but
//! the removal of dead code may change them afterwards.

use rustc_hash::FxHashMap;

use super::unroll::MainLoop;
use crate::ir::cfg::{Flow, Homes, LoopId};
use crate::ir::{Access, Block, Function, Inst, Op, OriginId, Ty, Value, Values};
use crate::opt::loops::{Counter, split_offset};
use crate::typed::prim::IntOp;

/// The body has four copies if they stay within this many instructions, and otherwise two.
const UNROLLED_SIZE: usize = 64;

/// What a value of the loop is to the copy.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// It rises by one in each iteration.
    Index,
    /// It has one lane for each iteration.
    Lanes,
    /// It has no part in the copy.
    Exit,
}

/// Gives a loop of one block, whose counter ascends, a main loop on lanes, if it is element-wise.
pub fn vectorise(
    func: &mut Function,
    flow: &Flow,
    homes: &Homes,
    id: LoopId,
    counter: &Counter,
) -> bool {
    let Some(plan) = Plan::new(func, flow, homes, id, counter.param) else {
        return false;
    };
    plan.carry_out(
        func,
        counter,
        flow.loops[id].preheader(),
        flow.loops[id].header,
    );
    true
}

struct Plan {
    roles: FxHashMap<Value, Role>,
    /// How many entries fit in lanes.
    width: i64,
}

impl Plan {
    fn new(
        func: &Function,
        flow: &Flow,
        homes: &Homes,
        id: LoopId,
        counter: Value,
    ) -> Option<Plan> {
        let body: Vec<&Inst> = func
            .insts_in(&flow.loops[id].blocks)
            .map(|inst| &func.insts[inst])
            .collect();
        let accesses: Vec<&Inst> = body
            .iter()
            .copied()
            .filter(|inst| inst.op.access().is_some())
            .collect();
        let stores: Vec<&Inst> = accesses
            .iter()
            .copied()
            .filter(|inst| inst.results.is_empty())
            .collect();
        let has_bytes = stores
            .first()
            .filter(|_| func.blocks[flow.loops[id].header].params == [counter])?
            .op
            .access()
            == Some(Access::Byte);
        let mut roles = FxHashMap::from_iter([(counter, Role::Index)]);
        for inst in &body {
            let role = |position: usize| roles.get(&inst.args[position]).copied();
            let is_fixed =
                |position: usize| flow.is_invariant(func, homes, id, inst.args[position]);
            let is_data =
                |position: usize| role(position) == Some(Role::Lanes) || is_fixed(position);
            let is_element = |access| match access {
                Access::Entry { width: 1, .. }
                | Access::Column
                | Access::Host(_)
                | Access::Byte => {
                    is_fixed(0)
                        && role(1) == Some(Role::Index)
                        && has_bytes == (access == Access::Byte)
                }
                _ => false,
            };
            let is_plain = |value: Value| !func.ty(value).is_counted();
            let role = match inst.op {
                Op::Poll => continue,
                Op::Store { access, old: None }
                    if is_element(access) && is_data(2) && is_plain(inst.args[2]) =>
                {
                    // Only a bool can be spread over bytes.
                    (!has_bytes || !is_fixed(2) || func.ty(inst.args[2]) == Ty::Bool)
                        .then_some(())?;
                    continue;
                }
                Op::Load(access) if is_element(access) && is_plain(inst.results[0]) => Role::Lanes,
                op if op == Op::unchecked(IntOp::Sub)
                    && role(0) == Some(Role::Index)
                    && is_fixed(1) =>
                {
                    Role::Index
                }
                Op::Small(small)
                    if !small.checked && matches!(small.op, IntOp::Add | IntOp::Sub) =>
                {
                    let rises = role(0) == Some(Role::Index) && is_fixed(1)
                        || small.op == IntOp::Add && is_fixed(0) && role(1) == Some(Role::Index);
                    rises.then_some(Role::Index)?
                }
                Op::Compare(_) => Role::Exit,
                Op::FloatBinary(_)
                | Op::FloatUnary(_)
                | Op::FloatCompare(_)
                | Op::Math(_)
                | Op::Select
                    if !has_bytes =>
                {
                    (0..inst.args.len()).all(is_data).then_some(Role::Lanes)?
                }
                _ => return None,
            };
            roles.insert(inst.results[0], role);
        }
        // Within the memory that is written, an iteration must keep to its own entry.
        let is_independent = |store: &&Inst| {
            let may_overlap = |other: &&&Inst| other.reads().or(other.writes()) == store.writes();
            accesses.iter().filter(may_overlap).all(|other| {
                other.args[0] == store.args[0]
                    && split_offset(func, other.args[1]) == split_offset(func, store.args[1])
            })
        };
        // A bool in a word is 0 or 1, not a mask.
        let has_word_bool = |inst: &&Inst| {
            !has_bytes
                && func.ty(*inst
                    .results
                    .first()
                    .unwrap_or(&inst.args[inst.args.len() - 1]))
                    == Ty::Bool
        };
        (stores.iter().all(is_independent) && !accesses.iter().any(has_word_bool)).then_some(Plan {
            roles,
            width: if has_bytes { 16 } else { 2 },
        })
    }

    fn carry_out(&self, func: &mut Function, counter: &Counter, preheader: Block, original: Block) {
        let body = func.blocks[original].insts.clone();
        let copies = if 4 * body.len() <= UNROLLED_SIZE {
            4
        } else {
            2
        };
        let main = MainLoop::new(func, counter, preheader, original, self.width * copies);
        let header = main.body;
        let renamed = FxHashMap::from_iter([(counter.param, main.index)]);
        let mut copier = Copier {
            plan: self,
            setup: main.setup,
            header,
            renamed,
            splats: FxHashMap::default(),
        };
        for copy in 0..copies {
            for &id in &body {
                let inst = func.insts[id].clone();
                match inst.results.first().map(|result| self.roles[result]) {
                    Some(Role::Exit) => {}
                    _ if inst.op != Op::Poll && !matches!(inst.op, Op::Small(_)) => {
                        copier.on_lanes(func, &inst, copy * self.width)
                    }
                    _ if copy == 0 => {
                        let scalar = func.copy_inst(id, &mut copier.renamed);
                        func.blocks[header].insts.push(scalar);
                    }
                    _ => {}
                }
            }
        }
        let carried = [main.index][..].into();
        main.close(func, carried);
    }
}

struct Copier<'a> {
    plan: &'a Plan,
    setup: Block,
    header: Block,
    renamed: FxHashMap<Value, Value>,
    splats: FxHashMap<Value, Value>,
}

impl Copier<'_> {
    fn lanes_type(&self, func: &Function, value: Value) -> Ty {
        if func.ty(value) == Ty::Bool && self.plan.width == 2 {
            Ty::Mask
        } else {
            Ty::Lanes
        }
    }

    fn lanes(&mut self, func: &mut Function, value: Value) -> Value {
        let ty = self.lanes_type(func, value);
        match self.renamed.get(&value) {
            Some(&lanes) => lanes,
            None => *self.splats.entry(value).or_insert_with(|| {
                func.append(self.setup, Op::Splat, &[value], ty, OriginId::FUNCTION)
            }),
        }
    }

    /// Copies an instruction for the iterations from `ahead` on.
    fn on_lanes(&mut self, func: &mut Function, inst: &Inst, ahead: i64) {
        let mut args = Values::new();
        if inst.op.access().is_some() {
            let (base, offset) = self.index_parts(func, inst.args[1]);
            let parts = [self.renamed[&base], func.small(offset + ahead)];
            args.extend([
                inst.args[0],
                func.append(
                    self.header,
                    Op::unchecked(IntOp::Add),
                    &parts,
                    Ty::Small,
                    inst.origin,
                ),
            ]);
        }
        let data: Values = inst.args[args.len()..]
            .iter()
            .map(|&arg| self.lanes(func, arg))
            .collect();
        args.extend(data);
        match inst.results.first() {
            Some(&result) => {
                _ = self.renamed.insert(
                    result,
                    func.append(
                        self.header,
                        inst.op,
                        &args,
                        self.lanes_type(func, result),
                        inst.origin,
                    ),
                )
            }
            None => func.append_effect(self.header, inst.op, &args, inst.origin),
        }
    }

    /// An index as another index of the loop plus a constant, which costs nothing in an address.
    fn index_parts(&self, func: &Function, index: Value) -> (Value, i64) {
        Some(split_offset(func, index))
            .filter(|(base, _)| self.renamed.contains_key(base))
            .unwrap_or((index, 0))
    }
}
