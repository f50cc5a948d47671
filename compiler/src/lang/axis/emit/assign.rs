//! Translates assignments, which all work in place.

use super::expr::then;
use super::{Emitter, Slot, Use};
use crate::lang::axis::tree::{Home, NodeId, Part, Pattern, TypeArgs, VarId};
use crate::lang::axis::types::Head;
use crate::typed::{Builder, ExprId, Place, TypeId, Update};

/// A variable that is assigned to.
struct Target {
    place: Place,
    /// Its current value.
    read: ExprId,
    /// What must run before an update, and after it.
    before: Option<ExprId>,
    after: Option<ExprId>,
}

impl<'b> Emitter<'_, 'b> {
    /// A declared global gets its first value only if all of it is `replaced`.
    fn target(&mut self, b: Builder<'_>, id: VarId, replaced: bool) -> Target {
        if let Some(&Slot::Local(local)) = self.instance.locals.get(&id) {
            return Target {
                place: Place::local(local),
                read: b.local(local),
                before: None,
                after: None,
            };
        }
        let global = self.global(id, TypeArgs::default());
        let (before, after) = match global.is_set {
            Some(is_set) if replaced && self.world.tree.variables[id].home == Home::Declared => {
                (None, Some(b.assign(Place::global(is_set), b.bool(true))))
            }
            _ => (self.require_value(b, id, global), None),
        };
        Target {
            place: Place::global(global.value),
            read: b.global(global.value),
            before,
            after,
        }
    }

    pub(super) fn assign(
        &mut self,
        b: Builder<'b>,
        id: VarId,
        part: Part,
        update: Update,
        node: NodeId,
        usage: Use,
    ) -> ExprId {
        let replaced = matches!((part, update), (Part::Whole, Update::Assign));
        let Target {
            mut place,
            mut read,
            before,
            after,
        } = self.target(b, id, replaced);
        let mut statements = Vec::from_iter(before);
        let mut value = self.value(node);
        if update == Update::Append
            && matches!(part, Part::Whole)
            && self.node(node).effects
            && b.ty(read) != TypeId::TEXT
        {
            // The row grows from what it was before the operand ran. A string does not, in `atlas`.
            let restore =
                |old, added| b.seq([b.assign(place.clone(), b.local(old)), b.local(added)]);
            value = b.with(read, |old| b.with(value, |added| restore(old, added)));
        }
        // A place's operands are evaluated before the value, and axis has it the other way.
        let is_ordered = matches!(part, Part::Entry(index) if self.node(node).effects || self.node(index.node).effects);
        if is_ordered {
            value = self.keep(b, value, &mut statements);
        }
        match part {
            Part::Whole => {}
            Part::Field(field) => (place, read) = (place.field(field), b.field(read, field)),
            Part::Entry(index) => {
                let ty = self.ground(self.world.tree.variables[id].ty);
                let head = self.world.types.head(ty);
                let mut position = self.value(index.node);
                if usage == Use::Value || index.from_end || head == Head::Mat {
                    position = self.keep(b, position, &mut statements);
                }
                let positions = self.positions(b, head, read, position, index.from_end);
                if head == Head::Mat {
                    place = place.field(1);
                    read = b.field(read, 1);
                }
                for position in positions {
                    place = place.index(position);
                    read = b.index(read, position);
                }
            }
        }
        statements.push(match update {
            Update::Assign => b.assign(place, value),
            Update::Push => b.push(place, value),
            Update::Append => b.append(place, value),
        });
        statements.extend(after);
        let last = if usage == Use::Value {
            read
        } else {
            statements.remove(statements.len() - 1)
        };
        then(b, statements, last)
    }

    pub(super) fn assign_all(
        &mut self,
        b: Builder<'_>,
        pattern: &Pattern,
        value: NodeId,
    ) -> ExprId {
        let value = self.value(value);
        let mut statements = Vec::new();
        let value = self.keep(b, value, &mut statements);
        self.take_apart(
            b,
            pattern,
            value,
            &mut statements,
            &mut |emitter, variable, part| {
                let Target {
                    place,
                    before,
                    after,
                    ..
                } = emitter.target(b, variable, true);
                b.seq(
                    before
                        .into_iter()
                        .chain([b.assign(place, part)])
                        .chain(after),
                )
            },
        );
        then(b, statements, value)
    }
}
