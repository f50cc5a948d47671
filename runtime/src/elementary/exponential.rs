//! Exponentials, powers and hyperbolic functions, from `e^x = 2^k * e^r` with `|r| <= ln(2)/2`.

use std::f64::consts::{LN_2, LOG2_E};

use super::logarithm::{extended_log, is_positive_normal};
use super::{LN_2_REST, inverse_factorials, nearest, only_if, polynomial, select};

/// Up to this magnitude of `x`, both `e^x` and `2^k` are normal.
const NORMAL_BOUND: f64 = 708.0;
/// Below this, `e^x` rounds to zero.
const UNDERFLOW: f64 = -746.0;
/// Beyond this, `e^-x` is lost beside 1.
const NEGLIGIBLE: f64 = 40.0;

/// `x = k*ln(2) + high + low`, where `high` is exact and `low` is tiny.
struct Reduced {
    /// `2^k`.
    scale: f64,
    high: f64,
    low: f64,
}

#[inline(always)]
fn reduce(x: f64) -> Reduced {
    let (k, k_bits) = nearest(x, LOG2_E);
    Reduced {
        scale: f64::from_bits((k_bits << 52).wrapping_add(1f64.to_bits())),
        high: k.mul_add(-LN_2, x),
        low: k * -LN_2_REST,
    }
}

/// `(e^r - 1 - r) / r^2`.
#[inline(always)]
fn series(r: f64) -> f64 {
    polynomial(r, &const { inverse_factorials::<12>(2, 1, 1.0) })
}

/// `2^k` and `e^r - 1`.
#[inline(always)]
fn parts(x: f64) -> (f64, f64) {
    let Reduced { scale, high, low } = reduce(x);
    let r = high + low;
    (scale, (r * r).mul_add(series(r), low) + high)
}

#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let (scale, excess) = parts(x);
    let value = only_if(x.abs() < NORMAL_BOUND, scale.mul_add(excess, scale));
    select(x < UNDERFLOW, 0.0, value)
}

#[inline(always)]
pub fn expm1(x: f64) -> f64 {
    let (scale, excess) = parts(select(x < -NEGLIGIBLE, -NEGLIGIBLE, x));
    only_if(x < NORMAL_BOUND, scale.mul_add(excess, scale - 1.0)).copysign(x)
}

#[inline(always)]
pub fn sinh(x: f64) -> f64 {
    let excess = expm1(x.abs());
    (0.5 * (excess + excess / (excess + 1.0))).copysign(x)
}

#[inline(always)]
pub fn cosh(x: f64) -> f64 {
    let growing = exp(x.abs());
    growing.mul_add(0.5, 0.5 / growing)
}

#[inline(always)]
pub fn tanh(x: f64) -> f64 {
    let doubled = 2.0 * x.abs();
    let excess = expm1(select(doubled > NEGLIGIBLE, NEGLIGIBLE, doubled));
    (excess / (excess + 2.0)).copysign(x)
}

/// All before the last rounding is kept to more than a float's precision, so that a power which is
/// a float, such as `10^2`, comes out exactly.
#[inline(always)]
pub fn pow(x: f64, y: f64) -> f64 {
    let (log, log_rest) = extended_log(x);
    let exponent = y * log;
    let exponent_rest = y.mul_add(log_rest, y.mul_add(log, -exponent));
    let Reduced { scale, high, low } = reduce(exponent);
    let linear = 1.0 + high;
    let rest = (high * high).mul_add(series(high), (1.0 - linear) + high);
    let value = linear + (low + exponent_rest).mul_add(linear + rest, rest);
    let is_covered = is_positive_normal(x) & (exponent.abs() < NORMAL_BOUND);
    only_if(is_covered, scale * value)
}
