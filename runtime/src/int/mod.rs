//! Unbounded integers.
//!
//! An integer of 63 bits is stored doubled in the word itself. Any other is a heap object, so each
//! number has one form, and a small integer never equals a big one.

mod big;
mod divide;
mod limbs;
pub mod machine;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;
use std::fmt;

use dashu_base::{BitTest, Gcd, UnsignedAbs};
use dashu_int::IBig;

use crate::{Fault, FaultKind, Handle, Result, Text, Word};

/// The least small integer.
pub const SMALL_MIN: i64 = i64::MIN >> 1;
/// The greatest small integer.
pub const SMALL_MAX: i64 = i64::MAX >> 1;

/// The word that stands for a small integer.
#[inline]
pub const fn tagged(small: i64) -> Word {
    (small << 1) as Word
}

/// The most bits in the result of a product, a power or a shift.
pub const MAX_BITS: usize = 1 << 30;

/// An integer of any size.
#[derive(Clone, Debug, Default)]
#[repr(transparent)]
pub struct Int(pub(crate) Handle);

impl Int {
    /// Views a handle as an integer.
    ///
    /// # Safety
    /// It must be one.
    #[inline]
    pub unsafe fn view(handle: &Handle) -> &Int {
        // SAFETY: The type is a transparent wrapper.
        unsafe { &*std::ptr::from_ref(handle).cast() }
    }

    /// The word that holds or refers to the number.
    #[inline]
    pub fn word(&self) -> Word {
        self.0.word()
    }

    /// The value, if it is small.
    #[inline]
    pub fn as_small(&self) -> Option<i64> {
        (!self.0.is_object()).then_some(self.word() as i64 >> 1)
    }

    /// The value, if it is not negative and has at most 128 bits, as those of hash functions do.
    fn as_unsigned_wide(&self) -> Option<u128> {
        let digits = self.digits();
        digits.wide().filter(|_| !digits.negative)
    }

    /// Whether this is zero.
    #[inline]
    pub fn is_zero(&self) -> bool {
        self.word() == 0
    }

    /// Whether this is below zero.
    #[inline]
    pub fn is_negative(&self) -> bool {
        self.digits().negative
    }

    /// The number of bits in the magnitude.
    #[inline]
    pub fn bits(&self) -> usize {
        let digits = self.digits();
        let limbs = digits.limbs();
        limbs
            .last()
            .map_or(0, |top| limbs.len() * 64 - top.leading_zeros() as usize)
    }

    /// The value for a message: a huge one is described, not spelled out.
    pub fn brief(&self) -> String {
        match self.bits() {
            0..=256 => self.to_string(),
            bits => format!(
                "{}<a number of {bits} bits>",
                if self.is_negative() { "-" } else { "" }
            ),
        }
    }
}

impl From<i64> for Int {
    #[inline]
    fn from(value: i64) -> Int {
        match value.checked_mul(2) {
            // SAFETY: An even word refers to nothing.
            Some(doubled) => Int(unsafe { Handle::from_word(doubled as Word) }),
            None => Int::from_limbs(value < 0, &[value.unsigned_abs()]),
        }
    }
}

impl From<Int> for Handle {
    fn from(int: Int) -> Handle {
        int.0
    }
}

impl PartialEq for Int {
    fn eq(&self, other: &Int) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Int {}

impl PartialOrd for Int {
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        both_small(self, other).map_or_else(|| big::compare(self, other), |(a, b)| a.cmp(&b))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.as_small() {
            Some(small) => small.fmt(formatter),
            None => self.to_big().fmt(formatter),
        }
    }
}

#[inline]
fn both_small(a: &Int, b: &Int) -> Option<(i64, i64)> {
    a.as_small().zip(b.as_small())
}

/// Fails, before any work is done, if a result of `bits` bits is too large.
#[inline]
pub(crate) fn check_size(bits: usize) -> Result<()> {
    if bits > MAX_BITS {
        let message =
            format!("out of memory: the number is too large; the limit is {MAX_BITS} bits");
        return Err(Fault::new(FaultKind::Memory, message));
    }
    crate::object::with_heap(|heap| heap.check_room(bits / 8))
}

/// The error for a zero divisor.
#[cold]
pub fn division_by_zero(dividend: &Int) -> Fault {
    Fault::script(format!("cannot divide {} by zero", dividend.brief()))
}

