//! Spelling suggestions and plurals.

use std::ops::RangeInclusive;

/// Longer names get no suggestion, since comparing two takes quadratic time.
const LONGEST_SUGGESTED: usize = 64;

/// How many letters must be added, dropped, changed or swapped to make one name the other.
pub fn edit_distance(name: &str, other: &str) -> usize {
    strsim::osa_distance(&name.to_lowercase(), &other.to_lowercase())
}

/// The one of `known` that a user who typed `name` most likely meant.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let tolerance = (name.chars().count() / 3).min(2);
    let distance = |other: &str| edit_distance(name, other);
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

/// `count` of `noun`, as in "1 argument" and "2 arguments".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `count` of `noun` for a range of counts, as in "1 or 2 arguments" and "at least 1 argument".
pub fn counted_range(counts: &RangeInclusive<usize>, noun: &str) -> String {
    match (*counts.start(), *counts.end()) {
        (least, usize::MAX) => format!("at least {}", counted(least, noun)),
        (least, most) if least == most => counted(least, noun),
        (least, most) if least + 1 == most => format!("{least} or {}", counted(most, noun)),
        (least, most) => format!("{least} to {}", counted(most, noun)),
    }
}
