//! Azoth's types, the conversions between them, and how the typed AST holds each.

use cranelift_entity::{PrimaryMap, entity_impl};
use dashu_int::IBig;
use rustc_hash::FxHashMap;

use crate::stack::recurse;
use crate::typed::{Builder, Type, TypeId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Ty {
    /// The type of something whose error has been reported. It converts to and from every type.
    Error,
    Never,
    Void,
    Bool,
    Integer(Integer),
    Float32,
    Float64,
    String,
    Console,
    /// Held as its first item and the integer after its last.
    Range(Integer),
    /// A range with no end, held as its first item.
    EndlessRange(Integer),
    /// Held as a union of [`NONE`] and [`SOME`].
    Optional(Part),
    /// Held as a cell, which all references share, around a row.
    List(Part),
    /// What `iterate` gives for a list, a range or a string.
    Iterator(Part),
    Function(Signature),
    Object(ClassId),
}

crate::typed::index! {
    /// A class, a struct or a value.
    ClassId "class";
}

struct Class {
    name: Box<str>,
    held: TypeId,
    /// Whether it is held as the tuple of its fields, and not as a cell around that.
    is_inline: bool,
}

/// The variants of an optional.
pub const NONE: usize = 0;
pub const SOME: usize = 1;

/// The type inside an optional or a list.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Part(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Signature(u32);

/// An integer type. All are held as unbounded integers, and differ only in the checks on them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Integer {
    Int8,
    Byte,
    Int16,
    Uint16,
    Int32,
    Uint32,
    Int64,
    Uint64,
    Offset,
    Size,
    Nint,
    Nuint,
    Uint,
    Int,
}

/// Each integer type with its name, whether it is signed, and its bits. Narrower ones come first.
const INTEGERS: [(Integer, &str, bool, Option<u32>); 14] = [
    (Integer::Int8, "int8", true, Some(8)),
    (Integer::Byte, "byte", false, Some(8)),
    (Integer::Int16, "int16", true, Some(16)),
    (Integer::Uint16, "uint16", false, Some(16)),
    (Integer::Int32, "int32", true, Some(32)),
    (Integer::Uint32, "uint32", false, Some(32)),
    (Integer::Int64, "int64", true, Some(64)),
    (Integer::Uint64, "uint64", false, Some(64)),
    (Integer::Offset, "offset", true, Some(64)),
    (Integer::Size, "size", false, Some(63)),
    (Integer::Nint, "nint", true, Some(64)),
    (Integer::Nuint, "nuint", false, Some(64)),
    (Integer::Uint, "uint", false, None),
    (Integer::Int, "int", true, None),
];

const OTHER_NAMES: [(Ty, &str); 8] = [
    (Ty::Never, "never"),
    (Ty::Void, "void"),
    (Ty::Bool, "bool"),
    (Ty::Float32, "float32"),
    (Ty::Float64, "float64"),
    (Ty::String, "string"),
    (Ty::Console, "Console"),
    (Ty::Console, "Test_Output"),
];

impl Integer {
    pub fn name(self) -> &'static str {
        INTEGERS[self as usize].1
    }

    pub fn is_signed(self) -> bool {
        INTEGERS[self as usize].2
    }

    pub fn bits(self) -> Option<u32> {
        INTEGERS[self as usize].3
    }

    pub fn min(self) -> Option<i128> {
        if self.is_signed() {
            self.bits().map(|bits| -1 << (bits - 1))
        } else {
            Some(0)
        }
    }

    pub fn max(self) -> Option<i128> {
        self.bits()
            .map(|bits| (1 << (bits - u32::from(self.is_signed()))) - 1)
    }

    pub fn holds(self, value: &IBig) -> bool {
        self.min().is_none_or(|min| *value >= min.into())
            && self.max().is_none_or(|max| *value <= max.into())
    }

    /// Whether some value of this type is below every value of `other`.
    pub fn reaches_below(self, other: Integer) -> bool {
        other
            .min()
            .is_some_and(|limit| self.min().is_none_or(|min| min < limit))
    }

    /// Whether some value of this type is above every value of `other`.
    pub fn reaches_above(self, other: Integer) -> bool {
        other
            .max()
            .is_some_and(|limit| self.max().is_none_or(|max| max > limit))
    }

    fn has_at_most(self, bits: u32) -> bool {
        self.bits().is_some_and(|own| own <= bits)
    }

    /// The native types convert only where that would be safe for any size of machine word.
    fn widens_to(self, target: Integer) -> bool {
        use Integer::*;
        let is_portable = match (self, target) {
            (Offset, Nint) | (Size, Nuint) | (_, Int | Uint) => true,
            (_, Size | Offset) | (Offset | Size | Nint | Nuint, _) => self == target,
            (_, Nint | Nuint) => self.has_at_most(16),
            _ => true,
        };
        is_portable && !self.reaches_below(target) && !self.reaches_above(target)
    }
}

