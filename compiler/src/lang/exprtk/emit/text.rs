//! Strings.

use super::{Emitter, Want};
use crate::lang::exprtk::lexer::Search;
use crate::lang::exprtk::term::Term;
use crate::lang::exprtk::tree::{NodeId, Op, Storage};
use crate::stack;
use crate::typed::prim::{Comparison, int, pattern, row, text};
use crate::typed::{Builder, ExprId, TypeId};

impl<'p> Emitter<'_, 'p> {
    pub(super) fn text(&mut self, node: NodeId) -> ExprId {
        let tree = self.tree;
        let b = self.at(node);
        stack::recurse(|| match tree[node].op {
            Op::Literal(ref bytes) => b.text(bytes),
            Op::Variable(storage) => storage.read(b),
            Op::Concat(left, right) => b.concat([self.text(left), self.text(right)]),
            Op::Slice {
                text,
                start,
                end: Some(end),
            } => b.prim(
                row::SLICE,
                [
                    self.text(text),
                    self.number(start).int(),
                    self.number(end).int(),
                ],
            ),
            Op::Slice {
                text,
                start,
                end: None,
            } => {
                let mut before = Vec::new();
                let whole = self.text(text);
                let whole = Storage::temporary(b, whole, TypeId::TEXT, &mut before).read(b);
                before.push(b.prim(
                    row::SLICE,
                    [whole, self.number(start).int(), b.length(whole)],
                ));
                b.seq(before)
            }
            Op::Assign { .. } | Op::Declare(_) => self.change(node, Want::Whole),
            Op::Host(function, ref arguments) => self.host_call(function, arguments, b),
            _ => self.control(node, Want::Whole),
        })
    }

    pub(super) fn text_in_range(&mut self, operands: &[NodeId], b: Builder<'p>) -> Term<'p> {
        let mut before = Vec::new();
        let [low, middle, high] = std::array::from_fn(|nth| {
            Storage::temporary(b, self.text(operands[nth]), TypeId::TEXT, &mut before).read(b)
        });
        let within = b.and(
            compare(b, Comparison::Le, low, middle),
            compare(b, Comparison::Le, middle, high),
        );
        Term::of(b, within).after(before)
    }
}

pub fn compare(b: Builder<'_>, comparison: Comparison, left: ExprId, right: ExprId) -> ExprId {
    b.prim(
        int::comparison(comparison),
        [b.prim(text::COMPARE, [left, right]), b.int(0)],
    )
}

pub fn search(b: Builder<'_>, search: Search, left: ExprId, right: ExprId) -> ExprId {
    match search {
        Search::In => b.prim(pattern::OCCURS_IN, [left, right]),
        Search::Like => b.prim(pattern::MATCHES, [left, right, b.bool(false)]),
        Search::LikeInAnyCase => b.prim(pattern::MATCHES, [left, right, b.bool(true)]),
    }
}
