//! Range analysis: finds what values each small integer can have, and drops the overflow and bounds
//! checks that cannot fail.
//!
//! Intervals are widened until they settle, and then narrowed (Cousot and Cousot, "Abstract
//! Interpretation"). Branches and guards refine them in the code that they dominate, and also relate
//! one value to another, which bounds an index by a length that is not known (Bodík et al., "ABCD:
//! Eliminating Array Bounds Checks on Demand"). It assumes a fast version. Nothing may be moved after
//! it, since it relies on those positions.
//!
//! ```text
//! digit = small.mod_floor x, 10         digit = small.mod_floor x, 10
//! y = checked.mul digit, 3        =>    y = small.mul digit, 3
//! ```

mod interval;
mod proof;

use cranelift_entity::SecondaryMap;
use jitc_runtime::row::MAX_LENGTH;
use rustc_hash::{FxHashMap, FxHashSet};

use self::interval::Interval;
use crate::ir::cfg::{Flow, Homes, ParamSources, Pred};
use crate::ir::{Access, Block, Function, InstId, Op, SmallOp, Terminator, Ty, Value};
use crate::typed::prim::{Comparison, IntOp};

/// The most facts that are kept of one value.
const MOST_FACTS: usize = 16;
/// If the intervals have not settled by then, the pass gives up.
const MOST_ROUNDS: usize = 32;
const NARROWING_ROUNDS: usize = 2;

/// The moment before the instruction at `position`; or on an edge, which leaves that block.
#[derive(Clone, Copy)]
struct Point {
    block: Block,
    position: usize,
    edge: Option<usize>,
}

impl Point {
    fn on(pred: Pred) -> Point {
        Point {
            block: pred.block,
            position: usize::MAX,
            edge: Some(pred.edge),
        }
    }
}

pub fn use_ranges(func: &mut Function) -> bool {
    let flow = Flow::new(func);
    let sources = flow.cfg.param_sources(func);
    let homes = flow.cfg.homes(func);
    let mut ranges = Ranges {
        func,
        flow: &flow,
        sources: &sources,
        homes: &homes,
        intervals: SecondaryMap::with_default(Interval::EMPTY),
        facts: FxHashMap::default(),
    };
    ranges.gather_facts();
    if !(0..MOST_ROUNDS).any(|_| !ranges.round(Interval::widen)) {
        return false;
    }
    for _ in 0..NARROWING_ROUNDS {
        ranges.round(Interval::meet);
    }
    let counters = counters(&ranges);
    let verdicts: Vec<(InstId, Verdict)> = ranges
        .insts()
        .filter_map(|(id, at)| Some((id, ranges.verdict(id, at, &counters)?)))
        .collect();
    let mut proven = FxHashSet::default();
    for &(id, verdict) in &verdicts {
        let value = match verdict {
            Verdict::Becomes(op) => {
                func.insts[id].op = op;
                continue;
            }
            Verdict::InRange => func.insts[id].args[0],
            Verdict::Holds(holds) => func.bool(holds),
        };
        func.replace(func.insts[id].results[0], value);
        proven.insert(id);
    }
    for block in func.blocks.values_mut() {
        block.insts.retain(|inst| !proven.contains(inst));
    }
    func.resolve_all();
    !verdicts.is_empty()
}

#[derive(Clone, Copy)]
enum Verdict {
    Becomes(Op),
    InRange,
    Holds(bool),
}

