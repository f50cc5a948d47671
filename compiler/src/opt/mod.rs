//! The passes over the IR, and their order.
//!
//! The passes in [`general`] keep a function right for every input. Those in [`fast`] make a copy
//! that assumes small integers and no errors, and that hands over to the general version when an
//! assumption fails. Reference counts come last, in [`ownership`].

mod checks;
mod cleanup;
mod dead;
mod erase;
mod fast;
mod fold;
pub mod formula;
mod general;
mod loops;
mod ownership;
mod simplify;
#[cfg(test)]
mod tests;

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use fast::General;

use crate::ir::cfg::Flow;
use crate::ir::verify::{self, Verdict};
use crate::ir::{Callee, Function, Op};
use crate::typed::{FuncId, Program};

/// Beyond this size a function gets the cheapest compilation, whose time is linear.
const LARGEST_OPTIMISED: usize = 20_000;
/// The loop passes cost more with each level, so they leave deeper nests alone.
const DEEPEST_OPTIMISED: usize = 24;
/// Each level keeps more values alive, and careful register allocation is cubic in their number.
const DEEPEST_ALLOCATED: usize = 64;
/// The most values that the exits of one function may store between them. Their number is otherwise
/// quadratic in a function with very many live variables.
const MOST_STATE: usize = 200_000;
/// About what the passes and the code generator hold for each instruction.
const BYTES_PER_INSTRUCTION: usize = 512;

#[derive(Clone, Copy)]
pub struct Options {
    pub optimise: bool,
    /// Whether loops and calls watch the interrupt flag.
    pub polls: bool,
}

/// What matters most in a function's machine code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    /// That it is quick to generate.
    Once,
    /// That it is quick for integers of any size.
    General,
    /// That its loops are tight, since their rare paths are hardly ever taken.
    Fast,
}

/// A function that is ready for the code generator.
pub struct Prepared {
    pub func: Function,
    pub held: crate::ir::Held,
    pub tier: Tier,
    /// Where its guards lead.
    pub general: Option<Arc<General>>,
}

impl Prepared {
    fn new(mut func: Function, tier: Tier, general: Option<Arc<General>>) -> Prepared {
        erase::erase_refinements(&mut func);
        verify(&func, "erasing refinements");
        let held = ownership::count_references(&mut func);
        verify(&func, "counting references");
        insist(&func, "counting references", || {
            verify::verify_counts(&func, &held)
        });
        ownership::drop_releases_of_small(&mut func);
        Prepared {
            func,
            held,
            tier,
            general,
        }
    }

    /// A function without guards, in the form whose exits store nothing if they would store too much.
    fn unguarded(mut func: Function, tier: Tier) -> Prepared {
        checks::poll_heap(&mut func);
        let prepared = Prepared::new(func, tier, None);
        if prepared.is_crowded() {
            Prepared {
                tier: Tier::Once,
                ..prepared
            }
        } else {
            prepared
        }
    }

    fn is_crowded(&self) -> bool {
        self.held.values().map(Vec::len).sum::<usize>() > MOST_STATE
    }
}

/// Lowers and optimises the functions of one program, each once.
pub struct Optimiser<'p> {
    program: &'p Program,
    options: Options,
    /// A function has no entry before work on it starts, and an empty one until that ends.
    generals: FxHashMap<Callee, Option<Rc<Function>>>,
}

impl<'p> Optimiser<'p> {
    pub fn new(program: &'p Program, options: Options) -> Self {
        Optimiser {
            program,
            options,
            generals: FxHashMap::default(),
        }
    }

    /// All the functions that `roots` may run, apart from those that are compiled already.
    pub fn reachable(
        &mut self,
        roots: &[FuncId],
        is_compiled: impl Fn(Callee) -> bool,
    ) -> Vec<Callee> {
        search(roots, |callee| {
            self.finished(callee)
                .callees()
                .into_iter()
                .filter(|&next| !is_compiled(next))
                .collect()
        })
    }

    /// All the functions that `roots` name, before any optimisation.
    pub fn all_lowered(&self, roots: &[FuncId]) -> Vec<Function> {
        search(roots, |callee| self.lowered(callee).callees())
            .into_iter()
            .map(|callee| self.lowered(callee))
            .collect()
    }

