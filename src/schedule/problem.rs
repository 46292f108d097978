//! What the planner is asked, and what its answer needs of storage.

use super::step_costs::StepCosts;
use std::ops::Range;

/// What `reverse` needs before it can undo a step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Contract {
    /// `forward` has just run that step and taped it.
    #[default]
    Tape,
    /// The live state is the one after that step, and `reverse` leaves it unchanged.
    State,
    /// `forward` wrote the records of a window of steps into the library's memory.
    Records,
}

/// A family of schedules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// The plan with the least predicted wall time.
    #[default]
    Auto,
    /// The fewest forward steps over all slots, with the busiest slots in RAM.
    Binomial,
    /// The least sum of forward steps and disk costs (H-Revolve).
    Hierarchical,
    /// Disk checkpoints at a fixed interval, and RAM between them.
    Periodic,
}

/// What each operation costs, in plain forward steps. With
/// [`step_costs`](crate::Config::step_costs) that is the mean step, but `record` and `reverse` are
/// multiples of their own step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Costs {
    /// Writing one checkpoint to disk. Records cost in proportion to their size.
    pub disk_write: f64,
    /// Reading one checkpoint from disk. Records cost in proportion to their size.
    pub disk_read: f64,
    /// One `save` or `load`.
    pub copy: f64,
    /// A forward step that also writes its record or tape.
    pub record: f64,
    /// A reverse step.
    pub reverse: f64,
    /// The seconds that a plain forward step takes, or 0 if unknown. It never changes a plan.
    pub step_seconds: f64,
    /// What the application loses while one checkpoint is written beside it, as the storage
    /// threads take its cores and its caches. Records cost in proportion to their size.
    pub disk_write_cpu: f64,
    /// The same while one is read.
    pub disk_read_cpu: f64,
    /// The first touch of as much fresh RAM as a state takes. A [`Revolver`](crate::Revolver) pays
    /// that once, so divide it by the number of shots that it will run.
    pub touch: f64,
    /// The states of fresh RAM that a background thread touches during one step, at no cost.
    pub touch_ahead: f64,
    /// Compressing one state. Like the next three, it counts only if there is such a codec.
    pub state_pack: f64,
    /// Decompressing one state.
    pub state_unpack: f64,
    /// Compressing one record.
    pub record_pack: f64,
    /// Decompressing one record.
    pub record_unpack: f64,
    /// The disk's costs are those of direct I/O, which a calibration found faster. A run then uses
    /// that, unless [`Config::keep_disk_io`](crate::Config::keep_disk_io) is set.
    pub direct_io: bool,
    /// With a device, one state's way across the bus, in either direction.
    pub bus: f64,
}

impl Default for Costs {
    fn default() -> Self {
        Self {
            disk_write: 8.0,
            disk_read: 4.0,
            copy: 0.5,
            record: 1.0,
            reverse: 1.5,
            step_seconds: 0.0,
            disk_write_cpu: 0.0,
            disk_read_cpu: 0.0,
            touch: 0.0,
            touch_ahead: 0.0,
            state_pack: 0.0,
            state_unpack: 0.0,
            record_pack: 0.0,
            record_unpack: 0.0,
            direct_io: false,
            bus: 10.0,
        }
    }
}

/// The room in a tier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Budget {
    /// Room for this many states. In RAM, up to two states of disk staging come on top.
    Checkpoints(u64),
    /// This many bytes. In RAM, they include all staging.
    Bytes(u64),
}

/// A validated request for a plan: sizes are positive, costs finite and positive.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Problem {
    /// `None` when the application decides the length as it runs. At most `i64::MAX`.
    pub steps: Option<u64>,
    pub contract: Contract,
    pub strategy: Strategy,
    /// The room that one stored state takes.
    pub state_bytes: u64,
    /// The room that one stored record takes; 0 under the other contracts.
    pub record_bytes: u64,
    /// Only multiples of this have a record, and every span starts on one; 1 under the other
    /// contracts.
    pub record_every: u64,
    /// `None` leaves it to the planner: `adjust(steps)` checkpoints.
    pub ram: Option<Budget>,
    /// `None` is no disk tier, and `Bytes(u64::MAX)` one without a limit.
    pub disk: Option<Budget>,
    /// The interval of `Strategy::Periodic`, or 0 to have it chosen.
    pub period: u64,
    /// Recomputation overlaps `reverse`, so consecutive windows should not share slots.
    pub pipeline: bool,
    /// How many times the run is reversed; at least 1.
    pub reverse_sweeps: u64,
    /// The checkpoint of the first state must outlast the reversal, so no window may take its place.
    pub keeps_first_state: bool,
    pub costs: Costs,
    pub step_costs: StepCosts,
}

impl Problem {
    pub(crate) fn with_equal_steps(&self) -> Self {
        Self { step_costs: StepCosts::default(), ..self.clone() }
    }

    /// The cost of running these steps and writing their records.
    #[inline]
    pub(super) fn cost_of_recording(&self, steps: Range<u64>) -> f64 {
        let recorded = self.step_costs.of_recorded(steps.clone(), self.record_every);
        self.step_costs.of(steps) + recorded * (self.costs.record - 1.0)
    }
}

/// The most that a plan ever needs of storage, known without replaying it. Bytes are counted in
/// the problem's sizes, with no padding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Layout {
    /// Checkpoints and records in RAM together, without staging.
    pub ram_bytes: u64,
    /// One more than the highest checkpoint slot in RAM.
    pub ram_slots: u64,
    /// Checkpoints and records on disk together.
    pub disk_bytes: u64,
    /// One more than the highest checkpoint slot on disk.
    pub disk_slots: u64,
    /// Buffers through which states pass to and from disk: 2, or fewer in a tight budget. With
    /// none, `save` and `load` work on the mapped file itself.
    pub staging_states: u64,
    /// Buffers through which windows pass to and from disk; at least 1 if any does.
    pub staging_windows: u64,
    /// The records in each such buffer. No window on disk is longer.
    pub staging_records: u64,
    /// The one buffer for states takes the place of slot 0 in RAM, once that has been spilled.
    pub borrows_staging: bool,
    pub device: Option<DeviceLayout>,
}

/// The same for a device. All that is in RAM or on disk passes through its staging.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct DeviceLayout {
    pub bytes: u64,
    pub slots: u64,
    pub staging_states: u64,
    pub staging_windows: u64,
    pub staging_records: u64,
}
