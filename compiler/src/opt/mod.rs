//! The passes over the IR, and their order.
//!
//! The passes in [`general`] keep a function right for every input. Those in [`fast`] make a copy
//! that speculates on small integers and no errors, and that deoptimises to the general version when
//! an assumption fails. Reference counts come last, in [`ownership`].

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
mod reuse;
mod simplify;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use fast::profile::{Profile, Seen};
pub use fast::versions::General;

use crate::ir::cfg::Flow;
use crate::ir::verify::{self, Verdict};
use crate::ir::{Callee, Function, Held, Memory, Op, Signature};
use crate::typed::Program;
use crate::typed::prim::Effect;
use crate::typed::whole::Shared;

/// The loop passes cost more with each level, so they leave deeper nests alone.
const DEEPEST_OPTIMISED: usize = 24;
/// The most values that the exits of one function may store between them. Their number is otherwise
/// quadratic in a function with very many live variables.
const MOST_STATE: usize = 200_000;

#[derive(Clone, Copy)]
pub struct Options {
    pub optimise: bool,
    /// Whether loops and calls watch the interrupt flag.
    pub polls: bool,
}

/// Gives the general version of a function that may be inlined.
pub type Bodies<'a> = &'a mut dyn FnMut(Callee) -> Option<Arc<Function>>;

/// What the rest of the program does with a global or a cell.
trait Surroundings {
    fn is_lost_on_failure(&self, memory: Memory) -> bool;

    fn may_touch(&self, callee: Callee, memory: Memory) -> bool;
}

fn as_variables(memory: Memory) -> Option<Shared> {
    match memory {
        Memory::Global(word) => Some(Shared::Global(word)),
        Memory::Cell(class, _) => Some(Shared::Cells(class)),
        _ => None,
    }
}

impl Surroundings for Program {
    fn is_lost_on_failure(&self, memory: Memory) -> bool {
        as_variables(memory).is_some_and(|variables| self.is_lost_on_failure(variables))
    }

    fn may_touch(&self, callee: Callee, memory: Memory) -> bool {
        as_variables(memory).is_none_or(|variables| self.may_touch(callee.function, variables))
    }
}

/// What matters most in a function's machine code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    /// That it is quick for integers of any size.
    General,
    /// That its loops are tight, since their rare paths are hardly ever taken.
    Fast,
}

/// A function that is ready for the code generator.
pub struct Prepared {
    pub func: Function,
    pub held: Held,
    pub tier: Tier,
    /// What it is a version of, if it can leave for another.
    pub general: Option<Arc<General>>,
}

impl Prepared {
    /// Whether its code can run while its context is not current. Only its exits then enter that.
    pub fn is_self_contained(&self) -> bool {
        let func = &self.func;
        let needs_context = |inst: crate::ir::InstId| {
            let inst = &func.insts[inst];
            let is_counted = |&value: &crate::ir::Value| func.ty(value).is_counted();
            let calls_runtime = match inst.op {
                Op::CallHost(_) | Op::CheckIndex | Op::Kernel(_) => false,
                Op::Store { old: None, .. } => false,
                Op::CallPrim(prim) => prim.fallible || !matches!(prim.effect, Effect::Host),
                Op::Observe(_) => true,
                op => op.can_fail() || op.has_effect(),
            };
            calls_runtime || inst.args.iter().chain(&inst.results).any(is_counted)
        };
        !func.insts_in(&func.block_order()).any(needs_context)
    }

    fn new(mut func: Function, tier: Tier, general: Option<Arc<General>>) -> Prepared {
        checks::poll_heap(&mut func, tier);
        erase::erase_refinements(&mut func);
        verify(&func, "erasing refinements");
        let mut held = ownership::count_references(&mut func);
        reuse::dissolve_records(&mut func, &mut held);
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

    /// Whether its exits store so much that it is not worth compiling.
    pub fn is_crowded(&self) -> bool {
        self.held.values().map(Vec::len).sum::<usize>() > MOST_STATE
    }
}

impl Options {
    pub fn optimises(self, func: &Function) -> bool {
        self.optimise && Flow::new(func).depth() <= DEEPEST_OPTIMISED
    }
}

/// Removes what lowering leaves behind for simplicity's sake.
pub fn normalise(func: &mut Function, options: Options) {
    if !options.polls {
        func.retain_insts(|inst| inst.op != Op::Poll);
    }
    cleanup::cleanup(func);
    verify(func, "lowering");
}

/// Makes the general version of a function. `own` is its name in calls, if it has one.
pub fn generalise(
    program: &Program,
    func: &mut Function,
    own: Option<Callee>,
    bodies: Bodies<'_>,
    options: Options,
) {
    if options.optimises(func) {
        general::optimise(program, func, own, bodies);
    }
}

/// Makes the first version of a function to run: a fast one, where that can be had.
pub fn specialise(
    program: &Program,
    mut func: Function,
    signature_of: impl Fn(Callee) -> Signature,
    options: Options,
) -> Prepared {
    insist(&func, "optimising", || {
        verify::verify_calls(&func, signature_of)
    });
    checks::check_calls(&mut func, options.polls);
    if options.optimises(&func) {
        fast::prepare(program, func)
    } else {
        Prepared::new(func, Tier::General, None)
    }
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
