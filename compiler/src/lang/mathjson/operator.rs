//! The built-in operators and control structures.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::typed::prim::{Comparison, Prim, float};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Mod,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rounding {
    Floor,
    Ceil,
    Truncate,
    /// Halves go away from zero.
    Nearest,
}

/// The operators that make a changed list from their first operand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Edit {
    Append,
    Join,
    ReplaceAt,
}

/// An operator that works on the values of its operands, and so can be a value itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Op {
    Arithmetic(Arithmetic),
    Round(Rounding),
    /// A function of floats.
    Real(Prim),
    /// One over a function of floats.
    Reciprocal(Prim),
    /// A function of integers.
    Integral(Prim),
    Order(Comparison),
    /// The operand that stands in this order to all others.
    Extreme(Comparison),
    Edit(Edit),
    Negate,
    Square,
    Abs,
    Sign,
    Power,
    Root,
    Log,
    Gcd,
    Lcm,
    ToFloat,
    Identity,
    Equal,
    NotEqual,
    Same,
    And,
    Or,
    Not,
    Xor,
    Implies,
    List,
    /// A list without its duplicates.
    Set,
    Range,
    Length,
    At,
    First,
    Last,
    Reverse,
    Print,
    /// The host's function with this index.
    Host(usize),
}

/// An operator that binds names or decides which operands run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Block,
    Declare,
    Assign,
    Function,
    Apply,
    If,
    Which,
    Loop,
    /// `Sum` or `Product`.
    Total(Arithmetic),
    Fold,
    Reduce,
    FixedPoint,
    Map,
    Filter,
    Comprehension,
    Break,
    Continue,
    Return,
}

#[derive(Clone, Copy)]
pub enum Meaning {
    Op(Op),
    Form(Form),
}

#[derive(Clone)]
pub struct Operator {
    pub meaning: Meaning,
    pub operands: RangeInclusive<usize>,
}

/// No limit on the number of operands.
pub const MANY: usize = usize::MAX;

static OPERATORS: LazyLock<FxHashMap<&str, Operator>> = LazyLock::new(|| {
    let ordinary = ordinary()
        .into_iter()
        .map(|(names, op, count)| (names, Meaning::Op(op), count));
    let forms = forms()
        .into_iter()
        .map(|(names, form, count)| (names, Meaning::Form(form), count));
    let mut by_name = FxHashMap::default();
    for (names, meaning, operands) in ordinary.chain(forms) {
        for name in names.split(' ') {
            let operands = operands.clone();
            by_name.insert(name, Operator { meaning, operands });
        }
    }
    by_name
});

