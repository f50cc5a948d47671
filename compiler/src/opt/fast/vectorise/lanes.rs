//! Gives an element-wise loop without guards a [main loop](crate::opt::fast::unroll), with a few
//! copies of its body on lanes of 128 bits.

use rustc_hash::FxHashMap;

use super::{Plan, Role};
use crate::ir::{Block, Function, Inst, Op, OriginId, Ty, Value, Values};
use crate::opt::fast::unroll::MainLoop;
use crate::opt::loops::{Counter, split_offset};
use crate::typed::prim::IntOp;

/// The body has four copies if they stay within this many instructions, and otherwise two.
const UNROLLED_SIZE: usize = 64;

pub(super) fn add_main_loop(func: &mut Function, plan: &Plan, counter: &Counter) {
    let body = func.blocks[plan.body].insts.clone();
    let width = if plan.has_bytes { 16 } else { 2 };
    let copies = if 4 * body.len() <= UNROLLED_SIZE {
        4
    } else {
        2
    };
    let main = MainLoop::new(func, counter, plan.preheader, plan.body, width * copies);
    let mut copier = Copier {
        plan,
        setup: main.setup,
        header: main.body,
        renamed: FxHashMap::from_iter([(counter.param, main.index)]),
        splats: FxHashMap::default(),
    };
    for copy in 0..copies {
        for &id in &body {
            let inst = func.insts[id].clone();
            match inst.results.first().map(|result| plan.roles[result]) {
                Some(Role::Exit) => {}
                _ if inst.op != Op::Poll && !matches!(inst.op, Op::Small(_)) => {
                    copier.on_lanes(func, &inst, copy * width)
                }
                _ if copy == 0 => {
                    let scalar = func.copy_inst(id, &mut copier.renamed);
                    func.blocks[main.body].insts.push(scalar);
                }
                _ => {}
            }
        }
    }
    let carried = [main.index][..].into();
    main.close(func, carried);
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
        if func.ty(value) == Ty::Bool && !self.plan.has_bytes {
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
