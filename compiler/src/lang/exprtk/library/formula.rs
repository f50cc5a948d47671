//! The operators and functions on numbers. Each rounds in the steps that ExprTk takes.

use std::f64::consts::{LN_2, PI, SQRT_2};

use super::{EPSILON, SINGLE_EPSILON};
use crate::lang::exprtk::term::{Operand, Term};
use crate::typed::prim::Comparison;
use crate::typed::prim::float::*;

/// A constant whole exponent up to this size is multiplied out.
const LARGEST_MULTIPLIED_POWER: f64 = 60.0;

type Body = for<'p> fn(&[Term<'p>]) -> Term<'p>;

pub struct Formula {
    /// How many operands it takes, unless it takes any number from one up.
    pub arity: Option<usize>,
    pub on_vectors: OnVectors,
    pub on_null: OnNull,
    /// Whether the body uses each operand at most once, in order, so that none needs saving.
    linear: bool,
    body: Body,
}

#[derive(Clone, Copy, PartialEq)]
pub enum OnVectors {
    Elementwise,
    FirstElement,
    /// It reduces a lone vector; among several operands, each is its first element.
    Reduces(Reduction),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reduction {
    Sum,
    Mean,
    Product,
    Least,
    Greatest,
}

/// The result if one of two operands is `null`.
#[derive(Clone, Copy)]
pub enum OnNull {
    OtherOperand,
    Gives(f64),
    Null,
}

impl Formula {
    /// A function that evaluates all of its operands first. One of a single operand is elementwise.
    pub(super) const fn new(arity: usize, body: Body) -> Formula {
        let on_vectors = if arity == 1 {
            OnVectors::Elementwise
        } else {
            OnVectors::FirstElement
        };
        Formula {
            arity: Some(arity),
            on_vectors,
            on_null: OnNull::Null,
            linear: false,
            body,
        }
    }

    const fn linear(arity: usize, body: Body) -> Formula {
        Formula {
            linear: true,
            ..Formula::new(arity, body)
        }
    }

    const fn arithmetic(body: Body) -> Formula {
        Formula {
            on_null: OnNull::OtherOperand,
            ..Formula::linear(2, body).elementwise()
        }
    }

    const fn comparison(on_null: f64, body: Body) -> Formula {
        Formula {
            on_null: OnNull::Gives(on_null),
            ..Formula::linear(2, body).elementwise()
        }
    }

    const fn logic(body: Body) -> Formula {
        Formula {
            linear: false,
            ..Formula::comparison(0.0, body)
        }
    }

    const fn variadic(on_vectors: OnVectors, body: Body) -> Formula {
        Formula {
            arity: None,
            on_vectors,
            ..Formula::linear(0, body)
        }
    }

    const fn reducing(reduction: Reduction, body: Body) -> Formula {
        Formula {
            linear: false,
            ..Formula::variadic(OnVectors::Reduces(reduction), body)
        }
    }

    const fn elementwise(self) -> Formula {
        Formula {
            on_vectors: OnVectors::Elementwise,
            ..self
        }
    }

    /// The formula's value. If an operand `has_effects`, even a bare variable is saved in its turn.
    pub fn apply<'p>(&self, operands: &mut [Term<'p>], has_effects: bool) -> Term<'p> {
        let mut before = Vec::new();
        if !self.linear {
            let keep = if has_effects {
                Term::saved
            } else {
                Term::repeatable
            };
            for operand in operands.iter_mut() {
                *operand = keep(*operand, &mut before);
            }
        }
        (self.body)(operands).after(before)
    }
}

pub static ADD: Formula = Formula::arithmetic(|x| x[0] + x[1]);
pub static SUBTRACT: Formula = Formula::arithmetic(|x| x[0] - x[1]);
pub static MULTIPLY: Formula = Formula::arithmetic(|x| x[0] * x[1]);
pub static DIVIDE: Formula = Formula::arithmetic(|x| x[0] / x[1]);
pub static REMAINDER: Formula = Formula {
    on_vectors: OnVectors::FirstElement,
    ..Formula::arithmetic(|x| x[0] % x[1])
};
pub static POWER: Formula = Formula::arithmetic(|x| power(x[0], x[1]));
pub static NEGATE: Formula = Formula::linear(1, |x| -x[0]);

