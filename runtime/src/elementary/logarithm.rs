//! Logarithms and inverse hyperbolic functions. With `x = 2^k * (1 + f)` and `s = f / (2 + f)`,
//! `ln(x) = k*ln(2) + 2*atanh(s)`, and `|s|` is at most 0.172.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, LOG10_E};

use super::{LN_2_REST, ROUNDER, inverse_odds, only_if, polynomial, times_sign};

/// What `LOG10_E` and `2.0 / 3.0` lack of the true values.
const LOG10_E_REST: f64 = 1.098_319_650_216_765e-17;
const TWO_THIRDS_REST: f64 = 3.700_743_415_417_188e-17;

#[inline(always)]
pub fn is_positive_normal(x: f64) -> bool {
    (f64::MIN_POSITIVE..f64::INFINITY).contains(&x)
}

/// `k` and `f`, both exact.
#[inline(always)]
fn reduce(x: f64) -> (f64, f64) {
    // This makes the exponent field step up at the root of a half, and not at one.
    let biased = x
        .to_bits()
        .wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits())
        >> 52;
    let k = f64::from_bits(ROUNDER.to_bits() + biased) - (ROUNDER + 1023.0);
    let mantissa = x.to_bits().wrapping_sub(biased.wrapping_sub(1023) << 52);
    (k, f64::from_bits(mantissa) - 1.0)
}

/// `ln(1 + f)`, as `f` and a correction, which follows from `2s = f - s*f`.
#[inline(always)]
fn log_near_one(f: f64) -> f64 {
    let s = f / (2.0 + f);
    let square = s * s;
    let series = polynomial(square, &const { inverse_odds::<10>(3, 1.0) });
    s.mul_add((square + square).mul_add(series, -f), f)
}

/// `ln(x) + nudge`, for a tiny `nudge`.
#[inline(always)]
fn nudged_log(x: f64, nudge: f64) -> f64 {
    let (k, f) = reduce(x);
    let value = k.mul_add(LN_2, log_near_one(f) + k.mul_add(LN_2_REST, nudge));
    only_if(is_positive_normal(x), value)
}

/// `a + b` and the error of that sum, where `a` is zero or has no less an exponent than `b`.
#[inline(always)]
fn exact_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    (sum, (a - sum) + b)
}

/// `a * b` and the error of that product.
#[inline(always)]
fn exact_product(a: f64, b: f64) -> (f64, f64) {
    let product = a * b;
    (product, a.mul_add(b, -product))
}

/// `ln(x)` as a sum of two floats, to about 64 bits. The terms in `s` and `s^3` carry their errors.
#[inline(always)]
pub fn extended_log(x: f64) -> (f64, f64) {
    let (k, f) = reduce(x);
    let (divisor, divisor_rest) = exact_sum(2.0, f);
    let inverse = 1.0 / divisor;
    let s = f * inverse;
    let s_rest = s.mul_add(-divisor_rest, s.mul_add(-divisor, f)) * inverse;

    let (square, square_rest) = exact_product(s, s);
    let (cube, cube_rest) = exact_product(square, s);
    let (cubic, cubic_rest) = exact_product(cube, 2.0 / 3.0);
    let cubic_rest = square_rest
        .mul_add(s, cube_rest)
        .mul_add(2.0 / 3.0, cubic_rest);
    let series = polynomial(square, &const { inverse_odds::<11>(5, 1.0) });
    let higher = cube * (square + square).mul_add(series, TWO_THIRDS_REST);
    // The derivative of atanh is 1 + s^2 + s^4 + ...
    let slope = square.mul_add(square, square) + 1.0;

    let (whole, whole_rest) = exact_product(k, LN_2);
    let (linear, linear_rest) = exact_sum(whole, s + s);
    let (total, total_rest) = exact_sum(linear, cubic);
    let errors = k.mul_add(LN_2_REST, whole_rest) + (linear_rest + total_rest) + cubic_rest;
    exact_sum(total, (s_rest + s_rest).mul_add(slope, errors) + higher)
}

#[inline(always)]
pub fn log(x: f64) -> f64 {
    nudged_log(x, 0.0)
}

#[inline(always)]
pub fn log1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    nudged_log(sum, (x - (sum - 1.0)) / sum).copysign(x)
}

#[inline(always)]
pub fn log2(x: f64) -> f64 {
    let (k, f) = reduce(x);
    only_if(is_positive_normal(x), log_near_one(f).mul_add(LOG2_E, k))
}

/// The extra precision makes it exact at the powers of ten.
#[inline(always)]
pub fn log10(x: f64) -> f64 {
    let (log, rest) = extended_log(x);
    let value = log.mul_add(LOG10_E, log.mul_add(LOG10_E_REST, rest * LOG10_E));
    only_if(is_positive_normal(x), value)
}

/// Where the square overflows, the quotient is NaN.
#[inline(always)]
pub fn asinh(x: f64) -> f64 {
    let square = x * x;
    log1p(x.abs() + square / (1.0 + x.mul_add(x, 1.0).sqrt())).copysign(x)
}

#[inline(always)]
pub fn acosh(x: f64) -> f64 {
    let excess = x - 1.0;
    let root = excess.mul_add(excess, excess + excess).sqrt();
    only_if(x >= 1.0, log1p(excess + root))
}

#[inline(always)]
pub fn atanh(x: f64) -> f64 {
    let size = x.abs();
    let doubled = size + size;
    let value = 0.5 * log1p(doubled.mul_add(size / (1.0 - size), doubled));
    only_if(size < 1.0, times_sign(value, x.to_bits()))
}
