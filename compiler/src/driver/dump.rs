//! The stages of a compilation, as text.

use super::pipeline::{Cache, Output, Unit};
use super::{Checked, Image};
use crate::codegen::{CodegenError, Target};
use crate::ir::{Function, Op, dot};
use crate::source::Span;
use crate::typed::{Callee, FuncId};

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

/// Every function that a unit can reach, at one stage; or only those with a `name`, inlined or not.
pub fn dump(
    image: &Image,
    checked: &Checked,
    stage: Stage,
    name: Option<&str>,
) -> Result<String, CodegenError> {
    let program = &image.program;
    let is_wanted =
        |function: FuncId| name.is_none_or(|name| program.functions[function].name == name);
    if stage == Stage::Ast {
        return Ok(crate::typed::print::program(program, is_wanted));
    }
    let mut cache = Cache::default();
    let mut pipeline = image.pipeline(&mut cache);
    let is_graph = matches!(stage, Stage::IrGraph | Stage::OptimisedGraph);
    let mut functions = Vec::new();
    let mut texts = Vec::new();
    let mut show = |unit: Unit<'_>| {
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
            Output::Ir(func) => texts.push(with_sources(image, &func)),
            Output::Text(text) => texts.push(text),
            Output::Code(..) => unreachable!("internal error: a stage was asked for"),
        }
        Ok(product.callees)
    };
    match name {
        None => image.for_each_reachable(&checked.roots(), show)?,
        Some(_) => {
            for (function, data) in &program.functions {
                if let Some(frame) = data.frame.as_ref().filter(|_| is_wanted(function)) {
                    let with_closure = !frame.captures.is_empty() || data.this.is_some();
                    show(Unit::Function(Callee {
                        function,
                        with_closure,
                    }))?;
                }
            }
        }
    }
    Ok(if is_graph {
        dot::graph(&functions)
    } else {
        texts.join("\n")
    })
}

/// The IR, with the name of each callee, and the source position wherever that changes.
fn with_sources(image: &Image, func: &Function) -> String {
    let mut shown = Span::NONE;
    let note = |inst| {
        let inst = &func.insts[inst];
        let span = func.origins[inst.origin].site.span;
        let mut parts = Vec::new();
        if let Op::Call(callee) = inst.op {
            parts.push(image.program.functions[callee.function].name.clone());
        }
        if let Some(file) = image
            .sources
            .file_of(span)
            .filter(|_| span.start != shown.start)
        {
            let (line, column) = file.line_and_column(file.range(span).start);
            parts.push(format!("{}:{line}:{column}", file.name));
            shown = span;
        }
        parts.join(", ").replace(char::is_control, " ")
    };
    crate::ir::print::annotated(func, note)
}

fn byte_code(image: &Image, unit: Unit<'_>) -> String {
    let callee = match unit {
        Unit::Function(callee) => callee,
        _ => Callee::direct(unit.function()),
    };
    crate::interp::listing(&image.program, &image.tiers.slots, callee)
}
