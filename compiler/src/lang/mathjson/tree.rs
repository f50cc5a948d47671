//! A program whose names and jumps are resolved, and whose two dialects have become one.

use std::ops::RangeInclusive;

use cranelift_entity::{PrimaryMap, entity_impl};

use super::number::Number;
use super::operator::{Arithmetic, Op};
use crate::lang::interface::Type;
use crate::source::Span;

crate::typed::index! {
    NodeId "node";
    VariableId "variable";
    LambdaId "lambda";
    /// Where a `Break`, `Continue` or `Return` lands.
    TargetId "target";
}

#[derive(Default)]
pub struct Tree<'d> {
    pub nodes: PrimaryMap<NodeId, (Node<'d>, Span)>,
    pub variables: PrimaryMap<VariableId, Variable<'d>>,
    pub lambdas: PrimaryMap<LambdaId, Lambda<'d>>,
    /// The program: blocks that share only globals. The last one gives its value.
    pub steps: Vec<NodeId>,
    /// For each function that the host will call, one that passes its arguments on.
    pub exports: Vec<(LambdaId, &'d [Type])>,
    /// The greatest number of arguments in a call.
    pub most_arguments: usize,
    /// Whether a root or logarithm of a negative number is complex. Otherwise it is NaN.
    pub has_complex_numbers: bool,
}

#[derive(Clone)]
pub enum Node<'d> {
    Nothing,
    Bool(bool),
    Number(Number),
    Text(&'d str),
    /// An unbound symbol in the list of a [`Node::Combine`].
    Symbol(&'d str),
    /// A jump with no loop or function to leave, which stays symbolic: its head and its operand.
    Stray(&'d str, Option<NodeId>),
    /// A run-time error with this message.
    Fail(String),

    Read {
        variable: VariableId,
        may_be_unset: bool,
    },
    Assign {
        variable: VariableId,
        value: NodeId,
        interference: Interference,
    },
    /// A scope with its variables, and at least one statement.
    Block(Vec<VariableId>, Vec<NodeId>),
    /// Conditions with their branches, and the branch for when none holds.
    Which(Vec<[NodeId; 2]>, NodeId, Choice),
    /// Variables, their values, and the expression that sees them.
    Let(Vec<VariableId>, Vec<NodeId>, NodeId),
    /// Has the value of its body, or of a jump to it.
    Target(TargetId, NodeId),
    Jump(TargetId, NodeId),
    Loop(Box<Loop<'d>>),
    Integral {
        head: &'d str,
        variable: VariableId,
        bounds: [NodeId; 2],
        body: NodeId,
    },
    /// A derivative by the variable that a node reads. None is left in a checked tree.
    Derivative {
        body: NodeId,
        variable: NodeId,
    },
    /// The sum or product of a written list, in which symbols may be unbound.
    Combine(&'d str, Arithmetic, Vec<NodeId>),

    Op(&'d str, Op, Vec<NodeId>),
    Function(LambdaId),
    /// An operator as a value, with a function for each number of arguments that it may be given.
    Operator(&'d str, RangeInclusive<usize>, Vec<LambdaId>),
    Call {
        callee: NodeId,
        args: Vec<NodeId>,
        /// Whether a callee that is no function stands for itself, as the body of a loop does.
        or_itself: bool,
    },
}

/// What a condition that is a list means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    /// It does not hold, as in `If`.
    Whole,
    /// Each of its elements chooses, as in `Which`.
    PerElement,
}

impl Node<'_> {
    /// The nodes directly inside one that can stand in a derivative.
    pub fn children(&self) -> Vec<NodeId> {
        match self {
            Node::Op(.., nodes) | Node::Block(_, nodes) | Node::Call { args: nodes, .. } => {
                nodes.clone()
            }
            Node::Let(_, values, body) => [values, &[*body][..]].concat(),
            Node::Which(arms, otherwise, _) => [arms.as_flattened(), &[*otherwise]].concat(),
            Node::Integral { bounds, body, .. } => vec![bounds[0], bounds[1], *body],
            Node::Assign { value, .. } => vec![*value],
            Node::Loop(repeated) => {
                let iterators = repeated.clauses.iter().map(|clause| clause.iterator);
                iterators.chain([repeated.body]).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// What computing the value of an assignment may do to its variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Interference {
    None,
    /// It calls a function, which matters only if some function assigns to the variable.
    Calls,
    Assigns,
}

#[derive(Clone)]
pub struct Loop<'d> {
    pub head: &'d str,
    /// The first is the outermost. With none, the loop repeats until it is left.
    pub clauses: Vec<Clause>,
    pub body: NodeId,
    pub gather: Gather,
}

#[derive(Clone, Copy)]
pub struct Clause {
    pub element: VariableId,
    pub iterator: NodeId,
}

/// What a loop does with the values of its body.
#[derive(Clone, Copy)]
pub enum Gather {
    Discard,
    Total(Arithmetic),
    /// A total over one clause without end.
    Series(Arithmetic),
    Collect,
    Filter,
    Fold {
        so_far: VariableId,
        initial: Option<NodeId>,
        initial_first: bool,
    },
    FixedPoint {
        so_far: VariableId,
        initial: NodeId,
    },
}

/// Where a variable lives.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Home {
    #[default]
    Local,
    Global,
    /// The host's input with this index.
    Input(usize),
    /// It outlasts a command at a prompt. One from an earlier command has its index among those.
    Lasting(Option<usize>),
}

#[derive(Default)]
pub struct Variable<'d> {
    pub name: &'d str,
    pub home: Home,
    /// How many functions lie around its scope.
    pub depth: usize,
    /// Whether its scope is in no loop or function. It then exists once, and a global can hold it.
    pub is_unique: bool,
    /// The assignment that made it, unless a `Declare` or a call did.
    pub made_by: Option<NodeId>,
    /// How many expressions read it or assign to it.
    pub uses: usize,
    pub assignments: usize,
    pub is_assigned_by_function: bool,
    /// A `Function` expression that is assigned to it directly.
    pub function: Option<LambdaId>,
    /// Whether a reading may find it without a value.
    pub needs_flag: bool,
}

pub struct Lambda<'d> {
    pub name: &'d str,
    pub span: Span,
    pub params: Vec<VariableId>,
    pub body: NodeId,
    pub parent: Option<LambdaId>,
    /// The depth of its parameters.
    pub depth: usize,
    /// The least depth of any local that it uses.
    pub reach: usize,
}

impl Lambda<'_> {
    /// Whether it uses no local from outside, and so can be called without a closure.
    pub fn is_closed(&self) -> bool {
        self.reach == self.depth
    }
}

impl Tree<'_> {
    /// The variables that this unit adds to those of the earlier ones. The first adds the inputs.
    pub fn new_lasting_variables(&self, is_first_unit: bool) -> impl Iterator<Item = VariableId> {
        self.variables
            .keys()
            .filter(move |&id| match self.variables[id].home {
                Home::Input(_) => is_first_unit,
                home => home == Home::Lasting(None),
            })
    }

    /// The one closed function that a variable can ever hold.
    pub fn known_function(&self, variable: VariableId) -> Option<LambdaId> {
        let variable = &self.variables[variable];
        let is_fixed =
            variable.assignments == 1 && matches!(variable.home, Home::Local | Home::Global);
        variable
            .function
            .filter(|&lambda| is_fixed && self.lambdas[lambda].is_closed())
    }
}
