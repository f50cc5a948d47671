//! Control structures.

use super::Checker;
use crate::diagnostic::{Common, Diagnostic};
use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::syntax::{Bracket, Keyword, Token};
use crate::lang::exprtk::tree::{Loop, NodeId, Op, Test};
use crate::lang::host::Use;
use crate::lang::kit::{Parse, Parsed};
use crate::source::Span;

const ELSE: Token = Token::Keyword(Keyword::Else);
const UNTIL: Token = Token::Keyword(Keyword::Until);

/// The cases of a `switch` or `[*]`.
#[derive(Default)]
struct Cases {
    guarded: Vec<(NodeId, NodeId)>,
    default: Option<NodeId>,
}

impl Checker<'_, '_> {
    /// An operand that starts with a keyword, `~` or `[*]`.
    pub(super) fn control(&mut self) -> Parsed<NodeId> {
        let first = self.peek();
        let read = match first {
            Token::Keyword(Keyword::Null) => |checker: &mut Self, span| Ok(checker.tree.null(span)),
            Token::Keyword(Keyword::If) => Self::if_chain,
            Token::Keyword(Keyword::Break) => Self::break_,
            Token::Keyword(Keyword::Continue) => {
                |checker: &mut Self, span| Ok(checker.jump(Op::Continue, span))
            }
            Token::Keyword(Keyword::Swap) => Self::swap_call,
            Token::Keyword(Keyword::Assert) => Self::assert,
            Token::Keyword(Keyword::Switch) => Self::switch,
            Token::Keyword(Keyword::While) => Self::while_,
            Token::Keyword(Keyword::Repeat) => Self::repeat,
            Token::Keyword(Keyword::For) => {
                |checker: &mut Self, span| checker.scoped(|checker| checker.for_(span))
            }
            Token::Keyword(Keyword::Return) => Self::return_,
            Token::Tilde => Self::multi_sequence,
            Token::EveryCase => Self::every_case,
            _ => return Err(self.unexpected("an expression").into()),
        };
        let start = self.advance();
        let node = read(self, start)?;
        // ExprTk allows no word straight after these, other than `else` and `until`.
        use Keyword::{For, Repeat, Return, Switch, While};
        let closed = matches!(
            first,
            Token::Keyword(Switch | While | Repeat | For | Return)
                | Token::Tilde
                | Token::EveryCase
        );
        match self.peek() {
            ELSE | UNTIL => Ok(node),
            Token::Keyword(_) if closed => {
                self.missing_semicolon(&format!("this `{}`", self.text(start)))
            }
            Token::Logic(_) | Token::Search(_) if closed => {
                let operator = self.text(self.span());
                let keyword = self.text(start);
                let error = Diagnostic::error(
                    self.span(),
                    format!("`{operator}` cannot follow `{keyword}` directly"),
                );
                Err(error
                    .with_related(self.since(start), "put this in brackets")
                    .into())
            }
            _ => Ok(node),
        }
    }

    /// `( expression )`
    fn condition(&mut self) -> Parsed<NodeId> {
        let opened = self.open(Bracket::Round)?;
        let condition = self.expression()?;
        self.close(Token::Close(Bracket::Round), opened)?;
        Ok(condition)
    }

    fn branch(&mut self) -> Parsed<NodeId> {
        if self.sees(Token::Open(Bracket::Curly)) {
            self.block(false)
        } else {
            self.expression()
        }
    }

