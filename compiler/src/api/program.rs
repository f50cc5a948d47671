//! A compiled program, and its instances.

use std::io::Write;
use std::sync::Arc;

use jitc_runtime::context::{HostFunction, Interrupt};
use jitc_runtime::output::Output;

use super::{Error, ErrorKind, Message, Value, convert};
use crate::diagnostic::words::counted;
use crate::driver::{Checked, Image, Machine};
use crate::lang::interface::Type;
use crate::typed::GlobalId;

/// A compiled program. It never changes, so threads can share it; clones are cheap, and the code
/// is freed with the last of them and of its instances.
#[derive(Clone)]
pub struct Program(Arc<Compiled>);

struct Compiled {
    image: Image,
    checked: Checked,
    warnings: Vec<Message>,
    host_functions: Vec<HostFunction>,
}

impl Program {
    pub(super) fn new(
        image: Image,
        checked: Checked,
        warnings: Vec<Message>,
        host_functions: Vec<HostFunction>,
    ) -> Self {
        Program(Arc::new(Compiled { image, checked, warnings, host_functions }))
    }

    /// What the compiler found doubtful.
    pub fn warnings(&self) -> &[Message] {
        &self.0.warnings
    }

    /// A new instance, which prints to standard output.
    pub fn instance(&self) -> Instance {
        let machine = Machine::new(&self.0.image, self.0.host_functions.clone());
        Instance {
            program: self.clone(),
            machine,
            unset: vec![true; self.0.checked.unit.inputs.len()],
            has_run: false,
        }
    }
}

/// The variables and heap of one use of a [`Program`]. One thread uses it at a time.
pub struct Instance {
    program: Program,
    machine: Machine,
    /// Which inputs have no value yet.
    unset: Vec<bool>,
    /// Whether the top level has run to its end, so that the globals have their values.
    has_run: bool,
}

/// Stops a run from another thread, if its program was compiled as cancellable.
#[derive(Clone, Debug)]
pub struct Canceller(pub(super) Arc<Interrupt>);

impl Canceller {
    /// Ends the current run, or else the next one, in an error.
    pub fn cancel(&self) {
        self.0.cancel();
    }
}

fn usage(text: String) -> Error {
    Error::plain(ErrorKind::Usage, text)
}

impl Instance {
    fn input(&self, name: &str) -> Result<usize, Error> {
        let inputs = &self.program.0.image.environment.inputs;
        inputs
            .iter()
            .position(|input| input.0 == name)
            .ok_or_else(|| usage(format!("there is no input `{name}`")))
    }

    /// Sets an input.
    pub fn set(&mut self, name: &str, value: impl Into<Value>) -> Result<(), Error> {
        let (input, value, compiled) = (self.input(name)?, value.into(), &*self.program.0);
        if let (Type::Array(_, length), Value::List(entries)) =
            (&compiled.image.environment.inputs[input].1, &value)
            && entries.len() != *length
        {
            return Err(usage(format!("`{name}` must have length {length}, not {}", entries.len())));
        }
        store(&mut self.machine, &compiled.image, compiled.checked.unit.inputs[input], &value, name)?;
        self.unset[input] = false;
        Ok(())
    }

    /// The value of an input, as the last run left it.
    pub fn get(&mut self, name: &str) -> Result<Value, Error> {
        let (input, compiled) = (self.input(name)?, &*self.program.0);
        load(&mut self.machine, &compiled.image, Some(compiled.checked.unit.inputs[input]))
    }

    /// Sends what the script prints to `sink`, which is flushed after each run.
    pub fn set_output(&mut self, sink: impl Write + Send + 'static) {
        self.machine.set_output(Output::new(Box::new(sink)));
    }

    /// A handle that stops this instance's runs.
    pub fn canceller(&self) -> Canceller {
        Canceller(self.machine.interrupt())
    }

    /// Runs the program, and gives its value.
    pub fn run(&mut self) -> Result<Value, Error> {
        let Compiled { image, checked, .. } = &*self.program.0;
        if let Some(input) = self.unset.iter().position(|&unset| unset) {
            return Err(usage(format!("the input `{}` has no value", image.environment.inputs[input].0)));
        }
        self.machine.run(image, &checked.entries).map_err(|failure| Error::of_run(failure, image))?;
        self.has_run = true;
        load(&mut self.machine, image, checked.unit.result)
    }

    /// Calls a function that was [exported](super::Compiler::export). If the program has not run
    /// yet, it runs first, since that gives the script's variables their values.
    pub fn call(&mut self, name: &str, args: &[Value]) -> Result<Value, Error> {
        let program = self.program.clone();
        let Compiled { image, checked, .. } = &*program.0;
        let export = checked.exports.iter().find(|export| export.name == name);
        let export = export.ok_or_else(|| usage(format!("the function `{name}` was not exported")))?;
        if args.len() != export.args.len() {
            return Err(usage(format!(
                "`{name}` takes {}, not {}",
                counted(export.args.len(), "argument"),
                args.len()
            )));
        }
        if !self.has_run {
            self.run()?;
        }
        for (&global, value) in export.args.iter().zip(args) {
            store(&mut self.machine, image, global, value, name)?;
        }
        self.machine.run(image, &[export.entry]).map_err(|failure| Error::of_run(failure, image))?;
        load(&mut self.machine, image, Some(export.result))
    }

    /// Releases all that the instance holds, and counts the objects that only dropping it frees:
    /// those in cycles of closures, and any that jitc leaked.
    #[doc(hidden)]
    pub fn count_leaks(self) -> usize {
        self.machine.close(&self.program.0.image)
    }
}

/// Gives a global a value on behalf of `name`.
pub(super) fn store(
    machine: &mut Machine,
    image: &Image,
    global: GlobalId,
    value: &Value,
    name: &str,
) -> Result<(), Error> {
    let (types, ty) = (&image.program.types, image.program.globals[global].ty);
    let stored = machine.with_global(image, global, |place| {
        Ok(convert::to_script(types, ty, value)?.map(|words| place.put(words)))
    });
    let stored = stored.map_err(|fault: jitc_runtime::Fault| Error::of_run(fault.into(), image))?;
    stored.ok_or_else(|| {
        usage(format!("`{name}` needs a value of type {}", crate::typed::print::ty(types, ty)))
    })
}

pub(super) fn load(machine: &mut Machine, image: &Image, global: Option<GlobalId>) -> Result<Value, Error> {
    let Some(global) = global else { return Ok(Value::Nothing) };
    let (types, ty) = (&image.program.types, image.program.globals[global].ty);
    let value = machine.with_global(image, global, |place| convert::to_host(types, ty, &place.get()));
    value.map_err(|fault| Error::of_run(fault.into(), image))
}
