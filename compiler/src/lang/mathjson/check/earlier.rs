//! The names that earlier commands at a prompt have defined.

use rustc_hash::FxHashMap;

/// Variables, numbered from the oldest. The host's inputs come first.
#[derive(Default)]
pub struct Earlier {
    variables: Vec<Variable>,
    newest: FxHashMap<String, usize>,
}

struct Variable {
    name: String,
    /// The older variable of that name.
    hidden: Option<usize>,
    /// Whether its command gave it a `Function`.
    is_function: bool,
}

impl Earlier {
    pub fn is_function(&self, index: usize) -> bool {
        self.variables[index].is_function
    }

    pub fn count(&self) -> usize {
        self.variables.len()
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.newest.get(name).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.newest.keys().map(String::as_str)
    }

    pub fn push(&mut self, name: String, is_function: bool) {
        let index = self.count();
        let hidden = self.newest.insert(name.clone(), index);
        self.variables.push(Variable {
            name,
            hidden,
            is_function,
        });
    }

    /// Forgets all but the first `count`.
    pub fn truncate(&mut self, count: usize) {
        for Variable { name, hidden, .. } in self.variables.drain(count..).rev() {
            match hidden {
                Some(index) => self.newest.insert(name, index),
                None => self.newest.remove(&name),
            };
        }
    }
}
