//! Each limit ends a run in an error, and the instance goes on working.

use std::sync::mpsc;
use std::time::Duration;

use jitc::Language::{self, Axis, Azoth, ExprTk, MathJson};
use jitc::{Compiler, ErrorKind, Type, Value};

use crate::{allocator, assert_fails, compilers, instance, with_floats};

/// Each gives 1 if `x` is 0, and otherwise never ends.
const ENDLESS: [(Language, &str); 5] = [
    (Axis, "while x > 0 do () od; 1"),
    (
        Axis,
        "let rec_fun f(int n) = int: if n = 0 then 1 else f(n-1) * f(n-1) fi in f(floor(100 * x))",
    ),
    (ExprTk, "var i := x; while (i > 0) { i += 1 }; 1"),
    (
        MathJson,
        r#"["Loop", ["If", ["Greater", "x", 0], 0, ["Break", 1]]]"#,
    ),
    (Azoth, "while x > 0.0 { } 1"),
];

#[test]
fn a_timeout_stops_any_loop_or_recursion() {
    for (language, source) in ENDLESS {
        for compiler in compilers(language) {
            let mut instance = instance(
                &with_floats(compiler, &["x"]).timeout(Duration::from_millis(20)),
                source,
            );
            assert_fails(instance.evaluate(&[1.0]), ErrorKind::Timeout, "timeout");
            // On a busy machine even a short run may be kept waiting for longer than the limit.
            assert_eq!(
                (0..10).find_map(|_| instance.evaluate(&[0.0]).ok()),
                Some(1.0),
                "{source}"
            );
        }
    }
}

#[test]
fn a_short_timeout_is_kept_while_a_long_one_is_pending() {
    let compiler = |timeout| with_floats(Compiler::new(ExprTk), &["x"]).timeout(timeout);
    for long in [Duration::from_secs(3600), Duration::MAX] {
        assert_eq!(
            instance(&compiler(long), ENDLESS[2].1)
                .evaluate(&[0.0])
                .unwrap(),
            1.0
        );
    }
    let mut short = instance(&compiler(Duration::from_millis(5)), ENDLESS[2].1);
    assert_fails(
        short.evaluate_columns(&[&[0.0, 1.0]], &mut [0.0; 2]),
        ErrorKind::Timeout,
        "timeout",
    );
}

#[test]
fn another_thread_cancels_a_run() {
    for (language, source) in ENDLESS {
        for compiler in compilers(language) {
            let mut instance = instance(&with_floats(compiler, &["x"]).cancellable(true), source);
            let canceller = instance.canceller();
            std::thread::spawn(move || {
                std::thread::sleep(Duration::from_millis(10));
                canceller.cancel();
            });
            assert_fails(instance.evaluate(&[1.0]), ErrorKind::Cancelled, "cancelled");
            assert_eq!(instance.evaluate(&[0.0]).unwrap(), 1.0);
        }
    }
}

#[test]
fn cancelling_stops_columns_between_two_rows() {
    for compiler in compilers(ExprTk) {
        let (sender, cancellers) = mpsc::channel::<jitc::Canceller>();
        let cancellers = std::sync::Mutex::new(cancellers);
        let compiler = compiler
            .cancellable(true)
            .function("stop", &[], Type::Float, move |_| {
                cancellers.lock().unwrap().try_recv().unwrap().cancel();
                Ok(1.0.into())
            });
        let mut instance = instance(&compiler, "stop()");
        sender.send(instance.canceller()).unwrap();
        assert_fails(
            instance.evaluate_columns(&[], &mut [0.0; 3]),
            ErrorKind::Cancelled,
            "cancelled",
        );
    }
}

#[test]
fn the_heap_and_the_captured_output_are_capped() {
    for compiler in compilers(Axis) {
        let compiler = compiler.input("n", Type::Int).max_memory(64 << 10);
        for source in [
            "#for i:n do i od",
            "#for i:n\\100 do for :100 do [i] od od * 100",
            "#(\"x\" * n)",
        ] {
            let mut instance = instance(&compiler, source);
            for _ in 0..2 {
                instance.set("n", 100_000).unwrap();
                assert_fails(instance.run(), ErrorKind::Memory, "out of memory");
                instance.set("n", 100).unwrap();
                assert_eq!(instance.run().unwrap(), Value::Int(100), "{source}");
            }
        }
        let mut instance = instance(&compiler, "while true do prints(\"x\" * n) od; 0");
        instance.set("n", 10_000).unwrap();
        instance.capture_output();
        assert_fails(
            instance.run(),
            ErrorKind::Output(std::io::ErrorKind::OutOfMemory),
            "out of memory",
        );
    }
}

