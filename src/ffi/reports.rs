//! Statistics and predictions as C structs.

use crate::driver::plan::Prediction;
use crate::driver::stats::Stats;

/// What a run has done since the handle was made or reset, without the calls that verify adds.
/// It grows only at its end.
#[repr(C)]
pub struct revolver_stats {
    /// Set it to sizeof(revolver_stats) before the call.
    pub struct_size: usize,
    /// Forward steps, first pass and recomputation together.
    pub forward_steps: u64,
    /// Reverse steps.
    pub reverse_steps: u64,
    /// Calls of save for checkpoints.
    pub saves: u64,
    /// Calls of load.
    pub loads: u64,
    /// States and windows written to the disk tier.
    pub disk_writes: u64,
    /// States and windows read from it, or from a staging buffer that still held them.
    pub disk_reads: u64,
    /// The most RAM that checkpoints, records and staging took at once.
    pub ram_peak_bytes: u64,
    /// The time spent waiting for storage.
    pub stall_seconds: f64,
    /// Calls of forward.
    pub forward_calls: u64,
    /// Calls of reverse.
    pub reverse_calls: u64,
    /// Bytes that went to the scratch file.
    pub disk_bytes_written: u64,
    /// Bytes that came from it.
    pub disk_bytes_read: u64,
    /// Checkpoints and windows that were lost to a fault, or to poor compression.
    pub losses: u64,
    /// The forward steps that replaced them, included in forward_steps.
    pub recovery_steps: u64,
    /// Bytes that were compressed.
    pub bytes_before_compression: u64,
    /// What they shrank to.
    pub bytes_after_compression: u64,
    /// 1 if the scratch folder is tmpfs or ramfs, so that spills took RAM outside the budget.
    pub disk_in_memory: u64,
    /// Steps that verify replayed from a loaded state, and found to repeat.
    pub verified_steps: u64,
    /// Steps that verify reversed both after a load and after a forward step, to the same data.
    /// That takes REVOLVER_NEEDS_STATE, and save_data and load_data.
    pub verified_reverse_steps: u64,
    /// The most device memory that checkpoints, records and staging took at once.
    pub device_peak_bytes: u64,
    /// Bytes of checkpoints and records that went from the device to the host.
    pub bytes_to_host: u64,
    /// Those that came back.
    pub bytes_to_device: u64,
}

/// What a run will count and take. For an unknown length, the counts and costs are 0. It grows only
/// at its end.
#[repr(C)]
pub struct revolver_prediction {
    /// Set it to sizeof(revolver_prediction) before the call.
    pub struct_size: usize,
    /// Forward steps, first pass and recomputation together.
    pub forward_steps: u64,
    /// Reverse steps.
    pub reverse_steps: u64,
    /// Calls of forward.
    pub forward_calls: u64,
    /// Calls of reverse.
    pub reverse_calls: u64,
    /// Calls of save.
    pub saves: u64,
    /// Calls of load.
    pub loads: u64,
    /// States and windows written to the disk tier.
    pub disk_writes: u64,
    /// States and windows read from it.
    pub disk_reads: u64,
    /// The RAM that the run allocates, staging included.
    pub ram_bytes: u64,
    /// The disk space that it reserves.
    pub disk_bytes: u64,
    /// The bytes that it writes there.
    pub disk_bytes_written: u64,
    /// Its time, in plain forward steps.
    pub cost: f64,
    /// The time with unlimited memory, in the same unit.
    pub store_everything_cost: f64,
    /// Its time in seconds; 0 unless step_seconds is set.
    pub seconds: f64,
    /// Equal for two plans if they make the same calls in the same order.
    pub fingerprint: u64,
    /// The device memory that the run allocates, staging included.
    pub device_bytes: u64,
    /// The bytes that it copies from the device to the host.
    pub bytes_to_host: u64,
    /// The bytes that it reads back, some of which the device's staging may still hold.
    pub bytes_to_device: u64,
    /// The budget of RAM, as it was given or as ram_share came to; 0 if it is a number of checkpoints.
    pub ram_budget_bytes: u64,
}

impl revolver_prediction {
    /// The size of its first version.
    pub(super) const LEAST_BYTES: usize = std::mem::offset_of!(Self, device_bytes);
}

macro_rules! mirror {
    ($from:ty => $to:ty: $($field:ident)+) => {
        impl From<$from> for $to {
            fn from(from: $from) -> Self {
                Self { struct_size: size_of::<Self>(), $($field: from.$field.into()),+ }
            }
        }
    };
}

mirror!(Stats => revolver_stats: forward_steps reverse_steps saves loads disk_writes disk_reads
    ram_peak_bytes stall_seconds forward_calls reverse_calls disk_bytes_written disk_bytes_read
    losses recovery_steps bytes_before_compression bytes_after_compression disk_in_memory
    verified_steps verified_reverse_steps device_peak_bytes bytes_to_host bytes_to_device);
mirror!(Prediction => revolver_prediction: forward_steps reverse_steps forward_calls reverse_calls
    saves loads disk_writes disk_reads ram_bytes disk_bytes disk_bytes_written cost
    store_everything_cost seconds fingerprint device_bytes bytes_to_host bytes_to_device
    ram_budget_bytes);
