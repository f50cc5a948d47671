//! `jitc bench`: runs a script on both engines, and holds them to the same output.

mod summary;

use std::time::{Duration, Instant};

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use jitc::{Engine, Error, Message, Value};
use summary::Times;

use super::failure::{Failure, Outcome};
use super::job::Job;
use super::options::Options;
use super::report::Reporter;
use super::script::Source;
use super::{deadline, output};

const EXAMPLES: &str = "\
Examples:
  jitc bench script.at
  jitc bench formula.exprtk --var x=2 --runs 20 --json";

/// Without `--runs`, an engine repeats the script for this long, within the bounds below.
const BUDGET: Duration = Duration::from_secs(1);
const MOST_RUNS: usize = 200;
/// It is given this long to reach the fewest runs that have a spread.
const PATIENCE: Duration = Duration::from_secs(5);
const FEWEST_RUNS: usize = 3;

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Bench {
    #[command(flatten)]
    source: Source,
    /// How often each engine compiles and runs the script [default: for about a second]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(1..))]
    runs: Option<u32>,
    /// Print the result as JSON, with times in seconds
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: Options,
}

/// All that a run shows of itself.
struct Behaviour {
    output: String,
    ending: Result<Value, Error>,
    warnings: Vec<Message>,
}

impl Bench {
    pub fn execute(&self, reporter: Reporter) -> Outcome {
        let script = Job::new(self.source.open()?, &self.options.checking, reporter)?;
        let progress = if reporter == Reporter::Human {
            spinner()
        } else {
            ProgressBar::hidden()
        };
        let mut first = None;
        let mut measure = |engine| self.measure(&script, engine, &mut first, &progress, reporter);
        let times = measure(Engine::Jit).and_then(|jit| Ok((jit, measure(Engine::Interpreter)?)));
        progress.finish_and_clear();
        if let Some(first) = &first {
            reporter.messages(&first.warnings);
        }
        let (jit, interpreter) = times?;
        first.map(|first| first.ending).transpose()?;
        output::print(if self.json {
            summary::json(&jit, &interpreter)
        } else {
            summary::table(&jit, &interpreter)
        })
    }

    /// Times one engine. Every run must behave as the `first` of all did.
    fn measure(
        &self,
        script: &Job,
        engine: Engine,
        first: &mut Option<Behaviour>,
        progress: &ProgressBar,
        reporter: Reporter,
    ) -> Outcome<Times> {
        let start = Instant::now();
        let mut times = Times::default();
        let name = if engine == Engine::Jit {
            "the JIT"
        } else {
            "the interpreter"
        };
        loop {
            progress.set_message(format!("run {} on {name}", times.runs() + 1));
            let behaviour = self.run_once(script, engine, &mut times, reporter)?;
            let failed = behaviour.ending.is_err();
            match first {
                Some(first) => first.compare(behaviour, name)?,
                None => *first = Some(behaviour),
            }
            if failed || self.is_enough(times.runs(), start.elapsed()) {
                return Ok(times);
            }
        }
    }

    fn is_enough(&self, runs: usize, spent: Duration) -> bool {
        match self.runs {
            Some(wanted) => runs >= wanted as usize,
            None if runs < FEWEST_RUNS => spent >= PATIENCE,
            None => runs >= MOST_RUNS || spent >= BUDGET,
        }
    }

    fn run_once(
        &self,
        script: &Job,
        engine: Engine,
        times: &mut Times,
        reporter: Reporter,
    ) -> Outcome<Behaviour> {
        let compiler = self.options.compiler(script.language, engine);
        let timeout = self.options.timeout;
        let compile = || timed(|| script.compile(compiler));
        let (program, compile_time) = deadline::compiling(timeout, reporter, compile);
        let program = program?;
        let mut instance = script.instance(&program)?;
        instance.capture_output();
        // A script that is run hundreds of times must not touch the files of its one real run.
        instance.set_file_opener(|_, _| Ok(std::io::sink()));
        let run = || timed(|| instance.run());
        let (ending, run_time) = deadline::running(timeout, reporter, run);
        times.add(compile_time, run_time);
        match ending {
            // Where a limit strikes says nothing about whether the engines agree.
            Err(error) if error.kind() != jitc::ErrorKind::Runtime => Err(error.into()),
            _ => Ok(Behaviour {
                output: instance.take_output(),
                ending,
                warnings: program.warnings().to_vec(),
            }),
        }
    }
}

impl Behaviour {
    /// Fails unless a later run, on the engine called `name`, did the same.
    fn compare(&self, later: Behaviour, name: &str) -> Outcome<()> {
        let ours = self.transcript();
        let theirs = later.transcript();
        if ours == theirs {
            return Ok(());
        }
        let same = ours
            .split('\n')
            .zip(theirs.split('\n'))
            .take_while(|(ours, theirs)| ours == theirs)
            .count();
        let line = |text: &str| text.split('\n').nth(same).unwrap_or_default().to_owned();
        Err(Failure::failed(format!(
            "the output differs on line {}: the JIT first gave {:?}, and then {name} gave {:?}",
            same + 1,
            line(&ours),
            line(&theirs)
        )))
    }

    fn transcript(&self) -> String {
        match &self.ending {
            Ok(Value::Int(status)) => format!("{}exit status {status}", self.output),
            Ok(_) => self.output.clone(),
            Err(error) => format!("{}{error}", self.output),
        }
    }
}

fn timed<R>(work: impl FnOnce() -> R) -> (R, Duration) {
    let start = Instant::now();
    (work(), start.elapsed())
}

/// It draws only if standard error is a terminal.
fn spinner() -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {elapsed:>3} {msg}")
        .expect("the template is valid");
    let spinner = ProgressBar::new_spinner().with_style(style.tick_chars("|/-\\ "));
    if !spinner.is_hidden() {
        spinner.enable_steady_tick(Duration::from_millis(200));
    }
    spinner
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_difference_is_reported_with_its_line() {
        let printed = |text: &str| Behaviour {
            output: text.to_owned(),
            ending: Ok(Value::Nothing),
            warnings: Vec::new(),
        };
        assert!(printed("1\n2\n").compare(printed("1\n2\n"), "it").is_ok());
        let Err(Failure::Other { text, status: 1 }) =
            printed("1\n2\n").compare(printed("1\n3\n"), "it")
        else {
            panic!("the difference was missed");
        };
        assert_eq!(
            text,
            r#"the output differs on line 2: the JIT first gave "2", and then it gave "3""#
        );
    }
}
