//! The vecops package. The runtime does the work; this file holds ExprTk's conventions for it.
//!
//! A range includes both of its ends. One that does not fit is no error: the function then changes
//! nothing, and gives 0 or NaN.

use self::Param::{In, List, Number, Out, Range, Text};
use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::term::{Operand, Term};
use crate::typed::Storage;
use crate::typed::prim::{Prim, float, pattern, vector};
use crate::typed::{Builder, ExprId};

const NAN: f64 = f64::NAN;

/// A parameter of a routine.
#[derive(Clone, Copy, PartialEq)]
pub enum Param {
    /// A vector that is read.
    In,
    /// The vector that is written.
    Out,
    Number,
    Text,
    /// Two numbers: the first and the last position.
    Range,
    /// All the arguments, which are numbers and stand for a vector.
    List,
}

pub type Signature = &'static [Param];

type Body = for<'p> fn(&Call<'p>) -> Term<'p>;

pub struct Routine {
    pub name: &'static str,
    signatures: &'static [Signature],
    pub body: Body,
}

/// The evaluated arguments of a call, each sort in its order. All may be used repeatedly.
pub struct Call<'p> {
    pub b: Builder<'p>,
    pub vectors: Vec<Vector<'p>>,
    pub numbers: Vec<Term<'p>>,
    pub ranges: Vec<(Term<'p>, Term<'p>)>,
    pub text: Option<ExprId>,
}

#[derive(Clone, Copy)]
pub struct Vector<'p> {
    pub storage: Storage,
    pub length: Term<'p>,
}

/// The positions from `start` up to `end`, which is left out.
#[derive(Clone, Copy)]
struct Slice<'p> {
    start: Term<'p>,
    end: Term<'p>,
    valid: Term<'p>,
}

const fn routine(name: &'static str, signatures: &'static [Signature], body: Body) -> Routine {
    Routine {
        name,
        signatures,
        body,
    }
}

const COUNTING: &[Signature] = &[&[In], &[In, Range], &[List]];
const MOVING: &[Signature] = &[&[Out, Number], &[Out, Number, Range]];
const THRESHOLD: &[Signature] = &[&[Out, Number, Number], &[Out, Range, Number, Number]];
const BOUNDING: &[Signature] = &[
    &[Out, Number],
    &[Out, In, Number],
    &[Out, Range, Number],
    &[Out, In, Range, Number],
];

pub(super) static ROUTINES: &[Routine] = &[
    routine("all_true", COUNTING, |call| {
        count(call, |nonzero, all| nonzero.equals(all))
    }),
    routine("all_false", COUNTING, |call| {
        count(call, |nonzero, _| nonzero.equals(0.0))
    }),
    routine("any_true", COUNTING, |call| {
        count(call, |nonzero, _| nonzero.above(0.0))
    }),
    routine("any_false", COUNTING, |call| {
        count(call, |nonzero, all| nonzero.below(all))
    }),
    routine("count", COUNTING, |call| count(call, |nonzero, _| nonzero)),
    routine("copy", &[&[In, Out], &[In, Range, Out, Range]], copy),
    routine("rotate_left", MOVING, |call| rotate(call, Direction::Left)),
    routine("rol", MOVING, |call| rotate(call, Direction::Left)),
    routine("rotate_right", MOVING, |call| {
        rotate(call, Direction::Right)
    }),
    routine("ror", MOVING, |call| rotate(call, Direction::Right)),
    routine("reverse", &[&[Out], &[Out, Range]], |call| {
        call.change_only(vector::REVERSE, &[])
    }),
    routine("shftl", MOVING, |call| shift(call, Direction::Left)),
    routine("shftr", MOVING, |call| shift(call, Direction::Right)),
    routine(
        "sort",
        &[&[Out], &[Out, Range], &[Out, Text], &[Out, Text, Range]],
        sort,
    ),
    routine("nth_element", MOVING, nth_element),
    routine(
        "assign",
        &[
            &[Out, Number],
            &[Out, Number, Range],
            &[Out, Number, Range, Number],
        ],
        assign,
    ),
    routine(
        "iota",
        &[
            &[Out, Number],
            &[Out, Number, Number],
            &[Out, Range, Number],
            &[Out, Range, Number, Number],
        ],
        iota,
    ),
    routine(
        "sumk",
        &[&[In], &[In, Range], &[In, Range, Number]],
        compensated_sum,
    ),
    routine("dot", &[&[In, In], &[In, In, Range]], |call| {
        dot(call, vector::DOT)
    }),
    routine("dotk", &[&[In, In], &[In, In, Range]], |call| {
        dot(call, vector::COMPENSATED_DOT)
    }),
    routine(
        "axpy",
        &[&[Number, In, Out], &[Number, In, Out, Range]],
        linear_combination,
    ),
    routine(
        "axpby",
        &[
            &[Number, In, Number, Out],
            &[Number, In, Number, Out, Range],
        ],
        linear_combination,
    ),
    routine(
        "axpbsy",
        &[
            &[Number, In, Number, Number, Out],
            &[Number, In, Number, Number, Out, Range],
        ],
        linear_combination,
    ),
    routine(
        "axpyz",
        &[&[Number, In, In, Out], &[Number, In, In, Out, Range]],
        linear_combination,
    ),
    routine(
        "axpbyz",
        &[
            &[Number, In, Number, In, Out],
            &[Number, In, Number, In, Out, Range],
        ],
        linear_combination,
    ),
    routine(
        "axpbsyz",
        &[
            &[Number, In, Number, Number, In, Out],
            &[Number, In, Number, Number, In, Out, Range],
        ],
        linear_combination,
    ),
    routine(
        "axpbz",
        &[
            &[Number, In, Number, Out],
            &[Number, In, Number, Out, Range],
        ],
        affine,
    ),
    routine("diff", &[&[In, Out], &[In, Out, Number]], differences),
    routine("threshold_above", THRESHOLD, |call| {
        threshold(call, vector::REPLACE_ABOVE)
    }),
    routine("threshold_below", THRESHOLD, |call| {
        threshold(call, vector::REPLACE_BELOW)
    }),
    routine("min_elemwise", BOUNDING, |call| {
        bound(call, vector::REPLACE_ABOVE)
    }),
    routine("max_elemwise", BOUNDING, |call| {
        bound(call, vector::REPLACE_BELOW)
    }),
    routine(
        "select",
        &[&[Out, In, In, In], &[Out, In, In, In, Range]],
        select,
    ),
];

