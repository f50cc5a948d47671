//! Unbounded rationals: two integers side by side, so that a small one needs no allocation.

use std::cmp::Ordering;

use dashu_ratio::Relaxed;

use crate::int::{self, div_exact, gcd_of_words};
use crate::{Fault, Int, Result};

/// A fraction in lowest terms, with a positive denominator.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Rat {
    /// The numerator.
    pub numerator: Int,
    /// The denominator.
    pub denominator: Int,
}

impl Rat {
    #[inline]
    fn as_small(&self) -> Option<(i64, i64)> {
        self.numerator.as_small().zip(self.denominator.as_small())
    }

    /// Reduces a fraction of machine words whose denominator is positive.
    #[inline]
    fn reduced(numerator: i64, denominator: i64) -> Rat {
        let common = match denominator {
            1 => 1,
            _ => gcd_of_words(numerator.unsigned_abs(), denominator.unsigned_abs()) as i64,
        };
        let (p, q) = if common == 1 {
            (numerator, denominator)
        } else {
            (numerator / common, denominator / common)
        };
        Rat {
            numerator: Int::from(p),
            denominator: Int::from(q),
        }
    }
}

/// `numerator / denominator`.
pub fn new(numerator: &Int, denominator: &Int) -> Result<Rat> {
    if denominator.is_zero() {
        return Err(int::division_by_zero(numerator));
    }
    if let Some((p, q)) = numerator.as_small().zip(denominator.as_small()) {
        return Ok(Rat::reduced(p * q.signum(), q.abs()));
    }
    let common = int::gcd(numerator, denominator);
    let common = if denominator.is_negative() {
        int::negate(&common)
    } else {
        common
    };
    Ok(Rat {
        numerator: div_exact(numerator, &common),
        denominator: div_exact(denominator, &common),
    })
}

/// `p/q + r/s`, if machine words can hold the steps.
#[inline]
fn small_sum((p, q): (i64, i64), (r, s): (i64, i64)) -> Option<Rat> {
    if q == s {
        return Some(Rat::reduced(p + r, q));
    }
    let numerator = p.checked_mul(s)?.checked_add(r.checked_mul(q)?)?;
    let denominator = q.checked_mul(s)?;
    if q > 1 && s > 1 {
        return Some(Rat::reduced(numerator, denominator));
    }
    // Adding an integer brings in no common factor.
    Some(Rat {
        numerator: Int::from(numerator),
        denominator: Int::from(denominator),
    })
}

/// `a + b`. Big operands go by Knuth's method, which keeps the arguments of `gcd` small.
pub fn add(a: &Rat, b: &Rat) -> Result<Rat> {
    let small = a
        .as_small()
        .zip(b.as_small())
        .and_then(|(a, b)| small_sum(a, b));
    if let Some(sum) = small {
        return Ok(sum);
    }
    let shared = int::gcd(&a.denominator, &b.denominator);
    let only_a = div_exact(&a.denominator, &shared);
    let only_b = div_exact(&b.denominator, &shared);
    let sum = int::add(
        &int::mul(&a.numerator, &only_b)?,
        &int::mul(&b.numerator, &only_a)?,
    );
    let common = int::gcd(&sum, &shared);
    let denominator = int::mul(&only_a, &div_exact(&b.denominator, &common))?;
    Ok(Rat {
        numerator: div_exact(&sum, &common),
        denominator,
    })
}

/// `a - b`.
pub fn sub(a: &Rat, b: &Rat) -> Result<Rat> {
    add(
        a,
        &Rat {
            numerator: int::negate(&b.numerator),
            denominator: b.denominator.clone(),
        },
    )
}

