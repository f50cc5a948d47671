//! The pipeline from source to a result: [`Image`] compiles, and [`Machine`] runs.

pub mod dump;
mod formula;
mod image;
mod machine;
mod native;
mod watchdog;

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
    /// Compile to native code.
    #[default]
    Jit,
    /// Walk the checked program. This is the reference that the JIT is tested and timed against.
    Interpreter,
}

/// How a program is compiled and what its runs may use.
#[derive(Clone, Debug)]
pub struct Settings {
    pub engine: Engine,
    pub optimise: bool,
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
            optimise: true,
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
