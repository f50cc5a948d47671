//! Checks the rules that every pass must keep. Debug builds do so after each pass.
//!
//! `tests.rs` has IR that breaks each rule.

mod checkpoints;
mod counts;
#[cfg(test)]
mod tests;
mod types;

use rustc_hash::FxHashSet;

pub use counts::verify_counts;
pub use types::verify_calls;

use super::cfg::{Cfg, Dominators};
use super::{Def, Function, InstId, Value};

/// A broken rule, and where.
#[derive(Debug)]
pub struct Violation(String);

pub type Verdict = Result<(), Violation>;

impl Violation {
    fn at(func: &Function, inst: InstId, rule: &str) -> Violation {
        Violation(format!("{rule}: {}", super::print::inst(func, inst)))
    }
}

impl std::fmt::Display for Violation {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.0)
    }
}

/// Checks dominance, types, and the places of guards.
pub fn verify(func: &Function) -> Verdict {
    let cfg = Cfg::new(func);
    let dominators = Dominators::new(&cfg);
    if !cfg.preds[func.entry].is_empty() {
        return Err(Violation("an edge leads to the entry block".to_owned()));
    }
    check_dominance(func, &cfg, &dominators)?;
    types::check(func, &cfg.order)?;
    checkpoints::check(func, &cfg, &dominators)
}

/// Each value is defined once, and that definition dominates its uses.
fn check_dominance(func: &Function, cfg: &Cfg, dominators: &Dominators) -> Verdict {
    let homes = cfg.homes(func);
    let mut defined = FxHashSet::default();
    for &block in &cfg.order {
        let data = &func.blocks[block];
        let check_use = |defined: &FxHashSet<Value>, value: Value| {
            let is_available = match func.def(value) {
                Def::Constant(_) => true,
                Def::Alias(_) => false,
                Def::Result(_) | Def::Param => {
                    defined.contains(&value)
                        && homes[value].is_some_and(|home| dominators.dominates(home, block))
                }
            };
            if is_available {
                Ok(())
            } else {
                Err(Violation(format!(
                    "{block} uses {value} where it is not defined"
                )))
            }
        };
        defined.extend(&data.params);
        for &id in &data.insts {
            for value in func.uses(id) {
                check_use(&defined, value)?;
            }
            if !func.insts[id]
                .results
                .iter()
                .all(|&result| defined.insert(result))
            {
                return Err(Violation::at(func, id, "defined twice"));
            }
        }
        for value in data.terminator.uses() {
            check_use(&defined, value)?;
        }
    }
    Ok(())
}
