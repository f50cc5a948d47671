//! `jitc run`.

use std::process::ExitCode;
use std::time::Instant;

use clap::Args;
use jitc::{Engine, Value};

use super::deadline;
use super::failure::{Failure, Outcome};
use super::job::Job;
use super::options::{EngineName, Options};
use super::output::ScriptOutput;
use super::profile::Profiling;
use super::report::Reporter;
use super::script::Source;

const EXAMPLES: &str = "\
Examples:
  jitc run script.at
  jitc run -e 'for i:5 do i^2 od'
  jitc run formula.exprtk --var x=2 --var 'v=[1,2,3]' --var 'name=\"Ada\"'
  jitc run sweep.at --set strike=50 --table prices.csv --quiet
  echo '[\"Add\", 1, 2]' | jitc run --lang mathjson -
  jitc run untrusted.az --timeout 2 --max-memory 100M";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Run {
    #[command(flatten)]
    source: Source,
    /// What executes the script
    #[arg(long, value_enum, default_value = "auto")]
    engine: EngineName,
    /// Say on standard error how long each stage took, and what was compiled during the run
    #[arg(long)]
    time: bool,
    #[command(flatten)]
    profiling: Profiling,
    /// Say on standard error how many objects outlived the run, for jitc's own tests
    #[arg(long, hide = true)]
    count_leaks: bool,
    /// A script takes no arguments of its own. This is here to say what to do instead.
    #[arg(hide = true)]
    arguments: Vec<String>,
    #[command(flatten)]
    options: Options,
}

impl Run {
    pub fn execute(&self, reporter: Reporter) -> Outcome {
        if let Some(first) = self.arguments.first() {
            let advice = format!("write `--var NAME={first}` or `--set NAME={first}`");
            return Err(Failure::rejected(format!(
                "a script takes its values by name: {advice}"
            )));
        }
        let job = Job::new(self.source.open()?, &self.options.checking, reporter)?;
        let profiler = self.profiling.start()?;
        let timeout = self.options.timeout;
        let compiler = self.options.compiler(job.language, self.engine.into());
        let program = deadline::compiling(timeout, reporter, || job.compile(compiler))?;
        reporter.messages(program.warnings());
        let mut instance = job.instance(&program)?;
        instance.set_output(ScriptOutput::stdout());
        instance.set_file_opener(ScriptOutput::file);

        let start = Instant::now();
        let (outcome, profile) = deadline::running(timeout, reporter, || match &profiler {
            Some(profiler) => profiler.run(&mut instance),
            None => (instance.run(), Default::default()),
        });
        let run_time = start.elapsed();
        let status = match outcome {
            Ok(Value::Int(status)) => ExitCode::from(status as u8),
            Ok(_) => ExitCode::SUCCESS,
            Err(error) => Failure::from(error).report(reporter),
        };
        self.profiling.report(&profile, reporter)?;
        if self.time {
            // The JIT compiles everything, before the run.
            let is_tiered = Engine::from(self.engine) == Engine::Auto;
            let compilations = if is_tiered {
                program.compilations()
            } else {
                Vec::new()
            };
            reporter.timings(
                &[program.timings(), &[("run", run_time)]].concat(),
                &compilations,
            );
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
