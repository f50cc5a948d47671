//! Commands from a person: prompts, line editing, history and Ctrl-C.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use jitc::{Error, ErrorKind, Language, Session};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Behavior, CompletionType, Config, Editor};

use super::completion::Names;
use super::{Console, Reading};
use crate::cli::failure::{Failure, Outcome};

const HISTORY_SIZE: usize = 1000;

pub struct Terminal {
    editor: Editor<Names, FileHistory>,
    prompt: String,
    history: Option<PathBuf>,
    /// Ctrl-C at any other time must not cancel the next command.
    is_running: Arc<AtomicBool>,
}

fn unusable(why: impl std::fmt::Display) -> Failure {
    Failure::failed(format!("cannot use the terminal: {why}"))
}

impl Terminal {
    pub fn open(language: Language, session: &Session) -> Outcome<Self> {
        // The prompt goes to the terminal itself, so that redirected output holds only replies.
        let config = Config::builder()
            .behavior(Behavior::PreferTerm)
            .completion_type(CompletionType::List);
        let config = config
            .max_history_size(HISTORY_SIZE)
            .map_err(unusable)?
            .build();
        let mut editor = Editor::with_config(config).map_err(unusable)?;
        let history = history_file(language);
        // History is a convenience: the prompt works without it.
        if let Some(path) = &history {
            _ = editor.load_history(path);
        }

        let is_running = Arc::new(AtomicBool::new(false));
        let canceller = session.canceller();
        let seen_running = is_running.clone();
        let interrupt = move || {
            if seen_running.load(Ordering::Relaxed) {
                canceller.cancel();
            }
        };
        ctrlc::set_handler(interrupt).map_err(unusable)?;
        eprintln!(
            "jitc {}. `help` shows examples, and `exit` leaves.",
            env!("CARGO_PKG_VERSION")
        );
        Ok(Terminal {
            editor,
            prompt: format!("{}> ", language.name()),
            history,
            is_running,
        })
    }
}

impl Console for Terminal {
    fn read(&mut self, session: &Session, continues: bool) -> Outcome<Reading> {
        let prompt = if continues {
            format!("{:>1$}", "... ", self.prompt.len())
        } else {
            self.editor.set_helper(Some(Names(session.names())));
            self.prompt.clone()
        };
        match self.editor.readline(&prompt) {
            Ok(line) => Ok(Reading::Line(line)),
            Err(ReadlineError::Interrupted) => Ok(Reading::Abandoned),
            Err(ReadlineError::Eof) => Ok(Reading::End),
            // Bytes that are not UTF-8 cost the line, not the session.
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                eprintln!("error: the terminal sent text that is not UTF-8");
                Ok(Reading::Abandoned)
            }
            Err(error) => Err(unusable(error)),
        }
    }

    fn run(
        &mut self,
        command: &str,
        work: impl FnOnce() -> Result<(), Error>,
    ) -> Result<(), Error> {
        _ = self.editor.add_history_entry(command);
        if let Some(path) = &self.history {
            _ = self.editor.append_history(path);
        }
        self.is_running.store(true, Ordering::Relaxed);
        let outcome = work();
        self.is_running.store(false, Ordering::Relaxed);
        if outcome
            .as_ref()
            .is_err_and(|error| error.kind() == ErrorKind::Cancelled)
        {
            // The terminal has echoed `^C`.
            eprintln!();
        }
        outcome
    }
}

fn history_file(language: Language) -> Option<PathBuf> {
    let chosen = std::env::var_os("XDG_STATE_HOME")
        .map(PathBuf::from)
        .filter(|path| path.is_absolute());
    let folder = chosen
        .or_else(|| Some(std::env::home_dir()?.join(".local/state")))?
        .join("jitc");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join(format!("{}-history", language.name())))
}
