//! What a schedule says to the library's own storage beside the actions, and what it asks.

use crate::error::Result;
use crate::schedule::action::{Action, Slot};
use crate::weight::Weight;

/// Something that has been stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stored {
    State { step: u64, slot: Slot },
    Window { start: u64, end: u64, slot: Slot },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    Act(Action),
    /// Give this up without using it.
    Discard(Stored),
    /// Move a checkpoint from RAM to disk, or to another slot in RAM. It replaces what that held.
    Spill {
        step: u64,
        from: Slot,
        to: Slot,
    },
}

impl From<Action> for Move {
    fn from(action: Action) -> Self {
        Self::Act(action)
    }
}

impl Stored {
    /// The same item in a run that has so many steps before its first.
    pub(crate) fn later_by(self, steps: u64) -> Self {
        match self {
            Self::State { step, slot } => Self::State { step: step + steps, slot },
            Self::Window { start, end, slot } => {
                Self::Window { start: start + steps, end: end + steps, slot }
            }
        }
    }
}

impl Move {
    /// The same move in a run that has so many steps before its first.
    pub(crate) fn later_by(self, steps: u64) -> Self {
        match self {
            Self::Act(action) => Self::Act(action.later_by(steps)),
            Self::Discard(stored) => Self::Discard(stored.later_by(steps)),
            Self::Spill { step, from, to } => Self::Spill { step: step + steps, from, to },
        }
    }

    pub(crate) fn action(self) -> Option<Action> {
        match self {
            Self::Act(action) => Some(action),
            _ => None,
        }
    }

    /// What it loads or reverses.
    pub(crate) fn read_item(self) -> Option<Stored> {
        match self.action()?.without_keeping() {
            Action::Load { step, slot, .. } => Some(Stored::State { step, slot }),
            Action::Reverse { start, end, records: Some(slot) } => {
                Some(Stored::Window { start, end, slot })
            }
            _ => None,
        }
    }
}

/// Weighs an item whose move has been made.
pub(crate) type Scale<'a> = dyn FnMut(Stored) -> Result<Weight> + 'a;
