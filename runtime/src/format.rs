//! Floats by the formats of C's `printf`, and rows of floats as text.

use crate::{Fault, Floats, Result, Text, context, float};

/// The largest width or precision.
const MOST_DIGITS: usize = 1000;

/// A format with one conversion of a float: `%`, flags, a width, a precision, and one of `feg`.
/// It is interpreted here, since C's own would follow the host's locale.
pub struct Printf<'f> {
    before: &'f str,
    flags: &'f str,
    width: usize,
    precision: usize,
    conversion: char,
    after: &'f str,
}

impl<'f> Printf<'f> {
    /// Reads a format, or says what is wrong with it.
    pub fn parse(format: &'f [u8]) -> std::result::Result<Self, String> {
        let parsed = str::from_utf8(format).ok().and_then(Self::read);
        parsed.ok_or_else(|| {
            let format = String::from_utf8_lossy(format);
            let format = format.escape_debug();
            format!("`{format}` is not a format for one number, such as `%.3f`, `%12.4e` or `%g`")
        })
    }

    fn read(format: &'f str) -> Option<Self> {
        let (before, rest) = format.split_at(conversion_in(format)?);
        let mut rest = &rest[1..];
        let mut take = |is_wanted: fn(char) -> bool| {
            let tail = rest.trim_start_matches(is_wanted);
            let head = &rest[..rest.len() - tail.len()];
            rest = tail;
            head
        };
        let count = |digits: &str| match digits {
            "" => Some(0),
            _ => digits.parse().ok().filter(|&count| count <= MOST_DIGITS),
        };
        let flags = take(|flag| "-+ 0".contains(flag));
        let width = count(take(|digit| digit.is_ascii_digit()))?;
        let precision = match take(|point| point == '.') {
            "" => 6,
            "." => count(take(|digit| digit.is_ascii_digit()))?,
            _ => return None,
        };
        let rest = rest.strip_prefix('l').unwrap_or(rest);
        let after = rest.strip_prefix(['f', 'F', 'e', 'E', 'g', 'G'])?;
        conversion_in(after).is_none().then_some(Printf {
            before,
            flags,
            width,
            precision,
            conversion: rest.chars().next()?,
            after,
        })
    }

    /// A NaN never has a sign.
    fn apply(&self, x: f64) -> String {
        let has = |flag| self.flags.contains(flag);
        let sign = match x.is_sign_negative() && !x.is_nan() {
            true => "-",
            false if has('+') => "+",
            false if has(' ') => " ",
            false => "",
        };
        let mut digits = self.digits(x.abs());
        if self.conversion.is_ascii_uppercase() {
            digits.make_ascii_uppercase();
        }
        let width = self.width;
        let number = match sign.to_owned() + &digits {
            number if has('-') => format!("{number:<width$}"),
            _ if has('0') && x.is_finite() => {
                format!("{sign}{digits:0>0$}", width.saturating_sub(sign.len()))
            }
            number => format!("{number:>width$}"),
        };
        self.before.replace("%%", "%") + &number + &self.after.replace("%%", "%")
    }

    fn digits(&self, x: f64) -> String {
        if !x.is_finite() {
            return if x.is_nan() { "nan" } else { "inf" }.to_owned();
        }
        let precision = self.precision;
        let scientific = |decimals: usize| {
            let text = format!("{x:.decimals$e}");
            let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
            (mantissa.to_owned(), exponent.parse::<i32>().unwrap_or(0))
        };
        let without_zeros = |text: String| match text.contains('.') {
            true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
            false => text,
        };
        match self.conversion.to_ascii_lowercase() {
            'f' => format!("{x:.precision$}"),
            'e' => {
                let (mantissa, exponent) = scientific(precision);
                format!("{mantissa}e{exponent:+03}")
            }
            _ => {
                let most = precision.max(1) - 1;
                match scientific(most) {
                    (_, exponent) if (-4..=most as i32).contains(&exponent) => {
                        without_zeros(format!("{x:.0$}", (most as i32 - exponent) as usize))
                    }
                    (mantissa, exponent) => format!("{}e{exponent:+03}", without_zeros(mantissa)),
                }
            }
        }
    }
}

/// The offset of the first `%` that is not half of a `%%`.
fn conversion_in(text: &str) -> Option<usize> {
    text.replace("%%", "  ").find('%')
}

/// `x` by a [format](Printf).
pub fn printf(x: f64, format: &Text) -> Result<Text> {
    let format = Printf::parse(format.0.bytes()).map_err(Fault::script)?;
    Text::new(format.apply(x))
}

/// The entries by a [format](Printf), with `separator` between them.
pub fn join_printf(row: &Floats, format: &Text, separator: &Text) -> Result<Text> {
    join(row, separator, |entry| printf(entry, format))
}

/// The entries in the [shortest](float::shortest) form, with `separator` between them.
pub fn join_shortest(row: &Floats, separator: &Text) -> Result<Text> {
    join(row, separator, float::to_text)
}

fn join(row: &Floats, separator: &Text, show: impl Fn(f64) -> Result<Text>) -> Result<Text> {
    let mut joined = Text::new("")?;
    for (position, &entry) in row.as_slice().iter().enumerate() {
        context::poll()?;
        if position > 0 {
            joined.0.append(&separator.0)?;
        }
        joined.0.append(&show(entry)?.0)?;
    }
    Ok(joined)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::context::in_test_context;

    #[test]
    fn formats_give_what_those_of_c_do() {
        for format in [
            c"%g",
            c"%.0g",
            c"%.17g",
            c"%+12.3E",
            c"%-9.2f|",
            c"%09.1f%%",
            c"% .e",
        ] {
            for x in [
                0.0,
                -0.0,
                0.5,
                -2.5,
                1e-5,
                1e-4,
                999999.5,
                1e100,
                f64::INFINITY,
            ] {
                let mut buffer = [0u8; 200];
                // SAFETY: The format takes one double, and the length is the buffer's.
                let length = unsafe {
                    libc::snprintf(buffer.as_mut_ptr().cast(), buffer.len(), format.as_ptr(), x)
                };
                let ours = Printf::parse(format.to_bytes()).unwrap().apply(x);
                let theirs = String::from_utf8_lossy(&buffer[..length as usize]);
                assert_eq!(ours, theirs, "{format:?}");
            }
        }
        for bad in ["", "%%", "%s", "%n", "%f %f", "%*f", "%9999f", "%..2f"] {
            assert!(Printf::parse(bad.as_bytes()).is_err(), "{bad}");
        }
    }

    #[test]
    fn fixed_pads_and_rounds_ties_to_even() {
        in_test_context(|| {
            let row = Floats::new(&[0.015625, -1234567.5, -f64::NAN, f64::NEG_INFINITY]).unwrap();
            let [format, bar] = ["%10.5f", "|"].map(|text| Text::new(text).unwrap());
            let joined = join_printf(&row, &format, &bar).unwrap();
            assert_eq!(
                joined.to_string(),
                "   0.01562|-1234567.50000|       nan|      -inf"
            );
        });
    }
}
