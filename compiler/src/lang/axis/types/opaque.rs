//! The opaque types: reserved names whose values a program can use only through functions.
//!
//! They are the Lie types of Atlas. The prelude implements one by giving it a representation, in an
//! `opaque` line, and a `_text` function that prints it. The others are *missing*: code that uses
//! them is checked, and then set aside.

use super::{COMMON, Ty};

const NAMES: [&str; 12] = [
    "LieType",
    "RootDatum",
    "WeylElt",
    "InnerClass",
    "RealForm",
    "CartanClass",
    "KGBElt",
    "Block",
    "KType",
    "KTypePol",
    "Param",
    "ParamPol",
];

/// The implicit conversions to opaque types: from, to, and the prelude's function.
const CONVERSIONS: [(&str, &str, &str); 6] = [
    ("string", "LieType", "Lie_type"),
    ("InnerClass", "RootDatum", "root_datum"),
    ("RealForm", "InnerClass", "inner_class"),
    ("RealForm", "RootDatum", "_datum_of_form"),
    ("KType", "KTypePol", "_to_module"),
    ("Param", "ParamPol", "_to_module"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Opaque(u8);

impl Opaque {
    pub fn all() -> impl Iterator<Item = Opaque> {
        (0..NAMES.len() as u8).map(Opaque)
    }

    pub fn named(name: &str) -> Option<Opaque> {
        Opaque::all().find(|opaque| opaque.name() == name)
    }

    pub fn name(self) -> &'static str {
        NAMES[usize::from(self.0)]
    }

    /// The opaque types are interned straight after the common ones.
    pub fn ty(self) -> Ty {
        Ty(COMMON.len() as u32 + u32::from(self.0))
    }

    /// The type of the keys, if this is a polynomial such as `ParamPol`.
    pub fn key(self) -> Option<Ty> {
        Ty::reserved(self.name().strip_suffix("Pol")?)
    }

    /// The prelude's function that converts a value of type `from` to this type.
    pub(super) fn conversion(self, from: Ty) -> Option<&'static str> {
        let listed = CONVERSIONS.iter().find(|(source, target, _)| {
            *target == self.name() && Ty::reserved(source) == Some(from)
        });
        listed.map(|conversion| conversion.2)
    }
}
