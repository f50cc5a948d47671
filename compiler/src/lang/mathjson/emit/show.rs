//! Values as compact MathJSON text.

use super::{Emitter, Helper, Value};
use crate::lang::mathjson::ty::Ty;
use crate::typed::prim::{float, int, io, notation};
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
        Ty::NOTHING.with(b.prim(io::PRINT, [b.concat(pieces)]))
    }

    /// The text of a shared value of one kind.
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
            Ty::TEXT => b.concat([
                b.text("\"'"),
                b.prim(notation::JSON_ESCAPE, [value.code]),
                b.text("'\""),
            ]),
            Ty::FUNCTION => b.text("[\"Function\"]"),
            Ty::INERT => value.code,
            list => b.call(
                self.helper(
                    Helper::ShowList(list),
                    [list],
                    TypeId::TEXT,
                    Self::show_list,
                ),
                [value.code],
            ),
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

    fn show_list(&mut self, [list]: [Value; 1]) -> ExprId {
        let b = self.b;
        let text = self.b.new_local("text", TypeId::TEXT);
        let iteration = self.iterate_list(list);
        let append = |piece| b.append(Place::local(text), piece);
        let element = self.cases(iteration.element, |this, part| {
            Ty::TEXT.with(this.show(part))
        });
        let elements = iteration.run(b, b.seq([append(b.text(",")), append(element.code)]));
        b.seq([
            b.bind(text, b.text("[\"List\"")),
            elements,
            append(b.text("]")),
            b.local(text),
        ])
    }
}
