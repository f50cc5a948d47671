//! The built-in operators and control structures.

pub mod formula;
mod table;

use std::mem::Discriminant;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::typed::prim::{Comparison, Prim};
use formula::Formula;
pub use table::of_half_turns;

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

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Real,
    Imaginary,
    Conjugate,
}

/// A function whose result is a float, or a complex number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Function {
    /// It takes floats, and gives NaN where the result is complex.
    pub real: Prim,
    /// It takes numbers of any kind. Without it, a complex operand is an error.
    pub general: Option<Prim>,
    pub real_for: RealFor,
}

/// The real operands for which a [`Function`] is real.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RealFor {
    AllReals,
    /// Roots and logarithms. They also bring exact numbers of any size back among the floats.
    NonNegatives,
    SomeReals,
}

/// A primitive on numbers whose kinds it finds out itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Routine {
    pub prim: Prim,
    pub params: &'static [Shape],
    pub kinds: Kinds,
}

/// What a [`Routine`] takes for one parameter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Integer,
    Number,
    /// A list or a point.
    Vector,
    Matrix,
    /// All the numbers in all the operands.
    Data,
}

/// How the kinds of the numbers that a [`Routine`] gives follow from those that it takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kinds {
    Same,
    /// Integers give integers.
    Ring,
    /// Exact numbers give exact ones.
    Field,
    /// Integers give integers, and others may give floats.
    Counting,
}

/// An operator that works on the values of its operands, and so can be a value itself.
#[derive(Clone, Copy, PartialEq)]
pub enum Op {
    Arithmetic(Arithmetic),
    Round(Rounding),
    Function(Function),
    /// A trigonometric function of π times the quotient of its two operands.
    OfHalfTurns(Prim),
    Routine(Routine),
    Defined(&'static Formula),
    /// `GCD` or `LCM`, with its primitives for two integers and for a row.
    OverIntegers {
        pair: Prim,
        all: Prim,
    },
    Complex,
    Part(Part),
    Order(Comparison),
    /// The operand that stands in this order to all others.
    Extreme(Comparison),
    Edit(Edit),
    Negate,
    Square,
    Abs,
    Sign,
    Power,
    ToFloat,
    /// Its first operand. A second one only says how that was written.
    Identity,
    Equal,
    NotEqual,
    Same,
    And,
    Or,
    Not,
    Xor,
    Implies,
    /// The second operand if the first holds, and else the third; NaN in place of `Nothing`.
    Select,
    List,
    Point,
    /// Whether the first operand is an element of the second.
    Member,
    /// A list without its duplicates.
    Set,
    Range,
    Length,
    At,
    First,
    Last,
    Take,
    Drop,
    Reverse,
    Print,
    /// The host's function with this index.
    Host(usize),
}

impl Op {
    /// Whether it gives a boolean for numbers.
    pub fn is_test(self) -> bool {
        use Op::*;
        matches!(
            self,
            Order(_) | Equal | NotEqual | Same | Member | And | Or | Not | Xor | Implies
        )
    }

    pub fn is_product(self) -> bool {
        matches!(
            self,
            Op::Arithmetic(Arithmetic::Multiply | Arithmetic::Divide)
        )
    }

    /// Whether it takes all the numbers in its operands together.
    pub fn takes_data(self) -> bool {
        match self {
            Op::Routine(routine) => routine.params == [Shape::Data],
            _ => matches!(self, Op::Extreme(_) | Op::OverIntegers { .. }),
        }
    }

    /// Whether it applies to each element of a list.
    pub fn spreads(self) -> bool {
        use Op::*;
        match self {
            Routine(routine) => matches!(routine.params[0], Shape::Integer | Shape::Number),
            Arithmetic(_) | Round(_) | Function(_) | OfHalfTurns(_) | Defined(_) | Complex
            | Part(_) => true,
            Negate | Square | Abs | Sign | Power | ToFloat | Select => true,
            _ => self.is_test() && !matches!(self, Same | Member),
        }
    }

    /// Whether it applies to each coordinate of a point.
    pub fn moves_points(self) -> bool {
        let is_linear = matches!(self, Op::Arithmetic(op) if op != Arithmetic::Mod);
        is_linear || matches!(self, Op::Negate | Op::ToFloat)
    }

    /// Together with its name, this tells it from any other operator.
    pub fn identity(self) -> (Discriminant<Op>, usize) {
        let definition = match self {
            Op::Defined(formula) => std::ptr::from_ref(formula).addr(),
            _ => 0,
        };
        (std::mem::discriminant(&self), definition)
    }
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
    When,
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
    Element,
    NotElement,
    Integrate,
    D,
    Derivative,
    Delimiter,
    Juxtaposition,
    InverseFunction,
}

#[derive(Clone, Copy)]
pub enum Meaning {
    Op(Op),
    Form(Form),
}

#[derive(Clone)]
pub struct Operator {
    /// What it means for the number of operands that it was looked up with.
    pub meaning: Meaning,
    /// Every number of operands that it takes.
    pub operands: RangeInclusive<usize>,
}

impl Operator {
    pub fn is(&self, op: Op) -> bool {
        matches!(self.meaning, Meaning::Op(own) if own == op)
    }
}

/// No limit on the number of operands.
pub const MANY: usize = usize::MAX;

/// The rows of each name, by rising number of operands.
static OPERATORS: LazyLock<FxHashMap<&str, SmallVec<[Operator; 1]>>> = LazyLock::new(|| {
    let ordinary = table::operators().map(|(names, op, count)| (names, Meaning::Op(op), count));
    let forms = table::forms().into_iter();
    let forms = forms.map(|(names, form, count)| (names, Meaning::Form(form), count));
    let mut by_name: FxHashMap<_, SmallVec<_>> = FxHashMap::default();
    for (names, meaning, operands) in ordinary.chain(forms) {
        for name in names.split(' ') {
            let operands = operands.clone();
            by_name
                .entry(name)
                .or_default()
                .push(Operator { meaning, operands });
        }
    }
    by_name
});

/// The operator of this name, in the sense that it has for `count` operands if it takes that many.
pub fn find(name: &str, count: usize) -> Option<Operator> {
    let rows = OPERATORS.get(name)?;
    let fitting = rows.iter().find(|row| row.operands.contains(&count));
    Some(Operator {
        meaning: fitting.unwrap_or(&rows[0]).meaning,
        operands: *rows[0].operands.start()..=*rows[rows.len() - 1].operands.end(),
    })
}

/// An ordinary operator that jitc itself names.
pub fn built_in(name: &str, count: usize) -> Op {
    match find(name, count) {
        Some(Operator {
            meaning: Meaning::Op(op),
            operands,
        }) if operands.contains(&count) => op,
        _ => panic!("internal error: there is no operator `{name}` of {count} operands"),
    }
}

pub fn names<'a>() -> impl Iterator<Item = &'a str> {
    OPERATORS.keys().copied()
}
