//! A script's parameters: top-level definitions whose initial value the host replaces.
//!
//! The replacement is made in the text, before it is checked. So the new value is a literal like any
//! other, and a message about it shows it in its place.

use std::ops::Range;

/// A value that can be written into a script.
#[derive(Clone)]
pub enum Literal {
    Bool(bool),
    /// In decimal.
    Integer(String),
    Fraction(String, String),
    Float(f64),
    Text(String),
    List(Vec<Literal>),
}

/// Where a script gives a top-level name its initial value.
pub struct Definition {
    pub name: Range<usize>,
    /// The bytes that a new value replaces.
    pub value: Range<usize>,
    /// What goes before the new value.
    pub prefix: String,
    /// Writes a value in the language, if that has a way to.
    pub spell: fn(&Literal) -> Option<String>,
}

impl Definition {
    /// `text` with a new initial value. The other lines keep their numbers.
    pub fn replace(&self, text: &str, value: &Literal) -> Option<String> {
        let old = &text[self.value.clone()];
        let new = (self.spell)(&Numbers::of(old).widen(value))?;
        let line_ends = "\n".repeat(old.matches('\n').count());
        let before = &text[..self.value.start];
        let after = &text[self.value.end..];
        Some([before, &self.prefix, &line_ends, &new, after].concat())
    }
}

/// The widest kind of number in an old value, if that holds nothing but numbers.
#[derive(Clone, Copy)]
enum Numbers {
    Floats,
    Fractions,
    Other,
}

impl Numbers {
    fn of(old: &str) -> Numbers {
        let is_numeric = |character: char| "0123456789.eE+-/,[]# \n".contains(character);
        let has_digit = old.contains(|character: char| character.is_ascii_digit());
        match old {
            _ if !has_digit || !old.chars().all(is_numeric) => Numbers::Other,
            _ if old.contains(['.', 'e', 'E']) => Numbers::Floats,
            _ if old.contains('/') => Numbers::Fractions,
            _ => Numbers::Other,
        }
    }

    /// `50` in place of `105.0` is meant as a float, and in place of `1/2` as a fraction.
    fn widen(self, value: &Literal) -> Literal {
        let float = |digits: &str| digits.parse().unwrap_or(f64::NAN);
        match (value, self) {
            (Literal::Integer(digits), Numbers::Floats) => Literal::Float(float(digits)),
            (Literal::Fraction(top, bottom), Numbers::Floats) => {
                Literal::Float(float(top) / float(bottom))
            }
            (Literal::Integer(digits), Numbers::Fractions) => {
                Literal::Fraction(digits.clone(), "1".to_owned())
            }
            (Literal::List(entries), _) => {
                Literal::List(entries.iter().map(|entry| self.widen(entry)).collect())
            }
            _ => value.clone(),
        }
    }
}

/// A float as the languages with infix operators write it: with a point, and without an exponent.
pub fn spell_float(value: f64) -> String {
    match value {
        _ if value.is_nan() => "(0.0/0.0)".to_owned(),
        _ if value.is_infinite() => format!("({:.1}/0.0)", value.signum()),
        _ if value.fract() == 0.0 => format!("{value:.1}"),
        _ => value.to_string(),
    }
}

/// The entries of a list, with commas between them.
pub fn spell_entries(entries: &[Literal], spell: fn(&Literal) -> Option<String>) -> Option<String> {
    let spelled: Option<Vec<String>> = entries.iter().map(spell).collect();
    Some(spelled?.join(","))
}
