//! Primitives that write floats as text. Those on rows take the separator last.

use jitc_runtime::{Floats, Result, Text, format};

primitives! { "format";
    /// As C's `%10.5f`.
    FIXED(f64) -> Result<Text>, Always(TypeId::TEXT) => format::fixed, Pure;
    JOIN_FIXED(&Floats, &Text) -> Result<Text>, Always(TypeId::TEXT) => format::join_fixed, Pure;
    JOIN_SHORTEST(&Floats, &Text) -> Result<Text>, Always(TypeId::TEXT) => format::join_shortest, Pure;
}