impl Ty {
    pub const INT: Ty = Ty::Integer(Integer::Int);
    pub const NUINT: Ty = Ty::Integer(Integer::Nuint);
    pub const SIZE: Ty = Ty::Integer(Integer::Size);

    /// The types that have a name of one word.
    pub fn all_named() -> impl Iterator<Item = (Ty, &'static str)> {
        INTEGERS
            .iter()
            .map(|entry| (Ty::Integer(entry.0), entry.1))
            .chain(OTHER_NAMES)
    }

    pub fn named(name: &str) -> Option<Ty> {
        Ty::all_named()
            .find(|entry| entry.1 == name)
            .map(|entry| entry.0)
    }

    pub fn is_float(self) -> bool {
        matches!(self, Ty::Float32 | Ty::Float64)
    }

    pub fn is_number(self) -> bool {
        self.is_float() || matches!(self, Ty::Integer(_))
    }

    pub fn is_optional(self) -> bool {
        matches!(self, Ty::Optional(_))
    }
}

/// The compound types that a program has used.
#[derive(Default)]
pub struct Types {
    parts: Vec<(Ty, TypeId)>,
    part_of: FxHashMap<Ty, Part>,
    classes: PrimaryMap<ClassId, Class>,
    signatures: Vec<(Vec<Ty>, Ty)>,
    signature_of: FxHashMap<(Vec<Ty>, Ty), Signature>,
}

impl std::ops::Index<Part> for Types {
    type Output = Ty;

    fn index(&self, part: Part) -> &Ty {
        &self.parts[part.0 as usize].0
    }
}

impl Types {
    fn part(&mut self, b: Builder<'_>, ty: Ty) -> Part {
        let held = self.held(b, ty);
        *self.part_of.entry(ty).or_insert_with(|| {
            self.parts.push((ty, held));
            Part(self.parts.len() as u32 - 1)
        })
    }

    pub fn optional(&mut self, b: Builder<'_>, inner: Ty) -> Ty {
        if inner == Ty::Error {
            inner
        } else {
            Ty::Optional(self.part(b, inner))
        }
    }

    pub fn list(&mut self, b: Builder<'_>, item: Ty) -> Ty {
        if item == Ty::Error {
            item
        } else {
            Ty::List(self.part(b, item))
        }
    }

    pub fn iterator(&mut self, b: Builder<'_>, item: Ty) -> Ty {
        match self.list(b, item) {
            Ty::List(item) => Ty::Iterator(item),
            error => error,
        }
    }

    /// A new type, which must be [defined](Self::define_class) before any code uses it.
    pub fn declare_class(&mut self, b: Builder<'_>, name: &str) -> ClassId {
        self.classes.push(Class {
            name: name.into(),
            held: b.declare_type(),
            is_inline: false,
        })
    }

    pub fn define_class(&mut self, b: Builder<'_>, id: ClassId, fields: Type, is_inline: bool) {
        let held = if is_inline {
            fields
        } else {
            Type::Cell(b.intern(fields))
        };
        b.define_type(self.classes[id].held, held);
        self.classes[id].is_inline = is_inline;
    }

    pub fn class_name(&self, id: ClassId) -> &str {
        &self.classes[id].name
    }

    pub fn is_inline(&self, id: ClassId) -> bool {
        self.classes[id].is_inline
    }

    /// The type of the items of a list, an iterator, a range or a string.
    pub fn item(&self, ty: Ty) -> Ty {
        match ty {
            Ty::List(item) | Ty::Iterator(item) => self[item],
            Ty::Range(item) | Ty::EndlessRange(item) => Ty::Integer(item),
            _ => ty,
        }
    }

    /// What an iterator walks: a list, the integers below an end, or all integers.
    pub fn iterator_source(&self, b: Builder<'_>, item: Part) -> TypeId {
        b.intern(Type::Union(vec![
            self.held(b, Ty::List(item)),
            TypeId::INT,
            TypeId::VOID,
        ]))
    }

    pub fn function(&mut self, params: Vec<Ty>, result: Ty) -> Signature {
        *self
            .signature_of
            .entry((params.clone(), result))
            .or_insert_with(|| {
                self.signatures.push((params, result));
                Signature(self.signatures.len() as u32 - 1)
            })
    }

    /// The parameters and the result.
    pub fn signature(&self, signature: Signature) -> (Vec<Ty>, Ty) {
        self.signatures[signature.0 as usize].clone()
    }

    /// The type under one optional layer, if there is one.
    pub fn inside(&self, ty: Ty) -> Option<Ty> {
        if let Ty::Optional(inner) = ty {
            Some(self[inner])
        } else {
            None
        }
    }

    /// The type under all optional layers.
    pub fn core(&self, mut ty: Ty) -> Ty {
        while let Some(inner) = self.inside(ty) {
            ty = inner;
        }
        ty
    }

    /// Whether this is the type of the literal `none`.
    pub fn is_none(&self, ty: Ty) -> bool {
        self.inside(ty) == Some(Ty::Never)
    }

