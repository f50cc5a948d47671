//! `jitc run`.

use std::process::ExitCode;
use std::time::Instant;

use clap::Args;
use jitc::Value;

use super::deadline;
use super::failure::{Failure, Outcome};
use super::options::{EngineName, Options};
use super::output::ScriptOutput;
use super::report::Reporter;
use super::script::Source;

const EXAMPLES: &str = "\
Examples:
  jitc run script.at
  jitc run -e 'for i:5 do i^2 od'
  jitc run formula.exprtk --var x=2 --var 'v=[1,2,3]' --var 'name=\"Ada\"'
  echo '[\"Add\", 1, 2]' | jitc run --lang mathjson -
  jitc run untrusted.az --timeout 2 --max-memory 100M";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Run {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    options: Options,
    /// What executes the script
    #[arg(long, value_enum, default_value = "jit")]
    engine: EngineName,
    /// Say on standard error how long each stage took
    #[arg(long)]
    time: bool,
    /// Say on standard error how many objects outlived the run, for jitc's own tests
    #[arg(long, hide = true)]
    count_leaks: bool,
}

impl Run {
    pub fn execute(&self, reporter: Reporter) -> Outcome {
        let script = self.source.open()?;
        let timeout = self.options.timeout;
        let compiler = self
            .options
            .compiler(Some(script.path()), self.engine.into());
        let program = deadline::compiling(timeout, reporter, || script.compile(&compiler))?;
        reporter.messages(program.warnings());
        let mut instance = self.options.instance(&program)?;
        instance.set_output(ScriptOutput::stdout());
        instance.set_file_opener(ScriptOutput::file);

        let start = Instant::now();
        let outcome = deadline::running(timeout, reporter, || instance.run());
        let run_time = start.elapsed();
        let status = match outcome {
            Ok(Value::Int(status)) => ExitCode::from(status as u8),
            Ok(_) => ExitCode::SUCCESS,
            Err(error) => Failure::from(error).report(reporter),
        };
        if self.time {
            reporter.timings(&[program.timings(), &[("run", run_time)]].concat());
        }
        if self.count_leaks {
            eprintln!("leaked objects: {}", instance.count_leaks());
        } else {
            // The process is about to end, which frees all at once.
            std::mem::forget(instance);
        }
        Ok(status)
    }
}
