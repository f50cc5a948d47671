//! A function's tables: making values, blocks and instructions, and asking about them.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::kernel::Kernel;
use super::{
    Block, BlockData, Callee, Constant, Def, Inst, InstId, KernelId, Op, Origin, OriginId,
    RecordLabel, Ty, Value,
};
use crate::typed::CallSite;
use crate::typed::prim::Comparison;

/// The words that a function takes and gives.
pub struct Signature {
    pub params: Vec<Ty>,
    pub results: Vec<Ty>,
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
    pub blocks: PrimaryMap<Block, BlockData>,
    pub insts: PrimaryMap<InstId, Inst>,
    pub origins: PrimaryMap<OriginId, Origin>,
    pub kernels: PrimaryMap<KernelId, Kernel>,
    values: PrimaryMap<Value, (Ty, Def)>,
    constants: FxHashMap<Constant, Value>,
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
            blocks,
            insts: PrimaryMap::new(),
            origins: PrimaryMap::new(),
            kernels: PrimaryMap::new(),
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

    /// Gives all references one type, when nothing will move any more.
    pub fn erase_types(&mut self) {
        let values = self.values.values_mut().map(|(ty, _)| ty);
        for ty in values.chain(&mut self.results) {
            *ty = ty.erased();
        }
    }

    pub fn def(&self, value: Value) -> Def {
        self.values[value].1
    }

    /// The instruction that produces `value`.
    pub fn producer(&self, value: Value) -> Option<&Inst> {
        if let Def::Result(inst) = self.def(value) {
            Some(&self.insts[inst])
        } else {
            None
        }
    }

    /// Whether `value` is a row that this function has made, without entries or with zeros.
    pub fn is_new_row(&self, value: Value) -> bool {
        self.producer(value).is_some_and(|inst| inst.op.makes_row())
    }

    /// The reference that `value` is, before any guard that it is an object.
    pub fn unguarded(&self, mut value: Value) -> Value {
        while let Some(inst) = self
            .producer(value)
            .filter(|inst| inst.op == Op::GuardObject)
        {
            value = inst.args[0];
        }
        value
    }

    pub fn constant_of(&self, value: Value) -> Option<Constant> {
        if let Def::Constant(constant) = self.def(value) {
            Some(constant)
        } else {
            None
        }
    }

    pub fn small_of(&self, value: Value) -> Option<i64> {
        if let Def::Constant(Constant::Small(small)) = self.def(value) {
            Some(small)
        } else {
            None
        }
    }

    pub fn word_of(&self, value: Value) -> Option<u64> {
        if let Def::Constant(Constant::Word(bits)) = self.def(value) {
            Some(bits)
        } else {
            None
        }
    }

    pub fn float_of(&self, value: Value) -> Option<f64> {
        if let Def::Constant(Constant::Float(bits)) = self.def(value) {
            Some(f64::from_bits(bits))
        } else {
            None
        }
    }

    /// Whether `value` is a constant whose word is zero.
    pub fn is_zero(&self, value: Value) -> bool {
        self.constant_of(value) == Some(Constant::zero(self.ty(value)))
    }

    pub fn constant(&mut self, constant: Constant) -> Value {
        let ty = match constant {
            Constant::Small(_) => Ty::Small,
            Constant::Word(_) => Ty::Word,
            Constant::Float(_) => Ty::Float,
            Constant::Bool(_) => Ty::Bool,
        };
        *self
            .constants
            .entry(constant)
            .or_insert_with(|| self.values.push((ty, Def::Constant(constant))))
    }

    pub fn small(&mut self, value: i64) -> Value {
        self.constant(Constant::Small(value))
    }

    pub fn word(&mut self, bits: u64) -> Value {
        self.constant(Constant::Word(bits))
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

    /// Makes a value a parameter of `block`. Its old definition must no longer be reachable.
    pub fn adopt_param(&mut self, block: Block, value: Value) {
        self.values[value].1 = Def::Param;
        self.blocks[block].params.push(value);
    }

    /// How many values there have been.
    pub fn value_count(&self) -> usize {
        self.values.len()
    }

    /// An instruction that is in no block yet.
    pub fn new_inst(&mut self, op: Op, args: &[Value], results: &[Ty], origin: OriginId) -> InstId {
        let id = self.insts.next_key();
        let results = results
            .iter()
            .map(|&ty| self.values.push((ty, Def::Result(id))))
            .collect();
        self.insts.push(Inst {
            op,
            args: args.into(),
            results,
            origin,
            checkpoint: None,
        })
    }

    /// The functions that it calls, or makes closures of.
    pub fn callees(&self) -> Vec<Callee> {
        let callee = |inst| match self.insts[inst].op {
            Op::Call(callee) => Some(callee),
            Op::NewRecord {
                label: RecordLabel::Closure(function),
                ..
            } => Some(Callee {
                function,
                with_closure: true,
            }),
            _ => None,
        };
        self.insts_in(&self.block_order())
            .filter_map(callee)
            .collect()
    }

    /// How many instructions and terminators can be reached.
    pub fn size(&self) -> usize {
        self.block_order()
            .into_iter()
            .map(|block| self.blocks[block].insts.len() + 1)
            .sum()
    }

    /// The comparison of integers that holds if `condition` has the value `holds`.
    pub fn comparison(&self, condition: Value, holds: bool) -> Option<(Comparison, Value, Value)> {
        let inst = self.producer(condition)?;
        let Op::Compare(comparison) = inst.op else {
            return None;
        };
        Some((
            if holds {
                comparison
            } else {
                comparison.negated()
            },
            inst.args[0],
            inst.args[1],
        ))
    }

    pub fn is_replaced(&self, value: Value) -> bool {
        matches!(self.def(value), Def::Alias(_))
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
        for value in terminator.uses_mut() {
            *value = self.resolve(*value);
        }
        self.blocks[block].terminator = terminator;
    }

    /// Rewrites every use of a replaced value.
    pub fn resolve_all(&mut self) {
        for inst in self.insts.keys() {
            self.resolve_args(inst);
        }
        for block in self.blocks.keys() {
            self.resolve_terminator(block);
        }
    }

    /// The values that an instruction needs: its arguments, and the state of its checkpoint.
    pub fn uses(&self, inst: InstId) -> impl Iterator<Item = Value> {
        self.insts[inst]
            .args
            .iter()
            .chain(self.state(inst))
            .copied()
    }

    /// The values with which a guard resumes the general version.
    pub fn state(&self, inst: InstId) -> &[Value] {
        self.insts[inst]
            .checkpoint
            .map_or(&[], |checkpoint| &self.insts[checkpoint].args)
    }

    /// The instructions of some blocks.
    pub fn insts_in(&self, blocks: &[Block]) -> impl Iterator<Item = InstId> {
        blocks
            .iter()
            .flat_map(|&block| &self.blocks[block].insts)
            .copied()
    }

    /// The calls that are active at `origin`, innermost first.
    pub fn call_sites(&self, origin: OriginId) -> impl Iterator<Item = CallSite> {
        std::iter::successors(Some(origin), |&origin| self.origins[origin].caller)
            .map(|origin| self.origins[origin].site)
    }
}
