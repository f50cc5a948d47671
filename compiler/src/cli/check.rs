//! `jitc check`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use jitc::Engine;

use super::failure::Outcome;
use super::job::Job;
use super::options::Checking;
use super::report::Reporter;
use super::script::Script;

const EXAMPLES: &str = "\
Examples:
  jitc check *.at --path atlas-scripts
  jitc check formula.exprtk --var x=0 --message-format json";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    /// The scripts, each checked by itself; `-` is standard input
    #[arg(value_name = "FILE", required_unless_present = "text")]
    files: Vec<PathBuf>,
    /// Take a script from this argument
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true)]
    text: Option<OsString>,
    #[command(flatten)]
    checking: Checking,
}

impl Check {
    pub fn execute(&self, reporter: Reporter) -> Outcome {
        let given = self.text.clone().map(|text| Ok(Script::of_argument(text)));
        let mut status = ExitCode::SUCCESS;
        for script in self
            .files
            .iter()
            .map(|path| Script::open(path))
            .chain(given)
        {
            if let Err(failure) = script.and_then(|script| self.check(script, reporter)) {
                status = failure.report(reporter);
            }
        }
        Ok(status)
    }

    fn check(&self, script: Script, reporter: Reporter) -> Outcome<()> {
        let job = Job::new(script, &self.checking, reporter)?;
        // For the interpreter, compiling is checking and no more.
        let compiler = self.checking.compiler(job.language);
        reporter.messages(
            job.compile(compiler.engine(Engine::Interpreter))?
                .warnings(),
        );
        Ok(())
    }
}
