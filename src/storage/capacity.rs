//! How large each part of a store is, and where the parts lie in its arena.

use super::shelf::{Format, padded};
use super::{Item, Kind};
use crate::DiskIo;
use std::ops::Range;
use std::path::PathBuf;

/// The disk tier.
#[derive(Clone)]
pub(crate) struct DiskCapacity {
    pub dir: PathBuf,
    pub io: DiskIo,
    /// The bytes that the plan expects to keep there, and the states among them.
    pub bytes: u64,
    pub slots: u64,
    /// The most that compressed items may take.
    pub limit: u64,
}

/// The arena runs: records from its start and states back from `hot_bytes`, then the staging
/// buffers for states and for windows, then the spare buffer.
#[derive(Clone)]
pub(crate) struct Capacity {
    pub format: Format,
    /// Items used in place, without padding, and the states among them.
    pub hot_bytes: u64,
    pub hot_slots: u64,
    /// Compressed items in RAM.
    pub heap_bytes: u64,
    pub staging_states: u64,
    pub staging_windows: u64,
    pub staging_records: u64,
    /// Buffers for the replay check and for commits.
    pub spare_bytes: u64,
    pub disk: Option<DiskCapacity>,
    /// The length of the run is known, so all of this will be used.
    pub certain: bool,
}

impl Capacity {
    pub(crate) fn staging_bytes(&self) -> u64 {
        let [state, record] = self.format.bytes.map(|bytes| bytes as u64);
        self.staging_states * state + self.staging_windows * self.staging_records * record
    }

    /// The RAM that counts against the budget.
    pub(crate) fn ram_bytes(&self) -> u64 {
        self.hot_bytes.saturating_add(self.heap_bytes).saturating_add(self.staging_bytes())
    }

    /// The size of the largest staged item of `kind`.
    pub(super) fn stage_bytes(&self, kind: Kind) -> usize {
        let count = if kind == Kind::State { 1 } else { self.staging_records as usize };
        self.format.bytes[kind as usize] * count
    }

    pub(super) fn hot(&self) -> Hot {
        let [state_bytes, record_bytes] = self.format.bytes;
        let stride = state_bytes.next_multiple_of(if state_bytes < 4096 { 16 } else { 64 });
        let padding = self.hot_slots as usize * (stride - state_bytes);
        Hot { end: padded(self.hot_bytes as usize + padding), stride, state_bytes, record_bytes }
    }
}

/// The addresses of the items that are used in place.
pub(super) struct Hot {
    pub(super) end: usize,
    pub(super) stride: usize,
    state_bytes: usize,
    record_bytes: usize,
}

impl Hot {
    #[inline]
    pub(super) fn range(&self, item: &Item) -> Range<usize> {
        let index = item.index as usize;
        match item.kind {
            Kind::State => {
                let start = self.end - (index + 1) * self.stride;
                start..start + self.state_bytes
            }
            Kind::Records => {
                index * self.record_bytes..(index + item.count as usize) * self.record_bytes
            }
        }
    }
}
