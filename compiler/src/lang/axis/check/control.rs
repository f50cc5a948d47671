//! Checks conditionals and case expressions.

use super::Checker;
use crate::diagnostic::{Diagnostic, words};
use crate::lang::axis::symbol::Symbol;
use crate::lang::axis::syntax::{self, ExprId, Name, Selector};
use crate::lang::axis::tree::{Access, Arm, Kind, NodeId, Outside};
use crate::lang::axis::types::{Head, NameId, Ty};
use crate::source::Span;

impl Checker<'_> {
    pub(super) fn conditional(
        &mut self,
        expr: ExprId,
        arms: &[(ExprId, ExprId)],
        otherwise: ExprId,
        what: &str,
        context: Ty,
    ) -> NodeId {
        let lenient_branch = self.lenient_branch;
        let conditions = arms.iter().map(|arm| self.check(arm.0, Ty::BOOL)).collect();
        self.lenient_branch = lenient_branch;
        let branches: Vec<ExprId> = arms.iter().map(|arm| arm.1).chain([otherwise]).collect();
        let balanced = self.balance(expr, &branches, context, what);
        self.add_balanced(
            Kind::If(conditions, balanced.branches),
            balanced.ty,
            balanced.conflicts,
            expr,
        )
    }

    pub(super) fn case(&mut self, expr: ExprId, case: &syntax::Case, context: Ty) -> NodeId {
        let lenient_branch = self.lenient_branch;
        let index = self.check(case.index, Ty::INT);
        self.lenient_branch = lenient_branch;
        let outside = match (case.otherwise, case.below) {
            (None, _) => Outside::Modulo,
            (Some(_), None) => Outside::Else,
            (Some(_), Some(_)) => Outside::ElseThen,
        };
        let branches: Vec<ExprId> = case
            .branches
            .iter()
            .chain(&case.otherwise)
            .chain(&case.below)
            .copied()
            .collect();
        let balanced = self.balance(expr, &branches, context, "branches of this `case`");
        self.add_balanced(
            Kind::Case(index, outside, balanced.branches),
            balanced.ty,
            balanced.conflicts,
            expr,
        )
    }

    /// A `case` on a union. Its branches are not balanced: the first sets the type for the others.
    pub(super) fn discrimination(
        &mut self,
        subject: ExprId,
        arms: &[syntax::Arm],
        context: Ty,
        span: Span,
    ) -> NodeId {
        let subject = self.infer(subject);
        let union = self.ty(subject);
        let subject_span = self.node(subject).span;
        let payloads = self.world.types.parts_if(union, Head::Union);
        let variants = match &payloads {
            Some(payloads) => self.variants_of(arms, union, payloads.len(), span),
            None => Err(Box::new(Diagnostic::error(
                subject_span,
                format!("expected a union, found `{}`", self.world.show(union)),
            ))),
        };
        let variants = variants.unwrap_or_else(|error| {
            let is_poisoned = |arm: &syntax::Arm| {
                matches!(arm.selector, Selector::Tag(tag) if self.world.scope.is_poisoned(tag.symbol))
            };
            if !self.world.types.has_error(union) && !arms.iter().any(is_poisoned) {
                self.diagnostics.report(*error);
            }
            vec![None; arms.len()]
        });

        let ty = self.world.types.fill(context);
        let mut checked = Vec::new();
        let mut branches = Vec::new();
        for (arm, variant) in arms.iter().zip(variants) {
            let payload = payloads
                .as_ref()
                .zip(variant)
                .map_or(Ty::ERROR, |(payloads, at)| payloads[at]);
            let pattern = self.local_pattern(&arm.pattern, payload, Access::Mutable);
            let outer = self.bound.len();
            self.enter(&pattern.variables());
            branches.push(self.check(arm.body, ty));
            self.leave(outer);
            checked.push(Arm { variant, pattern });
        }
        self.add(Kind::Match(subject, checked, branches), ty, span)
    }

    /// The variant that each arm takes, or none for `else`.
    fn variants_of(
        &mut self,
        arms: &[syntax::Arm],
        union: Ty,
        count: usize,
        span: Span,
    ) -> Result<Vec<Option<usize>>, Box<Diagnostic>> {
        let error = |span, message: String| Err(Box::new(Diagnostic::error(span, message)));
        let by_position = arms
            .iter()
            .filter(|arm| matches!(arm.selector, Selector::Position))
            .count();
        if by_position == arms.len() && by_position == count {
            return Ok((0..count).map(Some).collect());
        } else if by_position == arms.len() {
            let union = self.world.show(union);
            let variants = words::counted(count, "variant");
            return error(
                span,
                format!("`{union}` has {variants}, but this `case` covers {by_position}"),
            );
        } else if by_position > 0 {
            return error(
                span,
                "either every branch of a `case` has a tag, or none has".to_owned(),
            );
        }

        let tag_of = |arm: &syntax::Arm| {
            if let Selector::Tag(tag) = arm.selector {
                Some(tag)
            } else {
                None
            }
        };
        let tags: Vec<Name> = arms.iter().filter_map(tag_of).collect();
        let fields = if tags.is_empty() {
            vec![None; count]
        } else {
            self.fields_named(&tags, union, "tag")?
        };
        let variant_of = |tag: Name| fields.iter().position(|&field| field == Some(tag.symbol));
        let mut covered = vec![false; count];
        for &tag in &tags {
            if variant_of(tag).is_some_and(|variant| std::mem::replace(&mut covered[variant], true))
            {
                return error(
                    tag.span,
                    format!(
                        "this `case` already has a branch for `{}`",
                        self.text(tag.symbol)
                    ),
                );
            }
        }
        match (
            arms.len() - tags.len(),
            covered.iter().position(|&covered| !covered),
        ) {
            (0, None) | (1, Some(_)) => Ok(arms
                .iter()
                .map(|arm| tag_of(arm).and_then(variant_of))
                .collect()),
            (0, Some(missing)) => {
                let name = fields[missing].map_or(format!("variant {missing}"), |tag| {
                    format!("`{}`", self.text(tag))
                });
                error(span, format!("this `case` has no branch for {name}"))
            }
            _ => error(
                span,
                "this `case` has an `else` that no variant is left for".to_owned(),
            ),
        }
    }

    /// The names of the parts of `ty`, by the newest `set_type` that fits it and has all of `names`.
    pub(super) fn fields_named(
        &mut self,
        names: &[Name],
        ty: Ty,
        noun: &str,
    ) -> Result<Vec<Option<Symbol>>, Box<Diagnostic>> {
        let mut unknown = names[0];
        for id in self.world.structures_with(names[0].symbol, self.realm) {
            if self.world.is_instance_of(ty, id) {
                let fields = &self.world.types.names[id].fields;
                match names
                    .iter()
                    .find(|name| !fields.contains(&Some(name.symbol)))
                {
                    Some(&name) => unknown = name,
                    None => return Ok(fields.clone()),
                }
            }
        }
        let fitting: Vec<NameId> = self
            .world
            .types
            .names
            .keys()
            .filter(|&id| self.world.is_instance_of(ty, id))
            .collect();
        let known = fitting
            .iter()
            .flat_map(|&id| self.world.types.names[id].fields.iter().flatten());
        let name = self.text(unknown.symbol);
        let error = Diagnostic::error(
            unknown.span,
            format!("`{}` has no {noun} `{name}`", self.world.show(ty)),
        );
        Err(Box::new(error.with_suggestion(
            name,
            known.map(|&field| self.text(field)),
        )))
    }
}
