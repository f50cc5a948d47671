//! Run-time errors.

/// The result of an operation that can stop the run.
pub type Result<T> = std::result::Result<T, Fault>;

/// Why a run stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// The script did something that has no value, or raised an error itself.
    Script,
    /// The same, with an index that was out of range.
    Index {
        /// It is clamped to 64 bits.
        index: i64,
        /// That of the row.
        length: usize,
    },
    /// The call stack reached its limit.
    Recursion,
    /// The heap reached its limit, or a value would be too large.
    Memory,
    /// The run took longer than its host allows.
    Timeout,
    /// The host cancelled the run.
    Cancelled,
    /// Writing the output failed.
    Output(std::io::ErrorKind),
    /// A host function failed or panicked.
    Host,
    /// What the host has bound makes no sense.
    Usage,
    /// Machine code could not be generated or mapped.
    Codegen,
}

/// A run-time error, without its position: the engines add that as they unwind.
///
/// It is boxed so that a `Result` of one word still fits in two registers.
#[derive(Clone, Debug)]
pub struct Fault(Box<(FaultKind, String)>);

impl Fault {
    /// A fault of any kind.
    #[cold]
    pub fn new(kind: FaultKind, message: impl Into<String>) -> Self {
        Fault(Box::new((kind, message.into())))
    }

    /// A mistake of the script.
    #[cold]
    pub fn script(message: impl Into<String>) -> Self {
        Self::new(FaultKind::Script, message)
    }

    /// The call stack is full.
    #[cold]
    pub fn recursion() -> Self {
        Self::new(FaultKind::Recursion, "recursion too deep")
    }

    /// Why the run stopped.
    pub fn kind(&self) -> FaultKind {
        self.0.0
    }

    /// What to tell the user.
    pub fn message(&self) -> &str {
        &self.0.1
    }
}
