//! Primitives that write numbers and strings in particular notations.

use jitc_runtime::{Result, Row, Text, notation, template};

primitives! { "notation";
    SINGLE_TO_TEXT(f64) -> Result<Text>, Always(TypeId::TEXT) => notation::single_to_text, Pure;
    JAVASCRIPT_NUMBER(f64) -> Result<Text>, Always(TypeId::TEXT) => notation::javascript_number, Pure;
    /// The entries of a row, by the template for their type. Memory safety rests on its being that.
    BY_TEMPLATE(&Row, &Text) -> Result<Text>, Always(TypeId::TEXT) => template::write, Pure;
    /// Unicode's composed form, NFC.
    COMPOSE(Text) -> Result<Text>, Always(TypeId::TEXT) => notation::compose, Pure;
    JSON_ESCAPE(&Text) -> Result<Text>, Always(TypeId::TEXT) => notation::json_escape, Pure;
}
