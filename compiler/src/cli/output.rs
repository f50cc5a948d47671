//! What goes to standard output, and to the files that a script redirects it to.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::{Arc, Mutex};

use super::failure::{Failure, Outcome};
use super::flusher::{self, lock};

const BUFFER_SIZE: usize = 64 << 10;

/// Writes the whole result of a subcommand.
pub fn print(text: impl AsRef<[u8]>) -> Outcome {
    let mut stdout = io::stdout();
    let written = stdout.write_all(text.as_ref());
    written.and_then(|()| stdout.flush()).map_err(failure)?;
    Ok(ExitCode::SUCCESS)
}

pub fn failure(error: io::Error) -> Failure {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::failed(format!("cannot write the output: {error}")),
    }
}

/// A script's output: by the line on a terminal, and otherwise in blocks, which the [`flusher`]
/// keeps from waiting long. Clones share the buffer.
#[derive(Clone)]
pub struct ScriptOutput(Arc<Mutex<Buffer>>);

struct Buffer {
    writer: BufWriter<Box<dyn Write + Send>>,
    is_in_line: bool,
}

impl ScriptOutput {
    pub fn stdout() -> Self {
        // Standard output has a line buffer of its own.
        let is_terminal = io::stdout().is_terminal();
        let capacity = if is_terminal { 0 } else { BUFFER_SIZE };
        ScriptOutput::new(capacity, Box::new(io::stdout()))
    }

    /// Opens the file of a redirection.
    pub fn file(path: &Path, append: bool) -> io::Result<Self> {
        let mut options = File::options();
        options.create(true).write(true);
        options.append(append).truncate(!append);
        let file = options.open(path)?;
        Ok(ScriptOutput::new(BUFFER_SIZE, Box::new(file)))
    }

    fn new(capacity: usize, target: Box<dyn Write + Send>) -> Self {
        let buffer = Arc::new(Mutex::new(Buffer {
            writer: BufWriter::with_capacity(capacity, target),
            is_in_line: false,
        }));
        flusher::watch(&buffer);
        ScriptOutput(buffer)
    }

    /// On a terminal, ends a line that the script left open, which a prompt would overwrite.
    pub fn end_line(&mut self) {
        if lock(&self.0).is_in_line && io::stdout().is_terminal() {
            _ = self.write_all(b"\n");
        }
    }
}

// A line takes only some tens of nanoseconds to print, so each layer of calls would show.
impl Write for ScriptOutput {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        lock(&self.0).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        lock(&self.0).flush()
    }
}

impl Write for Buffer {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(&last) = bytes.last() {
            self.is_in_line = last != b'\n';
        }
        let may_buffer = flusher::may_buffer();
        self.writer.write_all(bytes)?;
        if !may_buffer {
            self.writer.flush()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
