//! Where a variable lives: among the program's own, or in the host's memory.

use std::sync::Arc;

use jitc_runtime::host::encode;

use crate::lang::exprtk::tree::Bound;
use crate::lang::host::{Memory, Shape};
use crate::typed::prim::{host, row};
use crate::typed::{Builder, ExprId, GlobalId, Place, Storage, TypeId};

#[derive(Clone, Copy)]
pub enum Home {
    Own(Storage),
    Number(Numbers),
    Vector(Numbers),
    /// With the address through which the runtime reaches the host's string.
    Text(i64),
}

#[derive(Clone, Copy)]
pub struct Numbers {
    /// Numbers of different classes never overlap.
    class: i64,
    place: Whereabouts,
    pub is_single: bool,
}

#[derive(Clone, Copy)]
enum Whereabouts {
    Fixed {
        address: i64,
        length: usize,
    },
    /// The globals hold what the view did when it was last [read](Home::refresh).
    View {
        view: i64,
        name: ExprId,
        address: GlobalId,
        length: GlobalId,
    },
}

/// The home of each part of the host's memory.
pub fn of_bound(b: Builder<'_>, bound: &[Bound]) -> Vec<Home> {
    let home = |(Bound { name, memory, .. }, class): (&Bound, i64)| {
        let (address, shape, size) = match *memory {
            Memory::Text(ref text) => return Home::Text(encode(Arc::as_ptr(text))),
            Memory::Numbers {
                address,
                shape,
                size,
            } => (address, shape, size),
        };
        let place = match shape {
            Shape::One => Whereabouts::Fixed { address, length: 1 },
            Shape::Fixed(length) => Whereabouts::Fixed { address, length },
            Shape::View => Whereabouts::View {
                view: address,
                name: b.text(name),
                address: b.new_global("address", TypeId::INT),
                length: b.new_global("length", TypeId::INT),
            },
        };
        let numbers = Numbers {
            class,
            place,
            is_single: size == size_of::<f32>(),
        };
        match shape {
            Shape::One => Home::Number(numbers),
            Shape::Fixed(_) | Shape::View => Home::Vector(numbers),
        }
    };
    bound.iter().zip(alias_classes(bound)).map(home).collect()
}

/// Gives parts the same number if they overlap, or both overlap a third.
fn alias_classes(bound: &[Bound]) -> Vec<i64> {
    let mut order: Vec<usize> = (0..bound.len()).collect();
    order.sort_by_key(|&index| bound[index].memory.extent().start);
    let mut classes = vec![0; bound.len()];
    let mut class = 0;
    let mut end = 0;
    for index in order {
        let extent = bound[index].memory.extent();
        class += i64::from(extent.start >= end);
        end = end.max(extent.end);
        classes[index] = class;
    }
    classes
}

impl Numbers {
    /// The address and the length.
    pub fn extent(self, b: Builder<'_>) -> [ExprId; 2] {
        match self.place {
            Whereabouts::Fixed { address, length } => [b.int(address), b.int(length as i64)],
            Whereabouts::View {
                address, length, ..
            } => [b.global(address), b.global(length)],
        }
    }

    fn variable(self, b: Builder<'_>) -> [ExprId; 2] {
        match self.place {
            Whereabouts::Fixed { address, .. } => [b.int(self.class), b.int(address)],
            Whereabouts::View { .. } => unreachable!("internal error: a number has no view"),
        }
    }
}

impl Home {
    /// Its value. That of a host's vector or string is a copy.
    pub fn read(self, b: Builder<'_>) -> ExprId {
        match self {
            Home::Own(storage) => storage.read(b),
            Home::Number(at) if at.is_single => b.prim(host::READ_SINGLE, at.variable(b)),
            Home::Number(at) => b.prim(host::READ, at.variable(b)),
            Home::Vector(at) if at.is_single => {
                b.tabulate(TypeId::FLOATS, self.length(b), |index| {
                    self.element(b, index)
                })
            }
            Home::Vector(at) => b.prim(host::TO_ROW, at.extent(b)),
            Home::Text(text) => b.prim(host::TEXT, [b.int(text)]),
        }
    }

    /// Replaces its value. A host's vector keeps its length.
    pub fn write(self, b: Builder<'_>, value: ExprId) -> ExprId {
        match self {
            Home::Own(storage) => b.assign(storage.place(), value),
            Home::Number(at) => {
                let [class, address] = at.variable(b);
                let prim = if at.is_single {
                    host::WRITE_SINGLE
                } else {
                    host::WRITE
                };
                b.prim(prim, [class, address, value])
            }
            Home::Vector(at) if at.is_single => b.share(value, |row| {
                let store = |index| self.set_element(b, index, b.index(row, index));
                b.each_index(b.length(row), store)
            }),
            Home::Vector(at) => b.share(value, |row| {
                let [address, length] = at.extent(b);
                b.prim(host::FROM_ROW, [address, length, row])
            }),
            Home::Text(text) => b.prim(host::SET_TEXT, [b.int(text), value]),
        }
    }

    pub fn length(self, b: Builder<'_>) -> ExprId {
        match self {
            Home::Vector(at) => at.extent(b)[1],
            Home::Text(text) => b.prim(host::TEXT_LENGTH, [b.int(text)]),
            Home::Own(_) | Home::Number(_) => b.length(self.read(b)),
        }
    }

    pub fn slice(self, b: Builder<'_>, start: ExprId, end: ExprId) -> ExprId {
        match self {
            Home::Text(text) => b.prim(host::TEXT_SLICE, [b.int(text), start, end]),
            _ => b.prim(row::SLICE, [self.read(b), start, end]),
        }
    }

    /// `index` has no effects.
    pub fn element(self, b: Builder<'_>, index: ExprId) -> ExprId {
        let Home::Vector(at) = self else {
            return b.index(self.read(b), index);
        };
        let [address, length] = at.extent(b);
        let prim = if at.is_single {
            host::LOAD_SINGLE
        } else {
            host::LOAD
        };
        b.prim(prim, [b.int(at.class), address, length, index])
    }

    pub fn set_element(self, b: Builder<'_>, index: ExprId, value: ExprId) -> ExprId {
        match self {
            Home::Own(storage) => b.assign(storage.place().index(index), value),
            // The value comes first, since a host function in it may move a view.
            Home::Vector(at) => b.share(value, |value| {
                let [address, length] = at.extent(b);
                let prim = if at.is_single {
                    host::STORE_SINGLE
                } else {
                    host::STORE
                };
                b.prim(prim, [b.int(at.class), address, length, index, value])
            }),
            Home::Number(_) | Home::Text(_) => unreachable!("internal error: this is no vector"),
        }
    }

    /// The statement that reads a view again, if this is one.
    pub fn refresh(self, b: Builder<'_>) -> Option<ExprId> {
        let Home::Vector(at) = self else {
            return None;
        };
        let Whereabouts::View {
            view,
            name,
            address,
            length,
        } = at.place
        else {
            return None;
        };
        let size = b.int(if at.is_single { 4 } else { 8 });
        Some(b.seq([
            b.assign(
                Place::global(address),
                b.prim(host::VIEW_ADDRESS, [b.int(view), size, name]),
            ),
            b.assign(
                Place::global(length),
                b.prim(host::VIEW_LENGTH, [b.int(view)]),
            ),
        ]))
    }
}
