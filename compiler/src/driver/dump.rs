//! The stages of a compilation, as text.

use super::{Checked, Image};
use crate::codegen::{self, CodegenError, Target};
use crate::ir::{Callee, Function, dot};
use crate::opt::Prepared;
use crate::source::Span;

/// The most characters of a source line in a listing.
const LONGEST_QUOTE: usize = 120;

/// A form that a program takes on its way to machine code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The typed AST.
    Ast,
    /// The SSA IR, as it is first made.
    Ir,
    /// The same as a Graphviz graph.
    IrGraph,
    /// The SSA IR after optimisation, with its reference counts.
    Optimised,
    /// The same as a Graphviz graph.
    OptimisedGraph,
    /// Cranelift's IR.
    Clif,
    /// Disassembled machine code, with the source lines that it came from. It needs the default
    /// feature `disassemble`.
    Assembly(Target),
}

/// Every function that a unit can reach, at one stage.
pub fn dump(image: &Image, checked: &Checked, stage: Stage) -> Result<String, CodegenError> {
    if stage == Stage::Ast {
        return Ok(crate::typed::print::program(&image.program));
    }
    let mut optimiser = image.optimiser();
    let show = |functions: Vec<&Function>| match stage {
        Stage::IrGraph | Stage::OptimisedGraph => dot::graph(functions),
        _ => functions
            .iter()
            .map(ToString::to_string)
            .collect::<Vec<_>>()
            .join("\n"),
    };
    if let Stage::Ir | Stage::IrGraph = stage {
        return Ok(show(
            optimiser.all_lowered(&checked.roots()).iter().collect(),
        ));
    }
    let callees = optimiser.reachable(&checked.roots(), |_| false);
    let functions: Vec<(Callee, Prepared)> = callees
        .into_iter()
        .map(|callee| (callee, optimiser.prepare(callee)))
        .collect();
    match stage {
        Stage::Clif => Ok(codegen::clif(&functions)),
        Stage::Assembly(target) => {
            codegen::assembly(&functions, target, |span| source_line(image, span))
        }
        _ => Ok(show(
            functions
                .iter()
                .map(|(_, prepared)| &prepared.func)
                .collect(),
        )),
    }
}

/// The line on which `span` starts, with its place, and without control characters.
fn source_line(image: &Image, span: Span) -> String {
    let Some(file) = image.sources.file_of(span) else {
        return "(no source)".to_owned();
    };
    let (line, _) = file.line_and_column(file.range(span).start);
    let text: String = file.text[file.line(line)]
        .trim()
        .chars()
        .take(LONGEST_QUOTE)
        .collect();
    format!("{}:{line}: {text}", file.name).replace(char::is_control, " ")
}
