//! Programs that are very deep or very long. Work that grew faster than they do would take minutes.

use crate::{Done, Folder, jitc, with_input};

/// Most of these programs are cold, so `auto` runs them in the interpreter.
const ENGINES: [&str; 2] = ["auto", "jit"];

/// A language, the text before, one level's opening, the core, one level's closing and the text after.
type Nesting = (&'static str, [&'static str; 5]);

/// Each prints 1 at any depth.
const NESTINGS: [Nesting; 20] = [
    ("axis", ["", "(", "1", ")", ""]),
    (
        "axis",
        ["set x = 1\n", "if x = 1 then ", "x", " else 0 fi", ""],
    ),
    (
        "axis",
        ["set x = 0\nvoid: ", "for :1 do ", "x +:= 1", " od", "\nx"],
    ),
    ("axis", ["#", "[", "7", "]", ""]),
    ("axis", ["", "(@: ", "1", ")()", ""]),
    ("axis", ["set f (int x) = x\n", "f(", "1", ")", ""]),
    ("exprtk", ["", "(", "1", ")", ""]),
    (
        "exprtk",
        ["var x := 1; ", "if (x == 1) { ", "x", " } else { 0 }", ""],
    ),
    (
        "exprtk",
        ["var x := 0; ", "while (x < 1) { ", "x += 1", " }", "; x"],
    ),
    ("exprtk", ["var x := 1; ", "abs(", "x", ")", ""]),
    ("mathjson", ["", r#"["Block", "#, "1", "]", ""]),
    (
        "mathjson",
        ["", r#"["If", ["Less", 0, 1], "#, "1", ", 0]", ""],
    ),
    (
        "mathjson",
        ["", r#"["Sum", "#, r#""_""#, r#", ["Range", 1]]"#, ""],
    ),
    (
        "mathjson",
        [r#"["Length", "#, r#"["List", "#, "7", "]", "]"],
    ),
    ("mathjson", ["", r#"[["Function", "#, "1", "]]", ""]),
    (
        "azoth",
        ["let x = ", "(", "1", ")", r#"; console.write("{x}");"#],
    ),
    (
        "azoth",
        [
            "var x = 0; ",
            "if x == 0 { ",
            "x += 1;",
            " }",
            r#" console.write("{x}");"#,
        ],
    ),
    (
        "azoth",
        [
            "var x = 0; ",
            "foreach _ in 1..1 { ",
            "x += 1;",
            " }",
            r#" console.write("{x}");"#,
        ],
    ),
    (
        "azoth",
        [
            "let x = ",
            "#[",
            "7",
            "]",
            r#"; console.write("{x.count}");"#,
        ],
    ),
    (
        "azoth",
        [
            "fn f(x: int) -> int => x; let x = ",
            "f(",
            "1",
            ")",
            r#"; console.write("{x}");"#,
        ],
    ),
];

fn run(language: &str, engine: &str, source: &str) -> Done {
    with_input(
        &["run", "--lang", language, "--engine", engine, "-"],
        source.as_bytes(),
    )
}

fn nested([before, open, core, close, after]: [&str; 5], depth: usize) -> String {
    [
        before,
        &open.repeat(depth),
        core,
        &close.repeat(depth),
        after,
    ]
    .concat()
}

#[track_caller]
fn assert_prints(engines: &[&str], language: &str, source: &str, expected: &str) {
    for engine in engines {
        let done = run(language, engine, source);
        assert!(
            done.stdout.trim_end() == expected,
            "{engine}: {source:.80}\n{:.400}{:.400}",
            done.stdout,
            done.stderr
        );
    }
}

#[test]
fn a_thousand_levels_of_nesting_work() {
    for (language, shape) in NESTINGS {
        assert_prints(&ENGINES, language, &nested(shape, 1000), "1");
    }
}

#[test]
fn nesting_past_the_limit_is_refused() {
    for (language, shape) in NESTINGS {
        run(language, "jit", &nested(shape, 20_000)).fails(2, "4096");
    }
}

/// Checks `count` copies of an item, given a language, the text before, the item and the text after.
fn assert_counts(engines: &[&str], shapes: [(&str, [&str; 3]); 4], count: usize) {
    for (language, [before, item, after]) in shapes {
        let source = [before, &item.repeat(count - 1), after]
            .concat()
            .replace("COUNT", &count.to_string());
        assert_prints(engines, language, &source, &count.to_string());
    }
}

#[test]
fn a_sum_may_have_a_hundred_thousand_terms() {
    let shapes = [
        ("axis", ["set x = 1\nx", "+x", ""]),
        ("exprtk", ["var x := 1; x", "+x", ""]),
        (
            "mathjson",
            [
                r#"["Block", ["Assign", "x", 1], ["Add", "x""#,
                r#","x""#,
                "]]",
            ],
        ),
        (
            "azoth",
            ["var x = 1; x = x", "+x", r#"; console.write("{x}");"#],
        ),
    ];
    assert_counts(&ENGINES, shapes, 100_000);
}

#[test]
fn a_literal_may_have_a_million_entries() {
    let shapes = [
        ("axis", ["#[1", ",1", "]"]),
        ("exprtk", ["var v[COUNT] := {1", ",1", "}; sum(v)"]),
        ("mathjson", [r#"["Length", ["List", 1"#, ",1", "]]"]),
        (
            "azoth",
            ["let r = #[1", ",1", r#"]; console.write("{r.count}");"#],
        ),
    ];
    // Both engines build a literal with the same code.
    assert_counts(&["jit"], shapes, 1_000_000);
}

#[test]
fn a_script_may_have_ten_thousand_statements() {
    let shapes = [
        ("axis", ["set x = 1\n", "void: x +:= 1\n", "x"]),
        ("exprtk", ["var x := 1;\n", "x += 1;\n", "x"]),
        (
            "mathjson",
            [
                r#"["Block", ["Assign", "x", 1],"#,
                r#"["Assign", "x", ["Add", "x", 1]],"#,
                r#""x"]"#,
            ],
        ),
        (
            "azoth",
            ["var x = 1;\n", "x += 1;\n", r#"console.write("{x}");"#],
        ),
    ];
    assert_counts(&ENGINES, shapes, 10_000);
}

#[test]
fn a_function_may_have_hundreds_of_live_variables() {
    let names: Vec<_> = (0..700).map(|number| format!("x{number}")).collect();
    let params = names.join(", int ");
    let sum = names.join("+");
    let ones = ",1".repeat(699);
    let source = format!("set f (int {params}) = {sum}\nf(1{ones}) + f(2^70{ones}) - 2^70");
    assert_prints(&ENGINES, "axis", &source, "1399");
}

#[test]
fn a_chain_of_a_million_links_is_freed() {
    let axis = "set_type [ List = (void nil | List link) ]\nlet l = nil() in for :1000000 do l := link(l) od; 1";
    assert_prints(&ENGINES, "axis", axis, "1");
    let mathjson = r#"["Length", ["Fold", ["List", "_1"], ["List"], ["Range", 1000000]]]"#;
    assert_prints(&ENGINES, "mathjson", mathjson, "1");
}

#[test]
fn files_that_include_each_other_do_not_hang() {
    let folder = Folder::new();
    let run_with = |include: &str| {
        folder.file("first.at", format!("{include}second.at\nset x = y + 1\n"));
        folder.file("second.at", format!("{include}first.at\nset y = 2\n"));
        jitc(&["run", &folder.file("main.at", "<first.at\nx\n")])
    };
    assert_eq!(run_with("<").quiet(), "3\n");
    run_with("<<").fails(2, "includes itself");
}
