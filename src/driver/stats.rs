//! What a run has done.

use super::verify::Compared;
use crate::schedule::action::Tier;
use crate::storage::item::Item;
use crate::storage::store::Store;

/// Counts since the handle was made or reset. They leave out the calls that `verify` adds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// Forward steps, first pass and recomputation together.
    pub forward_steps: u64,
    /// Reverse steps.
    pub reverse_steps: u64,
    /// Calls of `forward`.
    pub forward_calls: u64,
    /// Calls of `reverse`.
    pub reverse_calls: u64,
    /// Calls of `save` for checkpoints.
    pub saves: u64,
    /// Calls of `load`.
    pub loads: u64,
    /// States and windows written to the disk tier.
    pub disk_writes: u64,
    /// States and windows read from it, or from a staging buffer that still held them.
    pub disk_reads: u64,
    /// Bytes that went to the scratch file.
    pub disk_bytes_written: u64,
    /// Bytes that came from it.
    pub disk_bytes_read: u64,
    /// The most RAM that checkpoints, records and staging took at once.
    pub ram_peak_bytes: u64,
    /// The time spent waiting for storage.
    pub stall_seconds: f64,
    /// Checkpoints and windows that were lost to a fault, or to poor compression.
    pub losses: u64,
    /// The forward steps that replaced them, included in `forward_steps`.
    pub recovery_steps: u64,
    /// Bytes that were compressed.
    pub bytes_before_compression: u64,
    /// What they shrank to.
    pub bytes_after_compression: u64,
    /// The scratch folder is tmpfs or ramfs, so what was spilled took RAM outside the budget.
    pub disk_in_memory: bool,
    /// Steps that `verify` replayed from a loaded state, and found to repeat.
    pub verified_steps: u64,
    /// Steps that `verify` reversed both after a load and after a forward step, to the same data.
    /// That takes the state contract, and `save_data` and `load_data`.
    pub verified_reverse_steps: u64,
    /// The most device memory that checkpoints, records and staging took at once.
    pub device_peak_bytes: u64,
    /// Bytes of checkpoints and records that went from the device to the host.
    pub bytes_to_host: u64,
    /// Those that came back.
    pub bytes_to_device: u64,
}

/// What the engine counts itself. The store counts the rest.
#[derive(Default)]
pub(super) struct Counts {
    pub forward_steps: u64,
    pub reverse_steps: u64,
    pub forward_calls: u64,
    pub reverse_calls: u64,
    pub saves: u64,
    pub loads: u64,
    pub recovery_steps: u64,
    /// The reverse sweeps whose end the application has seen, and their part of `reverse_steps`.
    pub earlier_sweeps: u64,
    pub earlier_reverse_steps: u64,
    disk_writes: u64,
    disk_reads: u64,
}

impl Counts {
    #[inline]
    pub(super) fn count_write(&mut self, item: &Item) {
        self.disk_writes += u64::from(item.tier == Tier::Disk as usize);
    }

    #[inline]
    pub(super) fn count_read(&mut self, item: &Item) {
        self.disk_reads += u64::from(item.tier == Tier::Disk as usize);
    }
}

impl Stats {
    pub(super) fn new(counts: &Counts, store: &Store, compared: Compared) -> Self {
        let usage = store.usage();
        Self {
            forward_steps: counts.forward_steps,
            reverse_steps: counts.reverse_steps,
            forward_calls: counts.forward_calls,
            reverse_calls: counts.reverse_calls,
            saves: counts.saves,
            loads: counts.loads,
            disk_writes: counts.disk_writes,
            disk_reads: counts.disk_reads,
            disk_bytes_written: usage.disk_bytes_written,
            disk_bytes_read: usage.disk_bytes_read,
            ram_peak_bytes: usage.ram_peak_bytes,
            stall_seconds: usage.stalled.as_secs_f64(),
            losses: store.loss_count(),
            recovery_steps: counts.recovery_steps,
            bytes_before_compression: usage.bytes_before_compression,
            bytes_after_compression: usage.bytes_after_compression,
            disk_in_memory: usage.disk_in_memory,
            device_peak_bytes: usage.device_peak_bytes,
            bytes_to_host: usage.bytes_to_host,
            bytes_to_device: usage.bytes_to_device,
            verified_steps: compared.replayed_steps,
            verified_reverse_steps: compared.reverse_steps,
        }
    }
}
