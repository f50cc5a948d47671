//! Calls: of compiled functions, of the runtime and of the host.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder, Signature};
use cranelift_codegen::isa::CallConv;
use jitc_runtime::abi::Entry;
use jitc_runtime::host::HostFunction;
use jitc_runtime::{Context, context, record};
use smallvec::SmallVec;

use super::leave::NO_OBJECT;
use super::{Convention, Translator, WORD, Words, machine_type, script_signature};
use crate::codegen::exit::Cause;
use crate::codegen::stubs;
use crate::interp;
use crate::ir::{Callee, InstId, Op, Ty};
use crate::typed::prim::Prim;

impl Translator<'_> {
    /// The address of the buffer, which is made to hold at least `words` words.
    pub(super) fn buffer_address(&mut self, words: usize) -> clif::Value {
        let stack_slot = self.stack_slot;
        let size = &mut self.builder.func.sized_stack_slots[stack_slot].size;
        *size = (*size).max(words as u32 * WORD as u32);
        self.ins().stack_addr(I64, stack_slot, 0)
    }

    pub(super) fn fill_buffer(&mut self, values: &[clif::Value]) {
        if values.is_empty() {
            return;
        }
        let buffer = self.buffer_address(values.len());
        for (&value, position) in values.iter().zip(0..) {
            self.store(value, buffer, position * WORD);
        }
    }

    pub(super) fn read_buffer(&mut self, types: &[Ty]) -> Words {
        let buffer = self.buffer_address(types.len());
        types
            .iter()
            .zip(0..)
            .map(|(&ty, position)| self.load(machine_type(ty), buffer, position * WORD))
            .collect()
    }

    fn import(&mut self, signature: Signature) -> clif::SigRef {
        *self
            .signatures
            .entry(signature)
            .or_insert_with_key(|new| self.builder.func.import_signature(new.clone()))
    }

    pub(super) fn call_at(
        &mut self,
        address: clif::Value,
        signature: Signature,
        args: &[clif::Value],
    ) -> Words {
        let signature = self.import(signature);
        let call = self.ins().call_indirect(signature, address, args);
        self.builder.func.dfg.inst_results(call).into()
    }

    pub(super) fn call_c(
        &mut self,
        function: *const (),
        args: &[clif::Value],
        results: &[clif::Type],
    ) -> Words {
        let params = args
            .iter()
            .map(|&arg| AbiParam::new(self.builder.func.dfg.value_type(arg)))
            .collect();
        let returns = results.iter().map(|&ty| AbiParam::new(ty)).collect();
        let address = self.word(function as i64);
        self.call_at(
            address,
            Signature {
                params,
                returns,
                call_conv: stubs::c_convention(),
            },
            args,
        )
    }

    pub(super) fn call_runtime(
        &mut self,
        entry: Entry,
        args: &[clif::Value],
        results: &[Ty],
    ) -> Words {
        self.fill_buffer(args);
        let buffer = self.buffer_address(0);
        self.call_c(entry as *const (), &[buffer], &[]);
        self.read_buffer(results)
    }

    /// Calls the runtime from a path that a fast loop seldom takes.
    pub(super) fn call_seldom(
        &mut self,
        entry: Entry,
        args: &[clif::Value],
        results: &[Ty],
    ) -> Words {
        if !self.in_fast_loop {
            return self.call_runtime(entry, args, results);
        }
        self.fill_buffer(args);
        let args = [self.buffer_address(0), self.word(entry as usize as i64)];
        let stub = self.word(self.links.preserving_call as i64);
        self.call_at(stub, stubs::signature(CallConv::PreserveAll, 2), &args);
        self.read_buffer(results)
    }

    /// Leaves the function if the call just made for this instruction has failed.
    pub(super) fn check_failure(&mut self, id: InstId) {
        let exit = self.failure_exit(id, Cause::Raised);
        let failed = self.context_field(Context::FAILED);
        self.branch_if(failed, exit);
    }

    fn result_types(&self, id: InstId) -> SmallVec<[Ty; 4]> {
        self.func.insts[id]
            .results
            .iter()
            .map(|&result| self.func.ty(result))
            .collect()
    }

    /// Calls a primitive with the arguments of an instruction.
    pub(super) fn call_prim(&mut self, id: InstId, prim: Prim) -> Words {
        let args = self.all(&self.func.insts[id].args);
        let results = self.call_runtime(prim.entry, &args, &self.result_types(id));
        if prim.fallible {
            self.check_failure(id);
        }
        results
    }

    pub(super) fn call_host(&mut self, id: InstId, index: u32) -> Words {
        let args = self.all(&self.func.insts[id].args);
        self.fill_buffer(&args);
        let functions = self.context_field(Context::HOST_FUNCTIONS);
        let offset = index as usize * size_of::<HostFunction>();
        let [entry, data] = [HostFunction::ENTRY, HostFunction::DATA]
            .map(|field| self.load(I64, functions, (offset + field) as i32));
        let buffer = self.buffer_address(0);
        let arguments = self.ins().iadd_imm_s(buffer, i64::from(WORD));
        let args = [data, arguments, buffer, self.context()];
        let status = self.call_at(entry, stubs::with_status(args.len()), &args)[0];
        let exit = self.failure_exit(id, Cause::Raised);
        let failed = self.cold_block();
        let next = self.block_like_current();
        self.branch_if(status, failed);
        self.jump(next, &[]);

        self.go_to(failed);
        let args = [self.context(), self.word(index.into()), status];
        self.call_c(context::report_host_failure as *const (), &args, &[]);
        self.jump(exit, &[]);

        self.go_to(next);
        self.read_buffer(&self.result_types(id))
    }

    pub(super) fn slot_address(&mut self, callee: Callee) -> clif::Value {
        self.word(std::ptr::from_ref(self.links.slots.get(callee)) as i64)
    }

    /// A function reaches itself by a relative address.
    fn call_self(&mut self, signature: Signature, args: &[clif::Value]) -> Words {
        let name = clif::UserExternalName::new(0, 0);
        let name = self.builder.func.declare_imported_user_function(name);
        let signature = self.import(signature);
        let function = self.builder.func.import_function(clif::ExtFuncData {
            name: clif::ExternalName::User(name),
            signature,
            colocated: true,
            patchable: false,
        });
        let call = self.ins().call(function, args);
        self.builder.func.dfg.inst_results(call).into()
    }

    /// Calls the address in a slot, or the interpreter if there is none yet.
    fn call_slot(
        &mut self,
        id: InstId,
        slot: clif::Value,
        signature: Signature,
        args: &[clif::Value],
    ) -> Words {
        let types = self.result_types(id);
        let interpreted = self.cold_block();
        let join = self.block();
        let address = self.load(I64, slot, 0);
        self.branch_when(address, false, interpreted);
        let results = self.call_at(address, signature, args);
        self.jump(join, &results);

        self.go_to(interpreted);
        self.fill_buffer(args);
        let buffer = self.buffer_address(0);
        self.call_c(interp::call_from_native as *const (), &[buffer, slot], &[]);
        self.check_failure(id);
        let results = self.read_buffer(&types);
        self.jump(join, &results);

        self.go_to(join);
        types
            .iter()
            .map(|&ty| self.param(join, machine_type(ty)))
            .collect()
    }

    pub(super) fn call_script(&mut self, id: InstId) -> Words {
        let inst = &self.func.insts[id];
        let params = inst.args.iter().map(|&arg| self.func.ty(arg));
        let signature = script_signature(params, self.result_types(id));
        let args = self.all(&inst.args);
        let results = match inst.op {
            Op::Call(callee) if self.convention == Convention::Script(callee) => {
                self.call_self(signature, &args)
            }
            Op::Call(callee) => {
                let slot = self.slot_address(callee);
                match self.links.slots.get(callee).address() {
                    // A slot that has an address always will.
                    Some(_) => {
                        let address = self.load(I64, slot, 0);
                        self.call_at(address, signature, &args)
                    }
                    None => self.call_slot(id, slot, signature, &args),
                }
            }
            _ => {
                let slot = self.field(args[0], record::LABEL);
                self.call_slot(id, slot, signature, &args)
            }
        };
        match inst
            .results
            .iter()
            .position(|&result| self.func.ty(result).is_counted())
        {
            Some(position) => {
                let exit = self.failure_exit(id, Cause::Raised);
                let nothing = self.word(NO_OBJECT);
                self.branch_on(IntCC::Equal, results[position], nothing, exit);
            }
            None => self.check_failure(id),
        }
        results
    }
}
