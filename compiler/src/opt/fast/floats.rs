//! Narrowing: recovers integers from floats that serve as indices, as LuaJIT does for its numbers.
//! It assumes a fast version, and keeps every float that is still used bit for bit.
//!
//! Sums, differences, products and remainders of whole floats are exact up to 2^53. Each one that
//! an index depends on gets an integer *shadow*, under a guard on that bound. Indices, comparisons and
//! checkpoints then use the shadow, and the float goes unless something else needs it.
//!
//! ```text
//! loop(x = 0.0, then x + 1.0):          loop(i = 0, then i + 1):
//!     i = guard_float_to_small x   =>       guard i <= 2^53
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::cfg::{Flow, Homes, ParamSources};
use crate::ir::{Block, Function, InstId, Op, OriginId, Ty, Value, Values};
use crate::opt::loops::with_preheaders;
use crate::typed::prim::{self, Comparison, FloatOp, FloatUnaryOp, IntOp};

const EXACT_BOUND: i64 = 1 << f64::MANTISSA_DIGITS;

fn whole_constant(func: &Function, value: Value) -> Option<i64> {
    let float = func.float_of(value)?;
    Some(float as i64).filter(|&whole| {
        (whole as f64).to_bits() == float.to_bits() && whole.unsigned_abs() <= EXACT_BOUND as u64
    })
}

fn integer_op(op: Op) -> Option<IntOp> {
    match op {
        Op::FloatBinary(FloatOp::Add) => Some(IntOp::Add),
        Op::FloatBinary(FloatOp::Sub) => Some(IntOp::Sub),
        Op::FloatBinary(FloatOp::Mul) => Some(IntOp::Mul),
        Op::Math(prim) if prim == prim::float::REM => Some(IntOp::RemTrunc),
        _ => None,
    }
}

pub fn recover_integers(func: &mut Function) -> bool {
    let flow = with_preheaders(func);
    let in_loops: Vec<Block> = flow
        .cfg
        .order
        .iter()
        .copied()
        .filter(|&block| flow.loop_of[block].is_some())
        .collect();
    let conversions = func
        .insts_in(&in_loops)
        .map(|inst| &func.insts[inst])
        .filter(|inst| inst.op == Op::GuardFloatToSmall);
    let indices: Vec<Value> = conversions.map(|inst| inst.args[0]).collect();
    if indices.is_empty() {
        return false;
    }
    let homes = flow.cfg.homes(func);
    let sources = flow.cfg.param_sources(func);
    let graph = Graph {
        func,
        flow: &flow,
        homes: &homes,
        sources: &sources,
    };
    let doubtful = graph.depending_on(&indices, |value| graph.operands(value).is_none());
    let indices: Vec<Value> = indices
        .into_iter()
        .filter(|index| !doubtful.contains(index))
        .collect();
    let wanted = graph.behind(&indices);
    let signed_zeros = graph.depending_on(&indices, |value| may_make_negative_zero(func, value));
    let mut shadower = Shadower {
        block: func.entry,
        func,
        flow: &flow,
        homes: &homes,
        wanted,
        signed_zeros,
        shadows: FxHashMap::default(),
    };
    shadower.run();
    !indices.is_empty()
}

fn may_make_negative_zero(func: &Function, value: Value) -> bool {
    let is_positive = |&arg: &Value| whole_constant(func, arg).is_some_and(i64::is_positive);
    func.producer(value)
        .is_some_and(|inst| match integer_op(inst.op) {
            Some(IntOp::Mul) => !inst.args.iter().any(is_positive),
            op => op == Some(IntOp::RemTrunc),
        })
}

/// How floats are made from each other.
struct Graph<'a> {
    func: &'a Function,
    flow: &'a Flow,
    homes: &'a Homes,
    sources: &'a ParamSources<'a>,
}

