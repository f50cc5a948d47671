//! Variables and other places: reading them, and updating them in place.

use std::ops::Range;

use jitc_runtime::object::Kind;

use super::{Binding, Lowered, Lowerer};
use crate::ir::ssa::Variable;
use crate::ir::{Access, Edge, Op, Terminator, Ty, Value, Values};

use crate::typed::layout::CellClass;
use crate::typed::prim::Stored;
use crate::typed::prim::{self, Comparison};
use crate::typed::{ExprId, ExprKind, GlobalId, LocalId, Place, Root, Step, TypeId, Update};

/// Where the words of a value are kept.
pub(super) enum Target {
    Variables(Vec<Variable>),
    Memory {
        operands: Values,
        words: Vec<(Access, Ty)>,
    },
}

impl Target {
    pub(super) fn new(
        types: impl Iterator<Item = Ty>,
        operands: &[Value],
        access: impl Fn(usize) -> Access,
    ) -> Target {
        let words = types
            .enumerate()
            .map(|(word, ty)| (access(word), ty))
            .collect();
        Target::Memory {
            operands: operands.into(),
            words,
        }
    }

    fn part(self, range: Range<usize>) -> Target {
        match self {
            Target::Variables(variables) => Target::Variables(variables[range].to_vec()),
            Target::Memory { operands, words } => Target::Memory {
                operands,
                words: words[range].to_vec(),
            },
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn global(&self, global: GlobalId) -> Target {
        let global = &self.program.globals[global];
        Target::new(
            Ty::of_words(self.program.types.layout(global.ty)),
            &[],
            |word| Access::Global((global.offset + word) as u32),
        )
    }

    pub(super) fn cell(&self, contents: TypeId, class: CellClass, cell: Value) -> Target {
        let layout = self.program.types.layout(contents);
        let access = |word: usize| Access::Cell {
            class,
            word: layout.record.positions[word] as u16,
        };
        Target::new(Ty::of_words(layout), &[cell], access)
    }

    /// An entry, whose index is in range, of a row of type `ty`.
    pub(super) fn entry(&self, ty: TypeId, row: Value, index: Value) -> Target {
        let types = &self.program.types;
        let layout = types.layout(types.contents(ty));
        let storage = types.entry_storage(ty);
        if storage.shape.kind() == Kind::Bytes {
            let ty = if ty == TypeId::TEXT {
                Ty::Small
            } else {
                Ty::Bool
            };
            return Target::Memory {
                operands: Values::from_slice(&[row, index]),
                words: vec![(Access::Byte, ty)],
            };
        }
        let width = layout.slots.len() as u16;
        let holds_refs = storage.shape.holds_objects();
        Target::new(Ty::of_words(layout), &[row, index], |word| Access::Entry {
            width,
            word: storage.positions[word] as u16,
            holds_refs,
        })
    }

    fn local(&self, local: LocalId) -> Target {
        match &self.locals[&local] {
            Binding::Variables(variables) => Target::Variables(variables.clone()),
            Binding::Cell(cell) => self.cell(
                self.program.locals[local].ty,
                CellClass::of_local(local),
                *cell,
            ),
            Binding::Fixed(_) => {
                unreachable!("internal error: a local is updated but not marked so")
            }
        }
    }

    pub(super) fn load(&mut self, target: &Target) -> Values {
        match target {
            Target::Variables(variables) => variables
                .iter()
                .map(|&v| self.ssa.read(&mut self.func, v, self.block))
                .collect(),
            Target::Memory { operands, words } => words
                .iter()
                .map(|&(access, ty)| self.emit(Op::Load(access), operands, ty))
                .collect(),
        }
    }

    /// With `overwrite`, the target holds a value that must be released.
    pub(super) fn store(&mut self, target: &Target, values: &[Value], overwrite: bool) {
        match target {
            Target::Variables(variables) => {
                for (&variable, &value) in variables.iter().zip(values) {
                    self.ssa.write(variable, self.block, value);
                }
            }
            Target::Memory { operands, words } => {
                for (&(access, ty), &value) in words.iter().zip(values) {
                    let value = if ty == Ty::Small {
                        self.clamp_count(value)
                    } else {
                        value
                    };
                    let args: Values = operands.iter().copied().chain([value]).collect();
                    self.emit_all(
                        Op::Store {
                            access,
                            old: (overwrite && ty.is_counted()).then_some(ty),
                        },
                        &args,
                        &[],
                    );
                }
            }
        }
    }

    pub(super) fn bind(&mut self, id: LocalId, words: Values) {
        let local = &self.program.locals[id];
        let binding = if local.is_boxed() {
            Binding::Cell(self.new_cell(local.ty, &words))
        } else if local.updated {
            let variables: Vec<Variable> = Ty::of_words(self.program.types.layout(local.ty))
                .map(|ty| self.ssa.declare(ty))
                .collect();
            self.store(&Target::Variables(variables.clone()), &words, false);
            Binding::Variables(variables)
        } else {
            Binding::Fixed(words)
        };
        self.locals.insert(id, binding);
    }

    pub(super) fn read_local(&mut self, local: LocalId) -> Values {
        let constant = self.program.constant_value(local);
        if let Some(Ok(words)) = constant.map(|value| self.expr(value)) {
            words
        } else if let Binding::Fixed(words) = &self.locals[&local] {
            words.clone()
        } else {
            self.load(&self.local(local))
        }
    }

    /// The access and its operands for `class, address`, perhaps with `length, index` after them.
    pub(super) fn host_place(&mut self, stored: Stored, args: &[Value]) -> (Access, [Value; 2]) {
        let class = self.func.small_of(args[0]);
        let class = class.expect("internal error: an alias class is no literal");
        let mut small = |value| match self.func.ty(value) {
            Ty::Small => value,
            _ => self.emit(Op::ClampSmall, &[value], Ty::Small),
        };
        let address = small(args[1]);
        let index = match args[2..] {
            [length, index] => {
                let length = small(length);
                self.emit(Op::CheckIndex, &[index, length], Ty::Small)
            }
            _ => self.func.small(0),
        };
        let access = match stored {
            Stored::Double | Stored::Word => Access::Host(class as u32),
            Stored::Single => Access::HostSingle(class as u32),
        };
        (access, [address, index])
    }

    pub(super) fn check_index(&mut self, row: Value, index: Value) -> Value {
        let length = self.emit(Op::Length, &[row], Ty::Small);
        self.emit(Op::CheckIndex, &[index, length], Ty::Small)
    }

    /// Makes the row at `target` unique, with room for `extra` more entries.
    fn unshare(&mut self, target: &Target, extra: Option<Value>) -> Value {
        let grow = extra.is_some();
        let (op, mut args) = match target {
            Target::Variables(_) => (Op::Unshare { grow }, self.load(target)),
            Target::Memory { operands, words } => (
                Op::UnshareAt {
                    access: words[0].0,
                    grow,
                },
                operands.clone(),
            ),
        };
        args.extend(extra);
        let row = self.emit(op, &args, Ty::Ref);
        if let Target::Variables(_) = target {
            self.store(target, &[row], false);
        }
        row
    }

    pub(super) fn update(&mut self, place: &Place, update: Update, value: ExprId) -> Lowered<()> {
        let types = &self.program.types;
        let mut operands = self.all(&place.operands().collect::<Vec<_>>())?.into_iter();
        let mut operand = || {
            operands
                .next()
                .expect("internal error: a place lacks an operand")
        };
        let number = match self.program.exprs[value].kind {
            ExprKind::Prim(prim, ref args)
                if prim == prim::int::TO_TEXT && update == Update::Append =>
            {
                Some(args[0])
            }
            _ => None,
        };
        let words = self.expr(number.unwrap_or(value))?;
        let mut ty = self.program.root_type(place.root);
        let mut target = match place.root {
            Root::Local(local) => self.local(local),
            Root::Global(global) => self.global(global),
            Root::Cell(_) => self.cell(ty, types.cell_class(ty), operand()),
        };
        for step in &place.path {
            (target, ty) = match *step {
                Step::Field(field) => (
                    target.part(types.layout(ty).fields[field].clone()),
                    types.part(ty, field),
                ),
                Step::Index(_) => {
                    let row = self.unshare(&target, None);
                    let index = self.check_index(row, operand());
                    (self.entry(ty, row, index), types.contents(ty))
                }
            };
        }
        match update {
            Update::Assign => self.store(&target, &words, true),
            Update::Push => {
                let one = self.func.small(1);
                let row = self.unshare(&target, Some(one));
                let index = self.emit(Op::Lengthen, &[row], Ty::Small);
                self.store(&self.entry(ty, row, index), &words, false);
            }
            Update::Append if number.is_some() => self.append_number(&target, words[0]),
            Update::Append => self.append(&target, words[0]),
        }
        Ok(())
    }

    fn append(&mut self, target: &Target, entries: Value) {
        let extra = self.emit(Op::Length, &[entries], Ty::Small);
        let row = self.unshare(target, Some(extra));
        self.emit_all(Op::Extend, &[row, entries], &[]);
    }

    /// The digits of a small integer go straight into the string.
    fn append_number(&mut self, target: &Target, number: Value) {
        let ([direct, general, done], small) = (
            [(); 3].map(|()| self.func.new_block()),
            self.clamp_count(number),
        );
        let is_small = self.emit(Op::Compare(Comparison::Eq), &[number, small], Ty::Bool);
        self.terminate(Terminator::Branch(
            is_small,
            [direct, general].map(Edge::to),
        ));
        self.block = direct;
        let room = self.func.small(jitc_runtime::support::MOST_DIGITS);
        let text = self.unshare(target, Some(room));
        self.emit_all(Op::ExtendWithDigits, &[text, small], &[]);
        self.terminate(Terminator::Jump(Edge::to(done)));
        self.block = general;
        let digits = self.prim(prim::int::TO_TEXT, &[number])[0];
        self.append(target, digits);
        self.terminate(Terminator::Jump(Edge::to(done)));
        self.block = done;
    }
}
