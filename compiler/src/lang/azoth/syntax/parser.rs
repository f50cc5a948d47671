//! The parser's state, its steps over tokens, and its recovery, which skips to the next statement.

use super::token::{self, Kind, Tokens};
use super::{Name, Node, NodeId, Statement, Tree};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::lang::interface::Mode;
use crate::lang::kit::{Cursor, Parse, Parsed, Terminal};
use crate::source::{SourceFile, Span};

pub fn parse(file: &SourceFile, lexed: &Tokens, mode: Mode, diagnostics: &mut Diagnostics) -> Tree {
    let mut parser = Parser {
        cursor: Cursor::new(file, &lexed.tokens),
        lexed,
        mode,
        diagnostics,
        labels: Vec::new(),
        tree: Tree::default(),
    };
    while !parser.sees(Kind::End) {
        let start = parser.cursor.at;
        if let Err(error) = parser.item() {
            let invalid = parser.recover(*error, start);
            parser.tree.statements.push(invalid);
        }
    }
    parser.tree
}

pub struct Parser<'a> {
    pub cursor: Cursor<'a, Kind>,
    pub lexed: &'a Tokens,
    pub mode: Mode,
    pub diagnostics: &'a mut Diagnostics,
    /// The labels of the enclosing loops, which decide what a name after `break` is.
    pub labels: Vec<Box<str>>,
    pub tree: Tree,
}

impl<'a> Parse<'a> for Parser<'a> {
    type Kind = Kind;

    fn cursor(&self) -> &Cursor<'a, Kind> {
        &self.cursor
    }

    fn cursor_mut(&mut self) -> &mut Cursor<'a, Kind> {
        &mut self.cursor
    }

    /// Names the feature outside the subset that this token, or the name before it, belongs to.
    fn objection(&self) -> Option<Diagnostic> {
        let introduces = |span| {
            let feature = token::feature_of_name(self.text(span))?;
            Some(token::unsupported(span, feature))
        };
        let previous = self.previous();
        let starts_construct = matches!(
            self.peek(),
            Kind::Name(_) | Kind::Fn | Kind::OpenBrace | Kind::Let | Kind::Var
        );
        match self.peek() {
            Kind::Name(_) if let Some(error) = introduces(self.span()) => Some(error),
            _ if starts_construct && let Some(error) = introduces(previous.span) => Some(error),
            next => next.refusal(self.span()),
        }
    }
}

impl<'a> Parser<'a> {
    /// The text of the token at `distance`, if it is a name.
    pub fn word(&self, distance: usize) -> Option<&'a str> {
        match self.ahead(distance) {
            Kind::Name(id) => Some(&self.lexed.texts[id]),
            _ => None,
        }
    }

    pub fn name(&mut self) -> Parsed<Name> {
        let Some(text) = self.word(0) else {
            let error = self.unexpected("a name");
            return Err(match self.peek() {
                Kind::Next => error
                    .with_help("`next` is a keyword: write `\\next`")
                    .into(),
                _ => error.into(),
            });
        };
        let span = self.advance();
        Ok(Name {
            text: text.into(),
            span,
        })
    }

    /// Items with commas between them, and perhaps after them, and then `closer`.
    pub fn list<T>(
        &mut self,
        closer: Kind,
        item: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(closer) {
            items.push(item(self)?);
            if !self.eat(Kind::Comma) && !self.sees(closer) {
                return self.expected(&format!("`,` or `{}`", closer.spelling()));
            }
        }
        Ok(items)
    }

    /// Adds a node that reaches from `start` to the last token taken.
    pub fn node(&mut self, start: Span, node: Node) -> NodeId {
        self.tree.nodes.push((node, self.since(start)))
    }

    pub fn expected<T>(&self, wanted: &str) -> Parsed<T> {
        Err(self.unexpected(wanted).into())
    }

    pub fn refuse<T>(&self, feature: &str) -> Parsed<T> {
        Err(token::unsupported(self.span(), feature).into())
    }

    /// Reports an error in the statement that began at token `start`, skips the rest of that
    /// statement, and gives a stand-in for it.
    pub fn recover(&mut self, error: Diagnostic, start: usize) -> Statement {
        // Text that ends too soon is most often the result of an earlier error.
        if !(self.sees(Kind::End) && self.diagnostics.has_errors()) {
            self.cursor.report(error, self.diagnostics);
        }
        let tokens = self.cursor.tokens;
        self.cursor.at = if self.cursor.may_recover(self.diagnostics) {
            self.end_of_statement(start)
        } else {
            tokens.len() - 1
        };
        for token in &tokens[start..self.cursor.at] {
            if let Kind::Name(id) = token.kind {
                self.tree.skipped_names.insert(self.lexed.texts[id].clone());
            }
        }
        Statement::Expression(self.node(tokens[start].span, Node::Invalid))
    }

    /// The index after the statement that began at token `start`, and failed at the next token.
    fn end_of_statement(&self, start: usize) -> usize {
        use Kind::*;
        let failed_at = self.cursor.at;
        let mut braces = 0usize;
        let mut end = start;
        loop {
            let kind = self.cursor.token(end).kind;
            match kind {
                End => return end,
                Let | Var | Public | Published | Foreach | While
                    if braces == 0 && end > failed_at =>
                {
                    return end;
                }
                CloseBrace if braces == 0 && end >= failed_at && end > start => return end,
                OpenBrace | OpenSet => braces += 1,
                CloseBrace => braces = braces.saturating_sub(1),
                _ => {}
            }
            end += 1;
            let next = self.cursor.token(end).kind;
            let goes_on = matches!(next, Semicolon | Else | Close | Comma | Coalesce);
            let closes = kind == Semicolon || kind == CloseBrace && !goes_on;
            if closes && braces == 0 && end > failed_at {
                return end;
            }
        }
    }
}
