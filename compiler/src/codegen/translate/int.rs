//! Integer arithmetic on tagged words: a small integer `n` is the word `2n`.
//!
//! Sums, differences, remainders and comparisons work on those words as they are, and a result is
//! small exactly if its word does not overflow.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use jitc_runtime::int::{SMALL_MAX, SMALL_MIN, machine, tagged};
use jitc_runtime::object::OBJECT_TAG;

use super::Translator;
use crate::ir::{InstId, SmallOp, Ty, Value};
use crate::opt::Tier;
use crate::typed::prim::{self, Comparison, IntOp};

pub(super) fn condition(comparison: Comparison) -> IntCC {
    match comparison {
        Comparison::Eq => IntCC::Equal,
        Comparison::Ne => IntCC::NotEqual,
        Comparison::Lt => IntCC::SignedLessThan,
        Comparison::Le => IntCC::SignedLessThanOrEqual,
        Comparison::Gt => IntCC::SignedGreaterThan,
        Comparison::Ge => IntCC::SignedGreaterThanOrEqual,
    }
}

/// A factor and a shift such that `n / divisor` is the high word of `n * factor`, shifted right, for
/// every `n` up to 2^63. The divisor is not a power of two. See Granlund and Montgomery, "Division by
/// Invariant Integers using Multiplication", theorem 4.2.
fn reciprocal(divisor: u64) -> (u64, u32) {
    let shift = divisor.ilog2();
    (
        (1u128 << (64 + shift)).div_ceil(divisor.into()) as u64,
        shift,
    )
}