/// `a + b`.
#[inline]
pub fn add(a: &Int, b: &Int) -> Int {
    both_small(a, b).map_or_else(|| big::add(a, b, false), |(a, b)| Int::from(a + b))
}

/// `a - b`.
#[inline]
pub fn sub(a: &Int, b: &Int) -> Int {
    both_small(a, b).map_or_else(|| big::add(a, b, true), |(a, b)| Int::from(a - b))
}

/// `-a`.
pub fn negate(a: &Int) -> Int {
    sub(&Int::default(), a)
}

/// `a * b`.
#[inline]
pub fn mul(a: &Int, b: &Int) -> Result<Int> {
    match both_small(a, b).and_then(|(a, b)| a.checked_mul(b)) {
        Some(product) => Ok(Int::from(product)),
        None if b.as_small() == Some(1) => Ok(a.clone()),
        None => check_size(a.bits() + b.bits()).map(|()| big::mul(a, b)),
    }
}

/// Orders two products, whatever their size.
pub(crate) fn compare_products(left: (&Int, &Int), right: (&Int, &Int)) -> Ordering {
    big::mul(left.0, left.1).cmp(&big::mul(right.0, right.1))
}

/// The quotient rounded toward zero, and whether a remainder is left.
#[inline]
fn quotient(a: &Int, b: &Int) -> Result<(Int, bool)> {
    match both_small(a, b) {
        _ if b.is_zero() => Err(division_by_zero(a)),
        Some((a, b)) => Ok((Int::from(a / b), a % b != 0)),
        None => Ok(divide::quotient(a, b)),
    }
}

/// The quotient rounded toward zero.
pub fn div_trunc(a: &Int, b: &Int) -> Result<Int> {
    Ok(quotient(a, b)?.0)
}

/// The quotient rounded down.
pub fn div_floor(a: &Int, b: &Int) -> Result<Int> {
    let (quotient, is_inexact) = quotient(a, b)?;
    Ok(if is_inexact && a.is_negative() != b.is_negative() {
        sub(&quotient, &Int::from(1))
    } else {
        quotient
    })
}

/// `a` without a factor that it is known to have.
#[inline]
pub(crate) fn div_exact(a: &Int, factor: &Int) -> Int {
    match (a.as_small(), factor.as_small()) {
        (_, Some(1)) => a.clone(),
        (Some(a), Some(factor)) => Int::from(a / factor),
        _ => divide::exact(a, factor),
    }
}

/// The remainder with the sign of `a`.
#[inline]
pub fn rem_trunc(a: &Int, b: &Int) -> Result<Int> {
    match both_small(a, b) {
        _ if b.is_zero() => Err(division_by_zero(a)),
        Some((a, b)) => Ok(Int::from(a % b)),
        None => Ok(divide::remainder(a, b)),
    }
}

/// The remainder with the sign of `b`.
pub fn mod_floor(a: &Int, b: &Int) -> Result<Int> {
    let remainder = rem_trunc(a, b)?;
    let signs_differ = !remainder.is_zero() && remainder.is_negative() != b.is_negative();
    Ok(if signs_differ {
        add(&remainder, b)
    } else {
        remainder
    })
}

/// `base` to a power. A negative exponent is an error, unless the base is 1 or -1.
pub fn pow(base: &Int, exponent: &Int) -> Result<Int> {
    let odd = exponent
        .digits()
        .limbs()
        .first()
        .is_some_and(|limb| limb & 1 == 1);
    match base.as_small() {
        Some(1) => return Ok(Int::from(1)),
        Some(-1) => return Ok(Int::from(if odd { -1 } else { 1 })),
        _ if exponent.is_negative() => {
            let base = base.brief();
            let exponent = exponent.brief();
            return Err(Fault::script(format!(
                "cannot raise {base} to the negative power {exponent}"
            )));
        }
        Some(0) => return Ok(Int::from(i64::from(exponent.is_zero()))),
        _ => {}
    }
    let exponent = exponent
        .as_small()
        .map_or(usize::MAX, |exponent| exponent as usize);
    if let Some(power) = base
        .as_small()
        .and_then(|base| base.checked_pow(exponent.try_into().ok()?))
    {
        return Ok(Int::from(power));
    }
    let bits_of_base = base
        .as_small()
        .map_or(base.bits() as f64, |base| (base as f64).abs().log2());
    check_size((bits_of_base * exponent as f64) as usize)?;
    Ok(Int::from(&base.to_big().pow(exponent)))
}

