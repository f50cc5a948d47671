//! The forms of a message. The text of each is pinned in `tests/cases`.

use serde_json::json;

use crate::terminal::Terminal;
use crate::{Folder, formula, jitc, json};

#[test]
fn json_has_one_object_for_each_message() {
    let done = formula(
        "var rate := 1;\n0 < rate < 2;\n  rte",
        &["--message-format", "json"],
    );
    let [warning, error] = &done.stderr.lines().map(json).collect::<Vec<_>>()[..] else {
        panic!("{done:#?}")
    };
    assert_eq!((done.status, &warning["severity"]), (2, &json!("warning")));
    let rendered = "\
error: unknown variable `rte`
 --> <text>:3:3
  |
3 |   rte
  |   ^^^
  |
  = help: did you mean `rate`?";
    let expected = json!({
        "severity": "error", "message": "unknown variable `rte`", "notes": [], "help": "did you mean `rate`?",
        "position": {"file": "<text>", "line": 3, "column": 3, "end_line": 3, "end_column": 6},
        "rendered": rendered,
    });
    assert_eq!(error, &expected);
}

#[test]
fn json_covers_errors_without_a_position() {
    let error = json(&jitc(&["--message-format", "json", "run", "absent.at"]).stderr);
    assert!(
        error["position"].is_null() && error["message"].as_str().unwrap().contains("absent.at")
    );
}

#[test]
fn a_run_time_error_lists_its_callers() {
    let source = "fn inner(n: int) -> int { return 1 / n; }\nfn outer(n: int) -> int { return inner(n) + 1; }\nouter(0);";
    for engine in crate::ENGINES {
        let done = jitc(&[
            "run",
            "--engine",
            engine,
            "--lang",
            "azoth",
            "--message-format",
            "json",
            "-e",
            source,
        ]);
        let callers = json!([
            "in `inner`, called at <text>:2:34",
            "in `outer`, called at <text>:3:1"
        ]);
        assert_eq!(
            (done.status, &json(&done.stderr)["notes"]),
            (1, &callers),
            "{engine}"
        );
    }
}

#[test]
fn text_from_a_script_cannot_steer_a_terminal() {
    let folder = Folder::new();
    let text = "\u{1b}[2J\u{9b}0m\u{7}";
    let source = format!("set f(int n) = int: error(\"{text}\")\nf(1)");
    let files = [
        folder.file(&format!("{text}.at"), source),
        format!("absent{text}.at"),
    ];
    for (file, format) in files
        .iter()
        .flat_map(|file| [(file, "human"), (file, "json")])
    {
        let done = jitc(&["run", file, "--message-format", format]);
        assert!(done.stderr.contains("[2J"), "{done:#?}");
        assert!(
            !done.stderr.contains(|c: char| c.is_control() && c != '\n'),
            "{done:#?}"
        );
        assert!(
            format == "human"
                || json(&done.stderr)["message"]
                    .as_str()
                    .unwrap()
                    .contains(text)
        );
    }
}

#[test]
fn colour_is_for_terminals_and_not_under_no_color() {
    for args in [&["run", "-e", "nope"][..], &["run", "absent.at"]] {
        let is_coloured = |environment| {
            Terminal::start(args, environment)
                .finish()
                .1
                .contains('\u{1b}')
        };
        assert!(is_coloured(&[]) && is_coloured(&[("NO_COLOR", "")]));
        assert!(!is_coloured(&[("NO_COLOR", "1")]) && !is_coloured(&[("TERM", "dumb")]));
        assert!(!jitc(args).stderr.contains('\u{1b}'));
    }
}

#[test]
fn bench_shows_progress_on_a_terminal() {
    let (status, screen) = Terminal::start(&["bench", "-e", "1", "--runs", "2"], &[]).finish();
    assert!(
        status == 0 && screen.contains("run 2 on the interpreter"),
        "{screen}"
    );
}
