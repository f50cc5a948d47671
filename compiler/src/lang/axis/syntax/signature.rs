//! Parses types, patterns and parameter lists.

use super::lexer::Kind;
use super::parser::Parser;
use super::{Name, Pattern};
use crate::diagnostic::{Common, Diagnostic, Namespace};
use crate::lang::axis::refusal;
use crate::lang::axis::scope::{Realm, TypeMeaning};
use crate::lang::axis::symbol::Symbol;
use crate::lang::axis::types::{Head, Ty, TyVar};
use crate::lang::kit::{Parse, Parsed};

/// Types.
impl Parser<'_> {
    fn type_var(&self, symbol: Symbol) -> Option<TyVar> {
        self.type_vars
            .iter()
            .rev()
            .find(|var| var.0 == symbol)
            .map(|var| var.1)
    }

    /// Whether `symbol` can only be a type. The prelude's types and `float` give way to other uses.
    pub(super) fn is_type_name(&self, symbol: Symbol) -> bool {
        self.type_var(symbol).is_some()
            || self.realm != Realm::Prelude && self.scope.type_name(symbol).is_some()
    }

    fn sees_prelude_type(&self, symbol: Symbol) -> bool {
        self.scope.prelude_types.contains_key(&symbol) && self.realm.sees(&self.symbols[symbol])
    }

    /// Whether a type may start with the token at `index`.
    pub(super) fn may_start_type(&self, index: usize) -> bool {
        match self.kind_at(index) {
            Kind::Type(_) | Kind::Open | Kind::OpenRow => true,
            Kind::Name(symbol) => self.is_type_name(symbol) || self.sees_prelude_type(symbol),
            _ => false,
        }
    }

    /// Whether the first token inside the brackets that open here can only belong to a type.
    pub(super) fn must_be_type(&self) -> bool {
        let mut kinds = self.cursor.tokens[self.cursor.at..]
            .iter()
            .map(|token| token.kind);
        match kinds.find(|kind| !matches!(kind, Kind::Open | Kind::OpenRow)) {
            Some(Kind::Type(_) | Kind::Arrow | Kind::Bar) => true,
            Some(Kind::Name(symbol)) => self.is_type_name(symbol),
            _ => false,
        }
    }

    pub(super) fn ty(&mut self) -> Parsed<Ty> {
        let start = self.span();
        let ty = match self.peek() {
            Kind::Type(ty) => {
                self.advance();
                ty
            }
            Kind::Name(_) => self.named_type()?,
            Kind::OpenRow => {
                self.advance();
                let entry = self.nested(|parser| parser.alternatives(false))?;
                self.close(Kind::CloseRow, start)?;
                self.types.row(entry)
            }
            Kind::Open => {
                self.advance();
                let mut ty = self.nested(|parser| parser.alternatives(parser.sees(Kind::Arrow)))?;
                if self.eat(Kind::Arrow) {
                    let result = self.nested(|parser| parser.alternatives(true))?;
                    ty = self.types.function(ty, result);
                }
                self.close(Kind::Close, start)?;
                ty
            }
            _ => return Err(self.unexpected("a type").into()),
        };
        match self.types.missing(ty) {
            Some(missing) if self.realm == Realm::Program => {
                self.met_missing_type = true;
                Err(Box::new(refusal::missing_type(self.since(start), missing)))
            }
            _ if self.types.is_too_large(ty) => Err(Box::new(Diagnostic::error(
                self.since(start),
                "this type is too large",
            ))),
            _ => Ok(ty),
        }
    }

    /// Types with `,` and `|` between them. An alternative that is left out is void.
    fn alternatives(&mut self, may_be_empty: bool) -> Parsed<Ty> {
        let start = self.cursor.at;
        let variants = self.separated(Kind::Bar, |parser| match parser.peek() {
            Kind::Bar => Ok(Ty::VOID),
            Kind::Close | Kind::CloseRow | Kind::Arrow
                if may_be_empty || parser.cursor.at > start =>
            {
                Ok(Ty::VOID)
            }
            _ => parser
                .separated(Kind::Comma, Self::ty)
                .map(|fields| parser.types.tuple(&fields)),
        })?;
        Ok(if let [only] = variants[..] {
            only
        } else {
            self.types.intern(Head::Union, &variants)
        })
    }

    fn named_type(&mut self) -> Parsed<Ty> {
        let Name { symbol, span } = self.word()?;
        if let Some(var) = self.type_var(symbol) {
            return Ok(self.types.var(var));
        }
        if let Some(&(_, id)) = self.group.iter().find(|member| member.0 == symbol) {
            let types = &mut self.types;
            let params: Vec<Ty> = types.names[id]
                .params
                .clone()
                .into_iter()
                .map(|var| types.var(var))
                .collect();
            if self.is_operator(self.cursor.at, "<") && self.type_arguments()? != params {
                let message =
                    "inside its own `set_type`, a type takes the parameters of that definition";
                return Err(Box::new(Diagnostic::error(self.since(span), message)));
            }
            return Ok(self.types.intern(Head::Named(id), &params));
        }
        let is_visible = self.is_type_name(symbol) || self.sees_prelude_type(symbol);
        let meaning = self
            .scope
            .type_meaning(symbol, self.realm)
            .filter(|_| is_visible);
        let (head, arity) = match meaning {
            Some(TypeMeaning::Float) => (Head::Float, 0),
            Some(TypeMeaning::Pol) => (Head::Pol, 1),
            Some(TypeMeaning::Cell) => (Head::Cell, 1),
            Some(TypeMeaning::Defined(id)) => (Head::Named(id), self.types.names[id].params.len()),
            None => return Err(Box::new(self.unknown_type(Name { symbol, span }))),
        };
        let args = if arity > 0 {
            self.type_arguments()?
        } else {
            Vec::new()
        };
        if args.len() != arity {
            let name = &self.symbols[symbol];
            let error = Common::ArgumentCount {
                callee: name,
                allowed: arity..=arity,
                given: &args.len(),
            };
            return Err(error.at(self.since(span)).into());
        }
        if head == Head::Pol && !self.types.is_key(args[0]) {
            let key = self.types.show(args[0], self.symbols);
            return Err(Box::new(refusal::bad_key(self.since(span), &key)));
        }
        Ok(self.types.intern(head, &args))
    }

    fn unknown_type(&self, name: Name) -> Diagnostic {
        let text = &self.symbols[name.symbol];
        let defined = self
            .scope
            .iter()
            .filter(|entry| entry.1.type_name.is_some());
        let known = defined
            .map(|entry| &self.symbols[entry.0])
            .chain(self.types.built_in_names());
        Common::Unknown(Namespace::Type, text)
            .at(name.span)
            .with_suggestion(text, known)
    }

    fn type_arguments(&mut self) -> Parsed<Vec<Ty>> {
        self.expect_operator("<")?;
        let args = self.nested(|parser| parser.separated(Kind::Comma, Self::ty))?;
        self.expect_operator(">")?;
        Ok(args)
    }

    /// Reads the names of new type variables, which are in scope while `parse` runs.
    pub(super) fn with_type_vars<T>(
        &mut self,
        parse: impl FnOnce(&mut Self, Vec<TyVar>) -> Parsed<T>,
    ) -> Parsed<T> {
        let names = self.separated(Kind::Comma, Self::name)?;
        let outer = self.type_vars.len();
        let vars: Vec<TyVar> = names.iter().map(|_| self.types.new_rigid()).collect();
        self.type_vars.extend(
            names
                .iter()
                .map(|name| name.symbol)
                .zip(vars.iter().copied()),
        );
        let parsed = parse(self, vars);
        self.type_vars.truncate(outer);
        parsed
    }

    /// The type after the `@` of `f@type`, which may start with its own variables.
    pub(super) fn overload_type(&mut self) -> Parsed<Ty> {
        let lists_vars = matches!(self.ahead(1), Kind::Open | Kind::OpenRow | Kind::Comma);
        if self.may_start_type(self.cursor.at) || !lists_vars {
            return self.ty();
        }
        self.with_type_vars(|parser, vars| {
            for var in vars {
                parser.types.release(var);
            }
            parser.ty()
        })
    }
}

