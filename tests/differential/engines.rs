//! Runs one program on each engine. Each run is a process, so that a crash is a result like any other.

use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::Stdio;

/// A program that the interpreter cannot finish within these limits is passed over.
const REFERENCE: &[&str] = &[
    "--engine",
    "interp",
    "--timeout",
    "2",
    "--max-memory",
    "64M",
];
/// With a time limit, the JIT compiles polls into every loop.
pub const CONTENDERS: [&[&str]; 3] = [
    &["--opt", "1"],
    &["--opt", "0"],
    &["--opt", "1", "--timeout", "1000"],
];
/// The last contender differs little from the first, so it gets one program in this many.
pub const LAST_CONTENDERS_TURN: u64 = 4;
/// A run that takes more processor time has hung.
const MOST_SECONDS: u64 = 30;

#[derive(PartialEq)]
pub struct Outcome {
    /// Absent if a signal ended the run.
    pub status: Option<i32>,
    pub stdout: String,
    /// Any error, with its position and callers, and the number of objects left alive.
    pub stderr: String,
}

pub enum Verdict {
    Agreed {
        ended_in_error: bool,
    },
    TooCostly,
    Rejected(String),
    /// This contender, or else the interpreter itself, went wrong.
    Failed {
        contender: &'static [&'static str],
        report: String,
    },
}

fn run(language: &str, source: &str, args: &[&str]) -> Outcome {
    let mut command = crate::binary::command();
    command
        .args(["run", "--count-leaks", "--lang", language, "-"])
        .args(args);
    let limit = libc::rlimit {
        rlim_cur: MOST_SECONDS,
        rlim_max: MOST_SECONDS,
    };
    // SAFETY: `setrlimit` may be called between `fork` and `exec`, and the limit outlives the call.
    unsafe {
        command.pre_exec(move || match libc::setrlimit(libc::RLIMIT_CPU, &limit) {
            0 => Ok(()),
            _ => Err(std::io::Error::last_os_error()),
        });
    }
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(source.as_bytes())
        .unwrap();
    let done = child.wait_with_output().unwrap();
    let [stdout, stderr] =
        [done.stdout, done.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Outcome {
        status: done.status.code(),
        stdout,
        stderr,
    }
}

impl std::fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            formatter,
            "exit {:?}\n{:.2000}{:.2000}",
            self.status, self.stdout, self.stderr
        )
    }
}

pub fn compare(language: &str, source: &str, contenders: &[&'static [&'static str]]) -> Verdict {
    let expected = run(language, source, REFERENCE);
    let says = |text| expected.stderr.contains(text);
    match expected.status {
        Some(2) => return Verdict::Rejected(expected.stderr),
        Some(1) if says("time limit") || says("out of memory") => return Verdict::TooCostly,
        Some(0 | 1) if says("leaked objects: 0\n") && !says("internal error") => {}
        _ => {
            return Verdict::Failed {
                contender: REFERENCE,
                report: expected.to_string(),
            };
        }
    }
    for &contender in contenders {
        let found = run(language, source, contender);
        if found != expected {
            let report = format!(
                "--- the interpreter: {expected}--- {}: {found}",
                contender.join(" ")
            );
            return Verdict::Failed { contender, report };
        }
    }
    Verdict::Agreed {
        ended_in_error: expected.status == Some(1),
    }
}
