//! Makes reference counts explicit. It runs last, and nothing may move afterwards.
//!
//! A counted value owns one reference from its definition to its last use, which moves the reference
//! if it can. A value that was loaded is *borrowed* instead, and costs nothing, if the place that it
//! came from is sure to keep it for as long as it is needed. See Ullrich and de Moura, "Counting
//! Immutable Beans".
//!
//! ```text
//! row = load.global.0              row = load.global.0
//! size = length row        =>      size = length row
//! call.1 row                       retain row
//!                                  call.1 row
//! ```

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::ir::cfg::Cfg;
use crate::ir::liveness::Liveness;
use crate::ir::{Block, Function, Held, InstId, Memory, Op, OriginId, Terminator, Value, Values};

/// The most loads between a borrowed value and its owner. Each check walks that chain.
const LONGEST_CHAIN: usize = 8;

/// What keeps a borrowed value alive: a word of `memory`, if that can change, inside `holder`, if
/// that is an object.
#[derive(Clone, Copy)]
struct Loan {
    memory: Option<Memory>,
    holder: Option<Value>,
    chain: usize,
}

type Loans = FxHashMap<Value, Loan>;

pub fn count_references(func: &mut Function) -> Held {
    let cfg = Cfg::new(func);
    let liveness = Liveness::new(func, &cfg, |func, value| func.ty(value).is_counted());
    let mut loans = possible_loans(func, &cfg);
    // A holder that turns out to own its reference can die, which may end further loans.
    loop {
        let broken = broken_loans(func, &cfg, &liveness, &loans);
        if broken.is_empty() {
            break;
        }
        for value in broken.iter() {
            loans.remove(value);
        }
    }
    let mut counter = Counter {
        func,
        loans,
        held: Held::new(),
    };
    for &block in &cfg.order {
        counter.block(block, &liveness);
    }
    counter.held
}

/// Drops the release of an integer that a test in the same block has shown to be small.
pub fn drop_releases_of_small(func: &mut Function) {
    for block in func.blocks.keys() {
        let mut tested = rustc_hash::FxHashSet::default();
        func.retain_in(block, |inst| {
            if let Op::GuardSmall | Op::CheckIndex = inst.op {
                tested.insert(inst.args[0]);
            }
            !(inst.op == Op::Release && tested.contains(&inst.args[0]))
        });
    }
}

fn possible_loans(func: &Function, cfg: &Cfg) -> Loans {
    let mut loans = Loans::default();
    if func.has_closure {
        loans.insert(
            func.params()[0],
            Loan {
                memory: None,
                holder: None,
                chain: 0,
            },
        );
    }
    for inst in func.insts_in(&cfg.order).map(|inst| &func.insts[inst]) {
        if let Op::Load(access) | Op::UnshareAt { access, .. } = inst.op
            && func.ty(inst.results[0]).is_counted()
        {
            let holder = (access.operands() > 0).then(|| inst.args[0]);
            let chain = holder
                .and_then(|holder| loans.get(&holder))
                .map_or(0, |loan| loan.chain + 1);
            if chain < LONGEST_CHAIN {
                loans.insert(
                    inst.results[0],
                    Loan {
                        memory: access.memory(&inst.args),
                        holder,
                        chain,
                    },
                );
            }
        }
    }
    loans
}

/// The borrowed values that are still needed when their place changes or their owner is gone.
fn broken_loans(func: &Function, cfg: &Cfg, liveness: &Liveness, loans: &Loans) -> Vec<Value> {
    let is_broken =
        |value: Value, is_changed: &dyn Fn(Memory) -> bool, is_live: &dyn Fn(Value) -> bool| {
            let mut link = value;
            while let Some(loan) = loans.get(&link) {
                match loan.holder {
                    _ if loan.memory.is_some_and(is_changed) => return true,
                    // A live holder keeps the value alive. If it is borrowed too, its own loan is checked apart.
                    Some(holder) if is_live(holder) => return false,
                    Some(holder) => link = holder,
                    None => return false,
                }
            }
            link != value
        };
    let mut broken = Vec::new();
    for &block in &cfg.order {
        let live_in = liveness.live_in(block);
        broken.extend(live_in.iter().filter(|&&value| {
            is_broken(value, &|_| false, &|owner| {
                live_in.binary_search(&owner).is_ok()
            })
        }));
        liveness.walk(func, block, |id, live| {
            let inst = &func.insts[id];
            let dies = |value: Value| func.ty(value).is_counted() && !live.contains(&value);
            if !(inst.op.is_call() || inst.writes().is_some() || func.uses(id).any(dies)) {
                return;
            }
            let is_changed = |memory: Memory| {
                inst.writes() == Some(memory) || inst.op.is_call() && memory.is_changed_by_calls()
            };
            let is_live = |owner| live.contains(&owner);
            for &value in live {
                let is_result = inst.results.contains(&value);
                broken.extend(
                    is_broken(value, &|memory| !is_result && is_changed(memory), &is_live)
                        .then_some(value),
                );
            }
            if inst.op.is_call() || matches!(inst.op, Op::CallPrim(_)) {
                // What a callee only borrows must outlast what it takes over.
                let is_kept = |owner| is_live(owner) || inst.borrowed().any(|arg| arg == owner);
                broken.extend(
                    inst.borrowed()
                        .filter(|&arg| is_broken(arg, &is_changed, &is_kept)),
                );
            }
        });
    }
    broken
}

