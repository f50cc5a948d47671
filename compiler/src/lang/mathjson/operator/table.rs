//! The built-in operators. A row has their names, with spaces between them, their meaning, and how
//! many operands they take. A name may have a row for each of several numbers.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use super::formula::{Formula, formula};
use super::{
    Arithmetic, Edit, Form, Function, Kinds, MANY, Op, Part, RealFor, Rounding, Routine, Shape,
};
use crate::typed::prim::{Comparison, Prim, combinatorics, float, int, math};

type Row<Meaning> = (&'static str, Meaning, RangeInclusive<usize>);

pub fn operators() -> impl Iterator<Item = Row<Op>> {
    [basic(), functions(), routines(), definitions()]
        .into_iter()
        .flatten()
}

/// Operators that the emitter translates itself.
#[rustfmt::skip]
fn basic() -> Vec<Row<Op>> {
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
        ("GCD", Op::OverIntegers { pair: int::GCD, all: math::GCD_OF_ALL }, 1..=MANY),
        ("LCM", Op::OverIntegers { pair: math::LCM, all: math::LCM_OF_ALL }, 1..=MANY),
        ("N", Op::ToFloat, 1..=1),
        ("Matrix BaseForm", Op::Identity, 1..=2),
        ("Floor", Op::Round(Rounding::Floor), 1..=1),
        ("Ceil", Op::Round(Rounding::Ceil), 1..=1),
        ("Truncate", Op::Round(Rounding::Truncate), 1..=1),
        ("Round", Op::Round(Rounding::Nearest), 1..=1),
        ("Complex", Op::Complex, 2..=2),
        ("Real Re", Op::Part(Part::Real), 1..=1),
        ("Imaginary Im", Op::Part(Part::Imaginary), 1..=1),
        ("Conjugate", Op::Part(Part::Conjugate), 1..=1),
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
        ("Tuple", Op::Point, 1..=MANY),
        ("Range", Op::Range, 1..=3),
        ("Length", Op::Length, 1..=1),
        ("At", Op::At, 2..=MANY),
        ("First", Op::First, 1..=1),
        ("Last", Op::Last, 1..=1),
        ("Take", Op::Take, 2..=2),
        ("Drop", Op::Drop, 2..=2),
        ("Reverse", Op::Reverse, 1..=1),
        ("Append", Op::Edit(Edit::Append), 2..=2),
        ("Join", Op::Edit(Edit::Join), 1..=MANY),
        ("ReplaceAt", Op::Edit(Edit::ReplaceAt), 3..=3),
        ("Print", Op::Print, 0..=MANY),
    ]
}

/// Functions of floats.
fn functions() -> Vec<Row<Op>> {
    use RealFor::{AllReals, NonNegatives, SomeReals};
    let row = |names, real: Prim, general, real_for| {
        let count = real.params.len();
        let function = Function {
            real,
            general,
            real_for,
        };
        (names, Op::Function(function), count..=count)
    };
    let complex = |names, real, general, real_for| row(names, real, Some(general), real_for);
    let real = |names, real| row(names, real, None, AllReals);
    vec![
        complex("Sqrt", float::SQRT, math::SQRT, NonNegatives),
        complex("Root", math::REAL_ROOT, math::ROOT, NonNegatives),
        complex("Exp", float::EXP, math::EXP, AllReals),
        complex("Ln", float::LOG, math::LN, NonNegatives),
        complex("Lb Log2", float::LOG2, math::LOG2, NonNegatives),
        complex("Log Lg Log10", float::LOG10, math::LOG10, NonNegatives),
        complex("Log", math::REAL_LOGARITHM, math::LOGARITHM, NonNegatives),
        complex("Sin", float::SIN, math::SIN, AllReals),
        complex("Cos", float::COS, math::COS, AllReals),
        complex("Tan", float::TAN, math::TAN, AllReals),
        complex("Arcsin", float::ASIN, math::ASIN, SomeReals),
        complex("Arccos", float::ACOS, math::ACOS, SomeReals),
        complex("Arctan", float::ATAN, math::ATAN, AllReals),
        complex("Sinh", float::SINH, math::SINH, AllReals),
        complex("Cosh", float::COSH, math::COSH, AllReals),
        complex("Tanh", float::TANH, math::TANH, AllReals),
        complex("Arsinh", float::ASINH, math::ASINH, AllReals),
        complex("Arcosh", float::ACOSH, math::ACOSH, SomeReals),
        complex("Artanh", float::ATANH, math::ATANH, SomeReals),
        real("Arctan2", float::ATAN2),
        real("Hypot", float::HYPOT),
        real("Erf", float::ERF),
        real("Erfc", float::ERFC),
        real("Gamma", math::GAMMA),
        real("GammaLn", math::GAMMA_LN),
        real("Beta", math::BETA),
        real("Zeta", math::ZETA),
        real("BesselJ", math::BESSEL_J),
    ]
}

