//! Global value numbering (GVN), with folding and store-to-load forwarding: reuses what has been
//! computed, loaded, stored or tested before. It is the dominator-based scheme of Briggs, Cooper and
//! Simpson, "Value Numbering".
//!
//! It assumes that different [`Memory`] never overlaps, and moves nothing. Blocks are visited in
//! reverse postorder, and each instruction gets a time. What is known of memory holds if no write has
//! a later time; a loop's writes are also counted at its header.
//!
//! ```text
//! store.global.0 x                 store.global.0 x
//! y = load.global.0        =>      return x
//! return y
//! ```

use rustc_hash::FxHashMap;

use super::fold::fold;
use super::loops::Changes;
use crate::ir::cfg::Flow;
use crate::ir::{
    Access, Block, Constant, Function, Inst, InstId, Memory, Op, Terminator, Ty, Value, Values,
};
use crate::typed::prim::{self, Comparison};

pub fn simplify(func: &mut Function) {
    let flow = Flow::new(func);
    let mut simplifier = Simplifier {
        block: func.entry,
        func,
        flow: &flow,
        time: 0,
        known: FxHashMap::default(),
        written: FxHashMap::default(),
        written_at_constant: FxHashMap::default(),
        called: 0,
        stored_big: 0,
        originals: FxHashMap::default(),
        guarded_lengths: FxHashMap::default(),
    };
    for &block in &flow.cfg.order {
        simplifier.enter(block);
        for inst in std::mem::take(&mut simplifier.func.blocks[block].insts) {
            if simplifier.is_needed(inst) {
                simplifier.func.blocks[block].insts.push(inst);
            }
        }
        simplifier.terminator();
    }
    func.resolve_all();
}

/// The results of an operation. For a guard, the fact that it holds; for a store, the fact that the
/// word has been seen to hold a small integer.
struct Known {
    results: Values,
    block: Block,
    time: u32,
}

struct Simplifier<'a> {
    func: &'a mut Function,
    flow: &'a Flow,
    block: Block,
    time: u32,
    known: FxHashMap<(Op, Values), Known>,
    written: FxHashMap<Memory, u32>,
    /// The same for stores at a constant index, which leave other constant indices alone.
    written_at_constant: FxHashMap<Memory, u32>,
    /// The times of the latest call, and of the latest store of an integer that may be big.
    called: u32,
    stored_big: u32,
    /// For a row that was made unique, the row whose length and plainness it has.
    originals: FxHashMap<Value, Value>,
    /// The constant that a guard in some block has shown a length to be.
    guarded_lengths: FxHashMap<Value, (Value, Block)>,
}

/// The key under which a switch's index is noted with its value in the present arm. It decides
/// further switches, but never replaces the index: a refinement would then fold, and lose its place.
const CASE_OF: Op = Op::Pin;

fn holds_small(access: Access) -> Op {
    Op::Store { access, old: None }
}

