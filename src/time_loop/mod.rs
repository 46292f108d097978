//! An application's own time loop, which lists its arrays and leaves the copies to the library.
//!
//! The arrays are listed anew at each turn of the loop, and no address is kept from one turn to the
//! next. So they may be swapped, moved or reallocated, and nothing can dangle.
//!
//! | File | Job |
//! |---|---|
//! | `run.rs` | The loop: its shots, and what ends it |
//! | `walk.rs` | Carries out requests, and cuts their spans into single steps |
//! | `step.rs` | What the loop's body is told |
//! | `arrays.rs` | One pass over the application's list, which describes or copies it |
//! | `transfer.rs`, `device.rs` | Those copies, and what they need with a device |
//! | `layout.rs` | Where each array lies in a state, a record or the data |
//! | `shape.rs`, `values.rs`, `view.rs` | An array's lengths, its type, and its place in memory |
//! | `shots.rs`, `calibration.rs` | The two sources of requests |
//! | `ranks.rs` | What ranks in lockstep agree on |

pub(crate) mod arrays;
mod calibration;
pub(crate) mod device;
pub(crate) mod layout;
mod ranks;
pub(crate) mod run;
pub(crate) mod shape;
mod shots;
pub(crate) mod step;
#[cfg(test)]
mod tests;
pub(crate) mod transfer;
pub(crate) mod values;
pub(crate) mod view;
mod walk;
