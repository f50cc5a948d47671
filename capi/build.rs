//! Gives the shared library its SONAME, and lets a program that is linked in the build folder find it.

use std::env;
use std::path::PathBuf;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var("CARGO_CFG_TARGET_OS").as_deref() != Ok("linux") {
        return;
    }
    let soname = concat!("libjitc_c.so.", env!("CARGO_PKG_VERSION_MAJOR"));
    println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,{soname}");

    // Cargo has no way to ask for this link. The libraries land three folders above `OUT_DIR`.
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    #[cfg(unix)]
    if let Some(libraries) = out.ancestors().nth(3) {
        _ = std::os::unix::fs::symlink("libjitc_c.so", libraries.join(soname));
    }
}
