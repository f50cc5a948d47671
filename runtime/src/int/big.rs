//! The storage of big integers, and the arithmetic that takes one pass over their limbs.
//!
//! The limbs live in our own heap, so that its limit covers them and a sum costs no call to the
//! system allocator. Anything that takes more than one pass is left to `dashu`.

use std::cmp::Ordering;
use std::mem::MaybeUninit;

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
    /// The magnitude, if it has at most two limbs.
    #[inline]
    pub fn wide(&self) -> Option<u128> {
        match *self.limbs() {
            [] => Some(0),
            [low] => Some(low.into()),
            [low, high] => Some(u128::from(high) << 64 | u128::from(low)),
            _ => None,
        }
    }

    /// The magnitude, least significant limb first, with no leading zero.
    #[inline]
    pub fn limbs(&self) -> &[u64] {
        self.big
            .unwrap_or(&self.small[..usize::from(self.small[0] != 0)])
    }
}

impl Int {
    #[inline]
    pub(super) fn digits(&self) -> Digits<'_> {
        if let Some(small) = self.as_small() {
            return Digits {
                negative: small < 0,
                small: [small.unsigned_abs()],
                big: None,
            };
        }
        // SAFETY: The object is a live big integer, and these never change.
        unsafe {
            let count = *self.0.address().add(1) as isize;
            let limbs =
                std::slice::from_raw_parts(self.0.address().add(PREFIX), count.unsigned_abs());
            Digits {
                negative: count < 0,
                small: [0],
                big: Some(limbs),
            }
        }
    }

    /// A number of at most `room` limbs.
    ///
    /// # Safety
    /// `fill` writes every limb.
    #[inline]
    unsafe fn build(
        negative: bool,
        room: usize,
        fill: impl FnOnce(&mut [MaybeUninit<u64>]),
    ) -> Int {
        let block = with_heap(|heap| heap.allocate((PREFIX + room) * size_of::<u64>()));
        let big = Int(Handle::of_block(&block, Shape::BIG));
        // SAFETY: The block is new, and has room for the count and the limbs.
        let (count, limbs) = unsafe {
            fill(std::slice::from_raw_parts_mut(
                block.start.add(PREFIX).cast(),
                room,
            ));
            (
                block.start.add(1),
                std::slice::from_raw_parts(block.start.add(PREFIX), room),
            )
        };
        let used = limbs
            .iter()
            .rposition(|&limb| limb != 0)
            .map_or(0, |top| top + 1);
        // SAFETY: As above.
        unsafe { count.write(if negative { used.wrapping_neg() } else { used } as u64) };
        small_form(negative, &limbs[..used]).unwrap_or(big)
    }

    #[inline]
    pub(super) fn from_limbs(negative: bool, limbs: &[u64]) -> Int {
        // SAFETY: The copy fills the room.
        small_form(negative, limbs).unwrap_or_else(|| unsafe {
            Int::build(negative, limbs.len(), |room| {
                _ = room.write_copy_of_slice(limbs)
            })
        })
    }

    /// The same number for `dashu`.
    pub fn to_big(&self) -> IBig {
        let digits = self.digits();
        IBig::from_sign_words(
            if digits.negative {
                Sign::Negative
            } else {
                Sign::Positive
            },
            digits.limbs(),
        )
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
        [limb] if limb <= SMALL_MAX as u64 + u64::from(negative) => Some(Int::from(if negative {
            -(limb as i64)
        } else {
            limb as i64
        })),
        _ => None,
    }
}

fn compare_magnitudes(a: &[u64], b: &[u64]) -> Ordering {
    a.len()
        .cmp(&b.len())
        .then_with(|| a.iter().rev().cmp(b.iter().rev()))
}

