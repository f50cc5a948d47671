//! Splits text into commands, and those into tokens.
//!
//! A line end closes a command unless a bracket or keyword is open, or the last token asks for more.

use std::borrow::Cow;
use std::mem::take;

use crate::diagnostic::{Common, Diagnostic};
use crate::lang::axis::symbol::{Symbol, Symbols};
use crate::lang::axis::types::Ty;
use crate::lang::interface::LineScanner;
use crate::lang::kit::{Spanned, Terminal, token_kinds};
use crate::source::SourceFile;

token_kinds! {
    others {
        Name(Symbol),
        /// A reserved name of a type.
        Type(Ty),
        Label(Symbol),
        Int,
        Float,
        String,
        /// With its priority; those of odd priority associate to the right.
        Operator(Symbol, u8),
        /// An operator and `:=`.
        Update(Symbol),
        /// `<` or `<<` at the start of a command, which is always followed by a `FileName`.
        Include { again: bool },
        /// `>` or `>>`, likewise.
        Redirect { append: bool },
        FileName,
        Invalid,
        EndOfCommand,
    }
    keywords {
        Quit "quit" Set "set" Let "let" In "in" Begin "begin" End "end" If "if" Then "then" Else "else"
        Elif "elif" Fi "fi" And "and" Or "or" Not "not" Next "next" Do "do" Dont "dont" From "from"
        Downto "downto" While "while" For "for" Od "od" Case "case" Esac "esac" RecFun "rec_fun"
        True "true" False "false" Die "die" Break "break" Return "return" SetType "set_type"
        AnyType "any_type" WhatType "whattype" ShowAll "showall" Forget "forget"
    }
    marks {
        Open "(" Close ")" OpenRow "[" CloseRow "]" OpenReversed "~[" Comma "," Semicolon ";" Dot "."
        Becomes ":=" Colon ":" Arrow "->" At "@" Bar "|" Bang "!" Tilde "~" Dollar "$" Question "?"
    }
}

impl Terminal for Kind {
    const END: Kind = Kind::EndOfCommand;
    const INVALID: Kind = Kind::Invalid;

    fn spelling(self) -> &'static str {
        self.fixed_spelling()
    }

    fn noun(self) -> Option<&'static str> {
        match self {
            Kind::EndOfCommand => Some("the end of the command"),
            Kind::String => Some("a string"),
            Kind::Int | Kind::Float => Some("a number"),
            Kind::Type(_) => Some("a type"),
            _ => None,
        }
    }
}

impl Kind {
    fn closes(self, opener: Kind) -> bool {
        use Kind::*;
        matches!(
            (opener, self),
            (Open, Close)
                | (OpenRow | OpenReversed, CloseRow)
                | (Begin, End)
                | (If, Fi)
                | (While | For, Od)
                | (Case, Esac)
                | (Let, In)
        )
    }
}

/// How many unclosed groups a closer looks past for its own.
const FORGIVEN_CLOSERS: usize = 8;

pub type Token = Spanned<Kind>;

/// The tokens of one command. The last is `EndOfCommand`.
#[derive(Default)]
pub struct Tokens {
    pub tokens: Vec<Token>,
    /// For a token that opens a group, the index of the one that closes it. For any other, its own.
    pub closers: Vec<usize>,
    /// What is wrong with the first `Invalid` token. The others tend to follow from it.
    pub error: Option<Diagnostic>,

    /// Whether the text ended where more had to follow.
    pub unfinished: bool,
}

pub struct Lexer<'a> {
    file: &'a SourceFile,
    bytes: &'a [u8],
    /// The offset of the next byte.
    pub at: usize,
    command: Tokens,
    open: Unclosed,
}

/// What keeps a command from ending.
#[derive(Default)]
struct Unclosed {
    /// The indices of the tokens whose groups are open.
    groups: Vec<usize>,
    /// Whether the last token needs another after it.
    continues: bool,
    /// The head of a type definition may be broken anywhere before its `=`.
    in_type_head: bool,
    /// Where the outermost open comment starts, and how many are open.
    comments: Option<(usize, usize)>,
}

/// Finds the end of a command at a prompt, by resuming the lexer on each line.
#[derive(Default)]
pub struct Lines {
    symbols: Symbols,
    command: Tokens,
    open: Unclosed,
    /// Lines that end in a backslash, and so may end in the middle of a token.
    escaped: String,
}

