//! Primitives on rows of any type, strings included.

use jitc_runtime::{Int, Result, Row, Shape, row};

primitives! { "row";
    LENGTH(&Row) -> Int, Always(TypeId::INT) => Row::length, Inlined(Length);
    /// A row of zero words. Only lowering uses it, and gives it the type of the row that it makes.
    ZEROED(Shape, &Int) -> Result<Row>, Always(TypeId::NEVER) => Row::zeroed, Pure;
    CONCAT(Row, &Row) -> Result<Row>, AsFirst => row::concat, Pure;
    /// The entries from the first index up to the second, which is left out.
    SLICE(Row, &Int, &Int) -> Result<Row>, AsFirst => row::slice, Pure;
    REVERSE(Row) -> Result<Row>, AsFirst => row::reverse, Pure;
}
