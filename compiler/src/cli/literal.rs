//! Values as they are written after `--var` and `--set`: JSON without objects, and with fractions.

use jitc::{Error, Value};

const MOST_LEVELS: usize = 100;

/// What is wrong, and its offset in the text.
pub struct Mistake(pub String, pub usize);

pub fn parse(text: &str) -> Result<Value, Mistake> {
    let mut parser = Parser { text, rest: text };
    let value = parser.value(0)?;
    match parser.rest.trim_start() {
        "" => Ok(value),
        _ => Err(parser.mistake("expected nothing more")),
    }
}

/// An integer, or a fraction such as `-1/3`.
pub fn exact(text: &str) -> Option<Value> {
    let integer = |text: &str| {
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
        let is_integer = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        is_integer.then(|| {
            text.parse()
                .map_or_else(|_| Value::BigInt(text.to_owned()), Value::Int)
        })
    };
    let Some((top, bottom)) = text.split_once('/') else {
        return integer(text);
    };
    let top = integer(top.trim_end())?;
    let bottom = integer(bottom.trim_start()).filter(|bottom| bottom.to_f64() > Some(0.0))?;
    Some(Value::Rational(Box::new([top, bottom])))
}

struct Parser<'t> {
    text: &'t str,
    rest: &'t str,
}

impl Parser<'_> {
    fn mistake(&self, why: impl Into<String>) -> Mistake {
        Mistake(why.into(), self.text.len() - self.rest.trim_start().len())
    }

    fn eat(&mut self, mark: char) -> bool {
        let after = self.rest.trim_start().strip_prefix(mark);
        self.rest = after.unwrap_or(self.rest);
        after.is_some()
    }

    fn value(&mut self, level: usize) -> Result<Value, Mistake> {
        self.rest = self.rest.trim_start();
        match self.rest.chars().next() {
            Some('[') if level == MOST_LEVELS => {
                Err(self.mistake(format!("lists may be nested {MOST_LEVELS} deep")))
            }
            Some('[') => self.list(level),
            Some('{') => Err(self.mistake("expected a number, a string or a list, not an object")),
            Some('"') => {
                let mut strings = serde_json::Deserializer::from_str(self.rest).into_iter();
                let text = strings.next().and_then(Result::ok).map(Value::Text);
                let text = text.ok_or_else(|| self.mistake("this is not a string of JSON"))?;
                self.rest = &self.rest[strings.byte_offset()..];
                Ok(text)
            }
            _ => self.word(),
        }
    }

    fn list(&mut self, level: usize) -> Result<Value, Mistake> {
        let mut entries = Vec::new();
        self.eat('[');
        while !self.eat(']') {
            if !entries.is_empty() && !self.eat(',') {
                return Err(self.mistake("expected `,` or `]`"));
            }
            entries.push(self.value(level + 1)?);
        }
        Ok(Value::List(entries))
    }

    fn word(&mut self) -> Result<Value, Mistake> {
        let end = self.rest.find([',', ']', '\n']).unwrap_or(self.rest.len());
        let word = self.rest[..end].trim_end();
        let value = match word {
            "true" | "True" => Some(Value::Bool(true)),
            "false" | "False" => Some(Value::Bool(false)),
            "null" => Some(Value::Float(f64::NAN)),
            _ => exact(word).or_else(|| word.parse().ok().map(Value::Float)),
        };
        let help = "write a list as [1,2] and a string in quotes";
        let value =
            value.ok_or_else(|| self.mistake(format!("`{word:.60}` is not a number; {help}")))?;
        self.rest = &self.rest[end..];
        Ok(value)
    }
}

/// Why a value has no type.
pub fn why_untyped(error: &Error) -> &str {
    error.messages()[0].text()
}
