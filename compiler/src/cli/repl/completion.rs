//! Completes the name before the cursor.

use rustyline::completion::Completer;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};

/// The names that a session knows.
pub struct Names(pub Vec<String>);

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let before = &line[..cursor];
        let word = &before[before
            .trim_end_matches(|c: char| c.is_alphanumeric() || c == '_')
            .len()..];
        // In ExprTk a number multiplies the name that follows it.
        let word = word.trim_start_matches(|c: char| c.is_ascii_digit());
        let fits = |name: &&String| !word.is_empty() && name.starts_with(word);
        Ok((
            cursor - word.len(),
            self.0.iter().filter(fits).cloned().collect(),
        ))
    }
}

impl Hinter for Names {
    type Hint = String;
}

impl Highlighter for Names {}
impl Validator for Names {}
impl Helper for Names {}
