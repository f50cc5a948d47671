//! Checks subscripts and slices.

use dashu_int::IBig;

use super::Checker;
use crate::lang::axis::syntax::{Bound, ExprId};
use crate::lang::axis::tree::{Index, Kind, NodeId, Statement};
use crate::lang::axis::types::{Head, Ty};
use crate::source::Span;

impl Checker<'_> {
    /// The types of the indices and entries that a loop over `ty` visits.
    pub(super) fn key_and_entry(&mut self, ty: Ty) -> Option<(Ty, Ty)> {
        let types = &mut self.world.types;
        match types.head(ty) {
            Head::String => Some((Ty::INT, Ty::STRING)),
            Head::Pol => Some((types.parts(ty)[0], Ty::SPLIT)),
            Head::Opaque(opaque) => Some((opaque.key()?, Ty::SPLIT)),
            _ => Some((Ty::INT, types.entry_context(ty)?)),
        }
    }

    /// The type of `subject[index]`, or the error in its place.
    pub(super) fn entry_type(
        &mut self,
        subject: Ty,
        index: NodeId,
        span: Span,
    ) -> Result<Ty, NodeId> {
        let found = self.ty(index);
        if self.world.types.head(subject) == Head::Mat
            && self.world.types.equal(found, Ty::INT_PAIR)
        {
            return Ok(Ty::INT);
        }
        match self.key_and_entry(subject) {
            Some((key, entry)) if self.world.types.unify(key, found) => Ok(entry),
            Some(_) => {
                let subject = self.world.show(subject);
                let span = self.node(index).span;
                Err(self.fail_on(found, span, |index| {
                    format!("`{subject}` takes no index of type `{index}`")
                }))
            }
            None => Err(self.fail_on(subject, span, |ty| {
                format!("cannot subscript a value of type `{ty}`")
            })),
        }
    }

    pub(super) fn subscript(
        &mut self,
        subject: NodeId,
        mut index: NodeId,
        from_end: bool,
        span: Span,
    ) -> NodeId {
        let ty = self.ty(subject);
        let types = &mut self.world.types;
        let head = types.head(ty);
        if head == Head::Pol {
            let key = types.parts(ty)[0];
            index = self.convert(index, key);
        }
        let entry = match self.entry_type(ty, index, span) {
            Ok(entry) => entry,
            Err(invalid) => return invalid,
        };
        match head {
            Head::Pol | Head::Opaque(_) if from_end => {
                self.fail_on(ty, span, |ty| format!("`{ty}` has no end to count from"))
            }
            Head::Opaque(_) => self.add(Kind::Invalid, entry, span),
            Head::RatVec if from_end => {
                self.call_prelude("_entry_from_end", vec![index, subject], span)
            }
            Head::RatVec | Head::Pol => self.call_prelude("_entry", vec![index, subject], span),
            _ => self.add(
                Kind::Entry(
                    subject,
                    Index {
                        node: index,
                        from_end,
                    },
                ),
                entry,
                span,
            ),
        }
    }

    /// A slice evaluates its upper bound first and its subject last; a block of a matrix goes in order.
    pub(super) fn slice(
        &mut self,
        subject: ExprId,
        ranges: &[[Bound; 2]],
        reversed: bool,
        span: Span,
    ) -> NodeId {
        let is_block = ranges.len() == 2;
        let mut subject = self.check(subject, if is_block { Ty::MAT } else { Ty::ANY });
        let bounds = ranges.as_flattened();
        let mut values: Vec<_> = bounds
            .iter()
            .map(|bound| bound.value.map(|value| self.check(value, Ty::INT)))
            .collect();
        let ty = self.ty(subject);
        if !matches!(
            self.world.types.head(ty),
            Head::Row | Head::Vec | Head::RatVec | Head::String | Head::Mat
        ) {
            return self.fail_on(ty, span, |ty| {
                format!("cannot slice a value of type `{ty}`")
            });
        }

        let mut statements: Vec<Statement> = Vec::new();
        let is_ordered = values
            .iter()
            .flatten()
            .chain([&subject])
            .any(|&node| self.node(node).effects);
        if is_ordered && !is_block {
            for value in values.iter_mut().rev().flatten() {
                *value = self.temporary(*value, &mut statements);
            }
        }
        if is_ordered || !matches!(self.node(subject).kind, Kind::Variable(..)) {
            subject = self.temporary(subject, &mut statements);
        }
        let mut arguments = vec![subject];
        for (at, (bound, value)) in bounds.iter().zip(values).enumerate() {
            let size = if is_block && at < 2 { "_height" } else { "#" };
            arguments.push(match value {
                Some(value) if bound.from_end => {
                    let size = self.call_prelude(size, vec![subject], span);
                    self.call_prelude("-", vec![size, value], span)
                }
                Some(value) => value,
                None if at % 2 == 0 => self.add(Kind::Int(IBig::ZERO), Ty::INT, span),
                None => self.call_prelude(size, vec![subject], span),
            });
        }
        let slice = self.call_prelude(
            if reversed {
                "_reversed_slice"
            } else {
                "_slice"
            },
            arguments,
            span,
        );
        let slice = self.block(statements, slice, span);
        self.finish(slice)
    }
}
