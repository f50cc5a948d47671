//! The library in hosts that fork, switch stacks, keep many programs, or forbid executable memory.

#![cfg(target_os = "linux")]

use std::panic::catch_unwind;
use std::time::Duration;

use jitc::Language::{Axis, Azoth, ExprTk};
use jitc::{Compiler, Engine, ErrorKind, Type, Value};

use crate::{assert_fails, compilers, instance, with_floats};

/// Runs the calling test again in a process of its own, where no other test holds a lock or maps
/// memory, and has it do `test` there.
fn alone(test: impl FnOnce()) {
    const MARK: &str = "JITC_TEST_ALONE";
    if std::env::var_os(MARK).is_some() {
        return test();
    }
    let name = std::thread::current().name().unwrap().to_owned();
    let mut command = std::process::Command::new(std::env::current_exe().unwrap());
    let done = command
        .args(["--exact", &name])
        .env(MARK, "1")
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&done.stdout);
    assert!(report.contains(" 1 passed"), "{}: {report}", done.status);
}

/// A child that hangs is ended by its alarm.
fn in_forked_child(test: impl FnOnce() + std::panic::UnwindSafe) {
    let mut status = 0;
    // SAFETY: The child only runs the test and exits, and the parent waits for it.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(60);
            libc::_exit(catch_unwind(test).is_err().into());
        }
        assert_eq!(libc::waitpid(child, &mut status, 0), child);
    }
    assert_eq!(status, 0);
}

#[test]
fn columns_and_timeouts_work_after_a_fork() {
    let work = || {
        let compiler = with_floats(Compiler::new(ExprTk), &["x"]);
        let column = vec![1.0; 1_000_000];
        let mut output = vec![0.0; column.len()];
        let mut formula = instance(&compiler, "sin(x) * x");
        formula.evaluate_columns(&[&column], &mut output).unwrap();
        assert!(output.iter().all(|&value| value == 1f64.sin()));

        let endless = "while (x > 0) { x += 1 }";
        let hasty = compiler.clone().timeout(Duration::from_millis(20));
        let outcome = instance(&hasty, endless).evaluate(&[1.0]);
        assert_fails(outcome, ErrorKind::Timeout, "timeout");
        // This leaves the watchdog asleep at the time of the next fork.
        let patient = compiler.timeout(Duration::from_secs(3600));
        instance(&patient, endless).evaluate(&[0.0]).unwrap();
    };
    alone(|| {
        work();
        in_forked_child(|| {
            work();
            in_forked_child(work);
        });
    });
}

const DEPTH: &str =
    "fn depth(n: int) -> int { if n == 0 { return 0; } return depth(n - 1) % 1000000 + 1; }";

#[test]
#[cfg(target_env = "gnu")]
fn endless_recursion_is_an_error_on_a_fiber() {
    use std::sync::atomic::{AtomicUsize, Ordering};

    static STOPPED: AtomicUsize = AtomicUsize::new(0);
    extern "C" fn recurse() {
        for compiler in compilers(Azoth) {
            let mut deep = instance(&compiler.export("depth", &[Type::Int]), DEPTH);
            let error = deep.call("depth", &[(-1).into()]).unwrap_err();
            STOPPED.fetch_add(
                (error.kind() == ErrorKind::Recursion).into(),
                Ordering::Relaxed,
            );
        }
    }
    // Memory that is mapped before a thread starts lies above that thread's stack.
    let mut stack = vec![0u8; 256 << 10];
    let switch = move || {
        // SAFETY: The contexts and the stack outlive the fiber, which returns to the caller's context.
        unsafe {
            let mut caller: libc::ucontext_t = std::mem::zeroed();
            let mut fiber: libc::ucontext_t = std::mem::zeroed();
            libc::getcontext(&mut fiber);
            fiber.uc_stack.ss_sp = stack.as_mut_ptr().cast();
            fiber.uc_stack.ss_size = stack.len();
            fiber.uc_link = &raw mut caller;
            libc::makecontext(&mut fiber, recurse, 0);
            libc::swapcontext(&raw mut caller, &fiber);
        }
    };
    std::thread::spawn(switch).join().unwrap();
    assert_eq!(STOPPED.load(Ordering::Relaxed), 2);
}

/// A stack that is mapped afresh costs at least one of these.
fn page_faults_of_this_thread() -> i64 {
    // SAFETY: Zeros are a valid `rusage`, and the call only fills it in.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_THREAD, &mut usage);
        usage.ru_minflt
    }
}

#[test]
fn runs_and_host_calls_on_a_small_stack_map_nothing() {
    let work = || {
        let compiler = with_floats(Compiler::new(ExprTk), &["x"]);
        let compiler = compiler.function("f", &[], Type::Float, |_| Ok(1.0.into()));
        for compiler in [compiler.clone(), compiler.stack_size(64 << 20)] {
            let mut formula = instance(&compiler, "x := f() + x");
            formula.evaluate(&[1.0]).unwrap();
            let before = page_faults_of_this_thread();
            for _ in 0..2000 {
                assert_eq!(formula.evaluate(&[1.0]).unwrap(), 2.0);
            }
            assert!(page_faults_of_this_thread() - before < 500);
        }
    };
    let thread = std::thread::Builder::new().stack_size(128 << 10);
    thread.spawn(work).unwrap().join().unwrap();
}

#[test]
fn asking_for_more_stack_never_gives_less() {
    for kibibytes in [0, 100, 400, 1000, 1400, 5000] {
        let compiler = Compiler::new(Azoth).export("depth", &[Type::Int]);
        let mut deep = instance(&compiler.stack_size(kibibytes << 10), DEPTH);
        let depth = deep.call("depth", &[20_000.into()]).unwrap();
        assert_eq!(depth, Value::Int(20_000));
    }
}

#[test]
fn programs_share_mappings() {
    let mappings = || {
        std::fs::read_to_string("/proc/self/maps")
            .unwrap()
            .lines()
            .count()
    };
    alone(|| {
        let compiler = with_floats(Compiler::new(ExprTk), &["x"]);
        let terms: Vec<String> = (1..=40).map(|k| format!("sin(x + {k})")).collect();
        let compile = || compiler.compile(&terms.join(" + ")).unwrap();
        let mut programs = vec![compile()];
        let before = mappings();
        programs.resize_with(40, compile);
        assert!(mappings() < before + 10);
    });
}

#[test]
fn forbidden_executable_memory_is_an_error_of_its_own_kind() {
    alone(|| {
        let source = "var n = 1; foreach _ in 1..100 { n *= 3; } n % 10";
        let mut compiled_earlier = instance(&Compiler::new(Azoth), source);
        let refuse = libc::c_ulong::from(libc::PR_MDWE_REFUSE_EXEC_GAIN);
        // SAFETY: This only restricts our own process.
        if unsafe { libc::prctl(libc::PR_SET_MDWE, refuse, 0usize, 0usize, 0usize) } != 0 {
            return eprintln!("this kernel cannot forbid executable memory");
        }
        for language in [Axis, ExprTk] {
            let compiler = with_floats(Compiler::new(language), &["x"]);
            assert_fails(compiler.compile("x+1"), ErrorKind::Codegen, "executable");
            let mut interpreted = instance(&compiler.engine(Engine::Interpreter), "x+1");
            assert_eq!(interpreted.evaluate(&[1.0]).unwrap(), 2.0);
        }
        // The overflow calls for more code in the middle of the run.
        assert_fails(compiled_earlier.run(), ErrorKind::Codegen, "executable");
    });
}
