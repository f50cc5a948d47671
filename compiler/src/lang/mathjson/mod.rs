//! The MathJSON front end.
//!
//! [`json`] reads the text, [`term`] sees expressions in it, [`resolve`] binds their names and finds
//! every error, and [`emit`] infers types and translates.

mod emit;
mod json;
mod number;
mod operator;
mod resolve;
mod term;
#[cfg(test)]
mod tests;
mod tree;
mod ty;

use std::sync::Arc;

use super::interface::{Checker, FrontEnd, Mode, Type, Unit};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::source::{Origin, SourceFile, SourceMap, Span};
use crate::typed::FuncId;

#[derive(Default)]
pub struct MathJson {
    /// The variables that commands at a prompt have made, oldest first.
    lasting: Vec<(String, emit::Storage)>,
    /// How many of them there were before the last command.
    lasting_before: usize,
    exports: Vec<(String, FuncId)>,
}

impl FrontEnd for MathJson {
    fn check(&mut self, checker: &mut Checker<'_>, file: &Arc<SourceFile>) -> Unit {
        self.lasting_before = self.lasting.len();
        let is_blank = checker.environment.mode == Mode::Interactive && file.text.trim().is_empty();
        let document = if is_blank {
            Some(json::Document::nothing())
        } else {
            json::parse(file, checker.diagnostics)
        };
        let Some(document) = document else {
            return Unit::default();
        };
        let lasting = self.lasting.iter().map(|variable| variable.0.as_str());
        let (tree, free_variables) = resolve::resolve(&document, checker, lasting, checker.exports);
        if checker.diagnostics.has_errors() {
            return Unit {
                free_variables,
                ..Unit::default()
            };
        }
        let emitted = emit::emit(&tree, checker.builder, checker.environment, &self.lasting);
        self.lasting.extend(emitted.lasting);
        self.exports = emitted.exports;
        Unit {
            free_variables,
            ..emitted.unit
        }
    }

    fn undo(&mut self, first_unfinished: usize) {
        if first_unfinished == 0 {
            self.lasting.truncate(self.lasting_before);
        }
    }

    fn export(&mut self, checker: &mut Checker<'_>, name: &str, _: &[Type]) -> Option<FuncId> {
        let position = self.exports.iter().position(|export| export.0 == name);
        if position.is_none() {
            let error = Diagnostic::error(
                Span::NONE,
                format!("there is no function `{name}` to export"),
            );
            checker
                .diagnostics
                .report(error.with_help("assign it in the outermost `Block`"));
        }
        Some(self.exports.remove(position?).1)
    }

    fn is_incomplete(&self, text: &str) -> bool {
        let Ok(file) = SourceMap::default().add("", Origin::Text, text.to_owned()) else {
            return false;
        };
        let mut diagnostics = Diagnostics::default();
        json::parse(&file, &mut diagnostics);
        !text.trim().is_empty()
            && diagnostics
                .into_vec()
                .first()
                .is_some_and(|error| error.message.ends_with(json::THE_END))
    }

    fn names(&self) -> Vec<String> {
        let lasting = self.lasting.iter().map(|variable| variable.0.clone());
        operator::names()
            .map(str::to_owned)
            .chain(lasting)
            .collect()
    }
}
