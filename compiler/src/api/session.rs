//! Commands that build on each other, as at a prompt.

use std::io::{self, Write};
use std::path::Path;

use rustc_hash::FxHashMap;

use super::compiler::{add_text, check_unit, generate};
use super::state::{State, find_input};
use super::{Canceller, Compiler, Error, ErrorKind, Message, Value};
use crate::driver::{Checked, Export, Image};
use crate::lang::interface::{FrontEnd, LineScanner, Mode, Type};

/// An interactive session. Each command is compiled once, prints its reply, and leaves its
/// definitions for the next; one that fails keeps every earlier definition.
///
/// ```
/// use jitc::{Compiler, Language};
///
/// let mut session = Compiler::new(Language::ExprTk).session();
/// session.capture_output();
/// session.run("var side := 3")?;
/// assert!(session.run("side +* 2").is_err());
/// session.run("side^2")?;
/// assert_eq!(session.take_output(), "3\n9\n");
/// # Ok::<(), jitc::Error>(())
/// ```
pub struct Session {
    state: State,
    front_end: Box<dyn FrontEnd>,
    pub(super) image: Image,
    /// Why the inputs or host functions were refused, if they were.
    refusal: Option<Error>,
    warnings: Vec<Message>,
    has_quit: bool,
    /// The calls that have been compiled since the last command, which may have redefined anything.
    calls: FxHashMap<(String, Vec<Type>), Export>,
}

impl Session {
    pub(super) fn new(compiler: &Compiler) -> Self {
        let image = compiler.image(Mode::Interactive);
        let mut session = Session {
            state: State::new(&image, compiler.host_functions.clone(), None),
            front_end: compiler.language.front_end(),
            image,
            refusal: None,
            warnings: Vec::new(),
            has_quit: false,
            calls: FxHashMap::default(),
        };
        let environment = &session.image.environment;
        if !environment.symbols.is_empty() || environment.resolver.is_some() {
            let text = "a session takes inputs, and no symbols".to_owned();
            session.refusal = Some(Error::usage(text));
            return session;
        }
        // The first unit declares the host's names, so it must be one that cannot fail otherwise.
        match session.compile("", &[]) {
            Ok(checked) => {
                session.state.add_inputs(&checked.unit.inputs);
                session.refusal = session.execute(&checked).err();
            }
            Err(error) => session.refusal = Some(error),
        }
        session
    }

    /// Sets an input. Each needs a value before the first command.
    pub fn set(&mut self, name: &str, value: impl Into<Value>) -> Result<(), Error> {
        self.check_accepted()?;
        self.state
            .set(&self.image, find_input(&self.image, name)?, &value.into())
    }

    /// The value of an input, as the last command left it.
    pub fn get(&mut self, name: &str) -> Result<Value, Error> {
        self.check_accepted()?;
        self.state.get(&self.image, find_input(&self.image, name)?)
    }

    /// Compiles and runs one command.
    pub fn run(&mut self, command: &str) -> Result<(), Error> {
        self.check_accepted()?;
        self.state.require_all(&self.image)?;
        self.calls.clear();
        let checked = self.compile(command, &[])?;
        self.execute(&checked)
    }

    /// Calls a function that a command has defined, with arguments of [their own types](Type::of).
    ///
    /// ```
    /// use jitc::{Compiler, Language, Value};
    ///
    /// let mut session = Compiler::new(Language::Axis).session();
    /// session.capture_output();
    /// session.run("set total ([int] row) = sum(row)")?;
    /// assert_eq!(session.call("total", &[vec![1, 2, 3].into()])?, Value::Int(6));
    /// # Ok::<(), jitc::Error>(())
    /// ```
    pub fn call(&mut self, name: &str, args: &[Value]) -> Result<Value, Error> {
        self.check_accepted()?;
        self.state.require_all(&self.image)?;
        let params = args.iter().map(|arg| Type::of(arg).map(Type::filled));
        let signature = (name.to_owned(), params.collect::<Result<_, _>>()?);
        if !self.calls.contains_key(&signature) {
            let mut checked = self.compile("", std::slice::from_ref(&signature))?;
            self.execute(&checked)?;
            self.calls
                .insert(signature.clone(), checked.exports.remove(0));
        }
        self.state.call(&self.image, &self.calls[&signature], args)
    }

