//! How values of each inferred type are held, and how they move from one type to another.
//!
//! A type of one kind is held plainly, and an integer or NaN with a [niche](super::niche). Any other
//! is an inline union, so nothing goes to the heap merely because its kind varies.

use super::{Emitter, Helper};
use crate::lang::mathjson::ty::Ty;
use crate::typed::prim::{Comparison, int};
use crate::typed::{ExprId, Type, TypeId};

/// Code, and what it may give. A *shared* value's code does nothing, and may be used many times.
#[derive(Clone, Copy)]
pub struct Value {
    pub ty: Ty,
    pub code: ExprId,
}

impl Ty {
    pub(super) fn with(self, code: ExprId) -> Value {
        Value { ty: self, code }
    }
}

impl Emitter<'_> {
    pub(super) fn held(&mut self, ty: Ty) -> TypeId {
        match ty {
            Ty::NEVER | Ty::NOTHING => return TypeId::VOID,
            Ty::BOOL => return TypeId::BOOL,
            Ty::INT | Ty::INT_OR_NAN => return TypeId::INT,
            Ty::FLOAT => return TypeId::FLOAT,
            Ty::FRACTION => return TypeId::RAT,
            Ty::COMPLEX => return TypeId::COMPLEX,
            Ty::TEXT | Ty::INERT => return TypeId::TEXT,
            Ty::LIST | Ty::POINT => return TypeId::INTS,
            _ => {}
        }
        if let Some(&held) = self.emitted.held.get(&ty) {
            return held;
        }
        // Only these two can contain themselves.
        let declared = [Ty::ANY, Ty::FUNCTION]
            .contains(&ty)
            .then(|| self.b.declare_type());
        self.emitted
            .held
            .extend(declared.map(|declared| (ty, declared)));
        let definition = match ty {
            Ty::FUNCTION => self.signature(),
            _ if ty.is_union() => {
                Type::Union(ty.variants().map(|variant| self.held(variant)).collect())
            }
            _ => Type::Row(self.held(ty.element())),
        };
        let held = match declared {
            Some(declared) => {
                self.b.define_type(declared, definition);
                declared
            }
            None => self.b.intern(definition),
        };
        self.emitted.held.insert(ty, held);
        held
    }

    pub(super) fn nothing(&self) -> Value {
        Ty::NOTHING.with(self.b.void())
    }

    pub(super) fn integer(&self, value: i64) -> Value {
        Ty::INT.with(self.b.int(value))
    }

    pub(super) fn real(&self, value: f64) -> Value {
        Ty::FLOAT.with(self.b.float(value))
    }

    pub(super) fn fail(&self, message: &str) -> Value {
        Ty::NEVER.with(self.b.fail([self.b.text(message)]))
    }

    /// Stands where inference has shown that no run arrives.
    pub(super) fn unreachable(&self) -> Value {
        self.fail("internal error: this has no value")
    }

    /// Runs `statements`, and then gives `value`.
    pub(super) fn after(&self, statements: Vec<ExprId>, value: Value) -> Value {
        value.ty.with(self.b.after(statements, value.code))
    }

    /// Adds the computing of `value` to `statements`, and gives it shared.
    pub(super) fn save(&mut self, value: Value, statements: &mut Vec<ExprId>) -> Value {
        let saved = self.b.save(value.code, self.held(value.ty), statements);
        if value.ty == Ty::NEVER {
            self.unreachable()
        } else {
            value.ty.with(saved)
        }
    }

    /// Computes some values in turn, and gives them to `body` shared.
    pub(super) fn share<const N: usize>(
        &mut self,
        values: [Value; N],
        body: impl FnOnce(&mut Self, [Value; N]) -> Value,
    ) -> Value {
        self.share_all(&values, |this, shared| {
            body(this, std::array::from_fn(|nth| shared[nth]))
        })
    }

    pub(super) fn share_all(
        &mut self,
        values: &[Value],
        body: impl FnOnce(&mut Self, &[Value]) -> Value,
    ) -> Value {
        let mut statements = Vec::new();
        let shared: Vec<Value> = values
            .iter()
            .map(|&value| self.save(value, &mut statements))
            .collect();
        let all_finish = values.iter().all(|value| value.ty != Ty::NEVER);
        let value = if all_finish {
            body(self, &shared)
        } else {
            self.unreachable()
        };
        self.after(statements, value)
    }

    /// Whether a shared value is of one of `kinds`.
    pub(super) fn is(&self, value: Value, kinds: Ty) -> ExprId {
        let b = self.b;
        if value.ty.is_surely(kinds) || !value.ty.may_be(kinds) {
            return b.bool(value.ty.may_be(kinds));
        }
        if value.ty == Ty::INT_OR_NAN {
            let comparison = if kinds.may_be(Ty::INT) {
                Comparison::Ne
            } else {
                Comparison::Eq
            };
            return self.compare_to_niche(comparison, value.code);
        }
        let test = |part| b.has_variant(value.code, value.ty.position(part));
        b.any(value.ty.only(kinds).variants().map(test))
    }

    /// A shared value that is known to be of one of `kinds`. If that is one kind, it stays shared.
    pub(super) fn assume(&mut self, value: Value, kinds: Ty) -> Value {
        match value.ty.only(kinds) {
            ty if ty == value.ty => value,
            ty => self.dispatch(value, ty, |this, part| this.keeping_nan(ty, part)),
        }
    }

    /// Runs `arm` on a shared value as the one kind that it has, among those of `possible`.
    fn dispatch(
        &mut self,
        value: Value,
        possible: Ty,
        mut arm: impl FnMut(&mut Self, Value) -> Value,
    ) -> Value {
        let b = self.b;
        let arm = |part: Ty| {
            let payload = match (value.ty, part) {
                (Ty::INT_OR_NAN, Ty::INT) => part.with(self.integer_held_as(value.code)),
                (Ty::INT_OR_NAN, _) => self.real(f64::NAN),
                _ => part.with(b.payload(value.code, value.ty.position(part))),
            };
            (self.is(value, part), arm(self, payload))
        };
        let arms = possible.variants().map(arm).collect();
        self.choose(arms)
    }

    /// Runs `arm` on a value, shared, as the one kind that it has.
    pub(super) fn cases(
        &mut self,
        value: Value,
        mut arm: impl FnMut(&mut Self, Value) -> Value,
    ) -> Value {
        self.share([value], |this, [value]| {
            if value.ty.is_union() {
                this.dispatch(value, value.ty, arm)
            } else {
                arm(this, value)
            }
        })
    }

    /// As [`cases`](Self::cases), for arms that all give code of one type, which need be no [`Ty`].
    pub(super) fn code_by_kind(
        &mut self,
        value: Value,
        mut arm: impl FnMut(&mut Self, Value) -> ExprId,
    ) -> ExprId {
        // Arms that claim one type are joined as they are.
        self.cases(value, |this, part| Ty::NOTHING.with(arm(this, part)))
            .code
    }

    /// A value, or `default` in place of `Nothing`.
    pub(super) fn or_else(&mut self, value: Value, default: Value) -> Value {
        if !value.ty.may_be(Ty::NOTHING) {
            return value;
        }
        self.cases(value, |this, part| {
            if part.ty == Ty::NOTHING {
                default
            } else {
                this.keeping_nan(value.ty, part)
            }
        })
    }

    /// The first value whose condition holds. The last condition is taken for granted.
    pub(super) fn choose(&mut self, mut arms: Vec<(ExprId, Value)>) -> Value {
        let ty = arms.iter().fold(Ty::NEVER, |ty, arm| ty | arm.1.ty);
        let Some((_, last)) = arms.pop() else {
            return self.unreachable();
        };
        let mut code = self.widen(last, ty);
        for (condition, value) in arms.into_iter().rev() {
            code = self.b.branch(condition, self.widen(value, ty), code);
        }
        ty.with(code)
    }

    pub(super) fn either(&mut self, condition: ExprId, then: Value, otherwise: Value) -> Value {
        self.choose(vec![(condition, then), (condition, otherwise)])
    }

    /// A value as the arm of a branch that most programs never take.
    pub(super) fn seldom(&self, value: Value) -> Value {
        value.ty.with(self.b.seldom(value.code))
    }

    /// A value as a type that includes its own, or whose only float is the NaN that it is.
    pub(super) fn widen(&mut self, value: Value, ty: Ty) -> ExprId {
        let b = self.b;
        if value.ty == ty || value.ty == Ty::NEVER {
            value.code
        } else if value.ty.is_union() {
            self.cases(value, |this, part| ty.with(this.widen(part, ty)))
                .code
        } else if ty == Ty::INT_OR_NAN && value.ty == Ty::INT {
            self.around_niche(value.code)
        } else if ty == Ty::INT_OR_NAN {
            b.seq([value.code, self.niche()])
        } else if ty.is_union() {
            let variant = ty.only(value.ty);
            let payload = self.widen(value, variant);
            b.inject(self.held(ty), ty.position(variant), payload)
        } else {
            let element =
                |this: &mut Self, element| ty.element().with(this.widen(element, ty.element()));
            let copy = |this: &mut Self, [list]: [Value; 1]| {
                let copy = this.map_list(list, element, ty).code;
                if (list.ty.element(), ty.element()) == (Ty::INT, Ty::INT_OR_NAN) {
                    return b.branch(this.reaches_niche(list.code), copy, list.code);
                }
                copy
            };
            let held = self.held(ty);
            let function = self.helper(Helper::WidenList(value.ty, ty), [value.ty], held, copy);
            b.call(function, [value.code])
        }
    }

    /// The list of type `ty` that has `convert` of each element of `list`.
    pub(super) fn map_list(
        &mut self,
        list: Value,
        convert: impl FnOnce(&mut Self, Value) -> Value,
        ty: Ty,
    ) -> Value {
        let b = self.b;
        let row = self.held(ty);
        self.share([list], |this, [list]| {
            if list.ty.element() == Ty::NEVER {
                return ty.with(b.row(row, Vec::new()));
            }
            let entry = |entry| convert(this, list.ty.element().with(entry)).code;
            ty.with(b.map_row(list.code, Some(row), entry))
        })
    }

    /// The element of a list at an index from 0, which is in range.
    pub(super) fn element(&self, list: Value, index: ExprId) -> Value {
        match list.ty.element() {
            Ty::NEVER => self.unreachable(),
            ty => ty.with(self.b.index(list.code, index)),
        }
    }

    /// Stops the run, since the current operator cannot take a value of the `given` kind.
    pub(super) fn wrong_kind(&self, needed: &str, given: Ty) -> Value {
        self.fail(&format!(
            "`{}` needs {needed}, but is given {}",
            self.head,
            given.description()
        ))
    }

    /// A value that must be of one of `kinds`.
    pub(super) fn expect(&mut self, value: Value, kinds: Ty) -> Value {
        if value.ty.is_surely(kinds) {
            return value;
        }
        let needed = if kinds.may_be(Ty::FLOAT) {
            "a number"
        } else {
            kinds.description()
        };
        self.cases(value, |this, part| {
            if part.ty.may_be(kinds) {
                this.keeping_nan(value.ty.only(kinds), part)
            } else if part.ty == Ty::COMPLEX && kinds.may_be(Ty::FLOAT) {
                this.not_real(part)
            } else {
                this.wrong_kind(needed, part.ty)
            }
        })
    }

    /// Whether a value is `True`.
    pub(super) fn holds(&mut self, value: Value) -> ExprId {
        if value.ty == Ty::BOOL {
            return value.code;
        }
        let b = self.b;
        let test = |this: &mut Self, [value]: [Value; 1]| {
            Ty::BOOL.with(b.and(this.is(value, Ty::BOOL), this.assume(value, Ty::BOOL).code))
        };
        self.share([value], test).code
    }

    /// Runs `take` on a value, unless that is `Nothing`.
    pub(super) fn unless_nothing(
        &mut self,
        value: Value,
        take: impl FnOnce(&mut Self, Value) -> ExprId,
    ) -> ExprId {
        let b = self.b;
        if value.ty.is_surely(Ty::NOTHING) {
            return value.code;
        } else if !value.ty.may_be(Ty::NOTHING) {
            return take(self, value);
        }
        let taken = self.share([value], |this, [value]| {
            let something = this.assume(value, Ty::SOMETHING);
            let is_something = b.prim(int::NE, [b.variant(value.code), b.int(0)]);
            Ty::NOTHING.with(b.when(is_something, take(this, something)))
        });
        taken.code
    }
}
