//! The vocabulary that every schedule speaks.

/// Where a checkpoint or a window of records is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tier {
    /// Memory.
    Ram,
    /// The scratch folder.
    Disk,
    /// A GPU's memory.
    Device,
}

/// A place in a tier. Checkpoints and records are numbered separately in each tier, densely and
/// from 0; a window takes consecutive record slots and is named by its first.
///
/// Under the records contract the two share a tier's bytes. Records fill it from one end and
/// checkpoints from the other, so at any time the highest slots in use of both fit together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot {
    /// The tier.
    pub tier: Tier,
    /// The position in the tier.
    pub index: u64,
}

/// One instruction of a schedule. Spans are half-open, and step `t` takes state `t` to `t + 1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Action {
    /// Run the steps `start..end`.
    Advance {
        /// The live state before.
        start: u64,
        /// The live state after.
        end: u64,
    },
    /// Run one step and tape it. Its `Reverse` comes next, or right after `Turn`.
    Tape {
        /// The step.
        step: u64,
    },
    /// Run the steps `start..end` and keep their records, from `slot` on, for a `Reverse` of the
    /// same span. In one sweep of a known length, windows form a stack: this one lies after all that
    /// are held. If the length is unknown, the earliest may be overwritten without being reversed.
    Record {
        /// The live state before.
        start: u64,
        /// The live state after.
        end: u64,
        /// The first record's place.
        slot: Slot,
    },
    /// Store the live state, replacing what the slot held.
    Save {
        /// The live state.
        step: u64,
        /// Its place.
        slot: Slot,
    },
    /// Make a stored state the live one.
    Load {
        /// The stored state.
        step: u64,
        /// Its place.
        slot: Slot,
        /// The slot is free afterwards.
        release: bool,
    },
    /// The forward sweep is over, and the live state is the final one. Every step after this
    /// is a recomputation; none before it is.
    Turn,
    /// Undo the steps from `end - 1` down to `start`.
    Reverse {
        /// The last step to undo.
        start: u64,
        /// One past the first step to undo.
        end: u64,
        /// Under the records contract, the window's place, which is free afterwards. The steps
        /// before [`Config::record_offset`](crate::Config::record_offset) have none.
        records: Option<Slot>,
    },
    /// As `Reverse`, but the window stays for the next reverse sweep.
    ReverseAndKeep {
        /// The last step to undo.
        start: u64,
        /// One past the first step to undo.
        end: u64,
        /// The window's place.
        records: Slot,
    },
    /// A reverse sweep is over, and the next follows. No state is live. There is none of these
    /// after the last sweep.
    EndSweep,
}

impl Action {
    /// The same action in a run that has so many steps before its first.
    pub(crate) fn later_by(mut self, steps: u64) -> Self {
        match &mut self {
            Self::Advance { start, end }
            | Self::Record { start, end, .. }
            | Self::Reverse { start, end, .. }
            | Self::ReverseAndKeep { start, end, .. } => {
                *start += steps;
                *end += steps;
            }
            Self::Tape { step } | Self::Save { step, .. } | Self::Load { step, .. } => {
                *step += steps
            }
            Self::Turn | Self::EndSweep => {}
        }
        self
    }

    /// A reversal as the cost models see it, to which it is all one whether the window stays.
    #[inline]
    pub(crate) fn without_keeping(self) -> Self {
        match self {
            Self::ReverseAndKeep { start, end, records } => {
                Self::Reverse { start, end, records: Some(records) }
            }
            other => other,
        }
    }
}
