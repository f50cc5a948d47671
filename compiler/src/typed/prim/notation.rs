//! Primitives that write numbers and strings in particular notations.

use jitc_runtime::{Result, Text, notation};

primitives! { "notation";
    SINGLE_TO_TEXT(f64) -> Result<Text>, Always(TypeId::TEXT) => notation::single_to_text, Pure;
    JAVASCRIPT_NUMBER(f64) -> Result<Text>, Always(TypeId::TEXT) => notation::javascript_number, Pure;
    JSON_ESCAPE(&Text) -> Result<Text>, Always(TypeId::TEXT) => notation::json_escape, Pure;
}
