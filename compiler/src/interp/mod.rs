//! The reference interpreter: it walks the typed AST, with variables resolved to slots.
//!
//! It is the oracle that the JIT is tested against and the baseline that it is timed against, so it
//! stays plain, and shares only the runtime and the layout of values with it.

mod call;
mod place;
mod word;

use jitc_runtime::{Fault, Int, Row, context};
use smallvec::smallvec;

use crate::datum::{self, Datum, Location, Scalar, counted};
use crate::source::Span;
use crate::typed::layout::Slot;
use crate::typed::{ExprId, ExprKind, FuncId, Label, LocalId, Program, TypeId};

/// Runs a function without parameters in the current context. A failure is left pending there.
pub fn run(program: &Program, function: FuncId) {
    let mut interpreter = Interpreter {
        program,
        variables: Vec::new(),
        base: 0,
        function,
        depth: 0,
        carried: Datum::new(),
    };
    _ = interpreter.invoke(function, None, 0);
}

struct Interpreter<'p> {
    program: &'p Program,
    /// The variables of every active call: its own locals, then those that it captured.
    variables: Vec<Datum>,
    /// Where those of the running function start.
    base: usize,
    function: FuncId,
    depth: usize,
    /// The value of the `Break` that is on its way out.
    carried: Datum,
}

/// Why an expression has no value.
#[derive(Clone, Copy)]
enum Abrupt {
    Break(Label),
    /// A fault is pending, and the running function has marked its position.
    Failed,
}

type Outcome<T = Datum> = Result<T, Abrupt>;

