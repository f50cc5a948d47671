//! Values as a host sees them.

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
    /// A string. Bytes that are not UTF-8 become U+FFFD.
    Text(String),
    /// A row, list or vector.
    List(Vec<Value>),
    /// Several values of any types.
    Tuple(Vec<Value>),
    /// A function, which only the script can call.
    Function,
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
