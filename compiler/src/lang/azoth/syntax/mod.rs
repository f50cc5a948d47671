//! Azoth's syntax tree, and the lexer and parser that build it.
//!
//! Nodes live in arenas, so a tree of any depth is freed without recursion.

mod class;
mod control;
mod declaration;
mod expression;
pub mod hint;
mod lexer;
mod lines;
pub mod parameter;
mod parser;
mod token;

use cranelift_entity::{PrimaryMap, entity_impl};
use dashu_int::IBig;
use rustc_hash::FxHashSet;

use crate::source::Span;
use crate::typed::prim::Comparison;
pub use lexer::tokenise;
pub use lines::Lines;
pub use parser::parse;
pub use token::keywords;

crate::typed::index! {
    NodeId "node";
    TypeNodeId "type";
}

#[derive(Default)]
pub struct Tree {
    pub nodes: PrimaryMap<NodeId, (Node, Span)>,
    pub types: PrimaryMap<TypeNodeId, TypeNode>,
    pub classes: Vec<Class>,
    /// The members of classes too, in the order of the text.
    pub functions: Vec<Function>,
    pub statements: Vec<Statement>,
    /// The names in text that was skipped after a syntax error, which may have declared them.
    pub skipped_names: FxHashSet<Box<str>>,
}

#[derive(Clone)]
pub struct Name {
    pub text: Box<str>,
    pub span: Span,
}

/// A `class`, a `struct` or a `value`.
pub struct Class {
    pub name: Name,
    pub kind: ClassKind,
    pub fields: Vec<Field>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ClassKind {
    Plain,
    /// It has only `let` fields.
    Const,
    /// It has only `let` fields, and no identity.
    Value,
}

pub struct Field {
    pub name: Name,
    pub ty: TypeNodeId,
    pub mutable: bool,
    pub is_public: bool,
}

/// What makes a function a member.
#[derive(Clone, Copy)]
pub struct Membership {
    /// The index among the tree's classes.
    pub class: usize,
    pub role: Role,
    pub is_public: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Initializer,
    Method,
    /// A `fn` without `self`.
    Associated,
    Getter,
    Setter,
}

pub struct Function {
    pub name: Name,
    pub member: Option<Membership>,
    /// Without `self`. One that has no type is an initializer's `.field`.
    pub params: Vec<Declaration>,
    pub result: Option<TypeNodeId>,
    pub body: NodeId,
    /// Whether the body is `=> expr`, and not a block.
    pub is_expression: bool,
}

/// Introduces a variable or parameter.
pub struct Declaration {
    /// Absent for `_`.
    pub name: Option<Name>,
    pub mutable: bool,
    pub ty: Option<TypeNodeId>,
}

pub enum TypeNode {
    Named(Name),
    List(TypeNodeId),
    Iterator(TypeNodeId),
    Optional(TypeNodeId),
    Function(Vec<TypeNodeId>, TypeNodeId),
}

pub enum Statement {
    Declare(Declaration, Option<NodeId>, Span),
    Expression(NodeId),
    /// `=> expr;`
    Result(NodeId, Span),
}

pub enum Node {
    /// Text that could not be parsed.
    Invalid,
    Integer(IBig),
    Float(f64),
    Bool(bool),
    None,
    Text(Box<str>),
    /// The texts and holes of a string.
    Interpolation(Vec<NodeId>),
    Name(Box<str>),
    Underscore,
    /// What stands before the dot of `.name`.
    ImplicitSelf,
    List(Vec<NodeId>),
    /// `List[T]()`, with the type of the list.
    NewList(TypeNodeId),

    Call(NodeId, Vec<NodeId>),
    /// A property, or with arguments a method call.
    Member(NodeId, Name, Option<Vec<NodeId>>),
    Plus(NodeId),
    Minus(NodeId),
    Not(NodeId),
    Binary(Operator, NodeId, NodeId),
    Assign(Option<Operator>, NodeId, NodeId),
    Convert(Conversion, NodeId, TypeNodeId),
    Range(Range),
    Is(NodeId, Patterns),

    Block(Vec<Statement>),
    If(NodeId, NodeId, Option<NodeId>),
    Match(NodeId, Vec<Arm>),
    Loop(Option<Name>, Box<LoopHead>, NodeId),
    Break(Option<Name>, Option<NodeId>),
    Next(Option<Name>),
    Return(Option<NodeId>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Arithmetic(Arithmetic),
    Compare(Comparison),
    /// `@==`, or negated `@=/=`.
    Identity {
        is_negated: bool,
    },
    Logic(Logic),
    Coalesce,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Logic {
    And,
    Or,
    Xor,
    Implies,
    Iff,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Conversion {
    /// `as`
    Safe,
    /// `as!`
    Aborting,
    /// `as?`
    Optional,
}

#[derive(Clone, Copy)]
pub struct Range {
    pub start: NodeId,
    pub end: Option<NodeId>,
    pub includes_start: bool,
    pub includes_end: bool,
}

pub enum LoopHead {
    Forever,
    While(NodeId),
    Foreach(Patterns, NodeId),
}

pub struct Arm {
    pub patterns: Patterns,
    pub guard: Option<NodeId>,
    pub body: NodeId,
}

/// The alternatives of `p | q`. There is at least one.
pub type Patterns = Vec<(Pattern, Span)>;

pub enum Pattern {
    /// A name or `_`, and how many optional layers it takes off.
    Bind(Declaration, usize),
    None,
    Literal(NodeId),
    Range(Range),
}

impl Declaration {
    pub fn shown_name(&self) -> &str {
        self.name.as_ref().map_or("_", |name| &name.text)
    }
}

impl Arithmetic {
    pub fn spelling(self) -> &'static str {
        ["+", "-", "*", "/", "%", "^"][self as usize]
    }
}
