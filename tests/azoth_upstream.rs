//! Runs the tests of Azoth's own conformance suite that `cases/azoth-upstream.txt` lists.
//!
//! They are ignored unless `AZOTH_TESTS` names a checkout of azoth-lang/azoth.language.tests.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use jitc::{Compiler, Language};
use libtest_mimic::{Arguments, Failed, Trial};

const LISTED: &str = include_str!("cases/azoth-upstream.txt");

fn main() -> ExitCode {
    let checkout = std::env::var_os("AZOTH_TESTS").map(PathBuf::from);
    let trial = |name: &str| {
        let path = checkout.clone().unwrap_or_default().join(name);
        Trial::test(name, move || check(&path)).with_ignored_flag(checkout.is_none())
    };
    let trials = LISTED
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(trial)
        .collect();
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn check(path: &Path) -> Result<(), Failed> {
    let source = std::fs::read_to_string(path)?;
    let setting = |key: &str| {
        source
            .lines()
            .find_map(|line| Some(line.split_once(key)?.1.trim()))
    };
    let marked = (1..)
        .zip(source.lines())
        .filter(|(_, line)| line.contains("// ERROR"));
    let marked: Vec<usize> = marked.map(|(number, _)| number).collect();

    let (status, stdout) = if !marked.is_empty() || setting("// compile:") == Some("errors") {
        check_error_lines(path, &marked)?;
        (2, String::new())
    } else {
        let stdout = setting("// stdout file:")
            .map(|name| std::fs::read_to_string(path.with_file_name(name)));
        let stdout = stdout
            .transpose()?
            .unwrap_or_default()
            .replace("\r\n", "\n");
        (setting("// exit code:").map_or(Ok(0), str::parse)?, stdout)
    };
    for engine in ["interp", "jit", "auto"] {
        let run = Command::new(env!("CARGO_BIN_EXE_jitc"))
            .args(["run", "--engine", engine])
            .arg(path)
            .output()?;
        let found = (run.status.code(), &*String::from_utf8_lossy(&run.stdout));
        if found != (Some(status), &stdout) {
            let stderr = String::from_utf8_lossy(&run.stderr);
            return Err(format!(
                "{engine}: expected {:?}, found {found:?}\n{stderr}",
                (status, stdout)
            )
            .into());
        }
    }
    Ok(())
}

/// The file must be rejected, with errors on exactly the `marked` lines if there are any.
fn check_error_lines(path: &Path, marked: &[usize]) -> Result<(), Failed> {
    let Err(error) = Compiler::new(Language::Azoth)
        .print_results(true)
        .compile_file(path)
    else {
        return Err("the file was accepted".into());
    };
    let positions = error
        .messages()
        .iter()
        .filter_map(|message| message.position());
    let mut lines: Vec<usize> = positions.map(|position| position.line).collect();
    lines.sort_unstable();
    lines.dedup();
    if marked.is_empty() || lines == marked {
        return Ok(());
    }
    Err(format!("expected errors on lines {marked:?}, found them on {lines:?}\n{error}").into())
}