/// Each entry has its names, with spaces between them, and how many operands it takes.
fn ordinary() -> Vec<(&'static str, Op, RangeInclusive<usize>)> {
    use crate::typed::prim::combinatorics as counting;
    vec![
        ("Add", Op::Arithmetic(Arithmetic::Add), 0..=MANY),
        ("Multiply", Op::Arithmetic(Arithmetic::Multiply), 0..=MANY),
        ("Subtract", Op::Arithmetic(Arithmetic::Subtract), 2..=MANY),
        ("Divide", Op::Arithmetic(Arithmetic::Divide), 2..=MANY),
        ("Rational", Op::Arithmetic(Arithmetic::Divide), 2..=2),
        ("Mod", Op::Arithmetic(Arithmetic::Mod), 2..=2),
        ("Negate", Op::Negate, 1..=1),
        ("Square", Op::Square, 1..=1),
        ("Abs", Op::Abs, 1..=1),
        ("Sign", Op::Sign, 1..=1),
        ("Power", Op::Power, 2..=2),
        ("Root", Op::Root, 2..=2),
        ("Log", Op::Log, 1..=2),
        ("GCD", Op::Gcd, 1..=MANY),
        ("LCM", Op::Lcm, 1..=MANY),
        ("N", Op::ToFloat, 1..=1),
        ("Delimiter", Op::Identity, 1..=1),
        ("Floor", Op::Round(Rounding::Floor), 1..=1),
        ("Ceil", Op::Round(Rounding::Ceil), 1..=1),
        ("Truncate", Op::Round(Rounding::Truncate), 1..=1),
        ("Round", Op::Round(Rounding::Nearest), 1..=1),
        ("Factorial", Op::Integral(counting::FACTORIAL), 1..=1),
        (
            "Factorial2",
            Op::Integral(counting::DOUBLE_FACTORIAL),
            1..=1,
        ),
        ("Binomial Choose", Op::Integral(counting::BINOMIAL), 2..=2),
        ("Sqrt", Op::Real(float::SQRT), 1..=1),
        ("Exp", Op::Real(float::EXP), 1..=1),
        ("Ln", Op::Real(float::LOG), 1..=1),
        ("Lb Log2", Op::Real(float::LOG2), 1..=1),
        ("Lg Log10", Op::Real(float::LOG10), 1..=1),
        ("Sin", Op::Real(float::SIN), 1..=1),
        ("Cos", Op::Real(float::COS), 1..=1),
        ("Tan", Op::Real(float::TAN), 1..=1),
        ("Sec", Op::Reciprocal(float::COS), 1..=1),
        ("Csc", Op::Reciprocal(float::SIN), 1..=1),
        ("Cot", Op::Reciprocal(float::TAN), 1..=1),
        ("Arcsin", Op::Real(float::ASIN), 1..=1),
        ("Arccos", Op::Real(float::ACOS), 1..=1),
        ("Arctan", Op::Real(float::ATAN), 1..=1),
        ("Sinh", Op::Real(float::SINH), 1..=1),
        ("Cosh", Op::Real(float::COSH), 1..=1),
        ("Tanh", Op::Real(float::TANH), 1..=1),
        ("Arsinh", Op::Real(float::ASINH), 1..=1),
        ("Arcosh", Op::Real(float::ACOSH), 1..=1),
        ("Artanh", Op::Real(float::ATANH), 1..=1),
        ("Arctan2", Op::Real(float::ATAN2), 2..=2),
        ("Hypot", Op::Real(float::HYPOT), 2..=2),
        ("Min", Op::Extreme(Comparison::Lt), 1..=MANY),
        ("Max", Op::Extreme(Comparison::Gt), 1..=MANY),
        ("Less", Op::Order(Comparison::Lt), 2..=MANY),
        ("LessEqual", Op::Order(Comparison::Le), 2..=MANY),
        ("Greater", Op::Order(Comparison::Gt), 2..=MANY),
        ("GreaterEqual", Op::Order(Comparison::Ge), 2..=MANY),
        ("Equal", Op::Equal, 2..=MANY),
        ("NotEqual", Op::NotEqual, 2..=2),
        ("Same", Op::Same, 2..=2),
        ("And", Op::And, 1..=MANY),
        ("Or", Op::Or, 1..=MANY),
        ("Not", Op::Not, 1..=1),
        ("Xor", Op::Xor, 2..=2),
        ("Implies", Op::Implies, 2..=2),
        ("List", Op::List, 0..=MANY),
        ("Range", Op::Range, 1..=3),
        ("Length", Op::Length, 1..=1),
        ("At", Op::At, 2..=MANY),
        ("First", Op::First, 1..=1),
        ("Last", Op::Last, 1..=1),
        ("Reverse", Op::Reverse, 1..=1),
        ("Append", Op::Edit(Edit::Append), 2..=2),
        ("Join", Op::Edit(Edit::Join), 1..=MANY),
        ("ReplaceAt", Op::Edit(Edit::ReplaceAt), 3..=3),
        ("Print", Op::Print, 0..=MANY),
    ]
}

fn forms() -> Vec<(&'static str, Form, RangeInclusive<usize>)> {
    vec![
        ("Block", Form::Block, 0..=MANY),
        ("Declare", Form::Declare, 1..=3),
        ("Assign Value", Form::Assign, 2..=2),
        ("Function", Form::Function, 1..=MANY),
        ("Apply", Form::Apply, 1..=MANY),
        ("If", Form::If, 2..=3),
        ("Which", Form::Which, 0..=MANY),
        ("Loop", Form::Loop, 1..=MANY),
        ("Sum", Form::Total(Arithmetic::Add), 1..=MANY),
        ("Product", Form::Total(Arithmetic::Multiply), 1..=MANY),
        ("Fold", Form::Fold, 2..=3),
        ("Reduce", Form::Reduce, 2..=3),
        ("FixedPoint", Form::FixedPoint, 2..=3),
        ("Map", Form::Map, 2..=2),
        ("Filter", Form::Filter, 2..=2),
        ("Comprehension", Form::Comprehension, 2..=MANY),
        ("Break", Form::Break, 0..=1),
        ("Continue", Form::Continue, 0..=1),
        ("Return", Form::Return, 0..=1),
    ]
}

pub fn find(name: &str) -> Option<Operator> {
    OPERATORS.get(name).cloned()
}

pub fn names<'a>() -> impl Iterator<Item = &'a str> {
    OPERATORS.keys().copied()
}
