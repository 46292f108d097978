//! The places that hold items. `tier.rs` has the trait, `slots.rs` and `bus_thread.rs` are
//! parts of tiers, and each other file is one tier.

pub(super) mod bus;
mod bus_thread;
pub(super) mod compressed_ram;
pub(super) mod device;
pub(super) mod disk;
pub(super) mod mapped_disk;
pub(super) mod ram;
mod slots;
pub(crate) mod tier;
pub(super) mod varying_ram;
