//! Strings.

use super::Emitter;
use super::home::Home;
use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::syntax::Search;
use crate::lang::exprtk::term::Term;
use crate::lang::kit::Want;

use crate::lang::exprtk::tree::{NodeId, Op};
use crate::stack;
use crate::typed::prim::{Comparison, host, int, pattern, row, text};
use crate::typed::{Builder, ExprId, TypeId};

impl<'p> Emitter<'_, 'p> {
    pub(super) fn text(&mut self, node: NodeId) -> ExprId {
        let tree = self.tree;
        let b = self.at(node);
        stack::recurse(|| match tree[node].op {
            Op::Literal(ref bytes) => b.text(bytes),
            Op::Variable(variable) => self.home(variable).read(b),
            Op::Generic(ref call) => self.generic_call(call, Kind::Text, b),
            Op::Concat(left, right) => b.concat([self.text(left), self.text(right)]),
            // Only the part of a host's string is copied.
            Op::Slice { text, start, end }
                if let Some(home @ Home::Text(_)) = self.home_of(text)
                    && !tree[node].has_effects =>
            {
                let start = self.number(start).int();
                let end = end.map_or_else(|| home.length(b), |end| self.number(end).int());
                home.slice(b, start, end)
            }
            Op::Slice { text, start, end } => b.share(self.text(text), |whole| {
                let start = self.number(start).int();
                let end = end.map_or_else(|| b.length(whole), |end| self.number(end).int());
                b.prim(row::SLICE, [whole, start, end])
            }),
            Op::Assign { .. } | Op::Declare(_) => self.change(node, Want::Value),
            Op::Host(function, ref arguments) => self.host_call(function, arguments, b),
            _ => self.control(node, Want::Value),
        })
    }

    /// A host's string is compared where it is.
    pub(super) fn compare_texts(
        &mut self,
        b: Builder<'p>,
        comparison: Comparison,
        sides: [NodeId; 2],
    ) -> ExprId {
        let (comparison, text, other) = match sides.map(|side| self.home_of(side)) {
            [Some(Home::Text(text)), _] if !self.tree[sides[1]].has_effects => {
                (comparison, text, sides[1])
            }
            [_, Some(Home::Text(text))] => (comparison.swapped(), text, sides[0]),
            _ => return compare(b, comparison, self.text(sides[0]), self.text(sides[1])),
        };
        let sign = b.prim(host::COMPARE_TEXT, [b.int(text), self.text(other)]);
        b.prim(int::comparison(comparison), [sign, b.int(0)])
    }

    pub(super) fn text_in_range(&mut self, operands: &[NodeId], b: Builder<'p>) -> Term<'p> {
        let mut before = Vec::new();
        let [low, middle, high] =
            std::array::from_fn(|nth| b.save(self.text(operands[nth]), TypeId::TEXT, &mut before));
        let within = b.and(
            compare(b, Comparison::Le, low, middle),
            compare(b, Comparison::Le, middle, high),
        );
        Term::of(b, within).after(before)
    }
}

fn compare(b: Builder<'_>, comparison: Comparison, left: ExprId, right: ExprId) -> ExprId {
    let sign = b.prim(text::COMPARE, [left, right]);
    b.prim(int::comparison(comparison), [sign, b.int(0)])
}

pub fn search(b: Builder<'_>, search: Search, left: ExprId, right: ExprId) -> ExprId {
    match search {
        Search::In => b.prim(pattern::OCCURS_IN, [left, right]),
        Search::Like => b.prim(pattern::MATCHES, [left, right, b.bool(false)]),
        Search::LikeInAnyCase => b.prim(pattern::MATCHES, [left, right, b.bool(true)]),
    }
}