#[inline]
pub(crate) fn gcd_of_words(mut a: u64, mut b: u64) -> u64 {
    if a == 0 || b == 0 {
        return a | b;
    }
    // One division first, since the binary method is slow on numbers of very different sizes.
    (a, b) = (a.min(b), a.max(b) % a.min(b));
    if b == 0 {
        return a;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    b >>= b.trailing_zeros();
    while a != b {
        // A difference and its negation end in as many zeros, so counting need not wait for the sign.
        (a, b) = (
            a.min(b),
            a.abs_diff(b) >> a.wrapping_sub(b).trailing_zeros(),
        );
    }
    a << twos
}

/// The greatest common divisor, which is never negative.
pub fn gcd(a: &Int, b: &Int) -> Int {
    match (a.as_small(), b.as_small()) {
        (Some(a), Some(b)) => Int::from(gcd_of_words(a.unsigned_abs(), b.unsigned_abs()) as i64),
        (Some(1), _) | (_, Some(1)) => Int::from(1),
        (None, Some(small)) if small != 0 => gcd(b, &divide::remainder(a, b)),
        (Some(small), None) if small != 0 => gcd(b, a),
        _ => Int::from(&IBig::from(a.to_big().gcd(b.to_big()))),
    }
}

macro_rules! bitwise {
    ($($(#[$doc:meta])* $name:ident $operator:tt)*) => {$(
        $(#[$doc])*
        pub fn $name(a: &Int, b: &Int) -> Int {
            match both_small(a, b) {
                Some((a, b)) => Int::from(a $operator b),
                None => match (a.as_unsigned_wide(), b.as_unsigned_wide()) {
                    (Some(a), Some(b)) => big::from_wide(false, a $operator b),
                    _ => Int::from(&(a.to_big() $operator b.to_big())),
                },
            }
        }
    )*};
}

bitwise! {
    /// Bitwise and, in two's complement.
    and &
    /// Bitwise or, in two's complement.
    or |
    /// Bitwise exclusive or, in two's complement.
    xor ^
}

fn shift_count(count: &Int) -> Result<usize> {
    if count.is_negative() {
        return Err(Fault::script(format!(
            "cannot shift by the negative count {}",
            count.brief()
        )));
    }
    Ok(count.as_small().map_or(usize::MAX, |count| count as usize))
}

/// `a * 2^count`.
pub fn shift_left(a: &Int, count: &Int) -> Result<Int> {
    let count = shift_count(count)?;
    let bits = a.bits().saturating_add(count);
    match a.as_small() {
        Some(0) => Ok(Int::default()),
        Some(small) if bits < 64 => Ok(Int::from(small << count)),
        _ if bits <= 128
            && let Some(wide) = a.as_unsigned_wide() =>
        {
            Ok(big::from_wide(false, wide << count))
        }
        _ => check_size(bits).map(|()| Int::from(&(a.to_big() << count))),
    }
}

/// `a / 2^count`, rounded down.
pub fn shift_right(a: &Int, count: &Int) -> Result<Int> {
    let count = shift_count(count)?.min(a.bits());
    Ok(match (a.as_small(), a.as_unsigned_wide()) {
        (Some(small), _) => Int::from(small >> count),
        (_, Some(wide)) => big::from_wide(false, wide.unbounded_shr(count as u32)),
        _ => Int::from(&(a.to_big() >> count)),
    })
}

/// The number of bits in the magnitude.
pub fn bit_length(a: &Int) -> Int {
    Int::from(a.bits() as i64)
}

/// The number of bits that are set in the magnitude.
pub fn count_ones(a: &Int) -> Int {
    Int::from(
        a.digits()
            .limbs()
            .iter()
            .map(|limb| i64::from(limb.count_ones()))
            .sum::<i64>(),
    )
}

/// The nearest float.
pub fn to_float(a: &Int) -> f64 {
    a.as_small()
        .map_or_else(|| a.to_big().to_f64().value(), |small| small as f64)
}

/// The decimal digits.
#[inline]
pub fn to_text(a: &Int) -> Result<Text> {
    a.as_small().map_or_else(
        || Text::new(a.to_string()),
        |small| Text::new(itoa::Buffer::new().format(small)),
    )
}

/// Whether `value` is stored in the word itself.
pub fn is_small(value: &IBig) -> bool {
    value.unsigned_abs().bit_len() < 63 || *value == IBig::from(SMALL_MIN)
}
