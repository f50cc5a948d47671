//! Text to tokens.

use super::library::formula::{self, Formula};
use crate::diagnostic::{Diagnostic, Diagnostics, words};
use crate::source::{SourceFile, Span};
use crate::typed::prim::Comparison;

#[derive(Clone, Copy, PartialEq)]
pub enum Token {
    /// `true` and `false` are numbers too.
    Number(f64),
    Text,
    Name,
    Keyword(Keyword),
    Logic(Logic),
    Search(Search),
    Arithmetic(Arithmetic),
    Compare(Comparison),
    /// `:=`, or an operator such as `+=`.
    Assign(Option<Arithmetic>),
    Swap,
    Open(Bracket),
    Close(Bracket),
    Comma,
    Semicolon,
    Colon,
    Question,
    Tilde,
    /// `[*]`
    EveryCase,
    /// It has been reported.
    Invalid,
    End,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Keyword {
    Assert,
    Break,
    Case,
    Const,
    Continue,
    Default,
    Else,
    For,
    If,
    Null,
    Repeat,
    Return,
    Swap,
    Switch,
    Until,
    Var,
    While,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Logic {
    And,
    Nand,
    /// `&`
    AndThen,
    Or,
    Nor,
    Xor,
    Xnor,
    /// `|`
    OrElse,
}

/// An operator that looks for one string in another.
#[derive(Clone, Copy, PartialEq)]
pub enum Search {
    In,
    Like,
    LikeInAnyCase,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Bracket {
    Round,
    Square,
    Curly,
}

impl Logic {
    pub fn formula(self) -> &'static Formula {
        use formula::*;
        [&AND, &NAND, &ALL, &OR, &NOR, &XOR, &XNOR, &ANY][self as usize]
    }
}

impl Arithmetic {
    pub fn formula(self) -> &'static Formula {
        use formula::*;
        [&ADD, &SUBTRACT, &MULTIPLY, &DIVIDE, &REMAINDER, &POWER][self as usize]
    }
}

impl Bracket {
    /// The opening and the closing character.
    pub fn characters(self) -> (char, char) {
        [('(', ')'), ('[', ']'), ('{', '}')][self as usize]
    }
}

/// The words that are not names.
pub const WORDS: [(&str, Token); 28] = [
    ("and", Token::Logic(Logic::And)),
    ("assert", Token::Keyword(Keyword::Assert)),
    ("break", Token::Keyword(Keyword::Break)),
    ("case", Token::Keyword(Keyword::Case)),
    ("const", Token::Keyword(Keyword::Const)),
    ("continue", Token::Keyword(Keyword::Continue)),
    ("default", Token::Keyword(Keyword::Default)),
    ("else", Token::Keyword(Keyword::Else)),
    ("false", Token::Number(0.0)),
    ("for", Token::Keyword(Keyword::For)),
    ("if", Token::Keyword(Keyword::If)),
    ("ilike", Token::Search(Search::LikeInAnyCase)),
    ("in", Token::Search(Search::In)),
    ("like", Token::Search(Search::Like)),
    ("nand", Token::Logic(Logic::Nand)),
    ("nor", Token::Logic(Logic::Nor)),
    ("null", Token::Keyword(Keyword::Null)),
    ("or", Token::Logic(Logic::Or)),
    ("repeat", Token::Keyword(Keyword::Repeat)),
    ("return", Token::Keyword(Keyword::Return)),
    ("swap", Token::Keyword(Keyword::Swap)),
    ("switch", Token::Keyword(Keyword::Switch)),
    ("true", Token::Number(1.0)),
    ("until", Token::Keyword(Keyword::Until)),
    ("var", Token::Keyword(Keyword::Var)),
    ("while", Token::Keyword(Keyword::While)),
    ("xnor", Token::Logic(Logic::Xnor)),
    ("xor", Token::Logic(Logic::Xor)),
];

/// The token of a word, in any letter case.
pub fn word(text: &str) -> Token {
    WORDS
        .iter()
        .find(|entry| entry.0.eq_ignore_ascii_case(text))
        .map_or(Token::Name, |entry| entry.1)
}

/// The tokens of a file, of which the last is [`Token::End`].
pub fn tokens(file: &SourceFile, diagnostics: &mut Diagnostics) -> Vec<(Token, Span)> {
    let mut lexer = Lexer {
        text: &file.text,
        at: 0,
    };
    let mut tokens = Vec::with_capacity(file.text.len() / 2 + 1);
    loop {
        let end_of_last = lexer.at;
        let (start, token) = lexer.next();
        let span = file.span(if token == Ok(Token::End) {
            end_of_last..end_of_last
        } else {
            start..lexer.at
        });
        let token = token.unwrap_or_else(|mistake| {
            diagnostics.report(mistake.describe(span));
            Token::Invalid
        });
        tokens.push((token, span));
        if token == Token::End {
            return tokens;
        }
    }
}

/// Whether `text` stops inside a bracket, a comment or a `repeat`, or after an operator.
pub fn is_incomplete(text: &str) -> bool {
    use Token::*;
    let mut lexer = Lexer { text, at: 0 };
    let mut open = 0;
    let mut expects_more = false;
    loop {
        let token = match lexer.next().1 {
            Ok(End) => return open > 0 || expects_more,
            Ok(token) => token,
            Err(mistake) => return mistake == Mistake::OpenComment,
        };
        match token {
            Open(_) | Keyword(self::Keyword::Repeat) => open += 1,
            Close(_) | Keyword(self::Keyword::Until) => open -= 1,
            _ => {}
        }
        expects_more = match token {
            Keyword(keyword) => matches!(keyword, self::Keyword::Else | self::Keyword::Until),
            _ => !matches!(token, Number(_) | Text | Name | Close(_) | Semicolon),
        };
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
                (
                    control.map_or(*escaped, |nth| b"\0\x07\x08\t\n\x0b\x0c\r"[nth]),
                    after,
                )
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
    fn describe(self, span: Span) -> Diagnostic {
        let error = |message: &str| Diagnostic::error(span, message);
        match self {
            Mistake::Character('"') => {
                words::unexpected_character(span, '"').with_help("a string stands in single quotes")
            }
            Mistake::Character(character) => words::unexpected_character(span, character),
            Mistake::Foreign(found, ours) => {
                error(&format!("`{found}` is not an operator")).with_help(format!("write {ours}"))
            }
            Mistake::OpenComment => error("this comment has no closing `*/`"),
            Mistake::OpenString => error("this string has no closing `'`"),
            Mistake::NotAscii(character) => error(&format!(
                "a string may hold only ASCII characters, and `{character}` is not one"
            ))
            .with_help("write any other byte as an escape, such as `\\0xE9`"),
            Mistake::MalformedNumber => error("this number has a decimal point too many"),
            Mistake::MissingExponent => error("this number's exponent has no digits")
                .with_help("to multiply by a name that starts with `e`, write `*` before it"),
            Mistake::HugeNumber => {
                error("this number is too large").with_help("infinity is written `inf`")
            }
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
        let (start, inner) = (self.at, |byte: &u8| {
            byte.is_ascii_alphanumeric() || *byte == b'_'
        });
        loop {
            self.at += 1;
            self.skip_while(inner);
            if !matches!(self.rest(), [b'.', next, ..] if inner(next)) {
                return word(&self.text[start..self.at]);
            }
        }
    }

    fn number(&mut self) -> Result<Token, Mistake> {
        let (start, digit_or_point) = (self.at, |byte: &u8| byte.is_ascii_digit() || *byte == b'.');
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
