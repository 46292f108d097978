//! The engine's units of work.

use super::verify::Check;
use crate::schedule::action::Slot;
use crate::schedule::moves::Stored;
use crate::storage::item::{Item, Kind};

/// An action of the schedule, with its slot as an item of the store; or work of the driver's own.
#[derive(Clone, Copy, Debug)]
pub(super) enum Task {
    /// Run steps, and keep nothing of them.
    Advance {
        start: u64,
        end: u64,
    },
    /// Run one step, and tape it.
    Tape {
        step: u64,
    },
    /// Run steps, and write their records.
    Record(Window),
    /// Ask for the size of this state, which is live.
    Measure(u64),
    Save(Item),
    Load {
        item: Item,
        release: bool,
    },
    /// Undo one step, from the tape or the live state.
    ReverseStep {
        step: u64,
    },
    /// Undo the steps below `end` from a window's records.
    ReverseWindow {
        window: Window,
        end: u64,
        release: bool,
    },
    /// Undo steps before the first that has a record.
    ReverseLeadIn {
        start: u64,
        end: u64,
    },
    Verify(Check),
    Folder(FolderTask),
    Turn,
    /// A reverse sweep is over, and another may follow.
    EndSweep,
    Done,
}

impl Task {
    /// Whether its call is one of `forward`.
    pub(super) fn is_forward(&self) -> bool {
        matches!(
            self,
            Self::Advance { .. }
                | Self::Tape { .. }
                | Self::Record(_)
                | Self::Verify(Check::Forward { .. })
        )
    }

    /// Whether its call is one of `reverse`.
    pub(super) fn is_reverse(&self) -> bool {
        matches!(
            self,
            Self::ReverseStep { .. }
                | Self::ReverseWindow { .. }
                | Self::ReverseLeadIn { .. }
                | Self::Verify(Check::Reverse { .. })
        )
    }
}

/// Work on the run folder.
#[derive(Clone, Copy, Debug)]
pub(super) enum FolderTask {
    /// Begin the shot, from a commit if there is one.
    Start,
    /// Have the application save the live state, and write it to the folder.
    SaveState(u64),
    /// Have it load a state, which has been read from the folder already.
    LoadState(u64),
    SaveData,
    /// Have it load the data of the commit with this number.
    LoadData(u64),
    Commit,
    Suspend,
}

/// Whether a task that has been prepared has a call for the application to make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Prepared {
    Call,
    /// It needs no call, or other tasks have been queued to come first.
    NoCall,
}

/// The records of the steps from `item.step` up to `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Window {
    pub item: Item,
    pub end: u64,
}

impl Window {
    #[inline]
    pub(super) fn new(start: u64, end: u64, slot: Slot, record_every: u64) -> Self {
        let count = (end - start).div_ceil(record_every);
        Self { item: Item { kind: Kind::Records, count, ..state_item(start, slot) }, end }
    }

    /// Its part before `end`, if there is one.
    pub(super) fn up_to(&self, end: u64, record_every: u64) -> Option<Self> {
        let count = end.saturating_sub(self.item.step).div_ceil(record_every);
        (count > 0).then_some(Self { item: Item { count, ..self.item }, end })
    }

    #[inline]
    pub(super) fn steps(&self) -> std::ops::Range<u64> {
        self.item.step..self.end
    }
}

/// The store numbers its tiers as the schedule does.
#[inline]
pub(super) fn state_item(step: u64, slot: Slot) -> Item {
    Item { kind: Kind::State, step, count: 1, tier: slot.tier as usize, slot: slot.index }
}

pub(super) fn stored_item(stored: Stored, record_every: u64) -> Item {
    match stored {
        Stored::State { step, slot } => state_item(step, slot),
        Stored::Window { start, end, slot } => Window::new(start, end, slot, record_every).item,
    }
}
