//! Where a variable lives: among the program's own, or in the host's memory.

use jitc_runtime::host::text::BoundText;
use jitc_runtime::row::MAX_LENGTH;

use crate::lang::exprtk::tree::Bound;
use crate::lang::host::{Memory, Shape};
use crate::typed::prim::{float, host, int, row};
use crate::typed::{Builder, ExprId, Storage, TypeId};

/// The alias class that only a call of the host can change.
const APART: i64 = 0;

#[derive(Clone, Copy, PartialEq)]
pub enum Home {
    Own(Storage),
    Number(Numbers),
    Vector(Numbers),
    Text(BoundText),
}

#[derive(Clone, Copy, PartialEq)]
pub struct Numbers {
    /// Numbers of different classes never overlap.
    class: i64,
    place: Whereabouts,
    pub is_single: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Whereabouts {
    Fixed {
        address: i64,
        length: usize,
    },
    /// With the address of the view.
    View(i64),
}

/// The home of each part of the host's memory.
pub fn of_bound(bound: &[Bound]) -> Vec<Home> {
    let home = |(Bound { memory, .. }, class): (&Bound, i64)| {
        let (address, shape, size) = match *memory {
            Memory::Text(ref text) => return Home::Text(BoundText::of(text)),
            Memory::Numbers {
                address,
                shape,
                size,
            } => (address, shape, size),
        };
        let place = match shape {
            Shape::One => Whereabouts::Fixed { address, length: 1 },
            Shape::Fixed(length) => Whereabouts::Fixed { address, length },
            Shape::View => Whereabouts::View(address),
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
    let mut class = APART;
    let mut end = 0;
    for index in order {
        let extent = bound[index].memory.extent();
        class += i64::from(extent.start >= end);
        end = end.max(extent.end);
        classes[index] = class;
    }
    classes
}

/// The two words of a view. Here the address counts bytes.
fn fields_of(b: Builder<'_>, view: i64) -> [ExprId; 2] {
    let next = size_of::<usize>() as i64 / 2;
    [view, view + next].map(|field| b.prim(host::READ_WORD, [b.int(APART), b.int(field)]))
}

fn encoded(b: Builder<'_>, address: ExprId) -> ExprId {
    b.prim(int::SHIFT_RIGHT, [address, b.int(1)])
}

/// Whether a host's string starts with `bytes`, if one word of it can tell. That may lie past its end.
pub fn starts_with(b: Builder<'_>, text: BoundText, bytes: &[u8]) -> Option<ExprId> {
    let view = text
        .view
        .filter(|_| bytes.len() < size_of::<usize>() && cfg!(target_endian = "little"))?;
    let mut wanted = [0; size_of::<i64>()];
    wanted[..bytes.len()].copy_from_slice(bytes);
    let [address, _] = fields_of(b, view);
    let word = b.prim(host::READ_WORD, [b.int(APART), encoded(b, address)]);
    let start = b.prim(int::AND, [word, b.int((1 << (8 * bytes.len())) - 1)]);
    Some(b.prim(int::EQ, [start, b.int(i64::from_le_bytes(wanted))]))
}

impl Numbers {
    /// The address and the length.
    pub fn extent(self, b: Builder<'_>) -> [ExprId; 2] {
        match self.place {
            Whereabouts::Fixed { address, length } => [b.int(address), b.int(length as i64)],
            Whereabouts::View(view) => {
                let [address, length] = fields_of(b, view);
                [encoded(b, address), length]
            }
        }
    }

    /// The bytes of each number.
    pub fn size(self) -> i64 {
        if self.is_single { 4 } else { 8 }
    }

    /// Whether an element of one vector may be another element of the other.
    pub fn may_be_shifted_from(self, other: Numbers) -> bool {
        let is_aligned = match (self.place, other.place) {
            (
                Whereabouts::Fixed { address, .. },
                Whereabouts::Fixed {
                    address: theirs, ..
                },
            ) => address == theirs,
            (ours, theirs) => ours == theirs,
        };
        self.class == other.class && !(is_aligned && self.is_single == other.is_single)
    }

    /// Whether the two share memory now.
    pub fn overlaps(self, b: Builder<'_>, other: Numbers) -> ExprId {
        let bytes = |numbers: Numbers| {
            let [address, length] = numbers.extent(b);
            [address, b.prim(int::MUL, [length, b.int(numbers.size())])]
        };
        b.prim(host::OVERLAP, [bytes(self), bytes(other)].concat())
    }

    /// The same numbers, to be read in a loop that has been [found](Self::overlaps) not to write them.
    pub fn apart(self) -> Numbers {
        Numbers {
            class: APART,
            ..self
        }
    }

    /// The nearest to `value` that one of them can hold.
    fn fitted(self, b: Builder<'_>, value: ExprId) -> ExprId {
        match self.is_single {
            true => b.prim(float::SINGLE, [value]),
            false => value,
        }
    }

    fn variable(self, b: Builder<'_>) -> [ExprId; 2] {
        match self.place {
            Whereabouts::Fixed { address, .. } => [b.int(self.class), b.int(address)],
            Whereabouts::View(_) => unreachable!("internal error: a number has no view"),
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
            Home::Text(text) => b.prim(host::TEXT, [b.int(text.address)]),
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
                b.prim(prim, [class, address, at.fitted(b, value)])
            }
            Home::Vector(at) if at.is_single => b.share(value, |row| {
                let store = |index| self.set_element(b, index, b.index(row, index));
                b.each_index(b.length(row), store)
            }),
            Home::Vector(at) => b.share(value, |row| {
                let [address, length] = at.extent(b);
                b.prim(host::FROM_ROW, [address, length, row])
            }),
            Home::Text(text) => b.prim(host::SET_TEXT, [b.int(text.address), value]),
        }
    }

    pub fn length(self, b: Builder<'_>) -> ExprId {
        match self {
            Home::Vector(at) => at.extent(b)[1],
            Home::Text(BoundText {
                view: Some(view), ..
            }) => fields_of(b, view)[1],
            Home::Text(text) => b.prim(host::TEXT_LENGTH, [b.int(text.address)]),
            Home::Own(_) | Home::Number(_) => b.length(self.read(b)),
        }
    }

    pub fn slice(self, b: Builder<'_>, start: ExprId, end: ExprId) -> ExprId {
        match self {
            Home::Text(text) => b.prim(host::TEXT_SLICE, [b.int(text.address), start, end]),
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
            Home::Vector(at) => b.share(at.fitted(b, value), |value| {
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

    pub fn is_view(self) -> bool {
        matches!(
            self,
            Home::Vector(Numbers {
                place: Whereabouts::View(_),
                ..
            })
        )
    }

    /// The statement that fails if this is a view that makes no sense. Its elements are used only after that.
    pub fn check(self, b: Builder<'_>, name: &str) -> Option<ExprId> {
        let Home::Vector(
            at @ Numbers {
                place: Whereabouts::View(view),
                ..
            },
        ) = self
        else {
            return None;
        };
        let [address, length] = fields_of(b, view);
        let why = b.prim(
            host::REFUSE_VIEW,
            [b.int(view), b.int(at.size()), b.text(name)],
        );
        // The primitive always fails. The optimiser learns that from what follows it.
        let refuse = b.seq([why, b.fail([b.text("")])]);
        let flaws = [
            b.is_zero(address),
            b.not(b.is_zero(b.prim(int::AND, [address, b.int(at.size() - 1)]))),
            b.is_negative(length),
            b.prim(int::GT, [length, b.int(MAX_LENGTH as i64)]),
        ];
        Some(b.when(b.and(b.not(b.is_zero(length)), b.any(flaws)), refuse))
    }
}