impl Routine {
    /// The signature that arguments of these kinds fit.
    pub fn signature_for(&self, arguments: &[Kind]) -> Option<Signature> {
        self.signatures
            .iter()
            .copied()
            .find(|signature| fits(signature, arguments))
    }

    /// The ways to call it, for a message.
    pub fn usage(&self) -> Vec<String> {
        let describe = |param: &Param| match param {
            In | Out => "vector",
            Number => "number",
            Text => "string",
            Range => "first, last",
            List => "number, ...",
        };
        let call = |signature: &Signature| {
            let params: Vec<&str> = signature.iter().map(describe).collect();
            format!("`{}({})`", self.name, params.join(", "))
        };
        self.signatures.iter().map(call).collect()
    }
}

fn fits(signature: Signature, arguments: &[Kind]) -> bool {
    let is_number = |kind: &Kind| !matches!(kind, Kind::Vector(_) | Kind::Text);
    let mut rest = arguments.iter();
    let all_fit = signature.iter().all(|param| match param {
        In | Out => rest.next().is_some_and(|kind| kind.is_vector()),
        Number => rest.next().is_some_and(is_number),
        Text => rest.next() == Some(&Kind::Text),
        Range => rest.next().is_some_and(is_number) && rest.next().is_some_and(is_number),
        List => !arguments.is_empty() && rest.all(is_number),
    });
    all_fit && rest.next().is_none()
}

fn is_count(x: Term<'_>) -> Term<'_> {
    x.at_least(0.0).and((x - x.unary(float::TRUNC)).equals(0.0))
}

/// The lesser of two counts. It binds nothing, so it may be used repeatedly.
fn fewer<'p>(a: Term<'p>, b: Term<'p>) -> Term<'p> {
    a.below(b).select(a, b)
}

impl<'p> Slice<'p> {
    /// The given range, which must fit all of `vectors`, or else as much as they all have.
    fn new(range: Option<&(Term<'p>, Term<'p>)>, vectors: &[Vector<'p>]) -> Self {
        let length = vectors[1..]
            .iter()
            .fold(vectors[0].length, |length, next| fewer(length, next.length));
        let Some(&(first, last)) = range else {
            return Slice {
                start: 0.0.beside(length),
                end: length,
                valid: 1.0.beside(length),
            };
        };
        let valid = is_count(first)
            .and(is_count(last))
            .and(first.at_most(last))
            .and(last.below(length));
        Slice {
            start: first,
            end: last + 1.0,
            valid,
        }
    }

    fn length(self) -> Term<'p> {
        self.end - self.start
    }

    fn requiring(self, condition: Term<'p>) -> Self {
        Slice {
            valid: self.valid.and(condition),
            ..self
        }
    }

    fn within(self, vector: Vector<'p>) -> Self {
        self.requiring(self.end.at_most(vector.length))
    }

    /// Makes the changes and gives 1, or else gives `failure`.
    fn perform(self, changes: impl Into<Vec<ExprId>>, failure: f64) -> Term<'p> {
        self.valid
            .select(1.0.beside(self.valid).after(changes.into()), failure)
    }
}