impl Graph<'_> {
    /// The floats that must be whole for this one to be so. One that is made outside loops is
    /// assumed to be whole, and tested there.
    fn operands(&self, value: Value) -> Option<Values> {
        let Some(home) = self.homes[value] else {
            return whole_constant(self.func, value).map(|_| Values::new());
        };
        match self.func.producer(value) {
            _ if self.flow.loop_of[home].is_none() => Some(Values::new()),
            Some(inst) if inst.op == Op::IntToFloat && self.func.ty(inst.args[0]) == Ty::Small => {
                Some(Values::new())
            }
            Some(inst) => integer_op(inst.op).map(|_| inst.args.clone()),
            None => Some(
                self.sources
                    .of(self.func, value)
                    .map(|(_, arg)| arg)
                    .collect(),
            ),
        }
    }

    fn behind(&self, roots: &[Value]) -> FxHashSet<Value> {
        reach(roots.to_vec(), |value| {
            self.operands(value).unwrap_or_default()
        })
    }

    /// Those of the floats behind `roots` that depend on one for which `test` holds.
    fn depending_on(&self, roots: &[Value], test: impl Fn(Value) -> bool) -> FxHashSet<Value> {
        let all = self.behind(roots);
        let mut users = FxHashMap::<Value, Values>::default();
        for &value in &all {
            for operand in self.operands(value).into_iter().flatten() {
                users.entry(operand).or_default().push(value);
            }
        }
        reach(
            all.into_iter().filter(|&value| test(value)).collect(),
            |value| users.get(&value).cloned().unwrap_or_default(),
        )
    }
}

fn reach(mut pending: Vec<Value>, next: impl Fn(Value) -> Values) -> FxHashSet<Value> {
    let mut reached = FxHashSet::default();
    while let Some(value) = pending.pop() {
        if reached.insert(value) {
            pending.extend(next(value));
        }
    }
    reached
}

struct Shadower<'a> {
    func: &'a mut Function,
    flow: &'a Flow,
    homes: &'a Homes,
    block: Block,
    wanted: FxHashSet<Value>,
    /// The floats that cannot be rebuilt from their shadows, since they may be `-0.0`.
    signed_zeros: FxHashSet<Value>,
    shadows: FxHashMap<Value, Value>,
}

