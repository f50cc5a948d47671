//! Finds `set NAME = VALUE` and `NAME: VALUE` among a script's commands.

use super::lexer::{Kind, Lexer, Tokens};
use crate::lang::axis::symbol::Symbols;
use crate::lang::parameter::{Definition, Literal, spell_entries, spell_float};
use crate::source::SourceFile;

pub fn definition(file: &SourceFile, name: &str) -> Option<Definition> {
    let mut symbols = Symbols::default();
    let mut lexer = Lexer::new(file, 0);
    while let Some(command) = lexer.command(&mut symbols) {
        if let Some(definition) = in_command(file, &command, name) {
            return Some(definition);
        }
    }
    None
}

fn in_command(file: &SourceFile, command: &Tokens, name: &str) -> Option<Definition> {
    let tokens = &command.tokens;
    let range = |at: usize| file.range(tokens[at].span);
    let is = |at: usize, text: &str| at < tokens.len() && file.text[range(at)] == *text;
    let is_set = tokens[0].kind == Kind::Set;
    let mut start = usize::from(is_set);
    while start < tokens.len() {
        // A declaration ends at a separator that no group encloses.
        let mut end = start;
        while !matches!(tokens[end].kind, Kind::Comma | Kind::EndOfCommand) {
            end = (command.closers[end] + 1).min(tokens.len() - 1);
        }
        let at = start + usize::from(is(start, "!"));
        if is(at, name) && is(at + 1, if is_set { "=" } else { ":" }) && at + 2 < end {
            return Some(Definition {
                name: range(at),
                value: range(at + 2).start..range(end - 1).end,
                prefix: String::new(),
                spell,
            });
        }
        start = if is_set { end + 1 } else { tokens.len() };
    }
    None
}

fn spell(value: &Literal) -> Option<String> {
    Some(match value {
        Literal::Bool(value) => value.to_string(),
        Literal::Integer(digits) => digits.clone(),
        Literal::Fraction(top, bottom) => format!("{top}/{bottom}"),
        Literal::Float(value) => spell_float(*value),
        Literal::Text(text) if text.contains(['\n', '\r']) => return None,
        Literal::Text(text) => format!("\"{}\"", text.replace('"', "\"\"")),
        Literal::List(entries) => format!("[{}]", spell_entries(entries, spell)?),
    })
}
