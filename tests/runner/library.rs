//! Runs a case inside this process, as `jitc run` would in its own.
//!
//! Valgrind and emulators spend seconds on translating a process's code, and so they do that once.

use jitc::{Compiler, Engine, Language, Message, Value};

use crate::Configuration;
use crate::case::{Case, Done};
use crate::literal;

/// Less than the command has, since Valgrind marks every byte of each new stack.
const STACK_SIZE: usize = 32 << 20;

/// The inputs of a case that has no other arguments.
fn variables(case: &Case) -> Option<Vec<(&str, Value)>> {
    let mut variables = Vec::new();
    for pair in case.args.chunks(2) {
        let (name, text) = pair
            .get(1)
            .filter(|_| pair[0] == "--var")?
            .split_once('=')?;
        variables.push((name, literal::parse(text).ok()?));
    }
    Some(variables)
}

/// Whether this way of running is asked for, and the case needs no other options and no folder.
pub fn takes(case: &Case) -> bool {
    let writes_files = case.source.lines().any(|line| line.starts_with('>'));
    std::env::var_os("JITC_TEST_IN_PROCESS").is_some()
        && variables(case).is_some()
        && case.files.is_empty()
        && !writes_files
}

fn rendered(messages: &[Message]) -> String {
    messages
        .iter()
        .map(|message| message.render(false) + "\n")
        .collect()
}

pub fn run(case: &Case, lang: &str, file_name: &str, configuration: Configuration) -> Done {
    let compiler = Compiler::new(Language::from_name(lang).unwrap())
        .print_results(true)
        .allow_files(true);
    let variables = variables(case).unwrap();
    let compiler = variables.iter().fold(compiler, |compiler, (name, value)| {
        compiler
            .input(name, jitc::Type::of_input(value).unwrap())
            .expect_use(name)
    });
    let compiler = match configuration {
        Configuration::Interpreter => compiler.engine(Engine::Interpreter),
        Configuration::Auto { threshold: None } => compiler.engine(Engine::Auto),
        Configuration::Auto {
            threshold: Some(threshold),
        } => compiler.engine(Engine::Auto).threshold(threshold),
        Configuration::Jit { optimise } => compiler.optimise(optimise),
    };
    let program = match compiler
        .stack_size(STACK_SIZE)
        .compile_bytes(file_name, case.source.as_bytes())
    {
        Ok(program) => program,
        Err(error) => {
            return Done {
                status: Some(2),
                stdout: String::new(),
                stderr: rendered(error.messages()),
            };
        }
    };
    let mut stderr = rendered(program.warnings());
    let mut instance = program.instance();
    instance.capture_output();
    for (name, value) in variables {
        instance.set(name, value).unwrap();
    }
    let status = match instance.run() {
        Ok(Value::Int(status)) => i32::from(status as u8),
        Ok(_) => 0,
        Err(error) => {
            stderr += &rendered(error.messages());
            1
        }
    };
    let stdout = instance.take_output();
    stderr += &format!("leaked objects: {}", instance.count_leaks());
    Done {
        status: Some(status),
        stdout,
        stderr,
    }
}
