//! The SSA IR: blocks with parameters, over values of one word each.
//!
//! It still knows unbounded integers from small ones and rows from addresses, which is what lets
//! the passes in [`opt`](crate::opt) do work that Cranelift cannot. Reference counts are implicit
//! until the last of those passes. An instruction that fails leaves the function by itself, so
//! errors need no edges.

pub mod cfg;
pub mod dot;
pub mod liveness;
mod op;
#[cfg(test)]
pub mod parse;
pub mod print;
pub mod ssa;
pub mod verify;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use op::{Access, Callee, Memory, Op, RecordLabel, SmallOp};

use crate::typed::layout::Slot;
use crate::typed::prim::Comparison;
use crate::typed::{CallSite, index};

index! {
    Value "v";
    Block "b";
    InstId "inst";
    OriginId "origin";
    /// A point of a function's general version at which its fast version can resume.
    SiteId "site";
}

impl OriginId {
    /// Every function's first origin is the function as a whole.
    pub const FUNCTION: OriginId = OriginId(0);
}

pub type Values = SmallVec<[Value; 4]>;

/// What a value holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ty {
    /// An integer that is known to be small. It may stand for an `Int` or a `Ref`.
    Small,
    Int,
    Ref,
    Float,
    Bool,
    /// Two floats, or sixteen bytes.
    Lanes,
    /// Two bools, each as a word of ones or zeros.
    Mask,
}

impl Ty {
    pub fn is_counted(self) -> bool {
        matches!(self, Ty::Int | Ty::Ref)
    }

    /// Whether a value of this type may stand where one of type `expected` is needed.
    pub fn fits(self, expected: Ty) -> bool {
        self == expected || self == Ty::Small && expected.is_counted()
    }
}

impl From<Slot> for Ty {
    fn from(slot: Slot) -> Ty {
        match slot {
            Slot::Int => Ty::Int,
            Slot::Ref => Ty::Ref,
            Slot::Float => Ty::Float,
            Slot::Bool => Ty::Bool,
        }
    }
}

/// A constant belongs to no block, and is produced afresh at each use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Small(i64),
    /// The bits of a float.
    Float(u64),
    Bool(bool),
}

impl Constant {
    /// The value of this type whose word is zero.
    pub fn zero(ty: Ty) -> Constant {
        match ty {
            Ty::Float => Constant::Float(0),
            Ty::Bool => Constant::Bool(false),
            _ => Constant::Small(0),
        }
    }
}

/// Where a value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Def {
    Constant(Constant),
    Result(InstId),
    Param,
    /// It has been [replaced](Function::replace).
    Alias(Value),
}

#[derive(Clone, Debug)]
pub struct Inst {
    pub op: Op,
    pub args: Values,
    pub results: Values,
    pub origin: OriginId,
    /// For a guard, once the fast version is complete: the checkpoint from which it resumes.
    pub checkpoint: Option<InstId>,
}

/// The source of an instruction, with the calls that were inlined on the way to it.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub site: CallSite,
    pub caller: Option<OriginId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    pub target: Block,
    pub args: Values,
}

/// How a block ends.
#[derive(Clone, Debug, Default)]
pub enum Terminator {
    Jump(Edge),
    /// Takes the first edge if the value is true.
    Branch(Value, [Edge; 2]),
    /// Takes the edge with that index, or else the last.
    Switch(Value, Vec<Edge>),
    Return(Values),
    /// Follows an instruction that never finishes.
    #[default]
    Unreachable,
}

#[derive(Clone, Debug, Default)]
pub struct BlockData {
    pub params: Vec<Value>,
    pub insts: Vec<InstId>,
    pub terminator: Terminator,
}