impl Simplifier<'_> {
    /// An operation gives the same for an object with or without its guard.
    fn key(&self, op: Op, args: &[Value]) -> (Op, Values) {
        (
            op,
            args.iter().map(|&arg| self.func.unguarded(arg)).collect(),
        )
    }

    fn learn(&mut self, op: Op, args: &[Value], results: &[Value]) {
        self.known.insert(
            self.key(op, args),
            Known {
                results: results.into(),
                block: self.block,
                time: self.time,
            },
        );
    }

    fn recall(&self, op: Op, args: &[Value]) -> Option<&Known> {
        let known = self.known.get(&self.key(op, args))?;
        let since = match op {
            Op::Load(access) => access.memory(args).map_or(0, |memory| {
                self.last_change(memory, self.has_constant_index(access, args))
            }),
            Op::Store { .. } => self.called.max(self.stored_big),
            _ => 0,
        };
        (known.time >= since && self.flow.dominators.dominates(known.block, self.block))
            .then_some(known)
    }

    fn has_constant_index(&self, access: Access, args: &[Value]) -> bool {
        matches!(access, Access::Entry { .. }) && self.func.small_of(args[1]).is_some()
    }

    fn last_change(&self, memory: Memory, has_constant_index: bool) -> u32 {
        let called = memory.is_changed_by_calls().then_some(&self.called);
        let at_constant = self
            .written_at_constant
            .get(&memory)
            .filter(|_| !has_constant_index);
        let times = [called, at_constant, self.written.get(&memory)];
        times.into_iter().flatten().copied().max().unwrap_or(0)
    }

    fn may_store_big(&self, inst: &Inst) -> bool {
        matches!(inst.op, Op::Store { access, .. } if self.func.ty(inst.args[access.operands()]) == Ty::Int)
    }

    fn enter(&mut self, block: Block) {
        self.block = block;
        self.time += 1;
        if let Some(id) = self.flow.loop_headed_by(block) {
            let changes = Changes::of(self.func, self.flow, id);
            self.written.extend(
                changes
                    .written
                    .into_iter()
                    .map(|memory| (memory, self.time)),
            );
            if changes.has_call {
                self.called = self.time;
            }
            if self
                .func
                .insts_in(&self.flow.loops[id].blocks)
                .any(|inst| self.may_store_big(&self.func.insts[inst]))
            {
                self.stored_big = self.time;
            }
        } else if let [pred] = self.flow.cfg.preds[block][..] {
            match self.func.blocks[pred.block].terminator {
                Terminator::Branch(condition, _) => {
                    self.learn(Op::Guard(pred.edge == 0), &[condition], &[])
                }
                // The last edge stands for many values.
                Terminator::Switch(index, ref edges) if pred.edge + 1 < edges.len() => {
                    let case = self.func.small(pred.edge as i64);
                    self.learn(CASE_OF, &[index], &[case]);
                }
                _ => {}
            }
        }
    }

    fn truth(&self, condition: Value) -> Option<bool> {
        match self.func.constant_of(condition) {
            Some(constant) => Some(constant == Constant::Bool(true)),
            None => [true, false]
                .into_iter()
                .find(|&holds| self.recall(Op::Guard(holds), &[condition]).is_some()),
        }
    }

    fn terminator(&mut self) {
        self.func.resolve_terminator(self.block);
        let terminator = &self.func.blocks[self.block].terminator;
        let taken = match terminator {
            Terminator::Branch(condition, _) => {
                self.truth(*condition).map(|holds| usize::from(!holds))
            }
            Terminator::Switch(index, edges) => {
                let index = self
                    .recall(CASE_OF, &[*index])
                    .map_or(*index, |known| known.results[0]);
                let case = self.func.small_of(index);
                case.map(|case| (case as usize).min(edges.len() - 1))
            }
            _ => None,
        };
        if let Some(taken) = taken {
            self.func.blocks[self.block].terminator =
                Terminator::Jump(terminator.edges()[taken].clone());
        }
    }

    fn is_needed(&mut self, id: InstId) -> bool {
        self.time += 1;
        self.func.resolve_args(id);
        for arg in &mut self.func.insts[id].args {
            if let Some(&(constant, block)) = self.guarded_lengths.get(arg)
                && self.flow.dominators.dominates(block, self.block)
            {
                *arg = constant;
            }
        }
        let Some(results) = fold(self.func, self.block, id).or_else(|| self.earlier_results(id))
        else {
            self.note_effect(id);
            return true;
        };
        for (old, new) in self.func.insts[id].results.clone().into_iter().zip(results) {
            self.func.replace(old, new);
        }
        false
    }

    fn original(&self, row: Value) -> Value {
        let row = self.func.unguarded(row);
        *self.originals.get(&row).unwrap_or(&row)
    }

    /// If this function made the row: its length, where that is a constant.
    fn made_length(&self, row: Value) -> Option<Option<i64>> {
        let maker = self.func.producer(row)?;
        match maker.op {
            Op::NewRow { length, .. } => Some(Some(length.into())),
            Op::CallPrim(prim) if prim == prim::row::ZEROED => {
                Some(self.func.small_of(maker.args[1]).map(|count| count.max(0)))
            }
            _ => None,
        }
    }

    fn copied_length(&self, row: Value) -> Option<Value> {
        let count = self.func.producer(row)?.args[1];
        (self.func.producer(count)?.op == Op::Length).then_some(count)
    }

    /// Whether a reference is sure to be no placeholder here.
    fn is_object(&self, value: Value) -> bool {
        let maker = self.func.producer(value).map(|inst| inst.op);
        let original = self.original(value);
        matches!(maker, Some(Op::NewRecord { .. } | Op::GuardObject))
            || self.func.has_closure && value == self.func.params()[0]
            || self.made_length(original).is_some()
            || self.recall(Op::Length, &[original]).is_some()
    }

    /// The results, if they are at hand; otherwise this instruction's are noted for later ones.
    fn earlier_results(&mut self, id: InstId) -> Option<Values> {
        let Inst {
            op,
            mut args,
            results,
            ..
        } = self.func.insts[id].clone();
        if matches!(op, Op::Length | Op::GuardPlain) {
            args[0] = self.original(args[0]);
            match (op, self.made_length(args[0])) {
                (Op::Length, Some(Some(length))) => {
                    return Some([self.func.small(length)][..].into());
                }
                // A row that is made as long as another is just as long.
                (Op::Length, Some(None)) if let Some(count) = self.copied_length(args[0]) => {
                    return Some([count][..].into());
                }
                (Op::GuardPlain, Some(_)) => return Some(Values::new()),
                _ => {}
            }
        }
        match op {
            Op::Guard(holds) if self.truth(args[0]) == Some(holds) => return Some(Values::new()),
            Op::GuardObject if self.is_object(args[0]) => return Some(args),
            _ => {}
        }
        if !op.is_repeatable() {
            return None;
        }
        let fits = |known: &&Known| {
            known
                .results
                .iter()
                .zip(&results)
                .all(|(&old, &new)| self.func.ty(old).fits(self.func.ty(new)))
        };
        let earlier = self
            .recall(op, &args)
            .filter(fits)
            .map(|known| known.results.clone());
        if earlier.is_none() {
            self.learn(op, &args, &results);
        }
        earlier
    }

    fn note_effect(&mut self, id: InstId) {
        let inst = self.func.insts[id].clone();
        let args = &inst.args[..];
        match inst.op {
            op if op.is_call() => self.called = self.time,
            Op::Unshare { grow: false } => {
                _ = self
                    .originals
                    .insert(inst.results[0], self.original(args[0]))
            }
            Op::UnshareAt { access, grow } => {
                let operands = &args[..access.operands()];
                if let Some(before) = self.recall(Op::Load(access), operands).filter(|_| !grow) {
                    self.originals
                        .insert(inst.results[0], self.original(before.results[0]));
                }
                self.learn(Op::Load(access), operands, &inst.results);
            }
            Op::Store { access, old } => {
                let operands = &args[..access.operands()];
                let value = args[access.operands()];
                if old == Some(Ty::Int) && self.recall(holds_small(access), operands).is_some() {
                    self.func.insts[id].op = Op::Store { access, old: None };
                }
                match self.func.ty(value) {
                    // Using the stored value again would keep the object shared.
                    ty if ty.is_reference() => {
                        _ = self.known.remove(&self.key(Op::Load(access), operands))
                    }
                    ty => {
                        self.learn(Op::Load(access), operands, &[value]);
                        match ty {
                            Ty::Small => self.learn(holds_small(access), operands, &[]),
                            Ty::Int => self.stored_big = self.time,
                            _ => {}
                        }
                    }
                }
            }
            Op::Guard(holds) => {
                if let Some((Comparison::Eq, length, constant)) =
                    self.func.comparison(args[0], holds)
                    && self
                        .func
                        .producer(length)
                        .is_some_and(|inst| inst.op == Op::Length)
                    && self.func.small_of(constant).is_some()
                {
                    self.guarded_lengths.insert(length, (constant, self.block));
                }
            }
            Op::GuardSmall => {
                if let Some(Inst {
                    op: op @ Op::Load(access),
                    args: operands,
                    ..
                }) = self.func.producer(args[0]).cloned()
                    && self
                        .recall(op, &operands)
                        .is_some_and(|known| known.results[0] == args[0])
                {
                    self.learn(holds_small(access), &operands, &[]);
                }
            }
            _ => {}
        }
        let times = match inst.op {
            Op::Store { access, .. } if self.has_constant_index(access, args) => {
                &mut self.written_at_constant
            }
            _ => &mut self.written,
        };
        times.extend(inst.writes().map(|memory| (memory, self.time)));
    }
}
