//! `jitc repl`, through a terminal and through a pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use crate::terminal::Terminal;
use crate::{ENDLESS, Folder, JITC, with_input};

const CTRL_A: &str = "\x01";
const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";
const UP: &str = "\x1b[A";

/// The same conversation in one language.
struct Dialogue {
    language: &'static str,
    /// Two lines that give `width` the value 21.
    definition: [&'static str; 2],
    /// It fails while running.
    failure: &'static str,
    /// It prints 7007 and then never ends.
    endless: &'static str,
    /// What stands before and after `width` to double it.
    doubling: [&'static str; 2],
}

const DIALOGUES: [Dialogue; 4] = [
    Dialogue {
        language: "axis",
        definition: ["set width = (20 +", "1)"],
        failure: "[1][width]",
        endless: "prints(7*1001); while width>0 do () od; 0",
        doubling: ["2*", ""],
    },
    Dialogue {
        language: "exprtk",
        definition: ["var width := (20 +", "1)"],
        failure: "var v[1]; v[width]",
        endless: "println(7*1001); while (width > 0) { 0 }",
        doubling: ["2", ""],
    },
    Dialogue {
        language: "mathjson",
        definition: [r#"["Assign", "width","#, "21]"],
        failure: r#"["Mod", "width", "'a'"]"#,
        endless: r#"["Block", ["Print", ["Multiply", 7, 1001]], ["Loop", "width"]]"#,
        doubling: [r#"["Multiply", 2, ""#, r#""]"#],
    },
    Dialogue {
        language: "azoth",
        definition: ["let width = (20 +", "1);"],
        failure: "1 / (width - 21)",
        endless: r#"console.write_line("{7*1001}"); loop { }"#,
        doubling: ["2 * ", ""],
    },
];

#[test]
fn definitions_outlast_errors_and_ctrl_c() {
    for Dialogue {
        language,
        definition,
        failure,
        endless,
        doubling: [before, after],
    } in DIALOGUES
    {
        let mut terminal = Terminal::start(&["repl", "--lang", language], &[]);
        let prompt = format!("{language}> ");
        terminal
            .expect(&prompt)
            .press(definition[0])
            .press("\r")
            .expect("... ");
        terminal.press(definition[1]).press("\r").expect("\n");
        terminal.expect(&prompt).press(")\r").expect("error");
        terminal
            .expect(&prompt)
            .press(failure)
            .press("\r")
            .expect("error");
        terminal
            .expect(&prompt)
            .press(endless)
            .press("\r")
            .expect("7007")
            .press(CTRL_C)
            .expect("cancelled");
        terminal
            .expect(&prompt)
            .press(definition[0])
            .press("\r")
            .expect("... ")
            .press(CTRL_C);
        terminal
            .expect(&prompt)
            .press(before)
            .press("widt\t")
            .press(after)
            .press("\r")
            .expect("42\r\n");
        assert_eq!(terminal.expect(&prompt).press(CTRL_D).finish().0, 0);
    }
}

#[test]
fn the_prompt_does_not_overwrite_an_unfinished_line() {
    let mut terminal = Terminal::start(&["repl", "--lang", "azoth"], &[]);
    terminal
        .expect("azoth> ")
        .press("console.write(\"{6 * 7}\");\r")
        .expect("42\r\n")
        .expect("azoth> ");
}

#[test]
fn history_outlasts_the_session_and_can_be_edited() {
    let folder = Folder::new();
    let start = || {
        Terminal::start(
            &["repl"],
            &[("XDG_STATE_HOME", folder.0.path().to_str().unwrap())],
        )
    };
    let mut first = start();
    first
        .expect("axis> ")
        .press("11*11\r")
        .expect("Value: 121")
        .expect("axis> ")
        .press("quit\r");
    assert_eq!(first.finish().0, 0);
    start()
        .expect("axis> ")
        .press(UP)
        .press(UP)
        .press(CTRL_A)
        .press("3*\r")
        .expect("Value: 363");
}

#[test]
fn piped_input_has_no_prompts_and_goes_on_after_an_error() {
    for Dialogue {
        language,
        definition: [first, second],
        failure,
        doubling: [before, after],
        ..
    } in DIALOGUES
    {
        let endless = ENDLESS.iter().find(|entry| entry.0 == language).unwrap().1;
        let input = format!("{first}\n{second}\n\n{failure}\n{endless}\n{before}width{after}");
        // Under `jit`, a debug build may spend the time limit on compiling.
        for engine in ["interp", "auto"] {
            let done = with_input(
                &[
                    "repl",
                    "--lang",
                    language,
                    "--engine",
                    engine,
                    "--timeout",
                    "0.5",
                ],
                input.as_bytes(),
            );
            assert!(
                done.status == 0 && done.stdout.ends_with("42\n") && !done.stdout.contains("> "),
                "{done:#?}"
            );
            assert!(
                done.stderr.matches("error: ").count() == 2 && done.stderr.contains("timeout"),
                "{done:#?}"
            );
        }
    }
}

#[test]
fn axis_replies_as_atlas_does() {
    let input = "set f(int n) = n + k\nf(2)\nwhattype f(2)\nquit\n1\n";
    let expected = "Defined f: (int->int)\nValue: 42\nType: int\n";
    assert_eq!(
        with_input(&["repl", "--var", "k=40"], input.as_bytes()).quiet(),
        expected
    );
}

#[test]
fn axis_answers_each_kind_of_definition() {
    let exchanges = [
        ("set x = 1, !k = 2", "Variable x: int\nConstant k: int"),
        (
            "set x = [1/2]",
            "Variable x: [rat] (overriding previous instance, which had type int)",
        ),
        ("y: vec", "Declaring identifier 'y': vec"),
        ("set f(int n) = n", "Defined f: (int->int)"),
        (
            "set f(int m, rat q) =\n  (q, m)",
            "Added definition [2] of f: (int,rat->rat,int)",
        ),
        ("set f(int n) = [n]", "Redefined f: (int->[int])"),
        (
            "whattype f ?",
            "Overloaded instances of 'f'\n  int->[int]\n  (int,rat)->(rat,int)",
        ),
        ("forget f@int", "Definition of 'f@int' forgotten"),
        (
            "set_type U = (int l | void r)",
            "Type name 'U' defined as (int|void)\n  with injectors: l, r.",
        ),
        ("[l(1), r()]", "Value: [1.l,().r]"),
        ("#$", "Value: 2"),
        ("whattype []", "Type: [A]"),
    ];
    let (input, expected): (String, String) = exchanges
        .iter()
        .map(|(command, reply)| (format!("{command}\n"), format!("{reply}\n")))
        .unzip();
    assert_eq!(with_input(&["repl"], input.as_bytes()).quiet(), expected);
}

#[test]
fn input_that_ends_inside_a_command_gets_its_error() {
    with_input(&["repl", "--lang", "exprtk"], b"(1 +\n").fails(0, "the end of the text");
}

#[test]
fn a_program_can_hold_a_conversation_over_pipes() {
    let mut command = Command::new(JITC);
    command
        .args(["repl", "--lang", "exprtk", "--var", "x=1"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut replies = BufReader::new(child.stdout.take().unwrap()).lines();
    for expected in ["2", "4"] {
        child
            .stdin
            .as_ref()
            .unwrap()
            .write_all(b"x *= 2\n")
            .unwrap();
        assert_eq!(replies.next().unwrap().unwrap(), expected);
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn help_and_exit_work_in_each_language() {
    for language in ["axis", "exprtk", "mathjson", "azoth"] {
        let args = ["repl", "--lang", language];
        let said = crate::with_input(&args, b"help\nexit\n1 +* 2\n").quiet();
        assert!(said.contains("define a variable"), "{said}");
    }
    let own = crate::with_input(&["repl"], b"set exit = 3\nexit\n").quiet();
    assert!(own.ends_with("Value: 3\n"));
}
