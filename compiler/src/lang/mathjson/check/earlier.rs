//! The names that earlier commands at a prompt have defined.

use rustc_hash::FxHashMap;

/// Variables, numbered from the oldest. The host's inputs come first.
#[derive(Default)]
pub struct Earlier {
    /// Each name, and the older variable that it hides.
    variables: Vec<(String, Option<usize>)>,
    newest: FxHashMap<String, usize>,
}

impl Earlier {
    pub fn count(&self) -> usize {
        self.variables.len()
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.newest.get(name).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.newest.keys().map(String::as_str)
    }

    pub fn push(&mut self, name: &str) {
        let index = self.count();
        let hidden = self.newest.insert(name.to_owned(), index);
        self.variables.push((name.to_owned(), hidden));
    }

    /// Forgets all but the first `count`.
    pub fn truncate(&mut self, count: usize) {
        for (name, hidden) in self.variables.drain(count..).rev() {
            match hidden {
                Some(index) => self.newest.insert(name, index),
                None => self.newest.remove(&name),
            };
        }
    }
}
