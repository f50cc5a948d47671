//! `--timeout`, `--max-memory` and the depth of recursion.

use crate::{Done, ENDLESS, ENGINES, jitc};

fn on_each_engine(language: &str, source: &str, args: &[&str]) -> [Done; ENGINES.len()] {
    ENGINES.map(|engine| {
        jitc(
            &[
                &["run", "--engine", engine, "--lang", language, "-e", source],
                args,
            ]
            .concat(),
        )
    })
}

#[test]
fn a_timeout_stops_any_loop() {
    for (language, source) in ENDLESS {
        on_each_engine(language, source, &["--timeout", "0.05"])
            .iter()
            .for_each(|done| done.fails(1, "timeout"));
    }
}

#[test]
fn a_timeout_holds_inside_one_operation_and_keeps_the_output() {
    for done in on_each_engine(
        "axis",
        "prints(\"begun\"); 7^(10^8) % 10",
        &["--timeout", "0.2"],
    ) {
        done.fails(1, "timeout");
        assert_eq!(done.stdout, "begun\n");
    }
}

#[test]
fn a_timeout_that_is_not_reached_changes_nothing() {
    for done in on_each_engine(
        "axis",
        "for i:3 do i od",
        &["--timeout", "1e18", "--max-memory", "1MiB"],
    ) {
        assert_eq!(done.quiet(), "[0,1,2]\n");
    }
}

#[test]
fn max_memory_caps_one_large_value_and_many_small_ones() {
    for (language, source) in [
        ("exprtk", "var v[1000000] := [1 : 1]; sort(v)"),
        ("exprtk", "var s := 'a'; while (s[] > 0) { s += s; 0 }"),
        ("axis", "#for i:100000 do [i,i,i,i] od"),
    ] {
        on_each_engine(language, source, &["--max-memory", "2M"])
            .iter()
            .for_each(|done| done.fails(1, "memory"));
    }
}

#[test]
fn a_request_that_cannot_be_met_is_an_error_without_a_cap() {
    for source in ["for :10^12 do 1 od", "2^(2^40)"] {
        on_each_engine("axis", source, &[])
            .iter()
            .for_each(|done| done.fails(1, ""));
    }
}

#[test]
fn recursion_goes_deep_but_not_for_ever() {
    let depth =
        |n| format!("set depth = rec_fun d(int n) int: if n=0 then 0 else 1+d(n-1) fi\ndepth({n})");
    for done in on_each_engine("axis", &depth(100_000), &[]) {
        assert_eq!(done.quiet(), "100000\n");
    }
    on_each_engine("axis", &depth(-1), &[])
        .iter()
        .for_each(|done| done.fails(1, "recursion"));
}

#[test]
#[cfg(target_os = "linux")]
fn the_default_cap_holds_for_big_integers_and_respects_ulimit() {
    for source in [
        "let b = 2^800000 in #(for i:10000 do b+i od)",
        "set rec_fun f(int b) = int: let c = b+1 in f(c) - c\nf(2^800000)",
    ] {
        for args in [["--engine", "interp"], ["--opt", "0"], ["--opt", "1"]] {
            let mut command = std::process::Command::new("sh");
            command.args(["-c", r#"ulimit -v 300000 && exec "$@""#, "sh"]);
            command.args([crate::JITC, "run", "-e", source]).args(args);
            Done::from(command.output().unwrap()).fails(1, "out of memory");
        }
    }
}

#[test]
fn a_timeout_stops_a_long_compilation() {
    let function = |k| {
        format!(
            "set f{k} (int n) = let s = {k} in for i:n do for j:i do s +:= i*j od od; s\nf{k}(0)\n"
        )
    };
    let source: String = (0..20_000).map(function).collect();
    let args = ["run", "--engine", "jit", "--timeout", "0.1", "-"];
    crate::with_input(&args, source.as_bytes()).fails(1, "while compiling");
}
