//! One use of a compiled program.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use super::program::Compiled;
use super::state::{State, find_input};
use super::{Canceller, Error, Value, convert};
use crate::codegen::{Gate, GateCode};
use crate::diagnostic::words::counted;
use crate::driver::{Export, Failure};

/// The variables, heap and output of one use of a [`Program`](super::Program). One thread uses it
/// at a time, and it can be used again after any error.
///
/// ```
/// use jitc::{Compiler, Language, Type, Value};
///
/// let compiler = Compiler::new(Language::ExprTk).input("calls", Type::Float).input("name", Type::Text);
/// let mut instance = compiler.compile("calls += 1; name[]")?.instance();
/// instance.set("calls", 0.0)?;
/// instance.set("name", "four")?;
/// assert_eq!(instance.run()?, Value::Float(4.0));
/// assert_eq!(instance.get("calls")?, Value::Float(1.0));
/// # Ok::<(), jitc::Error>(())
/// ```
pub struct Instance {
    pub(super) state: State,
    pub(super) compiled: Arc<Compiled>,
    /// Whether the top level last ran to its end, so that the globals have their values.
    pub(super) has_run: bool,
}

impl Instance {
    pub(super) fn new(compiled: Arc<Compiled>, canceller: Option<Canceller>) -> Self {
        let mut state = State::new(&compiled.image, compiled.host_functions.clone(), canceller);
        state.add_inputs(&compiled.checked.unit.inputs);
        Instance {
            state,
            compiled,
            has_run: false,
        }
    }

    /// Sets an input. It keeps the value until the host or the script changes it.
    pub fn set(&mut self, name: &str, value: impl Into<Value>) -> Result<(), Error> {
        let image = &self.compiled.image;
        self.state
            .set(image, find_input(image, name)?, &value.into())
    }

    /// The value of an input, as the last run left it.
    pub fn get(&mut self, name: &str) -> Result<Value, Error> {
        let image = &self.compiled.image;
        self.state.get(image, find_input(image, name)?)
    }

    /// Sets an input that is a list of floats. It is one plain copy, which allocates only if the
    /// length has changed.
    pub fn set_slice(&mut self, name: &str, entries: &[f64]) -> Result<(), Error> {
        let image = &self.compiled.image;
        self.state
            .set_slice(image, find_input(image, name)?, entries)
    }

    /// The entries of an input that is a list of floats, to be read or changed where they are.
    ///
    /// ```
    /// use jitc::{Compiler, Language, Type};
    ///
    /// let compiler = Compiler::new(Language::ExprTk).input("v", Type::list(Type::Float));
    /// let mut instance = compiler.compile("v /= sum(v)")?.instance();
    /// instance.set_slice("v", &[1.0, 2.0])?;
    /// instance.slice("v")?[1] = 3.0;
    /// instance.run()?;
    /// assert_eq!(instance.slice("v")?, [0.25, 0.75]);
    /// # Ok::<(), jitc::Error>(())
    /// ```
    pub fn slice(&mut self, name: &str) -> Result<&mut [f64], Error> {
        let image = &self.compiled.image;
        self.state.slice(image, find_input(image, name)?)
    }

    /// Sends what the script prints to `sink`, which is flushed after each run.
    pub fn set_output(&mut self, sink: impl Write + Send + 'static) {
        self.state.set_output(sink);
    }

