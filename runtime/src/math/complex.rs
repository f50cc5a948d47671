//! The elementary functions on every number: complex, negative, or exact and beyond any float.
//!
//! Each gives its principal value. Compiled code calls them only where the real function will not do.

use std::f64::consts::{LN_2, PI};

use super::number::unscaled;
use super::{Complex, Number, real};
use crate::{Result, int};

/// A product in which a real factor adds no NaN to an infinite one.
pub fn multiply(left: Complex, right: Complex) -> Complex {
    match (left.im == 0.0, right.im == 0.0) {
        (true, true) => (left.re * right.re).into(),
        (true, false) => right * left.re,
        (false, true) => left * right.re,
        (false, false) => left * right,
    }
}

/// A quotient that does not overflow on the way.
pub fn divide(above: Complex, below: Complex) -> Complex {
    match (above.im == 0.0, below.im == 0.0) {
        (true, true) => (above.re / below.re).into(),
        (false, true) => above / below.re,
        _ if (1e-150..1e150).contains(&super::size(below)) => above / below,
        _ => above.fdiv(below),
    }
}

/// The number with this modulus, in the direction of a sine and a cosine.
fn polar(modulus: f64, (sin, cos): (f64, f64)) -> Complex {
    let part = |factor: f64| if factor == 0.0 { 0.0 } else { modulus * factor };
    Complex::new(part(cos), part(sin))
}

/// An angle that is a multiple of π/2 but for rounding counts as one, so that e^iπ is real.
fn exponential(z: Complex) -> Complex {
    let noise = (2.0 * f64::EPSILON * z.im.abs()).min(1e-12);
    let (sin, cos) = z.im.sin_cos();
    let [sin, cos] = [sin, cos].map(|part| if part.abs() < noise { 0.0 } else { part });
    polar(z.re.exp(), (sin, cos))
}

/// e to the `x`.
pub fn exp(x: &Number) -> Result<Complex> {
    Ok(exponential(x.to_complex()))
}

/// The natural logarithm.
pub fn ln(x: &Number) -> Result<Complex> {
    let (mantissa, exponent) = x.scaled()?;
    // Adding zero turns a negative zero, which lies across the branch cut, into a positive one.
    let mantissa = Complex::new(mantissa.re, mantissa.im + 0.0);
    Ok(mantissa.ln() + exponent as f64 * LN_2)
}

/// The logarithm to any base. That of a power of the base is whole.
pub fn logarithm(x: &Number, base: &Number) -> Result<Complex> {
    let mut quotient = divide(ln(x)?, ln(base)?);
    let whole = quotient.re.round();
    if (quotient.re - whole).abs() <= 2.0 * f64::EPSILON * whole.abs() {
        quotient.re = whole;
    }
    Ok(quotient)
}

/// The logarithm to base 2.
pub fn log2(x: &Number) -> Result<Complex> {
    logarithm(x, &2.into())
}

/// The logarithm to base 10.
pub fn log10(x: &Number) -> Result<Complex> {
    logarithm(x, &10.into())
}

/// The square root.
pub fn sqrt(x: &Number) -> Result<Complex> {
    let (z, exponent) = x.scaled()?;
    let z = z * f64::from(1 + (exponent & 1) as i32);
    let larger = (z.norm() / 2.0 + z.re.abs() / 2.0).sqrt();
    let smaller = if z.im == 0.0 {
        0.0
    } else {
        z.im.abs() / (2.0 * larger)
    };
    let parts = if z.re < 0.0 {
        [smaller, larger]
    } else {
        [larger, smaller]
    };
    let [re, im] = parts.map(|part| unscaled(part, exponent >> 1));
    Ok(Complex::new(re, if z.im < 0.0 { -im } else { im }))
}

/// The root of any degree.
pub fn root(x: &Number, degree: &Number) -> Result<Complex> {
    let degree = match degree.as_whole() {
        Some(whole) if whole.is_zero() => Number::from(0.0),
        Some(whole) => Number::from(whole),
        None => degree.clone(),
    };
    power(x, &Number::from(1).over(&degree)?)
}

/// Any power. One of a negative number is real if the exponent is exact, with an odd denominator.
pub fn power(base: &Number, exponent: &Number) -> Result<Complex> {
    let count = exponent.as_whole().and_then(|whole| whole.as_small());
    let z = base.to_complex();
    match count.and_then(|count| i32::try_from(count).ok()) {
        _ if base.is_real() && exponent.is_real() => real_power(base, exponent),
        Some(count @ 0..) => Ok(z.powu(count.unsigned_abs())),
        Some(count) => Ok(divide(Complex::ONE, z.powu(count.unsigned_abs()))),
        None if base.is_zero() && exponent.to_complex().re > 0.0 => Ok(Complex::ZERO),
        None => Ok(exponential(multiply(ln(base)?, exponent.to_complex()))),
    }
}

fn real_power(base: &Number, exponent: &Number) -> Result<Complex> {
    let (mantissa, scale) = base.scaled()?;
    let [above, below] = match exponent.as_exact() {
        Some(exact) => [&exact.numerator, &exact.denominator].map(int::to_float),
        None => [exponent.to_complex().re, 1.0],
    };
    let y = exponent.to_complex().re;
    let modulus = match power_of_exact_root(base, above, below) {
        Some(modulus) => modulus,
        None if scale == 0 => mantissa.re.abs().powf(y),
        None if y.abs() > 2.0 => (y * scale as f64).exp2(),
        None => {
            // The whole part of the new exponent of two is split off without rounding.
            let whole = (scale as f64 * y).round();
            let rest = (scale as f64).mul_add(above, -whole * below) / below;
            unscaled(mantissa.re.abs().powf(y) * rest.exp2(), whole as i64)
        }
    };
    Ok(match mantissa.re < 0.0 {
        false => modulus.into(),
        true if below % 2.0 == 1.0 && above.fract() == 0.0 => (if above % 2.0 == 0.0 {
            modulus
        } else {
            -modulus
        })
        .into(),
        true => polar(modulus, real::sin_cos_pi(above, below)),
    })
}

/// The power `above / below` of the magnitude of an exact base, if its root is rational.
fn power_of_exact_root(base: &Number, above: f64, below: f64) -> Option<f64> {
    let exact = base.as_exact()?;
    let parts = [&exact.numerator, &exact.denominator].map(int::to_float);
    let roots = parts.map(|part| real::root(part.abs(), below));
    let powers = roots.map(|root| root.powf(above.abs()));
    let is_exact = roots.iter().all(|root| root.fract() == 0.0);
    let quotient = powers[usize::from(above < 0.0)] / powers[usize::from(above >= 0.0)];
    (is_exact && below > 1.0 && quotient.is_normal()).then_some(quotient)
}

/// The tangent. Far from the real axis, the usual formula would divide two infinities.
pub fn tan(x: &Number) -> Result<Complex> {
    let z = x.to_complex();
    Ok(Complex::new(z.re, z.im.clamp(-100.0 * PI, 100.0 * PI)).tan())
}

/// The hyperbolic tangent.
pub fn tanh(x: &Number) -> Result<Complex> {
    Ok(tan(&(x.to_complex() * Complex::I).into())? * -Complex::I)
}

macro_rules! from_num_complex {
    ($($name:ident)*) => {$(
        #[doc = concat!("The principal value of `", stringify!($name), "`.")]
        pub fn $name(x: &Number) -> Result<Complex> {
            Ok(x.to_complex().$name())
        }
    )*};
}

from_num_complex!(sin cos asin acos atan sinh cosh asinh acosh atanh);
