//! What goes to standard output.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::process::ExitCode;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::failure::{Failure, Outcome};

const BUFFER_SIZE: usize = 64 << 10;

/// Writes the whole result of a subcommand.
pub fn print(text: impl AsRef<[u8]>) -> Outcome {
    match io::stdout().write_all(text.as_ref()).and_then(|()| io::stdout().flush()) {
        Ok(()) => Ok(ExitCode::SUCCESS),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Err(Failure::ClosedPipe),
        Err(error) => Err(Failure::failed(format!("cannot write the output: {error}"))),
    }
}

/// A script's output: by the line on a terminal, and otherwise in blocks. Clones share the buffer,
/// so that another thread can save it when a run has to be abandoned.
#[derive(Clone)]
pub struct ScriptOutput(Arc<Mutex<BufWriter<Stdout>>>);

impl ScriptOutput {
    pub fn new() -> Self {
        let capacity = if io::stdout().is_terminal() { 0 } else { BUFFER_SIZE };
        ScriptOutput(Arc::new(Mutex::new(BufWriter::with_capacity(capacity, io::stdout()))))
    }

    fn buffer(&self) -> MutexGuard<'_, BufWriter<Stdout>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for ScriptOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.buffer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.buffer().flush()
    }
}
