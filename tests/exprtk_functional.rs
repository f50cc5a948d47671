//! ExprTk's own functional test: one program a line, each of which must give 1.
//!
//! It is ignored unless `EXPRTK_FUNCTIONAL_TEST` names the file `exprtk_functional_test.txt`.

use jitc::{Compiler, Engine, Error, Language, Type, Value};
use libtest_mimic::{Arguments, Failed, Trial};

/// The variables that the lines share.
const VARIABLES: [&str; 4] = ["x", "y", "z", "w"];

fn main() {
    let path = std::env::var_os("EXPRTK_FUNCTIONAL_TEST");
    let trials = [("interp", Engine::Interpreter), ("jit", Engine::Jit)].map(|(name, engine)| {
        let ignored = path.is_none();
        let path = path.clone().unwrap_or_default();
        Trial::test(name, move || {
            run_lines(&std::fs::read_to_string(path)?, engine)
        })
        .with_ignored_flag(ignored)
    });
    libtest_mimic::run(&Arguments::from_args(), trials.into()).exit();
}

fn number(value: &Value) -> f64 {
    let Value::Float(number) = *value else {
        panic!("{value:?} is not a float")
    };
    number
}

/// A compiler with the variables, `isnan`, and `poly01` to `poly12`.
fn compiler(engine: Engine) -> Compiler {
    let mut compiler = Compiler::new(Language::ExprTk).engine(engine);
    for name in VARIABLES {
        compiler = compiler.input(name, Type::Float);
    }
    for degree in 1..=12 {
        let params = vec![Type::Float; degree + 2];
        compiler = compiler.function(&format!("poly{degree:02}"), &params, Type::Float, |args| {
            let x = number(&args[0]);
            Ok(args[1..]
                .iter()
                .fold(0.0, |sum, coefficient| sum * x + number(coefficient))
                .into())
        });
    }
    compiler.function("isnan", &[Type::Float], Type::Bool, |args| {
        Ok(number(&args[0]).is_nan().into())
    })
}

fn run_line(compiler: &Compiler, line: &str, values: &mut [Value; 4]) -> Result<Value, Error> {
    let mut instance = compiler.compile(line)?.instance();
    for (name, value) in VARIABLES.iter().zip(&*values) {
        instance.set(name, value.clone())?;
    }
    let result = instance.run()?;
    for (name, value) in VARIABLES.iter().zip(values) {
        *value = instance.get(name)?;
    }
    Ok(result)
}

fn run_lines(text: &str, engine: Engine) -> Result<(), Failed> {
    let compiler = compiler(engine);
    let mut values = VARIABLES.map(|_| Value::Float(0.0));
    let programs: Vec<(&str, usize)> = text
        .lines()
        .zip(1..)
        .filter(|(line, _)| !line.trim().is_empty() && !line.starts_with('#'))
        .collect();
    let failure = |&(line, number): &(&str, usize)| match run_line(&compiler, line, &mut values) {
        Ok(Value::Float(1.0)) => None,
        Ok(other) => Some(format!("line {number} gives {other:?}: {line}")),
        Err(error) => Some(format!(
            "line {number}: {}: {line}",
            error.messages()[0].text()
        )),
    };
    match &programs.iter().filter_map(failure).collect::<Vec<_>>()[..] {
        [] if programs.is_empty() => Err("the file has no programs".into()),
        [] => Ok(()),
        failures => Err(format!(
            "{} of {} fail\n{}",
            failures.len(),
            programs.len(),
            failures.join("\n")
        )
        .into()),
    }
}
