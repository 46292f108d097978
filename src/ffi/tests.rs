//! What C programs cannot check; `tests/c` has the rest.

use super::status::*;

#[test]
fn the_committed_header_is_current() {
    let generated = include_str!(concat!(env!("OUT_DIR"), "/revolver.h"));
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/include/revolver.h");
    if std::env::var_os("UPDATE_HEADER").is_some() {
        std::fs::write(path, generated).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == generated, "stale: run `make header`");
}

#[test]
fn a_panic_becomes_a_status_and_a_message() {
    assert_eq!(guard(|| panic!("the {} broke", "wheel")), REVOLVER_ERROR_INTERNAL);
    // SAFETY: the library returns a C string.
    let message = unsafe { std::ffi::CStr::from_ptr(revolver_last_error()) };
    assert_eq!(message, c"a panic stopped the library: the wheel broke");
}
