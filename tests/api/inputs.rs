//! Inputs, results, output and errors.

use jitc::Language::{Axis, Azoth, ExprTk, MathJson};
use jitc::{Compiler, ErrorKind, Type, Value};

use crate::{allocator, assert_fails, compilers, instance};

#[test]
fn every_language_takes_inputs_by_name_many_times() {
    for (language, source) in [
        (Axis, "if s = \"on\" then x * v[1] else x fi"),
        (ExprTk, "s == 'on' ? x * v[1] : x"),
        (
            MathJson,
            r#"["If", ["Equal", "s", "'on'"], ["Multiply", "x", ["At", "v", 2]], "x"]"#,
        ),
        (Azoth, "if s == \"on\" => x * v.at(1) else => x"),
    ] {
        for compiler in compilers(language) {
            let compiler = compiler
                .input("x", Type::Float)
                .input("s", Type::Text)
                .input("v", Type::list(Type::Float));
            let mut instance = instance(&compiler, source);
            instance.set("x", 1.5).unwrap();
            for (text, entries, expected) in [
                ("on", &[0.0, 3.0][..], 4.5),
                ("on", &[0.0, 5.0, 9.0], 7.5),
                ("off", &[], 1.5),
            ] {
                instance.set("s", text).unwrap();
                instance.set_slice("v", entries).unwrap();
                assert_eq!(
                    instance.run().unwrap(),
                    Value::Float(expected),
                    "{language:?}"
                );
                assert_eq!(instance.slice("v").unwrap(), entries);
            }
            assert_eq!(instance.count_leaks(), 0);
        }
    }
}

#[test]
fn a_constant_sizes_a_vector_and_cannot_change() {
    let compiler = Compiler::new(ExprTk).constant("size", 3.0);
    assert_eq!(
        instance(&compiler, "var v[size] := [size]; sum(v)")
            .run()
            .unwrap(),
        Value::Float(9.0)
    );
    assert_eq!(compiler.free_variables("size + x"), ["x"]);
    assert_fails(compiler.compile("size := 1"), ErrorKind::Rejected, "assign");
}

#[test]
fn results_keep_their_types() {
    let expected = Value::Tuple(vec![
        true.into(),
        i64::MAX.into(),
        Value::BigInt("9223372036854775808".to_owned()),
        Value::Rational(Box::new([(-1).into(), 3.into()])),
        "text".into(),
        vec![vec![1], vec![]].into(),
    ]);
    for compiler in compilers(Axis) {
        let source = r#"(1<2, 2^63-1, 2^63, -2/6, "text", [[1],[]])"#;
        assert_eq!(instance(&compiler, source).run().unwrap(), expected);
    }
}

#[test]
fn changed_inputs_are_visible_even_after_an_error() {
    for compiler in compilers(ExprTk) {
        let compiler = compiler
            .input("i", Type::Float)
            .input("s", Type::Text)
            .input("v", Type::array(Type::Float, 2));
        let mut instance = instance(
            &compiler,
            "for (var k := 0; k < 2; k += 1) { s += '!'; v[i] += 10; i += 1 }",
        );
        instance.set("i", 1).unwrap();
        instance.set("s", "").unwrap();
        instance.set("v", vec![1.0, 2.0]).unwrap();
        assert_fails(
            instance.run(),
            ErrorKind::Runtime,
            "index 2 is out of range",
        );
        assert_eq!(
            ["i", "s", "v"].map(|name| instance.get(name).unwrap()),
            [2.0.into(), "!!".into(), vec![1.0, 12.0].into()]
        );
        instance.set("i", 0).unwrap();
        instance.run().unwrap();
        assert_eq!(instance.slice("v").unwrap(), [11.0, 22.0]);
    }
}

#[test]
fn a_slice_that_the_script_shares_is_copied_before_the_host_changes_it() {
    for compiler in compilers(Axis) {
        let compiler = compiler
            .input("v", Type::list(Type::Float))
            .export("kept", &[]);
        let mut instance = instance(&compiler, "set old = v\nset kept() = old");
        instance.set_slice("v", &[1.0]).unwrap();
        instance.run().unwrap();
        instance.slice("v").unwrap()[0] = 2.0;
        assert_eq!(instance.call("kept", &[]).unwrap(), vec![1.0].into());
    }
}

#[test]
fn a_slice_of_the_same_length_reuses_its_buffer() {
    let mut instance = instance(
        &Compiler::new(ExprTk).input("v", Type::list(Type::Float)),
        "sum(v)",
    );
    instance.set_slice("v", &[1.0; 1000]).unwrap();
    assert_eq!(
        allocator::measure(|| instance.set_slice("v", &[2.0; 1000]).unwrap()).allocations,
        0
    );
    assert_eq!(instance.run().unwrap(), Value::Float(2000.0));
}

