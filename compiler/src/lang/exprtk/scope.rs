//! The names in scope. Letter case is ignored, and no name hides another.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::lexer::{self, Token};
use super::library::{self, BuiltIn};
use super::tree::{Kind, Storage};
use crate::diagnostic::Diagnostic;
use crate::lang::interface::{Checker, Type};
use crate::source::Span;
use crate::typed::GlobalId;

#[derive(Clone, Default)]
pub struct Scope {
    /// By name in lower case.
    symbols: FxHashMap<String, Symbol>,
    /// The keys that the open blocks have added, oldest first.
    declared: Vec<String>,
}

#[derive(Clone)]
pub struct Symbol {
    /// As it was spelled where it was declared.
    pub name: String,
    pub meaning: Meaning,
    pub origin: Origin,
}

#[derive(Clone, Copy)]
pub enum Meaning {
    Variable(Storage, Kind),
    Constant(f64),
    /// One or more of the host's functions.
    Function,
    /// Its declaration has an error.
    Invalid,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Host,
    Declared(Span),
    /// An earlier line at a prompt, whose variables may be declared afresh.
    EarlierLine,
}

/// The form of a name under which it is looked up.
pub fn key(name: &str) -> Cow<'_, str> {
    let has_capital = name.bytes().any(|byte| byte.is_ascii_uppercase());
    if has_capital {
        name.to_ascii_lowercase().into()
    } else {
        name.into()
    }
}

/// The error for a name that the language keeps for itself, if `name` is one. The functions of the
/// packages give way to a user's names.
pub fn reserved(name: &str, span: Span) -> Option<Diagnostic> {
    let owner = match (lexer::word(name), library::find(&key(name))) {
        (Token::Number(_), _) | (_, Some(BuiltIn::Constant(_))) => "constant",
        (_, Some(BuiltIn::Function(_))) => "function",
        (Token::Name, _) => return None,
        (Token::Keyword(_), _) => "keyword",
        _ => "operator",
    };
    let error = Diagnostic::error(
        span,
        format!("the name `{name}` is taken by a built-in {owner}"),
    );
    Some(error.with_help(format!("choose another name, such as `my_{name}`")))
}

/// How a value of the host's type appears to a script, if it can.
pub fn kind_of(ty: &Type) -> Option<Kind> {
    let is_number = |ty: &Type| matches!(ty, Type::Bool | Type::Int | Type::Float);
    match ty {
        Type::Text => Some(Kind::Text),
        Type::List(entry) if is_number(entry) => Some(Kind::Vector(None)),
        Type::Array(entry, length) if is_number(entry) => Some(Kind::Vector(Some(*length))),
        _ => is_number(ty).then_some(Kind::Number),
    }
}

impl Scope {
    /// The host's inputs, constants and functions. The global of each input is added to `inputs`.
    pub fn of_host(checker: &mut Checker<'_>, inputs: &mut Vec<GlobalId>) -> Scope {
        let mut scope = Scope::default();
        let environment = checker.environment;
        for (name, ty) in &environment.inputs {
            let kind = kind_of(ty).unwrap_or_else(|| {
                let message =
                    format!("the input `{name}` is not a number, a string or a list of numbers");
                checker
                    .diagnostics
                    .report(Diagnostic::error(Span::NONE, message));
                Kind::Invalid
            });
            let global = checker.builder.new_global(name, kind.ty());
            inputs.push(global);
            scope.add_from_host(
                checker,
                name,
                Meaning::Variable(Storage::Global(global), kind),
            );
        }
        for (name, value) in &environment.constants {
            scope.add_from_host(checker, name, Meaning::Constant(*value));
        }
        for function in &environment.host_functions {
            scope.add_from_host(checker, &function.name, Meaning::Function);
        }
        scope
    }

    fn add_from_host(&mut self, checker: &mut Checker<'_>, name: &str, meaning: Meaning) {
        let symbol = Symbol {
            name: name.to_owned(),
            meaning,
            origin: Origin::Host,
        };
        let clash = self
            .symbols
            .insert(key(name).into_owned(), symbol)
            .and_then(|earlier| {
                let message = match earlier.meaning {
                    Meaning::Function => return None,
                    _ if earlier.name == name => format!("the name `{name}` is given twice"),
                    _ => format!(
                        "`{}` and `{name}` differ only in letter case, which ExprTk ignores",
                        earlier.name
                    ),
                };
                Some(Diagnostic::error(Span::NONE, message))
            });
        if let Some(error) = reserved(name, Span::NONE).or(clash) {
            checker.diagnostics.report(error);
        }
    }

    /// Looks up a [`key`].
    pub fn find(&self, key: &str) -> Option<&Symbol> {
        self.symbols.get(key)
    }

    pub fn declare(&mut self, name: &str, meaning: Meaning, span: Span) {
        let key = key(name).into_owned();
        let origin = Origin::Declared(span);
        self.symbols.insert(
            key.clone(),
            Symbol {
                name: name.to_owned(),
                meaning,
                origin,
            },
        );
        self.declared.push(key);
    }

    /// Starts a block, and gives the mark that [closes](Self::close) it.
    pub fn open(&self) -> usize {
        self.declared.len()
    }

    pub fn close(&mut self, mark: usize) {
        for key in self.declared.drain(mark..) {
            self.symbols.remove(&key);
        }
    }

    /// Keeps the variables of a line at a prompt for the lines after it.
    pub fn keep_declared(&mut self) {
        for key in self.declared.drain(..) {
            self.symbols
                .entry(key)
                .and_modify(|symbol| symbol.origin = Origin::EarlierLine);
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.symbols.values().map(|symbol| &*symbol.name)
    }
}
