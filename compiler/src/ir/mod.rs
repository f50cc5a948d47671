//! The SSA IR: blocks with parameters, over values of one word each.
//!
//! It still knows unbounded integers from small ones and rows from addresses, which is what lets
//! the passes in [`opt`](crate::opt) do work that Cranelift cannot. Reference counts are implicit
//! until the last of those passes. An instruction that fails leaves the function by itself, so
//! errors need no edges.

pub mod cfg;
pub mod dot;
mod edit;
mod effects;
mod function;
pub mod kernel;
pub mod liveness;
mod op;
#[cfg(test)]
pub mod parse;
pub mod print;
pub mod ssa;
pub mod verify;

use cranelift_entity::entity_impl;
use smallvec::SmallVec;

pub use crate::typed::Callee;
pub use function::{Function, Signature};
pub use op::{Access, Memory, Op, RecordLabel, SmallOp, WordOp};

use crate::typed::layout::{Layout, Role, Slot};
use crate::typed::{CallSite, index};

index! {
    Value "v";
    Block "b";
    InstId "inst";
    OriginId "origin";
    KernelId "kernel";
    /// A point of a function's general version at which its fast version can resume.
    SiteId "site";
}

impl OriginId {
    /// Every function's first origin is the function as a whole.
    pub const FUNCTION: OriginId = OriginId(0);
}

/// The most entries of a row that may be kept in registers.
pub const SHORT_ROW: i64 = 8;

pub type Values = SmallVec<[Value; 4]>;

/// For each guard or instruction that can fail, the references to release if it does.
pub type Held = cranelift_entity::SecondaryMap<InstId, Vec<Value>>;

/// What a value holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ty {
    /// An integer that is known to be small. It may stand for any counted word.
    Small,
    Int,
    /// A row or a record, or the placeholder for one. Loads take no other kind of reference.
    Ref,
    /// A boxed union. Only its variant can be read before it is [refined](Op::Refine).
    Union,
    /// A reference that the variants of an inline union share. Nothing can be read through it
    /// before it is [refined](Op::Refine).
    Payload,
    /// Sixty-four raw bits. In a checkpoint they stand for an integer that is not negative.
    Word,
    /// The same, where they stand for one in two's complement. Only checkpoints take it.
    SignedWord,
    /// Twice as many. In a checkpoint they stand for an integer in two's complement.
    Wide,
    Float,
    Bool,
    /// Two floats, or sixteen bytes.
    Lanes,
    /// Two bools, each as a word of ones or zeros.
    Mask,
}

impl Ty {
    /// The types of the words of a value.
    pub fn of_words(layout: &Layout) -> impl Iterator<Item = Ty> {
        let words = layout.slots.iter().zip(&layout.roles);
        words.map(|(&slot, role)| match role {
            Role::Plain => slot.into(),
            Role::Tag => Ty::Small,
            Role::Boxed => Ty::Union,
            Role::Shared => Ty::Payload,
        })
    }

    pub fn is_reference(self) -> bool {
        matches!(self, Ty::Ref | Ty::Union | Ty::Payload)
    }

    pub fn is_counted(self) -> bool {
        self == Ty::Int || self.is_reference()
    }

    /// The same type once refinements are erased, when all references are alike.
    pub fn erased(self) -> Ty {
        if self.is_reference() { Ty::Ref } else { self }
    }

    /// Whether a value of this type may stand where one of type `expected` is needed.
    pub fn fits(self, expected: Ty) -> bool {
        match (self, expected) {
            (Ty::Small, _) if expected.is_counted() => true,
            (Ty::Ref, Ty::Union | Ty::Payload) | (Ty::Union, Ty::Payload) => true,
            _ => self == expected,
        }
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
    Word(u64),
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
            Ty::Word => Constant::Word(0),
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

impl Edge {
    pub fn to(target: Block) -> Edge {
        Edge {
            target,
            args: Values::new(),
        }
    }

    pub fn with(target: Block, args: impl IntoIterator<Item = Value>) -> Edge {
        Edge {
            target,
            args: args.into_iter().collect(),
        }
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
            Terminator::Branch(value, _) | Terminator::Switch(value, _) => {
                std::slice::from_ref(value)
            }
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
        self.operands()
            .iter()
            .chain(self.edges().iter().flat_map(|edge| &edge.args))
            .copied()
    }

    pub fn uses_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let (operands, edges) = self.parts_mut();
        operands
            .iter_mut()
            .chain(edges.iter_mut().flat_map(|edge| &mut edge.args))
    }
}

#[test]
fn an_instruction_stays_small() {
    assert!(size_of::<Inst>() <= 88, "{}", size_of::<Inst>());
}
