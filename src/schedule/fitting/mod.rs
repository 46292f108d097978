//! Schedules for compressed items, whose sizes nobody knows in advance.
//!
//! They decide each move when it is reached, from the bytes that are really free, and learn each
//! item's size from a `Scale` once it is stored. Both make sure of one thing: whatever the data
//! does, they take no more steps than the uncompressed plan. What compression saves comes on top.
//!
//! - `checkpoints.rs` serves the tape and state contracts.
//! - `records.rs` serves the records contract, and keeps what fits.

mod checkpoints;
mod records;
pub(crate) mod schedule;
mod splits;
#[cfg(test)]
mod tests;
