//! Factorials and binomial coefficients.

use crate::{Fault, Int, Result, context, int};

/// Fewer factors are multiplied in turn. More are halved, so that operands have like sizes.
const SHORTEST_SPLIT: usize = 16;

/// The product of `count` factors that go down from `first` in steps of `step`.
fn falling_product(first: &Int, step: i64, count: usize) -> Result<Int> {
    let factor = |position: usize| int::sub(first, &Int::from(step * position as i64));
    if count < SHORTEST_SPLIT {
        return (0..count).try_fold(Int::from(1), |product, position| {
            int::mul(&product, &factor(position))
        });
    }
    context::poll()?;
    let half = count / 2;
    int::mul(
        &falling_product(first, step, half)?,
        &falling_product(&factor(half), step, count - half)?,
    )
}

/// Checks that `count` factors of up to `bits` bits have a product that may be computed.
fn factor_count(count: &Int, bits: usize) -> Result<usize> {
    let count = count.as_small().map_or(usize::MAX, |count| count as usize);
    int::check_size(count.saturating_mul(bits)).map(|()| count)
}

fn multifactorial(n: &Int, step: i64) -> Result<Int> {
    if n.is_negative() {
        return Err(Fault::script(format!(
            "the negative number {} has no factorial",
            n.brief()
        )));
    }
    let count = int::div_floor(&int::add(n, &Int::from(step - 1)), &Int::from(step))?;
    falling_product(n, step, factor_count(&count, n.bits())?)
}

/// `n!`.
pub fn factorial(n: &Int) -> Result<Int> {
    multifactorial(n, 1)
}

/// `n (n - 2) (n - 4) …`.
pub fn double_factorial(n: &Int) -> Result<Int> {
    multifactorial(n, 2)
}

/// The number of ways to choose `k` of `n`, which is 0 unless `0 <= k <= n`.
pub fn binomial(n: &Int, k: &Int) -> Result<Int> {
    if k.is_negative() || k > n {
        return Ok(Int::default());
    }
    let k = int::sub(n, k).min(k.clone());
    int::div_trunc(
        &falling_product(n, 1, factor_count(&k, n.bits())?)?,
        &factorial(&k)?,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::FaultKind;
    use crate::context::in_test_context;

    #[test]
    fn binomials_obey_pascals_rule() {
        in_test_context(|| {
            let choose = |n: i64, k: i64| binomial(&n.into(), &k.into()).unwrap();
            for k in -1..=72 {
                assert_eq!(
                    choose(71, k),
                    int::add(&choose(70, k - 1), &choose(70, k)),
                    "{k}"
                );
            }
            assert_eq!(choose(10, 3), Int::from(120));
        });
    }

    #[test]
    fn a_huge_factorial_is_refused_at_once() {
        in_test_context(|| {
            assert_eq!(
                factorial(&Int::from(1 << 40)).unwrap_err().kind(),
                FaultKind::Memory
            )
        });
    }
}
