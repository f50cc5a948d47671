//! The time, as a script can read it.

use std::sync::LazyLock;
use std::time::Instant;

use crate::Int;

/// The milliseconds since the first call in this process.
pub fn elapsed_ms() -> Int {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    Int::from(START.elapsed().as_millis() as i64)
}
