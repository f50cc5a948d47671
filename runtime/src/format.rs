//! Floats in columns, and rows of floats as text.

use crate::{Floats, Result, Text, context, float};

/// `x` with five decimals in at least ten columns, as C's `%10.5f`, but a NaN never has a sign.
pub fn fixed(x: f64) -> Result<Text> {
    Text::new(if x.is_nan() {
        format!("{:>10}", "nan")
    } else {
        format!("{x:10.5}")
    })
}

/// The entries in the [`fixed`] form, with `separator` between them.
pub fn join_fixed(row: &Floats, separator: &Text) -> Result<Text> {
    join(row, separator, fixed)
}

/// The entries in the [shortest](float::shortest) form, with `separator` between them.
pub fn join_shortest(row: &Floats, separator: &Text) -> Result<Text> {
    join(row, separator, float::to_text)
}

fn join(row: &Floats, separator: &Text, show: fn(f64) -> Result<Text>) -> Result<Text> {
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
    fn fixed_pads_and_rounds_ties_to_even() {
        in_test_context(|| {
            let row = Floats::new(&[0.015625, -1234567.5, -f64::NAN, f64::NEG_INFINITY]).unwrap();
            let joined = join_fixed(&row, &Text::new("|").unwrap()).unwrap();
            assert_eq!(
                joined.to_string(),
                "   0.01562|-1234567.50000|       nan|      -inf"
            );
        });
    }
}
