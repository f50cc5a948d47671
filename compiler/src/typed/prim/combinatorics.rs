//! Primitives that count arrangements.

use jitc_runtime::{Int, Result, combinatorics};

primitives! { "combinatorics";
    DOUBLE_FACTORIAL(&Int) -> Result<Int>, Always(TypeId::INT) => combinatorics::double_factorial, Pure;
}
