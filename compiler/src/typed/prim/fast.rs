//! The fast functions, which stand in for those of the C library if the host asks for them.

use jitc_runtime::elementary::{self, OnBlocks};

use super::{Prim, float};

macro_rules! fast_functions {
    (unary { $($unary:ident $one:ident)* } binary { $($binary:ident $two:ident)* }) => {
        primitives! { "fast";
            $($unary(f64) -> f64, Always(TypeId::FLOAT)
                => elementary::$one::one, Inlined(Math1(elementary::$one::one));)*
            $($binary(f64, f64) -> f64, Always(TypeId::FLOAT)
                => elementary::$two::one, Inlined(Math2(elementary::$two::one));)*
        }

        /// The library's function, ours, and ours on blocks.
        static FORMS: &[(&Prim, &Prim, OnBlocks)] = &[
            $((&float::$unary, &$unary, elementary::$one::blocks),)*
            $((&float::$binary, &$binary, elementary::$two::blocks),)*
        ];
    };
}

fast_functions! {
    unary {
        EXP exp  EXPM1 expm1  LOG log  LOG1P log1p  LOG2 log2  LOG10 log10
        SIN sin  COS cos  TAN tan  ASIN asin  ACOS acos  ATAN atan
        SINH sinh  COSH cosh  TANH tanh  ASINH asinh  ACOSH acosh  ATANH atanh
    }
    binary { POW pow  ATAN2 atan2 }
}

/// The fast function that stands in for `prim`, or else `prim` itself.
pub fn in_place_of(prim: Prim) -> Prim {
    let found = FORMS.iter().find(|forms| *forms.0 == prim);
    found.map_or(prim, |forms| *forms.1)
}

/// The form of a fast function that works on blocks of rows.
pub fn on_blocks(prim: Prim) -> Option<OnBlocks> {
    let found = FORMS.iter().find(|forms| *forms.1 == prim);
    found.map(|forms| forms.2)
}
