//! `--var`, `--set` and `--quiet`.

use crate::{Done, Folder, formula, jitc, with_input};

fn run(language: &str, source: &str, args: &[&str]) -> Done {
    jitc(&[&["run", "--lang", language, "-e", source], args].concat())
}

#[test]
fn values_stay_exact() {
    for (value, source, printed) in [
        ("-2/6", "x * 3", "-1/1"),
        ("true", "not x", "false"),
        ("[[1,2],[],[1/2]]", "x", "[[1/1,2/1],[],[1/2]]"),
        ("[1, 0.5]", "x", "[1.0,0.5]"),
        ("[\"a,]\"]", "x", "[\"a,]\"]"),
        ("[18446744073709551617]", "x[0] - 2^64", "1"),
    ] {
        let done = run("axis", source, &["--var", &format!("x={value}")]);
        assert_eq!(done.quiet().trim_end(), printed);
    }
    let quarter = ["--var", "x=1/4"];
    assert_eq!(formula("x", &quarter).quiet(), "0.25\n");
    assert_eq!(formula("x + 1", &["--var", "x=true"]).quiet(), "2\n");
    assert_eq!(
        run("mathjson", r#"["Multiply","x",4]"#, &quarter).quiet(),
        "1\n"
    );
    formula("x", &["--var", "x=[1,[2]]"]).fails(2, "another kind");
    formula("x", &["--var", "x=1/0"]).fails(2, "not a number");
}

#[test]
fn a_variable_is_read_from_a_file() {
    let read = |text: &str| with_input(&["-e", "v", "--var", "v=@-"], text.as_bytes());
    assert_eq!(read("1\r\n2\r\n\r\n3").quiet(), "[1,2,3]\n");
    assert_eq!(read("\u{feff}Height\n1.5\n2\n").quiet(), "[1.5,2.0]\n");
    assert_eq!(read("1/3\n2\n").quiet(), "[1/3,2/1]\n");
    assert_eq!(read(" [[1, 2],\n [3]]\n").quiet(), "[[1,2],[3]]\n");
    read("1,5\n2,5\n").fails(2, "--decimal");
    read("a;b\n1;2\n").fails(2, "--table");
    assert!(read("1\n2\nx\n").stderr.contains("<stdin>:3:1"));
    assert!(read("[1,\n 2 3]").stderr.contains("<stdin>:2:2"));
    read(&"[".repeat(1000)).fails(2, "nested");
    jitc(&["run", "-", "--var", "v=@-"]).fails(2, "standard input");

    let folder = Folder::new();
    let path = folder.file("v.txt", "0.5\n".repeat(30_000));
    assert_eq!(
        formula("sum(v)", &["--var", &format!("v=@{path}")]).quiet(),
        "15000\n"
    );
}

const SWEEPS: [(&str, &str); 4] = [
    ("axis", "set a = (1,2), !k = (\n105.0), b = 4\nk/b"),
    ("exprtk", "if (1) { var k := 0 }; var k := 105; k / 4"),
    (
        "mathjson",
        r#"["Block", ["Assign", "k", 105.5], ["Divide", "k", 4]]"#,
    ),
    (
        "azoth",
        r#"let k = (105.0); console.write_line("{k / 4.0}");"#,
    ),
];

#[test]
fn set_replaces_an_initial_value() {
    for (language, source) in SWEEPS {
        let printed = run(language, source, &["--set", "k=50.5"]).quiet();
        assert_eq!(printed, "12.625\n", "{language}");
        run(language, source, &["--set", "n=1"]).fails(2, "no top-level definition of `n`");
    }
    for (language, source, value, printed) in [
        ("axis", "set k = 1.5\nk/4", "2", "0.5"),
        ("axis", "k: \"\"\nk", "'a\"b'", "\"a\"b\""),
        ("exprtk", "var k := 1; var v[k] := [2]; sum(v)", "5", "10"),
        ("exprtk", "var k; k += 1", "5", "6"),
        ("exprtk", "var k[3] := [0]; sum(k)", "[1,2,3]", "6"),
        ("exprtk", "var k := ''; k[]", r#""'; \""#, "4"),
        (
            "azoth",
            r#"let k = ""; console.write_line(k);"#,
            "'{\"}'",
            "{\"}",
        ),
    ] {
        let done = run(language, source, &["--set", &format!("k={value}")]);
        assert_eq!(done.quiet().trim_end(), printed);
    }
    let later = run("axis", "set k = [1,\n2]\nk[5]", &["--set", "k=[1]"]);
    assert!(later.stderr.contains("<text>:3:"), "{later:?}");
}

#[test]
fn a_variable_without_effect_gets_a_warning() {
    for (language, source) in [SWEEPS[0], SWEEPS[2], SWEEPS[3]] {
        let done = run(language, source, &["--var", "k=50.5"]);
        assert!(done.stderr.contains("hides the input `k`"), "{done:?}");
    }
    let misspelt = run("axis", "set strike = 1\nstrike", &["--var", "strik=2"]);
    assert!(misspelt.stderr.contains("never reads the input `strik`"));
    assert_eq!(
        run("axis", "set k = 2*k\nk", &["--var", "k=2"]).quiet(),
        "4\n"
    );
}

#[test]
fn quiet_keeps_only_what_is_printed() {
    for (language, source) in [
        ("axis", "1+1\nprints(\"a\"); 2\nprints($)"),
        ("exprtk", "println('a'); println('2'); return []"),
        (
            "mathjson",
            r#"["Block", ["Print", "'a'"], ["Print", 2], 3]"#,
        ),
    ] {
        assert_eq!(run(language, source, &["--quiet"]).quiet(), "a\n2\n");
    }
}

#[test]
fn the_format_of_print_can_be_set() {
    let source = "var v[2] := {1, 2.5}; println(1.5e-7, ',', v)";
    let printed = formula(source, &["-q", "--print-format", "%g"]).quiet();
    assert_eq!(printed, "1.5e-07,1 2.5\n");
    formula(source, &["--print-format", "%s"]).fails(2, "not a format");
}

#[test]
fn the_command_says_what_it_needs() {
    assert_eq!(jitc(&["--lang", "exprtk", "-e", "1+2"]).quiet(), "3\n");
    let folder = Folder::new();
    let script = folder.file("f.expr", "var x := 2; 3x");
    assert!(jitc(&[&script]).stderr.contains("try `--lang exprtk`"));
    jitc(&[&script, "5"]).fails(2, "--var NAME=5");
}
