use super::reduce::{self, BLOCK};
use super::update;
use crate::context::in_test_context;
use crate::{Floats, Int};

/// Terms whose sum depends on the order of adding them.
fn harmonic(count: usize) -> Vec<f64> {
    (1..=count).map(|n| 1.0 / n as f64).collect()
}

fn row(entries: &[f64]) -> Floats {
    Floats::new(entries).unwrap()
}

#[test]
fn a_sum_takes_the_documented_order() {
    fn pairwise(lanes: &[f64]) -> f64 {
        let (low, high) = lanes.split_at(lanes.len() / 2);
        let halved: Vec<f64> = low.iter().zip(high).map(|(a, b)| a + b).collect();
        if halved.is_empty() {
            lanes[0]
        } else {
            pairwise(&halved)
        }
    }
    in_test_context(|| {
        let terms: Vec<f64> = (0..1000)
            .map(|index| f64::from(index).sin() * 1e3)
            .collect();
        let (rounds, rest) = terms.split_at(992);
        let lanes: Vec<f64> = (0..32)
            .map(|lane| rounds[lane..].iter().step_by(32).sum())
            .collect();
        let expected = rest.iter().fold(pairwise(&lanes), |sum, term| sum + term);
        assert_ne!(expected, terms.iter().sum::<f64>());
        assert_eq!(reduce::sum(&row(&terms), 0.0), expected);
    });
}

#[test]
fn a_sum_in_blocks_has_the_bits_of_the_whole() {
    in_test_context(|| {
        let terms = harmonic(5 * BLOCK + 77);
        let in_blocks = terms
            .chunks(BLOCK)
            .fold(0.0, |so_far, block| reduce::sum(&row(block), so_far));
        assert_eq!(in_blocks, reduce::sum(&row(&terms), 0.0));
    });
}

#[test]
fn only_a_nan_at_the_start_reaches_the_least() {
    in_test_context(|| {
        let mut entries = harmonic(100);
        entries[3] = f64::NAN;
        entries[35] = -1.0;
        assert_eq!(reduce::least(&row(&entries), entries[0]), -1.0);
        assert!(reduce::least(&row(&entries), f64::NAN).is_nan());
    });
}

#[test]
fn a_shift_leaves_the_entries_past_the_stretch_and_may_not_pass_the_end() {
    in_test_context(|| {
        let accumulate = |shift: i64| {
            let ys = row(&[10.0, 20.0, 30.0, 40.0]);
            let xs = row(&[1.0, 2.0]);
            update::accumulate(
                ys,
                &Int::from(0),
                &Int::from(2),
                2.0,
                &xs,
                3.0,
                &Int::from(shift),
            )
        };
        assert_eq!(accumulate(1).unwrap().as_slice(), [62.0, 94.0, 30.0, 40.0]);
        assert_eq!(
            accumulate(3).unwrap_err().message(),
            "index 4 is out of range: the length is 4"
        );
    });
}
