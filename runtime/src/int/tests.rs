use dashu_base::DivRemEuclid;

use super::*;
use crate::context::in_test_context;

/// Numbers on both sides of every change of representation.
fn edges() -> Vec<IBig> {
    let powers = [0, 1, 31, 62, 63, 64, 127, 128, 200].map(|exponent| IBig::from(1) << exponent);
    let near = powers
        .iter()
        .flat_map(|power| [power - 1, power.clone(), power + 1]);
    near.flat_map(|value: IBig| [-&value, value]).collect()
}

fn check(name: &str, got: Int, want: IBig) {
    assert_eq!(got.to_big(), want, "{name}");
    assert_eq!(
        got.as_small().is_some(),
        is_small(&want),
        "{name} gave {want} in the wrong form"
    );
}

fn check_arithmetic(x: &IBig, y: &IBig) {
    let a = &Int::from(x);
    let b = &Int::from(y);
    check("add", add(a, b), x + y);
    check("sub", sub(a, b), x - y);
    check("mul", mul(a, b).unwrap(), x * y);
    check("square", mul(a, a).unwrap(), x * x);
    check("xor", xor(a, b), x ^ y);
    assert_eq!(a.cmp(b), x.cmp(y));
    if y.is_zero() {
        assert!(div_floor(a, b).is_err());
        return;
    }
    check("gcd", gcd(a, b), x.gcd(y).into());
    check("div_exact", div_exact(&Int::from(&(x * y)), b), x.clone());
    check("div_trunc", div_trunc(a, b).unwrap(), x / y);
    check("rem_trunc", rem_trunc(a, b).unwrap(), x % y);
    let floor = if *y > IBig::ZERO {
        x.div_rem_euclid(y).0
    } else {
        (-x).div_rem_euclid(-y).0
    };
    check("mod_floor", mod_floor(a, b).unwrap(), x - &floor * y);
    check("div_floor", div_floor(a, b).unwrap(), floor);
}

#[test]
fn arithmetic_agrees_with_dashu_at_the_edges() {
    in_test_context(|| {
        for x in &edges() {
            for y in &edges() {
                check_arithmetic(x, y);
            }
        }
    });
}

/// Limbs of all ones or all zeros make the long carries and the wrong estimates of a quotient.
#[test]
fn arithmetic_agrees_with_dashu_on_long_numbers() {
    let mut state = 1u64;
    let mut random = || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        state.rotate_left(32)
    };
    let mut number = || {
        let length = [1, 1, 2, 3, 4, 5, 9, 17, 25, 50, 110][random() as usize % 11];
        let limbs: Vec<u64> = (0..length)
            .map(|_| [0, 1, 1 << 63, u64::MAX, random(), random() >> 50][random() as usize % 6])
            .collect();
        IBig::from_sign_words((random() % 2 == 0).into(), &limbs)
    };
    in_test_context(|| {
        for round in 0..1500 {
            let x = number();
            let y = number();
            check_arithmetic(&x, &y);
            // Beside a multiple, the leading limbs cannot settle the quotient.
            check_arithmetic(&(&y * round + (round % 3 - 1)), &y);
            check_arithmetic(&(&y * round + (&y >> 3)), &y);
            check_arithmetic(&(&x * &y - 1), &y);
        }
    });
}

#[test]
fn shifts_agree_with_dashu_at_the_edges() {
    in_test_context(|| {
        for x in &edges() {
            for count in [0, 1, 61, 62, 63, 64, 300] {
                let a = &Int::from(x);
                let by = &Int::from(count as i64);
                check("shift_left", shift_left(a, by).unwrap(), x << count);
                check("shift_right", shift_right(a, by).unwrap(), x >> count);
            }
        }
    });
}

#[test]
fn a_huge_power_is_refused_before_it_is_computed() {
    in_test_context(|| {
        assert_eq!(
            pow(&Int::from(2), &Int::from(1 << 40)).unwrap_err().kind(),
            FaultKind::Memory
        );
    });
}
