//! Unions, rows, cells and closures.

use jitc_runtime::{heap, row};

use super::place::Target;
use super::{Binding, Lowered, Lowerer};
use crate::ir::{Access, Op, RecordLabel, Ty, Value, Values};
use crate::typed::layout::Storage;
use crate::typed::{ExprId, FuncId, Type, TypeId, prim};

/// An empty display is usually about to grow, so it gets a block of this size.
const EMPTY_ROW_BYTES: usize = 96;

impl Lowerer<'_> {
    pub(super) fn zeroed(&mut self, ty: TypeId) -> Values {
        self.program
            .types
            .slots(ty)
            .iter()
            .map(|&slot| self.func.zero(slot.into()))
            .collect()
    }

    fn new_record(&mut self, storage: &Storage, label: RecordLabel, words: &[Value]) -> Value {
        let mut fields = Values::from_slice(words);
        for (&word, &position) in words.iter().zip(&storage.positions) {
            fields[position] = word;
        }
        self.emit(
            Op::NewRecord {
                shape: storage.shape,
                label,
            },
            &fields,
            Ty::Ref,
        )
    }

    fn fields(
        &mut self,
        types: impl Iterator<Item = Ty>,
        storage: &Storage,
        record: Value,
    ) -> Values {
        let access = |word: usize| Access::Field(storage.positions[word] as u16);
        self.load(&Target::new(types, &[record], access))
    }

    pub(super) fn new_cell(&mut self, contents: TypeId, words: &[Value]) -> Value {
        self.new_record(
            &self.program.types.layout(contents).record,
            RecordLabel::Cell,
            words,
        )
    }

    pub(super) fn inject(&mut self, ty: TypeId, variant: usize, payload: ExprId) -> Lowered {
        let types = &self.program.types;
        let payload = self.expr(payload)?;
        let mut words = self.zeroed(ty);
        words[0] = self.func.small(variant as i64);
        match &types[ty] {
            Type::Boxed(_) if payload.is_empty() => {}
            Type::Boxed(variants) => {
                let label = RecordLabel::Variant(variant as u32);
                words[0] =
                    self.new_record(&types.layout(variants[variant]).record, label, &payload);
            }
            _ => {
                for (&word, value) in types.layout(ty).payloads[variant].iter().zip(payload) {
                    words[word] = value;
                }
            }
        }
        Ok(words)
    }

    pub(super) fn variant(&mut self, union: ExprId) -> Lowered<Value> {
        let word = self.word(union)?;
        let is_boxed = matches!(self.program.types[self.program.ty(union)], Type::Boxed(_));
        Ok(if is_boxed {
            self.emit(Op::Variant, &[word], Ty::Small)
        } else {
            word
        })
    }

    /// Each reference is refined, so that nothing reads through it before the variant is known.
    pub(super) fn payload(&mut self, union: ExprId, variant: usize) -> Lowered {
        let types = &self.program.types;
        let ty = self.program.ty(union);
        let words = self.expr(union)?;
        let layout = types.layout(types.part(ty, variant));
        let refine = Op::Refine(variant as u32);
        if let Type::Boxed(_) = types[ty] {
            let tag = self.emit(Op::Variant, &words, Ty::Small);
            let record = self.emit(refine, &[tag, words[0]], Ty::Ref);
            return Ok(self.fields(Ty::of_words(layout), &layout.record, record));
        }
        let positions = &types.layout(ty).payloads[variant];
        let payload = Ty::of_words(layout)
            .zip(positions)
            .map(|(ty, &position)| match ty {
                _ if ty.is_reference() => self.emit(refine, &[words[0], words[position]], ty),
                // The tag of an inner union shares its word with the integers of other variants.
                Ty::Small => self.clamp_count(words[position]),
                _ => words[position],
            });
        Ok(payload.collect())
    }

    /// The shape of a row's entries, as the runtime takes it.
    pub(super) fn shape_operand(&mut self, row: TypeId) -> Value {
        self.func
            .small(self.program.types.entry_storage(row).shape.bits())
    }

    pub(super) fn row(&mut self, ty: TypeId, entries: &[ExprId]) -> Lowered<Value> {
        let shape = self.program.types.entry_storage(ty).shape;
        let room = (EMPTY_ROW_BYTES - row::ENTRIES) / shape.stride().max(2);
        let capacity = if entries.is_empty() {
            room
        } else {
            entries.len()
        };
        let fits_a_class =
            heap::class_of(row::ENTRIES + capacity * shape.stride().max(1)).is_some();
        let row = if entries.is_empty() && fits_a_class {
            self.emit(
                Op::NewRow {
                    shape,
                    capacity: capacity as u16,
                    length: 0,
                },
                &[],
                Ty::Ref,
            )
        } else if fits_a_class {
            // Made after its entries, the row is never seen half filled.
            let values = entries
                .iter()
                .map(|&entry| self.expr(entry))
                .collect::<Lowered<Vec<Values>>>()?;
            let row = self.emit(
                Op::NewRow {
                    shape,
                    capacity: capacity as u16,
                    length: capacity as u16,
                },
                &[],
                Ty::Ref,
            );
            for (index, words) in values.iter().enumerate() {
                self.fill(ty, row, index, words);
            }
            return Ok(row);
        } else {
            let args = [
                self.shape_operand(ty),
                self.func.small(entries.len() as i64),
            ];
            self.prim(prim::row::ZEROED, &args)[0]
        };
        for (index, &entry) in entries.iter().enumerate() {
            let words = self.expr(entry)?;
            self.fill(ty, row, index, &words);
        }
        Ok(row)
    }

    fn fill(&mut self, ty: TypeId, row: Value, index: usize, words: &[Value]) {
        let index = self.func.small(index as i64);
        self.store(&self.entry(ty, row, index), words, false);
    }

    pub(super) fn closure(&mut self, function: FuncId) -> Value {
        let frame = self.program.functions[function].frame();
        let mut words = Values::new();
        for &local in &frame.captures {
            match self.locals.get(&local) {
                Some(&Binding::Cell(cell)) => words.push(cell),
                _ => words.extend(self.read_local(local)),
            }
        }
        self.new_record(&frame.environment, RecordLabel::Closure(function), &words)
    }

    /// Binds the locals that the function being lowered has captured.
    pub(super) fn unpack_closure(&mut self, closure: Value) {
        let function = &self.program.functions[self.function];
        let frame = function.frame();
        let mut types = Vec::new();
        for local in frame
            .captures
            .iter()
            .map(|&local| &self.program.locals[local])
        {
            if local.is_boxed() {
                types.push(Ty::Ref);
            } else {
                types.extend(Ty::of_words(self.program.types.layout(local.ty)));
            }
        }
        let mut words = self
            .fields(types.into_iter(), &frame.environment, closure)
            .into_iter();
        for &local in &frame.captures {
            let words: Values = words
                .by_ref()
                .take(self.program.captured_slots(local).len())
                .collect();
            let boxed = self.program.locals[local].is_boxed();
            self.locals.insert(
                local,
                if boxed {
                    Binding::Cell(words[0])
                } else {
                    Binding::Fixed(words)
                },
            );
        }
        self.locals.extend(
            function
                .this
                .map(|this| (this, Binding::Fixed(Values::from_slice(&[closure])))),
        );
    }
}
