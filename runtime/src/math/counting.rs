//! Functions that are exact on integers, and continue to the other reals where they can.

use super::{Number, Numbers, real, special};
use crate::{Fault, Int, Result, combinatorics, context, int};

/// A binomial coefficient with up to this many factors multiplies them, and otherwise uses `beta`.
const MOST_FACTORS: i64 = 100;

pub(super) fn whole(number: &Number) -> Result<Int> {
    let not_whole = || Fault::script(format!("expected an integer, found {number}"));
    number.as_whole().ok_or_else(not_whole)
}

/// `x!`, which is Γ(x + 1) unless `x` is whole.
pub fn factorial(x: &Number) -> Result<Number> {
    if let Some(whole) = x.as_whole() {
        return combinatorics::factorial(&whole).map(Number::from);
    }
    let x = x.to_real()?;
    Ok((x * special::gamma(x)).into())
}

/// The falling product of `k` factors from `n`, over `k!`. For other `k`, gammas stand for those.
pub fn binomial(n: &Number, k: &Number) -> Result<Number> {
    if let Some((n, k)) = n.as_whole().zip(k.as_whole()) {
        return whole_binomial(&n, &k).map(Number::from);
    }
    let count = k.as_whole().and_then(|k| k.as_small());
    let n = n.to_real()?;
    let k = k.to_real()?;
    Ok(Number::from(match count {
        Some(..0) => 0.0,
        Some(count @ ..=MOST_FACTORS) => (0..count).fold(1.0, |product, position| {
            product * (n - position as f64) / (position + 1) as f64
        }),
        _ => 1.0 / ((n + 1.0) * special::beta(k + 1.0, n - k + 1.0)),
    }))
}

fn whole_binomial(n: &Int, k: &Int) -> Result<Int> {
    if !n.is_negative() {
        return combinatorics::binomial(n, k);
    }
    // The factors are those of a positive coefficient, negated.
    let top = int::sub(&int::sub(k, n), &Int::from(1));
    let magnitude = combinatorics::binomial(&top, k)?;
    let is_even = int::mod_floor(k, &Int::from(2))?.is_zero();
    Ok(if is_even {
        magnitude
    } else {
        int::negate(&magnitude)
    })
}

/// The Fibonacci number, by doubling the index. A negative index continues the recurrence.
pub fn fibonacci(index: &Int) -> Result<Int> {
    let size = index.as_small().map_or(u64::MAX, i64::unsigned_abs);
    int::check_size(size as usize)?;
    let mut current = Int::from(0);
    let mut next = Int::from(1);
    for bit in (0..u64::BITS - size.leading_zeros()).rev() {
        context::poll()?;
        let even = int::mul(&current, &int::sub(&int::add(&next, &next), &current))?;
        let odd = int::add(&int::mul(&current, &current)?, &int::mul(&next, &next)?);
        (current, next) = match size >> bit & 1 {
            0 => (even, odd),
            _ => (odd.clone(), int::add(&even, &odd)),
        };
    }
    let is_negative = index.is_negative() && size.is_multiple_of(2);
    Ok(if is_negative {
        int::negate(&current)
    } else {
        current
    })
}

/// `x` rounded to some decimal places, halves away from zero. An exact number stays exact.
pub fn round_to_places(x: &Number, places: &Int) -> Result<Number> {
    if x.as_exact().is_none() {
        return Ok(real::round_to_places(x.to_real()?, int::to_float(places)).into());
    }
    let digits = places.clone().max(int::negate(places));
    let mut scale = Number::from(int::pow(&Int::from(10), &digits)?);
    if places.is_negative() {
        scale = Number::from(1).over(&scale)?;
    }
    let scaled = x.times(&scale)?;
    let Some(exact) = scaled.as_exact() else {
        return Ok(scaled);
    };
    // Twice the quotient has one more unit exactly when its fraction is a half or more.
    let twice = int::add(&exact.numerator, &exact.numerator);
    let doubled = int::div_trunc(&twice, &exact.denominator)?;
    let truncated = int::div_trunc(&exact.numerator, &exact.denominator)?;
    Number::from(int::sub(&doubled, &truncated)).over(&scale)
}

/// The least common multiple of two integers, which is not negative.
pub fn lcm(left: &Int, right: &Int) -> Result<Int> {
    if left.is_zero() {
        return Ok(Int::default());
    }
    let multiple = int::mul(&int::div_trunc(left, &int::gcd(left, right))?, right)?;
    Ok(int::negate(&multiple).max(multiple))
}

/// The greatest common divisor of some integers.
pub fn gcd_of_all(numbers: &Numbers) -> Result<Int> {
    let mut divisor = Int::from(0);
    for number in numbers.as_slice() {
        divisor = int::gcd(&divisor, &whole(number)?);
    }
    Ok(divisor)
}

/// The least common multiple of some integers.
pub fn lcm_of_all(numbers: &Numbers) -> Result<Int> {
    let mut multiple = Int::from(1);
    for number in numbers.as_slice() {
        context::poll()?;
        multiple = lcm(&multiple, &whole(number)?)?;
    }
    Ok(multiple)
}