pub static AND: Formula = Formula::logic(|x| x[0].and(x[1]));
pub static NAND: Formula = Formula::logic(|x| x[0].decide(!x[1], 1.0));
pub static OR: Formula = Formula::logic(|x| x[0].or(x[1]));
pub static NOR: Formula = Formula::logic(|x| x[0].decide(0.0, !x[1]));
pub static XOR: Formula = Formula::logic(|x| x[0].decide(!x[1], x[1]));
pub static XNOR: Formula = Formula::logic(|x| x[0].decide(x[1], !x[1]));
/// `&` and `mand`.
pub static ALL: Formula = Formula::variadic(OnVectors::FirstElement, |x| {
    x.iter().fold(1.0.beside(x[0]), |all, &x| all.and(x))
});
/// `|` and `mor`.
pub static ANY: Formula = Formula::variadic(OnVectors::FirstElement, |x| {
    x.iter().fold(0.0.beside(x[0]), |any, &x| any.or(x))
});
pub static IN_RANGE: Formula = Formula::new(3, |x| x[1].below(x[0]).decide(0.0, !x[1].above(x[2])));

pub fn comparing(comparison: Comparison) -> &'static Formula {
    static COMPARISONS: [Formula; 6] = [
        Formula::comparison(1.0, |x| x[0].equals(x[1])),
        Formula::comparison(0.0, |x| x[0].binary(NE, x[1])),
        Formula::comparison(0.0, |x| x[0].below(x[1])),
        Formula::comparison(0.0, |x| x[0].at_most(x[1])),
        Formula::comparison(0.0, |x| x[0].above(x[1])),
        Formula::comparison(0.0, |x| x[0].at_least(x[1])),
    ];
    &COMPARISONS[comparison as usize]
}

