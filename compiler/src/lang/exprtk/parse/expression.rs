//! The syntax of operators, brackets and subscripts.

use super::{Parse, Parser};
use crate::diagnostic::Diagnostic;
use crate::lang::exprtk::lexer::{self, Arithmetic, Bracket, Keyword, Logic, Token};
use crate::lang::exprtk::library::formula;
use crate::lang::exprtk::tree::{Kind, NodeId, Op};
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

impl Parser<'_, '_> {
    pub(super) fn expression(&mut self) -> Parse {
        self.expression_at(Level::Assignment)
    }

    fn expression_at(&mut self, loosest: Level) -> Parse {
        stack::recurse(|| {
            let start = self.span();
            let mut left = self.operand()?;
            let mut last_level = None;
            loop {
                let implied = self.implies_product();
                let operator = if implied {
                    Token::Arithmetic(Arithmetic::Multiply)
                } else {
                    self.peek()
                };
                let Some((level, right_level)) =
                    binding(operator).filter(|levels| levels.0 >= loosest)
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
                    self.expect(Token::Colon, "the `:` of `? :`")?;
                    let otherwise = self.expression()?;
                    self.conditional(left, right, Some(otherwise), start)
                } else {
                    self.binary(operator, sign, [left, right], self.since(start))
                };
                last_level = Some(level);
            }
        })
    }

    /// Whether the next token multiplies what came before it, with no `*` between them.
    fn implies_product(&self) -> bool {
        match (self.previous().0, self.peek()) {
            (_, Token::Open(_)) => self.last_factor == Some(self.at),
            (Token::Number(_), Token::Number(_)) => false,
            (Token::Number(_) | Token::Name | Token::Close(_), next) => match next {
                // These three are reserved words as well as functions.
                Token::Name => !["not", "shl", "shr"]
                    .iter()
                    .any(|word| self.text(self.span()).eq_ignore_ascii_case(word)),
                _ => matches!(next, Token::Number(_) | Token::Tilde | Token::EveryCase),
            },
            _ => false,
        }
    }

    /// Speaks up if a product is more likely two statements, and gives the place of its operator.
    fn check_implied_product(&mut self) -> Parse<Span> {
        let after_block =
            self.previous().0 == Token::Close(Bracket::Curly) && self.last_group != Some(self.at);
        if after_block || self.starts_line() {
            if matches!(self.peek_second(), Token::Assign(_) | Token::Swap) {
                return self.missing_semicolon("the previous statement");
            }
            let place = if after_block {
                "after `}`"
            } else {
                "at the end of the line"
            };
            let warning = Diagnostic::warning(
                self.gap(),
                format!("a missing `;` {place} makes a multiplication"),
            )
            .with_related(self.span(), "this multiplies what comes before it")
            .with_help("write `;` to end the statement, or `*` to multiply");
            self.report(warning);
        }
        Ok(self.gap())
    }

    /// Takes an operator.
    fn operator_sign(&mut self) -> Span {
        if let (Token::Semicolon, semicolon) = self.previous() {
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

    fn operand(&mut self) -> Parse {
        let start = self.span();
        if self.eat(Token::Arithmetic(Arithmetic::Add)) {
            return self.expression_at(Level::Power);
        }
        if self.eat(Token::Arithmetic(Arithmetic::Subtract)) {
            let operand = self.expression_at(Level::Power)?;
            return Ok(self.operate(&formula::NEGATE, start, &[operand], self.since(start)));
        }
        self.nested(|parser| {
            let mut operand = parser.primary()?;
            while parser.takes_subscript(operand) {
                operand = parser.subscript(operand, start)?;
            }
            Ok(operand)
        })
    }

    fn primary(&mut self) -> Parse {
        let span = self.span();
        match self.peek() {
            Token::Number(value) => {
                self.advance();
                self.last_factor = Some(self.at);
                Ok(self.tree.number(value, span))
            }
            Token::Text => {
                self.advance();
                Ok(self.tree.add(
                    Op::Literal(lexer::unescape(self.text(span))),
                    Kind::Text,
                    span,
                ))
            }
            Token::Name => self.name(),
            Token::Open(bracket) => self.group(bracket),
            Token::Keyword(Keyword::Var | Keyword::Const) => self.declaration(),
            _ => self.control(),
        }
    }

    fn group(&mut self, bracket: Bracket) -> Parse {
        let opened = self.advance();
        let inner = self.expression()?;
        if bracket == Bracket::Round {
            self.eat(Token::Semicolon);
        }
        self.close(bracket, opened)?;
        self.last_group = Some(self.at);
        self.note_factor(inner);
        Ok(inner)
    }

    /// Lets a bracket straight after this operand multiply it, if it is a number.
    pub(super) fn note_factor(&mut self, operand: NodeId) {
        if !matches!(self.tree[operand].kind, Kind::Text | Kind::Vector(_)) {
            self.last_factor = Some(self.at);
        }
    }

    fn takes_subscript(&self, operand: NodeId) -> bool {
        self.peek() == Token::Open(Bracket::Square)
            && self.previous().0 != Token::Semicolon
            && matches!(
                self.tree[operand].kind,
                Kind::Text | Kind::Vector(_) | Kind::Invalid
            )
    }

    /// `[]`, `[i]` or `[a:b]`.
    fn subscript(&mut self, whole: NodeId, start: Span) -> Parse {
        let opened = self.advance();
        let bound = |parser: &mut Self| match parser.peek() {
            Token::Colon | Token::Close(Bracket::Square) => Ok(None),
            _ => parser.expression().map(Some),
        };
        let first = bound(self)?;
        let end = if self.eat(Token::Colon) {
            Some(bound(self)?)
        } else {
            None
        };
        self.close(Bracket::Square, opened)?;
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
