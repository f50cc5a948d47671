//! The vecops package. The runtime does the work; this file holds ExprTk's conventions for it.
//!
//! A range includes both of its ends. One that does not fit is no error: the function then changes
//! nothing, and gives 0 or NaN.

use crate::lang::exprtk::term::{Operand, Term};
use crate::lang::exprtk::tree::{Kind, Storage};
use crate::typed::prim::{Prim, float, pattern, vector};
use crate::typed::{Builder, ExprId};

const NAN: f64 = f64::NAN;

pub struct Routine {
    /// Each has a letter for a parameter: `V` is a vector that is read, `W` the vector that is
    /// written, `N` a number, `S` a string, `R` a range of two numbers, and `L` a list of numbers
    /// that stands for a vector.
    pub signatures: &'static [&'static str],
    pub body: for<'p> fn(&Call<'p>) -> Term<'p>,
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
struct Stretch<'p> {
    start: Term<'p>,
    end: Term<'p>,
    valid: Term<'p>,
}

const fn routine(
    signatures: &'static [&'static str],
    body: for<'p> fn(&Call<'p>) -> Term<'p>,
) -> Routine {
    Routine { signatures, body }
}

const COUNTING: &[&str] = &["V", "VR", "L"];
const MOVING: &[&str] = &["WN", "WNR"];
const THRESHOLD: &[&str] = &["WNN", "WRNN"];
const BOUNDING: &[&str] = &["WN", "WVN", "WRN", "WVRN"];

static ROTATE_LEFT: Routine = routine(MOVING, |call| rotate(call, Direction::Left));
static ROTATE_RIGHT: Routine = routine(MOVING, |call| rotate(call, Direction::Right));

pub(super) static ROUTINES: &[(&str, &Routine)] = &[
    (
        "all_true",
        &routine(COUNTING, |call| {
            count(call, |nonzero, all| nonzero.equals(all))
        }),
    ),
    (
        "all_false",
        &routine(COUNTING, |call| {
            count(call, |nonzero, _| nonzero.equals(0.0))
        }),
    ),
    (
        "any_true",
        &routine(COUNTING, |call| {
            count(call, |nonzero, _| nonzero.above(0.0))
        }),
    ),
    (
        "any_false",
        &routine(COUNTING, |call| {
            count(call, |nonzero, all| nonzero.below(all))
        }),
    ),
    (
        "count",
        &routine(COUNTING, |call| count(call, |nonzero, _| nonzero)),
    ),
    ("copy", &routine(&["VW", "VRWR"], copy)),
    ("rotate_left", &ROTATE_LEFT),
    ("rol", &ROTATE_LEFT),
    ("rotate_right", &ROTATE_RIGHT),
    ("ror", &ROTATE_RIGHT),
    (
        "reverse",
        &routine(&["W", "WR"], |call| call.change_only(vector::REVERSE, &[])),
    ),
    (
        "shftl",
        &routine(MOVING, |call| shift(call, Direction::Left)),
    ),
    (
        "shftr",
        &routine(MOVING, |call| shift(call, Direction::Right)),
    ),
    ("sort", &routine(&["W", "WR", "WS", "WSR"], sort)),
    ("nth_element", &routine(MOVING, nth_element)),
    ("assign", &routine(&["WN", "WNR", "WNRN"], assign)),
    ("iota", &routine(&["WN", "WNN", "WRN", "WRNN"], iota)),
    ("sumk", &routine(&["V", "VR", "VRN"], compensated_sum)),
    (
        "dot",
        &routine(&["VV", "VVR"], |call| dot(call, vector::DOT)),
    ),
    (
        "dotk",
        &routine(&["VV", "VVR"], |call| dot(call, vector::COMPENSATED_DOT)),
    ),
    ("axpy", &routine(&["NVW", "NVWR"], linear_combination)),
    ("axpby", &routine(&["NVNW", "NVNWR"], linear_combination)),
    ("axpbsy", &routine(&["NVNNW", "NVNNWR"], linear_combination)),
    ("axpyz", &routine(&["NVVW", "NVVWR"], linear_combination)),
    ("axpbyz", &routine(&["NVNVW", "NVNVWR"], linear_combination)),
    (
        "axpbsyz",
        &routine(&["NVNNVW", "NVNNVWR"], linear_combination),
    ),
    ("axpbz", &routine(&["NVNW", "NVNWR"], affine)),
    ("diff", &routine(&["VW", "VWN"], differences)),
    (
        "threshold_above",
        &routine(THRESHOLD, |call| threshold(call, vector::REPLACE_ABOVE)),
    ),
    (
        "threshold_below",
        &routine(THRESHOLD, |call| threshold(call, vector::REPLACE_BELOW)),
    ),
    (
        "min_elemwise",
        &routine(BOUNDING, |call| bound(call, vector::REPLACE_ABOVE)),
    ),
    (
        "max_elemwise",
        &routine(BOUNDING, |call| bound(call, vector::REPLACE_BELOW)),
    ),
    ("select", &routine(&["WVVV", "WVVVR"], select)),
];

