//! Plans for steps of uneven cost.
//!
//! With `W(i, k)` the cost of the blocks `i..k`, and room `m`, reversing `i..j` takes advances of
//!
//! ```text
//! C(i, j, m) = 0                                                      if one window holds i..j
//! C(i, j, m) = min( min over i < k < j of  W(i, k) + C(i, k, m) + C(k, j, m − state),
//!                   C(i + 1, j, m − record) )
//! ```
//!
//! The last term keeps a record ahead of a checkpoint, which pays only if steps differ. Checkpoints
//! on disk add their prices, as in the [recurrence](super::recurrence) for equal steps. The answer
//! is a list of [choices](super::shape::Choice), which the walk follows.
//!
//! | File | Job |
//! |---|---|
//! | `planner.rs`, `frame.rs` | Which rooms are tried, and a schedule for one of them |
//! | `exact.rs`, `table.rs` | The optimum of a short stretch, and one layer of such a program |
//! | `in_ram.rs` | A long stretch in RAM, by `outline.rs`, `greedy.rs` and `keeping.rs` |
//! | `disk.rs`, `segments.rs` | The checkpoints on disk of a long run |
//! | `stretch.rs`, `blocks.rs`, `estimate.rs`, `grid.rs` | What those share |

mod blocks;
mod disk;
mod estimate;
mod exact;
pub(super) mod frame;
mod greedy;
mod grid;
mod in_ram;
mod keeping;
mod outline;
pub(super) mod planner;
mod segments;
mod stretch;
mod table;
#[cfg(test)]
mod tests;
