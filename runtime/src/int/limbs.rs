//! Schoolbook arithmetic on magnitudes: slices of 64-bit limbs, the least significant first.
//!
//! A function that takes `out` writes every limb of it.

use std::cmp::Ordering;
use std::mem::MaybeUninit;

/// A limb of a result that is yet to be written.
pub type Unwritten = MaybeUninit<u64>;

/// The limbs in one round of a loop. Within a round the carry stays in the processor's flag.
const ROUND: usize = 8;

/// Orders two magnitudes without leading zeros, or of equal length.
pub fn compare(a: &[u64], b: &[u64]) -> Ordering {
    a.len()
        .cmp(&b.len())
        .then_with(|| a.iter().rev().cmp(b.iter().rev()))
}

/// Combines `long` and `short` limb by limb, where `step` adds or subtracts with a carry. `out` has
/// one limb more than `long`, for the last carry.
#[inline]
pub fn ripple(
    out: &mut [Unwritten],
    long: &[u64],
    short: &[u64],
    step: impl Fn(u64, u64, bool) -> (u64, bool),
) {
    let (paired, rest) = long.split_at(short.len());
    let (low, high) = out.split_at_mut(short.len());
    let mut carry = false;
    let mut run = |out: &mut [Unwritten], a: &[u64], b: &[u64]| {
        for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
            let limb;
            (limb, carry) = step(a, b, carry);
            out.write(limb);
        }
    };
    let (out_rounds, out_tail) = low.as_chunks_mut::<ROUND>();
    let (a_rounds, a_tail) = paired.as_chunks::<ROUND>();
    let (b_rounds, b_tail) = short.as_chunks::<ROUND>();
    for ((out, a), b) in out_rounds.iter_mut().zip(a_rounds).zip(b_rounds) {
        run(out, a, b);
    }
    run(out_tail, a_tail, b_tail);

    for (out, &a) in high.iter_mut().zip(rest) {
        let limb;
        (limb, carry) = step(a, 0, carry);
        out.write(limb);
    }
    high[rest.len()].write(carry.into());
}

/// `out = a * factor`, where `out` has one limb more than `a`.
#[inline]
fn mul_word(out: &mut [Unwritten], a: &[u64], factor: u64) {
    let (low, top) = out.split_at_mut(a.len());
    let (out_rounds, out_tail) = low.as_chunks_mut::<4>();
    let (a_rounds, a_tail) = a.as_chunks::<4>();
    let mut carry = 0;
    for (out, a) in out_rounds.iter_mut().zip(a_rounds) {
        // A multiplication clobbers the carry flag, so all of them come before the additions.
        let products = a.map(|limb| limb.carrying_mul(factor, 0));
        let mut overflow = false;
        for (out, (low, high)) in out.iter_mut().zip(products) {
            let limb;
            (limb, overflow) = low.carrying_add(carry, overflow);
            out.write(limb);
            carry = high;
        }
        carry += u64::from(overflow);
    }
    for (out, &a) in out_tail.iter_mut().zip(a_tail) {
        let limb;
        (limb, carry) = a.carrying_mul(factor, carry);
        out.write(limb);
    }
    top[0].write(carry);
}

/// `total += a * factor`, over the limbs of `a`. Gives the carry.
#[inline]
fn add_mul_word(total: &mut [u64], a: &[u64], factor: u64) -> u64 {
    let mut carry = 0;
    for (total, &a) in total.iter_mut().zip(a) {
        (*total, carry) = a.carrying_mul_add(factor, *total, carry);
    }
    carry
}

/// `total -= a * factor`, over the limbs of `a`. Gives the borrow.
#[inline]
fn sub_mul_word(total: &mut [u64], a: &[u64], factor: u64) -> u64 {
    let mut borrow = 0;
    for (total, &a) in total.iter_mut().zip(a) {
        let (low, high) = a.carrying_mul(factor, borrow);
        let (limb, underflow) = total.overflowing_sub(low);
        *total = limb;
        borrow = high + u64::from(underflow);
    }
    borrow
}

/// `out = long * short`, where `short` is not empty and `out` has the limbs of both.
#[inline]
pub fn mul(out: &mut [Unwritten], long: &[u64], short: &[u64]) {
    mul_word(&mut out[..=long.len()], long, short[0]);
    for (row, &factor) in short.iter().enumerate().skip(1) {
        // SAFETY: The rows before this one have written every limb below `row + long.len()`.
        let total = unsafe { out[row..row + long.len()].assume_init_mut() };
        let carry = add_mul_word(total, long, factor);
        out[row + long.len()].write(carry);
    }
}

/// The limb at `index` of `a << shift`, for a shift of under 64 bits.
#[inline]
fn shifted(a: &[u64], index: usize, shift: u32) -> u64 {
    let limb = |index| a.get(index).copied().unwrap_or(0);
    let pair = u128::from(limb(index)) << 64 | u128::from(limb(index.wrapping_sub(1)));
    (pair << (shift % 64) >> 64) as u64
}

/// A divisor of one limb with its top bit set, and its reciprocal. See Möller and Granlund,
/// "Improved division by invariant integers", algorithm 4.
#[derive(Clone, Copy)]
struct Reciprocal {
    divisor: u64,
    inverse: u64,
}