fn on_a_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new()
        .stack_size(64 << 10)
        .spawn(work)
        .unwrap()
        .join()
        .unwrap();
}

#[test]
fn endless_recursion_is_an_error_on_a_small_stack() {
    on_a_small_stack(|| {
        for compiler in compilers(Azoth) {
            let source = "fn depth(n: int) -> int { if n == 0 { return 0; } return depth(n - 1) % 1000000 + 1; }";
            let compiler = compiler.export("depth", &[Type::Int]);
            let mut shallow = instance(&compiler, source);
            assert_fails(
                shallow.call("depth", &[(-1).into()]),
                ErrorKind::Recursion,
                "recursion",
            );
            assert_eq!(
                shallow.call("depth", &[100.into()]).unwrap(),
                Value::Int(100)
            );
            let mut deep = instance(&compiler.stack_size(64 << 20), source);
            assert_eq!(
                deep.call("depth", &[30_000.into()]).unwrap(),
                Value::Int(30_000)
            );
        }
    });
}

#[test]
fn a_stack_of_any_size_can_be_asked_for() {
    for bytes in [0, usize::MAX] {
        let mut instance = instance(
            &Compiler::new(ExprTk).stack_size(bytes),
            "var s := 'a'; s[]",
        );
        assert_eq!(instance.run().unwrap(), Value::Float(1.0));
    }
}

#[test]
fn deep_nesting_compiles_and_runs_on_a_small_stack() {
    on_a_small_stack(|| {
        for (language, open, close) in [
            (Axis, "(1+", ")"),
            (ExprTk, "(1+", ")"),
            (MathJson, "[\"Add\",1,", "]"),
            (Azoth, "(1.0+", ")"),
        ] {
            let inner = if language == MathJson { "\"x\"" } else { "x" };
            let source = format!("{}{inner}{}", open.repeat(1000), close.repeat(1000));
            for compiler in compilers(language) {
                assert_eq!(
                    instance(&with_floats(compiler, &["x"]), &source)
                        .evaluate(&[0.5])
                        .unwrap(),
                    1000.5
                );
            }
        }
    });
}

#[test]
fn a_script_reaches_files_only_if_the_host_allows_it() {
    let folder = tempfile::tempdir().unwrap();
    let written = folder.path().join("written");
    std::fs::write(folder.path().join("library.at"), "set answer = 42\n").unwrap();
    let including = "<library.at\nanswer";
    let writing = format!(">\"{}\" 1+2\n", written.display());

    let compiler = Compiler::new(Axis).search_path(folder.path());
    assert_fails(compiler.compile(including), ErrorKind::Rejected, "file");
    assert_fails(compiler.compile(&writing), ErrorKind::Rejected, "file");
    assert!(!written.exists());

    let compiler = compiler.allow_files(true);
    assert_eq!(
        instance(&compiler, including).run().unwrap(),
        Value::Int(42)
    );
    instance(&compiler, &writing).run().unwrap();
    assert!(written.exists());
}

