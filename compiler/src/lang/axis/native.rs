//! The operations that a `native` line of the prelude can name.

use crate::typed::prim::{Prim, float, format, int, io, random, rat, row, text, vector};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Native {
    /// A primitive on the components of the argument.
    Prim(Prim),
    /// A comparison of integers, applied to the argument and zero.
    WithZero(Prim),
    /// A comparison of integers, applied to the order of the two arguments and zero.
    Ordered(Prim),
    /// -1, 0 or 1, for two keys of a `Pol`.
    Compare,
    /// The argument under another type that is stored in the same way.
    Same,
    Field(usize),
    Negate,
    /// Adds one entry at the end of a row.
    Suffix,
    /// As `Suffix`, for a vec, whose entries have 32 bits.
    SuffixNarrow,
    /// A row of integers as a vec, if they fit.
    NarrowRow,
    /// Joins a row of rows.
    Join,
    /// Whether two strings are equal, or else whether they differ.
    SameText(bool),
    /// The first byte of a string, or -1.
    Code,
    /// A byte of a string.
    Byte,
    /// A rational from an integer, or from parts in lowest terms.
    Fraction,
    NewCell,
    ReadCell,
    WriteCell,
    Print,
    Prints,
    ToString,
    Error,
}

impl Native {
    pub fn named(name: &str) -> Native {
        match name.split_once('.').unwrap_or(("", name)) {
            ("zero", test) => Native::WithZero(primitive("int", test)),
            ("ordered", test) => Native::Ordered(primitive("int", test)),
            ("", "compare") => Native::Compare,
            ("", "same") => Native::Same,
            ("", "first") => Native::Field(0),
            ("", "second") => Native::Field(1),
            ("", "negate") => Native::Negate,
            ("", "suffix") => Native::Suffix,
            ("", "suffix_narrow") => Native::SuffixNarrow,
            ("", "narrow_row") => Native::NarrowRow,
            ("", "join") => Native::Join,
            ("", "same_text") => Native::SameText(true),
            ("", "other_text") => Native::SameText(false),
            ("", "code") => Native::Code,
            ("", "byte") => Native::Byte,
            ("", "fraction") => Native::Fraction,
            ("cell", "new") => Native::NewCell,
            ("cell", "read") => Native::ReadCell,
            ("cell", "write") => Native::WriteCell,
            ("", "print") => Native::Print,
            ("", "prints") => Native::Prints,
            ("", "to_string") => Native::ToString,
            ("", "error") => Native::Error,
            (table, name) => Native::Prim(primitive(table, name)),
        }
    }
}

fn primitive(table: &str, name: &str) -> Prim {
    let found = PRIMITIVES
        .iter()
        .find(|entry| entry.0 == table && entry.1.eq_ignore_ascii_case(name));
    *found
        .unwrap_or_else(|| panic!("internal error: the prelude has no native `{table}.{name}`"))
        .2
}

macro_rules! primitives {
    ($($table:ident { $($name:ident)* })*) => {
        static PRIMITIVES: &[(&str, &str, &Prim)] =
            &[$($((stringify!($table), stringify!($name), &$table::$name),)*)*];
    };
}

primitives! {
    int {
        ADD SUB MUL DIV_FLOOR MOD_FLOOR EQ NE LT LE GT GE AND OR XOR SHIFT_LEFT SHIFT_RIGHT POW GCD
        BIT_LENGTH COUNT_ONES TO_FLOAT
    }
    row { LENGTH CONCAT SLICE REVERSE }
    rat { NEW ADD SUB MUL DIV TO_FLOAT }
    text { FROM_BYTE }
    format { PRINTF }
    random { UNIFORM }
    vector { SORT }
    float {
        ADD SUB MUL DIV EQ NE LT LE GT GE ABS SQRT FLOOR CEIL ROUND TO_INT POW ATAN2 HYPOT ERF ERFC
        EXP EXPM1 LOG LOG1P LOG2 LOG10 CBRT SIN COS TAN ASIN ACOS ATAN SINH COSH TANH ASINH ACOSH ATANH
    }
    io { ELAPSED_MS }
}
