//! Parses choices, loops, jumps and patterns.

use super::expression::{is_range, only_continues_expression, starts_expression};
use super::parser::Parser;
use super::token::Kind;
use super::{Arm, Declaration, LoopHead, Name, Node, NodeId, Pattern, Patterns};
use crate::diagnostic::Diagnostic;
use crate::lang::kit::{Parse, Parsed};

fn starts_loop(token: Kind) -> bool {
    matches!(token, Kind::Loop | Kind::While | Kind::Foreach)
}

fn starts_number(token: Kind) -> bool {
    matches!(
        token,
        Kind::Integer(_) | Kind::Float(_) | Kind::Minus | Kind::Plus
    )
}

impl Parser<'_> {
    fn sees_label(&self) -> bool {
        matches!((self.peek(), self.ahead(1)), (Kind::Name(_), Kind::Colon))
    }

    /// Whether a block, a choice or a loop starts here.
    pub(super) fn sees_control(&self) -> bool {
        matches!(self.peek(), Kind::OpenBrace | Kind::If | Kind::Match)
            || starts_loop(self.peek())
            || self.sees_label()
    }

    pub(super) fn control(&mut self) -> Parsed<NodeId> {
        let start = self.span();
        let node = match self.peek() {
            Kind::OpenBrace => return self.block(),
            Kind::If => self.choice()?,
            Kind::Match => self.matching()?,
            _ => self.labelled_loop()?,
        };
        Ok(self.node(start, node))
    }

    fn branch(&mut self) -> Parsed<NodeId> {
        match self.peek() {
            Kind::OpenBrace => self.block(),
            _ if self.eat(Kind::Gives) => self.expression(),
            _ => self.expected("`{` or `=>`"),
        }
    }

    fn choice(&mut self) -> Parsed<Node> {
        self.advance();
        let condition = self.expression()?;
        let then = self.branch()?;
        let otherwise = match self.eat(Kind::Else) {
            // A chain of `else if` is not nesting, so it has no limit.
            true if self.sees(Kind::If) => Some(crate::stack::recurse(|| self.control())?),
            true => Some(self.branch()?),
            false => None,
        };
        Ok(Node::If(condition, then, otherwise))
    }

    fn matching(&mut self) -> Parsed<Node> {
        self.advance();
        let subject = self.expression()?;
        self.expect(Kind::OpenBrace)?;
        let mut arms = Vec::new();
        while !self.eat(Kind::CloseBrace) {
            let patterns = self.patterns(true)?;
            let guard = self.after(Kind::When, Self::expression)?;
            arms.push(Arm {
                patterns,
                guard,
                body: self.branch()?,
            });
            if !self.eat(Kind::Comma)
                && !self.sees(Kind::CloseBrace)
                && self.previous().kind != Kind::CloseBrace
            {
                return self.expected("`,` or `}`");
            }
        }
        Ok(Node::Match(subject, arms))
    }

    fn labelled_loop(&mut self) -> Parsed<Node> {
        let label = self.label_if(self.sees_label())?;
        let head = if self.eat(Kind::Loop) {
            LoopHead::Forever
        } else if self.eat(Kind::While) {
            LoopHead::While(self.expression()?)
        } else if self.eat(Kind::Foreach) {
            let mut patterns = self.patterns(true)?;
            if let [(Pattern::Bind(declaration, _), _)] = &mut patterns[..]
                && self.eat(Kind::Colon)
            {
                declaration.ty = Some(self.ty()?);
            }
            self.expect(Kind::In)?;
            LoopHead::Foreach(patterns, self.expression()?)
        } else {
            return self.expected("`loop`, `while` or `foreach` after a label");
        };
        if !self.sees(Kind::OpenBrace) {
            return self.expected("`{` to start the body of the loop");
        }
        let outer_labels = self.labels.len();
        self.labels
            .extend(label.iter().map(|label| label.text.clone()));
        let body = self.block();
        self.labels.truncate(outer_labels);
        Ok(Node::Loop(label, Box::new(head), body?))
    }

    fn label_if(&mut self, is_there: bool) -> Parsed<Option<Name>> {
        if !is_there {
            return Ok(None);
        }
        let label = self.name()?;
        self.eat(Kind::Colon);
        Ok(Some(label))
    }

    /// Whether the token after `break` is a label. A visible label wins if the rest parses that way.
    fn sees_break_label(&self) -> bool {
        let Some(name) = self.word(0) else {
            return false;
        };
        match self.ahead(1) {
            _ if self.sees_is(1) => false,
            after if self.labels.iter().any(|label| **label == *name) => {
                !only_continues_expression(after)
            }
            Kind::Colon => !starts_loop(self.ahead(2)),
            after => matches!(
                after,
                Kind::Name(_) | Kind::Integer(_) | Kind::Float(_) | Kind::StringStart
            ),
        }
    }

    pub(super) fn jump(&mut self) -> Parsed<NodeId> {
        let start = self.span();
        let node = if self.eat(Kind::Break) {
            let label = self.label_if(self.sees_break_label())?;
            Node::Break(label, self.optional_value()?)
        } else if self.eat(Kind::Next) {
            let label = self.label_if(self.word(0).is_some())?;
            if starts_expression(self.peek()) && !self.sees(Kind::OpenBrace) {
                return Err(Diagnostic::error(self.span(), "`next` takes no value").into());
            }
            Node::Next(label)
        } else {
            self.advance();
            Node::Return(self.optional_value()?)
        };
        Ok(self.node(start, node))
    }

    fn optional_value(&mut self) -> Parsed<Option<NodeId>> {
        starts_expression(self.peek())
            .then(|| self.expression())
            .transpose()
    }

    /// Alternatives. In `match` and `foreach`, a bare name binds as `let name` does.
    pub(super) fn patterns(&mut self, bare_names_bind: bool) -> Parsed<Patterns> {
        let mut patterns = Vec::new();
        while patterns.is_empty() || self.eat(Kind::Bar) {
            let start = self.span();
            let pattern = self.pattern(bare_names_bind)?;
            patterns.push((pattern, self.since(start)));
        }
        Ok(patterns)
    }

    fn pattern(&mut self, bare_names_bind: bool) -> Parsed<Pattern> {
        match self.peek() {
            Kind::OpenSquare | Kind::OpenList => self.refuse("a list pattern"),
            Kind::Open => self.refuse("a tuple"),
            Kind::Range | Kind::RangeBelow => self.refuse("a range with no start"),
            Kind::Name(_) if !bare_names_bind => self.refuse("a type pattern"),
            Kind::Name(_) | Kind::Let | Kind::Var | Kind::Underscore => self.binding_pattern(),
            _ if self.eat(Kind::None) => Ok(Pattern::None),
            Kind::StringStart | Kind::True | Kind::False => self.literal().map(Pattern::Literal),
            first if starts_number(first) => {
                let start = self.literal()?;
                if !is_range(self.peek()) {
                    return Ok(Pattern::Literal(start));
                }
                self.advance();
                self.rest_of_range(start, starts_number(self.peek()), Self::literal)
                    .map(Pattern::Range)
            }
            _ => self.expected("a pattern"),
        }
    }

    fn binding_pattern(&mut self) -> Parsed<Pattern> {
        let in_foreach = self.previous().kind == Kind::Foreach;
        let mutable = !self.eat(Kind::Let) && self.eat(Kind::Var);
        let declaration = Declaration {
            name: self.binding_name()?,
            mutable,
            ty: None,
        };
        let layers = self.question_marks()?;
        if self.sees(Kind::Colon) && !in_foreach {
            return self.refuse("a type pattern");
        }
        Ok(Pattern::Bind(declaration, layers))
    }

    fn literal(&mut self) -> Parsed<NodeId> {
        let literal = self.operand()?;
        let nodes = &self.tree.nodes;
        let is_literal = match &nodes[literal].0 {
            Node::Minus(number) | Node::Plus(number) => {
                matches!(nodes[*number].0, Node::Integer(_) | Node::Float(_))
            }
            Node::Interpolation(pieces) => pieces
                .iter()
                .all(|&piece| matches!(nodes[piece].0, Node::Text(_))),
            other => matches!(other, Node::Integer(_) | Node::Float(_) | Node::Bool(_)),
        };
        let error = Diagnostic::error(
            nodes[literal].1,
            "a pattern holds literals, not expressions",
        );
        if is_literal {
            Ok(literal)
        } else {
            Err(error.with_help("test the value in a `when` guard").into())
        }
    }
}
