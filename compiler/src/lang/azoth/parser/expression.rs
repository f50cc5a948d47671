//! Parses operators, by precedence climbing, and their operands.

use super::{Parsed, Parser, generic_feature};
use crate::diagnostic::Diagnostic;
use crate::lang::azoth::syntax::{Arithmetic, Conversion, Logic, Node, NodeId, Operator, Range};
use crate::lang::azoth::token::Kind;
use crate::typed::prim::Comparison;

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Assignment,
    Coalesce,
    Implication,
    Or,
    And,
    Equality,
    Relation,
    Range,
    Conversion,
    Sum,
    Product,
    Power,
    Unary,
}

#[derive(Clone, Copy)]
enum Infix {
    /// With the loosest level that its right operand may have.
    Binary(Operator, Level),
    Assign(Option<Operator>),
    Convert(Conversion),
    Range,
    Is,
}

fn infix(token: &Kind) -> Option<(Level, Infix)> {
    use Arithmetic::*;
    let Kind::Fixed(spelling) = token else {
        return None;
    };
    let arithmetic = |op, level, right| (level, Infix::Binary(Operator::Arithmetic(op), right));
    let logic = |op, level, right| (level, Infix::Binary(Operator::Logic(op), right));
    let relation = |op| {
        (
            Level::Relation,
            Infix::Binary(Operator::Compare(op), Level::Range),
        )
    };
    let equality = |op| {
        (
            Level::Equality,
            Infix::Binary(Operator::Compare(op), Level::Relation),
        )
    };
    let compound = |op| {
        (
            Level::Assignment,
            Infix::Assign(Some(Operator::Arithmetic(op))),
        )
    };
    Some(match *spelling {
        "^" => arithmetic(Power, Level::Power, Level::Power),
        "*" => arithmetic(Multiply, Level::Product, Level::Power),
        "/" => arithmetic(Divide, Level::Product, Level::Power),
        "%" => arithmetic(Remainder, Level::Product, Level::Power),
        "+" => arithmetic(Add, Level::Sum, Level::Product),
        "-" => arithmetic(Subtract, Level::Sum, Level::Product),
        "as" => (Level::Conversion, Infix::Convert(Conversion::Safe)),
        "as!" => (Level::Conversion, Infix::Convert(Conversion::Aborting)),
        "as?" => (Level::Conversion, Infix::Convert(Conversion::Optional)),
        ".." | "..<" | "<.." | "<..<" => (Level::Range, Infix::Range),
        "<" => relation(Comparison::Lt),
        "<=" => relation(Comparison::Le),
        ">" => relation(Comparison::Gt),
        ">=" => relation(Comparison::Ge),
        "is" => (Level::Relation, Infix::Is),
        "==" => equality(Comparison::Eq),
        "=/=" => equality(Comparison::Ne),
        "and" => logic(Logic::And, Level::And, Level::Equality),
        "or" => logic(Logic::Or, Level::Or, Level::And),
        "xor" => logic(Logic::Xor, Level::Or, Level::And),
        "implies" => logic(Logic::Implies, Level::Implication, Level::Implication),
        "iff" => logic(Logic::Iff, Level::Implication, Level::Or),
        "??" => (
            Level::Coalesce,
            Infix::Binary(Operator::Coalesce, Level::Coalesce),
        ),
        "=" => (Level::Assignment, Infix::Assign(None)),
        "+=" => compound(Add),
        "-=" => compound(Subtract),
        "*=" => compound(Multiply),
        "/=" => compound(Divide),
        "%=" => compound(Remainder),
        "??=" => (Level::Assignment, Infix::Assign(Some(Operator::Coalesce))),
        _ => return None,
    })
}

pub(super) fn starts_expression(token: &Kind) -> bool {
    match token {
        Kind::Fixed(spelling) => matches!(
            *spelling,
            "(" | "{"
                | "#["
                | "+"
                | "-"
                | "_"
                | "not"
                | "true"
                | "false"
                | "none"
                | "if"
                | "match"
                | "loop"
                | "while"
                | "foreach"
                | "break"
                | "next"
                | "return"
        ),
        Kind::Name(_) | Kind::Integer(_) | Kind::Float(_) | Kind::StringStart | Kind::Invalid => {
            true
        }
        Kind::Text(_) | Kind::HoleStart | Kind::HoleEnd | Kind::StringEnd | Kind::End => false,
    }
}

