//! Changing and searching lists, and the built-in iterators. Every operand here is shared.

use super::Emitter;
use crate::lang::azoth::emit::integer::{Limits, Operations};
use crate::lang::azoth::types::{NONE, Part, SOME, Ty};
use crate::typed::prim::{Comparison, float, int, row, text};
use crate::typed::{ExprId, Place, Type, TypeId};

/// An iterator is a cell around its source and its position. These are the variants of the source.
const OVER_LIST: usize = 0;
const UP_TO: usize = 1;
const ENDLESS: usize = 2;

impl Emitter<'_> {
    /// `value` as an optional, if `is_present` holds.
    pub fn optional(self, is_present: ExprId, value: ExprId, held: TypeId) -> ExprId {
        let b = self.b;
        let union = b.intern(Type::Union(vec![TypeId::VOID, held]));
        b.branch(
            is_present,
            b.inject(union, SOME, value),
            b.inject(union, NONE, b.void()),
        )
    }

    /// A comparison of two numbers or strings, or the equality of two bools.
    pub fn compare(self, ty: Ty, order: Comparison, operands: [ExprId; 2]) -> ExprId {
        let b = self.b;
        match ty {
            Ty::Bool => b.iff(operands[0], operands[1]),
            Ty::String if order == Comparison::Eq => b.prim(text::EQ, operands),
            Ty::String => b.prim(
                int::comparison(order),
                [b.prim(text::COMPARE, operands), b.int(0)],
            ),
            Ty::Float32 | Ty::Float64 => b.prim(float::comparison(order), operands),
            _ => b.prim(int::comparison(order), operands),
        }
    }

    pub fn count(self, list: ExprId) -> ExprId {
        self.b.length(self.b.read_cell(list))
    }

    fn item(self, list: ExprId, index: ExprId) -> ExprId {
        self.b.index(self.b.read_cell(list), index)
    }

    fn item_type(self, list: ExprId) -> TypeId {
        self.b.ty(self.item(list, self.b.int(0)))
    }

    fn set_item(self, list: ExprId, index: ExprId, item: ExprId) -> ExprId {
        self.b.assign(Place::cell(list).index(index), item)
    }

    /// Replaces the row of a list. The list lets go of it meanwhile, so that it changes in place.
    pub fn change_row(self, list: ExprId, change: impl FnOnce(ExprId) -> ExprId) -> ExprId {
        let b = self.b;
        b.share(b.read_cell(list), |row| {
            let emptied = b.assign(Place::cell(list), b.row(b.ty(row), Vec::new()));
            b.seq([emptied, b.assign(Place::cell(list), change(row))])
        })
    }

    /// What `take` gives for the first or the last index, unless the list is empty.
    pub fn at_end(
        self,
        list: ExprId,
        is_last: bool,
        take: fn(Self, ExprId, ExprId) -> ExprId,
    ) -> ExprId {
        let b = self.b;
        b.share(b.plus(self.count(list), -1), |last| {
            let item = take(self, list, if is_last { last } else { b.int(0) });
            self.optional(b.not(b.is_negative(last)), item, self.item_type(list))
        })
    }

    pub fn peek(self, list: ExprId, is_last: bool) -> ExprId {
        self.at_end(list, is_last, Self::item)
    }

    pub fn remove_at(self, list: ExprId, index: ExprId) -> ExprId {
        let b = self.b;
        let mut code = Vec::new();
        let removed = b.save(self.item(list, index), self.item_type(list), &mut code);
        let last = b.save(b.plus(self.count(list), -1), TypeId::INT, &mut code);
        code.push(b.each_index(b.prim(int::SUB, [last, index]), |offset| {
            let to = b.prim(int::ADD, [index, offset]);
            self.set_item(list, to, self.item(list, b.plus(to, 1)))
        }));
        code.push(self.change_row(list, |row| b.prim(row::SLICE, [row, b.int(0), last])));
        b.after(code, removed)
    }

    pub fn insert_at(self, list: ExprId, index: ExprId, item: ExprId) -> ExprId {
        let b = self.b;
        b.share(self.count(list), |count| {
            // Reading there fails with the usual message, before anything has changed.
            let check = b.when(b.prim(int::GT, [index, count]), self.item(list, index));
            let shift = b.each_index(b.prim(int::SUB, [count, index]), |offset| {
                let to = b.prim(int::SUB, [count, offset]);
                self.set_item(list, to, self.item(list, b.plus(to, -1)))
            });
            b.seq([
                check,
                b.push(Place::cell(list), item),
                shift,
                self.set_item(list, index, item),
            ])
        })
    }

    /// The first index of an item, or -1.
    pub fn search(self, ty: Ty, list: ExprId, wanted: ExprId) -> ExprId {
        let b = self.b;
        let found = b.new_label();
        let search = b.each_index(self.count(list), |index| {
            let is_equal = self.compare(ty, Comparison::Eq, [self.item(list, index), wanted]);
            b.when(is_equal, b.leave(found, index))
        });
        b.block(found, TypeId::INT, b.seq([search, b.int(-1)]))
    }

    /// Heapsort, in one loop: the first half of its rounds build the heap, and the others empty it.
    pub fn sort(self, ty: Ty, list: ExprId) -> ExprId {
        let b = self.b;
        let mut code = Vec::new();
        let count = b.save(self.count(list), TypeId::INT, &mut code);
        let [parent, child, end] =
            ["parent", "child", "end"].map(|name| b.new_local(name, TypeId::INT));
        let item = |local| self.item(list, b.local(local));
        let is_less = |left, right| self.compare(ty, Comparison::Lt, [left, right]);
        let is_inside = |index| b.prim(int::LT, [index, b.local(end)]);
        let swap = |left, right| {
            b.share(self.item(list, left), |kept| {
                b.seq([
                    self.set_item(list, left, self.item(list, right)),
                    self.set_item(list, right, kept),
                ])
            })
        };

        let settled = b.new_label();
        let sibling = b.plus(b.local(child), 1);
        let sift_down = b.repeat(b.seq([
            b.bind(child, b.plus(b.prim(int::ADD, [b.local(parent); 2]), 1)),
            b.when(
                b.and(
                    is_inside(sibling),
                    is_less(item(child), self.item(list, sibling)),
                ),
                b.increment(child),
            ),
            b.when(
                b.not(b.and(
                    is_inside(b.local(child)),
                    is_less(item(parent), item(child)),
                )),
                b.leave(settled, b.void()),
            ),
            swap(b.local(parent), b.local(child)),
            b.assign(Place::local(parent), b.local(child)),
        ]));
        let rounds = b.each_index(b.prim(int::ADD, [count, count]), |round| {
            let take_largest = b.seq([
                b.assign(
                    Place::local(end),
                    b.prim(int::ADD, [count, b.local(parent)]),
                ),
                b.assign(Place::local(parent), b.int(0)),
                swap(b.int(0), b.local(end)),
            ]);
            b.seq([
                b.bind(end, count),
                b.bind(parent, b.plus(b.prim(int::SUB, [count, round]), -1)),
                b.when(b.is_negative(b.local(parent)), take_largest),
                b.block(settled, TypeId::VOID, sift_down),
            ])
        });
        b.after(code, rounds)
    }

    /// An iterator over a list or a range, whose items are of type `item`.
    pub fn iterate(self, ty: Ty, item: Part, source: ExprId) -> ExprId {
        let b = self.b;
        let (variant, payload, position) = match ty {
            Ty::Range(_) => (UP_TO, b.field(source, 1), b.field(source, 0)),
            Ty::EndlessRange(_) => (ENDLESS, b.void(), source),
            _ => (OVER_LIST, source, b.int(0)),
        };
        let source = b.inject(self.types.iterator_source(b, item), variant, payload);
        b.new_cell(
            self.types.held(b, Ty::Iterator(item)),
            b.tuple([source, position]),
        )
    }

    pub fn next_item(self, item: Part, iterator: ExprId) -> ExprId {
        let b = self.b;
        let held = self.types.held(b, self.types[item]);
        let source = b.field(b.read_cell(iterator), 0);
        b.share(b.field(b.read_cell(iterator), 1), |position| {
            let step = |has_more, value| {
                let advance = b.assign(Place::cell(iterator).field(1), b.plus(position, 1));
                self.optional(has_more, b.seq([advance, value]), held)
            };
            let is_below = |end| b.prim(int::LT, [position, end]);
            let list = b.payload(source, OVER_LIST);
            let of_list = step(is_below(self.count(list)), self.item(list, position));
            let Ty::Integer(ty) = self.types[item] else {
                return of_list;
            };
            let limits = Limits {
                below: false,
                above: true,
            };
            let endless = step(b.bool(true), Operations { b, ty }.checked(position, limits));
            let of_range = step(is_below(b.payload(source, UP_TO)), position);
            b.switch(b.variant(source), vec![of_list, of_range, endless])
        })
    }
}
