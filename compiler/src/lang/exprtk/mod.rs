//! The ExprTk front end.
//!
//! How a text parses depends on what its names stand for: `x[3]` is an element if `x` is a vector
//! and a product if it is a number. So [`parse`] checks as it reads, and gives a resolved [`tree`].
//! Only a tree without errors goes on to [`emit`], which knows how each value will be used.

mod emit;
mod lexer;
mod library;
mod parse;
mod scope;
mod term;
#[cfg(test)]
mod tests;
mod tree;

use std::sync::Arc;

use scope::Scope;

use super::interface::{Checker, FrontEnd, Mode, Type, Unit};
use crate::diagnostic::Diagnostic;
use crate::source::{SourceFile, Span};
use crate::typed::FuncId;

#[derive(Default)]
pub struct ExprTk {
    /// The host's names, and the variables of earlier lines at a prompt. The first unit makes it.
    scope: Option<Scope>,
    before_last_unit: Option<Scope>,
}

impl FrontEnd for ExprTk {
    fn check(&mut self, checker: &mut Checker<'_>, file: &Arc<SourceFile>) -> Unit {
        let mut unit = Unit::default();
        let scope = self
            .scope
            .get_or_insert_with(|| Scope::of_host(checker, &mut unit.inputs));
        let interactive = checker.environment.mode == Mode::Interactive;
        self.before_last_unit = interactive.then(|| scope.clone());

        let parsed = parse::program(checker, file, scope);
        if interactive {
            scope.keep_declared();
        } else {
            scope.close(0);
        }
        unit.free_variables = parsed.free_variables;
        if let Some(root) = parsed.root.filter(|_| !checker.diagnostics.has_errors()) {
            let (step, result) = emit::program(checker, &parsed.tree, root);
            unit.steps.push(step);
            unit.result = result;
        }
        unit
    }

    fn undo(&mut self, first_unfinished: usize) {
        if let Some(scope) = self
            .before_last_unit
            .take()
            .filter(|_| first_unfinished == 0)
        {
            self.scope = Some(scope);
        }
    }

    fn export(&mut self, checker: &mut Checker<'_>, name: &str, _: &[Type]) -> Option<FuncId> {
        let error = Diagnostic::error(
            Span::NONE,
            format!("the script defines no function `{name}`"),
        );
        checker
            .diagnostics
            .report(error.with_note("ExprTk has no way to define a function"));
        None
    }

    fn is_incomplete(&self, text: &str) -> bool {
        lexer::is_incomplete(text)
    }

    fn names(&self) -> Vec<String> {
        let words = lexer::WORDS.map(|entry| entry.0);
        let variables = self.scope.iter().flat_map(Scope::names);
        variables
            .chain(words)
            .chain(library::names())
            .map(str::to_owned)
            .collect()
    }
}
