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

#[cfg(test)]
mod tests {
    use super::*;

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
