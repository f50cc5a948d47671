//! Loop unrolling, for short counted loops of one block (Dongarra and Hinds, "Unrolling Loops in
//! FORTRAN"). It runs last, with guards bound, and each copy keeps a checkpoint of its own.
//!
//! A *main loop* goes first, and does several iterations at a time. The loop itself does the last
//! ones, at least one, so every value that is used afterwards still comes from there.
//!
//! ```text
//! for i < n: body(i)      =>      for i < n - 4 by 4: body(i) … body(i + 3)
//!                                 for i < n: body(i)
//! ```

use rustc_hash::FxHashMap;

use crate::ir::{
    Block, Edge, Function, InstId, Op, OriginId, SmallOp, Terminator, Ty, Value, Values,
};
use crate::opt::loops::Counter;
use crate::typed::prim::{Comparison, IntOp};

/// The largest body whose loop's own branch is a part of its time that is worth saving.
const LARGEST_BODY: usize = 8;
const COPIES: i64 = 4;

pub struct MainLoop {
    /// It runs once, before the main loop.
    pub setup: Block,
    /// It has the same parameters as the original block.
    pub body: Block,
    pub index: Value,
    original: Block,
    position: usize,
    stride: Value,
    stop: Value,
}

impl MainLoop {
    /// An empty main loop for a loop of one block, whose counter ascends.
    pub fn new(
        func: &mut Function,
        counter: &Counter,
        preheader: Block,
        original: Block,
        stride: i64,
    ) -> MainLoop {
        let ([setup, body], stride) = ([(); 2].map(|()| func.new_block()), func.small(stride));
        let params = func.blocks[original].params.clone();
        let copies: Values = params
            .iter()
            .map(|&param| func.new_param(body, func.ty(param)))
            .collect();
        let firsts = func.blocks[preheader].terminator.edges()[0].args.clone();
        let skip = Edge {
            target: original,
            args: firsts.clone(),
        };
        // If the first test holds, a difference that wraps is negative and fails the second.
        branch_if_less(
            func,
            preheader,
            [counter.first, counter.limit],
            [Edge::to(setup), skip.clone()],
        );
        let [count, stop] = [counter.first, stride].map(|less| {
            func.append(
                setup,
                Op::unchecked(IntOp::Sub),
                &[counter.limit, less],
                Ty::Small,
                OriginId::FUNCTION,
            )
        });
        branch_if_less(
            func,
            setup,
            [stride, count],
            [
                Edge {
                    target: body,
                    args: firsts,
                },
                skip,
            ],
        );
        MainLoop {
            setup,
            body,
            index: copies[counter.position],
            original,
            position: counter.position,
            stride,
            stop,
        }
    }

    /// Ends the body. `carried` has the next value of each parameter; the counter's is ignored.
    pub fn close(self, func: &mut Function, mut carried: Values) {
        let next = func.append(
            self.body,
            Op::unchecked(IntOp::Add),
            &[self.index, self.stride],
            Ty::Small,
            OriginId::FUNCTION,
        );
        carried[self.position] = next;
        branch_if_less(
            func,
            self.body,
            [next, self.stop],
            [self.body, self.original].map(|target| Edge {
                target,
                args: carried.clone(),
            }),
        );
    }
}

fn branch_if_less(func: &mut Function, block: Block, args: [Value; 2], edges: [Edge; 2]) {
    let is_less = func.append(
        block,
        Op::Compare(Comparison::Lt),
        &args,
        Ty::Bool,
        OriginId::FUNCTION,
    );
    func.blocks[block].terminator = Terminator::Branch(is_less, edges);
}

/// Unrolls a loop of one block, whose counter ascends, if its body is a few quick instructions.
pub fn unroll(func: &mut Function, counter: &Counter, preheader: Block, original: Block) {
    let insts = func.blocks[original].insts.clone();
    let is_quick = |&inst: &InstId| match func.insts[inst].op {
        Op::Small(SmallOp { op, .. }) => {
            matches!(
                op,
                IntOp::Add | IntOp::Sub | IntOp::Mul | IntOp::And | IntOp::Or | IntOp::Xor
            )
        }
        op => matches!(
            op,
            Op::Load(_)
                | Op::Store { old: None, .. }
                | Op::Compare(_)
                | Op::Select
                | Op::Guard(_)
                | Op::Poll
        ),
    };
    if insts.len() > LARGEST_BODY || !insts.iter().all(is_quick) {
        return;
    }
    let back = func.blocks[original]
        .terminator
        .edges()
        .iter()
        .find(|edge| edge.target == original);
    let nexts = back
        .expect("internal error: a loop has no edge back")
        .args
        .clone();
    let main = MainLoop::new(func, counter, preheader, original, COPIES);
    let mut carried: Values = func.blocks[main.body].params[..].into();
    for copy in 0..COPIES {
        // Counting from the first copy's index lets the offset go into addresses.
        if copy > 0 {
            let args = [main.index, func.small(copy)];
            carried[counter.position] = func.append(
                main.body,
                Op::unchecked(IntOp::Add),
                &args,
                Ty::Small,
                OriginId::FUNCTION,
            );
        }
        let mut renamed: FxHashMap<Value, Value> = func.blocks[original]
            .params
            .iter()
            .copied()
            .zip(carried)
            .collect();
        let mut checkpoints = FxHashMap::default();
        for &id in &insts {
            let inst = func.copy_inst(id, &mut renamed);
            func.insts[inst].checkpoint = func.insts[id].checkpoint.map(|checkpoint| {
                let is_inside = func.insts[checkpoint]
                    .args
                    .iter()
                    .any(|arg| renamed.contains_key(arg));
                *checkpoints.entry(checkpoint).or_insert_with(|| {
                    if is_inside {
                        func.copy_inst(checkpoint, &mut renamed)
                    } else {
                        checkpoint
                    }
                })
            });
            func.blocks[main.body].insts.push(inst);
        }
        carried = nexts
            .iter()
            .map(|next| *renamed.get(next).unwrap_or(next))
            .collect();
    }
    main.close(func, carried);
}
