//! Runs one program on each engine. Each run is a process, so that a crash is a result like any other.

use std::fmt;
use std::io::Write;
use std::process::{Child, Stdio};

use crate::random::Random;

/// One way to run a program.
#[derive(Clone, Copy)]
pub struct Engine {
    args: &'static [&'static str],
    /// Whether code is generated for a processor without optional features.
    is_baseline: bool,
}

/// A program that the interpreter cannot finish within these limits is passed over.
const REFERENCE: Engine = Engine {
    args: &["--engine=interp", "--timeout=2", "--max-memory=64M"],
    is_baseline: false,
};

/// Each with its weight. Every program meets one of these.
const OPTIMISING: [(usize, &[&str]); 6] = [
    (2, &["--engine=jit"]),
    // With a limit, the JIT compiles polls into every loop.
    (1, &["--engine=jit", "--max-memory=1G"]),
    // With a low threshold, code that has failed a guard soon goes back to a fast version.
    (2, &["--engine=jit", "--threshold=2"]),
    (3, &["--engine=auto", "--threshold=2"]),
    (1, &["--engine=auto", "--threshold=2", "--max-memory=1G"]),
    (1, &["--engine=auto"]),
];

/// Code that no pass has touched has few ways to go wrong, so it gets one program in this many.
const UNOPTIMISED_TURN: usize = 8;
const UNOPTIMISED: &[&str] = &["--engine=jit", "--opt=0"];

/// One run in this many is for the baseline processor.
const BASELINE_TURN: usize = 3;

/// The engines that the program of `seed` is tried on. Compiling is most of the cost of a run, so
/// many programs on few engines each find more than few programs on all.
pub fn contenders(seed: u64) -> Vec<Engine> {
    let mut random = Random(seed.rotate_left(32));
    let chosen = random.weighted(&OPTIMISING.map(|(weight, _)| weight));
    let mut all_args = vec![OPTIMISING[chosen].1];
    if random.below(UNOPTIMISED_TURN) == 0 {
        all_args.push(UNOPTIMISED);
    }
    let is_baseline = random.below(BASELINE_TURN) == 0;
    let engine = |args| Engine { args, is_baseline };
    all_args.into_iter().map(engine).collect()
}

#[derive(PartialEq)]
struct Outcome {
    /// Absent if a signal ended the run.
    status: Option<i32>,
    stdout: String,
    /// Any error, with its position and callers, and the number of objects left alive.
    stderr: String,
}

pub enum Verdict {
    Agreed {
        ended_in_error: bool,
    },
    TooCostly,
    Rejected(String),
    /// This contender, or else the interpreter itself, went wrong.
    Failed {
        contender: Engine,
        report: String,
    },
}

impl Engine {
    fn run(self, language: &str, source: &str) -> Outcome {
        let mut command = crate::binary::command();
        command.args(["run", "--count-leaks", "--lang", language, "-"]);
        command.args(self.args);
        if self.is_baseline {
            command.env("JITC_BASELINE_CPU", "1");
        }
        command.stdin(Stdio::piped());
        command.stdout(Stdio::piped());
        command.stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        end_if_hung(&child);
        let mut input = child.stdin.take().unwrap();
        input.write_all(source.as_bytes()).unwrap();
        drop(input);
        let done = child.wait_with_output().unwrap();
        Outcome {
            status: done.status.code(),
            stdout: String::from_utf8_lossy(&done.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&done.stderr).into_owned(),
        }
    }
}

/// Limits a child's processor time. Doing that before `exec` would need a `fork`, which is slower
/// than `posix_spawn`.
#[cfg(target_os = "linux")]
fn end_if_hung(child: &Child) {
    const MOST_SECONDS: u64 = 30;
    let limit = libc::rlimit {
        rlim_cur: MOST_SECONDS,
        rlim_max: MOST_SECONDS,
    };
    let id = child.id() as libc::pid_t;
    // SAFETY: The limit outlives the call, and the old one is not asked for.
    let status = unsafe { libc::prlimit(id, libc::RLIMIT_CPU, &limit, std::ptr::null_mut()) };
    assert_eq!(status, 0);
}

#[cfg(not(target_os = "linux"))]
fn end_if_hung(_: &Child) {}

impl fmt::Display for Engine {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_baseline {
            formatter.write_str("JITC_BASELINE_CPU=1 ")?;
        }
        formatter.write_str(&self.args.join(" "))
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "exit {:?}", self.status)?;
        write!(formatter, "{:.2000}{:.2000}", self.stdout, self.stderr)
    }
}

pub fn compare(language: &str, source: &str, contenders: &[Engine]) -> Verdict {
    let expected = REFERENCE.run(language, source);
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
        let found = contender.run(language, source);
        if found != expected {
            let report = format!("--- the interpreter: {expected}--- {contender}: {found}");
            return Verdict::Failed { contender, report };
        }
    }
    Verdict::Agreed {
        ended_in_error: expected.status == Some(1),
    }
}
