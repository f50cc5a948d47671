//! Primitives that reach outside the script.

use jitc_runtime::{Int, Result, Text, clock, output, text};

primitives! { "io";
    PRINT(&Text) -> Result<()>, Always(TypeId::VOID) => output::print, Io;
    /// Sends output to a file, appending if the flag is set.
    REDIRECT(&Text, bool) -> Result<()>, Always(TypeId::VOID) => output::redirect, Io;
    RESTORE() -> Result<()>, Always(TypeId::VOID) => output::restore, Io;
    ELAPSED_MS() -> Int, Always(TypeId::INT) => clock::elapsed_ms, Io;
    /// Stops the run with a message.
    FAIL(&Text) -> Result<()>, Always(TypeId::NEVER) => text::fail, Io;
}