/// Whether the token can only go on with an expression that has begun.
pub(super) fn only_continues_expression(token: &Kind) -> bool {
    !starts_expression(token) && (infix(token).is_some() || *token == Kind::Fixed("."))
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<NodeId> {
        self.operators(Level::Assignment)
    }

    fn operators(&mut self, loosest: Level) -> Parsed<NodeId> {
        let start = self.span();
        let mut left = self.operand()?;
        while let Some((level, infix)) = infix(self.peek())
            && level >= loosest
        {
            self.advance();
            let node = crate::stack::recurse(|| self.rest_of_infix(infix, left))?;
            left = self.node(start, node);
        }
        Ok(left)
    }

    fn rest_of_infix(&mut self, infix: Infix, left: NodeId) -> Parsed<Node> {
        Ok(match infix {
            Infix::Binary(operator, right) => Node::Binary(operator, left, self.operators(right)?),
            Infix::Assign(operator) => Node::Assign(operator, left, self.expression()?),
            Infix::Convert(conversion) => Node::Convert(conversion, left, self.ty()?),
            Infix::Is => Node::Is(left, self.patterns(false)?),
            Infix::Range => {
                let has_end = starts_expression(self.peek()) && !self.sees("{");
                Node::Range(
                    self.rest_of_range(left, has_end, |parser| {
                        parser.operators(Level::Conversion)
                    })?,
                )
            }
        })
    }

    /// What follows a range operator, which was the last token.
    pub(super) fn rest_of_range(
        &mut self,
        start: NodeId,
        has_end: bool,
        bound: fn(&mut Self) -> Parsed<NodeId>,
    ) -> Parsed<Range> {
        let includes_start = matches!(self.previous().kind, Kind::Fixed(".." | "..<"));
        let includes_end = matches!(self.previous().kind, Kind::Fixed(".." | "<.."));
        if !has_end && !includes_end {
            return self.expected("the end of the range");
        }
        let end = if has_end { Some(bound(self)?) } else { None };
        Ok(Range {
            start,
            end,
            includes_start,
            includes_end,
        })
    }

    pub(super) fn operand(&mut self) -> Parsed<NodeId> {
        self.nested(|parser| {
            let start = parser.span();
            let node = if parser.eat("-") {
                Node::Minus(parser.operators(Level::Unary)?)
            } else if parser.eat("+") {
                Node::Plus(parser.operators(Level::Unary)?)
            } else if parser.eat("not") {
                Node::Not(parser.operators(Level::Equality)?)
            } else {
                return parser.postfix();
            };
            Ok(parser.node(start, node))
        })
    }

    fn postfix(&mut self) -> Parsed<NodeId> {
        let start = self.span();
        let mut target = self.primary()?;
        loop {
            let node = if self.eat("(") {
                Node::Call(target, self.separated(")", Self::expression)?)
            } else if self.eat(".") {
                let name = self.name()?;
                let args = if self.eat("(") {
                    Some(self.separated(")", Self::expression)?)
                } else {
                    None
                };
                Node::Member(target, name, args)
            } else {
                return Ok(target);
            };
            target = self.node(start, node);
        }
    }

    fn primary(&mut self) -> Parsed<NodeId> {
        if self.sees_control() {
            return self.control();
        }
        let start = self.span();
        let node = match self.peek() {
            Kind::Name(name) if *self.ahead(1) == Kind::Fixed("[") => return self.new_list(name),
            Kind::Name(name) => Node::Name(name.clone()),
            Kind::Integer(value) => Node::Integer(value.clone()),
            Kind::Float(value) => Node::Float(*value),
            Kind::Fixed("true") => Node::Bool(true),
            Kind::Fixed("false") => Node::Bool(false),
            Kind::Fixed("none") => Node::None,
            Kind::Fixed("_") => Node::Underscore,
            Kind::StringStart => return self.string(),
            Kind::Fixed("break" | "next" | "return") => return self.jump(),
            Kind::Fixed("(") => return self.parenthesised(),
            Kind::Fixed("#[") => {
                self.advance();
                let items = self.separated("]", Self::expression)?;
                return Ok(self.node(start, Node::List(items)));
            }
            Kind::Fixed("fn") => return self.refuse("a lambda"),
            Kind::Fixed("^") => return self.refuse("a pointer"),
            Kind::Fixed(".." | "..<") => return self.refuse("a range with no start"),
            _ => return self.expected("an expression"),
        };
        self.advance();
        Ok(self.node(start, node))
    }

    fn parenthesised(&mut self) -> Parsed<NodeId> {
        self.advance();
        let inner = self.expression()?;
        if self.sees(",") {
            return self.refuse("a tuple");
        }
        self.expect(")").map(|()| inner)
    }

    fn new_list(&mut self, name: &str) -> Parsed<NodeId> {
        let start = self.span();
        if name.starts_with(char::is_lowercase) {
            let error = Diagnostic::error(start, format!("`{name}` cannot be followed by `[`"))
                .with_note("generics are outside the subset of Azoth that jitc runs");
            return self.fail(error.with_help(format!("an item of a list is `{name}.get(index)`")));
        } else if name != "List" {
            return self.refuse(&generic_feature(name));
        }
        let ty = self.core_type()?;
        self.expect("(")?;
        self.expect(")")?;
        Ok(self.node(start, Node::NewList(ty)))
    }

    fn string(&mut self) -> Parsed<NodeId> {
        let start = self.span();
        let mut pieces = Vec::new();
        loop {
            self.advance();
            match self.peek() {
                Kind::Text(text) => pieces.push(
                    self.tree
                        .nodes
                        .push((Node::Text(text.clone()), self.span())),
                ),
                Kind::HoleStart => {
                    self.advance();
                    pieces.push(self.expression()?);
                    if *self.peek() != Kind::HoleEnd {
                        return self.expected("the end of the interpolation");
                    }
                }
                _ => break,
            }
        }
        self.advance();
        Ok(self.node(start, Node::Interpolation(pieces)))
    }
}
