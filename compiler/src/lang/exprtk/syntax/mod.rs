//! ExprTk's tokens. Its grammar depends on what names stand for, and so is in `check`.

pub mod hint;
pub mod lexer;
pub mod parameter;

use crate::lang::kit::Terminal;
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

impl Token {
    /// 1 for a token that opens a group, -1 for one that closes it, and otherwise 0.
    pub fn nesting(self) -> isize {
        match self {
            Token::Open(_) | Token::Keyword(Keyword::Repeat) => 1,
            Token::Close(_) | Token::Keyword(Keyword::Until) => -1,
            _ => 0,
        }
    }
}

impl Terminal for Token {
    const END: Token = Token::End;
    const INVALID: Token = Token::Invalid;

    fn spelling(self) -> &'static str {
        match self {
            Token::Open(bracket) => ["(", "[", "{"][bracket as usize],
            Token::Close(bracket) => [")", "]", "}"][bracket as usize],
            Token::Colon => ":",
            _ => WORDS
                .iter()
                .find(|word| word.1 == self)
                .map_or("", |word| word.0),
        }
    }

    fn noun(self) -> Option<&'static str> {
        match self {
            Token::End => Some("the end of the text"),
            Token::Text => Some("a string"),
            Token::Number(_) => Some("a number"),
            _ => None,
        }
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
