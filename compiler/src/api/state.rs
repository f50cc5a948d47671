//! What an instance and a session have in common: a machine, its inputs and its output.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use jitc_runtime::Floats;
use jitc_runtime::context::Interrupt;
use jitc_runtime::host::HostFunction;
use jitc_runtime::output::Sink;

use super::sink::{self, Capture, Guarded};
use super::{Error, Value, convert};
use crate::datum;
use crate::diagnostic::words;
use crate::driver::{Export, Image, Machine};
use crate::lang::interface::Type;
use crate::typed::{self, GlobalId, TypeId};

/// Like its machine, it works with one image only.
pub struct State {
    pub machine: Machine,
    /// In the order of their declaration.
    pub inputs: Vec<Input>,
    /// How many of them have no value.
    unset: usize,
    capture: Option<Capture>,
}

pub struct Input {
    pub global: GlobalId,
    is_set: bool,
}

/// Stops a run from another thread, if its program was compiled as
/// [cancellable](super::Compiler::cancellable).
///
/// ```
/// use jitc::{Compiler, ErrorKind, Language};
///
/// let compiler = Compiler::new(Language::ExprTk).cancellable(true);
/// let mut instance = compiler.compile("var x := 1; while (x > 0) { x += 1 }")?.instance();
/// let canceller = instance.canceller();
/// std::thread::spawn(move || canceller.cancel());
/// assert_eq!(instance.run().unwrap_err().kind(), ErrorKind::Cancelled);
/// # Ok::<(), jitc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Canceller(Arc<Interrupt>);

impl Canceller {
    /// Ends the current run, or else the next one, in an error.
    pub fn cancel(&self) {
        self.0.cancel();
    }
}

/// The position of an input among those declared.
pub fn find_input(image: &Image, name: &str) -> Result<usize, Error> {
    let names = || image.environment.inputs.iter().map(|input| &*input.0);
    names().position(|input| input == name).ok_or_else(|| {
        let hint =
            words::nearest(name, names()).map(|nearest| format!("; did you mean `{nearest}`?"));
        Error::usage(format!(
            "there is no input `{name}`{}",
            hint.unwrap_or_default()
        ))
    })
}

impl State {
    pub fn new(
        image: &Image,
        host_functions: Vec<HostFunction>,
        canceller: Option<Canceller>,
    ) -> Self {
        State {
            machine: Machine::new(
                image,
                host_functions,
                canceller.map(|shared| shared.0).unwrap_or_default(),
            ),
            inputs: Vec::new(),
            unset: 0,
            capture: None,
        }
    }

    /// Takes note of the inputs' globals, which the image's first unit gives.
    pub fn add_inputs(&mut self, globals: &[GlobalId]) {
        self.inputs.extend(globals.iter().map(|&global| Input {
            global,
            is_set: false,
        }));
        self.unset += globals.len();
    }

    /// Notes whether an input has a value.
    #[inline]
    pub fn mark(&mut self, input: usize, is_set: bool) {
        let was_set = std::mem::replace(&mut self.inputs[input].is_set, is_set);
        self.unset = self.unset + usize::from(was_set) - usize::from(is_set);
    }

    #[inline]
    pub fn has_all_inputs(&self) -> bool {
        self.unset == 0
    }

    /// Fails if one of these inputs has no value.
    pub fn require(&self, image: &Image, inputs: impl Iterator<Item = usize>) -> Result<(), Error> {
        for input in inputs {
            if !self.inputs[input].is_set {
                let name = &image.environment.inputs[input].0;
                return Err(Error::usage(format!("the input `{name}` has no value")));
            }
        }
        Ok(())
    }

    pub fn require_all(&self, image: &Image) -> Result<(), Error> {
        self.require(image, 0..self.inputs.len())
    }

    pub fn set(&mut self, image: &Image, input: usize, value: &Value) -> Result<(), Error> {
        let (name, ty) = &image.environment.inputs[input];
        if let Value::List(entries) = value {
            check_length(name, ty, entries.len())?;
        }
        if !value.has_lengths_of(ty) {
            return Err(Error::usage(format!(
                "a list inside `{name}` does not have its declared length"
            )));
        }
        self.store(image, self.inputs[input].global, value, name)?;
        self.mark(input, true);
        Ok(())
    }

