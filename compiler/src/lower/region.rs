//! A running loop as a function. [`Region`] says what it takes and gives.

use super::{Binding, Lowerer, word_types};
use crate::interp::Slots;
use crate::ir::{Function, Op, Terminator, Ty, Value, Values};
use crate::typed::prim::IntOp;
use crate::typed::region::Region;
use crate::typed::{ExprKind, Program};

/// No loop reaches an index with other bits. Saying so lets range analysis bound it.
const INDEX_MASK: i64 = (1 << 59) - 1;

pub fn lower_loop(program: &Program, slots: &Slots, region: &Region) -> Function {
    let root = &program.exprs[region.root];
    let name = format!("{} (loop)", program.functions[region.function].name);
    let results = result_types(program, region);
    let mut lowerer = Lowerer::new(
        program,
        slots,
        region.function,
        root.span,
        Function::new(name, results),
    );
    let state = lowerer.take_arguments(region);
    for &(label, ty) in &region.exits {
        let join = lowerer.new_join(ty);
        lowerer.targets.insert(label, join);
    }

    let row = state.get(2).copied();
    if lowerer.resume(region, &state) {
        lowerer.hand_back(region, row, 0, &[]);
    }
    for (position, (label, _)) in region.exits.iter().enumerate() {
        let join = lowerer.targets.remove(label);
        if let Some(Ok(value)) = join.map(|join| lowerer.enter(join)) {
            lowerer.hand_back(region, row, position + 1, &value);
        }
    }
    lowerer.finish()
}

fn result_types(program: &Program, region: &Region) -> Vec<Ty> {
    let mut types = vec![Ty::Small];
    if let ExprKind::Collect { .. } = program.exprs[region.root].kind {
        types.push(Ty::Ref);
    }
    let outputs = region.outputs.iter().map(|&local| program.locals[local].ty);
    for ty in outputs.chain(region.exits.iter().map(|exit| exit.1)) {
        types.extend(word_types(program, ty));
    }
    types
}

impl Lowerer<'_> {
    /// Binds the inputs, and gives the loop's own state.
    fn take_arguments(&mut self, region: &Region) -> Values {
        let types: &[Ty] = match self.program.exprs[region.root].kind {
            ExprKind::For { .. } => &[Ty::Small, Ty::Int],
            ExprKind::Collect { .. } => &[Ty::Small, Ty::Small, Ty::Ref],
            _ => &[],
        };
        let state = types
            .iter()
            .map(|&ty| self.func.new_param(self.block, ty))
            .collect();
        for &id in &region.inputs {
            let local = &self.program.locals[id];
            if local.is_boxed() {
                let cell = self.func.new_param(self.block, Ty::Ref);
                self.locals.insert(id, Binding::Cell(cell));
            } else {
                let words = self.params_for(self.block, local.ty);
                self.bind(id, words);
            }
        }
        for &(local, function) in &region.closures {
            let closure = self.closure(function);
            self.bind(local, Values::from_slice(&[closure]));
        }
        state
    }

    /// Runs the loop from the start of an iteration. Tells whether it can reach its own end.
    fn resume(&mut self, region: &Region, state: &[Value]) -> bool {
        let root = &self.program.exprs[region.root];
        let mask = self.func.small(INDEX_MASK);
        let first =
            |this: &mut Self| this.emit(Op::unchecked(IntOp::And), &[state[0], mask], Ty::Small);
        match root.kind {
            ExprKind::For { index, body, .. } => {
                let first = first(self);
                let count = self.clamp_count(state[1]);
                self.count(index, first, count, |this, _| this.expr(body).map(drop));
            }
            ExprKind::Collect {
                index,
                body,
                reversed,
                ..
            } => {
                let first = first(self);
                self.fill_in(root.ty, state[2], index, first, body, reversed);
            }
            _ => return self.repeat(region.body(self.program)).is_ok(),
        }
        true
    }

    fn hand_back(&mut self, region: &Region, row: Option<Value>, exit: usize, value: &[Value]) {
        let mut words = Values::from_slice(&[self.func.small(exit as i64)]);
        words.extend(row);
        for &local in &region.outputs {
            words.extend(self.read_local(local));
        }
        for (position, &(_, ty)) in region.exits.iter().enumerate() {
            words.extend(if position + 1 == exit {
                value.into()
            } else {
                self.zeroed(ty)
            });
        }
        self.terminate(Terminator::Return(words));
    }
}
