//! The library as a host meets it, on both engines.

mod allocator;
mod formulas;
mod functions;
mod guest;
mod inputs;
mod limits;
mod memory;
mod sessions;

use jitc::{Compiler, Engine, Error, ErrorKind, Instance, Language, Type};

/// A compiler for each engine.
fn compilers(language: Language) -> [Compiler; 2] {
    [Engine::Interpreter, Engine::Jit].map(|engine| Compiler::new(language).engine(engine))
}

fn with_floats(compiler: Compiler, names: &[&str]) -> Compiler {
    names
        .iter()
        .fold(compiler, |compiler, name| compiler.input(name, Type::Float))
}

#[track_caller]
fn instance(compiler: &Compiler, source: &str) -> Instance {
    compiler
        .compile(source)
        .unwrap_or_else(|error| panic!("{error}"))
        .instance()
}

/// Checks the kind of an error, and that its first message holds `text`.
#[track_caller]
fn assert_fails<T: std::fmt::Debug>(outcome: Result<T, Error>, kind: ErrorKind, text: &str) {
    let error = outcome.unwrap_err();
    assert!(
        error.kind() == kind && error.messages()[0].text().contains(text),
        "{:?}: {error}",
        error.kind()
    );
}

#[test]
fn the_types_cross_threads() {
    fn shared<T: Send + Sync + 'static>() {}
    fn moved<T: Send + 'static>() {}
    shared::<(Compiler, jitc::Program, jitc::Canceller, jitc::Value, Error)>();
    moved::<(Instance, jitc::Session)>();
}
