//! A JSON reader that keeps what general ones drop: each value's position, and every digit.

pub mod hint;
pub mod lexer;
pub mod parameter;
mod parser;
mod term;

use std::borrow::Cow;

use cranelift_entity::{PrimaryMap, entity_impl};

use crate::source::Span;
pub use parser::parse;
pub use term::Term;

crate::typed::index! {
    JsonId "json";
}

/// A JSON value. Its strings are in Unicode's composed form, as the Compute Engine keeps them.
enum Json<'s> {
    Null,
    Bool(bool),
    Number(&'s str),
    String(Cow<'s, str>),
    Array(Vec<JsonId>),
    Object(Vec<(Cow<'s, str>, JsonId)>),
}

pub struct Document<'s> {
    values: PrimaryMap<JsonId, (Json<'s>, Span)>,
    pub root: JsonId,
}

impl Document<'_> {
    /// What an empty command at a prompt stands for.
    pub fn nothing() -> Self {
        let mut values = PrimaryMap::new();
        let root = values.push((Json::String("Nothing".into()), Span::NONE));
        Document { values, root }
    }
}
