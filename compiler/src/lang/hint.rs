//! Advice for mistakes that are habits from other languages.
//!
//! Such a mistake can fail in many places of a parser or checker, and often for a reason that is far
//! from its cause. So it is recognised afterwards, by the text around the error.

use crate::diagnostic::{Diagnostic, Severity};
use crate::source::{SourceFile, Span};

/// The place of an error.
pub struct Site<'a> {
    /// All the text before the marked part.
    pub before: &'a str,
    pub marked: &'a str,
    /// All the text after it.
    pub after: &'a str,
    /// Whether the marked part is a name that nothing defines.
    pub is_unknown: bool,
    /// Whether the error already has advice, such as a name that is spelled alike.
    pub has_help: bool,
}

pub enum Hint {
    /// The error is right, and this is what to do about it.
    Help(String),
    /// The error would mislead. This is what is wrong, and what to do about it.
    Instead(&'static str, &'static str),
}

impl Hint {
    pub fn help(text: impl Into<String>) -> Option<Hint> {
        Some(Hint::Help(text.into()))
    }
}

impl Site<'_> {
    /// The marked part's line, up to that part.
    pub fn line_before(&self) -> &str {
        self.before.rsplit('\n').next().unwrap_or_default()
    }

    pub fn is_called(&self) -> bool {
        self.after.trim_start().starts_with('(')
    }
}

/// Gives an error in `file` the hint that `find` has for it. `unknown` are the free variables.
pub fn apply(
    error: &mut Diagnostic,
    file: &SourceFile,
    unknown: &[String],
    find: impl FnOnce(&Site<'_>) -> Option<Hint>,
) {
    let whole = file.span(0..file.text.len());
    let is_inside = |span: Span| whole.start <= span.start && span.end <= whole.end;
    if error.severity != Severity::Error || !is_inside(error.span) {
        return;
    }
    let range = file.range(error.span);
    let marked = &file.text[range.clone()];
    let site = Site {
        before: &file.text[..range.start],
        marked,
        after: &file.text[range.end..],
        is_unknown: unknown.iter().any(|name| name == marked.trim_matches('"')),
        has_help: error.help.is_some(),
    };
    match find(&site) {
        Some(Hint::Help(help)) => error.help = Some(help),
        Some(Hint::Instead(message, help)) => {
            *error = Diagnostic::error(error.span, message).with_help(help);
        }
        None => {}
    }
}
