//! Each subcommand and its arguments.

use crate::{ENGINES, Folder, formula, jitc, json, with_input};

#[test]
fn a_script_comes_from_a_file_an_argument_or_standard_input() {
    let folder = Folder::new();
    let file = folder.file("sum.exprtk", "7 / 2");
    assert_eq!(jitc(&["run", &file]).quiet(), "3.5\n");
    assert_eq!(jitc(&[&file]).quiet(), "3.5\n");
    assert_eq!(jitc(&["run", &file, "--lang", "AXIS"]).quiet(), "7/2\n");
    assert_eq!(jitc(&["run", "-e", "-7 / 2"]).quiet(), "-7/2\n");
    assert_eq!(
        with_input(&["run", "-", "--lang", "mathjson"], br#"["Add", 1, 2]"#).quiet(),
        "3\n"
    );
}

#[test]
fn var_takes_numbers_lists_and_strings() {
    let args = [
        "--var",
        "x=-2.5",
        "--var",
        "v = [1, 2e1]",
        "--var",
        r#"s="a=b""#,
    ];
    assert_eq!(
        formula("return [x, v, s]", &args).quiet(),
        "[-2.5,[1,20],\"a=b\"]\n"
    );
    let big = "n=123456789012345678901234567890";
    assert_eq!(
        jitc(&["run", "-e", "n % 1000", "--var", big]).quiet(),
        "890\n"
    );
}

#[test]
fn fast_functions_are_used_only_on_request_and_agree_on_all_engines() {
    let sines = |args: &[&str]| -> Vec<f64> {
        let script = "for i:99 from 1 do prints(sin(i)) od; ()";
        let text = jitc(&[&["run", "-e", script], args].concat()).quiet();
        text.lines().map(|line| line.parse().unwrap()).collect()
    };
    let of_c: Vec<f64> = (1..100).map(|x| f64::from(x).sin()).collect();
    assert_eq!(sines(&[]), of_c);

    let fast = sines(&["--fast-functions"]);
    assert_ne!(fast, of_c);
    assert_eq!(fast.len(), of_c.len());
    for (ours, theirs) in fast.iter().zip(&of_c) {
        assert!((ours - theirs).abs() < 1e-15, "{ours} is not {theirs}");
    }
    for engine in ENGINES {
        assert_eq!(sines(&["--fast-functions", "--engine", engine]), fast);
    }
}

#[test]
fn a_bad_argument_is_named() {
    for (args, text) in [
        (["--var", "x"], "NAME=VALUE"),
        (["--var", "=1"], "a name"),
        (["--var", "x=one"], "`one` is not a number"),
        (["--timeout", "-1"], "positive number of seconds"),
        (["--timeout", "nan"], "positive number of seconds"),
        (["--max-memory", "12Q"], "expected a size"),
        (["--opt", "2"], "0..=1"),
    ] {
        formula("1", &args).fails(2, text);
    }
}

#[test]
fn check_reports_every_file_and_runs_none() {
    let folder = Folder::new();
    let good = folder.file("good.at", "prints(1 \\ 0)");
    let bad = [
        folder.file("one.exprtk", "1 + nope"),
        folder.file("two.az", "let x = missing;"),
    ];
    assert_eq!(jitc(&["check", &good]).quiet(), "");
    let done = jitc(&["check", &bad[0], &good, "absent.at", &bad[1]]);
    done.fails(2, "`nope`");
    assert!(
        done.stderr.contains("cannot read absent.at") && done.stderr.contains("`missing`"),
        "{done:#?}"
    );
    assert_eq!(jitc(&["check", &bad[0], "--var", "nope=1"]).quiet(), "");
}

#[test]
fn check_passes_a_script_with_only_warnings() {
    let done = jitc(&[
        "check",
        "--lang",
        "exprtk",
        "--var",
        "x=1",
        "-e",
        "0 < x < 2",
    ]);
    assert!(
        done.status == 0 && done.stderr.starts_with("warning: "),
        "{done:#?}"
    );
}

#[test]
fn bench_gives_a_spread_and_a_ratio() {
    let args = ["bench", "-", "--runs", "3"];
    let result =
        json(&with_input(&[&args[..], &["--json"]].concat(), b"#for i:100 do i od").quiet());
    let seconds =
        |engine: &str, stage: &str, which: &str| result[engine][stage][which].as_f64().unwrap();
    for engine in ["jit", "interpreter"] {
        assert_eq!(result[engine]["runs"], 3);
        for stage in ["compile", "run"] {
            assert!(
                ["min", "median", "max"]
                    .map(|which| seconds(engine, stage, which))
                    .is_sorted()
            );
        }
    }
    let ratio = seconds("interpreter", "run", "median") / seconds("jit", "run", "median");
    assert!((result["ratio"]["run"].as_f64().unwrap() / ratio - 1.0).abs() < 1e-9);
    assert!(
        with_input(&args, b"1")
            .quiet()
            .contains("The output is the same.")
    );
}

#[test]
fn bench_times_the_engines_that_it_is_given() {
    let keys = |engines| {
        let result = json(
            &jitc(&[
                "bench", "-e", "1", "--runs", "1", "--json", "--engine", engines,
            ])
            .quiet(),
        );
        let mut keys: Vec<String> = result.as_object().unwrap().keys().cloned().collect();
        keys.sort();
        keys
    };
    assert_eq!(keys("auto"), ["auto"]);
    assert_eq!(keys("auto,jit"), ["auto", "jit", "ratio"]);
    jitc(&["bench", "-e", "1", "--engine", "jit,jit"]).fails(2, "two different");
}

#[test]
fn only_what_is_hot_is_compiled() {
    let source = "set cold (int n) = int: n+1\nset hot (int n) = int: let s = 0 in\nfor i: n do s +:= i od; s\ncold(hot(100000))";
    let done = jitc(&["run", "-e", source, "--time", "--message-format", "json"]);
    assert_eq!(done.stdout, "4999950001\n");
    let compiled = json(&done.stderr)["compiled"].as_array().unwrap().clone();
    assert_eq!(compiled.len(), 1);
    assert_eq!(
        (
            &compiled[0]["function"],
            &compiled[0]["loop"],
            &compiled[0]["line"]
        ),
        (&"hot".into(), &true.into(), &3.into())
    );
    assert!(
        jitc(&["dump", "bytecode", "-e", source])
            .quiet()
            .contains("Iterate(0)")
    );
}

/// The rewrite patches Cranelift's bytes, so a new version of that could turn it off unseen.
#[test]
fn x86_code_branches_on_the_overflow_flag() {
    let source = "let p = 1 in for :a do p := p*a od; p";
    let code = jitc(&[
        "dump", "asm", "--target", "x86_64", "--var", "a=3", "-e", source,
    ])
    .quiet();
    assert!(code.contains("  jo ") && !code.contains("seto"), "{code}");
}

#[test]
fn bench_gives_no_figures_for_a_script_that_fails() {
    let done = jitc(&["bench", "-e", "[1,2][2]"]);
    done.fails(1, "out of range");
    assert_eq!(done.stdout, "");
    jitc(&["bench", "-e", "1 +"]).fails(2, "expected");
}

#[test]
fn dump_shows_each_stage() {
    let dump = |args: &[&str]| {
        let source = "var t := 0;\nwhile (t < x) { t += sqrt(x) }";
        jitc(
            &[
                &["dump"],
                args,
                &["--lang", "exprtk", "--var", "x=2", "-e", source],
            ]
            .concat(),
        )
    };
    let stages: [(&[&str], &str); 8] = [
        (&["ast"], "loop"),
        (&["ir"], "sqrt"),
        (&["opt"], "sqrt"),
        (&["ir", "--dot"], "digraph"),
        (&["opt", "--dot"], "digraph"),
        (&["clif"], "fadd"),
        (&["asm", "--target", "x86_64"], "sqrtsd"),
        (&["asm", "--target", "aarch64"], "fsqrt"),
    ];
    for (args, text) in stages {
        let shown = dump(args).quiet();
        assert!(shown.to_lowercase().contains(text), "{args:?}: {shown}");
    }
    assert!(dump(&["asm"]).quiet().contains("t += sqrt(x)"));
    dump(&["asm", "--dot"]).fails(2, "`--dot`");
}

#[test]
fn dump_shows_one_function_with_positions_and_names() {
    let source = "set other(int n) = n + 1\nset rec_fun fib(int n) = int:\n  if n < 2 then n else fib(n-1) + fib(n-2) fi\nother(fib(9))";
    let dump = |stage, name| jitc(&["dump", stage, "--function", name, "-e", source]);
    for stage in ["ast", "ir", "opt", "asm"] {
        let shown = dump(stage, "fib").quiet();
        assert!(shown.contains("fib") && !shown.contains("other"), "{shown}");
    }
    assert!(dump("ir", "fib").quiet().contains(":3:"));
    dump("ir", "absent").fails(2, "absent");
}

#[test]
fn time_lists_the_stages_on_standard_error() {
    let stages = |engine| {
        let done = formula("6 * 7", &["--time", "--engine", engine]);
        assert_eq!(done.stdout, "42\n");
        done.stderr
            .lines()
            .map(|line| line.split(' ').next().unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(stages("interp"), "check run total");
    assert_eq!(stages("jit"), "check optimise generate run total");
    let timings = json(&formula("1", &["--time", "--message-format", "json"]).stderr);
    assert_eq!(timings["timings"][0]["stage"], "check");
}

#[test]
fn version_help_and_completions() {
    assert_eq!(
        jitc(&["--version"]).quiet(),
        concat!("jitc ", env!("CARGO_PKG_VERSION"), "\n")
    );
    for command in ["help", "run", "check", "bench", "dump", "repl"] {
        let args = if command == "help" {
            &["--help"][..]
        } else {
            &[command, "--help"]
        };
        assert!(
            jitc(args).quiet().contains("Examples:\n  jitc "),
            "{command}"
        );
    }
    for shell in ["bash", "zsh", "fish"] {
        let script = jitc(&["completions", shell]).quiet();
        assert!(
            script.contains("max-memory") && script.contains("mathjson"),
            "{shell}"
        );
    }
}
