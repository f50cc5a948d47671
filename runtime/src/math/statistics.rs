//! Statistics of some numbers. All but the deviations are exact on exact data.

use super::{Number, Numbers, complex};
use crate::{Fault, Result, context};

/// The data, if there are at least `fewest`.
fn at_least(fewest: usize, data: &Numbers) -> Result<&[Number]> {
    let data = data.as_slice();
    if data.len() < fewest {
        let plural = if fewest == 1 { "" } else { "s" };
        let given = data.len();
        let message = format!("this needs at least {fewest} value{plural}, but is given {given}");
        return Err(Fault::script(message));
    }
    Ok(data)
}

/// The sum of `term` of each datum, over `count`.
fn average(
    data: &[Number],
    count: usize,
    term: impl Fn(&Number) -> Result<Number>,
) -> Result<Number> {
    let mut sum = Number::from(0);
    for datum in data {
        context::poll()?;
        sum = sum.plus(&term(datum)?)?;
    }
    sum.over(&Number::from(count as i64))
}

/// The arithmetic mean.
pub fn mean(data: &Numbers) -> Result<Number> {
    let data = at_least(1, data)?;
    average(data, data.len(), |datum| Ok(datum.clone()))
}

/// Real numbers in rising order.
pub fn sort(data: &Numbers) -> Result<Numbers> {
    let mut sorted: Vec<&Number> = data.as_slice().iter().collect();
    if let Some(complex) = sorted.iter().find(|datum| !datum.is_real()) {
        complex.to_real()?;
    }
    sorted.sort_by(|left, right| left.order(right));
    Numbers::tabulate(sorted.len(), |position| Ok(sorted[position].clone()))
}

/// The middle value, or the mean of the two in the middle. It is NaN if one of the data is.
pub fn median(data: &Numbers) -> Result<Number> {
    let sorted = sort(data)?;
    let sorted = at_least(1, &sorted)?;
    let count = sorted.len();
    if sorted[count - 1].to_real()?.is_nan() {
        return Ok(f64::NAN.into());
    }
    let middle = &sorted[(count - 1) / 2..=count / 2];
    average(middle, middle.len(), |datum| Ok(datum.clone()))
}

/// The squared distances from the mean, over their count less `lost_freedom`.
fn spread(data: &Numbers, lost_freedom: usize) -> Result<Number> {
    let values = at_least(1 + lost_freedom, data)?;
    let mean = mean(data)?;
    average(values, values.len() - lost_freedom, |datum| {
        let distance = datum.minus(&mean)?;
        match distance.is_real() {
            true => distance.times(&distance),
            false => Ok(distance.to_complex().norm_sqr().into()),
        }
    })
}

/// The variance of a sample, which divides by n − 1.
pub fn variance(data: &Numbers) -> Result<Number> {
    spread(data, 1)
}

/// The variance of a whole population, which divides by n.
pub fn population_variance(data: &Numbers) -> Result<Number> {
    spread(data, 0)
}

/// The square root of [`variance`].
pub fn deviation(data: &Numbers) -> Result<f64> {
    Ok(complex::sqrt(&variance(data)?)?.re)
}

/// The square root of [`population_variance`].
pub fn population_deviation(data: &Numbers) -> Result<f64> {
    Ok(complex::sqrt(&population_variance(data)?)?.re)
}
