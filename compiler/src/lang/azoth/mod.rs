//! The Azoth front end.
//!
//! [`syntax`] gives a tree, which [`check`] walks once. The type of every expression is known when it
//! has been checked, so there is no checked tree: the walk builds the typed AST as it goes, and leaves
//! to [`emit`] the longer pieces of code, which can have no errors.

mod check;
mod emit;
mod syntax;
#[cfg(test)]
mod tests;

mod types;

use std::sync::Arc;

use super::hint::{Hint, Site};
use super::interface::{Context, FrontEnd, LineScanner, Type, Unit};
use super::parameter::Definition;

use crate::source::SourceFile;
use crate::typed::FuncId;

#[derive(Default)]
pub struct Azoth {
    definitions: check::Definitions,
}

impl FrontEnd for Azoth {
    fn check(&mut self, context: &mut Context<'_>, file: &Arc<SourceFile>) -> Unit {
        let tokens = syntax::tokenise(file, context.diagnostics);
        let tree = syntax::parse(file, &tokens, context.environment.mode, context.diagnostics);
        check::Checker::new(&mut self.definitions, context, &tree).unit()
    }

    fn undo(&mut self, first_unfinished: usize) {
        self.definitions.undo(first_unfinished);
    }

    fn export(&mut self, context: &mut Context<'_>, name: &str, params: &[Type]) -> Option<FuncId> {
        check::Checker::new(&mut self.definitions, context, &syntax::Tree::default())
            .export(name, params)
    }

    fn definition(&self, file: &SourceFile, name: &str) -> Option<Definition> {
        syntax::parameter::definition(file, name)
    }

    fn hint(&self, site: &Site<'_>) -> Option<Hint> {
        syntax::hint::hint(site)
    }

    fn line_scanner(&self) -> Box<dyn LineScanner> {
        Box::new(syntax::Lines::default())
    }

    fn names(&self) -> Vec<String> {
        let built_in = syntax::keywords().chain(check::BUILT_IN_NAMES.iter().copied());
        let types = types::Ty::all_named().map(|entry| entry.1);
        built_in
            .chain(types)
            .chain(self.definitions.names())
            .map(str::to_owned)
            .collect()
    }
}
