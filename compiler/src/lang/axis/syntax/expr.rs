//! Parses expressions, from sequences down to operands.

use super::lexer::Kind;
use super::parser::{Parsed, Parser};
use super::{Bound, Declaration, Expr, ExprId, ExprKind, Lambda, Name, Pattern, Statement};
use crate::diagnostic::Diagnostic;
use crate::lang::axis::types::Ty;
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
        let (start, in_loop) = (self.span(), self.loop_branch_at == Some(self.at));
        let mut statements = Vec::new();
        let last = loop {
            if self.eat(Kind::Let) {
                let groups = self.separated(Kind::Then, Self::declarations)?;
                statements.extend(groups.into_iter().map(Statement::Let));
                self.expect(Kind::In)?;
                continue;
            }
            if in_loop {
                self.loop_branch_at = Some(self.at);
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
        Ok(if statements.is_empty() { last } else { self.add(ExprKind::Block(statements, last), start) })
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
                    let body = if self.eat(Kind::Colon) { self.expr()? } else { self.cast()? };
                    ExprKind::Lambda(Box::new(Lambda { pattern, argument, recursion: None, body }))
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
        if self.peek() == Kind::At {
            return Ok(Some(Prefix::Lambda(Pattern::nameless(self.advance()), Ty::VOID)));
        }
        if !self.may_start_type(self.at) {
            return Ok(None);
        }
        let after = self.after_group(self.at);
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
        let is_bound = self.subscript_at == Some(self.at);
        if is_bound && !certain {
            return Ok(None);
        }
        let head = |parser: &mut Self| {
            if parser.peek() != Kind::Open {
                return parser.cast_type().map(Prefix::Cast);
            }
            let start = parser.at;
            let as_cast = match parser.cast_type() {
                Ok(ty) => return Ok(Prefix::Cast(ty)),
                Err(error) => error,
            };
            parser.at = start;
            let (pattern, argument) = parser
                .parameters()
                .map_err(|as_lambda| if as_cast.span > as_lambda.span { as_cast } else { as_lambda })?;
            Ok(Prefix::Lambda(pattern, argument))
        };
        if certain && (colon && !is_bound || self.peek() != Kind::Open) {
            return head(self).map(Some);
        }
        // A name and another after it are never an operand, so the first is a misspelt type.
        let two_names = matches!((self.ahead(1), self.ahead(2)), (Kind::Name(_), Kind::Name(_)));
        if colon && two_names && self.peek() == Kind::Open && self.ahead(3) != Kind::Becomes {
            return head(self).map(Some);
        }
        Ok(if self.ahead(1) == Kind::Close { None } else { self.attempt(head) })
    }

    fn recursive_function(&mut self, name: Name, parameters: (Pattern, Ty), start: Span) -> Parsed<ExprId> {
        let recursion = Some((name, self.cast_type()?));
        let lambda = Lambda { pattern: parameters.0, argument: parameters.1, recursion, body: self.expr()? };
        Ok(self.add(ExprKind::Lambda(Box::new(lambda)), start))
    }

    pub(super) fn declarations(&mut self) -> Parsed<Vec<Declaration>> {
        self.separated(Kind::Comma, Self::declaration)
    }

    fn declaration(&mut self) -> Parsed<Declaration> {
        let start = self.span();
        let recursive = self.eat(Kind::RecFun);
        if !recursive && (self.peek() == Kind::Open || self.ahead(1) != Kind::Open) {
            let pattern = self.pattern()?;
            self.expect_operator("=")?;
            return Ok(Declaration { pattern, value: self.expr()? });
        }
        let (name, parameters) = self.function_head()?;
        let value = if recursive {
            self.recursive_function(name, parameters, start)?
        } else {
            let (pattern, argument) = parameters;
            let lambda = Lambda { pattern, argument, recursion: None, body: self.expr()? };
            self.add(ExprKind::Lambda(Box::new(lambda)), start)
        };
        Ok(Declaration { pattern: Pattern::named(name), value })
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
                Kind::Update(symbol) => Some(Name { symbol, span: self.span() }),
                Kind::Name(symbol) if self.ahead(1) == Kind::Becomes => {
                    Some(Name { symbol, span: self.advance() })
                }
                _ => return Ok(target),
            };
            self.require_assignable(target)?;
            self.advance();
            ExprKind::Assign { target, operator, value: self.nested(Self::assignment)? }
        };
        Ok(self.add(kind, start))
    }

    fn require_assignable(&self, target: ExprId) -> Parsed<()> {
        let is_name = |expr: ExprId| matches!(self.exprs[expr].kind, ExprKind::Name(_));
        match self.exprs[target].kind {
            ExprKind::Name(_) => Ok(()),
            ExprKind::Subscript { subject, .. } if is_name(subject) => Ok(()),
            ExprKind::Call { function, argument, dotted: true } if is_name(function) && is_name(argument) => {
                Ok(())
            }
            _ => Err(Box::new(
                Diagnostic::error(self.exprs[target].span, "cannot assign to this expression")
                    .with_note("only a name can be assigned into: `x`, `v[i]`, `M[i,j]` or `p.field`"),
            )),
        }
    }

    fn disjunction(&mut self) -> Parsed<ExprId> {
        self.connective(Kind::Or, |parser| parser.connective(Kind::And, Self::negation))
    }

    fn connective(&mut self, word: Kind, operand: impl Fn(&mut Self) -> Parsed<ExprId>) -> Parsed<ExprId> {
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
        let Kind::Operator(symbol, priority) = self.peek() else { return None };
        (self.ahead(1) != Kind::At).then(|| Pending {
            left,
            operator: Name { symbol, span: self.advance() },
            priority,
        })
    }

    /// An operator at the start of a formula has its infix priority.
    fn formula(&mut self) -> Parsed<ExprId> {
        let mut pending = Vec::from_iter(self.operator(None));
        loop {
            let mut operand = self.operand()?;
            let next = self.operator(None);
            let binds_first = |earlier: &mut Pending| {
                next.as_ref().is_none_or(|next| earlier.priority >= next.priority + next.priority % 2)
            };
            while let Some(earlier) = pending.pop_if(binds_first) {
                operand = self.apply(earlier, operand);
            }
            let Some(next) = next else { return Ok(operand) };
            pending.push(Pending { left: Some(operand), ..next });
        }
    }

    /// Straight after another operator, a prefix binds tightest.
    fn operand(&mut self) -> Parsed<ExprId> {
        let Some(prefix) = self.operator(None) else { return self.primary() };
        let operand = self.nested(Self::operand)?;
        Ok(self.apply(prefix, operand))
    }

    fn apply(&mut self, Pending { left, operator, .. }: Pending, right: ExprId) -> ExprId {
        let span = left.map_or(operator.span, |left| self.exprs[left].span).to(self.exprs[right].span);
        let pair = |left| Expr { kind: ExprKind::Tuple(vec![left, right]), span };
        let argument = left.map_or(right, |left| self.exprs.push(pair(left)));
        let function = self.reference(operator);
        self.exprs.push(Expr { kind: ExprKind::Call { function, argument, dotted: false }, span })
    }

    fn reference(&mut self, name: Name) -> ExprId {
        self.exprs.push(Expr { kind: ExprKind::Name(name.symbol), span: name.span })
    }
}

