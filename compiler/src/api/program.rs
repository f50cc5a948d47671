//! A compiled program.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use jitc_runtime::Fault;
use jitc_runtime::host::HostFunction;

use super::{Canceller, Error, Instance, Message};
use crate::diagnostic::words;
use crate::driver::dump::{Stage, dump};
use crate::driver::{Checked, Compilation, Image};
use crate::lang::interface::Type;

/// A compiled program. It never changes, so threads can share it; clones are cheap, and the code
/// is freed with the last of them and of its instances.
///
/// ```
/// use jitc::{Compiler, Language, Type};
///
/// let program = Compiler::new(Language::ExprTk).input("x", Type::Float).compile("x^2")?;
/// std::thread::scope(|scope| {
///     for x in [2.0, 3.0] {
///         let program = &program;
///         scope.spawn(move || assert_eq!(program.instance().evaluate(&[x]).unwrap(), x * x));
///     }
/// });
/// # Ok::<(), jitc::Error>(())
/// ```
#[derive(Clone)]
pub struct Program(pub(super) Arc<Compiled>);

pub(super) struct Compiled {
    pub image: Image,
    pub checked: Checked,
    pub host_functions: Vec<HostFunction>,
    /// The positions of the float inputs, which are the program's parameters as a formula.
    pub params: Vec<usize>,
    pub other_inputs: Vec<usize>,
    warnings: Vec<Message>,
}

impl Program {
    pub(super) fn new(
        image: Image,
        checked: Checked,
        warnings: Vec<Message>,
        mut host_functions: Vec<HostFunction>,
    ) -> Self {
        host_functions.extend_from_slice(&checked.unit.host_functions);
        let inputs = &image.environment.inputs;
        let (params, other_inputs) =
            (0..inputs.len()).partition(|&input| inputs[input].1 == Type::Float);
        Program(Arc::new(Compiled {
            image,
            checked,
            host_functions,
            params,
            other_inputs,
            warnings,
        }))
    }

    /// The names of its inputs, in the order of their declaration.
    pub fn inputs(&self) -> impl Iterator<Item = &str> {
        let inputs = &self.0.image.environment.inputs;
        inputs.iter().map(|(name, _)| name.as_str())
    }

    /// What the compiler found doubtful.
    pub fn warnings(&self) -> &[Message] {
        &self.0.warnings
    }

    /// The name of each stage of the compilation, with the time that it took. The stages may
    /// change from one release to the next.
    pub fn timings(&self) -> &[(&'static str, Duration)] {
        &self.0.image.timings
    }

    /// Whether the program is native code that only computes a float from its float inputs: it
    /// cannot fail, and has no effect. [`Instance::evaluate`] then allocates, locks and looks up
    /// nothing, and columns use SIMD lanes and threads. Under [`Engine::Auto`](crate::Engine::Auto),
    /// asking this compiles the program.
    pub fn is_pure(&self) -> bool {
        self.0.image.formula_now().is_some()
    }

    /// The functions and loops that have been compiled to native code so far, in that order.
    pub fn compilations(&self) -> Vec<Compilation> {
        self.0.image.compilations()
    }

    /// The program at one stage of its compilation, for people to read. The text may change from
    /// one release to the next.
    pub fn dump(&self, stage: Stage) -> Result<String, Error> {
        self.dump_of(stage, None)
    }

    /// The same for the script's functions of one name. The top level's is `top level`.
    pub fn dump_function(&self, stage: Stage, name: &str) -> Result<String, Error> {
        let functions = self.0.image.program.functions.values();
        let names = functions
            .filter(|function| function.frame.is_some())
            .map(|function| &*function.name);
        if !names.clone().any(|known| known == name) {
            let hint = words::nearest(name, names).map(|near| format!("; did you mean `{near}`?"));
            let text = format!(
                "the program calls no function `{name}`{}",
                hint.unwrap_or_default()
            );
            return Err(Error::usage(text));
        }
        self.dump_of(stage, Some(name))
    }

    fn dump_of(&self, stage: Stage, name: Option<&str>) -> Result<String, Error> {
        let text = crate::stack::with_room(|| dump(&self.0.image, &self.0.checked, stage, name));
        text.map_err(|why| Error::of_run(Fault::from(why), &self.0.image))
    }

    /// A new instance, which prints to standard output.
    pub fn instance(&self) -> Instance {
        Instance::new(self.0.clone(), None)
    }

    /// A new instance that `canceller` stops too. Those that share one must not run at the same time.
    pub fn instance_with(&self, canceller: Canceller) -> Instance {
        Instance::new(self.0.clone(), Some(canceller))
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Program")
            .field("warnings", &self.warnings())
            .finish_non_exhaustive()
    }
}
