//! `jitc run`.

use std::io::{BufWriter, IsTerminal};
use std::process::ExitCode;

use clap::Args;
use jitc::{Error, Value};

use super::options::{EngineName, Options, Source};
use super::report;

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    options: Options,
    /// What executes the script
    #[arg(long, value_enum, default_value = "jit")]
    engine: EngineName,
    /// Say on standard error how many objects outlived the run, for jitc's own tests
    #[arg(long, hide = true)]
    count_leaks: bool,
}

impl Run {
    pub fn execute(&self) -> Result<ExitCode, Error> {
        let program = self.source.compile(&self.options, self.engine.into())?;
        report::messages(program.warnings());
        let mut instance = self.options.instance(&program)?;
        if !std::io::stdout().is_terminal() {
            instance.set_output(BufWriter::new(std::io::stdout()));
        }
        let outcome = instance.run();
        if self.count_leaks {
            eprintln!("leaked objects: {}", instance.count_leaks());
        }
        Ok(if let Value::Int(status) = outcome? { ExitCode::from(status as u8) } else { ExitCode::SUCCESS })
    }
}
