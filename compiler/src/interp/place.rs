//! Variables, and updates of their parts.

use jitc_runtime::Result;

use super::{Interpreter, Outcome};
use crate::datum::{self, Datum, Location, Scalar};
use crate::source::Span;
use crate::typed::layout::Slot;
use crate::typed::{ExprId, GlobalId, LocalId, Place, Root, Step, TypeId, Types, Update};

impl<'p> Interpreter<'p> {
    /// What the running function holds for `local`: its value, or its cell if it is boxed.
    #[inline]
    pub(super) fn variable(&mut self, id: LocalId) -> &mut Datum {
        let local = &self.program.locals[id];
        let captured = || {
            let frame = self.program.functions[self.function].frame();
            frame
                .captures
                .iter()
                .position(|&capture| capture == id)
                .map(|position| frame.slots + position)
        };
        let slot = local
            .captured
            .then(captured)
            .flatten()
            .unwrap_or(local.slot as usize);
        &mut self.variables[self.base + slot]
    }

    /// The kind of a variable's one word, if that is all it has and it is not in a cell.
    #[inline]
    pub(super) fn only_slot(&self, id: LocalId) -> Option<Slot> {
        let local = &self.program.locals[id];
        if let &[slot] = self.program.types.slots(local.ty)
            && !local.is_boxed()
        {
            Some(slot)
        } else {
            None
        }
    }

    #[inline]
    pub(super) fn bind(&mut self, id: LocalId, value: Datum) {
        let local = &self.program.locals[id];
        let types = &self.program.types;
        *self.variable(id) = if local.is_boxed() {
            datum::new_record(types, local.ty, 0, value)
        } else {
            value
        };
    }

    pub(super) fn read_local(&mut self, id: LocalId) -> Datum {
        let local = &self.program.locals[id];
        let types = &self.program.types;
        match &self.variable(id)[..] {
            [cell] if local.is_boxed() => Location::in_record(types, local.ty, cell.record()).get(),
            [only] => Datum::from_buf([only.clone()]),
            words => words.iter().cloned().collect(),
        }
    }

    pub(super) fn global(&self, global: GlobalId) -> Location<'p> {
        let global = &self.program.globals[global];
        Location::in_globals(self.program, global.ty, global.offset)
    }

    pub(super) fn update(
        &mut self,
        place: &Place,
        update: Update,
        value: ExprId,
        span: Span,
    ) -> Outcome<()> {
        let program = self.program;
        if let (Root::Local(local), [], Update::Assign) = (place.root, &place.path[..], update)
            && let Some(slot) = self.only_slot(local)
        {
            self.variable(local)[0] = self.scalar(value, slot)?;
            return Ok(());
        }
        let mut operands: smallvec::SmallVec<[Scalar; 2]> = smallvec::SmallVec::new();
        for operand in place.operands() {
            operands.push(self.scalar(operand, Slot::Int)?);
        }
        let types = &program.types;
        let ty = program.root_type(place.root);
        let value = self.eval(value)?;
        let indices = &operands[usize::from(matches!(place.root, Root::Cell(_)))..];
        let change = |root: &mut Datum| {
            Change {
                types,
                update,
                value,
            }
            .apply(root, ty, &place.path, indices)
        };
        let result = match place.root {
            Root::Local(local) if program.locals[local].is_boxed() => {
                Location::in_record(types, ty, self.variable(local)[0].record()).update(change)
            }
            Root::Local(local) => change(self.variable(local)),
            Root::Global(global) => self.global(global).update(change),
            Root::Cell(_) => Location::in_record(types, ty, operands[0].record()).update(change),
        };
        self.checked(result, span)
    }
}

/// What to do at the end of a place's path.
struct Change<'a> {
    types: &'a Types,
    update: Update,
    value: Datum,
}

impl Change<'_> {
    fn apply(
        self,
        target: &mut [Scalar],
        ty: TypeId,
        path: &[Step],
        indices: &[Scalar],
    ) -> Result<()> {
        let types = self.types;
        match (path, self.update) {
            ([], Update::Assign) => {
                target
                    .iter_mut()
                    .zip(self.value)
                    .for_each(|(old, new)| *old = new);
                Ok(())
            }
            ([], Update::Push) => datum::push(types, ty, target[0].row_mut(), self.value),
            ([], Update::Append) => target[0].row_mut().append(self.value[0].row()),
            (&[Step::Field(field), ref rest @ ..], _) => {
                let words = types.layout(ty).fields[field].clone();
                self.apply(&mut target[words], types.part(ty, field), rest, indices)
            }
            ([Step::Index(_), rest @ ..], _) => {
                let row = target[0].row_mut();
                let position = row.position(indices[0].int())?;
                row.reserve(0)?;
                let entry = Location::in_row(types, ty, row, position);
                if rest.is_empty() && self.update == Update::Assign {
                    entry.put(self.value);
                    return Ok(());
                }
                entry.update(|entry| self.apply(entry, types.contents(ty), rest, &indices[1..]))
            }
        }
    }
}
