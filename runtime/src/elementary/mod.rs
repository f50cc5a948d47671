//! The *fast functions*: elementary functions that run in SIMD lanes, within 3.5 ULP.
//!
//! Each has a kernel without branches, which is compiled once for each instruction set. It uses only
//! operations that IEEE 754 defines exactly, so one value and a block of them get the same bits. A
//! kernel gives NaN for any argument that it does not cover, and the C library then has the last word.

mod exponential;
mod logarithm;
#[cfg(test)]
mod tests;
mod trigonometry;

use crate::vector::widest;

/// Fills `results` from blocks of its length, one for each argument.
pub type OnBlocks = fn(args: &[&[f64]], results: &mut [f64]);

/// Declares, for each function, a module with its forms for one value and for blocks.
macro_rules! functions {
    ($($name:ident($($arg:ident),+) = $kernel:path, $library:path;)*) => {$(
        #[doc = concat!("The fast `", stringify!($name), "`.")]
        pub mod $name {
            use super::*;

            /// On one value.
            pub extern "C" fn one($($arg: f64),+) -> f64 {
                let result = widest!($kernel($($arg),+));
                if result.is_nan() { $library($($arg),+) } else { result }
            }

            /// See [`OnBlocks`].
            pub fn blocks(args: &[&[f64]], results: &mut [f64]) {
                let &[$($arg),+] = args else {
                    panic!("internal error: the wrong number of blocks");
                };
                let is_unfinished = widest!({
                    $(let $arg = &$arg[..results.len()];)+
                    fill(results, #[inline(always)] |row| $kernel($($arg[row]),+))
                });
                if is_unfinished {
                    for (row, result) in results.iter_mut().enumerate() {
                        if result.is_nan() {
                            *result = $library($($arg[row]),+);
                        }
                    }
                }
            }
        }
    )*};
}

functions! {
    exp(x) = exponential::exp, f64::exp;
    expm1(x) = exponential::expm1, f64::exp_m1;
    sinh(x) = exponential::sinh, f64::sinh;
    cosh(x) = exponential::cosh, f64::cosh;
    tanh(x) = exponential::tanh, f64::tanh;
    pow(x, y) = exponential::pow, f64::powf;
    log(x) = logarithm::log, f64::ln;
    log1p(x) = logarithm::log1p, f64::ln_1p;
    log2(x) = logarithm::log2, f64::log2;
    log10(x) = logarithm::log10, f64::log10;
    asinh(x) = logarithm::asinh, c::asinh;
    acosh(x) = logarithm::acosh, c::acosh;
    atanh(x) = logarithm::atanh, c::atanh;
    sin(x) = trigonometry::sin, f64::sin;
    cos(x) = trigonometry::cos, f64::cos;
    tan(x) = trigonometry::tan, f64::tan;
    asin(x) = trigonometry::asin, f64::asin;
    acos(x) = trigonometry::acos, f64::acos;
    atan(x) = trigonometry::atan, f64::atan;
    atan2(y, x) = trigonometry::atan2, f64::atan2;
}

/// Rust's own versions of these are not the C library's, and are less exact.
mod c {
    unsafe extern "C" {
        pub safe fn asinh(x: f64) -> f64;
        pub safe fn acosh(x: f64) -> f64;
        pub safe fn atanh(x: f64) -> f64;
    }
}

/// Tells whether any result is NaN.
#[inline(always)]
#[allow(clippy::needless_range_loop)] // With an index for all slices, LLVM drops their checks.
fn fill(results: &mut [f64], kernel: impl Fn(usize) -> f64) -> bool {
    let mut nans = 0u64;
    for row in 0..results.len() {
        let result = kernel(row);
        results[row] = result;
        nans |= u64::from(result.is_nan());
    }
    nans != 0
}

/// Both values are computed before the choice, which keeps it from being a branch.
#[inline(always)]
fn select(condition: bool, then: f64, otherwise: f64) -> f64 {
    std::hint::select_unpredictable(condition, then, otherwise)
}

/// `value` where the kernel covers its argument, and otherwise NaN.
#[inline(always)]
fn only_if(is_covered: bool, value: f64) -> f64 {
    select(is_covered, value, f64::NAN)
}

/// `value`, negated if `sign` has its sign bit set.
#[inline(always)]
fn times_sign(value: f64, sign: u64) -> f64 {
    f64::from_bits(value.to_bits() ^ (sign & 1 << 63))
}

/// Adding this to a float under 2^51 leaves the nearest integer in the low bits of the sum.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// The integer nearest to `x * factor`, as a float and in the low bits of a word.
#[inline(always)]
fn nearest(x: f64, factor: f64) -> (f64, u64) {
    let shifted = x.mul_add(factor, ROUNDER);
    (shifted - ROUNDER, shifted.to_bits())
}

/// The coefficients start with the constant term. The even and the odd ones are two chains of
/// Horner's rule, which run side by side.
#[inline(always)]
fn polynomial<const N: usize>(x: f64, coefficients: &[f64; N]) -> f64 {
    let square = x * x;
    let mut chains = [coefficients[N - 2], coefficients[N - 1]];
    for power in (1..N - 2).rev() {
        let chain = &mut chains[(N - power) % 2];
        *chain = chain.mul_add(square, coefficients[power]);
    }
    let odd = chains[(N - 1) % 2];
    let even = chains[N % 2];
    even.mul_add(x, odd).mul_add(x, coefficients[0])
}

/// Taylor coefficients: `1/n!` for `n` from `first` in steps of `step`, each `sign` times the last in sign.
const fn inverse_factorials<const N: usize>(first: u64, step: u64, sign: f64) -> [f64; N] {
    let mut coefficients = [0.0; N];
    let mut numerator = 1.0;
    let mut factorial = 1;
    let mut n = 0;
    let mut index = 0;
    while index < N {
        while n < first + step * index as u64 {
            n += 1;
            factorial *= n;
        }
        coefficients[index] = numerator / factorial as f64;
        numerator *= sign;
        index += 1;
    }
    coefficients
}

/// Taylor coefficients: `1/n` for odd `n` from `first`, each `sign` times the last in sign.
const fn inverse_odds<const N: usize>(first: usize, sign: f64) -> [f64; N] {
    let mut coefficients = [0.0; N];
    let mut numerator = 1.0;
    let mut index = 0;
    while index < N {
        coefficients[index] = numerator / (first + 2 * index) as f64;
        numerator *= sign;
        index += 1;
    }
    coefficients
}

/// What `std::f64::consts::LN_2` lacks of the true value.
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
