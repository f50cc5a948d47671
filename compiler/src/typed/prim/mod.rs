//! The primitives: each is declared once, with its signature, its effect and its runtime function.
//!
//! Both engines and the optimiser read these tables. A few hot primitives also name an [`Inline`]
//! operation, which the JIT emits in place of the call.

use jitc_runtime::abi::{Entry, Slot};

use super::TypeId;

/// Declares a table of primitives, and `ALL`, which lists them.
///
/// An entry is `NAME(Rust parameters) -> Rust result, result type = function, effect;`. The Rust
/// signature gives the words, their ownership and whether the call can fail: see `jitc_runtime::abi`.
macro_rules! primitives {
    ($prefix:literal; $(
        $(#[$doc:meta])*
        $name:ident($($param:ty),*) -> $returned:ty, $result:expr => $function:expr, $effect:expr;
    )*) => {
        $(
            $(#[$doc])*
            pub static $name: $crate::typed::prim::Prim = {
                #[allow(unused_imports)]
                use jitc_runtime::abi::{Argument, Returned};
                #[allow(unused_imports)]
                use $crate::typed::{TypeId, prim::{Effect::*, Inline::*, Param, Prim, Primitive, Yields::*}};

                #[allow(unsafe_code, unused_mut, unused_variables, unused_assignments)]
                #[allow(clippy::redundant_closure_call)]
                unsafe extern "C" fn entry(words: *mut jitc_runtime::Word) {
                    let mut next = words;
                    // SAFETY: The caller laid out these arguments, with room for the result.
                    unsafe {
                        let result: $returned = $function($({
                            let argument = <$param as Argument>::read(next);
                            next = next.add(<$param as Argument>::SLOTS.len());
                            argument
                        }),*);
                        result.write(words);
                    }
                }
                Prim(&Primitive {
                    table: $prefix,
                    name: stringify!($name),
                    params: &[$(Param { slots: <$param as Argument>::SLOTS, owned: <$param as Argument>::OWNED }),*],
                    slots: <$returned as Returned>::SLOTS,
                    yields: $result,
                    fallible: <$returned as Returned>::FALLIBLE,
                    effect: $effect,
                    entry,
                })
            };
        )*

        #[cfg(test)]
        pub(super) static ALL: &[$crate::typed::prim::Prim] = &[$($name),*];
    };
}

pub mod combinatorics;
pub mod fast;
pub mod float;
pub mod format;
pub mod hint;
pub mod host;
pub mod int;
pub mod io;
pub mod math;
pub mod notation;
pub mod pattern;
pub mod random;
pub mod rat;
pub mod record;
pub mod row;
pub mod text;
pub mod unicode;
pub mod vector;

/// Every table, for reading the IR's text form.
#[cfg(test)]
static TABLES: &[&[Prim]] = &[
    combinatorics::ALL,
    fast::ALL,
    float::ALL,
    format::ALL,
    hint::ALL,
    host::ALL,
    int::ALL,
    io::ALL,
    math::ALL,
    notation::ALL,
    pattern::ALL,
    random::ALL,
    rat::ALL,
    record::ALL,
    row::ALL,
    text::ALL,
    unicode::ALL,
    vector::ALL,
];

/// A reference to a primitive. Two are equal if they are the same declaration.
#[derive(Clone, Copy)]
pub struct Prim(&'static Primitive);

pub struct Primitive {
    pub(super) table: &'static str,
    name: &'static str,
    pub params: &'static [Param],
    /// The words of the result.
    pub slots: &'static [Slot],
    pub yields: Yields,
    pub fallible: bool,
    pub effect: Effect,
    pub entry: Entry,
}

pub struct Param {
    pub slots: &'static [Slot],
    /// Whether the primitive takes over the argument, which lets it work in place.
    pub owned: bool,
}

/// The type of a primitive's result.
#[derive(Clone, Copy)]
pub enum Yields {
    Always(TypeId),
    /// The type of its first argument.
    AsFirst,
}

/// What the optimiser may assume.
#[derive(Clone, Copy)]
pub enum Effect {
    /// The result, or the failure, depends on the arguments alone.
    Pure,
    /// The JIT has its own code for it. It is pure, unless that code uses the host's memory.
    Inlined(Inline),
    /// It reads or changes the world outside the script.
    Io,
    /// The same, and that may be the numbers that the host has bound.
    Host,
}

/// An operation for which the JIT has its own code.
#[derive(Clone, Copy, Debug)]
pub enum Inline {
    Arithmetic(IntOp),
    IntCompare(Comparison),
    IntToFloat,
    FloatBinary(FloatOp),
    FloatUnary(FloatUnaryOp),
    FloatCompare(Comparison),
    FloatToInt,
    /// A C function of one float, called with its argument in a register.
    Math1(extern "C" fn(f64) -> f64),
    Math2(extern "C" fn(f64, f64) -> f64),
    Length,
    Character,
    /// `class, address`, and for an element `length, index`.
    HostLoad(Stored),
    /// The same, and the value.
    HostStore(Stored),
    Seldom,
}

/// The type in which a host keeps a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stored {
    Double,
    Single,
    /// A `usize`, whose low 63 bits make a small integer. It is never written.
    Word,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IntOp {
    Add,
    Sub,
    Mul,
    DivFloor,
    ModFloor,
    DivTrunc,
    RemTrunc,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
}

impl IntOp {
    /// Whether it gives a quotient or a remainder.
    pub fn divides(self) -> bool {
        matches!(
            self,
            IntOp::DivFloor | IntOp::ModFloor | IntOp::DivTrunc | IntOp::RemTrunc
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatOp {
    Add,
    Sub,
    Mul,
    Div,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatUnaryOp {
    Neg,
    Abs,
    Sqrt,
    Floor,
    Ceil,
    Trunc,
    /// To the nearest 32-bit float.
    Single,
}

impl FloatUnaryOp {
    #[inline]
    pub fn apply(self, x: f64) -> f64 {
        match self {
            FloatUnaryOp::Neg => -x,
            FloatUnaryOp::Abs => x.abs(),
            FloatUnaryOp::Sqrt => x.sqrt(),
            FloatUnaryOp::Floor => x.floor(),
            FloatUnaryOp::Ceil => x.ceil(),
            FloatUnaryOp::Trunc => x.trunc(),
            FloatUnaryOp::Single => f64::from(x as f32),
        }
    }
}

/// On floats, only `Ne` holds if an operand is NaN.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Comparison {
    /// The comparison that gives the same with its operands exchanged.
    pub fn swapped(self) -> Comparison {
        use Comparison::*;
        [Eq, Ne, Gt, Ge, Lt, Le][self as usize]
    }

    /// The comparison that gives the opposite, unless an operand is NaN.
    pub fn negated(self) -> Comparison {
        use Comparison::*;
        [Ne, Eq, Ge, Gt, Le, Lt][self as usize]
    }

    pub fn holds<T: PartialOrd>(self, a: T, b: T) -> bool {
        [a == b, a != b, a < b, a <= b, a > b, a >= b][self as usize]
    }
}

impl Prim {
    /// Each word of the arguments, and whether the primitive takes it over.
    pub fn words(self) -> impl Iterator<Item = (Slot, bool)> {
        self.0
            .params
            .iter()
            .flat_map(|param| param.slots.iter().map(|&slot| (slot, param.owned)))
    }

    /// The primitive that prints as `name`.
    #[cfg(test)]
    pub fn named(name: &str) -> Option<Prim> {
        TABLES
            .iter()
            .flat_map(|table| table.iter().copied())
            .find(|prim| prim.to_string() == name)
    }
}

impl std::ops::Deref for Prim {
    type Target = Primitive;

    fn deref(&self) -> &Primitive {
        self.0
    }
}

impl PartialEq for Prim {
    fn eq(&self, other: &Prim) -> bool {
        // The compiler is free to give one declaration two addresses.
        self.name == other.name && self.table == other.table
    }
}

impl Eq for Prim {}

impl std::hash::Hash for Prim {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

impl std::fmt::Display for Prim {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}.{}", self.table, self.name.to_lowercase())
    }
}

impl std::fmt::Debug for Prim {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, formatter)
    }
}
