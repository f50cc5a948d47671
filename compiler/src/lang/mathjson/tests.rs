//! MathJSON as a host and a prompt see it.

use crate::{Compiler, Engine, Language, Type, Value};

fn compilers() -> [Compiler; 2] {
    [Engine::Interpreter, Engine::Jit]
        .map(|engine| Compiler::new(Language::MathJson).engine(engine))
}

#[test]
fn inputs_change_kind_and_results_stay_exact() {
    for compiler in compilers() {
        let compiler = compiler
            .input("n", Type::Int)
            .input("xs", Type::List(Box::new(Type::Float)));
        let source =
            r#"["Block", ["Assign", "n", ["Divide", "n", 4]], ["List", "n", ["Sum", "xs"]]]"#;
        let mut instance = compiler.compile(source).unwrap().instance();
        instance.set("n", 6).unwrap();
        instance.set_slice("xs", &[0.5, 2.0]).unwrap();
        let fraction = Value::Rational(Box::new([3.into(), 2.into()]));
        assert_eq!(
            instance.run().unwrap(),
            Value::List(vec![fraction.clone(), 2.5.into()])
        );
        assert_eq!(instance.get("n").unwrap(), fraction);
    }
}

#[test]
fn a_formula_gives_a_float_whichever_branch_it_takes() {
    for compiler in compilers() {
        let source = r#"["If", ["Less", "x", 0], 0, ["Sqrt", "x"]]"#;
        let mut instance = compiler
            .input("x", Type::Float)
            .compile(source)
            .unwrap()
            .instance();
        let mut output = [9.0; 2];
        instance
            .evaluate_columns(&[&[-1.0, 4.0]], &mut output)
            .unwrap();
        assert_eq!(output, [0.0, 2.0]);
    }
}

#[test]
fn the_host_and_the_program_call_each_other() {
    for compiler in compilers() {
        let half = |args: &[Value]| Ok(Value::Float(args[0].to_f64().unwrap() / 2.0));
        let compiler = compiler
            .function("half", &[Type::Float], Type::Float, half)
            .export("f", &[Type::Int]);
        let source =
            r#"["Block", ["Assign", "f", ["Function", ["Map", "half", ["Range", "n"]], "n"]]]"#;
        let halves = compiler
            .compile(source)
            .unwrap()
            .instance()
            .call("f", &[2.into()])
            .unwrap();
        assert_eq!(halves, Value::List(vec![0.5.into(), 1.0.into()]));
    }
}

#[test]
fn an_export_that_was_never_assigned_is_an_error() {
    for compiler in compilers() {
        let source = r#"["Block", ["Return"], ["Assign", "xs", ["List", 1]], ["Assign", "f", ["Function", ["Length", "xs"]]]]"#;
        let error = compiler
            .export("f", &[])
            .compile(source)
            .unwrap()
            .instance()
            .call("f", &[])
            .unwrap_err();
        assert!(
            error.to_string().contains("`f` has no value yet"),
            "{error}"
        );
    }
}

#[test]
fn free_variables_come_in_order_of_first_use() {
    let source = r#"["Add", "b", ["Sum", ["Multiply", "a", "k"], ["Limits", "k", 1, "b"]]]"#;
    assert_eq!(
        Compiler::new(Language::MathJson).free_variables(source),
        ["b", "a"]
    );
}

