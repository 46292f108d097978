//! The checkpoints of one tier in a run of unknown length, and which of them is worth least.

use super::held::Checkpoint;
use std::collections::VecDeque;

/// By rising block.
#[derive(Clone, Debug, Default)]
pub(super) struct Row {
    pub held: VecDeque<Checkpoint>,
    pub capacity: usize,
}

/// Giving up a checkpoint, and how that changes the cost of the reverse sweep.
#[derive(Clone, Copy, Debug)]
pub(super) struct Loss {
    pub nth: usize,
    pub change: f64,
}

/// What one more checkpoint would do for a full row.
pub(super) struct Outlook {
    /// The exchange that lowers the cost most, if any does.
    pub best: Option<Loss>,
    /// The change if the first checkpoint could leave the row at no cost.
    pub without_first: f64,
}

impl Row {
    pub(super) fn is_full(&self) -> bool {
        self.held.len() >= self.capacity
    }

    /// The block of a checkpoint, where a new one at `block` follows those that are held.
    pub(super) fn start(&self, nth: usize, block: u64) -> u64 {
        self.held.get(nth).map_or(block, |checkpoint| checkpoint.block)
    }

    /// For a new checkpoint at `block`, in a run that ends `gap` blocks later. `cost` takes a
    /// stretch's blocks and its free slots.
    pub(super) fn outlook(&self, block: u64, gap: u64, cost: impl Fn(u64, u64) -> f64) -> Outlook {
        let count = self.held.len();
        let start = |nth| self.start(nth, block);
        // Without checkpoint `nth`, two stretches merge and each later one gains a slot.
        let last = block - start(count - 1);
        let mut own = cost(last, 1);
        let mut later = cost(gap, 1) - (cost(last + gap, 1) - own);
        let mut best: Option<Loss> = None;
        for nth in (1..count).rev() {
            let free = (count - nth + 1) as u64;
            let previous = cost(start(nth) - start(nth - 1), free);
            let change = later + cost(start(nth + 1) - start(nth - 1), free) - previous - own;
            if change < best.map_or(0.0, |loss| loss.change) {
                best = Some(Loss { nth, change });
            }
            later += cost(start(nth + 1) - start(nth), free) - own;
            own = previous;
        }
        Outlook { best, without_first: later }
    }
}
