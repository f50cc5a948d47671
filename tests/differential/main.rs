//! Runs random well-typed programs on the interpreter and on the JIT, and compares their output, their
//! error and the objects that they leave. A failure is shown shrunk. `tests/README.md` has the settings.

#[path = "../binary.rs"]
mod binary;
mod engines;
mod grammar;
mod phrase;
mod random;
mod shrink;
mod types;

use std::ops::Range;

use Source::{Broad, Long, Objects, Places, Tight, Typed, Wide};
use engines::{Engine, Verdict, compare};
use grammar::Grammar;
use phrase::Phrase;

const QUICK_SEEDS: Range<u64> = 0..56;
/// Shrinking is slow, and further failures are likely to have the same cause.
const MOST_FAILURES: usize = 3;

/// A kind of grammar, and its folder under `grammars/`.
#[derive(Clone, Copy, Debug)]
enum Source {
    /// Mixes all of a language.
    Broad,
    /// One loop, with so few rules that they meet often.
    Tight,
    /// Element-wise loops that are long enough for the widest lanes.
    Long,
    /// Arithmetic around the edges of a machine word.
    Wide,
    /// Values that are taken out of places, changed and put back.
    Places,
    /// A schema, which gives another grammar for each choice of types.
    Typed,
    /// Objects, their aliases, and iterators.
    Objects,
}

impl Source {
    fn grammar_text(self, language: &str, seed: u64) -> String {
        let folder = format!("{self:?}").to_lowercase();
        let package = env!("CARGO_MANIFEST_DIR");
        let path = format!("{package}/../tests/differential/grammars/{folder}/{language}.txt");
        let text = std::fs::read_to_string(path).unwrap();
        match self {
            Typed => types::instantiate(&text, seed),
            Broad | Tight | Long | Wide | Objects | Places => text,
        }
    }

    fn least_size(self) -> usize {
        match self {
            Broad | Tight => 50,
            Long | Wide | Objects | Places => 10,
            Typed => 3,
        }
    }
}

fn seeds() -> Range<u64> {
    let Ok(setting) = std::env::var("JITC_SEEDS") else {
        return QUICK_SEEDS;
    };
    let bounds = setting
        .split_once("..")
        .and_then(|(first, end)| Some(first.parse().ok()?..end.parse().ok()?));
    bounds.expect("JITC_SEEDS should be a range, such as 0..25000")
}

fn most_failures() -> usize {
    let setting = std::env::var("JITC_MOST_FAILURES");
    setting.map_or(MOST_FAILURES, |count| count.parse().unwrap())
}

/// Tries a program for each seed. The sources take turns.
fn check(language: &str, sources: &[Source]) {
    let mut finished = 0;
    let mut stopped = 0;
    let mut too_costly = 0;
    let mut failures = Vec::new();
    for seed in seeds() {
        let source = sources[seed as usize % sources.len()];
        let grammar_text = source.grammar_text(language, seed);
        let grammar = Grammar::parse(&grammar_text);
        let program = Phrase::random(&grammar, source.least_size(), seed);
        let text = program.text(&grammar);
        let failure = match compare(language, &text, &engines::contenders(seed)) {
            Verdict::Agreed { ended_in_error } => {
                stopped += usize::from(ended_in_error);
                finished += usize::from(!ended_in_error);
                continue;
            }
            Verdict::TooCostly => {
                too_costly += 1;
                continue;
            }
            // Shrinking can move a name out of its scope, so a rejected program is shown whole.
            Verdict::Rejected(message) => text + &message,
            Verdict::Failed { contender, report } => {
                println!("{language}: seed {seed} fails");
                shrunk(language, &grammar, program, contender).unwrap_or(text + &report)
            }
        };
        println!("=== {language}, seed {seed}\n{failure}");
        failures.push(seed);
        if failures.len() == most_failures() {
            break;
        }
    }
    println!(
        "{language}: {finished} finished alike, {stopped} failed alike, {too_costly} were too costly"
    );
    assert!(failures.is_empty(), "these seeds failed: {failures:?}");
    assert!(
        too_costly <= finished + stopped,
        "most programs were not compared"
    );
}

/// A small program that fails like `program`, with its report, unless the failure does not repeat.
fn shrunk(language: &str, grammar: &Grammar, program: Phrase, contender: Engine) -> Option<String> {
    let report = |program: &Phrase| match compare(language, &program.text(grammar), &[contender]) {
        Verdict::Failed { report, .. } => Some(report),
        _ => None,
    };
    let small = shrink::shrink(grammar, program, |program| report(program).is_some());
    Some(small.text(grammar) + &report(&small)?)
}

#[test]
fn axis() {
    let sources = [
        Typed, Tight, Places, Wide, Long, Typed, Tight, Places, Wide, Long, Typed, Broad,
    ];
    check("axis", &sources);
}

#[test]
fn azoth() {
    check(
        "azoth",
        &[
            Typed, Tight, Wide, Objects, Long, Typed, Tight, Wide, Objects, Objects, Typed, Broad,
        ],
    );
}

#[test]
fn exprtk() {
    check("exprtk", &[Tight, Tight, Tight, Broad, Long]);
}

#[test]
fn mathjson() {
    check(
        "mathjson",
        &[Tight, Wide, Places, Tight, Wide, Places, Broad],
    );
}
