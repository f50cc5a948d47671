//! Strings as sequences of Unicode characters. Positions count characters, unless they are called offsets.

use std::borrow::Cow;

use dashu_int::IBig;

use crate::{Int, Result, Text, context, row};

fn decoded(text: &Text) -> Cow<'_, str> {
    String::from_utf8_lossy(text.as_bytes())
}

fn starts_character(byte: u8) -> bool {
    byte & 0xc0 != 0x80
}

fn count_characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| starts_character(byte)).count()
}

/// The offset of the character at `position`, or of the end if that comes there.
fn offset(bytes: &[u8], position: &Int) -> Option<usize> {
    let position = usize::try_from(position.as_small()?).ok()?;
    if bytes.get(..position)?.is_ascii() {
        return Some(position);
    }
    let starts = (0..bytes.len()).filter(|&offset| starts_character(bytes[offset]));
    starts.chain([bytes.len()]).nth(position)
}

/// The first offset of `wanted` in `bytes`.
fn find(bytes: &[u8], wanted: &[u8]) -> Option<usize> {
    memchr::memmem::find(bytes, wanted)
}

/// The number of characters.
pub fn length(text: &Text) -> Int {
    Int::from(count_characters(text.as_bytes()) as i64)
}

/// The characters from `start` on.
pub fn slice_from(text: &Text, start: &Int) -> Result<Text> {
    let bytes = text.as_bytes();
    let start = offset(bytes, start).ok_or_else(|| row::out_of_range(start, &length(text)))?;
    Text::new(&bytes[start..])
}

/// `count` characters from `start` on.
pub fn slice(text: &Text, start: &Int, count: &Int) -> Result<Text> {
    let bytes = text.as_bytes();
    let rest = offset(bytes, start).map(|start| &bytes[start..]);
    let part = rest.and_then(|rest| Some(&rest[..offset(rest, count)?]));
    Text::new(part.ok_or_else(|| {
        let length = length(text);
        row::out_of_range(start.max(&length), &length)
    })?)
}

/// The first position of `wanted`, or -1.
pub fn index_of(text: &Text, wanted: &Text) -> Int {
    let bytes = text.as_bytes();
    let found = find(bytes, wanted.as_bytes());
    Int::from(found.map_or(-1, |offset| count_characters(&bytes[..offset]) as i64))
}

/// The offset of the first `separator` from the offset `start` on, or else of the end. An empty
/// separator is found after one character.
pub fn end_of_part(text: &Text, separator: &Text, start: &Int) -> Int {
    let bytes = text.as_bytes();
    let start = start
        .as_small()
        .map_or(0, |start| start as usize)
        .min(bytes.len());
    let end = match separator.as_bytes() {
        [] => (start + 1..bytes.len()).find(|&offset| starts_character(bytes[offset])),
        separator => find(&bytes[start..], separator).map(|offset| start + offset),
    };
    Int::from(end.unwrap_or(bytes.len()) as i64)
}

/// Whether the first string starts with the second.
pub fn starts_with(text: &Text, start: &Text) -> bool {
    text.as_bytes().starts_with(start.as_bytes())
}

/// Whether the first string ends with the second.
pub fn ends_with(text: &Text, end: &Text) -> bool {
    text.as_bytes().ends_with(end.as_bytes())
}

/// The string without white space at either end.
pub fn trim(text: &Text) -> Result<Text> {
    Text::new(decoded(text).trim())
}

/// The string in upper case.
pub fn to_upper(text: &Text) -> Result<Text> {
    Text::new(decoded(text).to_uppercase())
}

/// The string in lower case.
pub fn to_lower(text: &Text) -> Result<Text> {
    Text::new(decoded(text).to_lowercase())
}

/// The string after as many copies of `filler` as fit within `width` characters.
pub fn pad_left(text: &Text, width: &Int, filler: &Text) -> Result<Text> {
    let [text, filler] = [text, filler].map(Text::as_bytes);
    let width = width.as_small().map_or(usize::MAX, |width| width as usize);
    let room = width.saturating_sub(count_characters(text));
    let copies = room.checked_div(count_characters(filler)).unwrap_or(0);
    context::check_size(copies.saturating_mul(filler.len()))?;
    Text::new([&filler.repeat(copies), text].concat())
}

/// Whether the string is decimal digits, perhaps after a sign.
pub fn is_integer(text: &Text) -> bool {
    let ([b'+' | b'-', digits @ ..] | digits) = text.as_bytes();
    !digits.is_empty() && digits.iter().all(u8::is_ascii_digit)
}

/// The value of a string that [`is_integer`], and else zero.
pub fn parse_integer(text: &Text) -> Int {
    Int::from(&decoded(text).parse::<IBig>().unwrap_or_default())
}
