//! Where a script's output goes.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use crate::{Context, Fault, FaultKind, Result, Text};

/// The host's sink, and the file that stands in for it while output is redirected.
pub struct Output {
    sink: Box<dyn Write + Send>,
    redirection: Option<BufWriter<File>>,
    /// A run that prints nothing leaves the sink alone, whose lock other threads may share.
    needs_flush: bool,
}

fn fault(error: &io::Error) -> Fault {
    Fault::new(
        FaultKind::Output(error.kind()),
        format!("cannot write the output: {error}"),
    )
}

impl Output {
    /// Output to `sink`.
    pub fn new(sink: Box<dyn Write + Send>) -> Self {
        Output {
            sink,
            redirection: None,
            needs_flush: false,
        }
    }

    /// Output that goes nowhere.
    pub fn discarding() -> Self {
        Output::new(Box::new(io::sink()))
    }

    /// Writes `bytes`.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.needs_flush = true;
        let written = match &mut self.redirection {
            Some(file) => file.write_all(bytes),
            None => self.sink.write_all(bytes),
        };
        written.map_err(|error| fault(&error))
    }

    /// Ends any redirection and hands on all that was written.
    #[inline]
    pub fn flush(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.needs_flush) && self.redirection.is_none() {
            return Ok(());
        }
        let closed = self.close_file();
        self.sink.flush().map_err(|error| fault(&error)).and(closed)
    }

    fn close_file(&mut self) -> Result<()> {
        self.redirection
            .take()
            .map_or(Ok(()), |mut file| file.flush())
            .map_err(|error| fault(&error))
    }
}

fn with_output(work: impl FnOnce(&mut Output) -> Result<()>) -> Result<()> {
    // SAFETY: A sink is the host's own writer, which has no handles.
    unsafe { Context::with(|context| work(&mut context.output)) }
}

/// Writes a string.
pub fn print(text: &Text) -> Result<()> {
    with_output(|output| output.write(text.as_bytes()))
}

/// Sends output to the file at `path`, until [`restore`] or the end of the run.
pub fn redirect(path: &Text, append: bool) -> Result<()> {
    let file = File::options()
        .create(true)
        .write(true)
        .append(append)
        .truncate(!append)
        .open(path.to_string());
    let file = file.map_err(|error| Fault::script(format!("cannot write to {path}: {error}")))?;
    with_output(|output| {
        output.close_file()?;
        output.redirection = Some(BufWriter::new(file));
        Ok(())
    })
}

/// Sends output to the host again.
pub fn restore() -> Result<()> {
    with_output(Output::close_file)
}
