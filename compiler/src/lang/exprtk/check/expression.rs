//! The syntax of operators, brackets and subscripts.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::library::formula;
use crate::lang::exprtk::syntax::{Arithmetic, Bracket, Keyword, Logic, Token, lexer};
use crate::lang::exprtk::tree::{NodeId, Op};
use crate::lang::kit::{Parse, Parsed};
use crate::source::Span;
use crate::stack;

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Assignment,
    Or,
    And,
    Search,
    Comparison,
    Sum,
    Product,
    Power,
}

/// The level of an operator, and the loosest that its right operand may have.
fn binding(token: Token) -> Option<(Level, Level)> {
    Some(match token {
        Token::Assign(_) | Token::Swap | Token::Question => (Level::Assignment, Level::Assignment),
        Token::Logic(Logic::And | Logic::Nand | Logic::AndThen) => (Level::And, Level::Search),
        Token::Logic(_) => (Level::Or, Level::And),
        Token::Search(_) => (Level::Search, Level::Comparison),
        Token::Compare(_) => (Level::Comparison, Level::Sum),
        Token::Arithmetic(Arithmetic::Add | Arithmetic::Subtract) => (Level::Sum, Level::Product),
        Token::Arithmetic(Arithmetic::Power) => (Level::Power, Level::Power),
        Token::Arithmetic(_) => (Level::Product, Level::Power),
        _ => return None,
    })
}

impl Checker<'_, '_> {
    pub(super) fn expression(&mut self) -> Parsed<NodeId> {
        self.expression_at(Level::Assignment)
    }

    fn expression_at(&mut self, loosest: Level) -> Parsed<NodeId> {
        stack::recurse(|| self.deeper(|checker| checker.operations(loosest)))
    }

    /// An operand, and the operators after it that are no looser than `loosest`.
    fn operations(&mut self, loosest: Level) -> Parsed<NodeId> {
        let start = self.span();
        let mut left = self.deeper(Self::operand)?;
        let mut last_level = None;
        loop {
            let implied = self.implies_product();
            let operator = if implied {
                Token::Arithmetic(Arithmetic::Multiply)
            } else {
                self.peek()
            };
            let Some((level, right_level)) = binding(operator).filter(|levels| levels.0 >= loosest)
            else {
                return Ok(left);
            };
            let sign = if implied {
                self.check_implied_product()?
            } else {
                self.operator_sign()
            };
            if level == Level::Comparison && last_level == Some(level) {
                self.warn_of_chain(sign, left);
            }
            let right = self.expression_at(right_level)?;
            left = if operator == Token::Question {
                self.expect_as(Token::Colon, "the `:` of `? :`")?;
                let otherwise = self.expression()?;
                self.conditional(left, right, Some(otherwise), start)
            } else {
                let node = self.binary(operator, sign, [left, right], self.since(start));
                self.within_depth(node, sign)?
            };
            last_level = Some(level);
        }
    }

    /// Whether the next token multiplies what came before it, with no `*` between them.
    fn implies_product(&self) -> bool {
        match (self.previous().kind, self.peek()) {
            (_, Token::Open(_)) => self.last_factor == Some(self.cursor.at),
            (Token::Number(_), Token::Number(_)) => false,
            // ExprTk takes `[*]` for a bracket here, and only a number multiplies a square one.
            (previous, Token::EveryCase) => matches!(previous, Token::Number(_)),
            (Token::Number(_) | Token::Name | Token::Close(_), next) => match next {
                // These three are reserved words as well as functions.
                Token::Name => !["not", "shl", "shr"]
                    .iter()
                    .any(|word| self.text(self.span()).eq_ignore_ascii_case(word)),
                _ => matches!(next, Token::Number(_) | Token::Tilde),
            },
            _ => false,
        }
    }

    /// Warns of an implied product that is more likely two statements. Gives the place of its `*`.
    fn check_implied_product(&mut self) -> Parsed<Span> {
        if self.context.environment.dialect.refuses_implied_products {
            let error = self.unexpected("an operator");
            return Err(error.with_help("write `*` to multiply").into());
        }
        let after_block = self.previous().kind == Token::Close(Bracket::Curly)
            && self.last_group != Some(self.cursor.at);
        if after_block || self.starts_line() {
            if matches!(self.ahead(1), Token::Assign(_) | Token::Swap) {
                return self.missing_semicolon("the previous statement");
            }
            let place = if after_block {
                "after `}`"
            } else {
                "at the end of the line"
            };
            let warning = Diagnostic::warning(
                self.previous().span.just_after(),
                format!("a missing `;` {place} makes a multiplication"),
            )
            .with_related(self.span(), "this multiplies what comes before it")
            .with_help("write `;` to end the statement, or `*` to multiply");
            self.report(warning);
        }
        Ok(self.previous().span.just_after())
    }

