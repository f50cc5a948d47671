//! Formulas, in which the tables define one operator by others.

/// An expression in the operands of an operator.
#[derive(PartialEq)]
pub enum Formula {
    Operand(usize),
    Integer(i64),
    Float(f64),
    /// A condition and two branches.
    If(&'static [Formula; 3]),
    /// An operator of the table, by name.
    Apply(&'static str, &'static [Formula]),
}

/// A [`Formula`] in prefix notation, such as `(Divide 1 (Cos a))`. The operands are `a`, `b` and
/// `c`, and braces hold a float.
macro_rules! formula {
    (a) => { Formula::Operand(0) };
    (b) => { Formula::Operand(1) };
    (c) => { Formula::Operand(2) };
    ({ $float:expr }) => { Formula::Float($float) };
    ((If $($operand:tt)*)) => { Formula::If(&[$(formula!($operand)),*]) };
    (($head:ident $($operand:tt)*)) => {
        Formula::Apply(stringify!($head), &[$(formula!($operand)),*])
    };
    ($integer:literal) => { Formula::Integer($integer) };
}
pub(in crate::lang::mathjson) use formula;
