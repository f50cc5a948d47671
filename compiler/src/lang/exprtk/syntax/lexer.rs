//! Text to tokens.

use super::{Arithmetic, Bracket, Keyword, Logic, Token, word};
use crate::diagnostic::{Common, Diagnostic, Diagnostics};
use crate::lang::interface::LineScanner;
use crate::lang::kit::Spanned;
use crate::source::{SourceFile, Span};
use crate::typed::prim::Comparison;

/// The tokens of a file, of which the last is [`Token::End`].
pub fn tokenise(file: &SourceFile, diagnostics: &mut Diagnostics) -> Vec<Spanned<Token>> {
    let mut lexer = Lexer {
        text: &file.text,
        at: 0,
    };
    let mut tokens = Vec::with_capacity(file.text.len() / 2 + 1);
    loop {
        let end_of_last = lexer.at;
        let (start, token) = lexer.next();
        if token == Ok(Token::End) {
            let span = file.span(end_of_last..end_of_last);
            tokens.push(Spanned {
                kind: Token::End,
                span,
            });
            return tokens;
        }
        let span = file.span(start..lexer.at);
        let kind = token.unwrap_or_else(|mistake| {
            diagnostics.report(mistake.describe(span, &file.text[start..lexer.at]));
            Token::Invalid
        });
        tokens.push(Spanned { kind, span });
    }
}

/// A command at a prompt goes on inside a bracket, a comment or a `repeat`, and after an operator.
#[derive(Default)]
pub struct Lines {
    open_groups: isize,
    in_comment: bool,
    needs_operand: bool,
}

impl LineScanner for Lines {
    fn needs_more(&mut self, mut text: &str) -> bool {
        if self.in_comment {
            let Some((_, rest)) = text.split_once("*/") else {
                return true;
            };
            text = rest;
            self.in_comment = false;
        }
        let mut lexer = Lexer { text, at: 0 };
        loop {
            let token = match lexer.next().1 {
                Ok(Token::End) => return self.open_groups > 0 || self.needs_operand,
                Ok(token) => token,
                Err(mistake) => {
                    self.in_comment = mistake == Mistake::OpenComment;
                    return self.in_comment;
                }
            };
            self.open_groups += token.nesting();
            self.needs_operand = match token {
                Token::Keyword(keyword) => matches!(keyword, Keyword::Else | Keyword::Until),
                Token::Number(_)
                | Token::Text
                | Token::Name
                | Token::Close(_)
                | Token::Semicolon => false,
                _ => true,
            };
        }
    }
}

/// The bytes that a string token stands for.
pub fn unescape(token: &str) -> Box<[u8]> {
    let mut rest = &token.as_bytes()[1..token.len() - 1];
    let mut bytes = Vec::with_capacity(rest.len());
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    while let [first, after @ ..] = rest {
        let (byte, after) = match (first, after) {
            (b'\\', [b'0', b'x' | b'X', high, low, after @ ..])
                if let Some((high, low)) = digit(high).zip(digit(low)) =>
            {
                ((high * 16 + low) as u8, after)
            }
            (b'\\', [escaped, after @ ..]) => {
                let control = b"0abtnvfr".iter().position(|letter| letter == escaped);
                let byte = control.map_or(*escaped, |nth| b"\0\x07\x08\t\n\x0b\x0c\r"[nth]);
                (byte, after)
            }
            _ => (*first, after),
        };
        bytes.push(byte);
        rest = after;
    }
    bytes.into()
}

#[derive(PartialEq)]
enum Mistake {
    Character(char),
    /// An operator of another language, and how ExprTk writes it.
    Foreign(&'static str, &'static str),
    OpenComment,
    OpenString,
    NotAscii(char),
    MalformedNumber,
    MissingExponent,
    HugeNumber,
}

impl Mistake {
    fn describe(self, span: Span, text: &str) -> Diagnostic {
        let error = |message: &str| Diagnostic::error(span, message);
        match self {
            Mistake::Character('"') => Common::UnexpectedCharacter('"')
                .at(span)
                .with_help("a string stands in single quotes"),
            Mistake::Character(character) => Common::UnexpectedCharacter(character).at(span),
            Mistake::Foreign(found, ours) => {
                error(&format!("`{found}` is not an operator")).with_help(format!("write {ours}"))
            }
            Mistake::OpenComment => Common::UnclosedComment { closer: "*/" }.at(span),
            Mistake::OpenString => Common::UnclosedString { closer: "'" }.at(span),
            Mistake::NotAscii(character) => error(&format!(
                "a string may hold only ASCII characters, and `{character}` is not one"
            ))
            .with_help("write any other byte as an escape, such as `\\0xE9`"),
            Mistake::MalformedNumber => Common::MalformedNumber(text).at(span),
            Mistake::MissingExponent => error("this number's exponent has no digits")
                .with_help("to multiply by a name that starts with `e`, write `*` before it"),
            Mistake::HugeNumber => Common::NumberTooLarge
                .at(span)
                .with_help("infinity is written `inf`"),
        }
    }
}

struct Lexer<'t> {
    text: &'t str,
    at: usize,
}

