//! The `jitc` command as its users meet it. The languages themselves are tested by `tests/cases`.

mod commands;
mod files;
mod limits;
mod manual;
mod messages;
mod output;
mod parameters;
mod profile;
mod repl;
mod sizes;
mod tables;
mod terminal;

use std::io::Write;
use std::process::{Command, Output, Stdio};

const JITC: &str = env!("CARGO_BIN_EXE_jitc");
const ENGINES: [&str; 3] = ["interp", "jit", "auto"];

/// For each language, a program that never ends.
const ENDLESS: [(&str, &str); 4] = [
    ("axis", "let i=0 in (while i>=0 do i:=1-i od; 0)"),
    ("exprtk", "var i := 0; while (i >= 0) { i := 1 - i }"),
    ("mathjson", r#"["Loop", ["Add", 1, 2]]"#),
    ("azoth", "var i = 0; loop { i = 1 - i; }"),
];

#[derive(Debug, PartialEq)]
struct Done {
    status: i32,
    stdout: String,
    stderr: String,
}

impl From<Output> for Done {
    fn from(output: Output) -> Done {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let status = output.status.code().expect("a signal ended jitc");
        Done {
            status,
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Done {
    /// The output of a run that succeeded and had nothing to say.
    #[track_caller]
    fn quiet(self) -> String {
        assert_eq!((self.status, &*self.stderr), (0, ""));
        self.stdout
    }

    /// Checks the status, and that the first line of the message holds `text`.
    #[track_caller]
    fn fails(&self, status: i32, text: &str) {
        let first = self.stderr.lines().next().unwrap_or_default();
        assert!(
            self.status == status && first.starts_with("error: ") && first.contains(text),
            "{self:#?}"
        );
    }
}

fn jitc(args: &[&str]) -> Done {
    with_input(args, b"")
}

fn with_input(args: &[&str], input: &[u8]) -> Done {
    let mut command = Command::new(JITC);
    command
        .args(args)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    child.wait_with_output().unwrap().into()
}

/// Runs an ExprTk formula.
fn formula(source: &str, args: &[&str]) -> Done {
    jitc(&[&["run", "--lang", "exprtk", "-e", source], args].concat())
}

/// A scratch folder for scripts.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    /// Writes a file, and gives its path.
    fn file(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        let path = self.0.path().join(name);
        std::fs::write(&path, contents).unwrap();
        path.into_os_string().into_string().unwrap()
    }
}

fn json(line: &str) -> serde_json::Value {
    serde_json::from_str(line).unwrap_or_else(|error| panic!("{error}: {line}"))
}
