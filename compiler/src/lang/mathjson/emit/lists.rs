//! Making, reading and changing lists. `Nothing` is never an element.

use super::compare::Equality;
use super::{Emitter, Value};
use crate::lang::mathjson::operator::{Edit, Op};
use crate::lang::mathjson::ty::Ty;
use crate::typed::prim::{int, row};
use crate::typed::{ExprId, LocalId, Place, TypeId};

/// A list that is being built.
#[derive(Clone, Copy)]
pub struct Growing {
    ty: Ty,
    local: LocalId,
}

impl Emitter<'_> {
    /// A list that starts empty, and to which `fill` pushes values of type `pushed`.
    pub(super) fn build_list(
        &mut self,
        pushed: Ty,
        fill: impl FnOnce(&mut Self, Growing) -> ExprId,
    ) -> Value {
        let b = self.b;
        let ty = pushed.without(Ty::NOTHING).list();
        let row = self.held(ty);
        let local = b.new_local("list", row);
        ty.with(b.seq([
            b.bind(local, b.row(row, Vec::new())),
            fill(self, Growing { ty, local }),
            b.local(local),
        ]))
    }

    pub(super) fn push(&mut self, list: Growing, value: Value) -> ExprId {
        self.push_at(Place::local(list.local), list.ty, value)
    }

    fn push_at(&mut self, place: Place, list: Ty, value: Value) -> ExprId {
        self.unless_nothing(value, |this, value| {
            this.b.push(place, this.widen(value, list.element()))
        })
    }

    pub(super) fn list(&mut self, elements: &[Value]) -> Value {
        let b = self.b;
        let all = elements
            .iter()
            .fold(Ty::NEVER, |ty, element| ty | element.ty);
        if all.may_be(Ty::NOTHING) {
            return self.build_list(all, |this, list| {
                b.seq(elements.iter().map(|&element| this.push(list, element)))
            });
        }
        let ty = all.list();
        let elements = elements
            .iter()
            .map(|&element| self.widen(element, ty.element()))
            .collect();
        ty.with(b.row(self.held(ty), elements))
    }

    /// The list of some shared values, each once.
    pub(super) fn set(&mut self, members: &[Value]) -> Value {
        let b = self.b;
        let all = self.list(members);
        self.share([all], |this, [all]| {
            this.build_list(all.ty.element(), |this, set| {
                let outer = this.iterate_list(all);
                let inner = this.iterate_list(set.ty.with(b.local(set.local)));
                let known = b.new_label();
                let is_known = this.equal(Equality::Same, outer.element, inner.element);
                let search = inner.run(b, b.when(is_known, b.leave(known, b.void())));
                let round = b.seq([search, this.push(set, outer.element)]);
                outer.run(b, b.block(known, TypeId::VOID, round))
            })
        })
    }

    /// Runs `found` on the index from 0 of a position in a shared list, or else gives `missing`.
    fn locate(
        &mut self,
        list: Value,
        position: Value,
        missing: Value,
        found: impl FnOnce(&mut Self, ExprId) -> Value,
    ) -> Value {
        let b = self.b;
        let position = match position.ty {
            // NaN, and all that is held as another integer beside it, is far out of range as it is.
            Ty::INT_OR_NAN => Ty::INT.with(position.code),
            _ => self.whole_or(position, |this, _| this.integer(0)),
        };
        self.share([position], |this, [position]| {
            let position = position.code;
            let length = b.length(list.code);
            let from_start = b.prim(int::SUB, [position, b.int(1)]);
            let from_end = b.prim(int::ADD, [length, position]);
            let index = Ty::INT.with(match b.int_literal(position) {
                Some(..0) => from_end,
                Some(_) => from_start,
                None => b.branch(b.is_negative(position), b.seldom(from_end), from_start),
            });
            this.share([index], |this, [index]| {
                let is_inside = b.and(
                    b.prim(int::GE, [index.code, b.int(0)]),
                    b.prim(int::LT, [index.code, length]),
                );
                let found = found(this, index.code);
                this.either(is_inside, found, this.seldom(missing))
            })
        })
    }

    /// Runs `found` on the element at a position in a list, or else gives `missing`.
    pub(super) fn lookup(
        &mut self,
        list: Value,
        position: Value,
        missing: Value,
        found: impl FnOnce(&mut Self, Value) -> Value,
    ) -> Value {
        let list = self.as_list(list);
        self.share([list], |this, [list]| {
            this.locate(list, position, missing, |this, index| {
                found(this, this.element(list, index))
            })
        })
    }

    pub(super) fn at(&mut self, list: Value, positions: &[Value]) -> Value {
        let [position, deeper @ ..] = positions else {
            return list;
        };
        let descend = |this: &mut Self, element| crate::stack::recurse(|| this.at(element, deeper));
        if !position.ty.may_be(Ty::LIST) || !deeper.is_empty() {
            let missing = self.missing_among(positions.iter().fold(list.ty, |ty, _| ty.element()));
            return self.lookup(list, *position, missing, descend);
        }
        let single = self.assume(*position, position.ty.without(Ty::LIST));
        let single = self.share([single], |this, [single]| this.at(list, &[single]));
        let several = [self.as_list(list), self.assume(*position, Ty::LIST)];
        let several = self.share(several, |this, [list, positions]| {
            this.gather(list, positions)
        });
        self.either(self.is(*position, Ty::LIST), several, single)
    }

    /// What `At` gives out of range, for a list with these elements. They may be integers yet.
    fn missing_among(&mut self, elements: Ty) -> Value {
        if elements == Ty::NEVER && self.inference.should_wait() {
            return self.unreachable();
        }
        self.nan_beside(elements)
    }

    /// The elements of a shared list at some positions, or where a list of booleans holds.
    fn gather(&mut self, list: Value, selectors: Value) -> Value {
        let b = self.b;
        let index = b.new_local("index", TypeId::INT);
        let selector = self.element(selectors, b.local(index));
        let chosen = self.cases(selector, |this, selector| {
            if selector.ty != Ty::BOOL {
                let missing = this.missing_among(list.ty.element());
                return this.lookup(list, selector, missing, |_, element| element);
            }
            let lengths = [list, selectors].map(|list| b.length(list.code));
            let mismatch = this.unequal_lengths(Ty::LIST, lengths);
            let arms = vec![
                (b.prim(int::NE, lengths), mismatch),
                (selector.code, this.element(list, b.local(index))),
                (b.bool(true), this.nothing()),
            ];
            this.choose(arms)
        });
        self.build_list(chosen.ty, |this, result| {
            b.count(index, b.length(selectors.code), this.push(result, chosen))
        })
    }

    /// Stops the run, since the current operator is given lists or points of these lengths.
    pub(super) fn unequal_lengths(&self, container: Ty, lengths: [ExprId; 2]) -> Value {
        let b = self.b;
        let plural = if container == Ty::LIST {
            "lists"
        } else {
            "points"
        };
        let wanted = format!(
            "`{}` needs {plural} of equal length, but is given lengths ",
            self.head
        );
        let [first, second] = lengths.map(|length| b.prim(int::TO_TEXT, [length]));
        Ty::NEVER.with(b.fail([b.text(wanted), first, b.text(" and "), second]))
    }

    /// A list, or the coordinates of a point as one.
    pub(super) fn as_list(&mut self, value: Value) -> Value {
        if !value.ty.may_be(Ty::POINT) {
            return self.expect(value, Ty::LIST);
        }
        self.cases(value, |this, part| match part.ty.may_be(Ty::COLLECTION) {
            true => part.ty.element().list().with(part.code),
            false => this.wrong_kind("a list", part.ty),
        })
    }

    /// Whether a shared value equals an element of a list.
    pub(super) fn member(&mut self, value: Value, list: Value) -> Value {
        let b = self.b;
        let list = self.expect(list, Ty::LIST);
        self.share([list], |this, [list]| {
            let found = b.new_label();
            let iteration = this.iterate_list(list);
            let is_equal = this.equal(Equality::Equal, value, iteration.element);
            let search = iteration.run(b, b.when(is_equal, b.leave(found, b.bool(true))));
            Ty::BOOL.with(b.block(found, TypeId::BOOL, b.seq([search, b.bool(false)])))
        })
    }

    /// `Take` or `Drop`. The count is brought within the length.
    pub(super) fn split(&mut self, op: Op, list: Value, count: Value) -> Value {
        let b = self.b;
        let operands = [self.expect(list, Ty::LIST), self.whole(count)];
        self.share(operands, |_, [list, count]| {
            let length = b.length(list.code);
            let at_most = b.branch(b.prim(int::GT, [count.code, length]), length, count.code);
            let cut = b.branch(b.is_negative(count.code), b.int(0), at_most);
            let [start, end] = if op == Op::Take {
                [b.int(0), cut]
            } else {
                [cut, length]
            };
            list.ty.with(b.prim(row::SLICE, [list.code, start, end]))
        })
    }

    /// Checks the shared operands that follow the list, and gives them with the type of list that they need.
    pub(super) fn edit_operands(
        &mut self,
        edit: Edit,
        operands: &[Value],
        code: &mut Vec<ExprId>,
    ) -> (Vec<Value>, Ty) {
        if edit != Edit::Join {
            let added = operands[operands.len() - 1].ty.without(Ty::NOTHING);
            return (operands.to_vec(), added.list());
        }
        let list = |&operand: &Value| {
            let list = self.expect(operand, Ty::LIST);
            self.save(list, code)
        };
        let lists: Vec<Value> = operands.iter().map(list).collect();
        let ty = lists.iter().fold(Ty::LIST, |ty, list| ty | list.ty);
        (lists, ty)
    }

    /// A changed copy of a list. `release` runs once the copy is held.
    pub(super) fn edited(
        &mut self,
        edit: Edit,
        list: Value,
        added: Ty,
        operands: &[Value],
        release: Option<ExprId>,
    ) -> Value {
        let b = self.b;
        let list = self.expect(list, Ty::LIST);
        let ty = list.ty | added;
        let local = b.new_local("list", self.held(ty));
        let copy = ty.with(b.local(local));
        let mut code = vec![b.bind(local, self.widen(list, ty))];
        if let Some(release) = release {
            // A failure must come before the release, since variables outlast it at a prompt.
            if edit == Edit::ReplaceAt {
                let missing = self.no_such_position(copy);
                let check = self.locate(copy, operands[0], missing, |this, _| this.nothing());
                code.push(check.code);
            }
            code.push(release);
        }
        code.push(self.edit(edit, Place::local(local), copy, operands));
        if list.ty == Ty::NEVER {
            return self.after(code, self.unreachable());
        }
        self.after(code, copy)
    }

    fn no_such_position(&self, list: Value) -> Value {
        let b = self.b;
        let length = b.prim(int::TO_TEXT, [b.length(list.code)]);
        Ty::NEVER.with(b.fail([
            b.text("the position is out of range: the length is "),
            length,
        ]))
    }

    /// Changes the list at a place, which `list` reads.
    pub(super) fn edit(
        &mut self,
        edit: Edit,
        place: Place,
        list: Value,
        operands: &[Value],
    ) -> ExprId {
        let b = self.b;
        match edit {
            Edit::Append => self.push_at(place, list.ty, operands[0]),
            Edit::Join => b.seq(
                operands
                    .iter()
                    .map(|&more| b.append(place.clone(), self.widen(more, list.ty))),
            ),
            Edit::ReplaceAt => {
                let replace = |this: &mut Self, index| {
                    this.cases(operands[1], |this, new| {
                        this.replace(place.clone(), list, index, new)
                    })
                };
                self.locate(list, operands[0], self.no_such_position(list), replace)
                    .code
            }
        }
    }

    /// Puts a shared value of one kind at an index from 0. `Nothing` removes the element there.
    fn replace(&mut self, place: Place, list: Value, index: ExprId, new: Value) -> Value {
        let b = self.b;
        if new.ty != Ty::NOTHING {
            let element = self.widen(new, list.ty.element());
            return Ty::NOTHING.with(b.assign(place.index(index), element));
        }
        let before = b.prim(row::SLICE, [list.code, b.int(0), index]);
        let after = b.prim(
            row::SLICE,
            [list.code, b.plus(index, 1), b.length(list.code)],
        );
        Ty::NOTHING.with(b.assign(place, b.prim(row::CONCAT, [before, after])))
    }
}
