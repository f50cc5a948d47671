//! The token cursor, and the steps of recursive descent that every parser takes.

use crate::diagnostic::{Common, Diagnostic, Diagnostics};
use crate::source::{SourceFile, Span};
use crate::stack;

/// The deepest nesting of brackets and control structures that a front end accepts. A chain of
/// operators or statements is not nesting, and may have any length.
pub const MAX_NESTING: usize = 4096;

/// The error for passing [`MAX_NESTING`].
pub fn too_deep(span: Span) -> Diagnostic {
    Common::TooDeep { limit: MAX_NESTING }.at(span)
}

/// A syntax error travels up to the place where the parser recovers, which reports it.
pub type Parsed<T> = Result<T, Box<Diagnostic>>;

/// The kinds of token in one language.
pub trait Terminal: Copy + PartialEq + 'static {
    /// The last token of every list.
    const END: Self;
    /// Text that the lexer has refused, with an error of its own.
    const INVALID: Self;

    /// The text of a keyword or a punctuation mark.
    fn spelling(self) -> &'static str;

    /// What a message calls a token that it does not quote, such as "a string".
    fn noun(self) -> Option<&'static str>;
}

/// A token and its place.
#[derive(Clone, Copy)]
pub struct Spanned<K> {
    pub kind: K,
    pub span: Span,
}

/// A position in a list of tokens. It never passes the last, which is [`Terminal::END`].
pub struct Cursor<'a, K> {
    pub file: &'a SourceFile,
    pub tokens: &'a [Spanned<K>],
    /// The index of the next token.
    pub at: usize,
    /// How many calls of [`Parse::nested`] are under way.
    depth: usize,
    went_too_deep: bool,
}

impl<'a, K: Terminal> Cursor<'a, K> {
    pub fn new(file: &'a SourceFile, tokens: &'a [Spanned<K>]) -> Self {
        Cursor {
            file,
            tokens,
            at: 0,
            depth: 0,
            went_too_deep: false,
        }
    }

    /// The token at `index`, or the last if there are fewer.
    pub fn token(&self, index: usize) -> Spanned<K> {
        self.tokens[index.min(self.tokens.len() - 1)]
    }

    /// Reports a syntax error, unless it is about a token for which the lexer has reported one.
    pub fn report(&self, error: Diagnostic, diagnostics: &mut Diagnostics) {
        let index = self.tokens.partition_point(|token| token.span < error.span);
        let token = self.token(index);
        if token.kind != K::INVALID || token.span != error.span {
            diagnostics.report(error);
        }
    }

    /// Whether reading on after an error could tell the user anything new.
    pub fn may_recover(&self, diagnostics: &Diagnostics) -> bool {
        !self.went_too_deep && !diagnostics.is_full()
    }
}

/// A recursive-descent parser. It supplies its cursor, and gets the rest.
pub trait Parse<'a>: Sized {
    type Kind: Terminal;

    fn cursor(&self) -> &Cursor<'a, Self::Kind>;

    fn cursor_mut(&mut self) -> &mut Cursor<'a, Self::Kind>;

    /// The kind of the token `distance` places after the next.
    fn ahead(&self, distance: usize) -> Self::Kind {
        self.cursor().token(self.cursor().at + distance).kind
    }

    /// The kind of the next token.
    fn peek(&self) -> Self::Kind {
        self.ahead(0)
    }

    fn sees(&self, kind: Self::Kind) -> bool {
        self.peek() == kind
    }

    /// The place of the next token.
    fn span(&self) -> Span {
        self.cursor().token(self.cursor().at).span
    }

    /// The last token that was taken.
    fn previous(&self) -> Spanned<Self::Kind> {
        self.cursor().token(self.cursor().at.saturating_sub(1))
    }

    /// From `start` to the end of the last token that was taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.previous().span)
    }

    fn text(&self, span: Span) -> &'a str {
        let file = self.cursor().file;
        &file.text[file.range(span)]
    }

    /// Takes the next token, and gives its place.
    fn advance(&mut self) -> Span {
        let span = self.span();
        if !self.sees(Self::Kind::END) {
            self.cursor_mut().at += 1;
        }
        span
    }

    /// Takes the next token if it is of this kind.
    fn eat(&mut self, kind: Self::Kind) -> bool {
        let found = self.sees(kind);
        if found {
            self.advance();
        }
        found
    }

    /// Parses something if `kind` is there to introduce it.
    fn after<T>(
        &mut self,
        kind: Self::Kind,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        self.eat(kind).then(|| parse(self)).transpose()
    }

    /// Takes a keyword or a punctuation mark that must be there.
    fn expect(&mut self, kind: Self::Kind) -> Parsed<Span> {
        if self.sees(kind) {
            return Ok(self.advance());
        }
        let mut error = self.unexpected(&format!("`{}`", kind.spelling()));
        // What is missing at the end of a line is marked there, and not at the start of the next.
        if kind.spelling() == ";" && self.starts_line() && self.peek() != Self::Kind::INVALID {
            error.span = self.previous().span.just_after();
        }
        Err(error.into())
    }

    /// Whether a line ends between the last token and the next.
    fn starts_line(&self) -> bool {
        let gap = Span {
            start: self.previous().span.end,
            end: self.span().start,
        };
        self.text(gap).contains('\n')
    }

    /// As [`expect`](Self::expect), with a description of what is wanted.
    fn expect_as(&mut self, kind: Self::Kind, wanted: &str) -> Parsed<Span> {
        if !self.sees(kind) {
            return Err(self.unexpected(wanted).into());
        }
        Ok(self.advance())
    }

    /// Takes the token that closes the group which the token at `opener` began.
    fn close(&mut self, kind: Self::Kind, opener: Span) -> Parsed<()> {
        match self.expect(kind) {
            Ok(_) => Ok(()),
            Err(error) => Err(self.still_open(*error, opener).into()),
        }
    }

    /// Points an error to the token at `opener`, which has not been closed.
    fn still_open(&self, error: Diagnostic, opener: Span) -> Diagnostic {
        error.with_related(
            opener,
            format!("this `{}` is still open", self.text(opener)),
        )
    }

    /// The error for a next token that is not what is `wanted`.
    fn unexpected(&self, wanted: &str) -> Diagnostic {
        if let Some(error) = self.objection() {
            return error;
        }
        let found = match self.peek().noun() {
            Some(noun) => noun.to_owned(),
            None => format!("`{}`", self.text(self.span())),
        };
        Common::Expected {
            wanted,
            found: &found,
        }
        .at(self.span())
    }

    /// What the language has to say about an unexpected token, whatever was wanted in its place.
    fn objection(&self) -> Option<Diagnostic> {
        None
    }

    /// Parses an expression, a type or a pattern, of which [`MAX_NESTING`] may lie around another.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.cursor().depth > MAX_NESTING {
            self.cursor_mut().went_too_deep = true;
            return Err(too_deep(self.previous().span).into());
        }
        self.cursor_mut().depth += 1;
        let parsed = stack::recurse(|| parse(self));
        self.cursor_mut().depth -= 1;
        parsed
    }

    /// One or more items, with `separator` between them.
    fn separated<T>(
        &mut self,
        separator: Self::Kind,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }
}
