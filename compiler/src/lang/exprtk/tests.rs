//! What only a host or a prompt can reach. The language itself is tested by `tests/cases`.

use crate::{Compiler, Engine, Language, Type, Value};

fn compiler() -> Compiler {
    Compiler::new(Language::ExprTk).engine(Engine::Interpreter)
}

fn list(entries: &[f64]) -> Value {
    Value::List(entries.iter().copied().map(Value::Float).collect())
}

/// The value of `source`, with two vectors whose lengths the compiler does not know.
fn with_free_lengths(source: &str, a: &[f64], b: &[f64]) -> Value {
    let floats = || Type::List(Box::new(Type::Float));
    let mut instance = compiler()
        .input("a", floats())
        .input("b", floats())
        .compile(source)
        .unwrap()
        .instance();
    instance.set("a", list(a)).unwrap();
    instance.set("b", list(b)).unwrap();
    instance.run().unwrap()
}

#[test]
fn vectors_of_free_length_cover_the_shorter() {
    let a = [1.0, 2.0, 3.0];
    let b = [10.0, 20.0];
    let source =
        "var product := sum(a * b); a += b; return [a, a[], product, avg(a - b), copy(a, b), b]";
    let expected = [
        list(&[11.0, 22.0, 3.0]),
        3.0.into(),
        50.0.into(),
        1.5.into(),
        2.0.into(),
        list(&[11.0, 22.0]),
    ];
    assert_eq!(
        with_free_lengths(source, &a, &b),
        Value::Tuple(expected.into())
    );
}

#[test]
fn an_empty_vector_has_a_sum_and_a_count() {
    assert_eq!(
        with_free_lengths("sum(a + b) + count(a) + rol(a, 1) + mul(a)", &[], &[5.0]),
        1.0.into()
    );
}

#[test]
fn each_return_keeps_its_own_shape() {
    let source = "if (x == 1) return [x]; if (x == 2) return ['two', x]; x";
    let mut instance = compiler()
        .input("x", Type::Float)
        .compile(source)
        .unwrap()
        .instance();
    let results =
        [1.0, 2.0, 3.0].map(|x| instance.set("x", x).and_then(|()| instance.run()).unwrap());
    assert_eq!(
        results,
        [
            Value::Tuple(vec![1.0.into()]),
            Value::Tuple(vec!["two".into(), 2.0.into()]),
            3.0.into()
        ]
    );
}

#[test]
fn host_functions_get_and_give_their_own_types() {
    let ints = Type::List(Box::new(Type::Int));
    let compiler = compiler()
        .function("echo", std::slice::from_ref(&ints), ints.clone(), |args| {
            Ok(args[0].clone())
        })
        .function(
            "echo",
            &[Type::Text],
            Type::Text,
            |args| Ok(args[0].clone()),
        )
        .function("yes", &[], Type::Bool, |_| Ok(true.into()));
    let source = "var v[2] := {1.5, -2.5}; return [echo(v) * 2, ECHO('a') + 'b', yes + yes()]";
    let expected = Value::Tuple(vec![list(&[2.0, -4.0]), "ab".into(), 2.0.into()]);
    assert_eq!(
        compiler.compile(source).unwrap().instance().run().unwrap(),
        expected
    );
}

#[test]
fn a_prompt_keeps_variables_but_not_those_of_a_line_that_failed() {
    let mut session = compiler().session();
    session.set_output(std::io::sink());
    session.run("var v[2] := [1 : 1]; var k := 5").unwrap();
    session.run("var k := 'lost'; v[k[]]").unwrap_err();
    session.run("var gone := 1; missing").unwrap_err();
    session.run("assert(k + sum(v) == 8)").unwrap();
    assert!(!session.names().contains(&"gone".to_owned()));
}

#[test]
fn a_prompt_shows_vectors_and_strings_whole() {
    let mut session = compiler().session();
    session.capture_output();
    let commands = [
        "var k := 2; var v[2] := {1, k}",
        "v * k",
        "var s := 'a'",
        "s += 'b'",
        "if (k) return [k]; v",
        "'c'",
    ];
    for command in commands {
        session.run(command).unwrap();
    }
    assert_eq!(
        session.take_output(),
        "[1,2]\n[2,4]\n\"a\"\n\"ab\"\n[2]\n\"c\"\n"
    );
}
