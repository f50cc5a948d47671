//! The operations that can be done on machine words.

use dashu_int::IBig;

use super::Selector;
use super::form::{Class, Form, Range};
use crate::ir::{Inst, InstId, Op, Ty, Value, WordOp};
use crate::opt::Seen;
use crate::opt::fast::profile::is_small_sum;
use crate::typed::prim::{self, Comparison, FloatOp, IntOp};

impl Selector<'_> {
    /// Does an instruction in words, if it meets a big integer and can be. Tells whether it can go.
    pub(super) fn rewrite(&mut self, id: InstId) -> bool {
        let Inst {
            op, args, results, ..
        } = self.func.insts[id].clone();
        let is_arithmetic = matches!(op, Op::Arithmetic(_) | Op::Compare(_) | Op::IntToFloat)
            || op == Op::CallPrim(prim::rat::QUOTIENT_TO_FLOAT);
        if !is_arithmetic || !args.iter().chain(&results).any(|&value| self.is_big(value)) {
            return false;
        }
        let has_word = args.iter().any(|arg| self.unboxed.contains(arg));
        let replacement = match op {
            _ if !has_word && is_small_sum(self.profile, &self.func.insts[id]) => None,
            Op::Arithmetic(op) => {
                let form = self.arithmetic(id, op);
                return form.is_some_and(|form| self.define(results[0], form));
            }
            // Unboxing both for one comparison costs more than comparing them as they are.
            Op::Compare(_) if !has_word => None,
            Op::Compare(comparison) => self.compare(comparison, args[0], args[1]),
            Op::IntToFloat => self.float_of(args[0]),
            _ => self.quotient_as_float(args[0], args[1]),
        };
        replacement
            .inspect(|&value| self.func.replace(results[0], value))
            .is_some()
    }

    fn arithmetic(&mut self, id: InstId, op: IntOp) -> Option<Form> {
        let dividend = self.func.insts[id].args[0];
        let a = self.form(dividend);
        let b = self.form(self.func.insts[id].args[1]);
        match op {
            IntOp::Add | IntOp::Sub | IntOp::Mul | IntOp::And | IntOp::Or | IntOp::Xor => {
                Some(self.wrapping(op, &a, &b))
            }
            IntOp::ShiftLeft => self.shift_left(id, &a, b),
            IntOp::ShiftRight => self.shift_right(&a, b),
            IntOp::DivFloor => self.quotient(&a, b),
            IntOp::ModFloor => self.remainder(&a, b),
            IntOp::DivTrunc | IntOp::RemTrunc => {
                // Truncation is rounding down for a dividend that is not negative.
                let a = match a.range.class() {
                    _ if !a.range.is_signed() => a,
                    Some(_) if !self.profile[dividend].has(Seen::NEGATIVE) => {
                        self.confine(a, &Range::unbounded(false))
                    }
                    _ => return None,
                };
                if op == IntOp::DivTrunc {
                    self.quotient(&a, b)
                } else {
                    self.remainder(&a, b)
                }
            }
        }
    }

    /// An operation whose low bits depend only on the low bits of its operands.
    fn wrapping(&mut self, op: IntOp, a: &Form, b: &Form) -> Form {
        let range = match (op, a.range.constant(), b.range.constant()) {
            (IntOp::Add | IntOp::Sub | IntOp::Mul, Some(_), Some(_)) => {
                let range = Range::apply(op, &a.range, &b.range);
                if let Some(constant) = range.constant() {
                    return self.constant(constant);
                }
                range
            }
            _ => Range::apply(op, &a.range, &b.range),
        };
        let op = WordOp::Arithmetic(op);
        Form {
            word: self.emit(op, false, &[a.word, b.word], Ty::Word),
            wide: self.emit(op, false, &[a.wide, b.wide], Ty::Wide),
            range,
        }
    }

    /// A count that every shift of the machine can take.
    fn count(&mut self, count: Form) -> Option<Form> {
        let constant = count.range.constant().map(usize::try_from);
        match constant {
            Some(Ok(0..128)) => Some(count),
            None if count.range.class().is_some() => Some(self.confine(count, &Range::new(0, 63))),
            _ => None,
        }
    }

    fn shift_left(&mut self, id: InstId, a: &Form, count: Form) -> Option<Form> {
        let count = self.count(count)?;
        let most = usize::try_from(&count.range.greatest).ok()?;
        if count.range.constant().is_none() {
            let factors = Range::new(1, IBig::ONE << most);
            let op = WordOp::Arithmetic(IntOp::ShiftLeft);
            return Some(Form {
                word: self.emit(op, false, &[a.word, count.word], Ty::Word),
                wide: self.emit(op, false, &[a.wide, count.word], Ty::Wide),
                range: Range::apply(IntOp::Mul, &a.range, &factors),
            });
        }
        // As a product, the instruction can be removed if only low bits are needed.
        let factor = self.constant(&(IBig::ONE << most));
        let boxed = self.emit(WordOp::Box, false, &[factor.wide], Ty::Int);
        self.profile[boxed] = Seen::BIG;
        self.func.insts[id].op = Op::Arithmetic(IntOp::Mul);
        self.func.insts[id].args[1] = boxed;
        Some(self.wrapping(IntOp::Mul, a, &factor))
    }

    fn shift_right(&mut self, a: &Form, count: Form) -> Option<Form> {
        let mut class = a.range.class()?;
        let count = self.count(count)?;
        let fewest = usize::try_from(&count.range.least).ok()?;
        if fewest >= 64 {
            class.ty = Ty::Wide;
        }
        let mut range = Range::new(&a.range.least >> fewest, &a.range.greatest >> fewest);
        if count.range.constant().is_none() {
            range = range.join(&Range::new(-i8::from(class.signed), 0));
        }
        let bits = self.emit(
            WordOp::Arithmetic(IntOp::ShiftRight),
            class.signed,
            &[a.bits(class), count.word],
            class.ty,
        );
        Some(self.exact(bits, class, range))
    }

    /// Divides by an integer that fits an unsigned word.
    fn divide(&mut self, op: IntOp, a: &Form, b: &Form) -> Option<(Value, Class)> {
        let mut class = a
            .range
            .class()
            .filter(|_| b.range.class() == Some(Class::WORD))?;
        // Only the runtime rounds a negative quotient down.
        if class.signed {
            class.ty = Ty::Wide;
        }
        let result = if op == IntOp::ModFloor {
            Class::WORD
        } else {
            class
        };
        Some((
            self.emit(
                WordOp::Arithmetic(op),
                class.signed,
                &[a.bits(class), b.word],
                result.ty,
            ),
            result,
        ))
    }

    fn quotient(&mut self, a: &Form, b: Form) -> Option<Form> {
        if let Some(exponent) = b.range.exponent() {
            let count = self.constant(&exponent.into());
            return self.shift_right(a, count);
        }
        let (bits, class) = self.divide(IntOp::DivFloor, a, &b)?;
        let range = a.range.join(&Range::new(0, 0));
        let greatest = &range.greatest / b.range.least.max(IBig::ONE);
        Some(self.exact(bits, class, Range { greatest, ..range }))
    }

    fn remainder(&mut self, a: &Form, b: Form) -> Option<Form> {
        let greatest = (&b.range.greatest - IBig::ONE).max(IBig::ZERO);
        if let Some(0..=128) = b.range.exponent() {
            let mask = self.constant(&greatest);
            return Some(self.wrapping(IntOp::And, a, &mask));
        }
        let (bits, class) = self.divide(IntOp::ModFloor, a, &b)?;
        Some(self.exact(bits, class, Range::new(0, greatest)))
    }

    fn compare(&mut self, comparison: Comparison, a: Value, b: Value) -> Option<Value> {
        let a = self.form(a);
        let b = self.form(b);
        let class = a.range.join(&b.range).class()?;
        let at_one_end = comparison.holds(&a.range.least, &b.range.greatest);
        let at_the_other = comparison.holds(&a.range.greatest, &b.range.least);
        let is_order = !matches!(comparison, Comparison::Eq | Comparison::Ne);
        if is_order && at_one_end == at_the_other {
            return Some(self.func.bool(at_one_end));
        }
        Some(self.emit(
            WordOp::Compare(comparison),
            class.signed,
            &[a.bits(class), b.bits(class)],
            Ty::Bool,
        ))
    }

    fn float_of(&mut self, value: Value) -> Option<Value> {
        let form = self.form(value);
        if let Some(exponent @ 0..1000) = form.range.exponent() {
            return Some(self.func.float(2f64.powi(exponent as i32)));
        }
        let class = form.range.class().filter(|class| class.ty == Ty::Word)?;
        Some(self.emit(WordOp::ToFloat, class.signed, &[form.word], Ty::Float))
    }

    /// Dividing a float by a power of two is exact, so the result is still rounded once.
    fn quotient_as_float(&mut self, dividend: Value, divisor: Value) -> Option<Value> {
        let exponent = self
            .form(divisor)
            .range
            .exponent()
            .filter(|&exponent| exponent <= 128)?;
        let args = [
            self.float_of(dividend)?,
            self.func.float(0.5f64.powi(exponent as i32)),
        ];
        Some(self.func.append(
            self.block,
            Op::FloatBinary(FloatOp::Mul),
            &args,
            Ty::Float,
            self.origin,
        ))
    }
}
