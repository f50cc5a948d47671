//! Speculates that the operands of a division are not negative, unless the profile has seen them so.
//!
//! It assumes checkpoints, and runs before speculation. Rounding a negative quotient the right way
//! puts four more instructions on the way to the result. A guard is one, which nothing waits for,
//! and range analysis does the rest.
//!
//! ```text
//!                                   holds = ge x, 0
//! y = mod_floor x, 7          =>    guard.true holds
//!                                   y = mod_floor x, 7
//! ```

use super::profile::{Profile, Seen};
use crate::ir::{Function, Inst, Op, Ty, Value};
use crate::typed::prim::{Comparison, IntOp};

/// In a larger function there is less to gain, and a wrong guess costs more.
const LARGEST_FUNCTION: usize = 400;

pub fn guard_signs(func: &mut Function, profile: &Profile) {
    if func.size() > LARGEST_FUNCTION {
        return;
    }
    for block in func.block_order() {
        for id in std::mem::take(&mut func.blocks[block].insts) {
            let inst = func.insts[id].clone();
            if is_worth_guarding(func, &inst, profile) {
                for &operand in inst
                    .args
                    .iter()
                    .filter(|&&arg| func.ty(arg) == Ty::Int)
                    .collect::<Vec<_>>()
                {
                    let zero = func.small(0);
                    func.append_guard(
                        block,
                        Op::Compare(Comparison::Ge),
                        &[operand, zero],
                        inst.origin,
                    );
                }
            }
            func.blocks[block].insts.push(id);
        }
    }
}

fn is_worth_guarding(func: &Function, inst: &Inst, profile: &Profile) -> bool {
    let Op::Arithmetic(op) = inst.op else {
        return false;
    };
    // A shift is short enough, and a guard would keep its branch from becoming a select.
    let is_shift = func
        .small_of(inst.args[1])
        .is_some_and(|divisor| divisor.count_ones() == 1);
    let is_usual = |&operand: &Value| {
        !profile[operand].has(Seen::NEGATIVE)
            && !profile[operand].has(Seen::BIG)
            && !is_difference(func, operand)
    };
    op.divides() && !is_shift && inst.args.iter().all(is_usual)
}

/// One that is divided is often negative, as in `(i - 1) % n`, and a wrong guess costs a compilation.
fn is_difference(func: &Function, value: Value) -> bool {
    func.producer(value).is_some_and(|inst| match inst.op {
        Op::Arithmetic(IntOp::Sub) => true,
        Op::Arithmetic(IntOp::Add) => func.small_of(inst.args[1]).is_some_and(i64::is_negative),
        _ => false,
    })
}
