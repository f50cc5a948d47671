//! Each `.ir` file here shows one pass at work, and is named after it.
//!
//! A file holds cases. Each is a `;` comment, the IR before the pass, a line `=>`, and the IR after
//! it or the word `unchanged`. With `JITC_BLESS` set, the test writes what it finds as the latter.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{
    Profile, Seen, Surroundings, apply, checks, cleanup, dead, fast, general, ownership, simplify,
};
use crate::ir::parse::parse;
use crate::ir::verify::verify;
use crate::ir::{Callee, Function, Memory, Op, SiteId};
use crate::typed::{FuncId, Program};

/// A program whose host reads global 0 after a failure, and whose function 2 uses every variable.
struct Script;

impl Surroundings for Script {
    fn is_lost_on_failure(&self, memory: Memory) -> bool {
        memory != Memory::Global(0)
    }

    fn may_touch(&self, callee: Callee, _: Memory) -> bool {
        callee.function == FuncId::from_u32(2)
    }
}

/// In a case, `observe.33 x` says that the profile has these bits of [`Seen`] for `x`.
fn take_profile(func: &mut Function) -> Profile {
    let mut profile = Profile::new();
    func.retain_insts(|inst| {
        let Op::Observe(bits) = inst.op else {
            return true;
        };
        profile[inst.args[0]] = Seen(bits.as_u32());
        false
    });
    profile
}

/// Runs a pass on the first function. `call.1` is a call of the second.
fn run(pass: &str, mut func: Function, others: &[Arc<Function>]) -> Function {
    let mut tidied = |run: &dyn Fn(&mut Function) -> bool| _ = apply(&mut func, pass, run);
    match pass {
        "inline" => tidied(&|func| {
            general::inline::inline_calls(
                func,
                &mut |callee| others.get(callee.function.as_u32() as usize - 1).cloned(),
                general::inline::MOST_GROWTH,
            )
        }),
        "recursion" => tidied(&|func| {
            general::inline::unroll_recursion(func, Callee::direct(FuncId::from_u32(0)))
        }),
        "cells" => tidied(&general::promote::promote_cells),
        "promote" => tidied(&general::promote::promote_in_loops),
        "thread" => tidied(&general::duplicate::thread_jumps),
        "rotate" => tidied(&general::duplicate::rotate_loops),
        "unshare" => tidied(&|func| {
            general::unshare::hoist_from_variables(func) || general::unshare::merge_repeated(func)
        }),
        "vacate" => tidied(&|func| general::vacate::vacate_places(func, &Script)),
        "congruence" => tidied(&general::congruence::merge_joins),
        "quotients" => tidied(&general::quotients::fuse_quotients),
        "short_rows" => {
            tidied(&|func| general::short_rows::propagate_lengths(func, &Program::default()));
            tidied(&general::short_rows::unroll_short_loops);
            tidied(&general::short_rows::remove_unread_rows);
        }
        "defer" => tidied(&|func| fast::defer::defer_stores(func, &Script)),
        "powers" => fast::powers::powers_to_shifts(&mut func),
        "words" => tidied(&|func| {
            let mut profile = take_profile(func);
            fast::words::select_words(&Program::default(), func, &mut profile);
            true
        }),
        "reuse" => {
            let mut held = ownership::count_references(&mut func);
            super::reuse::dissolve_records(&mut func, &mut held);
        }
        "reentry" => {
            let general = super::General::new(func).unwrap();
            return general
                .reentry(&Program::default(), SiteId::from_u32(2), Profile::new())
                .func;
        }
        "prune" => tidied(&|func| {
            let profile = take_profile(func);
            fast::prune::prune_branches(func, &profile);
            true
        }),
        "signs" => {
            let profile = take_profile(&mut func);
            fast::signs::guard_signs(&mut func, &profile);
        }
        "fields" => fast::fields::promote_fields(&mut func, &mut Profile::new()),
        "temporaries" => tidied(&|func| {
            fast::temporaries::drop_checkpoints(func, fast::temporaries::Rows::Short)
        }),
        "fuse" => fast::fuse::fuse_loops(&mut func),
        "in_place" => tidied(&general::in_place::change_in_place),
        "carry" => tidied(&fast::carry::carry_entries),
        "idle" => tidied(&fast::idle::remove_idle_loops),
        "sink" => fast::sink::sink_floats(&mut func),
        "pin" => fast::pin::pin_floats(&mut func),
        "stores" => tidied(&fast::select::stores_to_selects),
        "hoist" => tidied(&fast::hoist::hoist_invariants),
        "places" => tidied(&fast::places::hoist_from_places),
        "floats" => tidied(&fast::floats::recover_integers),
        "predicate" => tidied(&fast::predicate::predicate_loops),
        "ranges" => tidied(&fast::ranges::use_ranges),
        "select" => {
            tidied(&|func| fast::select::branches_to_selects(func, fast::select::Policy::Cheap))
        }
        "vectorise" | "unroll" => fast::finish_loops(&mut func),
        "cleanup" => cleanup::cleanup(&mut func),
        "dead" => dead::remove_dead(&mut func),
        "simplify" => simplify::simplify(&mut func),
        "checks" => checks::check_calls(&mut func, true),
        "ownership" => _ = ownership::count_references(&mut func),
        "speculate" => return fast::prepare(&Program::default(), func).func,
        "continuation" => {
            return super::General::new(func)
                .unwrap()
                .continuation(SiteId::from_u32(2), 100)
                .func;
        }
        _ => panic!("no pass is called `{pass}`"),
    }
    func
}

