//! The typed AST for operations whose operands have been checked: integers, text, built-in members, and values that
//! cross to and from the host.

pub mod integer;
pub mod library;
mod lists;

use super::types::{NONE, SOME, Ty, Types};
use crate::stack::recurse;
use crate::typed::prim::{float, int, notation};
use crate::typed::{Builder, ExprId, Place, Type, TypeId};

#[derive(Clone, Copy)]
pub struct Emitter<'a> {
    pub b: Builder<'a>,
    pub types: &'a Types,
}

/// The host's lists are plain rows, where Azoth's are cells around rows, so they are copied.
impl Emitter<'_> {
    /// Takes in a value of the host.
    pub fn import(self, ty: Ty, code: ExprId) -> ExprId {
        let b = self.b;
        let Ty::List(item) = ty else {
            return code;
        };
        let row = match self.types[item] {
            item @ Ty::List(_) => b.map_row(code, None, |entry| self.import(item, entry)),
            _ => code,
        };
        b.new_cell(self.types.held(b, ty), row)
    }

    /// Hands a value out to the host.
    pub fn hand_out(self, ty: Ty, code: ExprId) -> ExprId {
        let b = self.b;
        let holds_list = |ty| matches!(self.types.core(ty), Ty::List(_));
        match ty {
            _ if b.ty(code) == TypeId::NEVER => code,
            Ty::List(item) if holds_list(self.types[item]) => {
                b.map_row(b.read_cell(code), None, |entry| {
                    self.hand_out(self.types[item], entry)
                })
            }
            Ty::List(_) => b.read_cell(code),
            Ty::Optional(inner) if holds_list(ty) => b.share(code, |optional| {
                let row = recurse(|| self.hand_out(self.types[inner], b.payload(optional, SOME)));
                let union = b.intern(Type::Union(vec![TypeId::VOID, b.ty(row)]));
                let some = b.inject(union, SOME, row);
                let none = b.inject(union, NONE, b.void());
                b.branch(b.has_variant(optional, SOME), some, none)
            }),
            _ => code,
        }
    }
}

impl Emitter<'_> {
    /// The text of a number, a bool, a string or a list of those. Other values have none.
    pub fn display(self, ty: Ty, code: ExprId) -> Option<ExprId> {
        let b = self.b;
        Some(match ty {
            Ty::String => code,
            Ty::Integer(_) => b.prim(int::TO_TEXT, [code]),
            Ty::Float32 => b.prim(notation::SINGLE_TO_TEXT, [code]),
            Ty::Float64 => b.prim(float::TO_TEXT, [code]),
            Ty::Bool => b.branch(code, b.text("true"), b.text("false")),
            Ty::List(_) if self.is_displayable(ty) => self.describe(ty, code),
            _ => return None,
        })
    }

    pub fn is_displayable(self, mut ty: Ty) -> bool {
        while let Ty::List(item) = ty {
            ty = self.types.core(self.types[item]);
        }
        ty.is_number() || matches!(ty, Ty::Bool | Ty::String)
    }

    /// The text of any value, as a prompt or a list shows it.
    pub fn describe(self, ty: Ty, code: ExprId) -> ExprId {
        let b = self.b;
        let describe = |ty, code| recurse(|| self.describe(ty, code));
        b.share(code, |code| match ty {
            Ty::String => b.concat([b.text("\""), code, b.text("\"")]),
            Ty::Optional(inner) => {
                let present = describe(self.types[inner], b.payload(code, SOME));
                b.branch(b.has_variant(code, SOME), present, b.text("none"))
            }
            Ty::List(item) => {
                let text = b.new_local("text", TypeId::TEXT);
                let append = |piece| b.append(Place::local(text), piece);
                let row = b.read_cell(code);
                let items = b.each_index(b.length(row), |index| {
                    let comma = b.branch(b.is_zero(index), b.void(), append(b.text(", ")));
                    b.seq([
                        comma,
                        append(describe(self.types[item], b.index(row, index))),
                    ])
                });
                b.seq([
                    b.bind(text, b.text("#[")),
                    items,
                    append(b.text("]")),
                    b.local(text),
                ])
            }
            Ty::Range(_) => {
                let [first, end] = [0, 1].map(|field| describe(Ty::INT, b.field(code, field)));
                b.concat([first, b.text("..<"), end])
            }
            Ty::EndlessRange(_) => b.concat([describe(Ty::INT, code), b.text("..")]),
            _ if let Some(text) = self.display(ty, code) => text,
            _ => b.text(format!("<{}>", self.types.show(ty).trim_matches('`'))),
        })
    }
}
