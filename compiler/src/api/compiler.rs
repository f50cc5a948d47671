//! Setting up a compilation.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use jitc_runtime::Fault;
use jitc_runtime::host::HostFunction;
use rustc_hash::FxHashSet;

use super::parameters::Parameters;
use super::{Error, ErrorKind, Message, Program, Session, Value, host};
use crate::budget;
use crate::diagnostic::Diagnostics;
use crate::driver::{Checked, Engine, Image, Settings};
use crate::lang::interface::{Environment, FrontEnd, Mode, Signature, Type};
use crate::lang::{Language, hint};
use crate::source::{self, Origin, SourceFile, SourceMap};

/// Compiles programs of one language, for one set of inputs, host functions and limits.
///
/// ```
/// use std::time::Duration;
/// use jitc::{Compiler, ErrorKind, Language, Type};
///
/// let compiler = Compiler::new(Language::ExprTk).input("x", Type::Float).timeout(Duration::from_millis(10));
/// let mut endless = compiler.compile("while (x > 0) { x += 1 }")?.instance();
/// endless.set("x", 1.0)?;
/// assert_eq!(endless.run().unwrap_err().kind(), ErrorKind::Timeout);
/// # Ok::<(), jitc::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Compiler {
    pub(super) language: Language,
    pub(super) environment: Environment,
    settings: Settings,
    pub(super) host_functions: Vec<HostFunction>,
    exports: Vec<(String, Vec<Type>)>,
    omits_unused_inputs: bool,
    pub(super) parameters: Parameters,
}

impl Compiler {
    /// A compiler for `language`, whose scripts can reach nothing but their output.
    pub fn new(language: Language) -> Self {
        Compiler {
            language,
            environment: Environment::default(),
            settings: Settings::default(),
            host_functions: Vec::new(),
            exports: Vec::new(),
            omits_unused_inputs: false,
            parameters: Parameters::default(),
        }
    }

    /// Declares a variable that the host sets before a run, and can read after it.
    pub fn input(mut self, name: &str, ty: Type) -> Self {
        let ty = self.nearest(&ty);
        self.environment.inputs.push((name.to_owned(), ty));
        self
    }

    /// Leaves out of each program the inputs that its source does not use. This is for a host that
    /// offers many names to each of many formulas; [`Program::inputs`] tells which are left.
    ///
    /// ```
    /// use jitc::{Compiler, Language, Type};
    ///
    /// let compiler = Compiler::new(Language::ExprTk).input("x", Type::Float).input("y", Type::Float);
    /// let program = compiler.omit_unused_inputs(true).compile("2y")?;
    /// assert!(program.inputs().eq(["y"]));
    /// assert_eq!(program.instance().evaluate(&[4.0])?, 8.0);
    /// # Ok::<(), jitc::Error>(())
    /// ```
    pub fn omit_unused_inputs(mut self, omit: bool) -> Self {
        self.omits_unused_inputs = omit;
        self
    }

    /// Offers an ExprTk formula a constant, which is folded like a literal and can size a vector.
    /// A script in another language that uses it is refused, with an error of kind
    /// [`Usage`](ErrorKind::Usage).
    pub fn constant(mut self, name: &str, value: f64) -> Self {
        self.environment.constants.push((name.to_owned(), value));
        self
    }

    /// Offers the script a function. If it fails or panics, the run ends in an error.
    ///
    /// ```
    /// use jitc::{Compiler, Language, Type, Value};
    ///
    /// let rates = std::collections::HashMap::from([("EUR", 1.25)]);
    /// let compiler = Compiler::new(Language::ExprTk).function("rate", &[Type::Text], Type::Float, move |args| {
    ///     let rate = args[0].as_str().and_then(|currency| rates.get(currency));
    ///     Ok(Value::Float(*rate.ok_or("no such currency")?))
    /// });
    /// assert_eq!(compiler.compile("8 * rate('EUR')")?.instance().run()?, Value::Float(10.0));
    /// # Ok::<(), jitc::Error>(())
    /// ```
    pub fn function(
        mut self,
        name: &str,
        params: &[Type],
        result: Type,
        function: impl Fn(&[Value]) -> Result<Value, String> + Send + Sync + 'static,
    ) -> Self {
        let signature = Signature {
            name: name.to_owned(),
            params: params.iter().map(|ty| self.nearest(ty)).collect(),
            result: self.nearest(&result),
        };
        self.host_functions.push(host::adapt(&signature, function));
        self.environment.host_functions.push(signature);
        self
    }

    /// Declares that the host will call the script's function `name` with arguments of these types.
    pub fn export(mut self, name: &str, params: &[Type]) -> Self {
        let params = params.iter().map(|ty| self.nearest(ty)).collect();
        self.exports.push((name.to_owned(), params));
        self
    }

