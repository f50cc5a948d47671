//! The command line: its arguments, and one module for each subcommand.

mod bench;
mod check;
mod deadline;
mod dump;
mod eval;
mod failure;
mod flusher;
mod inputs;
mod job;
mod literal;
mod options;
mod output;
mod profile;
mod repl;
mod report;
mod run;
mod script;
mod table;
mod variable;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use failure::Outcome;
use report::Reporter;

const EXAMPLES: &str = "\
Examples:
  jitc run script.at                               Run a script; its extension picks the language
  jitc run --lang exprtk --var x=3 -e '2x^2 + 1'   Evaluate a formula
  jitc eval 'price * count' --table orders.csv     Add a column to a table
  jitc check *.at                                  Report errors without running
  jitc bench script.at                             Time native code against the interpreter
  jitc run --profile script.at                     Find the slow line, and why it is slow
  jitc dump asm script.at                          Show the machine code
  jitc repl                                        Work at a prompt

Exit status: 0 success, 1 failed while running, 2 rejected before running.";

/// A JIT compiler for axis, ExprTk, MathJSON and Azoth
#[derive(Parser)]
#[command(name = "jitc", version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// How errors and warnings are written to standard error
    #[arg(
        long,
        global = true,
        value_name = "FORMAT",
        default_value = "human",
        display_order = 100
    )]
    message_format: Reporter,
}

#[derive(Subcommand)]
enum Command {
    /// Run a script
    Run(run::Run),
    /// Print a table with one more column, which a formula computes from each row
    Eval(eval::Eval),
    /// Report the errors and warnings of scripts without running them
    Check(check::Check),
    /// Run a script on both engines, and compare their output and their speed
    Bench(bench::Bench),
    /// Show a script at one stage of its compilation
    Dump(dump::Dump),
    /// Read commands at a prompt, or from standard input
    Repl(repl::Repl),
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  jitc completions bash > ~/.local/share/bash-completion/completions/jitc"
    )]
    Completions {
        /// The shell that will read the script
        shell: Shell,
    },
}

pub fn main() -> ExitCode {
    let Arguments {
        command,
        message_format: reporter,
    } = Arguments::parse_from(arguments());
    let outcome = match command {
        Command::Run(run) => run.execute(reporter),
        Command::Eval(eval) => eval.execute(reporter),
        Command::Check(check) => check.execute(reporter),
        Command::Bench(bench) => bench.execute(reporter),
        Command::Dump(dump) => dump.execute(reporter),
        Command::Repl(repl) => repl.execute(reporter),
        Command::Completions { shell } => completions(shell),
    };
    outcome.unwrap_or_else(|failure| failure.report(reporter))
}

/// The arguments, with `run` put first if they have no subcommand: after a `#!` line, or in `jitc -e`.
fn arguments() -> Vec<OsString> {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    let is_command = |name: &OsString| {
        name.to_str()
            .is_some_and(|name| name == "help" || Command::has_subcommand(name))
    };
    let Some(first) = arguments.get(1).filter(|first| !is_command(first)) else {
        return arguments;
    };
    let is_script = Path::new(first).is_file() || jitc::Language::from_path(first).is_some();
    let before_text = arguments.iter().position(|argument| argument == "-e");
    let has_text = before_text.is_some_and(|at| !arguments[1..at].iter().any(is_command));
    if is_script || has_text {
        arguments.insert(1, "run".into());
    }
    arguments
}

fn completions(shell: Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "jitc", &mut script);
    output::print(script)
}
