//! The checked tree: axis with its names resolved and its conversions spelled out.
//!
//! Unlike the typed AST it is polymorphic, and it holds all that was checked, used or not. A value
//! is polymorphic in the unbound variables of its type, and each use lists their values.

use cranelift_entity::{PrimaryMap, entity_impl};
use dashu_int::IBig;

use super::native::Native;
use super::symbol::Symbol;
use super::types::{NameId, Opaque, Ty, TyVar};
use crate::source::Span;
use crate::typed::Update;

crate::typed::index! {
    /// A checked expression. Only a literal or a variable may be used in two places.
    NodeId "node";
    /// A local or global variable.
    VarId "variable";
    /// One definition of an overloaded name.
    DefId "def";
    /// A pattern with its value.
    BindingId "binding";
    /// A loop, as the target of jumps.
    LoopId "loop";
}

#[derive(Default)]
pub struct Tree {
    pub nodes: PrimaryMap<NodeId, Node>,
    pub variables: PrimaryMap<VarId, Variable>,
    pub defs: PrimaryMap<DefId, Def>,
    pub bindings: PrimaryMap<BindingId, Binding>,
    pub exits: PrimaryMap<LoopId, Exits>,
}

pub struct Node {
    pub kind: Kind,
    pub ty: Ty,
    pub span: Span,
    /// Whether evaluating it may print, assign or jump, so that its place in the order matters.
    pub effects: bool,
    /// Whether a cast has fixed its type, so that a conversion cannot pass into it.
    pub finished: bool,
}

/// The values of the variables in which a definition or binding is polymorphic.
pub type TypeArgs = Box<[Ty]>;

#[derive(Clone)]
pub enum Kind {
    /// Its error has been reported, or it needs a missing type and is never run.
    Invalid,
    Int(IBig),
    Float(f64),
    Bool(bool),
    String(Box<str>),
    Variable(VarId, TypeArgs),
    /// A definition as a value.
    Function(DefId, TypeArgs),
    Call(DefId, TypeArgs, NodeId),
    /// A call of a computed function.
    Apply(NodeId, NodeId),
    Lambda(Box<Lambda>),
    Tuple(Vec<NodeId>),
    Row(Vec<NodeId>),
    Field(NodeId, usize),
    /// An entry of a row, vec or string, or an entry or column of a matrix. The index comes first.
    Entry(NodeId, Index),
    Not(NodeId),
    /// Evaluates for effects only.
    Void(NodeId),
    Next(NodeId, NodeId),
    Block(Vec<Statement>, NodeId),
    /// The conditions, and a branch for each and one more.
    If(Vec<NodeId>, Vec<NodeId>),
    Case(NodeId, Outside, Vec<NodeId>),
    /// The subject, what each branch takes, and the branches.
    Match(NodeId, Vec<Arm>, Vec<NodeId>),
    /// It gives a row, or nothing if its type is void, or the number of iterations if that is int.
    Loop(Box<Loop>),
    Break(LoopId),
    Continue(LoopId),
    Return(NodeId),
    Die,
    /// Evaluates the value before the index, and gives the new contents of that part.
    Assign(VarId, Part, Update, NodeId),
    AssignAll(Pattern, NodeId),
}

#[derive(Clone, Copy)]
pub struct Index {
    pub node: NodeId,
    pub from_end: bool,
}

/// The part of a variable that an assignment changes.
#[derive(Clone, Copy)]
pub enum Part {
    Whole,
    Field(usize),
    Entry(Index),
}

#[derive(Clone, Copy)]
pub enum Statement {
    Effect(NodeId),
    Let(BindingId),
}

/// What a `case` does with an index that has no branch of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outside {
    Modulo,
    /// The last branch takes it.
    Else,
    /// The last branch takes a negative one, and the branch before that any other.
    ElseThen,
}

#[derive(Clone)]
pub struct Arm {
    /// None for the `else` branch.
    pub variant: Option<usize>,
    pub pattern: Pattern,
}

#[derive(Clone)]
pub struct Lambda {
    pub pattern: Pattern,
    /// The variable through which a `rec_fun` sees itself.
    pub this: Option<VarId>,
    pub body: NodeId,
    /// Whether it has a `return`.
    pub returns: bool,
    /// Whether it uses a local of an enclosing function.
    pub captures: bool,
}

#[derive(Clone)]
pub struct Loop {
    pub id: LoopId,
    pub header: Header,
    pub body: NodeId,
    pub backwards: bool,
    pub reversed: bool,
}

#[derive(Clone)]
pub enum Header {
    /// The body ends the loop with a `Break`.
    While,
    Counted {
        index: Option<VarId>,
        count: NodeId,
        start: Option<NodeId>,
    },
    /// Over a row, vec, string, matrix or `Pol`.
    Each {
        entry: Pattern,
        index: Option<VarId>,
        subject: NodeId,
    },
}

