//! Seeded random numbers.

use jitc_runtime::{Int, random};

primitives! { "random";
    UNIFORM(&Int, &Int) -> f64, Always(TypeId::FLOAT) => random::uniform, Pure;
}
