//! Integers as machine words of 64 or 128 bits, for generated code that computes in those.

use super::Int;
use crate::Word;

/// The offset of a big integer's limb count, which has the number's sign.
pub const LIMB_COUNT: usize = 8;
/// The offset of its least significant limb.
pub const LIMBS: usize = 16;

impl Int {
    /// The integer with these bits, in two's complement if `signed`.
    pub fn from_bits(bits: u128, signed: bool) -> Int {
        let negative = signed && (bits as i128) < 0;
        let magnitude = if negative { bits.wrapping_neg() } else { bits };
        let limbs = [magnitude as u64, (magnitude >> 64) as u64];
        let used = (u128::BITS - magnitude.leading_zeros()).div_ceil(u64::BITS);
        Int::from_limbs(negative, &limbs[..used as usize])
    }

    /// The low 128 bits of its two's complement.
    pub fn low_bits(&self) -> u128 {
        let digits = self.digits();
        let limb = |position| u128::from(digits.limbs().get(position).copied().unwrap_or(0u64));
        let magnitude = limb(1) << 64 | limb(0);
        if digits.negative {
            magnitude.wrapping_neg()
        } else {
            magnitude
        }
    }

    /// Whether `width` bits hold it.
    fn fits(&self, width: u32, signed: bool) -> bool {
        let digits = self.digits();
        let greatest = u128::MAX >> (u128::BITS - width + u32::from(signed));
        digits
            .wide()
            .is_some_and(|magnitude| match digits.negative {
                true => signed && magnitude - 1 <= greatest,
                false => magnitude <= greatest,
            })
    }
}

/// # Safety
/// `words` holds the low and the high word of some bits, and then whether they are signed.
pub unsafe extern "C" fn box_bits(words: *mut Word) {
    // SAFETY: There are three words to read, and room for the integer.
    unsafe {
        let [low, high, signed] = *words.cast::<[Word; 3]>();
        let number = Int::from_bits(u128::from(high) << 64 | u128::from(low), signed != 0);
        words.cast::<Int>().write(number);
    }
}

/// Gives the low and the high word of an integer's low bits, and whether those are all of it.
///
/// # Safety
/// `words` holds an integer, which stays the caller's, a width, and whether to allow a sign.
pub unsafe extern "C" fn unbox_bits(words: *mut Word) {
    // SAFETY: There are three words to read and to write.
    unsafe {
        let number = &*words.cast::<Int>();
        let fits = number.fits(*words.add(1) as u32, *words.add(2) != 0);
        let bits = number.low_bits();
        *words.cast() = [bits as Word, (bits >> 64) as Word, Word::from(fits)];
    }
}

/// The quotient of a wide integer by a positive word, rounded down, and the remainder.
#[inline(always)]
fn divide(low: Word, high: Word, divisor: Word, signed: bool) -> (u128, Word) {
    let dividend = u128::from(high) << 64 | u128::from(low);
    let wide = u128::from(divisor);
    if signed && (dividend as i128) < 0 {
        (
            !(!dividend / wide),
            divisor - 1 - (!dividend % wide) as Word,
        )
    } else {
        (dividend / wide, (dividend % wide) as Word)
    }
}

/// The remainder of that division. It takes its words in registers, since it is often in a hot loop.
pub extern "C" fn wide_remainder(low: Word, high: Word, divisor: Word, signed: Word) -> Word {
    divide(low, high, divisor, signed != 0).1
}

/// The low and the high word of its quotient.
///
/// # Safety
/// `words` holds the arguments of [`wide_remainder`].
pub unsafe extern "C" fn wide_quotient(words: *mut Word) {
    // SAFETY: There are four words to read and to write.
    unsafe {
        let [low, high, divisor, signed] = *words.cast::<[Word; 4]>();
        let (quotient, _) = divide(low, high, divisor, signed != 0);
        *words.cast() = [quotient as Word, (quotient >> 64) as Word];
    }
}

#[cfg(test)]
mod tests {
    use dashu_int::IBig;

    use super::*;
    use crate::context::in_test_context;

    #[test]
    fn bits_survive_a_round_trip_and_divide_toward_minus_infinity() {
        in_test_context(|| {
            for value in [
                0,
                -1,
                1 << 62,
                -(1 << 63),
                1 << 63,
                (1 << 64) + 5,
                i128::MIN,
                i128::MAX,
            ] {
                let number = Int::from_bits(value as u128, true);
                assert_eq!(number.to_big(), IBig::from(value));
                assert_eq!(number.low_bits(), value as u128);
                assert_eq!(number.fits(64, true), i64::try_from(value).is_ok());
                assert_eq!(number.fits(64, false), u64::try_from(value).is_ok());
                assert!(number.fits(128, true));
                let (quotient, remainder) = divide(value as Word, (value >> 64) as Word, 7, true);
                assert_eq!(quotient as i128, value.div_euclid(7));
                assert_eq!(i128::from(remainder), value.rem_euclid(7));
            }
        });
    }
}
