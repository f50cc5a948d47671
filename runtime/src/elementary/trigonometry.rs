//! The circular functions and their inverses.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, SQRT_2};

use super::{inverse_factorials, inverse_odds, nearest, only_if, polynomial, select, times_sign};

/// What `FRAC_PI_2` lacks of the true value, in two parts.
const FRAC_PI_2_REST: [f64; 2] = [6.123_233_995_736_766e-17, -1.497_384_904_859_169_8e-33];
/// Up to here, those three parts are enough even for an argument that is next to a multiple.
const REDUCIBLE: f64 = 1e12;

/// The sine and cosine of `r`, and `k` in the low bits of a word, where `|x| = k*π/2 + r`.
#[inline(always)]
fn quadrant(x: f64) -> (f64, f64, u64) {
    let (k, k_bits) = nearest(x.abs(), FRAC_2_PI);
    let r = k.mul_add(-FRAC_PI_2, x.abs());
    let r = k.mul_add(-FRAC_PI_2_REST[0], r);
    let r = only_if(x.abs() < REDUCIBLE, k.mul_add(-FRAC_PI_2_REST[1], r));
    let square = r * r;
    let odd = polynomial(square, &const { inverse_factorials::<8>(3, 2, -1.0) });
    let even = polynomial(square, &const { inverse_factorials::<8>(2, 2, -1.0) });
    let sine = (r * square).mul_add(-odd, r);
    (sine, square.mul_add(-even, 1.0), k_bits)
}

#[inline(always)]
pub fn sin(x: f64) -> f64 {
    let (sine, cosine, k) = quadrant(x);
    times_sign(select(k & 1 == 0, sine, cosine), k << 62 ^ x.to_bits())
}

#[inline(always)]
pub fn cos(x: f64) -> f64 {
    let (sine, cosine, k) = quadrant(x);
    times_sign(select(k & 1 == 0, cosine, sine), k.wrapping_add(1) << 62)
}

#[inline(always)]
pub fn tan(x: f64) -> f64 {
    let (sine, cosine, k) = quadrant(x);
    let is_even = k & 1 == 0;
    let quotient = select(is_even, sine, cosine) / select(is_even, cosine, sine);
    times_sign(quotient, k << 63 ^ x.to_bits())
}

/// The angle of the point `(x, y)`, where `y` is not negative. The point is first turned by a
/// multiple of π/4, to within π/8 of the axis.
#[inline(always)]
fn angle(y: f64, x: f64) -> f64 {
    const TAN_PI_8: f64 = SQRT_2 - 1.0;
    let run = x.abs();
    let is_flat = y <= TAN_PI_8 * run;
    let is_steep = run < TAN_PI_8 * y;
    let numerator = select(is_flat, y, select(is_steep, -run, y - run));
    let denominator = select(is_flat, run, select(is_steep, y, y + run));
    let eighths = select(is_flat, 0.0, select(is_steep, 2.0, 1.0));

    let eighths = select(x < 0.0, 4.0 - eighths, eighths);
    let slope = numerator / select(x < 0.0, -denominator, denominator);
    let square = slope * slope;
    let series = polynomial(square, &const { inverse_odds::<20>(3, -1.0) });
    let rest = (slope * square).mul_add(-series, eighths * (0.5 * FRAC_PI_2_REST[0]));
    eighths.mul_add(FRAC_PI_4, slope + rest)
}

#[inline(always)]
pub fn atan(x: f64) -> f64 {
    angle(x.abs(), 1.0).copysign(x)
}

/// Their sum must not overflow, and a subnormal one would blur the choice of a turn.
#[inline(always)]
pub fn atan2(y: f64, x: f64) -> f64 {
    let size = x.abs() + y.abs();
    only_if(
        (size > 1e-300) & (size <= f64::MAX),
        angle(y.abs(), x).copysign(y),
    )
}

#[inline(always)]
pub fn asin(x: f64) -> f64 {
    angle(x.abs(), x.mul_add(-x, 1.0).sqrt()).copysign(x)
}

#[inline(always)]
pub fn acos(x: f64) -> f64 {
    angle(x.mul_add(-x, 1.0).sqrt(), x)
}
