//! Lets go of a value just before its place is overwritten, so that an update of it needs no copy.
//!
//! Axis assigns only one level deep, so a row inside another changes in three steps:
//! `let r = rows[i] in r[j] := x; rows[i] := r`. The second would copy `r`, which `rows` still holds.
//!
//! If the update fails, the place is left without a value. Only a script, which ends there, can
//! afford that, and only if its host cannot look at the variable afterwards.

use super::Emitter;
use super::expr::then;
use crate::lang::axis::tree::{Home, Index, Kind, NodeId, Part, VarId, Variable};
use crate::lang::axis::types::Head;
use crate::lang::interface::Mode;
use crate::typed::{Builder, ExprId, Update};

impl<'b> Emitter<'_, 'b> {
    /// The expression that gives the value of `node`, or would if that were wanted.
    fn outcome(&self, mut node: NodeId, through_blocks: bool) -> NodeId {
        loop {
            match self.node(node).kind {
                Kind::Void(inner) => node = inner,
                Kind::Block(_, last) if through_blocks => node = last,
                _ => return node,
            }
        }
    }

    /// If `update` changes a part of a variable and `next` stores that variable in another, notes
    /// that this place can be cleared once the operands of the update are known.
    pub(super) fn plan_release(&mut self, update: NodeId, next: NodeId) {
        let update = self.outcome(update, true);
        let store = self.outcome(next, false);
        let (
            &Kind::Assign(inner, _, _, operand),
            &Kind::Assign(outer, part, Update::Assign, stored),
        ) = (&self.node(update).kind, &self.node(store).kind)
        else {
            return;
        };
        let is_stored =
            matches!(self.node(stored).kind, Kind::Variable(variable, _) if variable == inner);
        if !self.may_be_left_empty(outer)
            || !is_stored
            || !matches!(self.head_of(stored), Head::Row | Head::Vec)
        {
            return;
        }
        let b = self.builder_at(store);
        let holder = self.ground(self.world.tree.variables[outer].ty);
        let Some(place) = self.plain_place(b, outer) else {
            return;
        };
        let place = match part {
            Part::Field(field) => place.field(field),
            Part::Entry(Index {
                node,
                from_end: false,
            }) if self.world.types.head(holder) == Head::Row
                && matches!(self.node(node).kind, Kind::Int(_) | Kind::Variable(..)) =>
            {
                place.index(self.value(node))
            }
            _ => return,
        };
        let release = b.assign(place, b.placeholder(self.type_of(stored)));
        self.instance.releases.insert(operand, release);
    }

    /// The new value for `v := f(v, …)`, which takes the old one out of the variable for the call. The
    /// engines do that for a plain local themselves, but cannot know what a callee reads.
    pub(super) fn updated_by_call(
        &mut self,
        b: Builder<'b>,
        id: VarId,
        value: NodeId,
    ) -> Option<ExprId> {
        let Kind::Call(def, args, argument) = self.node(value).kind.clone() else {
            return None;
        };
        let operands = match &self.node(argument).kind {
            Kind::Tuple(operands) => operands.clone(),
            _ => vec![argument],
        };
        let is_old = |&operand: &NodeId| matches!(self.node(operand).kind, Kind::Variable(read, _) if read == id);
        let Variable { home, captured, .. } = self.world.tree.variables[id];
        let is_unseen = if captured {
            !self.node(value).effects && !self.world.tree.defs[def].usage.sees_structures
        } else {
            !matches!(home, Home::Local(_))
        };
        let applies = is_unseen
            && self.may_be_left_empty(id)
            && operands.iter().any(is_old)
            && matches!(
                self.head_of(value),
                Head::Row | Head::Vec | Head::Mat | Head::String | Head::Pol | Head::Tuple
            );
        let place = applies.then(|| self.plain_place(b, id))??;
        let release = b.assign(place, b.placeholder(self.type_of(value)));
        let (def, args) = self.original(def, &args);
        Some(self.spread(b, argument, |emitter, operands| {
            let mut statements = Vec::new();
            let operands = operands
                .into_iter()
                .map(|each| emitter.keep(b, each, &mut statements))
                .collect();
            statements.push(release);
            then(b, statements, emitter.apply(b, def, args, operands))
        }))
    }

    /// Whether nothing can read a variable once the run has failed. The prelude is checked on demand,
    /// so the uses of its variables are not all known.
    fn may_be_left_empty(&self, id: VarId) -> bool {
        let home = self.world.tree.variables[id].home;
        self.mode == Mode::Script
            && !self.has_exports
            && !matches!(home, Home::Input | Home::Prelude)
    }
}
