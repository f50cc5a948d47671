//! Why compiling or running failed.

use std::fmt;

use jitc_runtime::FaultKind;

use super::{Message, Position};
use crate::diagnostic::Diagnostic;
use crate::driver::{Failure, Image};
use crate::source::{Origin, SourceMap, Span};
use crate::typed::CallSite;

/// How many callers a run-time error lists.
const CALLERS_SHOWN: usize = 12;

/// Why compiling or running failed. It displays as the command line would show it.
///
/// ```
/// use jitc::{Compiler, ErrorKind, Language};
///
/// let error = Compiler::new(Language::ExprTk).compile("1 + sqr(2, 3)").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Rejected);
/// let message = &error.messages()[0];
/// assert_eq!(message.text(), "unknown function `sqr`");
/// assert_eq!(message.position().unwrap().bytes, 4..7);
/// ```
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

/// These are boxed, so that a `Result` of a float fits in two registers.
#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    messages: Vec<Message>,
    bad_index: Option<(i64, usize)>,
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
    /// No machine code could be made, as where the system forbids executable memory. The
    /// [interpreter](crate::Engine::Interpreter) can still run the script.
    Codegen,
}

impl Error {
    fn new(kind: ErrorKind, messages: Vec<Message>) -> Error {
        Error(Box::new(Details {
            kind,
            messages,
            bad_index: None,
        }))
    }

    pub(super) fn rejected(messages: Vec<Message>) -> Error {
        Error::new(ErrorKind::Rejected, messages)
    }

    /// An error with no position.
    pub(super) fn plain(kind: ErrorKind, text: impl Into<String>) -> Error {
        let diagnostic = Diagnostic::error(Span::NONE, text);
        Error::new(kind, Message::all(vec![diagnostic], &SourceMap::default()))
    }

    pub(super) fn usage(text: String) -> Error {
        Error::plain(ErrorKind::Usage, text)
    }

    /// The error is placed in the innermost call that the user wrote, and lists its callers.
    #[cold]
    pub(super) fn of_run(failure: impl Into<Failure>, image: &Image) -> Error {
        let failure = failure.into();
        let kind = match failure.fault.kind() {
            FaultKind::Script | FaultKind::Index { .. } => ErrorKind::Runtime,
            FaultKind::Recursion => ErrorKind::Recursion,
            FaultKind::Memory => ErrorKind::Memory,
            FaultKind::Timeout => ErrorKind::Timeout,
            FaultKind::Cancelled => ErrorKind::Cancelled,
            FaultKind::Output(kind) => {
                return Error::plain(ErrorKind::Output(kind), failure.fault.message());
            }
            FaultKind::Usage => ErrorKind::Usage,
            FaultKind::Host => ErrorKind::Host,
            FaultKind::Codegen => ErrorKind::Codegen,
        };
        let is_users = |site: &&CallSite| {
            image
                .sources
                .file_of(site.span)
                .is_some_and(|f| f.origin != Origin::BuiltIn)
        };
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
        if sites.len() > CALLERS_SHOWN + 1 {
            diagnostic = diagnostic.with_note("and in further calls");
        }
        let mut error = Error::new(kind, Message::all(vec![diagnostic], &image.sources));
        if let FaultKind::Index { index, length } = failure.fault.kind() {
            error.0.bad_index = Some((index, length));
        }
        error
    }

    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The index and the length, if the run failed because the one was out of range.
    pub fn bad_index(&self) -> Option<(i64, usize)> {
        self.0.bad_index
    }

    /// Each error, and any warnings, in the order in which they were found.
    pub fn messages(&self) -> &[Message] {
        &self.0.messages
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(
            &self
                .messages()
                .iter()
                .map(Message::to_string)
                .collect::<Vec<_>>()
                .join("\n\n"),
        )
    }
}

impl std::error::Error for Error {}
