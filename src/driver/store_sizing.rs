//! The plan of a loop that lists records alone, and so must keep them all.

use super::cut::Limits;
use super::fitting::DISK_BUFFERS;
use super::sizing::Sizing;
use super::{codecs, device_sizing};
use crate::config::Config;
use crate::error::{Result, fail};
use crate::os::memory::{limit, page_bytes};
use crate::resume::progress::Pace;
use crate::schedule::action::Tier;
use crate::schedule::fitting::all_records::{REMEDIES, Shelf};
use crate::schedule::fitting::schedule::Fitted;
use crate::schedule::problem::{Budget, DeviceLayout, Problem, Strategy};
use crate::schedule::space::Space;
use crate::schedule::stretches::terms::Spilling;
use crate::size::Size;
use crate::storage::capacity::{Capacity, DiskCapacity, RamCapacity, StagingCapacity};
use crate::storage::codec::batch::BATCH_BYTES;
use crate::storage::codec::settings::Compression;
use crate::storage::format::Format;
use crate::storage::item::ByKind;

/// Longer windows gain nothing on a disk or a bus.
const WINDOW_BYTES: u64 = 32 << 20;
/// A window takes at most this part of a tier in which it is written, so that little is wasted.
const WINDOWS_IN_A_TIER: u64 = 16;

/// The budget of each tier.
struct Budgets {
    device: u64,
    ram: u64,
    disk: u64,
    /// The disk's staging comes out of `ram`.
    staging_inside: bool,
}

impl Budgets {
    /// Without any, RAM gets what the records take; or half of the machine's, if that is not known.
    fn new(config: &Config, problem: &Problem, known_bytes: Option<u64>) -> Self {
        let space = Space::of(problem);
        let is_unlimited = problem.disk == Some(Budget::Bytes(u64::MAX));
        Self {
            // A run folder makes its calls through a buffer of one byte.
            device: config.device_bytes.saturating_sub(config.run_dir.is_some().into()),
            ram: match (config.ram, problem.disk) {
                (None, _) if config.device_bytes > 0 => 0,
                (None, None) => known_bytes.unwrap_or_else(|| limit() / 2),
                _ => space.ram,
            },
            disk: if is_unlimited { u64::MAX >> 1 } else { space.disk },
            staging_inside: space.staging_inside,
        }
    }

    /// The records in a window, if all together take `raw_bytes`.
    fn window_records(&self, config: &Config, record_bytes: u64, raw_bytes: u64) -> u64 {
        let tiers = [self.device, self.ram].into_iter().filter(|&bytes| bytes > 0);
        let share = tiers.min().map_or(u64::MAX, |bytes| bytes / WINDOWS_IN_A_TIER);
        let mut records = WINDOW_BYTES.min(share).min(raw_bytes) / record_bytes;
        if config.run_dir.is_some() {
            records = records.min(Pace::of(config).longest_span / config.record_every);
        }
        config.folder_window_records.unwrap_or(records).max(1)
    }
}

/// What one tier keeps, and the buffers that it has for the way to the next.
#[derive(Clone, Copy, Default)]
struct Share {
    bytes: u64,
    buffers: u64,
    /// The raw bytes that are left for the slower tiers.
    rest: u64,
}

impl Share {
    fn new(bytes: u64, buffers: u64, raw_bytes: u64, window_bytes: u64) -> Self {
        let kept = if raw_bytes <= bytes { raw_bytes } else { bytes / window_bytes * window_bytes };
        Self { bytes: bytes.min(raw_bytes), buffers, rest: raw_bytes - kept }
    }

    fn of_device(config: &Config, budget: u64, raw_bytes: u64, window_bytes: u64) -> Result<Self> {
        // Only the host rounds records, so the device then keeps none.
        let is_rounding = config.record_tolerance.is_some();
        if config.device_bytes == 0 || (raw_bytes <= budget && !is_rounding) {
            return Ok(Self::new(budget, 0, raw_bytes, window_bytes));
        }
        let buffers = staging_buffers("device_bytes", budget, window_bytes)?;
        let bytes = if is_rounding { 0 } else { budget - buffers * window_bytes };
        Ok(Self::new(bytes, buffers, raw_bytes, window_bytes))
    }

    /// `spare` bytes stay free, beside those of the result.
    fn of_ram(budgets: &Budgets, spare: u64, raw_bytes: u64, window_bytes: u64) -> Result<Self> {
        let mut bytes = budgets.ram;
        let mut buffers = 0;
        if budgets.disk > 0 && raw_bytes > bytes.saturating_sub(spare) {
            buffers = DISK_BUFFERS;
            if budgets.staging_inside {
                buffers = staging_buffers("ram_bytes", bytes, window_bytes)?;
                bytes -= buffers * window_bytes;
            }
        }
        Ok(Self::new(bytes.saturating_sub(spare), buffers, raw_bytes, window_bytes))
    }
}

/// As many buffers as the budget `name` has room for, but no more than it takes to overlap transfers.
fn staging_buffers(name: &str, budget: u64, window_bytes: u64) -> Result<u64> {
    if budget < window_bytes {
        fail!(
            Budget,
            "{name} is {}, but records pass through it in windows of {}; raise {name}",
            Size(budget),
            Size(window_bytes)
        );
    }
    Ok((budget / window_bytes).min(DISK_BUFFERS))
}

