//! Compiling: source to typed AST to code, one unit at a time.

use std::cell::RefCell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::formula::Signature;
use super::tiers::Tiers;
use super::{Engine, Settings, THRESHOLD_IF_LONG};
use crate::codegen::CodegenError;
use crate::diagnostic::Diagnostics;
use crate::interp::Slots;
use crate::lang::interface::{Context, Environment, FrontEnd, Mode, Type, Unit};
use crate::source::{SourceFile, SourceMap};
use crate::typed::whole::Whole;
use crate::typed::{self, Builder, FuncId, GlobalId, Place, TypeId};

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
    pub(super) tiers: Tiers,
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
        let mut program = typed::Program::default();
        // A short formula then needs no second allocation.
        program.exprs.reserve(64);
        program.has_fast_functions = settings.fast_functions;
        Image {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            sources: SourceMap::default(),
            program,
            environment,
            tiers: Tiers::new(&settings),
            settings,
            timings: Vec::new(),
        }
    }

    /// A number that no other image of this process has.
    #[inline]
    pub fn id(&self) -> u64 {
        self.id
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
        let program = RefCell::new(self.program.take());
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
            let steps = checked.unit.steps.iter().copied();
            checked.entries = match self.environment.mode {
                Mode::Script | Mode::Embedded => vec![builder.entry(steps)],
                Mode::Interactive => steps.map(|step| builder.entry([step])).collect(),
            };
            let export = |(name, params): &(String, Vec<Type>)| {
                front_end
                    .export(&mut context, name, params)
                    .map(|function| wrap_export(builder, name, function))
            };
            checked.exports = exports.iter().filter_map(export).collect();
        }
        self.program = program.into_inner();
        if !diagnostics.has_errors() {
            typed::frame::seal(&mut self.program, &checked.roots(), diagnostics);
        }
        self.timings = vec![("check", start.elapsed())];
        checked
    }

    /// Makes a checked unit runnable on this image's engine.
    pub fn compile(&mut self, checked: &Checked) -> Result<(), CodegenError> {
        crate::budget::check()?;
        if checked.unit.is_long
            && self.settings.engine == Engine::Auto
            && self.environment.mode == Mode::Embedded
        {
            self.tiers.slots = Slots::new(self.settings.threshold.min(THRESHOLD_IF_LONG));
        }
        self.tiers.slots.grow(&self.program);
        if self.environment.mode != Mode::Interactive {
            self.program.whole = Some(Whole {
                roots: checked.roots(),
                shared: checked.unit.inputs.iter().copied().collect(),
                ends_on_failure: checked.exports.is_empty(),
                definitions: OnceLock::new(),
            });
        }
        if self.environment.mode == Mode::Embedded {
            self.tiers.signature = Signature::of(self, checked);
        }
        if self.settings.engine == Engine::Jit {
            let timings = self.compile_ahead(&checked.roots())?;
            self.timings.extend(timings);
        }
        Ok(())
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
