//! Finds `var NAME := VALUE` among a script's top-level statements.

use super::{Keyword, Token, lexer};
use crate::diagnostic::Diagnostics;
use crate::lang::parameter::{Definition, Literal, spell_entries, spell_float};
use crate::source::SourceFile;

pub fn definition(file: &SourceFile, name: &str) -> Option<Definition> {
    let tokens = lexer::tokenise(file, &mut Diagnostics::default());
    let range = |at: usize| file.range(tokens[at].span);
    let is_name = |at: usize| file.text[range(at)].eq_ignore_ascii_case(name);
    let mut top_level = Vec::new();
    let mut depth = 0;
    for (at, token) in tokens.iter().enumerate() {
        if depth == 0 || token.kind == Token::End {
            top_level.push(at);
        }
        depth += token.kind.nesting();
    }
    let find = |from: usize, test: &dyn Fn(usize) -> bool| {
        top_level.iter().copied().find(|&at| at >= from && test(at))
    };
    let is = |at: usize, kind: Token| tokens[at].kind == kind;
    let var = find(0, &|at| {
        is(at, Token::Keyword(Keyword::Var)) && is_name(at + 1)
    })?;
    let end = find(var, &|at| is(at, Token::Semicolon) || is(at, Token::End))?;
    let assign = find(var, &|at| at == end || is(at, Token::Assign(None)))?;

    // A number that nothing changes becomes a constant, so that it can size a vector.
    let may_change = |at: usize| match tokens[at].kind {
        Token::Assign(_) => at != assign && is_name(at.saturating_sub(1)),
        kind => matches!(kind, Token::Swap | Token::Keyword(Keyword::Swap)),
    };
    let is_text = |at: usize| is(at, Token::Text);
    let becomes_constant = assign == var + 2
        && !is(var.saturating_sub(1), Token::Keyword(Keyword::Const))
        && !(assign..end).any(is_text)
        && !(0..tokens.len()).any(may_change);
    let head = file.text[range(var).start..range(assign - 1).end].replace('\n', " ");
    let keyword = if becomes_constant { "const " } else { "" };
    Some(Definition {
        name: range(var + 1),
        value: range(var).start..range(end - 1).end,
        prefix: format!("{keyword}{head} := "),
        spell,
    })
}

fn spell(value: &Literal) -> Option<String> {
    Some(match value {
        Literal::Bool(value) => value.to_string(),
        Literal::Integer(digits) => digits.clone(),
        Literal::Fraction(top, bottom) => format!("{top}/{bottom}"),
        Literal::Float(value) => spell_float(*value),
        Literal::Text(text) => {
            let escaped = text.replace('\\', "\\\\").replace('\'', "\\'");
            format!("'{}'", escaped.replace('\n', "\\n").replace('\r', "\\r"))
        }
        Literal::List(entries) => format!("{{{}}}", spell_entries(entries, spell)?),
    })
}