/// Blocks and instructions are never removed from their tables, only left unreachable.
#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    /// Its parameters are the function's. No edge leads to it.
    pub entry: Block,
    pub results: Vec<Ty>,
    /// Whether the first parameter is a closure, which the caller keeps alive. The function takes
    /// over all others.
    pub has_closure: bool,
    /// Whether only its loops are worth fast code.
    pub runs_once: bool,
    pub blocks: PrimaryMap<Block, BlockData>,
    pub insts: PrimaryMap<InstId, Inst>,
    pub origins: PrimaryMap<OriginId, Origin>,
    values: PrimaryMap<Value, (Ty, Def)>,
    constants: FxHashMap<Constant, Value>,
}

impl Edge {
    pub fn to(target: Block) -> Edge {
        Edge { target, args: Values::new() }
    }

    pub fn with(target: Block, args: impl IntoIterator<Item = Value>) -> Edge {
        Edge { target, args: args.into_iter().collect() }
    }
}

impl Terminator {
    pub fn edges(&self) -> &[Edge] {
        match self {
            Terminator::Jump(edge) => std::slice::from_ref(edge),
            Terminator::Branch(_, edges) => edges,
            Terminator::Switch(_, edges) => edges,
            Terminator::Return(_) | Terminator::Unreachable => &[],
        }
    }

    pub fn edges_mut(&mut self) -> &mut [Edge] {
        self.parts_mut().1
    }

    /// The values that it reads, apart from those on its edges.
    pub fn operands(&self) -> &[Value] {
        match self {
            Terminator::Branch(value, _) | Terminator::Switch(value, _) => std::slice::from_ref(value),
            Terminator::Return(values) => values,
            Terminator::Jump(_) | Terminator::Unreachable => &[],
        }
    }

    fn parts_mut(&mut self) -> (&mut [Value], &mut [Edge]) {
        match self {
            Terminator::Jump(edge) => (&mut [], std::slice::from_mut(edge)),
            Terminator::Branch(value, edges) => (std::slice::from_mut(value), edges),
            Terminator::Switch(value, edges) => (std::slice::from_mut(value), edges),
            Terminator::Return(values) => (values, &mut []),
            Terminator::Unreachable => (&mut [], &mut []),
        }
    }

    pub fn uses(&self) -> impl Iterator<Item = Value> {
        self.operands().iter().chain(self.edges().iter().flat_map(|edge| &edge.args)).copied()
    }

    pub fn uses_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let (operands, edges) = self.parts_mut();
        operands.iter_mut().chain(edges.iter_mut().flat_map(|edge| &mut edge.args))
    }
}

impl Function {
    /// A function with an empty entry block.
    pub fn new(name: String, results: Vec<Ty>) -> Function {
        let mut blocks = PrimaryMap::new();
        Function {
            name,
            entry: blocks.push(BlockData::default()),
            results,
            has_closure: false,
            runs_once: false,
            blocks,
            insts: PrimaryMap::new(),
            origins: PrimaryMap::new(),
            values: PrimaryMap::new(),
            constants: FxHashMap::default(),
        }
    }

    pub fn params(&self) -> &[Value] {
        &self.blocks[self.entry].params
    }

    pub fn ty(&self, value: Value) -> Ty {
        self.values[value].0
    }

    pub fn set_ty(&mut self, value: Value, ty: Ty) {
        self.values[value].0 = ty;
    }

    pub fn def(&self, value: Value) -> Def {
        self.values[value].1
    }

    /// The instruction that produces `value`.
    pub fn producer(&self, value: Value) -> Option<&Inst> {
        if let Def::Result(inst) = self.def(value) { Some(&self.insts[inst]) } else { None }
    }

    pub fn constant_of(&self, value: Value) -> Option<Constant> {
        if let Def::Constant(constant) = self.def(value) { Some(constant) } else { None }
    }

    pub fn small_of(&self, value: Value) -> Option<i64> {
        if let Def::Constant(Constant::Small(small)) = self.def(value) { Some(small) } else { None }
    }

    pub fn float_of(&self, value: Value) -> Option<f64> {
        if let Def::Constant(Constant::Float(bits)) = self.def(value) {
            Some(f64::from_bits(bits))
        } else {
            None
        }
    }

