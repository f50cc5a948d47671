//! Formulas of floats, one row at a time and in columns.

use jitc::Language::{self, Axis, Azoth, ExprTk, MathJson};
use jitc::{Compiler, ErrorKind, Type};

use crate::{allocator, assert_fails, compilers, instance, with_floats};

const PURE: [(Language, &str); 13] = [
    (ExprTk, "x * y + x / (y - 3) - 2.5"),
    (ExprTk, "x < y ? sqrt(x) : abs(y) - floor(x)"),
    (
        ExprTk,
        "min(x, y) + max(y, x) * sgn(x) + clamp(-1, x, 1) + round(y)",
    ),
    (ExprTk, "sin(x) * exp(y) + x^y + x % y"),
    (
        ExprTk,
        "switch { case x > 1 and y: x^3; case not(y) or x == y: -x; default: y; }",
    ),
    (
        ExprTk,
        "var t := 0; for (var i := 0; i < 9 and i < x; i += 1) { t += i * y }; t",
    ),
    (ExprTk, "7"),
    (ExprTk, "y"),
    (
        ExprTk,
        "tanh(log(x + cos(y)) * x) + (x < y ? 2^x : atan2(y, 3)) + sin(2)",
    ),
    (
        ExprTk,
        "exp(-ceil(x) / trunc(y)) + exp(-ceil(x) / trunc(y)) * erf(x)",
    ),
    (Axis, "if x < y then x * y else x - y fi"),
    (
        MathJson,
        r#"["Add", ["Multiply", "x", "y"], ["Negate", "x"]]"#,
    ),
    (Azoth, "if x < y => x * y else => x - y"),
];

/// Every pair of some awkward values, as two columns whose length is odd.
fn awkward_columns() -> [Vec<f64>; 2] {
    let values = [
        0.0,
        -0.0,
        1.0,
        -1.5,
        2.5,
        3.0,
        0.1,
        1e300,
        -1e-310,
        7.0,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
    ];
    [
        values.iter().flat_map(|&x| values.map(|_| x)).collect(),
        values.repeat(values.len()),
    ]
}

/// IEEE 754 leaves the sign and payload of a NaN open, so all count as one.
fn bits(values: &[f64]) -> Vec<u64> {
    values
        .iter()
        .map(|value| if value.is_nan() { f64::NAN } else { *value }.to_bits())
        .collect()
}

#[test]
fn columns_rows_and_runs_agree_bit_for_bit() {
    let [xs, ys] = awkward_columns();
    let impure = [
        (ExprTk, "var v[2] := {x, y}; x += 1; v[x > y] * x"),
        (
            MathJson,
            r#"["Block", ["Assign", "x", ["If", ["Less", "x", "y"], 1, "x"]], "x"]"#,
        ),
    ];
    let formulas = PURE.into_iter().chain(impure);
    for ((language, source), fast) in
        formulas.flat_map(|formula| [(formula, false), (formula, true)])
    {
        let mut instances = compilers(language)
            .map(|compiler| compiler.fast_functions(fast))
            .map(|compiler| instance(&with_floats(compiler, &["x", "y"]), source));
        let run = |(&x, &y): (&f64, &f64)| {
            let reference = &mut instances[0];
            reference
                .set("x", x)
                .and(reference.set("y", y))
                .and(reference.run())
                .unwrap()
                .to_f64()
                .unwrap()
        };
        let expected = bits(&xs.iter().zip(&ys).map(run).collect::<Vec<_>>());
        for instance in &mut instances {
            let rows: Vec<f64> = xs
                .iter()
                .zip(&ys)
                .map(|(&x, &y)| instance.evaluate(&[x, y]).unwrap())
                .collect();
            assert_eq!(bits(&rows), expected, "{source}");
            // The longer ranges run at 256 bits, where the processor has them.
            for range in (0..10)
                .chain(64..90)
                .map(|length| 31..31 + length)
                .chain(std::iter::once(0..xs.len()))
            {
                let mut padded = vec![-1.0; range.len() + 4];
                let output = &mut padded[range.len() / 8 % 4..][..range.len()];
                instance
                    .evaluate_columns(&[&xs[range.clone()], &ys[range.clone()]], output)
                    .unwrap();
                assert_eq!(bits(output), expected[range], "{source}");
            }
        }
    }
}

