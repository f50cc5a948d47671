//! Parses conditionals, case expressions, loops and jumps.

use super::lexer::Kind;
use super::parser::Parser;
use super::{Arm, Case, ExprId, ExprKind, Header, Loop, Name, Pattern, Selector};
use crate::diagnostic::Diagnostic;
use crate::lang::kit::{Parse, Parsed};

const BRANCHES: &str = "branches of this `if`";

/// Choices.
impl Parser<'_> {
    /// An expression, which may be a `do` or `dont` if it decides whether a `while` goes on.
    pub(super) fn branch(&mut self, in_loop: bool) -> Parsed<ExprId> {
        self.loop_branch_at = in_loop.then_some(self.cursor.at);
        self.expr()
    }

    pub(super) fn conditional(&mut self) -> Parsed<ExprId> {
        self.conditional_or_filter(false)
    }

    /// A filter has a loop's body in place of branches, and gives a row.
    fn conditional_or_filter(&mut self, must_filter: bool) -> Parsed<ExprId> {
        let in_loop = self.loop_branch_at == Some(self.cursor.at);
        let start = self.advance();
        let mut condition = self.expr()?;
        let mut arms = Vec::new();
        let filters = must_filter
            || matches!(
                self.peek(),
                Kind::Do | Kind::If | Kind::For | Kind::Label(_)
            );
        let otherwise = if filters {
            let (body, joined) = self.loop_body()?;
            let row = if joined {
                body
            } else {
                self.add(ExprKind::Row(vec![body]), start)
            };
            arms.push((condition, row));
            self.add(ExprKind::Row(Vec::new()), start)
        } else if self.eat(Kind::Else) {
            let otherwise = self.branch(in_loop)?;
            self.expect(Kind::Then)?;
            arms.push((condition, self.branch(in_loop)?));
            otherwise
        } else {
            loop {
                self.expect(Kind::Then)?;
                arms.push((condition, self.branch(in_loop)?));
                if !self.eat(Kind::Elif) {
                    break;
                }
                condition = self.expr()?;
            }
            if self.eat(Kind::Else) {
                self.branch(in_loop)?
            } else {
                self.add(ExprKind::Tuple(Vec::new()), start)
            }
        };
        self.close(Kind::Fi, start)?;
        Ok(self.add(ExprKind::If(arms, otherwise, BRANCHES), start))
    }

    pub(super) fn case(&mut self) -> Parsed<ExprId> {
        let in_loop = self.loop_branch_at == Some(self.cursor.at);
        let start = self.advance();
        let subject = self.expr()?;
        let kind = if self.eat(Kind::Bar) {
            ExprKind::Match(
                subject,
                self.separated(Kind::Bar, |parser| parser.arm(in_loop))?,
            )
        } else {
            ExprKind::Case(Box::new(self.numbered_branches(subject, in_loop)?))
        };
        self.close(Kind::Esac, start)?;
        Ok(self.add(kind, start))
    }

    /// The `in`, `then` and `else` parts, in any order.
    fn numbered_branches(&mut self, index: ExprId, in_loop: bool) -> Parsed<Case> {
        let mut case = Case {
            index,
            branches: Vec::new(),
            below: None,
            otherwise: None,
        };
        loop {
            if case.branches.is_empty() && self.eat(Kind::In) {
                case.branches = self.separated(Kind::Comma, |parser| parser.branch(in_loop))?;
            } else if case.below.is_none() && case.otherwise.is_none() && self.eat(Kind::Then) {
                case.below = Some(self.branch(in_loop)?);
            } else if case.otherwise.is_none() && self.eat(Kind::Else) {
                case.otherwise = Some(self.branch(in_loop)?);
            } else if case.branches.is_empty() {
                return Err(self.unexpected("`in` or `|`").into());
            } else if case.below.is_some() && case.otherwise.is_none() {
                return Err(self.unexpected("`else`").into());
            } else {
                return Ok(case);
            }
        }
    }

    fn arm(&mut self, in_loop: bool) -> Parsed<Arm> {
        let mut pattern = Pattern::nameless(self.span());
        let selector = if self.eat(Kind::Else) {
            Selector::Else
        } else if self.sees(Kind::Open) {
            pattern = self.closed_pattern()?;
            if self.eat(Kind::Dot) {
                Selector::Tag(self.name()?)
            } else {
                Selector::Position
            }
        } else {
            let tag = self.name()?;
            if self.sees(Kind::Open) {
                pattern = self.closed_pattern()?;
            }
            Selector::Tag(tag)
        };
        if !matches!(selector, Selector::Else) {
            self.expect(Kind::Colon)?;
        }
        Ok(Arm {
            selector,
            pattern,
            body: self.branch(in_loop)?,
        })
    }
}

