//! A program as the rules that make it: growing one at random, and writing it out.

use crate::grammar::{Grammar, Piece, Rule};
use crate::random::Random;

/// Jumps and counters choose among this many loops without bias.
const PICKS: usize = 60;
/// No program drops a rule of this weight.
const ESSENTIAL_WEIGHT: usize = 10;

#[derive(Clone, PartialEq)]
pub struct Phrase {
    pub sort: usize,
    pub rule: usize,
    /// Which of the loops around it its template names.
    pick: usize,
    pub parts: Vec<Phrase>,
}

#[derive(Clone, Default)]
struct Surroundings<'t> {
    tags: Vec<&'t str>,
    loops: usize,
    /// How many of the loops lie outside the innermost function.
    unreachable_loops: usize,
}

impl<'t> Surroundings<'t> {
    fn inside(&self, tags: &[&'t str]) -> Self {
        let loops = self.loops + usize::from(tags.contains(&"loop"));
        let unreachable_loops = if tags.contains(&"fn") {
            loops
        } else {
            self.unreachable_loops
        };
        Surroundings {
            tags: [&self.tags, tags].concat(),
            loops,
            unreachable_loops,
        }
    }

    fn allow(&self, rule: &Rule) -> bool {
        rule.conditions.iter().all(|&(tag, wanted)| {
            wanted
                == match tag {
                    "jump" => self.loops > self.unreachable_loops,
                    "deep" => self.loops > 1,
                    _ => self.tags.contains(&tag),
                }
        })
    }
}

struct Grower<'g> {
    grammar: &'g Grammar<'g>,
    random: Random,
    /// The weight of each rule of each sort in this program.
    weights: Vec<Vec<usize>>,
}

impl<'g> Grower<'g> {
    fn grow(&mut self, sort: usize, size: usize, around: &Surroundings<'g>) -> Phrase {
        let grammar = self.grammar;
        let rules = &self.grammar.sorts[sort].rules;
        let size = size.max(grammar.least_size(&rules[0]));
        let weight = |(rule, &weight): (&Rule, &usize)| match grammar.least_size(rule) {
            least if least > size || !around.allow(rule) => 0,
            // A leaf would waste the size that it was given.
            0 => weight,
            _ => weight * (1 + size / 2),
        };
        let weights: Vec<usize> = rules.iter().zip(&self.weights[sort]).map(weight).collect();
        let rule = self.random.weighted(&weights);

        let spare = size - grammar.least_size(&rules[rule]);
        let share =
            |(sort, _): (usize, _)| grammar.sorts[sort].appetite * (1 + self.random.below(4));
        let shares: Vec<usize> = rules[rule].holes().map(share).collect();
        let whole = shares.iter().sum::<usize>().max(1);
        let part = |((sort, tags), share): ((usize, _), &usize)| {
            let least = grammar.least_size(&grammar.sorts[sort].rules[0]);
            self.grow(sort, least + spare * share / whole, &around.inside(tags))
        };
        let parts = rules[rule].holes().zip(&shares).map(part).collect();
        Phrase {
            sort,
            rule,
            pick: self.random.below(PICKS),
            parts,
        }
    }
}

impl Phrase {
    /// A whole program, of up to eight times `least_size`. Each drops some rules and favours others, since one that uses every feature
    /// would never stay on an optimiser's fast paths.
    pub fn random(grammar: &Grammar, least_size: usize, seed: u64) -> Phrase {
        let mut random = Random(seed);
        let size = least_size << random.below(4);
        let dropped = random.below(8);
        let mut weight = |(position, rule): (usize, &Rule)| match random.below(10) {
            draw if draw < dropped && position > 0 && rule.weight < ESSENTIAL_WEIGHT => 0,
            _ => rule.weight * [1, 1, 1, 4][random.below(4)],
        };
        let weights = grammar
            .sorts
            .iter()
            .map(|sort| sort.rules.iter().enumerate().map(&mut weight).collect());
        Grower {
            grammar,
            weights: weights.collect(),
            random,
        }
        .grow(0, size, &Surroundings::default())
    }

    pub fn simplest(grammar: &Grammar, sort: usize) -> Phrase {
        let parts = grammar.sorts[sort].rules[0]
            .holes()
            .map(|hole| Phrase::simplest(grammar, hole.0))
            .collect();
        Phrase {
            sort,
            rule: 0,
            pick: 0,
            parts,
        }
    }

    pub fn text(&self, grammar: &Grammar) -> String {
        let mut text = String::new();
        self.write(grammar, &Surroundings::default(), &mut text);
        text + "\n"
    }

    fn write<'t>(&self, grammar: &Grammar<'t>, around: &Surroundings<'t>, text: &mut String) {
        let mut parts = self.parts.iter();
        let loop_from =
            |first: usize| (first + self.pick % (around.loops - first).max(1)).to_string();
        for piece in &grammar.sorts[self.sort].rules[self.rule].pieces {
            match piece {
                Piece::Text(literal) => *text += literal,
                Piece::Hole { tags, .. } => {
                    parts
                        .next()
                        .unwrap()
                        .write(grammar, &around.inside(tags), text)
                }
                Piece::Own => *text += &around.loops.to_string(),
                Piece::Outer => *text += &loop_from(0),
                Piece::Target => *text += &loop_from(around.unreachable_loops),
            }
        }
    }
}
