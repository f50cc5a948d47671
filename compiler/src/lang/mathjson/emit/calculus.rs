//! Integrals and infinite series. The runtime decides where to sample and when to stop, and the
//! integrand or the term is the body of an ordinary loop.

use jitc_runtime::math::{outcome, quadrature};

use super::iteration::Bounds;
use super::{Emitter, Value};
use crate::lang::mathjson::operator::Arithmetic;
use crate::lang::mathjson::tree::{Loop, NodeId, VariableId};
use crate::lang::mathjson::ty::Ty;
use crate::typed::prim::{float, math};
use crate::typed::{ExprId, LocalId, Place, TypeId};

impl Emitter<'_> {
    pub(super) fn integral(
        &mut self,
        variable: VariableId,
        bounds: [NodeId; 2],
        body: NodeId,
    ) -> Value {
        let b = self.b;
        let limits = bounds.map(|bound| {
            let bound = self.value(bound);
            self.float(bound).code
        });
        self.nonnegative_elements[variable] =
            bounds.iter().all(|&bound| self.is_nonnegative(bound));
        let state = b.new_local("integral", TypeId::FLOATS);
        let index = b.new_local("index", TypeId::INT);
        let slot = |offset: usize| b.plus(b.local(index), (quadrature::SAMPLES + offset) as i64);
        let abscissa = Ty::FLOAT.with(b.index(b.local(state), slot(0)));
        let start = self.bind_afresh(variable, abscissa);
        self.multiple = None;
        let sample = self.value(body);
        let store = b.share(self.pair(sample), |pair| {
            let parts = 0..1 + usize::from(sample.ty.may_be(Ty::COMPLEX));
            b.seq(parts.map(|part| {
                let place = Place::local(state).index(slot(part * quadrature::POINTS));
                b.assign(place, b.field(pair, part))
            }))
        });
        let round = b.seq([
            b.count(
                index,
                b.int(quadrature::POINTS as i64),
                b.seq([start, store]),
            ),
            b.assign(
                Place::local(state),
                b.prim(math::ADVANCE_INTEGRAL, [b.local(state)]),
            ),
        ]);
        let code = vec![
            b.bind(state, b.prim(math::START_INTEGRAL, limits)),
            b.repeat_while(b.not(self.is_done(state)), round),
        ];
        let value = self.outcome(state, sample.ty);
        self.after(code, value)
    }

    pub(super) fn series(&mut self, op: Arithmetic, repeated: &Loop<'_>) -> Value {
        let b = self.b;
        let state = b.new_local("series", TypeId::FLOATS);
        let done = b.new_label();
        let nest = self.nest(&repeated.clauses, Bounds::Any).0;
        let term = self.value(repeated.body);
        let term = self.or_else(term, self.neutral(op));
        let prim = match op {
            Arithmetic::Add => math::ADD_TERM,
            _ => math::MULTIPLY_TERM,
        };
        let taken = b.share(self.pair(term), |pair| {
            b.assign(Place::local(state), b.prim(prim, [b.local(state), pair]))
        });
        let round = b.seq([taken, b.when(self.is_done(state), b.leave(done, b.void()))]);
        let code = vec![
            b.bind(state, b.prim(math::START_SERIES, [])),
            b.block(done, TypeId::VOID, nest.run(b, round)),
        ];
        // A range that steps away from its infinite bound is empty.
        let value = self.outcome(state, term.ty);
        let empty = self.float(self.neutral(op));
        let value = self.either(self.is_done(state), value, empty);
        self.after(code, value)
    }

    fn state_entry(&self, state: LocalId, position: usize) -> ExprId {
        self.b
            .index(self.b.local(state), self.b.int(position as i64))
    }

    fn is_done(&self, state: LocalId) -> ExprId {
        let flag = self.state_entry(state, outcome::IS_DONE);
        self.b.prim(float::NE, [flag, self.b.float(0.0)])
    }

    fn outcome(&mut self, state: LocalId, samples: Ty) -> Value {
        let [real, imaginary] = [0, 1].map(|part| self.state_entry(state, outcome::VALUE + part));
        match samples.may_be(Ty::COMPLEX) {
            true => self.of_complex(self.b.complex(real, imaginary), Ty::INEXACT),
            false => Ty::FLOAT.with(real),
        }
    }
}
