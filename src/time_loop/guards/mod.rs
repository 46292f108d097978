//! Cheap checks that are always on, against the mistakes that a list of arrays invites. They read
//! only samples, so they can miss a mistake that `verify` finds.
//!
//! | File | Job |
//! |---|---|
//! | `samples.rs` | Reads a few values of each array |
//! | `repeats.rs` | Refuses a step that gives other values when it is recomputed |
//! | `swaps.rs` | Refuses a registered array that the application swaps with another |
//! | `loops.rs` | Calls that from `keep` and `recall`, and refuses an adjoint that changes the state |

pub(super) mod loops;
pub(super) mod repeats;
pub(super) mod samples;
mod swaps;
