//! A checked program: names are resolved, every node has its kind, and constants are folded.

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};
use jitc_runtime::host::HostFunction;
use jitc_runtime::host::call::Generic;
use smallvec::SmallVec;

use super::kind::Kind;
use super::library::formula::{Formula, Reduction};
use super::library::vecops::{Param, Routine, Signature};
use super::syntax::Search;
use crate::lang::host::Memory;
use crate::source::Span;
use crate::typed::prim::Comparison;
use crate::typed::{FuncId, Storage, TypeId, index};

index! {
    NodeId "node";
}

#[derive(Default)]
pub struct Tree {
    pub nodes: PrimaryMap<NodeId, Node>,
    /// Whether its numbers are rounded to `f32`.
    pub is_single: bool,
    /// Every [`Op::Declare`], even one in a branch that was folded away.
    pub declarations: Vec<NodeId>,
    /// The types of the values of each `return`.
    pub returns: Vec<Vec<TypeId>>,
    /// The host's function that takes those values, if it has one.
    pub return_handler: Option<Arc<dyn Generic>>,
    /// The host's memory that is used.
    pub bound: Vec<Bound>,
    /// The functions of numbers that the host has given as symbols.
    pub functions: Vec<HostFunction>,
    /// Those that it has written in ExprTk.
    pub scripts: Vec<ScriptFunction>,
}

pub struct Bound {
    pub name: String,
    pub memory: Memory,
    pub is_read_only: bool,
}

pub struct ScriptFunction {
    pub identity: usize,
    pub id: FuncId,
    /// Absent while it is being checked.
    pub body: Option<NodeId>,
    pub declarations: Vec<NodeId>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Variable {
    Own(Storage),
    /// By its index in [`Tree::bound`].
    Bound(usize),
}

/// A call of a host function that takes its arguments by reference.
pub struct GenericCall {
    pub function: Arc<dyn Generic>,
    pub overload: usize,
    pub arguments: Operands,
}

pub struct Node {
    pub op: Op,
    pub kind: Kind,
    pub span: Span,
    /// Whether it may change a variable, print, call the host or jump.
    pub has_effects: bool,
    /// The operations on the longest path from it to a leaf.
    pub depth: u32,
}

pub type Operands = SmallVec<[NodeId; 4]>;

pub enum Op {
    Number(f64),
    Literal(Box<[u8]>),
    Variable(Variable),
    /// It works element by element if the node is a vector.
    Apply(&'static Formula, Operands),
    Reduce(Reduction, NodeId),
    Element {
        vector: NodeId,
        index: NodeId,
    },
    /// The length of a string, or of a vector that has no fixed one.
    Size(NodeId),

    Slice {
        text: NodeId,
        start: NodeId,
        end: Option<NodeId>,
    },
    Concat(NodeId, NodeId),
    CompareTexts(Comparison, NodeId, NodeId),
    Search(Search, NodeId, NodeId),
    /// Whether the second of three strings sorts between the others.
    TextInRange(Operands),

    Declare(Box<Declaration>),
    /// The target is a variable, or an element or slice of one.
    Assign {
        target: NodeId,
        operator: Option<&'static Formula>,
        value: NodeId,
    },
    Swap(NodeId, NodeId),

    /// It is never empty.
    Sequence(Vec<NodeId>),
    If {
        condition: NodeId,
        then: NodeId,
        otherwise: NodeId,
    },
    /// `[*]`, with the condition and consequent of each case.
    EveryCase(Vec<(NodeId, NodeId)>),
    Loop(Box<Loop>),
    Break(NodeId),
    Continue,
    Return(Operands),
    Assert {
        condition: NodeId,
        message: Option<NodeId>,
    },

    Print {
        values: Operands,
        ends_line: bool,
    },
    /// A vecops function, with the one of its signatures that the arguments fit.
    Routine(&'static Routine, Signature, Operands),
    Host(usize, Operands),
    /// A call of one of [`Tree::functions`].
    Function(usize, Operands),
    Generic(Box<GenericCall>),
    Script(FuncId, Operands),
}

pub struct Declaration {
    pub storage: Storage,
    pub kind: Kind,
    pub initialiser: Initialiser,
    /// Whether the variable comes into being before the program starts, and is only assigned here.
    /// That gives a value to one whose declaration is skipped, and one buffer to a vector in a loop.
    pub hoisted: bool,
}

pub enum Initialiser {
    /// `:= e`
    Value(NodeId),
    /// `:= {a, b}`, with zeros after them.
    List(Vec<NodeId>),
    /// `:= [e]`, which is evaluated for each element.
    Each(NodeId),
    /// `:= [start : step]`
    Steps { start: NodeId, step: NodeId },
}

pub struct Loop {
    pub start: Option<NodeId>,
    pub test: Test,
    pub body: NodeId,
    pub step: Option<NodeId>,
    /// The one of [`Tree::functions`] that may end the loop before each iteration.
    pub check: Option<usize>,
}

#[derive(Clone, Copy)]
pub enum Test {
    /// Before each iteration.
    While(NodeId),
    /// After each iteration.
    Until(NodeId),
}

impl std::ops::Index<NodeId> for Tree {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node]
    }
}

impl Tree {
    pub fn add(&mut self, op: Op, kind: Kind, span: Span) -> NodeId {
        let mut has_effects = op.has_effects();
        let mut depth = 0;
        op.for_each_operand(|operand| {
            has_effects |= self[operand].has_effects;
            depth = depth.max(self[operand].depth + 1);
        });
        self.nodes.push(Node {
            op,
            kind,
            span,
            has_effects,
            depth,
        })
    }

