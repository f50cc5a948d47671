//! A checked program: names are resolved, every node has its kind, and constants are folded.

use cranelift_entity::{PrimaryMap, entity_impl};
use smallvec::SmallVec;

use super::lexer::Search;
use super::library::formula::{Formula, Reduction};
use super::library::vecops::Routine;
use crate::source::Span;
use crate::typed::prim::Comparison;
use crate::typed::{Builder, ExprId, GlobalId, LocalId, Place, TypeId, index};

index! {
    NodeId "node";
}

#[derive(Default)]
pub struct Tree {
    pub nodes: PrimaryMap<NodeId, Node>,
    /// Every [`Op::Declare`], even one in a branch that was folded away.
    pub declarations: Vec<NodeId>,
    /// The types of the values of each `return`.
    pub returns: Vec<Vec<TypeId>>,
}

pub struct Node {
    pub op: Op,
    pub kind: Kind,
    pub span: Span,
    /// Whether it may change a variable, print, call the host or jump.
    pub acts: bool,
}

/// What sort of value a node has. Where a number is needed, a vector stands for its first element
/// and a string for NaN.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Number,
    /// A NaN that vanishes in arithmetic.
    Null,
    /// With its length, unless the host may vary that.
    Vector(Option<usize>),
    Text,
    /// An error has been reported.
    Invalid,
}

/// Where a variable lives.
#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    Local(LocalId),
    Global(GlobalId),
}

pub type Operands = SmallVec<[NodeId; 4]>;

pub enum Op {
    Number(f64),
    Literal(Box<[u8]>),
    Variable(Storage),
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
    Routine(&'static Routine, &'static str, Operands),
    Host(usize, Operands),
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
        let acts = self.acts(&op);
        self.nodes.push(Node {
            op,
            kind,
            span,
            acts,
        })
    }

    pub fn number(&mut self, value: f64, span: Span) -> NodeId {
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

    pub fn any_acts(&self, nodes: &[NodeId]) -> bool {
        nodes.iter().any(|&node| self[node].acts)
    }

    /// The variable that `node` is, or is an element or slice of.
    pub fn variable_of(&self, node: NodeId) -> Option<Storage> {
        let whole = match self[node].op {
            Op::Element { vector: whole, .. } | Op::Slice { text: whole, .. } => whole,
            _ => node,
        };
        if let Op::Variable(storage) = self[whole].op {
            Some(storage)
        } else {
            None
        }
    }

    fn acts(&self, op: &Op) -> bool {
        use Op::*;
        match *op {
            Number(_) | Literal(_) | Variable(_) => false,
            Reduce(_, only) | Size(only) => self[only].acts,
            Element {
                vector: a,
                index: b,
            }
            | Concat(a, b)
            | CompareTexts(_, a, b)
            | Search(_, a, b) => self.any_acts(&[a, b]),
            Slice { text, start, end } => self.any_acts(&[text, start, end.unwrap_or(start)]),
            If {
                condition,
                then,
                otherwise,
            } => self.any_acts(&[condition, then, otherwise]),
            Apply(_, ref all) | TextInRange(ref all) => self.any_acts(all),
            Sequence(ref all) => self.any_acts(all),
            EveryCase(ref cases) => cases
                .iter()
                .any(|&(condition, then)| self.any_acts(&[condition, then])),
            Routine(_, signature, ref all) => signature.contains('W') || self.any_acts(all),
            Declare(_) | Assign { .. } | Swap(..) | Loop(_) | Break(_) | Continue | Return(_) => {
                true
            }
            Assert { .. } | Print { .. } | Host(..) => true,
        }
    }
}

impl Kind {
    pub fn is_vector(self) -> bool {
        matches!(self, Kind::Vector(_))
    }

    /// The length of a vector, if it is known.
    pub fn length(self) -> Option<usize> {
        if let Kind::Vector(length) = self {
            length
        } else {
            None
        }
    }

    /// The kind of an element-by-element operation, which covers the shorter of two vectors.
    pub fn zip(self, other: Kind) -> Kind {
        match (self, other) {
            (Kind::Vector(a), Kind::Vector(b)) => Kind::Vector(a.zip(b).map(|(a, b)| a.min(b))),
            (vector @ Kind::Vector(_), _) | (_, vector @ Kind::Vector(_)) => vector,
            _ => Kind::Number,
        }
    }

    pub fn ty(self) -> TypeId {
        match self {
            Kind::Number | Kind::Null | Kind::Invalid => TypeId::FLOAT,
            Kind::Vector(_) => TypeId::FLOATS,
            Kind::Text => TypeId::TEXT,
        }
    }

    /// Its name in a message.
    pub fn noun(self) -> &'static str {
        match self {
            Kind::Number | Kind::Invalid => "a number",
            Kind::Null => "`null`",
            Kind::Vector(_) => "a vector",
            Kind::Text => "a string",
        }
    }
}

impl Storage {
    pub fn read(self, b: Builder<'_>) -> ExprId {
        match self {
            Storage::Local(local) => b.local(local),
            Storage::Global(global) => b.global(global),
        }
    }

    pub fn place(self) -> Place {
        match self {
            Storage::Local(local) => Place::local(local),
            Storage::Global(global) => Place::global(global),
        }
    }

    /// The statement that brings the variable into being.
    pub fn create(self, b: Builder<'_>, value: ExprId) -> ExprId {
        match self {
            Storage::Local(local) => b.bind(local, value),
            Storage::Global(_) => b.assign(self.place(), value),
        }
    }

    /// A new local with this value, which a statement added to `before` binds.
    pub fn temporary(
        b: Builder<'_>,
        value: ExprId,
        ty: TypeId,
        before: &mut Vec<ExprId>,
    ) -> Storage {
        let local = b.new_local("", ty);
        before.push(b.bind(local, value));
        Storage::Local(local)
    }
}
