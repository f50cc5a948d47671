//! Numbers in cells, with a decimal point or a decimal comma.

use std::borrow::Cow;

use clap::ValueEnum;

use crate::cli::literal::exact;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Mark {
    #[value(name = ".", alias = "point", alias = "dot")]
    Point,
    #[value(name = ",", alias = "comma")]
    Comma,
}

/// What separates groups of three digits, besides the mark that is not the decimal one.
const GROUPERS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}'];

/// A cell's text without the spaces around it.
pub fn trimmed(cell: &[u8]) -> &str {
    str::from_utf8(cell).unwrap_or_default().trim()
}

impl Mark {
    pub fn character(self) -> char {
        match self {
            Mark::Point => '.',
            Mark::Comma => ',',
        }
    }

    pub fn other(self) -> Mark {
        match self {
            Mark::Point => Mark::Comma,
            Mark::Comma => Mark::Point,
        }
    }

    /// The nearest float to the number in a cell, if it holds one.
    #[inline]
    pub fn parse(self, cell: &[u8]) -> Option<f64> {
        let mut buffer = [0; 32];
        let plain = match (self, buffer.get_mut(..cell.len())) {
            (Mark::Point, _) => cell,
            (Mark::Comma, None) => &[],
            (Mark::Comma, Some(swapped)) => {
                for (place, &byte) in swapped.iter_mut().zip(cell) {
                    *place = match byte {
                        b',' => b'.',
                        b'.' => b',',
                        _ => byte,
                    };
                }
                swapped
            }
        };
        let quick = fast_float2::parse(plain).ok();
        quick.or_else(|| self.parse_formatted(cell))
    }

    #[cold]
    fn parse_formatted(self, cell: &[u8]) -> Option<f64> {
        let text = self.plain(trimmed(cell))?;
        text.parse().ok()
    }

    /// `text` with a decimal point, an ASCII sign and no grouping, unless its groups are malformed.
    pub fn plain(self, text: &str) -> Option<Cow<'_, str>> {
        if text.bytes().all(|byte| byte.is_ascii_digit()) {
            return Some(text.into());
        }
        let text = text.replace('\u{2212}', "-");
        let unsigned = text.trim_start_matches(['-', '+']);
        let sign = &text[..text.len() - unsigned.len()];
        let point = unsigned.find(self.character()).unwrap_or(unsigned.len());
        let (whole, rest) = unsigned.split_at(point);
        let is_grouper = |c: char| c == self.other().character() || GROUPERS.contains(&c);
        let groups: Vec<&str> = whole.split(is_grouper).collect();
        let is_well_grouped = groups.len() == 1
            || (1..=3).contains(&groups[0].len())
                && !groups[0].starts_with('0')
                && groups[1..].iter().all(|group| group.len() == 3)
                && groups.concat().bytes().all(|byte| byte.is_ascii_digit());
        let rest = rest.replacen(self.character(), ".", 1);
        is_well_grouped.then(|| [sign, &groups.concat(), &rest].concat().into())
    }
}

/// Whether a cell holds a number under either mark. A word such as `nan` may as well be a name.
pub fn is_numeric(cell: &[u8]) -> bool {
    let is_number = |mark: Mark| mark.parse(cell).is_some();
    cell.iter().any(u8::is_ascii_digit)
        && (is_number(Mark::Point) || is_number(Mark::Comma) || exact(trimmed(cell)).is_some())
}

/// Appends the shortest digits that read back as `value`.
#[inline]
pub fn write(value: f64, mark: Mark, out: &mut Vec<u8>) {
    let mut buffer = zmij::Buffer::new();
    let text = buffer.format(value);
    let start = out.len();
    out.extend_from_slice(text.strip_suffix(".0").unwrap_or(text).as_bytes());
    if mark == Mark::Comma
        && let Some(point) = out[start..].iter_mut().find(|byte| **byte == b'.')
    {
        *point = b',';
    }
}
