//! Loops, by what they make of the values of their body.

use super::compare::Equality;
use super::inference::Slot;
use super::iteration::{Bounds, Iteration};
use super::{Emitter, Value};
use crate::lang::kit::Want;
use crate::lang::mathjson::operator::{Arithmetic, Op};
use crate::lang::mathjson::tree::{Clause, Gather, Loop, Node, NodeId, VariableId};
use crate::lang::mathjson::ty::Ty;
use crate::typed::{Builder, ExprId, LocalId, Place, TypeId};

/// The clauses of a loop, from the outermost, each with the statements that start its rounds.
pub struct Nest(Vec<(Iteration, Vec<ExprId>)>);

impl Nest {
    /// Takes out the setup of the outermost clause, whose scope must then hold the loop.
    fn take_setup(&mut self) -> Vec<ExprId> {
        self.0
            .first_mut()
            .map(|first| std::mem::take(&mut first.0.setup))
            .unwrap_or_default()
    }

    pub fn run(self, b: Builder<'_>, mut body: ExprId) -> ExprId {
        if self.0.is_empty() {
            return b.repeat(body);
        }
        for (iteration, start) in self.0.into_iter().rev() {
            let rounds = iteration.run(b, b.after(start, body));
            body = b.after(iteration.setup, rounds);
        }
        body
    }
}

impl<'e> Emitter<'e> {
    pub(super) fn repeat(&mut self, repeated: &Loop<'e>) -> Value {
        let b = self.b;
        let &Loop {
            head,
            ref clauses,
            body,
            gather,
        } = repeated;
        self.head = head;
        self.multiple = None;
        match gather {
            Gather::Discard => {
                let (nest, _) = self.nest(clauses, Bounds::Any);
                let code = nest.run(b, self.node(body, Want::Effect).code);
                if clauses.is_empty() {
                    Ty::NEVER.with(code)
                } else {
                    Ty::NOTHING.with(code)
                }
            }
            Gather::Total(op) => self.total(op, clauses, body),
            Gather::Series(op) => self.series(op, repeated),
            Gather::Collect => self.comprehension(clauses, body),
            Gather::Filter => {
                let (nest, element) = self.nest(clauses, Bounds::Finite);
                let is_kept = self.value(body);
                let is_kept = self.holds(is_kept);
                self.build_list(element.ty, |this, list| {
                    nest.run(b, b.when(is_kept, this.push(list, element)))
                })
            }
            Gather::Fold {
                so_far,
                initial,
                initial_first,
            } => self.fold(repeated, so_far, initial, initial_first),
            Gather::FixedPoint { so_far, initial } => self.fixed_point(repeated, so_far, initial),
        }
    }

    /// The clauses, and the innermost element, shared.
    pub(super) fn nest(&mut self, clauses: &[Clause], bounds: Bounds) -> (Nest, Value) {
        let mut nest = Vec::new();
        let mut element = self.nothing();
        for clause in clauses {
            let iteration = self.iterate(clause.iterator, bounds);
            let mut start = Vec::new();
            element = self.save(iteration.element, &mut start);
            start.push(self.bind_afresh(clause.element, element));
            self.note_element_sign(clause.element, clause.iterator);
            nest.push((iteration, start));
        }
        (Nest(nest), element)
    }

    fn comprehension(&mut self, clauses: &[Clause], body: NodeId) -> Value {
        let b = self.b;
        let mut nest = self.nest(clauses, Bounds::Finite).0;
        let body = self.value(body);
        if clauses.len() == 1
            && let Some((iteration, start)) = nest.0.pop()
        {
            return self.collect(iteration, self.after(start, body));
        }
        self.build_list(body.ty, |this, list| nest.run(b, this.push(list, body)))
    }

    pub(super) fn neutral(&self, op: Arithmetic) -> Value {
        self.integer(i64::from(op == Arithmetic::Multiply))
    }

    fn total(&mut self, op: Arithmetic, clauses: &[Clause], node: NodeId) -> Value {
        let b = self.b;
        let nest = self.nest(clauses, Bounds::Finite).0;
        let body = self.value(node);
        let neutral = self.neutral(op);
        if body.ty.may_be(Ty::COLLECTION) {
            return self.total_of_collections(op, nest, Slot::Total(node), body);
        }
        let terms = body.ty.only(Ty::NUMBER);
        let is_inexact = terms != Ty::NEVER && terms.is_surely(Ty::INEXACT);
        // A total of floats stays a float inside the loop, and is exact only if it has no terms.
        let start = if is_inexact {
            self.float(neutral)
        } else {
            neutral
        };
        let cancelled = if terms.may_be(Ty::COMPLEX) {
            Ty::FLOAT
        } else {
            Ty::NEVER
        };
        let ty = start.ty | terms | cancelled;
        let total = b.new_local("total", self.held(ty));
        let has_terms = b.new_local("has_terms", TypeId::BOOL);
        let round = self.unless_nothing(body, |this, term| {
            let term = this.expect(term, Ty::NUMBER);
            let next = this.arithmetic(op, ty.with(b.local(total)), term);
            let mut code = vec![b.assign(Place::local(total), this.widen(next, ty))];
            if is_inexact {
                code.push(b.assign(Place::local(has_terms), b.bool(true)));
            }
            b.seq(code)
        });
        let code = vec![
            b.bind(total, self.widen(start, ty)),
            b.bind(has_terms, b.bool(false)),
            nest.run(b, round),
        ];
        let mut value = ty.with(b.local(total));
        if is_inexact {
            value = self.either(b.local(has_terms), value, neutral);
        }
        self.after(code, value)
    }

