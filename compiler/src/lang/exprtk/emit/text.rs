//! Strings. Those of the host are compared, searched and joined where they are, by functions that
//! the runtime makes for each place.

use jitc_runtime::host::text::{self as in_place, BoundText, Operand, Source, equal};
use jitc_runtime::pattern::{bytes_match, bytes_occur_in};

use super::Emitter;
use super::home::{Home, starts_with};
use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::syntax::Search;
use crate::lang::exprtk::term::Term;
use crate::lang::exprtk::tree::{NodeId, Op};
use crate::lang::kit::Want;
use crate::stack;
use crate::typed::prim::{Comparison, int, pattern, row, text};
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
                let [start, end] = self.range(b, home, start, end);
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

    /// The start and the end of a range of a variable.
    pub(super) fn range(
        &mut self,
        b: Builder<'p>,
        home: Home,
        start: NodeId,
        end: Option<NodeId>,
    ) -> [ExprId; 2] {
        let start = self.number(start).int();
        [
            start,
            end.map_or_else(|| home.length(b), |end| self.number(end).int()),
        ]
    }

    /// The host's string that `node` is, or is a range of.
    fn bound_text(&self, node: NodeId) -> Option<BoundText> {
        match self.home(self.tree.variable_of(node)?) {
            Home::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Where an operation finds `node`. What must be computed for that is added to `words`, whose
    /// positions in the call count from 1.
    /// `may_change` says that an operand has effects, so that a host's string is copied in its turn.
    fn operand(&mut self, node: NodeId, may_change: bool, words: &mut Vec<ExprId>) -> Operand {
        let tree = self.tree;
        let mut range = None;
        let source = match (&tree[node].op, self.bound_text(node)) {
            (Op::Literal(bytes), _) => Source::Literal(bytes.clone()),
            (op, Some(text)) if !may_change => {
                if let Op::Slice { start, end, .. } = *op {
                    range = Some(words.len() + 1);
                    words.extend(self.range(self.at(node), Home::Text(text), start, end));
                }
                Source::Bound(text)
            }
            _ => {
                words.push(self.text(node));
                Source::Word(words.len())
            }
        };
        Operand { source, range }
    }

    fn has_bound_text(&self, sides: [NodeId; 2]) -> bool {
        sides.iter().any(|&side| self.bound_text(side).is_some())
    }

    fn test_in_place(
        &mut self,
        b: Builder<'p>,
        sides: [NodeId; 2],
        test: impl Fn(&[u8], &[u8]) -> jitc_runtime::Result<bool> + Send + Sync + 'static,
    ) -> ExprId {
        let may_change = self.tree.any_has_effects(&sides);
        let mut words = Vec::new();
        let operands = sides.map(|side| self.operand(side, may_change, &mut words));
        let function = self.add_function(in_place::test(operands, words.len(), test));
        b.call_host(function, words, TypeId::BOOL)
    }

    fn equal_in_place(&mut self, b: Builder<'p>, sides: [NodeId; 2]) -> ExprId {
        let length = |side: NodeId| match (&self.tree[side].op, self.home_of(side)) {
            (Op::Literal(bytes), _) => Some(b.int(bytes.len() as i64)),
            (_, Some(home @ Home::Text(text))) => text.view.map(|_| home.length(b)),
            _ => None,
        };
        let lengths = length(sides[0]).zip(length(sides[1]));
        let in_one_word =
            |text: NodeId, literal: NodeId| match (self.home_of(text), &self.tree[literal].op) {
                (Some(Home::Text(text)), Op::Literal(bytes)) => starts_with(b, text, bytes),
                _ => None,
            };
        let is_equal = in_one_word(sides[0], sides[1])
            .or_else(|| in_one_word(sides[1], sides[0]))
            .unwrap_or_else(|| self.test_in_place(b, sides, |left, right| Ok(equal(left, right))));
        // Most strings that differ do so in length, and that takes no call to tell.
        lengths.map_or(is_equal, |(left, right)| {
            b.and(b.prim(int::EQ, [left, right]), is_equal)
        })
    }

    pub(super) fn compare_texts(
        &mut self,
        b: Builder<'p>,
        comparison: Comparison,
        sides: [NodeId; 2],
    ) -> ExprId {
        if !self.has_bound_text(sides) {
            return compare(b, comparison, self.text(sides[0]), self.text(sides[1]));
        }
        match comparison {
            Comparison::Eq => self.equal_in_place(b, sides),
            Comparison::Ne => b.not(self.equal_in_place(b, sides)),
            _ => self.test_in_place(b, sides, move |left, right| {
                Ok(comparison.holds(in_place::compare(left, right) as i8, 0))
            }),
        }
    }

    pub(super) fn search(&mut self, b: Builder<'p>, search: Search, sides: [NodeId; 2]) -> ExprId {
        let ignores_case = matches!(search, Search::LikeInAnyCase);
        match (search, self.has_bound_text(sides)) {
            (Search::In, true) => self.test_in_place(b, sides, bytes_occur_in),
            (Search::In, false) => b.prim(pattern::OCCURS_IN, sides.map(|side| self.text(side))),
            (_, true) => self.test_in_place(b, sides, move |text, pattern| {
                bytes_match(text, pattern, ignores_case)
            }),
            (_, false) => {
                let [text, pattern] = sides.map(|side| self.text(side));
                b.prim(pattern::MATCHES, [text, pattern, b.bool(ignores_case)])
            }
        }
    }

    /// Assigns or appends `value` to a string of the host's.
    pub(super) fn store_text(
        &mut self,
        b: Builder<'p>,
        target: BoundText,
        appends: bool,
        value: NodeId,
    ) -> ExprId {
        let tree = self.tree;
        // Each branch stores for itself, so that a literal need not become a string.
        if let Op::If {
            condition,
            then,
            otherwise,
        } = tree[value].op
            && [then, otherwise].map(|branch| tree[branch].kind) == [Kind::Text; 2]
        {
            let condition = self.number(condition).truth();
            let store = |branch| stack::recurse(|| self.store_text(b, target, appends, branch));
            let [then, otherwise] = [then, otherwise].map(store);
            return b.branch(condition, then, otherwise);
        }
        let mut words = Vec::new();
        let mut pieces = Vec::new();
        let mut pending = vec![value];
        while let Some(node) = pending.pop() {
            match tree[node].op {
                Op::Concat(left, right) => pending.extend([right, left]),
                _ => pieces.push(self.operand(node, tree[value].has_effects, &mut words)),
            }
        }
        let function = self.add_function(in_place::store(target, appends, pieces, words.len()));
        b.call_host(function, words, TypeId::VOID)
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