impl Translator<'_> {
    pub(super) fn untag(&mut self, word: clif::Value) -> clif::Value {
        self.ins().sshr_imm_u(word, 1)
    }

    pub(super) fn tag(&mut self, number: clif::Value) -> clif::Value {
        self.ins().iadd(number, number)
    }

    pub(super) fn untagged(&mut self, value: Value) -> clif::Value {
        if let Some(small) = self.func.small_of(value) {
            return self.word(small);
        }
        let word = self.value(value);
        self.untag(word)
    }

    /// The value of `fast` if the instruction's arguments are small, and otherwise of `slow`.
    pub(super) fn if_small(
        &mut self,
        id: InstId,
        fast: impl FnOnce(&mut Self, clif::Block) -> clif::Value,
        slow: impl FnOnce(&mut Self) -> clif::Value,
    ) -> clif::Value {
        let func = self.func;
        let tested = |this: &mut Self, cold| {
            let unknown: Vec<Value> = func.insts[id]
                .args
                .iter()
                .copied()
                .filter(|&arg| func.ty(arg) == Ty::Int)
                .collect();
            if let Some(tags) = this
                .all(&unknown)
                .into_iter()
                .reduce(|a, b| this.ins().bor(a, b))
            {
                this.branch_if_object(tags, cold);
            }
            fast(this, cold)
        };
        self.with_slow_path(tested, slow)
    }

    pub(super) fn arithmetic(&mut self, id: InstId, op: IntOp) -> clif::Value {
        let args = &self.func.insts[id].args;
        let small = SmallOp {
            op,
            checked: true,
            nonnegative: false,
        };
        self.if_small(
            id,
            |this, cold| this.small_op(small, args[0], args[1], Some(cold)),
            |this| this.call_prim(id, prim::int::arithmetic(op))[0],
        )
    }

    pub(super) fn compare(&mut self, id: InstId, comparison: Comparison) -> clif::Value {
        let args = &self.func.insts[id].args;
        let words = |this: &mut Self| {
            let words = this.all(args);
            this.ins().icmp(condition(comparison), words[0], words[1])
        };
        // No big integer equals a small one.
        let needed = if matches!(comparison, Comparison::Eq | Comparison::Ne) {
            1
        } else {
            2
        };
        if args
            .iter()
            .filter(|&&arg| self.func.ty(arg) == Ty::Small)
            .count()
            >= needed
        {
            return words(self);
        }
        if self.prepared.tier == Tier::Fast {
            return self.compare_often_big(comparison, args);
        }
        self.if_small(
            id,
            |this, _| words(this),
            |this| this.compare_often_big(comparison, args),
        )
    }

    /// Two integers compare as their [ranks](Self::rank) do, unless those are equal and the words are
    /// not. So there is no call for a big one beside a small one, nor for one object on both sides,
    /// which is usual for a stand-in for infinity.
    fn compare_often_big(&mut self, comparison: Comparison, args: &[Value]) -> clif::Value {
        let words = self.all(args);
        let is_order = !matches!(comparison, Comparison::Eq | Comparison::Ne);
        let by_rank = |this: &mut Self, undecided| {
            let (ranks, are_alike) = if is_order {
                let ranks = [args[0], args[1]].map(|arg| this.rank(arg));
                (ranks, this.ins().icmp(IntCC::Equal, ranks[0], ranks[1]))
            } else {
                let common = this.ins().band(words[0], words[1]);
                ([words[0], words[1]], this.has_bits(common, OBJECT_TAG))
            };
            let [alike, decided] = [(); 2].map(|()| this.block_like_current());
            this.ins().brif(are_alike, alike, &[], decided, &[]);
            this.go_to(alike);
            this.branch_on(IntCC::NotEqual, words[0], words[1], undecided);
            this.jump(decided, &[]);
            this.go_to(decided);
            this.ins().icmp(condition(comparison), ranks[0], ranks[1])
        };
        self.with_slow_path(by_rank, |this| {
            this.call_seldom(prim::int::comparison(comparison).entry, &words, &[Ty::Bool])[0]
        })
    }

    /// The word of a small integer, and for a big one the least or the greatest word.
    fn rank(&mut self, value: Value) -> clif::Value {
        let integer = self.value(value);
        if self.func.ty(value) == Ty::Small {
            return integer;
        }
        let [big, join] = [(); 2].map(|()| self.block_like_current());
        let is_object = self.has_bits(integer, OBJECT_TAG);
        self.ins()
            .brif(is_object, big, &[], join, &[integer.into()]);
        self.go_to(big);
        let limbs = self.field(integer, machine::LIMB_COUNT);
        let sign = self.ins().sshr_imm_u(limbs, 63);
        let greatest = self.word(i64::MAX);
        let extreme = self.ins().bxor(sign, greatest);
        self.jump(join, &[extreme]);
        self.go_to(join);
        self.param(join, I64)
    }

    pub(super) fn clamp_small(&mut self, id: InstId) -> clif::Value {
        let word = self.value(self.func.insts[id].args[0]);
        let fast = |this: &mut Self, cold| {
            this.branch_if_object(word, cold);
            word
        };
        self.with_slow_path(fast, |this| {
            let [zero, least, greatest] = [0, SMALL_MIN, SMALL_MAX].map(|small| this.small(small));
            let negative = this.call_runtime(prim::int::LT.entry, &[word, zero], &[Ty::Bool])[0];
            this.ins().select(negative, least, greatest)
        })
    }

    /// Goes to `exit`, if there is one, when the result is not a small integer.
    pub(super) fn small_op(
        &mut self,
        small: SmallOp,
        left: Value,
        right: Value,
        exit: Option<clif::Block>,
    ) -> clif::Value {
        let constant = self.func.small_of(right);
        let a = self.value(left);
        let b = self.value(right);
        match small.op {
            IntOp::Add | IntOp::Sub => {
                let is_negative = constant
                    .map(i64::is_negative)
                    .or(small.nonnegative.then_some(false));
                self.sum(small.op == IntOp::Add, a, b, is_negative, exit)
            }
            IntOp::Mul => {
                let b = self.untagged(right);
                let checked = exit.map(|exit| {
                    let (product, overflows) = self.ins().smul_overflow(a, b);
                    self.branch_if_overflows(overflows, exit);
                    product
                });
                // A shift is ready sooner than the product, which then serves only for its flag.
                match constant {
                    Some(factor @ (3 | 5 | 9)) => {
                        let scaled = self.ins().ishl_imm_u(a, i64::from(factor.ilog2()));
                        self.ins().iadd(a, scaled)
                    }
                    Some(factor @ 1..) if factor.count_ones() == 1 => {
                        self.ins().ishl_imm_u(a, i64::from(factor.ilog2()))
                    }
                    _ => checked.unwrap_or_else(|| self.ins().imul(a, b)),
                }
            }
            IntOp::DivFloor | IntOp::ModFloor | IntOp::DivTrunc | IntOp::RemTrunc => match constant
            {
                Some(divisor @ 1..) => self.divide_by_constant(small, a, tagged(divisor) as i64),
                _ => self.divide(small, a, b, exit),
            },
            IntOp::And => self.ins().band(a, b),
            IntOp::Or => self.ins().bor(a, b),
            IntOp::Xor => self.ins().bxor(a, b),
            IntOp::ShiftLeft | IntOp::ShiftRight => {
                self.shift(small.op == IntOp::ShiftLeft, a, right, exit)
            }
        }
    }

    fn sum(
        &mut self,
        adds: bool,
        a: clif::Value,
        b: clif::Value,
        is_negative: Option<bool>,
        exit: Option<clif::Block>,
    ) -> clif::Value {
        if let (Some(exit), None) = (exit, is_negative) {
            let (result, overflows) = if adds {
                self.ins().sadd_overflow(a, b)
            } else {
                self.ins().ssub_overflow(a, b)
            };
            self.branch_if_overflows(overflows, exit);
            return result;
        }
        let result = if adds {
            self.ins().iadd(a, b)
        } else {
            self.ins().isub(a, b)
        };
        // Cranelift cannot branch on the overflow flag. With one sign known, a comparison is shorter.
        if let (Some(exit), Some(is_negative)) = (exit, is_negative) {
            let wrapped = if adds == is_negative {
                IntCC::SignedGreaterThan
            } else {
                IntCC::SignedLessThan
            };
            self.branch_on(wrapped, result, a, exit);
        }
        result
    }

    fn branch_if_overflows(&mut self, overflows: clif::Value, exit: clif::Block) {
        self.position.tests_overflow = true;
        self.branch_if(overflows, exit);
        self.position.tests_overflow = false;
    }

    fn shift(
        &mut self,
        leftward: bool,
        a: clif::Value,
        count: Value,
        exit: Option<clif::Block>,
    ) -> clif::Value {
        let bits = self.untagged(count);
        if let Some(exit) = exit.filter(|_| !matches!(self.func.small_of(count), Some(0..64))) {
            let width = self.word(64);
            self.branch_on(IntCC::UnsignedGreaterThanOrEqual, bits, width, exit);
        }
        if !leftward {
            let shifted = self.ins().sshr(a, bits);
            return self.ins().band_imm_s(shifted, -2);
        }
        let shifted = self.ins().ishl(a, bits);
        if let Some(exit) = exit {
            let back = self.ins().sshr(shifted, bits);
            self.branch_on(IntCC::NotEqual, back, a, exit);
        }
        shifted
    }

    /// `divisor` is a positive tagged word.
    pub(super) fn divide_by_constant(
        &mut self,
        small: SmallOp,
        a: clif::Value,
        divisor: i64,
    ) -> clif::Value {
        let floors = matches!(small.op, IntOp::DivFloor | IntOp::ModFloor);
        let wants_quotient = matches!(small.op, IntOp::DivFloor | IntOp::DivTrunc);
        let is_power = divisor.count_ones() == 1;
        let bits = i64::from(divisor.ilog2());
        if is_power && (floors || small.nonnegative) {
            let (word, mask) = if wants_quotient {
                (self.ins().sshr_imm_u(a, bits - 1), -2)
            } else {
                (a, divisor - 1)
            };
            return self.ins().band_imm_s(word, mask);
        }
        // A negative dividend is reflected, and so is its quotient: by `!x` to floor, by `-x` to truncate.
        let sign = (!small.nonnegative).then(|| self.ins().sshr_imm_u(a, 63));
        let reflect = |this: &mut Self, word| {
            let Some(sign) = sign else { return word };
            let flipped = this.ins().bxor(word, sign);
            if floors {
                flipped
            } else {
                this.ins().isub(flipped, sign)
            }
        };
        let dividend = reflect(self, a);
        let quotient = if is_power {
            self.ins().ushr_imm_u(dividend, bits)
        } else {
            let (factor, shift) = reciprocal(divisor as u64);
            let factor = self.word(factor as i64);
            let high = self.ins().umulhi(dividend, factor);
            self.ins().ushr_imm_u(high, i64::from(shift))
        };
        let quotient = reflect(self, quotient);
        if wants_quotient {
            return self.tag(quotient);
        }
        let whole = self.ins().imul_imm_s(quotient, divisor);
        self.ins().isub(a, whole)
    }

    fn divide(
        &mut self,
        small: SmallOp,
        a: clif::Value,
        b: clif::Value,
        exit: Option<clif::Block>,
    ) -> clif::Value {
        let wants_quotient = matches!(small.op, IntOp::DivFloor | IntOp::DivTrunc);
        if let Some(exit) = exit {
            self.branch_when(b, false, exit);
        }
        // The divisor is even, so the machine's one overflow, `MIN / -1`, cannot happen.
        let mut quotient = if small.nonnegative {
            self.ins().udiv(a, b)
        } else {
            self.ins().sdiv(a, b)
        };
        let whole = self.ins().imul(quotient, b);
        let mut remainder = self.ins().isub(a, whole);
        if !small.nonnegative && matches!(small.op, IntOp::DivFloor | IntOp::ModFloor) {
            // All ones if there is a remainder whose sign differs from the divisor's.
            let signs = self.ins().bxor(remainder, b);
            let zero = self.ins().iconst(I64, 0);
            let differ = self.ins().sshr_imm_u(signs, 63);
            let adjust = self.ins().select(remainder, differ, zero);
            let extra = self.ins().band(b, adjust);
            quotient = self.ins().iadd(quotient, adjust);
            remainder = self.ins().iadd(remainder, extra);
        }
        if wants_quotient {
            self.sum(true, quotient, quotient, None, exit)
        } else {
            remainder
        }
    }
}

#[test]
fn reciprocals_divide_exactly() {
    for divisor in [6, 10, 14, 20, 2_000_006, (1 << 62) + 2, (1 << 63) - 2] {
        let (factor, shift) = reciprocal(divisor);
        let last_multiple = (1 << 63) / divisor * divisor;
        for n in [
            0,
            divisor - 1,
            divisor,
            last_multiple - 1,
            last_multiple,
            (1 << 63) - 1,
            1 << 63,
        ] {
            assert_eq!(
                ((u128::from(n) * u128::from(factor)) >> (64 + shift)) as u64,
                n / divisor,
                "{n} / {divisor}"
            );
        }
    }
}
