//! A JSON reader that keeps what general ones drop: each value's position, and every digit.

use std::borrow::Cow;

use cranelift_entity::{PrimaryMap, entity_impl};

use crate::diagnostic::{Diagnostic, Diagnostics, words};
use crate::lang::interface::MAX_NESTING;
use crate::source::{SourceFile, Span};

/// How a message ends if more text could have mended the fault.
pub const THE_END: &str = "the end of the text";

crate::typed::index! {
    JsonId "json";
}

pub enum Json<'s> {
    Null,
    Bool(bool),
    Number(&'s str),
    String(Cow<'s, str>),
    Array(Vec<JsonId>),
    Object(Vec<(Cow<'s, str>, JsonId)>),
}

pub struct Document<'s> {
    pub values: PrimaryMap<JsonId, (Json<'s>, Span)>,
    pub root: JsonId,
}

impl Document<'_> {
    /// What an empty command at a prompt stands for.
    pub fn nothing() -> Self {
        let mut values = PrimaryMap::new();
        Document {
            root: values.push((Json::String("Nothing".into()), Span::NONE)),
            values,
        }
    }
}

/// Reads the one value of a file. It goes on after a missing or needless comma, and gives nothing
/// for a text that is empty or broken in any other way.
pub fn parse<'s>(file: &'s SourceFile, diagnostics: &mut Diagnostics) -> Option<Document<'s>> {
    let at = if file.text.starts_with("#!") {
        file.line(1).end
    } else {
        0
    };
    let mut parser = Parser {
        file,
        at,
        depth: 0,
        values: PrimaryMap::new(),
        diagnostics,
    };
    let root = parser.value().and_then(|root| match parser.peek() {
        None => Ok(root),
        Some(_) => Err(parser
            .expected("one expression only")
            .with_help("put several in a `Block`")
            .into()),
    });
    match root {
        Ok(root) => {
            return Some(Document {
                values: parser.values,
                root,
            });
        }
        Err(error) => parser.diagnostics.report(*error),
    }
    None
}

/// JSON's numbers are Rust's floats, with no plus, no leading zero, and digits around any point.
fn is_number(word: &str) -> bool {
    let unsigned = word.strip_prefix('-').unwrap_or(word);
    let whole = unsigned.bytes().take_while(u8::is_ascii_digit).count();
    let has_digits = |fraction: &str| fraction.starts_with(|first: char| first.is_ascii_digit());
    (whole == 1 || whole > 1 && !unsigned.starts_with('0'))
        && unsigned[whole..].strip_prefix('.').is_none_or(has_digits)
        && word.parse::<f64>().is_ok()
}

type Parsed<T> = Result<T, Box<Diagnostic>>;