#[test]
fn a_prompt_keeps_variables_and_functions_through_errors() {
    for compiler in compilers() {
        let mut session = compiler.input("x", Type::Int).session();
        session.set("x", 5).unwrap();
        session.capture_output();
        let commands = [
            (r#"["Assign", "xs", ["List", "x"]]"#, true),
            (
                r#"["Assign", "f", ["Function", ["Assign", "xs", ["Append", "xs", "y"]], "y"]]"#,
                true,
            ),
            (r#"["Assign", "xs", ["ReplaceAt", "xs", 2, 0]]"#, false),
            (r#"["Assign", "z", ["Divide", 1, 0]]"#, false),
            (r#""z""#, false),
            (r#"["Assign", "x", ["Length", ["f", "'a'"]]]"#, true),
            (r#""xs""#, true),
        ];
        for (command, succeeds) in commands {
            assert_eq!(session.run(command).is_ok(), succeeds, "{command}");
        }
        assert_eq!(
            session.take_output(),
            "[\"List\",5]\n[\"Function\"]\n2\n[\"List\",5,\"'a'\"]\n"
        );
        assert_eq!(session.get("x").unwrap(), Value::Int(2));
    }
}

#[test]
fn the_hosts_names_and_strings_are_composed_too() {
    let decomposed = "cafe\u{301}";
    for compiler in compilers() {
        let compiler = compiler
            .input(decomposed, Type::Text)
            .input("xs", Type::list(Type::Text))
            .function(
                "the\u{301}",
                &[],
                Type::Text,
                move |_| Ok(decomposed.into()),
            )
            .export("e\u{301}gal", &[Type::Text]);
        let source = r#"["Block", ["Assign", "égal", ["Function", ["Equal", "s", "'café'"], "s"]],
            ["Equal", "'café'", "café", ["First", "xs"], ["thé"]]]"#;
        let mut instance = compiler.compile(source).unwrap().instance();
        instance.set(decomposed, decomposed).unwrap();
        instance
            .set("xs", Value::List(vec![decomposed.into()]))
            .unwrap();
        assert_eq!(instance.run().unwrap(), true.into());
        let called = instance.call("e\u{301}gal", &[decomposed.into()]);
        assert_eq!(called.unwrap(), true.into());

        let mut session = compiler.session();
        session.capture_output();
        session.set(decomposed, decomposed).unwrap();
        session
            .set("xs", Value::List(vec![decomposed.into()]))
            .unwrap();
        session
            .run(r#"["Equal", "'café'", "café", ["First", "xs"]]"#)
            .unwrap();
        assert_eq!(session.take_output(), "\"True\"\n");
    }
}

#[test]
fn a_formula_of_reals_stays_pure() {
    let formulas = [
        (r#"["Sqrt", ["Subtract", "x", 9]]"#, f64::NAN),
        (r#"["Power", ["Negate", "x"], 0.5]"#, f64::NAN),
        (r#"["Power", "x", ["Rational", 2, 3]]"#, 4.0),
        (
            r#"["Multiply", "x", ["Tan", ["Divide", "Pi", 4]], ["Power", 2, 3]]"#,
            64.0,
        ),
        (
            r#"["Multiply", "x", ["Sqrt", ["Add", 1, 3]], ["Power", 8, ["Rational", 1, 3]]]"#,
            32.0,
        ),
        (r#"["Cos", ["Degrees", ["Multiply", 11.25, "x"]]]"#, 0.0),
        (r#"["Cos", ["Multiply", 2, "Pi", "x"]]"#, 1.0),
        (
            r#"["If", ["LessEqual", "x", ["Rational", 1, 10]], 0.0, ["Gamma", "x"]]"#,
            5040.0,
        ),
        (
            r#"["D", ["Multiply", "x", ["Log", "x", 2], 0.0], "x"]"#,
            0.0,
        ),
    ];
    for (source, expected) in formulas {
        let compiler = Compiler::new(Language::MathJson).engine(Engine::Jit);
        let program = compiler.input("x", Type::Float).compile(source).unwrap();
        assert!(program.is_pure(), "{source}");
        let found = program.instance().evaluate(&[8.0]).unwrap();
        assert_eq!(found.to_string(), expected.to_string(), "{source}");
    }
}

#[test]
fn a_host_gets_complex_numbers_from_a_program_that_has_them() {
    for compiler in compilers() {
        let source = r#"["Add", ["Sqrt", "x"], ["Complex", 1, 0]]"#;
        let program = compiler.input("x", Type::Float).compile(source).unwrap();
        let mut instance = program.instance();
        assert_eq!(instance.evaluate(&[4.0]).unwrap(), 3.0);
        assert!(instance.evaluate(&[-4.0]).unwrap().is_nan());
        instance.set("x", -4.0).unwrap();
        assert_eq!(instance.run().unwrap(), Value::Complex(1.0, 2.0));
    }
}

#[test]
fn a_time_limit_stops_an_integral() {
    let source = r#"["Integrate", ["Integrate", ["Integrate", ["Floor", ["Multiply", 9, "x", "y", "z"]],
        ["Limits", "x", 0, 2]], ["Limits", "y", 0, 2]], ["Limits", "z", 0, 2]]"#;
    for compiler in compilers() {
        let compiler = compiler.timeout(std::time::Duration::from_millis(900));
        let error = compiler
            .compile(source)
            .and_then(|program| program.instance().run());
        assert_eq!(error.unwrap_err().kind(), crate::ErrorKind::Timeout);
    }
}

#[test]
fn a_prompt_spreads_over_what_earlier_commands_made() {
    for compiler in compilers() {
        let mut session = compiler.session();
        session.capture_output();
        for command in [
            r#"["Assign", "v", ["List", -4, 9]]"#,
            r#"["Assign", "f", ["Function", ["Which", ["Less", "t", 0], 0, "True", "t"], "t"]]"#,
            r#"["Add", ["Sqrt", "v"], ["InvisibleOperator", "f", ["Delimiter", "v"]]]"#,
        ] {
            session.run(command).unwrap();
        }
        let output = session.take_output();
        assert_eq!(
            output.lines().last(),
            Some(r#"["List",["Complex",0,2],12]"#)
        );
    }
}
