//! Proves that one value is at most another, where their intervals cannot.

use super::{Point, Ranges};
use crate::ir::{Op, SmallOp, Value};
use crate::typed::prim::{Comparison, IntOp};

const MOST_STEPS: u32 = 64;

/// Whether `a <= b + slack` is sure to hold at a point.
pub(super) fn is_at_most(ranges: &Ranges<'_>, a: Value, b: Value, slack: i64, at: Point) -> bool {
    Proof {
        ranges,
        assumed: Vec::new(),
        steps: MOST_STEPS,
    }
    .is_at_most(a, b, slack, at)
}

struct Proof<'a> {
    ranges: &'a Ranges<'a>,
    /// The claims about parameters that are being proved by induction.
    assumed: Vec<(Value, Value, i64)>,
    steps: u32,
}

impl Proof<'_> {
    fn is_at_most(&mut self, a: Value, b: Value, slack: i64, at: Point) -> bool {
        let ranges = self.ranges;
        let func = self.ranges.func;
        if a == b && slack >= 0
            || ranges.interval_at(a, at).greatest
                <= ranges.interval_at(b, at).least.saturating_add(slack)
            || self
                .assumed
                .iter()
                .any(|&claim| (claim.0, claim.1) == (a, b) && claim.2 <= slack)
        {
            return true;
        }
        if self.steps == 0 || slack.unsigned_abs() > 1 << 32 {
            return false;
        }
        self.steps -= 1;
        let operation = |value| func.producer(value).map(|inst| (inst.op, &inst.args[..]));
        let by_fact = ranges
            .facts(a, at)
            .any(|(comparison, other)| match comparison {
                Comparison::Lt => self.is_at_most(other, b, slack + 1, at),
                Comparison::Le => self.is_at_most(other, b, slack, at),
                _ => false,
            });
        by_fact
            || match operation(a) {
                Some((Op::Small(small), &[x, y])) => {
                    let right = ranges.interval_at(y, at);
                    match small.op {
                        IntOp::Add => {
                            self.is_at_most(x, b, slack.saturating_sub(right.greatest), at)
                        }
                        IntOp::Sub => self.is_at_most(x, b, slack.saturating_add(right.least), at),
                        IntOp::ModFloor => right.least >= 0 && self.is_at_most(y, b, slack + 1, at),
                        _ => false,
                    }
                }
                Some((Op::GuardIndex, &[index, length])) => {
                    self.is_at_most(index, b, slack, at)
                        || self.is_at_most(length, b, slack + 1, at)
                }
                Some(_) => false,
                None => self.by_induction(a, b, slack),
            }
            || matches!(operation(b), Some((Op::Small(SmallOp { op: IntOp::Add, .. }), &[x, y]))
            if func.small_of(y).is_some_and(|offset| self.is_at_most(a, x, slack.saturating_add(offset), at)))
    }

    /// The bound must be defined before the parameter's block, so that it is the same on its edges.
    fn by_induction(&mut self, param: Value, bound: Value, slack: i64) -> bool {
        let ranges = self.ranges;
        let Some(block) = ranges.sources.block(param) else {
            return false;
        };
        let is_earlier = ranges.homes[bound]
            .is_none_or(|home| home != block && ranges.flow.dominators.dominates(home, block));
        self.assumed.push((param, bound, slack));
        let holds = is_earlier
            && ranges
                .sources
                .of(ranges.func, param)
                .all(|(pred, arg)| self.is_at_most(arg, bound, slack, Point::on(pred)));
        self.assumed.pop();
        holds
    }
}