    /// Every form of `if`. A chain of `else if` is read in a loop, since it is not nesting.
    fn if_chain(&mut self, mut start: Span) -> Parsed<NodeId> {
        let mut arms = Vec::new();
        let mut otherwise = loop {
            let opened = self.open(Bracket::Round)?;
            let condition = self.expression()?;
            if self.eat(Token::Comma) {
                arms.push((start, condition, self.expression()?));
                self.expect_as(Token::Comma, "`,` and the third argument of `if`")?;
                let otherwise = self.expression()?;
                self.close(Token::Close(Bracket::Round), opened)?;
                break Some(otherwise);
            }
            self.close(Token::Close(Bracket::Round), opened)?;
            arms.push((start, condition, self.branch()?));
            match (self.previous().kind, self.peek(), self.ahead(1)) {
                (_, Token::Semicolon, ELSE) => self.cursor.at += 2,
                (Token::Close(Bracket::Curly) | Token::Semicolon, ELSE, _) => self.cursor.at += 1,
                (_, ELSE, _) => return self.missing_semicolon("a branch without braces"),
                _ => break None,
            }
            start = self.span();
            if !self.eat(Token::Keyword(Keyword::If)) {
                let braced = self.sees(Token::Open(Bracket::Curly));
                let otherwise = self.branch()?;
                if !braced {
                    self.eat(Token::Semicolon);
                }
                break Some(otherwise);
            }
        };
        for (start, condition, then) in arms.into_iter().rev() {
            otherwise = Some(self.conditional(condition, then, otherwise, start));
        }
        Ok(otherwise.expect("internal error: an `if` has no arm"))
    }

    /// An `if` or `? :`, whose branches must be of one kind.
    pub(super) fn conditional(
        &mut self,
        condition: NodeId,
        then: NodeId,
        otherwise: Option<NodeId>,
        start: Span,
    ) -> NodeId {
        let span = self.since(start);
        let alternative = otherwise.unwrap_or_else(|| self.tree.number(f64::NAN, span));
        let kind = match [then, alternative].map(|branch| self.tree[branch].kind) {
            _ if self.any_invalid(&[then, alternative]) => return self.tree.invalid(span),
            [Kind::Number | Kind::Null, Kind::Number | Kind::Null] => Kind::Number,
            [first, second] if first == second => first,
            [Kind::Vector(_), Kind::Vector(_)] => Kind::Vector(None),
            [first, second] => {
                let first = first.noun();
                let second = second.noun();
                let then = self.tree[then].span;
                return self.reject(match otherwise {
                    Some(otherwise) => {
                        let message =
                            format!("this branch gives {second}, but the other gives {first}");
                        Diagnostic::error(self.tree[otherwise].span, message)
                            .with_related(then, format!("this is {first}"))
                    }
                    None => Diagnostic::error(
                        then,
                        format!("this branch gives {first}, so the `if` needs an `else`"),
                    )
                    .with_help("if only its effect matters, end it with a number: `{ ...; 0 }`"),
                });
            }
        };
        self.choice(condition, then, alternative, kind, span)
    }

    /// A conditional, or the branch that a constant condition picks if that can stand in for it.
    fn choice(
        &mut self,
        condition: NodeId,
        then: NodeId,
        otherwise: NodeId,
        kind: Kind,
        span: Span,
    ) -> NodeId {
        if let Some(value) = self.tree.constant(condition) {
            let chosen = if value != 0.0 { then } else { otherwise };
            if self.tree[chosen].kind == kind && !self.tree[chosen].has_effects {
                return chosen;
            }
        }
        let op = Op::If {
            condition,
            then,
            otherwise,
        };
        self.tree.add(op, kind, span)
    }

    fn cases(&mut self, allows_default: bool) -> Parsed<Cases> {
        let opened = self.open(Bracket::Curly)?;
        let mut cases = Cases::default();
        while !matches!(self.peek(), Token::Close(_) | Token::End) {
            let label = self.span();
            let condition = if self.eat(Token::Keyword(Keyword::Default)) {
                None
            } else {
                let wanted = if allows_default {
                    "`case` or `default`"
                } else {
                    "`case`"
                };
                self.expect_as(Token::Keyword(Keyword::Case), wanted)?;
                Some(self.expression()?)
            };
            self.expect(Token::Colon)?;
            let consequent = self.branch()?;
            if !self.eat(Token::Semicolon) && self.previous().kind != Token::Semicolon {
                return self.missing_semicolon("each case");
            }
            match (condition, cases.default) {
                (Some(condition), _) => cases.guarded.push((condition, consequent)),
                (None, _) if !allows_default => {
                    self.report(Diagnostic::error(label, "`[*]` cannot have a `default`"))
                }
                (None, None) => cases.default = Some(consequent),
                (None, Some(first)) => {
                    let error = Diagnostic::error(label, "this `switch` has a second `default`");
                    self.report(error.with_related(self.tree[first].span, "the first gives this"));
                }
            }
        }
        self.close(Token::Close(Bracket::Curly), opened)?;
        Ok(cases)
    }