pub(super) fn compare(a: &Int, b: &Int) -> Ordering {
    let a = a.digits();
    let b = b.digits();
    match (a.negative, b.negative) {
        (false, false) => compare_magnitudes(a.limbs(), b.limbs()),
        (true, true) => compare_magnitudes(b.limbs(), a.limbs()),
        _ => b.negative.cmp(&a.negative),
    }
}

/// A number whose limbs are those of `long`, each combined with that of `short` and with a carry.
#[inline]
fn ripple(
    negative: bool,
    long: &[u64],
    short: &[u64],
    step: impl Fn(u64, u64, u64) -> (u64, u64),
) -> Int {
    let (paired, rest) = long.split_at(short.len());
    let fill = |out: &mut [MaybeUninit<u64>]| {
        let mut carry = 0;
        let mut write = |out: &mut MaybeUninit<u64>, a, b| {
            let limb;
            (limb, carry) = step(a, b, carry);
            out.write(limb);
        };
        let (low, high) = out.split_at_mut(short.len());
        low.iter_mut()
            .zip(paired)
            .zip(short)
            .for_each(|((out, &a), &b)| write(out, a, b));
        high.iter_mut()
            .zip(rest)
            .for_each(|(out, &a)| write(out, a, 0));
        high[rest.len()].write(carry);
    };
    // SAFETY: The three steps above cover the room.
    unsafe { Int::build(negative, long.len() + 1, fill) }
}

/// `a + b`, or `a - b`.
#[inline]
pub(super) fn add(a: &Int, b: &Int, subtract: bool) -> Int {
    let mut a = a.digits();
    let mut b = b.digits();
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
    let widened = |(limb, carry): (u64, bool)| (limb, u64::from(carry));
    if same_sign {
        ripple(a.negative, a.limbs(), b.limbs(), |a, b, carry| {
            widened(a.carrying_add(b, carry != 0))
        })
    } else {
        ripple(a.negative, a.limbs(), b.limbs(), |a, b, borrow| {
            widened(a.borrowing_sub(b, borrow != 0))
        })
    }
}

pub(super) fn mul(a: &Int, b: &Int) -> Int {
    let left = a.digits();
    let right = b.digits();
    let ((&[factor], long) | (long, &[factor])) = (left.limbs(), right.limbs()) else {
        return Int::from(&(a.to_big() * b.to_big()));
    };
    ripple(
        left.negative != right.negative,
        long,
        &[],
        |limb, _, carry| limb.carrying_mul(factor, carry),
    )
}

/// The truncated quotient and remainder, for operands of at most two limbs: the case
/// of modular arithmetic, where converting for `dashu` would cost more than dividing.
#[inline]
pub(super) fn div_rem_short(a: &Int, b: &Int) -> Option<(Int, Int)> {
    let a = a.digits();
    let b = b.digits();
    let dividend = a.wide()?;
    let divisor = b.wide()?;
    let quotient = if divisor.is_power_of_two() {
        dividend >> divisor.trailing_zeros()
    } else {
        dividend / divisor
    };
    let remainder = dividend - quotient * divisor;
    Some((
        from_wide(a.negative != b.negative, quotient),
        from_wide(a.negative, remainder),
    ))
}

/// The remainder alone, for the same operands and a divisor that is not zero.
#[inline]
pub(super) fn rem_short(a: &Int, b: &Int) -> Option<Int> {
    let a = a.digits();
    let dividend = a.wide()?;
    let divisor = b.digits().wide()?;
    let remainder = if divisor.is_power_of_two() {
        dividend & (divisor - 1)
    } else {
        dividend.checked_rem(divisor)?
    };
    Some(from_wide(a.negative, remainder))
}

/// The number with this sign and magnitude.
#[inline]
pub(crate) fn from_wide(negative: bool, magnitude: u128) -> Int {
    let limbs = [magnitude as u64, (magnitude >> 64) as u64];
    if limbs[1] == 0 {
        Int::from_limbs(negative, &limbs[..1])
    } else {
        Int::from_limbs(negative, &limbs)
    }
}