    pub fn number(&mut self, value: f64, span: Span) -> NodeId {
        let value = if self.is_single {
            f64::from(value as f32)
        } else {
            value
        };
        self.add(Op::Number(value), Kind::Number, span)
    }

    pub fn null(&mut self, span: Span) -> NodeId {
        self.add(Op::Number(f64::NAN), Kind::Null, span)
    }

    pub fn invalid(&mut self, span: Span) -> NodeId {
        self.add(Op::Number(f64::NAN), Kind::Invalid, span)
    }

    /// The value of a constant number.
    pub fn constant(&self, node: NodeId) -> Option<f64> {
        match self[node] {
            Node {
                op: Op::Number(value),
                kind: Kind::Number | Kind::Null,
                ..
            } => Some(value),
            _ => None,
        }
    }

    pub fn any_has_effects(&self, nodes: &[NodeId]) -> bool {
        nodes.iter().any(|&node| self[node].has_effects)
    }

    /// The variable that `node` is, or is an element or slice of.
    pub fn variable_of(&self, node: NodeId) -> Option<Variable> {
        let whole = match self[node].op {
            Op::Element { vector: whole, .. } | Op::Slice { text: whole, .. } => whole,
            _ => node,
        };
        if let Op::Variable(variable) = self[whole].op {
            Some(variable)
        } else {
            None
        }
    }

    /// Whether `node` is a part of the host's memory that may not be changed.
    pub fn is_read_only(&self, node: NodeId) -> bool {
        matches!(self.variable_of(node), Some(Variable::Bound(index)) if self.bound[index].is_read_only)
    }
}

impl Op {
    /// Whether it has effects besides those of its operands.
    fn has_effects(&self) -> bool {
        use Op::*;
        match *self {
            Number(_) | Literal(_) | Variable(_) | Apply(..) | Reduce(..) | Element { .. } => false,
            Size(_) | Slice { .. } | Concat(..) | CompareTexts(..) | Search(..) => false,
            TextInRange(_) | Sequence(_) | If { .. } | EveryCase(_) => false,
            Routine(_, signature, _) => signature.contains(&Param::Out),
            Declare(_) | Assign { .. } | Swap(..) | Loop(_) | Break(_) | Continue => true,
            Return(_) | Assert { .. } | Print { .. } => true,
            Host(..) | Function(..) | Generic(_) | Script(..) => true,
        }
    }

    pub fn for_each_operand(&self, mut visit: impl FnMut(NodeId)) {
        use Op::*;
        let mut all = |nodes: &[NodeId]| nodes.iter().copied().for_each(&mut visit);
        match *self {
            Number(_) | Literal(_) | Variable(_) | Continue => {}
            Reduce(_, only) | Size(only) | Break(only) => all(&[only]),
            Concat(a, b) | CompareTexts(_, a, b) | Search(_, a, b) | Swap(a, b) => all(&[a, b]),
            Element { vector, index } => all(&[vector, index]),
            Assign { target, value, .. } => all(&[target, value]),
            Slice { text, start, end } => {
                all(&[text, start]);
                all(end.as_slice());
            }
            Assert { condition, message } => {
                all(&[condition]);
                all(message.as_slice());
            }
            If {
                condition,
                then,
                otherwise,
            } => all(&[condition, then, otherwise]),
            Apply(_, ref list) | TextInRange(ref list) | Return(ref list) => all(list),
            Routine(_, _, ref list) | Host(_, ref list) | Function(_, ref list) => all(list),
            Script(_, ref values) | Print { ref values, .. } => all(values),
            Sequence(ref statements) => all(statements),
            Generic(ref call) => all(&call.arguments),
            EveryCase(ref cases) => cases
                .iter()
                .for_each(|&(condition, then)| all(&[condition, then])),
            Declare(ref declaration) => match declaration.initialiser {
                Initialiser::Value(only) | Initialiser::Each(only) => all(&[only]),
                Initialiser::List(ref values) => all(values),
                Initialiser::Steps { start, step } => all(&[start, step]),
            },
            Loop(ref parts) => {
                let (Test::While(condition) | Test::Until(condition)) = parts.test;
                all(parts.start.as_slice());
                all(&[condition, parts.body]);
                all(parts.step.as_slice());
            }
        }
    }
}
