//! The ways to spell a number.

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

/// A literal is expanded while compiling, so a short one may not stand for too many digits.
const MAX_EXACT_EXPONENT: usize = 100_000;

#[derive(Clone)]
pub enum Number {
    Exact(RBig),
    Float(f64),
}

/// The parts of `-12.3(45)e+6`.
#[derive(Clone, Copy)]
pub struct Spelling<'s> {
    text: &'s str,
    whole: &'s str,
    fraction: Option<&'s str>,
    repeating: Option<&'s str>,
    exponent: Option<&'s str>,
}

fn split_off<'s>(text: &'s str, marks: &[char]) -> (&'s str, Option<&'s str>) {
    text.split_once(marks)
        .map_or((text, None), |(before, after)| (before, Some(after)))
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

impl<'s> Spelling<'s> {
    pub fn of(text: &'s str) -> Option<Self> {
        let (mantissa, exponent) = split_off(unsigned(text), &['e', 'E']);
        let (whole, fraction) = split_off(mantissa, &['.']);
        let (fraction, repeating) = match fraction.map(|fraction| split_off(fraction, &['('])) {
            Some((fraction, Some(rest))) => (Some(fraction), Some(rest.strip_suffix(')')?)),
            _ => (fraction, None),
        };
        let are_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
        let required = [repeating, exponent.map(unsigned)].into_iter().flatten();
        let is_valid = [whole, fraction.unwrap_or_default()]
            .into_iter()
            .all(are_digits)
            && whole.len() + fraction.map_or(0, str::len) > 0
            && required
                .into_iter()
                .all(|part| !part.is_empty() && are_digits(part));
        is_valid.then_some(Spelling {
            text,
            whole,
            fraction,
            repeating,
            exponent,
        })
    }

    /// The value of a few plain digits.
    pub fn as_count(self) -> Option<usize> {
        self.text.parse().ok()
    }

    /// The number, or why there is none. In quotes, `1e+25` is exact.
    pub fn value(self, is_quoted: bool) -> Result<Number, String> {
        let is_whole = self.fraction.is_none()
            && self
                .exponent
                .is_none_or(|exponent| is_quoted && !exponent.starts_with('-'));
        if !is_whole && self.repeating.is_none() {
            return self
                .text
                .parse()
                .map(Number::Float)
                .map_err(|error| error.to_string());
        }
        let exponent = self.exponent.unwrap_or("0").parse::<isize>().ok();
        let exponent = exponent
            .filter(|exponent| exponent.unsigned_abs() <= MAX_EXACT_EXPONENT)
            .ok_or_else(|| {
                format!("the exponent of an exact number may be at most {MAX_EXACT_EXPONENT}")
            })?;

        let fraction = self.fraction.unwrap_or_default();
        let power_of_ten = |exponent: usize| UBig::from(10u8).pow(exponent);
        let digits = |text: &str| text.parse::<IBig>().unwrap_or_default();
        let mut value = RBig::from(digits(&[self.whole, fraction].concat()));
        if let Some(period) = self.repeating {
            value += RBig::from_parts(digits(period), power_of_ten(period.len()) - 1u8);
        }
        match exponent - fraction.len() as isize {
            0 => {}
            shift @ 1.. => value *= RBig::from(power_of_ten(shift.unsigned_abs())),
            shift => value /= RBig::from(power_of_ten(shift.unsigned_abs())),
        }
        Ok(Number::Exact(if self.text.starts_with('-') {
            -value
        } else {
            value
        }))
    }
}
