//! Primitives on the host's memory. Only a front end that the host has given addresses may use them.
//!
//! The first argument of a read, write, load or store is a literal *alias class*: memory of different
//! classes never overlaps.

use std::cmp::Ordering;

use jitc_runtime::{Floats, Int, Result, Text, host};

primitives! { "host";
    READ(&Int, &Int) -> f64, Always(TypeId::FLOAT) => host::read::<f64>, Inlined(HostLoad);
    WRITE(&Int, &Int, f64) -> (), Always(TypeId::VOID) => host::write::<f64>, Inlined(HostStore);
    LOAD(&Int, &Int, &Int, &Int) -> Result<f64>, Always(TypeId::FLOAT) => host::load::<f64>, Inlined(HostLoad);
    STORE(&Int, &Int, &Int, &Int, f64) -> Result<()>, Always(TypeId::VOID) => host::store::<f64>, Inlined(HostStore);
    READ_SINGLE(&Int, &Int) -> f64, Always(TypeId::FLOAT) => host::read::<f32>, Host;
    WRITE_SINGLE(&Int, &Int, f64) -> (), Always(TypeId::VOID) => host::write::<f32>, Host;
    LOAD_SINGLE(&Int, &Int, &Int, &Int) -> Result<f64>, Always(TypeId::FLOAT) => host::load::<f32>, Host;
    STORE_SINGLE(&Int, &Int, &Int, &Int, f64) -> Result<()>, Always(TypeId::VOID) => host::store::<f32>, Host;

    TO_ROW(&Int, &Int) -> Result<Floats>, Always(TypeId::FLOATS) => host::to_row, Host;
    FROM_ROW(&Int, &Int, &Floats) -> (), Always(TypeId::VOID) => host::from_row, Host;
    REDUCE(&Int, &Int, &Int, f64) -> f64, Always(TypeId::FLOAT) => host::reduce, Host;
    VIEW_ADDRESS(&Int, &Int, &Text) -> Result<Int>, Always(TypeId::INT) => host::view_address, Io;
    VIEW_LENGTH(&Int) -> Int, Always(TypeId::INT) => host::view_length, Io;
    UNIQUE(Floats) -> Result<Floats>, AsFirst => host::unique, Io;
    ROW_ADDRESS(&Floats) -> Int, Always(TypeId::INT) => host::row_address, Io;

    TEXT(&Int) -> Result<Text>, Always(TypeId::TEXT) => host::text, Io;
    TEXT_LENGTH(&Int) -> Result<Int>, Always(TypeId::INT) => host::text_length, Io;
    TEXT_SLICE(&Int, &Int, &Int) -> Result<Text>, Always(TypeId::TEXT) => host::text_slice, Io;
    COMPARE_TEXT(&Int, &Text) -> Result<Ordering>, Always(TypeId::INT) => host::compare_text, Io;
    SET_TEXT(&Int, &Text) -> Result<()>, Always(TypeId::VOID) => host::set_text, Io;
}