    /// How a variable holds a value of the type. One of type `never` exists, but is never filled.
    pub fn held(&self, b: Builder<'_>, ty: Ty) -> TypeId {
        match ty {
            Ty::Error | Ty::Never | Ty::Void | Ty::Console => TypeId::VOID,
            Ty::Bool => TypeId::BOOL,
            Ty::Integer(_) | Ty::EndlessRange(_) => TypeId::INT,
            Ty::Float32 | Ty::Float64 => TypeId::FLOAT,
            Ty::String => TypeId::TEXT,
            Ty::Range(_) => b.intern(Type::Tuple(vec![TypeId::INT; 2])),
            Ty::Optional(inner) => b.intern(Type::Union(vec![
                TypeId::VOID,
                self.parts[inner.0 as usize].1,
            ])),
            Ty::List(item) => b.intern(Type::Cell(self.row(b, item))),
            Ty::Iterator(item) => {
                let state = Type::Tuple(vec![self.iterator_source(b, item), TypeId::INT]);
                b.intern(Type::Cell(b.intern(state)))
            }
            Ty::Object(id) => self.classes[id].held,
            Ty::Function(signature) => recurse(|| {
                let (params, result) = self.signature(signature);
                let params = params.iter().map(|&param| self.held(b, param)).collect();
                b.intern(Type::Function(params, self.held(b, result)))
            }),
        }
    }

    /// The row inside a list.
    pub fn row(&self, b: Builder<'_>, item: Part) -> TypeId {
        b.intern(Type::Row(self.parts[item.0 as usize].1))
    }

    /// Whether there is an implicit conversion.
    pub fn converts(&self, mut from: Ty, mut to: Ty) -> bool {
        while from != to
            && let Some(inner) = self.inside(to)
        {
            from = self.inside(from).unwrap_or(from);
            to = inner;
        }
        match (from, to) {
            (Ty::Error | Ty::Never, _) | (_, Ty::Error) | (Ty::Float32, Ty::Float64) => true,
            (Ty::Integer(from), Ty::Integer(to)) => from.widens_to(to),
            (Ty::Integer(from), Ty::Float32) => from.has_at_most(16),
            (Ty::Integer(from), Ty::Float64) => from.has_at_most(32),
            _ => from == to,
        }
    }

    /// The type in which two operands or branches meet.
    pub fn common(&mut self, b: Builder<'_>, left: Ty, right: Ty) -> Option<Ty> {
        match (left, right) {
            (Ty::Error, _) | (_, Ty::Error) => Some(Ty::Error),
            (Ty::Void, Ty::Optional(_)) | (Ty::Optional(_), Ty::Void) => None,
            _ if self.converts(left, right) => Some(right),
            _ if self.converts(right, left) => Some(left),
            (Ty::Optional(_), _) | (_, Ty::Optional(_)) => {
                let [left, right] = [left, right].map(|ty| self.inside(ty).unwrap_or(ty));
                recurse(|| self.common(b, left, right)).map(|inner| self.optional(b, inner))
            }
            (Ty::Integer(left), Ty::Integer(right)) => {
                let mut all = INTEGERS.iter().map(|entry| entry.0);
                all.find(|&wide| left.widens_to(wide) && right.widens_to(wide))
                    .map(Ty::Integer)
            }
            _ => None,
        }
    }

    /// The type as a program spells it, in backquotes.
    pub fn show(&self, ty: Ty) -> String {
        /// Deeper parts are left out, so that a message stays short.
        const DEPTH_SHOWN: usize = 8;
        format!("`{}`", self.spell(ty, DEPTH_SHOWN))
    }

    fn spell(&self, ty: Ty, depth: usize) -> String {
        let inner = |ty| {
            if depth == 0 {
                "...".to_owned()
            } else {
                self.spell(ty, depth - 1)
            }
        };
        match ty {
            _ if self.is_none(ty) => "none".to_owned(),
            Ty::Optional(part) if matches!(self[part], Ty::Function(_)) => {
                format!("({})?", inner(self[part]))
            }
            Ty::Optional(part) => format!("{}?", inner(self[part])),
            Ty::List(item) => format!("List[{}]", inner(self[item])),
            Ty::Iterator(item) => format!("Iterator[{}]", inner(self[item])),
            Ty::Object(id) => self.class_name(id).to_owned(),
            Ty::Range(item) => format!("{0}..{0}", item.name()),
            Ty::EndlessRange(item) => format!("{}..", item.name()),
            Ty::Function(signature) => {
                let (params, result) = self.signature(signature);
                format!(
                    "({}) -> {}",
                    params.into_iter().map(inner).collect::<Vec<_>>().join(", "),
                    inner(result)
                )
            }
            _ => Ty::all_named()
                .find(|entry| entry.0 == ty)
                .map_or("_", |entry| entry.1)
                .to_owned(),
        }
    }
}
