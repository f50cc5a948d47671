//! Parses expressions, from sequences down to formulas.

use super::lexer::Kind;
use super::parser::Parser;
use super::{Declaration, Expr, ExprId, ExprKind, Lambda, Name, Pattern, Statement};
use crate::diagnostic::Common;
use crate::lang::axis::types::Ty;
use crate::lang::kit::{Parse, Parsed};
use crate::source::Span;

/// What takes everything to its right as its body.
enum Prefix {
    Cast(Ty),
    Lambda(Pattern, Ty),
}

/// An operator that waits for its right operand.
struct Pending {
    left: Option<ExprId>,
    operator: Name,
    priority: u8,
}

/// Sequences, bindings and functions.
impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Parsed<ExprId> {
        self.nested(Self::sequence)
    }

    /// A chain of `;` and `let` is one flat block, however long it is.
    fn sequence(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        let in_loop = self.loop_branch_at == Some(self.cursor.at);
        let mut statements = Vec::new();
        let last = loop {
            if self.eat(Kind::Let) {
                let groups = self.separated(Kind::Then, Self::declarations)?;
                statements.extend(groups.into_iter().map(Statement::Let));
                self.expect(Kind::In)?;
                continue;
            }
            if in_loop {
                self.loop_branch_at = Some(self.cursor.at);
            }
            let start = self.span();
            if let Some(open_ended) = self.open_ended(in_loop)? {
                break open_ended;
            }
            let first = self.assignment()?;
            let kind = if self.eat(Kind::Semicolon) {
                statements.push(Statement::Effect(first));
                continue;
            } else if self.eat(Kind::Next) {
                ExprKind::Next(first, self.expr()?)
            } else if in_loop && self.eat(Kind::Do) {
                ExprKind::Do(Some(first), self.expr()?)
            } else {
                break first;
            };
            break self.add(kind, start);
        };
        Ok(if statements.is_empty() {
            last
        } else {
            self.add(ExprKind::Block(statements, last), start)
        })
    }

    /// An expression that cannot be an operand, if one starts here.
    fn open_ended(&mut self, in_loop: bool) -> Parsed<Option<ExprId>> {
        let start = self.span();
        let kind = if in_loop && self.eat(Kind::Do) {
            ExprKind::Do(None, self.expr()?)
        } else if in_loop && self.eat(Kind::Dont) {
            ExprKind::Dont
        } else if self.eat(Kind::RecFun) {
            let name = self.function_name()?;
            let parameters = self.parameters()?;
            return self.recursive_function(name, parameters, start).map(Some);
        } else {
            match self.prefix()? {
                Some(Prefix::Cast(ty)) => ExprKind::Cast(ty, self.expr()?),
                Some(Prefix::Lambda(pattern, argument)) => {
                    let body = if self.eat(Kind::Colon) {
                        self.expr()?
                    } else {
                        self.cast()?
                    };
                    ExprKind::Lambda(Box::new(Lambda {
                        pattern,
                        argument,
                        recursion: None,
                        body,
                    }))
                }
                None => return Ok(None),
            }
        };
        Ok(Some(self.add(kind, start)))
    }

    fn cast(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        let ty = self.cast_type()?;
        let kind = ExprKind::Cast(ty, self.expr()?);
        Ok(self.add(kind, start))
    }

    pub(super) fn cast_type(&mut self) -> Parsed<Ty> {
        let ty = self.ty()?;
        self.expect(Kind::Colon)?;
        Ok(ty)
    }

    /// The head of a cast or a function. What follows its brackets tells it from an operand.
    fn prefix(&mut self) -> Parsed<Option<Prefix>> {
        if self.sees(Kind::At) {
            return Ok(Some(Prefix::Lambda(
                Pattern::nameless(self.advance()),
                Ty::VOID,
            )));
        }
        if !self.may_start_type(self.cursor.at) {
            return Ok(None);
        }
        let after = self.after_group(self.cursor.at);
        let colon = self.kind_at(after) == Kind::Colon;
        let plausible = match self.peek() {
            Kind::Open => colon || self.may_start_type(after),
            Kind::OpenRow => colon,
            _ => true,
        };
        if !plausible {
            return Ok(None);
        }
        let certain = self.must_be_type();
        let is_bound = self.subscript_at == Some(self.cursor.at);
        if is_bound && !certain {
            return Ok(None);
        }
        let head = |parser: &mut Self| {
            if !parser.sees(Kind::Open) {
                return parser.cast_type().map(Prefix::Cast);
            }
            let start = parser.cursor.at;
            let as_cast = match parser.cast_type() {
                Ok(ty) => return Ok(Prefix::Cast(ty)),
                Err(error) => error,
            };
            parser.cursor.at = start;
            let (pattern, argument) = parser.parameters().map_err(|as_lambda| {
                if as_cast.span > as_lambda.span {
                    as_cast
                } else {
                    as_lambda
                }
            })?;
            Ok(Prefix::Lambda(pattern, argument))
        };
        if certain && (colon && !is_bound || !self.sees(Kind::Open)) {
            return head(self).map(Some);
        }
        // A name and another after it are never an operand, so the first is a misspelt type.
        let two_names = matches!(
            (self.ahead(1), self.ahead(2)),
            (Kind::Name(_), Kind::Name(_))
        );
        if two_names && self.sees(Kind::Open) && self.ahead(3) != Kind::Becomes {
            return head(self).map(Some);
        }
        Ok(if self.ahead(1) == Kind::Close {
            None
        } else {
            self.attempt(head)?
        })
    }

    fn recursive_function(
        &mut self,
        name: Name,
        parameters: (Pattern, Ty),
        start: Span,
    ) -> Parsed<ExprId> {
        let recursion = Some((name, self.cast_type()?));
        let lambda = Lambda {
            pattern: parameters.0,
            argument: parameters.1,
            recursion,
            body: self.expr()?,
        };
        Ok(self.add(ExprKind::Lambda(Box::new(lambda)), start))
    }

    pub(super) fn declarations(&mut self) -> Parsed<Vec<Declaration>> {
        self.separated(Kind::Comma, Self::declaration)
    }

    fn declaration(&mut self) -> Parsed<Declaration> {
        let start = self.span();
        let recursive = self.eat(Kind::RecFun);
        if !recursive && (self.sees(Kind::Open) || self.ahead(1) != Kind::Open) {
            let pattern = self.pattern()?;
            self.expect_operator("=")?;
            return Ok(Declaration {
                pattern,
                value: self.expr()?,
            });
        }
        let (name, parameters) = self.function_head()?;
        let value = if recursive {
            self.recursive_function(name, parameters, start)?
        } else {
            let (pattern, argument) = parameters;
            let lambda = Lambda {
                pattern,
                argument,
                recursion: None,
                body: self.expr()?,
            };
            self.add(ExprKind::Lambda(Box::new(lambda)), start)
        };
        Ok(Declaration {
            pattern: Pattern::named(name),
            value,
        })
    }

    /// `name (parameters) =`.
    pub(super) fn function_head(&mut self) -> Parsed<(Name, (Pattern, Ty))> {
        let head = (self.function_name()?, self.parameters()?);
        self.expect_operator("=")?;
        Ok(head)
    }
}

