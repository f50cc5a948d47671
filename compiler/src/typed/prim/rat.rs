//! Primitives on rationals. The numerator and denominator are fields 0 and 1.

use std::cmp::Ordering;

use jitc_runtime::{Int, Rat, Result, rat};

primitives! { "rat";
    /// The quotient of two integers.
    NEW(&Int, &Int) -> Result<Rat>, Always(TypeId::RAT) => rat::new, Pure;
    ADD(&Rat, &Rat) -> Result<Rat>, Always(TypeId::RAT) => rat::add, Pure;
    SUB(&Rat, &Rat) -> Result<Rat>, Always(TypeId::RAT) => rat::sub, Pure;
    MUL(&Rat, &Rat) -> Result<Rat>, Always(TypeId::RAT) => rat::mul, Pure;
    DIV(&Rat, &Rat) -> Result<Rat>, Always(TypeId::RAT) => rat::div, Pure;
    /// -1, 0 or 1.
    COMPARE(&Rat, &Rat) -> Ordering, Always(TypeId::INT) => rat::compare, Pure;
    COMPARE_TO_FLOAT(&Rat, f64) -> Ordering, Always(TypeId::INT) => rat::compare_to_float, Pure;
    TO_FLOAT(&Rat) -> f64, Always(TypeId::FLOAT) => rat::to_float, Pure;
    /// `NEW` and then `TO_FLOAT`. Only the optimiser uses it.
    QUOTIENT_TO_FLOAT(&Int, &Int) -> Result<f64>, Always(TypeId::FLOAT)
        => |a, b| rat::new(a, b).map(|quotient| rat::to_float(&quotient)), Pure;
}
