//! Values as compact MathJSON text.

use super::{Emitter, Helper, Value};
use crate::lang::mathjson::ty::Ty;
use crate::typed::prim::{float, int, notation};
use crate::typed::{ExprId, Place, TypeId};

impl Emitter<'_> {
    /// Writes some shared values on a line.
    pub(super) fn print(&mut self, operands: &[Value]) -> Value {
        let b = self.b;
        let mut pieces = Vec::new();
        for &operand in operands {
            let shown = self.cases(operand, |this, part| {
                if part.ty == Ty::TEXT {
                    part
                } else {
                    Ty::TEXT.with(this.show(part))
                }
            });
            pieces.extend([shown.code, b.text(" ")]);
        }
        pieces.pop();
        pieces.push(b.text("\n"));
        Ty::NOTHING.with(b.print(pieces))
    }

    /// Writes the program's value on a line, unless it is `Nothing`.
    pub(super) fn print_result(&mut self, value: Value) -> Value {
        let b = self.b;
        if value.ty.is_surely(Ty::NOTHING) {
            return value;
        }
        self.share([value], |this, [value]| {
            let line = b.print([this.show(value), b.text("\n")]);
            Ty::NOTHING.with(b.when(b.not(this.is(value, Ty::NOTHING)), line))
        })
    }

    /// The text of a shared value.
    pub(super) fn show(&mut self, value: Value) -> ExprId {
        let b = self.b;
        match value.ty {
            Ty::NOTHING => b.text(""),
            Ty::BOOL => b.branch(value.code, b.text("\"True\""), b.text("\"False\"")),
            Ty::INT => self.show_integer(value.code),
            Ty::FLOAT => {
                let is = |special| b.prim(float::EQ, [value.code, special]);
                let mut text = b.prim(notation::JAVASCRIPT_NUMBER, [value.code]);
                for (infinity, name) in [
                    (f64::INFINITY, "\"PositiveInfinity\""),
                    (f64::NEG_INFINITY, "\"NegativeInfinity\""),
                ] {
                    text = b.branch(is(b.float(infinity)), b.text(name), text);
                }
                b.branch(is(value.code), text, b.text("\"NaN\""))
            }
            Ty::FRACTION => {
                let [numerator, denominator] =
                    [0, 1].map(|field| self.show_integer(b.field(value.code, field)));
                b.concat([
                    b.text("[\"Rational\","),
                    numerator,
                    b.text(","),
                    denominator,
                    b.text("]"),
                ])
            }
            Ty::COMPLEX => {
                let [real, imaginary] =
                    [0, 1].map(|field| self.show(Ty::FLOAT.with(b.field(value.code, field))));
                b.concat([
                    b.text("[\"Complex\","),
                    real,
                    b.text(","),
                    imaginary,
                    b.text("]"),
                ])
            }
            Ty::TEXT => b.concat([
                b.text("\"'"),
                b.prim(notation::JSON_ESCAPE, [value.code]),
                b.text("'\""),
            ]),
            Ty::FUNCTION => b.text("[\"Function\"]"),
            Ty::INERT => value.code,
            ty => {
                let body = if ty.is_union() {
                    Self::show_union
                } else {
                    Self::show_list
                };
                let function = self.helper(Helper::Show(ty), [ty], TypeId::TEXT, body);
                b.call(function, [value.code])
            }
        }
    }

    /// An integer that a reader of JSON could round is written as a string.
    fn show_integer(&self, integer: ExprId) -> ExprId {
        let b = self.b;
        let digits = self.b.prim(int::TO_TEXT, [integer]);
        b.branch(
            self.fits_float(integer),
            digits,
            b.concat([b.text("{\"num\":\""), digits, b.text("\"}")]),
        )
    }

    fn show_union(&mut self, [value]: [Value; 1]) -> ExprId {
        self.cases(value, |this, part| Ty::TEXT.with(this.show(part)))
            .code
    }

    fn show_list(&mut self, [list]: [Value; 1]) -> ExprId {
        let b = self.b;
        let text = self.b.new_local("text", TypeId::TEXT);
        let iteration = self.iterate_list(list);
        let append = |piece| b.append(Place::local(text), piece);
        let element = self.show_union([iteration.element]);
        let elements = iteration.run(b, b.seq([append(b.text(",")), append(element)]));
        let head = if list.ty.may_be(Ty::LIST) {
            "List"
        } else {
            "Tuple"
        };
        b.seq([
            b.bind(text, b.text(format!("[\"{head}\""))),
            elements,
            append(b.text("]")),
            b.local(text),
        ])
    }
}
