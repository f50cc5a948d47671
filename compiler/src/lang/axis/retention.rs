//! Finds the global variables that nothing can read any more, so that their values can be freed.
//!
//! A variable that is replaced or forgotten leaves the scope, but a function that was defined
//! earlier still reads it. So this is a small mark-and-sweep collector that runs while checking. Its
//! objects are the program's globals and overloads, its edges are the names in their code, and its
//! roots are the scope, and whatever a closure that was stored at run time may use.

use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::Scope;
use super::tree::{Body, DefId, Tree, VarId};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Item {
    Variable(VarId),
    Function(DefId),
}

impl Item {
    /// A computed function is the variable that holds it.
    pub fn of_def(def: DefId, tree: &Tree) -> Item {
        match tree.defs[def].body {
            Body::Computed(variable) => Item::Variable(variable),
            _ => Item::Function(def),
        }
    }
}

#[derive(Default)]
pub struct Retention {
    /// What each function, or the closures in each variable, may use later.
    edges: FxHashMap<Item, Box<[Item]>>,
    /// The targets of the edges, and what is pinned.
    referenced: FxHashSet<Item>,
    pinned: FxHashSet<Item>,
    /// The variables that have left the scope, and that something still used when last looked at.
    retired: Vec<VarId>,
}

impl Retention {
    /// What `item` keeps alive.
    pub fn held_by(&self, item: Item) -> &[Item] {
        self.edges.get(&item).map_or(&[], |held| held)
    }

    pub fn hold(&mut self, holder: Item, held: &[Item]) {
        if !held.is_empty() {
            self.referenced.extend(held);
            self.edges.insert(holder, held.into());
        }
    }

    /// Keeps these alive for good.
    pub fn pin(&mut self, items: &[Item]) {
        self.referenced.extend(items);
        self.pinned.extend(items);
    }

    /// The variables that are dead now that the `displaced` items have left `scope`.
    pub fn collect(&mut self, displaced: &[Item], scope: &Scope, tree: &Tree) -> Vec<VarId> {
        let mut dead = Vec::new();
        let mut needs_marking = false;
        for &item in displaced {
            needs_marking |= self.edges.contains_key(&item);
            let Item::Variable(variable) = item else {
                continue;
            };
            if self.referenced.contains(&item) {
                self.retired.push(variable);
                needs_marking = true;
            } else {
                dead.push(variable);
            }
        }
        if needs_marking && !self.retired.is_empty() {
            let live = self.mark(scope, tree);
            let is_dead = |variable: &mut VarId| !live.contains(&Item::Variable(*variable));
            dead.extend(self.retired.extract_if(.., is_dead));
        }
        dead
    }

    fn mark(&self, scope: &Scope, tree: &Tree) -> FxHashSet<Item> {
        let mut pending: Vec<Item> = self.pinned.iter().copied().collect();
        for (_, meaning) in scope.iter() {
            pending.extend(meaning.variable.map(Item::Variable));
            for &def in meaning.overloads.as_deref().unwrap_or_default() {
                pending.push(Item::of_def(def, tree));
            }
        }
        let mut live = FxHashSet::default();
        while let Some(item) = pending.pop() {
            if live.insert(item) {
                pending.extend(self.held_by(item));
            }
        }
        live
    }
}
