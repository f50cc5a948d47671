//! One program with its expected result. `tests/README.md` describes the format.

use std::collections::BTreeMap;
use std::process::Stdio;

use serde::Deserialize;

use crate::{Configuration, library};

pub const EXTENSIONS: [(&str, &str); 4] = [
    ("axis", "at"),
    ("exprtk", "exprtk"),
    ("mathjson", "json"),
    ("azoth", "az"),
];

#[derive(Deserialize)]
pub struct Suite {
    pub lang: String,
    pub case: Vec<Case>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Case {
    pub name: String,
    pub source: String,
    pub stdout: String,
    pub exit: i32,
    pub stderr_has: Vec<String>,
    /// The whole of standard error. If it is given, the output and the status are not checked.
    pub stderr: Option<String>,
    pub args: Vec<String>,
    pub approx: bool,
    pub files: BTreeMap<String, String>,
    /// Whether closures form a cycle, which only the end of the instance frees.
    pub cycles: bool,
    /// Whether compiling all that it reaches is too slow in a debug build, for what that would show.
    pub cold: bool,
}

/// How a run ended. There is no status if a signal ended it.
pub struct Done {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Case {
    /// The extra arguments, or `None` if one names an environment variable that is not set.
    pub fn arguments(&self) -> Option<Vec<String>> {
        let expand = |arg: &String| {
            arg.strip_prefix('$')
                .map_or(Some(arg.clone()), |name| std::env::var(name).ok())
        };
        self.args.iter().map(expand).collect()
    }

    pub fn run(&self, lang: &str, configuration: Configuration) -> Result<(), String> {
        let main = format!(
            "main.{}",
            EXTENSIONS.iter().find(|entry| entry.0 == lang).unwrap().1
        );
        if library::takes(self) {
            return self.judge(&library::run(self, lang, &main, configuration));
        }
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in self.files.iter().chain([(&main, &self.source)]) {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let mut command = crate::binary::command();
        command
            .args(["run", "--count-leaks", &main])
            .args(match configuration {
                Configuration::Interpreter => ["--engine=interp".to_owned(), "--opt=1".to_owned()],
                Configuration::Jit { optimise } => [
                    "--engine=jit".to_owned(),
                    format!("--opt={}", u8::from(optimise)),
                ],
                Configuration::Auto { threshold: None } => {
                    ["--engine=auto".to_owned(), "--opt=1".to_owned()]
                }
                Configuration::Auto {
                    threshold: Some(threshold),
                } => [
                    "--engine=auto".to_owned(),
                    format!("--threshold={threshold}"),
                ],
            });
        command.args(
            self.arguments()
                .ok_or("an environment variable is not set")?,
        );
        let done = command
            .current_dir(folder.path())
            .stdin(Stdio::null())
            .output()
            .unwrap();
        let [stdout, stderr] =
            [&done.stdout, &done.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
        self.judge(&Done {
            status: done.status.code(),
            stdout,
            stderr,
        })
    }

    fn judge(
        &self,
        Done {
            status,
            stdout,
            stderr,
        }: &Done,
    ) -> Result<(), String> {
        let (leaks, message): (Vec<&str>, Vec<&str>) = stderr
            .lines()
            .partition(|line| line.starts_with("leaked objects"));
        if let Some(line) = leaks
            .iter()
            .find(|&&line| line != "leaked objects: 0" && !self.cycles)
        {
            return Err((*line).to_owned());
        }
        if let Some(expected) = &self.stderr {
            let same = message.join("\n").trim_end() == expected.trim_end();
            return if same {
                Ok(())
            } else {
                Err(format!("standard error was:\n{stderr}"))
            };
        }
        if self.exit == 2 && self.stderr_has.is_empty() {
            return Err("a case that expects a rejection needs `stderr_has`".to_owned());
        }
        if *status != Some(self.exit) {
            return Err(format!(
                "exit {status:?}, expected {}:\n{stderr}",
                self.exit
            ));
        }
        let expected = self.stdout.trim_end();
        let stdout = stdout.trim_end();
        if expected != stdout && !(self.approx && nearly_equal(expected, stdout)) {
            return Err(format!("printed:\n{stdout}\nexpected:\n{expected}"));
        }
        let is_quoted_source = |line: &&str| {
            line.split_once('|')
                .is_some_and(|(margin, _)| margin.trim().parse::<u32>().is_ok())
        };
        let message: Vec<&str> = message
            .into_iter()
            .filter(|line| !is_quoted_source(line) && !line.contains("-->"))
            .collect();
        match self
            .stderr_has
            .iter()
            .find(|&text| !message.join("\n").contains(text))
        {
            Some(missing) => Err(format!("the message lacks {missing:?}:\n{stderr}")),
            None => Ok(()),
        }
    }
}

/// Whether two outputs are the same, but for the last digits of their floats.
fn nearly_equal(expected: &str, found: &str) -> bool {
    let is_numeric = |byte: &u8| byte.is_ascii_digit() || b".eE+-".contains(byte);
    let pieces = |text: &str| -> Vec<String> {
        let runs = text
            .as_bytes()
            .chunk_by(|a, b| is_numeric(a) == is_numeric(b));
        runs.map(|run| String::from_utf8_lossy(run).into_owned())
            .collect()
    };
    let close = |(a, b): (&String, &String)| {
        let both_whole = [a, b].iter().all(|text| !text.contains(['.', 'e', 'E']));
        let floats = a
            .parse::<f64>()
            .ok()
            .zip(b.parse::<f64>().ok())
            .filter(|_| !both_whole);
        a == b
            || floats
                .is_some_and(|(a, b)| (a - b).abs() <= (1e-12 * a.abs().max(b.abs())).max(1e-14))
    };
    let expected = pieces(expected);
    let found = pieces(found);
    expected.len() == found.len() && expected.iter().zip(&found).all(close)
}
