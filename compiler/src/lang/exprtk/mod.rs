//! The ExprTk front end.
//!
//! How a text parses depends on what its names stand for: `x[3]` is an element if `x` is a vector
//! and a product if it is a number. So [`syntax`] stops at tokens, and [`check`] parses them as it
//! checks, into a resolved [`tree`]. Only a tree without errors goes on to [`emit`].

mod check;
mod emit;
mod kind;
mod library;
mod syntax;
mod term;
#[cfg(test)]
mod tests;
mod tree;

use std::sync::Arc;

use check::scope::Scope;

use super::hint::{Hint, Site};
use super::interface::{Context, FrontEnd, LineScanner, Mode, Type, Unit};
use super::parameter::Definition;
use crate::diagnostic::{Common, Namespace};
use crate::source::{SourceFile, Span};
use crate::typed::FuncId;

#[derive(Default)]
pub struct ExprTk {
    /// The host's names, and the variables of earlier lines at a prompt. The first unit makes it.
    scope: Option<Scope>,
}

impl FrontEnd for ExprTk {
    fn check(&mut self, context: &mut Context<'_>, file: &Arc<SourceFile>) -> Unit {
        let mut unit = Unit::default();
        let scope = self
            .scope
            .get_or_insert_with(|| Scope::of_host(context, &mut unit.inputs));
        let checked = check::check(context, file, scope);
        if context.environment.mode == Mode::Interactive {
            scope.keep_line();
        } else {
            scope.close(0);
        }
        unit.free_variables = checked.free_variables;
        if let Some(root) = checked.root.filter(|_| !context.diagnostics.has_errors()) {
            emit::emit(context, &checked.tree, root, &mut unit);
        }
        unit
    }

    fn undo(&mut self, first_unfinished: usize) {
        if let Some(scope) = &mut self.scope
            && first_unfinished == 0
        {
            scope.forget_line();
        }
    }

    fn export(&mut self, context: &mut Context<'_>, name: &str, _: &[Type]) -> Option<FuncId> {
        let error = Common::Unknown(Namespace::Function, name).at(Span::NONE);
        context
            .diagnostics
            .report(error.with_note("ExprTk has no way to define a function"));
        None
    }

    fn definition(&self, file: &SourceFile, name: &str) -> Option<Definition> {
        syntax::parameter::definition(file, name)
    }

    fn hint(&self, site: &Site<'_>) -> Option<Hint> {
        syntax::hint::hint(site)
    }

    fn line_scanner(&self) -> Box<dyn LineScanner> {
        Box::new(syntax::lexer::Lines::default())
    }

    fn names(&self) -> Vec<String> {
        let words = syntax::WORDS.map(|entry| entry.0);
        let variables = self.scope.iter().flat_map(Scope::names);
        variables
            .chain(words)
            .chain(library::names())
            .map(str::to_owned)
            .collect()
    }
}
