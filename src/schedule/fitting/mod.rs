//! Schedules for items whose sizes nobody knows in advance.
//!
//! They decide each move when it is reached, from the bytes that are really free, and learn a
//! compressed item's size from a `Scale` once it is stored.
//!
//! - `checkpoints.rs` serves compressed states, under the tape and state contracts.
//! - `records.rs` serves compressed records, and keeps what fits.
//! - `varying/` serves states whose size the application gives as it reaches them.
//!
//! The first two make sure of one thing: whatever the data does, they take hardly more steps than
//! the uncompressed plan, and with states none more. What compression saves comes on top.

pub(crate) mod all_records;
mod checkpoints;
pub(crate) mod offer;
mod records;
pub(crate) mod schedule;
mod splits;
#[cfg(test)]
mod tests;
pub(crate) mod varying;
