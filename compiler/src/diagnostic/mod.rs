//! Errors and warnings, as data. [`render`] turns them into text.

mod common;
pub mod render;
pub mod words;

pub use common::{Common, Namespace};

use crate::source::Span;

/// How bad a diagnostic is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

/// One message about a place in the source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    /// What is wrong, in lower case and without a full stop.
    pub message: String,
    pub span: Span,
    /// Text under the marked source.
    pub label: Option<String>,
    /// Other places that explain the message.
    pub related: Vec<(Span, String)>,
    pub notes: Vec<String>,
    /// What the user could do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>) -> Self {
        let severity = Severity::Error;
        let message = message.into();
        Diagnostic {
            severity,
            message,
            span,
            label: None,
            related: Vec::new(),
            notes: Vec::new(),
            help: None,
        }
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Diagnostic {
            severity: Severity::Warning,
            ..Self::error(span, message)
        }
    }

    pub fn with_label(mut self, label: impl Into<String>) -> Self {
        self.label = Some(label.into());
        self
    }

    pub fn with_related(mut self, span: Span, label: impl Into<String>) -> Self {
        self.related.push((span, label.into()));
        self
    }

    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Offers the one of `known` that is nearest to the misspelt `name`, if any is near.
    pub fn with_suggestion<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match words::nearest(name, known) {
            Some(nearest) => self.with_help(format!("did you mean `{nearest}`?")),
            None => self,
        }
    }
}

/// The most errors, and the most warnings, that one run reports.
const MAX_REPORTED: usize = 100;

/// The diagnostics of one check, in the order in which they were found.
#[derive(Debug, Default)]
pub struct Diagnostics {
    reported: Vec<Diagnostic>,
    errors: usize,
    warnings: usize,
}

impl Diagnostics {
    /// Adds a diagnostic, unless it repeats an earlier one or there are too many.
    pub fn report(&mut self, diagnostic: Diagnostic) {
        let count = match diagnostic.severity {
            Severity::Error => &mut self.errors,
            Severity::Warning => &mut self.warnings,
        };
        if *count < MAX_REPORTED && !self.reported.contains(&diagnostic) {
            *count += 1;
            self.reported.push(diagnostic);
        }
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Whether further errors would be dropped, so that a front end may as well stop.
    pub fn is_full(&self) -> bool {
        self.errors == MAX_REPORTED
    }

    pub fn into_vec(self) -> Vec<Diagnostic> {
        self.reported
    }
}
