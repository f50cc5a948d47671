//! The parser's state, and its steps over names.

use std::borrow::Cow;

use super::lexer::{Kind, Tokens, joined};
use super::{Expr, ExprId, ExprKind, Exprs, Name};
use crate::diagnostic::Common;
use crate::lang::axis::scope::{Realm, Scope};
use crate::lang::axis::symbol::{Symbol, Symbols};
use crate::lang::axis::types::{NameId, TyVar, Types};
use crate::lang::kit::{Cursor, Parse, Parsed};
use crate::source::{SourceFile, Span};

/// Parses one command, and stops at its first error.
pub struct Parser<'a> {
    pub(super) symbols: &'a mut Symbols,
    pub(super) types: &'a mut Types,
    pub(super) scope: &'a Scope,
    pub(super) realm: Realm,
    pub cursor: Cursor<'a, Kind>,
    closers: &'a [usize],
    pub exprs: Exprs,
    /// The variables of the enclosing `any_type`s.
    pub(super) type_vars: Vec<(Symbol, TyVar)>,
    /// The names that the `set_type` being read defines.
    pub(super) group: Vec<(Symbol, NameId)>,
    /// The token at which a branch of a `while` starts, where `do` and `dont` may stand.
    pub(super) loop_branch_at: Option<usize>,
    /// The token at which a subscript starts, where `float:` is the bound of a slice.
    pub(super) subscript_at: Option<usize>,
    /// Whether a missing type has been read, which is an error however the rest is parsed.
    pub(super) met_missing_type: bool,
}

impl<'a> Parse<'a> for Parser<'a> {
    type Kind = Kind;

    fn cursor(&self) -> &Cursor<'a, Kind> {
        &self.cursor
    }

    fn cursor_mut(&mut self) -> &mut Cursor<'a, Kind> {
        &mut self.cursor
    }
}

impl<'a> Parser<'a> {
    /// `scope` must have the types of the prelude that the tokens name.
    pub fn new(
        symbols: &'a mut Symbols,
        types: &'a mut Types,
        scope: &'a Scope,
        realm: Realm,
        file: &'a SourceFile,
        tokens: &'a Tokens,
    ) -> Self {
        Parser {
            symbols,
            types,
            scope,
            realm,
            cursor: Cursor::new(file, &tokens.tokens),
            closers: &tokens.closers,
            exprs: Exprs::new(),
            type_vars: Vec::new(),
            group: Vec::new(),
            loop_branch_at: None,
            subscript_at: None,
            met_missing_type: false,
        }
    }

    /// A parser for which these type variables are in scope throughout.
    pub fn knowing(self, type_vars: Vec<(Symbol, TyVar)>) -> Self {
        Parser { type_vars, ..self }
    }

    pub(super) fn kind_at(&self, index: usize) -> Kind {
        self.cursor.token(index).kind
    }

    /// The index after the token at `index`, and after the group that it opens.
    pub(super) fn after_group(&self, index: usize) -> usize {
        self.closers.get(index).unwrap_or(&index) + 1
    }

    /// The text of the next token.
    pub(super) fn token_text(&self) -> Cow<'a, str> {
        joined(self.text(self.span()))
    }

    pub(super) fn is_operator(&self, index: usize, text: &str) -> bool {
        matches!(self.kind_at(index), Kind::Operator(symbol, _) if &self.symbols[symbol] == text)
    }

    pub(super) fn expect_operator(&mut self, text: &str) -> Parsed<()> {
        if self.is_operator(self.cursor.at, text) {
            self.advance();
            return Ok(());
        }
        let mut error = self.unexpected(&format!("`{text}`"));
        if self.token_text().starts_with(text) {
            error = error.with_help("a run of `<`, `=` and `>` is one operator: put a space in it");
        }
        Err(error.into())
    }

    /// Parses something if it is there, and otherwise reads nothing.
    pub(super) fn attempt<T>(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        let start = self.cursor.at;
        match parse(self) {
            Ok(parsed) => Ok(Some(parsed)),
            Err(error) if self.met_missing_type => Err(error),
            Err(_) => {
                self.cursor.at = start;
                Ok(None)
            }
        }
    }

    /// Any identifier, even that of a type.
    pub(super) fn word(&mut self) -> Parsed<Name> {
        let Kind::Name(symbol) = self.peek() else {
            return Err(self.unexpected("a name").into());
        };
        Ok(Name {
            symbol,
            span: self.advance(),
        })
    }

    /// An identifier that is not the name of a type.
    pub(super) fn name(&mut self) -> Parsed<Name> {
        if matches!(self.peek(), Kind::Name(symbol) if self.is_type_name(symbol)) {
            let found = &format!("the type `{}`", self.token_text());
            return Err(Common::Expected {
                wanted: "a name",
                found,
            }
            .at(self.span())
            .into());
        }
        self.word()
    }

    /// An identifier or an operator.
    pub(super) fn function_name(&mut self) -> Parsed<Name> {
        let symbol = match self.peek() {
            Kind::Operator(symbol, _) => symbol,
            Kind::Bang => self.symbols.intern("!"),
            _ => return self.name(),
        };
        Ok(Name {
            symbol,
            span: self.advance(),
        })
    }

    /// Adds an expression that runs from `start` to the last token read.
    pub(super) fn add(&mut self, kind: ExprKind, start: Span) -> ExprId {
        let span = self.since(start);
        self.exprs.push(Expr { kind, span })
    }
}
