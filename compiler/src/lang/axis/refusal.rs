//! The messages, shared by the parser and the checker, for what jitc does not support.

use super::types::Opaque;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// A program has named a missing type.
pub fn missing_type(span: Span, missing: Opaque) -> Diagnostic {
    let message = format!("the Lie type `{}` is not available", missing.name());
    explain(Diagnostic::error(span, message), missing)
}

/// A program has used the definition `name`, which is set aside for lack of a type.
pub fn needs_type(span: Span, name: &str, missing: Opaque) -> Diagnostic {
    let message = format!("`{name}` needs the Lie type `{}`", missing.name());
    explain(Diagnostic::error(span, message), missing)
}

fn explain(error: Diagnostic, missing: Opaque) -> Diagnostic {
    let error = error
        .with_note("of the Lie types, jitc has those of root data, Weyl groups and real forms");
    if missing.key().is_some() {
        return error.with_help("`Pol<K>` holds `Split` coefficients at keys of a type `K`");
    }
    error
}

/// A program has used a built-in function that jitc lacks, directly or through the definition `user`.
pub fn missing_function(span: Span, user: Option<&str>, function: &str) -> Diagnostic {
    let message = match user {
        Some(user) => {
            format!("`{user}` needs the built-in function `{function}`, which is not available")
        }
        None => format!("the built-in function `{function}` is not available"),
    };
    Diagnostic::error(span, message)
}

/// As [`missing_function`], for one that scripts are not allowed.
pub fn refused_function(span: Span, user: Option<&str>, function: &str) -> Diagnostic {
    match user {
        Some(user) => Diagnostic::error(
            span,
            format!("`{user}` needs `{function}`, which is refused"),
        ),
        None => Diagnostic::error(
            span,
            format!("the built-in function `{function}` is refused"),
        )
        .with_note("a script can reach only its output and the files that it includes"),
    }
}

/// The type with the text `key` has no order.
pub fn bad_key(span: Span, key: &str) -> Diagnostic {
    Diagnostic::error(span, format!("`{key}` cannot be the key of a `Pol`"))
        .with_note("a key is an int, rat, string or vec, or a row or tuple of keys")
}
