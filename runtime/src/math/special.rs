//! Special functions of floats. Each is within 1e-13, relative, away from its zeros.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use super::Complex;
use super::real::{cot_pi, sin_cos_pi, sin_pi};

/// The Bernoulli numbers B₂, B₄, and so on.
const BERNOULLI: [f64; 10] = [
    1.0 / 6.0,
    -1.0 / 30.0,
    1.0 / 42.0,
    -1.0 / 30.0,
    5.0 / 66.0,
    -691.0 / 2730.0,
    7.0 / 6.0,
    -3617.0 / 510.0,
    43867.0 / 798.0,
    -174611.0 / 330.0,
];

/// From here on, asymptotic series with those coefficients reach full precision.
const LARGE: f64 = 12.0;

/// A recurrence cannot be interrupted, so a Bessel function that needs more steps is NaN.
const MOST_STEPS: f64 = 1e7;

/// The gamma function.
pub extern "C" fn gamma(x: f64) -> f64 {
    libm::tgamma(x)
}

/// The logarithm of the magnitude of the gamma function.
pub extern "C" fn gamma_ln(x: f64) -> f64 {
    libm::lgamma_r(x).0
}

/// What Stirling's formula lacks of ln Γ(x), for a large `x`.
fn stirling_error(x: f64) -> f64 {
    let mut sum = 0.0;
    for (position, bernoulli) in BERNOULLI.iter().enumerate().rev() {
        let order = 2.0 * position as f64 + 2.0;
        sum = sum / (x * x) + bernoulli / (order * (order - 1.0));
    }
    sum / x
}

/// The beta function, Γ(a) Γ(b) / Γ(a + b).
pub extern "C" fn beta(a: f64, b: f64) -> f64 {
    let (small, large) = if a < b { (a, b) } else { (b, a) };
    let sum = small + large;
    // What rounding the sum has lost, by Knuth's two-sum.
    let added = sum - small;
    let lost = (small - (sum - added)) + (large - added);
    if sum <= 0.0 && sum.fract() == 0.0 && small.fract() != 0.0 {
        return 0.0;
    } else if large.min(sum) < LARGE || sum.is_nan() {
        // Beside a pole of Γ(sum), that loss matters.
        let correction = if sum < 0.0 && lost != 0.0 {
            1.0 + PI * lost * cot_pi(sum, 1.0)
        } else {
            1.0
        };
        if small < -LARGE && large > 0.0 && sum < 1.0 {
            // The reflection formula, applied to Γ(small) and Γ(sum).
            return beta(large, 1.0 - sum) * sin_pi(sum, 1.0) / sin_pi(small, 1.0) * correction;
        }
        return gamma(small) / gamma(sum) * gamma(large) * correction;
    }
    // The gammas would overflow, and their logarithms would cancel. Stirling's formula leaves powers
    // of ratios instead, whose rounding errors are put back, since a large exponent magnifies them.
    let ratio_power = |x: f64, exponent: f64| {
        let ratio = x / sum;
        let error = (ratio.mul_add(-sum, x) - ratio * lost) / x;
        ratio.powf(exponent) * (exponent * error).exp()
    };
    let common = ratio_power(large, large) * (sum / large).sqrt();
    let common = common * (stirling_error(large) - stirling_error(sum)).exp();
    if small < LARGE {
        return common * small.exp() * gamma(small) * sum.powf(-small);
    }
    common * ratio_power(small, small) * (TAU / small).sqrt() * stirling_error(small).exp()
}

/// ζ(1 + `offset`), by Euler–Maclaurin summation. The offset is exact even beside the pole.
fn zeta_beyond_one(offset: f64) -> f64 {
    let s = 1.0 + offset;
    let last = LARGE.powf(-s);
    let mut sum = last * (LARGE / offset + 0.5);
    let mut factor = last * s / (2.0 * LARGE);
    for (position, bernoulli) in BERNOULLI.iter().enumerate() {
        let order = 2.0 * position as f64 + 2.0;
        sum += bernoulli * factor;
        factor *= (s + order - 1.0) * (s + order) / ((order + 1.0) * (order + 2.0) * LARGE * LARGE);
    }
    for n in (1..LARGE as u8).rev() {
        sum += f64::from(n).powf(-s);
    }
    sum
}

