//! Parses declarations, statements and types.

use super::parser::Parser;
use super::token::{Kind, unsupported};
use super::{
    Declaration, Function, Membership, Name, Node, NodeId, Role, Statement, TypeNode, TypeNodeId,
};
use crate::diagnostic::Diagnostic;
use crate::lang::azoth::types::Ty;
use crate::lang::interface::Mode;
use crate::lang::kit::{MAX_NESTING, Parse, Parsed, Terminal, too_deep};

/// Declarations and statements.
impl Parser<'_> {
    pub(super) fn item(&mut self) -> Parsed<()> {
        let is_public = self.access_modifiers();
        if self.sees_class().is_some() {
            return self.class();
        }
        self.refuse_other_declarations()?;
        if is_public || self.sees(Kind::Fn) && self.ahead(1) != Kind::Open {
            self.expect(Kind::Fn)?;
            let name = self.declared_name()?;
            return self.rest_of_function(name, None);
        }
        let statement = self.statement()?;
        self.tree.statements.push(statement);
        Ok(())
    }

    /// Takes any `public` or `published`, and tells whether there was one.
    pub(super) fn access_modifiers(&mut self) -> bool {
        let first = self.cursor.at;
        while self.eat(Kind::Public) || self.eat(Kind::Published) {
            if self.cursor.at > first + 1 {
                let message = "a declaration takes only one of `public` and `published`";
                self.diagnostics
                    .report(Diagnostic::error(self.previous().span, message));
            }
        }
        self.cursor.at > first
    }

    fn refuse_other_declarations(&mut self) -> Parsed<()> {
        let qualified = usize::from(self.sees(Kind::Const) || self.sees(Kind::Move));
        match self.ahead(qualified) {
            Kind::Trait => self.refuse("a `trait` declaration"),
            _ if self.sees_class().is_some() => self.refuse("a type that is declared in a block"),
            _ if self.sees(Kind::Const) => self.refuse("a `const` declaration"),
            _ => Ok(()),
        }
    }

    /// What follows the name of a function or a member.
    pub(super) fn rest_of_function(
        &mut self,
        name: Name,
        mut member: Option<Membership>,
    ) -> Parsed<()> {
        if self.sees(Kind::OpenSquare) {
            return self.refuse("a function with generics");
        }
        self.expect(Kind::Open)?;
        if let Some(member) = &mut member
            && !self.self_parameter(member.role)?
        {
            member.role = Role::Associated;
        }
        let sets_fields = member.is_some_and(|member| member.role == Role::Initializer);
        let params = self.list(Kind::Close, |parser| parser.parameter(sets_fields))?;
        let result = self.after(Kind::Arrow, Self::ty)?;
        let is_expression = self.eat(Kind::Gives);
        let body = if is_expression {
            self.expression()?
        } else {
            self.block()?
        };
        if is_expression {
            self.semicolon()?;
        }
        self.tree.functions.push(Function {
            name,
            member,
            params,
            result,
            body,
            is_expression,
        });
        Ok(())
    }

    /// Moves past a `lent` that is no parameter's name.
    pub(super) fn skip_lent(&mut self) -> bool {
        let is_lent = self.word(0) == Some("lent") && self.ahead(1) != Kind::Colon;
        if is_lent {
            self.advance();
        }
        is_lent
    }

    fn parameter(&mut self, may_set_field: bool) -> Parsed<Declaration> {
        if self.word(0) == Some("params") && matches!(self.ahead(1), Kind::Name(_)) {
            return self.refuse("a `params` parameter");
        }
        self.skip_lent();
        let mutable = self.eat(Kind::Var);
        let (name, ty) = if may_set_field && !mutable && self.eat(Kind::Dot) {
            (Some(self.name()?), None)
        } else {
            let name = self.binding_name()?;
            self.expect(Kind::Colon)?;
            (name, Some(self.ty()?))
        };
        if self.eat(Kind::Assign) {
            let error = unsupported(self.previous().span, "a default value for a parameter");
            self.diagnostics.report(error);
            self.expression()?;
        }
        Ok(Declaration { name, mutable, ty })
    }

    pub(super) fn declared_name(&mut self) -> Parsed<Name> {
        let name = self.name()?;
        let is_escaped = (name.span.end - name.span.start) as usize != name.text.len();
        let is_contextual = matches!(&*name.text, "size" | "offset" | "string");
        let is_keyword = name.text.starts_with(char::is_lowercase) && !is_contextual;
        if is_keyword && !is_escaped && Ty::named(&name.text).is_some() {
            let error =
                Diagnostic::error(name.span, format!("`{}` is a type, not a name", name.text));
            self.diagnostics
                .report(error.with_help(format!("write `\\{}` to use it as a name", name.text)));
        }
        Ok(name)
    }

    pub(super) fn binding_name(&mut self) -> Parsed<Option<Name>> {
        match self.peek() {
            _ if self.eat(Kind::Underscore) => Ok(None),
            Kind::Open => self.refuse("a tuple"),
            _ => self.declared_name().map(Some),
        }
    }

    pub(super) fn block(&mut self) -> Parsed<NodeId> {
        let opener = self.expect(Kind::OpenBrace)?;
        let mut statements = Vec::new();
        while !matches!(self.peek(), Kind::CloseBrace | Kind::End) {
            let start = self.cursor.at;
            statements.push(match self.statement() {
                Ok(statement) => statement,
                Err(error) => self.recover(*error, start),
            });
        }
        self.close(Kind::CloseBrace, opener)?;
        Ok(self.node(opener, Node::Block(statements)))
    }

    fn statement(&mut self) -> Parsed<Statement> {
        self.refuse_other_declarations()?;
        let start = self.span();
        let statement = match self.peek() {
            Kind::Semicolon => {
                return Err(Diagnostic::error(start, "this `;` ends no statement")
                    .with_help("remove it")
                    .into());
            }
            Kind::Fn if matches!(self.ahead(1), Kind::Name(_)) => {
                return self.refuse("a nested function");
            }
            Kind::Let | Kind::Var => self.declaration()?,
            _ if self.eat(Kind::Gives) => Statement::Result(self.expression()?, self.since(start)),
            _ if self.sees_control() => {
                let control = self.nested(Self::control)?;
                if self.previous().kind != Kind::CloseBrace
                    || self.sees(Kind::Semicolon) && self.ends_in_arrow(control)
                {
                    self.semicolon()?;
                }
                return Ok(Statement::Expression(control));
            }
            _ => Statement::Expression(self.expression()?),
        };
        self.semicolon()?;
        Ok(statement)
    }

    /// Whether this is an `if` whose last branch is `=> expr`, which a `;` may always follow.
    fn ends_in_arrow(&self, control: NodeId) -> bool {
        let mut last = control;
        while let Node::If(_, then, otherwise) = self.tree.nodes[last].0 {
            last = otherwise.unwrap_or(then);
        }
        let start = self.tree.nodes[last].1.start;
        let first_token = self
            .cursor
            .tokens
            .partition_point(|token| token.span.start < start);
        last != control && self.cursor.tokens[first_token - 1].kind == Kind::Gives
    }

    /// A formula from a host or a line at a prompt may leave out its last `;`.
    fn semicolon(&mut self) -> Parsed<()> {
        if !self.sees(Kind::End) || self.mode == Mode::Script {
            self.expect(Kind::Semicolon)?;
        }
        Ok(())
    }

    fn declaration(&mut self) -> Parsed<Statement> {
        let start = self.span();
        let mutable = self.sees(Kind::Var);
        self.advance();
        let name = self.binding_name()?;
        let mut ty = None;
        if self.eat(Kind::Colon) && !(self.skip_capabilities() && self.sees(Kind::Assign)) {
            ty = Some(self.ty()?);
        }
        let value = self.after(Kind::Assign, Self::expression)?;
        let declaration = Declaration { name, mutable, ty };
        Ok(Statement::Declare(declaration, value, self.since(start)))
    }
}

