//! Lets go of a value just before its place is overwritten, so that an update of it needs no copy.
//!
//! Axis assigns only one level deep, so a row inside another changes in three steps:
//! `let r = rows[i] in r[j] := x; rows[i] := r`. The second would copy `r`, which `rows` still holds.
//!
//! If the update fails, the place is left without a value. Only a script, which ends there, can
//! afford that.

use super::Emitter;
use super::expr::then;
use crate::lang::axis::tree::{Index, Kind, NodeId, Part, Tier, VarId};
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
        let (update, store) = (self.outcome(update, true), self.outcome(next, false));
        let (&Kind::Assign(inner, _, _, operand), &Kind::Assign(outer, part, Update::Assign, stored)) =
            (&self.node(update).kind, &self.node(store).kind)
        else {
            return;
        };
        let is_stored = matches!(self.node(stored).kind, Kind::Variable(variable, _) if variable == inner);
        if self.mode != Mode::Script || !is_stored || !matches!(self.head_of(stored), Head::Row | Head::Vec) {
            return;
        }
        let b = self.builder_at(store);
        let holder = self.ground(self.world.tree.variables[outer].ty);
        let Some(place) = self.plain_place(b, outer) else { return };
        let place = match part {
            Part::Field(field) => place.field(field),
            Part::Entry(Index { node, from_end: false })
                if self.world.types.head(holder) == Head::Row
                    && matches!(self.node(node).kind, Kind::Int(_) | Kind::Variable(..)) =>
            {
                place.index(self.value(node))
            }
            _ => return,
        };
        let release = b.assign(place, b.placeholder(self.type_of(stored)));
        self.instance.releases.insert(operand, release);
    }

    /// The new value for `pol +:= term`, which takes the old one out of its variable. The engines do
    /// that for a local themselves, but cannot know that the callee never reads a global.
    pub(super) fn updated_pol(&mut self, b: Builder<'b>, variable: VarId, value: NodeId) -> Option<ExprId> {
        let Kind::Call(def, args, argument) = self.node(value).kind.clone() else { return None };
        let Kind::Tuple(operands) = self.node(argument).kind.clone() else { return None };
        let applies = self.mode == Mode::Script
            && self.world.tree.defs[def].tier == Tier::Extension
            && matches!(self.node(*operands.first()?).kind, Kind::Variable(read, _) if read == variable)
            && !self.node(value).effects
            && self.head_of(value) == Head::Pol;
        let place = applies.then(|| self.plain_place(b, variable))??;
        let mut statements = Vec::new();
        let operands: Vec<_> = self
            .values(&operands)
            .into_iter()
            .map(|operand| self.keep(b, operand, &mut statements))
            .collect();
        statements.push(b.assign(place, b.placeholder(self.type_of(value))));
        let args = self.ground_all(&args);
        Some(then(b, statements, self.apply(b, def, args, operands)))
    }
}