impl<'p> Call<'p> {
    /// The slice that the call covers in its first `count` vectors.
    fn slice(&self, count: usize) -> Slice<'p> {
        Slice::new(self.ranges.first(), &self.vectors[..count])
    }

    fn read(&self, nth: usize) -> ExprId {
        self.vectors[nth].storage.read(self.b)
    }

    fn number_or(&self, nth: usize, default: f64) -> Term<'p> {
        self.numbers
            .get(nth)
            .copied()
            .unwrap_or(Term::constant(self.b, default))
    }

    /// Applies a primitive to a slice of the `nth` vector.
    fn apply(&self, prim: Prim, nth: usize, slice: Slice<'p>, rest: &[ExprId]) -> ExprId {
        let first = [self.read(nth), slice.start.int(), slice.end.int()];
        self.b.prim(prim, first.iter().chain(rest).copied())
    }

    /// As [`apply`](Self::apply), and stores the result in that vector.
    fn change(&self, prim: Prim, nth: usize, slice: Slice<'p>, rest: &[ExprId]) -> ExprId {
        self.b.assign(
            self.vectors[nth].storage.place(),
            self.apply(prim, nth, slice, rest),
        )
    }

    /// The whole of a call that changes its only vector with one primitive.
    fn change_only(&self, prim: Prim, rest: &[ExprId]) -> Term<'p> {
        let slice = self.slice(1);
        slice.perform([self.change(prim, 0, slice, rest)], 0.0)
    }

    /// The whole of a call that finds a number with one primitive.
    fn measure(
        &self,
        prim: Prim,
        rest: &[ExprId],
        result: fn(Term<'p>, Term<'p>) -> Term<'p>,
    ) -> Term<'p> {
        let slice = self.slice(self.vectors.len());
        let measured = Term::of(self.b, self.apply(prim, 0, slice, rest));
        slice.valid.select(result(measured, slice.length()), NAN)
    }
}

fn count<'p>(call: &Call<'p>, result: fn(Term<'p>, Term<'p>) -> Term<'p>) -> Term<'p> {
    call.measure(vector::COUNT_NONZERO, &[], result)
}

fn compensated_sum<'p>(call: &Call<'p>) -> Term<'p> {
    let stride = call.number_or(0, 1.0).int();
    call.measure(vector::COMPENSATED_SUM, &[stride], |sum, _| sum)
}

fn dot<'p>(call: &Call<'p>, prim: Prim) -> Term<'p> {
    call.measure(prim, &[call.read(1)], |sum, _| sum)
}

fn copy<'p>(call: &Call<'p>) -> Term<'p> {
    let [from, to] = [0, 1].map(|nth| Slice::new(call.ranges.get(nth), &call.vectors[nth..=nth]));
    let count = fewer(from.length(), to.length());
    let covered = Slice {
        end: to.start + count,
        ..to
    };
    let change = call.change(vector::COPY, 1, covered, &[call.read(0), from.start.int()]);
    from.valid
        .and(to.valid)
        .select(count.after(vec![change]), 0.0)
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Left,
    Right,
}

/// Rotates a slice by no more than its length.
fn rotation<'p>(
    call: &Call<'p>,
    slice: Slice<'p>,
    places: Term<'p>,
    direction: Direction,
) -> ExprId {
    let leftward = if direction == Direction::Left {
        places
    } else {
        slice.length() - places
    };
    call.change(vector::ROTATE, 0, slice, &[leftward.int()])
}

fn rotate<'p>(call: &Call<'p>, direction: Direction) -> Term<'p> {
    let slice = call.slice(1);
    let places = call.numbers[0];
    let change = rotation(call, slice, places % slice.length(), direction);
    slice
        .requiring(is_count(places).and(slice.length().above(0.0)))
        .perform([change], 0.0)
}

