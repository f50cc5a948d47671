//! Integers as raw machine words, of 64 or 128 bits.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64, I128};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use jitc_runtime::Shape;
use jitc_runtime::int::{SMALL_MAX, machine};
use jitc_runtime::object::OBJECT_TAG;

use super::int::condition;
use super::{Translator, WORD};
use crate::ir::{InstId, Ty, WordOp};
use crate::typed::prim::IntOp;

impl Translator<'_> {
    pub(super) fn on_words(&mut self, id: InstId, op: WordOp, signed: bool) -> clif::Value {
        let inst = &self.func.insts[id];
        let from = self.func.ty(inst.args[0]);
        let to = self.func.ty(inst.results[0]);
        let args = self.all(&inst.args);
        match op {
            WordOp::Arithmetic(op) => self.word_arithmetic(id, op, signed, &args),
            WordOp::Compare(comparison) if signed => {
                self.ins().icmp(condition(comparison), args[0], args[1])
            }
            WordOp::Compare(comparison) => {
                self.ins()
                    .icmp(condition(comparison).unsigned(), args[0], args[1])
            }
            WordOp::Resize => match (from, to) {
                (Ty::Small, _) => self.untag(args[0]),
                (_, Ty::Small) => self.tag(args[0]),
                (Ty::Wide, _) => self.ins().isplit(args[0]).0,
                (_, Ty::Wide) => self.widen(args[0], signed),
                _ => args[0],
            },
            WordOp::Pair => self.ins().iconcat(args[0], args[1]),
            WordOp::ToFloat if signed => self.ins().fcvt_from_sint(F64, args[0]),
            WordOp::ToFloat => self.unsigned_to_float(args[0]),
            WordOp::Box if from == Ty::Word && !signed => self.box_word(id, args[0]),
            WordOp::Box => self.box_bits(args[0], from, signed),
            WordOp::Unbox if to == Ty::Word && !signed => self.unbox_word(id, args[0]),
            WordOp::Unbox | WordOp::LowBits => {
                let exit = (op == WordOp::Unbox).then(|| self.guard_exit(id));
                self.unbox_bits(args[0], to, signed, exit)
            }
        }
    }

    fn widen(&mut self, word: clif::Value, signed: bool) -> clif::Value {
        if signed {
            self.ins().sextend(I128, word)
        } else {
            self.ins().uextend(I128, word)
        }
    }

    /// Each half is exact, so their sum is rounded once. Cranelift would branch on the top bit.
    fn unsigned_to_float(&mut self, word: clif::Value) -> clif::Value {
        let high = self.ins().ushr_imm_u(word, 32);
        let low = self.ins().band_imm_u(word, i64::from(u32::MAX));
        let high = self.ins().fcvt_from_sint(F64, high);
        let low = self.ins().fcvt_from_sint(F64, low);
        let scale = self.ins().f64const((1u64 << 32) as f64);
        let high = self.ins().fmul(high, scale);
        self.ins().fadd(high, low)
    }

    fn word_arithmetic(
        &mut self,
        id: InstId,
        op: IntOp,
        signed: bool,
        args: &[clif::Value],
    ) -> clif::Value {
        let inst = &self.func.insts[id];
        let is_wide = self.func.ty(inst.args[0]) == Ty::Wide;
        let constant = self.func.word_of(inst.args[1]);
        let a = args[0];
        let b = args[1];
        match (op, constant) {
            (IntOp::Add, _) => self.ins().iadd(a, b),
            (IntOp::Sub, _) => self.ins().isub(a, b),
            (IntOp::Mul, Some(factor)) if factor.is_power_of_two() => {
                self.ins().ishl_imm_u(a, i64::from(factor.ilog2()))
            }
            (IntOp::Mul, _) => self.ins().imul(a, b),
            (IntOp::And, _) => self.ins().band(a, b),
            (IntOp::Or, _) => self.ins().bor(a, b),
            (IntOp::Xor, _) => self.ins().bxor(a, b),
            (IntOp::ShiftLeft, _) => self.ins().ishl(a, b),
            (IntOp::ShiftRight, Some(count @ 1..)) if is_wide => {
                self.shift_wide_right(a, count as i64, signed)
            }
            (IntOp::ShiftRight, _) if signed => self.ins().sshr(a, b),
            (IntOp::ShiftRight, _) => self.ins().ushr(a, b),
            _ => {
                if constant.is_none_or(|divisor| divisor == 0) {
                    let exit = self.guard_exit(id);
                    self.branch_when(b, false, exit);
                }
                match op {
                    _ if is_wide => self.divide_wide(op, a, b, signed),
                    IntOp::DivFloor => self.ins().udiv(a, b),
                    _ => self.ins().urem(a, b),
                }
            }
        }
    }

    /// Cranelift's own code is for a count that is not known.
    fn shift_wide_right(&mut self, wide: clif::Value, count: i64, signed: bool) -> clif::Value {
        let (low, high) = self.ins().isplit(wide);
        let shifted = if signed {
            self.ins().sshr_imm_u(high, count % 64)
        } else {
            self.ins().ushr_imm_u(high, count % 64)
        };
        if count >= 64 {
            return self.widen(shifted, signed);
        }
        let kept = self.ins().ushr_imm_u(low, count);
        let carried = self.ins().ishl_imm_u(high, 64 - count);
        let low = self.ins().bor(kept, carried);
        self.ins().iconcat(low, shifted)
    }

    fn divide_wide(
        &mut self,
        op: IntOp,
        wide: clif::Value,
        divisor: clif::Value,
        signed: bool,
    ) -> clif::Value {
        let (low, high) = self.ins().isplit(wide);
        let args = [low, high, divisor, self.word(signed.into())];
        if op == IntOp::ModFloor {
            return self.call_c(machine::wide_remainder as *const (), &args, &[I64])[0];
        }
        let halves = self.call_runtime(machine::wide_quotient, &args, &[Ty::Word; 2]);
        self.ins().iconcat(halves[0], halves[1])
    }

    fn box_word(&mut self, id: InstId, word: clif::Value) -> clif::Value {
        let big = self.block();
        let join = self.block();
        let greatest = self.word(SMALL_MAX);
        self.branch_on(IntCC::UnsignedGreaterThan, word, greatest, big);
        let small = self.tag(word);
        self.jump(join, &[small]);

        self.go_to(big);
        let object = self.allocate(id, Shape::BIG, machine::LIMBS + WORD as usize);
        let one = self.word(1);
        self.set_field(object, machine::LIMB_COUNT, one);
        self.set_field(object, machine::LIMBS, word);
        self.jump(join, &[object]);
        self.go_to(join);
        self.param(join, I64)
    }

    fn box_bits(&mut self, bits: clif::Value, ty: Ty, signed: bool) -> clif::Value {
        let wide = if ty == Ty::Wide {
            bits
        } else {
            self.widen(bits, signed)
        };
        let (low, high) = self.ins().isplit(wide);
        let args = [low, high, self.word(signed.into())];
        self.call_runtime(machine::box_bits, &args, &[Ty::Int])[0]
    }

    /// A quarter of all random words are small, so a branch on the tag would often be mispredicted.
    /// For a small integer this reads the context in place of an object, and ignores what it finds.
    fn unbox_word(&mut self, id: InstId, integer: clif::Value) -> clif::Value {
        let exit = self.guard_exit(id);
        let is_object = self.has_bits(integer, OBJECT_TAG);
        let context = self.context();
        let stand_in = self.ins().iadd_imm_s(context, OBJECT_TAG as i64);
        let object = self.ins().select(is_object, integer, stand_in);
        let count = self.field(object, machine::LIMB_COUNT);
        let limb = self.field(object, machine::LIMBS);
        let extra_limbs = self.ins().iadd_imm_s(count, -1);
        let sign = self.ins().ushr_imm_u(integer, 63);
        let misfit = self.ins().select(is_object, extra_limbs, sign);
        self.branch_if(misfit, exit);
        let small = self.untag(integer);
        self.ins().select(is_object, limb, small)
    }

    /// The low bits of an integer. Goes to `exit`, if there is one, unless they are all of it.
    fn unbox_bits(
        &mut self,
        integer: clif::Value,
        ty: Ty,
        signed: bool,
        exit: Option<clif::Block>,
    ) -> clif::Value {
        let of_small = |this: &mut Self, cold| {
            let unusual = if signed {
                OBJECT_TAG
            } else {
                OBJECT_TAG | 1 << 63
            };
            let is_unusual = this.ins().band_imm_s(integer, unusual as i64);
            this.branch_if(is_unusual, cold);
            let word = this.untag(integer);
            if ty == Ty::Wide {
                this.widen(word, true)
            } else {
                word
            }
        };
        self.with_slow_path(of_small, |this| {
            let width = this.word(if ty == Ty::Wide { 128 } else { 64 });
            let args = [integer, width, this.word(signed.into())];
            let words = this.call_runtime(machine::unbox_bits, &args, &[Ty::Word; 3]);
            if let Some(exit) = exit {
                this.branch_when(words[2], false, exit);
            }
            if ty == Ty::Wide {
                this.ins().iconcat(words[0], words[1])
            } else {
                words[0]
            }
        })
    }
}
