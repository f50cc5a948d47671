//! Control structures.

use super::{Parse, Parser};
use crate::diagnostic::Diagnostic;
use crate::lang::exprtk::lexer::{Bracket, Keyword, Token};
use crate::lang::exprtk::tree::{Kind, Loop, NodeId, Op, Test};
use crate::source::Span;

const ELSE: Token = Token::Keyword(Keyword::Else);
const UNTIL: Token = Token::Keyword(Keyword::Until);

/// The cases of a `switch` or `[*]`.
#[derive(Default)]
struct Cases {
    guarded: Vec<(NodeId, NodeId)>,
    default: Option<NodeId>,
}

impl Parser<'_, '_> {
    /// An operand that starts with a keyword, `~` or `[*]`.
    pub(super) fn control(&mut self) -> Parse {
        let (read, closed): (fn(&mut Self, Span) -> Parse, bool) = match self.peek() {
            Token::Keyword(Keyword::Null) => (|parser, span| Ok(parser.tree.null(span)), false),
            Token::Keyword(Keyword::If) => (Self::if_chain, false),
            Token::Keyword(Keyword::Break) => (Self::break_, false),
            Token::Keyword(Keyword::Continue) => {
                (|parser, span| Ok(parser.jump(Op::Continue, span)), false)
            }
            Token::Keyword(Keyword::Swap) => (Self::swap_call, false),
            Token::Keyword(Keyword::Assert) => (Self::assert, false),
            Token::Keyword(Keyword::Switch) => (Self::switch, true),
            Token::Keyword(Keyword::While) => (Self::while_, true),
            Token::Keyword(Keyword::Repeat) => (Self::repeat, true),
            Token::Keyword(Keyword::For) => (
                |parser, span| parser.scoped(|parser| parser.for_(span)),
                true,
            ),
            Token::Keyword(Keyword::Return) => (Self::return_, true),
            Token::Tilde => (Self::multi_sequence, true),
            Token::EveryCase => (Self::every_case, true),
            _ => return self.fail(self.unexpected("an expression")),
        };
        let start = self.advance();
        let node = read(self, start)?;
        // No word may follow a closed structure directly.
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
                self.fail(error.with_related(self.since(start), "put this in brackets"))
            }
            _ => Ok(node),
        }
    }

    /// `( expression )`
    fn condition(&mut self) -> Parse {
        let opened = self.open(Bracket::Round)?;
        let condition = self.expression()?;
        self.close(Bracket::Round, opened)?;
        Ok(condition)
    }

    fn branch(&mut self) -> Parse {
        if self.peek() == Token::Open(Bracket::Curly) {
            self.block(false)
        } else {
            self.expression()
        }
    }

    /// Every form of `if`. A chain of `else if` is read in a loop, since it is not nesting.
    fn if_chain(&mut self, mut start: Span) -> Parse {
        let mut arms = Vec::new();
        let otherwise = loop {
            let opened = self.open(Bracket::Round)?;
            let condition = self.expression()?;
            if self.eat(Token::Comma) {
                arms.push((start, condition, self.expression()?));
                self.expect(Token::Comma, "`,` and the third argument of `if`")?;
                let otherwise = self.expression()?;
                self.close(Bracket::Round, opened)?;
                break Some(otherwise);
            }
            self.close(Bracket::Round, opened)?;
            arms.push((start, condition, self.branch()?));
            match (self.previous().0, self.peek(), self.peek_second()) {
                (_, Token::Semicolon, ELSE) => self.at += 2,
                (Token::Close(Bracket::Curly) | Token::Semicolon, ELSE, _) => self.at += 1,
                (_, ELSE, _) => return self.missing_semicolon("a branch without braces"),
                _ => break None,
            }
            start = self.span();
            if !self.eat(Token::Keyword(Keyword::If)) {
                let braced = self.peek() == Token::Open(Bracket::Curly);
                let otherwise = self.branch()?;
                if !braced {
                    self.eat(Token::Semicolon);
                }
                break Some(otherwise);
            }
        };
        let chain = arms
            .into_iter()
            .rfold(otherwise, |otherwise, (start, condition, then)| {
                Some(self.conditional(condition, then, otherwise, start))
            });
        Ok(chain.expect("internal error: an `if` has no arm"))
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

    fn choice(
        &mut self,
        condition: NodeId,
        then: NodeId,
        otherwise: NodeId,
        kind: Kind,
        span: Span,
    ) -> NodeId {
        let chosen = self
            .tree
            .constant(condition)
            .map(|value| if value != 0.0 { then } else { otherwise });
        let is_plain = |&node: &NodeId| self.tree[node].kind == kind && !self.tree[node].acts;
        chosen.filter(is_plain).unwrap_or_else(|| {
            self.tree.add(
                Op::If {
                    condition,
                    then,
                    otherwise,
                },
                kind,
                span,
            )
        })
    }

    fn cases(&mut self, allows_default: bool) -> Parse<Cases> {
        let opened = self.open(Bracket::Curly)?;
        let mut cases = Cases::default();
        while !matches!(self.peek(), Token::Close(_) | Token::End) {
            let label = self.span();
            let condition = if self.eat(Token::Keyword(Keyword::Default)) {
                None
            } else {
                self.expect(
                    Token::Keyword(Keyword::Case),
                    if allows_default {
                        "`case` or `default`"
                    } else {
                        "`case`"
                    },
                )?;
                Some(self.expression()?)
            };
            self.expect(Token::Colon, "`:`")?;
            let consequent = self.branch()?;
            if !self.eat(Token::Semicolon) && self.previous().0 != Token::Semicolon {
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
        self.close(Bracket::Curly, opened)?;
        Ok(cases)
    }

    fn switch(&mut self, start: Span) -> Parse {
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

    fn every_case(&mut self, start: Span) -> Parse {
        let cases = self.cases(false)?;
        Ok(self.tree.add(
            Op::EveryCase(cases.guarded),
            Kind::Number,
            self.since(start),
        ))
    }

    /// `~(a, b)` or `~{a; b}`.
    fn multi_sequence(&mut self, start: Span) -> Parse {
        if self.peek() == Token::Open(Bracket::Curly) {
            return self.block(true);
        }
        self.scoped(|parser| {
            let statements = parser.list(Bracket::Round)?;
            Ok(parser.block_of(statements.into_vec(), true, start))
        })
    }

    /// Reads the body of a loop, and tells whether a `break` or `return` in it can end the loop.
    fn loop_body(&mut self, read: fn(&mut Self) -> Parse) -> Parse<(NodeId, bool)> {
        let returns = self.tree.returns.len();
        self.breaks.push(false);
        let body = read(self);
        let exits = self.breaks.pop() == Some(true) || self.tree.returns.len() > returns;
        Ok((body?, exits))
    }

    fn braced_body(&mut self) -> Parse {
        if self.peek() == Token::Open(Bracket::Curly) {
            return self.block(false);
        }
        self.fail(
            self.unexpected("`{`")
                .with_note("the body of a `while` or `for` needs braces"),
        )
    }

    fn while_(&mut self, start: Span) -> Parse {
        let test = Test::While(self.condition()?);
        let (body, exits) = self.loop_body(Self::braced_body)?;
        Ok(self.finish_loop(
            Loop {
                start: None,
                test,
                body,
                step: None,
            },
            exits,
            start,
        ))
    }

    fn repeat(&mut self, start: Span) -> Parse {
        let (body, exits) = self.loop_body(|parser| {
            parser.scoped(|parser| {
                let start = parser.span();
                let statements = parser.statements(UNTIL)?;
                Ok(parser.block_of(statements, false, start))
            })
        })?;
        if !self.eat(UNTIL) {
            return self.fail(
                self.unexpected("`until`")
                    .with_related(start, "this `repeat` is still open"),
            );
        }
        let test = Test::Until(self.condition()?);
        Ok(self.finish_loop(
            Loop {
                start: None,
                test,
                body,
                step: None,
            },
            exits,
            start,
        ))
    }

    fn for_(&mut self, keyword: Span) -> Parse {
        let opened = self.open(Bracket::Round)?;
        let start = if self.peek() == Token::Semicolon {
            None
        } else {
            Some(self.expression()?)
        };
        self.expect(Token::Semicolon, "`;` after the initialiser")?;
        if self.peek() == Token::Semicolon {
            return self.fail(
                self.unexpected("a condition")
                    .with_help("`true` loops until a `break`"),
            );
        }
        let test = Test::While(self.expression()?);
        self.expect(Token::Semicolon, "`;` after the condition")?;
        let step = if self.peek() == Token::Close(Bracket::Round) {
            None
        } else {
            Some(self.expression()?)
        };
        self.close(Bracket::Round, opened)?;
        let (body, exits) = self.loop_body(Self::braced_body)?;
        start
            .into_iter()
            .for_each(|start| self.declare_in_place(start));
        Ok(self.finish_loop(
            Loop {
                start,
                test,
                body,
                step,
            },
            exits,
            keyword,
        ))
    }

    fn finish_loop(&mut self, parts: Loop, exits: bool, start: Span) -> NodeId {
        let span = self.since(start);
        let (Test::While(condition) | Test::Until(condition)) = parts.test;
        let problem = match (
            parts.test,
            self.tree.constant(condition).map(|value| value != 0.0),
        ) {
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

    fn break_(&mut self, keyword: Span) -> Parse {
        let value = if self.peek() == Token::Open(Bracket::Square) {
            let opened = self.advance();
            let value = self.expression()?;
            self.close(Bracket::Square, opened)?;
            value
        } else {
            self.tree.number(f64::NAN, keyword)
        };
        self.breaks
            .last_mut()
            .into_iter()
            .for_each(|seen| *seen = true);
        Ok(self.jump(Op::Break(value), keyword))
    }

    fn jump(&mut self, op: Op, keyword: Span) -> NodeId {
        if self.breaks.is_empty() {
            let message = format!("`{}` must be in the body of a loop", self.text(keyword));
            return self.reject(Diagnostic::error(keyword, message));
        }
        self.tree.add(op, Kind::Number, self.since(keyword))
    }

    fn return_(&mut self, start: Span) -> Parse {
        let values = self.list(Bracket::Square)?;
        self.tree.returns.push(
            values
                .iter()
                .map(|&value| self.tree[value].kind.ty())
                .collect(),
        );
        Ok(self
            .tree
            .add(Op::Return(values), Kind::Number, self.since(start)))
    }

    fn swap_call(&mut self, name: Span) -> Parse {
        let arguments = self.arguments(name)?;
        let span = self.since(name);
        if !self.has_arity(name, arguments.len(), 2, 2) {
            return Ok(self.tree.invalid(span));
        }
        Ok(self.binary(Token::Swap, name, [arguments[0], arguments[1]], span))
    }

    /// `assert(condition, 'message', 'id')`, of which the strings are optional.
    fn assert(&mut self, name: Span) -> Parse {
        let arguments = self.arguments(name)?;
        let span = self.since(name);
        if !self.has_arity(name, arguments.len(), 1, 3) || self.any_invalid(&arguments) {
            return Ok(self.tree.invalid(span));
        }
        if arguments[1..]
            .iter()
            .any(|&argument| self.tree[argument].kind != Kind::Text)
        {
            let help = "call it as `assert(condition)` or `assert(condition, 'message')`";
            return Ok(self.reject(self.mismatch_error(name, &arguments).with_help(help)));
        }
        let op = Op::Assert {
            condition: arguments[0],
            message: arguments.get(1).copied(),
        };
        Ok(self.tree.add(op, Kind::Number, span))
    }
}
