//! What people write in ExprTk out of habit.

use crate::lang::hint::{Hint, Site};

pub fn hint(site: &Site<'_>) -> Option<Hint> {
    let name = site.marked;
    let before = site.before.trim_end();
    let opens_list = || {
        let (head, _) = before.rsplit_once('{')?;
        let mut declaration = head.trim_end().strip_suffix(":=")?.split_whitespace().rev();
        let is_plain = !declaration.next()?.ends_with(']');
        Some(is_plain && declaration.next()?.ends_with("var"))
    };
    match name {
        "len" | "length" | "size" if site.is_unknown && site.is_called() => {
            Hint::help("the length of a vector or string `v` is `v[]`")
        }
        _ if site.is_unknown && !site.is_called() && !site.has_help => Hint::help(format!(
            "`var {name} := ...` declares it, and `--var {name}=...` gives it a value"
        )),
        _ if before.ends_with("++") || before.ends_with("--") => {
            Hint::help("there is no `++` or `--`; write `i += 1` or `i -= 1`")
        }
        "," if opens_list() == Some(true) => {
            Hint::help("a vector needs its size, as in `var v[3] := {1, 2, 3}`")
        }
        _ => None,
    }
}