impl Shadower<'_> {
    fn run(&mut self) {
        let mut shadowed_params = Vec::new();
        for &block in &self.flow.cfg.order {
            self.block = block;
            let mut untested = Vec::new();
            for (position, param) in self.func.blocks[block]
                .params
                .clone()
                .into_iter()
                .enumerate()
            {
                if self.wanted.contains(&param) && self.flow.loop_of[block].is_some() {
                    self.shadows
                        .insert(param, self.func.new_param(block, Ty::Small));
                    shadowed_params.push((block, position));
                } else {
                    untested.push(param);
                }
            }
            for id in std::mem::take(&mut self.func.blocks[block].insts) {
                // A guard may not come between an effect and its checkpoint.
                if !matches!(self.func.insts[id].op, Op::Checkpoint(_) | Op::GuardSmall) {
                    for value in untested.drain(..) {
                        self.assume_whole(value);
                    }
                }
                self.inst(id, &mut untested);
            }
            for value in untested {
                self.assume_whole(value);
            }
        }
        for (block, position) in shadowed_params {
            for &pred in &self.flow.cfg.preds[block] {
                let shadow = self.shadow(self.func.edge(pred).args[position]);
                self.func.edge_mut(pred).args.extend(shadow);
            }
        }
        self.func.resolve_all();
    }

    fn shadow(&mut self, value: Value) -> Option<Value> {
        whole_constant(self.func, value)
            .map(|whole| self.func.small(whole))
            .or_else(|| self.shadows.get(&value).copied())
    }

    fn guard(&mut self, comparison: Op, args: [Value; 2], origin: OriginId) {
        self.func
            .append_guard(self.block, comparison, &args, origin);
    }

    fn set_shadow(&mut self, value: Value, shadow: Value, origin: OriginId) {
        for (comparison, bound) in [
            (Comparison::Ge, -EXACT_BOUND),
            (Comparison::Le, EXACT_BOUND),
        ] {
            let bound = self.func.small(bound);
            self.guard(Op::Compare(comparison), [shadow, bound], origin);
        }
        self.shadows.insert(value, shadow);
    }

    fn assume_whole(&mut self, value: Value) {
        if !self.wanted.contains(&value) {
            return;
        }
        let block = self.block;
        let origin = OriginId::FUNCTION;
        let shadow = self
            .func
            .append(block, Op::GuardFloatToSmall, &[value], Ty::Small, origin);
        let rebuilt = self
            .func
            .append(block, Op::IntToFloat, &[shadow], Ty::Float, origin);
        self.guard(Op::FloatCompare(Comparison::Eq), [rebuilt, value], origin);
        // Of the whole numbers, only `-0.0` has this reciprocal.
        let [one, least] = [1.0, f64::NEG_INFINITY].map(|float| self.func.float(float));
        let reciprocal = self.func.append(
            block,
            Op::FloatBinary(FloatOp::Div),
            &[one, value],
            Ty::Float,
            origin,
        );
        self.guard(
            Op::FloatCompare(Comparison::Gt),
            [reciprocal, least],
            origin,
        );
        self.set_shadow(value, shadow, origin);
    }

    fn inst(&mut self, id: InstId, untested: &mut Vec<Value>) {
        let inst = self.func.insts[id].clone();
        match inst.op {
            Op::GuardFloatToSmall if self.shadows.contains_key(&inst.args[0]) => {
                return self
                    .func
                    .replace(inst.results[0], self.shadows[&inst.args[0]]);
            }
            Op::FloatCompare(comparison) => self.compare(id, comparison),
            Op::Checkpoint(_) => {
                for arg in self.func.insts[id]
                    .args
                    .iter_mut()
                    .filter(|arg| !self.signed_zeros.contains(arg))
                {
                    *arg = *self.shadows.get(arg).unwrap_or(arg);
                }
            }
            _ => {}
        }
        self.func.blocks[self.block].insts.push(id);
        if self.flow.loop_of[self.block].is_none() {
            untested.extend(inst.results);
        } else if let Some(&result) = inst
            .results
            .first()
            .filter(|result| self.wanted.contains(result))
        {
            let shadow = integer_op(inst.op).map_or(inst.args[0], |op| {
                let args: Values = inst
                    .args
                    .iter()
                    .filter_map(|&arg| self.shadow(arg))
                    .collect();
                let op = if matches!(op, IntOp::Mul | IntOp::RemTrunc) {
                    Op::checked(op)
                } else {
                    Op::unchecked(op)
                };
                self.func
                    .append(self.block, op, &args, Ty::Small, inst.origin)
            });
            self.set_shadow(result, shadow, inst.origin);
        }
    }

    fn compare(&mut self, id: InstId, comparison: Comparison) {
        let a = self.func.insts[id].args[0];
        let b = self.func.insts[id].args[1];
        let (comparison, a, b) = if self.shadows.contains_key(&a) {
            (comparison, a, b)
        } else {
            (comparison.swapped(), b, a)
        };
        if let Some(&a) = self.shadows.get(&a)
            && let Some(b) = self
                .shadow(b)
                .or_else(|| self.rounded_limit(comparison, b, self.func.insts[id].origin))
        {
            (self.func.insts[id].op, self.func.insts[id].args) =
                (Op::Compare(comparison), [a, b][..].into());
        }
    }

    /// An integer that stands in for an invariant float in a comparison with an integer.
    fn rounded_limit(
        &mut self,
        comparison: Comparison,
        limit: Value,
        origin: OriginId,
    ) -> Option<Value> {
        let id = self.flow.loop_of[self.block]
            .filter(|&id| self.flow.is_invariant(self.func, self.homes, id, limit))?;
        let rounding = match comparison {
            _ if self
                .func
                .float_of(limit)
                .is_some_and(|limit| !(-1e18..1e18).contains(&limit)) =>
            {
                return None;
            }
            Comparison::Lt | Comparison::Ge => FloatUnaryOp::Ceil,
            Comparison::Le | Comparison::Gt => FloatUnaryOp::Floor,
            Comparison::Eq | Comparison::Ne => return None,
        };
        let preheader = self.flow.loops[id].preheader();
        let rounded = self.func.append(
            preheader,
            Op::FloatUnary(rounding),
            &[limit],
            Ty::Float,
            origin,
        );
        Some(self.func.append(
            preheader,
            Op::GuardFloatToSmall,
            &[rounded],
            Ty::Small,
            origin,
        ))
    }
}
