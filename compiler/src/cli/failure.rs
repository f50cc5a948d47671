//! Why a subcommand stopped, and the exit status that says so.

use std::io;
use std::process::ExitCode;

use jitc::{Error, ErrorKind};

use super::report::Reporter;

pub const FAILED: u8 = 1;
pub const REJECTED: u8 = 2;

pub type Outcome<T = ExitCode> = Result<T, Failure>;

pub enum Failure {
    Library(Error),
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
            Failure::ClosedPipe => 0,
            Failure::Other { text, status } => {
                reporter.error(&text);
                status
            }
        })
    }
}