    /// An entry as a formula of some words of the globals, if it is one.
    pub fn formula(
        &mut self,
        entry: FuncId,
        inputs: &[u32],
        result: u32,
    ) -> Option<formula::Formula> {
        let func = self.finished(Callee::direct(entry));
        formula::Formula::new(&func, inputs, result).filter(|_| self.tier(&func) == Tier::Fast)
    }

    pub fn prepare(&mut self, callee: Callee) -> Prepared {
        let mut func = Function::clone(&self.finished(callee));
        let signature_of = |callee| crate::lower::signature(self.program, callee);
        insist(&func, "optimising", || {
            verify::verify_calls(&func, signature_of)
        });
        checks::check_calls(&mut func, self.options.polls);
        match self.tier(&func) {
            Tier::Fast => fast::prepare(self.program, func),
            tier => Prepared::unguarded(func, tier),
        }
    }

    fn lowered(&self, callee: Callee) -> Function {
        let mut func = crate::lower::lower(self.program, callee);
        if !self.options.polls {
            func.retain_insts(|inst| inst.op != Op::Poll);
        }
        crate::budget::charge(func.size() * BYTES_PER_INSTRUCTION);
        cleanup::cleanup(&mut func);
        verify(&func, "lowering");
        func
    }

    fn finished(&mut self, callee: Callee) -> Rc<Function> {
        self.general(callee)
            .expect("internal error: a function is still being optimised")
    }

    /// The general version of a function, unless this is asked in the course of making it.
    fn general(&mut self, callee: Callee) -> Option<Rc<Function>> {
        if let Some(known) = self.generals.get(&callee) {
            return known.clone();
        }
        self.generals.insert(callee, None);
        let mut func = self.lowered(callee);
        let tier = self.tier(&func);
        let optimise = self.options.optimise;
        let mut others = |callee| crate::stack::recurse(|| self.general(callee));
        match tier {
            Tier::Fast => general::optimise(&mut func, callee, &mut others),
            Tier::Once if optimise && func.runs_once => {
                general::inline::inline_straight_calls(&mut func, &mut others)
            }
            _ => {}
        }
        let func = Some(Rc::new(func));
        self.generals.insert(callee, func.clone());
        func
    }

    fn tier(&self, func: &Function) -> Tier {
        if func.size() > LARGEST_OPTIMISED {
            return Tier::Once;
        }
        match Flow::new(func).depth() {
            0 if func.runs_once => Tier::Once,
            0..=DEEPEST_OPTIMISED if self.options.optimise => Tier::Fast,
            0..=DEEPEST_ALLOCATED => Tier::General,
            _ => Tier::Once,
        }
    }
}

/// The roots, and all that they lead to, each once.
fn search(roots: &[FuncId], mut callees: impl FnMut(Callee) -> Vec<Callee>) -> Vec<Callee> {
    let mut found: Vec<Callee> = roots
        .iter()
        .map(|&function| Callee::direct(function))
        .collect();
    let mut seen: FxHashSet<Callee> = found.iter().copied().collect();
    let mut next = 0;
    while let Some(&callee) = found.get(next) {
        found.extend(
            callees(callee)
                .into_iter()
                .filter(|&callee| seen.insert(callee)),
        );
        next += 1;
    }
    found
}

/// Simplifies a function after a pass has given that something to find.
fn tidy(func: &mut Function) {
    cleanup::cleanup(func);
    simplify::simplify(func);
    dead::remove_dead(func);
    cleanup::cleanup(func);
    verify(func, "simplifying");
}

fn verify(func: &Function, after: &str) {
    insist(func, after, || verify::verify(func));
}

/// In a debug build, stops at a broken rule of the IR.
fn insist(func: &Function, after: &str, check: impl FnOnce() -> Verdict) {
    if cfg!(debug_assertions)
        && let Err(fault) = check()
    {
        panic!("internal error: after {after}, {fault}\n{func}");
    }
}

/// Runs a pass that tells whether it changed anything, and tidies up if so.
fn apply(func: &mut Function, name: &str, pass: impl FnOnce(&mut Function) -> bool) -> bool {
    let changed = !crate::budget::is_spent() && pass(func);
    if changed {
        verify(func, name);
        tidy(func);
    }
    changed
}
