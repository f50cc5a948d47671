//! A session of commands, whose functions Python can call.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard};

use jitc::{Engine, Error, Type, Value};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::Options;
use crate::error::{exception, forward, warn};
use crate::interrupt::interruptible;
use crate::value::{from_python, to_python};

#[pyclass(frozen, module = "jitc._native")]
pub struct Session(Mutex<jitc::Session>);

#[pymethods]
impl Session {
    #[new]
    fn new(
        options: Options,
        variables: Vec<(String, Bound<'_, PyAny>)>,
        path: Option<Vec<PathBuf>>,
    ) -> PyResult<Session> {
        let mut compiler = options
            .compiler()?
            .engine(Engine::Auto)
            .allow_files(path.is_some());
        for folder in path.unwrap_or_default() {
            compiler = compiler.search_path(folder);
        }
        let mut values = Vec::new();
        for (name, object) in &variables {
            let value = from_python(object, &format!("`{name}`"))?;
            compiler = compiler.input(name, Type::of_input(&value).map_err(exception)?);
            values.push((name, value));
        }
        let mut session = compiler.session();
        session.capture_output();
        for (name, value) in values {
            session.set(name, value).map_err(exception)?;
        }
        Ok(Session(Mutex::new(session)))
    }

    fn run(&self, py: Python<'_>, source: &str) -> PyResult<String> {
        let session = &mut *self.lock()?;
        let outcome = watched(py, session, |session| session.run(source));
        let output = session.take_output();
        if outcome.is_err() {
            forward(py, &output)?;
        }
        outcome?;
        warn(py, session.warnings())?;
        Ok(output)
    }

    fn call<'py>(
        &self,
        py: Python<'py>,
        name: &str,
        args: Vec<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let convert = |(arg, nth)| from_python(arg, &format!("argument {nth} of `{name}`"));
        let args: Vec<Value> = args.iter().zip(1..).map(convert).collect::<PyResult<_>>()?;
        let session = &mut *self.lock()?;
        let result = watched(py, session, |session| session.call(name, &args));
        forward(py, &session.take_output())?;
        to_python(py, &result?)
    }

    fn get<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        let value = self.lock()?.get(name).map_err(exception)?;
        to_python(py, &value)
    }

    fn set(&self, name: &str, object: &Bound<'_, PyAny>) -> PyResult<()> {
        let value = from_python(object, &format!("`{name}`"))?;
        self.lock()?.set(name, value).map_err(exception)
    }
}

impl Session {
    /// Waiting here would hold the GIL, which the other user needs to finish.
    fn lock(&self) -> PyResult<MutexGuard<'_, jitc::Session>> {
        let busy = |_| PyRuntimeError::new_err("the session is in use by another thread");
        self.0.try_lock().map_err(busy)
    }
}

fn watched<T: Send>(
    py: Python<'_>,
    session: &mut jitc::Session,
    work: impl FnOnce(&mut jitc::Session) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let canceller = session.canceller();
    let outcome = interruptible(py, &canceller, || work(session));
    if outcome.is_err() {
        // An empty command takes up a cancellation that came too late for the work.
        _ = session.run("");
    }
    outcome?.map_err(exception)
}
