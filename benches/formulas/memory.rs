//! The memory of a host that compiles many formulas. It reads Linux's `/proc`.

use jitc::{Compiler, Instance, Language, Type};

const DROPPED: usize = 100_000;
const ALIVE: usize = 10_000;

fn main() {
    let compiler = Compiler::new(Language::ExprTk).input("x", Type::Float);
    let used_once = |number: usize| {
        let mut instance = compiler
            .compile(&format!("sin(x) * x + {number} / (x + 1)"))
            .unwrap()
            .instance();
        assert_eq!(instance.evaluate(&[0.0]).unwrap(), number as f64);
        instance
    };
    for number in 1..=DROPPED {
        used_once(number);
        if number == 1000 || number % (DROPPED / 4) == 0 {
            report(&format!("{number} compiled and dropped"));
        }
    }
    let mut alive: Vec<Instance> = (0..ALIVE).map(used_once).collect();
    for (number, instance) in alive.iter_mut().enumerate() {
        assert_eq!(instance.evaluate(&[0.0]).unwrap(), number as f64);
    }
    report(&format!("{ALIVE} alive"));
}

fn report(when: &str) {
    let read = |name| std::fs::read_to_string(format!("/proc/self/{name}")).unwrap();
    let status = read("status");
    let resident = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))
        .unwrap()
        .trim();
    println!(
        "{when:<30}{resident:>12} resident, {:>6} mappings",
        read("maps").lines().count()
    );
}
