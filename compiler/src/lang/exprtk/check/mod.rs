//! Tokens to a checked tree, in one pass. This file holds lists of statements, and recovery.
//!
//! A mistake in the meaning leaves an invalid node, about which nothing more is said. A mistake in
//! the syntax abandons its statement, and reading goes on at the next.

mod control;
mod declaration;
mod dialect;
mod expression;
mod given;
mod name;
mod operator;
pub mod scope;

use rustc_hash::FxHashSet;

use super::kind::Kind;
use super::syntax::{Bracket, Keyword, Token, lexer};
use super::tree::{NodeId, Op, Operands, Tree};
use crate::diagnostic::Diagnostic;
use crate::lang::interface::{Context, Mode};
use crate::lang::kit::{Cursor, FreeVariables, Parse, Parsed, Spanned, Terminal};
use crate::source::{SourceFile, Span};
use scope::Scope;

pub struct Checked {
    pub tree: Tree,
    /// A blank line at a prompt has none.
    pub root: Option<NodeId>,
    pub free_variables: Vec<String>,
}

/// Reads a whole file. Its top-level variables are left in `scope`.
pub fn check(context: &mut Context<'_>, file: &SourceFile, scope: &mut Scope) -> Checked {
    let tree = Tree {
        is_single: context.environment.dialect.is_single_precision,
        ..Tree::default()
    };
    check_into(tree, context, file, scope)
}

fn check_into(
    mut tree: Tree,
    context: &mut Context<'_>,
    file: &SourceFile,
    scope: &mut Scope,
) -> Checked {
    let mut tokens = lexer::tokenise(file, context.diagnostics);
    tree.nodes.reserve(tokens.len());
    let dialect = &context.environment.dialect;
    dialect::restrict(&mut tokens, file, dialect, context.diagnostics);
    let mut checker = Checker {
        cursor: Cursor::new(file, &tokens),
        context,
        scope,
        tree,
        open_blocks: 0,
        recursion: 0,
        last_factor: None,
        last_group: None,
        breaks: Vec::new(),
        free_variables: FreeVariables::default(),
        unknown_names: FxHashSet::default(),
    };
    let root = checker.program();
    Checked {
        tree: checker.tree,
        root,
        free_variables: checker.free_variables.into_vec(),
    }
}

struct Checker<'a, 'c> {
    cursor: Cursor<'a, Token>,
    context: &'a mut Context<'c>,
    scope: &'a mut Scope,
    tree: Tree,
    open_blocks: usize,
    /// How many expressions and operands are being read.
    recursion: usize,
    /// The position after the latest operand that a following bracket multiplies.
    last_factor: Option<usize>,
    /// The position after the latest bracketed expression.
    last_group: Option<usize>,
    /// For each loop whose body is being read, whether a `break` has been seen.
    breaks: Vec<bool>,
    free_variables: FreeVariables,
    /// The keys of those that have been reported.
    unknown_names: FxHashSet<String>,
}

impl<'a> Parse<'a> for Checker<'a, '_> {
    type Kind = Token;

    fn cursor(&self) -> &Cursor<'a, Token> {
        &self.cursor
    }

    fn cursor_mut(&mut self) -> &mut Cursor<'a, Token> {
        &mut self.cursor
    }
}

/// Brackets and scopes.
impl Checker<'_, '_> {
    fn open(&mut self, bracket: Bracket) -> Parsed<Span> {
        let opener = Token::Open(bracket);
        if self.sees(opener) {
            return Ok(self.advance());
        }
        let after = self.text(self.previous().span);
        Err(self
            .unexpected(&format!("`{}` after `{after}`", opener.spelling()))
            .into())
    }

    /// Expressions between brackets, separated by commas.
    fn list(&mut self, bracket: Bracket) -> Parsed<Operands> {
        let opened = self.open(bracket)?;
        let mut items = Operands::new();
        let may_end = |items: &Operands| items.is_empty() || bracket == Bracket::Curly;
        while !(may_end(&items) && self.sees(Token::Close(bracket))) {
            items.push(self.expression()?);
            if !self.eat(Token::Comma) {
                break;
            }
        }
        self.close(Token::Close(bracket), opened)?;
        Ok(items)
    }

    /// Reads something whose variables end with it.
    fn scoped(&mut self, read: impl FnOnce(&mut Self) -> Parsed<NodeId>) -> Parsed<NodeId> {
        let mark = self.scope.open();
        self.open_blocks += 1;
        let node = read(self);
        self.open_blocks -= 1;
        self.scope.close(mark);
        node
    }
}

/// Errors.
impl Checker<'_, '_> {
    fn report(&mut self, diagnostic: Diagnostic) {
        self.context.diagnostics.report(diagnostic);
    }

    /// Reports a mistake in the meaning, and gives a node to stand in its place.
    fn reject(&mut self, error: Diagnostic) -> NodeId {
        let node = self.tree.invalid(error.span);
        self.report(error);
        node
    }

    fn missing_semicolon<T>(&self, after: &str) -> Parsed<T> {
        let error = self.unexpected(&format!("`;` after {after}"));
        Err(error
            .with_related(self.previous().span.just_after(), "add `;` here")
            .into())
    }

