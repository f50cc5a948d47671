//! Parses operators, by precedence climbing, and their operands.

use super::declaration::generic_feature;
use super::parser::Parser;
use super::token::Kind;
use super::{Arithmetic, Conversion, Logic, Node, NodeId, Operator, Range};
use crate::diagnostic::Diagnostic;
use crate::lang::kit::{Parse, Parsed};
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

fn infix(token: Kind) -> Option<(Level, Infix)> {
    use Arithmetic::*;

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
    Some(match token {
        Kind::Caret => arithmetic(Power, Level::Power, Level::Power),
        Kind::Star => arithmetic(Multiply, Level::Product, Level::Power),
        Kind::Slash => arithmetic(Divide, Level::Product, Level::Power),
        Kind::Percent => arithmetic(Remainder, Level::Product, Level::Power),
        Kind::Plus => arithmetic(Add, Level::Sum, Level::Product),
        Kind::Minus => arithmetic(Subtract, Level::Sum, Level::Product),
        Kind::As => (Level::Conversion, Infix::Convert(Conversion::Safe)),
        Kind::AsAborting => (Level::Conversion, Infix::Convert(Conversion::Aborting)),
        Kind::AsOptional => (Level::Conversion, Infix::Convert(Conversion::Optional)),
        _ if is_range(token) => (Level::Range, Infix::Range),
        Kind::Less => relation(Comparison::Lt),
        Kind::AtMost => relation(Comparison::Le),
        Kind::Greater => relation(Comparison::Gt),
        Kind::AtLeast => relation(Comparison::Ge),

        Kind::Equal => equality(Comparison::Eq),
        Kind::NotEqual => equality(Comparison::Ne),
        Kind::Identical | Kind::NotIdentical => {
            let is_negated = token == Kind::NotIdentical;
            (
                Level::Equality,
                Infix::Binary(Operator::Identity { is_negated }, Level::Relation),
            )
        }
        Kind::And => logic(Logic::And, Level::And, Level::Equality),
        Kind::Or => logic(Logic::Or, Level::Or, Level::And),
        Kind::Xor => logic(Logic::Xor, Level::Or, Level::And),
        Kind::Implies => logic(Logic::Implies, Level::Implication, Level::Implication),
        Kind::Iff => logic(Logic::Iff, Level::Implication, Level::Or),
        Kind::Coalesce => (
            Level::Coalesce,
            Infix::Binary(Operator::Coalesce, Level::Coalesce),
        ),
        Kind::Assign => (Level::Assignment, Infix::Assign(None)),
        Kind::PlusAssign => compound(Add),
        Kind::MinusAssign => compound(Subtract),
        Kind::StarAssign => compound(Multiply),
        Kind::SlashAssign => compound(Divide),
        Kind::PercentAssign => compound(Remainder),
        Kind::CoalesceAssign => (Level::Assignment, Infix::Assign(Some(Operator::Coalesce))),
        _ => return None,
    })
}

pub(super) fn is_range(token: Kind) -> bool {
    matches!(
        token,
        Kind::Range | Kind::RangeBelow | Kind::RangeAbove | Kind::RangeBetween
    )
}

pub(super) fn starts_expression(token: Kind) -> bool {
    use Kind::*;
    let starts_operand = matches!(
        token,
        Open | OpenList | Plus | Minus | Not | Dot | Move | Freeze | Invalid
    );
    let is_atom = matches!(
        token,
        Name(_) | Integer(_) | Float(_) | StringStart | True | False | None | Underscore
    );
    let starts_control = matches!(
        token,
        OpenBrace | If | Match | Loop | While | Foreach | Break | Next | Return
    );
    starts_operand || is_atom || starts_control
}

