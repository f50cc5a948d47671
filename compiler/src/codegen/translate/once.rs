//! The form of a function that must above all be quick to compile.
//!
//! Values that are counted or live long stay in the function's frame, so the register allocator has
//! little to do and an exit has nothing to store. Outside loops, calls of the runtime go in
//! [tables](crate::codegen::table).

use std::sync::Arc;

use cranelift_codegen::ir::types::I8;
use cranelift_entity::SecondaryMap;
use jitc_runtime::abi::Entry;
use jitc_runtime::support;
use smallvec::SmallVec;

use super::Translator;
use crate::codegen::exit::Cause;
use crate::codegen::table::{self, Operand, Step, Table};
use crate::ir::cfg::Flow;
use crate::ir::{Access, Constant, Function, Inst, InstId, Op, Ty, Value};
use crate::typed::prim;

/// The word of the frame that each value has, if any.
#[derive(Default)]
pub struct Frame {
    pub slots: SecondaryMap<Value, Option<u32>>,
    pub size: u32,
}

impl Frame {
    pub fn new(func: &Function, flow: &Flow) -> Frame {
        let homes = flow.cfg.homes(func);
        let mut frame = Frame::default();
        for &block in &flow.cfg.order {
            let data = &func.blocks[block];
            let mut place = |value: Value, is_needed: bool| {
                let is_framed = homes[value]
                    .is_some_and(|home| is_needed || home != block || func.ty(value).is_counted());
                if is_framed && frame.slots[value].is_none() {
                    frame.slots[value] = Some(frame.size);
                    frame.size += 1;
                }
            };
            data.params
                .iter()
                .copied()
                .chain(data.terminator.uses())
                .for_each(|value| place(value, false));
            for inst in data.insts.iter().map(|&inst| &func.insts[inst]) {
                // An exit may be laid out far away, and a failed index check takes its operands there.
                let is_needed = inst.op == Op::CheckIndex
                    || flow.loop_of[block].is_none() && is_tabled(func, inst);
                inst.args
                    .iter()
                    .chain(&inst.results)
                    .for_each(|&value| place(value, is_needed));
            }
        }
        frame
    }
}

/// The runtime function that does what an instruction does.
fn entry_of(func: &Function, inst: &Inst) -> Option<Entry> {
    Some(match inst.op {
        Op::Arithmetic(op) => prim::int::arithmetic(op).entry,
        Op::Compare(comparison) if inst.args.iter().any(|&arg| func.ty(arg) == Ty::Int) => {
            prim::int::comparison(comparison).entry
        }
        Op::IntToFloat => prim::int::TO_FLOAT.entry,
        Op::FloatToInt => prim::float::TO_INT.entry,
        Op::Character => prim::text::FROM_BYTE.entry,
        Op::CallPrim(prim) => prim.entry,
        Op::Length => prim::row::LENGTH.entry,
        Op::CheckIndex => support::check_index,
        Op::Unshare { .. }
        | Op::UnshareAt {
            access: Access::Global(_),
            ..
        } => support::reserve,
        Op::Lengthen => support::lengthen,
        Op::Extend => support::extend,
        Op::Load(Access::Entry { .. }) => support::load_word,
        Op::Store {
            access: Access::Entry { .. },
            ..
        } => support::store_word,
        Op::Retain => support::retain,
        Op::Release => support::release,
        _ => return None,
    })
}

fn global_of(inst: &Inst) -> Option<Operand> {
    let (Access::Global(word) | Access::Constant(word)) = inst.op.access()? else {
        return None;
    };
    Some(Operand::Global(word))
}

pub fn is_tabled(func: &Function, inst: &Inst) -> bool {
    entry_of(func, inst).is_some() || global_of(inst).is_some()
}

impl Translator<'_> {
    pub(super) fn slot(&self, value: Value) -> u32 {
        self.frame.slots[value].expect("internal error: a value has no word in the frame")
    }

    fn operand(&self, value: Value) -> Operand {
        match self.func.constant_of(value) {
            Some(Constant::Small(small)) => Operand::Constant(jitc_runtime::int::tagged(small)),
            Some(Constant::Float(bits)) => Operand::Constant(bits),
            Some(Constant::Bool(bool)) => Operand::Constant(bool.into()),
            None => Operand::Slot(self.slot(value)),
        }
    }

    fn call_step(&self, id: InstId) -> Step {
        let inst = &self.func.insts[id];
        let mut args: SmallVec<_> = global_of(inst)
            .into_iter()
            .chain(inst.args.iter().map(|&arg| self.operand(arg)))
            .collect();
        if let Some(Access::Entry { word, .. }) = inst.op.access() {
            args.insert(2, Operand::Constant(word.into()));
        }
        match inst.op {
            Op::Unshare { grow: false } | Op::UnshareAt { grow: false, .. } => {
                args.push(Operand::Constant(0))
            }
            Op::Store { old, .. } => args.push(Operand::Constant(old.is_some().into())),
            _ => {}
        }
        Step::Call {
            entry: entry_of(self.func, inst).expect("internal error: an instruction has no step"),
            args,
            results: inst
                .results
                .iter()
                .map(|&result| self.slot(result))
                .collect(),
            failure: inst.op.can_fail().then(|| self.failure(id, Cause::Raised)),
        }
    }

    pub(super) fn table(&mut self, insts: &[InstId]) {
        let mut steps = Vec::with_capacity(insts.len());
        for &id in insts {
            let inst = &self.func.insts[id];
            match (inst.op, global_of(inst)) {
                (Op::Store { old, .. }, Some(global)) => {
                    let release = |_| Step::Call {
                        entry: support::release,
                        args: [global][..].into(),
                        results: Default::default(),
                        failure: None,
                    };
                    steps.extend(old.map(release));
                    steps.push(Step::Copy {
                        from: self.operand(inst.args[0]),
                        to: global,
                    });
                }
                (Op::UnshareAt { .. }, Some(global)) => steps.extend([
                    self.call_step(id),
                    Step::Copy {
                        from: self.operand(inst.results[0]),
                        to: global,
                    },
                ]),
                (_, Some(global)) => steps.push(Step::Copy {
                    from: global,
                    to: self.operand(inst.results[0]),
                }),
                (_, None) => steps.push(self.call_step(id)),
            }
        }
        let table = Arc::new(Table(steps));
        let args = [self.frame_address(), self.word(Arc::as_ptr(&table) as i64)];
        self.exits.tables.push(table);
        let failed = self.call_c(table::run as *const (), &args, &[I8])[0];
        if insts
            .iter()
            .any(|&inst| self.func.insts[inst].op.can_fail())
        {
            let exit = self.cold_block();
            self.aside(exit, Self::return_nothing);
            self.branch_if(failed, exit);
        }
    }
}
