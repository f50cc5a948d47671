//! The arguments that several subcommands share.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum};
use jitc::{Compiler, Engine, Error, Instance, Language, Program};

use super::variable::Variable;

/// Only the pages that a script touches cost memory.
const STACK_SIZE: usize = 256 << 20;

/// Where the script comes from.
#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct Source {
    /// The script, or `-` for standard input
    file: Option<PathBuf>,
    /// Take the script from this argument
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true)]
    text: Option<String>,
}

/// How a script is read, compiled and limited.
#[derive(Args)]
pub struct Options {
    /// The language [default: by the file's extension, or else axis]
    #[arg(long, value_name = "axis|exprtk|mathjson|azoth", value_parser = language)]
    lang: Option<Language>,
    /// Make a global from a number, a list like [1,2] or a "string"
    #[arg(long = "var", value_name = "NAME=VALUE")]
    variables: Vec<Variable>,
    /// Look for included files in this folder too
    #[arg(long = "path", value_name = "DIR")]
    paths: Vec<PathBuf>,
    /// 0 turns jitc's own optimisation passes off
    #[arg(long, value_name = "0|1", default_value_t = 1, value_parser = clap::value_parser!(u8).range(0..=1))]
    opt: u8,
    /// Stop a run that takes longer
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Cap the heap, as in 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_memory: Option<usize>,
    /// Let an axis script assign to its loop variables
    #[arg(long)]
    allow_loop_assignment: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum EngineName {
    /// Compile to native code
    Jit,
    /// Use the reference interpreter
    Interp,
}

impl From<EngineName> for Engine {
    fn from(name: EngineName) -> Engine {
        match name {
            EngineName::Jit => Engine::Jit,
            EngineName::Interp => Engine::Interpreter,
        }
    }
}

fn language(name: &str) -> Result<Language, &'static str> {
    Language::from_name(name).ok_or("the languages are axis, exprtk, mathjson and azoth")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|s| Duration::try_from_secs_f64(s).ok())
        .ok_or("expected seconds, as in 10 or 0.5")
}

fn size(text: &str) -> Result<usize, &'static str> {
    let text = text.to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power =
        ["", "K", "M", "G", "T"].iter().position(|&prefix| prefix == unit.trim_end_matches(['B', 'I']));
    let number = number.trim().parse::<f64>().ok().filter(|&number| number >= 0.0);
    let bytes = number.zip(power).map(|(number, power)| (number * 1024f64.powi(power as i32)) as usize);
    bytes.ok_or("expected a size, as in 4096, 500M or 2G")
}

impl Options {
    /// A compiler for the script at `path`, or for one that has none.
    pub fn compiler(&self, path: Option<&Path>) -> Compiler {
        let language = self.lang.or_else(|| Language::from_path(path?)).unwrap_or(Language::Axis);
        let mut compiler = Compiler::new(language)
            .print_results(true)
            .allow_files(true)
            .optimise(self.opt > 0)
            .stack_size(STACK_SIZE)
            .allow_loop_assignment(self.allow_loop_assignment);
        compiler = self.paths.iter().fold(compiler, Compiler::search_path);
        compiler = self.timeout.into_iter().fold(compiler, Compiler::timeout);
        compiler = self.max_memory.into_iter().fold(compiler, Compiler::max_memory);
        self.variables
            .iter()
            .fold(compiler, |compiler, variable| compiler.input(&variable.name, variable.ty.clone()))
    }

    /// An instance with the values of `--var`.
    pub fn instance(&self, program: &Program) -> Result<Instance, Error> {
        let mut instance = program.instance();
        self.variables
            .iter()
            .try_for_each(|variable| instance.set(&variable.name, variable.value.clone()))?;
        Ok(instance)
    }
}

impl Source {
    pub fn compile(&self, options: &Options, engine: Engine) -> Result<Program, Error> {
        let compiler = options.compiler(self.file.as_deref()).engine(engine);
        match &self.file {
            Some(path) if path.as_os_str() == "-" => {
                let mut bytes = Vec::new();
                _ = std::io::stdin().read_to_end(&mut bytes);
                compiler.compile_bytes("<stdin>", &bytes)
            }
            Some(path) => compiler.compile_file(path),
            None => compiler.compile_bytes("<text>", self.text.as_deref().unwrap_or_default().as_bytes()),
        }
    }
}
