//! Primitives on the host's memory. Only a front end that the host has given addresses may use them.
//!
//! The first argument of a read, write, load or store is a literal *alias class*: memory of different
//! classes never overlaps. A value that is stored as an `f32` must have been rounded to one.

use jitc_runtime::{Floats, Int, Result, Text, host};

use super::Stored::{Double, Single, Word};

primitives! { "host";
    READ(&Int, &Int) -> f64, Always(TypeId::FLOAT) => host::read::<f64>, Inlined(HostLoad(Double));
    WRITE(&Int, &Int, f64) -> (), Always(TypeId::VOID) => host::write::<f64>, Inlined(HostStore(Double));
    LOAD(&Int, &Int, &Int, &Int) -> Result<f64>, Always(TypeId::FLOAT) => host::load::<f64>, Inlined(HostLoad(Double));
    STORE(&Int, &Int, &Int, &Int, f64) -> Result<()>, Always(TypeId::VOID) => host::store::<f64>, Inlined(HostStore(Double));
    READ_SINGLE(&Int, &Int) -> f64, Always(TypeId::FLOAT) => host::read::<f32>,
        Inlined(HostLoad(Single));
    WRITE_SINGLE(&Int, &Int, f64) -> (), Always(TypeId::VOID) => host::write::<f32>,
        Inlined(HostStore(Single));
    LOAD_SINGLE(&Int, &Int, &Int, &Int) -> Result<f64>, Always(TypeId::FLOAT) => host::load::<f32>,
        Inlined(HostLoad(Single));
    STORE_SINGLE(&Int, &Int, &Int, &Int, f64) -> Result<()>, Always(TypeId::VOID) => host::store::<f32>,
        Inlined(HostStore(Single));
    READ_WORD(&Int, &Int) -> Int, Always(TypeId::INT) => host::read_word, Inlined(HostLoad(Word));

    TO_ROW(&Int, &Int) -> Result<Floats>, Always(TypeId::FLOATS) => host::to_row, Host;
    FROM_ROW(&Int, &Int, &Floats) -> (), Always(TypeId::VOID) => host::from_row, Host;
    REDUCE(&Int, &Int, &Int, f64) -> f64, Always(TypeId::FLOAT) => host::reduce, Host;
    /// It counts as a call, so that no load that relies on its answer moves above it.
    OVERLAP(&Int, &Int, &Int, &Int) -> bool, Always(TypeId::BOOL) => host::overlap, Host;
    REFUSE_VIEW(&Int, &Int, &Text) -> Result<()>, Always(TypeId::VOID) => host::refuse_view, Io;
    UNIQUE(Floats) -> Result<Floats>, AsFirst => host::unique, Io;
    ROW_ADDRESS(&Floats) -> Int, Always(TypeId::INT) => host::row_address, Io;

    TEXT(&Int) -> Result<Text>, Always(TypeId::TEXT) => host::text::copy, Io;
    TEXT_LENGTH(&Int) -> Result<Int>, Always(TypeId::INT) => host::text::length, Io;
    TEXT_SLICE(&Int, &Int, &Int) -> Result<Text>, Always(TypeId::TEXT) => host::text::slice, Io;
    SET_TEXT(&Int, &Text) -> Result<()>, Always(TypeId::VOID) => host::text::replace, Host;
}
