//! Floats, one at a time or in lanes. Nothing is fused or reordered, so both give the same bits.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, F64X2, I8X16, I64, I64X2};
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData};

use super::{Translator, Words};
use crate::ir::{InstId, Ty, Value};
use crate::typed::prim::{self, Comparison, Effect, FloatOp, FloatUnaryOp, Inline, Prim};

/// The integer part of a float of smaller magnitude is a small integer.
const SMALL_BOUND: f64 = (1u64 << 62) as f64;

/// Every whole number up to twice this is a float.
const MODEST_BOUND: f64 = (1u64 << (f64::MANTISSA_DIGITS - 1)) as f64;

impl Translator<'_> {
    fn as_lanes(&mut self, vector: clif::Value) -> clif::Value {
        self.ins().bitcast(
            F64X2,
            MemFlagsData::new().with_endianness(clif::Endianness::Little),
            vector,
        )
    }

    /// Applies an operation on floats to floats, or to each lane in turn.
    fn by_lane(
        &mut self,
        args: &[Value],
        operation: impl Fn(&mut Self, &[clif::Value]) -> clif::Value,
    ) -> clif::Value {
        let words = self.all(args);
        if self.func.ty(args[0]) == Ty::Float {
            return operation(self, &words);
        }
        let [low, high] = [0, 1].map(|lane| {
            let floats: Words = words
                .iter()
                .map(|&lanes| self.ins().extractlane(lanes, lane))
                .collect();
            operation(self, &floats)
        });
        let lanes = self.ins().splat(F64X2, low);
        self.ins().insertlane(lanes, high, 1)
    }

    pub(super) fn float_binary(&mut self, op: FloatOp, args: &[Value]) -> clif::Value {
        let a = self.value(args[0]);
        let b = self.value(args[1]);
        match op {
            FloatOp::Add => self.ins().fadd(a, b),
            FloatOp::Sub => self.ins().fsub(a, b),
            FloatOp::Mul => self.ins().fmul(a, b),
            FloatOp::Div => self.ins().fdiv(a, b),
        }
    }

    pub(super) fn float_unary(&mut self, op: FloatUnaryOp, arg: Value) -> clif::Value {
        let x = self.value(arg);
        match op {
            FloatUnaryOp::Neg => self.ins().fneg(x),
            FloatUnaryOp::Abs => self.ins().fabs(x),
            FloatUnaryOp::Sqrt => self.ins().sqrt(x),
            FloatUnaryOp::Floor => self.ins().floor(x),
            FloatUnaryOp::Ceil => self.ins().ceil(x),
            FloatUnaryOp::Trunc => self.ins().trunc(x),
            FloatUnaryOp::Single => self.by_lane(&[arg], |this, x| {
                let single = this.ins().fdemote(F32, x[0]);
                this.ins().fpromote(F64, single)
            }),
        }
    }

    pub(super) fn float_compare(&mut self, comparison: Comparison, args: &[Value]) -> clif::Value {
        // Cranelift finds `minsd` and `maxsd` only in a select on `<`.
        if comparison == Comparison::Gt {
            return self.float_compare(Comparison::Lt, &[args[1], args[0]]);
        }
        let condition = match comparison {
            Comparison::Eq => FloatCC::Equal,
            Comparison::Ne => FloatCC::NotEqual,
            Comparison::Lt => FloatCC::LessThan,
            Comparison::Le => FloatCC::LessThanOrEqual,
            Comparison::Gt => FloatCC::GreaterThan,
            Comparison::Ge => FloatCC::GreaterThanOrEqual,
        };
        let a = self.value(args[0]);
        let b = self.value(args[1]);
        if self.func.ty(args[0]) != Ty::Lanes {
            return self.ins().fcmp(condition, a, b);
        }
        // Cranelift would fold a load into `cmppd`, which without AVX needs an aligned address.
        // A cast keeps the operands in registers.
        let a = self.as_lanes(a);
        let b = self.as_lanes(b);
        let holds = self.ins().fcmp(condition, a, b);
        self.as_lanes(holds)
    }

    pub(super) fn math(&mut self, prim: Prim, args: &[Value]) -> clif::Value {
        let function = match prim.effect {
            Effect::Inlined(Inline::Math1(function)) => function as *const (),
            Effect::Inlined(Inline::Math2(function)) => function as *const (),
            _ => unreachable!("internal error: `{prim}` is not a C function"),
        };
        let may_be_whole = |arg: Value| {
            self.func.ty(arg) == Ty::Float
                && self
                    .func
                    .float_of(arg)
                    .is_none_or(|x| x.fract() == 0.0 && x > 0.0 && x < MODEST_BOUND)
        };
        if prim == prim::float::REM && self.in_fast_loop && may_be_whole(args[1]) {
            return self.remainder(args);
        }
        self.by_lane(args, |this, floats| {
            this.call_c(function, floats, &[F64])[0]
        })
    }

    /// Where all numbers are floats, most remainders are by a whole one, and need no call.
    ///
    /// The rounded quotient of a modest dividend is right or too large, and so is its product with a
    /// reciprocal that is rounded up. If it is right, its product with the divisor and the difference
    /// are both exact. If not, the difference is negative.
    fn remainder(&mut self, args: &[Value]) -> clif::Value {
        let fast = |this: &mut Self, cold| {
            let x = this.value(args[0]);
            let y = this.value(args[1]);
            let divisor = this.func.float_of(args[1]);
            // As bits, this also turns away a minus sign and a NaN.
            let bound = this.word(MODEST_BOUND.to_bits() as i64);
            let bits = this.ins().bitcast(I64, MemFlagsData::new(), x);
            this.branch_on(IntCC::UnsignedGreaterThanOrEqual, bits, bound, cold);
            if divisor.is_none() {
                let whole = this.ins().trunc(y);
                let is_whole = this.ins().fcmp(FloatCC::Equal, whole, y);
                this.branch_when(is_whole, false, cold);
            }
            let quotient = match divisor {
                Some(divisor) => {
                    let is_exact = (divisor as u64).is_power_of_two();
                    let reciprocal = if is_exact {
                        divisor.recip()
                    } else {
                        divisor.recip().next_up()
                    };
                    let reciprocal = this.ins().f64const(reciprocal);
                    this.ins().fmul(x, reciprocal)
                }
                None => this.ins().fdiv(x, y),
            };
            let quotient = this.ins().trunc(quotient);
            let product = this.ins().fmul(quotient, y);
            let zero = this.ins().f64const(0.0);
            let remainder = this.ins().fsub(x, product);
            let is_right = this
                .ins()
                .fcmp(FloatCC::GreaterThanOrEqual, remainder, zero);
            this.branch_when(is_right, false, cold);
            remainder
        };
        self.with_slow_path(fast, |this| {
            let floats = this.all(args);
            this.call_seldom(prim::float::REM.entry, &floats, &[Ty::Float])[0]
        })
    }

    pub(super) fn select(&mut self, args: &[Value]) -> clif::Value {
        let words = self.all(args);
        if self.func.ty(args[0]) == Ty::Mask {
            self.ins().bitselect(words[0], words[1], words[2])
        } else {
            self.ins().select(words[0], words[1], words[2])
        }
    }

    /// Cranelift has no copy that its register allocator would not undo.
    pub(super) fn pin(&mut self, arg: Value) -> clif::Value {
        let float = self.value(arg);
        if self.func.constant_of(arg).is_some() {
            return float;
        }
        self.ins().bor(float, float)
    }

    pub(super) fn splat(&mut self, arg: Value, result: Ty) -> clif::Value {
        let word = self.value(arg);
        let vector = match (self.func.ty(arg), result) {
            (Ty::Float, _) => return self.ins().splat(F64X2, word),
            (Ty::Bool, Ty::Lanes) => self.ins().splat(I8X16, word),
            (Ty::Bool, _) => {
                let ones = self.ins().bmask(I64, word);
                self.ins().splat(I64X2, ones)
            }
            _ => self.ins().splat(I64X2, word),
        };
        self.as_lanes(vector)
    }

    pub(super) fn int_to_float(&mut self, id: InstId) -> clif::Value {
        let arg = self.func.insts[id].args[0];
        let convert = |this: &mut Self| {
            let number = this.untagged(arg);
            this.ins().fcvt_from_sint(F64, number)
        };
        if self.func.ty(arg) == Ty::Small {
            return convert(self);
        }
        self.if_small(
            id,
            |this, _| convert(this),
            |this| this.call_prim(id, prim::int::TO_FLOAT)[0],
        )
    }

    /// Where both integers are exact as floats, one division rounds their quotient correctly.
    pub(super) fn quotient_to_float(&mut self, id: InstId) -> clif::Value {
        const EXACT: i64 = 1 << f64::MANTISSA_DIGITS;
        let args = &self.func.insts[id].args;
        let divide = |this: &mut Self, cold| {
            let mut floats = Words::new();
            // A negative divisor would turn a zero into -0.0.
            for (&arg, least) in args.iter().zip([-EXACT, 1]) {
                let number = this.untagged(arg);
                if !this
                    .func
                    .small_of(arg)
                    .is_some_and(|small| (least..=EXACT).contains(&small))
                {
                    let excess = this.ins().iadd_imm_s(number, -least);
                    let most = this.word(EXACT - least);
                    this.branch_on(IntCC::UnsignedGreaterThan, excess, most, cold);
                }
                floats.push(this.ins().fcvt_from_sint(F64, number));
            }
            this.ins().fdiv(floats[0], floats[1])
        };
        self.if_small(id, divide, |this| {
            let words = this.all(args);
            let quotient =
                this.call_seldom(prim::rat::QUOTIENT_TO_FLOAT.entry, &words, &[Ty::Float])[0];
            this.check_failure(id);
            quotient
        })
    }

    pub(super) fn float_to_int(&mut self, id: InstId) -> clif::Value {
        let arg = self.func.insts[id].args[0];
        self.if_small(
            id,
            |this, cold| this.float_to_small(arg, cold),
            |this| this.call_prim(id, prim::float::TO_INT)[0],
        )
    }

    pub(super) fn float_to_small(&mut self, arg: Value, exit: clif::Block) -> clif::Value {
        let x = self.value(arg);
        let bound = self.ins().f64const(SMALL_BOUND);
        let magnitude = self.ins().fabs(x);
        let fits = self.ins().fcmp(FloatCC::LessThan, magnitude, bound);
        self.branch_when(fits, false, exit);
        let number = self.ins().fcvt_to_sint(I64, x);
        self.tag(number)
    }
}
