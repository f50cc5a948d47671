//! The MathJson front end.

use std::sync::Arc;

use super::interface::{Checker, FrontEnd, Type, Unit};
use crate::diagnostic::Diagnostic;
use crate::source::SourceFile;
use crate::typed::FuncId;

#[derive(Default)]
pub struct MathJson {}

impl FrontEnd for MathJson {
    fn check(&mut self, checker: &mut Checker<'_>, file: &Arc<SourceFile>) -> Unit {
        checker.diagnostics.report(Diagnostic::error(file.span(0..0), "this language is not available"));
        Unit::default()
    }

    fn undo(&mut self, _: usize) {}

    fn export(&mut self, _: &mut Checker<'_>, _: &str, _: &[Type]) -> Option<FuncId> {
        None
    }

    fn is_incomplete(&self, _: &str) -> bool {
        false
    }

    fn names(&self) -> Vec<String> {
        Vec::new()
    }
}
