//! The global names that a program has defined, with a journal for taking them back.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::symbol::Symbol;
use super::tree::{DefId, VarId};
use super::types::NameId;

/// Where some code comes from, which decides what it sees and may do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Realm {
    Program,
    /// A file found through the search path. What needs a missing type in it is set aside.
    Library,
    /// It sees its own definitions only.
    Prelude,
}

impl Realm {
    /// Whether code here can see this name of the prelude, whose names are private if they start with `_`.
    pub fn sees(self, name: &str) -> bool {
        self == Realm::Prelude || !name.starts_with('_')
    }
}

#[derive(Clone, Copy)]
pub enum TypeMeaning {
    Float,
    Pol,
    Cell,
    Defined(NameId),
}

/// All that one name means.
#[derive(Clone, Default)]
pub struct Meaning {
    pub variable: Option<VarId>,
    pub type_name: Option<NameId>,
    /// Whether `forget` has removed the prelude's variable or type.
    pub forgotten: bool,
    /// In order of definition. None while they are just those of the prelude.
    pub overloads: Option<Arc<[DefId]>>,
    /// The type definitions that have it as a field or tag, oldest first.
    pub field_of: Vec<NameId>,
    /// Whether a definition of it was rejected, in which case errors in its uses go unreported.
    pub poisoned: bool,
}

enum Change {
    Meaning(Symbol, Meaning),
    Included,
}

#[derive(Default)]
pub struct Scope {
    meanings: FxHashMap<Symbol, Meaning>,
    /// The types of the prelude that have been read so far.
    pub prelude_types: FxHashMap<Symbol, TypeMeaning>,
    included: Vec<PathBuf>,
    /// The changes of the current unit, each with the step that makes it.
    journal: Vec<(usize, Change)>,
    /// The step of the command being checked.
    pub step: usize,
}

impl Scope {
    pub fn meaning(&self, symbol: Symbol) -> Option<&Meaning> {
        self.meanings.get(&symbol)
    }

    pub fn variable(&self, symbol: Symbol) -> Option<VarId> {
        self.meaning(symbol)?.variable
    }

    pub fn type_name(&self, symbol: Symbol) -> Option<NameId> {
        self.meaning(symbol)?.type_name
    }

    /// Whether `forget` hides the prelude's variable or type of this name from code in `realm`.
    pub fn is_forgotten(&self, symbol: Symbol, realm: Realm) -> bool {
        realm != Realm::Prelude
            && self
                .meaning(symbol)
                .is_some_and(|meaning| meaning.forgotten)
    }

    pub fn type_meaning(&self, symbol: Symbol, realm: Realm) -> Option<TypeMeaning> {
        match self.type_name(symbol) {
            Some(id) if realm != Realm::Prelude => Some(TypeMeaning::Defined(id)),
            _ if self.is_forgotten(symbol, realm) => None,
            _ => self.prelude_types.get(&symbol).copied(),
        }
    }

    /// The `set_type` that a name refers to, unless it is a variable.
    pub fn defined_type(&self, symbol: Symbol) -> Option<NameId> {
        match self.type_meaning(symbol, Realm::Program) {
            Some(TypeMeaning::Defined(id)) if self.variable(symbol).is_none() => Some(id),
            _ => None,
        }
    }

    pub fn is_poisoned(&self, symbol: Symbol) -> bool {
        self.meaning(symbol).is_some_and(|meaning| meaning.poisoned)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Symbol, &Meaning)> {
        self.meanings
            .iter()
            .map(|(&symbol, meaning)| (symbol, meaning))
    }

    pub fn change(&mut self, symbol: Symbol) -> &mut Meaning {
        let meaning = self.meanings.entry(symbol).or_default();
        self.journal
            .push((self.step, Change::Meaning(symbol, meaning.clone())));
        meaning
    }

    pub fn has_included(&self, path: &PathBuf) -> bool {
        self.included.contains(path)
    }

    pub fn include(&mut self, path: PathBuf) {
        self.included.push(path);
        self.journal.push((self.step, Change::Included));
    }

    /// Makes all changes so far permanent.
    pub fn commit(&mut self) {
        self.journal.clear();
        self.step = 0;
    }

    /// Takes back the changes of the steps from `first_unfinished` on.
    pub fn undo(&mut self, first_unfinished: usize) {
        while let Some((_, change)) = self.journal.pop_if(|change| change.0 >= first_unfinished) {
            match change {
                Change::Meaning(symbol, before) => _ = self.meanings.insert(symbol, before),
                Change::Included => _ = self.included.pop(),
            }
        }
    }
}
