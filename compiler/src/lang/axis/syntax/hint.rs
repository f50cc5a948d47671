//! What people write in axis out of habit.

use crate::lang::hint::{Hint, Site};

const UPDATES: [&str; 4] = ["+=", "-=", "*=", "/="];

pub fn hint(site: &Site<'_>) -> Option<Hint> {
    let line = site.line_before().trim_start();
    let starts_line =
        |mark: &str| line.starts_with(mark) || line.is_empty() && site.marked.starts_with(mark);
    let earlier_lines = site.before[..site.before.len() - line.len()].trim_end();
    let after_name = site
        .marked
        .trim_start_matches(|c: char| c == '_' || c.is_alphanumeric());
    let is_update = |text: &str| {
        UPDATES
            .iter()
            .any(|mark| text.trim_start().starts_with(mark))
    };
    match site.marked {
        _ if starts_line("//") => Some(Hint::Instead(
            "`//` does not start a comment",
            "put a comment between braces: `{ like this }`",
        )),
        "=" if line.starts_with("set ") && earlier_lines.ends_with(';') => Some(Hint::Instead(
            "this definition is inside the command before it",
            "remove the `;` that ends the line before; a line end is enough",
        )),
        _ if after_name != site.marked && is_update(after_name) => {
            Hint::help("to change a variable, write `+:=`, `-:=`, `*:=` or `/:=`")
        }
        "len" if site.is_called() && !site.before.contains("set len") => {
            Hint::help("the length of `v` is `#v`")
        }
        "." if site.before.ends_with('.') || site.after.starts_with('.') => {
            Hint::help("to count from 1 to 10, write `for i:10 from 1 do ... od`")
        }
        "'" => Hint::help("a string stands between double quotes"),
        label if label.starts_with('\'') && site.after.starts_with('\'') => {
            Hint::help("a string stands between double quotes")
        }
        "exit" if site.is_unknown => Hint::help("`quit` ends a script or a session"),
        _ => None,
    }
}