/// The values that start well inside the small integers and change only by one at a time. It would
/// take decades to count one of them out of range.
fn counters(ranges: &Ranges<'_>) -> FxHashSet<Value> {
    let func = ranges.func;
    let mut users = FxHashMap::<Value, Vec<Value>>::default();
    let mut pending = Vec::new();
    let mut counters = FxHashSet::default();
    let is_moderate = |value: Value| {
        ranges
            .interval(value)
            .is_within(Interval::new(-1 << 60, 1 << 60))
    };
    for &block in &ranges.flow.cfg.order[..] {
        let params = func.blocks[block]
            .params
            .iter()
            .filter(|&&param| func.ty(param) == Ty::Small);
        let params = params.map(|&param| {
            (
                param,
                ranges
                    .sources
                    .of(func, param)
                    .map(|(_, arg)| arg)
                    .collect::<Vec<_>>(),
            )
        });
        let steps = func.blocks[block]
            .insts
            .iter()
            .map(|&inst| &func.insts[inst])
            .filter_map(|inst| match inst.op {
                Op::Small(SmallOp { op: IntOp::Add, .. })
                    if ranges
                        .interval(inst.args[1])
                        .is_within(Interval::new(-1, 1)) =>
                {
                    Some((inst.results[0], vec![inst.args[0]]))
                }
                Op::Select if func.ty(inst.results[0]) == Ty::Small => {
                    Some((inst.results[0], inst.args[1..].to_vec()))
                }
                _ => None,
            });
        for (value, earlier) in params.chain(steps) {
            counters.insert(value);
            for each in earlier.into_iter().filter(|&each| !is_moderate(each)) {
                users.entry(each).or_default().push(value);
            }
        }
    }
    pending.extend(users.keys().filter(|value| !counters.contains(value)));
    while let Some(value) = pending.pop() {
        pending.extend(
            users
                .get(&value)
                .into_iter()
                .flatten()
                .filter(|user| counters.remove(user)),
        );
    }
    counters
}

struct Ranges<'a> {
    func: &'a Function,
    flow: &'a Flow,
    sources: &'a ParamSources<'a>,
    homes: &'a Homes,
    intervals: SecondaryMap<Value, Interval>,
    /// How a value compares with others, from some point on.
    facts: FxHashMap<Value, Vec<(Point, Comparison, Value)>>,
}

