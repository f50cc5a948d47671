//! Decides what is compiled and when, and keeps the code.
//!
//! [`Engine::Jit`] compiles all that is reachable before the run. [`Engine::Auto`] waits until the
//! interpreter finds a unit hot. The thread that finds it compiles, and others go on interpreting.

#![allow(unsafe_code)]

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError, TryLockError};
use std::time::{Duration, Instant};

use jitc_runtime::{Context, Fault, FaultKind, Word, context};
use rustc_hash::FxHashSet;

use super::direct::{self, Direct, Way};
use super::formula::{Formula, Signature};
use super::pipeline::{Cache, Output, Pipeline, Unit};
use super::{Compilation, Engine, Image, Settings};
use crate::codegen::{self, CodegenError, Convention, Mapping, Native};
use crate::interp::{Compiled, Run, Slots, Tiering};
use crate::opt::Options;
use crate::typed::region::Region;
use crate::typed::{Callee, ExprKind, FuncId};

/// The stack that is kept free for the runtime and for host functions.
const STACK_MARGIN: usize = 256 << 10;
/// A run that would have less stack than this for itself gets one of our own.
const LEAST_STACK: usize = 1 << 20;

pub struct Tiers {
    pub slots: Slots,
    /// What the program takes and gives, if it may be a formula.
    pub signature: Option<Signature>,
    /// It is set when that entry is compiled, and empty if it proved to be no formula.
    formula: OnceLock<Option<Formula>>,
    /// It is set when an entry that calls no other function is compiled.
    pub(super) direct: OnceLock<Direct>,
    store: Mutex<Store>,
}

/// The code only grows, and is unmapped with the image.
struct Store {
    cache: Cache,
    units: Vec<Native>,
    adapters: Vec<Mapping>,
    created: Instant,
    log: Vec<Compilation>,
    generating: Duration,
}

impl Tiers {
    pub fn new(settings: &Settings) -> Tiers {
        let threshold = match settings.engine {
            Engine::Jit => 0,
            Engine::Auto => settings.threshold,
            Engine::Interpreter => u32::MAX,
        };
        let store = Store {
            cache: Cache::default(),
            units: Vec::new(),
            adapters: Vec::new(),
            created: Instant::now(),
            log: Vec::new(),
            generating: Duration::ZERO,
        };
        Tiers {
            slots: Slots::new(threshold),
            signature: None,
            formula: OnceLock::new(),
            direct: OnceLock::new(),
            store: Mutex::new(store),
        }
    }

    fn lock(&self) -> MutexGuard<'_, Store> {
        self.store.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Image {
    pub(super) fn pipeline<'a>(&'a self, cache: &'a mut Cache) -> Pipeline<'a> {
        Pipeline {
            program: &self.program,
            sources: &self.sources,
            slots: &self.tiers.slots,
            options: Options {
                optimise: self.settings.optimise,
                polls: self.settings.polls(),
            },
            threshold: self.settings.threshold,
            cache,
            generating: Duration::ZERO,
        }
    }

    /// The program's code, if that has been compiled and only computes a float from its float inputs.
    #[inline]
    pub fn formula(&self) -> Option<&Formula> {
        self.tiers.formula.get()?.as_ref()
    }

    /// The same, after compiling the program if the engine would only do so later.
    pub fn formula_now(&self) -> Option<&Formula> {
        if let Some(signature) = &self.tiers.signature
            && self.settings.engine == Engine::Auto
            && self.tiers.formula.get().is_none()
        {
            // Without native code the program is no formula, and still runs.
            _ = self.add(&mut self.tiers.lock(), self.entry_unit(signature.entry));
            self.tiers.formula.get_or_init(|| None);
        }
        self.formula()
    }

    /// The units that have been compiled so far.
    pub fn compilations(&self) -> Vec<Compilation> {
        self.tiers.lock().log.clone()
    }

    pub(super) fn entry_unit(&self, entry: FuncId) -> Unit<'_> {
        Unit::Entry(
            entry,
            self.tiers
                .signature
                .as_ref()
                .filter(|signature| signature.entry == entry),
        )
    }

