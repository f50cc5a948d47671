//! `jitc repl`: gathers lines into commands, and runs each in one session.

mod completion;
mod help;
mod pipe;
mod terminal;

use std::io::IsTerminal;
use std::process::ExitCode;
use std::time::Instant;

use clap::Args;
use jitc::{Error, ErrorKind, Profiler, Session};

use super::failure::Outcome;
use super::options::{EngineName, Options};
use super::output::{self, ScriptOutput};
use super::profile::Profiling;
use super::report::Reporter;

const EXAMPLES: &str = "\
Examples:
  jitc repl --path atlas-scripts
  jitc repl --lang exprtk --var x=2
  jitc repl < commands.at

Tab completes a name, Ctrl-C stops a command and keeps every definition, and Ctrl-D leaves.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Repl {
    /// What executes the commands
    #[arg(long, value_enum, default_value = "auto")]
    engine: EngineName,
    /// Say on standard error how long each command took
    #[arg(long)]
    time: bool,
    #[command(flatten)]
    profiling: Profiling,
    #[command(flatten)]
    options: Options,
}

/// Where commands come from.
trait Console {
    /// The next line, which either starts a command or `continues` one.
    fn read(&mut self, session: &Session, continues: bool) -> Outcome<Reading>;

    /// Does the `work` of a whole command.
    fn run(
        &mut self,
        _command: &str,
        work: impl FnOnce() -> Result<(), Error>,
    ) -> Result<(), Error> {
        work()
    }
}

enum Reading {
    /// It has no line end.
    Line(String),
    /// The user gave up on the command.
    Abandoned,
    End,
}

impl Repl {
    pub fn execute(&self, reporter: Reporter) -> Outcome {
        let on_terminal = std::io::stdin().is_terminal();
        let checking = &self.options.checking;
        let language = checking.language(None);
        let compiler = self.options.compiler(language, self.engine.into());
        let inputs = checking.data.read(None, language, reporter)?;
        let profiler = self.profiling.start()?;
        let mut session = inputs.session(compiler.cancellable(on_terminal), reporter)?;
        if on_terminal {
            let mut terminal = terminal::Terminal::open(language, &session)?;
            self.converse(&mut terminal, &mut session, profiler, reporter)
        } else {
            self.converse(&mut pipe::Pipe::open(), &mut session, profiler, reporter)
        }
    }

    fn converse(
        &self,
        console: &mut impl Console,
        session: &mut Session,
        profiler: Option<Profiler>,
        reporter: Reporter,
    ) -> Outcome {
        let language = self.options.checking.language(None);
        let mut output = ScriptOutput::stdout();
        session.set_output(output.clone());
        session.set_file_opener(ScriptOutput::file);
        while !session.has_quit()
            && let Some(command) = read_command(console, session)?
        {
            // These words give way to the user's own names.
            let word = help::bare(&command);
            let is_free = || !session.names().iter().any(|name| name == word);
            match word {
                "exit" | "quit" if is_free() => break,
                "help" if is_free() => {
                    output::print(help::text(language))?;
                    continue;
                }
                _ => {}
            }
            let start = Instant::now();
            let mut profile = None;
            let outcome = console.run(&command, || match &profiler {
                Some(profiler) => {
                    let (outcome, samples) = profiler.run_command(session, &command);
                    profile = Some(samples);
                    outcome
                }
                None => session.run(&command),
            });
            let time = start.elapsed();
            output.end_line();
            reporter.messages(session.warnings());
            match outcome {
                Ok(()) => {}
                Err(error) if matches!(error.kind(), ErrorKind::Output(_)) => {
                    return Err(error.into());
                }
                Err(error) => reporter.messages(error.messages()),
            }
            if let Some(profile) = profile.filter(|profile| profile.samples > 0) {
                self.profiling.report(&profile, reporter)?;
            }
            if self.time {
                reporter.timings(&[("command", time)], &[]);
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// A command that the input ends in the middle of is given as it stands, so that it gets its error.
fn read_command(console: &mut impl Console, session: &Session) -> Outcome<Option<String>> {
    let mut command = session.start_command();
    loop {
        let has_begun = !command.text().is_empty();
        match console.read(session, has_begun)? {
            Reading::Line(line) if !has_begun && line.trim().is_empty() => {}
            Reading::Line(line) => {
                if command.push_line(&line) {
                    return Ok(Some(command.text().to_owned()));
                }
            }
            Reading::Abandoned => command = session.start_command(),
            Reading::End => return Ok(has_begun.then(|| command.text().to_owned())),
        }
    }
}
