//! The storage of big integers, and the arithmetic that takes one pass over their limbs.
//!
//! The limbs live in our own heap, so that its limit covers them and a sum costs no call to the
//! system allocator. Anything that takes more than one pass is left to `dashu`.

use std::cmp::Ordering;

use dashu_base::Sign;
use dashu_int::IBig;

use super::{Int, SMALL_MAX};
use crate::object::with_heap;
use crate::{Handle, Shape};

/// The words before the limbs: the header, and the limb count with the number's sign.
const PREFIX: usize = 2;

/// The sign and magnitude of a small or big integer.
pub(super) struct Digits<'a> {
    pub negative: bool,
    small: [u64; 1],
    big: Option<&'a [u64]>,
}

impl Digits<'_> {
    /// The magnitude, least significant limb first, with no leading zero.
    #[inline]
    pub fn limbs(&self) -> &[u64] {
        self.big.unwrap_or(&self.small[..usize::from(self.small[0] != 0)])
    }
}

impl Int {
    #[inline]
    pub(super) fn digits(&self) -> Digits<'_> {
        if let Some(small) = self.as_small() {
            return Digits { negative: small < 0, small: [small.unsigned_abs()], big: None };
        }
        // SAFETY: The object is a live big integer, and these never change.
        unsafe {
            let count = *self.0.address().add(1) as isize;
            let limbs = std::slice::from_raw_parts(self.0.address().add(PREFIX), count.unsigned_abs());
            Digits { negative: count < 0, small: [0], big: Some(limbs) }
        }
    }

    /// A number of at most `room` limbs, which `fill` writes over zeros.
    #[inline]
    fn build(negative: bool, room: usize, fill: impl FnOnce(&mut [u64])) -> Int {
        let block = with_heap(|heap| heap.allocate((PREFIX + room) * size_of::<u64>()));
        let big = Int(Handle::of_block(&block, Shape::BIG));
        // SAFETY: The block is new, and has room for the count and the limbs.
        let (count, limbs) = unsafe {
            block.start.add(PREFIX).write_bytes(0, room);
            (&mut *block.start.add(1), std::slice::from_raw_parts_mut(block.start.add(PREFIX), room))
        };
        fill(limbs);
        let used = limbs.iter().rposition(|&limb| limb != 0).map_or(0, |top| top + 1);
        *count = if negative { used.wrapping_neg() } else { used } as u64;
        small_form(negative, &limbs[..used]).unwrap_or(big)
    }

    pub(super) fn from_limbs(negative: bool, limbs: &[u64]) -> Int {
        small_form(negative, limbs)
            .unwrap_or_else(|| Int::build(negative, limbs.len(), |room| room.copy_from_slice(limbs)))
    }

    /// The same number for `dashu`.
    pub fn to_big(&self) -> IBig {
        let digits = self.digits();
        IBig::from_sign_words(if digits.negative { Sign::Negative } else { Sign::Positive }, digits.limbs())
    }
}

impl From<&IBig> for Int {
    fn from(value: &IBig) -> Int {
        let (sign, limbs) = value.as_sign_words();
        Int::from_limbs(sign == Sign::Negative, limbs)
    }
}

#[inline]
fn small_form(negative: bool, limbs: &[u64]) -> Option<Int> {
    match *limbs {
        [] => Some(Int::default()),
        [limb] if limb <= SMALL_MAX as u64 + u64::from(negative) => {
            Some(Int::from(if negative { -(limb as i64) } else { limb as i64 }))
        }
        _ => None,
    }
}

fn compare_magnitudes(a: &[u64], b: &[u64]) -> Ordering {
    a.len().cmp(&b.len()).then_with(|| a.iter().rev().cmp(b.iter().rev()))
}

pub(super) fn compare(a: &Int, b: &Int) -> Ordering {
    let (a, b) = (a.digits(), b.digits());
    match (a.negative, b.negative) {
        (false, false) => compare_magnitudes(a.limbs(), b.limbs()),
        (true, true) => compare_magnitudes(b.limbs(), a.limbs()),
        _ => b.negative.cmp(&a.negative),
    }
}

/// Combines two magnitudes limb by limb into `out`, and gives the last carry or borrow.
#[inline]
fn ripple(
    out: &mut [u64],
    long: &[u64],
    short: &[u64],
    step: impl Fn(u64, u64, bool) -> (u64, bool),
) -> bool {
    let mut carry = false;
    for ((out, &a), &b) in out.iter_mut().zip(long).zip(short) {
        (*out, carry) = step(a, b, carry);
    }
    for (out, &a) in out.iter_mut().zip(long).skip(short.len()) {
        (*out, carry) = step(a, 0, carry);
    }
    carry
}

/// `a + b`, or `a - b`.
pub(super) fn add(a: &Int, b: &Int, subtract: bool) -> Int {
    let (mut a, mut b) = (a.digits(), b.digits());
    b.negative ^= subtract;
    let same_sign = a.negative == b.negative;
    let order = if same_sign {
        a.limbs().len().cmp(&b.limbs().len())
    } else {
        compare_magnitudes(a.limbs(), b.limbs())
    };
    if order.is_lt() {
        std::mem::swap(&mut a, &mut b);
    }
    let (long, short) = (a.limbs(), b.limbs());
    Int::build(a.negative, long.len() + 1, |out| {
        out[long.len()] = u64::from(if same_sign {
            ripple(out, long, short, u64::carrying_add)
        } else {
            ripple(out, long, short, u64::borrowing_sub)
        });
    })
}

pub(super) fn mul(a: &Int, b: &Int) -> Int {
    let (left, right) = (a.digits(), b.digits());
    let ((&[factor], long) | (long, &[factor])) = (left.limbs(), right.limbs()) else {
        return Int::from(&(a.to_big() * b.to_big()));
    };
    Int::build(left.negative != right.negative, long.len() + 1, |out| {
        let mut carry = 0;
        for (out, &limb) in out.iter_mut().zip(long) {
            (*out, carry) = limb.carrying_mul(factor, carry);
        }
        out[long.len()] = carry;
    })
}

/// The truncated quotient and remainder, for a short dividend and a divisor of one limb: the case
/// of modular arithmetic, where converting for `dashu` would cost more than dividing.
pub(super) fn div_rem_by_limb(a: &Int, b: &Int) -> Option<(Int, Int)> {
    let (a, b) = (a.digits(), b.digits());
    let (dividend, divisor) = match (a.limbs(), b.limbs()) {
        (&[low], &[divisor]) => (u128::from(low), u128::from(divisor)),
        (&[low, high], &[divisor]) => (u128::from(high) << 64 | u128::from(low), u128::from(divisor)),
        _ => return None,
    };
    let quotient = dividend / divisor;
    let remainder = dividend - quotient * divisor;
    Some((from_wide(a.negative != b.negative, quotient), from_wide(a.negative, remainder)))
}

/// The number with this sign and magnitude.
#[inline]
pub(crate) fn from_wide(negative: bool, magnitude: u128) -> Int {
    let limbs = [magnitude as u64, (magnitude >> 64) as u64];
    Int::from_limbs(negative, &limbs[..if limbs[1] == 0 { 1 } else { 2 }])
}
