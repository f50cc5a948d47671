//! IR that each check must refuse.

use super::{Verdict, verify, verify_calls, verify_counts};
use crate::ir::parse::parse;
use crate::ir::{Function, Held, Signature, Ty};

/// `body` has its lines parted by semicolons.
#[track_caller]
fn refuses(check: impl Fn(&Function) -> Verdict, body: &str, rule: &str) {
    let func = parse(&format!("function \"f\"\n{}", body.replace(';', "\n")));
    let violation = check(&func).unwrap_err().to_string();
    assert!(violation.contains(rule), "{violation}");
}

fn counts(func: &Function) -> Verdict {
    verify_counts(func, &Held::new())
}

#[test]
fn a_definition_dominates_its_uses() {
    let body =
        "a(c: bool):; branch c, b, z; b:; x: int = add 1, 2; jump z; z:; y: int = add x, 1; return";
    refuses(verify, body, "not defined");
}

#[test]
fn a_payload_is_refined_before_it_is_read() {
    refuses(
        verify,
        "a(w: payload):; n: small = length w; return",
        "wrong types",
    );
    refuses(
        verify,
        "a(w: payload):; t: small = variant w; return",
        "wrong types",
    );
    refuses(
        verify,
        "a(u: union):; x: int = load.field.0 u; return",
        "wrong types",
    );
    refuses(
        verify,
        "a(w: payload):; call_closure w; return",
        "wrong types",
    );
    refuses(
        verify,
        "a(w: payload):; jump b(w); b(r: ref):; return",
        "wrong types",
    );
}

#[test]
fn no_guard_follows_an_effect() {
    let straight = "a(c: bool):; checkpoint.0; store.global.0 1; guard.true c; return";
    refuses(verify, straight, "follows an effect");
    let around_a_loop =
        "a(c: bool):; checkpoint.0; jump b; b:; guard.true c; store.global.0 1; jump b";
    refuses(verify, around_a_loop, "follows an effect");
}

#[test]
fn a_call_matches_its_callee() {
    let calls = |func: &Function| {
        verify_calls(func, |_| Signature {
            params: vec![Ty::Int],
            results: vec![Ty::Float],
        })
    };
    refuses(calls, "a:; x: float = call.1; return", "wrong signature");
    refuses(
        calls,
        "a:; x: float = call.1 0.5; return",
        "wrong signature",
    );
    refuses(calls, "a:; x: int = call.1 1; return", "wrong signature");
}

#[test]
fn references_balance() {
    refuses(counts, "a(r: ref):; return", "leaks");
    refuses(counts, "a(r: ref):; poll; release r; return", "leaks: poll");
    refuses(
        counts,
        "a(r: ref):; release r; release r; return",
        "not owned",
    );
    refuses(
        counts,
        "a:; r: ref = load.global.0; store.global.1 r; return",
        "not owned",
    );
    let one_arm = "a(r: ref, c: bool):; branch c, b, z; b:; release r; jump z; z:; unreachable";
    refuses(counts, one_arm, "disagree");
}