#[test]
fn fast_functions_are_used_only_on_request_and_then_for_constants_too() {
    let sine = |fast, source: &str, x| {
        let compiler = with_floats(Compiler::new(ExprTk), &["x"]).fast_functions(fast);
        instance(&compiler, source).evaluate(&[x]).unwrap()
    };
    let mut arguments = (1..100).map(f64::from);
    let x = arguments
        .find(|&x| sine(true, "sin(x)", x) != x.sin())
        .unwrap();
    assert_eq!(sine(false, "sin(x)", x), x.sin());
    assert_eq!(
        sine(true, &format!("sin({x})"), 0.0),
        sine(true, "sin(x)", x)
    );
}

#[test]
fn long_columns_are_complete_and_in_order() {
    let mut instance = instance(
        &with_floats(Compiler::new(ExprTk), &["x", "scale", "y"]),
        "x * scale - y",
    );
    let xs: Vec<f64> = (0..1_000_003).map(f64::from).collect();
    let mut output = vec![f64::NAN; xs.len()];
    instance
        .evaluate_columns(&[&xs, &[3.0], &xs], &mut output)
        .unwrap();
    assert!(output.iter().zip(&xs).all(|(value, x)| *value == 2.0 * x));
}

#[test]
fn a_pure_formula_allocates_nothing() {
    for (language, source) in PURE {
        let program = with_floats(Compiler::new(language), &["x", "y"])
            .compile(source)
            .unwrap();
        assert!(program.is_pure(), "{source}");
        let mut instance = program.instance();
        let usage = allocator::measure(|| {
            (0..100).for_each(|x| _ = instance.evaluate(&[x.into(), 2.0]).unwrap())
        });
        assert_eq!(usage.allocations, 0, "{source}");
    }
}

#[test]
fn a_formula_with_an_effect_is_not_pure() {
    for source in ["x += 1", "print(x)", "var v[2]; v[x]", "assert(x > 0)"] {
        assert!(
            !with_floats(Compiler::new(ExprTk), &["x"])
                .compile(source)
                .unwrap()
                .is_pure(),
            "{source}"
        );
    }
}

#[test]
fn other_inputs_are_set_by_name_and_the_first_failing_row_ends_the_run() {
    for compiler in compilers(ExprTk) {
        let compiler = compiler
            .input("table", Type::list(Type::Float))
            .input("i", Type::Float);
        let mut instance = instance(&compiler, "print('.'); table[i]");
        instance.capture_output();
        assert_fails(
            instance.evaluate(&[0.0]),
            ErrorKind::Usage,
            "`table` has no value",
        );
        instance.set_slice("table", &[10.0, 20.0]).unwrap();
        instance.set("i", 0.5).unwrap();
        let mut output = [0.0; 4];
        assert_fails(
            instance.evaluate_columns(&[&[1.0, 0.0, 2.0, 1.0]], &mut output),
            ErrorKind::Runtime,
            "index 2",
        );
        assert_eq!(
            (output, &*instance.take_output()),
            ([20.0, 10.0, 0.0, 0.0], "...")
        );
        assert_fails(instance.run(), ErrorKind::Usage, "`i` has no value");
    }
}

#[test]
fn arguments_of_the_wrong_shape_are_an_error() {
    for compiler in compilers(ExprTk) {
        let compiler = with_floats(compiler, &["x", "y"]);
        let mut sum = instance(&compiler, "x + y");
        assert_fails(sum.evaluate(&[1.0]), ErrorKind::Usage, "2 float inputs");
        assert_fails(
            sum.evaluate_columns(&[&[1.0; 3]], &mut [0.0; 3]),
            ErrorKind::Usage,
            "2 float inputs",
        );
        assert_fails(
            sum.evaluate_columns(&[&[1.0; 3], &[1.0; 2]], &mut [0.0; 3]),
            ErrorKind::Usage,
            "`y` has length 2",
        );
        assert_fails(
            instance(&compiler, "return [x]").evaluate(&[1.0, 2.0]),
            ErrorKind::Runtime,
            "not a number",
        );
    }
}
