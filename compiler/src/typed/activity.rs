//! The kinds of work that a profile tells apart.

use super::prim::{self, Effect, Prim};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Activity {
    #[default]
    Computing,
    /// Arithmetic that calls the runtime only for big numbers.
    Integers,
    Fractions,
    Allocating,
    Copying,
    /// Any other function of the runtime or of the C library.
    Library,
    /// Printing, or a call of the host.
    Outside,
}

impl Activity {
    /// Each at the index that it converts to.
    pub const ALL: [Activity; 7] = [
        Activity::Computing,
        Activity::Integers,
        Activity::Fractions,
        Activity::Allocating,
        Activity::Copying,
        Activity::Library,
        Activity::Outside,
    ];

    pub fn of(prim: Prim) -> Activity {
        match prim.table {
            _ if matches!(prim.effect, Effect::Io | Effect::Host) => Activity::Outside,
            _ if prim == prim::row::ZEROED => Activity::Allocating,
            "int" => Activity::Integers,
            "rat" => Activity::Fractions,
            "row" => Activity::Copying,
            _ => Activity::Library,
        }
    }
}
