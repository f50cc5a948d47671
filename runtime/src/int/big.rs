//! The storage of big integers, and their sums and products.
//!
//! The limbs live in our own heap, so that its limit covers them and a short number costs no call
//! to the system allocator. An operation reads its operands where they are, and writes its result
//! straight into a new object. Only work that is worse than linear is worth copying for `dashu`.

use std::cmp::Ordering;

use dashu_base::Sign;
use dashu_int::IBig;

use super::limbs::{self, Unwritten};
use super::{Int, SMALL_MAX};
use crate::object::with_heap;
use crate::{Handle, Shape};

/// The words before the limbs: the header, and the limb count with the number's sign.
const PREFIX: usize = 2;

/// If both factors have more limbs than this, `dashu`'s Karatsuba and FFT repay the copies.
const SCHOOLBOOK_LIMBS: usize = 24;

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
    pub(super) unsafe fn build(
        negative: bool,
        room: usize,
        fill: impl FnOnce(&mut [Unwritten]),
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

pub(super) fn compare(a: &Int, b: &Int) -> Ordering {
    let a = a.digits();
    let b = b.digits();
    match (a.negative, b.negative) {
        (false, false) => limbs::compare(a.limbs(), b.limbs()),
        (true, true) => limbs::compare(b.limbs(), a.limbs()),
        _ => b.negative.cmp(&a.negative),
    }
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
        limbs::compare(a.limbs(), b.limbs())
    };
    if order.is_lt() {
        std::mem::swap(&mut a, &mut b);
    }
    let long = a.limbs();
    let short = b.limbs();
    // SAFETY: Either ripple fills the room.
    unsafe {
        Int::build(a.negative, long.len() + 1, |out| {
            if same_sign {
                limbs::ripple(out, long, short, u64::carrying_add);
            } else {
                limbs::ripple(out, long, short, u64::borrowing_sub);
            }
        })
    }
}

pub(super) fn mul(a: &Int, b: &Int) -> Int {
    let left = a.digits();
    let right = b.digits();
    let mut long = left.limbs();
    let mut short = right.limbs();
    if long.len() < short.len() {
        std::mem::swap(&mut long, &mut short);
    }
    let negative = left.negative != right.negative;
    match short.len() {
        0 => Int::default(),
        // SAFETY: The product fills the room.
        1..=SCHOOLBOOK_LIMBS => unsafe {
            Int::build(negative, long.len() + short.len(), |out| {
                limbs::mul(out, long, short)
            })
        },
        _ if a.word() == b.word() => Int::from(&IBig::from(a.to_big().sqr())),
        _ => Int::from(&(a.to_big() * b.to_big())),
    }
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
