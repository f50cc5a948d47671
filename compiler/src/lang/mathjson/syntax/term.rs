//! JSON values seen as MathJSON expressions, whichever of its forms each is written in.

use super::{Document, Json, JsonId};
use crate::diagnostic::Common;
use crate::lang::mathjson::number::Spelling;
use crate::source::Span;

pub enum Term<'d> {
    Number {
        spelling: Spelling<'d>,
        is_quoted: bool,
    },
    Symbol(&'d str),
    Text(&'d str),
    Application(JsonId, &'d [JsonId]),
    /// JSON that is no expression, and why.
    Invalid(String),
}

impl Document<'_> {
    pub fn span(&self, id: JsonId) -> Span {
        self.values[id].1
    }

    pub fn term(&self, id: JsonId) -> Term<'_> {
        match &self.values[id].0 {
            Json::Null => Term::Invalid("`null` is not an expression".to_owned()),
            Json::Bool(value) => Term::Symbol(if *value { "True" } else { "False" }),
            Json::Number(text) => number(text, false),
            Json::String(text) => string(text),
            Json::Array(items) => application(items),
            Json::Object(members) => {
                let mut meaningful = members
                    .iter()
                    .filter(|(key, _)| ["num", "sym", "str", "fn"].contains(&&**key));
                match (meaningful.next(), meaningful.next()) {
                    (Some((key, value)), None) => object(key, &self.values[*value].0),
                    _ => Term::Invalid(
                        "an object needs one of the keys `num`, `sym`, `str` and `fn`".to_owned(),
                    ),
                }
            }
        }
    }

    /// Every symbol and string, any of which may name a variable.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.values.keys().filter_map(|id| match self.term(id) {
            Term::Symbol(name) | Term::Text(name) => Some(name),
            _ => None,
        })
    }

    /// The names to which a `Function` is assigned.
    pub fn function_names(&self) -> impl Iterator<Item = &str> {
        self.values.keys().filter_map(|id| {
            let &[name, .., value] = self.operands_of(id, &["Assign", "Value", "Declare"])? else {
                return None;
            };
            self.operands_of(value, &["Function"])?;
            self.symbol(name)
        })
    }

    pub fn symbol(&self, id: JsonId) -> Option<&str> {
        if let Term::Symbol(name) = self.term(id) {
            Some(name)
        } else {
            None
        }
    }

    /// The operands of an application whose head is one of `heads`.
    pub fn operands_of(&self, id: JsonId, heads: &[&str]) -> Option<&[JsonId]> {
        let Term::Application(head, operands) = self.term(id) else {
            return None;
        };
        heads.contains(&self.symbol(head)?).then_some(operands)
    }
}

fn number(text: &str, is_quoted: bool) -> Term<'_> {
    match (text, Spelling::of(text)) {
        (_, Some(spelling)) => Term::Number {
            spelling,
            is_quoted,
        },
        ("NaN", _) => Term::Symbol("NaN"),
        ("+Infinity" | "Infinity", _) => Term::Symbol("PositiveInfinity"),
        ("-Infinity", _) => Term::Symbol("NegativeInfinity"),
        _ => Term::Invalid(Common::MalformedNumber(text).to_string()),
    }
}

fn is_identifier(text: &str) -> bool {
    text.starts_with(|first: char| first == '_' || first.is_alphabetic())
        && text
            .chars()
            .all(|character| character == '_' || character.is_alphanumeric())
}

fn string(text: &str) -> Term<'_> {
    if is_identifier(text) {
        Term::Symbol(text)
    } else if let Some(spelling) = Spelling::of(text) {
        Term::Number {
            spelling,
            is_quoted: true,
        }
    } else {
        let unquoted = text
            .strip_prefix('\'')
            .and_then(|rest| rest.strip_suffix('\''));
        Term::Text(unquoted.unwrap_or(text))
    }
}

fn application(items: &[JsonId]) -> Term<'_> {
    match items {
        [head, operands @ ..] => Term::Application(*head, operands),
        [] => Term::Invalid(
            "an application needs an operator; the empty list is `[\"List\"]`".to_owned(),
        ),
    }
}

fn object<'d>(key: &str, value: &'d Json<'_>) -> Term<'d> {
    match (key, value) {
        ("num", Json::String(text)) => number(text, true),
        ("num", Json::Number(text)) => number(text, false),
        ("sym", Json::String(name)) if is_identifier(name) => Term::Symbol(name),
        ("sym", Json::String(name)) => {
            Term::Invalid(format!("`{}` is not a symbol", name.escape_debug()))
        }
        ("str", Json::String(text)) => Term::Text(text),
        ("fn", Json::Array(items)) => application(items),
        ("fn", _) => Term::Invalid("`fn` needs an array".to_owned()),
        _ => Term::Invalid(format!("`{key}` needs a string")),
    }
}
