//! Unification, and the equality of types.

use super::{Head, Ty, TyVar, Types};
use crate::stack::recurse;

impl Types {
    /// Makes two types equal by binding variables. After a failure nothing is bound.
    pub fn unify(&mut self, a: Ty, b: Ty) -> bool {
        let mark = self.trail.len();
        let unified = self.unify_parts(a, b);
        if !unified {
            self.roll_back(mark);
        }
        unified
    }

    /// Runs a trial, and then takes back its bindings.
    pub fn probe<R>(&mut self, trial: impl FnOnce(&mut Types) -> R) -> R {
        let mark = self.trail.len();
        let result = trial(self);
        self.roll_back(mark);
        result
    }

    /// Whether two types are equal without binding anything.
    pub fn equal(&mut self, a: Ty, b: Ty) -> bool {
        let mark = self.trail.len();
        a == b || self.probe(|types| types.unify_parts(a, b) && types.trail.len() == mark)
    }

    /// Whether two types are equal apart from the names of their variables.
    pub fn equivalent(&mut self, a: Ty, b: Ty) -> bool {
        if !self.may_match(a, b) {
            return false;
        }
        let ours = self.vars(a);
        let theirs = self.vars(b);
        ours.len() == theirs.len() && {
            let renamed: Vec<Ty> = ours.into_iter().map(|var| self.var(var)).collect();
            let b = self.substitute(b, &theirs, &renamed);
            self.equal(a, b)
        }
    }

    /// Whether `ty` unifies with some instance of `scheme`, which is polymorphic in `vars`.
    pub fn matches(&mut self, ty: Ty, scheme: Ty, vars: &[TyVar]) -> bool {
        self.may_match(ty, scheme) && {
            let instance = self.instantiate(scheme, vars).0;
            self.probe(|types| types.unify_parts(ty, instance))
        }
    }

    /// A quick test that every pair passes which could unify, whatever its variables are.
    fn may_match(&mut self, a: Ty, b: Ty) -> bool {
        let a = self.look_through(a, false);
        let b = self.look_through(b, false);
        let open = |head| {
            matches!(
                head,
                Head::Var(_) | Head::Named(_) | Head::Any | Head::Error
            )
        };
        a == b
            || open(self.entries[a].head)
            || open(self.entries[b].head)
            || self.all_parts(a, b, Types::may_match)
    }

    /// Whether two types have the same constructor, and `relation` holds between their parts.
    pub(super) fn all_parts(
        &mut self,
        a: Ty,
        b: Ty,
        mut relation: impl FnMut(&mut Types, Ty, Ty) -> bool,
    ) -> bool {
        let count = self.entries[a].parts.len();
        self.entries[a].head == self.entries[b].head
            && count == self.entries[b].parts.len()
            && recurse(|| {
                (0..count)
                    .all(|at| relation(self, self.entries[a].parts[at], self.entries[b].parts[at]))
            })
    }

    fn roll_back(&mut self, mark: usize) {
        for var in self.trail.drain(mark..) {
            self.variables[var].binding = None;
        }
    }

    fn unify_parts(&mut self, named_a: Ty, named_b: Ty) -> bool {
        let a = self.look_through(named_a, false);
        let b = self.look_through(named_b, false);
        match (self.entries[a].head, self.entries[b].head) {
            (Head::Any, _) | (_, Head::Any) => true,
            (Head::Unbalanced, _) | (_, Head::Unbalanced) => false,
            _ if a == b => true,
            // The newer variable is bound, so that chains of bindings stay short.
            (Head::Var(older), Head::Var(var)) if older < var && !self.variables[var].rigid => {
                self.bind(var, a)
            }
            (Head::Var(var), _) if !self.variables[var].rigid => self.bind(var, named_b),
            (_, Head::Var(var)) if !self.variables[var].rigid => self.bind(var, named_a),
            (Head::Error, _) | (_, Head::Error) => true,
            (Head::Named(_), Head::Named(_)) => self.all_parts(a, b, Types::unify_parts),
            (Head::Named(name), _) => {
                let a = self.expand(a, name);
                self.unify_parts(a, b)
            }
            (_, Head::Named(_)) => self.unify_parts(b, a),
            _ => self.all_parts(a, b, Types::unify_parts),
        }
    }

    fn bind(&mut self, var: TyVar, ty: Ty) -> bool {
        if self.has_vars(ty) && self.vars(ty).contains(&var) {
            return false;
        }
        self.variables[var].binding = Some(self.fill(ty));
        self.trail.push(var);
        true
    }
}
