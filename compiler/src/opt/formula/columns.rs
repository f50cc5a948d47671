//! A formula over columns, as steps that each run on a block of rows.
//!
//! Arithmetic is quickest as one loop, and a library function on a block by itself. So a formula is
//! cut at its calls: a loop computes the arguments of all calls that are ready, those calls run, and
//! so on. The steps pass their values in numbered *slots*: the inputs, the output, and then scratch.

use rustc_hash::FxHashMap;

use crate::ir::{Access, Edge, Function, Inst, Op, OriginId, Terminator, Ty, Value, Values};
use crate::opt::fast::select::{Policy, branches_to_selects};
use crate::opt::{Prepared, Tier, apply, fast, general, tidy};
use crate::typed::prim::{Comparison, IntOp, Prim};

/// A formula with more calls stays one loop, since each loop repeats the arithmetic that it needs.
const MOST_CALLS: usize = 64;

pub enum Step<Code> {
    /// A function of a positive count, and the address of each slot.
    Loop(Code),
    /// A function of floats, on each row of these slots.
    Call {
        function: Prim,
        args: Vec<usize>,
        result: usize,
    },
}

pub struct Plan<Code> {
    pub steps: Vec<Step<Code>>,
    pub slots: usize,
}

/// `formula` is a function from the inputs to the result.
pub fn plan(formula: &Function) -> Plan<Prepared> {
    let mut formula = formula.clone();
    while apply(&mut formula, "selecting", |func| {
        branches_to_selects(func, Policy::ForLanes)
    }) {}
    let output = formula.params().len();
    let mut planner = Planner {
        formula: &formula,
        known: formula.params().iter().copied().zip(0..).collect(),
        plan: Plan {
            steps: Vec::new(),
            slots: output + 1,
        },
    };
    let Terminator::Return(results) = &formula.blocks[formula.entry].terminator else {
        let whole = over_rows(&formula, &Vec::from_iter(0..output), &[output]);
        planner.plan.steps.push(Step::Loop(whole));
        return planner.plan;
    };
    let result = results[0];
    for round in rounds(&formula) {
        let args = round.iter().flat_map(|call| call.args.iter().copied());
        planner.compute(args);
        for call in round {
            planner.call(call, (call.results[0] == result).then_some(output));
        }
    }
    if planner.known.get(&result) != Some(&output) {
        planner.add_loop(&[result], &[output]);
    }
    planner.plan
}

/// The calls in a function of one block, in groups that need only the groups before them.
fn rounds(func: &Function) -> Vec<Vec<&Inst>> {
    let mut rounds: Vec<Vec<&Inst>> = Vec::new();
    let mut ready_in: FxHashMap<Value, usize> = FxHashMap::default();
    for inst in func.blocks[func.entry]
        .insts
        .iter()
        .map(|&id| &func.insts[id])
    {
        let needed = inst.args.iter().filter_map(|arg| ready_in.get(arg));
        let mut round = needed.copied().max().unwrap_or(0);
        if let Op::Math(_) = inst.op {
            rounds.resize_with(rounds.len().max(round + 1), Vec::new);
            rounds[round].push(inst);
            round += 1;
        }
        ready_in.insert(inst.results[0], round);
    }
    if rounds.iter().flatten().count() > MOST_CALLS {
        rounds.clear();
    }
    rounds
}

struct Planner<'a> {
    formula: &'a Function,
    /// The slot of each value that the steps so far have stored.
    known: FxHashMap<Value, usize>,
    plan: Plan<Prepared>,
}

impl Planner<'_> {
    fn new_slot(&mut self) -> usize {
        self.plan.slots += 1;
        self.plan.slots - 1
    }

    /// Gives each of these values a slot, in one loop.
    fn compute(&mut self, values: impl Iterator<Item = Value>) {
        let mut missing: Vec<Value> = values
            .filter(|value| !self.known.contains_key(value))
            .collect();
        missing.sort_unstable();
        missing.dedup();
        if !missing.is_empty() {
            let slots: Vec<usize> = missing.iter().map(|_| self.new_slot()).collect();
            self.add_loop(&missing, &slots);
            self.known.extend(missing.into_iter().zip(slots));
        }
    }

    fn call(&mut self, call: &Inst, slot: Option<usize>) {
        let Op::Math(function) = call.op else {
            unreachable!("internal error: a round holds only calls")
        };
        let result = slot.unwrap_or_else(|| self.new_slot());
        self.plan.steps.push(Step::Call {
            function,
            args: call.args.iter().map(|arg| self.known[arg]).collect(),
            result,
        });
        self.known.insert(call.results[0], result);
    }

    /// Adds the loop that computes `values` from what is known, and stores them in `slots`.
    fn add_loop(&mut self, values: &[Value], slots: &[usize]) {
        let mut body = self.formula.clone();
        let mut sources = Vec::from_iter(0..body.params().len());
        body.blocks[body.entry].terminator = Terminator::Return(values.into());
        body.results = vec![Ty::Float; values.len()];
        body.retain_insts(|inst| !self.known.contains_key(&inst.results[0]));
        for id in &self.formula.blocks[self.formula.entry].insts {
            let value = self.formula.insts[*id].results[0];
            if let Some(&slot) = self.known.get(&value) {
                let param = body.new_param(body.entry, Ty::Float);
                body.replace(value, param);
                sources.push(slot);
            }
        }
        body.resolve_all();
        self.plan
            .steps
            .push(Step::Loop(over_rows(&body, &sources, slots)));
    }
}

/// The loop that passes each row of the slots `sources` to `body`, and stores its results in `targets`.
fn over_rows(body: &Function, sources: &[usize], targets: &[usize]) -> Prepared {
    let mut func = Function::new(format!("{} (columns)", body.name), Vec::new());
    let origin = OriginId::FUNCTION;
    func.origins.push(body.origins[origin]);
    let count = func.new_param(func.entry, Ty::Small);
    let last_slot = sources.iter().chain(targets).copied().max().unwrap_or(0);
    let addresses: Vec<Value> = (0..=last_slot)
        .map(|_| func.new_param(func.entry, Ty::Small))
        .collect();
    let [row, done] = [(); 2].map(|()| func.new_block());
    let [zero, one] = [0, 1].map(|small| func.small(small));
    func.blocks[func.entry].terminator = Terminator::Jump(Edge::with(row, [zero]));
    func.blocks[done].terminator = Terminator::Return(Values::new());

    let index = func.new_param(row, Ty::Small);
    let load = |&slot: &usize| {
        let place = [addresses[slot], index];
        func.append(row, Op::Load(Access::Column), &place, Ty::Float, origin)
    };
    let args: Vec<Value> = sources.iter().map(load).collect();
    let call = func.new_inst(Op::CallClosure, &args, &body.results, origin);
    func.blocks[row].insts.push(call);
    for (&slot, result) in targets.iter().zip(func.insts[call].results.clone()) {
        let store = Op::Store {
            access: Access::Column,
            old: None,
        };
        func.append_effect(row, store, &[addresses[slot], index, result], origin);
    }
    let next = func.append(
        row,
        Op::unchecked(IntOp::Add),
        &[index, one],
        Ty::Small,
        origin,
    );
    let more = func.append(
        row,
        Op::Compare(Comparison::Lt),
        &[next, count],
        Ty::Bool,
        origin,
    );
    func.blocks[row].terminator =
        Terminator::Branch(more, [Edge::with(row, [next]), Edge::to(done)]);
    general::inline::inline(&mut func, row, args.len(), body);
    func.resolve_all();

    tidy(&mut func);
    fast::finish_loops(&mut func);
    Prepared::new(func, Tier::Fast, None)
}
