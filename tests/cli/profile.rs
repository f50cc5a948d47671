//! `--profile` and `--folded`.

use crate::{Folder, jitc, json, with_input};

const BIG_NUMBERS: &str = "\
set power(int n) = int: let x = 1 in
  for i:n do
    x := x * 1000003
  od; x
set light(int n) = int: let t = 0 in for i:n do t +:= i od; t
light(1000) + power(8000) % 7
";

/// The hottest line's number, and its first reason.
fn hottest(source: &str, args: &[&str]) -> (u64, String) {
    let run = ["run", "--profile", "--message-format", "json", "-e", source];
    let done = jitc(&[&run, args].concat());
    assert_eq!(done.status, 0, "{done:?}");
    let line = &json(&done.stderr)["profile"]["lines"][0];
    let reason = line["reasons"][0]["reason"].as_str().unwrap();
    (line["line"].as_u64().unwrap(), reason.to_owned())
}

#[test]
fn a_planted_slow_line_comes_first_with_its_reason() {
    let fractions = "\
set harmonic(int n) = rat: let t = 0/1, count = 0 in
  for i:n from 1 do count +:= 1;
    t +:= 1/i
  od; t
floor(harmonic(3000))";
    let copies = "\
let a = for i:20000 do i od, t = 0 in
  for i:15000 do let b = a in
    b[i] := 0;
    t +:= b[1] + a[i]
  od; t";
    for engine in ["jit", "interp"] {
        let engine = ["--engine", engine];
        assert_eq!(hottest(BIG_NUMBERS, &engine), (3, "big numbers".into()));
        assert_eq!(hottest(fractions, &engine), (3, "fractions".into()));
        assert_eq!(hottest(copies, &engine), (3, "a copied row".into()));
    }
}

#[test]
fn an_inlined_function_keeps_its_line() {
    let source = "set step(int x) = int:\n  (x * x + 1) % 1000003\nlet x = 2 in for i:20000000 do x := step(x) od; x";
    assert_eq!(
        hottest(source, &["--engine", "jit"]),
        (2, "native code".into())
    );
}

#[test]
fn the_listing_is_for_people_and_the_stacks_for_flame_graphs() {
    let folder = Folder::new();
    let (script, stacks) = (
        folder.file("power.at", BIG_NUMBERS),
        folder.file("stacks", "old"),
    );
    let done = jitc(&["run", &script, "--profile", "--folded", &stacks]);
    assert_eq!(done.stdout, jitc(&["run", &script]).quiet());
    let first = done.stderr.lines().nth(1).unwrap();
    assert!(first.ends_with("power.at:3  x := x * 1000003"), "{done:?}");

    let stacks = std::fs::read_to_string(stacks).unwrap();
    let called = format!("({script}:6);power ({script}:3) ");
    assert!(
        stacks.contains(&called) && !stacks.contains("old"),
        "{stacks}"
    );
    jitc(&["run", &script, "--folded", &format!("{script}/no")]).fails(2, "cannot write");
}

#[test]
fn each_command_at_the_prompt_has_a_profile() {
    let done = with_input(&["repl", "--profile"], BIG_NUMBERS.as_bytes());
    assert!(done.stderr.contains("x := x * 1000003"), "{done:?}");
}