impl Reciprocal {
    fn new(divisor: u64) -> Reciprocal {
        let dividend = u128::from(!divisor) << 64 | u128::from(u64::MAX);
        let inverse = (dividend / u128::from(divisor)) as u64;
        Reciprocal { divisor, inverse }
    }

    /// The quotient and remainder of two limbs, of which `high` is less than the divisor.
    #[inline]
    fn divide(self, high: u64, low: u64) -> (u64, u64) {
        let (fraction, whole) = self.inverse.carrying_mul(high, low);
        let mut quotient = whole.wrapping_add(high).wrapping_add(1);
        let mut remainder = low.wrapping_sub(quotient.wrapping_mul(self.divisor));
        let too_large = remainder > fraction;
        quotient = quotient.wrapping_sub(too_large.into());
        remainder = remainder.wrapping_add(if too_large { self.divisor } else { 0 });
        if remainder >= self.divisor {
            std::hint::cold_path();
            return (quotient + 1, remainder - self.divisor);
        }
        (quotient, remainder)
    }
}

/// Divides by one limb that is not zero, and gives the remainder. `quotient` is told each limb of
/// the quotient, with its index.
#[inline]
pub fn div_rem_word(a: &[u64], divisor: u64, mut quotient: impl FnMut(usize, u64)) -> u64 {
    let shift = divisor.leading_zeros();
    let reciprocal = Reciprocal::new(divisor << shift);
    let mut remainder = shifted(a, a.len(), shift);
    for index in (0..a.len()).rev() {
        let limb;
        (limb, remainder) = reciprocal.divide(remainder, shifted(a, index, shift));
        quotient(index, limb);
    }
    remainder >> shift
}

/// `out = a / divisor`, where no remainder is left. It multiplies by the divisor's inverse modulo
/// 2^64, from the low end. See Jebelean, "An algorithm for exact division".
pub fn div_exact_word(out: &mut [Unwritten], a: &[u64], divisor: u64) {
    let twos = divisor.trailing_zeros();
    let odd = divisor >> twos;
    // An odd number is its own inverse modulo 8, and each of Newton's steps doubles the right bits.
    let mut inverse = odd;
    for _ in 0..5 {
        inverse = inverse.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(inverse)));
    }
    let mut borrow = 0;
    for (index, out) in out.iter_mut().enumerate() {
        let above = a.get(index + 1).copied().unwrap_or(0);
        let limb = ((u128::from(above) << 64 | u128::from(a[index])) >> (twos % 64)) as u64;
        let (rest, underflow) = limb.overflowing_sub(borrow);
        let quotient = rest.wrapping_mul(inverse);
        out.write(quotient);
        borrow = quotient.carrying_mul(odd, 0).1 + u64::from(underflow);
    }
}

/// Long division by two limbs or more: Knuth's algorithm D, in which only the leading limbs are
/// normalised. `rest` is the dividend with a zero limb on top, and ends as the remainder. `out`
/// takes the quotient, and has `rest.len() - divisor.len()` limbs.
pub fn div_rem(out: &mut [Unwritten], rest: &mut [u64], divisor: &[u64]) {
    let length = divisor.len();
    let shift = divisor[length - 1].leading_zeros();
    let leading = Reciprocal::new(shifted(divisor, length - 1, shift));
    for (index, out) in out.iter_mut().enumerate().rev() {
        let window = &mut rest[index..=index + length];
        let high = shifted(window, length, shift);
        // The estimate is never too small, and at most two too large.
        let mut estimate = if high < leading.divisor {
            leading.divide(high, shifted(window, length - 1, shift)).0
        } else {
            u64::MAX
        };
        let borrow = sub_mul_word(window, divisor, estimate);
        window[length] = window[length].wrapping_sub(borrow);
        while window[length] != 0 {
            estimate -= 1;
            let carry = add_mul_word(window, divisor, 1);
            window[length] = window[length].wrapping_add(carry);
        }
        out.write(estimate);
    }
}

/// The quotient of two long magnitudes, if their leading limbs settle it and show that a remainder
/// is left. They nearly always do if the quotient is well under one limb.
pub fn short_quotient(a: &[u64], divisor: &[u64]) -> Option<u64> {
    let top = a
        .len()
        .checked_sub(1)
        .filter(|_| a.len() >= divisor.len())?;
    let shift = a[top].leading_zeros();
    let leading = |limbs| {
        let high = shifted(limbs, top, shift);
        let low = shifted(limbs, top.wrapping_sub(1), shift);
        u128::from(high) << 64 | u128::from(low)
    };
    // At this scale the divisor is under 2^128 only if it has no more bits than `a`.
    if shifted(divisor, top + 1, shift) != 0 {
        return None;
    }
    let dividend = leading(a);
    let divisor = leading(divisor);
    let quotient = u64::try_from(dividend.checked_div(divisor)?).ok()?;
    // The limbs that were cut off add less than 1 to the dividend, and take less than `quotient`.
    let remainder = dividend - u128::from(quotient) * divisor;
    (remainder > quotient.into()).then_some(quotient)
}
