//! The types of the typed AST.

use std::sync::OnceLock;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::layout::Layout;

super::index! {
    /// An interned [`Type`].
    TypeId "type";
}

impl TypeId {
    pub const NEVER: TypeId = TypeId(0);
    /// The empty tuple.
    pub const VOID: TypeId = TypeId(1);
    pub const BOOL: TypeId = TypeId(2);
    pub const INT: TypeId = TypeId(3);
    pub const FLOAT: TypeId = TypeId(4);
    pub const RAT: TypeId = TypeId(5);
    pub const TEXT: TypeId = TypeId(6);
    /// A row of floats.
    pub const FLOATS: TypeId = TypeId(7);
    /// A row of integers.
    pub const INTS: TypeId = TypeId(8);
    /// The runtime's `Number`: a numerator, a denominator that is zero unless it is exact, and else
    /// the real and imaginary parts.
    pub const NUMBER: TypeId = TypeId(9);
    pub const NUMBERS: TypeId = TypeId(10);
    /// A row of [`NUMBERS`](Self::NUMBERS).
    pub const MATRIX: TypeId = TypeId(11);
    /// A pair of floats, with an id of its own so that a host can tell it from other pairs.
    pub const COMPLEX: TypeId = TypeId(12);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// The type of an expression that does not finish.
    Never,
    Bool,
    /// Unbounded.
    Int,
    Float,
    /// Unbounded; its fields are the numerator and the denominator.
    Rat,
    /// A string: a row of bytes, which read as integers.
    Text,
    Row(TypeId),
    /// Stored inline, so its fields live in registers.
    Tuple(Vec<TypeId>),
    /// Stored inline, as the variant's index and room for any payload.
    Union(Vec<TypeId>),
    /// A union that takes one word, with its payload on the heap. It may contain itself.
    Boxed(Vec<TypeId>),
    /// A shared, changeable box.
    Cell(TypeId),
    Function(Vec<TypeId>, TypeId),
}

struct Entry {
    definition: Option<Type>,
    layout: OnceLock<Layout>,
}

/// The table of types. Equal types have one id, except that two recursive types may be alike.
pub struct Types {
    entries: PrimaryMap<TypeId, Entry>,
    interned: FxHashMap<Type, TypeId>,
}

impl Types {
    /// A table without even the types that every program has.
    pub(super) fn with_capacity(capacity: usize) -> Types {
        Types {
            entries: PrimaryMap::with_capacity(capacity),
            interned: FxHashMap::with_capacity_and_hasher(capacity, Default::default()),
        }
    }
}

impl Default for Types {
    fn default() -> Self {
        use Type::*;
        let mut types = Types::with_capacity(16);
        for ty in [
            Never,
            Tuple(vec![]),
            Bool,
            Int,
            Float,
            Rat,
            Text,
            Row(TypeId::FLOAT),
            Row(TypeId::INT),
            Tuple(vec![TypeId::INT, TypeId::INT, TypeId::FLOAT, TypeId::FLOAT]),
            Row(TypeId::NUMBER),
            Row(TypeId::NUMBERS),
        ] {
            types.intern(ty);
        }
        let complex = types.declare();
        types.entries[complex].definition = Some(Tuple(vec![TypeId::FLOAT; 2]));
        types
    }
}

impl std::ops::Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, ty: TypeId) -> &Type {
        self.entries[ty]
            .definition
            .as_ref()
            .expect("internal error: a type was declared but never defined")
    }
}

impl Types {
    pub fn intern(&mut self, ty: Type) -> TypeId {
        self.interned.get(&ty).copied().unwrap_or_else(|| {
            let id = self.declare();
            self.define(id, ty);
            id
        })
    }

    /// Reserves an id for a recursive type. Each cycle must pass through a row, a boxed union, a
    /// cell or a function.
    pub fn declare(&mut self) -> TypeId {
        self.entries.push(Entry {
            definition: None,
            layout: OnceLock::new(),
        })
    }

    pub fn define(&mut self, id: TypeId, ty: Type) {
        self.interned.entry(ty.clone()).or_insert(id);
        self.entries[id].definition = Some(ty);
    }

    /// How a value of the type is held.
    pub fn layout(&self, ty: TypeId) -> &Layout {
        self.entries[ty]
            .layout
            .get_or_init(|| crate::stack::recurse(|| Layout::of(self, ty)))
    }

    /// The type of an entry of a row or string, or of what a cell holds.
    pub fn contents(&self, ty: TypeId) -> TypeId {
        match self[ty] {
            Type::Row(inner) | Type::Cell(inner) => inner,
            Type::Text => TypeId::INT,
            Type::Never => TypeId::NEVER,
            ref other => panic!("internal error: {other:?} has no contents"),
        }
    }

    /// The fields of a tuple or rational, or the variants of a union.
    pub fn parts(&self, ty: TypeId) -> &[TypeId] {
        match &self[ty] {
            Type::Tuple(parts) | Type::Union(parts) | Type::Boxed(parts) => parts,
            Type::Rat => &[TypeId::INT, TypeId::INT],
            other => panic!("internal error: {other:?} has no parts"),
        }
    }

    /// One of the [`parts`](Self::parts).
    pub fn part(&self, ty: TypeId, index: usize) -> TypeId {
        if ty == TypeId::NEVER {
            ty
        } else {
            self.parts(ty)[index]
        }
    }
}
