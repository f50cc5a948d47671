//! Primitives on strings as characters. The runtime's functions say what each does.

use jitc_runtime::{Int, Result, Text, unicode};

primitives! { "unicode";
    LENGTH(&Text) -> Int, Always(TypeId::INT) => unicode::length, Pure;
    SLICE(&Text, &Int, &Int) -> Result<Text>, Always(TypeId::TEXT) => unicode::slice, Pure;
    SLICE_FROM(&Text, &Int) -> Result<Text>, Always(TypeId::TEXT) => unicode::slice_from, Pure;
    INDEX_OF(&Text, &Text) -> Int, Always(TypeId::INT) => unicode::index_of, Pure;
    END_OF_PART(&Text, &Text, &Int) -> Int, Always(TypeId::INT) => unicode::end_of_part, Pure;
    STARTS_WITH(&Text, &Text) -> bool, Always(TypeId::BOOL) => unicode::starts_with, Pure;
    ENDS_WITH(&Text, &Text) -> bool, Always(TypeId::BOOL) => unicode::ends_with, Pure;
    TRIM(&Text) -> Result<Text>, Always(TypeId::TEXT) => unicode::trim, Pure;
    TO_UPPER(&Text) -> Result<Text>, Always(TypeId::TEXT) => unicode::to_upper, Pure;
    TO_LOWER(&Text) -> Result<Text>, Always(TypeId::TEXT) => unicode::to_lower, Pure;
    PAD_LEFT(&Text, &Int, &Text) -> Result<Text>, Always(TypeId::TEXT) => unicode::pad_left, Pure;
    IS_INTEGER(&Text) -> bool, Always(TypeId::BOOL) => unicode::is_integer, Pure;
    PARSE_INTEGER(&Text) -> Int, Always(TypeId::INT) => unicode::parse_integer, Pure;
}
