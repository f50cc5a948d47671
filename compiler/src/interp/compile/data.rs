//! Variables, unions, rows and closures.

use jitc_runtime::int;
use jitc_runtime::object::Kind;
use smallvec::SmallVec;

use super::{Compiler, Outcome, one};
use crate::interp::code::{
    Change, Home, Instr, Operation, RecordLabel, Reg, Regs, RowUpdate, Source,
};
use crate::typed::layout::{Slot, Storage};
use crate::typed::{Callee, ExprId, FuncId, LocalId, Place, Root, Step, Type, TypeId, Update};

impl Compiler<'_> {
    /// Binds the parameters, and the variables that the function has captured.
    pub(super) fn prologue(&mut self, callee: Callee) {
        let program = self.program;
        let function = &program.functions[callee.function];
        if callee.with_closure {
            let closure = self.fresh(Slot::Ref);
            self.code.params.push(closure);
            self.unpack(callee.function, closure);
            if let Some(this) = function.this {
                self.bind(this, one(closure));
            }
        }
        for &param in &function.params {
            let regs = self.fresh_for(program.locals[param].ty);
            self.code.params.extend(regs.iter().copied());
            self.bind(param, regs);
        }
    }

    fn unpack(&mut self, function: FuncId, record: Reg) {
        let frame = self.program.functions[function].frame();
        let mut positions = frame.environment.positions.iter();
        for &local in &frame.captures {
            let mut regs = Regs::new();
            for (&slot, &position) in self
                .program
                .captured_slots(local)
                .iter()
                .zip(&mut positions)
            {
                let to = self.fresh(slot);
                self.emit(Instr::LoadField {
                    to,
                    record,
                    position: position as u16,
                });
                regs.push(to);
            }
            self.keep(local, regs);
        }
    }

    pub(super) fn define(&mut self, id: LocalId, value: ExprId) -> Outcome<()> {
        let local = &self.program.locals[id];
        let regs = if local.updated {
            let own = self.fresh_for(local.ty);
            self.expr_into(value, &own)?;
            own
        } else {
            let regs = self.expr(value)?;
            self.settled(regs)
        };
        self.bind(id, regs);
        Ok(())
    }

    /// A local that is updated must be given registers of its own.
    fn bind(&mut self, id: LocalId, mut regs: Regs) {
        let local = &self.program.locals[id];
        if local.is_boxed() {
            let storage = &self.program.types.layout(local.ty).record;
            regs = one(self.new_record(storage, RecordLabel::Word(0), &regs));
        } else if local.updated {
            self.variables.extend(regs.iter().copied());
        }
        self.keep(id, regs);
    }

    /// What a closure captures stays in its register, since native code may make that closure again.
    fn keep(&mut self, local: LocalId, regs: Regs) {
        if self.program.locals[local].captured {
            for reg in regs.iter().filter(|reg| reg.is_counted()) {
                self.is_tracked[!reg.0 as usize] = false;
            }
        }
        self.code.locals.insert(local, regs);
    }

    pub(super) fn read_local(&mut self, id: LocalId, hint: Option<Reg>) -> Regs {
        let local = &self.program.locals[id];
        let regs = self.code.locals[&id].clone();
        if local.is_boxed() {
            self.read_record(regs[0], local.ty, hint)
        } else {
            regs
        }
    }

    pub(super) fn load_global(&mut self, offset: usize, ty: TypeId, hint: Option<Reg>) -> Regs {
        let regs = self.result(ty, hint);
        for (&to, word) in regs.iter().zip(offset as u32..) {
            self.emit(Instr::LoadGlobal(to, word));
        }
        regs
    }

    /// The contents, of type `ty`, of a cell or a boxed union.
    pub(super) fn read_record(&mut self, record: Reg, ty: TypeId, hint: Option<Reg>) -> Regs {
        let regs = self.result(ty, hint);
        for (&to, &position) in regs
            .iter()
            .zip(&self.program.types.layout(ty).record.positions)
        {
            self.emit(Instr::LoadField {
                to,
                record,
                position: position as u16,
            });
        }
        regs
    }

    pub(super) fn new_record(
        &mut self,
        storage: &Storage,
        label: RecordLabel,
        words: &[Reg],
    ) -> Reg {
        let record = self.fresh(Slot::Ref);
        self.general(
            Operation::NewRecord(storage.shape, label),
            in_memory_order(storage, words),
            &[record],
        );
        record
    }

    pub(super) fn closure(&mut self, function: FuncId) -> Reg {
        let frame = self.program.functions[function].frame();
        let captured = frame
            .captures
            .iter()
            .flat_map(|local| &self.code.locals[local]);
        let words: Regs = captured.copied().collect();
        self.new_record(&frame.environment, RecordLabel::Closure(function), &words)
    }

    /// A boxed union with an empty payload is just the variant's index.
    pub(super) fn inject(&mut self, ty: TypeId, variant: usize, payload: ExprId) -> Outcome {
        let types = &self.program.types;
        let payload = self.expr(payload)?;
        let mut regs = self.zeros(ty);
        regs[0] = self.small(variant as i64);
        match &types[ty] {
            Type::Boxed(_) if payload.is_empty() => {}
            Type::Boxed(variants) => {
                let label = RecordLabel::Word(int::tagged(variant as i64));
                regs[0] = self.new_record(&types.layout(variants[variant]).record, label, &payload);
            }
            _ => {
                for (&word, reg) in types.layout(ty).payloads[variant].iter().zip(payload) {
                    regs[word] = reg;
                }
            }
        }
        Ok(regs)
    }

    pub(super) fn variant(&mut self, union: ExprId) -> Outcome<Reg> {
        let first = self.word(union)?;
        let Type::Boxed(_) = self.program.types[self.program.ty(union)] else {
            return Ok(first);
        };
        let index = self.fresh(Slot::Int);
        self.emit(Instr::Variant(index, first));
        Ok(index)
    }

    pub(super) fn payload(&mut self, union: ExprId, variant: usize) -> Outcome {
        let types = &self.program.types;
        let ty = self.program.ty(union);
        let regs = self.expr(union)?;
        if let Type::Boxed(variants) = &types[ty] {
            return Ok(self.read_record(regs[0], variants[variant], None));
        }
        Ok(types.layout(ty).payloads[variant]
            .iter()
            .map(|&word| regs[word])
            .collect())
    }

    pub(super) fn row(&mut self, ty: TypeId, entries: &[ExprId]) -> Outcome<Reg> {
        let storage = self.program.types.entry_storage(ty);
        let words = self.operands(entries)?;
        let chunks = words.chunks(storage.positions.len().max(1));
        let row = self.fresh(Slot::Ref);
        let sources = chunks.flat_map(|entry| in_memory_order(storage, entry));
        self.general(
            Operation::NewRow(storage.shape, entries.len()),
            sources,
            &[row],
        );
        Ok(row)
    }

    pub(super) fn index(&mut self, row: ExprId, index: ExprId, hint: Option<Reg>) -> Outcome {
        let types = &self.program.types;
        let ty = self.program.ty(row);
        let operands = self.operands(&[row, index])?;
        let row = operands[0];
        let index = operands[1];
        let storage = types.entry_storage(ty);
        let regs = self.result(types.contents(ty), hint);
        if regs.is_empty() {
            self.emit(Instr::CheckIndex { row, index });
        }
        for (&to, &position) in regs.iter().zip(&storage.positions) {
            self.emit(match storage.shape.kind() {
                Kind::Bytes => Instr::LoadByte { to, row, index },
                _ => Instr::LoadEntry {
                    to,
                    row,
                    index,
                    width: regs.len() as u16,
                    position: position as u16,
                },
            });
        }
        Ok(regs)
    }

    /// Where each word of a place's root is kept. `cell` is the place's first operand.
    fn homes(&self, root: Root, cell: Option<Reg>) -> SmallVec<[Home; 4]> {
        let layout = self.program.types.layout(self.program.root_type(root));
        let fields = |cell: Reg| {
            let positions = layout.record.positions.iter().take(layout.slots.len());
            positions
                .map(|&position| Home::Field(cell, position as u16))
                .collect()
        };
        match root {
            Root::Local(local) if self.program.locals[local].is_boxed() => {
                fields(self.code.locals[&local][0])
            }
            Root::Local(local) => self.code.locals[&local]
                .iter()
                .map(|&reg| Home::Register(reg))
                .collect(),
            Root::Global(global) => {
                let words = (self.program.globals[global].offset as u32..).take(layout.slots.len());
                words.map(Home::Global).collect()
            }
            Root::Cell(_) => fields(cell.expect("internal error: a place lacks its cell")),
        }
    }

    pub(super) fn update(&mut self, place: &Place, update: Update, value: ExprId) -> Outcome<()> {
        let program = self.program;
        let types = &program.types;
        if let (Root::Local(local), [], Update::Assign) = (place.root, &place.path[..], update)
            && !program.locals[local].is_boxed()
        {
            return self.expr_into(value, &self.code.locals[&local].clone());
        }
        let exprs: SmallVec<[ExprId; 4]> = place.operands().chain([value]).collect();
        let regs = self.operands(&exprs)?;
        let (operands, value) = regs.split_at(exprs.len() - 1);
        let homes = self.homes(place.root, operands.first().copied());
        let mut indices = operands[usize::from(matches!(place.root, Root::Cell(_)))..].iter();

        // The place is some words of the root or, after an index, of the entry that was selected.
        let mut ty = program.root_type(place.root);
        let mut words = 0..homes.len();
        let mut selected: Option<(Reg, &Storage)> = None;
        let mut root = None;
        let mut path = SmallVec::<[(Reg, u16); 2]>::new();
        let mut enter_row = |first: usize, selected: Option<(Reg, &Storage)>| match selected {
            Some((index, storage)) => path.push((index, storage.positions[first] as u16)),
            None => root = Some(homes[first]),
        };
        for step in &place.path {
            if let Step::Field(field) = *step {
                let part = &types.layout(ty).fields[field];
                words = words.start + part.start..words.start + part.end;
                ty = types.part(ty, field);
                continue;
            }
            enter_row(words.start, selected);
            selected = indices
                .next()
                .map(|&index| (index, types.entry_storage(ty)));
            ty = types.contents(ty);
            words = 0..types.slots(ty).len();
        }
        if update != Update::Assign {
            enter_row(words.start, selected);
        }
        let (change, positions) = match (update, selected) {
            (Update::Assign, Some((index, storage))) => {
                (Change::Assign(index), &storage.positions[words])
            }
            (Update::Push, _) => (Change::Push, &types.entry_storage(ty).positions[..]),
            (Update::Append, _) => (Change::Append, &[][..]),
            (Update::Assign, None) => {
                self.store(&homes[words], value);
                return Ok(());
            }
        };
        let root = root.expect("internal error: a place has no row");
        self.change_row(root, &path, change, positions, value);
        Ok(())
    }

    fn store(&mut self, homes: &[Home], value: &[Reg]) {
        let mut value = Regs::from_slice(value);
        if let [Home::Register(_), _, ..] = homes {
            value = self.settled(value);
        }
        for (&home, reg) in homes.iter().zip(value) {
            let from = Source::owned(reg);
            match home {
                Home::Register(to) => self.copy(to, reg),
                Home::Global(word) => self.emit(Instr::StoreGlobal(word, from)),
                Home::Field(record, position) => self.emit(Instr::StoreField {
                    record,
                    position,
                    from,
                }),
            }
        }
    }

    pub(super) fn change_row(
        &mut self,
        root: Home,
        path: &[(Reg, u16)],
        change: Change,
        positions: &[usize],
        value: &[Reg],
    ) {
        let update = RowUpdate {
            root,
            path: path.into(),
            change,
            positions: positions.iter().map(|&position| position as u16).collect(),
        };
        self.general(
            Operation::Update(update),
            value.iter().copied().map(Source::owned),
            &[],
        );
    }
}

fn in_memory_order(storage: &Storage, words: &[Reg]) -> impl Iterator<Item = Source> + use<> {
    let mut ordered = Regs::from_slice(words);
    for (&word, &position) in words.iter().zip(&storage.positions) {
        ordered[position] = word;
    }
    ordered.into_iter().map(Source::owned)
}
