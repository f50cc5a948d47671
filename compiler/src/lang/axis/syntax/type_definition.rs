//! Parses `set_type`.

use rustc_hash::FxHashSet;

use super::lexer::Kind;
use super::parser::Parser;
use super::{Command, Name, TypeDefinition};
use crate::diagnostic::Diagnostic;
use crate::lang::axis::symbol::Symbol;
use crate::lang::axis::types::{Head, NameId, Opaque, Ty, TyVar, TypeName};
use crate::lang::kit::{Parse, Parsed};
use crate::stack::recurse;

/// Finding the recursive ones among the equations of a `set_type` takes quadratic time.
const MAX_EQUATIONS: usize = 512;

/// The body of a type definition, and the names of its fields.
type Structure = (Ty, Vec<Option<Symbol>>);

impl Parser<'_> {
    pub(super) fn set_type(&mut self) -> Parsed<Command> {
        self.advance();
        if self.sees(Kind::OpenRow) {
            return self.type_group(Vec::new());
        }
        if matches!(self.ahead(1), Kind::Comma | Kind::OpenRow) {
            return self.with_type_vars(Self::type_group);
        }
        let name = self.word()?;
        let define = |parser: &mut Self, params| {
            parser.expect_operator("=")?;
            let structure = parser.structure()?;
            Ok(parser.new_type_name(name, params, structure))
        };
        let id = if self.is_operator(self.cursor.at, "<") {
            self.advance();
            // The prelude's variables are in scope already, and serve as parameters.
            let outer = std::mem::take(&mut self.type_vars);
            let id = self.with_type_vars(|parser, params| {
                parser.expect_operator(">")?;
                define(parser, params)
            });
            self.type_vars = outer;
            let id = id?;
            self.expect(Kind::Bang)?;
            id
        } else {
            define(self, Vec::new())?
        };
        Ok(Command::SetType(vec![TypeDefinition { name, id }]))
    }

    fn new_type_name(
        &mut self,
        name: Name,
        params: Vec<TyVar>,
        (body, fields): Structure,
    ) -> NameId {
        self.types.names.push(TypeName {
            params,
            fields,
            ..TypeName::new(name.symbol, body)
        })
    }

    /// A type, whose parts may have names.
    fn structure(&mut self) -> Parsed<Structure> {
        let opener = self.cursor.at;
        let closer = self.after_group(self.cursor.at) - 1;
        let field = |parser: &mut Self| {
            let ty = parser.ty()?;
            if parser.eat(Kind::Dot) {
                return Ok((ty, None));
            }
            Ok((ty, Some(parser.name()?.symbol)))
        };
        // The last part has a name if a type ends just before that.
        let ends_type = |kind| {
            matches!(
                kind,
                Kind::Name(_) | Kind::Type(_) | Kind::Close | Kind::CloseRow
            )
        };
        let named = self.sees(Kind::Open)
            && closer > opener + 2
            && matches!(self.kind_at(closer - 1), Kind::Name(_) | Kind::Dot)
            && (ends_type(self.kind_at(closer - 2)) || self.is_operator(closer - 2, ">"));
        if !named {
            return Ok((self.ty()?, Vec::new()));
        }
        self.advance();
        let mut fields = vec![field(self)?];
        let (separator, head) = match self.peek() {
            Kind::Bar => (Kind::Bar, Head::Union),
            _ => (Kind::Comma, Head::Tuple),
        };
        self.expect(separator)?;
        fields.extend(self.separated(separator, field)?);
        self.close(Kind::Close, self.cursor.token(opener).span)?;
        let (parts, names): (Vec<Ty>, _) = fields.into_iter().unzip();
        Ok((self.types.intern(head, &parts), names))
    }

    /// The missing type that a token names, or that the type which it names contains.
    fn missing_type_at(&self, index: usize) -> Option<Opaque> {
        match self.kind_at(index) {
            Kind::Type(ty) => self.types.missing(ty),
            Kind::Name(symbol) => {
                let name = &self.types.names[self.scope.type_name(symbol)?];
                name.missing.or(self.types.missing(name.body))
            }
            _ => None,
        }
    }

    /// `[ A = ..., B = ... ]`, whose equations may refer to each other.
    ///
    /// A name is recursive if its equation reaches it again. The others are abbreviations, whose
    /// bodies must be known before they are used, so each is read after those that it mentions.
    fn type_group(&mut self, params: Vec<TyVar>) -> Parsed<Command> {
        let opener = self.cursor.at;
        let end = self.after_group(self.cursor.at);
        let starts: Vec<usize> = (opener + 1..end)
            .filter(|&index| self.is_operator(index + 1, "="))
            .collect();
        if starts.first() != Some(&(opener + 1)) {
            self.advance();
            return Err(self
                .unexpected("a type equation such as `List = (void nil | Cell cons)`")
                .into());
        }
        if starts.len() > MAX_EQUATIONS {
            let message = format!("a `set_type` may have at most {MAX_EQUATIONS} equations");
            return Err(Box::new(Diagnostic::error(self.span(), message)));
        }
        let mut definitions: Vec<TypeDefinition> = Vec::new();
        for &start in &starts {
            self.cursor.at = start;
            let name = self.word()?;
            if self.group.iter().any(|member| member.0 == name.symbol) {
                let message = format!(
                    "`{}` is defined twice in this `set_type`",
                    &self.symbols[name.symbol]
                );
                return Err(Box::new(Diagnostic::error(name.span, message)));
            }
            let id = self.new_type_name(name, params.clone(), (Ty::ERROR, Vec::new()));
            self.group.push((name.symbol, id));
            definitions.push(TypeDefinition { name, id });
        }

        let extents: Vec<_> = starts
            .iter()
            .zip(starts[1..].iter().chain([&end]))
            .map(|(&a, &b)| a + 2..b - 1)
            .collect();
        let member = |index| {
            self.group
                .iter()
                .position(|member| self.kind_at(index) == Kind::Name(member.0))
        };
        let mentions: Vec<Vec<usize>> = extents
            .iter()
            .map(|extent| extent.clone().filter_map(member).collect())
            .collect();
        let mut order = Vec::new();
        for (equation, definition) in definitions.iter().enumerate() {
            let mut reached = FxHashSet::default();
            reach(equation, &mentions, &mut reached);
            let mut tokens = reached
                .iter()
                .chain([&equation])
                .flat_map(|&other| extents[other].clone());
            let missing = tokens.find_map(|index| self.missing_type_at(index));
            let name = &mut self.types.names[definition.id];
            name.recursive = reached.contains(&equation);
            name.missing = missing;
            order.push((name.recursive, reached.len(), equation));
        }
        order.sort_unstable();
        for (_, _, equation) in order {
            self.cursor.at = extents[equation].start;
            let start = self.span();
            let (body, fields) = self.structure()?;
            let is_member = |name| self.group.iter().any(|member| member.1 == name);
            if self.types.names[definitions[equation].id].recursive
                && self.types.recursive_name(body).is_some_and(is_member)
            {
                return Err(Box::new(Diagnostic::error(
                    self.since(start),
                    "a recursive type cannot be just another name",
                )));
            }
            let name = &mut self.types.names[definitions[equation].id];
            name.body = body;
            name.fields = fields;
            if equation + 1 < starts.len() {
                self.expect(Kind::Comma)?;
            } else {
                self.close(Kind::CloseRow, self.cursor.token(opener).span)?;
            }
            if self.cursor.at != extents[equation].end + 1 {
                return Err(self.unexpected("a type equation").into());
            }
        }
        self.group.clear();
        self.cursor.at = end;
        Ok(Command::SetType(definitions))
    }
}

/// Adds the equations that `from` mentions, directly or through others.
fn reach(from: usize, mentions: &[Vec<usize>], reached: &mut FxHashSet<usize>) {
    for &next in &mentions[from] {
        if reached.insert(next) {
            recurse(|| reach(next, mentions, reached));
        }
    }
}
