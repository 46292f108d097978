//! What the planners of uneven steps are asked, and what they answer.

use crate::schedule::recurrence::Room;
use crate::schedule::shape::Choice;
use std::collections::BTreeSet;

/// The RAM that a stretch may use, which includes the checkpoint of its first state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Ram {
    /// So many checkpoints. Each block is visited alone.
    Slots(u64),
    /// Checkpoints and records together, in bytes that hold at least a record.
    Shared { bytes: u64, state_bytes: u64, record_bytes: u64 },
}

impl From<Room> for Ram {
    fn from(room: Room) -> Self {
        let Room { bytes, state_bytes, record_bytes, .. } = room;
        Self::Shared { bytes, state_bytes, record_bytes }
    }
}

impl Ram {
    /// The most blocks that are visited without a checkpoint.
    pub(super) fn window(self) -> usize {
        match self {
            Self::Slots(_) => 1,
            Self::Shared { bytes, record_bytes, .. } => (bytes / record_bytes) as usize,
        }
    }

    pub(super) fn checkpoints(self) -> u64 {
        match self {
            Self::Slots(slots) => slots,
            Self::Shared { bytes, state_bytes, record_bytes } => {
                (bytes - record_bytes) / state_bytes
            }
        }
    }

    /// The room that a checkpoint takes from the window, in records.
    pub(super) fn checkpoint_size(self) -> f64 {
        match self {
            Self::Slots(_) => 0.0,
            Self::Shared { state_bytes, record_bytes, .. } => {
                state_bytes as f64 / record_bytes as f64
            }
        }
    }

    /// What is left beside one checkpoint, if that fits.
    pub(super) fn beside_checkpoint(self) -> Option<Self> {
        (self.checkpoints() > 0).then(|| match self {
            Self::Slots(slots) => Self::Slots(slots - 1),
            Self::Shared { bytes, state_bytes, record_bytes } => {
                Self::Shared { bytes: bytes - state_bytes, state_bytes, record_bytes }
            }
        })
    }

    /// What is left beside so many records, if that still holds a checkpoint and a record.
    pub(super) fn beside_records(self, records: usize) -> Option<Self> {
        let Self::Shared { bytes, state_bytes, record_bytes } = self else { return None };
        let bytes = bytes.checked_sub(record_bytes.checked_mul(records as u64)?)?;
        let rest = Self::Shared { bytes, state_bytes, record_bytes };
        (bytes >= state_bytes + record_bytes).then_some(rest)
    }

    /// All that can be left beside checkpoints and records, rising; `None` if that is over `most`.
    pub(super) fn remainders(self, most: u64) -> Option<Vec<Self>> {
        if self.checkpoints() >= most {
            return None;
        }
        let mut all = BTreeSet::new();
        for kept in std::iter::successors(Some(self), |ram| ram.beside_records(1)) {
            let mut next = Some(kept);
            while let Some(ram) = next.filter(|&ram| all.insert(ram)) {
                next = ram.beside_checkpoint();
            }
            if all.len() as u64 > most {
                return None;
            }
        }
        Some(all.into_iter().collect())
    }
}

/// The blocks `start..end`, which are to be reversed from the first one's state.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stretch {
    pub start: usize,
    pub end: usize,
    pub ram: Ram,
    /// Its first state is in RAM already.
    pub is_stored: bool,
}

impl Stretch {
    pub(super) fn fresh(start: usize, end: usize, ram: Ram) -> Self {
        Self { start, end, ram, is_stored: false }
    }

    pub(super) fn len(&self) -> usize {
        self.end - self.start
    }

    pub(super) fn fits_window(&self) -> bool {
        self.len() <= self.ram.window()
    }

    /// The RAM beside its checkpoint. One that does not fit its window has room for that.
    pub(super) fn deeper(&self) -> Ram {
        self.ram.beside_checkpoint().expect("the stretch is within reach")
    }

    /// The stretches before and after the block `at`.
    pub(super) fn split(&self, at: usize) -> (Self, Self) {
        (Self { end: at, is_stored: true, ..*self }, Self::fresh(at, self.end, self.deeper()))
    }

    pub(super) fn save_until(&self, at: usize) -> Choice {
        Choice::Save((at - self.start) as u32)
    }
}

/// A part of a plan that is not complete. Parts are listed in the order of the walk.
#[derive(Clone, Copy, Debug)]
pub(super) enum Part {
    Chosen(Choice),
    Open(Stretch),
}

/// What a checkpoint costs, in mean steps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Prices {
    pub write: f64,
    pub read: f64,
}

/// Adds a choice to a plan. Records that are kept one after another form one window.
pub(super) fn push(plan: &mut Vec<Choice>, choice: Choice) {
    match (plan.last_mut(), choice) {
        (Some(Choice::Keep(earlier)), Choice::Keep(blocks)) => *earlier += blocks,
        _ => plan.push(choice),
    }
}
