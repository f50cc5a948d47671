//! Primitives on the identity of cells.

use jitc_runtime::{Int, Record, record};

primitives! { "record";
    IDENTICAL(&Record, &Record) -> bool, Always(TypeId::BOOL) => record::identical, Pure;
    IDENTITY_HASH(&Record) -> Int, Always(TypeId::INT) => record::identity_hash, Pure;
}
