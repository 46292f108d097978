//! Names the shared library.

use std::env;

fn main() {
    println!("cargo:rerun-if-changed=build.rs");
    // Cargo passes this argument on to the shared libraries of dependents, which must keep their names.
    if option_env!("CARGO_PRIMARY_PACKAGE").is_some() {
        let name = match env::var("CARGO_CFG_TARGET_OS").as_deref() {
            Ok("macos") => "-install_name,@rpath/librevolver.0.dylib",
            _ => "-soname,librevolver.so.0",
        };
        println!("cargo:rustc-cdylib-link-arg=-Wl,{name}");
    }
}
