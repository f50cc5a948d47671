//! Primitives that write floats as text. Those on rows take the separator last.

use jitc_runtime::{Floats, Result, Text, format};

primitives! { "format";
    /// As C's `printf`, by a format with one conversion.
    PRINTF(f64, &Text) -> Result<Text>, Always(TypeId::TEXT) => format::printf, Pure;
    JOIN_PRINTF(&Floats, &Text, &Text) -> Result<Text>, Always(TypeId::TEXT) => format::join_printf, Pure;
    JOIN_SHORTEST(&Floats, &Text) -> Result<Text>, Always(TypeId::TEXT) => format::join_shortest, Pure;
}
