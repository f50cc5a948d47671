//! Commands that build on each other.

use jitc::Language::{Axis, Azoth, ExprTk, MathJson};
use jitc::{Compiler, ErrorKind, Type, Value};

use crate::{assert_fails, compilers};

#[test]
fn inputs_and_host_functions_last_from_command_to_command() {
    for (language, [definition, usage]) in [
        (Axis, ["set y = twice(x)", "x + y"]),
        (ExprTk, ["var y := twice(x)", "x + y"]),
        (
            MathJson,
            [r#"["Assign", "y", ["twice", "x"]]"#, r#"["Add", "x", "y"]"#],
        ),
        (Azoth, ["let y = twice(x);", "x + y"]),
    ] {
        for compiler in compilers(language) {
            let twice = |args: &[Value]| Ok(Value::Int(2 * args[0].to_f64().unwrap() as i64));
            let mut session = compiler
                .input("x", Type::Int)
                .function("twice", &[Type::Int], Type::Int, twice)
                .session();
            session.capture_output();
            assert_fails(
                session.run(definition),
                ErrorKind::Usage,
                "`x` has no value",
            );
            session.set("x", 20).unwrap();
            assert_fails(session.run(")"), ErrorKind::Rejected, "");
            session.run(definition).unwrap();
            session.set("x", 2).unwrap();
            session.run(usage).unwrap();
            assert!(session.take_output().ends_with("42\n"), "{language:?}");
            assert!(session.names().contains(&"y".to_owned()), "{language:?}");
        }
    }
}

#[test]
fn a_definition_that_fails_leaves_the_earlier_one() {
    for compiler in compilers(Axis) {
        let mut session = compiler.max_memory(1 << 20).session();
        session.capture_output();
        session.run("set row = [1,2]").unwrap();
        session.run("set grow() = row #:= #row").unwrap();
        assert_fails(
            session.run("set row = [row[5]]"),
            ErrorKind::Runtime,
            "out of range",
        );
        assert_fails(
            session.run("set row = for i:10^6 do i od"),
            ErrorKind::Memory,
            "memory",
        );
        assert_fails(
            session.run("grow(); row[9] := 0"),
            ErrorKind::Runtime,
            "out of range",
        );
        session.take_output();
        session.run("row").unwrap();
        assert_eq!(session.take_output(), "Value: [1,2,2]\n");
    }
}

#[test]
fn a_cancellation_ends_with_the_command_that_it_met() {
    let mut session = Compiler::new(ExprTk).cancellable(true).session();
    session.capture_output();
    for (command, kind) in [("1", ErrorKind::Cancelled), ("1 +", ErrorKind::Rejected)] {
        session.canceller().cancel();
        assert_fails(session.run(command), kind, "");
        session.run("2").unwrap();
    }
}

#[test]
fn an_input_that_the_language_refuses_fails_every_call() {
    let mut session = Compiler::new(ExprTk).input("sin", Type::Float).session();
    assert_fails(session.set("sin", 1.0), ErrorKind::Rejected, "built-in");
    assert_fails(session.run("1"), ErrorKind::Rejected, "built-in");
}

#[test]
fn replaced_and_forgotten_values_are_freed() {
    for compiler in compilers(Axis) {
        let mut session = compiler.max_memory(3 << 20).session();
        session.capture_output();
        // Each row takes 0.8 MB.
        for round in 0..6 {
            session.run("set row = for i:10^5 do i od").unwrap();
            session.run("set size() = #row").unwrap();
            session.run(&format!("set copy{round} = row~[:]")).unwrap();
            session.run(&format!("forget copy{round}")).unwrap();
        }
        session.run("set row = [1]").unwrap();
        session.run("(size(), #row)").unwrap();
        assert!(session.take_output().ends_with("Value: (100000,1)\n"));
    }
}
