//! The errors that several languages have, each with its one wording.

use std::fmt;
use std::ops::RangeInclusive;

use super::{Diagnostic, words};
use crate::source::Span;

/// An error that is not peculiar to one language. A front end may add notes in its own terms.
pub enum Common<'a> {
    /// A character that starts no token.
    UnexpectedCharacter(char),
    UnclosedComment {
        closer: &'a str,
    },
    UnclosedString {
        closer: &'a str,
    },
    MalformedNumber(&'a str),
    NumberTooLarge,
    /// The wrong token, or a value of the wrong type. Both parts bring their own backquotes.
    Expected {
        wanted: &'a str,
        found: &'a str,
    },
    TooDeep {
        limit: usize,
    },
    Unknown(Namespace, &'a str),
    UnknownLabel(&'a str),
    DuplicateParameter(&'a str),
    /// The count that is `given` comes last, so that a run can append one that only it knows.
    ArgumentCount {
        callee: &'a str,
        allowed: RangeInclusive<usize>,
        given: &'a dyn fmt::Display,
    },
    /// Both types bring their own backquotes.
    NoCommonType {
        parts: &'a str,
        types: [&'a str; 2],
    },
    NotAssignable,
    OutsideLoop {
        keyword: &'a str,
    },
    ReturnOutsideFunction,
}

/// What an unknown name was meant to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Namespace {
    Variable,
    Function,
    /// The syntax allows either.
    FunctionOrVariable,
    Type,
}

impl Common<'_> {
    pub fn at(self, span: Span) -> Diagnostic {
        let error = Diagnostic::error(span, self.to_string());
        match self {
            Common::UnexpectedCharacter(character) if let Some((_, plain)) = pasted(character) => {
                error.with_help(format!("replace it with {plain}"))
            }
            _ => error,
        }
    }
}

impl fmt::Display for Common<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Common::UnexpectedCharacter(character) => {
                let code = u32::from(character);
                let shown = character.escape_debug();
                match pasted(character) {
                    Some((name, _)) => write!(f, "unexpected {name} (U+{code:04X})"),
                    None if character.is_ascii_graphic() => {
                        write!(f, "unexpected character `{character}`")
                    }
                    None => write!(f, "unexpected character `{shown}` (U+{code:04X})"),
                }
            }
            Common::UnclosedComment { closer } => {
                write!(f, "this comment has no closing `{closer}`")
            }
            Common::UnclosedString { closer } => write!(f, "this string has no closing `{closer}`"),
            Common::MalformedNumber(text) => write!(f, "`{}` is not a number", text.escape_debug()),
            Common::NumberTooLarge => write!(f, "this number is too large for a float"),
            Common::Expected { wanted, found } => write!(f, "expected {wanted}, found {found}"),
            Common::TooDeep { limit } => write!(f, "this is nested more than {limit} levels deep"),
            Common::Unknown(namespace, name) => write!(f, "unknown {} `{name}`", namespace.noun()),
            Common::UnknownLabel(label) => write!(f, "no enclosing loop has the label `{label}`"),
            Common::DuplicateParameter(name) => write!(f, "two parameters are named `{name}`"),
            Common::ArgumentCount {
                callee,
                ref allowed,
                given,
            } => {
                let allowed = words::counted_range(allowed, "argument");
                write!(f, "`{callee}` takes {allowed}, but is given {given}")
            }
            Common::NoCommonType {
                parts,
                types: [first, second],
            } => {
                write!(f, "the {parts} have no common type: {first} and {second}")
            }
            Common::NotAssignable => write!(f, "cannot assign to this expression"),
            Common::OutsideLoop { keyword } => write!(f, "`{keyword}` is not inside a loop"),
            Common::ReturnOutsideFunction => write!(f, "`return` is not inside a function"),
        }
    }
}

impl Namespace {
    fn noun(self) -> &'static str {
        match self {
            Namespace::Variable => "variable",
            Namespace::Function => "function",
            Namespace::FunctionOrVariable => "function or variable",
            Namespace::Type => "type",
        }
    }
}

/// The name of a character that tends to come from pasting, and what to write in its place.
fn pasted(character: char) -> Option<(&'static str, &'static str)> {
    Some(match character {
        '\u{2018}' | '\u{2019}' => ("curly single quote", "`'`"),
        '\u{201c}' | '\u{201d}' | '\u{201e}' => ("curly double quote", "`\"`"),
        '\u{2212}' => ("Unicode minus sign", "`-`"),
        '\u{2010}'..='\u{2015}' => ("dash", "`-`"),
        '\u{d7}' | '\u{b7}' | '\u{22c5}' => ("multiplication sign", "`*`"),
        '\u{f7}' => ("division sign", "`/`"),
        '\u{2264}' => ("less-than-or-equal sign", "`<=`"),
        '\u{2265}' => ("greater-than-or-equal sign", "`>=`"),
        '\u{a0}' | '\u{202f}' | '\u{2007}' => ("no-break space", "a plain space"),
        '\u{2000}'..='\u{200a}' | '\u{3000}' => ("Unicode space", "a plain space"),
        '\u{200b}'..='\u{200d}' | '\u{2060}' | '\u{feff}' => ("zero-width character", "nothing"),
        _ => return None,
    })
}