    /// Chooses the engine. The default is the JIT.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.settings.engine = engine;
        self
    }

    /// Sets the calls or iterations after which code is compiled, so that tests can reach every tier.
    #[doc(hidden)]
    pub fn threshold(mut self, threshold: u32) -> Self {
        self.settings.threshold = threshold;
        self
    }

    /// Turns jitc's own optimisation passes on or off. They are on by default.
    pub fn optimise(mut self, optimise: bool) -> Self {
        self.settings.optimise = optimise;
        self
    }

    /// Uses jitc's own exponential, logarithmic, trigonometric, hyperbolic and power functions in
    /// place of the C library's. They are within 3.5 ULP, and several times as fast on
    /// [columns](super::Instance::evaluate_columns). All engines still give the same bits.
    pub fn fast_functions(mut self, fast: bool) -> Self {
        self.settings.fast_functions = fast;
        self
    }

    /// Makes the program print the values of its top-level expressions, as `jitc run` does, in
    /// place of returning the last. A run then gives a value only if that is an exit status.
    pub fn print_results(mut self, print: bool) -> Self {
        self.environment.mode = if print { Mode::Script } else { Mode::Embedded };
        self
    }

    /// Makes a program that [prints its results](Self::print_results) leave those out after all,
    /// so that its output is only what it prints itself.
    pub fn quiet(mut self, quiet: bool) -> Self {
        self.environment.is_quiet = quiet;
        self
    }

    /// Sets how ExprTk's `print` writes a number. This is a format of C's `printf` with one
    /// conversion of a `double`, and the default is `%10.5f`. Compiling refuses any other.
    pub fn print_format(mut self, format: &str) -> Self {
        self.environment.print_format = Some(format.to_owned());
        self
    }

    /// Makes an ExprTk program that ends in a string give that as its value, in place of NaN.
    pub fn text_results(mut self, gives_text: bool) -> Self {
        self.environment.gives_text = gives_text;
        self
    }

    /// Lets the script include files and redirect its output to files.
    pub fn allow_files(mut self, allow: bool) -> Self {
        self.environment.allow_files = allow;
        self
    }

    /// Adds a folder in which included files are looked for, if files are allowed.
    pub fn search_path(mut self, folder: impl Into<PathBuf>) -> Self {
        self.environment.search_path.push(folder.into());
        self
    }

    /// Lets an axis script assign to its loop variables.
    pub fn allow_loop_assignment(mut self, allow: bool) -> Self {
        self.environment.allow_loop_assignment = allow;
        self
    }

    /// Stops each run that takes longer than `timeout`.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.settings.timeout = Some(timeout);
        self
    }

    /// Caps the heap of each instance, and apart from that its captured output.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.settings.max_memory = Some(bytes);
        self
    }

    /// Makes loops and calls watch for a [`Canceller`](super::Canceller), at a small cost in speed.
    pub fn cancellable(mut self, cancellable: bool) -> Self {
        self.settings.cancellable = cancellable;
        self
    }

    /// Gives each run a stack of its own, for recursion deeper than the calling thread allows. If
    /// the system refuses that size, the stack is smaller.
    pub fn stack_size(mut self, bytes: usize) -> Self {
        self.settings.stack_size = Some(bytes);
        self
    }

    /// Compiles `source`.
    pub fn compile(&self, source: &str) -> Result<Program, Error> {
        self.compile_with(|sources| add_text(sources, "<source>", source))
    }

    /// Compiles text in UTF-8, UTF-16 or Latin-1, which messages will call `name`.
    pub fn compile_bytes(&self, name: &str, bytes: &[u8]) -> Result<Program, Error> {
        let text = source::decode(bytes).map_err(|why| format!("cannot read {name}: {why}"));
        self.compile_with(|sources| sources.add(name, Origin::Text, text?))
    }

    /// Compiles a file in UTF-8, UTF-16 or Latin-1.
    pub fn compile_file(&self, path: impl AsRef<Path>) -> Result<Program, Error> {
        self.compile_with(|sources| sources.load(path.as_ref()))
    }

    /// The variables that `source` uses without defining them, declared inputs or not, in order of
    /// first use. A text with errors gives those in the parts that could be read.
    ///
    /// ```
    /// use jitc::{Compiler, Language};
    ///
    /// let names = Compiler::new(Language::ExprTk).free_variables("var t := 2 * pi; a * sin(t * x) + a");
    /// assert_eq!(names, ["a", "x"]);
    /// ```
    pub fn free_variables(&self, source: &str) -> Vec<String> {
        let mut image = self.image(self.environment.mode);
        let Ok(file) = add_text(&mut image.sources, "", source) else {
            return Vec::new();
        };
        let mut front_end = self.language.front_end();
        let mut ignored = Diagnostics::default();
        crate::stack::with_room(|| image.check(&mut *front_end, &file, &[], &mut ignored))
            .unit
            .free_variables
    }

    /// Starts an interactive session, whose inputs and functions last from one command to the next.
    pub fn session(&self) -> Session {
        Session::new(self)
    }

    pub(super) fn image(&self, mode: Mode) -> Image {
        Image::new(
            Environment {
                mode,
                ..self.environment.clone()
            },
            self.settings.clone(),
        )
    }

    /// The type that stands for `ty` in the language.
    fn nearest(&self, ty: &Type) -> Type {
        match self.language {
            Language::Axis | Language::MathJson => ty.clone(),
            Language::ExprTk | Language::Azoth => ty.without_rationals(),
        }
    }

    /// The error for a script that uses a constant, in a language that has none.
    fn misplaced_constant(&self, used: &[String]) -> Option<Error> {
        if self.language == Language::ExprTk {
            return None;
        }
        let constants = &self.environment.constants;
        let (name, _) = constants.iter().find(|(name, _)| used.contains(name))?;
        let text = format!("`{name}` is a constant, and only ExprTk has those; make it an input");
        Some(Error::usage(text))
    }

    fn compile_with(
        &self,
        add: impl FnOnce(&mut SourceMap) -> Result<Arc<SourceFile>, String>,
    ) -> Result<Program, Error> {
        let has_symbols =
            !self.environment.symbols.is_empty() || self.environment.resolver.is_some();
        if has_symbols && self.language != Language::ExprTk {
            return Err(Error::usage(
                "only ExprTk takes symbols; use inputs".to_owned(),
            ));
        }
        let mut image = self.image(self.environment.mode);
        let file = add(&mut image.sources).map_err(|why| Error::plain(ErrorKind::Rejected, why))?;
        let mut front_end = self.language.front_end();
        let parameters = &self.parameters;
        let file = parameters.apply(file, &*front_end, &mut image.sources)?;
        let compile = || {
            let (mut checked, messages) =
                check_unit(&mut image, &mut *front_end, &file, &self.exports);
            let used = &checked.unit.free_variables;
            let mut warnings =
                messages.map_err(|error| self.misplaced_constant(used).unwrap_or(error))?;
            warnings.extend(parameters.warnings(&file, used, &*front_end, &image.sources));
            if self.omits_unused_inputs {
                omit_unused_inputs(&mut image, &mut checked);
            }
            generate(&mut image, &checked)?;
            Ok::<_, Error>((checked, warnings))
        };
        let (checked, warnings) = budget::within(self.settings.budget(None), compile)?;
        Ok(Program::new(
            image,
            checked,
            warnings,
            self.host_functions.clone(),
        ))
    }
}

