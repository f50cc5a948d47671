//! Arithmetic on intervals of integers.

use jitc_runtime::int::{SMALL_MAX, SMALL_MIN};

use crate::typed::prim::{Comparison, IntOp};

/// The integers from `least` to `greatest`. Bounds saturate, well outside the small integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub least: i64,
    pub greatest: i64,
}

impl Interval {
    pub const SMALL: Interval = Interval::new(SMALL_MIN, SMALL_MAX);
    /// The values of code that has not been reached.
    pub const EMPTY: Interval = Interval::new(i64::MAX, i64::MIN);
    const ANY: Interval = Interval::new(i64::MIN, i64::MAX);

    pub const fn new(least: i64, greatest: i64) -> Interval {
        Interval { least, greatest }
    }

    pub fn is_empty(self) -> bool {
        self.least > self.greatest
    }

    pub fn is_within(self, other: Interval) -> bool {
        other.least <= self.least && self.greatest <= other.greatest
    }

    pub fn join(self, other: Interval) -> Interval {
        Interval::new(
            self.least.min(other.least),
            self.greatest.max(other.greatest),
        )
    }

    pub fn meet(self, other: Interval) -> Interval {
        let common = Interval::new(
            self.least.max(other.least),
            self.greatest.min(other.greatest),
        );
        if common.is_empty() {
            Interval::EMPTY
        } else {
            common
        }
    }

    /// An interval that holds both, with each bound that has to move sent far out, so that the
    /// analysis of a loop ends.
    pub fn widen(self, next: Interval) -> Interval {
        if self.is_empty() {
            return next;
        }
        let least = if next.least >= self.least {
            self.least
        } else if next.least >= 0 {
            0
        } else {
            SMALL_MIN
        };
        Interval::new(
            least,
            if next.greatest <= self.greatest {
                self.greatest
            } else {
                SMALL_MAX
            },
        )
    }

    /// The part for which the comparison with some member of `other` holds.
    pub fn given(self, comparison: Comparison, other: Interval) -> Interval {
        let is_only = |bound: i64| other == Interval::new(bound, bound);
        self.meet(match comparison {
            _ if self.is_empty() || other.is_empty() => Interval::EMPTY,
            Comparison::Eq => other,
            Comparison::Ne => Interval::new(
                self.least + i64::from(is_only(self.least)),
                self.greatest - i64::from(is_only(self.greatest)),
            ),
            Comparison::Lt => Interval::new(i64::MIN, other.greatest - 1),
            Comparison::Le => Interval::new(i64::MIN, other.greatest),
            Comparison::Gt => Interval::new(other.least + 1, i64::MAX),
            Comparison::Ge => Interval::new(other.least, i64::MAX),
        })
    }

    /// The results of an operation on small integers, where it has one.
    pub fn apply(op: IntOp, a: Interval, b: Interval) -> Interval {
        if a.is_empty() || b.is_empty() {
            return Interval::EMPTY;
        }
        let corners = |op: fn(i64, i64) -> i64| {
            let results = [
                op(a.least, b.least),
                op(a.least, b.greatest),
                op(a.greatest, b.least),
                op(a.greatest, b.greatest),
            ];
            results.into_iter().fold(Interval::EMPTY, |all, result| {
                all.join(Interval::new(result, result))
            })
        };
        let is_shift = b.is_within(Interval::new(0, 62));
        match op {
            IntOp::Add => corners(i64::saturating_add),
            IntOp::Sub => corners(i64::saturating_sub),
            IntOp::Mul => corners(i64::saturating_mul),
            IntOp::DivFloor if b.least > 0 => corners(i64::div_euclid),
            IntOp::DivTrunc if b.least > 0 => corners(i64::wrapping_div),
            IntOp::DivFloor | IntOp::DivTrunc if a.least >= 0 && b.least == 0 => {
                Interval::new(0, a.greatest)
            }
            IntOp::ModFloor if b.least >= 0 => Interval::new(0, (b.greatest - 1).max(0)),
            IntOp::RemTrunc if b.least >= 0 => Interval::new(
                if a.least < 0 { -b.greatest } else { 0 },
                (b.greatest - 1).max(0),
            ),
            IntOp::And if a.least >= 0 || b.least >= 0 => Interval::new(
                0,
                [a, b]
                    .iter()
                    .filter(|each| each.least >= 0)
                    .fold(i64::MAX, |least, each| least.min(each.greatest)),
            ),
            IntOp::Or | IntOp::Xor if a.least >= 0 && b.least >= 0 => Interval::new(
                0,
                (a.greatest.max(b.greatest) as u64 + 1).next_power_of_two() as i64 - 1,
            ),
            IntOp::ShiftLeft if is_shift => corners(|a, b| a.saturating_mul(1 << b)),
            IntOp::ShiftRight if is_shift => corners(|a, b| a >> b),
            _ => Interval::ANY,
        }
    }
}

#[test]
fn results_lie_in_their_intervals() {
    use IntOp::*;
    let bounds = [SMALL_MIN, -7, -1, 0, 1, 2, 5, 62, 1 << 31, SMALL_MAX];
    let intervals: Vec<Interval> = bounds
        .iter()
        .flat_map(|&a| bounds.map(|b| Interval::new(a, b)))
        .filter(|each| !each.is_empty())
        .collect();
    let members = |interval: Interval| {
        bounds
            .into_iter()
            .filter(move |bound| (interval.least..=interval.greatest).contains(bound))
    };
    for op in [
        Add, Sub, Mul, DivFloor, ModFloor, DivTrunc, RemTrunc, And, Or, Xor, ShiftLeft, ShiftRight,
    ] {
        for (&a, &b) in intervals
            .iter()
            .flat_map(|a| intervals.iter().map(move |b| (a, b)))
        {
            let results = Interval::apply(op, a, b);
            for (x, y) in members(a).flat_map(|x| members(b).map(move |y| (x, y))) {
                match crate::opt::fold::evaluate(op, x, y) {
                    Some(result) => assert!(
                        Interval::new(result, result).is_within(results),
                        "{op:?} {x} {y}: {results:?}"
                    ),
                    None => {
                        assert!(
                            y == 0 || !results.is_within(Interval::SMALL),
                            "{op:?} {x} {y}: {results:?}"
                        )
                    }
                }
            }
        }
    }
}
