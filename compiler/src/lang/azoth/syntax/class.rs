//! Parses classes, structs and values, and their members.

use super::parser::Parser;
use super::token::{Kind, unsupported};
use super::{Class, ClassKind, Field, Membership, Name, Role};
use crate::diagnostic::Diagnostic;
use crate::lang::kit::{Parse, Parsed};

impl Parser<'_> {
    /// How many tokens come before the `class`, `struct` or `value` of a declaration that starts
    /// here. None of those words is reserved.
    pub(super) fn sees_class(&self) -> Option<usize> {
        let has_modifier = matches!(
            self.peek(),
            Kind::Const | Kind::Move | Kind::Mut | Kind::Iso
        ) || matches!(self.word(0), Some("read" | "id"));
        let at = usize::from(has_modifier);
        let is_keyword = matches!(self.word(at), Some("class" | "struct" | "value"));
        let is_test = self.word(at + 1)? == "is" && self.ahead(at + 2) != Kind::OpenBrace;
        (is_keyword && !is_test).then_some(at)
    }

    pub(super) fn class(&mut self) -> Parsed<()> {
        let is_const = self.sees(Kind::Const);
        if self.sees_class() == Some(1) {
            let is_allowed = is_const || self.sees(Kind::Move);
            let span = self.advance();
            if !is_allowed {
                let message = format!("a type cannot be declared `{}`", self.text(span));
                let error = Diagnostic::error(span, message);
                self.diagnostics
                    .report(error.with_note("its only capability is `const`"));
            }
        }
        let kind = match self.word(0) {
            Some("value") => ClassKind::Value,
            _ if is_const => ClassKind::Const,
            _ => ClassKind::Plain,
        };
        self.advance();
        let name = self.name()?;
        match self.peek() {
            Kind::OpenSquare => return self.refuse("a type with generics"),
            Kind::Colon => return self.refuse("inheritance"),
            Kind::Less => return self.refuse("inheritance from a `trait`"),
            _ => {}
        }
        let opener = self.expect(Kind::OpenBrace)?;
        let class = self.tree.classes.len();
        let fields = Vec::new();
        self.tree.classes.push(Class { name, kind, fields });
        while !matches!(self.peek(), Kind::CloseBrace | Kind::End) {
            let start = self.cursor.at;
            if let Err(error) = self.member(class) {
                self.recover(*error, start);
            }
        }
        self.close(Kind::CloseBrace, opener)
    }

    fn member(&mut self, class: usize) -> Parsed<()> {
        let is_public = self.access_modifiers();
        let (name, role) = match (self.peek(), self.word(0)) {
            (Kind::Let | Kind::Var, _) => return self.field(class, is_public),
            _ if self.sees_class().is_some() => return self.refuse("a nested type"),
            _ if self.eat(Kind::Fn) => (self.declared_name()?, Role::Method),
            (_, Some("init")) => (self.initializer_name()?, Role::Initializer),
            (_, Some("get")) => (self.property_name("getter")?, Role::Getter),
            (_, Some("set")) => (self.property_name("setter")?, Role::Setter),
            (_, Some("operator")) => (self.operator_name()?, Role::Method),
            (_, Some(word @ ("safe" | "protected" | "overrides" | "hides"))) => {
                return self.refuse(&format!("the modifier `{word}`"));
            }
            _ => return self.expected("a field, `init`, `fn`, `get`, `set` or `operator`"),
        };
        let member = Membership {
            class,
            role,
            is_public,
        };
        self.rest_of_function(name, Some(member))
    }

    fn field(&mut self, class: usize, is_public: bool) -> Parsed<()> {
        let mutable = self.sees(Kind::Var);
        self.advance();
        let name = self.declared_name()?;
        self.expect(Kind::Colon)?;
        let ty = self.ty()?;
        let field = Field {
            name,
            ty,
            mutable,
            is_public,
        };
        self.tree.classes[class].fields.push(field);
        if self.sees(Kind::Assign) {
            let error = unsupported(self.span(), "a field with a value");
            return Err(error.with_help("assign it in an `init`").into());
        }
        self.expect(Kind::Semicolon).map(drop)
    }

    /// An initializer without a name has the empty one.
    fn initializer_name(&mut self) -> Parsed<Name> {
        let span = self.advance();
        match self.peek() {
            Kind::Name(_) => self.declared_name(),
            _ => Ok(Name {
                text: "".into(),
                span,
            }),
        }
    }

    fn property_name(&mut self, accessor: &str) -> Parsed<Name> {
        self.advance();
        let name = self.declared_name()?;
        if matches!(&*name.text, "get" | "set") {
            let message = format!("a {accessor} cannot be named `{}`", name.text);
            self.diagnostics
                .report(Diagnostic::error(name.span, message));
        }
        Ok(name)
    }

    /// The two operators are other names for the methods `iterate` and `next`.
    fn operator_name(&mut self) -> Parsed<Name> {
        self.advance();
        let text = match self.peek() {
            Kind::Foreach => "iterate".into(),
            Kind::Next => "next".into(),
            _ => return self.refuse("an operator other than `foreach` and `next`"),
        };
        let span = self.advance();
        Ok(Name { text, span })
    }

    /// Takes the parameter `self`, and tells whether it was there.
    pub(super) fn self_parameter(&mut self, role: Role) -> Parsed<bool> {
        let start = self.cursor.at;
        let lent = self.skip_lent().then(|| self.previous().span);
        self.skip_capabilities();
        if self.word(0) != Some("self") || self.ahead(1) == Kind::Colon {
            self.cursor.at = start;
            return match role {
                Role::Method => Ok(false),
                _ => self.expected("`self`"),
            };
        }
        self.advance();
        if let (Some(span), Role::Initializer) = (lent, role) {
            let message = "the `self` of an initializer cannot be `lent`";
            self.diagnostics.report(Diagnostic::error(span, message));
        }
        if !self.sees(Kind::Close) {
            self.expect_as(Kind::Comma, "`,` or `)`")?;
        }
        Ok(true)
    }
}