/// Assignments and formulas.
impl Parser<'_> {
    fn assignment(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        let kind = if self.eat(Kind::Return) {
            ExprKind::Return(self.nested(Self::assignment)?)
        } else if self.eat(Kind::Set) {
            let pattern = self.pattern()?;
            self.expect(Kind::Becomes)?;
            ExprKind::AssignAll(Box::new(pattern), self.nested(Self::assignment)?)
        } else {
            let target = self.disjunction()?;
            let operator = match self.peek() {
                Kind::Becomes => None,
                Kind::Update(symbol) => Some(Name {
                    symbol,
                    span: self.span(),
                }),
                Kind::Name(symbol) if self.ahead(1) == Kind::Becomes => Some(Name {
                    symbol,
                    span: self.advance(),
                }),
                _ => return Ok(target),
            };
            self.require_assignable(target)?;
            self.advance();
            ExprKind::Assign {
                target,
                operator,
                value: self.nested(Self::assignment)?,
            }
        };
        Ok(self.add(kind, start))
    }

    fn require_assignable(&self, target: ExprId) -> Parsed<()> {
        let is_name = |expr: ExprId| matches!(self.exprs[expr].kind, ExprKind::Name(_));
        match self.exprs[target].kind {
            ExprKind::Name(_) => Ok(()),
            ExprKind::Subscript { subject, .. } if is_name(subject) => Ok(()),
            ExprKind::Call {
                function,
                argument,
                dotted: true,
            } if is_name(function) && is_name(argument) => Ok(()),
            _ => Err(Box::new(
                Common::NotAssignable.at(self.exprs[target].span).with_note(
                    "only a name can be assigned into: `x`, `v[i]`, `M[i,j]` or `p.field`",
                ),
            )),
        }
    }

    fn disjunction(&mut self) -> Parsed<ExprId> {
        self.connective(Kind::Or, |parser| {
            parser.connective(Kind::And, Self::negation)
        })
    }

    fn connective(
        &mut self,
        word: Kind,
        operand: impl Fn(&mut Self) -> Parsed<ExprId>,
    ) -> Parsed<ExprId> {
        let start = self.span();
        let mut left = operand(self)?;
        while self.peek() == word {
            let span = self.advance();
            let decided = self.add(ExprKind::Bool(word == Kind::Or), span);
            let kind = match (word, operand(self)?) {
                (Kind::Or, right) => ExprKind::If(vec![(left, decided)], right, "operands of `or`"),
                (_, right) => ExprKind::If(vec![(left, right)], decided, "operands of `and`"),
            };
            left = self.add(kind, start);
        }
        Ok(left)
    }

    fn negation(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        if !self.eat(Kind::Not) {
            return self.formula();
        }
        let kind = ExprKind::Not(self.nested(Self::negation)?);
        Ok(self.add(kind, start))
    }

    /// Reads an operator, unless it is the `+` of `+@type`.
    fn operator(&mut self, left: Option<ExprId>) -> Option<Pending> {
        let Kind::Operator(symbol, priority) = self.peek() else {
            return None;
        };
        (self.ahead(1) != Kind::At).then(|| Pending {
            left,
            operator: Name {
                symbol,
                span: self.advance(),
            },
            priority,
        })
    }

    /// An operator at the start of a formula has its infix priority.
    fn formula(&mut self) -> Parsed<ExprId> {
        let mut pending = Vec::from_iter(self.operator(None));
        loop {
            let mut operand = self.operand()?;
            let next = self.operator(None);
            // An odd priority associates to the right, so an equal operator before it must wait.
            let binds_first = |earlier: &mut Pending| {
                next.as_ref()
                    .is_none_or(|next| earlier.priority >= next.priority + next.priority % 2)
            };
            while let Some(earlier) = pending.pop_if(binds_first) {
                operand = self.apply(earlier, operand);
            }
            let Some(next) = next else { return Ok(operand) };
            pending.push(Pending {
                left: Some(operand),
                ..next
            });
        }
    }

    /// An operand of a formula. A prefix operator here binds tighter than any infix one.
    fn operand(&mut self) -> Parsed<ExprId> {
        let Some(prefix) = self.operator(None) else {
            return self.primary();
        };
        let operand = self.nested(Self::operand)?;
        Ok(self.apply(prefix, operand))
    }

    fn apply(&mut self, Pending { left, operator, .. }: Pending, right: ExprId) -> ExprId {
        let span = left
            .map_or(operator.span, |left| self.exprs[left].span)
            .to(self.exprs[right].span);
        let pair = |left| Expr {
            kind: ExprKind::Tuple(vec![left, right]),
            span,
        };
        let argument = left.map_or(right, |left| self.exprs.push(pair(left)));
        let function = self.reference(operator);
        self.exprs.push(Expr {
            kind: ExprKind::Call {
                function,
                argument,
                dotted: false,
            },
            span,
        })
    }

    pub(super) fn reference(&mut self, name: Name) -> ExprId {
        self.exprs.push(Expr {
            kind: ExprKind::Name(name.symbol),
            span: name.span,
        })
    }
}