pub(super) static FUNCTIONS: &[(&str, &Formula)] = &[
    // Unlike the primitive, this keeps the sign of zero.
    (
        "abs",
        &Formula::new(1, |x| x[0].below(0.0).select(-x[0], x[0])),
    ),
    ("acos", &Formula::linear(1, |x| x[0].unary(ACOS))),
    ("acosh", &Formula::linear(1, |x| x[0].unary(ACOSH))),
    ("asin", &Formula::linear(1, |x| x[0].unary(ASIN))),
    ("asinh", &Formula::linear(1, |x| x[0].unary(ASINH))),
    ("atan", &Formula::linear(1, |x| x[0].unary(ATAN))),
    ("atan2", &Formula::linear(2, |x| x[0].binary(ATAN2, x[1]))),
    ("atanh", &Formula::linear(1, |x| x[0].unary(ATANH))),
    (
        "avg",
        &Formula::reducing(Reduction::Mean, |x| {
            combine(x, |a, b| a + b) / x.len() as f64
        }),
    ),
    ("ceil", &Formula::linear(1, |x| x[0].unary(CEIL))),
    (
        "clamp",
        &Formula::new(3, |x| {
            x[1].below(x[0])
                .select(x[0], x[1].above(x[2]).select(x[2], x[1]))
        }),
    ),
    ("cos", &Formula::linear(1, |x| x[0].unary(COS))),
    ("cosh", &Formula::linear(1, |x| x[0].unary(COSH))),
    ("cot", &Formula::linear(1, |x| 1.0 / x[0].unary(TAN))),
    ("csc", &Formula::linear(1, |x| 1.0 / x[0].unary(SIN))),
    ("deg2grad", &Formula::linear(1, |x| x[0] * (10.0 / 9.0))),
    ("deg2rad", &Formula::linear(1, |x| x[0] * (PI / 180.0))),
    (
        "equal",
        &Formula::new(2, |x| nearly_equal(x[0], x[1])).elementwise(),
    ),
    ("erf", &Formula::linear(1, |x| x[0].unary(ERF))),
    ("erfc", &Formula::linear(1, |x| x[0].unary(ERFC))),
    ("exp", &Formula::linear(1, |x| x[0].unary(EXP))),
    ("expm1", &Formula::linear(1, |x| x[0].unary(EXPM1))),
    ("floor", &Formula::linear(1, |x| x[0].unary(FLOOR))),
    ("frac", &Formula::new(1, |x| x[0] - x[0].unary(TRUNC))),
    ("grad2deg", &Formula::linear(1, |x| x[0] * (9.0 / 10.0))),
    (
        "hypot",
        &Formula::new(2, |x| (x[0] * x[0] + x[1] * x[1]).unary(SQRT)),
    ),
    (
        "iclamp",
        &Formula::new(3, |x| snap_outward(x[0], x[1], x[2])),
    ),
    ("inrange", &IN_RANGE),
    ("log", &Formula::linear(1, |x| x[0].unary(LOG))),
    ("log10", &Formula::linear(1, |x| x[0].unary(LOG10))),
    ("log1p", &Formula::linear(1, |x| x[0].unary(LOG1P))),
    ("log2", &Formula::linear(1, |x| x[0].unary(LOG) / LN_2)),
    (
        "logn",
        &Formula::linear(2, |x| x[0].unary(LOG) / x[1].unary(LOG)),
    ),
    ("mand", &ALL),
    (
        "max",
        &Formula::reducing(Reduction::Greatest, |x| combine(x, greater)),
    ),
    (
        "min",
        &Formula::reducing(Reduction::Least, |x| combine(x, lesser)),
    ),
    ("mod", &REMAINDER),
    ("mor", &ANY),
    (
        "mul",
        &Formula::reducing(Reduction::Product, |x| combine(x, |a, b| a * b)),
    ),
    (
        "ncdf",
        &Formula::linear(1, |x| 0.5 * (-(x[0] / SQRT_2)).unary(ERFC)),
    ),
    ("not", &Formula::linear(1, |x| !x[0])),
    (
        "not_equal",
        &Formula::new(2, |x| (x[0] - x[1]).unary(ABS).above(tolerance(x[0], x[1]))),
    ),
    ("pow", &POWER),
    ("rad2deg", &Formula::linear(1, |x| x[0] * (180.0 / PI))),
    ("root", &Formula::new(2, |x| root(x[0], x[1]))),
    ("round", &Formula::new(1, |x| round(x[0]))),
    ("roundn", &Formula::new(2, |x| round_to_places(x[0], x[1]))),
    ("sec", &Formula::linear(1, |x| 1.0 / x[0].unary(COS))),
    (
        "sgn",
        &Formula::new(1, |x| {
            x[0].above(0.0)
                .select(1.0, x[0].below(0.0).select(-1.0, 0.0))
        }),
    ),
    ("shl", &Formula::linear(2, |x| x[0] * power_of_two(x[1]))),
    (
        "shr",
        &Formula::linear(2, |x| x[0] * (1.0 / power_of_two(x[1]))),
    ),
    ("sin", &Formula::linear(1, |x| x[0].unary(SIN))),
    (
        "sinc",
        &Formula::new(1, |x| {
            x[0].unary(ABS)
                .at_least(f64::EPSILON)
                .select(x[0].unary(SIN) / x[0], 1.0)
        }),
    ),
    ("sinh", &Formula::linear(1, |x| x[0].unary(SINH))),
    ("sqrt", &Formula::linear(1, |x| x[0].unary(SQRT))),
    (
        "sum",
        &Formula::reducing(Reduction::Sum, |x| combine(x, |a, b| a + b)),
    ),
    ("tan", &Formula::linear(1, |x| x[0].unary(TAN))),
    ("tanh", &Formula::linear(1, |x| x[0].unary(TANH))),
    ("trunc", &Formula::linear(1, |x| x[0].unary(TRUNC))),
];

