//! From settings to the planner's problem, and from its answer to the store's capacity.

use super::cut::Limits;
use super::fitting::DISK_BUFFERS;
use super::lead_in::LeadIn;
use super::{codecs, device_sizing, fitting, store_sizing, varying};
use crate::config::Config;
use crate::error::Result;
use crate::os::memory::page_bytes;
use crate::resume::progress::Pace;
use crate::schedule::any::AnySchedule;
use crate::schedule::check::replay;
use crate::schedule::fitting::schedule::{Fitted, Ratios};
use crate::schedule::problem::{Budget, Contract, Layout, Problem};
use crate::schedule::step_costs::StepCosts;
use crate::schedule::stretches::terms::Spilling;
use crate::storage::capacity::{Capacity, DiskCapacity, RamCapacity, StagingCapacity};
use crate::storage::codec::batch::BATCH_BYTES;
use crate::storage::format::Format;
use crate::storage::item::ByKind;

pub(super) struct Sizing {
    /// It has only the steps after the lead-in, and so have the schedules.
    pub problem: Problem,
    /// The plan for items of their raw size.
    pub schedule: AnySchedule,
    /// With compression or states whose size varies, what a run may follow instead.
    pub fitted: Option<Fitted>,
    pub ratios: Ratios,
    pub capacity: Capacity,
    pub limits: Limits,
}

impl Sizing {
    /// A fitted schedule knows nothing of uneven steps. So a run that has them keeps the one that it
    /// would have without, unless the fixed schedule is faster at the sizes that are expected.
    pub(super) fn new(config: &Config) -> Result<Self> {
        if config.is_store() {
            return store_sizing::sizing(config, problem(config));
        }
        let sizing = Self::of(config)?;
        let may_be_fitted = sizing.capacity.format.is_compressed() || config.state_size_varies;
        if !(may_be_fitted && sizing.problem.step_costs.are_uneven()) {
            return Ok(sizing);
        }
        let ignoring = Self::of(&Config { step_costs: None, ..config.clone() })?;
        match &ignoring.fitted {
            Some(fitted) if !sizing.is_faster_than(fitted, config)? => {
                Ok(Self { problem: sizing.problem, schedule: sizing.schedule, ..ignoring })
            }
            _ => Ok(sizing),
        }
    }

    /// It goes by the sizes to plan with, so that all ranks get the same answer.
    fn is_faster_than(&self, fitted: &Fitted, config: &Config) -> Result<bool> {
        let Self { problem, schedule, ratios, .. } = self;
        let steps = problem.steps.expect("uneven steps are counted");
        // Ranks expect different sizes, and without any nothing says what small states will gain.
        let expected = &config.expected_state_bytes;
        if config.state_size_varies && (expected.is_empty() || config.lockstep) {
            return Ok(false);
        }
        let expected = expected_after_lead_in(config);
        let state_bytes =
            |step| expected.get(step as usize).map_or(problem.state_bytes, |&bytes| bytes as u64);
        let layout = Layout { device: schedule.layout().device, ..fitted.layout(DISK_BUFFERS) };
        let theirs = replay(problem, &layout, steps, fitted.moves_for(*ratios, state_bytes))?;
        let ours = replay(problem, schedule.layout(), steps, schedule.moves_to(steps))?;
        Ok(ours.cost < theirs.cost)
    }

