//! Parses Azoth: declarations, statements and types. After an error it skips to the next statement.

mod control;
mod expression;

use super::syntax::{
    Declaration, Function, Name, Node, NodeId, Statement, Tree, TypeNode, TypeNodeId,
};
use super::token::{self, Kind, Token};
use super::types::Ty;
use super::unsupported;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::lang::interface::{MAX_NESTING, Mode};
use crate::source::Span;

/// The syntax error has been reported.
struct Reported;

type Parsed<T> = Result<T, Reported>;

pub fn parse(tokens: &[Token], mode: Mode, diagnostics: &mut Diagnostics) -> Tree {
    let mut parser = Parser {
        tokens,
        mode,
        diagnostics,
        at: 0,
        depth: 0,
        labels: Vec::new(),
        tree: Tree::default(),
    };
    while *parser.peek() != Kind::End {
        let start = parser.at;
        if parser.item().is_err() {
            let invalid = parser.recover(start);
            parser.tree.statements.push(invalid);
        }
    }
    parser.tree
}

struct Parser<'a> {
    tokens: &'a [Token],
    mode: Mode,
    diagnostics: &'a mut Diagnostics,
    at: usize,
    depth: usize,
    /// The labels of the enclosing loops, which decide what a name after `break` is.
    labels: Vec<Box<str>>,
    tree: Tree,
}

/// Tokens and errors.
impl<'a> Parser<'a> {
    fn ahead(&self, distance: usize) -> &'a Kind {
        self.tokens
            .get(self.at + distance)
            .map_or(&Kind::End, |token| &token.kind)
    }

    fn peek(&self) -> &'a Kind {
        self.ahead(0)
    }

    fn span(&self) -> Span {
        self.tokens[self.at].span
    }

    fn previous(&self) -> &'a Token {
        &self.tokens[self.at.saturating_sub(1)]
    }

    fn advance(&mut self) {
        self.at = (self.at + 1).min(self.tokens.len() - 1);
    }

    fn sees(&self, spelling: &str) -> bool {
        matches!(self.peek(), Kind::Fixed(found) if *found == spelling)
    }

    fn sees_word(&self, words: &[&str]) -> bool {
        matches!(self.peek(), Kind::Name(found) if words.contains(&&**found))
    }

    fn eat(&mut self, spelling: &str) -> bool {
        let found = self.sees(spelling);
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, spelling: &str) -> Parsed<()> {
        if self.eat(spelling) {
            Ok(())
        } else {
            self.expected(&format!("`{spelling}`"))
        }
    }

    fn fail<T>(&mut self, diagnostic: Diagnostic) -> Parsed<T> {
        self.diagnostics.report(diagnostic);
        Err(Reported)
    }

    fn refuse<T>(&mut self, feature: &str) -> Parsed<T> {
        self.fail(unsupported(self.span(), feature))
    }

    fn expected<T>(&mut self, wanted: &str) -> Parsed<T> {
        let found = self.peek().describe();
        let error = Diagnostic::error(self.span(), format!("expected {wanted}, found {found}"));
        match self.peek() {
            Kind::Invalid => Err(Reported),
            Kind::End if self.diagnostics.has_errors() => Err(Reported),
            Kind::Fixed(spelling) => {
                match (
                    token::unsupported_feature(spelling),
                    token::replacement(spelling),
                ) {
                    (Some(feature), _) => self.refuse(feature),
                    (_, Some(help)) => {
                        let message = format!("{found} is reserved, and has no meaning in Azoth");
                        self.fail(Diagnostic::error(self.span(), message).with_help(help))
                    }
                    _ => self.fail(error),
                }
            }
            _ => self.fail(error),
        }
    }

    /// Parses something that counts as one level of nesting.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            let error = Diagnostic::error(
                self.span(),
                format!("nesting is deeper than {MAX_NESTING} levels"),
            );
            self.skip_to(self.tokens.len() - 1, self.at);
            return self.fail(error);
        }
        self.depth += 1;
        let parsed = crate::stack::recurse(|| parse(self));
        self.depth -= 1;
        parsed
    }

    /// Goes on at token `end`, having given up on those from `start`.
    fn skip_to(&mut self, end: usize, start: usize) {
        for token in &self.tokens[start..end] {
            if let Kind::Name(name) = &token.kind {
                self.tree.skipped_names.insert(name.clone());
            }
        }
        self.at = end;
    }

    /// Skips the rest of the statement that began at token `start`, and gives a stand-in for it.
    fn recover(&mut self, start: usize) -> Statement {
        let mut end = start;
        let mut braces = 0;
        loop {
            let kind = &self.tokens[end].kind;
            let past_error = end >= self.at && end > start;
            match kind {
                Kind::End => break,
                Kind::Fixed("let" | "var" | "public" | "published" | "foreach" | "while")
                    if braces == 0 && past_error && end > self.at =>
                {
                    break;
                }
                Kind::Fixed("}") if braces == 0 && past_error => break,
                Kind::Fixed("{" | "#{") => braces += 1,
                Kind::Fixed("}") => braces = (braces - 1).max(0),
                _ => {}
            }
            end += 1;
            let goes_on = matches!(
                self.tokens[end].kind,
                Kind::Fixed(";" | "else" | ")" | "," | "??")
            );
            let closes = *kind == Kind::Fixed(";") || *kind == Kind::Fixed("}") && !goes_on;
            if closes && braces == 0 && end > self.at {
                break;
            }
        }
        self.skip_to(
            if self.diagnostics.is_full() {
                self.tokens.len() - 1
            } else {
                end
            },
            start,
        );
        Statement::Expression(self.node(self.tokens[start].span, Node::Invalid))
    }

    /// Adds a node that reaches from `start` to the last token taken.
    fn node(&mut self, start: Span, node: Node) -> NodeId {
        self.tree.nodes.push((node, start.to(self.previous().span)))
    }

    fn name(&mut self) -> Parsed<Name> {
        let Kind::Name(text) = self.peek() else {
            return self.expected("a name");
        };
        self.advance();
        Ok(Name {
            text: text.clone(),
            span: self.previous().span,
        })
    }

    /// Items with commas between them, and then `closer`.
    fn separated<T>(
        &mut self,
        closer: &str,
        item: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(closer) {
            items.push(item(self)?);
            if !self.eat(",") && !self.sees(closer) {
                return self.expected(&format!("`,` or `{closer}`"));
            }
        }
        Ok(items)
    }
}

