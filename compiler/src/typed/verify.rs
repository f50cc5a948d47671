//! Checks a front end's work in debug builds: scopes, labels and types. A failure is our own bug.
//!
//! Types are compared by structure, since two recursive types may be alike under different ids.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    ExprId, ExprKind, FuncId, Label, LocalId, Place, Program, Root, Step, Type, TypeId, Update,
};

/// Panics, naming the function and the expression, if `function` breaks a rule of the typed AST.
pub fn verify(program: &Program, function: FuncId) {
    let data = &program.functions[function];
    let in_scope = data
        .params
        .iter()
        .chain(&data.this)
        .chain(&data.frame().captures)
        .copied()
        .collect();
    let mut verifier = Verifier {
        program,
        function,
        in_scope,
        labels: FxHashMap::default(),
    };
    verifier.expr(data.body());
    verifier.expect(data.body(), data.result);
}

struct Verifier<'a> {
    program: &'a Program,
    function: FuncId,
    in_scope: FxHashSet<LocalId>,
    labels: FxHashMap<Label, TypeId>,
}

impl Verifier<'_> {
    fn require(&self, holds: bool, expr: ExprId, rule: impl FnOnce() -> String) {
        let name = &self.program.functions[self.function].name;
        assert!(
            holds,
            "internal error in `{name}`: {}\n{}",
            rule(),
            super::print::expr(self.program, expr)
        );
    }

    fn alike(&self, a: TypeId, b: TypeId, assumed: &mut FxHashSet<(TypeId, TypeId)>) -> bool {
        if a == b || !assumed.insert((a, b)) {
            return true;
        }
        let mut all = |a: &[TypeId], b: &[TypeId]| {
            a.len() == b.len() && a.iter().zip(b).all(|(&a, &b)| self.alike(a, b, assumed))
        };
        match (&self.program.types[a], &self.program.types[b]) {
            (Type::Row(a), Type::Row(b)) | (Type::Cell(a), Type::Cell(b)) => all(&[*a], &[*b]),
            (Type::Tuple(a), Type::Tuple(b))
            | (Type::Union(a), Type::Union(b))
            | (Type::Boxed(a), Type::Boxed(b)) => all(a, b),
            (Type::Function(a, x), Type::Function(b, y)) => all(a, b) && all(&[*x], &[*y]),
            (a, b) => a == b,
        }
    }

    fn expect(&self, expr: ExprId, expected: TypeId) {
        let (found, show) = (self.program.ty(expr), |ty| {
            super::print::ty(&self.program.types, ty)
        });
        let fits = found == TypeId::NEVER || self.alike(found, expected, &mut FxHashSet::default());
        self.require(fits, expr, || {
            format!("expected {}, found {}", show(expected), show(found))
        });
    }

    fn expect_all(&self, whole: ExprId, parts: &[ExprId], expected: &[TypeId]) {
        self.require(parts.len() == expected.len(), whole, || {
            format!("expected {} operands", expected.len())
        });
        for (&part, &ty) in parts.iter().zip(expected) {
            self.expect(part, ty);
        }
    }

    fn require_in_scope(&self, expr: ExprId, local: LocalId) {
        self.require(self.in_scope.contains(&local), expr, || {
            format!("{local} is not in scope")
        });
    }

    /// Visits the children with the scopes that they see.
    fn expr(&mut self, id: ExprId) {
        let expr = &self.program.exprs[id];
        crate::stack::recurse(|| match expr.kind {
            ExprKind::Seq(ref statements) => {
                let mut bound = Vec::new();
                for &statement in statements {
                    let ExprKind::Let(local, value) = self.program.exprs[statement].kind else {
                        self.expr(statement);
                        continue;
                    };
                    self.expr(value);
                    self.expect(value, self.program.locals[local].ty);
                    let fresh = self.in_scope.insert(local);
                    self.require(fresh, statement, || format!("{local} is bound twice"));
                    bound.push(local);
                }
                for local in bound.iter() {
                    self.in_scope.remove(local);
                }
            }
            ExprKind::Block(label, body) => {
                self.labels.insert(label, expr.ty);
                self.expr(body);
                self.labels.remove(&label);
            }
            ExprKind::For { index, count, body }
            | ExprKind::Collect {
                index, count, body, ..
            } => {
                self.expr(count);
                self.expect(count, TypeId::INT);
                self.require(!self.program.locals[index].updated, id, || {
                    "the index is updated".to_owned()
                });
                self.in_scope.insert(index);
                self.expr(body);
                self.in_scope.remove(&index);
            }
            ref kind => kind.for_each_child(|child| self.expr(child)),
        });
        self.operands(id);
    }

    fn operands(&self, id: ExprId) {
        use ExprKind::*;
        let program = self.program;
        let ty = self.program.ty(id);
        let types = &program.types;
        match &program.exprs[id].kind {
            Int(_) | Float(_) | Bool(_) | Constant(_) | Placeholder | Global(_) | Seq(_)
            | Loop(_) => {}
            For { .. } | Field(..) | Variant(_) | Payload(..) | ReadCell(_) | CallHost(..) => {}
            Local(local) => self.require_in_scope(id, *local),
            Let(..) => self.require(false, id, || {
                "a `Let` must be a statement of a `Seq`".to_owned()
            }),
            Update(place, update, value) => self.update(id, place, *update, *value),
            If {
                condition,
                then,
                otherwise,
            } => {
                self.expect_all(
                    id,
                    &[*condition, *then, *otherwise],
                    &[TypeId::BOOL, ty, ty],
                );
            }
            Switch { index, arms } => {
                self.expect(*index, TypeId::INT);
                for &arm in arms.iter() {
                    self.expect(arm, ty);
                }
            }
            Block(_, body) => self.expect(*body, ty),
            Break(label, value) => {
                self.require(self.labels.contains_key(label), id, || {
                    format!("{label} is not in scope")
                });
                self.expect(*value, self.labels[label]);
            }
            Collect { body: inner, .. } | NewCell(inner) => self.expect(*inner, types.contents(ty)),
            Tuple(_) if ty == TypeId::NEVER => {}
            Tuple(fields) => self.expect_all(id, fields, types.parts(ty)),
            Inject(variant, payload) => self.expect(*payload, types.part(ty, *variant)),
            Row(entries) => entries
                .iter()
                .for_each(|&entry| self.expect(entry, types.contents(ty))),
            Index(_, index) => self.expect(*index, TypeId::INT),
            Closure(nested) => {
                for &l in program.functions[*nested].frame().captures.iter() {
                    self.require_in_scope(id, l);
                }
            }
            Call(callee, args) => {
                let callee = &program.functions[*callee];
                let plain = callee.frame().captures.is_empty() && callee.this.is_none();
                self.require(plain, id, || format!("`{}` needs a closure", callee.name));
                self.expect_all(
                    id,
                    args,
                    &callee
                        .params
                        .iter()
                        .map(|&p| program.locals[p].ty)
                        .collect::<Vec<_>>(),
                );
            }
            CallClosure(closure, args) => match &types[program.ty(*closure)] {
                Type::Function(params, _) => self.expect_all(id, args, params),
                _ => self.expect(*closure, TypeId::NEVER),
            },
            Prim(prim, args) => {
                let fits = |(&arg, param): (&ExprId, &super::prim::Param)| {
                    program.ty(arg) == TypeId::NEVER || types.slots(program.ty(arg)) == param.slots
                };
                let fit = args.len() == prim.params.len() && args.iter().zip(prim.params).all(fits);
                self.require(fit, id, || format!("wrong arguments for {prim}"));
            }
        }
    }

    fn update(&self, id: ExprId, place: &Place, update: Update, value: ExprId) {
        let types = &self.program.types;
        if let Root::Local(local) = place.root {
            self.require_in_scope(id, local);
        }
        let target = place
            .path
            .iter()
            .fold(self.program.root_type(place.root), |ty, step| match *step {
                Step::Field(field) => types.part(ty, field),
                Step::Index(index) => {
                    self.expect(index, TypeId::INT);
                    types.contents(ty)
                }
            });
        if target != TypeId::NEVER {
            self.expect(
                value,
                if update == Update::Push {
                    types.contents(target)
                } else {
                    target
                },
            );
        }
    }
}
