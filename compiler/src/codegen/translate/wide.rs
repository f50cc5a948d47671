//! Hands the bulk of a long loop on lanes to its [256-bit form](crate::codegen::wide).

#![allow(unsafe_code)]

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use jitc_runtime::abi::Entry;
use jitc_runtime::row;

use super::object::inside;
use super::{Translator, Words};
use crate::codegen::link::Mapping;
use crate::codegen::wide::{Fixed, Loop, Stream, avx2};
use crate::ir::{Edge, Ty};

/// Fewer entries do not repay the call.
const SHORTEST: i64 = 64;

impl Translator<'_> {
    /// If `edge` enters such a loop, this runs the wide form, and gives the counter that it leaves.
    /// That comes before the branch which has the edge, whose own test holds of any long loop.
    pub(super) fn run_wide(&mut self, edge: &Edge) -> Option<clif::Value> {
        // The loop's own back edge finds its counter defined.
        let counter = *self.func.blocks[edge.target].params.first()?;
        if !self.links.has_avx2 || self.values[counter].is_some() {
            return None;
        }
        let work = Loop::of(self.func, edge.target)?;
        let limit = self.func.small_of(self.func.producer(work.stop)?.args[0]);
        let count = limit.zip(self.func.small_of(edge.args[0]));
        if count.is_some_and(|(limit, first)| limit - first <= SHORTEST) {
            return None;
        }
        let mapping = Mapping::of_bytes(&avx2::encode(&work)?).ok()?;
        // SAFETY: The code has this signature. It is only called from code that keeps it mapped.
        let entry = unsafe { std::mem::transmute::<usize, Entry>(mapping.address) };
        self.exits.routines.push(mapping);

        let first = self.value(edge.args[0]);
        let stop = self.value(work.stop);
        let short = |this: &mut Self, long| {
            let count = this.ins().isub(stop, first);
            let shortest = this.small(SHORTEST);
            this.branch_on(IntCC::SignedGreaterThanOrEqual, count, shortest, long);
            first
        };
        Some(self.with_slow_path(short, |this| {
            let mut words = Words::from_slice(&[first, stop]);
            words.extend(work.streams.iter().map(|stream| this.stream_start(stream)));
            words.extend(work.fixed.iter().map(|&fixed| this.fixed_word(fixed)));
            this.call_seldom(entry, &words, &[Ty::Small])[0]
        }))
    }

    fn stream_start(&mut self, stream: &Stream) -> clif::Value {
        let mut address = self.value(stream.row);
        if !stream.is_column {
            address = self
                .ins()
                .iadd_imm_s(address, i64::from(inside(row::ENTRIES)));
        }
        for &(term, is_subtracted) in &stream.terms {
            // A tagged index is doubled already.
            let entries = self.value(term);
            let bytes = self.ins().ishl_imm_u(entries, 2);
            address = if is_subtracted {
                self.ins().isub(address, bytes)
            } else {
                self.ins().iadd(address, bytes)
            };
        }
        address
    }

    fn fixed_word(&mut self, fixed: Fixed) -> clif::Value {
        match fixed {
            Fixed::Bits(bits) => self.word(bits as i64),
            Fixed::Lanes(value) => {
                let lanes = self.value(value);
                self.ins().extractlane(lanes, 0)
            }
        }
    }
}