    pub fn get(&mut self, image: &Image, input: usize) -> Result<Value, Error> {
        self.require(image, std::iter::once(input))?;
        let global = self.inputs[input].global;
        if let Some(float) = self.machine.float(image, global) {
            return Ok(Value::Float(*float));
        }
        let load = |machine: &mut Machine| Ok(convert::load(machine, image, Some(global))?);
        let value = self.machine.timed(image, load);
        value.map_err(|failure| Error::of_run(failure, image))
    }

    pub fn set_slice(&mut self, image: &Image, input: usize, entries: &[f64]) -> Result<(), Error> {
        let (name, ty) = &image.environment.inputs[input];
        let Input { global, is_set } = self.inputs[input];
        if image.program.globals[global].ty != TypeId::FLOATS {
            return self.set(image, input, &entries.into());
        }
        check_length(name, ty, entries.len())?;
        if is_set
            && let Ok(old) = self.slice(image, input)
            && old.len() == entries.len()
        {
            old.copy_from_slice(entries);
            return Ok(());
        }
        let replace =
            |place: datum::Location| Floats::new(entries).map(|row| place.put(datum::counted(row)));
        self.machine
            .with_global(image, global, replace)
            .map_err(|fault| Error::of_run(fault, image))?;
        self.mark(input, true);
        Ok(())
    }

    pub fn slice(&mut self, image: &Image, input: usize) -> Result<&mut [f64], Error> {
        self.require(image, std::iter::once(input))?;
        let floats = self.machine.floats(image, self.inputs[input].global);
        floats
            .map_err(|fault| Error::of_run(fault, image))?
            .ok_or_else(|| {
                Error::usage(format!(
                    "`{}` is not held as a list of floats",
                    image.environment.inputs[input].0
                ))
            })
    }

    /// Gives a global a value on behalf of `name`.
    pub fn store(
        &mut self,
        image: &Image,
        global: GlobalId,
        value: &Value,
        name: &str,
    ) -> Result<(), Error> {
        if convert::store(&mut self.machine, image, global, value)
            .map_err(|fault| Error::of_run(fault, image))?
        {
            return Ok(());
        }
        let ty = typed::print::ty(&image.program.types, image.program.globals[global].ty);
        Err(Error::usage(format!("`{name}` needs a value of type {ty}")))
    }

    pub fn call(&mut self, image: &Image, export: &Export, args: &[Value]) -> Result<Value, Error> {
        for (&global, value) in export.args.iter().zip(args) {
            self.store(image, global, value, &export.name)?;
        }
        let outcome = self.machine.run(image, &[export.entry], |machine| {
            convert::load(machine, image, Some(export.result))
        });
        outcome.map_err(|failure| Error::of_run(failure, image))
    }

    pub fn set_output(&mut self, sink: impl Write + Send + 'static) {
        self.machine.output().set_sink(Box::new(Guarded::new(sink)));
    }

    pub fn set_file_opener<W: Write + Send + 'static>(
        &mut self,
        mut open: impl FnMut(&Path, bool) -> io::Result<W> + Send + 'static,
    ) {
        let opener = move |path: &Path, append| {
            let file = sink::guard(|| open(path, append))?;
            Ok(Box::new(Guarded::new(file)) as Sink)
        };
        self.machine.output().set_opener(Box::new(opener));
    }

    pub fn capture_output(&mut self, image: &Image) {
        let limit = image.settings.max_memory;
        let capture = self.capture.get_or_insert_with(|| Capture::new(limit));
        self.machine.output().set_sink(Box::new(capture.clone()));
    }

    pub fn take_output(&mut self) -> String {
        self.capture.as_ref().map(Capture::take).unwrap_or_default()
    }

    pub fn canceller(&self) -> Canceller {
        Canceller(self.machine.interrupt().clone())
    }
}

fn check_length(name: &str, ty: &Type, length: usize) -> Result<(), Error> {
    match *ty {
        Type::Array(_, fixed) if fixed != length => Err(Error::usage(format!(
            "`{name}` must have length {fixed}, not {length}"
        ))),
        _ => Ok(()),
    }
}
