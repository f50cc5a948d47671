//! `var` and `const var`.

use jitc_runtime::host::call::ItemKind;

use super::Checker;
use super::scope::{Meaning, Origin};
use crate::diagnostic::Diagnostic;
use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::syntax::{Bracket, Keyword, Token};
use crate::lang::exprtk::tree::{Declaration, Initialiser, NodeId, Op, Variable};
use crate::lang::host::Use;
use crate::lang::interface::Mode;
use crate::lang::kit::{Parse, Parsed};
use crate::source::Span;
use crate::typed::Storage;

/// The most elements that ExprTk allows a declared vector.
const LONGEST_VECTOR: f64 = 250_000_000.0;

/// The name in a declaration.
#[derive(Clone, Copy)]
struct Name {
    span: Span,
    /// Whether it may be declared. If not, that has been reported, and it keeps its old meaning.
    available: bool,
}

impl Checker<'_, '_> {
    pub(super) fn declaration(&mut self) -> Parsed<NodeId> {
        let start = self.span();
        let constant = self.eat(Token::Keyword(Keyword::Const));
        self.expect_as(Token::Keyword(Keyword::Var), "`var` after `const`")?;
        let name = self.new_name()?;
        let node = match self.peek() {
            _ if constant => self.constant(name),
            Token::Open(Bracket::Square) => self.vector(name, start),
            _ => self.variable(name, start),
        };
        if node.is_err()
            || self
                .scope
                .find(&self.scope.key(self.text(name.span)))
                .is_none()
        {
            self.define(name, Meaning::Invalid);
        }
        match (self.previous().kind, self.peek()) {
            (_, Token::Semicolon | Token::Close(_) | Token::End) => node,
            _ if node.is_err() => node,
            (Token::Semicolon, _) => {
                self.missing_semicolon("the declaration, besides the one that ends `else`")
            }
            _ => self.missing_semicolon("the declaration"),
        }
    }

    fn new_name(&mut self) -> Parsed<Name> {
        let span = self.span();
        let text = self.text(span);
        let error = match self.scope.reserved(text, span) {
            None if !self.sees(Token::Name) => {
                return Err(self.unexpected("a name after `var`").into());
            }
            None => self.clash(text, span),
            reserved => reserved,
        };
        self.advance();
        let available = error.is_none();
        if let Some(error) = error {
            self.report(error);
        }
        Ok(Name { span, available })
    }

    /// The error for declaring a name that is in scope, if it is.
    fn clash(&self, name: &str, span: Span) -> Option<Diagnostic> {
        let error = |what: &str| Diagnostic::error(span, format!("`{name}` is already {what}"));
        let earlier = self.scope.find(&self.scope.key(name))?;
        let error = match (earlier.origin, &earlier.meaning) {
            (Origin::EarlierLine, _) if self.open_blocks == 0 => return None,
            (Origin::EarlierLine, _) => error("declared"),
            (Origin::Declared(first), _) => {
                error("declared").with_related(first, "first declared here")
            }
            (Origin::Host, Meaning::Function) => error("a function of the host"),
            (Origin::Host, Meaning::Constant(_)) => error("a constant of the host"),
            (Origin::Host, _) => error("an input"),
        };
        Some(if earlier.name == name {
            error.with_note("no variable may hide another, even in an inner block")
        } else {
            error.with_note(format!(
                "ExprTk ignores letter case, so it is the same name as `{}`",
                earlier.name
            ))
        })
    }

    fn define(&mut self, name: Name, meaning: Meaning) {
        if !name.available {
            return;
        }
        let text = self.text(name.span);
        let kind = match meaning {
            Meaning::Variable(_, Kind::Vector(_)) => ItemKind::Vector,
            Meaning::Variable(_, Kind::Text) => ItemKind::Text,
            _ => ItemKind::Number,
        };
        if self.resolve(text, Use::Declared(kind)).is_some() {
            let message = format!("`{text}` is already a name of the host");
            self.report(Diagnostic::error(name.span, message));
        }
        self.scope.declare(text, meaning, name.span);
    }

    fn define_variable(&mut self, name: Name, kind: Kind) -> Storage {
        let b = self.context.builder;
        let text = self.text(name.span);
        let at_prompt = self.context.environment.mode == Mode::Interactive && self.open_blocks == 0;
        let storage = if at_prompt {
            Storage::Global(b.new_global(text, kind.ty()))
        } else {
            Storage::Local(b.new_local(text, kind.ty()))
        };
        self.define(name, Meaning::Variable(Variable::Own(storage), kind));
        storage
    }

    fn declare(
        &mut self,
        storage: Storage,
        kind: Kind,
        initialiser: Initialiser,
        start: Span,
    ) -> NodeId {
        let declaration = Box::new(Declaration {
            storage,
            kind,
            initialiser,
            hoisted: true,
        });
        let gives = if kind.is_vector() { Kind::Number } else { kind };
        let node = self
            .tree
            .add(Op::Declare(declaration), gives, self.since(start));
        self.tree.declarations.push(node);
        node
    }

