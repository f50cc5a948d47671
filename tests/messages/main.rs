//! A snapshot of the warnings and errors of each language.
//!
//! `LANGUAGE.txt` holds small programs. Each starts with a line `===`, which may go on with a name
//! and `--var x=1`. `INSTA_UPDATE=always cargo test --test messages` rewrites `LANGUAGE.snap`.

#[path = "../../compiler/src/cli/literal.rs"]
#[allow(dead_code, reason = "only the command says why a value is refused")]
mod literal;

use jitc::{Compiler, Engine, Language, Message, Value};

/// What checking and running a program reports.
fn messages(file_name: &str, source: &str, variables: Vec<(&str, Value)>) -> Vec<Message> {
    let language = Language::from_path(file_name).unwrap();
    let mut compiler = Compiler::new(language)
        .engine(Engine::Interpreter)
        .print_results(true);
    for (name, value) in &variables {
        compiler = compiler.input(name, jitc::Type::of_input(value).unwrap());
    }
    let program = match compiler.compile_bytes(file_name, source.as_bytes()) {
        Ok(program) => program,
        Err(error) => return error.messages().to_vec(),
    };
    let mut messages = program.warnings().to_vec();
    let mut instance = program.instance();
    instance.capture_output();
    for (name, value) in variables {
        instance.set(name, value).unwrap();
    }
    if let Err(error) = instance.run() {
        messages.extend_from_slice(error.messages());
    }
    messages
}

fn check(snapshot: &str, file_name: &str, programs: &str) {
    let mut report = String::new();
    for program in format!("\n{programs}").split("\n===").skip(1) {
        let (header, source) = program.split_once('\n').unwrap_or((program, ""));
        let variables = header.split(" --var ").skip(1);
        let variables = variables.map(|text| text.split_once('=').unwrap());
        let variables = variables.map(|(name, text)| (name, literal::parse(text).ok().unwrap()));
        let messages = messages(file_name, source, variables.collect());
        assert!(!messages.is_empty(), "{source} has no message");
        report += &format!("==={header}\n");
        for message in messages {
            report += &format!("{}\n", message.render(false));
        }
        report.push('\n');
    }
    insta::with_settings!({
        snapshot_path => ".",
        prepend_module_to_snapshot => false,
        omit_expression => true,
    }, { insta::assert_snapshot!(snapshot, report) });
}

#[test]
fn axis() {
    check("axis", "main.at", include_str!("axis.txt"));
}

#[test]
fn exprtk() {
    check("exprtk", "main.exprtk", include_str!("exprtk.txt"));
}

#[test]
fn mathjson() {
    check("mathjson", "main.json", include_str!("mathjson.txt"));
}

#[test]
fn azoth() {
    check("azoth", "main.az", include_str!("azoth.txt"));
}