    fn any_invalid(&self, nodes: &[NodeId]) -> bool {
        nodes
            .iter()
            .any(|&node| self.tree[node].kind == Kind::Invalid)
    }

    /// Skips the rest of the statement that began at token `start`, in a list that ends at `end`.
    /// Tells whether that list can go on.
    fn recover(&mut self, start: usize, end: Token) -> bool {
        if self.sees(Token::End) || !self.cursor.may_recover(self.context.diagnostics) {
            return false;
        }
        let failed_at = std::mem::replace(&mut self.cursor.at, start);
        let mut depth = 0usize;
        loop {
            let outside = depth == 0 && self.cursor.at >= failed_at;
            match self.peek() {
                Token::End => return false,
                token if outside && token == end => return true,
                Token::Semicolon if outside && self.ahead(1) != Token::Keyword(Keyword::Else) => {
                    self.advance();
                    return true;
                }
                Token::Close(_) if outside && end != Token::End => return false,
                token => depth = depth.saturating_add_signed(token.nesting()),
            }
            self.advance();
        }
    }
}

/// Statements.
impl Checker<'_, '_> {
    fn program(&mut self) -> Option<NodeId> {
        let start = self.span();
        if !self.sees(Token::End) {
            let statements = self.statements(Token::End).ok()?;
            return Some(self.sequence(statements, Kind::Number, start));
        }
        if self.context.environment.mode != Mode::Interactive {
            self.report(
                Diagnostic::error(start, "the program is empty").with_help("write an expression"),
            );
        }
        None
    }

    /// Statements up to `end` or the end of the text. It reports their syntax errors, and passes
    /// on one from which it cannot recover.
    fn statements(&mut self, end: Token) -> Parsed<Vec<NodeId>> {
        let mut statements = Vec::new();
        while !self.sees(end) && !self.sees(Token::End) {
            let start = self.cursor.at;
            match self.statement(end) {
                Ok(statement) => {
                    if !self.sees(end) && !self.sees(Token::End) {
                        self.warn_of_unused_comparison(start, statement);
                    }
                    statements.push(statement);
                }
                Err(error) => {
                    self.cursor
                        .report((*error).clone(), self.context.diagnostics);
                    if !self.recover(start, end) {
                        return Err(error);
                    }
                    statements.push(self.tree.invalid(self.previous().span));
                }
            }
        }
        Ok(statements)
    }

    /// `x = 6;` compares. The statement starts at the token `start`, and its value is dropped.
    fn warn_of_unused_comparison(&mut self, start: usize, statement: NodeId) {
        let tokens = &self.cursor.tokens[start..self.cursor.at];
        let mut depth = 0;
        let is_operator = |token: &&Spanned<Token>| {
            depth += token.kind.nesting();
            depth == 0 && !matches!(token.kind, Token::Name | Token::Close(Bracket::Square))
        };
        if let Some(sign) = tokens.iter().find(is_operator)
            && tokens[0].kind == Token::Name
            && self.text(sign.span) == "="
            && !self.tree[statement].has_effects
        {
            let warning =
                Diagnostic::warning(sign.span, "the result of this comparison is not used");
            self.report(warning.with_help("to assign, write `:=`"));
        }
    }

    /// An expression and its `;`, which is optional where the next token cannot go on with it.
    fn statement(&mut self, end: Token) -> Parsed<NodeId> {
        let statement = self.expression()?;
        if self.eat(Token::Semicolon) || self.sees(end) || self.previous().kind == Token::Semicolon
        {
            return Ok(statement);
        }
        match self.peek() {
            Token::Open(_) if !self.starts_line() => {
                let warning =
                    Diagnostic::warning(self.span(), "this bracket starts a new statement");
                self.report(
                    warning.with_help("write `*` before it to multiply, or `;` to silence this"),
                );
            }
            Token::Open(_) | Token::Keyword(_) | Token::Name | Token::EveryCase | Token::End => {}
            _ => return Err(self.unexpected("an operator or `;`").into()),
        }
        Ok(statement)
    }

    /// Statements between braces.
    fn block(&mut self, keeps_text: bool) -> Parsed<NodeId> {
        let opened = self.open(Bracket::Curly)?;
        self.scoped(|checker| {
            let statements = checker.statements(Token::Close(Bracket::Curly))?;
            checker.close(Token::Close(Bracket::Curly), opened)?;
            Ok(checker.block_of(statements, keeps_text, opened))
        })
    }

    /// A block has the kind of its last statement, but is a number if an earlier one has effects.
    /// Only `~`, which `keeps_text`, gives a string even then.
    fn block_of(&mut self, statements: Vec<NodeId>, keeps_text: bool, start: Span) -> NodeId {
        let Some((&last, earlier)) = statements.split_last() else {
            return self.tree.null(self.since(start));
        };
        let kind = match self.tree[last].kind {
            _ if self.any_invalid(&statements) => Kind::Invalid,
            Kind::Text if keeps_text => Kind::Text,
            _ if self.tree.any_has_effects(earlier) => Kind::Number,
            kind => kind,
        };
        self.sequence(statements, kind, start)
    }

    /// The statements of one scope, as a value of this kind.
    fn sequence(&mut self, statements: Vec<NodeId>, kind: Kind, start: Span) -> NodeId {
        for &statement in &statements {
            self.declare_in_place(statement);
        }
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
