//! Primitives that search strings.

use jitc_runtime::{Result, Text, pattern};

primitives! { "pattern";
    /// Whether the first string is part of the second.
    OCCURS_IN(&Text, &Text) -> Result<bool>, Always(TypeId::BOOL) => pattern::occurs_in, Pure;
    /// Whether the first string fits the wildcards of the second, ignoring case if the flag is set.
    MATCHES(&Text, &Text, bool) -> Result<bool>, Always(TypeId::BOOL) => pattern::matches, Pure;
}