impl<'a> Ranges<'a> {
    fn insts(&self) -> impl Iterator<Item = (InstId, Point)> + use<'a> {
        let func = self.func;
        let of_block = move |&block: &Block| {
            func.blocks[block]
                .insts
                .iter()
                .enumerate()
                .map(move |(position, &id)| {
                    (
                        id,
                        Point {
                            block,
                            position,
                            edge: None,
                        },
                    )
                })
        };
        self.flow.cfg.order.iter().flat_map(of_block)
    }

    fn gather_facts(&mut self) {
        let func = self.func;
        for (id, at) in self.insts() {
            let inst = &func.insts[id];
            let after = Point {
                position: at.position + 1,
                ..at
            };
            match inst.op {
                Op::Guard(holds) => self.note(after, func.comparison(inst.args[0], holds)),
                Op::GuardIndex => {
                    self.note(after, Some((Comparison::Lt, inst.args[0], inst.args[1])))
                }
                _ => {}
            }
        }
        for &block in &self.flow.cfg.order {
            let Terminator::Branch(condition, edges) = &func.blocks[block].terminator else {
                continue;
            };
            for (edge, &crate::ir::Edge { target, .. }) in edges.iter().enumerate() {
                let fact = func.comparison(*condition, edge == 0);
                self.note(Point::on(Pred { block, edge }), fact);
                if self.flow.cfg.preds[target].len() == 1 {
                    self.note(
                        Point {
                            block: target,
                            position: 0,
                            edge: None,
                        },
                        fact,
                    );
                }
            }
        }
    }

    fn note(&mut self, from: Point, fact: Option<(Comparison, Value, Value)>) {
        let Some((comparison, a, b)) =
            fact.filter(|&(_, a, b)| [a, b].map(|value| self.func.ty(value)) == [Ty::Small; 2])
        else {
            return;
        };
        for (value, comparison, other) in [(a, comparison, b), (b, comparison.swapped(), a)] {
            let facts = self.facts.entry(value).or_default();
            if facts.len() < MOST_FACTS && self.func.small_of(value).is_none() {
                facts.push((from, comparison, other));
            }
        }
    }

    fn facts(&self, value: Value, at: Point) -> impl Iterator<Item = (Comparison, Value)> {
        let is_known = move |from: &Point| match from.edge {
            Some(_) => from.block == at.block && from.edge == at.edge,
            None if from.block == at.block => from.position <= at.position,
            None => self.flow.dominators.dominates(from.block, at.block),
        };
        self.facts
            .get(&value)
            .into_iter()
            .flatten()
            .filter(move |fact| is_known(&fact.0))
            .map(|fact| (fact.1, fact.2))
    }

    fn interval(&self, value: Value) -> Interval {
        self.func
            .small_of(value)
            .map_or(self.intervals[value], |small| Interval::new(small, small))
    }

    fn interval_at(&self, value: Value, at: Point) -> Interval {
        self.facts(value, at)
            .fold(self.interval(value), |interval, (comparison, other)| {
                interval.given(comparison, self.interval(other))
            })
    }

    /// Visits every value once. `combine` gives a loop parameter's interval from its old and new ones.
    fn round(&mut self, combine: fn(Interval, Interval) -> Interval) -> bool {
        let func = self.func;
        let mut changed = false;
        for &block in &self.flow.cfg.order {
            for &param in func.blocks[block]
                .params
                .iter()
                .filter(|&&param| func.ty(param) == Ty::Small)
            {
                let args = self
                    .sources
                    .of(func, param)
                    .map(|(pred, arg)| self.interval_at(arg, Point::on(pred)));
                let mut interval = args.reduce(Interval::join).unwrap_or(Interval::SMALL);
                if self.flow.loop_headed_by(block).is_some() {
                    interval = combine(self.intervals[param], interval);
                }
                changed |= std::mem::replace(&mut self.intervals[param], interval) != interval;
            }
            for (position, &id) in func.blocks[block].insts.iter().enumerate() {
                if let Some(&result) = func.insts[id]
                    .results
                    .first()
                    .filter(|&&result| func.ty(result) == Ty::Small)
                {
                    self.intervals[result] = self
                        .result(
                            id,
                            Point {
                                block,
                                position,
                                edge: None,
                            },
                        )
                        .meet(Interval::SMALL);
                }
            }
        }
        changed
    }

    fn result(&self, id: InstId, at: Point) -> Interval {
        let inst = &self.func.insts[id];
        let arg = |position: usize| self.interval_at(inst.args[position], at);
        match inst.op {
            Op::Small(small) => Interval::apply(small.op, arg(0), arg(1)),
            Op::GuardIndex => arg(0)
                .given(Comparison::Lt, arg(1))
                .meet(Interval::new(0, i64::MAX)),
            Op::Select => arg(1).join(arg(2)),
            Op::Length | Op::Lengthen => Interval::new(0, MAX_LENGTH as i64),
            Op::Load(Access::Byte) => Interval::new(0, u8::MAX.into()),
            _ => Interval::SMALL,
        }
    }

    fn verdict(&self, id: InstId, at: Point, counters: &FxHashSet<Value>) -> Option<Verdict> {
        let inst = &self.func.insts[id];
        let [a, b] = inst.args[..]
            .try_into()
            .ok()
            .filter(|args: &[Value; 2]| args.map(|arg| self.func.ty(arg)) == [Ty::Small; 2])?;
        let left = self.interval_at(a, at);
        let right = self.interval_at(b, at);
        let is_at_most = |a, b, slack| proof::is_at_most(self, a, b, slack, at);
        match inst.op {
            _ if left.is_empty() || right.is_empty() => None,
            Op::Small(old) => {
                let divides = old.op.divides();
                let is_safe = Interval::apply(old.op, left, right).is_within(Interval::SMALL)
                    && (!divides || right.least > 0);
                let checked = old.checked && !is_safe && !counters.contains(&inst.results[0]);
                // A divisor of zero has failed the guard by the time that its sign matters.
                let new = SmallOp {
                    op: old.op,
                    checked,
                    nonnegative: right.least >= 0 && (!divides || left.least >= 0),
                };
                (new != old).then_some(Verdict::Becomes(Op::Small(new)))
            }
            Op::GuardIndex => {
                let is_nonnegative = left.least >= 0
                    || self.func.producer(a).is_some_and(|difference| {
                        matches!(difference.op, Op::Small(SmallOp { op: IntOp::Sub, .. }))
                            && is_at_most(difference.args[1], difference.args[0], 0)
                    });
                (is_nonnegative && is_at_most(a, b, -1)).then_some(Verdict::InRange)
            }
            Op::Compare(comparison) if left.given(comparison, right).is_empty() => {
                Some(Verdict::Holds(false))
            }
            Op::Compare(comparison) if left.given(comparison.negated(), right).is_empty() => {
                Some(Verdict::Holds(true))
            }
            _ => None,
        }
    }
}