/// The jumps out of a loop's body.
#[derive(Clone, Copy, Default)]
pub struct Exits {
    pub broken: bool,
    pub continued: bool,
    /// Whether one goes to an enclosing loop, or returns.
    pub escaped: bool,
}

#[derive(Clone, Default)]
pub struct Pattern {
    pub variable: Option<VarId>,
    pub components: Vec<Pattern>,
}

impl Pattern {
    pub fn of(variable: VarId) -> Pattern {
        Pattern {
            variable: Some(variable),
            components: Vec::new(),
        }
    }

    /// Its variables, from left to right, with a whole before its components.
    pub fn variables(&self) -> Vec<VarId> {
        let mut found = Vec::new();
        let mut pending = vec![self];
        while let Some(pattern) = pending.pop() {
            found.extend(pattern.variable);
            pending.extend(pattern.components.iter().rev());
        }
        found
    }
}

pub struct Binding {
    pub pattern: Pattern,
    pub value: NodeId,
    /// The variables in which the value is polymorphic.
    pub vars: Vec<TyVar>,
}

/// Whether a variable can be assigned to, or why not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Mutable,
    Constant,
    Polymorphic,
    Loop,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Home {
    /// A local, inside this many functions.
    Local(usize),
    Global,
    /// A global that has no value until it is assigned one.
    Declared,
    Input,
    /// A constant of the prelude, whose value is computed wherever it is used.
    Prelude,
}

pub struct Variable {
    pub name: Symbol,
    pub ty: Ty,
    pub span: Span,
    pub home: Home,
    pub access: Access,
    /// The `let` or `set` that made it.
    pub binding: Option<BindingId>,
    /// Whether it takes values for the variables of its binding.
    pub generic: bool,
    pub assigned: bool,
    /// How many expressions read it.
    pub reads: u32,
    pub usage: Usage,
}

/// What jitc lacks, and a definition that is set aside needs.
#[derive(Clone, Copy)]
pub enum Need {
    Type(Opaque),
    /// A built-in function that the prelude does not implement.
    Function(Symbol),
    /// A built-in function that would let a script reach beyond its output and its files.
    Refused(Symbol),
}

/// What some code does, and the definitions that it uses do in turn.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub need: Option<Need>,
    /// Whether it prints, or changes what other commands can see.
    pub effects: bool,
    /// Whether it makes functions that assign to the variables that they capture.
    pub stateful: bool,
    /// Whether it uses a global variable that may hold functions, and so could leave a closure there.
    pub sees_closures: bool,
    /// Whether it asks which names are in scope.
    pub sees_names: bool,
}

impl Usage {
    pub fn include(&mut self, other: Usage) {
        self.need = self.need.or(other.need);
        self.effects |= other.effects;
        self.stateful |= other.stateful;
        self.sees_closures |= other.sees_closures;
        self.sees_names |= other.sees_names;
    }
}

/// Where a definition comes from, which decides whether it gives way to others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tier {
    /// What `atlas` has built in.
    BuiltIn,
    /// Our stand-in for `basic.at`.
    Basic,
    /// What jitc adds, which is tried only where the rules of `atlas` find nothing.
    Extension,
    Script,
}

pub struct Def {
    pub name: Symbol,
    pub span: Span,
    /// Its function type, which is polymorphic in `vars`.
    pub ty: Ty,
    pub argument: Ty,
    pub vars: Box<[TyVar]>,
    pub tier: Tier,
    pub body: Body,
    pub usage: Usage,
    /// Whether the prelude has marked it `cold`.
    pub is_cold: bool,
}

#[derive(Clone, Copy)]
pub enum Body {
    /// A `Lambda`, or the `Function` of which this is another name.
    Static(NodeId),
    /// A function that was computed, and is kept in a variable.
    Computed(VarId),
    /// A definition of the prelude that nothing has needed yet.
    Unread(Location),
    Native(Native),
    Projector(NameId, usize),
    Injector(NameId, usize),
    Host(usize),
    /// It is known by its type alone.
    Missing,
}

/// Where a definition of the prelude starts: the index of its file, and the offset in that.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Location {
    pub file: u16,
    pub offset: u32,
}

/// One thing that a command does when it runs.
pub enum Action {
    Define(BindingId),
    /// As `Define`, unless nothing that runs uses the variables.
    DefineIfUsed(BindingId),
    Evaluate(NodeId),
    /// Shows the value of a top-level expression, which its binding keeps as `$`.
    Show(BindingId),
    Reply(String),
    Redirect {
        file: String,
        append: bool,
        span: Span,
    },
    Restore,
    /// Frees the value of a global that nothing can read any more.
    Release(VarId),
}
