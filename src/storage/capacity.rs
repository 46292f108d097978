//! How large each tier of a store is to be.

use super::format::Format;
use super::item::{ByKind, Kind};
use super::runtime::Runtime;
use crate::storage::file::disk_io::DiskIo;
use std::path::PathBuf;

#[derive(Clone)]
pub(crate) struct Capacity {
    pub format: Format,
    pub device: Option<DeviceCapacity>,
    pub ram: RamCapacity,
    pub disk: Option<DiskCapacity>,
    /// The RAM that the run takes outside the budget, which the machine must have too.
    pub extra_bytes: u64,
    /// The disk's staging is not in use before slot 0 of RAM has been spilled, and that is not
    /// used again. So one takes the other's place in the budget.
    pub borrows_staging: bool,
    /// The length of the run is known, so all of this will be used and can be claimed at once.
    pub is_certain: bool,
}

#[derive(Clone)]
pub(crate) struct DeviceCapacity {
    /// A plan that is only looked at has none.
    pub runtime: Option<Runtime>,
    /// States and records together, without padding.
    pub bytes: u64,
    /// The most states among them.
    pub slots: u64,
    pub staging: StagingCapacity,
    /// The buffer for the calls of verify and of the run folder; 0 without those.
    pub stand_in_bytes: u64,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct RamCapacity {
    /// States and records together, without padding.
    pub bytes: u64,
    /// The most states among them, at their raw size.
    pub slots: u64,
    /// With a codec: the bytes that are likely to be used, and the most records in a window.
    pub expected_bytes: u64,
    pub window_records: u64,
}

#[derive(Clone)]
pub(crate) struct DiskCapacity {
    pub dir: PathBuf,
    pub io: DiskIo,
    /// The most space that the plan takes, in whole pages; 0 if it does not use the disk.
    pub bytes: u64,
    /// How much of that is reserved at once. The file grows for the rest.
    pub reserved_bytes: u64,
    /// The most states that it keeps there.
    pub slots: u64,
    pub staging: StagingCapacity,
}

/// The buffers through which items pass to and from a tier.
#[derive(Clone, Copy, Default)]
pub(crate) struct StagingCapacity {
    pub buffers: ByKind<u64>,
    /// The records that each buffer for windows holds.
    pub window_records: u64,
}

impl StagingCapacity {
    /// The size of one buffer.
    pub(super) fn buffer_bytes(&self, format: &Format) -> ByKind<usize> {
        ByKind {
            state: format.bytes.state,
            records: format.bytes.records * self.window_records as usize,
        }
    }

    /// The size of the largest buffer that there is.
    pub(super) fn largest_bytes(&self, format: &Format) -> usize {
        let each = self.buffer_bytes(format);
        let present =
            [Kind::State, Kind::Records].into_iter().filter(|&kind| *self.buffers.of(kind) > 0);
        present.map(|kind| *each.of(kind)).max().unwrap_or(0)
    }

    pub(super) fn bytes(&self, format: &Format) -> u64 {
        let each = self.buffer_bytes(format);
        self.buffers.state * each.state as u64 + self.buffers.records * each.records as u64
    }
}

impl Capacity {
    /// The device's memory that counts against the budget.
    pub(crate) fn device_bytes(&self) -> u64 {
        let Some(device) = &self.device else { return 0 };
        device.bytes + device.staging.bytes(&self.format) + device.stand_in_bytes
    }

    /// The RAM that counts against the budget.
    pub(crate) fn ram_bytes(&self) -> u64 {
        let disk = self.disk.as_ref().filter(|_| !self.borrows_staging);
        let disk_staging = disk.map_or(0, |disk| disk.staging.bytes(&self.format));
        self.ram.bytes.saturating_add(disk_staging)
    }
}
