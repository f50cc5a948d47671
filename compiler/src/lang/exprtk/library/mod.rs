//! The built-in names.

pub mod formula;
mod special;
pub mod vecops;

use std::sync::LazyLock;

use formula::Formula;
use rustc_hash::FxHashMap;
use vecops::Routine;

/// The tolerance of `equal`.
const EPSILON: f64 = 1e-10;
/// The same in single precision.
const SINGLE_EPSILON: f64 = 1e-6;

#[derive(Clone, Copy)]
pub enum BuiltIn {
    Constant(f64),
    Function(&'static Formula),
    Print { ends_line: bool },
    Routine(&'static Routine),
}

const OTHERS: [(&str, BuiltIn); 5] = [
    ("pi", BuiltIn::Constant(std::f64::consts::PI)),
    ("epsilon", BuiltIn::Constant(EPSILON)),
    ("inf", BuiltIn::Constant(f64::INFINITY)),
    ("print", BuiltIn::Print { ends_line: false }),
    ("println", BuiltIn::Print { ends_line: true }),
];

static BY_NAME: LazyLock<FxHashMap<&str, BuiltIn>> = LazyLock::new(|| {
    let functions = formula::FUNCTIONS
        .iter()
        .map(|&(name, formula)| (name, BuiltIn::Function(formula)));
    let routines = vecops::ROUTINES
        .iter()
        .map(|routine| (routine.name, BuiltIn::Routine(routine)));
    functions.chain(routines).chain(OTHERS).collect()
});

/// What a name in lower case stands for.
pub fn find(name: &str) -> Option<BuiltIn> {
    match name.strip_prefix("$f") {
        Some(digits) if digits.len() == 2 => special::FUNCTIONS
            .get(digits.parse::<usize>().ok()?)
            .map(BuiltIn::Function),
        _ => BY_NAME.get(name).copied(),
    }
}

/// Every name but those of the numbered functions.
pub fn names<'a>() -> impl Iterator<Item = &'a str> {
    BY_NAME.keys().copied()
}