    fn switch(&mut self, start: Span) -> Parsed<NodeId> {
        let cases = self.cases(true)?;
        let span = self.since(start);
        let [always, nothing] = [1.0, f64::NAN].map(|value| self.tree.number(value, span));
        let arms = cases
            .guarded
            .into_iter()
            .chain(cases.default.map(|default| (always, default)));
        Ok(arms.rfold(nothing, |rest, (condition, then)| {
            self.choice(condition, then, rest, Kind::Number, span)
        }))
    }

    fn every_case(&mut self, start: Span) -> Parsed<NodeId> {
        let cases = self.cases(false)?;
        let op = Op::EveryCase(cases.guarded);
        Ok(self.tree.add(op, Kind::Number, self.since(start)))
    }

    /// `~(a, b)` or `~{a; b}`.
    fn multi_sequence(&mut self, start: Span) -> Parsed<NodeId> {
        if self.sees(Token::Open(Bracket::Curly)) {
            return self.block(true);
        }
        self.scoped(|checker| {
            let statements = checker.list(Bracket::Round)?;
            Ok(checker.block_of(statements.into_vec(), true, start))
        })
    }

    /// Reads the body of a loop, and tells whether a `break` or `return` in it can end the loop.
    fn loop_body(&mut self, read: fn(&mut Self) -> Parsed<NodeId>) -> Parsed<(NodeId, bool)> {
        let returns = self.tree.returns.len();
        self.breaks.push(false);
        let body = read(self);
        let exits = self.breaks.pop() == Some(true) || self.tree.returns.len() > returns;
        Ok((body?, exits))
    }

    fn braced_body(&mut self) -> Parsed<NodeId> {
        if self.sees(Token::Open(Bracket::Curly)) {
            return self.block(false);
        }
        Err(self
            .unexpected("`{`")
            .with_note("the body of a `while` or `for` needs braces")
            .into())
    }

    fn while_(&mut self, start: Span) -> Parsed<NodeId> {
        let test = Test::While(self.condition()?);
        let (body, exits) = self.loop_body(Self::braced_body)?;
        let parts = Loop {
            start: None,
            test,
            body,
            step: None,
            check: self.loop_check(start),
        };
        Ok(self.finish_loop(parts, exits, start))
    }

    fn repeat(&mut self, start: Span) -> Parsed<NodeId> {
        let (body, exits) = self.loop_body(|checker| {
            checker.scoped(|checker| {
                let start = checker.span();
                let statements = checker.statements(UNTIL)?;
                Ok(checker.block_of(statements, false, start))
            })
        })?;
        self.close(UNTIL, start)?;
        let test = Test::Until(self.condition()?);
        let parts = Loop {
            start: None,
            test,
            body,
            step: None,
            check: self.loop_check(start),
        };
        Ok(self.finish_loop(parts, exits, start))
    }

    fn for_(&mut self, keyword: Span) -> Parsed<NodeId> {
        let opened = self.open(Bracket::Round)?;
        let start = if self.sees(Token::Semicolon) {
            None
        } else {
            Some(self.expression()?)
        };
        self.expect_as(Token::Semicolon, "`;` after the initialiser")?;
        if self.sees(Token::Semicolon) {
            return Err(self
                .unexpected("a condition")
                .with_help("`true` loops until a `break`")
                .into());
        }
        let test = Test::While(self.expression()?);
        self.expect_as(Token::Semicolon, "`;` after the condition")?;
        let step = if self.sees(Token::Close(Bracket::Round)) {
            None
        } else {
            Some(self.expression()?)
        };
        self.close(Token::Close(Bracket::Round), opened)?;
        let (body, exits) = self.loop_body(Self::braced_body)?;
        if let Some(start) = start {
            self.declare_in_place(start);
        }
        let parts = Loop {
            start,
            test,
            body,
            step,
            check: self.loop_check(keyword),
        };
        Ok(self.finish_loop(parts, exits, keyword))
    }

