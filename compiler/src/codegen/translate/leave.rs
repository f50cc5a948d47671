//! The ways out of a function: returning, failing, and leaving for another version.

use std::mem::offset_of;
use std::sync::Arc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use jitc_runtime::Context;
use jitc_runtime::object::OBJECT_TAG;
use rustc_hash::FxHashMap;

use super::{Convention, Translator, WORD, Words, untrapped};
use crate::codegen::exit::{self, Cause, Failure, Resumption, VersionLinks};
use crate::codegen::position::Position;
use crate::codegen::{Gate, stubs};
use crate::ir::{Access, Constant, InstId, Op, Ty, Value};

/// What a function that has failed gives for a counted result: a reference to address zero. Testing
/// for it is quicker than reading the context.
pub const NO_OBJECT: i64 = OBJECT_TAG as i64;

/// The most exits that share a block. Register allocation takes time in the square of that number.
const MOST_SHARING: usize = 64;

/// The code of a block that many exits share. It is given the buffer and the description.
type SharedCode = fn(&mut Translator<'_>, clif::Value, clif::Value);

/// A block that stores some values, and goes to a shared one with the address of its description.
struct Exit {
    block: clif::Block,
    values: Vec<Value>,
    description: *const (),
    shared: clif::Block,
    position: Position,
}

/// The exits that a function has so far. They are filled in after its body.
#[derive(Default)]
pub struct Leaving {
    exits: Vec<Exit>,
    shared: Vec<(clif::Block, SharedCode)>,
    /// The blocks that call the runtime. Each takes the address of a description.
    fail: Option<clif::Block>,
    resume: Option<clif::Block>,
    /// Guards with the same checkpoint and the same references share an exit.
    guards: FxHashMap<(InstId, bool, Vec<Value>), clif::Block>,
}

impl Translator<'_> {
    pub(super) fn give_back(&mut self, results: &[clif::Value]) {
        let Some(address) = self.results else {
            self.ins().return_(results);
            return;
        };
        if let Convention::Gate(word) = self.convention {
            let value = self.read(Access::Global(word), &[], Ty::Float);
            self.store(value, address, 0);
            let success = self.ins().iconst(I32, 0);
            self.ins().return_(&[success]);
            return;
        }
        for (&word, position) in results.iter().zip(0..) {
            self.store(word, address, position * WORD);
        }
        self.ins().return_(&[]);
    }

    fn return_nothing(&mut self) {
        if let Some((gate, value)) = self.gate.zip(self.results) {
            let on_failure = self.load(I64, gate, offset_of!(Gate, on_failure) as i32);
            let status = self.call_at(on_failure, stubs::with_status(2), &[gate, value]);
            self.ins().return_(&status);
            return;
        }
        let func = self.func;
        let nothing = |&ty: &Ty| match ty.is_counted() {
            true => self.word(NO_OBJECT),
            false => self.constant(Constant::zero(ty)),
        };
        let results: Words = func.results.iter().map(nothing).collect();
        self.give_back(&results);
    }

    /// A block to go to if this instruction fails.
    pub(super) fn failure_exit(&mut self, id: InstId, cause: Cause) -> clif::Block {
        let inst = &self.func.insts[id];
        let held = &self.prepared.held[id];
        let operands = if cause == Cause::Index {
            &inst.args[..]
        } else {
            &[]
        };
        let marks = self.func.call_sites(inst.origin).map(|site| site.to_mark());
        let failure = Arc::new(Failure {
            cause,
            held: held.len(),
            marks: marks.collect(),
        });
        if self.exits.failures.len().is_multiple_of(MOST_SHARING) {
            self.leaving.fail = None;
        }
        let shared = self.leaving.fail.unwrap_or_else(|| {
            self.shared_exit(|this, buffer, description| this.fail(buffer, description))
        });
        self.leaving.fail = Some(shared);
        let block = self.exit_to(
            shared,
            [held, operands].concat(),
            Arc::as_ptr(&failure).cast(),
        );
        self.exits.failures.push(failure);
        block
    }

    /// A block to go to if this guard does not hold.
    pub(super) fn guard_exit(&mut self, id: InstId) -> clif::Block {
        let func = self.func;
        let held = &self.prepared.held[id];
        let checkpoint = func.insts[id].checkpoint;
        let checkpoint = checkpoint.expect("internal error: a guard has no checkpoint");
        let Op::Checkpoint(site) = func.insts[checkpoint].op else {
            unreachable!("internal error: a guard is tied to something else")
        };
        let is_reentry = matches!(func.insts[id].op, Op::CountDown | Op::Reenter);
        let key = (checkpoint, is_reentry, held.clone());
        if let Some(&block) = self.leaving.guards.get(&key) {
            return block;
        }
        let state = func.state(id).iter().map(|&value| func.ty(value)).collect();
        let resumption = Arc::new(Resumption {
            site,
            is_reentry,
            state,
            held: held.len(),
        });
        let shared = self.leaving.resume.unwrap_or_else(|| {
            self.shared_exit(|this, buffer, description| this.resume(buffer, description))
        });
        self.leaving.resume = Some(shared);
        let block = self.exit_to(
            shared,
            [func.state(id), held].concat(),
            Arc::as_ptr(&resumption).cast(),
        );
        self.exits.resumptions.push(resumption);
        self.leaving.guards.insert(key, block);
        block
    }

    /// The words of some values, with the low and then the high one for each that is wide.
    fn flattened(&mut self, values: &[Value]) -> Words {
        let mut words = Words::new();
        for &value in values {
            let word = self.value(value);
            match self.func.ty(value) {
                Ty::Wide => words.extend(<[_; 2]>::from(self.ins().isplit(word))),
                _ => words.push(word),
            }
        }
        words
    }

    fn exit_to(
        &mut self,
        shared: clif::Block,
        values: Vec<Value>,
        description: *const (),
    ) -> clif::Block {
        let block = self.cold_block();
        self.leaving.exits.push(Exit {
            block,
            values,
            description,
            shared,
            position: self.position,
        });
        block
    }

    fn shared_exit(&mut self, code: SharedCode) -> clif::Block {
        let block = self.cold_block();
        self.leaving.shared.push((block, code));
        block
    }

    pub(super) fn fill_exits(&mut self) {
        for exit in std::mem::take(&mut self.leaving.exits) {
            self.go_to(exit.block);
            self.position = exit.position;
            let values = self.flattened(&exit.values);
            self.fill_buffer(&values);
            let description = self.word(exit.description as i64);
            self.jump(exit.shared, &[description]);
        }
        for (block, code) in std::mem::take(&mut self.leaving.shared) {
            self.go_to(block);
            let description = self.param(block, I64);
            let buffer = self.buffer_address(0);
            code(self, buffer, description);
        }
    }

    /// Calls a function of three words, which needs the context to be current.
    fn call_exit(&mut self, function: *const (), args: [clif::Value; 3]) {
        if self.gate.is_none() {
            self.call_c(function, &args, &[]);
            return;
        }
        let mut words = Words::from_slice(&[self.context(), self.word(function as i64)]);
        words.extend(args);
        self.call_c(exit::in_context as *const (), &words, &[]);
    }

    fn fail(&mut self, buffer: clif::Value, description: clif::Value) {
        let unused = self.word(0);
        self.call_exit(exit::fail as *const (), [buffer, description, unused]);
        self.return_nothing();
    }

    /// One of the addresses that the versions share. A listing has zero.
    fn link(&self, which: fn(VersionLinks) -> *const ()) -> *const () {
        self.links.versions.map_or(std::ptr::null(), which)
    }

    fn resume(&mut self, buffer: clif::Value, description: clif::Value) {
        let versions = self.word(self.link(|links| links.versions) as i64);
        self.call_exit(
            self.link(|links| links.resume as *const ()),
            [buffer, description, versions],
        );
        let nothing = self.cold_block();
        let failed = self.context_field(Context::FAILED);
        self.branch_if(failed, nothing);
        let results = self.read_buffer(&self.func.results);
        self.give_back(&results);
        self.go_to(nothing);
        self.return_nothing();
    }

    pub(super) fn count_down(&mut self, id: InstId) {
        let exit = self.guard_exit(id);
        let address = self.word(self.link(|links| links.countdown.cast()) as i64);
        let left = self.load(I32, address, 0);
        let fewer = self.ins().iadd_imm_s(left, -1);
        self.ins().store(untrapped(), fewer, address, 0);
        let delay = self.func.small_of(self.func.insts[id].args[0]).unwrap_or(0);
        let is_over = self
            .ins()
            .icmp_imm_s(IntCC::SignedLessThanOrEqual, fewer, -delay);
        self.branch_if(is_over, exit);
    }

    /// Tells the profile of `original` about a value that a fast version would not expect.
    pub(super) fn observe(&mut self, original: Value, value: Value) {
        let word = self.value(value);
        let unusual = self.cold_block();
        let done = self.block();
        match self.func.ty(value) {
            Ty::Ref => self.branch_if_holds_objects(word, unusual),
            Ty::Bool => self.branch_if(word, unusual),
            _ => {
                let tag_and_sign = self.ins().band_imm_s(word, i64::MIN | OBJECT_TAG as i64);
                self.branch_if(tag_and_sign, unusual);
            }
        }
        self.jump(done, &[]);

        self.go_to(unusual);
        let versions = self.word(self.link(|links| links.versions) as i64);
        let number = self.word(original.as_u32().into());
        self.fill_buffer(&[versions, number, word]);
        let buffer = self.buffer_address(0);
        self.call_c(
            self.link(|links| links.observe as *const ()),
            &[buffer],
            &[],
        );
        self.jump(done, &[]);
        self.go_to(done);
    }
}
