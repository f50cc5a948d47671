//! The native half of the Python package, a client of jitc's public API. `jitc/_native.pyi` gives
//! its interface, and the modules beside that hold all that is easier to say in Python.

mod error;
mod formula;
mod interrupt;
mod session;
mod value;

use std::time::Duration;

use jitc::{Compiler, Language};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The attributes of the package's `Options`.
#[derive(FromPyObject)]
struct Options {
    lang: String,
    fast_functions: bool,
    timeout: Option<f64>,
    max_memory: Option<usize>,
}

impl Options {
    fn compiler(&self) -> PyResult<Compiler> {
        let language = Language::from_name(&self.lang).ok_or_else(|| {
            let lang = &self.lang;
            PyValueError::new_err(format!(
                "lang is {lang:?}, and not axis, exprtk, mathjson or azoth"
            ))
        })?;
        let mut compiler = Compiler::new(language)
            .fast_functions(self.fast_functions)
            .cancellable(true);
        if let Some(seconds) = self.timeout {
            if seconds.is_nan() || seconds <= 0.0 {
                return Err(PyValueError::new_err(
                    "timeout must be a positive number of seconds",
                ));
            }
            compiler =
                compiler.timeout(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
        }
        if let Some(bytes) = self.max_memory {
            compiler = compiler.max_memory(bytes);
        }
        Ok(compiler)
    }
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<formula::Kernel>()?;
    module.add_class::<session::Session>()?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))
}
