//! The size of each state, in a run where that varies.

use crate::sync::Monitor;
use std::collections::BTreeMap;

/// The driver enters a state's size before it stores the state, and the tiers' threads look it up.
pub(crate) struct StateSizes(Monitor<BTreeMap<u64, usize>>);

impl StateSizes {
    pub(crate) fn new() -> Self {
        Self(Monitor::new(BTreeMap::new()))
    }

    pub(crate) fn get(&self, step: u64) -> Option<usize> {
        self.0.with(|sizes| sizes.get(&step).copied())
    }

    pub(crate) fn set(&self, step: u64, bytes: usize) {
        self.0.with(|sizes| sizes.insert(step, bytes));
    }

    /// No tier may hold the state.
    pub(crate) fn forget(&self, step: u64) {
        self.0.with(|sizes| sizes.remove(&step));
    }

    pub(super) fn clear(&self) {
        self.0.with(BTreeMap::clear);
    }
}