    /// Takes `:=` if it is there.
    fn has_initialiser(&mut self) -> Parsed<bool> {
        if let Token::Compare(_) | Token::Assign(Some(_)) = self.peek() {
            return Err(self.unexpected("`:=`").into());
        }
        Ok(self.eat(Token::Assign(None)))
    }

    fn constant(&mut self, name: Name) -> Parsed<NodeId> {
        self.expect_as(Token::Assign(None), "`:=` and the constant's value")?;
        let node = self.expression()?;
        let Some(value) = self.required_constant(node, "the value of a `const var`") else {
            return Ok(self.tree.invalid(name.span));
        };
        self.define(name, Meaning::Constant(value));
        Ok(node)
    }

    fn required_constant(&mut self, node: NodeId, what: &str) -> Option<f64> {
        let value = self.tree.constant(node);
        if value.is_none() && !self.any_invalid(&[node]) {
            let error = Diagnostic::error(
                self.tree[node].span,
                format!("{what} must be a constant number"),
            );
            self.report(
                error.with_note("it may use literals, `const var`s and the sizes of fixed vectors"),
            );
        }
        value
    }

    fn variable(&mut self, name: Name, start: Span) -> Parsed<NodeId> {
        let value = if self.has_initialiser()? {
            self.expression()?
        } else {
            if self.sees(Token::Open(Bracket::Curly)) {
                let opened = self.advance();
                self.close(Token::Close(Bracket::Curly), opened)?;
            }
            self.tree.number(0.0, name.span)
        };
        let kind = match self.tree[value].kind {
            kind @ (Kind::Text | Kind::Invalid) => kind,
            Kind::Number | Kind::Null | Kind::Vector(_) => Kind::Number,
        };
        let storage = self.define_variable(name, kind);
        Ok(self.declare(storage, kind, Initialiser::Value(value), start))
    }

    fn vector(&mut self, name: Name, start: Span) -> Parsed<NodeId> {
        let opened = self.advance();
        let size = self.expression()?;
        self.close(Token::Close(Bracket::Square), opened)?;
        let allowed = self.context.environment.dialect.longest_vector;
        let longest = allowed.map_or(LONGEST_VECTOR, |most| LONGEST_VECTOR.min(most as f64));
        let kind = match self.required_constant(size, "the size of a vector") {
            Some(size @ 1.0..) if size <= longest && size.fract() == 0.0 => {
                Kind::Vector(Some(size as usize))
            }
            Some(_) => {
                let message =
                    format!("the size of a vector must be a whole number from 1 to {longest}");
                self.report(Diagnostic::error(self.tree[size].span, message));
                Kind::Invalid
            }
            None => Kind::Invalid,
        };
        // An initialiser may read the elements that it has already set.
        let storage = self.define_variable(name, kind);
        let given = self.has_initialiser()? && !self.eat(Token::Keyword(Keyword::Null));
        let initialiser = if given {
            self.elements(kind)?
        } else {
            Initialiser::List(Vec::new())
        };
        Ok(self.declare(storage, kind, initialiser, start))
    }

    /// What follows the `:=` of a vector of this kind.
    fn elements(&mut self, kind: Kind) -> Parsed<Initialiser> {
        let start = self.span();
        match self.peek() {
            Token::Open(Bracket::Square) => {
                self.advance();
                let first = self.expression()?;
                let step = self.after(Token::Colon, Self::expression)?;
                self.close(Token::Close(Bracket::Square), start)?;
                Ok(match step {
                    Some(step) => Initialiser::Steps { start: first, step },
                    None => Initialiser::Each(first),
                })
            }
            Token::Open(Bracket::Curly) => {
                let values = self.list(Bracket::Curly)?;
                if let Some(length) = kind.length().filter(|&length| values.len() > length) {
                    let message = format!(
                        "this list has {} values, but the vector's size is {length}",
                        values.len()
                    );
                    self.report(Diagnostic::error(self.tree[values[length]].span, message));
                }
                Ok(Initialiser::List(values.into_vec()))
            }
            _ => {
                let value = self.expression()?;
                let first = self.scope.find(&self.scope.key(self.text(start)));
                let names_vector = matches!(
                    first.map(|symbol| &symbol.meaning),
                    Some(Meaning::Variable(_, Kind::Vector(_)) | Meaning::Function)
                );
                if !(names_vector && self.tree[value].kind != Kind::Text
                    || self.any_invalid(&[value]))
                {
                    let error = Diagnostic::error(self.since(start), "this cannot initialise a vector").with_help(
                        "write `[x]` to fill it, `{a, b}` to list it, or an expression that starts with a vector's name",
                    );
                    self.report(error);
                }
                Ok(Initialiser::Value(value))
            }
        }
    }
}
