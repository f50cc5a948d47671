//! When a script's output arrives, and that none is lost.

use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::{Folder, JITC, jitc};

/// Enough to be buffered, and too few to fill the buffer.
const PRINTING: &str = "void: for i:500 do prints(i) od";
const ENDLESS: &str = "while true do () od";

fn printed() -> String {
    (0..500).map(|line| format!("{line}\n")).collect()
}

/// A run, which is killed if the test fails.
struct Running(Child);

impl Running {
    fn start(source: &str, log: &str) -> Running {
        let mut command = Command::new(JITC);
        command.args(["run", "-e", source]).stdin(Stdio::null());
        let log = std::fs::File::create(log).unwrap();
        Running(command.stdout(log).spawn().unwrap())
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

fn wait_until(is_done: impl Fn() -> bool) {
    let start = Instant::now();
    while !is_done() {
        assert!(start.elapsed() < Duration::from_secs(60), "it never came");
        std::thread::sleep(Duration::from_millis(1));
    }
}

fn read(path: &str) -> String {
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn output_arrives_while_a_loop_runs_on() {
    let folder = Folder::new();
    let log = folder.file("log", "");
    let file = folder.file("file", "");
    let source = format!("{PRINTING}\n>\"{file}\" {PRINTING}; {ENDLESS}\n");
    let _running = Running::start(&source, &log);
    wait_until(|| read(&log) == printed() && read(&file) == printed());
}

#[test]
fn a_signal_ends_the_run_after_its_output() {
    let folder = Folder::new();
    let log = folder.file("log", "");
    for signal in [libc::SIGTERM, libc::SIGINT] {
        // A parent that ignores the signal, as a shell does for a background job, passes that on.
        // SAFETY: No handler is installed.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
        let mark = folder.file("mark", "");
        let source = format!("{PRINTING}\n>\"{mark}\" 1\nvoid: {ENDLESS}\n");
        let mut running = Running::start(&source, &log);
        wait_until(|| !read(&mark).is_empty());
        // SAFETY: The process is our child, and has not been waited for.
        unsafe { libc::kill(running.0.id() as libc::pid_t, signal) };
        assert_eq!(running.0.wait().unwrap().signal(), Some(signal));
        assert_eq!(read(&log), printed());
    }
}

#[test]
fn bench_leaves_the_files_of_a_script_alone() {
    let folder = Folder::new();
    let kept = folder.file("kept", "mine");
    let source = format!(">>\"{kept}\" 1\n>\"{kept}\" 2\n>\"{kept}.new\" 3\n");
    jitc(&["bench", "--runs", "2", "-e", &source]).quiet();
    assert_eq!(read(&kept), "mine");
    assert!(!std::fs::exists(format!("{kept}.new")).unwrap());
}