impl Lexer<'_> {
    fn rest(&self) -> &[u8] {
        &self.text.as_bytes()[self.at..]
    }

    fn skip_while(&mut self, wanted: impl Fn(&u8) -> bool) {
        self.at += self.rest().iter().take_while(|byte| wanted(byte)).count();
    }

    /// Skips white space and comments, and stops before a comment that is never closed.
    fn skip_blanks(&mut self) {
        loop {
            match self.rest() {
                [b' ' | b'\x08'..=b'\r', ..] => self.at += 1,
                [b'#', ..] | [b'/', b'/', ..] => self.skip_while(|&byte| byte != b'\n'),
                [b'/', b'*', ..] if let Some(length) = self.text[self.at + 2..].find("*/") => {
                    self.at += length + 4;
                }
                _ => return,
            }
        }
    }

    /// Takes the further characters of an operator, which may stand apart, if they are all there.
    fn joins(&mut self, characters: &[u8]) -> bool {
        let start = self.at;
        let joined = characters.iter().all(|character| {
            self.skip_blanks();
            let found = self.rest().first() == Some(character);
            self.at += 1;
            found
        });
        if !joined {
            self.at = start;
        }
        joined
    }

    /// The next token, and where it starts.
    fn next(&mut self) -> (usize, Result<Token, Mistake>) {
        self.skip_blanks();
        let start = self.at;
        let token = match self.rest() {
            [] => Ok(Token::End),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number(),
            [b'a'..=b'z' | b'A'..=b'Z', ..] | [b'$', b'f' | b'F', ..] => Ok(self.word()),
            [b'\'', ..] => self.string(),
            [b'/', b'*', ..] => {
                self.at = self.text.len();
                Err(Mistake::OpenComment)
            }
            _ => self.operator(),
        };
        (start, token)
    }

    fn word(&mut self) -> Token {
        let start = self.at;
        let inner = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
        loop {
            self.at += 1;
            self.skip_while(inner);
            if !matches!(self.rest(), [b'.', next, ..] if inner(next)) {
                return word(&self.text[start..self.at]);
            }
        }
    }

    fn number(&mut self) -> Result<Token, Mistake> {
        let start = self.at;
        let digit_or_point = |byte: &u8| byte.is_ascii_digit() || *byte == b'.';
        self.skip_while(digit_or_point);
        match self.rest() {
            [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
                self.at += 2;
                self.skip_while(digit_or_point);
            }
            [b'e' | b'E', ..] => {
                self.skip_while(u8::is_ascii_alphanumeric);
                return Err(Mistake::MissingExponent);
            }
            _ => {}
        }
        let value: f64 = self.text[start..self.at]
            .parse()
            .map_err(|_| Mistake::MalformedNumber)?;
        if value.is_finite() {
            Ok(Token::Number(value))
        } else {
            Err(Mistake::HugeNumber)
        }
    }

    fn string(&mut self) -> Result<Token, Mistake> {
        let start = self.at;
        self.at += 1;
        loop {
            match self.rest() {
                [] => return Err(Mistake::OpenString),
                [b'\'', ..] => break,
                [b'\\', _, ..] => self.at += 2,
                _ => self.at += 1,
            }
        }
        self.at += 1;
        let foreign = self.text[start..self.at]
            .chars()
            .find(|character| !character.is_ascii());
        foreign.map_or(Ok(Token::Text), |character| {
            Err(Mistake::NotAscii(character))
        })
    }

    fn operator(&mut self) -> Result<Token, Mistake> {
        const FOREIGN: [(&str, &str); 5] = [
            ("&&", "`and`, or `&` to short-circuit"),
            ("||", "`or`, or `|` to short-circuit"),
            ("**", "`^`"),
            ("<<", "`shl(x, n)`"),
            (">>", "`shr(x, n)`"),
        ];
        let rest = &self.text[self.at..];
        if let Some(&(found, ours)) = FOREIGN.iter().find(|entry| rest.starts_with(entry.0)) {
            self.at += found.len();
            return Err(Mistake::Foreign(found, ours));
        }
        let character = rest.chars().next().unwrap_or_default();
        self.at += character.len_utf8();
        Ok(match character {
            '+' => self.arithmetic(Arithmetic::Add),
            '-' => self.arithmetic(Arithmetic::Subtract),
            '*' => self.arithmetic(Arithmetic::Multiply),
            '/' => self.arithmetic(Arithmetic::Divide),
            '%' => self.arithmetic(Arithmetic::Remainder),
            '^' => Token::Arithmetic(Arithmetic::Power),
            '<' if self.joins(b"=>") => Token::Swap,
            '<' if self.joins(b"=") => Token::Compare(Comparison::Le),
            '<' if self.joins(b">") => Token::Compare(Comparison::Ne),
            '<' => Token::Compare(Comparison::Lt),
            '>' if self.joins(b"=") => Token::Compare(Comparison::Ge),
            '>' => Token::Compare(Comparison::Gt),
            '=' => {
                self.joins(b"=");
                Token::Compare(Comparison::Eq)
            }
            '!' if self.joins(b"=") => Token::Compare(Comparison::Ne),
            '!' => return Err(Mistake::Foreign("!", "`not(x)`")),
            ':' if self.joins(b"=") => Token::Assign(None),
            ':' => Token::Colon,
            '&' => Token::Logic(Logic::AndThen),
            '|' => Token::Logic(Logic::OrElse),
            '[' if self.joins(b"*]") => Token::EveryCase,
            '(' => Token::Open(Bracket::Round),
            '[' => Token::Open(Bracket::Square),
            '{' => Token::Open(Bracket::Curly),
            ')' => Token::Close(Bracket::Round),
            ']' => Token::Close(Bracket::Square),
            '}' => Token::Close(Bracket::Curly),
            ',' => Token::Comma,
            ';' => Token::Semicolon,
            '?' => Token::Question,
            '~' => Token::Tilde,
            _ => return Err(Mistake::Character(character)),
        })
    }

    fn arithmetic(&mut self, operator: Arithmetic) -> Token {
        if self.joins(b"=") {
            Token::Assign(Some(operator))
        } else {
            Token::Arithmetic(operator)
        }
    }
}
