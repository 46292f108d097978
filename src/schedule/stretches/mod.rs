//! Schedules that reverse a run stretch by stretch, from the checkpoints and windows that exist.
//!
//! They serve a run of unknown length, whose forward sweep cannot be planned to its end, and a run
//! with several reverse sweeps, which keeps some items for all of them. Each stretch between two
//! checkpoints is planned when it is reached, as a problem of its own in the room that is free.
//!
//! | File | Job |
//! |---|---|
//! | `schedule.rs` | The schedule, and its stream of moves |
//! | `terms.rs`, `effort.rs`, `prices.rs` | The room that it has, and what a stretch will cost there |
//! | `unknown.rs`, `online.rs`, `row.rs`, `ring.rs` | An unknown length: its forward sweep, checkpoints and windows |
//! | `sweeps.rs` | Several sweeps: what to keep |
//! | `reversal.rs`, `stretch.rs`, `held.rs` | The reverse sweeps, one stretch of them, and the items |

mod effort;
mod held;
pub(super) mod online;
mod prices;
mod reversal;
mod ring;
mod row;
pub(crate) mod schedule;
mod stretch;
mod sweeps;
pub(crate) mod terms;
#[cfg(test)]
mod tests;
mod unknown;
