//! Searching in strings. A search may take the product of the two lengths, so each retry polls.

use crate::host::text;
use crate::{Result, Text, context};

/// Searching a string of this length is over too soon to need a poll.
const SHORT: usize = 256;

/// A host's string may be searched outside any context.
#[inline]
fn poll_if_long(text: &[u8]) -> Result<()> {
    if text.len() > SHORT && context::is_entered() {
        context::poll()
    } else {
        Ok(())
    }
}

/// Whether `part` is somewhere in `whole`.
pub fn occurs_in(part: &Text, whole: &Text) -> Result<bool> {
    bytes_occur_in(part.as_bytes(), whole.as_bytes())
}

/// As [`occurs_in`].
pub fn bytes_occur_in(part: &[u8], whole: &[u8]) -> Result<bool> {
    let Some(first) = part.first() else {
        return Ok(true);
    };
    for window in whole
        .windows(part.len())
        .filter(|window| window[0] == *first)
    {
        if text::equal(window, part) {
            return Ok(true);
        }
        poll_if_long(whole)?;
    }
    Ok(false)
}

/// Whether all of `text` fits `pattern`, in which `*` is any run of bytes and `?` is any one.
pub fn matches(text: &Text, pattern: &Text, ignore_case: bool) -> Result<bool> {
    bytes_match(text.as_bytes(), pattern.as_bytes(), ignore_case)
}

/// As [`matches()`].
pub fn bytes_match(mut text: &[u8], mut pattern: &[u8], ignore_case: bool) -> Result<bool> {
    let fits = |byte: &u8, wanted: &u8| {
        byte == wanted || *wanted == b'?' || ignore_case && byte.eq_ignore_ascii_case(wanted)
    };
    // Only the latest `*` ever needs to take more: it can absorb whatever an earlier one could.
    let mut after_star = None;
    loop {
        (text, pattern) = match (text, pattern) {
            ([], []) => return Ok(true),
            // What follows the last `*` can only be the end of the text.
            (_, [b'*', rest @ ..]) if rest.iter().all(|&wanted| wanted != b'*') => {
                let mut pairs = text.iter().rev().zip(rest.iter().rev());
                return Ok(
                    rest.len() <= text.len() && pairs.all(|(byte, wanted)| fits(byte, wanted))
                );
            }
            (_, [b'*', rest @ ..]) => *after_star.insert((text, rest)),
            ([byte, text @ ..], [wanted, rest @ ..]) if fits(byte, wanted) => (text, rest),
            _ => {
                let Some(([_, text @ ..], rest)) = after_star else {
                    return Ok(false);
                };
                poll_if_long(text)?;
                *after_star.insert((text, rest))
            }
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::context::in_test_context;

    fn by_definition(text: &[u8], pattern: &[u8]) -> bool {
        match pattern {
            [] => text.is_empty(),
            [b'*', rest @ ..] => (0..=text.len()).any(|taken| by_definition(&text[taken..], rest)),
            [wanted, rest @ ..] => {
                text.first()
                    .is_some_and(|byte| [*byte, b'?'].contains(wanted))
                    && by_definition(&text[1..], rest)
            }
        }
    }

    /// Every word of up to four of these letters.
    fn words(letters: &[u8]) -> Vec<Vec<u8>> {
        let base = letters.len();
        let word = |length, code: usize| {
            (0..length)
                .map(|at| letters[code / base.pow(at) % base])
                .collect()
        };
        (0..=4)
            .flat_map(|length| (0..base.pow(length)).map(move |code| word(length, code)))
            .collect()
    }

    #[test]
    fn matching_agrees_with_its_definition() {
        in_test_context(|| {
            let patterns = words(b"ab*?");
            for text in words(b"ab*") {
                for pattern in &patterns {
                    let found = matches(
                        &Text::new(&text).unwrap(),
                        &Text::new(pattern).unwrap(),
                        false,
                    );
                    assert_eq!(
                        found.unwrap(),
                        by_definition(&text, pattern),
                        "{text:?} like {pattern:?}"
                    );
                }
            }
        });
    }
}
