//! The names in scope. Letter case is ignored, and no name hides another.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::library::{self, BuiltIn};
use crate::lang::exprtk::syntax::{self, Token};
use crate::lang::exprtk::tree::Variable;
use crate::lang::host::{self, Dialect, Resolver};
use crate::lang::interface::{Context, Type};
use crate::source::Span;
use crate::typed::GlobalId;
use crate::typed::Storage;

#[derive(Default)]
pub struct Scope {
    is_case_sensitive: bool,
    /// What is asked about the other names. It also takes the place of the constants and packages.
    pub resolver: Option<Resolver>,
    /// By [key](Self::key).
    symbols: FxHashMap<String, Symbol>,
    /// The declarations of the open blocks, oldest first.
    declared: Vec<Declared>,
    /// Those of the last line at a prompt, which may yet fail.
    last_line: Vec<Declared>,
}

/// A key, and the symbol of an earlier line that its declaration replaced.
type Declared = (String, Option<Symbol>);

pub struct Symbol {
    /// As it was spelled where it was declared.
    pub name: String,
    pub meaning: Meaning,
    pub origin: Origin,
}

#[derive(Clone)]
pub enum Meaning {
    Variable(Variable, Kind),
    /// A symbol of the host's. Its memory becomes a variable at its first use.
    Given(host::Symbol),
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

fn lower_case(name: &str) -> Cow<'_, str> {
    let has_capital = name.bytes().any(|byte| byte.is_ascii_uppercase());
    if has_capital {
        name.to_ascii_lowercase().into()
    } else {
        name.into()
    }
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
    pub fn new(dialect: &Dialect, resolver: Option<Resolver>) -> Scope {
        Scope {
            is_case_sensitive: dialect.is_case_sensitive,
            resolver,
            symbols: FxHashMap::with_capacity_and_hasher(7, Default::default()),
            ..Scope::default()
        }
    }

    /// The host's inputs, constants and functions. The global of each input is added to `inputs`.
    pub fn of_host(context: &mut Context<'_>, inputs: &mut Vec<GlobalId>) -> Scope {
        let environment = context.environment;
        let mut scope = Scope::new(&environment.dialect, environment.resolver.clone());
        for (name, ty) in &environment.inputs {
            let kind = kind_of(ty).unwrap_or_else(|| {
                let message =
                    format!("the input `{name}` is not a number, a string or a list of numbers");
                context
                    .diagnostics
                    .report(Diagnostic::error(Span::NONE, message));
                Kind::Invalid
            });
            let global = context.builder.new_global(name, kind.ty());
            inputs.push(global);
            let meaning = Meaning::Variable(Variable::Own(Storage::Global(global)), kind);
            scope.add_from_host(context, name, meaning);
        }
        if let Some(format) = &environment.print_format
            && let Err(why) = jitc_runtime::format::Printf::parse(format.as_bytes())
        {
            let error = Diagnostic::error(Span::NONE, why);
            context.diagnostics.report(error);
        }
        for (name, value) in &environment.constants {
            scope.add_from_host(context, name, Meaning::Constant(*value));
        }
        for (name, symbol) in &environment.symbols {
            scope.add_from_host(context, name, Meaning::Given(symbol.clone()));
        }
        for function in &environment.host_functions {
            scope.add_from_host(context, &function.name, Meaning::Function);
        }
        scope
    }

    fn add_from_host(&mut self, context: &mut Context<'_>, name: &str, meaning: Meaning) {
        let symbol = Symbol {
            name: name.to_owned(),
            meaning,
            origin: Origin::Host,
        };
        let earlier = self.symbols.insert(self.key(name).into_owned(), symbol);
        if let Some(error) = self.reserved(name, Span::NONE) {
            return context.diagnostics.report(error);
        }
        let message = match earlier {
            // Functions may be overloaded.
            None
            | Some(Symbol {
                meaning: Meaning::Function,
                ..
            }) => return,
            Some(earlier) if earlier.name == name => format!("the name `{name}` is given twice"),
            Some(earlier) => format!(
                "`{}` and `{name}` differ only in letter case, which ExprTk ignores",
                earlier.name
            ),
        };
        context
            .diagnostics
            .report(Diagnostic::error(Span::NONE, message));
    }

    /// The form of a name under which it is looked up.
    pub fn key<'n>(&self, name: &'n str) -> Cow<'n, str> {
        match self.is_case_sensitive {
            true => name.into(),
            false => lower_case(name),
        }
    }

    /// The error for a name that the language keeps for itself, if `name` is one. The constants and the
    /// packages are optional in ExprTk, so they give way to a user's names.
    pub fn reserved(&self, name: &str, span: Span) -> Option<Diagnostic> {
        let key = self.key(name);
        if key != lower_case(name) {
            return None;
        }
        let owner = match (syntax::word(name), library::find(&key)) {
            (Token::Number(_), _) => "constant",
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

    /// Keeps what a name of the host's has turned out to be.
    pub fn remember(&mut self, name: &str, meaning: Meaning) {
        let symbol = Symbol {
            name: name.to_owned(),
            meaning,
            origin: Origin::Host,
        };
        self.symbols.insert(self.key(name).into_owned(), symbol);
    }

    /// Looks up a [key](Self::key).
    pub fn find(&self, key: &str) -> Option<&Symbol> {
        self.symbols.get(key)
    }

    pub fn declare(&mut self, name: &str, meaning: Meaning, span: Span) {
        let key = self.key(name).into_owned();
        let symbol = Symbol {
            name: name.to_owned(),
            meaning,
            origin: Origin::Declared(span),
        };
        let replaced = self.symbols.insert(key.clone(), symbol);
        self.declared.push((key, replaced));
    }

    /// Starts a block, and gives the mark that [closes](Self::close) it.
    pub fn open(&self) -> usize {
        self.declared.len()
    }

    pub fn close(&mut self, mark: usize) {
        for (key, replaced) in self.declared.drain(mark..).rev() {
            match replaced {
                Some(symbol) => self.symbols.insert(key, symbol),
                None => self.symbols.remove(&key),
            };
        }
    }

    /// Keeps the variables of a line at a prompt for the lines after it.
    pub fn keep_line(&mut self) {
        self.last_line = std::mem::take(&mut self.declared);
        for (key, _) in &self.last_line {
            if let Some(symbol) = self.symbols.get_mut(key) {
                symbol.origin = Origin::EarlierLine;
            }
        }
    }

    /// Takes back the last [`keep_line`](Self::keep_line).
    pub fn forget_line(&mut self) {
        self.declared = std::mem::take(&mut self.last_line);
        self.close(0);
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.symbols.values().map(|symbol| &*symbol.name)
    }
}