    /// With uneven steps, it has no fitted schedule.
    fn of(config: &Config) -> Result<Self> {
        let format = codecs::format(config)?;
        let problem = problem(config);
        let mut limits = limits(config, &problem, &format);
        let planner = device_sizing::Planner::new(config, &problem, &mut limits)?;
        let schedule = schedule_in_whole_pages(&planner, &problem, &limits, &format)?;
        let window_records = limits.window / config.record_every;
        let ratios = codecs::expected_ratios(config, &format);
        let for_compression = || match &schedule {
            AnySchedule::Host(plain) if format.is_compressed() => {
                fitting::choose(config, &problem, plain, window_records)
            }
            AnySchedule::Stretches { on_device: None, .. }
                if format.is_compressed() && config.contract == Contract::Records =>
            {
                fitting::choose_for_sweeps(config, &problem, ratios, window_records)
            }
            _ => None,
        };
        let for_varying_states = || varying::choose(config, &problem, &schedule, &format);
        // Compressed records gain more than small states, which that schedule counts truly too.
        let fitted = match config.contract {
            _ if problem.step_costs.are_uneven() || LeadIn::new(config).is_whole_run() => None,
            Contract::Records => for_compression().or_else(for_varying_states),
            _ => for_varying_states().or_else(for_compression),
        };
        let (ram, disk) = match &fitted {
            Some(fitted) => match fitted.varying() {
                Some(terms) => varying::capacity(config, &problem, fitted.offer(), terms, &limits),
                None => fitted_capacity(config, &problem, fitted, ratios),
            },
            None => plain_capacity(config, &problem, schedule.layout(), &limits, &format),
        };
        let extra_bytes =
            config.run_dir.as_ref().map_or(0, |_| config.state_bytes + config.data_bytes);
        let capacity = Capacity {
            format,
            device: device_sizing::capacity(config, schedule.layout()),
            ram,
            disk,
            extra_bytes: extra_bytes as u64,
            borrows_staging: schedule.layout().borrows_staging,
            is_certain: config.steps.is_some(),
        };
        Ok(Self { problem, schedule, fitted, ratios, capacity, limits })
    }
}

/// The expected size of each state, by the schedule's numbers; empty if none are given.
pub(super) fn expected_after_lead_in(config: &Config) -> &[usize] {
    let lead_in = LeadIn::new(config).steps();
    config.expected_state_bytes.get(lead_in as usize..).unwrap_or_default()
}

fn problem(config: &Config) -> Problem {
    let lead_in = LeadIn::new(config).steps();
    Problem {
        steps: config.steps.map(|steps| steps - lead_in),
        contract: config.contract,
        strategy: config.strategy,
        state_bytes: config.plan_state_bytes.unwrap_or(config.state_bytes) as u64,
        record_bytes: config.plan_record_bytes.unwrap_or(config.record_bytes) as u64,
        record_every: config.record_every,
        ram: config.ram,
        disk: config.disk_dir.as_ref().map(|_| config.disk.unwrap_or(Budget::Bytes(u64::MAX))),
        period: config.period.unwrap_or(0),
        pipeline: config.pipeline,
        reverse_sweeps: config.reverse_sweeps,
        keeps_first_state: false,
        costs: config.costs,
        step_costs: StepCosts::new(config.step_costs.as_deref()).after(lead_in),
    }
}

fn limits(config: &Config, problem: &Problem, format: &Format) -> Limits {
    let record_every = config.record_every;
    let mut limits = Limits { advance: u64::MAX, window: u64::MAX, record_every };
    if format.codecs.records.is_some() {
        limits.window = fitting::window_records(problem).saturating_mul(record_every);
    }
    if config.run_dir.is_some() {
        limits.advance = Pace::of(config).longest_span;
        limits.window = limits.window.min(limits.advance);
    }
    if config.verify {
        limits.advance = record_every;
        limits.window = record_every;
    }
    limits
}

/// Each item on disk takes whole pages, which the planner does not know of. So it is offered less
/// room until its plan fits. If no plan does, the last one stands: a budget is not refused for its
/// padding alone.
fn schedule_in_whole_pages(
    planner: &device_sizing::Planner,
    problem: &Problem,
    limits: &Limits,
    format: &Format,
) -> Result<AnySchedule> {
    // Items whose size varies lie in a heap, which has no slot to lend.
    let has_heap = format.is_compressed() || format.state_sizes.is_some();
    let spilling = if has_heap { Spilling::Staged } else { Spilling::Borrowing };
    let mut schedule = planner.schedule(problem, spilling)?;
    let Some(Budget::Bytes(budget)) = problem.disk else { return Ok(schedule) };
    loop {
        let padded = padded_disk_bytes(problem, schedule.layout(), limits, format);
        if padded <= budget {
            return Ok(schedule);
        }
        let used = schedule.layout().disk_bytes;
        let mut room = (u128::from(used) * u128::from(budget) / u128::from(padded)) as u64;
        if used > problem.state_bytes {
            room = room.max(problem.state_bytes);
        }
        let with_less = Problem { disk: Some(Budget::Bytes(room)), ..problem.clone() };
        match planner.schedule(&with_less, spilling) {
            Ok(smaller) => schedule = smaller,
            Err(_) => return Ok(schedule),
        }
    }
}

