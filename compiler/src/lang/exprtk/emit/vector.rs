//! Whole-vector expressions.
//!
//! Such an expression becomes the code for one element, and statements that run once before the
//! loop to evaluate its scalar operands. Whatever consumes it supplies the loop, so nested
//! operations fuse, and no intermediate vector exists.

use jitc_runtime::vector::reduce::BLOCK;
use smallvec::SmallVec;

use super::{Emitter, Want};
use crate::lang::exprtk::library::formula::{Formula, Reduction};
use crate::lang::exprtk::term::Term;
use crate::lang::exprtk::tree::{Kind, NodeId, Op, Storage};
use crate::stack;
use crate::typed::prim::{int, row, vector};
use crate::typed::{Builder, Collected, ExprId, LocalId, TypeId};

/// The length of a vector. Its code may be used repeatedly.
#[derive(Clone, Copy)]
pub enum Length {
    Fixed(usize),
    Free(ExprId),
}

impl Length {
    pub fn of(b: Builder<'_>, vector: Storage, fixed: Option<usize>) -> Length {
        fixed.map_or_else(|| Length::Free(b.length(vector.read(b))), Length::Fixed)
    }

    fn int(self, b: Builder<'_>) -> ExprId {
        match self {
            Length::Fixed(length) => b.int(length as i64),
            Length::Free(length) => length,
        }
    }

    pub fn term(self, b: Builder<'_>) -> Term<'_> {
        match self {
            Length::Fixed(length) => Term::constant(b, length as f64),
            Length::Free(length) => Term::of(b, b.prim(int::TO_FLOAT, [length])),
        }
    }

    pub fn shorter(self, other: Length, b: Builder<'_>, before: &mut Vec<ExprId>) -> Length {
        if let (Length::Fixed(ours), Length::Fixed(theirs)) = (self, other) {
            return Length::Fixed(ours.min(theirs));
        }
        let ours = self.int(b);
        let theirs = other.int(b);
        let least = b.branch(b.prim(int::LT, [theirs, ours]), theirs, ours);
        Length::Free(Storage::temporary(b, least, TypeId::INT, before).read(b))
    }
}

/// A counted loop, whose body is given the index.
pub fn each_index(b: Builder<'_>, count: Length, body: impl FnOnce(ExprId) -> ExprId) -> ExprId {
    let index = b.new_local("", TypeId::INT);
    b.count(index, count.int(b), body(b.local(index)))
}

/// A loop that is being fused.
struct Pass<'p> {
    b: Builder<'p>,
    index: LocalId,
    /// What must run first.
    before: Vec<ExprId>,
    /// The length of the shortest vector so far.
    length: Option<Length>,
}

impl<'p> Pass<'p> {
    fn new(b: Builder<'p>) -> Self {
        Pass {
            b,
            index: b.new_local("", TypeId::INT),
            before: Vec::new(),
            length: None,
        }
    }

    /// The current element of a vector, to which the loop is thereby limited.
    fn read(&mut self, vector: Storage, length: Length) -> Term<'p> {
        let b = self.b;
        self.length = Some(
            self.length
                .map_or(length, |so_far| so_far.shorter(length, b, &mut self.before)),
        );
        Term::of(b, b.index(vector.read(b), b.local(self.index)))
    }

    fn length(&self) -> Length {
        self.length
            .expect("internal error: a vector expression reads no vector")
    }

    fn then(self, last: ExprId) -> ExprId {
        self.b.seq(self.before.into_iter().chain([last]))
    }
}