struct Parser<'s, 'd> {
    file: &'s SourceFile,
    at: usize,
    depth: usize,
    values: PrimaryMap<JsonId, (Json<'s>, Span)>,
    diagnostics: &'d mut Diagnostics,
}

impl<'s> Parser<'s, '_> {
    fn rest(&self) -> &'s str {
        &self.file.text[self.at..]
    }

    /// The next byte that is not white space.
    fn peek(&mut self) -> Option<u8> {
        self.at += self
            .rest()
            .bytes()
            .take_while(|byte| b" \t\n\r".contains(byte))
            .count();
        self.rest().bytes().next()
    }

    fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    /// The number or bare name that starts here.
    fn word(&self) -> &'s str {
        let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || b"_.+-".contains(byte);
        &self.rest()[..self.rest().bytes().take_while(is_part).count()]
    }

    fn ahead(&self, length: usize) -> Span {
        self.file.span(self.at..self.at + length)
    }

    fn expected(&self, what: &str) -> Diagnostic {
        match self.rest().chars().next() {
            None => {
                let end = self.file.text.trim_end().len();
                Diagnostic::error(
                    self.file.span(end..end),
                    format!("expected {what}, found {THE_END}"),
                )
            }
            Some(found) if found.is_ascii_graphic() => {
                let found = &self.rest()[..self.word().len().max(1)];
                Diagnostic::error(
                    self.ahead(found.len()),
                    format!("expected {what}, found `{found}`"),
                )
            }
            Some(found) => words::unexpected_character(self.ahead(found.len_utf8()), found),
        }
    }

    fn value(&mut self) -> Parsed<JsonId> {
        let first = self.peek();
        let start = self.at;
        let value = match first {
            Some(b'[') => Json::Array(self.items(b']', Self::value)?),
            Some(b'{') => Json::Object(self.items(b'}', Self::member)?),
            Some(b'"') => Json::String(self.string()?),
            _ => self.literal()?,
        };
        Ok(self.values.push((value, self.file.span(start..self.at))))
    }

    fn literal(&mut self) -> Parsed<Json<'s>> {
        let word = self.word();
        let literal = match word {
            "null" => Json::Null,
            "true" | "false" => Json::Bool(word == "true"),
            _ if is_number(word) => Json::Number(word),
            _ if word.starts_with(char::is_alphabetic) || self.rest().starts_with('\'') => {
                return Err(self
                    .expected("a value")
                    .with_help("names and strings take double quotes")
                    .into());
            }
            "" => return Err(self.expected("a value").into()),
            _ => {
                return Err(Diagnostic::error(
                    self.ahead(word.len()),
                    format!("`{word}` is not a JSON number"),
                )
                .into());
            }
        };
        self.at += word.len();
        Ok(literal)
    }

    fn member(&mut self) -> Parsed<(Cow<'s, str>, JsonId)> {
        if self.peek() != Some(b'"') {
            return Err(self.expected("a key in double quotes").into());
        }
        let key = self.string()?;
        if self.eat(b':') {
            Ok((key, self.value()?))
        } else {
            Err(self.expected("`:`").into())
        }
    }

    /// The items between the bracket that stands here and `close`.
    fn items<T>(&mut self, close: u8, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let open = self.ahead(1);
        if self.depth == MAX_NESTING {
            return Err(Diagnostic::error(
                open,
                format!("nesting is deeper than {MAX_NESTING} levels"),
            )
            .into());
        }
        self.at += 1;
        self.depth += 1;
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(crate::stack::recurse(|| item(self))?);
            let next = self.peek();
            let span = self.ahead(1);
            let expected =
                |parser: &Self| parser.expected(&format!("`,` or `{}`", char::from(close)));
            if self.eat(b',') {
                if self.peek() == Some(close) {
                    self.diagnostics.report(Diagnostic::error(
                        span,
                        "JSON allows no comma after the last item",
                    ));
                }
            } else if let Some(b'"' | b'[' | b'{' | b'-' | b'0'..=b'9') = next {
                self.diagnostics.report(expected(self));
            } else if next != Some(close) {
                return Err(expected(self).with_related(open, "opened here").into());
            }
        }
        self.depth -= 1;
        Ok(items)
    }

    fn string(&mut self) -> Parsed<Cow<'s, str>> {
        let rest = self.rest();
        let mut end = 1;
        loop {
            match rest.as_bytes().get(end) {
                Some(b'"') => break,
                Some(b'\\') => end += 2,
                Some(b'\n') | None => {
                    return Err(
                        Diagnostic::error(self.ahead(1), "this string is never closed").into(),
                    );
                }
                Some(_) => end += 1,
            }
        }
        let quoted = &rest[..=end];
        let span = self.ahead(end + 1);
        self.at += quoted.len();
        if !quoted.contains(|character| character == '\\' || character < ' ') {
            return Ok(Cow::Borrowed(&rest[1..end]));
        }
        let error =
            || Diagnostic::error(span, "this string has a bad escape or a control character");
        serde_json::from_str::<String>(quoted)
            .map(Cow::Owned)
            .map_err(|_| error().into())
    }
}
