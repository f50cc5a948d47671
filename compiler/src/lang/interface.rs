//! What a front end is given, and what it gives back.

use std::path::PathBuf;
use std::sync::Arc;

use jitc_runtime::host::HostFunction;

use super::hint::{Hint, Site};
use super::host::{Dialect, Memory, Resolver, Symbol};
use super::parameter::Definition;
use crate::diagnostic::Diagnostics;
use crate::source::{SourceFile, SourceMap};
use crate::typed::{self, Builder, ExprId, FuncId, GlobalId, TypeId};

/// One language. It keeps the definitions of each unit that it accepted, for the units that follow.
///
/// No text may make it panic or hang, and it goes on after an error to report further ones.
pub trait FrontEnd: Send {
    /// Checks `file` and adds it to the program. The unit counts only if no error was reported;
    /// otherwise the caller ignores it and calls [`undo`](Self::undo). At a prompt, an empty file
    /// is a unit too.
    fn check(&mut self, context: &mut Context<'_>, file: &Arc<SourceFile>) -> Unit;

    /// Forgets the definitions of the last unit that never took effect: those of a unit whose
    /// steps from `first_unfinished` on failed or did not run.
    fn undo(&mut self, first_unfinished: usize);

    /// A function, which captures nothing, that calls the script's function `name` with arguments
    /// of these types. If there is none, this reports why.
    fn export(&mut self, context: &mut Context<'_>, name: &str, params: &[Type]) -> Option<FuncId>;

    /// The first definition of `name` at the top level of `file`, which may have errors.
    fn definition(&self, file: &SourceFile, name: &str) -> Option<Definition>;

    /// Advice for an error at this place, if it looks like a habit from another language.
    fn hint(&self, site: &Site<'_>) -> Option<Hint>;

    /// Something to tell a prompt where its next command ends.
    fn line_scanner(&self) -> Box<dyn LineScanner>;

    /// The keywords and the names in scope, for completion at a prompt.
    fn names(&self) -> Vec<String>;
}

/// Follows the lines of one command at a prompt. It keeps its lexer's state between them, so that
/// a command of many lines takes linear time.
pub trait LineScanner: Send {
    /// Takes one or more lines, without the last line end, and tells whether the command needs
    /// another. It is not called again once it has said no.
    fn needs_more(&mut self, lines: &str) -> bool;
}

/// What a front end reads and writes while it checks one unit.
pub struct Context<'a> {
    pub builder: Builder<'a>,
    pub sources: &'a mut SourceMap,
    pub diagnostics: &'a mut Diagnostics,
    pub environment: &'a Environment,
    /// The names and parameters of the functions that will be [exported](FrontEnd::export).
    pub exports: &'a [(String, Vec<Type>)],
}

/// What the host offers a program. It is the same for every unit of that program.
#[derive(Clone, Default)]
pub struct Environment {
    pub mode: Mode,
    pub inputs: Vec<(String, Type)>,
    /// Numbers that are known while compiling. Only ExprTk has these.
    pub constants: Vec<(String, f64)>,
    /// A front end calls one by its index here, with `Builder::call_host`.
    pub host_functions: Vec<Signature>,
    /// These three are for ExprTk alone.
    pub symbols: Vec<(String, Symbol)>,
    pub resolver: Option<Resolver>,
    pub dialect: Dialect,
    /// Whether the script may include files and redirect its output.
    pub allow_files: bool,
    /// Where to look for included files that are not beside the file that includes them.
    pub search_path: Vec<PathBuf>,
    pub allow_loop_assignment: bool,
    /// Whether a script leaves out the values of its top-level expressions.
    pub is_quiet: bool,
    /// How ExprTk's `print` writes a number, if not in the usual way.
    pub print_format: Option<String>,
    /// Whether an ExprTk program that ends in a string gives the host that, in place of NaN.
    pub gives_text: bool,
}

/// What becomes of the values of top-level expressions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// The last one is the unit's result.
    #[default]
    Embedded,
    /// They are printed, in the language's own notation.
    Script,
    /// They are printed with the replies of the language's prompt, and top-level variables last.
    Interactive,
}

/// The name and types of a host function.
#[derive(Clone)]
pub struct Signature {
    pub name: String,
    pub params: Vec<Type>,
    pub result: Type,
}

/// A checked file or line.
#[derive(Default)]
pub struct Unit {
    /// The code to run, in order. Steps share no locals; their values are dropped.
    pub steps: Vec<ExprId>,
    /// Where the steps leave the unit's value. In a script, only a value that is to become the
    /// process's exit status is left here.
    pub result: Option<GlobalId>,
    /// The global of each of the environment's inputs, in the first unit only. Its type is the
    /// language's nearest to the declared one, and the host converts values to it.
    pub inputs: Vec<GlobalId>,
    /// The names that the text uses without defining them, inputs or not, in order of first use.
    /// These are given even if there are errors.
    pub free_variables: Vec<String>,
    /// The host's functions that the code calls by the indices after those of the environment.
    pub host_functions: Vec<HostFunction>,
    /// The host's memory that the code uses. This keeps its strings' addresses valid.
    pub host_memory: Vec<Memory>,
    /// Whether its functions are long and straight, and so repay compiling after fewer calls.
    pub is_long: bool,
    /// Whether the text asked to end the session.
    pub quit: bool,
}

/// The type of a value that passes between a host and a script.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// No value.
    Nothing,
    /// True or false.
    Bool,
    /// An integer of any size.
    Int,
    /// A fraction of two such integers. ExprTk and Azoth have none, and see a float.
    Rational,
    /// A 64-bit float.
    Float,
    /// A string.
    Text,
    /// A list whose length may differ from one call to the next.
    List(Box<Type>),
    /// A list that always has this length.
    Array(Box<Type>, usize),
}

impl Type {
    /// A [`List`](Type::List) of such entries.
    pub fn list(entry: Type) -> Type {
        Type::List(Box::new(entry))
    }

    /// An [`Array`](Type::Array) of `length` such entries.
    pub fn array(entry: Type, length: usize) -> Type {
        Type::Array(Box::new(entry), length)
    }

    /// The same, with floats in place of fractions.
    pub(crate) fn without_rationals(&self) -> Type {
        match self {
            Type::Rational => Type::Float,
            Type::List(entry) => Type::list(entry.without_rationals()),
            Type::Array(entry, length) => Type::array(entry.without_rationals(), *length),
            _ => self.clone(),
        }
    }

    /// The plain type of the typed AST for such values, which host functions take and give.
    pub(crate) fn lowered(&self, builder: Builder<'_>) -> TypeId {
        match self {
            Type::Nothing => TypeId::VOID,
            Type::Bool => TypeId::BOOL,
            Type::Int => TypeId::INT,
            Type::Rational => TypeId::RAT,
            Type::Float => TypeId::FLOAT,
            Type::Text => TypeId::TEXT,
            Type::List(entry) | Type::Array(entry, _) => {
                builder.intern(typed::Type::Row(entry.lowered(builder)))
            }
        }
    }
}
