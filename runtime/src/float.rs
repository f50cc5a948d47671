//! Floats as text, and their conversion to exact numbers.

use dashu_int::IBig;

use crate::{Fault, Int, Result, Text};

/// The shortest decimal that reads back as `x`, with no needless point: `3`, `0.1`, `1e21`, `nan`.
pub fn shortest(x: f64) -> String {
    match x.abs() {
        _ if x.is_nan() => "nan".to_owned(),
        magnitude if magnitude == 0.0 || (1e-7..1e21).contains(&magnitude) => format!("{x}"),
        _ => format!("{x:e}"),
    }
}

/// [`shortest`], as a script's string.
pub fn to_text(x: f64) -> Result<Text> {
    Text::new(shortest(x))
}

/// The integer part of `x`, exactly.
pub fn to_int(x: f64) -> Result<Int> {
    if x.abs() < 2f64.powi(63) {
        return Ok(Int::from(x as i64));
    }
    // A finite float this large is a whole number.
    let whole = IBig::try_from(x)
        .map_err(|_| Fault::script(format!("{} has no integer value", shortest(x))))?;
    Ok(Int::from(&whole))
}

/// C's `fmod`, with a short cut for whole numbers, where the library's loop is slow.
pub extern "C" fn remainder(x: f64, y: f64) -> f64 {
    let dividend = x as i64;
    let divisor = y as i64;
    if divisor > 0 && dividend as f64 == x && divisor as f64 == y && x.abs().max(y) < 2f64.powi(63)
    {
        return ((dividend % divisor) as f64).copysign(x);
    }
    x % y
}

/// Up to this exponent, [`whole_power`] is quicker than `pow`.
pub const MOST_FACTORS: f64 = 6.0;

/// A float as the sum of two that have half of its digits each.
#[inline]
fn halves(x: f64) -> (f64, f64) {
    let scaled = x * f64::from((1 << 27) + 1);
    let high = scaled - (scaled - x);
    (high, x - high)
}

/// `x` to a whole exponent from 2 to [`MOST_FACTORS`], by products.
///
/// Plain products would round at each step, and so often differ from `pow`. Here the error of each
/// is carried along, as in Dekker, "A Floating-Point Technique for Extending the Available Precision".
pub extern "C" fn whole_power(x: f64, exponent: f64) -> f64 {
    // Within these bounds no part of a product overflows or underflows.
    if !(1e-40..1e40).contains(&x.abs()) {
        return x.powf(exponent);
    }
    let (x_high, x_low) = halves(x);
    let mut power = x;
    let mut error = 0.0;
    for _ in 1..exponent as u32 {
        let (high, low) = halves(power);
        power *= x;
        let rounding = high * x_high - power + high * x_low + low * x_high + low * x_low;
        error = error * x + rounding;
    }
    power + error
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_power_is_the_nearest_float() {
        for step in 1..2000 {
            let x = (f64::from(step) - 999.5) * 0.0137;
            for exponent in 2..=MOST_FACTORS as u8 {
                let exact = dashu_ratio::RBig::try_from(x).unwrap().pow(exponent.into());
                assert_eq!(
                    whole_power(x, exponent.into()),
                    exact.to_f64().value(),
                    "{x}^{exponent}"
                );
            }
        }
        assert_eq!(whole_power(-0.0, 3.0).to_bits(), (-0.0f64).to_bits());
        assert_eq!(whole_power(-1e200, 3.0), f64::NEG_INFINITY);
    }

    #[test]
    fn shortest_switches_to_an_exponent_at_the_extremes() {
        let printed = [3.0, -0.0, 0.1, 1e20, 1e21, 1.5e-8, f64::NEG_INFINITY].map(shortest);
        assert_eq!(
            printed,
            [
                "3",
                "-0",
                "0.1",
                "100000000000000000000",
                "1e21",
                "1.5e-8",
                "-inf"
            ]
        );
    }

    #[test]
    fn remainder_is_fmod_bit_for_bit() {
        let samples = [
            0.0,
            -0.0,
            6.0,
            -6.0,
            3.0,
            -7.0,
            2.5,
            1e18,
            2f64.powi(63),
            -1e300,
        ];
        for x in samples {
            for y in samples.into_iter().filter(|&y| y != 0.0) {
                assert_eq!(remainder(x, y).to_bits(), (x % y).to_bits(), "{x} % {y}");
            }
        }
    }
}
