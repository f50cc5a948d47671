//! Translates one function from our IR to Cranelift's.

mod call;
mod control;
mod float;
mod int;
mod leave;
mod memory;
mod object;
mod once;
mod word;

use cranelift_codegen::cursor::FuncCursor;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, F64X2, I8, I64};
use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder, MemFlagsData, Signature};
use cranelift_codegen::isa::CallConv;
use cranelift_entity::SecondaryMap;
use jitc_runtime::{Context, Word};
use smallvec::SmallVec;

use super::exit::{Cause, Exits};
use super::position::Position;
use super::{Links, stubs};
use crate::ir::cfg::Flow;
use crate::ir::{Block, Function, InstId, Op, OriginId, Terminator, Ty, Value};
use crate::opt::{Prepared, Tier};

const WORD: i32 = size_of::<Word>() as i32;

type Words = SmallVec<[clif::Value; 4]>;

/// How a function is called.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Convention {
    /// By compiled code, with its arguments in registers.
    Script,
    /// By a fast version that gives up, with the address of its arguments.
    Resumed,
    /// See [`BareCode`](super::BareCode).
    Bare,
}

fn machine_type(ty: Ty) -> clif::Type {
    match ty {
        Ty::Small | Ty::Int | Ty::Ref | Ty::Union | Ty::Payload => I64,
        Ty::Float => F64,
        Ty::Bool => I8,
        Ty::Lanes | Ty::Mask => F64X2,
    }
}

fn script_signature(
    params: impl IntoIterator<Item = Ty>,
    results: impl IntoIterator<Item = Ty>,
) -> Signature {
    let abi = |ty| AbiParam::new(machine_type(ty));
    Signature {
        params: params.into_iter().map(abi).collect(),
        returns: results.into_iter().map(abi).collect(),
        call_conv: CallConv::Tail,
    }
}

/// Accesses cannot trap. They need not be aligned, since lanes start at any entry.
fn untrapped() -> MemFlagsData {
    MemFlagsData::new().with_notrap()
}

pub fn translate(
    prepared: &Prepared,
    convention: Convention,
    links: &Links,
    exits: &mut Exits,
) -> clif::Function {
    let func = &prepared.func;
    let results = func.results.iter().copied();
    let signature = match convention {
        Convention::Script => {
            script_signature(func.params().iter().map(|&param| func.ty(param)), results)
        }
        Convention::Resumed => script_signature([Ty::Ref], results),
        Convention::Bare => Signature {
            call_conv: stubs::c_convention(),
            ..script_signature([Ty::Ref], results)
        },
    };
    let mut clif = clif::Function::with_name_signature(Default::default(), signature);
    let flow = Flow::new(func);
    let frame = if prepared.tier == Tier::Once {
        once::Frame::new(func, &flow)
    } else {
        once::Frame::default()
    };
    let stack_slot = clif.create_sized_stack_slot(clif::StackSlotData::new(
        clif::StackSlotKind::ExplicitSlot,
        frame.size * WORD as u32,
        3,
    ));
    let (values, blocks, leaving, signatures) = Default::default();
    let cursor = FuncCursor::new(&mut clif);
    let mut translator = Translator {
        prepared,
        func,
        links,
        exits,
        cursor,
        stack_slot,
        frame,
        values,
        blocks,
        leaving,
        signatures,
        in_fast_loop: false,
        position: Position {
            origin: OriginId::FUNCTION,
            depth: 0,
            tests_overflow: false,
        },
    };
    translator.body(&flow, convention);
    clif
}

struct Translator<'a> {
    prepared: &'a Prepared,
    func: &'a Function,
    links: &'a Links,
    exits: &'a mut Exits,
    cursor: FuncCursor<'a>,
    /// It holds the frame, and then the buffer: the words that are passed to and from the runtime.
    stack_slot: clif::StackSlot,
    frame: once::Frame,
    values: SecondaryMap<Value, Option<clif::Value>>,
    blocks: SecondaryMap<Block, Option<clif::Block>>,
    leaving: leave::Leaving,
    signatures: rustc_hash::FxHashMap<Signature, clif::SigRef>,
    in_fast_loop: bool,
    position: Position,
}

