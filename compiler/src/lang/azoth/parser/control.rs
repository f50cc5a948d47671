//! Parses choices, loops, jumps and patterns.

use super::expression::{only_continues_expression, starts_expression};
use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::lang::azoth::syntax::{
    Arm, Declaration, LoopHead, Name, Node, NodeId, Pattern, Patterns,
};
use crate::lang::azoth::token::Kind;

fn starts_loop(token: &Kind) -> bool {
    matches!(token, Kind::Fixed("loop" | "while" | "foreach"))
}

fn starts_number(token: &Kind) -> bool {
    matches!(
        token,
        Kind::Integer(_) | Kind::Float(_) | Kind::Fixed("-" | "+")
    )
}

impl Parser<'_> {
    fn sees_label(&self) -> bool {
        matches!(
            (self.peek(), self.ahead(1)),
            (Kind::Name(_), Kind::Fixed(":"))
        )
    }

    /// Whether a block, a choice or a loop starts here.
    pub(super) fn sees_control(&self) -> bool {
        matches!(self.peek(), Kind::Fixed("{" | "if" | "match"))
            || starts_loop(self.peek())
            || self.sees_label()
    }

    pub(super) fn control(&mut self) -> Parsed<NodeId> {
        let start = self.span();
        let node = match self.peek() {
            Kind::Fixed("{") => return self.block(),
            Kind::Fixed("if") => self.choice()?,
            Kind::Fixed("match") => self.matching()?,
            _ => self.labelled_loop()?,
        };
        Ok(self.node(start, node))
    }

    fn branch(&mut self) -> Parsed<NodeId> {
        match self.peek() {
            Kind::Fixed("{") => self.block(),
            _ if self.eat("=>") => self.expression(),
            _ => self.expected("`{` or `=>`"),
        }
    }

    fn choice(&mut self) -> Parsed<Node> {
        self.advance();
        let condition = self.expression()?;
        let then = self.branch()?;
        let otherwise = match self.eat("else") {
            // A chain of `else if` is not nesting, so it has no limit.
            true if self.sees("if") => Some(crate::stack::recurse(|| self.control())?),
            true => Some(self.branch()?),
            false => None,
        };
        Ok(Node::If(condition, then, otherwise))
    }

    fn matching(&mut self) -> Parsed<Node> {
        self.advance();
        let subject = self.expression()?;
        self.expect("{")?;
        let mut arms = Vec::new();
        while !self.eat("}") {
            let patterns = self.patterns(true)?;
            let guard = if self.eat("when") {
                Some(self.expression()?)
            } else {
                None
            };
            arms.push(Arm {
                patterns,
                guard,
                body: self.branch()?,
            });
            if !self.eat(",") && !self.sees("}") && self.previous().kind != Kind::Fixed("}") {
                return self.expected("`,` or `}`");
            }
        }
        Ok(Node::Match(subject, arms))
    }

    fn labelled_loop(&mut self) -> Parsed<Node> {
        let label = if self.sees_label() {
            Some(self.label()?)
        } else {
            None
        };
        let head = if self.eat("loop") {
            LoopHead::Forever
        } else if self.eat("while") {
            LoopHead::While(self.expression()?)
        } else if self.eat("foreach") {
            let mut patterns = self.patterns(true)?;
            if let [(Pattern::Bind(declaration, _), _)] = &mut patterns[..]
                && self.eat(":")
            {
                declaration.ty = Some(self.ty()?);
            }
            self.expect("in")?;
            LoopHead::Foreach(patterns, self.expression()?)
        } else {
            return self.expected("`loop`, `while` or `foreach` after a label");
        };
        if !self.sees("{") {
            return self.expected("`{` to start the body of the loop");
        }
        let outer_labels = self.labels.len();
        self.labels
            .extend(label.iter().map(|label| label.text.clone()));
        let body = self.block();
        self.labels.truncate(outer_labels);
        Ok(Node::Loop(label, Box::new(head), body?))
    }

    fn label(&mut self) -> Parsed<Name> {
        let label = self.name()?;
        self.eat(":");
        Ok(label)
    }

    /// Whether the token after `break` is a label. A visible label wins if the rest parses that way.
    fn sees_break_label(&self) -> bool {
        let Kind::Name(name) = self.peek() else {
            return false;
        };
        match self.ahead(1) {
            after if self.labels.contains(name) => !only_continues_expression(after),
            Kind::Fixed(":") => !starts_loop(self.ahead(2)),
            after => matches!(
                after,
                Kind::Name(_) | Kind::Integer(_) | Kind::Float(_) | Kind::StringStart
            ),
        }
    }

    pub(super) fn jump(&mut self) -> Parsed<NodeId> {
        let start = self.span();
        let node = if self.eat("break") {
            let label = if self.sees_break_label() {
                Some(self.label()?)
            } else {
                None
            };
            Node::Break(label, self.optional_value()?)
        } else if self.eat("next") {
            let label = if matches!(self.peek(), Kind::Name(_)) {
                Some(self.label()?)
            } else {
                None
            };
            if starts_expression(self.peek()) && !self.sees("{") {
                return self.fail(Diagnostic::error(self.span(), "`next` takes no value"));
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
        while patterns.is_empty() || self.eat("|") {
            let start = self.span();
            patterns.push((
                self.pattern(bare_names_bind)?,
                start.to(self.previous().span),
            ));
        }
        Ok(patterns)
    }

    fn pattern(&mut self, bare_names_bind: bool) -> Parsed<Pattern> {
        match self.peek() {
            Kind::Fixed("[" | "#[") => self.refuse("a list pattern"),
            Kind::Fixed("(") => self.refuse("a tuple"),
            Kind::Fixed(".." | "..<") => self.refuse("a range with no start"),
            Kind::Name(_) if !bare_names_bind => self.refuse("a type pattern"),
            Kind::Name(_) | Kind::Fixed("let" | "var" | "_") => self.binding_pattern(),
            _ if self.eat("none") => Ok(Pattern::None),
            Kind::StringStart | Kind::Fixed("true" | "false") => {
                self.literal().map(Pattern::Literal)
            }
            first if starts_number(first) => {
                let start = self.literal()?;
                if !["..", "..<", "<..", "<..<"]
                    .iter()
                    .any(|mark| self.eat(mark))
                {
                    return Ok(Pattern::Literal(start));
                }
                self.rest_of_range(start, starts_number(self.peek()), Self::literal)
                    .map(Pattern::Range)
            }
            _ => self.expected("a pattern"),
        }
    }

    fn binding_pattern(&mut self) -> Parsed<Pattern> {
        let in_foreach = self.previous().kind == Kind::Fixed("foreach");
        let mutable = !self.eat("let") && self.eat("var");
        let declaration = Declaration {
            name: self.binding_name()?,
            mutable,
            ty: None,
        };
        let layers = self.question_marks()?;
        if self.sees(":") && !in_foreach {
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
            self.fail(error.with_help("test the value in a `when` guard"))
        }
    }
}
