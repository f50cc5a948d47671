//! The built-in members whose types are fixed by that of their receiver: one row for each.

use super::Emitter;
use super::integer::Operations;
use crate::lang::azoth::types::{Ty, Types};
use crate::typed::prim::{Comparison, Prim, float, int, record, row, unicode};
use crate::typed::{ExprId, Place, Type, TypeId};

/// The types that have a member.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    List,
    /// A list of numbers, strings or bools.
    EquatableList,
    /// A list of numbers or strings.
    OrderedList,
    /// A list, a range or a string.
    Iterable,
    Iterator,
    String,
    Number,
    Float,
    /// Anything that has an identity.
    Reference,
}

/// The type of a parameter or a result.
#[derive(Clone, Copy)]
pub enum Shape {
    Is(Ty),
    /// That of the receiver.
    Own,
    /// That of the receiver's items.
    Item,
    /// The receiver's if that is a float type, and else `float64`.
    Real,
    Optional(&'static Shape),
    List(&'static Shape),
    Iterator,
}

/// A use of a member. The receiver and the arguments are shared.
#[derive(Clone, Copy)]
pub struct Use<'a> {
    pub e: Emitter<'a>,
    pub ty: Ty,
    pub result: Ty,
    pub this: ExprId,
    pub args: &'a [ExprId],
}

pub struct Entry {
    pub name: &'static str,
    pub owner: Owner,
    /// A property has none.
    pub params: Option<&'static [Shape]>,
    pub result: Shape,
    /// Whether it changes its list.
    pub changes: bool,
    pub emit: fn(Use<'_>) -> ExprId,
}

const BOOL: Shape = Shape::Is(Ty::Bool);
const SIZE: Shape = Shape::Is(Ty::SIZE);
const STRING: Shape = Shape::Is(Ty::String);
const VOID: Shape = Shape::Is(Ty::Void);
const ITEM: Shape = Shape::Item;
const OWN: Shape = Shape::Own;
const REAL: Shape = Shape::Real;

const fn method(
    owner: Owner,
    name: &'static str,
    params: &'static [Shape],
    result: Shape,
    emit: fn(Use<'_>) -> ExprId,
) -> Entry {
    let params = Some(params);
    let changes = false;
    Entry {
        name,
        owner,
        params,
        result,
        changes,
        emit,
    }
}

const fn property(
    owner: Owner,
    name: &'static str,
    result: Shape,
    emit: fn(Use<'_>) -> ExprId,
) -> Entry {
    Entry {
        params: None,
        ..method(owner, name, &[], result, emit)
    }
}

const fn change(
    owner: Owner,
    name: &'static str,
    params: &'static [Shape],
    result: Shape,
    emit: fn(Use<'_>) -> ExprId,
) -> Entry {
    Entry {
        changes: true,
        ..method(owner, name, params, result, emit)
    }
}

#[rustfmt::skip]
pub const LIBRARY: &[Entry] = {
    use Owner::*;
    use Shape::{Is, Optional};
    &[
        property(List, "count", SIZE, |u| u.e.count(u.this)),
        property(List, "is_empty", BOOL, |u| u.e.b.is_zero(u.e.count(u.this))),
        property(List, "first", Optional(&ITEM), |u| u.e.peek(u.this, false)),
        property(List, "last", Optional(&ITEM), |u| u.e.peek(u.this, true)),
        method(List, "at", &[SIZE], ITEM, Use::at),
        method(List, "get", &[SIZE], ITEM, Use::at),
        change(List, "set_at", &[SIZE, ITEM], VOID, Use::set_at),
        change(List, "set", &[SIZE, ITEM], VOID, Use::set_at),
        change(List, "add", &[ITEM], VOID, |u| u.e.b.push(Place::cell(u.this), u.args[0])),
        change(List, "insert_at", &[SIZE, ITEM], VOID, |u| u.e.insert_at(u.this, u.args[0], u.args[1])),
        change(List, "remove_at", &[SIZE], ITEM, |u| u.e.remove_at(u.this, u.args[0])),
        change(List, "pop", &[], Optional(&ITEM), |u| u.e.at_end(u.this, true, Emitter::remove_at)),
        change(List, "clear", &[], VOID, Use::clear),
        change(List, "reverse", &[], VOID, |u| u.e.change_row(u.this, |row| u.e.b.prim(row::REVERSE, [row]))),
        change(OrderedList, "sort", &[], VOID, |u| u.e.sort(u.item(), u.this)),
        change(OrderedList, "unstable_sort", &[], VOID, |u| u.e.sort(u.item(), u.this)),
        method(EquatableList, "contains", &[ITEM], BOOL, |u| u.is_found(u.e.search(u.item(), u.this, u.args[0]))),
        method(EquatableList, "index_of", &[ITEM], Optional(&SIZE), |u| u.if_found(u.e.search(u.item(), u.this, u.args[0]))),
        method(Iterable, "iterate", &[], Shape::Iterator, Use::iterate),
        method(Iterator, "next", &[], Optional(&ITEM), Use::next),

        property(String, "length", SIZE, |u| u.call(unicode::LENGTH)),
        property(String, "utf8_byte_count", SIZE, |u| u.e.b.length(u.this)),
        property(String, "is_empty", BOOL, |u| u.e.b.is_zero(u.e.b.length(u.this))),
        method(String, "at", &[SIZE], STRING, |u| u.e.b.prim(unicode::SLICE, [u.this, u.args[0], u.e.b.int(1)])),
        method(String, "slice", &[SIZE], STRING, |u| u.call(unicode::SLICE_FROM)),
        method(String, "slice", &[SIZE, SIZE], STRING, |u| u.call(unicode::SLICE)),
        method(String, "contains", &[STRING], BOOL, |u| u.is_found(u.call(unicode::INDEX_OF))),
        method(String, "index_of", &[STRING], Optional(&SIZE), |u| u.if_found(u.call(unicode::INDEX_OF))),
        method(String, "starts_with", &[STRING], BOOL, |u| u.call(unicode::STARTS_WITH)),
        method(String, "ends_with", &[STRING], BOOL, |u| u.call(unicode::ENDS_WITH)),
        method(String, "split", &[STRING], Shape::List(&STRING), |u| u.e.split(u.this, u.args[0])),
        method(String, "trim", &[], STRING, |u| u.call(unicode::TRIM)),
        method(String, "to_upper", &[], STRING, |u| u.call(unicode::TO_UPPER)),
        method(String, "to_lower", &[], STRING, |u| u.call(unicode::TO_LOWER)),
        method(String, "pad_left", &[SIZE, STRING], STRING, |u| u.call(unicode::PAD_LEFT)),
        method(String, "parse_int", &[], Optional(&Is(Ty::INT)),
            |u| u.e.optional(u.call(unicode::IS_INTEGER), u.call(unicode::PARSE_INTEGER), TypeId::INT)),

        method(Number, "abs", &[], OWN, Use::abs),
        method(Number, "min", &[OWN], OWN, |u| u.extreme(Comparison::Lt)),
        method(Number, "max", &[OWN], OWN, |u| u.extreme(Comparison::Gt)),
        method(Number, "sqrt", &[], REAL, |u| u.real(float::SQRT)),
        method(Number, "exp", &[], REAL, |u| u.real(float::EXP)),
        method(Number, "ln", &[], REAL, |u| u.real(float::LOG)),
        method(Number, "sin", &[], REAL, |u| u.real(float::SIN)),
        method(Number, "cos", &[], REAL, |u| u.real(float::COS)),
        method(Number, "tan", &[], REAL, |u| u.real(float::TAN)),
        method(Number, "pow", &[REAL], REAL, |u| u.real(float::POW)),
        method(Float, "floor", &[], OWN, |u| u.real(float::FLOOR)),
        method(Float, "ceiling", &[], OWN, |u| u.real(float::CEIL)),
        method(Float, "round", &[], OWN, |u| u.real(float::ROUND)),
        property(Float, "is_nan", BOOL, |u| u.e.b.prim(float::NE, [u.this; 2])),

        method(Reference, "identity_hash", &[], Is(Ty::NUINT), |u| u.call(record::IDENTITY_HASH)),
    ]
};

impl Owner {
    /// Whether an object has an identity is for the caller to know.
    pub fn includes(self, types: &Types, ty: Ty) -> bool {
        let is_ordered = |ty: Ty| ty.is_number() || ty == Ty::String;
        match (self, ty) {
            (Owner::List | Owner::Iterable | Owner::Reference, Ty::List(_)) => true,
            (Owner::EquatableList, Ty::List(item)) => {
                is_ordered(types[item]) || types[item] == Ty::Bool
            }
            (Owner::OrderedList, Ty::List(item)) => is_ordered(types[item]),
            (Owner::Iterable, Ty::Range(_) | Ty::EndlessRange(_) | Ty::String) => true,
            (Owner::Iterator | Owner::Reference, Ty::Iterator(_)) => true,
            (Owner::String, Ty::String) | (Owner::Reference, Ty::Object(_)) => true,
            (Owner::Number, _) => ty.is_number(),
            (Owner::Float, _) => ty.is_float(),
            _ => false,
        }
    }
}

impl Use<'_> {
    fn item(self) -> Ty {
        self.e.types.item(self.ty)
    }

    /// A primitive of the receiver and the arguments.
    fn call(self, prim: Prim) -> ExprId {
        self.e.b.prim(prim, [&[self.this], self.args].concat())
    }

    fn at(u: Use<'_>) -> ExprId {
        u.e.b.index(u.e.b.read_cell(u.this), u.args[0])
    }

    fn set_at(u: Use<'_>) -> ExprId {
        u.e.b
            .assign(Place::cell(u.this).index(u.args[0]), u.args[1])
    }

    fn clear(u: Use<'_>) -> ExprId {
        let b = u.e.b;
        b.assign(
            Place::cell(u.this),
            b.row(b.ty(b.read_cell(u.this)), Vec::new()),
        )
    }

    fn is_found(self, index: ExprId) -> ExprId {
        self.e.b.not(self.e.b.is_negative(index))
    }

    fn if_found(self, index: ExprId) -> ExprId {
        let e = self.e;
        e.b.share(index, |index| {
            e.optional(self.is_found(index), index, TypeId::INT)
        })
    }

    fn iterate(u: Use<'_>) -> ExprId {
        let Ty::Iterator(item) = u.result else {
            unreachable!("`iterate` gives an iterator")
        };
        let source = if u.ty == Ty::String {
            u.e.characters(u.this)
        } else {
            u.this
        };
        u.e.iterate(u.ty, item, source)
    }

    fn next(u: Use<'_>) -> ExprId {
        let Ty::Iterator(item) = u.ty else {
            unreachable!("only an iterator has `next`")
        };
        u.e.next_item(item, u.this)
    }

    fn abs(u: Use<'_>) -> ExprId {
        let b = u.e.b;
        match u.ty {
            Ty::Integer(ty) => b.branch(
                b.is_negative(u.this),
                Operations { b, ty }.negate(u.this),
                u.this,
            ),
            _ => u.call(float::ABS),
        }
    }

    fn extreme(self, order: Comparison) -> ExprId {
        let other_wins = self.e.compare(self.ty, order, [self.args[0], self.this]);
        self.e.b.branch(other_wins, self.args[0], self.this)
    }

    fn real(self, prim: Prim) -> ExprId {
        let b = self.e.b;
        let this = if self.ty.is_float() {
            self.this
        } else {
            b.prim(int::TO_FLOAT, [self.this])
        };
        let wide = Use { this, ..self }.call(prim);
        if self.result == Ty::Float32 {
            b.prim(float::SINGLE, [wide])
        } else {
            wide
        }
    }
}

impl Emitter<'_> {
    /// The list of the characters of a shared string.
    pub fn characters(self, text: ExprId) -> ExprId {
        self.split(text, self.b.text(""))
    }

    /// The list of the parts of a shared string. An empty separator parts all its characters.
    fn split(self, text: ExprId, separator: ExprId) -> ExprId {
        let b = self.b;
        let texts = b.intern(Type::Row(TypeId::TEXT));
        let parts = b.new_local("parts", texts);
        let start = b.new_local("start", TypeId::INT);
        let end = b.prim(unicode::END_OF_PART, [text, separator, b.local(start)]);
        let take_part = b.share(end, |end| {
            let part = b.prim(row::SLICE, [text, b.local(start), end]);
            let next = b.prim(int::ADD, [end, b.length(separator)]);
            b.seq([
                b.push(Place::local(parts), part),
                b.assign(Place::local(start), next),
            ])
        });
        // After a separator at the very end comes one more part, which is empty.
        let has_more = b.branch(
            b.is_zero(b.length(separator)),
            b.prim(int::LT, [b.local(start), b.length(text)]),
            b.prim(int::LE, [b.local(start), b.length(text)]),
        );
        b.seq([
            b.bind(parts, b.row(texts, Vec::new())),
            b.bind(start, b.int(0)),
            b.repeat_while(has_more, take_part),
            b.new_cell(b.intern(Type::Cell(texts)), b.local(parts)),
        ])
    }
}