/// Routines of the runtime.
#[rustfmt::skip]
fn routines() -> Vec<Row<Op>> {
    use Kinds::{Counting, Field, Ring, Same};
    use Shape::{Data, Integer, Matrix, Number, Vector};
    let row = |names, prim, params: &'static [Shape], kinds| {
        let most = if params == [Data] { MANY } else { params.len() };
        (names, Op::Routine(Routine { prim, params, kinds }), params.len()..=most)
    };
    let mut norm = row("Norm", math::NORM, &[Data], Field);
    norm.2 = 1..=1;
    vec![
        row("Factorial", math::FACTORIAL, &[Number], Counting),
        row("Factorial2", combinatorics::DOUBLE_FACTORIAL, &[Integer], Counting),
        row("Binomial Choose", math::BINOMIAL, &[Number, Number], Counting),
        row("Fibonacci", math::FIBONACCI, &[Integer], Counting),
        row("Round", math::ROUND_TO_PLACES, &[Number, Integer], Field),
        row("Sort", math::SORT, &[Vector], Same),
        row("Mean", math::MEAN, &[Data], Field),
        row("Median", math::MEDIAN, &[Data], Field),
        row("Variance", math::VARIANCE, &[Data], Field),
        row("PopulationVariance", math::POPULATION_VARIANCE, &[Data], Field),
        row("StandardDeviation", math::DEVIATION, &[Data], Field),
        row("PopulationStandardDeviation", math::POPULATION_DEVIATION, &[Data], Field),
        norm,
        row("Dot", math::DOT, &[Vector, Vector], Ring),
        row("Cross", math::CROSS, &[Vector, Vector], Ring),
        row("Transpose", math::TRANSPOSE, &[Matrix], Same),
        row("Trace", math::TRACE, &[Matrix], Ring),
        row("Determinant", math::DETERMINANT, &[Matrix], Ring),
        row("Inverse", math::INVERSE, &[Matrix], Field),
        row("MatrixPower", math::MATRIX_POWER, &[Matrix, Integer], Field),
    ]
}

/// Operators that others define.
fn definitions() -> Vec<Row<Op>> {
    macro_rules! rows {
        ($($names:literal $count:literal $body:tt)*) => {
            vec![$(($names, Op::Defined(&formula!($body)), $count..=$count)),*]
        };
    }
    rows! {
        "Degrees" 1 (Divide (Multiply a {PI}) 180)
        "Sec" 1 (Divide 1 (Cos a))
        "Csc" 1 (Divide 1 (Sin a))
        "Cot" 1 (Divide 1 (Tan a))
        "Sech" 1 (Divide 1 (Cosh a))
        "Csch" 1 (Divide 1 (Sinh a))
        "Coth" 1 (Divide 1 (Tanh a))
        "Arcsec" 1 (Arccos (Divide {1.0} a))
        "Arccsc" 1 (Arcsin (Divide {1.0} a))
        "Arccot" 1 (Arctan2 1 a)
        "Arsech" 1 (Arcosh (Divide {1.0} a))
        "Arcsch" 1 (Arsinh (Divide {1.0} a))
        "Arcoth" 1 (Artanh (Divide {1.0} a))
        "Argument Arg" 1 (Arctan2 (Imaginary a) (Real a))
        "Clamp" 3 (Min (Max a b) c)
        "Heaviside" 1 (If (Less a 0) 0 (If (Greater a 0) 1 (Add a (Rational 1 2))))
        "KroneckerDelta" 1 (If (Equal a 0) 1 0)
        "KroneckerDelta" 2 (If (Equal a b) 1 0)
        "Remainder" 2 (Subtract a (Multiply b (Floor (Add (Divide a b) (Rational 1 2)))))
        "Divides" 2 (If (Equal a 0) (Equal b 0) (Equal (Mod b a) 0))
        "NotDivides" 2 (Not (Divides a b))
        "Congruent" 3 (Divides c (Subtract a b))
        "Approx" 2 (Or (Equal a b) (LessEqual (Abs (Subtract a b)) {1e-10}))
    }
}

/// The primitive of a trigonometric function for a multiple of π.
pub fn of_half_turns(name: &str) -> Option<Prim> {
    Some(match name {
        "Sin" => math::SIN_PI,
        "Cos" => math::COS_PI,
        "Tan" => math::TAN_PI,
        "Sec" => math::SEC_PI,
        "Csc" => math::CSC_PI,
        "Cot" => math::COT_PI,
        _ => return None,
    })
}

pub fn forms() -> Vec<Row<Form>> {
    vec![
        ("Block", Form::Block, 0..=MANY),
        ("Declare", Form::Declare, 1..=3),
        ("Assign Value", Form::Assign, 2..=2),
        ("Function", Form::Function, 1..=MANY),
        ("Apply", Form::Apply, 1..=MANY),
        ("If", Form::If, 2..=3),
        ("Which", Form::Which, 0..=MANY),
        ("When", Form::When, 2..=2),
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
        ("Element", Form::Element, 2..=2),
        ("NotElement", Form::NotElement, 2..=2),
        ("Integrate NIntegrate", Form::Integrate, 1..=MANY),
        ("D", Form::D, 2..=MANY),
        ("Derivative", Form::Derivative, 1..=2),
        ("Delimiter", Form::Delimiter, 1..=2),
        ("InvisibleOperator", Form::Juxtaposition, 1..=MANY),
        ("InverseFunction", Form::InverseFunction, 1..=1),
    ]
}
