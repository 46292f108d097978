//! An application's own time loops, which list their arrays and leave the copies to the library.
//!
//! The arrays are listed anew in each call, and nothing here keeps an address from one to the next.
//! Only the C ABI remembers arrays that are registered by name, in `ffi/registry.rs`.
//!
//! | File | Job |
//! |---|---|
//! | `run.rs` | The loop's shots: how each is set up, and what ends it |
//! | `one_loop.rs`, `two_loops.rs` | The two ways to drive a shot: by `next`, or by `keep` and `recall` |
//! | `solver.rs` | The second of those for Rust programs |
//! | `walk.rs` | Carries out requests, and cuts their spans into single steps |
//! | `step.rs` | What the application is told of a step |
//! | `arrays.rs` | One pass over the application's list, which describes, copies or samples it |
//! | `transfer.rs`, `device.rs` | Those copies, and what they need with a device |
//! | `guards/` | The checks that use those samples |
//! | `settings.rs` | The settings that follow from the arrays |
//! | `shape.rs`, `values.rs`, `view.rs` | An array's lengths, its type, and its place in memory |
//! | `shots.rs`, `calibration.rs` | The two sources of requests |
//! | `ranks.rs` | What ranks in lockstep agree on |

pub(crate) mod arrays;
mod calibration;
pub(crate) mod device;
mod guards;
mod one_loop;
mod ranks;
pub(crate) mod run;
mod settings;
pub(crate) mod shape;
mod shots;
pub(crate) mod solver;
pub(crate) mod step;
#[cfg(test)]
mod tests;
pub(crate) mod transfer;
pub(crate) mod two_loops;
pub(crate) mod values;
pub(crate) mod view;
mod walk;