/// Types.
impl Parser<'_> {
    fn sees_capability(&self) -> bool {
        let is_followed = matches!(
            self.ahead(1),
            Kind::Name(_) | Kind::Mut | Kind::Const | Kind::Iso | Kind::Assign
        );
        match self.word(0) {
            Some("temp" | "lent" | "read") => is_followed,
            word => {
                word == Some("id") || matches!(self.peek(), Kind::Mut | Kind::Const | Kind::Iso)
            }
        }
    }

    /// Moves past any reference capabilities, and says whether there was one.
    pub(super) fn skip_capabilities(&mut self) -> bool {
        let start = self.cursor.at;
        while self.sees_capability() {
            let is_exclusive = matches!(self.peek(), Kind::Mut | Kind::Iso);
            let span = self.advance();
            if is_exclusive && self.word(0).and_then(Ty::named).is_some_and(Ty::is_number) {
                let message = format!("`{}` has no meaning on a number", self.text(span));
                let warning = Diagnostic::warning(span, message);
                self.diagnostics
                    .report(warning.with_help("a variable that changes is declared with `var`"));
            }
        }
        self.cursor.at > start
    }

    /// Counts the `?` marks that follow with no space before them.
    pub(super) fn question_marks(&mut self) -> Parsed<usize> {
        let mut count = 0;
        while self.span().start == self.previous().span.end
            && let marks @ (Kind::Question | Kind::Coalesce) = self.peek()
        {
            count += marks.spelling().len();
            self.advance();
        }
        if count > MAX_NESTING {
            return Err(too_deep(self.previous().span).into());
        }
        Ok(count)
    }

    pub(super) fn ty(&mut self) -> Parsed<TypeNodeId> {
        self.skip_capabilities();
        let mut ty = self.nested(Self::core_type)?;
        for _ in 0..self.question_marks()? {
            ty = self.tree.types.push(TypeNode::Optional(ty));
        }
        Ok(ty)
    }

    pub(super) fn core_type(&mut self) -> Parsed<TypeNodeId> {
        let start = self.span();
        let node = if self.eat(Kind::Open) {
            let params = self.list(Kind::Close, Self::ty)?;
            match params[..] {
                _ if self.eat(Kind::Arrow) => TypeNode::Function(params, self.ty()?),
                [only] => return Ok(only),
                _ => return Err(unsupported(self.since(start), "a tuple").into()),
            }
        } else if self.word(0) == Some("List") {
            self.advance();
            self.expect(Kind::OpenSquare)?;
            let item = self.ty()?;
            self.expect(Kind::CloseSquare)?;
            TypeNode::List(item)
        } else if self.word(0) == Some("Iterator") && self.ahead(1) == Kind::OpenSquare {
            self.cursor.at += 2;
            let item = self.ty()?;
            self.expect(Kind::CloseSquare)?;
            TypeNode::Iterator(item)
        } else if let Some(name) = self.word(0) {
            if self.ahead(1) == Kind::OpenSquare {
                return self.refuse(&generic_feature(name));
            }
            TypeNode::Named(self.name()?)
        } else {
            return self.expected("a type");
        };
        Ok(self.tree.types.push(node))
    }
}

/// The feature that `name[...]` uses.
pub(super) fn generic_feature(name: &str) -> String {
    match name {
        "Set" => "a set".to_owned(),
        "Tuple" => "a tuple".to_owned(),
        _ => format!("`{name}[...]`, a use of generics other than `List` and `Iterator`,"),
    }
}
