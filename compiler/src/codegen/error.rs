//! Why a checked program got no machine code.

use std::fmt;

use jitc_runtime::{Fault, FaultKind};

/// It can be cloned, because code that is made on demand remembers its failure.
#[derive(Clone, Debug)]
pub enum CodegenError {
    /// The compilation ran out of its [budget](crate::budget).
    Stopped(Fault),
    /// Compiling it would take too long, or its frame too much stack. It can run as byte code.
    TooLarge,
    /// The system gave no executable memory, for this reason.
    Unmapped(String),
    /// Cranelift met a limit of its own, or lacks a feature.
    Backend(String),
    #[cfg(not(feature = "disassemble"))]
    NoDisassembler,
}

impl fmt::Display for CodegenError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            CodegenError::Stopped(fault) => formatter.write_str(fault.message()),
            CodegenError::TooLarge => formatter.write_str("a function is too large to compile"),
            CodegenError::Unmapped(why) => write!(
                formatter,
                "the system refuses executable memory: {why}; the interpreter needs none"
            ),
            CodegenError::Backend(why) => write!(formatter, "cannot generate code: {why}"),
            #[cfg(not(feature = "disassemble"))]
            CodegenError::NoDisassembler => {
                formatter.write_str("jitc was built without its feature `disassemble`")
            }
        }
    }
}

impl From<Fault> for CodegenError {
    fn from(fault: Fault) -> Self {
        CodegenError::Stopped(fault)
    }
}

impl From<CodegenError> for Fault {
    fn from(error: CodegenError) -> Self {
        match error {
            CodegenError::Stopped(fault) => fault,
            _ => Fault::new(FaultKind::Codegen, error.to_string()),
        }
    }
}
