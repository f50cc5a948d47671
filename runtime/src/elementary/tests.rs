//! Compares the fast functions with the C library. The Python package's tests measure their errors
//! against a reference of higher precision.

use super::*;

const SPECIAL: [f64; 22] = [
    0.0,
    5e-324,
    1e-310,
    f64::MIN_POSITIVE,
    1e-200,
    1e-17,
    0.5,
    1.0,
    2.0,
    3.0,
    39.0,
    707.9,
    709.5,
    710.4,
    745.0,
    800.0,
    1e12,
    1e22,
    1e200,
    f64::MAX,
    f64::INFINITY,
    f64::NAN,
];

/// The special values, and then others that step through the binades around 1, of both signs.
fn arguments(count: i32) -> Vec<f64> {
    let ordinary = (0..count).map(|step| (f64::from(step) / f64::from(count) * 30.0 - 20.0).exp2());
    SPECIAL
        .into_iter()
        .chain(ordinary)
        .flat_map(|x| [x, -x])
        .collect()
}

/// The library itself is up to two units off, in the hyperbolic functions.
fn check(name: &str, args: &[f64], one: f64, in_block: f64, library: f64) {
    let is_close = if library.is_nan() {
        one.is_nan() && in_block.is_nan()
    } else {
        let allowed = if library == 0.0 || library.is_infinite() {
            0
        } else {
            4
        };
        one.to_bits() == in_block.to_bits() && one.to_bits().abs_diff(library.to_bits()) <= allowed
    };
    assert!(
        is_close,
        "{name}{args:?} is {one:e}, {in_block:e} in a block, and {library:e} in C"
    );
}

#[test]
fn functions_of_one_argument_agree_with_the_library() {
    let xs = arguments(3001);
    let mut results = xs.clone();
    macro_rules! compare {
        ($($name:ident $library:path,)*) => {$(
            $name::blocks(&[&xs], &mut results);
            for (&x, &in_block) in xs.iter().zip(&results) {
                check(stringify!($name), &[x], $name::one(x), in_block, $library(x));
            }
        )*};
    }
    compare! {
        exp f64::exp, expm1 f64::exp_m1, sinh f64::sinh, cosh f64::cosh, tanh f64::tanh,
        log f64::ln, log1p f64::ln_1p, log2 f64::log2, log10 f64::log10,
        asinh c::asinh, acosh c::acosh, atanh c::atanh,
        sin f64::sin, cos f64::cos, tan f64::tan, asin f64::asin, acos f64::acos, atan f64::atan,
    }
}

#[test]
fn functions_of_two_arguments_agree_with_the_library() {
    let ys = arguments(61);
    let mut results = ys.clone();
    for x in arguments(67) {
        let xs = vec![x; ys.len()];
        pow::blocks(&[&xs, &ys], &mut results);
        for (&y, &in_block) in ys.iter().zip(&results) {
            check("pow", &[x, y], pow::one(x, y), in_block, x.powf(y));
        }
        atan2::blocks(&[&xs, &ys], &mut results);
        for (&y, &in_block) in ys.iter().zip(&results) {
            check("atan2", &[x, y], atan2::one(x, y), in_block, x.atan2(y));
        }
    }
}

#[test]
fn results_that_are_whole_numbers_are_exact() {
    for base in 1..200u64 {
        let powers = (0..53).map_while(|n| Some((n, base.checked_pow(n)?)));
        for (n, power) in powers.take_while(|&(_, power)| power < 1 << 53) {
            assert_eq!(pow::one(base as f64, n.into()), power as f64, "{base}^{n}");
        }
        assert_eq!(pow::one((base * base) as f64, 0.5), base as f64);
    }
    for n in 0..=22 {
        assert_eq!(log10::one(10f64.powi(n)), n.into());
        assert_eq!(log2::one(2f64.powi(-n)), (-n).into());
    }
    assert_eq!(
        [
            exp::one(0.0),
            cos::one(0.0),
            cosh::one(0.0),
            tanh::one(50.0)
        ],
        [1.0; 4]
    );
}
