//! Storage: bytes in, bytes out. It knows no schedule.
//!
//! | Folder or file | Role |
//! |---|---|
//! | `store.rs` | The ordered list of tiers, which is all that the driver talks to |
//! | `setup.rs` | Builds that list from a plan's capacity |
//! | `tiers/` | The `Tier` trait, and one file for each tier |
//! | `transfer/` | Staging buffers and a background thread, for tiers that are not used in place |
//! | `codec/` | Compression, which a tier applies to each kind of item |
//! | `memory/` | Mapped RAM, its free space, and who may touch which bytes |
//! | `file/` | The scratch file |
//! | `state_sizes.rs` | The size of each state, if that varies |
//! | `runtime.rs` | A device's memory, queues and events |
//! | `mirror.rs` | Blocking copies between a device and the host |

pub(crate) mod capacity;
pub(crate) mod codec;
pub(crate) mod file;
pub(crate) mod format;
pub(crate) mod item;
pub(crate) mod losses;
pub(crate) mod memory;
pub(crate) mod mirror;
pub(crate) mod runtime;
pub(crate) mod setup;
pub(crate) mod state_sizes;
pub(crate) mod store;
pub(crate) mod tiers;
pub(crate) mod transfer;
