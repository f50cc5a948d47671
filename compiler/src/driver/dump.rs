//! The stages of a compilation, as text.

use super::pipeline::{Cache, Output, Unit};
use super::{Checked, Image};
use crate::codegen::{CodegenError, Target};
use crate::ir::dot;
use crate::typed::Callee;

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
    /// The interpreter's byte code.
    ByteCode,
}

/// Every function that a unit can reach, at one stage.
pub fn dump(image: &Image, checked: &Checked, stage: Stage) -> Result<String, CodegenError> {
    if stage == Stage::Ast {
        return Ok(crate::typed::print::program(&image.program));
    }
    let mut cache = Cache::default();
    let mut pipeline = image.pipeline(&mut cache);
    let is_graph = matches!(stage, Stage::IrGraph | Stage::OptimisedGraph);
    let mut functions = Vec::new();
    let mut texts = Vec::new();
    image.for_each_reachable(&checked.roots(), |unit| {
        let outcome = (stage != Stage::ByteCode).then(|| pipeline.compile(unit, Some(stage)));
        let product = match outcome {
            // A unit that is too large to compile runs as byte code.
            None | Some(Err(CodegenError::TooLarge)) => {
                texts.push(byte_code(image, unit));
                return Ok(image.named_in(unit));
            }
            Some(outcome) => outcome?,
        };
        match product.output {
            Output::Ir(func) if is_graph => functions.push(func),
            Output::Ir(func) => texts.push(func.to_string()),
            Output::Text(text) => texts.push(text),
            Output::Code(..) => unreachable!("internal error: a stage was asked for"),
        }
        Ok(product.callees)
    })?;
    Ok(if is_graph {
        dot::graph(&functions)
    } else {
        texts.join("\n")
    })
}

fn byte_code(image: &Image, unit: Unit<'_>) -> String {
    let callee = match unit {
        Unit::Function(callee) => callee,
        Unit::Entry(function, _) => Callee::direct(function),
        Unit::Loop(region) => Callee::direct(region.function),
    };
    crate::interp::listing(&image.program, &image.tiers.slots, callee)
}
