//! The pipeline from the typed AST to native code. All that runs, and all that is dumped, passes
//! through [`Pipeline::compile`].

use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::Stage;
use super::formula::Signature;
use crate::codegen::{self, CodegenError, Convention, Native};
use crate::interp::Slots;
use crate::ir::Function;
use crate::opt::formula::Formula;
use crate::opt::{self, Options};
use crate::source::{SourceMap, Span};
use crate::typed::region::Region;
use crate::typed::{Callee, ExprId, ExprKind, FuncId, Program};
use crate::{budget, lower};

/// The most expressions in a unit, and in a function that is looked at for inlining.
const LARGEST_UNIT: usize = 60_000;
const LARGEST_INLINED: usize = 1_200;
/// Liveness and register allocation take time in the product of a unit's variables and its branches.
const MOST_VARIABLES_BY_BRANCHES: usize = 150_000;
/// Register allocation takes time in the square of the branches that use one value.
const MOST_BRANCHES: usize = 1_500;
/// Each level of loops keeps more values alive, and register allocation is cubic in their number.
const DEEPEST_NEST: usize = 64;
/// About what the passes and the code generator hold for each instruction.
const BYTES_PER_INSTRUCTION: usize = 512;
/// The most characters of a source line in a listing.
const LONGEST_QUOTE: usize = 120;

/// What is compiled at one time.
#[derive(Clone, Copy)]
pub enum Unit<'a> {
    Function(Callee),
    /// A function that only the host starts. It becomes a formula, if it fits that signature.
    Entry(FuncId, Option<&'a Signature>),
    Loop(&'a Region),
}

pub struct Product {
    pub output: Output,
    /// The functions that it calls, or makes closures of.
    pub callees: Vec<Callee>,
    /// How its code is called.
    pub convention: Convention,
}

pub enum Output {
    /// With the formula that the code computes, if it is one.
    Code(Native, Option<Formula>),
    Ir(Function),
    Text(String),
}

/// What lasts from one compilation to the next.
#[derive(Default)]
pub struct Cache {
    /// The general versions of the functions that are small enough to inline. The entry of one that
    /// is not, or that is still being optimised, is empty.
    bodies: FxHashMap<Callee, Option<Arc<Function>>>,
}

pub struct Pipeline<'a> {
    pub program: &'a Program,
    pub sources: &'a SourceMap,
    pub slots: &'a Slots,
    pub options: Options,
    /// The work after which code that has failed an assumption is compiled again.
    pub threshold: u32,
    pub cache: &'a mut Cache,
    /// The time that has gone into generating machine code.
    pub generating: Duration,
}