struct Counter<'a> {
    func: &'a mut Function,
    loans: Loans,
    held: Held,
}

impl Counter<'_> {
    fn is_counted(&self, value: Value) -> bool {
        self.func.ty(value).is_counted()
    }

    fn owns(&self, value: Value) -> bool {
        self.is_counted(value) && !self.loans.contains_key(&value)
    }

    fn counts(&mut self, retained: &[Value], released: &[Value], origin: OriginId) -> Vec<InstId> {
        let changes = retained
            .iter()
            .map(|value| (Op::Retain, value))
            .chain(released.iter().map(|value| (Op::Release, value)));
        changes
            .map(|(op, &value)| self.func.new_inst(op, &[value], &[], origin))
            .collect()
    }

    /// Finds a reference for each of `taken`: that of a `dying` value, which is struck off, or else
    /// a new one. Gives the values that need a new one.
    fn hand_over(&self, taken: impl Iterator<Item = Value>, dying: &mut Vec<Value>) -> Values {
        let mut moves = |value| {
            dying
                .iter()
                .position(|&each| each == value)
                .map(|position| dying.remove(position))
                .is_some()
        };
        taken
            .filter(|&value| self.is_counted(value) && !moves(value))
            .collect()
    }

    fn block(&mut self, block: Block, liveness: &Liveness) {
        let mut live = liveness.before_terminator(self.func, block);
        let mut reversed = self.terminator(block, &live, liveness);
        reversed.reverse();
        for id in std::mem::take(&mut self.func.blocks[block].insts)
            .into_iter()
            .rev()
        {
            let (before, after) = self.inst(id, &live);
            reversed.extend(
                after
                    .into_iter()
                    .rev()
                    .chain([id])
                    .chain(before.into_iter().rev()),
            );
            liveness.step_back(self.func, id, &mut live);
        }
        let params = self.func.blocks[block].params.iter().copied();
        let unused: Vec<Value> = params
            .filter(|&param| self.owns(param) && !live.contains(&param))
            .collect();
        reversed.extend(self.counts(&[], &unused, OriginId::FUNCTION));
        reversed.reverse();
        self.func.blocks[block].insts = reversed;
    }

    /// The changes of counts before and after an instruction, after which `live` is live.
    fn inst(&mut self, id: InstId, live: &BTreeSet<Value>) -> (Vec<InstId>, Vec<InstId>) {
        let inst = self.func.insts[id].clone();
        let mut dying: Vec<Value> = self
            .func
            .uses(id)
            .filter(|&value| self.owns(value) && !live.contains(&value))
            .collect();
        dying.sort_unstable();
        dying.dedup();
        let (mut released, mut movable): (Vec<Value>, Vec<Value>) = dying
            .iter()
            .partition(|&&value| inst.borrowed().any(|arg| arg == value));
        let retained = self.hand_over(inst.consumed(), &mut movable);
        released.append(&mut movable);

        if inst.op.can_fail() || inst.op.is_guard() {
            let lasting = live
                .iter()
                .copied()
                .filter(|&value| self.owns(value) && !inst.results.contains(&value));
            let untaken = inst
                .consumed()
                .filter(|&value| !inst.consumes_on_failure() && self.is_counted(value));
            self.held[id] = lasting
                .chain(released.iter().copied())
                .chain(untaken)
                .collect();
        }

        let results = inst
            .results
            .iter()
            .copied()
            .filter(|&result| self.owns(result));
        let (used, unused): (Vec<Value>, Vec<Value>) =
            results.partition(|result| live.contains(result));
        let is_loaded = matches!(inst.op, Op::Load(_) | Op::UnshareAt { .. });
        if !is_loaded {
            released.extend(unused);
        }
        (
            self.counts(&retained, &[], inst.origin),
            self.counts(if is_loaded { &used } else { &[] }, &released, inst.origin),
        )
    }

    /// The changes of counts that go before the terminator. Those of a branch go on its edges.
    fn terminator(
        &mut self,
        block: Block,
        live: &BTreeSet<Value>,
        liveness: &Liveness,
    ) -> Vec<InstId> {
        let terminator = self.func.blocks[block].terminator.clone();
        let leave = |this: &mut Self, passed: &[Value], onward: &[Value]| {
            let mut dying = live
                .iter()
                .copied()
                .filter(|&value| this.owns(value) && onward.binary_search(&value).is_err())
                .collect();
            let retained = this.hand_over(passed.iter().copied(), &mut dying);
            this.counts(&retained, &dying, OriginId::FUNCTION)
        };
        match &terminator {
            Terminator::Return(values) => return leave(self, values, &[]),
            Terminator::Jump(edge) => {
                return leave(self, &edge.args, liveness.live_in(edge.target));
            }
            _ => {}
        }
        for (position, edge) in terminator.edges().iter().enumerate() {
            let counts = leave(self, &edge.args, liveness.live_in(edge.target));
            if !counts.is_empty() {
                let middle = self.func.split_edge(block, position);
                self.func.blocks[middle].insts = counts;
            }
        }
        Vec::new()
    }
}
