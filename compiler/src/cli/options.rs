//! The arguments that several subcommands share.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use jitc::{Compiler, Engine, Language};

use super::inputs::Data;

/// Only the pages that a script touches cost memory.
const STACK_SIZE: usize = 256 << 20;

/// What decides whether a script is accepted.
#[derive(Args)]
pub struct Checking {
    /// The language [default: by the file's extension, or else axis]
    #[arg(long, ignore_case = true, value_parser = language())]
    pub lang: Option<Language>,
    /// Look for included files in this folder too
    #[arg(long = "path", value_name = "DIR")]
    paths: Vec<PathBuf>,
    /// Let an axis script assign to its loop variables
    #[arg(long)]
    allow_loop_assignment: bool,
    #[command(flatten)]
    pub data: Data,
}

/// How a script is checked, compiled and limited.
#[derive(Args)]
pub struct Options {
    /// Leave out the values of top-level expressions, and keep what the script prints
    #[arg(long, short)]
    quiet: bool,
    /// How ExprTk's `print` writes a number, as in C [default: %10.5f]
    #[arg(long, value_name = "FORMAT")]
    print_format: Option<String>,
    /// Use jitc's own SIMD `exp`, `log`, `sin` and so on, which are within 3.5 ULP
    #[arg(long)]
    fast_functions: bool,
    /// 0 turns jitc's own optimisation passes off
    #[arg(long, value_name = "0|1", default_value_t = 1, value_parser = clap::value_parser!(u8).range(0..=1))]
    opt: u8,
    /// Stop a run that takes longer
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    pub timeout: Option<Duration>,
    /// Cap the heap, as in 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_memory: Option<usize>,
    /// The calls or iterations after which code is compiled, for jitc's own tests
    #[arg(long, hide = true)]
    threshold: Option<u32>,
    #[command(flatten)]
    pub checking: Checking,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum EngineName {
    /// Interpret, and compile what proves hot
    Auto,
    /// Compile everything before it runs
    Jit,
    /// Use the reference interpreter
    Interp,
}

impl EngineName {
    /// Its name in a table or in JSON.
    pub fn key(self) -> &'static str {
        match self {
            EngineName::Auto => "auto",
            EngineName::Jit => "jit",
            EngineName::Interp => "interpreter",
        }
    }

    /// Its name in a sentence.
    pub fn phrase(self) -> &'static str {
        match self {
            EngineName::Auto => "the tiered engine",
            EngineName::Jit => "the JIT",
            EngineName::Interp => "the interpreter",
        }
    }
}

impl From<EngineName> for Engine {
    fn from(name: EngineName) -> Engine {
        match name {
            EngineName::Auto => Engine::Auto,
            EngineName::Jit => Engine::Jit,
            EngineName::Interp => Engine::Interpreter,
        }
    }
}

fn language() -> impl TypedValueParser<Value = Language> {
    PossibleValuesParser::new(["axis", "exprtk", "mathjson", "azoth"])
        .try_map(|name| Language::from_name(&name).ok_or("there is no such language"))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .strip_suffix('s')
        .unwrap_or(text)
        .parse()
        .ok()
        .filter(|&seconds| seconds > 0.0);
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a positive number of seconds, as in 10 or 0.5")
}

fn size(text: &str) -> Result<usize, &'static str> {
    let text = text.to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|&prefix| prefix == unit.trim_end_matches(['B', 'I']));
    let number = number
        .trim()
        .parse::<f64>()
        .ok()
        .filter(|&number| number > 0.0);
    let bytes = number
        .zip(power)
        .map(|(number, power)| (number * 1024f64.powi(power as i32)) as usize);
    bytes.ok_or("expected a size, as in 4096, 500M or 2G")
}

impl Checking {
    /// The language of the script at `path`, or of one that has none.
    pub fn language(&self, path: Option<&Path>) -> Language {
        self.lang
            .or_else(|| Language::from_path(path?))
            .unwrap_or(Language::Axis)
    }

    pub fn compiler(&self, language: Language) -> Compiler {
        let mut compiler = Compiler::new(language)
            .print_results(true)
            .allow_files(true)
            .allow_loop_assignment(self.allow_loop_assignment);
        for path in &self.paths {
            compiler = compiler.search_path(path);
        }
        compiler
    }
}

impl Options {
    pub fn compiler(&self, language: Language, engine: Engine) -> Compiler {
        let mut compiler = self
            .checking
            .compiler(language)
            .quiet(self.quiet)
            .engine(engine)
            .optimise(self.opt > 0)
            .stack_size(STACK_SIZE);
        if let Some(threshold) = self.threshold {
            compiler = compiler.threshold(threshold);
        }
        compiler = compiler.fast_functions(self.fast_functions);
        if let Some(format) = &self.print_format {
            compiler = compiler.print_format(format);
        }
        if let Some(timeout) = self.timeout {
            compiler = compiler.timeout(timeout);
        }
        if let Some(bytes) = self.max_memory {
            compiler = compiler.max_memory(bytes);
        }
        compiler
    }
}
