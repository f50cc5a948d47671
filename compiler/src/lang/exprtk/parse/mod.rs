//! Tokens to a checked tree. This file holds the cursor, lists of statements, and recovery.
//!
//! A mistake in the meaning leaves an invalid node, about which nothing more is said. A mistake in
//! the syntax abandons its statement, and reading goes on at the next.

mod control;
mod declaration;
mod expression;
mod name;
mod operator;

use rustc_hash::FxHashSet;

use super::lexer::{self, Bracket, Keyword, Token};
use super::scope::Scope;
use super::tree::{Kind, NodeId, Op, Operands, Tree};
use crate::diagnostic::Diagnostic;
use crate::lang::interface::{Checker, MAX_NESTING, Mode};
use crate::source::{SourceFile, Span};

pub struct Parsed {
    pub tree: Tree,
    /// A blank line at a prompt has none.
    pub root: Option<NodeId>,
    pub free_variables: Vec<String>,
}

/// Reads a whole file. Its top-level variables are left in `scope`.
pub fn program(checker: &mut Checker<'_>, file: &SourceFile, scope: &mut Scope) -> Parsed {
    let mut parser = Parser {
        tokens: lexer::tokens(file, checker.diagnostics),
        file,
        checker,
        scope,
        tree: Tree::default(),
        at: 0,
        context: Context::default(),
        abandoned: false,
        last_factor: None,
        last_group: None,
        breaks: Vec::new(),
        free_variables: Vec::new(),
        noted: FxHashSet::default(),
    };
    let root = parser.program().ok().flatten();
    Parsed {
        tree: parser.tree,
        root,
        free_variables: parser.free_variables,
    }
}

/// A syntax error, which has been reported.
struct Failed;

type Parse<T = NodeId> = Result<T, Failed>;

struct Parser<'a, 'c> {
    file: &'a SourceFile,
    checker: &'a mut Checker<'c>,
    scope: &'a mut Scope,
    tree: Tree,
    tokens: Vec<(Token, Span)>,
    at: usize,
    context: Context,
    /// Whether an error has left nothing worth reading on for.
    abandoned: bool,
    /// The position after the latest operand that a following bracket multiplies.
    last_factor: Option<usize>,
    /// The position after the latest bracketed expression.
    last_group: Option<usize>,
    /// For each loop whose body is being read, whether a `break` has been seen.
    breaks: Vec<bool>,
    free_variables: Vec<String>,
    /// The names that are among the free variables.
    noted: FxHashSet<String>,
}

/// How deep the cursor is in each sort of construct.
#[derive(Clone, Copy, Default)]
struct Context {
    nesting: usize,
    blocks: usize,
}

