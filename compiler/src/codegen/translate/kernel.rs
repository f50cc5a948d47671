//! Runs a [`Kernel`] as a routine of [its own](crate::codegen::avx2), where the processor has AVX2.

#![allow(unsafe_code)]

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use jitc_runtime::abi::Entry;
use jitc_runtime::row;

use super::object::inside;
use super::{Translator, Words};
use crate::codegen::avx2;
use crate::codegen::link::Mapping;
use crate::ir::kernel::{Kernel, Stream};
use crate::ir::{Ty, Value};

/// Fewer iterations do not repay the call: of a loop that has 128-bit lanes too, and of any other.
const FEWEST_PLAIN: i64 = 64;
const FEWEST: i64 = 32;

impl Translator<'_> {
    pub(super) fn kernel(&mut self, kernel: &Kernel, args: &[Value]) -> Words {
        let (streams, others) = args[2..].split_at(2 * kernel.streams.len());
        let first = self.value(args[0]);
        let mut untouched = Words::from_slice(&[first]);
        untouched.extend(self.all(&others[kernel.fixed..]));
        let Some(entry) = self.routine_for(kernel) else {
            return untouched;
        };
        let long = self.cold_block();
        let join = self.block();
        let limit = self.value(args[1]);
        let count = self.ins().isub(limit, first);
        let fewest = self.small(if kernel.is_plain() {
            FEWEST_PLAIN
        } else {
            FEWEST
        });
        self.branch_on(IntCC::SignedGreaterThanOrEqual, count, fewest, long);
        self.jump(join, &untouched);

        self.go_to(long);
        // The difference may have wrapped.
        let is_empty = self
            .ins()
            .icmp(IntCC::SignedGreaterThanOrEqual, first, limit);
        let runs = self.cold_block();
        let skipped: Vec<clif::BlockArg> = untouched.iter().map(|&word| word.into()).collect();
        self.ins().brif(is_empty, join, &skipped, runs, &[]);
        self.go_to(runs);
        let mut words = Words::from_slice(&[first, limit]);
        for (&stream, place) in kernel.streams.iter().zip(streams.chunks(2)) {
            words.push(self.stream_start(stream, place[0], place[1]));
        }
        words.extend(others.iter().map(|&value| self.lane_of(value)));
        let results = self.call_seldom(entry, &words, &vec![Ty::Small; untouched.len()]);
        self.jump(join, &results);

        self.go_to(join);
        untouched.iter().map(|_| self.param(join, I64)).collect()
    }

    fn routine_for(&mut self, kernel: &Kernel) -> Option<Entry> {
        let routine = self.links.has_avx2.then(|| avx2::encode(kernel))??;
        let mapping = Mapping::of_bytes(&routine.code).ok()?;
        // SAFETY: The code has this signature. It is only called from code that keeps it mapped.
        let entry = unsafe { std::mem::transmute::<usize, Entry>(mapping.address + routine.entry) };
        self.exits.routines.push(mapping);
        Some(entry)
    }

    /// The address of a stream for a counter of zero.
    fn stream_start(&mut self, stream: Stream, row: Value, offset: Value) -> clif::Value {
        let mut address = self.value(row);
        if stream == Stream::Row {
            address = self
                .ins()
                .iadd_imm_s(address, i64::from(inside(row::ENTRIES)));
        }
        // A tagged offset is doubled already.
        let entries = self.value(offset);
        let bytes = self.ins().ishl_imm_u(entries, 2);
        self.ins().iadd(address, bytes)
    }

    /// A value as a lane holds it.
    fn lane_of(&mut self, value: Value) -> clif::Value {
        let word = self.value(value);
        if self.func.ty(value) == Ty::Bool {
            self.ins().bmask(I64, word)
        } else {
            word
        }
    }
}