impl Interpreter<'_> {
    #[inline]
    fn eval(&mut self, id: ExprId) -> Outcome {
        let program = self.program;
        let expr = &program.exprs[id];
        match expr.kind {
            ExprKind::Int(value) => Ok(counted(Int::from(value))),
            ExprKind::Float(value) => Ok(smallvec![Scalar::Float(value)]),
            ExprKind::Local(local) => Ok(self.read_local(local)),
            ExprKind::Tuple(ref fields) if fields.is_empty() => Ok(Datum::new()),
            _ => crate::stack::recurse(|| self.eval_compound(id)),
        }
    }

    fn eval_compound(&mut self, id: ExprId) -> Outcome {
        let program = self.program;
        let expr = &program.exprs[id];
        let types = &program.types;
        match expr.kind {
            ExprKind::Int(_) | ExprKind::Float(_) | ExprKind::Bool(_) | ExprKind::Constant(_) => {
                self.checked(datum::literal::value(program, id), expr.span)
            }
            ExprKind::Placeholder => Ok(datum::zeroed(types.slots(expr.ty))),
            ExprKind::Local(local) => Ok(self.read_local(local)),
            ExprKind::Global(global) => Ok(self.global(global).get()),
            ExprKind::Let(..) | ExprKind::Update(..) => self.execute(id).map(void),
            ExprKind::Seq(ref statements) => self.sequence(statements),
            ExprKind::If {
                condition,
                then,
                otherwise,
            } => {
                let taken = if self.scalar(condition, Slot::Bool)?.is_true() {
                    then
                } else {
                    otherwise
                };
                self.eval(taken)
            }
            ExprKind::Switch { index, ref arms } => {
                let index = self.eval(index)?[0]
                    .int()
                    .as_small()
                    .map_or(usize::MAX, |index| index as usize);
                self.eval(arms[index.min(arms.len() - 1)])
            }
            ExprKind::Block(label, body) => match self.eval(body) {
                Err(Abrupt::Break(target)) if target == label => {
                    Ok(std::mem::take(&mut self.carried))
                }
                outcome => outcome,
            },
            ExprKind::Break(label, value) => {
                self.carried = self.eval(value)?;
                Err(Abrupt::Break(label))
            }
            ExprKind::Loop(body) => loop {
                self.execute(body)?;
                self.checked(context::poll(), expr.span)?;
            },
            ExprKind::For { index, count, body } => {
                let count = self.eval(count)?;
                self.count(index, count[0].int(), expr.span, |this| this.execute(body))
                    .map(void)
            }
            ExprKind::Collect {
                index,
                count,
                body,
                reversed,
            } => self.collect(id, index, count, body, reversed),
            ExprKind::Tuple(ref fields) => self.eval_all(fields),
            ExprKind::Field(tuple, field) => self.project(tuple, |ty, tuple| {
                tuple[types.layout(ty).fields[field].clone()]
                    .iter()
                    .cloned()
                    .collect()
            }),
            ExprKind::Inject(variant, payload) => {
                self.project(payload, |_, p| datum::inject(types, expr.ty, variant, p))
            }
            ExprKind::Variant(union) => {
                self.project(union, |_, u| counted(Int::from(datum::variant(&u) as i64)))
            }
            ExprKind::Payload(union, variant) => {
                self.project(union, |ty, u| datum::payload(types, ty, variant, &u))
            }
            ExprKind::Row(ref entries) => self.row(expr.ty, entries, expr.span),
            ExprKind::Index(row, index) => {
                self.with_entry(row, index, expr.span, |entry| entry.get())
            }
            ExprKind::NewCell(contents) => {
                self.project(contents, |ty, c| datum::new_record(types, ty, 0, c))
            }
            ExprKind::ReadCell(cell) => self.project(cell, |_, c| {
                Location::in_record(types, expr.ty, c[0].record()).get()
            }),
            ExprKind::Closure(function) => Ok(self.closure(function)),
            ExprKind::Call(function, ref args) => self.call(function, None, args, expr.span),
            ExprKind::CallClosure(closure, ref args) => self.call_closure(closure, args, expr.span),
            ExprKind::CallHost(function, ref args) => {
                self.call_host(function, args, expr.ty, expr.span)
            }
            ExprKind::Prim(prim, ref args) => self.call_prim(prim, args, expr.span),
        }
    }

    /// Evaluates an expression for its effects.
    fn execute(&mut self, id: ExprId) -> Outcome<()> {
        let expr = &self.program.exprs[id];
        match expr.kind {
            ExprKind::Let(local, value) if let Some(slot) = self.only_slot(local) => {
                let scalar = self.scalar(value, slot)?;
                *self.variable(local) = Datum::from_buf([scalar]);
                Ok(())
            }
            ExprKind::Let(local, value) => self.eval(value).map(|value| self.bind(local, value)),
            ExprKind::Update(ref place, update, value) => {
                self.update(place, update, value, expr.span)
            }
            _ => self.eval(id).map(drop),
        }
    }

    /// Evaluates `operand`, and hands its type and value to `operation`.
    fn project(
        &mut self,
        operand: ExprId,
        operation: impl FnOnce(TypeId, Datum) -> Datum,
    ) -> Outcome {
        let value = self.eval(operand)?;
        Ok(operation(self.program.ty(operand), value))
    }

    /// The words of all `exprs`, one after the other.
    fn eval_all<A: smallvec::Array<Item = Scalar>>(
        &mut self,
        exprs: &[ExprId],
    ) -> Outcome<smallvec::SmallVec<A>> {
        let mut words = smallvec::SmallVec::new();
        for &expr in exprs {
            self.eval(expr)?
                .into_iter()
                .for_each(|scalar| words.push(scalar));
        }
        Ok(words)
    }

    fn sequence(&mut self, statements: &[ExprId]) -> Outcome {
        let Some((&last, leading)) = statements.split_last() else {
            return Ok(Datum::new());
        };
        let outcome = leading
            .iter()
            .try_for_each(|&s| self.execute(s))
            .and_then(|()| self.eval(last));
        // A variable that outlived its scope would keep its row shared, and so force a copy.
        for &statement in statements {
            if let ExprKind::Let(local, _) = self.program.exprs[statement].kind {
                self.variable(local).clear();
            }
        }
        outcome
    }

    fn count(
        &mut self,
        index: LocalId,
        count: &Int,
        span: Span,
        mut body: impl FnMut(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        let count = count
            .as_small()
            .unwrap_or(if count.is_negative() { 0 } else { i64::MAX });
        for value in 0..count {
            self.bind(index, counted(Int::from(value)));
            body(self)?;
            self.checked(context::poll(), span)?;
        }
        Ok(())
    }

    fn collect(
        &mut self,
        id: ExprId,
        index: LocalId,
        count: ExprId,
        body: ExprId,
        reversed: bool,
    ) -> Outcome {
        let types = &self.program.types;
        let ty = self.program.ty(id);
        let span = self.program.exprs[id].span;
        let count = self.eval(count)?;
        let mut row = self.checked(
            Row::with_room(types.entry_storage(ty).shape, count[0].int()),
            span,
        )?;
        self.count(index, count[0].int(), span, |this| {
            let entry = this.eval(body)?;
            this.checked(datum::push(types, ty, &mut row, entry), span)
        })?;
        Ok(counted(if reversed {
            self.checked(jitc_runtime::row::reverse(row), span)?
        } else {
            row
        }))
    }

    fn row(&mut self, ty: TypeId, entries: &[ExprId], span: Span) -> Outcome {
        let types = &self.program.types;
        let mut row = self.checked(
            Row::with_capacity(types.entry_storage(ty).shape, entries.len()),
            span,
        )?;
        for &entry in entries {
            let entry = self.eval(entry)?;
            self.checked(datum::push(types, ty, &mut row, entry), span)?;
        }
        Ok(counted(row))
    }

    /// Turns an error into the pending fault, at `span`.
    fn checked<T>(&self, result: Result<T, Fault>, span: Span) -> Outcome<T> {
        result.map_err(|fault| {
            context::raise(fault);
            self.failed_at(span)
        })
    }

    #[cold]
    fn failed_at(&self, span: Span) -> Abrupt {
        context::mark(
            crate::typed::CallSite {
                span,
                function: self.function,
            }
            .to_mark(),
        );
        Abrupt::Failed
    }
}

fn void((): ()) -> Datum {
    Datum::new()
}
