//! Errors and warnings as a host sees them.

use std::fmt;
use std::ops::Range;

use jitc_runtime::FaultKind;

use crate::diagnostic::{Diagnostic, Severity, render};
use crate::driver::{Failure, Image};
use crate::source::{Origin, SourceMap, Span};
use crate::typed::CallSite;

/// How many callers a run-time error lists.
const CALLERS_SHOWN: usize = 12;

/// Why compiling or running failed. It displays as the command line would show it.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    messages: Vec<Message>,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The source could not be read, or has errors. Nothing ran.
    Rejected,
    /// The host named something that does not exist, or gave a value of the wrong type.
    Usage,
    /// The script failed while running.
    Runtime,
    /// The script recursed too deeply.
    Recursion,
    /// The script needed more memory than it may have.
    Memory,
    /// The run reached its time limit.
    Timeout,
    /// The run was cancelled.
    Cancelled,
    /// The output could not be written.
    Output(std::io::ErrorKind),
    /// A host function failed or panicked.
    Host,
}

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
    /// Its bytes in the text as UTF-8, with `\n` for each line end.
    pub bytes: Range<usize>,
}

impl Position {
    fn of(span: Span, sources: &SourceMap) -> Option<Position> {
        let file = sources.file_of(span)?;
        let bytes = file.range(span);
        let (line, column) = file.line_and_column(bytes.start);
        Some(Position { file: file.name.clone(), line, column, bytes })
    }
}

impl fmt::Display for Position {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Message {
    pub(super) fn all(diagnostics: Vec<Diagnostic>, sources: &SourceMap) -> Vec<Message> {
        diagnostics.into_iter().map(|diagnostic| Message { diagnostic, sources: sources.clone() }).collect()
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

impl Error {
    pub(super) fn rejected(messages: Vec<Message>) -> Error {
        Error { kind: ErrorKind::Rejected, messages }
    }

    /// An error with no position.
    pub(super) fn plain(kind: ErrorKind, text: impl Into<String>) -> Error {
        Error {
            kind,
            messages: Message::all(vec![Diagnostic::error(Span::NONE, text)], &SourceMap::default()),
        }
    }

    /// The error is placed in the innermost call that the user wrote, and lists its callers.
    pub(super) fn of_run(failure: Failure, image: &Image) -> Error {
        let kind = match failure.fault.kind() {
            FaultKind::Script => ErrorKind::Runtime,
            FaultKind::Recursion => ErrorKind::Recursion,
            FaultKind::Memory => ErrorKind::Memory,
            FaultKind::Timeout => ErrorKind::Timeout,
            FaultKind::Cancelled => ErrorKind::Cancelled,
            FaultKind::Output(kind) => return Error::plain(ErrorKind::Output(kind), failure.fault.message()),
            FaultKind::Host => ErrorKind::Host,
        };
        let is_users =
            |site: &&CallSite| image.sources.file_of(site.span).is_some_and(|f| f.origin != Origin::BuiltIn);
        let mut sites: Vec<&CallSite> = failure.trace.iter().filter(is_users).collect();
        sites.dedup();
        let span = sites.first().map_or(Span::NONE, |site| site.span);
        let mut diagnostic = Diagnostic::error(span, failure.fault.message());
        for pair in sites.windows(2).take(CALLERS_SHOWN) {
            let name = &image.program.functions[pair[0].function].name;
            if let Some(position) = Position::of(pair[1].span, &image.sources) {
                diagnostic = diagnostic.with_note(format!("in `{name}`, called at {position}"));
            }
        }
        Error { kind, messages: Message::all(vec![diagnostic], &image.sources) }
    }

    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Each error, and any warnings, in the order in which they were found.
    pub fn messages(&self) -> &[Message] {
        &self.messages
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.messages.iter().map(Message::to_string).collect::<Vec<_>>().join("\n\n"))
    }
}

impl std::error::Error for Error {}
