//! The typed AST: the one form in which every language reaches the engines.
//!
//! It is monomorphic, since a front end instantiates its generics on use, and it only grows, so a
//! REPL line adds to the program of the lines before it. Nothing here or after it knows which
//! language a program came from.
//!
//! Operands are evaluated from left to right. An expression of type [`Type::Never`] may stand
//! wherever a value is expected. Apart from cells, values are independent: changing a row through
//! one variable is never seen through another.

mod activity;
mod build;
pub mod frame;
pub mod layout;
pub mod prim;
pub mod print;
pub mod region;
mod types;
mod verify;
pub mod whole;

use cranelift_entity::{PrimaryMap, entity_impl};
use dashu_int::IBig;
use jitc_runtime::context::TraceMark;

pub use activity::Activity;
pub use build::{Builder, Collected, Storage};
use frame::Frame;
use prim::Prim;
pub use types::{Type, TypeId, Types};

use crate::source::Span;

/// Declares an index into one of the compiler's tables.
macro_rules! index {
    ($($(#[$doc:meta])* $name:ident $prefix:literal;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(u32);
        entity_impl!($name, $prefix);
    )*};
}
pub(crate) use index;

index! {
    /// An expression. Only one without a binding or a label inside may be used in two places.
    ExprId "expr";
    /// A variable of a function. Functions nested in that one may use it, and so capture it.
    LocalId "local";
    /// A variable of the instance, which lasts from one run to the next.
    GlobalId "global";
    ConstantId "constant";
    FuncId "fn";
    /// The target of a [`ExprKind::Break`].
    Label "label";
}

/// All that has been checked so far.
#[derive(Default)]
pub struct Program {
    pub types: Types,
    pub exprs: PrimaryMap<ExprId, Expr>,
    pub functions: PrimaryMap<FuncId, Function>,
    pub locals: PrimaryMap<LocalId, Local>,
    pub globals: PrimaryMap<GlobalId, Global>,
    pub constants: PrimaryMap<ConstantId, Constant>,
    /// How many words the globals and constants take in an instance.
    pub global_words: usize,
    /// Absent while more may be added.
    pub whole: Option<whole::Whole>,
    /// Whether the [fast functions](prim::fast) stand in for those of the C library.
    pub has_fast_functions: bool,
    labels: PrimaryMap<Label, ()>,
    constant_of_text: rustc_hash::FxHashMap<Box<[u8]>, ConstantId>,
}

impl Program {
    /// Moves it out, and leaves something that is good for nothing, but costs nothing to make.
    pub fn take(&mut self) -> Program {
        let vacant = Program {
            types: Types::with_capacity(0),
            exprs: PrimaryMap::new(),
            functions: PrimaryMap::new(),
            locals: PrimaryMap::new(),
            globals: PrimaryMap::new(),
            constants: PrimaryMap::new(),
            global_words: 0,
            whole: None,
            has_fast_functions: false,
            labels: PrimaryMap::new(),
            constant_of_text: Default::default(),
        };
        std::mem::replace(self, vacant)
    }
}

pub struct Function {
    pub name: String,
    pub span: Span,
    pub params: Vec<LocalId>,
    /// A local that holds the running closure, through which a nested function can recurse.
    pub this: Option<LocalId>,
    pub result: TypeId,
    /// Absent between the function's declaration and its definition.
    pub body: Option<ExprId>,
    /// Whether it is seldom called where its callers are hot, and so is not worth inlining.
    pub is_cold: bool,
    /// Filled in by [`frame::seal`].
    pub frame: Option<Frame>,
}

pub struct Local {
    pub name: String,
    pub ty: TypeId,
    /// Whether anything updates it, and whether a nested function uses it; see [`frame::seal`].
    pub updated: bool,
    pub captured: bool,
    /// The expression that it starts with; see [`Program::constant_value`].
    constant: Option<ExprId>,
    /// The function whose closure it starts with, if that is plain to see.
    closure_of: Option<FuncId>,
}

impl Local {
    /// Whether it lives in a cell, because closures must see its changes.
    pub fn is_boxed(&self) -> bool {
        self.updated && self.captured
    }
}

/// A global starts as a [`ExprKind::Placeholder`].
pub struct Global {
    pub name: String,
    pub ty: TypeId,
    /// Its first word among those of the instance.
    pub offset: usize,
}

/// A literal that needs the heap. Each instance builds it once, and keeps it with the globals.
pub struct Constant {
    pub ty: TypeId,
    pub offset: usize,
    pub literal: Literal,
}

pub enum Literal {
    BigInt(IBig),
    Text(Box<[u8]>),
    /// Each entry is a number, a bool, a constant or a tuple of these.
    Row(Vec<ExprId>),
}

pub struct Expr {
    pub kind: ExprKind,
    pub ty: TypeId,
    /// Where a run-time error of this expression is reported.
    pub span: Span,
}

pub enum ExprKind {
    /// A small integer.
    Int(i64),
    Float(f64),
    Bool(bool),
    Constant(ConstantId),
    /// The value of a variable that has none yet. It is zero, false or variant 0 where the type has
    /// such a value. As a row, cell or function it may only be copied and overwritten.
    Placeholder,

    Local(LocalId),
    Global(GlobalId),
    /// Binds a fresh variable. It must be a statement of a `Seq`, and its scope is the rest of that.
    Let(LocalId, ExprId),
    /// Evaluates the place's operands, then the value, and only then checks indices and updates.
    Update(Box<Place>, Update, ExprId),

    /// Has the value of the last statement, and drops the others.
    Seq(Vec<ExprId>),
    If {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    /// Takes the arm with that index, or the last arm if there is none.
    Switch {
        index: ExprId,
        arms: Vec<ExprId>,
    },
    /// Has the value of its body, or of a `Break` to its label.
    Block(Label, ExprId),
    /// Leaves an enclosing block of the same function.
    Break(Label, ExprId),
    /// Repeats until a `Break` leaves it.
    Loop(ExprId),
    /// Runs `body` with `index` from 0 up to `count - 1`. Nothing may update `index`.
    For {
        index: LocalId,
        count: ExprId,
        body: ExprId,
    },
    /// As `For`, and gives the row of the body's values, last first if `reversed`. The row is
    /// allocated whole at the start; a loop that may end early pushes to a local instead.
    Collect {
        index: LocalId,
        count: ExprId,
        body: ExprId,
        reversed: bool,
    },

    /// A tuple, or a rational from a numerator and a positive denominator in lowest terms.
    Tuple(Vec<ExprId>),
    Field(ExprId, usize),
    /// A union with this variant and payload.
    Inject(usize, ExprId),
    /// The index of a union's variant.
    Variant(ExprId),
    /// The payload of a union that is known to have this variant.
    Payload(ExprId, usize),
    Row(Vec<ExprId>),
    /// An entry of a row, or a byte of a string as an integer. It fails out of range.
    Index(ExprId, ExprId),
    NewCell(ExprId),
    ReadCell(ExprId),

    /// A function as a value, with the variables that it captures.
    Closure(FuncId),
    /// Calls a function that captures nothing.
    Call(FuncId, Vec<ExprId>),
    CallClosure(ExprId, Vec<ExprId>),
    /// Calls the host's function with this index.
    CallHost(usize, Vec<ExprId>),
    Prim(Prim, Vec<ExprId>),
}

/// A part of a variable that can be changed in place.
#[derive(Clone)]
pub struct Place {
    pub root: Root,
    pub path: Vec<Step>,
}

#[derive(Clone, Copy)]
pub enum Root {
    Local(LocalId),
    Global(GlobalId),
    /// The contents of a cell.
    Cell(ExprId),
}

#[derive(Clone, Copy)]
pub enum Step {
    Field(usize),
    Index(ExprId),
}

/// What happens at a place. In a string, an entry must be an integer from 0 to 255.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Update {
    Assign,
    /// Adds one entry to a row or string.
    Push,
    /// Adds all entries of another row or string.
    Append,
}

impl Place {
    pub fn local(local: LocalId) -> Place {
        Place {
            root: Root::Local(local),
            path: Vec::new(),
        }
    }

    pub fn global(global: GlobalId) -> Place {
        Place {
            root: Root::Global(global),
            path: Vec::new(),
        }
    }

    pub fn cell(cell: ExprId) -> Place {
        Place {
            root: Root::Cell(cell),
            path: Vec::new(),
        }
    }

    pub fn field(mut self, field: usize) -> Place {
        self.path.push(Step::Field(field));
        self
    }

    pub fn index(mut self, index: ExprId) -> Place {
        self.path.push(Step::Index(index));
        self
    }

    /// The expressions in the place, in the order of their evaluation.
    pub fn operands(&self) -> impl Iterator<Item = ExprId> {
        let cell = if let Root::Cell(cell) = self.root {
            Some(cell)
        } else {
            None
        };
        let index = |step: &Step| {
            if let Step::Index(index) = *step {
                Some(index)
            } else {
                None
            }
        };
        cell.into_iter().chain(self.path.iter().filter_map(index))
    }
}

impl ExprKind {
    pub fn is_loop(&self) -> bool {
        matches!(
            self,
            ExprKind::Loop(_) | ExprKind::For { .. } | ExprKind::Collect { .. }
        )
    }
    /// Visits the direct subexpressions, in the order in which they stand.
    pub fn for_each_child(&self, mut visit: impl FnMut(ExprId)) {
        use ExprKind::*;
        match self {
            Int(_) | Float(_) | Bool(_) | Constant(_) | Placeholder | Local(_) | Global(_)
            | Closure(_) => {}
            Let(_, only)
            | Block(_, only)
            | Break(_, only)
            | Loop(only)
            | Field(only, _)
            | Inject(_, only) => {
                visit(*only);
            }
            Variant(only) | Payload(only, _) | NewCell(only) | ReadCell(only) => visit(*only),
            Update(place, _, value) => place.operands().chain([*value]).for_each(visit),
            If {
                condition,
                then,
                otherwise,
            } => [*condition, *then, *otherwise].into_iter().for_each(visit),
            For {
                count: a, body: b, ..
            }
            | Collect {
                count: a, body: b, ..
            }
            | Index(a, b) => {
                [*a, *b].into_iter().for_each(visit);
            }
            Seq(all) | Tuple(all) | Row(all) | Call(_, all) | CallHost(_, all) | Prim(_, all) => {
                all.iter().copied().for_each(visit);
            }
            Switch {
                index: first,
                arms: rest,
            }
            | CallClosure(first, rest) => {
                std::iter::once(first).chain(rest).copied().for_each(visit);
            }
        }
    }
}

impl Program {
    /// The type of an expression.
    pub fn ty(&self, expr: ExprId) -> TypeId {
        self.exprs[expr].ty
    }

    /// The type of the variable or cell contents that a place starts from.
    pub fn root_type(&self, root: Root) -> TypeId {
        match root {
            Root::Local(local) => self.locals[local].ty,
            Root::Global(global) => self.globals[global].ty,
            Root::Cell(cell) => self.types.contents(self.ty(cell)),
        }
    }

    /// Whether a function is plainly one that only reports an error, whatever its type says.
    pub fn never_returns(&self, function: FuncId) -> bool {
        let body = self.functions[function].body();
        matches!(self.exprs[body].kind, ExprKind::Prim(prim, _) if prim == prim::io::FAIL)
    }

    /// Whether `test` holds for `root` or any expression in it, nested functions apart.
    pub fn any_within(&self, root: ExprId, mut test: impl FnMut(&Expr) -> bool) -> bool {
        self.preorder(root).any(|expr| test(&self.exprs[expr]))
    }
}

/// A function, in the form that is called directly or through a closure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Callee {
    pub function: FuncId,
    pub with_closure: bool,
}

impl Callee {
    pub fn direct(function: FuncId) -> Callee {
        Callee {
            function,
            with_closure: false,
        }
    }

    pub fn through_closure(function: FuncId) -> Callee {
        Callee {
            function,
            with_closure: true,
        }
    }
}

/// A position in an active function, as an error's call stack lists it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CallSite {
    pub span: Span,
    pub function: FuncId,
}

impl CallSite {
    pub fn to_mark(self) -> TraceMark {
        [self.span.start, self.span.end, self.function.as_u32()]
    }

    pub fn from_mark([start, end, function]: TraceMark) -> Self {
        CallSite {
            span: Span { start, end },
            function: FuncId::from_u32(function),
        }
    }
}

impl Function {
    /// The body of a function that has been defined.
    pub fn body(&self) -> ExprId {
        self.body.unwrap_or_else(|| {
            panic!(
                "internal error: `{}` was declared but never defined",
                self.name
            )
        })
    }

    /// The frame of a function that has been sealed.
    pub fn frame(&self) -> &Frame {
        self.frame
            .as_ref()
            .expect("internal error: the function is not sealed")
    }
}
