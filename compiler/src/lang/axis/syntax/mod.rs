//! The syntax tree of one command, and the parser that builds it.
//!
//! A name that `set_type` has defined reads as a type, so each command is parsed in the scope that
//! the commands before it left. Types are resolved as they are read.

mod command;
mod control;
mod expr;
pub mod hint;
pub mod lexer;
mod operand;
pub mod parameter;
mod parser;
mod signature;
mod type_definition;

use cranelift_entity::{PrimaryMap, entity_impl};
use dashu_int::IBig;

pub use parser::Parser;

use super::symbol::Symbol;
use super::types::{NameId, Ty, TyVar};
use crate::source::Span;

crate::typed::index! {
    /// An expression of the command.
    ExprId "expr";
}

/// The expressions of a command.
pub type Exprs = PrimaryMap<ExprId, Expr>;

#[derive(Clone, Copy)]
pub struct Name {
    pub symbol: Symbol,
    pub span: Span,
}

pub enum Command {
    Evaluate(ExprId),
    /// Groups of simultaneous definitions, which follow one another inside an `any_type`.
    Set(Vec<Vec<Declaration>>),
    /// `name: expr`, which makes a variable even of a function.
    Variable(Name, ExprId),
    /// `name: type`.
    Declare(Name, Ty),
    SetType(Vec<TypeDefinition>),
    Forget(Name),
    ForgetOverload(Name, Ty),
    Include {
        file: String,
        again: bool,
    },
    Redirect {
        file: String,
        append: bool,
        command: Box<Command>,
    },
    TypeOf(ExprId),
    ExpandType(NameId),
    Overloads(Name),
    ShowAll,
    /// `set quiet` and `set verbose`.
    Option(Name),
    Quit,
}

/// One equation of a `set_type`. The definition is in the table of types, but not yet in scope.
pub struct TypeDefinition {
    pub name: Name,
    pub id: NameId,
}

pub struct Declaration {
    pub pattern: Pattern,
    pub value: ExprId,
}

/// What a binding names: the whole value, its components, both or neither.
pub struct Pattern {
    pub name: Option<Name>,
    pub constant: bool,
    pub components: Option<Vec<Pattern>>,
    pub span: Span,
}

impl Pattern {
    pub fn nameless(span: Span) -> Pattern {
        Pattern {
            name: None,
            constant: false,
            components: None,
            span,
        }
    }

    pub fn named(name: Name) -> Pattern {
        Pattern {
            name: Some(name),
            ..Pattern::nameless(name.span)
        }
    }
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

pub enum ExprKind {
    Int(IBig),
    Float(f64),
    Bool(bool),
    String(Box<str>),
    Name(Symbol),
    /// `$`.
    LastValue,
    /// `name@type`.
    Overload(Name, Ty),
    Tuple(Vec<ExprId>),
    Row(Vec<ExprId>),
    /// `[a,b|c,d]`, as a display of its rows.
    Matrix(ExprId),
    Call {
        function: ExprId,
        argument: ExprId,
        dotted: bool,
    },
    Subscript {
        subject: ExprId,
        index: ExprId,
        reversed: bool,
    },
    /// With two ranges for a block of a matrix.
    Slice {
        subject: ExprId,
        ranges: Vec<[Bound; 2]>,
        reversed: bool,
    },
    Cast(Ty, ExprId),
    Lambda(Box<Lambda>),
    AnyType(Vec<TyVar>, ExprId),
    Not(ExprId),
    /// `value next after`.
    Next(ExprId, ExprId),
    Block(Vec<Statement>, ExprId),
    /// `and` and `or` are conditionals too; the text says what to call the branches.
    If(Vec<(ExprId, ExprId)>, ExprId, &'static str),
    Case(Box<Case>),
    Match(ExprId, Vec<Arm>),
    Loop(Box<Loop>),
    /// `condition do body` in a `while`.
    Do(Option<ExprId>, ExprId),
    Dont,
    /// Ends this many loops.
    Break(usize),
    BreakLabel(Name),
    NextLabel(Name),
    Return(ExprId),
    Die,
    /// The target is a name, a subscript of a name or a field of a name.
    Assign {
        target: ExprId,
        operator: Option<Name>,
        value: ExprId,
    },
    /// `set (a,b) := value`.
    AssignAll(Box<Pattern>, ExprId),
}

pub enum Statement {
    Effect(ExprId),
    Let(Vec<Declaration>),
}

#[derive(Clone, Copy)]
pub struct Bound {
    pub value: Option<ExprId>,
    pub from_end: bool,
}

pub struct Lambda {
    pub pattern: Pattern,
    pub argument: Ty,
    /// For a `rec_fun`, its own name and its result type.
    pub recursion: Option<(Name, Ty)>,
    pub body: ExprId,
}

pub struct Case {
    pub index: ExprId,
    pub branches: Vec<ExprId>,
    /// The `then` branch.
    pub below: Option<ExprId>,
    /// The `else` branch.
    pub otherwise: Option<ExprId>,
}

pub struct Arm {
    pub selector: Selector,
    pub pattern: Pattern,
    pub body: ExprId,
}

#[derive(Clone, Copy)]
pub enum Selector {
    Position,
    Tag(Name),
    Else,
}

pub struct Loop {
    pub label: Option<Name>,
    pub header: Header,
    pub body: ExprId,
    /// `~do`.
    pub backwards: bool,
    /// `~od`.
    pub reversed: bool,
    /// Whether the bodies are rows to be joined, since a `for` or `if` stands in place of `do`.
    pub joined: bool,
}

pub enum Header {
    /// The conditions are inside the body.
    While,
    Counted {
        index: Option<Name>,
        count: ExprId,
        start: Option<ExprId>,
    },
    Each {
        entry: Pattern,
        index: Option<Name>,
        subject: ExprId,
    },
}
