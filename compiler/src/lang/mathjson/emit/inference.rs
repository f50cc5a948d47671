//! The types that one part of a program learns from another, found by fixed-point iteration.
//!
//! Each slot starts empty and only grows. A trial in which none grew after it was read has found the
//! least types that hold every value.

use rustc_hash::FxHashMap;

use crate::lang::mathjson::tree::{LambdaId, NodeId, TargetId, VariableId};
use crate::lang::mathjson::ty::Ty;

/// About how many nodes all trials together may visit. After that every slot may hold anything.
const BUDGET: usize = 500_000;
const FEWEST_TRIALS: usize = 8;
const MOST_TRIALS: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Slot {
    Variable(VariableId),
    Target(TargetId),
    /// The running total of the terms that a node gives.
    Total(NodeId),
    /// What a function gives when it is called directly.
    Result(LambdaId),
    /// All function values share one signature. This is the argument at a position.
    Argument(usize),
    /// What function values give.
    Answer,
}

#[derive(Default)]
struct Entry {
    ty: Ty,
    /// The last trial that read it.
    read_in: usize,
    is_the_hosts: bool,
}

pub struct Inference {
    entries: FxHashMap<Slot, Entry>,
    trial: usize,
    last_trial: usize,
    is_stale: bool,
    /// Whether the types have settled once, and whether a trial has waited for that.
    has_settled: bool,
    has_waited: bool,
}

impl Inference {
    pub fn new(nodes: usize) -> Self {
        let last_trial = (BUDGET / nodes).clamp(FEWEST_TRIALS, MOST_TRIALS);
        Inference {
            entries: FxHashMap::default(),
            trial: 0,
            last_trial,
            is_stale: true,
            has_settled: false,
            has_waited: false,
        }
    }

    /// Starts another trial, if the types have not settled and there is time for it.
    pub fn needs_trial(&mut self) -> bool {
        if !self.is_stale || self.trial == self.last_trial {
            self.has_settled = true;
            self.is_stale |= std::mem::take(&mut self.has_waited);
        }
        self.trial += usize::from(self.is_stale);
        std::mem::take(&mut self.is_stale) && self.trial <= self.last_trial
    }

    /// Whether a guess that could never be taken back should wait, since types may still grow. If
    /// so, there will be a trial in which it need not.
    pub fn should_wait(&mut self) -> bool {
        self.has_waited |= !self.has_settled;
        !self.has_settled
    }

    /// Makes room for what the host may put in a slot, and keeps its type one that the host can read.
    pub fn share_with_host(&mut self, slot: Slot, ty: Ty) {
        self.entries.entry(slot).or_default().is_the_hosts = true;
        self.grow(slot, ty);
    }

    pub fn read(&mut self, slot: Slot) -> Ty {
        if self.trial > self.last_trial {
            return Ty::ANY;
        }
        let entry = self.entries.entry(slot).or_default();
        entry.read_in = self.trial;
        entry.ty
    }

    /// Makes room in a slot for `ty`, and gives the slot's type so far.
    pub fn grow(&mut self, slot: Slot, ty: Ty) -> Ty {
        if self.trial > self.last_trial {
            return Ty::ANY;
        }
        let entry = self.entries.entry(slot).or_default();
        let ty = if entry.is_the_hosts {
            ty.with_all_floats()
        } else {
            ty
        };
        self.is_stale |= entry.read_in == self.trial && !entry.ty.includes(ty);
        entry.ty = entry.ty | ty;
        entry.ty
    }
}