/// The space that a schedule takes on disk, with each item padded to whole pages.
fn padded_disk_bytes(problem: &Problem, layout: &Layout, limits: &Limits, format: &Format) -> u64 {
    let page = page_bytes() as u64;
    let padded = |bytes: u64| {
        // Each batch of a packed item is padded by itself.
        let more_batches = if format.is_compressed() { bytes / BATCH_BYTES as u64 } else { 0 };
        bytes.next_multiple_of(page) + more_batches * page
    };
    let states = layout.disk_slots.saturating_mul(padded(problem.state_bytes));
    let streamed_bytes = layout.disk_bytes - layout.disk_slots * problem.state_bytes;
    if streamed_bytes == 0 {
        return states;
    }
    // The size of `count` records, in items of `length` and one shorter item.
    let in_items = |count: u64, length: u64, bytes: &dyn Fn(u64) -> u64| {
        (count / length).saturating_mul(bytes(length)).saturating_add(bytes(count % length))
    };
    let piece = (limits.window / limits.record_every).min(layout.staging_records);
    let window = |count| in_items(count, piece, &|count| padded(count * problem.record_bytes));
    let records = in_items(streamed_bytes / problem.record_bytes, layout.staging_records, &window);
    states.saturating_add(records)
}

fn disk_capacity(
    config: &Config,
    bytes: u64,
    reserved_bytes: u64,
    slots: u64,
    staging: StagingCapacity,
) -> Option<DiskCapacity> {
    let dir = config.disk_dir.clone()?;
    Some(DiskCapacity { dir, io: config.disk_io, bytes, reserved_bytes, slots, staging })
}

fn plain_capacity(
    config: &Config,
    problem: &Problem,
    layout: &Layout,
    limits: &Limits,
    format: &Format,
) -> (RamCapacity, Option<DiskCapacity>) {
    let ram = RamCapacity {
        bytes: layout.ram_bytes,
        expected_bytes: layout.ram_bytes,
        slots: layout.ram_slots,
        window_records: limits.window / limits.record_every,
    };
    let staging = StagingCapacity {
        buffers: ByKind { state: layout.staging_states, records: layout.staging_windows },
        window_records: layout.staging_records,
    };
    let bytes = padded_disk_bytes(problem, layout, limits, format);
    let reserved_bytes = if config.steps.is_some() { bytes } else { 0 };
    (ram, disk_capacity(config, bytes, reserved_bytes, layout.disk_slots, staging))
}

/// Nobody knows how much of the disk a fitted schedule will take, so none is reserved ahead.
fn fitted_capacity(
    config: &Config,
    problem: &Problem,
    fitted: &Fitted,
    ratios: Ratios,
) -> (RamCapacity, Option<DiskCapacity>) {
    let offer = fitted.offer();
    let records = problem.steps.unwrap_or(0).div_ceil(problem.record_every);
    let raw_bytes = records.saturating_mul(problem.record_bytes);
    let expected =
        if raw_bytes > 0 { (raw_bytes as f64 / ratios.records) as u64 } else { u64::MAX };
    let ram = RamCapacity {
        bytes: offer.ram_bytes,
        expected_bytes: offer.ram_bytes.min(expected),
        slots: offer.ram_bytes / problem.state_bytes,
        window_records: offer.window_records,
    };
    let buffers = if offer.disk_bytes > 0 { DISK_BUFFERS } else { 0 };
    let staging = StagingCapacity {
        buffers: ByKind { state: 0, records: buffers },
        window_records: offer.window_records,
    };
    let padding = records.div_ceil(offer.window_records).saturating_mul(offer.disk_padding);
    let bytes = offer.disk_bytes.min(raw_bytes.saturating_add(padding));
    (ram, disk_capacity(config, bytes, 0, 0, staging))
}