/// The text form, with values and blocks numbered in the order in which they appear.
fn text(func: &Function) -> String {
    verify(func).unwrap_or_else(|fault| panic!("{fault}\n{func}"));
    let text = func.to_string();
    let mut numbers = [FxHashMap::default(), FxHashMap::default()];
    let pieces = text
        .as_bytes()
        .chunk_by(|a, b| a.is_ascii_alphanumeric() == b.is_ascii_alphanumeric());
    let renumber = |piece: &[u8]| match piece {
        [letter @ (b'v' | b'b'), b'0'..=b'9', ..] => {
            let numbers = &mut numbers[usize::from(*letter == b'v')];
            let next = numbers.len();
            format!(
                "{}{}",
                char::from(*letter),
                numbers.entry(piece.to_vec()).or_insert(next)
            )
        }
        _ => String::from_utf8_lossy(piece).into_owned(),
    };
    pieces.map(renumber).collect()
}

/// The case as it should read.
fn outcome(pass: &str, case: &str) -> String {
    let before = case.split_once("=>").unwrap().0;
    let source: String = before
        .lines()
        .filter(|line| !line.starts_with(';'))
        .flat_map(|line| [line, "\n"])
        .collect();
    let functions: Vec<Arc<Function>> = source
        .split("function ")
        .skip(1)
        .map(|rest| Arc::new(parse(&format!("function {rest}"))))
        .collect();
    let after = text(&run(pass, Function::clone(&functions[0]), &functions[1..]));
    format!(
        "{before}=>\n{}",
        if after == text(&functions[0]) {
            "unchanged\n"
        } else {
            &after
        }
    )
}

#[test]
fn each_pass_gives_what_its_file_shows() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/opt/tests");
    let paths = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths
        .filter(|path| path.extension().unwrap() == "ir")
        .collect();
    assert!(!paths.is_empty());
    for path in paths {
        let pass = path.file_stem().unwrap().to_str().unwrap();
        let cases = std::fs::read_to_string(&path).unwrap();
        let found: Vec<String> = cases
            .split("\n\n")
            .map(|case| outcome(pass, case))
            .collect();
        if std::env::var_os("JITC_BLESS").is_some() {
            std::fs::write(&path, found.join("\n")).unwrap();
            continue;
        }
        for (expected, found) in cases.split("\n\n").zip(found) {
            assert!(
                expected.trim_end() == found.trim_end(),
                "{pass}.ir expects\n{expected}\n\nbut the pass gives\n{found}"
            );
        }
    }
}
