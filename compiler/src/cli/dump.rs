//! `jitc dump`.

use clap::{Args, ValueEnum};
use jitc::{Engine, Stage, Target};

use super::failure::{Failure, Outcome};
use super::job::Job;
use super::options::Options;
use super::output;
use super::report::Reporter;
use super::script::Source;

const EXAMPLES: &str = "\
Examples:
  jitc dump asm script.at --target aarch64
  jitc dump ir script.az --dot | dot -Tsvg > graph.svg
  jitc dump opt --lang exprtk --var x=0 -e 'x < 1 ? x : 2x'";

#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = "jitc dump [OPTIONS] <STAGE> <FILE|-e <TEXT>>")]
pub struct Dump {
    /// What to show
    stage: StageName,
    #[command(flatten)]
    source: Source,
    /// Show only the functions of this name, even if their callers inline them
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// Draw `ir` or `opt` as a control-flow graph, for Graphviz
    #[arg(long)]
    dot: bool,
    /// The processor that `asm` is for [default: this one]
    #[arg(long)]
    target: Option<TargetName>,
    #[command(flatten)]
    options: Options,
}

#[derive(Clone, Copy, ValueEnum)]
enum StageName {
    /// The typed AST
    Ast,
    /// The interpreter's byte code
    Bytecode,
    /// The SSA IR, as it is first made
    Ir,
    /// The SSA IR after optimisation
    Opt,
    /// Cranelift's IR
    Clif,
    /// Machine code, with its source lines
    Asm,
}

#[derive(Clone, Copy, ValueEnum)]
enum TargetName {
    #[value(name = "x86_64", alias = "x86-64")]
    X86_64,
    #[value(alias = "arm64")]
    Aarch64,
}

impl Dump {
    pub fn execute(&self, reporter: Reporter) -> Outcome {
        let stage = self.stage()?;
        let job = Job::new(self.source.open()?, &self.options.checking, reporter)?;
        // The dump makes its own code, so none is needed for running.
        let program = job.compile(self.options.compiler(job.language, Engine::Interpreter))?;
        reporter.messages(program.warnings());
        output::print(match &self.function {
            Some(name) => program.dump_function(stage, name)?,
            None => program.dump(stage)?,
        })
    }

    fn stage(&self) -> Outcome<Stage> {
        let target = match self.target {
            Some(TargetName::X86_64) => Target::X86_64,
            Some(TargetName::Aarch64) => Target::Aarch64,
            None => Target::host(),
        };
        Ok(match (self.stage, self.dot) {
            (StageName::Ast, false) => Stage::Ast,
            (StageName::Bytecode, false) => Stage::ByteCode,
            (StageName::Ir, false) => Stage::Ir,
            (StageName::Ir, true) => Stage::IrGraph,
            (StageName::Opt, false) => Stage::Optimised,
            (StageName::Opt, true) => Stage::OptimisedGraph,
            (StageName::Clif, false) => Stage::Clif,
            (StageName::Asm, false) => Stage::Assembly(target),
            (_, true) => {
                return Err(Failure::rejected(
                    "`--dot` draws only `ir` and `opt`".to_owned(),
                ));
            }
        })
    }
}
