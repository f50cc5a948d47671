//! Replaces calls by the bodies of small functions.

use std::rc::Rc;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::ir::cfg::Flow;
use crate::ir::{
    Block, Callee, Edge, Function, InstId, Op, Origin, OriginId, RecordLabel, Terminator, Ty, Value, Values,
};

/// The largest callee that is inlined: in code that runs once, anywhere else, in a loop, and where
/// it is given a known closure, whose calls can then be inlined too.
const SIZE_ONCE: usize = 8;
const SIZE_ELSEWHERE: usize = 60;
const SIZE_IN_LOOP: usize = 150;
const SIZE_WITH_CLOSURE: usize = 300;
/// A caller stops growing at this size, since register allocation takes more than linear time.
const LARGEST_CALLER: usize = 2000;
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

pub fn inline_calls(func: &mut Function, general: &mut dyn FnMut(Callee) -> Option<Rc<Function>>) -> bool {
    let mut calls = calls(func);
    if calls.is_empty() {
        return false;
    }
    let (flow, mut size) = (Flow::new(func), func.size());
    let is_doomed = flow.cfg.doomed(func);
    calls.sort_by_key(|&(block, ..)| std::cmp::Reverse(flow.enclosing(block).count()));
    let mut changed = false;
    for (block, position, callee) in calls {
        let call = func.blocks[block].insts[position];
        let is_closure = |&arg: &Value| {
            matches!(
                func.producer(arg).map(|inst| inst.op),
                Some(Op::NewRecord { label: RecordLabel::Closure(_), .. })
            )
        };
        let limit = match flow.loop_of[block] {
            _ if is_doomed[block] && block != func.entry => continue,
            _ if func.insts[call].args.iter().any(is_closure) => SIZE_WITH_CLOSURE,
            Some(_) => SIZE_IN_LOOP,
            None if func.runs_once => SIZE_ONCE,
            None => SIZE_ELSEWHERE,
        };
        let Some(body) = general(callee) else { continue };
        let extra = body.size();
        if extra <= limit
            && (size + extra <= LARGEST_CALLER || extra <= SIZE_ONCE)
            && !is_recursive(&body, callee)
        {
            inline(func, block, position, &body);
            (size, changed) = (size + extra, true);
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
    // Beside a loop, the cost of a call is small.
    if !is_recursive(func, own) || Flow::new(func).depth() > 0 {
        return false;
    }
    let (body, mut changed) = (func.clone(), false);
    for _ in 0..UNROLLED_LEVELS {
        let mut calls = calls(func);
        calls.retain(|&(.., callee)| callee == own);
        if func.size() + calls.len() * body.size() > LARGEST_UNROLLED {
            break;
        }
        calls.into_iter().for_each(|(block, position, _)| inline(func, block, position, &body));
        changed = true;
    }
    func.resolve_all();
    changed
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
        func.origins
            .push(Origin { site: origin.site, caller: Some(origin.caller.map_or(call.origin, moved)) });
    }

    let (order, mut blocks, mut copies) = (
        callee.block_order(),
        SecondaryMap::with_default(rest),
        Copies { callee, values: FxHashMap::default() },
    );
    for &original in &order {
        blocks[original] = func.new_block();
        for &param in &callee.blocks[original].params {
            copies.values.insert(param, func.new_param(blocks[original], callee.ty(param)));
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
        terminator.uses_mut().for_each(|value| *value = copies.value(func, *value));
        terminator.edges_mut().iter_mut().for_each(|edge| edge.target = blocks[edge.target]);
        if let Terminator::Return(args) = terminator {
            terminator = Terminator::Jump(Edge { target: rest, args });
        }
        (func.blocks[blocks[original]].insts, func.blocks[blocks[original]].terminator) = (insts, terminator);
    }
    func.blocks[block].terminator = Terminator::Jump(Edge { target: blocks[callee.entry], args: call.args });
}

/// The caller's value for each of the callee's.
struct Copies<'a> {
    callee: &'a Function,
    values: FxHashMap<Value, Value>,
}

impl Copies<'_> {
    fn value(&self, func: &mut Function, value: Value) -> Value {
        self.callee.constant_of(value).map_or_else(|| self.values[&value], |constant| func.constant(constant))
    }

    fn inst(&mut self, func: &mut Function, id: InstId, origin: OriginId) -> InstId {
        let inst = &self.callee.insts[id];
        let args: Values = inst.args.iter().map(|&arg| self.value(func, arg)).collect();
        let types: Vec<Ty> = inst.results.iter().map(|&result| self.callee.ty(result)).collect();
        let copy = func.new_inst(inst.op, &args, &types, origin);
        self.values.extend(inst.results.iter().copied().zip(func.insts[copy].results.iter().copied()));
        copy
    }
}
