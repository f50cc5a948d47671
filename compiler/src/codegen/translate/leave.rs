//! The cold blocks through which a function fails, or resumes in its general version.

use std::sync::{Arc, OnceLock};

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use rustc_hash::FxHashMap;

use super::{Translator, Words, script_signature};
use crate::codegen::exit::{self, Cause, Continuation, Failure, Resumption};
use crate::ir::{Constant, InstId, Op, SiteId, Ty, Value};

/// What a function that has failed gives for a counted result: a reference to address zero. Testing
/// for it is quicker than reading the context.
pub const NO_OBJECT: i64 = jitc_runtime::object::OBJECT_TAG as i64;

/// The most exits that share a block. Register allocation takes time in the square of that number.
const MOST_SHARING: usize = 64;

/// The exits that a function has so far.
#[derive(Default)]
pub struct Leaving {
    /// The blocks that call the runtime. Each takes the address of a description.
    fail: Option<clif::Block>,
    resume: Option<clif::Block>,
    /// Guards with the same checkpoint and the same references share an exit.
    guards: FxHashMap<(InstId, Vec<Value>), clif::Block>,
    continuations: FxHashMap<SiteId, Arc<Continuation>>,
}

impl<'a> Translator<'a> {
    /// A block to go to if this instruction fails.
    pub(super) fn failure_exit(&mut self, id: InstId, cause: Cause) -> clif::Block {
        let held = self.held_in_registers(id);
        let operands = if cause == Cause::Index {
            &self.func.insts[id].args[..]
        } else {
            &[]
        };
        let failure = Arc::new(self.failure(id, cause));
        let shared = self
            .leaving
            .fail
            .filter(|_| !self.exits.failures.len().is_multiple_of(MOST_SHARING));
        let shared = shared.unwrap_or_else(|| {
            self.shared_exit(|this, args| {
                this.call_c(exit::fail as *const (), args, &[]);
                this.return_nothing();
            })
        });
        self.leaving.fail = Some(shared);
        let block = self.exit_to(
            shared,
            &[held, operands].concat(),
            Arc::as_ptr(&failure).cast(),
        );
        self.exits.failures.push(failure);
        block
    }

    /// References that have no words of their own in the frame are stored at its start.
    pub(super) fn failure(&self, id: InstId, cause: Cause) -> Failure {
        let word = |(&value, position): (&Value, u32)| {
            if self.is_compact() {
                self.slot(value)
            } else {
                position
            }
        };
        let marks = self
            .func
            .call_sites(self.func.insts[id].origin)
            .map(|site| site.to_mark())
            .collect();
        let operands = self.frame.size + self.held_in_registers(id).len() as u32;
        Failure {
            cause,
            held: self.prepared.held[id].iter().zip(0..).map(word).collect(),
            operands,
            marks,
        }
    }

    fn held_in_registers(&self, id: InstId) -> &'a [Value] {
        if self.is_compact() {
            &[]
        } else {
            &self.prepared.held[id]
        }
    }

    /// A block to go to if this guard does not hold.
    pub(super) fn guard_exit(&mut self, id: InstId) -> clif::Block {
        let func = self.func;
        let held = &self.prepared.held[id];
        let checkpoint = func.insts[id]
            .checkpoint
            .expect("internal error: a guard has no checkpoint");
        let key = (checkpoint, held.clone());
        if let Some(&block) = self.leaving.guards.get(&key) {
            return block;
        }
        let (Op::Checkpoint(site), Some(general)) =
            (func.insts[checkpoint].op, &self.prepared.general)
        else {
            unreachable!("internal error: a guard has no general version")
        };
        let continuation = self.leaving.continuations.entry(site).or_insert_with(|| {
            Arc::new(Continuation {
                general: general.clone(),
                site,
                addresses: self.links.far.clone(),
                code: OnceLock::new(),
            })
        });
        let state = func.state(id).iter().map(|&value| func.ty(value)).collect();
        let resumption = Arc::new(Resumption {
            state,
            held: held.len(),
            continuation: continuation.clone(),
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

    fn exit_to(
        &mut self,
        shared: clif::Block,
        values: &[Value],
        description: *const (),
    ) -> clif::Block {
        let block = self.cold_block();
        self.aside(block, |this| {
            let values = this.all(values);
            this.fill_buffer(&values);
            let description = this.word(description as i64);
            this.jump(shared, &[description]);
        });
        block
    }

    /// `body` is given the frame and the description.
    fn shared_exit(&mut self, body: impl FnOnce(&mut Self, &[clif::Value])) -> clif::Block {
        let block = self.cold_block();
        let description = self.param(block, I64);
        self.aside(block, |this| {
            let frame = this.frame_address();
            body(this, &[frame, description]);
        });
        block
    }

    fn resume(&mut self, args: &[clif::Value]) {
        let code = self.call_c(exit::resume as *const (), args, &[I64])[0];
        let failed = self.cold_block();
        self.aside(failed, Self::return_nothing);
        self.branch_when(code, false, failed);
        let buffer = self.buffer_address(0);
        let results = self.call_at(
            code,
            script_signature([Ty::Ref], self.func.results.iter().copied()),
            &[buffer],
        );
        self.ins().return_(&results);
    }

    pub(super) fn return_nothing(&mut self) {
        let func = self.func;
        let nothing = |&ty: &Ty| {
            if ty.is_counted() {
                self.word(NO_OBJECT)
            } else {
                self.constant(Constant::zero(ty))
            }
        };
        let results: Words = func.results.iter().map(nothing).collect();
        self.ins().return_(&results);
    }
}