fn combine<'p>(operands: &[Term<'p>], with: fn(Term<'p>, Term<'p>) -> Term<'p>) -> Term<'p> {
    operands[1..].iter().copied().fold(operands[0], with)
}

/// The first operand if either is NaN.
fn lesser<'p>(a: Term<'p>, b: Term<'p>) -> Term<'p> {
    a.shared(|a| b.shared(|b| b.below(a).select(b, a)))
}

/// The first operand if either is NaN.
fn greater<'p>(a: Term<'p>, b: Term<'p>) -> Term<'p> {
    a.shared(|a| b.shared(|b| a.below(b).select(b, a)))
}

fn tolerance<'p>(a: Term<'p>, b: Term<'p>) -> Term<'p> {
    let epsilon = if a.is_single() {
        SINGLE_EPSILON
    } else {
        EPSILON
    };
    greater(1.0.beside(a), greater(a.unary(ABS), b.unary(ABS))) * epsilon
}

pub(super) fn nearly_equal<'p>(a: Term<'p>, b: Term<'p>) -> Term<'p> {
    (a - b).unary(ABS).at_most(tolerance(a, b))
}

fn snap_outward<'p>(low: Term<'p>, x: Term<'p>, high: Term<'p>) -> Term<'p> {
    x.at_most(low)
        .or(x.at_least(high))
        .select(x, (2.0 * x).at_most(high + low).select(low, high))
}

fn round(x: Term<'_>) -> Term<'_> {
    x.below(0.0)
        .select((x - 0.5).unary(CEIL), (x + 0.5).unary(FLOOR))
}

fn round_to_places<'p>(x: Term<'p>, places: Term<'p>) -> Term<'p> {
    let places = lesser(greater(0.0.beside(x), places.unary(FLOOR)), 16.0.beside(x));
    10.0.beside(x)
        .binary(POW, places)
        .shared(|scale| (x * scale).shared(round) / scale)
}

fn root<'p>(x: Term<'p>, degree: Term<'p>) -> Term<'p> {
    let odd = degree.unary(TRUNC).equals(degree).and(degree % 2.0);
    let of_negative = odd.select(-(-x).binary(POW, 1.0 / degree), f64::NAN);
    x.below(0.0)
        .select(of_negative, x.binary(POW, 1.0 / degree))
}

fn power_of_two(exponent: Term<'_>) -> Term<'_> {
    2.0.beside(exponent).binary(POW, exponent.unary(TRUNC))
}

fn power<'p>(base: Term<'p>, exponent: Term<'p>) -> Term<'p> {
    match (base.as_constant(), exponent.as_constant()) {
        (None, Some(n)) if n.fract() == 0.0 && n.abs() <= LARGEST_MULTIPLIED_POWER => {
            let product = base.shared(|base| multiply_out(base, n.abs() as u32));
            if n < 0.0 { 1.0 / product } else { product }
        }
        _ => base.binary(POW, exponent),
    }
}

/// The `n`th power of a term that may be used repeatedly. Up to the tenth, it is found from the
/// top bit of `n` down, and beyond that from the lowest bit up.
pub(super) fn multiply_out(x: Term<'_>, n: u32) -> Term<'_> {
    fn upward<'p>(product: Option<Term<'p>>, x: Term<'p>, n: u32) -> Term<'p> {
        let times_x = || product.map_or(x, |product| product * x);
        match n {
            1 => times_x(),
            _ => (x * x)
                .shared(|square| upward((n % 2 == 1).then(times_x).or(product), square, n / 2)),
        }
    }
    match n {
        0 => 1.0.beside(x),
        1 => x,
        2 | 4 | 6 | 8 | 10 => multiply_out(x, n / 2).shared(|half| half * half),
        3 | 5 | 7 | 9 => multiply_out(x, n - 1) * x,
        _ => upward(None, x, n),
    }
}
