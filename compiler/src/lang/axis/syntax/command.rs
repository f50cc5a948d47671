//! Parses commands.

use super::Command;
use super::lexer::Kind;
use super::operand::unquote;
use super::parser::Parser;
use crate::diagnostic::Diagnostic;
use crate::lang::axis::types::Ty;
use crate::lang::kit::{Parse, Parsed};

impl Parser<'_> {
    /// The next command. Only after an `any_type` group may another follow on the same line.
    pub fn command(&mut self) -> Parsed<Command> {
        let command = match self.peek() {
            Kind::AnyType if self.starts_generic_group() => return self.generic_group(),
            Kind::Include { again } => Command::Include {
                file: self.file_name()?,
                again,
            },
            Kind::Redirect { append } => {
                let file = self.file_name()?;
                Command::Redirect {
                    file,
                    append,
                    command: Box::new(self.query()?),
                }
            }
            Kind::Set if !self.starts_assignment() => self.set()?,
            Kind::SetType => self.set_type()?,
            Kind::Forget => self.forget()?,
            Kind::Name(symbol) if self.ahead(1) == Kind::Colon && !self.is_type_name(symbol) => {
                self.variable()?
            }
            Kind::Quit => {
                self.advance();
                Command::Quit
            }
            _ => self.query()?,
        };
        self.expect_as(Kind::EndOfCommand, "the end of the command")?;
        Ok(command)
    }

    /// The type of a function of the prelude: from `set f (int n) = int:`, or `native f: (int->int)`.
    pub fn signature(&mut self) -> Parsed<Ty> {
        if !self.eat(Kind::Set) {
            self.word()?;
            self.function_name()?;
            self.expect(Kind::Colon)?;
            return self.ty();
        }
        self.eat(Kind::RecFun);
        let (_, (_, argument)) = self.function_head()?;
        let result = self.cast_type()?;
        Ok(self.types.function(argument, result))
    }

    /// The representation in a line `opaque Name = type` of the prelude.
    pub fn representation(&mut self) -> Parsed<Ty> {
        self.word()?;
        self.ty()?;
        self.expect_operator("=")?;
        self.ty()
    }

    fn file_name(&mut self) -> Parsed<String> {
        self.advance();
        let name = unquote(&self.token_text());
        if name.is_empty() {
            return Err(Box::new(Diagnostic::error(
                self.span(),
                "expected the name of a file",
            )));
        }
        self.advance();
        Ok(name)
    }

    /// A command whose output can be redirected.
    fn query(&mut self) -> Parsed<Command> {
        if self.eat(Kind::ShowAll) {
            return Ok(Command::ShowAll);
        }
        if !self.eat(Kind::WhatType) {
            return self.expr().map(Command::Evaluate);
        }
        if let Kind::Name(symbol) = self.peek()
            && matches!(self.ahead(1), Kind::Question | Kind::EndOfCommand)
            && let Some(id) = self.scope.defined_type(symbol)
        {
            self.advance();
            self.eat(Kind::Question);
            return Ok(Command::ExpandType(id));
        }
        if self.ahead(1) != Kind::Question {
            return self.expr().map(Command::TypeOf);
        }
        let name = self.function_name()?;
        self.advance();
        Ok(Command::Overloads(name))
    }

    /// Whether the `set` here is that of `set (a,b) := ...`.
    fn starts_assignment(&self) -> bool {
        let after = self.after_group(self.cursor.at + 1);
        // The pattern may name the whole as well, as in `set (a,b):pair := ...`.
        let names_whole = self.kind_at(after) == Kind::Colon;
        let after = if names_whole { after + 2 } else { after };
        self.kind_at(after) == Kind::Becomes
    }

    fn set(&mut self) -> Parsed<Command> {
        self.advance();
        if self.ahead(1) == Kind::EndOfCommand && matches!(&*self.token_text(), "quiet" | "verbose")
        {
            return self.word().map(Command::Option);
        }
        Ok(Command::Set(vec![self.declarations()?]))
    }

    fn starts_generic_group(&self) -> bool {
        let in_list = |&index: &usize| matches!(self.kind_at(index), Kind::Name(_) | Kind::Comma);
        let after = self.cursor.at + 1 + (self.cursor.at + 1..).take_while(in_list).count();
        (self.kind_at(after), self.kind_at(after + 1)) == (Kind::Begin, Kind::Set)
    }

    fn generic_group(&mut self) -> Parsed<Command> {
        self.advance();
        self.with_type_vars(|parser, _| {
            let opener = parser.expect(Kind::Begin)?;
            parser.expect(Kind::Set)?;
            let groups = parser.separated(Kind::Set, Self::declarations)?;
            parser.close(Kind::End, opener)?;
            Ok(Command::Set(groups))
        })
    }

    fn variable(&mut self) -> Parsed<Command> {
        let name = self.name()?;
        self.advance();
        let is_variable =
            matches!(self.peek(), Kind::Name(symbol) if self.scope.variable(symbol).is_some());
        let whole_type = |parser: &mut Self| {
            let ty = parser.ty()?;
            parser.expect_as(Kind::EndOfCommand, "the end of the command")?;
            Ok(ty)
        };
        let declared = if is_variable {
            None
        } else {
            self.attempt(whole_type)?
        };
        match declared {
            Some(ty) => Ok(Command::Declare(name, ty)),
            None if self.must_be_type()
                && self.kind_at(self.after_group(self.cursor.at)) == Kind::EndOfCommand =>
            {
                let start = self.cursor.at;
                let as_type = self.ty().err();
                self.cursor.at = start;
                self.expr()
                    .map(|value| Command::Variable(name, value))
                    .map_err(|error| as_type.unwrap_or(error))
            }
            None => Ok(Command::Variable(name, self.expr()?)),
        }
    }

    fn forget(&mut self) -> Parsed<Command> {
        self.advance();
        if self.ahead(1) != Kind::At {
            return self.word().map(Command::Forget);
        }
        let name = self.function_name()?;
        self.advance();
        Ok(Command::ForgetOverload(name, self.overload_type()?))
    }
}
