//! Inlining: replaces calls by the bodies of small functions, those in the deepest loops first.
//!
//! It assumes that each body is a general version, already optimised, so it works bottom-up as LLVM's
//! inliner does. It keeps the call trace: each instruction's origin names the calls around it.
//!
//! ```text
//! y = call.1 x      where function 1 is `return add a, 1`      =>      y = add x, 1
//! ```

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::ir::cfg::Flow;
use crate::ir::{
    Block, Callee, Edge, Function, InstId, Op, Origin, OriginId, RecordLabel, Terminator, Ty,
    Value, Values,
};
use crate::opt::Bodies;

/// The largest callee that is inlined: however large the caller, outside loops, in a loop, and where
/// it is given a known closure, whose calls can then be inlined too.
const SIZE_ALWAYS: usize = 8;
const SIZE_ELSEWHERE: usize = 60;
const SIZE_IN_LOOP: usize = 150;
const SIZE_WITH_CLOSURE: usize = 300;
/// A caller stops once it has grown by this much, since register allocation takes more than linear time.
pub const MOST_GROWTH: usize = 2000;
/// A recursive function is inlined in itself while it stays within this size, and at most so often.
const LARGEST_UNROLLED: usize = 150;
const UNROLLED_LEVELS: usize = 3;

/// The direct calls in a function. Those of a block come last first, so that inlining one does not
/// move the others.
fn calls(func: &Function) -> Vec<(Block, usize, Callee)> {
    let mut calls = Vec::new();
    for block in func.block_order() {
        for (position, &inst) in func.blocks[block].insts.iter().enumerate().rev() {
            if let Op::Call(callee) = func.insts[inst].op {
                calls.push((block, position, callee));
            }
        }
    }
    calls
}

pub fn inline_calls(func: &mut Function, bodies: Bodies<'_>, largest: usize) -> bool {
    let mut calls = calls(func);
    if calls.is_empty() {
        return false;
    }
    let flow = Flow::new(func);
    let mut size = func.size();
    let is_doomed = flow.cfg.doomed(func);
    calls.sort_by_key(|&(block, ..)| std::cmp::Reverse(flow.enclosing(block).count()));
    let mut changed = false;
    for (block, position, callee) in calls {
        let call = func.blocks[block].insts[position];
        let is_closure = |&arg: &Value| {
            matches!(
                func.producer(arg).map(|inst| inst.op),
                Some(Op::NewRecord {
                    label: RecordLabel::Closure(_),
                    ..
                })
            )
        };
        let limit = match flow.loop_of[block] {
            _ if is_doomed[block] && block != func.entry => continue,
            _ if func.insts[call].args.iter().any(is_closure) => SIZE_WITH_CLOSURE,
            Some(_) => SIZE_IN_LOOP,
            None => SIZE_ELSEWHERE,
        };
        let Some(body) = bodies(callee) else {
            continue;
        };
        let extra = body.size();
        if extra <= limit
            && (size + extra <= largest || extra <= SIZE_ALWAYS)
            && !is_recursive(&body, callee)
        {
            inline(func, block, position, &body);
            size += extra;
            changed = true;
        }
    }
    func.resolve_all();
    changed
}

fn is_recursive(func: &Function, own: Callee) -> bool {
    calls(func).iter().any(|&(.., callee)| callee == own)
}

/// Inlines a function in itself, which saves the calls that would reach a base case at once.
pub fn unroll_recursion(func: &mut Function, own: Callee) -> bool {
    if !is_recursive(func, own) {
        return false;
    }
    // Beside a loop, the cost of a call is small. And the checkpoint of an outer level would keep its
    // node alive, so that the inner ones could not be reused.
    let rebuilds = func
        .insts_in(&func.block_order())
        .any(|inst| matches!(func.insts[inst].op, Op::NewRecord { .. }));
    let levels = if rebuilds || Flow::new(func).depth() > 0 {
        0
    } else {
        UNROLLED_LEVELS
    };
    let body = func.clone();
    let mut changed = false;
    for _ in 0..levels {
        let mut calls = calls(func);
        calls.retain(|&(.., callee)| callee == own);
        if func.size() + calls.len() * body.size() > LARGEST_UNROLLED {
            break;
        }
        for (block, position, _) in calls {
            inline(func, block, position, &body);
        }
        changed = true;
    }
    changed |= inline_base_case(func, &body, own);
    func.resolve_all();
    changed
}