/// What all records take when they are stored, if that can be known before they are.
fn known_bytes(config: &Config, format: &Format, raw_bytes: u64) -> Option<u64> {
    match (&format.codecs.records, &config.compression) {
        _ if config.steps.is_none() => None,
        (None, _) => Some(raw_bytes),
        (Some(packer), Compression::ZfpRate(_)) => {
            Some((raw_bytes as f64 / packer.fixed_ratio()) as u64)
        }
        (Some(_), _) => None,
    }
}

pub(super) fn sizing(config: &Config, problem: Problem) -> Result<Sizing> {
    if config.strategy != Strategy::Auto {
        fail!(
            Unsupported,
            "a schedule is chosen, but with records alone nothing is recomputed; leave it out, or \
             register the state"
        );
    }
    // A budget in checkpoints is then one in records.
    let problem = Problem { state_bytes: problem.record_bytes, ..problem };
    let format = codecs::format(config)?;
    let count = problem.steps.map_or(u64::MAX, |steps| steps.div_ceil(problem.record_every));
    let raw_bytes = count.saturating_mul(problem.record_bytes);
    let known_bytes = known_bytes(config, &format, raw_bytes);
    let is_exact = known_bytes.is_some() && !format.is_compressed();
    let budgets = Budgets::new(config, &problem, known_bytes.filter(|_| is_exact));
    let window_records = budgets.window_records(config, problem.record_bytes, raw_bytes);
    let window_bytes = window_records.saturating_mul(problem.record_bytes);

    let device = Share::of_device(config, budgets.device, raw_bytes, window_bytes)?;
    // With several sweeps a packed window is unpacked beside all the others.
    let spare = if format.is_compressed() && problem.reverse_sweeps > 1 { window_bytes } else { 0 };
    let ram = Share::of_ram(&budgets, spare, device.rest, window_bytes)?;
    let batches = if format.is_compressed() { window_bytes / BATCH_BYTES as u64 } else { 0 };
    let padding = page_bytes() as u64 * (1 + batches);
    let padded = ram.rest.saturating_add(ram.rest.div_ceil(window_bytes).saturating_mul(padding));
    let disk_bytes = budgets.disk.min(padded);
    let budget = budgets.device.saturating_add(budgets.ram).saturating_add(budgets.disk);
    if let Some(bytes) =
        known_bytes.filter(|&bytes| bytes > budget || (is_exact && disk_bytes < padded))
    {
        let waste =
            if bytes > budget { "" } else { ", of which buffers and whole pages take some" };
        fail!(
            Budget,
            "the records take {}, but the budget is {}{waste}; {REMEDIES}",
            Size(bytes),
            Size(budget)
        );
    }
    let shelves = vec![
        Shelf { tier: Tier::Device, bytes: device.bytes, padding: 0, is_staged: false },
        Shelf { tier: Tier::Ram, bytes: ram.bytes, padding: 0, is_staged: budgets.device > 0 },
        Shelf { tier: Tier::Disk, bytes: disk_bytes, padding, is_staged: true },
    ];

    // This is what `Plan::actions` gives: the schedule for a code that has room for every record.
    let roomy = Problem {
        ram: Some(Budget::Checkpoints(problem.steps.map_or(WINDOWS_IN_A_TIER, |_| count + 2))),
        disk: None,
        ..problem.with_equal_steps()
    };
    let mut schedule = device_sizing::Planner::Host.schedule(&roomy, Spilling::Never)?;
    schedule.layout_mut().device = (config.device_bytes > 0).then_some(DeviceLayout {
        bytes: device.bytes,
        slots: 0,
        staging_states: 0,
        staging_windows: device.buffers,
        staging_records: window_records,
    });
    let ratios = codecs::expected_ratios(config, &format);
    let capacity = Capacity {
        device: device_sizing::capacity(config, schedule.layout()),
        ram: RamCapacity {
            bytes: if ram.bytes > 0 { ram.bytes + spare } else { 0 },
            expected_bytes: ram.bytes.min((device.rest as f64 / ratios.records) as u64),
            slots: 0,
            window_records,
        },
        disk: config.disk_dir.clone().map(|dir| DiskCapacity {
            dir,
            io: config.disk_io,
            bytes: disk_bytes,
            reserved_bytes: if is_exact { disk_bytes } else { 0 },
            slots: 0,
            staging: StagingCapacity {
                buffers: ByKind { state: 0, records: ram.buffers },
                window_records,
            },
        }),
        extra_bytes: config.run_dir.as_ref().map_or(0, |_| config.data_bytes as u64),
        borrows_staging: false,
        is_certain: problem.steps.is_some(),
        format,
    };
    let limits = Limits {
        advance: config.run_dir.as_ref().map_or(u64::MAX, |_| Pace::of(config).longest_span),
        window: window_records.saturating_mul(config.record_every),
        record_every: config.record_every,
    };
    let fitted = Some(Fitted::for_all_records(&problem, window_records, shelves));
    Ok(Sizing { problem, schedule, fitted, ratios, capacity, limits })
}
