//! Patterns: their tests, their variables, and whether a `match` covers every value.

use super::{Checker, Value};
use crate::diagnostic::Diagnostic;
use crate::lang::azoth::syntax::{Arm, Declaration, Node, NodeId, Pattern, Patterns};
use crate::lang::azoth::types::Ty;
use crate::typed::prim::Comparison;
use crate::typed::{ExprId, LocalId, Place};

impl Checker<'_, '_> {
    pub(super) fn is(
        &mut self,
        subject: NodeId,
        patterns: &Patterns,
        bindings: &mut Vec<LocalId>,
    ) -> Value {
        let subject = Value {
            is_literal: false,
            ..self.expression(subject, None)
        };
        self.share(subject, |checker, subject| {
            let test = checker.test(subject, patterns, bindings);
            checker.value(Ty::Bool, test)
        })
    }

    /// Whether a shared value fits one of `patterns`. The test assigns the variables that it declares.
    pub(super) fn test(
        &mut self,
        subject: Value,
        patterns: &Patterns,
        bindings: &mut Vec<LocalId>,
    ) -> ExprId {
        let b = self.b;
        let mut tests = Vec::new();
        for (pattern, span) in patterns {
            if patterns.len() > 1
                && let Pattern::Bind(declaration, _) = pattern
                && let Some(name) = &declaration.name
            {
                let message = format!(
                    "`{}` cannot be bound in one of several alternatives",
                    name.text
                );
                self.report(Diagnostic::error(name.span, message));
            }
            tests.push(self.at(*span, |checker| {
                checker.test_one(subject, pattern, bindings)
            }));
        }
        b.any(tests)
    }

    fn test_one(
        &mut self,
        mut subject: Value,
        pattern: &Pattern,
        bindings: &mut Vec<LocalId>,
    ) -> ExprId {
        let b = self.b;
        let mut tests = Vec::new();
        let layers = match pattern {
            Pattern::Bind(_, layers) => *layers,
            Pattern::None if subject.ty.is_optional() => return b.not(self.is_present(subject)),
            Pattern::None => 1,
            Pattern::Literal(_) | Pattern::Range(_) => {
                std::iter::successors(self.types.inside(subject.ty), |&ty| self.types.inside(ty))
                    .count()
            }
        };
        for _ in 0..layers {
            if subject.ty.is_optional() {
                tests.push(self.is_present(subject));
                subject = self.contents(subject);
            } else if !matches!(subject.ty, Ty::Error | Ty::Never) {
                subject = self.error(format!(
                    "this pattern needs an optional, not {}",
                    self.types.show(subject.ty)
                ));
            }
        }
        let mut compare = |op, literal| {
            let literal = self.expression(literal, None);
            self.cut_short(&[subject])
                .unwrap_or_else(|| self.plain_comparison(op, subject, literal))
                .code
        };
        match *pattern {
            Pattern::None => {}
            Pattern::Literal(literal) => tests.push(compare(Comparison::Eq, literal)),
            Pattern::Range(range) => {
                let op = if range.includes_start {
                    Comparison::Ge
                } else {
                    Comparison::Gt
                };
                tests.push(compare(op, range.start));
                let op = if range.includes_end {
                    Comparison::Le
                } else {
                    Comparison::Lt
                };
                tests.extend(range.end.map(|end| compare(op, end)));
            }
            Pattern::Bind(ref declaration, _) => {
                let (local, value) = self.pattern_variable(declaration, subject);
                bindings.push(local);
                tests.push(b.seq([b.assign(Place::local(local), value), b.bool(true)]));
            }
        }
        b.all(tests)
    }

    /// Declares the variable of a pattern, and converts `value` to its type.
    pub(super) fn pattern_variable(
        &mut self,
        declaration: &Declaration,
        value: Value,
    ) -> (LocalId, ExprId) {
        let ty = declaration.ty.map_or(value.ty, |ty| self.resolve(ty));
        (self.declare_local(declaration, ty), self.coerce(value, ty))
    }

    pub(super) fn require_exhaustive(&mut self, subject: Value, arms: &[Arm]) {
        let unguarded = arms.iter().filter(|arm| arm.guard.is_none());
        let patterns: Vec<&Pattern> = unguarded
            .flat_map(|arm| &arm.patterns)
            .map(|entry| &entry.0)
            .collect();
        if let Some(missing) = self.uncovered(subject.ty, &patterns) {
            let error = Diagnostic::error(
                subject.span,
                format!("this `match` is not exhaustive: no arm takes {missing}"),
            );
            self.report(error.with_help(
                "add an arm such as `_ => ...`; one with a `when` guard does not count",
            ));
        }
    }

    /// Describes a value of type `ty` that none of `patterns` takes.
    fn uncovered(&self, mut ty: Ty, patterns: &[&Pattern]) -> Option<String> {
        let catch_all = patterns.iter().filter_map(|pattern| match pattern {
            Pattern::Bind(_, layers) => Some(*layers),
            _ => None,
        });
        // A binding takes everything from its own layer inward, and `none` takes the outermost only.
        let covered_from = catch_all.min();
        let mut layer = 0;
        while covered_from != Some(layer) {
            let Some(inner) = self.types.inside(ty) else {
                return self.uncovered_core(ty, patterns);
            };
            if layer > 0 {
                return Some("an inner `none`".to_owned());
            } else if !patterns
                .iter()
                .any(|pattern| matches!(pattern, Pattern::None))
            {
                return Some("`none`".to_owned());
            }
            ty = inner;
            layer += 1;
        }
        None
    }

    fn uncovered_core(&self, ty: Ty, patterns: &[&Pattern]) -> Option<String> {
        let has = |wanted: bool| {
            patterns.iter().any(|pattern| match pattern {
                Pattern::Literal(node) => {
                    matches!(self.tree.nodes[*node].0, Node::Bool(found) if found == wanted)
                }
                _ => false,
            })
        };
        match ty {
            Ty::Error | Ty::Never => None,
            Ty::Bool => [true, false]
                .into_iter()
                .find(|&value| !has(value))
                .map(|value| format!("`{value}`")),
            _ => Some(format!("the other values of {}", self.types.show(ty))),
        }
    }
}
