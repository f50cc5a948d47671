//! Compiling: source to typed AST to code, one unit at a time.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::formula::Formula;
use super::native::Native;
use super::{Engine, Settings};
use crate::codegen::CodegenError;
use crate::diagnostic::Diagnostics;
use crate::lang::interface::{Context, Environment, FrontEnd, Mode, Type, Unit};
use crate::source::{SourceFile, SourceMap};
use crate::typed::{self, Builder, ExprId, ExprKind, FuncId, GlobalId, Place, TypeId};

/// The most loop-free steps in one function. Each function has a fixed cost to compile, and each
/// instruction costs more in a large one.
const STEPS_PER_FUNCTION: usize = 64;

/// All that has been compiled for one program or session.
pub struct Image {
    /// No other image of this process has it.
    pub(super) id: u64,
    pub sources: SourceMap,
    pub program: typed::Program,
    pub environment: Environment,
    pub settings: Settings,
    /// How long each stage took for the last unit, in order.
    pub timings: Vec<(&'static str, Duration)>,
    /// Absent for the interpreter.
    pub(super) native: Option<Native>,
}

/// A unit that is ready for an engine.
#[derive(Default)]
pub struct Checked {
    pub unit: Unit,
    /// Functions without parameters that run the unit's steps. At a prompt each step has its own.
    pub entries: Vec<FuncId>,
    /// One for each function that the host asked for.
    pub exports: Vec<Export>,
}

/// A script's function that the host can call: `entry` passes it `args`, and fills in `result`.
pub struct Export {
    pub name: String,
    pub args: Vec<GlobalId>,
    pub entry: FuncId,
    pub result: GlobalId,
}

impl Image {
    pub fn new(environment: Environment, settings: Settings) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        Image {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            sources: SourceMap::default(),
            program: typed::Program::default(),
            environment,
            native: (settings.engine == Engine::Jit).then(Native::default),
            settings,
            timings: Vec::new(),
        }
    }

    /// Checks a file of [`sources`](Self::sources). It can run only if no error was reported.
    pub fn check(
        &mut self,
        front_end: &mut dyn FrontEnd,
        file: &Arc<SourceFile>,
        exports: &[(String, Vec<Type>)],
        diagnostics: &mut Diagnostics,
    ) -> Checked {
        let start = Instant::now();
        let program = RefCell::new(std::mem::take(&mut self.program));
        let builder = Builder::new(&program);
        let mut context = Context {
            builder,
            sources: &mut self.sources,
            diagnostics,
            environment: &self.environment,
            exports,
        };
        let mut checked = Checked {
            unit: front_end.check(&mut context, file),
            ..Checked::default()
        };
        if !context.diagnostics.has_errors() {
            let most = if self.environment.mode == Mode::Interactive {
                1
            } else {
                STEPS_PER_FUNCTION
            };
            checked.entries = group_steps(builder, &checked.unit.steps, most);
            let export = |(name, params): &(String, Vec<Type>)| {
                front_end
                    .export(&mut context, name, params)
                    .map(|function| wrap_export(builder, name, function))
            };
            checked.exports = exports.iter().filter_map(export).collect();
        }
        self.program = program.into_inner();
        // A host runs a program many times.
        let runs_once = self.environment.mode != Mode::Embedded;
        checked
            .roots()
            .into_iter()
            .for_each(|root| self.program.functions[root].runs_once = runs_once);
        if !diagnostics.has_errors() {
            typed::frame::seal(&mut self.program, &checked.roots(), diagnostics);
        }
        self.timings = vec![("check", start.elapsed())];
        checked
    }

    /// Makes a checked unit runnable on this image's engine.
    pub fn compile(&mut self, checked: &Checked) -> Result<(), CodegenError> {
        crate::budget::check()?;
        let Some(mut native) = self.native.take() else {
            return Ok(());
        };
        let timings = crate::stack::with_room(|| native.add(self, checked));
        self.native = Some(native);
        self.timings.extend(timings?);
        Ok(())
    }

    /// The program's code, if all it does is compute a float from its float inputs.
    #[inline]
    pub fn formula(&self) -> Option<&Formula> {
        self.native.as_ref()?.formula.as_ref()
    }
}

impl Checked {
    /// Every function that the host may start.
    pub fn roots(&self) -> Vec<FuncId> {
        self.entries
            .iter()
            .copied()
            .chain(self.exports.iter().map(|export| export.entry))
            .collect()
    }
}

/// A step with a loop gets a function of its own, so that it is optimised apart from the rest.
fn group_steps(builder: Builder<'_>, steps: &[ExprId], most: usize) -> Vec<FuncId> {
    let is_loop = |expr: &typed::Expr| {
        matches!(
            expr.kind,
            ExprKind::Loop(_) | ExprKind::For { .. } | ExprKind::Collect { .. }
        )
    };
    let steps: Vec<(ExprId, bool)> = steps
        .iter()
        .map(|&step| (step, builder.program().any_within(step, is_loop)))
        .collect();
    let groups = steps
        .chunk_by(|a, b| !a.1 && !b.1)
        .flat_map(|run| run.chunks(most));
    groups
        .map(|group| builder.entry(group.iter().map(|step| step.0)))
        .collect()
}

fn wrap_export(builder: Builder<'_>, name: &str, function: FuncId) -> Export {
    let program = builder.program();
    let params: Vec<TypeId> = program.functions[function]
        .params
        .iter()
        .map(|&p| program.locals[p].ty)
        .collect();
    let result = program.functions[function].result;
    drop(program);
    let args: Vec<GlobalId> = params
        .iter()
        .map(|&ty| builder.new_global("argument", ty))
        .collect();
    let result = builder.new_global("result", result);
    let call = builder.call(function, args.iter().map(|&arg| builder.global(arg)));
    Export {
        name: name.to_owned(),
        args,
        entry: builder.entry([builder.assign(Place::global(result), call)]),
        result,
    }
}
