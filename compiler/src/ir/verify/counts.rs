//! Checks that retains and releases balance.
//!
//! It follows how many references the function owns through each value. None may be given up that
//! is not owned, all paths must agree where they meet, and each way out must leave none behind.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;

use super::{Verdict, Violation};
use crate::ir::{Block, Function, Held, InstId, Op, Terminator, Value};

/// `held` says what each guard, and each instruction that can fail, releases on its way out.
pub fn verify_counts(func: &Function, held: &Held) -> Verdict {
    let mut at_start: SecondaryMap<Block, Option<Owned>> = SecondaryMap::new();
    for block in func.block_order() {
        let mut owned = at_start[block].clone().unwrap_or_default();
        let borrowed_params = usize::from(block == func.entry && func.has_closure);
        owned.gain(func, &func.blocks[block].params[borrowed_params..]);
        for &id in &func.blocks[block].insts {
            step(func, id, &held[id], &mut owned).map_err(|rule| Violation::at(func, id, rule))?;
        }
        let at_end = |rule| Violation(format!("{rule} at the end of {block}"));
        let terminator = &func.blocks[block].terminator;
        if let Terminator::Return(values) = terminator {
            owned.clone().settle(func, values).map_err(at_end)?;
        }
        for edge in terminator.edges() {
            let mut onward = owned.clone();
            onward
                .lose(func, edge.args.iter().copied())
                .map_err(at_end)?;
            if *at_start[edge.target].get_or_insert_with(|| onward.clone()) != onward {
                return Err(at_end("paths disagree on what is owned"));
            }
        }
    }
    Ok(())
}

fn step(
    func: &Function,
    id: InstId,
    held: &[Value],
    owned: &mut Owned,
) -> Result<(), &'static str> {
    let inst = &func.insts[id];
    if inst.op.can_fail() || inst.op.is_guard() {
        let mut leaving = owned.clone();
        if inst.consumes_on_failure() {
            leaving.lose(func, inst.consumed())?;
        }
        leaving.settle(func, held)?;
    }
    owned.lose(func, inst.consumed())?;
    match inst.op {
        Op::Retain => owned.gain(func, &inst.args),
        Op::Dissolve => owned.gain(func, &inst.args[1..]),
        // What is loaded belongs to its place.
        _ if inst.op.access().is_some() => {}
        _ => owned.gain(func, &inst.results),
    }
    Ok(())
}

/// How many references are owned through each value that has any.
#[derive(Clone, Default, PartialEq)]
struct Owned(BTreeMap<Value, usize>);

impl Owned {
    fn gain(&mut self, func: &Function, values: &[Value]) {
        for &value in values.iter().filter(|&&value| func.ty(value).is_counted()) {
            *self.0.entry(value).or_default() += 1;
        }
    }

    fn lose(
        &mut self,
        func: &Function,
        values: impl Iterator<Item = Value>,
    ) -> Result<(), &'static str> {
        for value in values.filter(|&value| func.ty(value).is_counted()) {
            let count = self
                .0
                .get_mut(&value)
                .ok_or("a reference that is not owned is given up")?;
            *count -= 1;
            if *count == 0 {
                self.0.remove(&value);
            }
        }
        Ok(())
    }

    /// Gives up `values`, which must be all that is owned.
    fn settle(mut self, func: &Function, values: &[Value]) -> Result<(), &'static str> {
        self.lose(func, values.iter().copied())?;
        if self.0.is_empty() {
            Ok(())
        } else {
            Err("a reference leaks")
        }
    }
}