    /// A total of terms that may be lists or points. It starts from the first, since 0 is no point.
    fn total_of_collections(
        &mut self,
        op: Arithmetic,
        nest: Nest,
        slot: Slot,
        body: Value,
    ) -> Value {
        let b = self.b;
        let neutral = self.neutral(op);
        self.inference.grow(slot, neutral.ty);
        let ty = self.inference.read(slot);
        let local = b.new_local("total", self.held(ty));
        let has_terms = b.new_local("has_terms", TypeId::BOOL);
        let total = ty.with(b.local(local));
        let mut code = vec![
            b.bind(local, self.widen(neutral, ty)),
            b.bind(has_terms, b.bool(false)),
        ];
        let round = self.unless_nothing(body, |this, term| {
            let term = this.expect(term, Ty::NUMBER | Ty::COLLECTION);
            let next = this.share([term], |this, [term]| {
                let combined = this.spread(Op::Arithmetic(op), &[total, term]);
                this.either(b.local(has_terms), combined, term)
            });
            let update = b.assign(Place::local(local), this.fit(slot, next));
            b.seq([update, b.assign(Place::local(has_terms), b.bool(true))])
        });
        code.push(nest.run(b, round));
        self.after(code, total)
    }

    /// The sum or product of a written list, followed by its unbound symbols if it has any.
    pub(super) fn combine(&mut self, op: Arithmetic, elements: &[NodeId]) -> Value {
        let mut code = Vec::new();
        let mut list = vec![self.neutral(op)];
        for &element in elements {
            let value = self.value(element);
            if let Node::Symbol(_) = self.tree.nodes[element].0 {
                list.push(value);
                continue;
            }
            let term = self.or_else(value, self.neutral(op));
            let term = self.expect(term, Ty::NUMBER);
            let total = self.arithmetic(op, list[0], term);
            list[0] = self.save(total, &mut code);
        }
        let value = if list.len() == 1 {
            list[0]
        } else {
            self.list(&list)
        };
        self.after(code, value)
    }

    /// A local for the running result of a loop. It has the type of the variable that the body sees.
    fn running_result(&mut self, so_far: VariableId, first: Ty) -> (LocalId, Value) {
        self.inference.grow(Slot::Variable(so_far), first);
        let ty = self.inference.read(Slot::Variable(so_far));
        let local = self.b.new_local("result", self.held(ty));
        (local, self.stored(ty, self.b.local(local)))
    }

    fn fold(
        &mut self,
        fold: &Loop<'_>,
        so_far: VariableId,
        initial: Option<NodeId>,
        initial_first: bool,
    ) -> Value {
        let b = self.b;
        let slot = Slot::Variable(so_far);
        let mut code = Vec::new();
        let mut early = initial
            .filter(|_| initial_first)
            .map(|initial| self.value(initial));
        early = early.map(|value| self.save(value, &mut code));
        let (mut nest, element) = self.nest(&fold.clauses, Bounds::Any);
        code.extend(nest.take_setup());
        let initial = early.or_else(|| initial.map(|initial| self.value(initial)));

        let (local, result) = self.running_result(so_far, initial.unwrap_or(element).ty);
        let start = self.bind(so_far, result);
        let body = self.value(fold.body);
        let update = self.unless_nothing(body, |this, next| {
            b.assign(Place::local(local), this.fit(slot, next))
        });
        let round = b.seq([start, update]);
        if let Some(initial) = initial {
            code.extend([b.bind(local, self.fit(slot, initial)), nest.run(b, round)]);
            return self.after(code, result);
        }
        let has_begun = b.new_local("has_begun", TypeId::BOOL);
        let begin = [(local, self.fit(slot, element)), (has_begun, b.bool(true))];
        let begin = b.seq(begin.map(|(local, value)| b.assign(Place::local(local), value)));
        code.extend([
            b.bind(local, b.placeholder(self.held(result.ty))),
            b.bind(has_begun, b.bool(false)),
        ]);
        code.push(nest.run(b, b.branch(b.local(has_begun), round, begin)));
        let value = self.either(b.local(has_begun), result, self.nothing());
        self.after(code, value)
    }

    fn fixed_point(&mut self, repeated: &Loop<'_>, so_far: VariableId, initial: NodeId) -> Value {
        let b = self.b;
        let slot = Slot::Variable(so_far);
        let settled = self.b.new_label();
        let initial = self.value(initial);
        let (local, result) = self.running_result(so_far, initial.ty);
        let first = b.bind(local, self.fit(slot, initial));
        let nest = self.nest(&repeated.clauses, Bounds::Any).0;

        let mut round = vec![self.bind(so_far, result)];
        let body = self.value(repeated.body);
        let next = self.save(body, &mut round);
        let is_same = b.new_local("is_same", TypeId::BOOL);
        round.push(b.bind(is_same, b.bool(true)));
        round.push(self.unless_nothing(next, |this, next| {
            let update = this.share([next], |this, [next]| {
                let same = this.equal(Equality::Same, result, next);
                let compared = b.assign(Place::local(is_same), same);
                let stored = b.assign(Place::local(local), this.fit(slot, next));
                Ty::NOTHING.with(b.seq([compared, stored]))
            });
            update.code
        }));
        round.push(b.when(b.local(is_same), b.leave(settled, b.void())));
        let rounds = b.block(settled, TypeId::VOID, nest.run(b, b.seq(round)));
        self.after(vec![first, rounds], result)
    }
}