/// Riemann's zeta function.
pub extern "C" fn zeta(s: f64) -> f64 {
    if s > 60.0 {
        return 1.0;
    } else if s.abs() < 1e-18 {
        return -0.5;
    } else if s > 0.0 {
        return zeta_beyond_one(s - 1.0);
    }
    // The functional equation. Legendre's duplication formula halves its gamma, which would overflow.
    let sine = sin_pi(s, 2.0);
    if sine == 0.0 {
        return 0.0;
    }
    let half = -s / 2.0;
    let lower = gamma(half);
    // Γ(half + 1/2), without rounding that argument.
    let lost = 0.5 - ((half + 0.5) - half);
    let upper = gamma(half + 0.5) * (1.0 + lost * (half + 0.5).ln());
    let mirrored = if s < -60.0 { 1.0 } else { zeta_beyond_one(-s) };
    sine * half * mirrored * (PI.powf(s) * lower / PI.powf(1.5)) * upper
}

/// The Bessel function of the first kind, of any real order.
pub extern "C" fn bessel_j(order: f64, x: f64) -> f64 {
    if order.is_nan() || order.abs() > MOST_STEPS {
        f64::NAN
    } else if order.fract() == 0.0 {
        libm::jn(order as i32, x)
    } else if x == 0.0 {
        x.powf(order) / gamma(order + 1.0)
    } else if x > 25.0 + order * order / 2.0 {
        hankel_expansion(order, x)
    } else if x > 0.0 && x <= MOST_STEPS {
        miller_recurrence(order, x)
    } else {
        f64::NAN
    }
}

/// J for an argument that is large beside its order.
fn hankel_expansion(order: f64, x: f64) -> f64 {
    let mut sums = [0.0; 2];
    let mut term = 1.0;
    for k in 0..40 {
        sums[k % 2] += if k % 4 < 2 { term } else { -term };
        let odd = 2.0 * k as f64 + 1.0;
        term *= (4.0 * order * order - odd * odd) / (4.0 * (odd + 1.0) * x);
    }
    // The phase is x - order π/2 - π/4. Its parts stay apart, since adding them would round.
    let (sin, cos) = sin_cos_pi(order, 2.0);
    let phase =
        Complex::cis(x) * Complex::new(cos, -sin) * Complex::new(FRAC_1_SQRT_2, -FRAC_1_SQRT_2);
    (2.0 / (PI * x)).sqrt() * (sums[0] * phase.re - sums[1] * phase.im)
}

/// J by recurring down from a high order, normalised by Neumann's expansion of (x/2)^fraction.
fn miller_recurrence(order: f64, x: f64) -> f64 {
    if x < 1e-9 {
        return (x / 2.0).powf(order) / gamma(order + 1.0);
    }
    let wanted = order.floor() as i64;
    let fraction = order - order.floor();
    let start = (x.max(order) + 12.0 * x.cbrt() + 30.0) as i64;
    let mut higher = 0.0;
    let mut current = 1e-100;
    let mut found = 0.0;
    let mut norm = 0.0;
    for k in (wanted.min(0)..=start).rev() {
        if k == wanted {
            found = current;
        }
        if k >= 0 && k % 2 == 0 {
            // Horner's rule, for weights (fraction + k) Γ(fraction + k/2) / (k/2)!.
            let half = (k / 2) as f64;
            let carried = norm * (fraction + half) / (half + 1.0);
            norm = carried + (fraction + k as f64) * current;
        }
        // Adding the fraction to `k` would round the order.
        let lower = 2.0 * (k as f64 * current + fraction * current) / x - higher;
        higher = std::mem::replace(&mut current, lower);
        if current.abs() > 1e100 {
            for value in [&mut higher, &mut current, &mut found, &mut norm] {
                *value *= 2f64.powi(-300);
            }
        }
    }
    found / norm * (x / 2.0).powf(fraction) / gamma(fraction)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_function_agrees_with_its_reference_values() {
        let lines = include_str!("special.txt").lines();
        for line in lines.filter(|line| !line.starts_with('#')) {
            let (name, numbers) = line.split_once(' ').unwrap();
            let numbers: Vec<f64> = numbers.split(' ').map(|n| n.parse().unwrap()).collect();
            let found = match name {
                "Gamma" => gamma(numbers[0]),
                "GammaLn" => gamma_ln(numbers[0]),
                "Zeta" => zeta(numbers[0]),
                "Beta" => beta(numbers[0], numbers[1]),
                _ => bessel_j(numbers[0], numbers[1]),
            };
            let error = found / numbers[numbers.len() - 1] - 1.0;
            assert!(error.abs() < 1e-13, "{line}: {found}");
        }
    }
}
