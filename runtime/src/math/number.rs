//! Numbers whose kind is known only at run time, and rows of them.

use std::cmp::Ordering;
use std::fmt;

use super::{Complex, complex};
use crate::object::Kind;
use crate::{Fault, Int, Rat, Result, Row, Shape, float, int, rat};

/// An exact, real or complex number. Arithmetic on exact numbers is exact.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Number {
    /// The value, unless its denominator is zero.
    exact: Rat,
    /// The value otherwise.
    inexact: Complex,
}

impl From<Rat> for Number {
    fn from(exact: Rat) -> Number {
        let inexact = Complex::ZERO;
        Number { exact, inexact }
    }
}

impl From<Int> for Number {
    fn from(numerator: Int) -> Number {
        let denominator = Int::from(1);
        Number::from(Rat {
            numerator,
            denominator,
        })
    }
}

impl From<i64> for Number {
    fn from(value: i64) -> Number {
        Number::from(Int::from(value))
    }
}

impl From<Complex> for Number {
    fn from(inexact: Complex) -> Number {
        let exact = Rat {
            numerator: Int::default(),
            denominator: Int::default(),
        };
        Number { exact, inexact }
    }
}

impl From<f64> for Number {
    fn from(value: f64) -> Number {
        Number::from(Complex::from(value))
    }
}

impl Number {
    /// The value, if it is exact.
    pub fn as_exact(&self) -> Option<&Rat> {
        (!self.exact.denominator.is_zero()).then_some(&self.exact)
    }

    /// The value, if it is an integer or a whole float.
    pub fn as_whole(&self) -> Option<Int> {
        let Complex { re, im } = self.inexact;
        match self.as_exact() {
            Some(exact) if exact.denominator.as_small() == Some(1) => Some(exact.numerator.clone()),
            None if im == 0.0 && re.fract() == 0.0 => float::to_int(re).ok(),
            _ => None,
        }
    }

    /// The nearest pair of floats.
    pub fn to_complex(&self) -> Complex {
        self.as_exact()
            .map_or(self.inexact, |exact| rat::to_float(exact).into())
    }

    /// The nearest float. It fails for a complex number.
    pub fn to_real(&self) -> Result<f64> {
        if !self.is_real() {
            let message = format!("expected a real number, found {self}");
            return Err(Fault::script(message));
        }
        Ok(self.to_complex().re)
    }

    /// Whether it has no imaginary part.
    pub fn is_real(&self) -> bool {
        self.inexact.im == 0.0
    }

    /// Whether it is exactly zero.
    pub fn is_zero(&self) -> bool {
        self.exact.numerator.is_zero() && self.inexact == Complex::ZERO
    }

    /// A mantissa and an exponent of two. The exponent is zero unless no normal float is near.
    pub fn scaled(&self) -> Result<(Complex, i64)> {
        let rounded = self.to_complex();
        let Some(exact) = self.as_exact() else {
            return Ok((rounded, 0));
        };
        if rounded.re.is_normal() || self.is_zero() {
            return Ok((rounded, 0));
        }
        let (above, high) = leading_bits(&exact.numerator)?;
        let (below, low) = leading_bits(&exact.denominator)?;
        let (mantissa, exponent) = libm::frexp(above / below);
        Ok((mantissa.into(), high - low + i64::from(exponent)))
    }

    fn combine(
        &self,
        other: &Number,
        exactly: fn(&Rat, &Rat) -> Result<Rat>,
        roughly: fn(Complex, Complex) -> Complex,
    ) -> Result<Number> {
        match self.as_exact().zip(other.as_exact()) {
            Some((left, right)) => exactly(left, right).map(Number::from),
            None => Ok(roughly(self.to_complex(), other.to_complex()).into()),
        }
    }

    /// The sum.
    pub fn plus(&self, other: &Number) -> Result<Number> {
        self.combine(other, rat::add, |left, right| left + right)
    }

    /// The difference.
    pub fn minus(&self, other: &Number) -> Result<Number> {
        self.combine(other, rat::sub, |left, right| left - right)
    }

    /// The product.
    pub fn times(&self, other: &Number) -> Result<Number> {
        self.combine(other, rat::mul, complex::multiply)
    }

    /// The quotient. Only an exact division by zero fails.
    pub fn over(&self, other: &Number) -> Result<Number> {
        self.combine(other, rat::div, complex::divide)
    }

    /// A total order of real numbers by their exact values, with NaN last.
    pub fn order(&self, other: &Number) -> Ordering {
        let left = self.inexact.re;
        let right = other.inexact.re;
        match (self.as_exact(), other.as_exact()) {
            (Some(left), Some(right)) => rat::compare(left, right),
            (Some(left), None) => rat::compare_to_float(left, right),
            (None, Some(right)) => rat::compare_to_float(right, left).reverse(),
            (None, None) => left
                .partial_cmp(&right)
                .unwrap_or_else(|| left.is_nan().cmp(&right.is_nan())),
        }
    }
}

