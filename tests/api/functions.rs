//! Calls in both directions between a host and a script.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use jitc::Language::{Axis, Azoth, ExprTk, MathJson};
use jitc::{Compiler, ErrorKind, Type, Value};

use crate::{allocator, assert_fails, compilers, instance, with_floats};

#[test]
fn a_host_calls_a_function_of_the_script() {
    for (language, source) in [
        (Axis, "set power(int n) = 2^n"),
        (
            MathJson,
            r#"["Block", ["Assign", "power", ["Function", ["Power", 2, "n"], "n"]], 0]"#,
        ),
        (
            Azoth,
            "fn power(n: int) -> int { if n == 0 { return 1; } return 2 * power(n - 1); }",
        ),
    ] {
        for compiler in compilers(language) {
            let mut instance = instance(&compiler.clone().export("power", &[Type::Int]), source);
            assert_eq!(
                instance.call("power", &[10.into()]).unwrap(),
                Value::Int(1024)
            );
            assert_eq!(
                instance.call("power", &[64.into()]).unwrap(),
                Value::BigInt((1u128 << 64).to_string())
            );
            assert_fails(
                instance.call("power", &[]),
                ErrorKind::Usage,
                "takes 1 argument",
            );
            assert_fails(
                instance.call("power", &["ten".into()]),
                ErrorKind::Usage,
                "type int",
            );
            assert_fails(
                instance.call("other", &[]),
                ErrorKind::Usage,
                "not exported",
            );
            assert_fails(
                compiler.export("absent", &[]).compile(source),
                ErrorKind::Rejected,
                "`absent`",
            );
        }
    }
}

#[test]
fn each_instance_has_its_own_variables_from_call_to_call() {
    for compiler in compilers(Axis) {
        let program = compiler
            .export("add", &[Type::Int])
            .compile("set seen = [int]: []\nset add(int n) = seen #:= n")
            .unwrap();
        let mut first = program.instance();
        let mut second = program.instance();
        drop(program);
        first.call("add", &[1.into()]).unwrap();
        assert_eq!(second.call("add", &[2.into()]).unwrap(), vec![2].into());
        assert_eq!(first.call("add", &[3.into()]).unwrap(), vec![1, 3].into());
    }
}

#[test]
fn a_script_calls_a_closure_that_may_fail_or_panic() {
    for (language, source) in [
        (Axis, "half(x) + 1"),
        (ExprTk, "half(x) + 1"),
        (MathJson, r#"["Add", ["half", "x"], 1]"#),
        (Azoth, "half(x) + 1.0"),
    ] {
        for compiler in compilers(language) {
            let calls = Arc::new(AtomicUsize::new(0));
            let counter = calls.clone();
            let compiler = with_floats(compiler, &["x"]).function(
                "half",
                &[Type::Float],
                Type::Float,
                move |args| {
                    counter.fetch_add(1, Ordering::Relaxed);
                    match args[0].to_f64().unwrap() {
                        1.0 => Err("one is odd".to_owned()),
                        3.0 => panic!("three is odd"),
                        5.0 => Ok("five".into()),
                        x => Ok((x / 2.0).into()),
                    }
                },
            );
            let mut instance = instance(&compiler, source);
            assert_fails(
                instance.evaluate(&[1.0]),
                ErrorKind::Host,
                "`half` failed: one is odd",
            );
            assert_fails(
                instance.evaluate(&[3.0]),
                ErrorKind::Host,
                "`half` panicked: three is odd",
            );
            assert_fails(instance.evaluate(&[5.0]), ErrorKind::Host, "wrong type");
            assert_eq!(instance.evaluate(&[8.0]).unwrap(), 5.0);
            assert_eq!(
                (calls.load(Ordering::Relaxed), instance.count_leaks()),
                (4, 0)
            );
        }
    }
}

#[test]
fn calling_a_function_of_numbers_allocates_nothing() {
    let compiler = with_floats(Compiler::new(ExprTk), &["x"]);
    let compiler = compiler.function("first", &[Type::Float, Type::Int], Type::Float, |args| {
        Ok(args[0].clone())
    });
    let mut instance = instance(&compiler, "first(x, 2) + 1");
    instance.evaluate(&[0.0]).unwrap();
    assert_eq!(
        allocator::measure(|| assert_eq!(instance.evaluate(&[2.0]).unwrap(), 3.0)).allocations,
        0
    );
}

#[test]
fn a_host_function_takes_and_gives_strings_and_lists() {
    for compiler in compilers(Axis) {
        let params = [Type::Text, Type::list(Type::Int)];
        let compiler = compiler.function("label", &params, Type::list(Type::Text), |args| {
            let labelled = |entry| format!("{}{entry:?}", args[0].as_str().unwrap());
            Ok(args[1]
                .as_slice()
                .unwrap()
                .iter()
                .map(labelled)
                .collect::<Vec<_>>()
                .into())
        });
        let mut instance = instance(&compiler, r#"label("n=", [1,2]) # "end""#);
        assert_eq!(
            instance.run().unwrap(),
            vec!["n=Int(1)", "n=Int(2)", "end"].into()
        );
        assert_eq!(instance.count_leaks(), 0);
    }
}

#[test]
fn a_host_function_may_run_another_script() {
    for compiler in compilers(ExprTk) {
        let inner = Mutex::new(instance(
            &compiler.clone().input("s", Type::Text),
            "s + s == 'abab'",
        ));
        let compiler = compiler.function("doubles", &[Type::Text], Type::Float, move |args| {
            let mut inner = inner.lock().unwrap();
            inner
                .set("s", args[0].clone())
                .and_then(|()| inner.run())
                .map_err(|error| error.to_string())
        });
        let result = instance(
            &compiler,
            "var a := 'a'; return [doubles(a + 'b'), doubles(a), a]",
        )
        .run()
        .unwrap();
        assert_eq!(
            result,
            Value::Tuple(vec![1.0.into(), 0.0.into(), "a".into()])
        );
    }
}

#[test]
fn a_closure_is_dropped_with_the_last_instance() {
    let token = Arc::new(());
    let held = token.clone();
    let count = move |_: &[Value]| Ok(Value::Int(Arc::strong_count(&held) as i64));
    let mut instance = instance(
        &Compiler::new(ExprTk).function("holders", &[], Type::Int, count),
        "holders()",
    );
    assert_eq!(instance.run().unwrap(), Value::Float(2.0));
    drop(instance);
    assert_eq!(Arc::strong_count(&token), 1);
}

#[test]
fn a_failed_update_leaves_what_the_host_can_still_read() {
    for update in [
        "rows := rows[:9]",
        "let r = rows[0] in r[9] := 0; rows[0] := r",
    ] {
        for compiler in compilers(Axis) {
            let compiler = compiler.print_results(true);
            let rows = Value::from(vec![vec![1_i64, 2]]);
            let mut with_input = instance(
                &compiler
                    .clone()
                    .input("rows", Type::list(Type::list(Type::Int))),
                update,
            );
            with_input.set("rows", rows.clone()).unwrap();
            assert_fails(with_input.run(), ErrorKind::Runtime, "out of range");
            assert_eq!(with_input.get("rows").unwrap(), rows);

            let source =
                format!("set rows = [[1,2]]\nset all() = rows\nset change() = void: {update}");
            let mut with_exports =
                instance(&compiler.export("all", &[]).export("change", &[]), &source);
            assert_fails(
                with_exports.call("change", &[]),
                ErrorKind::Runtime,
                "out of range",
            );
            assert_eq!(with_exports.call("all", &[]).unwrap(), rows);
        }
    }
}
