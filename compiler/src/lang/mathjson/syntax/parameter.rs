//! Finds the `Assign` or `Declare` of a name in a script's outermost `Block`.

use super::parse;
use crate::diagnostic::Diagnostics;
use crate::lang::parameter::{Definition, Literal, spell_entries};
use crate::source::SourceFile;

pub fn definition(file: &SourceFile, name: &str) -> Option<Definition> {
    let document = parse(file, &mut Diagnostics::default())?;
    let only = [document.root];
    let block = document.operands_of(document.root, &["Block"]);
    for &step in block.unwrap_or(&only) {
        let assignment = document.operands_of(step, &["Assign"]);
        let declaration = document.operands_of(step, &["Declare"]);
        let ((Some(&[symbol, value]), _) | (_, Some(&[symbol, _, value]))) =
            (assignment, declaration)
        else {
            continue;
        };
        if document.symbol(symbol) == Some(name) {
            return Some(Definition {
                name: file.range(document.span(symbol)),
                value: file.range(document.span(value)),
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
        Literal::Fraction(top, bottom) => format!(r#"["Rational",{top},{bottom}]"#),
        Literal::Float(value) if value.is_finite() => format!("{value:?}"),
        Literal::Float(value) if value.is_nan() => r#""NaN""#.to_owned(),
        Literal::Float(value) if *value > 0.0 => r#""PositiveInfinity""#.to_owned(),
        Literal::Float(_) => r#""NegativeInfinity""#.to_owned(),
        Literal::Text(text) => serde_json::json!({ "str": text }).to_string(),
        Literal::List(entries) if entries.is_empty() => r#"["List"]"#.to_owned(),
        Literal::List(entries) => format!(r#"["List",{}]"#, spell_entries(entries, spell)?),
    })
}
