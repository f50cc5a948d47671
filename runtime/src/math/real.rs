//! Elementary functions of floats that the C library lacks, exact wherever the result is simple.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

/// The whole number next to `estimate` if it passes `is_exact`, and otherwise the estimate.
fn snapped(estimate: f64, is_exact: impl FnOnce(f64) -> bool) -> f64 {
    let whole = estimate.round();
    let is_near = (whole - estimate).abs() <= 1e-13 * whole.abs();
    if is_near && is_exact(whole) {
        whole
    } else {
        estimate
    }
}

/// The root of any degree. That of a negative number is real if the degree is odd, and else NaN.
pub extern "C" fn root(x: f64, degree: f64) -> f64 {
    if x < 0.0 && (degree % 2.0).abs() == 1.0 {
        return -root(-x, degree);
    }
    snapped(x.powf(1.0 / degree), |root| root.powf(degree) == x)
}

/// The logarithm to any base.
pub extern "C" fn logarithm(x: f64, base: f64) -> f64 {
    match base {
        2.0 => x.log2(),
        10.0 => x.log10(),
        _ => snapped(x.ln() / base.ln(), |whole| base.powf(whole) == x),
    }
}

/// The angle π `above / below`, as a number of quarter turns and a rest of at most π/4 over π.
fn reduced(above: f64, below: f64) -> (i64, f64) {
    let is_many_turns = above.abs() > 1e9 * below.abs();
    let above = if is_many_turns {
        above % (2.0 * below)
    } else {
        above
    };
    let twice = 2.0 * (above / below);
    match (twice + 0.5f64.copysign(twice)) as i64 {
        0 => (0, above / below),
        quarters => (
            quarters,
            (quarters as f64).mul_add(-0.5 * below, above) / below,
        ),
    }
}

/// The sine of a [reduced] angle. The values 0, ±1/2 and ±1 are exact.
fn sine(quarters: i64, rest: f64) -> f64 {
    let magnitude = match (quarters & 1 == 0, rest.abs()) {
        (true, 0.25) => FRAC_1_SQRT_2.copysign(rest),
        (false, 0.25) => FRAC_1_SQRT_2,
        (true, sixth) if sixth == 1.0 / 6.0 => 0.5f64.copysign(rest),
        (true, _) => (PI * rest).sin(),
        (false, _) => (PI * rest).cos(),
    };
    // Neither of these leaves a negative zero.
    if quarters & 2 == 0 {
        magnitude + 0.0
    } else {
        0.0 - magnitude
    }
}

/// The sine and the cosine of π times `above / below`. The angle is reduced before it is rounded.
pub fn sin_cos_pi(above: f64, below: f64) -> (f64, f64) {
    (sin_pi(above, below), cos_pi(above, below))
}

macro_rules! of_pi_times {
    ($($name:ident |$quarters:ident, $rest:ident| $value:expr;)*) => {$(
        /// That function of π times `above / below`. It is infinite at a pole.
        pub extern "C" fn $name(above: f64, below: f64) -> f64 {
            let ($quarters, $rest) = reduced(above, below);
            $value
        }
    )*};
}

of_pi_times! {
    sin_pi |quarters, rest| sine(quarters, rest);
    cos_pi |quarters, rest| sine(quarters.wrapping_add(1), rest);
    tan_pi |quarters, rest| sine(quarters, rest) / sine(quarters.wrapping_add(1), rest) + 0.0;
    sec_pi |quarters, rest| 1.0 / sine(quarters.wrapping_add(1), rest);
    csc_pi |quarters, rest| 1.0 / sine(quarters, rest);
    cot_pi |quarters, rest| sine(quarters.wrapping_add(1), rest) / sine(quarters, rest) + 0.0;
}

/// The end of a range, moved outward by what its elements may have gained through rounding.
pub extern "C" fn range_end(end: f64, step: f64) -> f64 {
    let slack = 1e-10 * step.abs() + 4.0 * f64::EPSILON * end.abs();
    if !slack.is_finite() {
        return end;
    }
    end + slack.min(step.abs() / 4.0).copysign(step)
}

/// `x` rounded to some decimal places, halves away from zero. It rounds the shortest decimal that
/// reads as `x`, so 2.675 goes up although its float is a little less.
pub extern "C" fn round_to_places(x: f64, places: f64) -> f64 {
    if places.fract() != 0.0 {
        return f64::NAN;
    } else if !x.is_finite() {
        return x;
    }
    let text = format!("{:e}", x.abs());
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let digits = mantissa.replace('.', "");
    let kept = exponent.parse::<f64>().unwrap_or(0.0) + 1.0 + places;
    if kept >= digits.len() as f64 {
        return x;
    } else if kept < 0.0 {
        return 0.0;
    }
    let (kept, dropped) = digits.split_at(kept as usize);
    let units = kept.parse::<u64>().unwrap_or(0) + u64::from(dropped >= "5");
    let rounded: f64 = format!("{units}e{}", -places).parse().unwrap_or(x);
    rounded.copysign(x) + 0.0
}
