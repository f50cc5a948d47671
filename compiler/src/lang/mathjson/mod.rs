//! The MathJSON front end.
//!
//! [`syntax`] reads the JSON, and sees expressions in it. [`check`] binds their names, and gives a
//! [`tree`] in which both dialects are one. No program is rejected for its types, so [`emit`] infers
//! them as it translates.

mod check;
mod emit;
mod number;
mod operator;
mod syntax;
#[cfg(test)]
mod tests;
mod tree;
mod ty;

use std::sync::Arc;

use jitc_runtime::notation::composed;

use super::hint::{Hint, Site};
use super::interface::{Context, FrontEnd, LineScanner, Mode, Type, Unit};
use super::parameter::Definition;
use crate::diagnostic::{Common, Namespace};
use crate::source::{SourceFile, Span};
use crate::typed::FuncId;

#[derive(Default)]
pub struct MathJson {
    earlier: check::Earlier,
    /// How many variables that had before the last unit.
    count_before: usize,
    emitted: emit::Emitted,
}

impl FrontEnd for MathJson {
    fn check(&mut self, context: &mut Context<'_>, file: &Arc<SourceFile>) -> Unit {
        self.count_before = self.earlier.count();
        let is_blank = context.environment.mode == Mode::Interactive && file.text.trim().is_empty();
        let document = if is_blank {
            Some(syntax::Document::nothing())
        } else {
            syntax::parse(file, context.diagnostics)
        };
        let Some(document) = document else {
            return Unit::default();
        };
        let host = check::HostNames::new(context);
        let (tree, free_variables) = check::check(context, &document, &host, &self.earlier);
        let mut unit = Unit::default();
        if !context.diagnostics.has_errors() {
            unit = emit::emit(context, &tree, &mut self.emitted);
            let lasting = tree.new_lasting_variables(self.count_before == 0);
            let lasting: Vec<(String, bool)> = lasting
                .map(|id| &tree.variables[id])
                .map(|variable| (variable.name.to_owned(), variable.function.is_some()))
                .collect();
            for (name, is_function) in lasting {
                self.earlier.push(name, is_function);
            }
        }
        Unit {
            free_variables,
            ..unit
        }
    }

    fn undo(&mut self, first_unfinished: usize) {
        if first_unfinished == 0 {
            self.earlier.truncate(self.count_before);
            self.emitted.lasting.truncate(self.count_before);
        }
    }

    fn export(&mut self, context: &mut Context<'_>, name: &str, _: &[Type]) -> Option<FuncId> {
        let exports = &mut self.emitted.exports;
        let Some(position) = exports.iter().position(|export| export.0 == composed(name)) else {
            let error = Common::Unknown(Namespace::Function, name).at(Span::NONE);
            context
                .diagnostics
                .report(error.with_help("assign it in the outermost `Block`"));
            return None;
        };
        Some(exports.remove(position).1)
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
        let built_in = operator::names().chain(check::constants::names());
        built_in
            .chain(self.earlier.names())
            .map(str::to_owned)
            .collect()
    }
}
