//! Values as `atlas` prints them.

use jitc_runtime::template::{Routine, Style, Template};
use rustc_hash::FxHashMap;

use super::Emitter;
use super::types::Tags;
use crate::lang::axis::types::{Head, Ty};
use crate::stack::recurse;
use crate::typed::prim::{int, notation};
use crate::typed::{Builder, ExprId, Type, TypeId};

impl Emitter<'_, '_> {
    /// The text of a value of a ground type.
    pub(super) fn show(&mut self, b: Builder<'_>, value: ExprId, ty: Ty) -> ExprId {
        if ty == Ty::INT {
            return b.prim(int::TO_TEXT, [value]);
        }
        if !self.emitted.templates.contains_key(&ty) && self.world.types.holds_opaque(ty) {
            return b.call(self.printer(ty), [value]);
        }
        let template = self.emitted.templates.get(&ty).copied().unwrap_or_else(|| {
            let mut writer = Writer {
                emitter: self,
                template: Template::default(),
                stored: FxHashMap::default(),
            };
            writer.entry(ty);
            b.text(writer.template.encode())
        });
        self.emitted.templates.insert(ty, template);
        let row = b.intern(Type::Row(self.lower(ty)));
        b.prim(notation::BY_TEMPLATE, [b.row(row, vec![value]), template])
    }
}

/// Makes the template for a type.
struct Writer<'w, 'a, 'b> {
    emitter: &'w mut Emitter<'a, 'b>,
    template: Template,
    /// The routine for an entry of a row, or for one variant of a boxed union.
    stored: FxHashMap<(Ty, Option<usize>), Routine>,
}

impl Writer<'_, '_, '_> {
    /// The routine for a value on the heap, which `fill` writes the first time.
    fn shared(
        &mut self,
        key: (Ty, Option<usize>),
        fill: impl FnOnce(&mut Self, Routine),
    ) -> Routine {
        self.stored.get(&key).copied().unwrap_or_else(|| {
            let routine = self.template.routine();
            self.stored.insert(key, routine);
            fill(self, routine);
            routine
        })
    }

    fn entry(&mut self, ty: Ty) -> Routine {
        self.shared((ty, None), |writer, routine| {
            let lowered = writer.emitter.lower(ty);
            let layout = writer
                .emitter
                .builder
                .program()
                .types
                .layout(lowered)
                .entry
                .clone();
            writer.value(routine, ty, &layout.positions);
        })
    }

    /// Writes a value whose words lie at the positions `at`.
    fn value(&mut self, to: Routine, ty: Ty, at: &[usize]) {
        let lowered = self.emitter.lower(ty);
        // The program is rejected for such a value, which has no layout.
        if self
            .emitter
            .builder
            .program()
            .types
            .layout(lowered)
            .oversized
        {
            return;
        }
        let parts = self.emitter.parts(ty);
        let mut words = |pieces: &[(&str, Style)], end: &str| {
            for (&(before, style), &position) in pieces.iter().zip(at) {
                self.template.literal(to, before);
                self.template.word(to, style, position, &[]);
            }
            self.template.literal(to, end);
        };
        match self.emitter.world.types.head(ty) {
            Head::Int => words(&[("", Style::Int)], ""),
            Head::Float => words(&[("", Style::Float)], ""),
            Head::Bool => words(&[("", Style::Bool)], ""),
            Head::String => words(&[("\"", Style::Bytes)], "\""),
            Head::Rat => words(&[("", Style::Int), ("/", Style::Int)], ""),
            Head::Vec => words(&[("", Style::Vector)], ""),
            Head::RatVec => words(&[("", Style::Vector), ("/", Style::Int)], ""),
            Head::Split => words(&[("(", Style::Int), ("", Style::Signed)], "s)"),
            Head::Mat => self.template.matrix(to, at[0], at[1]),
            Head::Row => {
                let entry = self
                    .emitter
                    .world
                    .types
                    .entry_context(ty)
                    .unwrap_or(Ty::VOID);
                let entry = self.emitter.ground(entry);
                let entry = recurse(|| self.entry(entry));
                self.template.literal(to, "[");
                self.template.word(to, Style::Entries, at[0], &[entry]);
                self.template.literal(to, "]");
            }
            Head::Tuple => {
                let fields = self
                    .emitter
                    .builder
                    .program()
                    .types
                    .layout(lowered)
                    .fields
                    .clone();
                self.template.literal(to, "(");
                for (index, (field, words)) in parts.into_iter().zip(fields).enumerate() {
                    self.template.literal(to, if index == 0 { "" } else { "," });
                    recurse(|| self.value(to, field, &at[words]));
                }
                self.template.literal(to, ")");
            }
            Head::Union => recurse(|| self.union(to, ty, lowered, at)),
            _ => self.template.literal(
                to,
                &format!("Function of type {}", self.emitter.world.show(ty)),
            ),
        }
    }

    fn union(&mut self, to: Routine, ty: Ty, lowered: TypeId, at: &[usize]) {
        let b = self.emitter.builder;
        let is_boxed = matches!(b.program().types[lowered], Type::Boxed(_));
        let routine_for = |variant| {
            if is_boxed {
                let stored = b.program().types.part(lowered, variant);
                let layout = b.program().types.layout(stored).record.clone();
                return self.shared((ty, Some(variant)), |writer, to| {
                    writer.variant(to, ty, variant, &layout.positions)
                });
            }
            let words = b.program().types.layout(lowered).payloads[variant].clone();
            let routine = self.template.routine();
            self.variant(
                routine,
                ty,
                variant,
                &words.iter().map(|&word| at[word]).collect::<Vec<_>>(),
            );
            routine
        };
        let count = b.program().types.parts(lowered).len();
        let routines: Vec<Routine> = (0..count).map(routine_for).collect();
        self.template.word(
            to,
            if is_boxed {
                Style::Boxed
            } else {
                Style::Variant
            },
            at[0],
            &routines,
        );
    }

    fn variant(&mut self, to: Routine, union: Ty, variant: usize, at: &[usize]) {
        let payload = self.emitter.parts(union)[variant];
        self.value(to, payload, at);
        self.template.literal(to, ".");
        match (self.emitter.tags(union), at.last()) {
            (Tags::Fixed(tags), _) => self.template.literal(
                to,
                self.emitter.tag_text(tags.get(variant).copied().flatten()),
            ),
            (Tags::Stored, name) => {
                self.template
                    .word(to, Style::Bytes, name.copied().unwrap_or(0), &[])
            }
        }
    }
}
