//! Azoth's tokens.

use dashu_int::IBig;

use crate::source::Span;

pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Name(Box<str>),
    Integer(IBig),
    Float(f64),
    /// A keyword or a punctuation mark, as it is spelled.
    Fixed(&'static str),
    /// A string is `StringStart`, then texts and holes in any order, then `StringEnd`.
    StringStart,
    Text(String),
    HoleStart,
    HoleEnd,
    StringEnd,
    /// Something that the lexer has already reported.
    Invalid,
    End,
}

/// Each mark comes before the shorter ones that it starts with.
pub const PUNCTUATION: &[&str] = &[
    "(", ")", "{", "}", ";", ",", "[", "]", ":", "<..<", "<..", "..<", "..", ".", "=/=", "==",
    "=>", "=", "<=", "<", ">=", ">", "+=", "+", "->", "-=", "-", "*=", "*", "/=", "/", "%=", "%",
    "^", "??=", "??", "?.", "?", "#[", "#(", "#{", "||", "|", "@", "!=", "!", "&&",
];

pub const KEYWORDS: &[&str] = &[
    "and",
    "as",
    "break",
    "const",
    "else",
    "false",
    "fn",
    "foreach",
    "if",
    "iff",
    "implies",
    "in",
    "is",
    "iso",
    "let",
    "loop",
    "match",
    "mut",
    "next",
    "none",
    "not",
    "or",
    "public",
    "published",
    "return",
    "true",
    "var",
    "when",
    "while",
    "xor",
];

/// Keywords in some places, and names everywhere else.
pub const CONTEXTUAL: &[&str] = &[
    "class", "struct", "value", "get", "set", "id", "size", "offset", "string",
];

/// Words and marks that Azoth has no use for, each with what its user probably wants.
const RESERVED: &[(&str, &str)] = &[
    ("do", "write `loop { ...; if not condition => break; }`"),
    ("for", "write `foreach x in items { ... }`"),
    ("continue", "write `next`"),
    ("switch", "write `match`"),
    ("null", "write `none`"),
    ("!=", "write `=/=`"),
    ("!", "write `not`"),
    ("&&", "write `and`"),
    ("||", "write `or`"),
];

/// Words and marks that belong to features outside the subset, each with the feature's name.
const UNSUPPORTED: &[(&str, &str)] = &[
    ("trait", "a `trait` declaration"),
    ("namespace", "a `namespace` declaration"),
    ("import", "an `import` directive"),
    ("using", "an import with `using`"),
    ("abstract", "an `abstract` class"),
    ("async", "`async` code"),
    ("await", "`await` in async code"),
    ("with", "a `with` block"),
    ("throw", "`throw`"),
    ("throws", "a `throws` clause"),
    ("try", "`try`"),
    ("move", "`move`"),
    ("freeze", "`freeze`"),
    ("lent", "a `lent` parameter"),
    ("unsafe", "`unsafe` code with pointers"),
    ("float16", "`float16`"),
    ("?.", "conditional access with `?.`"),
    ("@", "a pointer"),
    ("#(", "a tuple"),
    ("#{", "a set"),
];

fn look_up(table: &[(&str, &'static str)], spelling: &str) -> Option<&'static str> {
    table
        .iter()
        .find(|entry| entry.0 == spelling)
        .map(|entry| entry.1)
}

/// What to write in place of a reserved word or mark.
pub fn replacement(spelling: &str) -> Option<&'static str> {
    look_up(RESERVED, spelling)
}

/// The feature outside the subset that a word or mark belongs to.
pub fn unsupported_feature(spelling: &str) -> Option<&'static str> {
    look_up(UNSUPPORTED, spelling)
}

/// The spelling of `word`, if it is never a name.
pub fn keyword(word: &str) -> Option<&'static str> {
    let refused = RESERVED.iter().chain(UNSUPPORTED).map(|entry| entry.0);
    KEYWORDS
        .iter()
        .copied()
        .chain(refused)
        .find(|&keyword| keyword == word)
}

impl Kind {
    /// How a message refers to the token.
    pub fn describe(&self) -> String {
        match self {
            Kind::Name(name) => format!("`{name}`"),
            Kind::Fixed(spelling) => format!("`{spelling}`"),
            Kind::Integer(_) | Kind::Float(_) => "a number".to_owned(),
            Kind::StringStart | Kind::Text(_) | Kind::HoleStart => "a string".to_owned(),
            Kind::HoleEnd | Kind::StringEnd => "the end of the interpolation".to_owned(),
            Kind::Invalid | Kind::End => "the end of the text".to_owned(),
        }
    }

    /// 1 for an opening bracket, -1 for a closing one, and otherwise 0.
    pub fn nesting(&self) -> isize {
        match self {
            Kind::Fixed("(" | "[" | "{" | "#[" | "#(" | "#{") => 1,
            Kind::Fixed(")" | "]" | "}") => -1,
            _ => 0,
        }
    }
}
