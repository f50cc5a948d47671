//! Definite assignment, as a forward data-flow analysis that runs along with the walk.
//!
//! Every fact is of the form "on some path", so paths meet by union, and a point that no path
//! reaches has no facts. Variables are numbered by their position on the stack of bindings.

#[derive(Clone, Copy)]
pub enum Fact {
    Unassigned,
    /// It is a `let` that was declared without a value, and has been given one.
    Assigned,
    /// A `let` in an inner block has hidden it.
    Hidden,
}

const VARIABLES_PER_WORD: usize = u64::BITS as usize;

#[derive(Clone, Default)]
pub struct Flow {
    is_dead: bool,
    /// A bit set for each fact, only as long as its last member needs.
    facts: [Vec<u64>; 3],
}

impl Flow {
    /// The state where no path arrives.
    pub fn dead() -> Flow {
        Flow {
            is_dead: true,
            ..Flow::default()
        }
    }

    pub fn is_dead(&self) -> bool {
        self.is_dead
    }

    pub fn has(&self, fact: Fact, variable: usize) -> bool {
        let word = self.facts[fact as usize].get(variable / VARIABLES_PER_WORD);
        word.is_some_and(|word| word >> (variable % VARIABLES_PER_WORD) & 1 == 1)
    }

    pub fn set(&mut self, fact: Fact, variable: usize, holds: bool) {
        if !self.is_dead && self.has(fact, variable) != holds {
            let words = &mut self.facts[fact as usize];
            let index = variable / VARIABLES_PER_WORD;
            words.resize(words.len().max(index + 1), 0);
            words[index] ^= 1 << (variable % VARIABLES_PER_WORD);
        }
    }

    /// Adds the paths of `other`.
    pub fn merge(&mut self, other: &Flow) {
        self.is_dead &= other.is_dead;
        for (words, others) in self.facts.iter_mut().zip(&other.facts) {
            words.resize(words.len().max(others.len()), 0);
            for (word, other) in words.iter_mut().zip(others) {
                *word |= other;
            }
        }
    }

    /// Forgets all but the first `count` variables.
    pub fn truncate(&mut self, count: usize) {
        for words in &mut self.facts {
            words.truncate(count / VARIABLES_PER_WORD + 1);
            if let Some(last) = words.get_mut(count / VARIABLES_PER_WORD) {
                *last &= (1 << (count % VARIABLES_PER_WORD)) - 1;
            }
        }
    }
}
