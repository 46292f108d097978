//! Which planner makes a run's schedule, and what a device's memory then holds.

use super::cut::Limits;
use crate::config::Config;
use crate::error::{Result, fail};
use crate::os::memory::page_bytes;
use crate::schedule::any::AnySchedule;
use crate::schedule::device;
use crate::schedule::device::plan::DeviceSchedule;
use crate::schedule::plan::Schedule;
use crate::schedule::planner::too_small;
use crate::schedule::problem::{DeviceLayout, Layout, Problem};
use crate::schedule::space::Space;
use crate::schedule::stretches::schedule::StretchSchedule;
use crate::schedule::stretches::terms::{Spilling, Storage};
use crate::size::Size;
use crate::storage::capacity::{DeviceCapacity, StagingCapacity};
use crate::storage::item::ByKind;
use crate::storage::runtime::Runtime;

/// A larger budget changes no plan, and would overflow sums.
const MAX_BYTES: u64 = 1 << 60;

pub(super) enum Planner {
    /// There is no device.
    Host,
    /// The device is a tier of this many bytes.
    ThreeTiers(u64),
    /// Only the host rounds records, and a record must be the same wherever it is kept. So with
    /// `record_tolerance` the host holds all items, and the device has only this staging.
    HostBehind(DeviceLayout),
}

/// The size of the buffer through which verify and the run folder make their calls.
fn stand_in_bytes(config: &Config, state_bytes: u64, record_bytes: u64) -> u64 {
    match (config.verify, &config.run_dir) {
        (true, _) => state_bytes.max(record_bytes),
        (false, Some(_)) => state_bytes,
        (false, None) => 0,
    }
}

impl Planner {
    /// It shortens the windows of `limits` to what the device's staging takes.
    pub(super) fn new(config: &Config, problem: &Problem, limits: &mut Limits) -> Result<Self> {
        if config.device_bytes == 0 {
            return Ok(Self::Host);
        }
        let Problem { state_bytes, record_bytes, record_every, .. } = *problem;
        let stand_in = stand_in_bytes(config, state_bytes, record_bytes);
        let least = state_bytes + record_bytes + stand_in;
        if config.device_bytes < least {
            fail!(
                Budget,
                "device_bytes is {}, but this run needs at least {least} ({})",
                config.device_bytes,
                Size(least)
            );
        }
        let room = config.device_bytes.min(MAX_BYTES) - stand_in;
        if config.record_tolerance.is_none() {
            return Ok(Self::ThreeTiers(room));
        }
        let staging_states = if room >= 2 * (state_bytes + record_bytes) { 2 } else { 1 };
        let records = (room - staging_states * state_bytes) / record_bytes;
        let staging_windows = records.min(2);
        let all_records =
            problem.steps.map_or(u64::MAX, |steps| steps.div_ceil(record_every).max(1));
        let staging_records =
            (records / staging_windows).min(limits.window / record_every).min(all_records);
        limits.window = staging_records * record_every;
        Ok(Self::HostBehind(DeviceLayout {
            bytes: 0,
            slots: 0,
            staging_states,
            staging_windows,
            staging_records,
        }))
    }

    /// `spilling` is what the host's storage can do without a device.
    pub(super) fn schedule(&self, problem: &Problem, spilling: Spilling) -> Result<AnySchedule> {
        let page_bytes = page_bytes() as u64;
        match *self {
            Self::Host => on_host(problem, spilling),
            Self::ThreeTiers(bytes) if StretchSchedule::serves(problem) => {
                let (schedule, on_disk) = device::planner::stretches(problem, bytes, page_bytes);
                Ok(AnySchedule::Stretches {
                    schedule: Box::new(schedule),
                    on_device: Some(on_disk),
                })
            }
            Self::ThreeTiers(bytes) => {
                Ok(AnySchedule::Device(Box::new(DeviceSchedule::new(problem, bytes, page_bytes)?)))
            }
            Self::HostBehind(device) => {
                let mut schedule = on_host(problem, Spilling::Never)?;
                let layout = schedule.layout_mut();
                if layout.disk_slots > 0 && layout.staging_states == 0 {
                    fail!(
                        Budget,
                        "a device's checkpoints pass through RAM on their way to disk, so ram_bytes \
                         must be at least {}",
                        problem.state_bytes + problem.record_bytes
                    );
                }
                layout.device = Some(device);
                Ok(schedule)
            }
        }
    }
}

fn on_host(problem: &Problem, spilling: Spilling) -> Result<AnySchedule> {
    if !StretchSchedule::serves(problem) {
        return Schedule::new(problem).map(AnySchedule::Host);
    }
    let space = Space::of(problem);
    match StretchSchedule::new(problem, space, Storage { spilling, takes_records: true }) {
        Some(schedule) => {
            Ok(AnySchedule::Stretches { schedule: Box::new(schedule), on_device: None })
        }
        None => too_small(problem, space),
    }
}

pub(super) fn capacity(config: &Config, layout: &Layout) -> Option<DeviceCapacity> {
    let device = layout.device?;
    Some(DeviceCapacity {
        runtime: config.device.clone().map(Runtime::new),
        bytes: device.bytes,
        slots: device.slots,
        staging: StagingCapacity {
            buffers: ByKind { state: device.staging_states, records: device.staging_windows },
            window_records: device.staging_records,
        },
        stand_in_bytes: stand_in_bytes(
            config,
            config.state_bytes as u64,
            config.record_bytes as u64,
        ),
    })
}