impl Routine {
    /// The signature that arguments of these kinds fit.
    pub fn signature_for(&self, arguments: &[Kind]) -> Option<&'static str> {
        let letter = |kind: &Kind| match kind {
            Kind::Vector(_) => 'V',
            Kind::Text => 'S',
            Kind::Number | Kind::Null | Kind::Invalid => 'N',
        };
        let given: String = arguments.iter().map(letter).collect();
        let list = "N".repeat(given.len().max(1));
        let fits = |signature: &&str| {
            signature
                .replace('W', "V")
                .replace('R', "NN")
                .replace('L', &list)
                == given
        };
        self.signatures.iter().copied().find(fits)
    }

    /// The ways to call it, for a message.
    pub fn usage(&self, name: &str) -> impl Iterator<Item = String> {
        let parameter = |letter| match letter {
            'V' | 'W' => "vector",
            'S' => "string",
            'R' => "first, last",
            'L' => "number, ...",
            _ => "number",
        };
        let list = move |signature: &str| {
            signature
                .chars()
                .map(parameter)
                .collect::<Vec<_>>()
                .join(", ")
        };
        self.signatures
            .iter()
            .map(move |signature| format!("`{name}({})`", list(signature)))
    }
}

fn is_count(x: Term<'_>) -> Term<'_> {
    x.at_least(0.0).and((x - x.unary(float::TRUNC)).equals(0.0))
}

/// The lesser of two counts. It binds nothing, so it may be used repeatedly.
fn fewer<'p>(a: Term<'p>, b: Term<'p>) -> Term<'p> {
    a.below(b).select(a, b)
}

impl<'p> Stretch<'p> {
    /// The given range, which must fit all of `vectors`, or else as much as they all have.
    fn new(range: Option<&(Term<'p>, Term<'p>)>, vectors: &[Vector<'p>]) -> Self {
        let length = vectors[1..]
            .iter()
            .fold(vectors[0].length, |length, next| fewer(length, next.length));
        let Some(&(first, last)) = range else {
            return Stretch {
                start: 0.0.beside(length),
                end: length,
                valid: 1.0.beside(length),
            };
        };
        let valid = is_count(first)
            .and(is_count(last))
            .and(first.at_most(last))
            .and(last.below(length));
        Stretch {
            start: first,
            end: last + 1.0,
            valid,
        }
    }

    fn length(self) -> Term<'p> {
        self.end - self.start
    }

    fn requiring(self, condition: Term<'p>) -> Self {
        Stretch {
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
    /// The stretch that the call covers in its first `count` vectors.
    fn stretch(&self, count: usize) -> Stretch<'p> {
        Stretch::new(self.ranges.first(), &self.vectors[..count])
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

    /// Applies a primitive to a stretch of the `nth` vector.
    fn apply(&self, prim: Prim, nth: usize, stretch: Stretch<'p>, rest: &[ExprId]) -> ExprId {
        let first = [self.read(nth), stretch.start.int(), stretch.end.int()];
        self.b.prim(prim, first.iter().chain(rest).copied())
    }

    /// As [`apply`](Self::apply), and stores the result in that vector.
    fn change(&self, prim: Prim, nth: usize, stretch: Stretch<'p>, rest: &[ExprId]) -> ExprId {
        self.b.assign(
            self.vectors[nth].storage.place(),
            self.apply(prim, nth, stretch, rest),
        )
    }

    /// The whole of a call that changes its only vector with one primitive.
    fn change_only(&self, prim: Prim, rest: &[ExprId]) -> Term<'p> {
        let stretch = self.stretch(1);
        stretch.perform([self.change(prim, 0, stretch, rest)], 0.0)
    }

    /// The whole of a call that finds a number with one primitive.
    fn measure(
        &self,
        prim: Prim,
        rest: &[ExprId],
        result: fn(Term<'p>, Term<'p>) -> Term<'p>,
    ) -> Term<'p> {
        let stretch = self.stretch(self.vectors.len());
        let measured = Term::of(self.b, self.apply(prim, 0, stretch, rest));
        stretch
            .valid
            .select(result(measured, stretch.length()), NAN)
    }
}

fn count<'p>(call: &Call<'p>, result: fn(Term<'p>, Term<'p>) -> Term<'p>) -> Term<'p> {
    call.measure(vector::COUNT_NONZERO, &[], result)
}

fn compensated_sum<'p>(call: &Call<'p>) -> Term<'p> {
    call.measure(
        vector::COMPENSATED_SUM,
        &[call.number_or(0, 1.0).int()],
        |sum, _| sum,
    )
}

fn dot<'p>(call: &Call<'p>, prim: Prim) -> Term<'p> {
    call.measure(prim, &[call.read(1)], |sum, _| sum)
}