impl Pipeline<'_> {
    /// Compiles a unit, or with `until` shows it at that stage.
    pub fn compile(
        &mut self,
        unit: Unit<'_>,
        until: Option<Stage>,
    ) -> Result<Product, CodegenError> {
        // Check. Names and types were checked with the whole source, so only the size is left.
        self.admit(unit)?;

        // Lower.
        if let Some(Stage::Ir | Stage::IrGraph) = until {
            let lowered = self.lower(unit);
            return Ok(Product {
                callees: lowered.callees(),
                convention: unit.convention(),
                output: Output::Ir(lowered),
            });
        }

        // Optimise: for every input, and then for the likely ones.
        let general = self.generalise(unit);
        let formula = self.as_formula(unit, &general);
        let signature_of = |callee| lower::signature(self.program, callee);
        let prepared = match &formula {
            Some(formula) => formula.scalar(),
            None => opt::specialise(self.program, general, signature_of, self.options),
        };
        if prepared.is_crowded() {
            return Err(CodegenError::TooLarge);
        }

        // Generate.
        let start = Instant::now();
        // A fast version leaves out the paths that end in errors.
        let general = prepared.general.as_ref();
        let callees = general
            .map_or(&prepared.func, |general| general.function())
            .callees();
        let convention = match unit {
            Unit::Entry(_, Some(signature))
                if formula.is_none() && callees.is_empty() && prepared.is_self_contained() =>
            {
                Convention::Gate(signature.result)
            }
            _ => unit.convention(),
        };
        let output = match until {
            None => Output::Code(
                Native::new(&prepared, convention, self.slots, self.threshold)?,
                formula,
            ),
            Some(Stage::Clif) => Output::Text(codegen::clif(&prepared, convention, self.slots)),
            Some(Stage::Assembly(target)) => {
                let name = |function| self.program.functions[function].name.clone();
                let describe = |span| source_line(self.sources, span);
                Output::Text(codegen::assembly(
                    &prepared, convention, self.slots, target, describe, name,
                )?)
            }
            Some(_) => Output::Ir(prepared.func.clone()),
        };
        self.generating += start.elapsed();
        Ok(Product {
            output,
            callees,
            convention,
        })
    }

    /// Refuses a unit that would take more than linear time. It stays byte code.
    fn admit(&self, unit: Unit<'_>) -> Result<(), CodegenError> {
        budget::check()?;
        let mut size = 0;
        let mut branches = 0;
        let mut variables = rustc_hash::FxHashSet::default();
        let mut pending = vec![(unit.body(self.program), 0)];
        while let Some((expr, depth)) = pending.pop() {
            let kind = &self.program.exprs[expr].kind;
            match *kind {
                ExprKind::If { .. } | ExprKind::Switch { .. } => branches += 1,
                ExprKind::Local(local) if self.program.locals[local].updated => {
                    _ = variables.insert(local)
                }
                _ => {}
            }
            size += 1;
            let is_tangled =
                branches > MOST_BRANCHES || variables.len() * branches > MOST_VARIABLES_BY_BRANCHES;
            if size > LARGEST_UNIT || depth > DEEPEST_NEST || is_tangled {
                return Err(CodegenError::TooLarge);
            }
            kind.for_each_child(|child| pending.push((child, depth + usize::from(kind.is_loop()))));
        }
        Ok(())
    }

    fn lower(&self, unit: Unit<'_>) -> Function {
        let mut func = match unit {
            Unit::Function(callee) => lower::lower(self.program, self.slots, callee),
            Unit::Entry(function, _) => {
                lower::lower(self.program, self.slots, Callee::direct(function))
            }
            Unit::Loop(region) => lower::lower_loop(self.program, self.slots, region),
        };
        budget::charge(func.size() * BYTES_PER_INSTRUCTION);
        opt::normalise(&mut func, self.options);
        func
    }

    /// Lowers a unit and makes its general version, unless that has been done for inlining.
    fn generalise(&mut self, unit: Unit<'_>) -> Function {
        let known = unit.callee().and_then(|callee| self.body_to_inline(callee));
        known.map_or_else(
            || self.generalise_afresh(unit),
            |body| Function::clone(&body),
        )
    }

    fn generalise_afresh(&mut self, unit: Unit<'_>) -> Function {
        let mut func = self.lower(unit);
        let program = self.program;
        let options = self.options;
        let mut bodies = |callee| crate::stack::recurse(|| self.body_to_inline(callee));
        opt::generalise(program, &mut func, unit.callee(), &mut bodies, options);
        func
    }

    fn body_to_inline(&mut self, callee: Callee) -> Option<Arc<Function>> {
        if let Some(known) = self.cache.bodies.get(&callee) {
            return known.clone();
        }
        self.cache.bodies.insert(callee, None);
        if self.program.functions[callee.function].is_cold {
            return None;
        }
        let unit = Unit::Function(callee);
        if self
            .program
            .preorder(unit.body(self.program))
            .nth(LARGEST_INLINED)
            .is_some()
        {
            return None;
        }
        let body = Some(Arc::new(self.generalise_afresh(unit)));
        self.cache.bodies.insert(callee, body.clone());
        body
    }

    fn as_formula(&self, unit: Unit<'_>, general: &Function) -> Option<Formula> {
        let Unit::Entry(_, Some(signature)) = unit else {
            return None;
        };
        Formula::new(general, &signature.inputs, signature.result)
            .filter(|_| self.options.optimises(general))
    }
}

impl Unit<'_> {
    /// The function that it is, or is a part of.
    pub fn function(self) -> FuncId {
        match self {
            Unit::Function(Callee { function, .. }) | Unit::Entry(function, _) => function,
            Unit::Loop(region) => region.function,
        }
    }

    pub fn body(self, program: &Program) -> ExprId {
        match self {
            Unit::Loop(region) => region.root,
            _ => program.functions[self.function()].body(),
        }
    }

    fn callee(self) -> Option<Callee> {
        if let Unit::Function(callee) = self {
            Some(callee)
        } else {
            None
        }
    }

    fn convention(self) -> Convention {
        self.callee().map_or(Convention::Buffer, Convention::Script)
    }
}

/// The line on which `span` starts, with its place, and without control characters.
fn source_line(sources: &SourceMap, span: Span) -> String {
    let Some((file, line)) = sources.line_of(span) else {
        return "(no source)".to_owned();
    };
    let text: String = file.text[file.line(line)]
        .trim()
        .chars()
        .take(LONGEST_QUOTE)
        .collect();
    format!("{}:{line}: {text}", file.name).replace(char::is_control, " ")
}