    fn check_accepted(&self) -> Result<(), Error> {
        self.refusal.clone().map_or(Ok(()), Err)
    }

    fn compile(
        &mut self,
        command: &str,
        exports: &[(String, Vec<Type>)],
    ) -> Result<Checked, Error> {
        self.warnings.clear();
        let file = add_text(&mut self.image.sources, "<input>", command);
        let file = file.map_err(|why| Error::plain(ErrorKind::Rejected, why))?;
        let interrupt = self.state.machine.interrupt().clone();
        let budget = self.image.settings.budget(Some(interrupt));
        let compile = || {
            let (checked, messages) =
                check_unit(&mut self.image, &mut *self.front_end, &file, exports);
            let warnings = messages?;
            generate(&mut self.image, &checked)?;
            Ok::<_, Error>((checked, warnings))
        };
        let compiled = crate::budget::within(budget, compile);
        let (checked, warnings) = compiled.inspect_err(|_| {
            self.front_end.undo(0);
            // A cancellation was meant for this command even if it never runs.
            self.state.machine.interrupt().clear();
        })?;
        self.warnings = warnings;
        Ok(checked)
    }

    fn execute(&mut self, checked: &Checked) -> Result<(), Error> {
        self.state
            .machine
            .run(&self.image, &checked.entries, |_| Ok(()))
            .map_err(|failure| {
                self.front_end.undo(failure.finished);
                Error::of_run(failure, &self.image)
            })?;
        self.has_quit |= checked.unit.quit;
        Ok(())
    }

    /// What the compiler found doubtful in the last command, if it accepted that.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    /// Whether, by the language's rules, `text` needs another line before it is a command.
    pub fn is_incomplete(&self, text: &str) -> bool {
        crate::stack::with_room(|| self.front_end.line_scanner().needs_more(text))
    }

    /// Starts a command that arrives line by line. Unlike [`is_incomplete`](Self::is_incomplete),
    /// this does not read the earlier lines again for each new one.
    pub fn start_command(&self) -> PendingCommand {
        PendingCommand {
            text: String::new(),
            scanner: self.front_end.line_scanner(),
        }
    }

    /// The keywords and the names in scope, sorted, for completion.
    pub fn names(&self) -> Vec<String> {
        let mut names = self.front_end.names();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// Whether a command asked to end the session.
    pub fn has_quit(&self) -> bool {
        self.has_quit
    }

    /// Sends replies and printed text to `sink`, which is flushed after each command.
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

    /// Keeps replies and printed text, for [`take_output`](Self::take_output).
    pub fn capture_output(&mut self) {
        self.state.capture_output(&self.image);
    }

    /// The output that has been [captured](Self::capture_output) since the last call of this.
    pub fn take_output(&mut self) -> String {
        self.state.take_output()
    }

    /// A handle that stops the running command.
    pub fn canceller(&self) -> Canceller {
        self.state.canceller()
    }
}

/// The lines of a command so far. Once it is whole, run its text and start another.
///
/// ```
/// use jitc::{Compiler, Language};
///
/// let mut session = Compiler::new(Language::ExprTk).session();
/// let mut command = session.start_command();
/// assert!(!command.push_line("max(1,"));
/// assert!(command.push_line("2)"));
/// session.run(command.text())?;
/// # Ok::<(), jitc::Error>(())
/// ```
pub struct PendingCommand {
    text: String,
    scanner: Box<dyn LineScanner>,
}

impl PendingCommand {
    /// Adds a line, without its line end, and tells whether the command is now whole.
    pub fn push_line(&mut self, line: &str) -> bool {
        if !self.text.is_empty() {
            self.text.push('\n');
        }
        self.text.push_str(line);
        !crate::stack::with_room(|| self.scanner.needs_more(line))
    }

    /// The lines so far.
    pub fn text(&self) -> &str {
        &self.text
    }
}