    /// Visits the roots, and once each all the functions that `visit` says they lead to.
    pub(super) fn for_each_reachable(
        &self,
        roots: &[FuncId],
        mut visit: impl FnMut(Unit<'_>) -> Result<Vec<Callee>, CodegenError>,
    ) -> Result<(), CodegenError> {
        let mut pending: std::collections::VecDeque<Unit<'_>> =
            roots.iter().map(|&root| self.entry_unit(root)).collect();
        let mut seen = FxHashSet::default();
        while let Some(unit) = pending.pop_front() {
            let callees = match visit(unit) {
                Err(CodegenError::TooLarge) => self.named_in(unit),
                outcome => outcome?,
            };
            pending.extend(
                callees
                    .into_iter()
                    .filter(|&callee| seen.insert(callee))
                    .map(Unit::Function),
            );
        }
        Ok(())
    }

    /// The functions that a unit's byte code calls, or makes closures of.
    pub(super) fn named_in(&self, unit: Unit<'_>) -> Vec<Callee> {
        let callee = |expr| match self.program.exprs[expr].kind {
            ExprKind::Call(function, _) => Some(Callee::direct(function)),
            ExprKind::Closure(function) => Some(Callee::through_closure(function)),
            _ => None,
        };
        self.program
            .preorder(unit.body(&self.program))
            .filter_map(callee)
            .collect()
    }

    /// Compiles what the roots can reach and earlier ones could not. Gives the time of each stage.
    pub(super) fn compile_ahead(
        &self,
        roots: &[FuncId],
    ) -> Result<[(&'static str, Duration); 2], CodegenError> {
        let start = Instant::now();
        let mut store = self.tiers.lock();
        store.generating = Duration::ZERO;
        self.for_each_reachable(roots, |unit| match unit {
            Unit::Function(callee) if self.tiers.slots.get(callee).address().is_some() => {
                Ok(Vec::new())
            }
            _ => Ok(self.add(&mut store, unit)?.1),
        })?;
        if self.environment.mode != crate::lang::interface::Mode::Interactive {
            store.cache = Cache::default();
        }
        Ok([
            ("optimise", start.elapsed() - store.generating),
            ("generate", store.generating),
        ])
    }

    /// Compiles a unit and publishes it. Gives its address, unless it became a formula, and its callees.
    fn add(
        &self,
        store: &mut Store,
        unit: Unit<'_>,
    ) -> Result<(Option<usize>, Vec<Callee>), CodegenError> {
        let start = Instant::now();
        let mut pipeline = self.pipeline(&mut store.cache);
        let product = crate::stack::with_room(|| pipeline.compile(unit, None))?;
        store.generating += pipeline.generating;
        let Output::Code(native, formula) = product.output else {
            unreachable!("internal error: code was asked for")
        };
        store
            .log
            .push(self.describe(unit, start - store.created, start.elapsed()));
        if let (Some(source), Unit::Entry(_, Some(signature))) = (formula, unit) {
            let formula = || Some(Formula::new(signature.clone(), source, native));
            let formula = self.tiers.formula.get_or_init(formula);
            if let Some(direct) = formula.as_ref().and_then(Formula::direct) {
                _ = self.tiers.direct.set(direct);
            }
            return Ok((None, product.callees));
        }
        let address = native.address();
        store.units.push(native);
        match unit {
            Unit::Function(callee) => self.tiers.slots.get(callee).set_address(address),
            Unit::Entry(entry, signature) => {
                if let Some(signature) = signature {
                    self.tiers.formula.get_or_init(|| None);
                    if product.callees.is_empty() {
                        let way = match product.convention {
                            Convention::Gate(_) => Way::Gate,
                            _ => Way::InContext {
                                result: signature.result,
                            },
                        };
                        _ = self.tiers.direct.set(Direct { address, way });
                    }
                }
                // This comes last, since whoever finds the address must know how to call it.
                let slot = self.tiers.slots.get(Callee::direct(entry));
                slot.heat.set_entry(address);
            }
            Unit::Loop(_) => {}
        }
        Ok((Some(address), product.callees))
    }

    fn describe(&self, unit: Unit<'_>, after: Duration, took: Duration) -> Compilation {
        let function = &self.program.functions[unit.function()];
        let span = match unit {
            Unit::Loop(region) => self.program.exprs[region.root].span,
            _ => function.span,
        };
        let place = self.sources.line_of(span);
        Compilation {
            function: function.name.clone(),
            is_loop: matches!(unit, Unit::Loop(_)),
            place: place.map(|(file, line)| (file.name.clone(), line)),
            after,
            took,
        }
    }

    /// Answers the interpreter's request for native code. A unit that gets none still runs.
    fn on_demand(
        &self,
        compile: impl FnOnce(&mut Store) -> Result<Option<usize>, CodegenError>,
    ) -> Compiled {
        let mut store = match self.tiers.store.try_lock() {
            _ if self.settings.engine == Engine::Interpreter => return Compiled::Never,
            Ok(store) => store,
            Err(TryLockError::WouldBlock) => return Compiled::Later,
            Err(TryLockError::Poisoned(_)) => return Compiled::Never,
        };
        match crate::budget::in_mid_run(|| compile(&mut store)) {
            Ok(address) => address.map_or(Compiled::Never, Compiled::At),
            Err(CodegenError::Backend(why)) if cfg!(debug_assertions) => {
                panic!("internal error: {why}")
            }
            Err(_) => Compiled::Never,
        }
    }

    /// Runs an entry. A failure is left pending.
    ///
    /// # Safety
    /// The current context holds this program's globals, with its constants built.
    pub(super) unsafe fn run(&self, entry: FuncId) {
        if let Some(formula) = self.formula().filter(|formula| formula.entry() == entry) {
            // SAFETY: These are the globals that the formula was made for.
            return unsafe { Context::with(|context| formula.run_on(context.globals())) };
        }
        let run = Run {
            program: &self.program,
            slots: &self.tiers.slots,
            tiering: self,
        };
        // A function checks the limit after it has made its frame, and a leaf never does.
        let reserved = STACK_MARGIN + 3 * codegen::LARGEST_FRAME;
        // SAFETY: The limit is this stack's, and an entry has no parameters and no results.
        let start = |floor: usize| unsafe {
            Context::with(|context| context.stack_limit = floor + reserved);
            run.start(entry);
        };
        if let Err(why) = crate::stack::with_floor(reserved + LEAST_STACK, start) {
            let message = format!("out of memory: there is no room for a stack: {why}");
            context::raise(Fault::new(FaultKind::Memory, message));
        }
    }
}

impl Tiering for Image {
    fn compile_function(&self, callee: Callee) -> Compiled {
        let slot = self.tiers.slots.get(callee);
        self.on_demand(|store| {
            // Another thread may have been first.
            if let Some(entry) = slot.heat.entry() {
                return Ok(Some(entry));
            }
            if let entry @ Unit::Entry(_, Some(_)) = self.entry_unit(callee.function) {
                return Ok(self.add(store, entry)?.0);
            }
            if slot.address().is_none() {
                self.add(store, Unit::Function(callee))?;
            }
            let adapter = codegen::adapter(slot, &crate::lower::signature(&self.program, callee))?;
            let address = adapter.address;
            store.adapters.push(adapter);
            Ok(Some(address))
        })
    }

    fn compile_loop(&self, region: &Region) -> Compiled {
        self.on_demand(|store| Ok(self.add(store, Unit::Loop(region))?.0))
    }

    #[inline]
    unsafe fn enter(&self, entry: usize, words: *mut Word) {
        // SAFETY: The caller vouches for the code and the words, and `run` has set the limit.
        unsafe {
            match self.tiers.direct.get() {
                Some(&Direct {
                    address,
                    way: Way::Gate,
                }) if address == entry => _ = direct::through_gate(entry, Context::current()),
                _ => codegen::enter(entry, words, words),
            }
        }
    }
}
