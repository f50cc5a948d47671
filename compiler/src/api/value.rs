//! Values as a host sees them.

use std::fmt;

use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::lang::interface::Type;

/// A value that passes between a host and a script.
///
/// An optional or a union arrives as its payload, and `none` as [`Nothing`](Value::Nothing).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// No value.
    #[default]
    Nothing,
    /// True or false.
    Bool(bool),
    /// An integer that fits in 64 bits.
    Int(i64),
    /// Any other integer, in decimal.
    BigInt(String),
    /// A numerator and a positive denominator, in lowest terms.
    Rational(Box<[Value; 2]>),
    /// A 64-bit float.
    Float(f64),
    /// A real part, and an imaginary part that is not zero.
    Complex(f64, f64),
    /// A string. Bytes that are not UTF-8 become U+FFFD.
    Text(String),
    /// A row, list or vector.
    List(Vec<Value>),
    /// Several values of any types.
    Tuple(Vec<Value>),
    /// A function, which only the script can call.
    Function,
}

impl Value {
    /// The nearest float, if this is a number. True and false count as 1 and 0, and a complex
    /// number as NaN.
    ///
    /// ```
    /// # use jitc::Value;
    /// assert_eq!(Value::Rational(Box::new([1.into(), 4.into()])).to_f64(), Some(0.25));
    /// assert_eq!(Value::from("1").to_f64(), None);
    /// ```
    pub fn to_f64(&self) -> Option<f64> {
        match self {
            Value::Float(value) => Some(*value),
            Value::Complex(..) => Some(f64::NAN),
            Value::Bool(value) => Some(f64::from(*value)),
            Value::Int(value) => Some(*value as f64),
            Value::Rational(parts) => {
                let denominator = parts[1]
                    .to_big()
                    .filter(|denominator| !denominator.is_zero())?;
                Some(
                    RBig::from_parts_signed(parts[0].to_big()?, denominator)
                        .to_f64()
                        .value(),
                )
            }
            _ => Some(self.to_big()?.to_f64().value()),
        }
    }

    /// The integer, if this is one that fits.
    pub fn as_i64(&self) -> Option<i64> {
        match self {
            Value::Int(value) => Some(*value),
            _ => None,
        }
    }

    /// The text, if this is a string.
    pub fn as_str(&self) -> Option<&str> {
        if let Value::Text(text) = self {
            Some(text)
        } else {
            None
        }
    }

    /// The entries, if this is a list or a tuple.
    pub fn as_slice(&self) -> Option<&[Value]> {
        if let Value::List(entries) | Value::Tuple(entries) = self {
            Some(entries)
        } else {
            None
        }
    }

    pub(super) fn to_big(&self) -> Option<IBig> {
        match self {
            Value::Int(value) => Some(IBig::from(*value)),
            Value::BigInt(digits) => digits.parse().ok(),
            _ => None,
        }
    }

    /// Whether each list in it has the length that `ty` fixes for it.
    pub(super) fn has_lengths_of(&self, ty: &Type) -> bool {
        match (self, ty) {
            (Value::List(entries), Type::Array(_, length)) if entries.len() != *length => false,
            (Value::List(entries), Type::Array(entry, _) | Type::List(entry)) => {
                entries.iter().all(|value| value.has_lengths_of(entry))
            }
            _ => true,
        }
    }
}

/// As in `[1,2/3,0.5]` or `(true,"text")`. A string by itself has no quotes.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (open, entries, close) = match self {
            Value::Nothing => return formatter.write_str("()"),
            Value::Bool(value) => return value.fmt(formatter),
            Value::Int(value) => return value.fmt(formatter),
            Value::BigInt(text) | Value::Text(text) => return text.fmt(formatter),
            Value::Rational(parts) => return write!(formatter, "{}/{}", parts[0], parts[1]),
            Value::Float(value) => return write!(formatter, "{value:?}"),
            Value::Complex(real, imaginary) => return write!(formatter, "{real:?}{imaginary:+?}i"),
            Value::Function => return formatter.write_str("function"),
            Value::List(entries) => ('[', entries, ']'),
            Value::Tuple(entries) => ('(', entries, ')'),
        };
        write!(formatter, "{open}")?;
        for (position, entry) in entries.iter().enumerate() {
            let comma = if position > 0 { "," } else { "" };
            match entry {
                Value::Text(text) => write!(formatter, "{comma}{text:?}")?,
                _ => write!(formatter, "{comma}{entry}")?,
            }
        }
        write!(formatter, "{close}")
    }
}

macro_rules! from {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Value {
                Value::$variant(value.into())
            }
        }
    )*};
}

from!(bool => Bool, i32 => Int, i64 => Int, f64 => Float, &str => Text, String => Text);

impl<T: Clone + Into<Value>> From<&[T]> for Value {
    fn from(entries: &[T]) -> Value {
        Value::List(entries.iter().cloned().map(Into::into).collect())
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(entries: Vec<T>) -> Value {
        Value::List(entries.into_iter().map(Into::into).collect())
    }
}