impl<'p> Emitter<'_, 'p> {
    /// The current element of `node`, or its one value if it is a number. If what is evaluated
    /// after it may change variables, it is `threatened`, and keeps the value that it has now.
    fn fuse(&mut self, node: NodeId, pass: &mut Pass<'p>, threatened: bool) -> Term<'p> {
        let tree = self.tree;
        let b = self.at(node);
        stack::recurse(|| match (&tree[node].op, tree[node].kind) {
            (Op::Apply(formula, operands), Kind::Vector(_)) => {
                let fused = |(nth, &operand): (usize, &NodeId)| {
                    self.fuse(
                        operand,
                        pass,
                        threatened || tree.any_acts(&operands[nth + 1..]),
                    )
                };
                formula.apply(
                    &mut operands
                        .iter()
                        .enumerate()
                        .map(fused)
                        .collect::<SmallVec<[_; 2]>>(),
                    false,
                )
            }
            (Op::Sequence(statements), Kind::Vector(_)) if let [only] = statements[..] => {
                self.fuse(only, pass, threatened)
            }
            (_, Kind::Vector(fixed)) => {
                let mut vector = self.stored(node, &mut pass.before);
                if threatened {
                    vector =
                        Storage::temporary(b, vector.read(b), TypeId::FLOATS, &mut pass.before);
                }
                pass.read(vector, Length::of(b, vector, fixed))
            }
            _ => self.number(node).saved(&mut pass.before),
        })
    }

    /// A variable that holds a vector or string once `before` has run: the script's own if `node`
    /// names or assigns to one, and otherwise a temporary.
    pub(super) fn stored(&mut self, node: NodeId, before: &mut Vec<ExprId>) -> Storage {
        match self.tree[node].op {
            Op::Variable(storage) => storage,
            Op::Assign { target, .. }
                if matches!(self.tree[target].op, Op::Variable(_))
                    && self.tree[target].kind == self.tree[node].kind =>
            {
                self.changed_variable(node, before)
            }
            _ => Storage::temporary(
                self.at(node),
                self.emit(node, Want::Whole),
                self.tree[node].kind.ty(),
                before,
            ),
        }
    }

    /// A vector as a row.
    pub(super) fn row(&mut self, node: NodeId) -> ExprId {
        let tree = self.tree;
        let b = self.at(node);
        stack::recurse(|| match tree[node].op {
            Op::Variable(storage) => storage.read(b),
            Op::Apply(..) => {
                let mut pass = Pass::new(b);
                let element = self.fuse(node, &mut pass, false).float();
                let row = b.collect(
                    TypeId::FLOATS,
                    pass.index,
                    pass.length().int(b),
                    element,
                    Collected::FirstToLast,
                );
                pass.then(row)
            }
            Op::Assign { target, .. } => {
                let row = self.change(node, Want::Whole);
                let covered = tree[node]
                    .kind
                    .length()
                    .filter(|_| tree[node].kind != tree[target].kind);
                covered.map_or(row, |length| {
                    b.prim(row::SLICE, [row, b.int(0), b.int(length as i64)])
                })
            }
            Op::Swap(left, right) => {
                let mut before = vec![self.effect(node)];
                let [left, right] = [left, right].map(|side| self.row(side));
                let swapped = Length::Free(b.length(left)).shorter(
                    Length::Free(b.length(right)),
                    b,
                    &mut before,
                );
                b.seq(
                    before
                        .into_iter()
                        .chain([b.prim(row::SLICE, [left, b.int(0), swapped.int(b)])]),
                )
            }
            Op::Host(function, ref arguments) => self.host_call(function, arguments, b),
            _ => self.control(node, Want::Whole),
        })
    }

    /// An element of a vector, or its first. No other is computed.
    pub(super) fn element(
        &mut self,
        vector: NodeId,
        index: Option<NodeId>,
        b: Builder<'p>,
    ) -> Term<'p> {
        let acts = index.is_some_and(|index| self.tree[index].acts);
        let position = |emitter: &mut Self| {
            index.map_or_else(|| b.int(0), |index| emitter.number(index).int())
        };
        if let Op::Variable(vector) = self.tree[vector].op {
            let (position, read) = (position(self), |position| b.index(vector.read(b), position));
            return Term::of(
                b,
                if acts {
                    b.with(position, |position| read(b.local(position)))
                } else {
                    read(position)
                },
            );
        }
        let mut pass = Pass::new(b);
        let element = self.fuse(vector, &mut pass, acts);
        pass.before.push(b.bind(pass.index, position(self)));
        element.after(pass.before)
    }

    /// Assigns to each element of a vector, in place.
    pub(super) fn assign_vector(
        &mut self,
        target @ (storage, fixed): (Storage, Option<usize>),
        operator: Option<&Formula>,
        value: NodeId,
        b: Builder<'p>,
    ) -> ExprId {
        if let (
            &Op::If {
                condition,
                then,
                otherwise,
            },
            Kind::Vector(_),
        ) = (&self.tree[value].op, self.tree[value].kind)
        {
            let condition = self.number(condition).truth();
            let assign =
                |branch| stack::recurse(|| self.assign_vector(target, operator, branch, b));
            let [then, otherwise] = [then, otherwise].map(assign);
            return b.branch(condition, then, otherwise);
        }
        let mut pass = Pass::new(b);
        let operand = self.fuse(value, &mut pass, false);
        let old = pass.read(storage, Length::of(b, storage, fixed));
        let new = operator.map_or(operand, |operator| {
            operator.apply(&mut [old, operand], false)
        });
        let store = b.assign(storage.place().index(b.local(pass.index)), new.float());
        let each = b.count(pass.index, pass.length().int(b), store);
        pass.then(each)
    }

    /// The runtime reduces rows, so an expression is handed to it a block at a time.
    pub(super) fn reduce(
        &mut self,
        reduction: Reduction,
        node: NodeId,
        b: Builder<'p>,
    ) -> Term<'p> {
        let (prim, neutral) = match reduction {
            Reduction::Sum | Reduction::Mean => (vector::SUM, Some(0.0)),
            Reduction::Product => (vector::PRODUCT, Some(1.0)),
            Reduction::Least => (vector::LEAST, None),
            Reduction::Greatest => (vector::GREATEST, None),
        };
        let start =
            |row| neutral.map_or_else(|| b.index(row, b.int(0)), |neutral| b.float(neutral));
        let mut pass = Pass::new(b);
        let fixed = self.tree[node].kind.length();
        let short = fixed.is_some_and(|length| length <= BLOCK);
        let (total, length) =
            if short || !matches!(self.tree[node].op, Op::Apply(..) | Op::Sequence(_)) {
                let vector = self.stored(node, &mut pass.before);
                (
                    b.prim(prim, [vector.read(b), start(vector.read(b))]),
                    Length::of(b, vector, fixed),
                )
            } else {
                let element = self.fuse(node, &mut pass, false).float();
                let total = Storage::temporary(b, b.float(0.0), TypeId::FLOAT, &mut pass.before);
                let blocks = each_block(&pass, element, |block, is_first| {
                    b.assign(
                        total.place(),
                        b.prim(
                            prim,
                            [block, b.branch(is_first, start(block), total.read(b))],
                        ),
                    )
                });
                pass.before.push(blocks);
                (total.read(b), pass.length())
            };
        let total = Term::of(b, total);
        if reduction == Reduction::Mean {
            total / length.term(b)
        } else {
            total
        }
        .after(pass.before)
    }
}

