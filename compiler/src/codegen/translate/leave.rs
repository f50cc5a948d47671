//! The ways out of a function: returning, failing, and leaving for another version.

use std::sync::Arc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use jitc_runtime::Context;
use jitc_runtime::object::OBJECT_TAG;
use rustc_hash::FxHashMap;

use super::{Translator, WORD, Words, untrapped};
use crate::codegen::exit::{self, Cause, Failure, Resumption, VersionLinks};
use crate::ir::{Constant, InstId, Op, Ty, Value};

/// What a function that has failed gives for a counted result: a reference to address zero. Testing
/// for it is quicker than reading the context.
pub const NO_OBJECT: i64 = OBJECT_TAG as i64;

/// The most exits that share a block. Register allocation takes time in the square of that number.
const MOST_SHARING: usize = 64;

/// The exits that a function has so far.
#[derive(Default)]
pub struct Leaving {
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
        for (&word, position) in results.iter().zip(0..) {
            self.store(word, address, position * WORD);
        }
        self.ins().return_(&[]);
    }

    fn return_nothing(&mut self) {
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
        let shared = self
            .leaving
            .fail
            .unwrap_or_else(|| self.shared_exit(Self::fail));
        self.leaving.fail = Some(shared);
        let block = self.exit_to(
            shared,
            &[held, operands].concat(),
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
        let shared = self
            .leaving
            .resume
            .unwrap_or_else(|| self.shared_exit(Self::resume));
        self.leaving.resume = Some(shared);
        let block = self.exit_to(
            shared,
            &[func.state(id), held].concat(),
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
        values: &[Value],
        description: *const (),
    ) -> clif::Block {
        let block = self.cold_block();
        self.aside(block, |this| {
            let values = this.flattened(values);
            this.fill_buffer(&values);
            let description = this.word(description as i64);
            this.jump(shared, &[description]);
        });
        block
    }

    /// `body` is given the buffer and the description.
    fn shared_exit(&mut self, body: fn(&mut Self, clif::Value, clif::Value)) -> clif::Block {
        let block = self.cold_block();
        let description = self.param(block, I64);
        self.aside(block, |this| {
            let buffer = this.buffer_address(0);
            body(this, buffer, description);
        });
        block
    }

    fn fail(&mut self, buffer: clif::Value, description: clif::Value) {
        self.call_c(exit::fail as *const (), &[buffer, description], &[]);
        self.return_nothing();
    }

    /// One of the addresses that the versions share. A listing has zero.
    fn link(&self, which: fn(VersionLinks) -> *const ()) -> *const () {
        self.links.versions.map_or(std::ptr::null(), which)
    }

    fn resume(&mut self, buffer: clif::Value, description: clif::Value) {
        let versions = self.word(self.link(|links| links.versions) as i64);
        self.call_c(
            self.link(|links| links.resume as *const ()),
            &[buffer, description, versions],
            &[],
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
        let is_over = self
            .ins()
            .icmp_imm_s(IntCC::SignedLessThanOrEqual, fewer, 0);
        self.branch_if(is_over, exit);
    }

    /// Tells the profile of `original` about a value that a fast version would not expect.
    pub(super) fn observe(&mut self, original: Value, value: Value) {
        let word = self.value(value);
        let unusual = self.cold_block();
        let done = self.block();
        if self.func.ty(value) == Ty::Ref {
            self.branch_if_holds_objects(word, unusual);
        } else {
            let tag_and_sign = self.ins().band_imm_s(word, i64::MIN | OBJECT_TAG as i64);
            self.branch_if(tag_and_sign, unusual);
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