    /// Opens the files that a script redirects its output to, if it [may](super::Compiler::allow_files).
    /// `open` is given the path, and whether to append. Its writer is flushed and dropped when the
    /// redirection ends. The default opens the file itself, with a buffer.
    pub fn set_file_opener<W: Write + Send + 'static>(
        &mut self,
        open: impl FnMut(&Path, bool) -> io::Result<W> + Send + 'static,
    ) {
        self.state.set_file_opener(open);
    }

    /// Keeps what the script prints, for [`take_output`](Self::take_output).
    pub fn capture_output(&mut self) {
        self.state.capture_output(&self.compiled.image);
    }

    /// The output that has been [captured](Self::capture_output) since the last call of this.
    pub fn take_output(&mut self) -> String {
        self.state.take_output()
    }

    /// A handle that stops this instance's runs.
    pub fn canceller(&self) -> Canceller {
        self.state.canceller()
    }

    /// Runs the program, and gives its value.
    #[inline]
    pub fn run(&mut self) -> Result<Value, Error> {
        match self.rerun() {
            Some(outcome) => outcome.map(Value::Float),
            None => self.run_in_general(),
        }
    }

    /// As [`run`](Self::run), if that is no more than a call of native code.
    #[doc(hidden)]
    #[inline(always)]
    pub fn rerun(&mut self) -> Option<Result<f64, Error>> {
        if !self.state.has_all_inputs() {
            return None;
        }
        self.run_directly()
    }

    /// The same as code that C can call, with a gate for it. Both last until the instance is next used,
    /// other than by [`failure_at_gate`](Self::failure_at_gate), which `on_failure` must call.
    #[doc(hidden)]
    pub fn gate(&mut self, on_failure: GateCode) -> Option<(GateCode, Gate)> {
        let (code, context) = self.state.machine.gate(&self.compiled.image)?;
        self.state.has_all_inputs().then_some((
            code,
            Gate {
                context,
                on_failure,
            },
        ))
    }

    #[doc(hidden)]
    pub fn failure_at_gate(&mut self) -> Result<(), Error> {
        let outcome = self.state.machine.finish_direct_run(&self.compiled.image);
        outcome.map_err(|failure| self.fail(failure))
    }

    #[inline(always)]
    pub(super) fn run_directly(&mut self) -> Option<Result<f64, Error>> {
        Some(
            match self.state.machine.run_directly(&self.compiled.image)? {
                Ok(value) => {
                    self.has_run = true;
                    Ok(value)
                }
                Err(failure) => Err(self.fail(failure)),
            },
        )
    }

    #[cold]
    #[allow(clippy::boxed_local, reason = "the caller's frame stays small")]
    fn fail(&mut self, failure: Box<Failure>) -> Error {
        self.has_run = false;
        Error::of_run(*failure, &self.compiled.image)
    }

    fn run_in_general(&mut self) -> Result<Value, Error> {
        let Compiled { image, checked, .. } = &*self.compiled;
        self.state.require_all(image)?;
        self.has_run = false;
        let outcome = self.state.machine.run(image, &checked.entries, |machine| {
            self.has_run = true;
            convert::load(machine, image, checked.unit.result)
        });
        let value = outcome.map_err(|failure| Error::of_run(failure, image))?;
        self.state.machine.prepare_shortcut(image);
        Ok(value)
    }

    /// Calls a function that was [exported](super::Compiler::export). If the program has not run
    /// to its end yet, it runs first, since that gives the script's variables their values.
    ///
    /// ```
    /// use jitc::{Compiler, Language, Type, Value};
    ///
    /// let source = "fn triple(n: int) -> int { return 3 * n; }";
    /// let program = Compiler::new(Language::Azoth).export("triple", &[Type::Int]).compile(source)?;
    /// assert_eq!(program.instance().call("triple", &[14.into()])?, Value::Int(42));
    /// # Ok::<(), jitc::Error>(())
    /// ```
    pub fn call(&mut self, name: &str, args: &[Value]) -> Result<Value, Error> {
        let export = self.find_export(name, args.len())?;
        if !self.has_run {
            self.run()?;
        }
        let Compiled { image, checked, .. } = &*self.compiled;
        self.state.call(image, &checked.exports[export], args)
    }

    /// The position of the export that has this name, and takes `given` arguments.
    fn find_export(&self, name: &str, given: usize) -> Result<usize, Error> {
        let exports = &self.compiled.checked.exports;
        let fits = |export: &Export| export.name == name && export.args.len() == given;
        if let Some(position) = exports.iter().position(fits) {
            return Ok(position);
        }
        let text = match exports.iter().find(|export| export.name == name) {
            Some(export) => {
                let wanted = counted(export.args.len(), "argument");
                format!("`{name}` takes {wanted}, not {given}")
            }
            None => format!("the function `{name}` was not exported"),
        };
        Err(Error::usage(text))
    }

    /// Releases all that the instance holds, and counts the objects that only dropping it frees:
    /// those in cycles of closures, and any that jitc leaked.
    #[doc(hidden)]
    pub fn count_leaks(self) -> usize {
        self.state.machine.close(&self.compiled.image)
    }
}