fn shift<'p>(call: &Call<'p>, direction: Direction) -> Term<'p> {
    let slice = call.slice(1);
    let places = call.numbers[0];
    let vacated = match direction {
        Direction::Left => Slice {
            start: slice.end - places,
            ..slice
        },
        Direction::Right => Slice {
            end: slice.start + places,
            ..slice
        },
    };
    let clear = call.change(
        vector::FILL,
        0,
        vacated,
        &[call.b.float(0.0), call.b.int(1)],
    );
    let changes = [rotation(call, slice, places, direction), clear];
    slice
        .requiring(is_count(places).and(places.at_most(slice.length())))
        .perform(changes, 0.0)
}

fn sort<'p>(call: &Call<'p>) -> Term<'p> {
    let b = call.b;
    let sorted = |descending| call.change_only(vector::SORT, &[b.bool(descending)]);
    let Some(order) = call.text else {
        return sorted(false);
    };
    let is = |name| {
        Term::of(
            b,
            b.prim(pattern::MATCHES, [order, b.text(name), b.bool(true)]),
        )
    };
    is("ascending").select(sorted(false), is("descending").select(sorted(true), 0.0))
}

fn nth_element<'p>(call: &Call<'p>) -> Term<'p> {
    let slice = call.slice(1);
    let nth = call.numbers[0];
    let change = call.change(vector::PARTITION, 0, slice, &[nth.int()]);
    is_count(nth).select(slice.perform([change], NAN), 0.0)
}

fn assign<'p>(call: &Call<'p>) -> Term<'p> {
    let stride = call.number_or(1, 1.0).int();
    call.change_only(vector::FILL, &[call.numbers[0].float(), stride])
}

fn iota<'p>(call: &Call<'p>) -> Term<'p> {
    let step = call.number_or(1, 1.0).float();
    call.change_only(vector::RAMP, &[call.numbers[0].float(), step])
}

/// `a * x + b * y`, with `y` read some places further on. It goes to a third vector, or else to `y`.
fn linear_combination<'p>(call: &Call<'p>) -> Term<'p> {
    let a = call.numbers[0].float();
    let b = call.number_or(1, 1.0).float();
    let shift = call.number_or(2, 0.0).int();
    let target = call.vectors.len() - 1;
    let slice = call.slice(2).within(call.vectors[target]);
    let x = call.read(0);
    let change = match target {
        1 => call.change(vector::ACCUMULATE, target, slice, &[a, x, b, shift]),
        _ => {
            let operands = [a, x, b, call.read(1), shift];
            call.change(vector::COMBINE, target, slice, &operands)
        }
    };
    slice.perform([change], NAN)
}

fn affine<'p>(call: &Call<'p>) -> Term<'p> {
    let slice = call.slice(1).within(call.vectors[1]);
    let operands = [
        call.numbers[0].float(),
        call.read(0),
        call.numbers[1].float(),
    ];
    slice.perform([call.change(vector::AFFINE, 1, slice, &operands)], NAN)
}

fn differences<'p>(call: &Call<'p>) -> Term<'p> {
    let slice = call.slice(2);
    let longest = slice.end.above(1.0).select(slice.end - 1.0, 0.0);
    let lag = call
        .numbers
        .first()
        .map_or(1.0.beside(longest), |&lag| fewer(lag, longest));
    let change = call.change(vector::DIFFERENCES, 1, slice, &[call.read(0), lag.int()]);
    slice.perform([change], 0.0)
}

fn threshold<'p>(call: &Call<'p>, replace: Prim) -> Term<'p> {
    call.change_only(replace, &[call.numbers[0].float(), call.numbers[1].float()])
}

/// Replaces the elements beyond a limit by it, after copying them from a second vector if one is given.
fn bound<'p>(call: &Call<'p>, replace: Prim) -> Term<'p> {
    let source = call.vectors.len() - 1;
    let limit = call.numbers[0].float();
    let covered = if call.ranges.is_empty() { source } else { 0 };
    let slice = Slice::new(call.ranges.first(), &call.vectors[covered..=covered]);
    let mut changes = Vec::new();
    if source > 0 {
        changes.push(call.change(vector::COPY, 0, slice, &[call.read(1), slice.start.int()]));
    }
    changes.push(call.change(replace, 0, slice, &[limit, limit]));
    slice.perform(changes, 0.0)
}

fn select<'p>(call: &Call<'p>) -> Term<'p> {
    let slice = call.slice(if call.ranges.is_empty() { 1 } else { 4 });
    let sources = [1, 2, 3].map(|nth| call.read(nth));
    slice.perform([call.change(vector::SELECT, 0, slice, &sources)], 0.0)
}
