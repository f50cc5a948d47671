//! The parser's state, and its steps over tokens.

use std::borrow::Cow;

use super::lexer::{Kind, Token, joined};
use super::{Expr, ExprId, ExprKind, Exprs, Name};
use crate::diagnostic::Diagnostic;
use crate::lang::axis::scope::{Realm, Scope};
use crate::lang::axis::symbol::{Symbol, Symbols};
use crate::lang::axis::types::{NameId, TyVar, Types};
use crate::lang::interface::MAX_NESTING;
use crate::source::{SourceFile, Span};
use crate::stack::recurse;

pub type Parsed<T> = Result<T, Box<Diagnostic>>;

/// Parses one command, and stops at its first error.
pub struct Parser<'a> {
    pub(super) symbols: &'a mut Symbols,
    pub(super) types: &'a mut Types,
    pub(super) scope: &'a Scope,
    pub(super) realm: Realm,
    file: &'a SourceFile,
    pub(super) tokens: &'a [Token],
    pub(super) at: usize,
    depth: usize,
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

impl<'a> Parser<'a> {
    /// `scope` must have the types of the prelude that the tokens name.
    pub fn new(
        symbols: &'a mut Symbols,
        types: &'a mut Types,
        scope: &'a Scope,
        realm: Realm,
        file: &'a SourceFile,
        tokens: &'a [Token],
    ) -> Self {
        Parser {
            symbols,
            types,
            scope,
            realm,
            file,
            tokens,
            at: 0,
            depth: 0,
            exprs: Exprs::new(),
            type_vars: Vec::new(),
            group: Vec::new(),
            loop_branch_at: None,
            subscript_at: None,
            met_missing_type: false,
        }
    }

    /// A parser that goes on where another one ended.
    pub fn starting_at(self, at: usize) -> Self {
        Parser { at, ..self }
    }

    /// A parser for which these type variables are in scope throughout.
    pub fn knowing(self, type_vars: Vec<(Symbol, TyVar)>) -> Self {
        Parser { type_vars, ..self }
    }

    /// The index of the next token.
    pub fn position(&self) -> usize {
        self.at
    }

    pub(super) fn kind_at(&self, index: usize) -> Kind {
        self.tokens
            .get(index)
            .map_or(Kind::EndOfCommand, |token| token.kind)
    }

    pub(super) fn peek(&self) -> Kind {
        self.kind_at(self.at)
    }

    pub(super) fn ahead(&self, count: usize) -> Kind {
        self.kind_at(self.at + count)
    }

    /// The index after the token at `index`, and after the group that it opens.
    pub(super) fn after_group(&self, index: usize) -> usize {
        self.tokens
            .get(index)
            .map_or(index, |token| index.max(token.closer as usize))
            + 1
    }

    pub fn span(&self) -> Span {
        self.tokens[self.at.min(self.tokens.len() - 1)].span
    }

    /// From `start` to the end of the last token read.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at.clamp(1, self.tokens.len()) - 1].span)
    }

    pub(super) fn text(&self) -> Cow<'a, str> {
        joined(&self.file.text[self.file.range(self.span())])
    }

    pub(super) fn advance(&mut self) -> Span {
        let span = self.span();
        self.at += 1;
        span
    }

    pub(super) fn eat(&mut self, kind: Kind) -> bool {
        let found = self.peek() == kind;
        self.at += usize::from(found);
        found
    }

    pub(super) fn is_operator(&self, index: usize, text: &str) -> bool {
        matches!(self.kind_at(index), Kind::Operator(symbol, _) if &self.symbols[symbol] == text)
    }

    pub(super) fn expect(&mut self, kind: Kind) -> Parsed<()> {
        if self.eat(kind) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{}`", kind.spelling())))
        }
    }

    pub(super) fn expect_operator(&mut self, text: &str) -> Parsed<()> {
        if !self.is_operator(self.at, text) {
            let mut error = self.unexpected(&format!("`{text}`"));
            if self.text().starts_with(text) {
                error.help =
                    Some("a run of `<`, `=` and `>` is one operator: put a space in it".to_owned());
            }
            return Err(error);
        }
        self.at += 1;
        Ok(())
    }

    /// Expects the token that closes the group which the token at `opener` began.
    pub(super) fn close(&mut self, kind: Kind, opener: usize) -> Parsed<()> {
        self.expect(kind).map_err(|error| {
            let Token { kind, span, .. } = self.tokens[opener];
            Box::new(error.with_related(span, format!("this `{}` is still open", kind.spelling())))
        })
    }

    pub(super) fn unexpected(&self, expected: &str) -> Box<Diagnostic> {
        let found = match self.peek() {
            Kind::EndOfCommand => "the end of the command".to_owned(),
            Kind::String => "a string".to_owned(),
            Kind::Int | Kind::Float => "a number".to_owned(),
            Kind::Type(_) => format!("the type `{}`", self.text()),
            _ => format!("`{}`", self.text()),
        };
        let error = Diagnostic::error(self.span(), format!("expected {expected}, found {found}"));
        Box::new(error.with_label(format!("expected {expected}")))
    }

    /// Parses something that nests.
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            let message = format!("nesting is too deep: the limit is {MAX_NESTING} levels");
            return Err(Box::new(Diagnostic::error(self.span(), message)));
        }
        self.depth += 1;
        let parsed = recurse(|| parse(self));
        self.depth -= 1;
        parsed
    }

    /// Parses something if it is there, and otherwise reads nothing.
    pub(super) fn attempt<T>(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        let start = self.at;
        match parse(self) {
            Ok(parsed) => Ok(Some(parsed)),
            Err(error) if self.met_missing_type => Err(error),
            Err(_) => {
                self.at = start;
                Ok(None)
            }
        }
    }

    /// One or more items with `separator` between them.
    pub(super) fn separated<T>(
        &mut self,
        separator: Kind,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Any identifier, even that of a type.
    pub(super) fn word(&mut self) -> Parsed<Name> {
        let Kind::Name(symbol) = self.peek() else {
            return Err(self.unexpected("a name"));
        };
        Ok(Name {
            symbol,
            span: self.advance(),
        })
    }

    /// An identifier that is not the name of a type.
    pub(super) fn name(&mut self) -> Parsed<Name> {
        if matches!(self.peek(), Kind::Name(symbol) if self.is_type_name(symbol)) {
            let message = format!("expected a name, found the type `{}`", self.text());
            return Err(Box::new(Diagnostic::error(self.span(), message)));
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
