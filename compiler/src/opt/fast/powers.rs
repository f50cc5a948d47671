//! Strength reduction: a power of 2, 4, 8 and so on is a shift, unless its exponent is negative.
//!
//! It assumes checkpoints, and runs before speculation.
//!
//! ```text
//!                                   holds = ge k, 0
//! p = prim.int.pow 2, k       =>    guard.true holds
//!                                   p = shift_left 1, k
//! ```

use crate::ir::{Function, Op, Ty};
use crate::typed::prim::{self, Comparison, IntOp};

pub fn powers_to_shifts(func: &mut Function) {
    for block in func.block_order() {
        for id in std::mem::take(&mut func.blocks[block].insts) {
            let inst = func.insts[id].clone();
            if inst.op == Op::CallPrim(prim::int::POW)
                && let Some(base @ 2..) = func.small_of(inst.args[0])
                && base.count_ones() == 1
            {
                let mut count = inst.args[1];
                let zero = func.small(0);
                func.append_guard(
                    block,
                    Op::Compare(Comparison::Ge),
                    &[count, zero],
                    inst.origin,
                );
                if base > 2 {
                    let args = [count, func.small(base.ilog2().into())];
                    count = func.append(
                        block,
                        Op::Arithmetic(IntOp::Mul),
                        &args,
                        Ty::Int,
                        inst.origin,
                    );
                }
                func.insts[id].op = Op::Arithmetic(IntOp::ShiftLeft);
                func.insts[id].args = [func.small(1), count][..].into();
            }
            func.blocks[block].insts.push(id);
        }
    }
}
