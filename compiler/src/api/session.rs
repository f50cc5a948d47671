//! Commands that build on each other, as at a prompt.

use std::io::Write;

use jitc_runtime::output::Output;

use super::compiler::compile_unit;
use super::{Canceller, Compiler, Error, ErrorKind, Message};
use crate::driver::{Image, Machine};
use crate::lang::interface::{Environment, FrontEnd, Mode};
use crate::source::{self, Origin};

/// An interactive session. Each command is compiled once, prints its reply, and leaves its
/// definitions for the next; one that fails keeps every earlier definition.
pub struct Session {
    front_end: Box<dyn FrontEnd>,
    image: Image,
    machine: Machine,
    warnings: Vec<Message>,
    has_quit: bool,
}

impl Session {
    pub(super) fn new(compiler: &Compiler) -> Self {
        let environment =
            Environment { mode: Mode::Interactive, inputs: Vec::new(), ..compiler.environment.clone() };
        let image = Image::new(environment, compiler.settings.clone());
        let machine = Machine::new(&image, compiler.host_functions.clone());
        Session {
            front_end: compiler.language.front_end(),
            image,
            machine,
            warnings: Vec::new(),
            has_quit: false,
        }
    }

    /// Compiles and runs one command.
    pub fn run(&mut self, command: &str) -> Result<(), Error> {
        self.warnings.clear();
        let file = self.image.sources.add("<input>", Origin::Text, source::normalise(command));
        let file = file.map_err(|why| Error::plain(ErrorKind::Rejected, why))?;
        let compiled = compile_unit(&mut self.image, &mut *self.front_end, &file, &[]);
        let (checked, warnings) = compiled.inspect_err(|_| self.front_end.undo(0))?;
        self.warnings = warnings;
        self.machine.run(&self.image, &checked.entries).map_err(|failure| {
            self.front_end.undo(failure.finished);
            Error::of_run(failure, &self.image)
        })?;
        self.has_quit |= checked.unit.quit;
        Ok(())
    }

    /// What the compiler found doubtful in the last command.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    /// Whether, by the language's rules, `text` needs another line before it is a command.
    pub fn is_incomplete(&self, text: &str) -> bool {
        self.front_end.is_incomplete(text)
    }

    /// The keywords and the names in scope, for completion.
    pub fn names(&self) -> Vec<String> {
        self.front_end.names()
    }

    /// Whether a command asked to end the session.
    pub fn has_quit(&self) -> bool {
        self.has_quit
    }

    /// Sends replies and printed text to `sink`, which is flushed after each command.
    pub fn set_output(&mut self, sink: impl Write + Send + 'static) {
        self.machine.set_output(Output::new(Box::new(sink)));
    }

    /// A handle that stops the running command.
    pub fn canceller(&self) -> Canceller {
        Canceller(self.machine.interrupt())
    }
}