/// The cursor.
impl<'a> Parser<'a, '_> {
    fn peek(&self) -> Token {
        self.tokens[self.at].0
    }

    fn peek_second(&self) -> Token {
        self.tokens
            .get(self.at + 1)
            .map_or(Token::End, |token| token.0)
    }

    fn span(&self) -> Span {
        self.tokens[self.at].1
    }

    fn previous(&self) -> (Token, Span) {
        self.tokens[self.at.saturating_sub(1)]
    }

    /// From `start` to the last token that was taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.previous().1)
    }

    fn text(&self, span: Span) -> &'a str {
        &self.file.text[self.file.range(span)]
    }

    /// Whether a line ends between the last token and the next.
    fn starts_line(&self) -> bool {
        self.text(Span {
            start: self.previous().1.end,
            end: self.span().start,
        })
        .contains('\n')
    }

    fn advance(&mut self) -> Span {
        let span = self.span();
        self.at += usize::from(self.peek() != Token::End);
        span
    }

    fn eat(&mut self, token: Token) -> bool {
        let found = self.peek() == token;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, token: Token, expected: &str) -> Parse<Span> {
        if self.peek() == token {
            Ok(self.advance())
        } else {
            self.fail(self.unexpected(expected))
        }
    }

    fn open(&mut self, bracket: Bracket) -> Parse<Span> {
        if self.peek() == Token::Open(bracket) {
            return Ok(self.advance());
        }
        let after = self.text(self.previous().1);
        self.fail(self.unexpected(&format!("`{}` after `{after}`", bracket.characters().0)))
    }

    /// Takes the bracket that matches the one at `opened`.
    fn close(&mut self, bracket: Bracket, opened: Span) -> Parse<()> {
        if self.eat(Token::Close(bracket)) {
            return Ok(());
        }
        let (open, close) = bracket.characters();
        let error = self.unexpected(&format!("`{close}`"));
        self.fail(error.with_related(opened, format!("this `{open}` is still open")))
    }

    /// Expressions between brackets, separated by commas.
    fn list(&mut self, bracket: Bracket) -> Parse<Operands> {
        let opened = self.open(bracket)?;
        let mut items = Operands::new();
        let may_end = |items: &Operands| items.is_empty() || bracket == Bracket::Curly;
        while !(may_end(&items) && self.peek() == Token::Close(bracket)) {
            items.push(self.expression()?);
            if !self.eat(Token::Comma) {
                break;
            }
        }
        self.close(bracket, opened)?;
        Ok(items)
    }

    /// Reads something that counts toward the limit on nesting.
    fn nested(&mut self, read: impl FnOnce(&mut Self) -> Parse) -> Parse {
        if self.context.nesting > MAX_NESTING {
            self.abandoned = true;
            let message = format!("this is nested more than {MAX_NESTING} levels deep");
            return self.fail(Diagnostic::error(self.previous().1, message));
        }
        self.context.nesting += 1;
        let node = read(self);
        self.context.nesting -= 1;
        node
    }

    /// Reads something whose variables end with it.
    fn scoped(&mut self, read: impl FnOnce(&mut Self) -> Parse) -> Parse {
        let mark = self.scope.open();
        self.context.blocks += 1;
        let node = read(self);
        self.context.blocks -= 1;
        self.scope.close(mark);
        node
    }
}

/// Errors.
impl Parser<'_, '_> {
    fn report(&mut self, diagnostic: Diagnostic) {
        self.checker.diagnostics.report(diagnostic);
    }

    /// Reports a mistake in the meaning, and gives a node to stand in its place.
    fn reject(&mut self, error: Diagnostic) -> NodeId {
        let node = self.tree.invalid(error.span);
        self.report(error);
        node
    }

    /// Reports a syntax error, unless the lexer has already spoken of this place.
    fn fail<T>(&mut self, error: Diagnostic) -> Parse<T> {
        if self.peek() != Token::Invalid {
            self.report(error);
        }
        Err(Failed)
    }

    fn unexpected(&self, expected: &str) -> Diagnostic {
        let found = match self.peek() {
            Token::End => "the end of the text".to_owned(),
            Token::Text => "a string".to_owned(),
            _ => format!("`{}`", self.text(self.span())),
        };
        Diagnostic::error(self.span(), format!("expected {expected}, found {found}"))
    }

    /// The point just after the last token, where a missing one would stand.
    fn gap(&self) -> Span {
        let end = self.previous().1.end;
        Span { start: end, end }
    }

    fn missing_semicolon<T>(&mut self, after: &str) -> Parse<T> {
        let error = self.unexpected(&format!("`;` after {after}"));
        self.fail(error.with_related(self.gap(), "add `;` here"))
    }

    fn any_invalid(&self, nodes: &[NodeId]) -> bool {
        nodes
            .iter()
            .any(|&node| self.tree[node].kind == Kind::Invalid)
    }

    /// Skips the rest of the statement that began at `start`, in a list that ends at `end`.
    fn recover(&mut self, start: usize, end: Token) -> Parse<()> {
        let failed_at = std::mem::replace(&mut self.at, start);
        let mut depth = 0usize;
        self.abandoned |= self.checker.diagnostics.is_full();
        while !self.abandoned {
            let outside = depth == 0 && self.at >= failed_at;
            match self.peek() {
                Token::End => self.abandoned = true,
                token if outside && token == end => return Ok(()),
                Token::Semicolon
                    if outside && self.peek_second() != Token::Keyword(Keyword::Else) =>
                {
                    self.advance();
                    return Ok(());
                }
                Token::Close(_) if outside && end != Token::End => break,
                Token::Open(_) | Token::Keyword(Keyword::Repeat) => depth += 1,
                Token::Close(_) | Token::Keyword(Keyword::Until) => depth = depth.saturating_sub(1),
                _ => {}
            }
            self.advance();
        }
        Err(Failed)
    }
}

