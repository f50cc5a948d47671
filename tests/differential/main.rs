//! Runs random well-typed programs on the interpreter and on the JIT, and compares their output, their
//! error and the objects that they leave. A failure is shown shrunk. `tests/README.md` has the settings.

#[path = "../binary.rs"]
mod binary;
mod engines;
mod grammar;
mod phrase;
mod random;
mod shrink;

use std::ops::Range;

use engines::{CONTENDERS, LAST_CONTENDERS_TURN, Verdict, compare};
use grammar::Grammar;
use phrase::Phrase;

const QUICK_SEEDS: Range<u64> = 0..60;
/// One program in this many comes from the broad grammar.
const BROAD_TURN: u64 = 3;
/// Shrinking is slow, and further failures are likely to have the same cause.
const MOST_FAILURES: usize = 3;

fn seeds() -> Range<u64> {
    let Ok(setting) = std::env::var("JITC_SEEDS") else {
        return QUICK_SEEDS;
    };
    let bounds = setting
        .split_once("..")
        .and_then(|(first, end)| Some(first.parse().ok()?..end.parse().ok()?));
    bounds.expect("JITC_SEEDS should be a range, such as 0..25000")
}

/// The broad grammar mixes all of a language. The tight one has so little that its rules meet often.
fn check(language: &str, grammars: [&'static str; 2]) {
    let [broad, tight] = grammars.map(Grammar::parse);
    let mut finished = 0;
    let mut stopped = 0;
    let mut too_costly = 0;
    let mut failures = Vec::new();
    for seed in seeds() {
        let grammar = if seed % BROAD_TURN == 0 {
            &broad
        } else {
            &tight
        };
        let program = Phrase::random(grammar, seed);
        let judge = |program: &Phrase, contenders: &[_]| {
            compare(language, &program.text(grammar), contenders)
        };
        let verdict = judge(
            &program,
            &CONTENDERS[..if seed % LAST_CONTENDERS_TURN == 0 {
                3
            } else {
                2
            }],
        );
        let contenders = match verdict {
            Verdict::Failed { contender, .. } => vec![contender],
            Verdict::Rejected(_) => Vec::new(),
            Verdict::Agreed { ended_in_error } => {
                *(if ended_in_error {
                    &mut stopped
                } else {
                    &mut finished
                }) += 1;
                continue;
            }
            Verdict::TooCostly => {
                too_costly += 1;
                continue;
            }
        };
        println!("{language}: seed {seed} fails");
        // Shrinking can move a name out of its scope, so a rejected program is shown whole.
        let fails =
            |program: &Phrase| matches!(judge(program, &contenders), Verdict::Failed { .. });
        let small = if contenders.is_empty() {
            program
        } else {
            shrink::shrink(grammar, program, fails)
        };
        let ((Verdict::Failed { report, .. } | Verdict::Rejected(report), _)
        | (_, Verdict::Failed { report, .. } | Verdict::Rejected(report))) =
            (judge(&small, &contenders), verdict)
        else {
            unreachable!("the first verdict was a failure");
        };
        println!(
            "=== {language}, seed {seed}\n{}{report}",
            small.text(grammar)
        );
        failures.push(seed);
        if failures.len() == MOST_FAILURES {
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

#[test]
fn axis() {
    check(
        "axis",
        [
            include_str!("grammars/broad/axis.txt"),
            include_str!("grammars/tight/axis.txt"),
        ],
    );
}

#[test]
fn exprtk() {
    check(
        "exprtk",
        [
            include_str!("grammars/broad/exprtk.txt"),
            include_str!("grammars/tight/exprtk.txt"),
        ],
    );
}

#[test]
fn mathjson() {
    check(
        "mathjson",
        [
            include_str!("grammars/broad/mathjson.txt"),
            include_str!("grammars/tight/mathjson.txt"),
        ],
    );
}

#[test]
fn azoth() {
    check(
        "azoth",
        [
            include_str!("grammars/broad/azoth.txt"),
            include_str!("grammars/tight/azoth.txt"),
        ],
    );
}
