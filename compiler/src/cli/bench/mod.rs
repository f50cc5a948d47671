//! `jitc bench`: runs a script on two engines, and holds them to the same output.

mod summary;

use std::time::{Duration, Instant};

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use jitc::{Error, ErrorKind, Message, Value};
use summary::Times;

use super::failure::{Failure, Outcome};
use super::job::Job;
use super::options::{EngineName, Options};
use super::report::Reporter;
use super::script::Source;
use super::{deadline, output};

const EXAMPLES: &str = "\
Examples:
  jitc bench script.at
  jitc bench formula.exprtk --var x=2 --runs 20 --json
  jitc bench script.at --engine auto,jit";

/// Without `--runs`, an engine repeats the script for this long, within the bounds below.
const BUDGET: Duration = Duration::from_secs(1);
const MOST_RUNS: usize = 200;
/// It is given this long to reach the fewest runs that have a spread. An interpreter that is
/// compared with another engine is stopped if one run takes longer, and longer than that engine's.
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
    /// The engine to time, and the one to compare it with, if any
    #[arg(
        long,
        value_enum,
        value_name = "ENGINE[,ENGINE]",
        value_delimiter = ',',
        default_value = "jit,interp"
    )]
    engine: Vec<EngineName>,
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
        let (subject, rival) = match self.engine[..] {
            [subject] => (subject, None),
            [subject, rival] if subject != rival => (subject, Some(rival)),
            _ => {
                let text = "`--engine` takes one engine, or two different ones";
                return Err(Failure::rejected(text.to_owned()));
            }
        };
        let script = Job::new(self.source.open()?, &self.options.checking, reporter)?;
        let mut first = None;
        let ours = self.measure(&script, subject, None, &mut first, reporter)?;
        if let Some(first) = &first {
            reporter.messages(&first.warnings);
        }
        let has_figures = first.as_ref().is_some_and(|first| first.ending.is_ok());
        if has_figures && !self.json {
            output::print(summary::heading() + &ours.row())?;
        }
        let can_stop = rival == Some(EngineName::Interp) && self.options.timeout.is_none();
        let limit = can_stop.then(|| PATIENCE.max(2 * ours.longest()));
        let measure = |rival| self.measure(&script, rival, limit, &mut first, reporter);
        let theirs = rival.map(measure).transpose()?;
        first.map(|first| first.ending).transpose()?;
        output::print(match &theirs {
            _ if self.json => summary::json(&ours, theirs.as_ref()),
            Some(theirs) => theirs.row() + &summary::verdict(&ours, theirs),
            None => String::new(),
        })
    }

    /// Times one engine, until a run passes `limit`. Every run must behave as the `first` of all did.
    fn measure(
        &self,
        script: &Job,
        engine: EngineName,
        limit: Option<Duration>,
        first: &mut Option<Behaviour>,
        reporter: Reporter,
    ) -> Outcome<Times> {
        let progress = if reporter == Reporter::Human {
            spinner()
        } else {
            ProgressBar::hidden()
        };
        let start = Instant::now();
        let mut times = Times::new(engine);
        let name = engine.phrase();
        loop {
            progress.set_message(format!("run {} on {name}", times.runs() + 1));
            let Some(behaviour) = self.run_once(script, limit, &mut times, reporter)? else {
                return Ok(times);
            };
            let failed = behaviour.ending.is_err();
            match first {
                Some(first) => first.compare(behaviour, [self.engine[0].phrase(), name])?,
                None => *first = Some(behaviour),
            }
            if failed || self.is_enough(&times, start.elapsed()) {
                return Ok(times);
            }
        }
    }

    fn is_enough(&self, times: &Times, spent: Duration) -> bool {
        let runs = times.runs();
        match self.runs {
            Some(wanted) => runs >= wanted as usize,
            None if runs < FEWEST_RUNS => spent + times.longest() >= PATIENCE,
            None => runs >= MOST_RUNS || spent >= BUDGET,
        }
    }

    /// Gives nothing for a run that was stopped at `limit`.
    fn run_once(
        &self,
        script: &Job,
        limit: Option<Duration>,
        times: &mut Times,
        reporter: Reporter,
    ) -> Outcome<Option<Behaviour>> {
        let mut compiler = self.options.compiler(script.language, times.engine.into());
        if let Some(limit) = limit {
            compiler = compiler.timeout(limit);
        }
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
            Err(error) if error.kind() == ErrorKind::Timeout && limit.is_some() => {
                times.was_stopped = true;
                Ok(None)
            }
            // Where a limit strikes says nothing about whether the engines agree.
            Err(error) if error.kind() != ErrorKind::Runtime => Err(error.into()),
            _ => Ok(Some(Behaviour {
                output: instance.take_output(),
                ending,
                warnings: program.warnings().to_vec(),
            })),
        }
    }
}

impl Behaviour {
    /// Fails unless a later run did the same. The names are those of the two runs' engines.
    fn compare(&self, later: Behaviour, [first, name]: [&str; 2]) -> Outcome<()> {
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
            "the output differs on line {}: {first} first gave {:?}, and then {name} gave {:?}",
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
    let spinner = ProgressBar::new_spinner()
        .with_style(style.tick_chars("|/-\\ "))
        .with_finish(indicatif::ProgressFinish::AndClear);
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
        assert!(
            printed("1\n2\n")
                .compare(printed("1\n2\n"), ["the JIT", "it"])
                .is_ok()
        );
        let Err(Failure::Other { text, status: 1 }) =
            printed("1\n2\n").compare(printed("1\n3\n"), ["the JIT", "it"])
        else {
            panic!("the difference was missed");
        };
        assert_eq!(
            text,
            r#"the output differs on line 2: the JIT first gave "2", and then it gave "3""#
        );
    }
}
