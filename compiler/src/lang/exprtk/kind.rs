//! ExprTk's types.

use crate::typed::TypeId;

/// What sort of value a node has. Where a number is needed, a vector stands for its first element
/// and a string for NaN.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Number,
    /// A NaN that vanishes in arithmetic.
    Null,
    /// With its length, unless the host may vary that.
    Vector(Option<usize>),
    Text,
    /// An error has been reported.
    Invalid,
}

impl Kind {
    pub fn is_vector(self) -> bool {
        matches!(self, Kind::Vector(_))
    }

    /// The length of a vector, if it is known.
    pub fn length(self) -> Option<usize> {
        if let Kind::Vector(length) = self {
            length
        } else {
            None
        }
    }

    /// The kind of an element-by-element operation, which covers the shorter of two vectors.
    pub fn zip(self, other: Kind) -> Kind {
        match (self, other) {
            (Kind::Vector(a), Kind::Vector(b)) => Kind::Vector(a.zip(b).map(|(a, b)| a.min(b))),
            (vector @ Kind::Vector(_), _) | (_, vector @ Kind::Vector(_)) => vector,
            _ => Kind::Number,
        }
    }

    pub fn ty(self) -> TypeId {
        match self {
            Kind::Number | Kind::Null | Kind::Invalid => TypeId::FLOAT,
            Kind::Vector(_) => TypeId::FLOATS,
            Kind::Text => TypeId::TEXT,
        }
    }

    /// Its name in a message.
    pub fn noun(self) -> &'static str {
        match self {
            Kind::Number | Kind::Invalid => "a number",
            Kind::Null => "`null`",
            Kind::Vector(_) => "a vector",
            Kind::Text => "a string",
        }
    }
}
