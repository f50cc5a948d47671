//! The `jitc` binary that is under test.

use std::process::Command;

/// `JITC_TEST_BINARY` names another build of it, and `JITC_TEST_WRAPPER` a command, with its
/// arguments, to run it under: an emulator, or Valgrind.
pub fn command() -> Command {
    let wrapper = std::env::var("JITC_TEST_WRAPPER").unwrap_or_default();
    let binary =
        std::env::var("JITC_TEST_BINARY").unwrap_or_else(|_| env!("CARGO_BIN_EXE_jitc").to_owned());
    let mut words = wrapper.split_whitespace().chain([binary.as_str()]);
    let mut command = Command::new(words.next().unwrap());
    command.args(words);
    command
}
