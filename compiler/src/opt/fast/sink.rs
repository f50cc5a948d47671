//! Code sinking: moves float arithmetic into the one arm of a branch that uses it.
//!
//! It assumes that guards are bound, so that their states count as uses. ExprTk's `or` and `and`
//! evaluate both sides, and this gives them the cost of C's.
//!
//! ```text
//!     y = math.float.exp x                  branch c, done, more
//!     branch c, done, more        =>    more:
//! more:                                     y = math.float.exp x
//!     return y                              return y
//! ```

use cranelift_entity::SecondaryMap;

use crate::ir::cfg::Flow;
use crate::ir::{Block, Function, Op, Value};

/// Where a value is used.
#[derive(Clone, Copy, Default, PartialEq)]
enum Uses {
    #[default]
    Nowhere,
    In(Block),
    Several,
}

pub fn sink_floats(func: &mut Function) {
    let flow = Flow::new(func);
    let mut uses: SecondaryMap<Value, Uses> = SecondaryMap::new();
    let note = |uses: &mut SecondaryMap<Value, Uses>, value: Value, block: Block| {
        uses[value] = match uses[value] {
            Uses::In(other) if other != block => Uses::Several,
            Uses::Several => Uses::Several,
            _ => Uses::In(block),
        };
    };
    // A value's uses come after it in this order, so all are known when it is reached.
    for &block in flow.cfg.order.iter().rev() {
        for value in func.blocks[block].terminator.uses() {
            note(&mut uses, value, block);
        }
        // An arm outside the block's loop would need the operands kept alive throughout.
        let is_arm = |arm: Block| {
            matches!(flow.cfg.preds[arm][..], [only] if only.block == block)
                && flow.loop_of[arm] == flow.loop_of[block]
        };
        for id in std::mem::take(&mut func.blocks[block].insts)
            .into_iter()
            .rev()
        {
            let inst = &func.insts[id];
            let may_move = matches!(
                inst.op,
                Op::Math(_) | Op::FloatBinary(_) | Op::FloatUnary(_) | Op::FloatCompare(_)
            );
            let home = match inst.results.first().map(|&result| uses[result]) {
                Some(Uses::In(arm)) if may_move && is_arm(arm) => arm,
                _ => block,
            };
            for value in func.uses(id) {
                note(&mut uses, value, home);
            }
            func.blocks[home].insts.push(id);
        }
    }
    for &block in &flow.cfg.order {
        func.blocks[block].insts.reverse();
    }
}