impl Translator<'_> {
    fn body(&mut self, flow: &Flow, convention: Convention) {
        let func = self.func;
        for &block in &flow.cfg.order {
            let is_cold = block != func.entry
                && matches!(func.blocks[block].terminator, Terminator::Unreachable);
            self.blocks[block] = Some(if is_cold {
                self.cold_block()
            } else {
                self.block()
            });
        }
        for &block in &flow.cfg.order {
            self.go_to(self.target(block));
            self.in_fast_loop = self.prepared.tier == Tier::Fast && flow.loop_of[block].is_some();
            let is_innermost = flow.loop_of[block].is_some_and(|id| flow.loops[id].is_innermost);
            self.position.depth = if self.in_fast_loop && is_innermost {
                flow.enclosing(block).count() as u32
            } else {
                0
            };
            self.params(
                block,
                block == func.entry && convention != Convention::Script,
            );
            let has_tables = self.is_compact() && flow.loop_of[block].is_none();
            let is_tabled = |&inst: &InstId| has_tables && once::is_tabled(func, &func.insts[inst]);
            for run in func.blocks[block]
                .insts
                .chunk_by(|a, b| is_tabled(a) && is_tabled(b))
            {
                self.position.origin = func.insts[run[0]].origin;
                if is_tabled(&run[0]) {
                    self.table(run);
                } else {
                    let words = self.inst(run[0]);
                    self.define(&func.insts[run[0]].results, &words);
                }
            }
            self.terminator(&func.blocks[block].terminator);
        }
    }

    /// With `by_address`, the block takes the address of its arguments.
    fn params(&mut self, block: Block, by_address: bool) {
        let func = self.func;
        let target = self.target(block);
        let address = by_address.then(|| self.param(target, I64));
        let word = |(&param, position): (&Value, i32)| match address {
            Some(address) => self.load(machine_type(func.ty(param)), address, position * WORD),
            None => self.param(target, machine_type(func.ty(param))),
        };
        let words: Words = func.blocks[block]
            .params
            .iter()
            .zip(0..)
            .map(word)
            .collect();
        self.define(&func.blocks[block].params, &words);
    }

    fn define(&mut self, values: &[Value], words: &[clif::Value]) {
        for (&value, &word) in values.iter().zip(words) {
            self.values[value] = Some(word);
            if let Some(slot) = self.frame.slots[value] {
                let frame = self.frame_address();
                self.store(word, frame, slot as i32 * WORD);
            }
        }
    }

    /// Whether the function has the [form](once) that is quick to compile.
    fn is_compact(&self) -> bool {
        self.prepared.tier == Tier::Once
    }

    fn inst(&mut self, id: InstId) -> Words {
        let inst = &self.func.insts[id];
        let args = &inst.args[..];
        let result = match inst.op {
            Op::Arithmetic(op) => self.arithmetic(id, op),
            Op::Small(small) => {
                let exit = small.checked.then(|| self.guard_exit(id));
                self.small_op(small, args[0], args[1], exit)
            }
            Op::Compare(comparison) => self.compare(id, comparison),
            Op::ClampSmall => self.clamp_small(id),
            Op::IntToFloat => self.int_to_float(id),
            Op::FloatToInt => self.float_to_int(id),
            Op::GuardFloatToSmall => {
                let exit = self.guard_exit(id);
                self.float_to_small(args[0], exit)
            }
            Op::FloatBinary(op) => self.float_binary(op, args),
            Op::FloatUnary(op) => self.float_unary(op, args[0]),
            Op::FloatCompare(comparison) => self.float_compare(comparison, args),
            Op::Math(prim) => self.math(prim, args),
            Op::Select => self.select(args),
            Op::Splat => self.splat(args[0], self.func.ty(inst.results[0])),
            Op::Pin => self.value(args[0]),
            Op::Load(access) => self.read(access, args, self.func.ty(inst.results[0])),
            Op::UnshareAt { access, grow } => self.unshare_at(id, access, grow),
            Op::Unshare { .. } => {
                let row = self.value(args[0]);
                self.unshare(id, row, args.get(1).copied(), |_, _| {})
            }
            Op::NewRow {
                shape,
                capacity,
                length,
            } => self.new_row(id, shape, capacity, length),
            Op::Lengthen => self.lengthen(args[0]),
            Op::Length => {
                let row = self.value(args[0]);
                self.length(row)
            }
            Op::CheckIndex | Op::GuardIndex => self.check_index(id),
            Op::NewRecord { shape, label } => self.new_record(id, shape, label),
            Op::Variant => self.variant(args[0]),
            Op::GuardSmall => {
                let word = self.value(args[0]);
                let exit = self.guard_exit(id);
                self.branch_if_object(word, exit);
                word
            }
            Op::Character => return self.call_prim(id, crate::typed::prim::text::FROM_BYTE),
            Op::Call(_) | Op::CallClosure => return self.call_script(id),
            Op::CallHost(index) => return self.call_host(id, index),
            Op::CallPrim(prim) => return self.call_prim(id, prim),
            Op::Store { .. }
            | Op::Extend
            | Op::ExtendWithDigits
            | Op::CheckStack
            | Op::Poll
            | Op::Checkpoint(_)
            | Op::Guard(_)
            | Op::GuardPlain
            | Op::GuardObject
            | Op::GuardVariant(_)
            | Op::Refine(_)
            | Op::Retain
            | Op::Release => {
                self.statement(id);
                return Words::new();
            }
        };
        Words::from_slice(&[result])
    }

    /// An instruction without a result.
    fn statement(&mut self, id: InstId) {
        let inst = &self.func.insts[id];
        if let Op::Store { access, old } = inst.op {
            return self.write(access, &inst.args, old);
        }
        let args = self.all(&inst.args);
        match inst.op {
            Op::Extend => _ = self.call_runtime(jitc_runtime::support::extend, &args, &[]),
            Op::ExtendWithDigits => self.extend_with_digits(args[0], args[1]),
            Op::CheckStack => {
                let exit = self.failure_exit(id, Cause::Stack);
                let top = self.ins().get_frame_pointer(I64);
                let limit = self.context_field(Context::STACK_LIMIT);
                self.branch_on(IntCC::UnsignedLessThan, top, limit, exit);
            }
            Op::Poll => {
                let exit = self.failure_exit(id, Cause::Interrupt);
                let flag = self.context_field(Context::INTERRUPT);
                let raised = self.load(I8, flag, 0);
                self.branch_if(raised, exit);
            }
            Op::Guard(expected) => {
                let exit = self.guard_exit(id);
                self.branch_when(args[0], !expected, exit);
            }
            Op::GuardPlain => {
                let exit = self.guard_exit(id);
                self.branch_if_holds_objects(args[0], exit);
            }
            Op::GuardObject => {
                let exit = self.guard_exit(id);
                self.branch_unless_object(args[0], exit);
            }
            Op::GuardVariant(variant) => {
                let exit = self.guard_exit(id);
                let expected = self.small(variant.into());
                self.branch_on(IntCC::NotEqual, args[0], expected, exit);
            }
            Op::Retain => self.retain(args[0], self.func.ty(inst.args[0])),
            Op::Release => self.release(args[0], self.func.ty(inst.args[0])),
            op => unreachable!("internal error: `{op}` reached the code generator"),
        }
    }
}
