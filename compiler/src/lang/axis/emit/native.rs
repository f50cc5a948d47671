//! The code for the prelude's natives.

use super::call::pack;
use super::expr::then;
use super::{Emitter, fold};
use crate::lang::axis::native::Native;
use crate::lang::axis::refusal;
use crate::lang::axis::types::{Head, Ty};
use crate::source::Span;
use crate::stack::recurse;
use crate::typed::prim::{int, io, rat, text};
use crate::typed::{Builder, ExprId, Place, Type, TypeId};

impl Emitter<'_, '_> {
    /// Applies a native to the components of an argument of the ground type `ty`.
    pub(super) fn native(
        &mut self,
        b: Builder<'_>,
        native: Native,
        ty: Ty,
        mut arguments: Vec<ExprId>,
    ) -> ExprId {
        match native {
            Native::Prim(prim) => fold::primitive(b, prim, arguments),
            Native::WithZero(test) => b.prim(test, [arguments[0], b.int(0)]),
            Native::Negate => fold::negation(b, arguments[0]),
            Native::NarrowRow if fold::fits_a_vec(b, arguments[0]) => arguments[0],
            Native::NarrowRow => self.call_prelude(b, "_checked_vec", &[], arguments),
            Native::Ordered(test) => b.prim(
                test,
                [self.native(b, Native::Compare, ty, arguments), b.int(0)],
            ),
            Native::Compare => {
                let key = self.parts(ty)[0];
                self.compare(b, key, arguments[0], arguments[1])
            }
            Native::SameText(wanted) => {
                match (
                    fold::as_byte(b, arguments[0]),
                    fold::as_byte(b, arguments[1]),
                ) {
                    (Some(left), Some(right)) => {
                        b.prim(if wanted { int::EQ } else { int::NE }, [left, right])
                    }
                    _ if wanted => b.prim(text::EQ, arguments),
                    _ => b.not(b.prim(text::EQ, arguments)),
                }
            }
            Native::Code => fold::as_byte(b, arguments[0])
                .unwrap_or_else(|| self.call_prelude(b, "_first_byte", &[], arguments)),
            Native::Same => pack(b, arguments),
            Native::Field(field) => b.field(arguments[0], field),
            Native::Byte => b.index(arguments[0], arguments[1]),
            Native::Fraction => b.rat(
                arguments[0],
                arguments.get(1).copied().unwrap_or_else(|| b.int(1)),
            ),
            Native::SuffixNarrow => {
                arguments[1] = self.call_prelude(b, "_narrow", &[], vec![arguments[1]]);
                self.native(b, Native::Suffix, ty, arguments)
            }
            Native::Suffix => b.with(arguments[0], |row| {
                b.seq([b.push(Place::local(row), arguments[1]), b.local(row)])
            }),
            Native::Join => {
                let row = self.parts(ty)[0];
                let entry = self.parts(row)[0];
                self.call_prelude(b, "_flatten", &[entry], arguments)
            }
            Native::NewCell => {
                let cell = b.intern(Type::Cell(self.lower(ty)));
                b.new_cell(cell, pack(b, arguments))
            }
            Native::ReadCell => b.read_cell(arguments[0]),
            Native::WriteCell => b.assign(Place::cell(arguments[0]), arguments[1]),
            Native::Print => b.with(pack(b, arguments), |value| {
                let line = b.concat([self.show(b, b.local(value), ty), b.text("\n")]);
                b.seq([b.prim(io::PRINT, [line]), b.local(value)])
            }),
            Native::Prints => b.prim(
                io::PRINT,
                [b.concat([self.joined_text(b, ty, arguments), b.text("\n")])],
            ),
            Native::ToString => self.joined_text(b, ty, arguments),
            Native::Error => b.fail([self.joined_text(b, ty, arguments)]),
        }
    }

    /// The components of an argument as one text, in which strings have no quotes.
    fn joined_text(&mut self, b: Builder<'_>, ty: Ty, arguments: Vec<ExprId>) -> ExprId {
        let types = self.components(ty);
        let piece = |(ty, argument)| {
            if ty == Ty::STRING {
                argument
            } else {
                self.show(b, argument, ty)
            }
        };
        b.concat(types.into_iter().zip(arguments).map(piece))
    }

    /// -1, 0 or 1 for two values of a ground type. Rows and tuples go by their first difference.
    fn compare(&mut self, b: Builder<'_>, ty: Ty, left: ExprId, right: ExprId) -> ExprId {
        let parts = self.parts(ty);
        let mut statements = Vec::new();
        match self.world.types.head(ty) {
            Head::Rat => b.prim(rat::COMPARE, [left, right]),
            Head::String => b.prim(text::COMPARE, [left, right]),
            Head::Int => self.call_prelude(b, "_compare_ints", &[], vec![left, right]),
            Head::Vec => self.call_prelude(b, "_compare_rows", &[Ty::INT], vec![left, right]),
            Head::Row => self.call_prelude(b, "_compare_rows", &parts, vec![left, right]),
            Head::Tuple => {
                let left = self.keep(b, left, &mut statements);
                let right = self.keep(b, right, &mut statements);
                let order = parts
                    .into_iter()
                    .enumerate()
                    .rfold(b.int(0), |rest, (index, part)| {
                        let order = b.new_local("order", TypeId::INT);
                        let first = b.field(left, index);
                        let bind = b.bind(
                            order,
                            recurse(|| self.compare(b, part, first, b.field(right, index))),
                        );
                        b.seq([
                            bind,
                            b.branch(
                                b.prim(int::EQ, [b.local(order), b.int(0)]),
                                rest,
                                b.local(order),
                            ),
                        ])
                    });
                then(b, statements, order)
            }
            // Only a generic function can make a `Pol` with such a key.
            _ => {
                let error = refusal::bad_key(Span::NONE, &self.world.show(ty));
                b.fail([b.text(error.message)])
            }
        }
    }
}
