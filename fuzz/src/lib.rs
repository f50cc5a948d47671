//! What each fuzz target does with its bytes.

use jitc::{Compiler, Engine, Language};

/// Decodes, parses and checks a file, and renders its messages. Nothing runs.
///
/// Debug assertions are on, so the typed AST of an accepted program is verified too.
pub fn check(language: Language, bytes: &[u8]) {
    let compiler = Compiler::new(language)
        .engine(Engine::Interpreter)
        .print_results(true);
    let messages = match compiler.compile_bytes("input", bytes) {
        Ok(program) => program.warnings().to_vec(),
        Err(error) => error.messages().to_vec(),
    };
    for message in messages {
        assert!(!message.render(false).is_empty());
    }
}