#[test]
fn a_mistake_of_the_host_is_an_error() {
    let compiler = Compiler::new(ExprTk)
        .input("rate", Type::Float)
        .input("v", Type::array(Type::Float, 2));
    let mut instance = instance(&compiler, "rate * v[1]");
    assert_fails(instance.run(), ErrorKind::Usage, "`rate` has no value");
    assert_fails(
        instance.get("rate"),
        ErrorKind::Usage,
        "`rate` has no value",
    );
    assert_fails(instance.slice("v"), ErrorKind::Usage, "`v` has no value");
    assert_fails(
        instance.set("rte", 1.0),
        ErrorKind::Usage,
        "did you mean `rate`?",
    );
    assert_fails(instance.set("rate", "high"), ErrorKind::Usage, "type float");
    assert_fails(
        instance.set_slice("rate", &[1.0]),
        ErrorKind::Usage,
        "type float",
    );
    assert_fails(
        instance.set_slice("v", &[1.0]),
        ErrorKind::Usage,
        "length 2, not 1",
    );
    assert_fails(
        instance.set("v", vec![1, 2, 3]),
        ErrorKind::Usage,
        "length 2, not 3",
    );
    assert_fails(
        compiler.input("v", Type::Int).compile("1"),
        ErrorKind::Rejected,
        "twice",
    );
}

#[test]
fn errors_are_values_with_positions() {
    for compiler in compilers(ExprTk) {
        let positions = |error: jitc::Error| -> Vec<_> {
            error
                .messages()
                .iter()
                .map(|m| m.position().unwrap())
                .map(|at| (at.line, at.column, at.bytes))
                .collect()
        };
        assert_eq!(
            positions(compiler.compile("one;\n two").unwrap_err()),
            [(1, 1, 0..3), (2, 2, 6..9)]
        );
        let failure = instance(&compiler, "var v[2]; var i := 2;\n1 + v[i]")
            .run()
            .unwrap_err();
        assert_eq!(positions(failure), [(2, 5, 26..30)]);
    }
}

#[test]
fn every_language_lists_its_free_variables() {
    for (language, source) in [
        (Axis, "let t = 2 in b * t + a + b"),
        (ExprTk, "var t := 2; b * t + sin(a) + B"),
        (
            MathJson,
            r#"["Block", ["Assign", "t", 2], ["Add", ["Multiply", "b", "t"], "a", "b"]]"#,
        ),
        (Azoth, "let t = 2; b * t + a + b"),
    ] {
        let compiler = Compiler::new(language);
        assert_eq!(compiler.free_variables(source), ["b", "a"], "{language:?}");
        let declared = compiler.input("a", Type::Int).input("unused", Type::Int);
        assert_eq!(declared.free_variables(source), ["b", "a"], "{language:?}");
    }
}

#[test]
fn output_is_captured_up_to_an_error() {
    for compiler in compilers(Axis) {
        let mut instance = instance(&compiler, r#"prints("before"); prints(1 \ 0)"#);
        instance.capture_output();
        assert_fails(instance.run(), ErrorKind::Runtime, "zero");
        assert_eq!(
            [instance.take_output(), instance.take_output()],
            ["before\n", ""]
        );
    }
}

#[test]
fn a_sink_that_fails_or_panics_ends_the_run() {
    struct Broken {
        panics: bool,
    }
    impl std::io::Write for Broken {
        fn write(&mut self, _: &[u8]) -> std::io::Result<usize> {
            assert!(!self.panics);
            Err(std::io::ErrorKind::Other.into())
        }
        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    for (compiler, panics) in compilers(ExprTk)
        .iter()
        .flat_map(|compiler| [(compiler, false), (compiler, true)])
    {
        let mut instance = instance(compiler, "print(1)");
        instance.set_output(Broken { panics });
        assert_fails(
            instance.run(),
            ErrorKind::Output(std::io::ErrorKind::Other),
            "cannot write",
        );
    }
}

#[test]
fn unused_inputs_can_be_left_out() {
    for (language, source) in [
        (Axis, "y * 2"),
        (ExprTk, "Y * 2"),
        (MathJson, r#"["Multiply", "y", 2]"#),
        (Azoth, "y * 2.0"),
    ] {
        for compiler in compilers(language) {
            let compiler = compiler.input("v", Type::array(Type::Float, 3));
            let compiler = compiler.input("x", Type::Float).input("y", Type::Float);
            let compiler = compiler.input("s", Type::Text).omit_unused_inputs(true);
            let program = compiler.compile(source).unwrap();
            assert_eq!(program.inputs().collect::<Vec<_>>(), ["y"]);
            assert_eq!(program.instance().evaluate(&[4.0]).unwrap(), 8.0);
        }
    }
}

#[test]
fn a_constant_is_refused_where_the_language_has_none() {
    let compiler = Compiler::new(Axis).constant("g", 9.81);
    assert_fails(compiler.compile("2 * g"), ErrorKind::Usage, "only ExprTk");
    assert!(compiler.compile("2").is_ok());
}
