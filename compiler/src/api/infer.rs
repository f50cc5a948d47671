//! The types under which values pass to a script, where the host has declared none.

use super::{Error, Value};
use crate::lang::interface::Type;

impl Type {
    /// The type of a value. The entries of a list get the widest of their numeric types, and are
    /// [`Nothing`](Type::Nothing) if there are none. A complex number, a tuple, a function and a list of
    /// mixed kinds have no type, and give an error.
    ///
    /// ```
    /// # use jitc::{Type, Value};
    /// assert_eq!(Type::of(&Value::List(vec![1.into(), 0.5.into()]))?, Type::list(Type::Float));
    /// # Ok::<(), jitc::Error>(())
    /// ```
    pub fn of(value: &Value) -> Result<Type, Error> {
        let refused =
            |value: &Value, why: &str| Error::usage(format!("`{:.60}` {why}", value.to_string()));
        Ok(match value {
            Value::Nothing => Type::Nothing,
            Value::Bool(_) => Type::Bool,
            Value::Int(_) | Value::BigInt(_) => Type::Int,
            Value::Rational(_) => Type::Rational,
            Value::Float(_) => Type::Float,
            Value::Text(_) => Type::Text,
            Value::List(entries) => {
                let mut common = Type::Nothing;
                for entry in entries {
                    let mixed = || refused(entry, "is of another kind than the entries before it");
                    common = common.join(&Type::of(entry)?).ok_or_else(mixed)?;
                }
                Type::list(common)
            }
            Value::Complex(..) | Value::Tuple(_) | Value::Function => {
                return Err(refused(value, "cannot be passed to a script"));
            }
        })
    }

    /// The type for an input with this value. The outermost list has a fixed length, as ExprTk
    /// needs, and an empty list holds integers.
    pub fn of_input(value: &Value) -> Result<Type, Error> {
        Ok(match (Type::of(value)?.filled(), value) {
            (Type::List(entry), Value::List(entries)) => Type::Array(entry, entries.len()),
            (other, _) => other,
        })
    }

    /// The narrowest type that holds the values of both, if there is one.
    pub fn join(&self, other: &Type) -> Option<Type> {
        const NUMBERS: [Type; 3] = [Type::Int, Type::Rational, Type::Float];
        let rank = |ty: &Type| NUMBERS.iter().position(|number| number == ty);
        match (self, other) {
            (Type::Nothing, only) | (only, Type::Nothing) => Some(only.clone()),
            (Type::List(ours), Type::List(theirs)) => ours.join(theirs).map(Type::list),
            _ if self == other => Some(self.clone()),
            _ if rank(self)? < rank(other)? => Some(other.clone()),
            _ => Some(self.clone()),
        }
    }

    /// With integers wherever an empty list has left the type open.
    pub(super) fn filled(self) -> Type {
        match self {
            Type::Nothing => Type::Int,
            Type::List(entry) => Type::list(entry.filled()),
            other => other,
        }
    }
}
