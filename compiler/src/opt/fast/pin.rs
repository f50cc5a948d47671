//! Gives the invariant floats of an innermost loop a live range of their own, which starts just
//! before it, so that they stay in registers (live range splitting).
//!
//! A constant would otherwise be produced at each use. A value that also lives across a call, which
//! keeps no float register, would be loaded and stored again in each iteration. It assumes that no
//! pass follows that would see through the copy.
//!
//! ```text
//! outer:                               outer:
//!     y = exp x                            y = exp x
//! inner:                       =>          kept = pin rate
//!     z = float.mul z, rate            inner:
//!                                          z = float.mul z, kept
//! ```

use rustc_hash::FxHashMap;

use crate::ir::{Block, Function, Op, Ty};
use crate::opt::loops::with_preheaders;

/// No more than this many are worth a register: x86-64 has sixteen, and the loop needs its own.
const MOST_COPIES: usize = 10;

pub fn pin_floats(func: &mut Function) {
    let flow = with_preheaders(func);
    let homes = flow.cfg.homes(func);
    for (id, each) in flow.loops.iter().filter(|(_, each)| each.is_innermost) {
        // A call would only push them out of their registers again.
        if has_call(func, &each.blocks) {
            continue;
        }
        let mut outer = std::iter::successors(each.parent, |&outer| flow.loops[outer].parent);
        let is_among_calls = outer.any(|outer| has_call(func, &flow.loops[outer].blocks));
        let mut pinned = FxHashMap::default();
        for inst in func.insts_in(&each.blocks).collect::<Vec<_>>() {
            let origin = func.insts[inst].origin;
            for position in 0..func.insts[inst].args.len() {
                let arg = func.insts[inst].args[position];
                let is_spilled = is_among_calls
                    && func.ty(arg) == Ty::Float
                    && (pinned.len() < MOST_COPIES || pinned.contains_key(&arg))
                    && flow.is_invariant(func, &homes, id, arg);
                if is_spilled || func.float_of(arg).is_some() {
                    func.insts[inst].args[position] = *pinned.entry(arg).or_insert_with(|| {
                        func.append(each.preheader(), Op::Pin, &[arg], Ty::Float, origin)
                    });
                }
            }
        }
    }
}

fn has_call(func: &Function, blocks: &[Block]) -> bool {
    func.insts_in(blocks).any(|inst| {
        matches!(
            func.insts[inst].op,
            Op::Call(_) | Op::CallClosure | Op::CallHost(_) | Op::CallPrim(_) | Op::Math(_)
        )
    })
}
