//! Splits Azoth text into tokens. The code inside a string's holes is lexed in line with the rest.

use dashu_int::IBig;

use super::token::{self, Kind, TextId, Tokens, unsupported};
use crate::diagnostic::{Common, Diagnostic, Diagnostics};
use crate::lang::azoth::types::Ty;
use crate::lang::kit::{Spanned, Terminal};
use crate::source::{SourceFile, Span};

pub fn tokenise(file: &SourceFile, diagnostics: &mut Diagnostics) -> Tokens {
    let mut lexer = Lexer {
        file,
        diagnostics,
        at: 0,
        lexed: Tokens::default(),
        holes: Vec::new(),
    };
    while !lexer.diagnostics.is_full()
        && let Some(first) = lexer.rest().chars().next()
    {
        lexer.token(first);
    }
    lexer.abandon_strings();
    let tokens = &mut lexer.lexed.tokens;
    let span = tokens
        .last()
        .map_or(file.span(0..0), |last| last.span.just_after());
    tokens.push(Spanned {
        kind: Kind::End,
        span,
    });
    lexer.lexed
}

/// Where a string starts, in the text and among the tokens.
#[derive(Clone, Copy)]
struct Quote {
    byte: usize,
    token: usize,
}

/// An interpolation that is still open.
struct Hole {
    quote: Quote,
    closer: Kind,
    open_brackets: isize,
}

struct Lexer<'a> {
    file: &'a SourceFile,
    diagnostics: &'a mut Diagnostics,
    at: usize,
    lexed: Tokens,
    holes: Vec<Hole>,
}

fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.file.text[self.at..]
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !test(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// Moves past the next `end`, and gives the text before it.
    fn take_through(&mut self, end: &str) -> Option<&'a str> {
        let inside = self.rest().split_once(end).map(|parts| parts.0);
        self.at += inside.map_or(self.rest().len(), |inside| inside.len() + end.len());
        inside
    }

    fn since(&self, start: usize) -> Span {
        self.file.span(start..self.at)
    }

    fn push(&mut self, start: usize, kind: Kind) {
        let span = self.since(start);
        self.lexed.tokens.push(Spanned { kind, span });
    }

    /// Adds a name or a piece of a string.
    fn push_text(&mut self, start: usize, kind: fn(TextId) -> Kind, text: &str) {
        let id = self.lexed.texts.push(text.into());
        self.push(start, kind(id));
    }

    fn invalid(&mut self, diagnostic: Diagnostic) {
        let span = diagnostic.span;
        self.lexed.tokens.push(Spanned {
            kind: Kind::Invalid,
            span,
        });
        self.diagnostics.report(diagnostic);
    }

    fn token(&mut self, first: char) {
        let start = self.at;
        match first {
            '\n' => {
                self.abandon_strings();
                self.at += 1;
            }
            _ if first.is_ascii_whitespace() => self.at += 1,
            '/' if self.eat("//") => _ = self.take_while(|c| c != '\n'),
            '/' if self.eat("/*") => {
                if self.take_through("*/").is_none() {
                    let opener = self.file.span(start..start + 2);
                    self.invalid(Common::UnclosedComment { closer: "*/" }.at(opener));
                }
            }
            '"' if self.eat("\"\"\"") => {
                self.take_through("\"\"\"");
                self.invalid(unsupported(
                    self.file.span(start..start + 3),
                    "a `\"\"\"` string",
                ));
            }
            '"' => {
                let quote = Quote {
                    byte: start,
                    token: self.lexed.tokens.len(),
                };
                self.at += 1;
                self.push(start, Kind::StringStart);
                self.string(quote);
            }
            '#' if self.eat("#\"") => self.raw_string(start),
            '\'' => {
                self.at += 1;
                self.take_while(|c| c != '\'' && c != '\n');
                self.eat("'");
                let refusal = unsupported(self.since(start), "a user literal in `'` quotes");
                self.invalid(refusal.with_help("a string is written in `\"` quotes"));
            }
            '\\' => self.escaped_name(),
            '0'..='9' => self.number(),
            _ if first.is_alphabetic() || first == '_' => self.word(),
            _ => self.punctuation(first),
        }
    }

    fn word(&mut self) {
        let start = self.at;
        match self.take_while(continues_name) {
            "as" if self.eat("!") => self.push(start, Kind::AsAborting),
            "as" if self.eat("?") => self.push(start, Kind::AsOptional),
            "uint8" => {
                let error = Diagnostic::error(self.since(start), "`uint8` is a reserved word");
                self.diagnostics
                    .report(error.with_help("the type is called `byte`"));
                self.push_text(start, Kind::Name, "byte");
            }
            word if let Some(keyword) = Kind::keyword(word) => self.push(start, keyword),
            word => self.push_text(start, Kind::Name, word),
        }
    }

    fn escaped_name(&mut self) {
        let start = self.at;
        self.at += 1;
        if self.eat("\"") {
            let name = self.text(false);
            if !self.eat("\"") {
                return self.invalid(Common::UnclosedString { closer: "\"" }.at(self.since(start)));
            }
            return self.push_text(start, Kind::Name, &name);
        }
        let name = self.take_while(continues_name);
        let Some(first) = name.chars().next() else {
            return self.invalid(Common::UnexpectedCharacter('\\').at(self.since(start)));
        };
        let is_type = name == "uint8" || Ty::named(name).is_some();
        if !(is_type || token::is_escapable(name) || first.is_ascii_digit()) {
            let error =
                Diagnostic::error(self.since(start), format!("`{name}` is an ordinary name"));
            self.diagnostics
                .report(error.with_help("only a keyword or a number is escaped: remove the `\\`"));
        }
        self.push_text(start, Kind::Name, name);
    }

    /// Moves past one of `marks` and the digits after it, if there are any.
    fn eat_digits_after(&mut self, marks: &[&str]) -> bool {
        let rest = self.rest();
        let digits_follow = |mark: &&&str| {
            rest.strip_prefix(**mark)
                .is_some_and(|after| after.starts_with(|c: char| c.is_ascii_digit()))
        };
        let Some(mark) = marks.iter().find(digits_follow) else {
            return false;
        };
        self.at += mark.len();
        self.take_while(|c| c.is_ascii_digit() || c == '_');
        true
    }

    fn number(&mut self) {
        let start = self.at;
        let radix = if self.eat("0x") {
            16
        } else if self.eat("0b") {
            2
        } else {
            10
        };
        let first_digit = self.at;
        self.take_while(|c| c.is_digit(radix) || c == '_');
        let is_float = radix == 10
            && (self.eat_digits_after(&["."])
                | self.eat_digits_after(&["e", "E", "e-", "E-", "e+", "E+"]));
        self.take_while(continues_name);
        let digits = self.file.text[first_digit..self.at].replace('_', "");
        let kind = if is_float {
            digits.parse().ok().map(Kind::Float)
        } else {
            let value = IBig::from_str_radix(&digits, radix).ok();
            value.map(|value| Kind::Integer(self.lexed.integers.push(value)))
        };
        let error = match kind {
            Some(Kind::Float(value)) if value.is_infinite() => Common::NumberTooLarge,
            Some(kind) => return self.push(start, kind),
            None => Common::MalformedNumber(&self.file.text[start..self.at]),
        };
        self.invalid(error.at(self.since(start)));
    }

    fn punctuation(&mut self, first: char) {
        let start = self.at;
        let Some(mark) = Kind::mark(self.rest()) else {
            self.at += first.len_utf8();
            return self.invalid(Common::UnexpectedCharacter(first).at(self.since(start)));
        };
        self.at += mark.spelling().len();
        if let Some(hole) = self
            .holes
            .pop_if(|hole| hole.open_brackets == 0 && hole.closer == mark)
        {
            self.push(start, Kind::HoleEnd);
            return self.string(hole.quote);
        }
        if let Some(hole) = self.holes.last_mut() {
            hole.open_brackets += mark.nesting();
        }
        self.push(start, mark);
    }

    fn raw_string(&mut self, start: usize) {
        match self.take_through("\"#").filter(|text| !text.contains('\n')) {
            Some(text) => {
                self.push(start, Kind::StringStart);
                self.push_text(start, Kind::Text, text);
                self.push(start, Kind::StringEnd);
            }
            None => {
                self.at = start;
                self.take_while(|c| c != '\n');
                self.invalid(Common::UnclosedString { closer: "\"#" }.at(self.since(start)));
            }
        }
    }

    /// Reads a string up to its end or its next hole.
    fn string(&mut self, quote: Quote) {
        let start = self.at;
        let text = self.text(true);
        if !text.is_empty() {
            self.push_text(start, Kind::Text, &text);
        }
        let start = self.at;
        if self.eat("\"") {
            return self.push(start, Kind::StringEnd);
        }
        let brackets = [("{", Kind::CloseBrace), ("\\(", Kind::Close)]
            .into_iter()
            .find(|brackets| self.eat(brackets.0));
        match brackets {
            Some((_, closer)) => {
                self.holes.push(Hole {
                    quote,
                    closer,
                    open_brackets: 0,
                });
                self.push(start, Kind::HoleStart);
            }
            None if self.holes.is_empty() => {
                self.unclosed(quote, Common::UnclosedString { closer: "\"" }.to_string())
            }
            None => self.abandon_strings(),
        }
    }

    /// Reports the strings that are open at the end of a line.
    fn abandon_strings(&mut self) {
        if let Some(&Hole { quote, closer, .. }) = self.holes.first() {
            self.holes.clear();
            let closer = closer.spelling();
            let message = format!("an interpolation in this string has no closing `{closer}`");
            self.unclosed(quote, message);
        }
    }

    fn unclosed(&mut self, quote: Quote, message: String) {
        self.lexed.tokens.truncate(quote.token);
        self.invalid(Diagnostic::error(self.since(quote.byte), message));
    }

    /// Reads characters and escapes, and stops before a quote, a line end or a hole.
    fn text(&mut self, has_holes: bool) -> String {
        let mut text = String::new();
        loop {
            text += self.take_while(|c| !(matches!(c, '"' | '\n' | '\\') || has_holes && c == '{'));
            let start = self.at;
            if has_holes && self.rest().starts_with("\\(") || !self.eat("\\") {
                return text;
            }
            match self.escape() {
                Some(character) => text.push(character),
                None => self.diagnostics.report(
                    Diagnostic::error(self.since(start), "this is not an escape sequence")
                        .with_note(r#"the escapes are \" \' \\ \n \r \t \0 and \u(hex digits)"#),
                ),
            }
        }
    }

    fn escape(&mut self) -> Option<char> {
        if self.eat("u(") {
            let digits = self.take_while(|c| c.is_ascii_hexdigit());
            return self
                .eat(")")
                .then(|| char::from_u32(u32::from_str_radix(digits, 16).ok()?))?;
        }
        let letter = self.rest().chars().next().filter(|&c| c != '\n')?;
        self.at += letter.len_utf8();
        match letter {
            '"' | '\'' | '\\' => Some(letter),
            'n' => Some('\n'),
            'r' => Some('\r'),
            't' => Some('\t'),
            '0' => Some('\0'),
            _ => None,
        }
    }
}
