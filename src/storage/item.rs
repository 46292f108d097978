//! The name of something stored.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
// A whole word, as items are copied for each call.
#[repr(u64)]
pub(crate) enum Kind {
    State,
    Records,
}

/// A state, or a window of records, in one tier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Item {
    pub kind: Kind,
    /// The state's number, or the window's first step.
    pub step: u64,
    /// The records in a window; 1 for a state.
    pub count: u64,
    pub on_disk: bool,
    /// Its slot in the tier.
    pub index: u64,
}

impl fmt::Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            Kind::State => write!(f, "the checkpoint of step {}", self.step),
            Kind::Records => write!(f, "the window of records from step {}", self.step),
        }
    }
}