/// `a * b`.
pub fn mul(a: &Rat, b: &Rat) -> Result<Rat> {
    let small = a.as_small().zip(b.as_small());
    let small =
        small.and_then(|((p, q), (r, s))| Some(Rat::reduced(p.checked_mul(r)?, q.checked_mul(s)?)));
    if let Some(product) = small {
        return Ok(product);
    }
    let left = new(&a.numerator, &b.denominator)?;
    let right = new(&b.numerator, &a.denominator)?;
    Ok(Rat {
        numerator: int::mul(&left.numerator, &right.numerator)?,
        denominator: int::mul(&left.denominator, &right.denominator)?,
    })
}

/// `a / b`.
pub fn div(a: &Rat, b: &Rat) -> Result<Rat> {
    if b.numerator.is_zero() {
        let numerator = a.numerator.brief();
        let denominator = a.denominator.brief();
        return Err(Fault::script(format!(
            "cannot divide {numerator}/{denominator} by zero"
        )));
    }
    let signed = |part: &Int| {
        if b.numerator.is_negative() {
            int::negate(part)
        } else {
            part.clone()
        }
    };
    mul(
        a,
        &Rat {
            numerator: signed(&b.denominator),
            denominator: signed(&b.numerator),
        },
    )
}

/// Orders two rationals.
pub fn compare(a: &Rat, b: &Rat) -> Ordering {
    if let Some(((p, q), (r, s))) = a.as_small().zip(b.as_small()) {
        return (i128::from(p) * i128::from(s)).cmp(&(i128::from(r) * i128::from(q)));
    }
    int::compare_products(
        (&a.numerator, &b.denominator),
        (&b.numerator, &a.denominator),
    )
}

/// Orders a rational and a float by their exact values. NaN counts as positive infinity.
pub fn compare_to_float(a: &Rat, x: f64) -> Ordering {
    match Relaxed::try_from(x) {
        Ok(exact) => {
            Relaxed::from_parts_signed(a.numerator.to_big(), a.denominator.to_big()).cmp(&exact)
        }
        Err(_) if x < 0.0 => Ordering::Greater,
        Err(_) => Ordering::Less,
    }
}

/// The nearest float.
pub fn to_float(a: &Rat) -> f64 {
    const EXACT: i64 = 1 << f64::MANTISSA_DIGITS;
    match a.as_small() {
        Some((p, q)) if p.abs() <= EXACT && q <= EXACT => p as f64 / q as f64,
        _ => Relaxed::from_parts_signed(a.numerator.to_big(), a.denominator.to_big())
            .to_f64()
            .value(),
    }
}

#[cfg(test)]
mod tests {
    use dashu_int::IBig;
    use dashu_ratio::RBig;

    use super::*;
    use crate::context::in_test_context;

    #[test]
    fn arithmetic_agrees_with_dashu() {
        let parts = [
            IBig::from(1),
            IBig::from(-6),
            IBig::from(1) << 61,
            IBig::from(-9) << 70,
        ];
        let zero = IBig::ZERO;
        let fractions = parts
            .iter()
            .chain([&zero])
            .flat_map(|p| parts.iter().map(move |q| (p, q)));
        in_test_context(|| {
            let both = |(p, q): (&IBig, &IBig)| {
                (
                    new(&p.into(), &q.into()).unwrap(),
                    RBig::from_parts_signed(p.clone(), q.clone()),
                )
            };
            let check = |got: Result<Rat>, want: RBig| {
                let got = got.unwrap();
                let want = (
                    want.numerator().clone(),
                    IBig::from(want.denominator().clone()),
                );
                assert_eq!((got.numerator.to_big(), got.denominator.to_big()), want);
            };
            for (a, x) in fractions.clone().map(both) {
                for (b, y) in fractions.clone().map(both) {
                    check(add(&a, &b), &x + &y);
                    check(sub(&a, &b), &x - &y);
                    check(mul(&a, &b), &x * &y);
                    assert_eq!(compare(&a, &b), x.cmp(&y));
                    if !y.is_zero() {
                        check(div(&a, &b), &x / &y);
                    }
                }
            }
        });
    }
}
