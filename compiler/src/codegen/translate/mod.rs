//! Translates one function from our IR to Cranelift's.

mod bits;
mod call;
mod control;
mod float;
mod int;
mod kernel;
mod leave;
mod memory;
mod object;
mod word;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData};
use cranelift_entity::SecondaryMap;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use jitc_runtime::Context;
use smallvec::SmallVec;

use super::Target;
use super::exit::{Cause, Exits, VersionLinks};
use super::position::Position;
use super::stubs::{self, WORD, machine_type, script_signature};
use crate::interp::Slots;
use crate::ir::cfg::Flow;
use crate::ir::{Block, Callee, Constant, Function, InstId, Op, OriginId, Terminator, Value};
use crate::opt::{Prepared, Tier};
use crate::typed::prim;

type Words = SmallVec<[clif::Value; 4]>;

/// How a function is called.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Convention {
    /// By compiled code, under this name, with its arguments in registers.
    Script(Callee),
    /// By Rust, as a C function of two buffers: one with its arguments, and one for its results.
    Buffer,
    /// By anything that can call a C function, as [`GateCode`](super::GateCode). It is for a
    /// [self-contained](Prepared::is_self_contained) entry, which leaves its float in this global word.
    Gate(u32),
}

/// The addresses that generated code holds.
pub struct Links<'a> {
    pub slots: &'a Slots,
    pub preserving_call: usize,
    /// Whether kernels are run.
    pub has_avx2: bool,
    /// Absent if the function has no other versions, or is only listed.
    pub versions: Option<VersionLinks>,
}

/// Accesses cannot trap. They need not be aligned, since lanes start at any entry.
fn untrapped() -> MemFlagsData {
    MemFlagsData::new().with_notrap()
}

pub fn translate(
    prepared: &Prepared,
    convention: Convention,
    links: &Links<'_>,
    exits: &mut Exits,
) -> clif::Function {
    let func = &prepared.func;
    let results = func.results.iter().copied();
    let signature = match convention {
        Convention::Script(_) => {
            script_signature(func.params().iter().map(|&param| func.ty(param)), results)
        }
        Convention::Buffer => stubs::signature(stubs::c_convention(), 2),
        Convention::Gate(_) => stubs::with_status(2),
    };
    let mut clif = clif::Function::with_name_signature(Default::default(), signature);
    let flow = Flow::new(func);
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut clif, &mut context);
    let stack_slot = builder.create_sized_stack_slot(clif::StackSlotData::new(
        clif::StackSlotKind::ExplicitSlot,
        0,
        3,
    ));
    let mut translator = Translator {
        prepared,
        func,
        links,
        exits,
        builder,
        stack_slot,
        convention,
        results: None,
        gate: None,
        values: SecondaryMap::new(),
        blocks: SecondaryMap::new(),
        leaving: leave::Leaving::default(),
        signatures: rustc_hash::FxHashMap::default(),
        scaled_indices: rustc_hash::FxHashMap::default(),
        in_fast_loop: false,
        position: Position {
            origin: OriginId::FUNCTION,
            depth: 0,
            tests_overflow: false,
            activity: Default::default(),
        },
    };
    translator.body(&flow);
    translator.fill_exits();
    translator.builder.seal_all_blocks();
    translator
        .builder
        .finalize(Target::host().isa().frontend_config());
    clif
}

struct Translator<'a> {
    prepared: &'a Prepared,
    func: &'a Function,
    links: &'a Links<'a>,
    exits: &'a mut Exits,
    builder: FunctionBuilder<'a>,
    /// The buffer: the words that are passed to and from the runtime.
    stack_slot: clif::StackSlot,
    convention: Convention,
    /// The address for the results, if they are not returned in registers.
    results: Option<clif::Value>,
    /// The gate that it is given, if its context is there and not in the pinned register.
    gate: Option<clif::Value>,
    values: SecondaryMap<Value, Option<clif::Value>>,
    blocks: SecondaryMap<Block, Option<clif::Block>>,
    leaving: leave::Leaving,
    signatures: rustc_hash::FxHashMap<clif::Signature, clif::SigRef>,
    scaled_indices: rustc_hash::FxHashMap<(Option<clif::Block>, clif::Value, i64), clif::Value>,
    in_fast_loop: bool,
    position: Position,
}

impl Translator<'_> {
    fn body(&mut self, flow: &Flow) {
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
            self.params(block);
            for &inst in &func.blocks[block].insts {
                self.position.origin = func.insts[inst].origin;
                self.position.activity = super::map::activity(func, inst);
                let words = self.inst(inst);
                self.define(&func.insts[inst].results, &words);
            }
            self.position.activity = Default::default();
            self.terminator(&func.blocks[block].terminator);
        }
    }

    fn params(&mut self, block: Block) {
        let func = self.func;
        let target = self.target(block);
        let mut address = None;
        if block == func.entry && self.convention == Convention::Buffer {
            address = Some(self.param(target, I64));
            self.results = Some(self.param(target, I64));
        }
        if block == func.entry && matches!(self.convention, Convention::Gate(_)) {
            self.gate = Some(self.param(target, I64));
            self.results = Some(self.param(target, I64));
        }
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
        }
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
            Op::Word { op, signed } => self.on_words(id, op, signed),
            Op::CallPrim(prim) if prim == prim::row::ZEROED => self.zeroed_row(id),
            Op::CallPrim(prim) if prim == prim::rat::QUOTIENT_TO_FLOAT => {
                self.quotient_to_float(id)
            }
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
            Op::Pin => self.pin(args[0]),
            Op::Seldom => self.constant(Constant::Bool(true)),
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
            Op::Kernel(kernel) => return self.kernel(&self.func.kernels[kernel], args),
            Op::Character => return self.call_prim(id, prim::text::FROM_BYTE),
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
            | Op::GuardDistinct
            | Op::GuardObject
            | Op::GuardVariant(_)
            | Op::Refine(_)
            | Op::Observe(_)
            | Op::CountDown
            | Op::Reenter
            | Op::Retain
            | Op::Dissolve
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
            Op::GuardDistinct => {
                let exit = self.guard_exit(id);
                self.branch_on(IntCC::Equal, args[0], args[1], exit);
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
            Op::Observe(original) => self.observe(original, inst.args[0]),
            Op::CountDown => self.count_down(id),
            Op::Dissolve => self.dissolve(inst.args[0], &inst.args[1..]),
            Op::Reenter => {
                let exit = self.guard_exit(id);
                let always = self.word(1);
                self.branch_if(always, exit);
            }
            Op::Retain => self.retain(args[0], self.func.ty(inst.args[0])),
            Op::Release => self.release(args[0], self.func.ty(inst.args[0])),
            op => unreachable!("internal error: `{op}` reached the code generator"),
        }
    }
}