impl LineScanner for Lines {
    fn needs_more(&mut self, lines: &str) -> bool {
        self.escaped.push_str(lines);
        if lines.trim_end_matches([' ', '\t']).ends_with('\\') {
            self.escaped.push('\n');
            return true;
        }
        let file = SourceFile::detached(take(&mut self.escaped));
        let mut lexer = Lexer {
            command: take(&mut self.command),
            open: take(&mut self.open),
            ..Lexer::new(&file, 0)
        };
        lexer.scan(&mut self.symbols);
        // Of several commands, only the last can be unfinished.
        while lexer.at < file.text.len() {
            lexer = Lexer::new(&file, lexer.at);
            lexer.scan(&mut self.symbols);
        }
        self.command = lexer.command;
        self.open = lexer.open;
        let unfinished = take(&mut self.command.unfinished);
        self.open.comments.is_some() || unfinished && self.command.error.is_none()
    }
}

fn in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

fn in_relation(byte: u8) -> bool {
    matches!(byte, b'<' | b'=' | b'>')
}

/// The length of the backslash, blanks and line end with which `bytes` start, if they do.
fn escaped_line_end(bytes: &[u8]) -> Option<usize> {
    let blanks = bytes
        .strip_prefix(b"\\")?
        .iter()
        .take_while(|byte| matches!(byte, b' ' | b'\t'))
        .count();
    bytes
        .get(1 + blanks)
        .is_none_or(|&byte| byte == b'\n')
        .then(|| bytes.len().min(blanks + 2))
}

/// The text of a token without its escaped line ends.
pub fn joined(token: &str) -> Cow<'_, str> {
    let Some((broken, last)) = token.rsplit_once('\n') else {
        return token.into();
    };
    let lines = broken
        .split('\n')
        .map(|line| line.trim_end().strip_suffix('\\').unwrap_or(line));
    lines.chain([last]).collect()
}

impl<'a> Lexer<'a> {
    pub fn new(file: &'a SourceFile, at: usize) -> Self {
        let bytes = file.text.as_bytes();
        Lexer {
            file,
            bytes,
            at,
            open: Unclosed::default(),
            command: Tokens::default(),
        }
    }

    /// A lexer that sees only this many more bytes.
    pub fn limited_to(self, length: usize) -> Self {
        Lexer {
            bytes: &self.bytes[..self.at + length],
            ..self
        }
    }

    /// The next command that is not empty.
    pub fn command(&mut self, symbols: &mut Symbols) -> Option<Tokens> {
        self.open = Unclosed::default();
        self.scan(symbols);
        if let Some((start, _)) = self.open.comments {
            let error =
                Common::UnclosedComment { closer: "}" }.at(self.file.span(start..start + 1));
            let kind = self
                .invalid(error.with_note("comments nest, so each `{` in one needs its own `}`"));
            self.push(kind, start);
        }
        let span = self.command.tokens.last()?.span.just_after();
        self.command.closers.push(self.command.tokens.len());
        self.command.tokens.push(Token {
            kind: Kind::EndOfCommand,
            span,
        });
        Some(take(&mut self.command))
    }

    /// Adds tokens to the command, up to its end or that of the text.
    fn scan(&mut self, symbols: &mut Symbols) {
        loop {
            let may_end =
                self.open.groups.is_empty() && !self.open.continues && !self.open.in_type_head;
            self.skip_space(!may_end || self.command.tokens.is_empty());
            let start = self.at;
            if self.at == self.bytes.len() || self.peek(0) == b'\n' {
                self.command.unfinished |= !may_end;
                return;
            }
            let kind = self.token(symbols);
            self.push(kind, start);
            self.open.in_type_head = match kind {
                Kind::SetType => self.command.tokens.len() == 1,
                Kind::Name(_) | Kind::Comma => self.open.in_type_head,
                Kind::Operator(..) => self.open.in_type_head && self.bytes[self.at - 1] != b'=',
                _ => false,
            };
            if matches!(kind, Kind::Include { .. } | Kind::Redirect { .. }) {
                self.file_name();
            }
        }
    }

