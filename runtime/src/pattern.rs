//! Searching in strings. A search may take the product of the two lengths, so each retry polls.

use crate::{Result, Text, context};

/// Whether `part` is somewhere in `whole`.
pub fn occurs_in(part: &Text, whole: &Text) -> Result<bool> {
    let part = part.as_bytes();
    let Some(first) = part.first() else {
        return Ok(true);
    };
    for window in whole
        .as_bytes()
        .windows(part.len())
        .filter(|window| window[0] == *first)
    {
        if window == part {
            return Ok(true);
        }
        context::poll()?;
    }
    Ok(false)
}

/// Whether all of `text` fits `pattern`, in which `*` is any run of bytes and `?` is any one.
pub fn matches(text: &Text, pattern: &Text, ignore_case: bool) -> Result<bool> {
    let mut text = text.as_bytes();
    let mut pattern = pattern.as_bytes();
    let alike = |a: &u8, b: &u8| a == b || ignore_case && a.eq_ignore_ascii_case(b);
    // Only the latest `*` ever needs to take more: it can absorb whatever an earlier one could.
    let mut after_star = None;
    loop {
        (text, pattern) = match (text, pattern) {
            ([], []) | (_, [b'*']) => return Ok(true),
            (_, [b'*', rest @ ..]) => *after_star.insert((text, rest)),
            ([byte, text @ ..], [wanted, rest @ ..]) if *wanted == b'?' || alike(byte, wanted) => {
                (text, rest)
            }
            _ => {
                let Some(([_, text @ ..], rest)) = after_star else {
                    return Ok(false);
                };
                context::poll()?;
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
