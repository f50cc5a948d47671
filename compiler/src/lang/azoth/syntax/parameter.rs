//! Finds `let NAME = VALUE` among a script's top-level statements.

use super::{Statement, parse, tokenise};
use crate::diagnostic::Diagnostics;
use crate::lang::interface::Mode;
use crate::lang::parameter::{Definition, Literal, spell_entries, spell_float};
use crate::source::SourceFile;

pub fn definition(file: &SourceFile, name: &str) -> Option<Definition> {
    let mut ignored = Diagnostics::default();
    let tokens = tokenise(file, &mut ignored);
    let tree = parse(file, &tokens, Mode::Embedded, &mut ignored);
    for statement in &tree.statements {
        if let Statement::Declare(declaration, Some(_), whole) = statement
            && let Some(declared) = &declaration.name
            && *declared.text == *name
        {
            // The span of the value itself would leave out brackets around it.
            let name = file.range(declared.span);
            let end = file.range(*whole).end;
            let after_sign = file.text[name.end..end].split_once('=')?.1;
            return Some(Definition {
                name,
                value: end - after_sign.trim_start().len()..end,
                prefix: String::new(),
                spell,
            });
        }
    }
    None
}

fn spell(value: &Literal) -> Option<String> {
    Some(match value {
        Literal::Bool(value) => value.to_string(),
        Literal::Integer(digits) => digits.clone(),
        Literal::Fraction(top, bottom) => format!("{top}.0/{bottom}.0"),
        Literal::Float(value) => spell_float(*value),
        Literal::Text(text) => {
            let mut quoted = String::from('"');
            for character in text.chars() {
                match character {
                    '"' | '\\' => quoted.extend(['\\', character]),
                    '{' => quoted.push_str("\\u(7b)"),
                    '}' => quoted.push_str("\\u(7d)"),
                    '\n' => quoted.push_str("\\n"),
                    '\r' => quoted.push_str("\\r"),
                    _ => quoted.push(character),
                }
            }
            quoted + "\""
        }
        Literal::List(entries) => format!("#[{}]", spell_entries(entries, spell)?),
    })
}