/// The top bits of an integer as a float, and how many bits lie below them.
fn leading_bits(integer: &Int) -> Result<(f64, i64)> {
    let dropped = integer.bits().saturating_sub(64) as i64;
    let top = int::shift_right(integer, &Int::from(dropped))?;
    Ok((int::to_float(&top), dropped))
}

/// `x` times two to the `exponent`.
pub(super) fn unscaled(x: f64, exponent: i64) -> f64 {
    libm::scalbn(x, exponent.clamp(-1 << 20, 1 << 20) as i32)
}

/// A quotient of two products. The exact factors are combined first, and no partial result
/// overflows, so it is finite whenever the true value is.
pub fn quotient_of_products(above: &Numbers, below: &Numbers) -> Result<Complex> {
    let mut exact = Number::from(1);
    let mut mantissa = Complex::ONE;
    let mut exponent = 0;
    for (factors, is_above) in [(above, true), (below, false)] {
        for factor in factors.as_slice() {
            let is_exact = factor.as_exact().is_some() && !factor.is_zero();
            match (is_exact, is_above) {
                (true, true) => exact = exact.times(factor)?,
                (true, false) => exact = exact.over(factor)?,
                (false, true) => mantissa = complex::multiply(mantissa, factor.inexact),
                (false, false) => mantissa = complex::divide(mantissa, factor.inexact),
            }
            let shift = i64::from(libm::frexp(super::size(mantissa)).1);
            mantissa = Complex::new(unscaled(mantissa.re, -shift), unscaled(mantissa.im, -shift));
            exponent += shift;
        }
    }
    let (rounded, shift) = exact.scaled()?;
    let product = complex::multiply(mantissa, rounded);
    let [re, im] = [product.re, product.im].map(|part| unscaled(part, exponent + shift));
    Ok(Complex::new(re, im))
}

/// A short form, for messages.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Complex { re, im } = self.inexact;
        match self.as_exact() {
            Some(exact) if exact.denominator.as_small() == Some(1) => {
                write!(f, "{}", exact.numerator.brief())
            }
            Some(exact) => write!(
                f,
                "{}/{}",
                exact.numerator.brief(),
                exact.denominator.brief()
            ),
            None if im == 0.0 => write!(f, "{}", float::shortest(re)),
            None => {
                let sign = if im < 0.0 { '-' } else { '+' };
                let [re, im] = [re, im.abs()].map(float::shortest);
                write!(f, "{re}{sign}{im}i")
            }
        }
    }
}

/// A reference to a row of [`Number`]s.
#[derive(Clone, Debug)]
#[repr(transparent)]
pub struct Numbers(Row);

impl Numbers {
    const SHAPE: Shape = Shape::new(Kind::Words, 4, 2, true);

    /// A row of `length` entries, each computed from its position.
    pub fn tabulate(length: usize, mut entry: impl FnMut(usize) -> Result<Number>) -> Result<Self> {
        let mut row = Row::zeroed(Self::SHAPE, &Int::from(length as i64))?;
        // SAFETY: An entry is a `Number`, and zero words are one too.
        let entries = unsafe { row.items_mut::<Number>() }?;
        for (position, slot) in entries.iter_mut().enumerate() {
            *slot = entry(position)?;
        }
        Ok(Numbers(row))
    }

    /// The entries.
    pub fn as_slice(&self) -> &[Number] {
        // SAFETY: An entry is a `Number`.
        unsafe { self.0.items() }
    }
}

/// A reference to a row of [`Numbers`], which may differ in length.
#[derive(Clone, Debug)]
#[repr(transparent)]
pub struct Matrix(Row);

impl Matrix {
    const SHAPE: Shape = Shape::new(Kind::Words, 1, 1, true);

    /// A matrix whose entries are computed from their row and column.
    pub fn tabulate(
        height: usize,
        width: usize,
        mut entry: impl FnMut(usize, usize) -> Result<Number>,
    ) -> Result<Matrix> {
        let mut rows = Row::zeroed(Self::SHAPE, &Int::from(height as i64))?;
        // SAFETY: An entry is one counted word.
        let slots = unsafe { rows.items_mut::<crate::Handle>() }?;
        for (row, slot) in slots.iter_mut().enumerate() {
            crate::context::poll()?;
            *slot = Numbers::tabulate(width, |column| entry(row, column))?.0.0;
        }
        Ok(Matrix(rows))
    }

    /// The rows.
    pub fn rows(&self) -> &[Numbers] {
        // SAFETY: Each entry refers to a row of numbers.
        unsafe { self.0.items() }
    }
}
