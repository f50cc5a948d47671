//! What a function's general version has seen of its integers, and of the paths that are seldom taken.
//!
//! A fast version takes every integer to be small, every row of integers to be plain, and no such
//! path to be taken, unless the profile has often seen otherwise. So the first, which has no
//! profile, assumes the most.

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::ir::cfg::{Cfg, Flow};
use crate::ir::{Function, Inst, Op, Value};
use crate::typed::prim::IntOp;

/// A set of facts about the integers that one value has held.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Seen(pub u32);

impl Seen {
    /// It was often big; or, as a row, it may often have held big ones.
    pub const BIG: Seen = Seen(1);
    pub const NEGATIVE: Seen = Seen(1 << 1);
    /// Its magnitude needed more than that many bits.
    pub const OVER_63_BITS: Seen = Seen(1 << 2);
    pub const OVER_64_BITS: Seen = Seen(1 << 3);
    pub const OVER_126_BITS: Seen = Seen(1 << 4);
    /// It was big, and not the usual modulus 2^64.
    pub const NOT_MODULUS: Seen = Seen(1 << 5);

    /// It names a path that was thought to be seldom taken, and often was.
    pub const TAKEN: Seen = Seen(1 << 6);

    pub fn has(self, fact: Seen) -> bool {
        self.0 & fact.0 != 0
    }

    #[must_use]
    pub fn with(self, fact: Seen, holds: bool) -> Seen {
        if holds { Seen(self.0 | fact.0) } else { self }
    }
}

/// The facts for each value of the general version. A pass that replaces a value passes them on.
pub type Profile = SecondaryMap<Value, Seen>;

/// Whether an instruction is a sum that has been small, of terms that have not been negative. They
/// have then been small too, each time that it ran.
pub fn is_small_sum(profile: &Profile, inst: &Inst) -> bool {
    inst.op == Op::Arithmetic(IntOp::Add)
        && !profile[inst.results[0]].has(Seen::BIG)
        && !inst
            .args
            .iter()
            .any(|&term| profile[term].has(Seen::NEGATIVE))
}

/// Gives each parameter of a join what is known of its arguments, since the join may not have been
/// reached yet. A loop's own parameters go by what they were seen to hold: one may start big only.
pub fn pass_through_joins(func: &Function, profile: &mut Profile) {
    if profile.is_empty() {
        return;
    }
    let flow = Flow::new(func);
    let sources = flow.cfg.param_sources(func);
    for &block in flow
        .cfg
        .order
        .iter()
        .filter(|&&block| flow.loop_headed_by(block).is_none())
    {
        for &param in func.blocks[block]
            .params
            .iter()
            .filter(|&&param| func.ty(param) == crate::ir::Ty::Int)
        {
            for (_, arg) in sources.of(func, param) {
                profile[param].0 |= profile[arg].0;
            }
        }
    }
}

/// Passes what is known of each replaced value on to the one in its place, and to all that flows
/// into that. The values from `known` on are new, and so have no profile of their own.
pub fn follow_replacements(func: &mut Function, profile: &mut Profile, known: usize) {
    let observed = profile
        .iter()
        .filter(|(_, seen)| seen.0 != 0)
        .map(|(value, &seen)| (value, seen));
    let mut pending: Vec<(Value, Seen)> = observed
        .map(|(value, seen)| (func.resolve(value), seen))
        .collect();
    let cfg = Cfg::new(func);
    let sources = cfg.param_sources(func);
    while let Some((value, seen)) = pending.pop() {
        let before = profile[value];
        profile[value].0 |= seen.0;
        if value.index() >= known && profile[value] != before {
            let args = sources.of(func, value).map(|(_, arg)| arg);
            pending.extend(
                args.filter(|arg| arg.index() >= known)
                    .map(|arg| (arg, seen)),
            );
        }
    }
}
