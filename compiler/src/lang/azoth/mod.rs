//! The Azoth front end: text, then tokens, then a syntax tree, which one pass checks and translates.

mod check;
mod lexer;
mod parser;
mod syntax;
#[cfg(test)]
mod tests;
mod token;
mod types;

use std::sync::Arc;

use super::interface::{Checker, FrontEnd, Type, Unit};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::source::{Origin, SourceFile, SourceMap, Span};
use crate::typed::FuncId;

#[derive(Default)]
pub struct Azoth {
    definitions: check::Definitions,
}

impl FrontEnd for Azoth {
    fn check(&mut self, checker: &mut Checker<'_>, file: &Arc<SourceFile>) -> Unit {
        let tokens = lexer::tokenise(file, checker.diagnostics);
        let tree = parser::parse(&tokens, checker.environment.mode, checker.diagnostics);
        check::Check::new(&mut self.definitions, checker, &tree).unit()
    }

    fn undo(&mut self, first_unfinished: usize) {
        self.definitions.undo(first_unfinished);
    }

    fn export(&mut self, checker: &mut Checker<'_>, name: &str, params: &[Type]) -> Option<FuncId> {
        check::Check::new(&mut self.definitions, checker, &syntax::Tree::default())
            .export(name, params)
    }

    fn is_incomplete(&self, text: &str) -> bool {
        let Ok(file) = SourceMap::default().add("", Origin::Text, text.to_owned()) else {
            return false;
        };
        let tokens = lexer::tokenise(&file, &mut Diagnostics::default());
        let open_brackets: isize = tokens.iter().map(|token| token.kind.nesting()).sum();
        // An unclosed string stays wrong on any further line, but an unclosed comment does not.
        if let Some(invalid) = tokens
            .iter()
            .find(|token| token.kind == token::Kind::Invalid)
        {
            return &text[file.range(invalid.span)] == "/*";
        }
        let mut diagnostics = Diagnostics::default();
        parser::parse(
            &tokens,
            super::interface::Mode::Interactive,
            &mut diagnostics,
        );
        let end = tokens.last().map(|end| end.span);
        open_brackets > 0 || diagnostics.into_vec().first().map(|error| error.span) == end
    }

    fn names(&self) -> Vec<String> {
        let built_in = token::KEYWORDS.iter().chain(check::BUILT_IN_NAMES).copied();
        let types = types::Ty::all_named().map(|entry| entry.1);
        built_in
            .chain(types)
            .chain(self.definitions.names())
            .map(str::to_owned)
            .collect()
    }
}

/// The error for a feature of Azoth that jitc does not run.
fn unsupported(span: Span, feature: &str) -> Diagnostic {
    Diagnostic::error(
        span,
        format!("{feature} is outside the subset of Azoth that jitc runs"),
    )
}
