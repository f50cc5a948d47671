//! Prints the values that hold opaque ones. The text of an opaque value comes from the prelude's
//! `_text`, which a template cannot call, so each such type gets a function of its own.

use super::Emitter;
use super::types::Tags;
use crate::lang::axis::scope::Realm;
use crate::lang::axis::tree::TypeArgs;
use crate::lang::axis::types::{Head, Ty};
use crate::stack::recurse;
use crate::typed::prim::int;
use crate::typed::{Builder, ExprId, FuncId, Place, TypeId};

impl Emitter<'_, '_> {
    /// The function that gives the text of a value of a ground type that holds opaque values.
    pub(super) fn printer(&mut self, ty: Ty) -> FuncId {
        if let Some(&known) = self.emitted.printers.get(&ty) {
            return known;
        }
        let b = self.builder;
        let param = b.new_local("value", self.lower(ty));
        let function = b.declare_function("to_string", vec![param], TypeId::TEXT);
        self.emitted.printers.insert(ty, function);
        let value = b.local(param);
        let text = recurse(|| match self.world.types.head(ty) {
            Head::Row => self.row_text(b, value, ty),
            Head::Pol => self.pol_text(b, value, ty),
            Head::Tuple => self.tuple_text(b, value, ty),
            Head::Union => self.union_text(b, value, ty),
            _ => self.opaque_text(b, value, ty),
        });
        b.define_function(function, text);
        function
    }

    fn opaque_text(&mut self, b: Builder<'_>, value: ExprId, ty: Ty) -> ExprId {
        let symbol = self.world.symbols.intern("_text");
        let defs = self.world.overloads(symbol, Realm::Prelude);
        match defs
            .iter()
            .find(|&&def| self.world.tree.defs[def].argument == ty)
        {
            Some(&def) => self.apply(b, def, TypeArgs::default(), vec![value]),
            None => b.fail([b.text(format!("jitc cannot print a `{}`", self.world.show(ty)))]),
        }
    }

    /// The row of the terms of a `Pol` of the ground type `ty`.
    pub(super) fn terms(&mut self, b: Builder<'_>, pol: ExprId, ty: Ty) -> ExprId {
        let key = self.parts(ty)[0];
        self.call_prelude(b, "_terms", &[key], vec![pol])
    }

    fn pol_text(&mut self, b: Builder<'_>, pol: ExprId, ty: Ty) -> ExprId {
        let term = self.world.types.entry_context(ty).unwrap_or(Ty::VOID);
        let row = self.world.types.row(term);
        let row = self.ground(row);
        let terms = self.terms(b, pol, ty);
        self.show(b, terms, row)
    }

    fn row_text(&mut self, b: Builder<'_>, row: ExprId, ty: Ty) -> ExprId {
        let text = b.new_local("text", TypeId::TEXT);
        let index = b.new_local("index", TypeId::INT);
        let append = |piece| b.append(Place::local(text), piece);
        let entry_type = self.parts(ty)[0];
        let entry = self.show(b, b.index(row, b.local(index)), entry_type);
        let follows_another = b.prim(int::GT, [b.local(index), b.int(0)]);
        let body = b.seq([b.when(follows_another, append(b.text(","))), append(entry)]);
        b.seq([
            b.bind(text, b.text("[")),
            b.count(index, b.length(row), body),
            append(b.text("]")),
            b.local(text),
        ])
    }

    fn tuple_text(&mut self, b: Builder<'_>, tuple: ExprId, ty: Ty) -> ExprId {
        let mut pieces = Vec::new();
        for (index, field) in self.parts(ty).into_iter().enumerate() {
            pieces.push(b.text(if index == 0 { "(" } else { "," }));
            pieces.push(self.show(b, b.field(tuple, index), field));
        }
        pieces.push(b.text(")"));
        b.concat(pieces)
    }

    fn union_text(&mut self, b: Builder<'_>, union: ExprId, ty: Ty) -> ExprId {
        let mut arms = Vec::new();
        for (variant, payload_type) in self.parts(ty).into_iter().enumerate() {
            let payload = self.payload(b, ty, variant, union);
            let tag = match self.tags(ty) {
                Tags::Fixed(tags) => b.text(self.tag_text(tags.get(variant).copied().flatten())),
                Tags::Stored => b.field(b.payload(union, variant), 1),
            };
            arms.push(b.concat([self.show(b, payload, payload_type), b.text("."), tag]));
        }
        b.switch(b.variant(union), arms)
    }
}