/// Inlines the first test of a recursive function at each of its own calls, if that can lead
/// straight to a base case. Half of the calls in a tree are leaves.
fn inline_base_case(func: &mut Function, body: &Function, own: Callee) -> bool {
    let mut head = body.clone();
    let is_cheap = |block: Block| {
        body.blocks[block].insts.len() <= SIZE_ALWAYS
            && body
                .insts_in(&[block])
                .all(|inst| !body.insts[inst].op.has_effect())
    };
    let Terminator::Branch(_, edges) = &body.blocks[body.entry].terminator else {
        return false;
    };
    let returns = |block: Block| {
        is_cheap(block) && matches!(body.blocks[block].terminator, Terminator::Return(_))
    };
    let is_base = |edge: &Edge| match &body.blocks[edge.target].terminator {
        Terminator::Jump(next) => is_cheap(edge.target) && returns(next.target),
        _ => returns(edge.target),
    };
    let Some(base) = edges
        .iter()
        .position(is_base)
        .filter(|_| is_cheap(body.entry))
    else {
        return false;
    };
    let deeper = head.new_block();
    head.blocks[body.entry].terminator.edges_mut()[1 - base] = Edge::to(deeper);
    let call = head.new_inst(
        Op::Call(own),
        body.params(),
        &body.results,
        OriginId::FUNCTION,
    );
    head.blocks[deeper].insts.push(call);
    head.blocks[deeper].terminator = Terminator::Return(head.insts[call].results.clone());
    for (block, position, _) in calls(func)
        .into_iter()
        .filter(|&(.., callee)| callee == own)
    {
        let origin = func.insts[func.blocks[block].insts[position]].origin;
        let first = func.insts.len();
        inline(func, block, position, &head);
        // The call that remains is the same one, not a further level.
        for inst in func
            .insts
            .values_mut()
            .skip(first)
            .filter(|inst| matches!(inst.op, Op::Call(_) | Op::CallClosure))
        {
            inst.origin = origin;
        }
    }
    true
}

/// Inlines `callee` at one call. The caller's uses of the results are yet to be resolved.
pub fn inline(func: &mut Function, block: Block, position: usize, callee: &Function) {
    let rest = func.split_block(block, position + 1);
    let call = func.blocks[block]
        .insts
        .pop()
        .map(|call| func.insts[call].clone())
        .expect("internal error: no call to inline");
    for &result in &call.results {
        let param = func.new_param(rest, func.ty(result));
        func.replace(result, param);
    }
    let first_origin = func.origins.len();
    let moved = |origin: OriginId| OriginId::new(first_origin + origin.index());
    for origin in callee.origins.values() {
        func.origins.push(Origin {
            site: origin.site,
            caller: Some(origin.caller.map_or(call.origin, moved)),
        });
    }

    let order = callee.block_order();
    let mut blocks = SecondaryMap::with_default(rest);
    let mut copies = Copies {
        callee,
        values: FxHashMap::default(),
    };
    for &original in &order {
        blocks[original] = func.new_block();
        for &param in &callee.blocks[original].params {
            copies
                .values
                .insert(param, func.new_param(blocks[original], callee.ty(param)));
        }
    }
    for &original in &order {
        let data = &callee.blocks[original];
        let insts = data
            .insts
            .iter()
            .map(|&inst| copies.inst(func, inst, moved(callee.insts[inst].origin)))
            .collect();
        let mut terminator = data.terminator.clone();
        for value in terminator.uses_mut() {
            *value = copies.value(func, *value);
        }
        for edge in terminator.edges_mut().iter_mut() {
            edge.target = blocks[edge.target];
        }
        if let Terminator::Return(args) = terminator {
            terminator = Terminator::Jump(Edge { target: rest, args });
        }
        (
            func.blocks[blocks[original]].insts,
            func.blocks[blocks[original]].terminator,
        ) = (insts, terminator);
    }
    func.blocks[block].terminator = Terminator::Jump(Edge {
        target: blocks[callee.entry],
        args: call.args,
    });
}

/// The caller's value for each of the callee's.
struct Copies<'a> {
    callee: &'a Function,
    values: FxHashMap<Value, Value>,
}

impl Copies<'_> {
    fn value(&self, func: &mut Function, value: Value) -> Value {
        self.callee
            .constant_of(value)
            .map_or_else(|| self.values[&value], |constant| func.constant(constant))
    }

    fn inst(&mut self, func: &mut Function, id: InstId, origin: OriginId) -> InstId {
        let inst = &self.callee.insts[id];
        let args: Values = inst.args.iter().map(|&arg| self.value(func, arg)).collect();
        let types: Vec<Ty> = inst
            .results
            .iter()
            .map(|&result| self.callee.ty(result))
            .collect();
        let copy = func.new_inst(inst.op, &args, &types, origin);
        self.values.extend(
            inst.results
                .iter()
                .copied()
                .zip(func.insts[copy].results.iter().copied()),
        );
        copy
    }
}
