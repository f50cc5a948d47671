//! jitc's errors, warnings and output, as Python's.

use jitc::{Error, ErrorKind, Message};
use pyo3::exceptions::PyTypeError;
use pyo3::import_exception;
use pyo3::prelude::*;

import_exception!(jitc._errors, CompileError);
import_exception!(jitc._errors, RunError);

pub fn exception(error: Error) -> PyErr {
    let first = error
        .messages()
        .iter()
        .find(|message| !message.is_warning());
    let text = first.map_or("", Message::text).to_owned();
    let position = first.and_then(Message::position);
    let position = position.map(|at| (at.line, at.column, at.end_line, at.end_column));
    let kind = match error.kind() {
        ErrorKind::Usage => return PyTypeError::new_err(text),
        ErrorKind::Rejected => {
            return CompileError::new_err((error.to_string(), text, "rejected", position));
        }
        ErrorKind::Recursion => "recursion",
        ErrorKind::Memory => "memory",
        ErrorKind::Timeout => "timeout",
        ErrorKind::Codegen => "codegen",
        _ => "runtime",
    };
    RunError::new_err((error.to_string(), text, kind, position))
}

pub fn warn(py: Python<'_>, warnings: &[Message]) -> PyResult<()> {
    for warning in warnings {
        py.import("jitc._errors")?
            .call_method1("warn", (warning.to_string(),))?;
    }
    Ok(())
}

/// Writes what a script has printed to `sys.stdout`, which a notebook may have replaced.
pub fn forward(py: Python<'_>, output: &str) -> PyResult<()> {
    if !output.is_empty() {
        py.import("sys")?
            .getattr("stdout")?
            .call_method1("write", (output,))?;
    }
    Ok(())
}