    /// Takes an operator.
    fn operator_sign(&mut self) -> Span {
        if self.previous().kind == Token::Semicolon {
            let semicolon = self.previous().span;
            let warning =
                Diagnostic::warning(self.span(), "this operator continues the `if` before it")
                    .with_related(semicolon, "this `;` ends only the `else` branch")
                    .with_help("write a second `;` to start a new statement");
            self.report(warning);
        }
        self.advance()
    }

    fn warn_of_chain(&mut self, sign: Span, left: NodeId) {
        let warning = Diagnostic::warning(sign, "comparisons do not chain")
            .with_related(
                self.tree[left].span,
                "this is 0 or 1, and that is what is compared",
            )
            .with_help("write `a < x and x < b`, or bracket the first comparison if you mean this");
        self.report(warning);
    }

    fn operand(&mut self) -> Parsed<NodeId> {
        let start = self.span();
        if self.eat(Token::Arithmetic(Arithmetic::Add)) {
            return self.expression_at(Level::Power);
        }
        if self.eat(Token::Arithmetic(Arithmetic::Subtract)) {
            let operand = self.expression_at(Level::Power)?;
            return Ok(self.operate(&formula::NEGATE, start, &[operand], self.since(start)));
        }
        self.nested(|checker| {
            let mut operand = checker.primary()?;
            while checker.takes_subscript(operand) {
                operand = checker.subscript(operand, start)?;
            }
            Ok(operand)
        })
    }

    fn primary(&mut self) -> Parsed<NodeId> {
        let span = self.span();
        match self.peek() {
            Token::Number(value) => {
                self.advance();
                self.last_factor = Some(self.cursor.at);
                Ok(self.tree.number(value, span))
            }
            Token::Text => {
                self.advance();
                let bytes = lexer::unescape(self.text(span));
                Ok(self.tree.add(Op::Literal(bytes), Kind::Text, span))
            }
            Token::Name => self.name(),
            Token::Open(bracket) => self.group(bracket),
            Token::Keyword(Keyword::Var | Keyword::Const) => self.declaration(),
            _ => self.control(),
        }
    }

    fn group(&mut self, bracket: Bracket) -> Parsed<NodeId> {
        let opened = self.advance();
        let inner = self.expression()?;
        if bracket == Bracket::Round {
            self.eat(Token::Semicolon);
        }
        self.close(Token::Close(bracket), opened)?;
        self.last_group = Some(self.cursor.at);
        self.note_factor(inner);
        Ok(inner)
    }

    /// Lets a bracket straight after this operand multiply it, if it is a number.
    pub(super) fn note_factor(&mut self, operand: NodeId) {
        if !matches!(self.tree[operand].kind, Kind::Text | Kind::Vector(_)) {
            self.last_factor = Some(self.cursor.at);
        }
    }

    fn takes_subscript(&self, operand: NodeId) -> bool {
        self.sees(Token::Open(Bracket::Square))
            && self.previous().kind != Token::Semicolon
            && matches!(
                self.tree[operand].kind,
                Kind::Text | Kind::Vector(_) | Kind::Invalid
            )
    }

    /// `[]`, `[i]` or `[a:b]`.
    fn subscript(&mut self, whole: NodeId, start: Span) -> Parsed<NodeId> {
        let opened = self.advance();
        let bound = |checker: &mut Self| match checker.peek() {
            Token::Colon | Token::Close(Bracket::Square) => Ok(None),
            _ => checker.expression().map(Some),
        };
        let first = bound(self)?;
        let end = self.after(Token::Colon, bound)?;
        self.close(Token::Close(Bracket::Square), opened)?;
        let span = self.since(start);
        Ok(match (first, end) {
            _ if self.any_invalid(&[whole]) => whole,
            (None, None) => self.size(whole, span),
            (Some(index), None) => self.element(whole, index, span),
            (first, Some(end)) => {
                let first = first.unwrap_or_else(|| self.tree.number(0.0, opened));
                self.slice(whole, first, end, span)
            }
        })
    }
}
