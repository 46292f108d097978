//! The C ABI. It only translates: the logic is in the safe API. Its doc comments are the header's.
#![allow(unsafe_code, non_camel_case_types)]
// The header is made from every constant here, though Rust reads only some.
#![allow(dead_code)]

mod arrays;
mod callbacks;
/// cbindgen:ignore
mod compat;
/// cbindgen:ignore
mod compat_codec;
mod config;
mod device;
mod handle;
/// cbindgen:ignore
mod hooks;
mod loop_handle;
mod planning;
mod progress;
/// cbindgen:ignore
mod registry;
mod reports;
mod resuming;
mod span;
mod status;
mod stepping;
#[cfg(test)]
mod tests;
mod time_loop;
mod two_loops;
mod versioned;
