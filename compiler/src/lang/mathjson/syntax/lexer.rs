//! Text to tokens. The parser, which stops at the first bad one, says what is wrong with it.

use std::ops::Range;

use crate::lang::interface::LineScanner;
use crate::lang::kit::{Terminal, token_kinds};

token_kinds! {
    others {
        String,
        UnclosedString,
        /// What starts as a number does.
        Number,
        /// A name without quotes.
        Word,
        /// A character that starts no token.
        Invalid,
        End,
    }
    keywords { Null "null" True "true" False "false" }
    marks { OpenArray "[" CloseArray "]" OpenObject "{" CloseObject "}" Comma "," Colon ":" }
}

impl Terminal for Kind {
    const END: Kind = Kind::End;
    const INVALID: Kind = Kind::Invalid;

    fn spelling(self) -> &'static str {
        self.fixed_spelling()
    }

    fn noun(self) -> Option<&'static str> {
        match self {
            Kind::String => Some("a string"),
            Kind::Number => Some("a number"),
            Kind::End => Some("the end of the text"),
            _ => None,
        }
    }
}

/// The tokens of `text` with their bytes, without [`Kind::End`].
pub fn tokenise(text: &str) -> impl Iterator<Item = (Kind, Range<usize>)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let rest = text[at..].trim_start_matches([' ', '\t', '\n', '\r']);
        let start = text.len() - rest.len();
        let (kind, length) = first_token(rest)?;
        at = start + length;
        Some((kind, start..at))
    })
}

/// The kind and the length of the token with which `text` starts.
fn first_token(text: &str) -> Option<(Kind, usize)> {
    let first = text.chars().next()?;
    let is_in_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"_.+-".contains(byte);
    let word = &text[..text.bytes().take_while(is_in_word).count()];
    Some(match first {
        '"' => string(text.as_bytes()),
        'a'..='z' | 'A'..='Z' | '_' => (Kind::keyword(word).unwrap_or(Kind::Word), word.len()),
        _ if !word.is_empty() => (Kind::Number, word.len()),
        _ => (Kind::mark(text).unwrap_or(Kind::Invalid), first.len_utf8()),
    })
}

fn string(text: &[u8]) -> (Kind, usize) {
    let mut end = 1;
    loop {
        match text.get(end) {
            Some(b'"') => return (Kind::String, end + 1),
            Some(b'\\') => end += 2,
            Some(b'\n') | None => return (Kind::UnclosedString, 1),
            Some(_) => end += 1,
        }
    }
}

/// A command at a prompt goes on while a bracket is open, unless it has a bad token.
#[derive(Default)]
pub struct Lines {
    open_brackets: isize,
}

impl LineScanner for Lines {
    fn needs_more(&mut self, lines: &str) -> bool {
        for (kind, _) in tokenise(lines) {
            match kind {
                Kind::OpenArray | Kind::OpenObject => self.open_brackets += 1,
                Kind::CloseArray | Kind::CloseObject => self.open_brackets -= 1,
                Kind::UnclosedString | Kind::Word | Kind::Invalid => return false,
                _ => {}
            }
        }
        self.open_brackets > 0
    }
}