/// Whether the token can only go on with an expression that has begun. After a name, a dot does.
pub(super) fn only_continues_expression(token: Kind) -> bool {
    !starts_expression(token) && infix(token).is_some() || token == Kind::Dot
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<NodeId> {
        self.operators(Level::Assignment)
    }

    /// Whether the token at `distance` is the operator `is`, where a name could stand as well.
    pub(super) fn sees_is(&self, distance: usize) -> bool {
        let after = self.ahead(distance + 1);
        self.word(distance) == Some("is")
            && (starts_expression(after) || matches!(after, Kind::Let | Kind::Var))
    }

    /// The operator after an operand. Azoth does not reserve `is`, so that comes as a name.
    fn operator(&self) -> Option<(Level, Infix)> {
        match self.word(0) {
            Some("is") => Some((Level::Relation, Infix::Is)),
            _ => infix(self.peek()),
        }
    }

    fn operators(&mut self, loosest: Level) -> Parsed<NodeId> {
        let start = self.span();
        let mut left = self.operand()?;
        while let Some((level, infix)) = self.operator()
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
                let has_end = starts_expression(self.peek())
                    && !self.sees(Kind::OpenBrace)
                    && !self.sees_is(0);
                let bound = |parser: &mut Self| parser.operators(Level::Conversion);
                Node::Range(self.rest_of_range(left, has_end, bound)?)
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
        let includes_start = matches!(self.previous().kind, Kind::Range | Kind::RangeBelow);
        let includes_end = matches!(self.previous().kind, Kind::Range | Kind::RangeAbove);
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
            let node = if parser.eat(Kind::Minus) {
                Node::Minus(parser.operators(Level::Unary)?)
            } else if parser.eat(Kind::Plus) {
                Node::Plus(parser.operators(Level::Unary)?)
            } else if parser.eat(Kind::Not) {
                Node::Not(parser.operators(Level::Equality)?)
            } else if parser.eat(Kind::Move) || parser.eat(Kind::Freeze) {
                return parser.operand();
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
            let node = if self.eat(Kind::Open) {
                Node::Call(target, self.list(Kind::Close, Self::expression)?)
            } else if self.eat(Kind::Dot) {
                let name = self.name()?;
                let args = self.after(Kind::Open, |parser| {
                    parser.list(Kind::Close, Self::expression)
                })?;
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
        let lexed = self.lexed;
        let node = match self.peek() {
            Kind::Name(id) if self.ahead(1) == Kind::OpenSquare => {
                return self.new_list(&lexed.texts[id]);
            }
            Kind::Name(id) => Node::Name(lexed.texts[id].clone()),
            Kind::Integer(id) => Node::Integer(lexed.integers[id].clone()),
            Kind::Float(value) => Node::Float(value),
            Kind::True => Node::Bool(true),
            Kind::False => Node::Bool(false),
            Kind::None => Node::None,
            Kind::Underscore => Node::Underscore,
            Kind::Dot => return Ok(self.tree.nodes.push((Node::ImplicitSelf, start))),
            Kind::StringStart => return self.string(),
            Kind::Break | Kind::Next | Kind::Return => return self.jump(),
            Kind::Open => return self.parenthesised(),
            Kind::OpenList => {
                self.advance();
                let items = self.list(Kind::CloseSquare, Self::expression)?;
                return Ok(self.node(start, Node::List(items)));
            }
            Kind::Fn => return self.refuse("a lambda"),
            Kind::Caret => return self.refuse("a pointer"),
            Kind::Range | Kind::RangeBelow => return self.refuse("a range with no start"),
            _ => return self.expected("an expression"),
        };
        self.advance();
        Ok(self.node(start, node))
    }

    fn parenthesised(&mut self) -> Parsed<NodeId> {
        let opener = self.advance();
        let inner = self.expression()?;
        if self.sees(Kind::Comma) {
            return self.refuse("a tuple");
        }
        self.close(Kind::Close, opener)?;
        Ok(inner)
    }

    fn new_list(&mut self, name: &str) -> Parsed<NodeId> {
        let start = self.span();
        if name.starts_with(char::is_lowercase) {
            let error = Diagnostic::error(start, format!("`{name}` cannot be followed by `[`"))
                .with_note("generics are outside the subset of Azoth that jitc runs");
            return Err(error
                .with_help(format!("an item of a list is `{name}.get(index)`"))
                .into());
        } else if name != "List" {
            return self.refuse(&generic_feature(name));
        }
        let ty = self.core_type()?;
        self.expect(Kind::Open)?;
        self.expect(Kind::Close)?;
        Ok(self.node(start, Node::NewList(ty)))
    }

    fn string(&mut self) -> Parsed<NodeId> {
        let start = self.span();
        let mut pieces = Vec::new();
        loop {
            self.advance();
            match self.peek() {
                Kind::Text(id) => {
                    let text = Node::Text(self.lexed.texts[id].clone());
                    pieces.push(self.tree.nodes.push((text, self.span())));
                }
                Kind::HoleStart => {
                    self.advance();
                    pieces.push(self.expression()?);
                    if !self.sees(Kind::HoleEnd) {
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
