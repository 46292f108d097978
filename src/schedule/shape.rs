//! A plan's structure: layers of checkpoints over blocks of steps.

use super::recurrence::Room;
use super::tree::Tree;
use std::sync::Arc;

/// How the walk reverses a stretch that it does not split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Visit {
    Tape,
    State,
    /// Record it and reverse it. With an `alternate` first slot, every other window goes there.
    Window {
        alternate: u64,
    },
}

/// The checkpoints on disk, above those in RAM.
#[derive(Clone, Debug)]
pub(super) enum Outer {
    None,
    /// One every so many blocks.
    Periodic(u64),
    Tree(Arc<Tree>),
}

/// What reverses each stretch between two of the outer checkpoints.
#[derive(Clone, Debug)]
pub(super) enum Inner {
    /// Binomial over all these slots, down to single blocks; with `disk`, multistage.
    Binomial { ram: u64, disk: u64 },
    /// Windows and checkpoints in one room. `whole` is the tree if there is only one stretch.
    Records { room: Room, whole: Option<Arc<Tree>> },
}

/// What becomes of a stretch. A list of these is in the order of the walk: after a save come the
/// choices for the later part, and then those for the blocks that were advanced over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Choice {
    Visit,
    /// Record so many blocks, and keep them while the rest is reversed.
    Keep(u32),
    /// Hold the first state in the inner layer, and advance so many blocks.
    Save(u32),
    /// The same in the outer layer.
    SaveOnDisk(u32),
}

#[derive(Clone, Debug)]
pub(super) struct Shape {
    /// The steps in a block. The last block may have fewer.
    pub block: u64,
    pub visit: Visit,
    pub outer: Outer,
    pub inner: Inner,
    /// The first blocks, whose records go to disk, and how many go in one window.
    pub streamed: u64,
    pub stream_window: u64,
    /// For uneven steps, what becomes of each stretch, in place of what the layers would choose.
    pub choices: Option<Arc<[Choice]>>,
}

impl Shape {
    /// The state at the start of a block. The state contract visits states 1 to `n`, where the
    /// others visit 0 to `n − 1`.
    #[inline]
    pub(super) fn state(&self, block: u64) -> u64 {
        block.saturating_mul(self.block).saturating_add(u64::from(self.visit == Visit::State))
    }
}