/// Gives `consume` each block of a pass's elements as a row, and whether it is the first. There is
/// always a first, even if it is empty.
fn each_block(
    pass: &Pass<'_>,
    element: ExprId,
    consume: impl FnOnce(ExprId, ExprId) -> ExprId,
) -> ExprId {
    let b = pass.b;
    let length = pass.length().int(pass.b);
    let size = b.int(BLOCK as i64);
    let count = b.prim(int::ADD, [b.prim(int::DIV_FLOOR, [length, size]), b.int(1)]);
    each_index(b, Length::Free(count), |nth| {
        let mut before = Vec::new();
        let start =
            Storage::temporary(b, b.prim(int::MUL, [nth, size]), TypeId::INT, &mut before).read(b);
        let count = Length::Free(b.prim(int::SUB, [length, start])).shorter(
            Length::Fixed(BLOCK),
            b,
            &mut before,
        );
        let offset = b.new_local("", TypeId::INT);
        let element = b.seq([
            b.bind(pass.index, b.prim(int::ADD, [start, b.local(offset)])),
            element,
        ]);
        let block = b.collect(
            TypeId::FLOATS,
            offset,
            count.int(b),
            element,
            Collected::FirstToLast,
        );
        let block = Storage::temporary(b, block, TypeId::FLOATS, &mut before).read(b);
        b.seq(
            before
                .into_iter()
                .chain([consume(block, b.prim(int::EQ, [nth, b.int(0)]))]),
        )
    })
}
