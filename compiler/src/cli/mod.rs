//! The command line: its arguments, and one module for each subcommand.

mod options;
mod report;
mod run;
mod variable;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// A JIT compiler for axis, ExprTk, MathJSON and Azoth
#[derive(Parser)]
#[command(name = "jitc", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a script
    Run(run::Run),
}

pub fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Run(run) => run.execute(),
    };
    outcome.unwrap_or_else(|error| report::failure(&error))
}
