//! The pipeline from source to a result: [`Image`] compiles, and [`Machine`] runs.

mod columns;
mod direct;
pub mod dump;
mod formula;
mod image;
mod machine;
mod pipeline;
#[cfg(target_os = "linux")]
pub mod sampler;
mod tiers;
mod watchdog;

use dump::Stage;
pub use formula::Formula;
pub use image::{Checked, Export, Image};
pub use machine::{Failure, Machine};

use std::sync::Arc;
use std::time::Duration;

use jitc_runtime::context::Interrupt;

use crate::budget::Budget;

/// What executes a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Compile all that the program can reach to native code, before it runs.
    #[default]
    Jit,
    /// Run byte code. This is the reference that the JIT is tested and timed against.
    Interpreter,
    /// Start in byte code, and compile each function or loop that proves hot.
    Auto,
}

/// A function or a loop that has been compiled to native code.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compilation {
    /// The name of the function, or of the one around the loop.
    pub function: String,
    /// Whether it is one loop of that function.
    pub is_loop: bool,
    /// The file and the line, if it has a source.
    pub place: Option<(String, usize)>,
    /// When compiling it began, counted from the start of checking.
    pub after: Duration,
    /// How long compiling it took.
    pub took: Duration,
}

/// Compiling a small unit takes about as long as this many of its calls or iterations in byte code.
const THRESHOLD: u32 = 5000;
/// Most of that time is the same for any unit, so a long one repays it sooner.
const THRESHOLD_IF_LONG: u32 = 800;

/// How a program is compiled and what its runs may use.
#[derive(Clone, Debug)]
pub struct Settings {
    pub engine: Engine,
    /// The calls after which a function is hot.
    pub threshold: u32,
    pub optimise: bool,
    pub fast_functions: bool,
    pub cancellable: bool,
    pub timeout: Option<Duration>,
    pub max_memory: Option<usize>,
    /// The size of a stack to run on, in place of the calling thread's.
    pub stack_size: Option<usize>,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            engine: Engine::Jit,
            threshold: THRESHOLD,
            optimise: true,
            fast_functions: false,
            cancellable: false,
            timeout: None,
            max_memory: None,
            stack_size: None,
        }
    }
}

impl Settings {
    /// What a compilation that starts now may take. `interrupt` can cancel it.
    pub fn budget(&self, interrupt: Option<Arc<Interrupt>>) -> Budget {
        Budget::new(self.timeout, self.max_memory, interrupt)
    }

    /// Whether compiled code must watch the interrupt flag.
    fn polls(&self) -> bool {
        self.cancellable || self.timeout.is_some() || self.max_memory.is_some()
    }
}
