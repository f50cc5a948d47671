//! Errors and warnings about a place in the source, as a host sees them.

use std::fmt;
use std::ops::Range;

use crate::diagnostic::{Diagnostic, Severity, render};
use crate::source::{SourceMap, Span};

/// One error or warning. It displays with its marked source.
#[derive(Clone)]
pub struct Message {
    diagnostic: Diagnostic,
    sources: SourceMap,
}

/// A stretch of source text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position {
    /// The file's name.
    pub file: String,
    /// The line on which it starts, from 1.
    pub line: usize,
    /// The column at which it starts, in characters, from 1.
    pub column: usize,
    /// The line on which it ends.
    pub end_line: usize,
    /// The column just after its last character.
    pub end_column: usize,
    /// Its bytes in the text as UTF-8, with `\n` for each line end.
    pub bytes: Range<usize>,
}

impl Position {
    pub(super) fn of(span: Span, sources: &SourceMap) -> Option<Position> {
        let file = sources.file_of(span)?;
        let bytes = file.range(span);
        let (line, column) = file.line_and_column(bytes.start);
        let (end_line, end_column) = file.line_and_column(bytes.end);
        Some(Position {
            file: file.name.clone(),
            line,
            column,
            end_line,
            end_column,
            bytes,
        })
    }
}

impl fmt::Display for Position {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Message {
    pub(super) fn all(diagnostics: Vec<Diagnostic>, sources: &SourceMap) -> Vec<Message> {
        diagnostics
            .into_iter()
            .map(|diagnostic| Message {
                diagnostic,
                sources: sources.clone(),
            })
            .collect()
    }

    /// What is wrong, without the position or the source.
    pub fn text(&self) -> &str {
        &self.diagnostic.message
    }

    /// Whether this is only a warning.
    pub fn is_warning(&self) -> bool {
        self.diagnostic.severity == Severity::Warning
    }

    /// The source that the message is about.
    pub fn position(&self) -> Option<Position> {
        Position::of(self.diagnostic.span, &self.sources)
    }

    /// The text at that position, or an empty string.
    pub fn marked(&self) -> &str {
        let span = self.diagnostic.span;
        self.sources
            .file_of(span)
            .map_or("", |file| &file.text[file.range(span)])
    }

    /// Further facts. For a run-time error these are the active calls, innermost first.
    pub fn notes(&self) -> &[String] {
        &self.diagnostic.notes
    }

    /// What the user could do about it.
    pub fn help(&self) -> Option<&str> {
        self.diagnostic.help.as_deref()
    }

    /// The message with its marked source, with or without terminal colours.
    pub fn render(&self, colour: bool) -> String {
        render::render(&self.diagnostic, &self.sources, colour)
    }
}

impl fmt::Display for Message {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.render(false))
    }
}

impl fmt::Debug for Message {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
