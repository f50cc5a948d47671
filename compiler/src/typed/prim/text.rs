//! Primitives on strings. Those on rows serve strings too.

use std::cmp::Ordering;

use jitc_runtime::{Int, Result, Text, text};

primitives! { "text";
    EQ(&Text, &Text) -> bool, Always(TypeId::BOOL) => text::equal, Pure;
    /// -1, 0 or 1, by bytes.
    COMPARE(&Text, &Text) -> Ordering, Always(TypeId::INT) => text::compare, Pure;
    /// Copies as much of the second string as fits over a slice of the first.
    OVERWRITE(Text, &Int, &Int, &Text) -> Result<Text>, AsFirst => text::overwrite, Pure;
    /// The string of one byte.
    FROM_BYTE(&Int) -> Text, Always(TypeId::TEXT) => text::from_byte, Inlined(Character);
}