    pub fn constant(&mut self, constant: Constant) -> Value {
        let ty = match constant {
            Constant::Small(_) => Ty::Small,
            Constant::Float(_) => Ty::Float,
            Constant::Bool(_) => Ty::Bool,
        };
        *self.constants.entry(constant).or_insert_with(|| self.values.push((ty, Def::Constant(constant))))
    }

    pub fn small(&mut self, value: i64) -> Value {
        self.constant(Constant::Small(value))
    }

    pub fn float(&mut self, value: f64) -> Value {
        self.constant(Constant::Float(value.to_bits()))
    }

    pub fn bool(&mut self, value: bool) -> Value {
        self.constant(Constant::Bool(value))
    }

    pub fn zero(&mut self, ty: Ty) -> Value {
        self.constant(Constant::zero(ty))
    }

    /// A value that is yet to become a block's parameter, or to be replaced.
    pub fn new_value(&mut self, ty: Ty) -> Value {
        self.values.push((ty, Def::Param))
    }

    pub fn new_block(&mut self) -> Block {
        self.blocks.push(BlockData::default())
    }

    pub fn new_param(&mut self, block: Block, ty: Ty) -> Value {
        let value = self.new_value(ty);
        self.blocks[block].params.push(value);
        value
    }

    /// An instruction that is in no block yet.
    pub fn new_inst(&mut self, op: Op, args: &[Value], results: &[Ty], origin: OriginId) -> InstId {
        let id = self.insts.next_key();
        let results = results.iter().map(|&ty| self.values.push((ty, Def::Result(id)))).collect();
        self.insts.push(Inst { op, args: args.into(), results, origin, checkpoint: None })
    }

    /// Adds an instruction with one result to the end of a block, and gives that result.
    pub fn append(&mut self, block: Block, op: Op, args: &[Value], ty: Ty, origin: OriginId) -> Value {
        let inst = self.new_inst(op, args, &[ty], origin);
        self.blocks[block].insts.push(inst);
        self.insts[inst].results[0]
    }

    /// The same for an instruction without a result.
    pub fn append_effect(&mut self, block: Block, op: Op, args: &[Value], origin: OriginId) {
        let inst = self.new_inst(op, args, &[], origin);
        self.blocks[block].insts.push(inst);
    }

    /// The functions that it calls, or makes closures of.
    pub fn callees(&self) -> Vec<Callee> {
        let callee = |inst| match self.insts[inst].op {
            Op::Call(callee) => Some(callee),
            Op::NewRecord { label: RecordLabel::Closure(function), .. } => {
                Some(Callee { function, with_closure: true })
            }
            _ => None,
        };
        self.insts_in(&self.block_order()).filter_map(callee).collect()
    }

    /// Removes the instructions of a block that `keep` rejects.
    pub fn retain_in(&mut self, block: Block, mut keep: impl FnMut(&Inst) -> bool) {
        self.blocks[block].insts.retain(|&inst| keep(&self.insts[inst]));
    }

    pub fn retain_insts(&mut self, mut keep: impl FnMut(&Inst) -> bool) {
        self.blocks.keys().for_each(|block| self.retain_in(block, &mut keep));
    }

    /// How many instructions and terminators can be reached.
    pub fn size(&self) -> usize {
        self.block_order().into_iter().map(|block| self.blocks[block].insts.len() + 1).sum()
    }

    /// The comparison of integers that holds if `condition` has the value `holds`.
    pub fn comparison(&self, condition: Value, holds: bool) -> Option<(Comparison, Value, Value)> {
        let inst = self.producer(condition)?;
        let Op::Compare(comparison) = inst.op else { return None };
        Some((if holds { comparison } else { comparison.negated() }, inst.args[0], inst.args[1]))
    }

    pub fn is_replaced(&self, value: Value) -> bool {
        matches!(self.def(value), Def::Alias(_))
    }

