//! Messages on standard error, and the exit status that goes with them.

use std::io::{IsTerminal, Write};
use std::process::ExitCode;

use jitc::{Error, ErrorKind, Message};

pub fn messages(messages: &[Message]) {
    let mut stderr = std::io::stderr();
    let colour = !messages.is_empty()
        && stderr.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|v| v.is_empty());
    for message in messages {
        _ = writeln!(stderr, "{}", message.render(colour));
    }
}

pub fn failure(error: &Error) -> ExitCode {
    if error.kind() == ErrorKind::Output(std::io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    messages(error.messages());
    ExitCode::from(if matches!(error.kind(), ErrorKind::Rejected | ErrorKind::Usage) { 2 } else { 1 })
}