    fn peek(&self, ahead: usize) -> u8 {
        self.bytes.get(self.at + ahead).copied().unwrap_or(0)
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.bytes[self.at..].starts_with(text.as_bytes());
        self.at += if found { text.len() } else { 0 };
        found
    }

    fn take_while(&mut self, test: impl Fn(u8) -> bool) {
        loop {
            let next = self.after_escaped_line_ends();
            match self.bytes.get(next) {
                Some(&byte) if test(byte) => self.at = next + 1,
                _ => return,
            }
        }
    }

    /// The offset of the next byte that counts. A backslash joins two lines, even inside a token.
    fn after_escaped_line_ends(&self) -> usize {
        let mut at = self.at;
        while let Some(length) = escaped_line_end(&self.bytes[at..]) {
            at += length;
        }
        at
    }

    fn since(&self, start: usize) -> Cow<'a, str> {
        joined(&self.file.text[start..self.at])
    }

    fn skip_space(&mut self, across_lines: bool) {
        if self.open.comments.is_some() {
            self.skip_comment();
        }
        loop {
            match self.peek(0) {
                b' ' | b'\t' | b'\r' | 0x0b | 0x0c => self.at += 1,
                b'\n' if across_lines => self.at += 1,
                b'{' => self.skip_comment(),
                b'\\' if self.after_escaped_line_ends() > self.at => {
                    self.at = self.after_escaped_line_ends();
                    self.command.unfinished |= self.at == self.bytes.len();
                }
                _ => return,
            }
        }
    }

    /// Skips the comment that starts here, or the rest of one that an earlier line left open.
    fn skip_comment(&mut self) {
        let (start, mut depth) = self.open.comments.take().unwrap_or((self.at, 0));
        while let Some(&byte) = self.bytes.get(self.at) {
            self.at += 1;
            depth = depth + usize::from(byte == b'{') - usize::from(byte == b'}');
            if depth == 0 {
                return;
            }
        }
        self.open.comments = Some((start, depth));
    }

    fn push(&mut self, kind: Kind, start: usize) {
        use Kind::*;
        let Tokens {
            tokens, closers, ..
        } = &mut self.command;
        let groups = &mut self.open.groups;
        let index = tokens.len();
        let after_dot = tokens.last().is_some_and(|last| last.kind == Dot);
        tokens.push(Token {
            kind,
            span: self.file.span(start..self.at),
        });
        closers.push(index);
        let ends_let = kind == In && groups.last().is_some_and(|&open| tokens[open].kind == Let);
        if matches!(
            kind,
            Open | OpenRow | OpenReversed | Begin | If | While | For | Case | Let
        ) {
            groups.push(index);
        } else if (ends_let || matches!(kind, Close | CloseRow | End | Fi | Od | Esac))
            && let Some(innermost) = groups.len().checked_sub(1)
        {
            // If a closer is missing, the next one still ends its own group, and the command with it.
            let mut nearby = (0..=innermost).rev().take(FORGIVEN_CLOSERS + 1);
            let depth = nearby
                .find(|&depth| kind.closes(tokens[groups[depth]].kind))
                .unwrap_or(innermost);
            closers[groups[depth]] = index;
            groups.truncate(depth);
        }
        self.open.continues = match kind {
            Comma | Semicolon | Dot | Colon | Becomes | Update(_) | Arrow | Tilde => true,
            And | Or | Not | Set | SetType | WhatType => true,
            Operator(..) => !after_dot && !matches!(&self.bytes[start..self.at], b"<" | b">"),
            _ => ends_let,
        };
    }

    fn token(&mut self, symbols: &mut Symbols) -> Kind {
        let start = self.at;
        let first = self.peek(0);
        self.at += 1;
        let priority = match first {
            b'a'..=b'z' | b'A'..=b'Z' | b'_' => return self.word(start, symbols),
            b'0'..=b'9' => return self.number(),
            b'"' => return self.string(start),
            b'\'' if self.peek(0).is_ascii_alphabetic() || self.peek(0) == b'_' => {
                self.take_while(in_word);
                return Kind::Label(symbols.intern(&self.since(start + 1)));
            }
            b'<' if self.command.tokens.is_empty() => {
                return Kind::Include {
                    again: self.eat("<"),
                };
            }
            b'>' if self.command.tokens.is_empty() => {
                return Kind::Redirect {
                    append: self.eat(">"),
                };
            }
            b'<' | b'=' | b'>' => {
                self.take_while(in_relation);
                return Kind::Operator(symbols.intern(&self.since(start)), 2);
            }
            b'!' if self.eat("=") => return Kind::Operator(symbols.intern("!="), 2),
            b'-' if self.eat(">") => return Kind::Arrow,
            b'~' if self.eat("[") => return Kind::OpenReversed,
            b'~' if self.marks_reversal() => return Kind::Tilde,
            b'\\' if self.eat("%") => 6,
            b'#' if self.eat("#") => 8,
            b'+' | b'-' => 4,
            b'&' => 5,
            b'*' | b'/' | b'%' | b'\\' => 6,
            b'^' => 7,
            b'#' | b'~' => 8,
            _ => return self.mark(start),
        };
        let operator = symbols.intern(&self.since(start));
        let end = self.at;
        self.take_while(|byte| matches!(byte, b' ' | b'\t'));
        if self.eat(":=") {
            return Kind::Update(operator);
        }
        self.at = end;
        Kind::Operator(operator, priority)
    }

    fn mark(&mut self, start: usize) -> Kind {
        let rest = &self.file.text[start..];
        if let Some(mark) = Kind::mark(rest) {
            self.at = start + mark.spelling().len();
            return mark;
        }
        let character = rest.chars().next().unwrap_or_default();
        self.at = start + character.len_utf8();
        self.invalid(Common::UnexpectedCharacter(character).at(self.file.span(start..self.at)))
    }

    fn invalid(&mut self, error: Diagnostic) -> Kind {
        self.command.error.get_or_insert(error);
        Kind::Invalid
    }

    fn word(&mut self, start: usize, symbols: &mut Symbols) -> Kind {
        self.take_while(in_word);
        let word = &*self.since(start);
        let reserved = Kind::keyword(word).or_else(|| Ty::reserved(word).map(Kind::Type));
        reserved.unwrap_or_else(|| Kind::Name(symbols.intern(word)))
    }

    fn number(&mut self) -> Kind {
        self.take_while(|byte| byte.is_ascii_digit());
        let has_fraction = self.peek(0) == b'.' && self.peek(1).is_ascii_digit();
        if has_fraction {
            self.at += 1;
            self.take_while(|byte| byte.is_ascii_digit());
        }
        let sign = usize::from(matches!(self.peek(1), b'+' | b'-'));
        let has_exponent =
            matches!(self.peek(0), b'e' | b'E') && self.peek(1 + sign).is_ascii_digit();
        if has_exponent {
            self.at += 1 + sign;
            self.take_while(|byte| byte.is_ascii_digit());
        }
        if has_fraction || has_exponent {
            Kind::Float
        } else {
            Kind::Int
        }
    }

    fn string(&mut self, start: usize) -> Kind {
        loop {
            self.take_while(|byte| byte != b'"' && byte != b'\n');
            self.at = self.after_escaped_line_ends();
            if !self.eat("\"") {
                let error =
                    Common::UnclosedString { closer: "\"" }.at(self.file.span(start..self.at));
                return self.invalid(
                    error.with_note("a string stays on one line, and `\"\"` is a quote in it"),
                );
            }
            if !self.eat("\"") {
                return Kind::String;
            }
        }
    }

    /// Whether the `~` just read reverses a loop or a bound, and so is no operator.
    fn marks_reversal(&self) -> bool {
        let mut ahead = Lexer {
            bytes: self.bytes,
            ..Lexer::new(self.file, self.at)
        };
        ahead.skip_space(true);
        let start = ahead.at;
        ahead.take_while(in_word);
        matches!(&*ahead.since(start), "do" | "od" | "if" | "for")
            || ahead.at == start && matches!(ahead.peek(0), b':' | b']' | b',' | b'\'')
    }

    fn file_name(&mut self) {
        self.skip_space(false);
        let start = self.at;
        if !self.eat("\"") {
            self.take_while(|byte| {
                in_word(byte) || !byte.is_ascii() || b"./-+~=!?@#$%&|".contains(&byte)
            });
        } else if self.string(start) == Kind::Invalid {
            return self.push(Kind::Invalid, start);
        }
        self.push(Kind::FileName, start);
    }
}
