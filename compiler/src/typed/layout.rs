//! How values of each type are held, in variables and on the heap. Both engines follow it.

use std::ops::Range;

use jitc_runtime::Shape;
pub use jitc_runtime::abi::Slot;
use jitc_runtime::object::Kind;

use super::{LocalId, Type, TypeId, Types};

/// A value as a run of words.
#[derive(Default)]
pub struct Layout {
    pub slots: Vec<Slot>,
    /// The part that each word plays in a union.
    pub roles: Vec<Role>,
    /// Whether it has too many words to be stored, in which case the rest is meaningless.
    pub oversized: bool,
    /// For a tuple, the words of each field.
    pub fields: Vec<Range<usize>>,
    /// For an inline union, where each word of each variant's payload goes. Word 0 is the variant's
    /// index, and words that the variant does not use are zero.
    pub payloads: Vec<Vec<usize>>,
    /// The same words as the fields of a record.
    pub record: Storage,
    /// The same words as an entry of a row.
    pub entry: Storage,
}

/// The part that a word plays in a union.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// None: its slot says all.
    Plain,
    /// The index of an inline union's variant.
    Tag,
    /// A boxed union.
    Boxed,
    /// A reference in an inline union. What it refers to depends on the variant.
    Shared,
}

/// An alias class: cells of different classes are not the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CellClass(pub u32);

impl CellClass {
    const FIRST_LOCAL: u32 = 1 << 31;

    /// That of the cells in which one boxed variable lives.
    pub fn of_local(local: LocalId) -> CellClass {
        CellClass(Self::FIRST_LOCAL + local.as_u32())
    }

    /// Whether it is a variable's. Such a cell is never a placeholder.
    pub fn is_local(self) -> bool {
        self.0 >= Self::FIRST_LOCAL
    }
}

/// Some words, as they lie in a record or in an entry of a row.
#[derive(Clone)]
pub struct Storage {
    pub shape: Shape,
    /// The position of each word. They differ from the value's order since counted words come first.
    pub positions: Vec<usize>,
}

impl Default for Storage {
    fn default() -> Self {
        Storage {
            shape: Shape::BYTES,
            positions: vec![0],
        }
    }
}

impl Storage {
    /// Storage for `slots`, of which there are at most [`Shape::MAX_WIDTH`].
    pub fn new(kind: Kind, slots: &[Slot]) -> Storage {
        let counted = slots.iter().filter(|slot| slot.is_counted()).count();
        let mut next = [counted, 0];
        let position = |slot: &Slot| {
            let next = &mut next[usize::from(slot.is_counted())];
            std::mem::replace(next, *next + 1)
        };
        // A row of integers says that it holds objects only once a big one is stored.
        let holds_objects = if kind == Kind::Record {
            counted > 0
        } else {
            slots.contains(&Slot::Ref)
        };
        let shape = Shape::new(kind, slots.len(), counted, holds_objects);
        Storage {
            shape,
            positions: slots.iter().map(position).collect(),
        }
    }
}

impl Layout {
    pub(super) fn of(types: &Types, ty: TypeId) -> Layout {
        let mut layout = Layout::default();
        match &types[ty] {
            Type::Never => {}
            Type::Bool => layout.add_word(Slot::Bool, Role::Plain),
            Type::Int => layout.add_word(Slot::Int, Role::Plain),
            Type::Float => layout.add_word(Slot::Float, Role::Plain),
            Type::Text | Type::Row(_) | Type::Cell(_) | Type::Function(..) => {
                layout.add_word(Slot::Ref, Role::Plain);
            }
            Type::Boxed(_) => layout.add_word(Slot::Ref, Role::Boxed),
            Type::Rat | Type::Tuple(_) => {
                for &field in types.parts(ty) {
                    layout.add_field(types.layout(field));
                }
            }
            Type::Union(variants) => {
                layout.add_word(Slot::Int, Role::Tag);
                for &variant in variants {
                    layout.add_variant(types.layout(variant));
                }
            }
        }
        if layout.oversized || layout.slots.len() > Shape::MAX_WIDTH {
            return Layout {
                oversized: true,
                ..Layout::default()
            };
        }
        layout.record = Storage::new(Kind::Record, &layout.slots);
        if layout.slots != [Slot::Bool] {
            layout.entry = Storage::new(Kind::Words, &layout.slots);
        }
        layout
    }

    fn add_word(&mut self, slot: Slot, role: Role) {
        self.slots.push(slot);
        self.roles.push(role);
    }

    fn add_field(&mut self, field: &Layout) {
        self.oversized |= field.oversized;
        self.fields
            .push(self.slots.len()..self.slots.len() + field.slots.len());
        self.slots.extend(&field.slots);
        self.roles.extend(&field.roles);
    }

    /// Variants share words of the same kind, so a union is as wide as it must be.
    fn add_variant(&mut self, payload: &Layout) {
        self.oversized |= payload.oversized;
        let mut search_from = [1; 4];
        let mut place = |&slot: &Slot| {
            let from = &mut search_from[slot as usize];
            let word = (*from..self.slots.len())
                .find(|&word| self.slots[word] == slot)
                .unwrap_or_else(|| {
                    let role = if slot == Slot::Ref {
                        Role::Shared
                    } else {
                        Role::Plain
                    };
                    self.add_word(slot, role);
                    self.slots.len() - 1
                });
            *from = word + 1;
            word
        };
        let words = payload.slots.iter().map(&mut place).collect();
        self.payloads.push(words);
    }
}

impl Types {
    /// The words of a value of this type.
    pub fn slots(&self, ty: TypeId) -> &[Slot] {
        &self.layout(ty).slots
    }

    /// The class of the cells that hold a `ty`. It errs toward one class for all, as two recursive
    /// types may be alike.
    pub fn cell_class(&self, ty: TypeId) -> CellClass {
        let is_built_in = ty <= TypeId::INTS || self[ty] == Type::Row(TypeId::BOOL);
        CellClass(if is_built_in { ty } else { TypeId::NEVER }.as_u32())
    }

    /// How an entry of this row or string is stored.
    pub fn entry_storage(&self, row: TypeId) -> &Storage {
        &self
            .layout(if row == TypeId::TEXT {
                TypeId::BOOL
            } else {
                self.contents(row)
            })
            .entry
    }
}
