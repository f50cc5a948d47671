//! Records which globals each command keeps alive, for [`Retention`](crate::lang::axis::retention).

use super::Checker;
use crate::lang::axis::retention::Item;
use crate::lang::axis::scope::Realm;
use crate::lang::axis::symbol::Symbol;
use crate::lang::axis::tree::{DefId, Home, Tier, VarId};

/// The program's globals and overloads that some code names.
#[derive(Default)]
pub(super) struct Mentions {
    pub all: Vec<Item>,
    /// Those that a closure which the code makes or copies may use after the code has run.
    pub by_closures: Vec<Item>,
}

impl Checker<'_> {
    pub(super) fn mention_variable(&mut self, variable: VarId) {
        self.mention(Item::Variable(variable));
    }

    pub(super) fn mention_def(&mut self, def: DefId) {
        if self.world.tree.defs[def].tier == Tier::Script {
            self.mention(Item::of_def(def, &self.world.tree));
        }
    }

    fn mention(&mut self, item: Item) {
        if self.realm == Realm::Prelude {
            return;
        }
        self.mentions.all.push(item);
        if self.functions.is_empty() && matches!(item, Item::Variable(_)) {
            // The variable is read now, and only the closures in its value can outlast that.
            self.mentions
                .by_closures
                .extend(self.world.retention.held_by(item));
        } else {
            self.mentions.by_closures.push(item);
        }
    }

    /// What the code that was checked since the last call has named.
    pub(super) fn take_mentions(&mut self) -> Mentions {
        let mut mentions = std::mem::take(&mut self.mentions);
        for items in [&mut mentions.all, &mut mentions.by_closures] {
            items.sort_unstable();
            items.dedup();
        }
        mentions
    }

    /// Notes what the value of a new global keeps alive.
    pub(super) fn hold_in(&mut self, id: VarId, mentions: &Mentions) {
        let variable = &self.world.tree.variables[id];
        // A polymorphic value is computed again for each new type.
        if variable.generic {
            self.world.retention.hold(Item::Variable(id), &mentions.all);
        } else if self.world.types.may_hold_functions(variable.ty) {
            self.world
                .retention
                .hold(Item::Variable(id), &mentions.by_closures);
        }
    }

    /// Makes `name` mean another global variable, or none.
    pub(super) fn rebind(&mut self, name: Symbol, variable: Option<VarId>) {
        let old = std::mem::replace(&mut self.world.scope.change(name).variable, variable);
        // The host can still read an input.
        if let Some(old) = old
            && self.world.tree.variables[old].home != Home::Input
        {
            self.displaced.push(Item::Variable(old));
        }
    }
}
