//! Why a subcommand stopped, and the exit status that says so.

use std::io;
use std::process::ExitCode;

use jitc::{Error, ErrorKind};

use super::report::{Place, Reporter};

pub const FAILED: u8 = 1;
pub const REJECTED: u8 = 2;

pub type Outcome<T = ExitCode> = Result<T, Failure>;

#[derive(Clone)]
pub enum Failure {
    Library(Error),
    /// With a fact that only the command knows.
    Noted(Error, String),
    /// A mistake in a file of data.
    InTable {
        place: Place,
        text: String,
        help: Option<String>,
    },
    /// Standard output has no reader any more.
    ClosedPipe,
    Other {
        text: String,
        status: u8,
    },
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error.kind() {
            ErrorKind::Output(io::ErrorKind::BrokenPipe) => Failure::ClosedPipe,
            _ => Failure::Library(error),
        }
    }
}

impl Failure {
    pub fn failed(text: String) -> Self {
        Failure::Other {
            text,
            status: FAILED,
        }
    }

    pub fn rejected(text: String) -> Self {
        Failure::Other {
            text,
            status: REJECTED,
        }
    }

    /// Tells the user, and gives the exit status.
    pub fn report(self, reporter: Reporter) -> ExitCode {
        ExitCode::from(match self {
            Failure::Library(error) => {
                reporter.messages(error.messages());
                if matches!(error.kind(), ErrorKind::Rejected | ErrorKind::Usage) {
                    REJECTED
                } else {
                    FAILED
                }
            }
            Failure::Noted(error, note) => {
                let status = Failure::Library(error).report(reporter);
                reporter.note(&note);
                return status;
            }
            Failure::InTable { place, text, help } => {
                reporter.say("error", &text, Some(&place), help.as_deref());
                REJECTED
            }
            Failure::ClosedPipe => 0,
            Failure::Other { text, status } => {
                reporter.error(&text);
                status
            }
        })
    }
}
