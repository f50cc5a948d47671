//! Where a script's output goes.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::{Context, Fault, FaultKind, Result, Text};

/// Anything that output can be written to.
pub type Sink = Box<dyn Write + Send>;

/// Opens the file at a path, to be appended to or else replaced.
pub type Opener = Box<dyn FnMut(&Path, bool) -> io::Result<Sink> + Send>;

/// The host's sink, and the file that stands in for it while output is redirected.
pub struct Output {
    sink: Sink,
    opener: Opener,
    redirection: Option<Sink>,
    /// A run that prints nothing leaves the sink alone, whose lock other threads may share.
    needs_flush: bool,
}

fn open_file(path: &Path, append: bool) -> io::Result<Sink> {
    let mut options = File::options();
    options.create(true).write(true);
    options.append(append).truncate(!append);
    Ok(Box::new(BufWriter::new(options.open(path)?)))
}

fn fault(error: &io::Error) -> Fault {
    Fault::new(
        FaultKind::Output(error.kind()),
        format!("cannot write the output: {error}"),
    )
}

impl Output {
    /// Output to `sink`.
    pub fn new(sink: Sink) -> Self {
        Output {
            sink,
            opener: Box::new(open_file),
            redirection: None,
            needs_flush: false,
        }
    }

    /// Output that goes nowhere.
    pub fn discarding() -> Self {
        Output::new(Box::new(io::sink()))
    }

    /// Replaces the host's sink.
    pub fn set_sink(&mut self, sink: Sink) {
        self.sink = sink;
    }

    /// Replaces the way in which the files of redirections are opened.
    pub fn set_opener(&mut self, opener: Opener) {
        self.opener = opener;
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

    /// Whether [`flush`](Self::flush) has anything to do.
    #[inline]
    pub fn needs_flush(&self) -> bool {
        self.needs_flush || self.redirection.is_some()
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
    let path = path.to_string();
    with_output(|output| {
        output.close_file()?;
        let file = (output.opener)(Path::new(&path), append);
        let file =
            file.map_err(|error| Fault::script(format!("cannot write to {path}: {error}")))?;
        output.redirection = Some(file);
        Ok(())
    })
}

/// Sends output to the host again.
pub fn restore() -> Result<()> {
    with_output(Output::close_file)
}