#[test]
fn a_dropped_program_leaves_nothing_behind_not_even_cycles() {
    let cycle =
        "let f = ((int n) int: n) in (f := ((int n) int: if n = 0 then 0 else f(n-1) fi); f(3))";
    for (language, source) in [(Axis, cycle), (ExprTk, "var s := 'a'; s += s; sin(s[])")] {
        for compiler in compilers(language) {
            let use_once = || _ = instance(&compiler, source).run().unwrap();
            use_once();
            assert_eq!(
                allocator::measure(|| (0..5).for_each(|_| use_once())).kept,
                0,
                "{source}"
            );
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn no_page_is_both_writable_and_executable() {
    // The overflow makes the JIT compile more code in the middle of the run.
    let source = "var n = 1; foreach _ in 1..100 { n *= 3; look(); }";
    let look = |_: &[Value]| {
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        maps.lines()
            .find(|line| line.contains(" rwx"))
            .map_or(Ok(Value::Nothing), |line| Err(line.to_owned()))
    };
    for compiler in compilers(Azoth) {
        instance(&compiler.function("look", &[], Type::Nothing, look), source)
            .run()
            .unwrap();
    }
}

/// Each is small in the script's heap, where its parts are shared, and vast as a `Value`.
const SHARED: [(Language, &str); 3] = [
    (
        Axis,
        "let r = for i:3000 do i od then s = for :3000 do r od in for :3000 do s od",
    ),
    (
        Axis,
        "let t = \"x\" * 100000 then s = for :3000 do t od in for :3000 do s od",
    ),
    (
        MathJson,
        r#"["Fold", ["Function", ["List", "a", "a"], "a", "k"], 1, ["Range", 40]]"#,
    ),
];

#[test]
fn a_result_is_held_to_the_limits_of_its_run() {
    for (language, source) in SHARED {
        for compiler in compilers(language) {
            let mut capped = instance(&compiler.clone().max_memory(1 << 20), source);
            assert_fails(capped.run(), ErrorKind::Memory, "out of memory");
            let mut timed = instance(&compiler.timeout(Duration::from_millis(20)), source);
            assert_fails(timed.run(), ErrorKind::Timeout, "timeout");
        }
    }
}

#[test]
fn so_is_an_input_and_an_argument_of_the_host() {
    let table = Type::list(Type::list(Type::Int));
    let shared = "(let r = for i:3000 do i od in for :3000 do r od)";
    for compiler in compilers(Axis) {
        let compiler = compiler.max_memory(1 << 20).input("t", table.clone());
        let params = std::slice::from_ref(&table);
        let compiler = compiler.function("f", params, Type::Int, |_| Ok(1.into()));
        let mut both = instance(&compiler, &format!("t := {shared}; f(t)"));
        both.set("t", Value::List(Vec::new())).unwrap();
        assert_fails(both.run(), ErrorKind::Memory, "out of memory");
        assert_fails(both.get("t"), ErrorKind::Memory, "out of memory");
    }
}

#[test]
fn a_session_works_again_after_small_objects_have_filled_its_heap() {
    for compiler in compilers(Axis) {
        let mut session = compiler.max_memory(1 << 20).session();
        session.capture_output();
        session
            .run("set_type [C = (void stop | (int,C) link)]")
            .unwrap();
        for _ in 0..2 {
            let chain = "let c = stop() in for i:10^9 do c := link(1,c) od; c";
            assert_fails(session.run(chain), ErrorKind::Memory, "out of memory");
            session.take_output();
            session
                .run("(#for i:50000 do i od, 2^100 % 7, \"a\" ## \"b\")")
                .unwrap();
            assert_eq!(session.take_output(), "Value: (50000,2,\"ab\")\n");
        }
    }
}

#[test]
fn a_cancellation_stops_the_next_evaluation_of_a_pure_formula_and_no_later_one() {
    let compiler = with_floats(Compiler::new(ExprTk), &["x"]).cancellable(true);
    let program = compiler.compile("x + 1").unwrap();
    assert!(program.is_pure());
    let mut formula = program.instance();
    formula.canceller().cancel();
    assert_fails(formula.evaluate(&[1.0]), ErrorKind::Cancelled, "cancelled");
    assert_eq!(formula.evaluate(&[1.0]).unwrap(), 2.0);
    formula.evaluate_columns(&[&[1.0]], &mut [0.0]).unwrap();
}

#[test]
fn a_cancellation_stops_a_command_while_it_is_compiled() {
    let mut session = Compiler::new(Axis).cancellable(true).session();
    session.capture_output();
    session.canceller().cancel();
    assert_fails(session.run("set x = 1"), ErrorKind::Cancelled, "cancelled");
    assert_fails(session.run("x"), ErrorKind::Rejected, "x");
    session.run("set x = 2").unwrap();
}

#[test]
fn the_host_can_open_the_files_of_redirections() {
    let (sender, opened) = mpsc::channel();
    let mut script = instance(&Compiler::new(Axis).allow_files(true), ">>log 1+2\n");
    script.set_file_opener(move |path, append| {
        sender.send((path.to_owned(), append)).unwrap();
        Ok(std::io::sink())
    });
    script.run().unwrap();
    assert_eq!(opened.try_recv().unwrap(), ("log".into(), true));

    script.set_file_opener::<std::io::Sink>(|_, _| panic!("no"));
    assert_fails(script.run(), ErrorKind::Runtime, "cannot write to log");
}
