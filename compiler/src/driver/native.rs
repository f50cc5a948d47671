//! The native code of a program: making it, and starting it on a stack with room.

#![allow(unsafe_code)]

use std::time::{Duration, Instant};

use jitc_runtime::{Context, Fault, FaultKind, context};
use rustc_hash::FxHashMap;

use super::formula::Formula;
use super::{Checked, Image};
use crate::codegen::{self, Code, CodegenError};
use crate::ir::Callee;
use crate::opt::{Optimiser, Options, Prepared};
use crate::typed::FuncId;

/// The stack that is kept free for the runtime and for host functions.
const STACK_MARGIN: usize = 256 << 10;
/// A run that would have less stack than this for itself gets one of our own.
const LEAST_STACK: usize = 1 << 20;

#[derive(Default)]
pub struct Native {
    code: Code,
    /// The address of each function that the host may start, so that a run takes no lock to find it.
    entries: FxHashMap<FuncId, usize>,
    /// If the program is a formula, that is all the code of its entry.
    pub formula: Option<Formula>,
}

impl Image {
    pub(super) fn optimiser(&self) -> Optimiser<'_> {
        Optimiser::new(
            &self.program,
            Options {
                optimise: self.settings.optimise,
                polls: self.settings.polls(),
            },
        )
    }
}

impl Native {
    /// Compiles what a unit can reach and earlier units could not. Gives the time of each stage.
    pub(super) fn add(
        &mut self,
        image: &Image,
        checked: &Checked,
    ) -> Result<[(&'static str, Duration); 2], CodegenError> {
        let start = Instant::now();
        let mut optimiser = image.optimiser();
        let mut roots = checked.roots();
        let plan = Formula::plan(image, checked, &mut optimiser);
        roots.retain(|&root| plan.as_ref().is_none_or(|plan| plan.entry != root));
        let callees = optimiser.reachable(&roots, |callee| self.code.address(callee).is_some());
        let mut functions: Vec<(Callee, Prepared)> = Vec::new();
        for callee in callees {
            crate::budget::check()?;
            functions.push((callee, optimiser.prepare(callee)));
        }
        let optimising = start.elapsed();
        self.formula = plan.map(Formula::compile).transpose()?;
        if !functions.is_empty() {
            self.code.add(&functions)?;
        }
        let address = |&root: &FuncId| Some((root, self.code.address(Callee::direct(root))?));
        self.entries.extend(roots.iter().filter_map(address));
        Ok([
            ("optimise", optimising),
            ("generate", start.elapsed() - optimising),
        ])
    }

    /// Runs an entry.
    ///
    /// # Safety
    /// The current context holds this program's globals, with its constants built.
    pub(super) unsafe fn run(&self, entry: FuncId) {
        if let Some(formula) = self
            .formula
            .as_ref()
            .filter(|formula| formula.entry() == entry)
        {
            // SAFETY: These are the globals that the formula was made for.
            return unsafe { Context::with(|context| formula.run_on(context.globals())) };
        }
        let function = *self
            .entries
            .get(&entry)
            .expect("internal error: an entry was not compiled");
        // A function checks the limit after it has made its frame, and a leaf never does.
        let reserved = STACK_MARGIN + 3 * self.code.largest_frame();
        // SAFETY: The limit is this stack's, and an entry has no parameters and no results.
        let start = |floor: usize| unsafe {
            Context::with(|context| context.stack_limit = floor + reserved);
            codegen::enter(function);
        };
        if let Err(why) = crate::stack::with_floor(reserved + LEAST_STACK, start) {
            let message = format!("out of memory: there is no room for a stack: {why}");
            context::raise(Fault::new(FaultKind::Memory, message));
        }
    }
}
