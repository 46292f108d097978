//! The checkpoints and windows that a schedule of stretches holds.

use super::terms::Grid;
use crate::schedule::action::{Slot, Tier};
use crate::schedule::moves::{Move, Stored};
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Checkpoint {
    pub block: u64,
    pub slot: Slot,
}

impl Checkpoint {
    pub(super) fn stored(&self, grid: Grid) -> Stored {
        Stored::State { step: grid.state(self.block), slot: self.slot }
    }
}

/// The records of the steps `start..end`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Window {
    pub start: u64,
    pub end: u64,
    pub slot: Slot,
}

impl Window {
    pub(super) fn records(&self, grid: Grid) -> u64 {
        grid.blocks(self.end - self.start)
    }

    pub(super) fn stored(&self) -> Stored {
        Stored::Window { start: self.start, end: self.end, slot: self.slot }
    }

    pub(super) fn discard(&self) -> Move {
        Move::Discard(self.stored())
    }
}

/// The slots for checkpoints in both tiers. The lowest free one is taken first, as records fill the
/// same memory from its other end.
#[derive(Clone, Debug, Default)]
pub(super) struct Slots([TierSlots; 2]);

#[derive(Clone, Debug, Default)]
struct TierSlots {
    /// One more than the highest slot in use.
    extent: u64,
    holes: BTreeSet<u64>,
}

impl Slots {
    pub(super) fn take(&mut self, tier: Tier) -> Slot {
        let slots = &mut self.0[tier as usize];
        let index = slots.holes.pop_first().unwrap_or(slots.extent);
        slots.extent = slots.extent.max(index + 1);
        Slot { tier, index }
    }

    pub(super) fn give(&mut self, slot: Slot) {
        let slots = &mut self.0[slot.tier as usize];
        if slot.index + 1 < slots.extent {
            slots.holes.insert(slot.index);
            return;
        }
        slots.extent -= 1;
        while slots.extent > 0 && slots.holes.remove(&(slots.extent - 1)) {
            slots.extent -= 1;
        }
    }

    /// One more than the highest slot in use.
    pub(super) fn extent(&self, tier: Tier) -> u64 {
        self.0[tier as usize].extent
    }

    pub(super) fn in_use(&self, tier: Tier) -> u64 {
        self.extent(tier) - self.0[tier as usize].holes.len() as u64
    }
}

/// What a forward sweep leaves to the reverse sweeps. Both lists rise.
#[derive(Clone, Debug, Default)]
pub(super) struct Held {
    pub checkpoints: Vec<Checkpoint>,
    pub windows: Vec<Window>,
    pub slots: Slots,
}

/// How many of the first checkpoints and windows last from one reverse sweep to the next.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Kept {
    pub checkpoints: usize,
    pub windows: usize,
}