    /// Drops a loop that never runs, and rejects the constant conditions that ExprTk rejects.
    fn finish_loop(&mut self, parts: Loop, exits: bool, start: Span) -> NodeId {
        let span = self.since(start);
        let (Test::While(condition) | Test::Until(condition)) = parts.test;
        let holds = self.tree.constant(condition).map(|value| value != 0.0);
        let problem = match (parts.test, holds) {
            (Test::While(_), Some(false)) => {
                let null = self.tree.null(span);
                let effect = parts
                    .start
                    .filter(|&start| matches!(self.tree[start].op, Op::Assign { .. }));
                return effect.map_or(null, |effect| {
                    self.sequence(vec![effect, null], Kind::Number, start)
                });
            }
            (Test::While(_), Some(true)) | (Test::Until(_), Some(false)) if !exits => "never ends",
            (Test::Until(_), Some(true)) if !exits && self.tree.constant(parts.body).is_none() => {
                "never repeats"
            }
            _ => return self.tree.add(Op::Loop(Box::new(parts)), Kind::Number, span),
        };
        if self.any_invalid(&[parts.body]) {
            return parts.body;
        }
        let error = Diagnostic::error(self.tree[condition].span, format!("this loop {problem}"));
        self.reject(
            error.with_label("this condition is constant, and the body has no `break` or `return`"),
        )
    }

    fn break_(&mut self, keyword: Span) -> Parsed<NodeId> {
        let value = if self.sees(Token::Open(Bracket::Square)) {
            let opened = self.advance();
            let value = self.expression()?;
            self.close(Token::Close(Bracket::Square), opened)?;
            value
        } else {
            self.tree.number(f64::NAN, keyword)
        };
        if let Some(seen) = self.breaks.last_mut() {
            *seen = true;
        }
        Ok(self.jump(Op::Break(value), keyword))
    }

    fn jump(&mut self, op: Op, keyword: Span) -> NodeId {
        if self.breaks.is_empty() {
            let error = Common::OutsideLoop {
                keyword: self.text(keyword),
            };
            return self.reject(error.at(keyword));
        }
        self.tree.add(op, Kind::Number, self.since(keyword))
    }

    fn return_(&mut self, start: Span) -> Parsed<NodeId> {
        let values = self.list(Bracket::Square)?;
        let types = values.iter().map(|&value| self.tree[value].kind.ty());
        self.tree.returns.push(types.collect());
        self.find_return_handler();
        let span = self.since(start);
        Ok(self.tree.add(Op::Return(values), Kind::Number, span))
    }

    fn swap_call(&mut self, name: Span) -> Parsed<NodeId> {
        let arguments = self.arguments(name)?;
        let span = self.since(name);
        if !self.has_arity(name, arguments.len(), 2..=2) {
            return Ok(self.tree.invalid(span));
        }
        Ok(self.binary(Token::Swap, name, [arguments[0], arguments[1]], span))
    }

    /// `assert(condition, 'message', 'id')`, of which the strings are optional.
    fn assert(&mut self, name: Span) -> Parsed<NodeId> {
        let arguments = self.arguments(name)?;
        let span = self.since(name);
        if !self.has_arity(name, arguments.len(), 1..=3) || self.any_invalid(&arguments) {
            return Ok(self.tree.invalid(span));
        }
        if arguments[1..]
            .iter()
            .any(|&argument| self.tree[argument].kind != Kind::Text)
        {
            let help = "call it as `assert(condition)` or `assert(condition, 'message')`";
            return Ok(self.reject(self.mismatch_error(name, &arguments).with_help(help)));
        }
        if let Some(handler) = self.resolve("assert", Use::Assert) {
            return Ok(self.handled_assert(handler, name, &arguments));
        }
        let op = Op::Assert {
            condition: arguments[0],
            message: arguments.get(1).copied(),
        };
        Ok(self.tree.add(op, Kind::Number, span))
    }
}
