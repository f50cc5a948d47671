//! Wording that every front end shares.

use super::Diagnostic;
use crate::source::Span;

/// Longer names get no suggestion, since comparing two takes quadratic time.
const LONGEST_SUGGESTED: usize = 64;

/// The one of `known` that a user who typed `name` most likely meant.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let tolerance = name.chars().count() / 3;
    let distance = |other: &str| strsim::osa_distance(&name.to_lowercase(), &other.to_lowercase());
    let plausible = |other: &&str| {
        *other != name
            && name.len() <= LONGEST_SUGGESTED
            && other.len().abs_diff(name.len()) <= tolerance
    };
    let best = known
        .into_iter()
        .filter(plausible)
        .map(|other| (distance(other), other))
        .min()?;
    (best.0 <= tolerance).then_some(best.1)
}

/// The error for a character that starts no token. It names those that come from pasting.
pub fn unexpected_character(span: Span, character: char) -> Diagnostic {
    let (name, plain) = match character {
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
        _ if character.is_ascii_graphic() => {
            return Diagnostic::error(span, format!("unexpected character `{character}`"));
        }
        _ => {
            let shown = character.escape_debug();
            let code = u32::from(character);
            return Diagnostic::error(
                span,
                format!("unexpected character `{shown}` (U+{code:04X})"),
            );
        }
    };
    Diagnostic::error(
        span,
        format!("unexpected {name} (U+{:04X})", u32::from(character)),
    )
    .with_help(format!("replace it with {plain}"))
}

/// `count` of `noun`, as in "1 argument" and "2 arguments".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