/// Patterns and parameters.
impl Parser<'_> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        let start = self.span();
        let mut pattern = Pattern::nameless(start);
        if self.sees(Kind::Open) {
            pattern = self.closed_pattern()?;
            if !self.eat(Kind::Colon) {
                return Ok(pattern);
            }
        }
        pattern.constant = matches!(self.ahead(1), Kind::Name(_)) && self.eat(Kind::Bang);
        pattern.name = Some(self.function_name()?);
        pattern.span = self.since(start);
        Ok(pattern)
    }

    pub(super) fn optional_pattern(&mut self) -> Parsed<Pattern> {
        match self.peek() {
            Kind::Comma | Kind::Close | Kind::In | Kind::At => Ok(Pattern::nameless(self.span())),
            _ => self.pattern(),
        }
    }

    /// A pattern in parentheses.
    pub(super) fn closed_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.expect(Kind::Open)?;
        let components = match self.peek() {
            Kind::Close => Vec::new(),
            _ => self.nested(|parser| parser.separated(Kind::Comma, Self::optional_pattern))?,
        };
        self.close(Kind::Close, start)?;
        Ok(Self::tuple_pattern(components, self.since(start)))
    }

    fn tuple_pattern(mut components: Vec<Pattern>, span: crate::source::Span) -> Pattern {
        if components.len() == 1 {
            return components.remove(0);
        }
        Pattern {
            components: Some(components),
            ..Pattern::nameless(span)
        }
    }

    /// A parameter list, with its parentheses, as one pattern and its type.
    pub(super) fn parameters(&mut self) -> Parsed<(Pattern, Ty)> {
        let start = self.expect(Kind::Open)?;
        let parameters = match self.peek() {
            Kind::Close => Vec::new(),
            _ => self.nested(|parser| parser.separated(Kind::Comma, Self::parameter))?,
        };
        self.close(Kind::Close, start)?;
        let (patterns, types): (Vec<Pattern>, Vec<Ty>) = parameters.into_iter().unzip();
        Ok((
            Self::tuple_pattern(patterns, self.since(start)),
            self.types.tuple(&types),
        ))
    }

    fn parameter(&mut self) -> Parsed<(Pattern, Ty)> {
        let after = self.kind_at(self.after_group(self.cursor.at));
        if self.sees(Kind::Open) && matches!(after, Kind::Comma | Kind::Close) {
            return self.parameters();
        }
        if matches!(self.peek(), Kind::Name(_))
            && matches!(after, Kind::Comma | Kind::Close)
            && !self.may_start_type(self.cursor.at)
        {
            let error = Diagnostic::error(
                self.span(),
                format!("the parameter `{}` has no type", self.token_text()),
            );
            return Err(Box::new(error.with_help(format!(
                "write its type first, as in `int {}`",
                self.token_text()
            ))));
        }
        let ty = self.ty()?;
        let pattern = if self.eat(Kind::Dot) {
            Pattern::nameless(self.span())
        } else {
            self.pattern()?
        };
        Ok((pattern, ty))
    }
}
