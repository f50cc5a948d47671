//! Makes a failing program small.

use crate::grammar::Grammar;
use crate::phrase::Phrase;

/// Replaces phrases by simpler ones of their sort for as long as the program still `fails`.
pub fn shrink(grammar: &Grammar, mut program: Phrase, fails: impl Fn(&Phrase) -> bool) -> Phrase {
    loop {
        let before = program.clone();
        shrink_at(grammar, &mut program, &mut Vec::new(), &fails);
        if program == before {
            return program;
        }
    }
}

fn shrink_at(
    grammar: &Grammar,
    program: &mut Phrase,
    path: &mut Vec<usize>,
    fails: &impl Fn(&Phrase) -> bool,
) {
    let old = at(program, path).clone();
    let mut simpler = Vec::from_iter(
        Some(Phrase::simplest(grammar, old.sort)).filter(|new| is_simpler(new, &old)),
    );
    nearest_of_sort(&old, old.sort, &mut simpler);
    let is_replaced = simpler.into_iter().any(|new| {
        *at(program, path) = new;
        fails(program)
    });
    if !is_replaced {
        *at(program, path) = old;
    }
    for part in 0..at(program, path).parts.len() {
        path.push(part);
        shrink_at(grammar, program, path, fails);
        path.pop();
    }
}

fn at<'p>(program: &'p mut Phrase, path: &[usize]) -> &'p mut Phrase {
    path.iter()
        .fold(program, |phrase, &part| &mut phrase.parts[part])
}

/// Whether `old` uses any rule that `simplest` does not.
fn is_simpler(simplest: &Phrase, old: &Phrase) -> bool {
    old.rule != 0
        || simplest
            .parts
            .iter()
            .zip(&old.parts)
            .any(|(new, old)| is_simpler(new, old))
}

fn nearest_of_sort(phrase: &Phrase, sort: usize, found: &mut Vec<Phrase>) {
    for part in &phrase.parts {
        if part.sort == sort {
            found.push(part.clone())
        } else {
            nearest_of_sort(part, sort, found)
        }
    }
}

#[test]
fn only_what_causes_the_failure_is_left() {
    let grammar = Grammar::parse("[sum 1]\n1 0 || 1 || 7\n4 ($sum + $sum)");
    let has_seven = |phrase: &Phrase| phrase.text(&grammar).contains('7');
    let programs = (0..).map(|seed| Phrase::random(&grammar, 50, seed));
    let large = programs
        .filter(has_seven)
        .find(|phrase| phrase.text(&grammar).len() > 40)
        .unwrap();
    assert_eq!(shrink(&grammar, large, has_seven).text(&grammar), "7\n");
}
