//! Quotients and remainders of big integers, rounded toward zero. No divisor is zero.

use dashu_base::DivRem;

use super::big::from_wide;
use super::{Int, limbs};

/// If the divisor and the quotient both have more limbs than this, `dashu`'s recursive division
/// repays the copies.
const SCHOOLBOOK_LIMBS: usize = 48;

/// The quotient, and the remainder with the sign of `a`.
pub(super) fn div_rem(a: &Int, b: &Int) -> (Int, Int) {
    let dividend = a.digits();
    let divisor = b.digits();
    let negative = dividend.negative != divisor.negative;
    if let Some((x, y)) = dividend.wide().zip(divisor.wide()) {
        let quotient = if y.is_power_of_two() {
            x >> y.trailing_zeros()
        } else {
            x / y
        };
        let remainder = from_wide(dividend.negative, x - quotient * y);
        return (from_wide(negative, quotient), remainder);
    }
    let long = dividend.limbs();
    let short = divisor.limbs();
    let Some(room) = (long.len() + 1).checked_sub(short.len()) else {
        return (Int::default(), a.clone());
    };
    if let &[word] = short {
        let mut remainder = 0;
        // SAFETY: The division gives a limb for each of the dividend's.
        let quotient = unsafe {
            Int::build(negative, room, |out| {
                remainder = limbs::div_rem_word(long, word, |at, limb| _ = out[at].write(limb));
            })
        };
        return (quotient, Int::from_limbs(dividend.negative, &[remainder]));
    }
    if room.min(short.len()) > SCHOOLBOOK_LIMBS {
        let (quotient, remainder) = a.to_big().div_rem(b.to_big());
        return (Int::from(&quotient), Int::from(&remainder));
    }
    let mut rest = [long, &[0]].concat();
    // SAFETY: The division fills the room.
    let quotient =
        unsafe { Int::build(negative, room, |out| limbs::div_rem(out, &mut rest, short)) };
    let remainder = Int::from_limbs(dividend.negative, &rest[..short.len()]);
    (quotient, remainder)
}

/// The quotient, and whether a remainder is left.
pub(super) fn quotient(a: &Int, b: &Int) -> (Int, bool) {
    let dividend = a.digits();
    let divisor = b.digits();
    if divisor.limbs().len() > 2
        && let Some(limb) = limbs::short_quotient(dividend.limbs(), divisor.limbs())
    {
        let negative = dividend.negative != divisor.negative;
        return (Int::from_limbs(negative, &[limb]), true);
    }
    let (quotient, remainder) = div_rem(a, b);
    (quotient, !remainder.is_zero())
}

/// The remainder with the sign of `a`.
#[inline]
pub(super) fn remainder(a: &Int, b: &Int) -> Int {
    let dividend = a.digits();
    let divisor = b.digits();
    let magnitude = match (dividend.wide(), divisor.wide(), divisor.limbs()) {
        (Some(x), Some(y), _) if y.is_power_of_two() => x & (y - 1),
        (Some(x), Some(y), _) => x % y,
        (.., &[word]) if word.is_power_of_two() => (dividend.limbs()[0] & (word - 1)).into(),
        (.., &[word]) => limbs::div_rem_word(dividend.limbs(), word, |_, _| ()).into(),
        _ => return div_rem(a, b).1,
    };
    from_wide(dividend.negative, magnitude)
}

/// The quotient, where `b` is known to divide `a`.
pub(super) fn exact(a: &Int, b: &Int) -> Int {
    let dividend = a.digits();
    let divisor = b.digits();
    let &[word] = divisor.limbs() else {
        return div_rem(a, b).0;
    };
    let negative = dividend.negative != divisor.negative;
    let long = dividend.limbs();
    // SAFETY: The division fills the room.
    unsafe {
        Int::build(negative, long.len(), |out| {
            limbs::div_exact_word(out, long, word)
        })
    }
}
