//! What goes to standard output.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::process::ExitCode;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::failure::{Failure, Outcome};

const BUFFER_SIZE: usize = 64 << 10;

/// Writes the whole result of a subcommand.
pub fn print(text: impl AsRef<[u8]>) -> Outcome {
    match io::stdout()
        .write_all(text.as_ref())
        .and_then(|()| io::stdout().flush())
    {
        Ok(()) => Ok(ExitCode::SUCCESS),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Err(Failure::ClosedPipe),
        Err(error) => Err(Failure::failed(format!("cannot write the output: {error}"))),
    }
}

/// A script's output: by the line on a terminal, and otherwise in blocks. Clones share the buffer,
/// so that another thread can save it when a run has to be abandoned.
#[derive(Clone)]
pub struct ScriptOutput(Arc<Mutex<Shared>>);

struct Shared {
    buffer: BufWriter<Stdout>,
    is_in_line: bool,
}

impl ScriptOutput {
    pub fn new() -> Self {
        let capacity = if io::stdout().is_terminal() {
            0
        } else {
            BUFFER_SIZE
        };
        let buffer = BufWriter::with_capacity(capacity, io::stdout());
        ScriptOutput(Arc::new(Mutex::new(Shared {
            buffer,
            is_in_line: false,
        })))
    }

    /// On a terminal, ends a line that the script left open, which a prompt would overwrite.
    pub fn end_line(&mut self) {
        if self.shared().is_in_line && io::stdout().is_terminal() {
            _ = self.write_all(b"\n");
        }
    }

    fn shared(&self) -> MutexGuard<'_, Shared> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for ScriptOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut shared = self.shared();
        shared.is_in_line = bytes
            .last()
            .map_or(shared.is_in_line, |&last| last != b'\n');
        shared.buffer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.shared().buffer.flush()
    }
}
