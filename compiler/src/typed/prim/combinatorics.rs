//! Primitives that count arrangements.

use jitc_runtime::{Int, Result, combinatorics};

primitives! { "combinatorics";
    FACTORIAL(&Int) -> Result<Int>, Always(TypeId::INT) => combinatorics::factorial, Pure;
    DOUBLE_FACTORIAL(&Int) -> Result<Int>, Always(TypeId::INT) => combinatorics::double_factorial, Pure;
    BINOMIAL(&Int, &Int) -> Result<Int>, Always(TypeId::INT) => combinatorics::binomial, Pure;
}
