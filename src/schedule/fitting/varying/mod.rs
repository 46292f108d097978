//! A schedule for states whose size changes, as on an adaptive mesh.
//!
//! The first pass goes one block of steps at a time, and is told the size of each state. It supposes
//! that later states will be like the latest, and gives up checkpoints when they turn out larger.
//! The reverse sweep knows all sizes. Each checkpoint is placed where the estimated steps are fewest:
//!
//! ```text
//! min over p < q < e of  (q − p) + steps(p..q, room) + steps(q..e, room − size(q))
//! ```
//!
//! That is the recurrence of binomial checkpointing (Griewank and Walther, 2000), with bytes in place
//! of slots. Solving it exactly would take a table over all stretches and rooms.
//!
//! | File | Job |
//! |---|---|
//! | `sizes.rs` | The sizes that have been seen, and the profile of a stretch |
//! | `estimate.rs` | `steps`, from a profile |
//! | `placing.rs` | The next checkpoint's place and tier |
//! | `thinning.rs` | The checkpoints to give up |
//! | `planner.rs` | The moves |
//!
//! Positions count the blocks of `record_every` steps. Under the state contract, position `p` is
//! state `p + 1`.

mod estimate;
mod placing;
pub(crate) mod planner;
mod sizes;
#[cfg(test)]
mod tests;
mod thinning;
