//! Where a host has a script's output sent.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use jitc_runtime::heap;

/// The host's own writer. Its panic becomes an error, since none may cross generated code.
pub struct Guarded<W>(Option<W>);

impl<W> Guarded<W> {
    pub fn new(writer: W) -> Self {
        Guarded(Some(writer))
    }

    fn with<T>(&mut self, work: impl FnOnce(&mut W) -> io::Result<T>) -> io::Result<T> {
        guard(|| work(self.0.as_mut().expect("only `drop` takes the writer")))
    }
}

/// The writer of a redirection is dropped in the middle of a run.
impl<W> Drop for Guarded<W> {
    fn drop(&mut self) {
        _ = catch_unwind(AssertUnwindSafe(|| drop(self.0.take())));
    }
}

/// Calls the host, and turns its panic into an error.
pub fn guard<T>(work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(io::Error::other("the writer panicked")))
}

impl<W: Write> Write for Guarded<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.with(|writer| writer.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.with(Write::flush)
    }
}

/// Output that is kept. Clones share one buffer: the machine writes to one, and the host reads another.
#[derive(Clone)]
pub struct Capture {
    bytes: Arc<Mutex<Vec<u8>>>,
    limit: usize,
}

impl Capture {
    /// A buffer that refuses to hold more than a heap with this limit could.
    pub fn new(limit: Option<usize>) -> Self {
        Capture {
            bytes: Arc::default(),
            limit: limit.unwrap_or(usize::MAX),
        }
    }

    pub fn take(&self) -> String {
        let bytes = std::mem::take(&mut *self.bytes());
        String::from_utf8(bytes)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
    }

    fn bytes(&self) -> MutexGuard<'_, Vec<u8>> {
        self.bytes.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Capture {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        let mut bytes = self.bytes();
        let length = bytes.len() + text.len();
        if length > self.limit
            || !heap::fits_system(length)
            || bytes.try_reserve(text.len()).is_err()
        {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        bytes.write(text)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
