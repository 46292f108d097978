//! Names the shared library, and generates the C header that a test compares with the committed one.

use std::env;
use std::path::Path;

fn main() {
    println!("cargo:rerun-if-changed=src/ffi");
    println!("cargo:rerun-if-changed=cbindgen.toml");
    // Cargo passes this argument on to the shared libraries of dependents, which must keep their names.
    if option_env!("CARGO_PRIMARY_PACKAGE").is_some() {
        let name = match env::var("CARGO_CFG_TARGET_OS").as_deref() {
            Ok("macos") => "-install_name,@rpath/librevolver.0.dylib",
            _ => "-soname,librevolver.so.0",
        };
        println!("cargo:rustc-cdylib-link-arg=-Wl,{name}");
    }
    let config = cbindgen::Config::from_file("cbindgen.toml").expect("cbindgen.toml is valid");
    let header = cbindgen::Builder::new().with_config(config).with_src("src/ffi/mod.rs").generate();
    let out = env::var("OUT_DIR").expect("cargo sets OUT_DIR");
    header.expect("src/ffi parses").write_to_file(Path::new(&out).join("revolver.h"));
}
