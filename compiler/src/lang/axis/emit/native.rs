//! The code for the prelude's natives.

use super::Emitter;
use super::call::pack;
use super::expr::then;
use crate::lang::axis::prelude::Native;
use crate::lang::axis::types::{Head, Ty};
use crate::stack::recurse;
use crate::typed::prim::{Prim, float, int, io, rat, text};
use crate::typed::{Builder, ExprId, ExprKind, Literal, Place, Type, TypeId};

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
            Native::Prim(prim) => self.primitive(b, prim, arguments),
            Native::WithZero(test) => b.prim(test, [arguments[0], b.int(0)]),
            Native::Negate => self.primitive(b, int::SUB, vec![b.int(0), arguments[0]]),
            Native::Ordered(test) => b.prim(test, [self.native(b, Native::Compare, ty, arguments), b.int(0)]),
            Native::Compare => {
                let key = self.parts(ty)[0];
                self.compare(b, key, arguments[0], arguments[1])
            }
            Native::SameText(wanted) => match (as_byte(b, arguments[0]), as_byte(b, arguments[1])) {
                (Some(left), Some(right)) => b.prim(if wanted { int::EQ } else { int::NE }, [left, right]),
                _ if wanted => b.prim(text::EQ, arguments),
                _ => b.not(b.prim(text::EQ, arguments)),
            },
            Native::Code => as_byte(b, arguments[0])
                .unwrap_or_else(|| self.call_prelude(b, "_first_byte", &[], arguments)),
            Native::Same => pack(b, arguments),
            Native::Field(field) => b.field(arguments[0], field),
            Native::Byte => b.index(arguments[0], arguments[1]),
            Native::Fraction => b.rat(arguments[0], arguments.get(1).copied().unwrap_or_else(|| b.int(1))),
            Native::SuffixNarrow => {
                arguments[1] = self.call_prelude(b, "_narrow", &[], vec![arguments[1]]);
                self.native(b, Native::Suffix, ty, arguments)
            }
            Native::Suffix => {
                b.with(arguments[0], |row| b.seq([b.push(Place::local(row), arguments[1]), b.local(row)]))
            }
            Native::Join => {
                let row = self.parts(ty)[0];
                let entry = self.parts(row)[0];
                self.call_prelude(b, "_flatten", &[entry], arguments)
            }
            Native::Names => {
                let names = self.world.completions().into_iter().map(|name| b.text(name)).collect();
                b.row(b.intern(Type::Row(TypeId::TEXT)), names)
            }
            Native::Print => b.with(pack(b, arguments), |value| {
                let line = b.concat([self.show(b, b.local(value), ty), b.text("\n")]);
                b.seq([b.prim(io::PRINT, [line]), b.local(value)])
            }),
            Native::Prints => {
                b.prim(io::PRINT, [b.concat([self.joined_text(b, ty, arguments), b.text("\n")])])
            }
            Native::ToString => self.joined_text(b, ty, arguments),
            Native::Error => b.fail([self.joined_text(b, ty, arguments)]),
        }
    }

    /// Axis has no negative literals and writes a million as `10^6`, so such forms become literals here.
    fn primitive(&self, b: Builder<'_>, prim: Prim, arguments: Vec<ExprId>) -> ExprId {
        let integers: Option<Vec<i64>> = arguments.iter().map(|&argument| self.small_int(argument)).collect();
        let folded = match integers.as_deref() {
            Some(&[only]) if prim == int::TO_FLOAT => return b.float(only as f64),
            Some(&[left, right]) if prim == int::ADD => left.checked_add(right),
            Some(&[left, right]) if prim == int::SUB => left.checked_sub(right),
            Some(&[left, right]) if prim == int::MUL => left.checked_mul(right),
            Some(&[left, right]) if prim == int::POW => {
                right.try_into().ok().and_then(|right| left.checked_pow(right))
            }
            _ => None,
        };
        let literal = |expr: ExprId| {
            if let ExprKind::Float(value) = b.program().exprs[expr].kind { Some(value) } else { None }
        };
        match (folded, (prim == float::NEG).then(|| literal(arguments[0])).flatten()) {
            (Some(value), _) => b.int(value),
            (_, Some(value)) => b.float(-value),
            _ => b.prim(prim, arguments),
        }
    }

    /// The components of an argument as one text, in which strings have no quotes.
    fn joined_text(&mut self, b: Builder<'_>, ty: Ty, arguments: Vec<ExprId>) -> ExprId {
        let types = self.components(ty);
        let piece = |(ty, argument)| if ty == Ty::STRING { argument } else { self.show(b, argument, ty) };
        b.concat(types.into_iter().zip(arguments).map(piece))
    }

    /// -1, 0 or 1 for two values of a ground type. Rows and tuples go by their first difference.
    fn compare(&mut self, b: Builder<'_>, ty: Ty, left: ExprId, right: ExprId) -> ExprId {
        let (parts, mut statements) = (self.parts(ty), Vec::new());
        match self.world.types.head(ty) {
            Head::Rat => b.prim(rat::COMPARE, [left, right]),
            Head::String => b.prim(text::COMPARE, [left, right]),
            Head::Int => self.call_prelude(b, "_compare_ints", &[], vec![left, right]),
            Head::Vec => self.call_prelude(b, "_compare_rows", &[Ty::INT], vec![left, right]),
            Head::Row => self.call_prelude(b, "_compare_rows", &parts, vec![left, right]),
            Head::Tuple => {
                let (left, right) =
                    (self.keep(b, left, &mut statements), self.keep(b, right, &mut statements));
                let order = parts.into_iter().enumerate().rfold(b.int(0), |rest, (index, part)| {
                    let (order, first) = (b.new_local("order", TypeId::INT), b.field(left, index));
                    let bind = b.bind(order, recurse(|| self.compare(b, part, first, b.field(right, index))));
                    b.seq([bind, b.branch(b.prim(int::EQ, [b.local(order), b.int(0)]), rest, b.local(order))])
                });
                then(b, statements, order)
            }
            // Only a generic function can make a `Pol` with such a key.
            _ => b.fail([b.text(self.world.bad_key(crate::source::Span::NONE, ty).message)]),
        }
    }
}

/// The code of a string that is plainly one byte long. Axis has no type for letters, so this lets
/// `text[i] = "a"` compare two integers.
fn as_byte(b: Builder<'_>, string: ExprId) -> Option<ExprId> {
    let program = b.program();
    let code = match program.exprs[string].kind {
        ExprKind::Prim(prim, ref code) if prim == text::FROM_BYTE => return Some(code[0]),
        ExprKind::Constant(constant) => match &program.constants[constant].literal {
            Literal::Text(bytes) if bytes.len() == 1 => bytes[0],
            _ => return None,
        },
        _ => return None,
    };
    drop(program);
    Some(b.int(code.into()))
}