/// Loops.
impl Parser<'_> {
    fn label(&mut self) -> Option<Name> {
        let Kind::Label(symbol) = self.peek() else {
            return None;
        };
        Some(Name {
            symbol,
            span: self.advance(),
        })
    }

    pub(super) fn labelled_loop(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        let label = self.label();
        if label.is_some() {
            self.expect(Kind::Colon)?;
        }
        let opener = self.span();
        let (header, backwards, (body, joined)) = if self.eat(Kind::While) {
            (Header::While, false, (self.while_body()?, false))
        } else if self.eat(Kind::For) {
            let (header, downwards) = self.for_header()?;
            (
                header,
                downwards || self.eat(Kind::Tilde),
                self.loop_body()?,
            )
        } else {
            return Err(self.unexpected("`for` or `while` after the label").into());
        };
        let reversed = self.eat(Kind::Tilde);
        self.close(Kind::Od, opener)?;
        let parts = Loop {
            label,
            header,
            body,
            backwards,
            reversed,
            joined,
        };
        Ok(self.add(ExprKind::Loop(Box::new(parts)), start))
    }

    /// The header, and whether it says `downto`.
    fn for_header(&mut self) -> Parsed<(Header, bool)> {
        let named = matches!(self.peek(), Kind::Name(_))
            && (self.ahead(1) == Kind::Colon || self.is_operator(self.cursor.at + 1, "="));
        if named || self.sees(Kind::Colon) {
            let index = if named { Some(self.name()?) } else { None };
            self.advance();
            let count = self.expr()?;
            let downwards = named && self.eat(Kind::Downto);
            let start = if downwards || named && self.eat(Kind::From) {
                Some(self.expr()?)
            } else {
                None
            };
            return Ok((
                Header::Counted {
                    index,
                    count,
                    start,
                },
                downwards,
            ));
        }
        let entry = self.optional_pattern()?;
        let index = self.after(Kind::At, Self::name)?;
        self.expect(Kind::In)?;
        Ok((
            Header::Each {
                entry,
                index,
                subject: self.expr()?,
            },
            false,
        ))
    }

    /// What follows the header of a `for`, and whether it gives a row for each iteration.
    fn loop_body(&mut self) -> Parsed<(ExprId, bool)> {
        match self.peek() {
            Kind::If => Ok((
                self.nested(|parser| parser.conditional_or_filter(true))?,
                true,
            )),
            Kind::For | Kind::Label(_) => Ok((self.nested(Self::labelled_loop)?, true)),
            _ => {
                self.expect(Kind::Do)?;
                Ok((self.expr()?, false))
            }
        }
    }

    /// The body of a `while`. Each way through it must end in `do` or `dont`.
    fn while_body(&mut self) -> Parsed<ExprId> {
        let body = self.branch(true)?;
        let mut ends = vec![body];
        while let Some(end) = ends.pop() {
            match &self.exprs[end].kind {
                ExprKind::Do(..) | ExprKind::Dont => {}
                ExprKind::Block(_, last) => ends.push(*last),
                _ if !self.sees(Kind::Od) && self.ahead(1) != Kind::Od => {
                    return Err(self.unexpected("`do`").into());
                }
                ExprKind::If(arms, otherwise, _) => {
                    ends.extend(arms.iter().map(|arm| arm.1).chain([*otherwise]))
                }
                ExprKind::Case(case) => ends.extend(
                    case.branches
                        .iter()
                        .chain(&case.below)
                        .chain(&case.otherwise),
                ),
                ExprKind::Match(_, arms) => ends.extend(arms.iter().map(|arm| arm.body)),
                _ => {
                    let message = "this branch of a `while` has neither `do` nor `dont`";
                    return Err(Box::new(Diagnostic::error(self.exprs[end].span, message)));
                }
            }
        }
        Ok(body)
    }

    pub(super) fn jump(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        let is_break = self.sees(Kind::Break);
        if !is_break && !matches!(self.ahead(1), Kind::Label(_)) {
            return Err(self.unexpected("an expression").into());
        }
        self.advance();
        let kind = match self.label() {
            Some(label) if is_break => ExprKind::BreakLabel(label),
            Some(label) => ExprKind::NextLabel(label),
            None => {
                let mut loops = 1;
                while self.eat(Kind::Break) {
                    loops += 1;
                }
                ExprKind::Break(loops)
            }
        };
        Ok(self.add(kind, start))
    }
}
