//! Tokens to JSON values.

use std::borrow::Cow;

use cranelift_entity::PrimaryMap;
use jitc_runtime::notation::composed;

use super::lexer::{self, Kind};
use super::{Document, Json, JsonId};
use crate::diagnostic::{Common, Diagnostic, Diagnostics};
use crate::lang::kit::{Cursor, Parse, Parsed, Spanned, Terminal};
use crate::source::{SourceFile, Span};

/// Reads the one value of a file. It goes on after a missing or needless comma, and gives nothing
/// for a text that is empty or broken in any other way.
pub fn parse<'s>(file: &'s SourceFile, diagnostics: &mut Diagnostics) -> Option<Document<'s>> {
    let end = file.text.trim_end().len();
    let tokens = lexer::tokenise(&file.text).chain([(Kind::End, end..end)]);
    let tokens: Vec<_> = tokens
        .map(|(kind, bytes)| Spanned {
            kind,
            span: file.span(bytes),
        })
        .collect();
    let mut parser = Parser {
        cursor: Cursor::new(file, &tokens),
        file,
        values: PrimaryMap::new(),
        diagnostics,
    };
    let error = match parser.value() {
        Ok(root) if parser.sees(Kind::End) => {
            let values = parser.values;
            return Some(Document { values, root });
        }
        Ok(_) => parser
            .unexpected("one expression only")
            .with_help("put several in a `Block`"),
        Err(error) => *error,
    };
    diagnostics.report(error);
    None
}

struct Parser<'a, 's> {
    cursor: Cursor<'a, Kind>,
    /// The values borrow from this, and outlive the cursor's tokens.
    file: &'s SourceFile,
    values: PrimaryMap<JsonId, (Json<'s>, Span)>,
    diagnostics: &'a mut Diagnostics,
}

impl<'a> Parse<'a> for Parser<'a, '_> {
    type Kind = Kind;

    fn cursor(&self) -> &Cursor<'a, Kind> {
        &self.cursor
    }

    fn cursor_mut(&mut self) -> &mut Cursor<'a, Kind> {
        &mut self.cursor
    }

    fn objection(&self) -> Option<Diagnostic> {
        let error = match self.peek() {
            Kind::UnclosedString => Common::UnclosedString { closer: "\"" },
            Kind::Invalid => Common::UnexpectedCharacter(self.text(self.span()).chars().next()?),
            _ => return None,
        };
        Some(error.at(self.span()))
    }
}

impl<'s> Parser<'_, 's> {
    fn token_text(&self) -> &'s str {
        &self.file.text[self.file.range(self.span())]
    }

    fn value(&mut self) -> Parsed<JsonId> {
        let start = self.span();
        let value = self.nested(|parser| match parser.peek() {
            Kind::OpenArray => parser.items(Kind::CloseArray, Self::value).map(Json::Array),
            Kind::OpenObject => parser
                .items(Kind::CloseObject, Self::member)
                .map(Json::Object),
            Kind::String => parser.string().map(Json::String),
            _ => parser.literal(),
        })?;
        Ok(self.values.push((value, self.since(start))))
    }

    fn literal(&mut self) -> Parsed<Json<'s>> {
        let text = self.token_text();
        let literal = match self.peek() {
            Kind::Null => Json::Null,
            Kind::True => Json::Bool(true),
            Kind::False => Json::Bool(false),
            Kind::Number if is_number(text) => Json::Number(text),
            Kind::Number => {
                let error = Common::MalformedNumber(text).at(self.span());
                let note = "JSON allows no `+` or leading zero, and needs digits around a point";
                return Err(error.with_note(note).into());
            }
            kind if kind == Kind::Word || text == "'" => {
                let error = self.unexpected("a value");
                return Err(error
                    .with_help("names and strings take double quotes")
                    .into());
            }
            _ => return Err(self.unexpected("a value").into()),
        };
        self.advance();
        Ok(literal)
    }

    fn member(&mut self) -> Parsed<(Cow<'s, str>, JsonId)> {
        if !self.sees(Kind::String) {
            return Err(self.unexpected("a key in double quotes").into());
        }
        let key = self.string()?;
        self.expect(Kind::Colon)?;
        Ok((key, self.value()?))
    }

    /// The items between the bracket that stands here and `closer`.
    fn items<T>(&mut self, closer: Kind, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let opener = self.advance();
        let mut items = Vec::new();
        while !self.eat(closer) {
            items.push(item(self)?);
            if self.eat(Kind::Comma) {
                if self.sees(closer) {
                    let message = "JSON allows no comma after the last item";
                    self.diagnostics
                        .report(Diagnostic::error(self.previous().span, message));
                }
            } else if !self.sees(closer) {
                let error = self.unexpected(&format!("`,` or `{}`", closer.spelling()));
                match self.peek() {
                    Kind::String | Kind::Number | Kind::OpenArray | Kind::OpenObject => {
                        self.diagnostics.report(error)
                    }
                    _ => return Err(self.still_open(error, opener).into()),
                }
            }
        }
        Ok(items)
    }

    fn string(&mut self) -> Parsed<Cow<'s, str>> {
        let quoted = self.token_text();
        let span = self.advance();
        if !quoted.contains(|character| character == '\\' || character < ' ') {
            return Ok(composed(&quoted[1..quoted.len() - 1]));
        }
        let Ok(unescaped) = serde_json::from_str::<String>(quoted) else {
            let message = "this string has a bad escape or a control character";
            return Err(Diagnostic::error(span, message).into());
        };
        Ok(composed(&unescaped).into_owned().into())
    }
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
