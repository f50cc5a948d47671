//! Primitives, and the values of one word that pass between them.
//!
//! Most of what a script computes is such a word, and moving it as a [`Datum`] would take longer
//! than the operation.

#![allow(unsafe_code)]

use jitc_runtime::{Word, context};

use super::{Interpreter, Outcome};
use crate::datum::{Datum, Location, Scalar};
use crate::source::Span;
use crate::typed::layout::Slot;
use crate::typed::prim::Prim;
use crate::typed::{ExprId, ExprKind};

/// Enough for the arguments or the result of any primitive.
type Buffer = [Word; 12];

impl Interpreter<'_> {
    /// The value of an expression whose type is one word of this kind.
    #[inline]
    pub(super) fn scalar(&mut self, id: ExprId, slot: Slot) -> Outcome<Scalar> {
        // SAFETY: The word is of that kind, and comes with its reference.
        self.word(id)
            .map(|word| unsafe { Scalar::from_word(slot, word) })
    }

    /// The caller takes over the word's reference.
    #[inline]
    fn word(&mut self, id: ExprId) -> Outcome<Word> {
        match self.program.exprs[id].kind {
            ExprKind::Int(value) => Ok(jitc_runtime::int::tagged(value)),
            ExprKind::Float(value) => Ok(value.to_bits()),
            ExprKind::Local(local) if !self.program.locals[local].is_boxed() => {
                Ok(self.variable(local)[0].clone().into_word())
            }
            _ => crate::stack::recurse(|| self.compound_word(id)),
        }
    }

    fn compound_word(&mut self, id: ExprId) -> Outcome<Word> {
        let program = self.program;
        let expr = &program.exprs[id];
        match expr.kind {
            ExprKind::Prim(prim, ref args) => {
                let mut buffer = Buffer::default();
                self.run_prim(prim, args, expr.span, &mut buffer)
                    .map(|()| buffer[0])
            }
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
                self.word(taken)
            }
            ExprKind::Index(row, index) => {
                self.with_entry(row, index, expr.span, |entry| entry.scalar(0).into_word())
            }
            _ => self.eval(id).map(|value| value[0].clone().into_word()),
        }
    }

    #[inline]
    pub(super) fn with_entry<R>(
        &mut self,
        row: ExprId,
        index: ExprId,
        span: Span,
        read: impl FnOnce(Location<'_>) -> R,
    ) -> Outcome<R> {
        let ty = self.program.ty(row);
        let row = self.scalar(row, Slot::Ref)?;
        let index = self.scalar(index, Slot::Int)?;
        let position = self.checked(row.row().position(index.int()), span)?;
        Ok(read(Location::in_row(
            &self.program.types,
            ty,
            row.row(),
            position,
        )))
    }

    pub(super) fn call_prim(&mut self, prim: Prim, args: &[ExprId], span: Span) -> Outcome {
        let mut buffer = Buffer::default();
        self.run_prim(prim, args, span, &mut buffer)?;
        // SAFETY: The call succeeded.
        Ok(unsafe { take(prim.slots, &buffer) })
    }

    /// Leaves the result in `buffer`.
    #[inline]
    fn run_prim(
        &mut self,
        prim: Prim,
        args: &[ExprId],
        span: Span,
        buffer: &mut Buffer,
    ) -> Outcome<()> {
        let mut given = Buffer::default();
        let mut count = 0;
        let mut push = |word: Word| (given[count], buffer[count], count) = (word, word, count + 1);
        let evaluated =
            args.iter()
                .zip(prim.params)
                .try_for_each(|(&arg, param)| match param.slots {
                    [_] => self.word(arg).map(&mut push),
                    _ => self
                        .eval(arg)
                        .map(|value| value.into_iter().map(Scalar::into_word).for_each(&mut push)),
                });
        // SAFETY: The buffer holds the arguments that the primitive declares, and room for its result.
        // Those that it has not taken over are still ours.
        unsafe {
            if evaluated.is_ok() {
                (prim.entry)(buffer.as_mut_ptr());
            }
            if given[..count]
                .iter()
                .any(|word| word & jitc_runtime::object::OBJECT_TAG != 0)
            {
                let kept = prim
                    .words()
                    .zip(&given[..count])
                    .filter(|((_, owned), _)| !owned || evaluated.is_err());
                kept.for_each(|((slot, _), &word)| drop(Scalar::from_word(slot, word)));
            }
        }
        evaluated?;
        if prim.fallible && context::has_failed() {
            Err(self.failed_at(span))
        } else {
            Ok(())
        }
    }
}

/// Takes over the result of a call.
///
/// # Safety
/// The call succeeded and left words of these kinds.
pub(super) unsafe fn take(slots: &[Slot], buffer: &[Word]) -> Datum {
    // SAFETY: A result comes with its references.
    let scalar = |(&slot, &word)| unsafe { Scalar::from_word(slot, word) };
    match slots {
        [slot] => Datum::from_buf([scalar((slot, &buffer[0]))]),
        _ => slots.iter().zip(buffer).map(scalar).collect(),
    }
}
