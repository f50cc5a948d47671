//! Further ways to write numbers and strings as text.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use crate::{Result, Text, float};

/// The shortest decimal that reads back as the 32-bit float `x`, laid out as a 64-bit one is.
pub fn single_to_text(x: f64) -> Result<Text> {
    float::to_text(format!("{:e}", x as f32).parse().unwrap_or(x))
}

/// The shortest decimal that reads back as the finite `x`, laid out as JavaScript does.
pub fn javascript_number(x: f64) -> Result<Text> {
    Text::new(match x.abs() {
        0.0 => "0".to_owned(),
        1e-6..1e21 => format!("{x}"),
        ..1.0 => format!("{x:e}"),
        _ => format!("{x:e}").replace('e', "e+"),
    })
}

/// A string as it stands between the quotes of a JSON string.
pub fn json_escape(text: &Text) -> Result<Text> {
    let mut escaped = Vec::with_capacity(text.as_bytes().len());
    for &byte in text.as_bytes() {
        match b"\"\\\n\r\t\x08\x0c"
            .iter()
            .position(|&special| special == byte)
        {
            Some(index) => escaped.extend([b'\\', b"\"\\nrtbf"[index]]),
            None if byte < b' ' => escaped.extend(format!("\\u{byte:04x}").bytes()),
            None => escaped.push(byte),
        }
    }
    Text::new(escaped)
}

/// A string in Unicode's composed form, NFC.
pub fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || unicode_normalization::is_nfc(text) {
        text.into()
    } else {
        text.nfc().collect()
    }
}

/// As [`composed`]. Bytes that are not UTF-8 stay as they are.
pub fn compose(text: Text) -> Result<Text> {
    match str::from_utf8(text.as_bytes()).map(composed) {
        Ok(Cow::Owned(changed)) => Text::new(changed),
        _ => Ok(text),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::context::in_test_context;

    #[test]
    fn a_single_has_only_the_digits_that_it_needs() {
        in_test_context(|| {
            let printed = [0.1, 16777216.0, f32::MAX, f32::NAN]
                .map(|x| single_to_text(x.into()).unwrap().to_string());
            assert_eq!(printed, ["0.1", "16777216", "3.4028235e38", "nan"]);
        });
    }

    #[test]
    fn javascript_switches_to_a_signed_exponent_at_the_extremes() {
        in_test_context(|| {
            let printed = [-0.0, 1e-6, -1.5e-7, 1e20, 1e21]
                .map(|x| javascript_number(x).unwrap().to_string());
            assert_eq!(
                printed,
                ["0", "0.000001", "-1.5e-7", "100000000000000000000", "1e+21"]
            );
        });
    }

    #[test]
    fn json_escapes_quotes_and_control_characters_only() {
        in_test_context(|| {
            let escaped = json_escape(&Text::new("é\"\\\n\x01'").unwrap()).unwrap();
            assert_eq!(escaped.to_string(), r#"é\"\\\n\u0001'"#);
        });
    }
}