/// Operands.
impl Parser<'_> {
    fn primary(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        let mut subject = self.unit()?;
        loop {
            let kind = match self.peek() {
                Kind::Open => {
                    ExprKind::Call { function: subject, argument: self.parenthesised()?, dotted: false }
                }
                Kind::OpenRow | Kind::OpenReversed => self.subscript(subject)?,
                Kind::Dot => {
                    self.advance();
                    let function = match self.peek() {
                        Kind::Operator(..) | Kind::Bang => self.named()?,
                        _ => self.unit()?,
                    };
                    ExprKind::Call { function, argument: subject, dotted: true }
                }
                Kind::Bang => ExprKind::Call { function: self.named()?, argument: subject, dotted: false },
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
            Kind::Open if self.starts_function() => return Err(self.needs_parentheses()),
            Kind::Open => return self.parenthesised(),
            Kind::OpenRow => return self.display(),
            Kind::Begin => return self.group(),
            Kind::AnyType => return self.abstraction(),
            Kind::If => return self.conditional(),
            Kind::Case => return self.case(),
            Kind::While | Kind::For | Kind::Label(_) => return self.labelled_loop(),
            Kind::Break | Kind::Next => return self.jump(),
            Kind::Int => ExprKind::Int(self.text().parse().unwrap_or_default()),
            Kind::Float => ExprKind::Float(self.text().parse().unwrap_or_default()),
            Kind::String => ExprKind::String(unquote(&self.text()).into()),
            Kind::True | Kind::False => ExprKind::Bool(self.peek() == Kind::True),
            Kind::Dollar => ExprKind::LastValue,
            Kind::Die => ExprKind::Die,
            Kind::Let | Kind::Type(_) | Kind::At | Kind::RecFun | Kind::Not => {
                return Err(self.needs_parentheses());
            }
            _ => return Err(self.unexpected("an expression")),
        };
        self.advance();
        Ok(self.add(kind, start))
    }

    /// Whether a parameter list such as `(int n` starts here.
    fn starts_function(&self) -> bool {
        matches!((self.ahead(1), self.ahead(2)), (Kind::Type(_), Kind::Name(_)))
    }

    fn needs_parentheses(&self) -> Box<Diagnostic> {
        let error = Diagnostic::error(self.span(), "this needs parentheses around it");
        Box::new(error.with_note(
            "a `let`, a cast, a function and a `not` take all that follows them, and so are no operands",
        ))
    }

    fn parenthesised(&mut self) -> Parsed<ExprId> {
        let (in_loop, opener) = (self.loop_branch_at == Some(self.at), self.at);
        let start = self.advance();
        let fields = match self.peek() {
            Kind::Close => Vec::new(),
            _ => self.separated(Kind::Comma, |parser| parser.branch(in_loop))?,
        };
        self.close(Kind::Close, opener)?;
        if let [only] = fields[..] {
            self.exprs[only].span = self.since(start);
            return Ok(only);
        }
        Ok(self.add(ExprKind::Tuple(fields), start))
    }

    fn group(&mut self) -> Parsed<ExprId> {
        let opener = self.at;
        self.expect(Kind::Begin)?;
        let inner = self.expr()?;
        self.close(Kind::End, opener)?;
        Ok(inner)
    }

    fn abstraction(&mut self) -> Parsed<ExprId> {
        let start = self.advance();
        self.with_type_vars(|parser, vars| {
            let body = if parser.peek() == Kind::Open { parser.parenthesised()? } else { parser.group()? };
            Ok(parser.add(ExprKind::AnyType(vars, body), start))
        })
    }

    fn display(&mut self) -> Parsed<ExprId> {
        let opener = self.at;
        let start = self.advance();
        if self.eat(Kind::CloseRow) {
            return Ok(self.add(ExprKind::Row(Vec::new()), start));
        }
        let rows = self.separated(Kind::Bar, |parser| {
            let start = parser.span();
            let entries = parser.separated(Kind::Comma, Self::expr)?;
            Ok(parser.add(ExprKind::Row(entries), start))
        })?;
        self.close(Kind::CloseRow, opener)?;
        if let [only] = rows[..] {
            self.exprs[only].span = self.since(start);
            return Ok(only);
        }
        let rows = self.add(ExprKind::Row(rows), start);
        Ok(self.add(ExprKind::Matrix(rows), start))
    }

    fn subscript(&mut self, subject: ExprId) -> Parsed<ExprKind> {
        let (opener, reversed) = (self.at, self.peek() == Kind::OpenReversed);
        self.advance();
        let (start, first) = (self.span(), self.bound()?);
        let kind = match first {
            Bound { value: Some(mut index), from_end: false } if self.peek() != Kind::Colon => {
                if self.eat(Kind::Comma) {
                    let pair = ExprKind::Tuple(vec![index, self.expr()?]);
                    index = self.add(pair, start);
                }
                ExprKind::Subscript { subject, index, reversed }
            }
            _ => {
                let mut ranges = vec![self.range(first)?];
                if !reversed && self.eat(Kind::Comma) {
                    let first = self.bound()?;
                    ranges.push(self.range(first)?);
                }
                ExprKind::Slice { subject, ranges, reversed }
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
        self.subscript_at = Some(self.at);
        let absent = matches!(self.peek(), Kind::Colon | Kind::CloseRow | Kind::Comma | Kind::Tilde);
        let value = if absent { None } else { Some(self.expr()?) };
        Ok(Bound { value, from_end: self.eat(Kind::Tilde) })
    }
}

/// The contents of a string token; other text stays as it is.
pub(super) fn unquote(token: &str) -> String {
    let inner = token.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.map_or_else(|| token.to_owned(), |inner| inner.replace("\"\"", "\""))
}
