//! Azoth as a host and a prompt see it.

use crate::{Compiler, Engine, Language, Type, Value};

fn compilers() -> [Compiler; 2] {
    [Engine::Interpreter, Engine::Jit].map(|engine| Compiler::new(Language::Azoth).engine(engine))
}

#[test]
fn an_export_checks_its_arguments_and_gives_optionals() {
    for compiler in compilers() {
        let source = "fn find(xs: List[int], limit: byte) -> int? => foreach x in xs { if x > limit => break x; };";
        let compiler = compiler.export("find", &[Type::List(Box::new(Type::Int)), Type::Int]);
        let mut instance = compiler.compile(source).unwrap().instance();
        let mut find = |limit: i64| {
            instance.call(
                "find",
                &[Value::List(vec![3.into(), 8.into()]), limit.into()],
            )
        };
        assert_eq!(find(5).unwrap(), Value::Int(8));
        assert_eq!(find(9).unwrap(), Value::Nothing);
        assert!(find(256).is_err());
    }
}

#[test]
fn a_script_reads_inputs_and_calls_the_host() {
    for compiler in compilers() {
        let shout = |args: &[Value]| Ok(args[0].as_str().unwrap().to_uppercase().as_str().into());
        let compiler =
            compiler
                .input("n", Type::Int)
                .function("shout", &[Type::Text], Type::Text, shout);
        let mut instance = compiler
            .compile(r#"console.write(shout("n={n + 1}"));"#)
            .unwrap()
            .instance();
        instance.capture_output();
        instance.set("n", 41).unwrap();
        instance.run().unwrap();
        assert_eq!(instance.take_output(), "N=42");
    }
}

#[test]
fn a_prompt_keeps_variables_and_functions_through_errors() {
    for compiler in compilers() {
        let mut session = compiler.session();
        session.capture_output();
        let commands = [
            ("var n = 20;", true),
            ("fn twice(x: int) -> int => 2 * x;", true),
            ("let lost = n / 0;", false),
            ("lost", false),
            ("n += 1;", true),
            ("twice(n)", true),
        ];
        for (command, succeeds) in commands {
            assert_eq!(session.run(command).is_ok(), succeeds, "{command}");
        }
        assert_eq!(session.take_output(), "42\n");
    }
}

#[test]
fn a_prompt_keeps_types_and_the_objects_of_replaced_ones() {
    for compiler in compilers() {
        let mut session = compiler.session();
        session.capture_output();
        let commands = [
            ("class Tally { public var n: int; }", true),
            ("let old = Tally();", true),
            ("old.n += 3;", true),
            ("class Tally { public var n: Missing; }", false),
            ("Tally().n", true),
            ("class Tally { public var m: bool; }", true),
            ("Tally().m", true),
            ("old.n", true),
        ];
        for (command, succeeds) in commands {
            assert_eq!(session.run(command).is_ok(), succeeds, "{command}");
        }
        assert_eq!(session.take_output(), "0\nfalse\n3\n");
    }
}
