//! What a host can give an ExprTk formula under a name, besides inputs.

use std::ops::Range;
use std::sync::Arc;

use jitc_runtime::host::call::{Generic, ItemKind};
use jitc_runtime::host::{HostText, OfFloats};

/// What a name in an ExprTk formula stands for: the host's own memory, a constant or a function.
#[derive(Clone)]
pub struct Symbol {
    pub(crate) kind: SymbolKind,
    pub(crate) is_read_only: bool,
    pub(crate) is_pure: bool,
}

#[derive(Clone)]
pub enum SymbolKind {
    Constant(f64),
    Memory(Memory),
    Function(OfFloats),
    /// With its signatures, as in `V|VTT`.
    Generic(Arc<str>, Arc<dyn Generic>),
    Script(Arc<Script>),
    /// A constant or a function of a package, by its usual name.
    BuiltIn(Arc<str>),
}

/// The addresses are [encoded](jitc_runtime::host::encode).
#[derive(Clone)]
pub enum Memory {
    Numbers {
        address: i64,
        shape: Shape,
        /// The bytes of each: 8 or 4.
        size: usize,
    },
    Text(Arc<Box<dyn HostText>>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    One,
    Fixed(usize),
    /// The address is that of a `View`.
    View,
}

impl Memory {
    /// The bytes that its numbers may take.
    pub fn extent(&self) -> Range<u64> {
        let Memory::Numbers {
            address,
            shape,
            size,
        } = *self
        else {
            return 0..0;
        };
        let start = 2 * address as u64;
        match shape {
            Shape::One => start..start + size as u64,
            Shape::Fixed(length) => start..start + (length * size) as u64,
            Shape::View => 0..u64::MAX,
        }
    }
}

/// A function that is written in ExprTk.
pub struct Script {
    /// Two with the same identity are one function.
    pub identity: usize,
    pub params: Vec<String>,
    pub body: String,
    /// For the names in its body.
    pub resolver: Resolver,
}

/// Why a [resolver](crate::Compiler::resolver) is asked about a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Use {
    /// The formula uses the name, and has not declared it.
    Free,
    /// It calls this built-in function. An answer takes that one's place.
    BuiltIn,
    /// It declares a variable of this kind, which is an error if there is an answer.
    Declared(ItemKind),
    /// It has a loop, and the name is `for`, `while` or `repeat`. The answer may be a function of one
    /// number. That is called before each iteration with the count so far, and ends the loop by giving 0.
    Loop,
    /// It has an `assert`. The answer may be a generic function with the signature `SSST`. Where the
    /// assertion fails, that is called in place of an error, with the text of the condition, the
    /// message, the identifier and the offset of the condition; and the assertion gives 0.
    Assert,
    /// It has a `return`. The answer may be a generic function, which is then given the list; and the
    /// program gives NaN.
    Return,
}

pub type Resolver = Arc<dyn Fn(&str, Use) -> Option<Symbol> + Send + Sync>;

/// The part of ExprTk that a host allows.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Dialect {
    /// Whether `x` and `X` are two names. Keywords and built-in functions are then in lower case.
    pub is_case_sensitive: bool,
    /// Whether `2x` is an error.
    pub refuses_implied_products: bool,
    /// Keywords, operators and built-in functions that may not be used, such as `while`, `:=` or `sin`.
    pub disabled: Vec<String>,
    /// Whether each literal and each step of the arithmetic is rounded to an `f32`.
    pub is_single_precision: bool,
    /// The deepest recursion of the parser, which goes one level down for an expression and another
    /// for its operand. So `x` takes two levels, `x + y` three, and `(x)` four.
    pub deepest_recursion: Option<usize>,
    /// The most operations that an operator and its operands may nest. `a + b + c` has two.
    pub deepest_operation: Option<usize>,
    /// The most elements in a declared vector.
    pub longest_vector: Option<usize>,
}