pub(super) fn add_text(
    sources: &mut SourceMap,
    name: &str,
    text: &str,
) -> Result<Arc<SourceFile>, String> {
    sources.add(name, Origin::Text, source::normalise(text))
}

/// Checks one unit of an image. Beside it come its warnings, or else the error that rejects it.
pub(super) fn check_unit(
    image: &mut Image,
    front_end: &mut dyn FrontEnd,
    file: &Arc<SourceFile>,
    exports: &[(String, Vec<Type>)],
) -> (Checked, Result<Vec<Message>, Error>) {
    let mut names = FxHashSet::default();
    for (name, _) in &image.environment.inputs {
        if !names.insert(name) {
            let text = format!("the name `{name}` is given twice");
            return (
                Checked::default(),
                Err(Error::plain(ErrorKind::Rejected, text)),
            );
        }
    }
    let mut diagnostics = Diagnostics::default();
    let checked =
        crate::stack::with_room(|| image.check(front_end, file, exports, &mut diagnostics));
    let is_rejected = diagnostics.has_errors();
    let mut diagnostics = diagnostics.into_vec();
    for diagnostic in &mut diagnostics {
        let unknown = &checked.unit.free_variables;
        hint::apply(diagnostic, file, unknown, |site| front_end.hint(site));
    }
    // Two errors may have had one cause.
    diagnostics.dedup();
    let messages = Message::all(diagnostics, &image.sources);
    if is_rejected {
        return (checked, Err(Error::rejected(messages)));
    }
    (checked, Ok(messages))
}

/// Makes a checked unit runnable.
pub(super) fn generate(image: &mut Image, checked: &Checked) -> Result<(), Error> {
    let outcome = image.compile(checked);
    outcome.map_err(|why| Error::of_run(Fault::from(why), image))
}

/// The globals of the omitted inputs stay, but no code reads them.
fn omit_unused_inputs(image: &mut Image, checked: &mut Checked) {
    let used: FxHashSet<&String> = checked.unit.free_variables.iter().collect();
    let declared = std::mem::take(&mut image.environment.inputs);
    let globals = std::mem::take(&mut checked.unit.inputs);
    for (input, global) in declared.into_iter().zip(globals) {
        if used.contains(&input.0) {
            image.environment.inputs.push(input);
            checked.unit.inputs.push(global);
        }
    }
}