/// Statements.
impl Parser<'_, '_> {
    fn program(&mut self) -> Parse<Option<NodeId>> {
        let start = self.span();
        if self.peek() != Token::End {
            let statements = self.statements(Token::End)?;
            Ok(Some(self.sequence(statements, Kind::Number, start)))
        } else if self.checker.environment.mode == Mode::Interactive {
            Ok(None)
        } else {
            self.fail(
                Diagnostic::error(start, "the program is empty").with_help("write an expression"),
            )
        }
    }

    /// Statements up to `end` or the end of the text.
    fn statements(&mut self, end: Token) -> Parse<Vec<NodeId>> {
        let mut statements = Vec::new();
        while self.peek() != end && self.peek() != Token::End {
            let start = self.at;
            match self
                .expression()
                .and_then(|statement| self.separator(end).map(|()| statement))
            {
                Ok(statement) => statements.push(statement),
                Err(Failed) => {
                    self.recover(start, end)?;
                    statements.push(self.tree.invalid(self.previous().1));
                }
            }
        }
        Ok(statements)
    }

    /// ExprTk needs no `;` where the next token cannot go on with the statement.
    fn separator(&mut self, end: Token) -> Parse<()> {
        let next = self.peek();
        if self.eat(Token::Semicolon) || next == end || self.previous().0 == Token::Semicolon {
            return Ok(());
        }
        match next {
            Token::Open(_) if !self.starts_line() => {
                let warning =
                    Diagnostic::warning(self.span(), "this bracket starts a new statement");
                self.report(
                    warning.with_help("write `*` before it to multiply, or `;` to silence this"),
                );
                Ok(())
            }
            Token::Keyword(Keyword::Else | Keyword::Until | Keyword::Case | Keyword::Default) => {
                Ok(())
            }
            Token::Open(_) | Token::Keyword(_) | Token::Name | Token::End => Ok(()),
            _ => self.fail(self.unexpected("an operator or `;`")),
        }
    }

    /// Statements between braces. They give a string after other effects only if `keeps_text`.
    fn block(&mut self, keeps_text: bool) -> Parse {
        let opened = self.open(Bracket::Curly)?;
        self.scoped(|parser| {
            let statements = parser.statements(Token::Close(Bracket::Curly))?;
            parser.close(Bracket::Curly, opened)?;
            Ok(parser.block_of(statements, keeps_text, opened))
        })
    }

    fn block_of(&mut self, statements: Vec<NodeId>, keeps_text: bool, start: Span) -> NodeId {
        let Some((&last, earlier)) = statements.split_last() else {
            return self.tree.null(self.since(start));
        };
        let kind = match self.tree[last].kind {
            _ if self.any_invalid(&statements) => Kind::Invalid,
            Kind::Text if keeps_text => Kind::Text,
            _ if self.tree.any_acts(earlier) => Kind::Number,
            kind => kind,
        };
        self.sequence(statements, kind, start)
    }

    /// The statements of one scope, as a value of this kind.
    fn sequence(&mut self, statements: Vec<NodeId>, kind: Kind, start: Span) -> NodeId {
        statements
            .iter()
            .for_each(|&statement| self.declare_in_place(statement));
        let is_plain =
            |&node: &NodeId| matches!(self.tree[node].op, Op::Number(_) | Op::Literal(_));
        match statements.last() {
            Some(&last) if self.tree[last].kind == kind && statements.iter().all(is_plain) => last,
            _ => self
                .tree
                .add(Op::Sequence(statements), kind, self.since(start)),
        }
    }

    /// Lets a declaration that is a whole statement bind its variable where it stands.
    fn declare_in_place(&mut self, statement: NodeId) {
        if let Op::Declare(declaration) = &mut self.tree.nodes[statement].op {
            declaration.hoisted = declaration.kind.is_vector() && !self.breaks.is_empty();
        }
    }
}
