//! Parses operands: literals, names, displays, calls and subscripts.

use super::lexer::Kind;
use super::parser::Parser;
use super::{Bound, ExprId, ExprKind};
use crate::diagnostic::Diagnostic;
use crate::lang::kit::{Parse, Parsed};

impl Parser<'_> {
    pub(super) fn primary(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        let mut subject = self.unit()?;
        loop {
            let kind = match self.peek() {
                Kind::Open => ExprKind::Call {
                    function: subject,
                    argument: self.parenthesised()?,
                    dotted: false,
                },
                Kind::OpenRow | Kind::OpenReversed => self.subscript(subject)?,
                Kind::Dot => {
                    self.advance();
                    let function = match self.peek() {
                        Kind::Operator(..) | Kind::Bang => self.named()?,
                        _ => self.unit()?,
                    };
                    ExprKind::Call {
                        function,
                        argument: subject,
                        dotted: true,
                    }
                }
                Kind::Bang => ExprKind::Call {
                    function: self.named()?,
                    argument: subject,
                    dotted: false,
                },
                _ => return Ok(subject),
            };
            subject = self.add(kind, start);
        }
    }

    /// A name or an operator, perhaps with `@type`.
    fn named(&mut self) -> Parsed<ExprId> {
        let name = self.function_name()?;
        if !self.eat(Kind::At) {
            return Ok(self.reference(name));
        }
        let kind = ExprKind::Overload(name, self.overload_type()?);
        Ok(self.add(kind, name.span))
    }

    fn unit(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        let kind = match self.peek() {
            Kind::Name(_) => return self.named(),
            Kind::Operator(..) | Kind::Bang if self.ahead(1) == Kind::At => return self.named(),
            Kind::Open if self.starts_function() => {
                // A mistake in the parameters is the likelier reason that this was not read as a function.
                let error = self.needs_parentheses();
                return Err(self.parameters().err().unwrap_or(error));
            }
            Kind::Open => return self.parenthesised(),
            Kind::OpenRow => return self.display(),
            Kind::Begin => return self.group(),
            Kind::AnyType => return self.abstraction(),
            Kind::If => return self.conditional(),
            Kind::Case => return self.case(),
            Kind::While | Kind::For | Kind::Label(_) => return self.labelled_loop(),
            Kind::Break | Kind::Next => return self.jump(),
            Kind::Int => ExprKind::Int(self.token_text().parse().unwrap_or_default()),
            Kind::Float => ExprKind::Float(self.token_text().parse().unwrap_or_default()),
            Kind::String => ExprKind::String(unquote(&self.token_text()).into()),
            Kind::True | Kind::False => ExprKind::Bool(self.sees(Kind::True)),
            Kind::Dollar => ExprKind::LastValue,
            Kind::Die => ExprKind::Die,
            Kind::Let | Kind::Type(_) | Kind::At | Kind::RecFun | Kind::Not => {
                return Err(self.needs_parentheses());
            }
            _ => return Err(self.unexpected("an expression").into()),
        };
        self.advance();
        Ok(self.add(kind, start))
    }

    /// Whether a parameter list such as `(int n` starts here.
    fn starts_function(&self) -> bool {
        matches!(
            (self.ahead(1), self.ahead(2)),
            (Kind::Type(_), Kind::Name(_))
        )
    }

    fn needs_parentheses(&self) -> Box<Diagnostic> {
        let error = Diagnostic::error(self.span(), "this needs parentheses around it");
        Box::new(error.with_note(
            "a `let`, a cast, a function and a `not` take all that follows them, and so are no operands",
        ))
    }

    fn parenthesised(&mut self) -> Parsed<ExprId> {
        let in_loop = self.loop_branch_at == Some(self.cursor.at);
        let start = self.advance();
        let fields = match self.peek() {
            Kind::Close => Vec::new(),
            _ => self.separated(Kind::Comma, |parser| parser.branch(in_loop))?,
        };
        self.close(Kind::Close, start)?;
        if let [only] = fields[..] {
            self.exprs[only].span = self.since(start);
            return Ok(only);
        }
        Ok(self.add(ExprKind::Tuple(fields), start))
    }

    fn group(&mut self) -> Parsed<ExprId> {
        let opener = self.expect(Kind::Begin)?;
        let inner = self.expr()?;
        self.close(Kind::End, opener)?;
        Ok(inner)
    }

    fn abstraction(&mut self) -> Parsed<ExprId> {
        let start = self.advance();
        self.with_type_vars(|parser, vars| {
            let body = if parser.sees(Kind::Open) {
                parser.parenthesised()?
            } else {
                parser.group()?
            };
            Ok(parser.add(ExprKind::AnyType(vars, body), start))
        })
    }

    fn display(&mut self) -> Parsed<ExprId> {
        let start = self.advance();
        if self.eat(Kind::CloseRow) {
            return Ok(self.add(ExprKind::Row(Vec::new()), start));
        }
        let rows = self.separated(Kind::Bar, |parser| {
            let start = parser.span();
            let entries = parser.separated(Kind::Comma, Self::expr)?;
            Ok(parser.add(ExprKind::Row(entries), start))
        })?;
        self.close(Kind::CloseRow, start)?;
        if let [only] = rows[..] {
            self.exprs[only].span = self.since(start);
            return Ok(only);
        }
        let rows = self.add(ExprKind::Row(rows), start);
        Ok(self.add(ExprKind::Matrix(rows), start))
    }

    fn subscript(&mut self, subject: ExprId) -> Parsed<ExprKind> {
        let reversed = self.sees(Kind::OpenReversed);
        let opener = self.advance();
        let start = self.span();
        let first = self.bound()?;
        let kind = match first {
            Bound {
                value: Some(mut index),
                from_end: false,
            } if !self.sees(Kind::Colon) => {
                if self.eat(Kind::Comma) {
                    let pair = ExprKind::Tuple(vec![index, self.expr()?]);
                    index = self.add(pair, start);
                }
                ExprKind::Subscript {
                    subject,
                    index,
                    reversed,
                }
            }
            _ => {
                let mut ranges = vec![self.range(first)?];
                if !reversed && self.eat(Kind::Comma) {
                    let first = self.bound()?;
                    ranges.push(self.range(first)?);
                }
                ExprKind::Slice {
                    subject,
                    ranges,
                    reversed,
                }
            }
        };
        self.close(Kind::CloseRow, opener)?;
        Ok(kind)
    }

    fn range(&mut self, lower: Bound) -> Parsed<[Bound; 2]> {
        self.expect(Kind::Colon)?;
        Ok([lower, self.bound()?])
    }

    fn bound(&mut self) -> Parsed<Bound> {
        self.subscript_at = Some(self.cursor.at);
        let absent = matches!(
            self.peek(),
            Kind::Colon | Kind::CloseRow | Kind::Comma | Kind::Tilde
        );
        let value = if absent { None } else { Some(self.expr()?) };
        Ok(Bound {
            value,
            from_end: self.eat(Kind::Tilde),
        })
    }
}

/// The contents of a string token; other text stays as it is.
pub(super) fn unquote(token: &str) -> String {
    let inner = token
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    inner.map_or_else(|| token.to_owned(), |inner| inner.replace("\"\"", "\""))
}
