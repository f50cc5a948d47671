//! What people write in Azoth out of habit.

use crate::lang::hint::{Hint, Site};

pub fn hint(site: &Site<'_>) -> Option<Hint> {
    let before = site.before.trim_end();
    let last_word = before.rsplit(|c: char| !c.is_alphanumeric()).next();
    let is_condition = matches!(last_word, Some("if" | "while"));
    let is_assignment = site.marked.split_once('=').is_some_and(|(target, value)| {
        let is_name = target
            .trim_end()
            .chars()
            .all(|c| c == '_' || c.is_alphanumeric());
        is_name && !value.starts_with(['=', '/'])
    });
    match site.marked {
        _ if is_condition && is_assignment => Some(Hint::Instead(
            "this condition is an assignment",
            "compare with `==`",
        )),
        "}" if !before.ends_with([';', '{', '}']) && !site.has_help => Hint::help(
            "a block gives a value with `=> value;`, and a function with `return value;`",
        ),
        "[" if before.ends_with(['=', '(', ',']) || last_word == Some("in") => {
            Hint::help("a list is written `#[1, 2, 3]`")
        }
        "print" | "println" | "printf" if site.is_called() && !before.ends_with('.') => {
            Hint::help("write `console.write_line(\"{value}\")`")
        }
        "length" | "len" if before.ends_with('.') && !site.has_help => {
            Hint::help("the number of items in a list is its `count`")
        }
        "float" | "double" | "f64"
            if before.ends_with([':', '>', '[']) || last_word == Some("as") =>
        {
            Hint::help("the types of floats are `float64` and `float32`")
        }
        _ => None,
    }
}