    /// A copy of an instruction with fresh results. Arguments are looked up in `renamed`, to which
    /// the results are added.
    pub fn copy_inst(&mut self, id: InstId, renamed: &mut FxHashMap<Value, Value>) -> InstId {
        let inst = self.insts[id].clone();
        let args: Values = inst.args.iter().map(|arg| *renamed.get(arg).unwrap_or(arg)).collect();
        let types: SmallVec<[Ty; 4]> = inst.results.iter().map(|&result| self.ty(result)).collect();
        let copy = self.new_inst(inst.op, &args, &types, inst.origin);
        renamed.extend(inst.results.into_iter().zip(self.insts[copy].results.iter().copied()));
        copy
    }

    /// Makes `old` another name for `new`. Uses change at the next [`resolve_all`](Self::resolve_all).
    pub fn replace(&mut self, old: Value, new: Value) {
        let new = self.resolve(new);
        if old != new {
            self.values[old].1 = Def::Alias(new);
        }
    }

    /// The value that `value` stands for.
    pub fn resolve(&mut self, value: Value) -> Value {
        let mut target = value;
        while let Def::Alias(next) = self.def(target) {
            target = next;
        }
        let mut link = value;
        while let Def::Alias(next) = self.def(link) {
            self.values[link].1 = Def::Alias(target);
            link = next;
        }
        target
    }

    pub fn resolve_args(&mut self, inst: InstId) {
        for position in 0..self.insts[inst].args.len() {
            self.insts[inst].args[position] = self.resolve(self.insts[inst].args[position]);
        }
    }

    pub fn resolve_terminator(&mut self, block: Block) {
        let mut terminator = std::mem::take(&mut self.blocks[block].terminator);
        terminator.uses_mut().for_each(|value| *value = self.resolve(*value));
        self.blocks[block].terminator = terminator;
    }

    /// Rewrites every use of a replaced value.
    pub fn resolve_all(&mut self) {
        self.insts.keys().for_each(|inst| self.resolve_args(inst));
        self.blocks.keys().for_each(|block| self.resolve_terminator(block));
    }

    /// The values that an instruction needs: its arguments, and the state of its checkpoint.
    pub fn uses(&self, inst: InstId) -> impl Iterator<Item = Value> {
        self.insts[inst].args.iter().chain(self.state(inst)).copied()
    }

    /// The values with which a guard resumes the general version.
    pub fn state(&self, inst: InstId) -> &[Value] {
        self.insts[inst].checkpoint.map_or(&[], |checkpoint| &self.insts[checkpoint].args)
    }

    /// The instructions of some blocks.
    pub fn insts_in(&self, blocks: &[Block]) -> impl Iterator<Item = InstId> {
        blocks.iter().flat_map(|&block| &self.blocks[block].insts).copied()
    }

    /// Puts a new, empty block on an edge.
    pub fn split_edge(&mut self, from: Block, edge: usize) -> Block {
        let middle = self.new_block();
        let onward = std::mem::replace(&mut self.blocks[from].terminator.edges_mut()[edge], Edge::to(middle));
        self.blocks[middle].terminator = Terminator::Jump(onward);
        middle
    }

    /// Moves the instructions from `position` on, and the terminator, to a new block that `block`
    /// jumps to.
    pub fn split_block(&mut self, block: Block, position: usize) -> Block {
        let rest = self.new_block();
        self.blocks[rest].insts = self.blocks[block].insts.split_off(position);
        let jump = Terminator::Jump(Edge::to(rest));
        self.blocks[rest].terminator = std::mem::replace(&mut self.blocks[block].terminator, jump);
        rest
    }

    /// The calls that are active at `origin`, innermost first.
    pub fn call_sites(&self, origin: OriginId) -> impl Iterator<Item = CallSite> {
        std::iter::successors(Some(origin), |&origin| self.origins[origin].caller)
            .map(|origin| self.origins[origin].site)
    }
}

#[test]
fn an_instruction_stays_small() {
    assert!(size_of::<Inst>() <= 88, "{}", size_of::<Inst>());
}
