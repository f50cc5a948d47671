//! What people write in MathJSON out of habit.

use crate::lang::hint::{Hint, Site};

const SIGNS: [(&str, &str); 11] = [
    ("+", "Add"),
    ("-", "Subtract"),
    ("*", "Multiply"),
    ("/", "Divide"),
    ("^", "Power"),
    ("=", "Equal"),
    ("==", "Equal"),
    ("<", "Less"),
    (">", "Greater"),
    ("<=", "LessEqual"),
    (">=", "GreaterEqual"),
];

pub fn hint(site: &Site<'_>) -> Option<Hint> {
    let name = site.marked.strip_prefix('"')?.strip_suffix('"')?;
    let is_head = site.before.trim_end().ends_with('[');
    if is_head {
        let (sign, operator) = SIGNS.iter().find(|entry| entry.0 == name)?;
        return Hint::help(format!(
            "operators have names: `{sign}` is `\"{operator}\"`"
        ));
    }
    if !site.is_unknown || site.has_help {
        return None;
    }
    Hint::help(format!(
        "`--var {name}=...` gives it a value; a string has quotes of its own, as in `\"'{name}'\"`"
    ))
}
