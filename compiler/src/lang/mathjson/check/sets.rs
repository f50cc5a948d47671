//! Sets, which are no values: they stand only in a test of membership, in a clause of a loop, or as
//! the data of `Max` and its kin.

use super::Checker;
use crate::lang::mathjson::number::Number;
use crate::lang::mathjson::operator::Op;
use crate::lang::mathjson::operator::formula::{Formula, formula};
use crate::lang::mathjson::syntax::JsonId;
use crate::lang::mathjson::tree::{Node, NodeId};

const INFINITY: f64 = f64::INFINITY;

/// A set of numbers that has a name.
struct Named {
    name: &'static str,
    is_integers: bool,
    /// Its ends, each with whether it is open.
    ends: [(f64, bool); 2],
}

#[rustfmt::skip]
const NAMED: [Named; 10] = {
    const fn set(name: &'static str, is_integers: bool, low: (f64, bool), high: (f64, bool)) -> Named {
        Named { name, is_integers, ends: [low, high] }
    }
    const BOTTOM: (f64, bool) = (-INFINITY, true);
    const TOP: (f64, bool) = (INFINITY, true);
    [
        set("Integers", true, BOTTOM, TOP),
        set("NonNegativeIntegers", true, (0.0, false), TOP),
        set("PositiveIntegers", true, (0.0, true), TOP),
        set("NonPositiveIntegers", true, BOTTOM, (0.0, false)),
        set("NegativeIntegers", true, BOTTOM, (0.0, true)),
        set("RealNumbers", false, BOTTOM, TOP),
        set("NonNegativeNumbers", false, (0.0, false), TOP),
        set("PositiveNumbers", false, (0.0, true), TOP),
        set("NonPositiveNumbers", false, BOTTOM, (0.0, false)),
        set("NegativeNumbers", false, BOTTOM, (0.0, true)),
    ]
};

/// The real numbers between two ends, or only the integers there.
struct Interval {
    ends: [(NodeId, bool); 2],
    is_integers: bool,
}

impl<'d> Checker<'d> {
    fn named_set(&self, set: JsonId) -> Option<&'static Named> {
        let name = self.document.symbol(set)?;
        let found = NAMED.iter().find(|named| named.name == name);
        found.filter(|_| self.names.find(name).is_none())
    }

    fn interval(&mut self, set: JsonId) -> Option<Interval> {
        if let Some(named) = self.named_set(set) {
            let end = |(end, is_open)| (self.add(Node::Number(Number::Float(end))), is_open);
            return Some(Interval {
                ends: named.ends.map(end),
                is_integers: named.is_integers,
            });
        }
        let operands = self.document.operands_of(set, &["Interval"])?;
        let ends = self.at(set, |checker| match *operands {
            [low, high] => [low, high].map(|end| checker.end(end)),
            _ => {
                checker.has_count("Interval", 2..=2, operands.len());
                [(checker.add(Node::Nothing), false); 2]
            }
        });
        let is_integers = false;
        Some(Interval { ends, is_integers })
    }

    /// An end of an `Interval`, and whether it is open.
    fn end(&mut self, end: JsonId) -> (NodeId, bool) {
        let inside = |head| self.document.operands_of(end, &[head]);
        match (inside("Open"), inside("Closed")) {
            (Some(&[value]), _) => (self.operand(value), true),
            (_, Some(&[value])) => (self.operand(value), false),
            _ => (self.operand(end), false),
        }
    }

    /// A written `Set` as a list without its duplicates, or any other expression as it is.
    pub(super) fn members(&mut self, set: JsonId) -> NodeId {
        let Some(members) = self.document.operands_of(set, &["Set"]) else {
            return self.operand(set);
        };
        let members = self.operands(members);
        self.add(Node::Op("Set", Op::Set, members))
    }

    /// Whether the value of `element` lies in `set`.
    pub(super) fn membership(&mut self, head: &'d str, element: JsonId, set: JsonId) -> NodeId {
        let element = self.operand(element);
        let Some(interval) = self.interval(set) else {
            let members = self.members(set);
            return self.add(Node::Op(head, Op::Member, vec![element, members]));
        };
        let [(low, is_low_open), (high, is_high_open)] = interval.ends;
        let variables = [(); 3].map(|()| self.parameter(""));
        let operands = self.read_all(&variables);
        let tests: [&Formula; 4] = [
            &formula!((Equal (Imaginary a) 0)),
            match is_low_open {
                true => &formula!((Less b (Real a))),
                false => &formula!((LessEqual b (Real a))),
            },
            match is_high_open {
                true => &formula!((Less (Real a) c)),
                false => &formula!((LessEqual (Real a) c)),
            },
            &formula!((If (Less (Abs a) {INFINITY}) (Equal a (Round (Real a))) (Equal 0 1))),
        ];
        let tests = tests[..3 + usize::from(interval.is_integers)].iter();
        let tests = tests
            .map(|test| self.add(Node::Op(head, Op::Defined(test), operands.clone())))
            .collect();
        let all = self.built_in("And", tests);
        self.add(Node::Let(variables.to_vec(), vec![element, low, high], all))
    }

    /// The list that a clause walks. An interval gives its integers.
    pub(super) fn elements(&mut self, head: &'d str, set: JsonId) -> NodeId {
        if self.named_set(set).is_some_and(|named| !named.is_integers) {
            let span = self.document.span(set);
            return self.error(span, "a loop cannot walk a set of real numbers");
        }
        let Some(Interval { ends, .. }) = self.interval(set) else {
            return self.members(set);
        };
        const INWARD: [[Formula; 2]; 2] = [
            [formula!((Ceil a)), formula!((Add (Floor a) 1))],
            [formula!((Floor a)), formula!((Subtract (Ceil a) 1))],
        ];
        let mut bounds = Vec::new();
        for ((end, is_open), inward) in ends.into_iter().zip(&INWARD) {
            let rounding = Op::Defined(&inward[usize::from(is_open)]);
            bounds.push(match self.infinity(end) {
                Some(_) => end,
                None => self.add(Node::Op(head, rounding, vec![end])),
            });
        }
        self.add(Node::Op(head, Op::Range, bounds))
    }
}