fn copy<'p>(call: &Call<'p>) -> Term<'p> {
    let [from, to] = [0, 1].map(|nth| Stretch::new(call.ranges.get(nth), &call.vectors[nth..=nth]));
    let count = fewer(from.length(), to.length());
    let covered = Stretch {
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

/// Rotates a stretch by no more than its length.
fn rotation<'p>(
    call: &Call<'p>,
    stretch: Stretch<'p>,
    places: Term<'p>,
    direction: Direction,
) -> ExprId {
    let leftward = if direction == Direction::Left {
        places
    } else {
        stretch.length() - places
    };
    call.change(vector::ROTATE, 0, stretch, &[leftward.int()])
}

fn rotate<'p>(call: &Call<'p>, direction: Direction) -> Term<'p> {
    let stretch = call.stretch(1);
    let places = call.numbers[0];
    let change = rotation(call, stretch, places % stretch.length(), direction);
    stretch
        .requiring(is_count(places).and(stretch.length().above(0.0)))
        .perform([change], 0.0)
}

fn shift<'p>(call: &Call<'p>, direction: Direction) -> Term<'p> {
    let stretch = call.stretch(1);
    let places = call.numbers[0];
    let vacated = match direction {
        Direction::Left => Stretch {
            start: stretch.end - places,
            ..stretch
        },
        Direction::Right => Stretch {
            end: stretch.start + places,
            ..stretch
        },
    };
    let clear = call.change(
        vector::FILL,
        0,
        vacated,
        &[call.b.float(0.0), call.b.int(1)],
    );
    let changes = [rotation(call, stretch, places, direction), clear];
    stretch
        .requiring(is_count(places).and(places.at_most(stretch.length())))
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
    let stretch = call.stretch(1);
    let nth = call.numbers[0];
    is_count(nth).select(
        stretch.perform(
            [call.change(vector::PARTITION, 0, stretch, &[nth.int()])],
            NAN,
        ),
        0.0,
    )
}

fn assign<'p>(call: &Call<'p>) -> Term<'p> {
    call.change_only(
        vector::FILL,
        &[call.numbers[0].float(), call.number_or(1, 1.0).int()],
    )
}

fn iota<'p>(call: &Call<'p>) -> Term<'p> {
    call.change_only(
        vector::RAMP,
        &[call.numbers[0].float(), call.number_or(1, 1.0).float()],
    )
}

/// `a * x + b * y`, with `y` read some places further on. It goes to a third vector, or else to `y`.
fn linear_combination<'p>(call: &Call<'p>) -> Term<'p> {
    let a = call.numbers[0].float();
    let b = call.number_or(1, 1.0).float();
    let shift = call.number_or(2, 0.0).int();
    let target = call.vectors.len() - 1;
    let stretch = call.stretch(2).within(call.vectors[target]);
    let change = match target {
        1 => call.change(
            vector::ACCUMULATE,
            target,
            stretch,
            &[a, call.read(0), b, shift],
        ),
        _ => call.change(
            vector::COMBINE,
            target,
            stretch,
            &[a, call.read(0), b, call.read(1), shift],
        ),
    };
    stretch.perform([change], NAN)
}

fn affine<'p>(call: &Call<'p>) -> Term<'p> {
    let stretch = call.stretch(1).within(call.vectors[1]);
    let operands = [
        call.numbers[0].float(),
        call.read(0),
        call.numbers[1].float(),
    ];
    stretch.perform([call.change(vector::AFFINE, 1, stretch, &operands)], NAN)
}

fn differences<'p>(call: &Call<'p>) -> Term<'p> {
    let stretch = call.stretch(2);
    let longest = stretch.end.above(1.0).select(stretch.end - 1.0, 0.0);
    let lag = call
        .numbers
        .first()
        .map_or(1.0.beside(longest), |&lag| fewer(lag, longest));
    stretch.perform(
        [call.change(vector::DIFFERENCES, 1, stretch, &[call.read(0), lag.int()])],
        0.0,
    )
}

fn threshold<'p>(call: &Call<'p>, replace: Prim) -> Term<'p> {
    call.change_only(replace, &[call.numbers[0].float(), call.numbers[1].float()])
}

fn bound<'p>(call: &Call<'p>, replace: Prim) -> Term<'p> {
    let source = call.vectors.len() - 1;
    let limit = call.numbers[0].float();
    let covered = if call.ranges.is_empty() { source } else { 0 };
    let stretch = Stretch::new(call.ranges.first(), &call.vectors[covered..=covered]);
    let copy = (source > 0).then(|| {
        call.change(
            vector::COPY,
            0,
            stretch,
            &[call.read(1), stretch.start.int()],
        )
    });
    let changes: Vec<ExprId> = copy
        .into_iter()
        .chain([call.change(replace, 0, stretch, &[limit, limit])])
        .collect();
    stretch.perform(changes, 0.0)
}

fn select<'p>(call: &Call<'p>) -> Term<'p> {
    let stretch = call.stretch(if call.ranges.is_empty() { 1 } else { 4 });
    stretch.perform(
        [call.change(
            vector::SELECT,
            0,
            stretch,
            &[1, 2, 3].map(|nth| call.read(nth)),
        )],
        0.0,
    )
}