/// Declarations and statements.
impl Parser<'_> {
    fn item(&mut self) -> Parsed<()> {
        let first = self.at;
        while self.eat("public") || self.eat("published") {
            if self.at > first + 1 {
                let message = "a declaration takes only one of `public` and `published`";
                self.diagnostics
                    .report(Diagnostic::error(self.previous().span, message));
            }
        }
        self.refuse_other_declarations()?;
        if self.at > first || self.sees("fn") && *self.ahead(1) != Kind::Fixed("(") {
            let function = self.function()?;
            self.tree.functions.push(function);
        } else {
            let statement = self.statement()?;
            self.tree.statements.push(statement);
        }
        Ok(())
    }

    fn refuse_other_declarations(&mut self) -> Parsed<()> {
        let qualified = usize::from(self.sees("const") || self.sees("move"));
        match (self.ahead(qualified), self.ahead(qualified + 1)) {
            (Kind::Name(word), Kind::Name(_))
                if ["class", "struct", "value"].contains(&&**word) =>
            {
                self.refuse(&format!("a `{word}` declaration"))
            }
            (Kind::Fixed("trait"), _) => self.refuse("a `trait` declaration"),
            _ if self.sees("const") => self.refuse("a `const` declaration"),
            _ => Ok(()),
        }
    }

    fn function(&mut self) -> Parsed<Function> {
        self.expect("fn")?;
        let name = self.declared_name()?;
        if self.sees("[") {
            return self.refuse("a function with generics");
        }
        self.expect("(")?;
        let params = self.separated(")", Self::parameter)?;
        let result = if self.eat("->") {
            Some(self.ty()?)
        } else {
            None
        };
        let is_expression = self.eat("=>");
        let body = if is_expression {
            self.expression()?
        } else {
            self.block()?
        };
        if is_expression {
            self.semicolon()?;
        }
        Ok(Function {
            name,
            params,
            result,
            body,
            is_expression,
        })
    }

    fn parameter(&mut self) -> Parsed<Declaration> {
        if self.sees_word(&["params"]) && matches!(self.ahead(1), Kind::Name(_)) {
            return self.refuse("a `params` parameter");
        }
        let mutable = self.eat("var");
        let name = self.binding_name()?;
        self.expect(":")?;
        let ty = Some(self.ty()?);
        if self.sees("=") {
            return self.refuse("a default value for a parameter");
        }
        Ok(Declaration { name, mutable, ty })
    }

    fn declared_name(&mut self) -> Parsed<Name> {
        let name = self.name()?;
        let is_escaped = (name.span.end - name.span.start) as usize != name.text.len();
        let is_keyword =
            name.text.starts_with(char::is_lowercase) && !token::CONTEXTUAL.contains(&&*name.text);
        if is_keyword && !is_escaped && Ty::named(&name.text).is_some() {
            let error =
                Diagnostic::error(name.span, format!("`{}` is a type, not a name", name.text));
            self.diagnostics
                .report(error.with_help(format!("write `\\{}` to use it as a name", name.text)));
        }
        Ok(name)
    }

    fn binding_name(&mut self) -> Parsed<Option<Name>> {
        match self.peek() {
            _ if self.eat("_") => Ok(None),
            Kind::Fixed("(") => self.refuse("a tuple"),
            _ => self.declared_name().map(Some),
        }
    }

    fn block(&mut self) -> Parsed<NodeId> {
        let open = self.span();
        self.expect("{")?;
        let mut statements = Vec::new();
        while !self.eat("}") {
            if *self.peek() == Kind::End {
                if self.diagnostics.has_errors() {
                    return Err(Reported);
                }
                return self.fail(Diagnostic::error(open, "this `{` has no closing `}`"));
            }
            let start = self.at;
            statements.push(match self.statement() {
                Ok(statement) => statement,
                Err(Reported) if *self.peek() == Kind::End => return Err(Reported),
                Err(Reported) => self.recover(start),
            });
        }
        Ok(self.node(open, Node::Block(statements)))
    }

    fn statement(&mut self) -> Parsed<Statement> {
        self.refuse_other_declarations()?;
        let start = self.span();
        let statement = match self.peek() {
            Kind::Fixed(";") => {
                return self.fail(
                    Diagnostic::error(start, "this `;` ends no statement").with_help("remove it"),
                );
            }
            Kind::Fixed("fn") if matches!(self.ahead(1), Kind::Name(_)) => {
                return self.refuse("a nested function");
            }
            Kind::Fixed("let" | "var") => self.declaration()?,
            _ if self.eat("=>") => {
                Statement::Result(self.expression()?, start.to(self.previous().span))
            }
            _ if self.sees_control() => {
                let control = self.nested(Self::control)?;
                if self.previous().kind != Kind::Fixed("}")
                    || self.sees(";") && self.ends_in_arrow(control)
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
            .tokens
            .partition_point(|token| token.span.start < start);
        last != control && self.tokens[first_token - 1].kind == Kind::Fixed("=>")
    }

    /// A formula from a host or a line at a prompt may leave out its last `;`.
    fn semicolon(&mut self) -> Parsed<()> {
        if *self.peek() == Kind::End && self.mode != Mode::Script {
            Ok(())
        } else {
            self.expect(";")
        }
    }

    fn declaration(&mut self) -> Parsed<Statement> {
        let start = self.span();
        let mutable = self.sees("var");
        self.advance();
        let name = self.binding_name()?;
        let mut ty = None;
        if self.eat(":") && !(self.skip_capabilities() && self.sees("=")) {
            ty = Some(self.ty()?);
        }
        let value = if self.eat("=") {
            Some(self.expression()?)
        } else {
            None
        };
        Ok(Statement::Declare(
            Declaration { name, mutable, ty },
            value,
            start.to(self.previous().span),
        ))
    }
}

/// Types.
impl Parser<'_> {
    /// Moves past any reference capabilities, and says whether there was one.
    fn skip_capabilities(&mut self) -> bool {
        let start = self.at;
        while matches!(self.peek(), Kind::Fixed("mut" | "const" | "iso")) || self.sees_word(&["id"])
        {
            self.advance();
        }
        self.at > start
    }

    /// Counts the `?` marks that follow with no space before them.
    fn question_marks(&mut self) -> Parsed<usize> {
        let mut count = 0;
        while self.span().start == self.previous().span.end
            && let Kind::Fixed(marks @ ("?" | "??")) = self.peek()
        {
            count += marks.len();
            self.advance();
        }
        if count > MAX_NESTING {
            let message = format!("optionals nest deeper than {MAX_NESTING} levels");
            return self.fail(Diagnostic::error(self.previous().span, message));
        }
        Ok(count)
    }

    fn ty(&mut self) -> Parsed<TypeNodeId> {
        self.skip_capabilities();
        let core = self.nested(Self::core_type)?;
        let layers = self.question_marks()?;
        Ok((0..layers).fold(core, |inner, _| {
            self.tree.types.push(TypeNode::Optional(inner))
        }))
    }

    fn core_type(&mut self) -> Parsed<TypeNodeId> {
        let start = self.span();
        let node = if self.eat("(") {
            let params = self.separated(")", Self::ty)?;
            match params[..] {
                _ if self.eat("->") => TypeNode::Function(params, self.ty()?),
                [only] => return Ok(only),
                _ => return self.fail(unsupported(start.to(self.previous().span), "a tuple")),
            }
        } else if self.sees_word(&["List"]) {
            self.advance();
            self.expect("[")?;
            let item = self.ty()?;
            self.expect("]")?;
            TypeNode::List(item)
        } else if let Kind::Name(name) = self.peek() {
            if *self.ahead(1) == Kind::Fixed("[") {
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
fn generic_feature(name: &str) -> String {
    match name {
        "Set" => "a set".to_owned(),
        "Tuple" => "a tuple".to_owned(),
        _ => format!("`{name}[...]`, a use of generics other than `List`,"),
    }
}
