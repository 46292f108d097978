//! Decides whether a run whose states vary in size follows a schedule that is fitted to them, and
//! how much storage that gets.
//!
//! The fixed plan always works, as it has room for each state at the largest size.

use super::cut::Limits;
use crate::config::Config;
use crate::os::memory::{page_bytes, whole_pages};
use crate::schedule::action::{Action, Tier};
use crate::schedule::any::AnySchedule;
use crate::schedule::check::replay;
use crate::schedule::fitting::offer::Offer;
use crate::schedule::fitting::schedule::{Fitted, Ratios};
use crate::schedule::fitting::varying::planner::Terms;
use crate::schedule::moves::Move;
use crate::schedule::problem::{Budget, Contract, Costs, Layout, Problem, Strategy};
use crate::schedule::space::{MAX_SLOTS, Space};
use crate::storage::capacity::{DiskCapacity, RamCapacity, StagingCapacity};
use crate::storage::codec::batch::BATCH_BYTES;
use crate::storage::format::Format;
use crate::storage::item::ByKind;

/// The most states of a run of known length, as the size of each is remembered.
const MAX_STATES: u64 = 1 << 24;
/// Longer runs are not simulated to compare the two plans.
const MAX_SIMULATED: u64 = 1 << 15;
/// If all states are the largest, the fitted schedule may take this much of the fixed one's time.
const MAX_SLOWDOWN: f64 = 1.125;

/// The states that could be stored.
fn states(problem: &Problem) -> Option<u64> {
    problem.steps.map(|steps| steps.div_ceil(problem.record_every))
}

/// Whether the fixed plan is the one that was asked for, or has nothing to gain from small states.
fn keeps_fixed_plan(config: &Config, problem: &Problem, fixed: &Layout) -> bool {
    let has_no_common_sizes = config.lockstep && config.ranks.is_none();
    let is_prescribed = config.strategy != Strategy::Auto && fixed.disk_bytes > 0;
    let is_in_mapped_file = fixed.disk_slots > 0 && fixed.staging_states == 0;
    let streams_records = fixed.staging_windows > 0;
    let item_bytes = match problem.contract {
        Contract::Records => problem.record_bytes,
        _ => problem.state_bytes,
    };
    let is_out_of_range = states(problem).is_some_and(|count| {
        count > MAX_STATES || count.saturating_mul(item_bytes) <= Space::of(problem).ram
    });
    // It records and spills in the first pass as far as that pays, without knowing the end.
    let is_open_ended =
        problem.steps.is_none() && (problem.contract == Contract::Records || fixed.disk_slots > 0);
    has_no_common_sizes
        || is_open_ended
        || is_prescribed
        || is_in_mapped_file
        || streams_records
        || is_out_of_range
        || config.reverse_sweeps > 1
}

/// The schedule to follow in place of `fixed`, if there is one.
pub(super) fn choose(
    config: &Config,
    problem: &Problem,
    fixed: &AnySchedule,
    format: &Format,
) -> Option<Fitted> {
    if !config.state_size_varies || keeps_fixed_plan(config, problem, fixed.layout()) {
        return None;
    }
    let candidates = candidates(problem, fixed.layout(), format);
    // A fitted schedule counts steps, and only a disk or a pipeline makes the time another matter.
    let is_timed = problem.pipeline || fixed.layout().disk_slots > 0;
    let is_short = states(problem).is_some_and(|count| count <= MAX_SIMULATED);
    let Some(steps) = problem.steps.filter(|_| is_timed && is_short) else {
        return candidates.into_iter().next();
    };
    // The slots of a fitted schedule say nothing of the bytes that it touches.
    let timed = Problem { costs: Costs { touch: 0.0, ..problem.costs }, ..problem.clone() };
    let padded = replay(&timed, fixed.layout(), steps, fixed.moves_to(steps)).ok()?.cost;
    candidates.into_iter().find(|fitted| {
        let moves = fitted.moves_at(Ratios { state: 1.0, records: 1.0 });
        let tally = replay(&timed, &fitted.layout(0), steps, moves);
        tally.is_ok_and(|tally| tally.cost <= MAX_SLOWDOWN * padded)
    })
}

/// The fitted schedules that the budgets allow, the likely best first. They use the disk if the
/// layout `fixed` does, with the same staging.
fn candidates(problem: &Problem, fixed: &Layout, format: &Format) -> Vec<Fitted> {
    let space = Space::of(problem);
    let page = page_bytes() as u64;
    // Each batch of a packed state is padded by itself.
    let more_batches = problem.state_bytes / BATCH_BYTES as u64;
    let disk_padding = if format.is_compressed() { more_batches * page } else { 0 };
    let on_disk = whole_pages(problem.state_bytes as usize) as u64 + disk_padding;
    let disk_bytes = match problem.disk {
        _ if fixed.disk_slots == 0 => 0,
        Some(Budget::Bytes(bytes)) if bytes < u64::MAX => bytes,
        _ => (space.disk / problem.state_bytes).saturating_mul(on_disk),
    };
    let most_states = states(problem).unwrap_or(MAX_SLOTS).min(MAX_SLOTS);
    let disk_bytes = disk_bytes.min(most_states.saturating_mul(on_disk)).min(u64::MAX >> 2);
    if fixed.disk_slots > 0 && disk_bytes < on_disk {
        return Vec::new();
    }
    let staging_states = if disk_bytes > 0 { fixed.staging_states } else { 0 };
    let staging_bytes = if space.staging_inside { staging_states * problem.state_bytes } else { 0 };
    let ram_bytes = (space.ram - staging_bytes).min(u64::MAX >> 2);
    let offer = Offer { ram_bytes, disk_bytes, disk_padding, window_records: 1, state_ratio: None };
    let is_compressed = format.is_compressed();
    let serial = Terms { page_bytes: page, staging_states, is_compressed, alternates: false };
    let pipelined = problem.pipeline.then_some(Terms { alternates: true, ..serial });
    let terms = pipelined.into_iter().chain([serial]);
    terms.filter_map(|terms| Fitted::for_varying_states(problem, offer, terms)).collect()
}

/// Nobody knows how much of the disk the states will take, so none is reserved ahead.
pub(super) fn capacity(
    config: &Config,
    problem: &Problem,
    offer: &Offer,
    terms: &Terms,
    limits: &Limits,
) -> (RamCapacity, Option<DiskCapacity>) {
    let slots = states(problem).unwrap_or(MAX_SLOTS).min(MAX_SLOTS);
    let ram = RamCapacity {
        bytes: offer.ram_bytes,
        expected_bytes: 0,
        slots: slots.min(offer.ram_bytes),
        window_records: limits.window / limits.record_every,
    };
    let buffers = ByKind { state: terms.staging_states, records: 0 };
    let disk = config.disk_dir.clone().map(|dir| DiskCapacity {
        dir,
        io: config.disk_io,
        bytes: offer.disk_bytes,
        reserved_bytes: 0,
        slots,
        staging: StagingCapacity { buffers, window_records: 0 },
    });
    (ram, disk)
}

/// What some copies of states come to.
#[derive(Default)]
struct Traffic {
    full_bytes: u64,
    real_bytes: u64,
}

impl Traffic {
    fn add(&mut self, full_bytes: u64, real_bytes: usize) {
        self.full_bytes = self.full_bytes.saturating_add(full_bytes);
        self.real_bytes = self.real_bytes.saturating_add(real_bytes as u64);
    }

    fn real_share(&self) -> f64 {
        if self.full_bytes == 0 { 1.0 } else { self.real_bytes as f64 / self.full_bytes as f64 }
    }
}

/// For a prediction, lowers the costs of copying a state to those of the mean one that `moves`
/// save. Returns how many bytes fewer go to disk than with states of full size.
pub(super) fn discount_copies(
    problem: &mut Problem,
    moves: impl Iterator<Item = Move>,
    state_bytes: &[usize],
) -> u64 {
    let mut saved = Traffic::default();
    let mut on_disk = Traffic::default();
    let mut streams_records = false;
    for next in moves {
        match next {
            Move::Act(Action::Save { step, slot }) => {
                saved.add(problem.state_bytes, state_bytes[step as usize]);
                if slot.tier == Tier::Disk {
                    on_disk.add(problem.state_bytes, state_bytes[step as usize]);
                }
            }
            Move::Act(Action::Record { slot, .. }) => streams_records |= slot.tier == Tier::Disk,
            _ => {}
        }
    }
    let costs = &mut problem.costs;
    for cost in [&mut costs.copy, &mut costs.state_pack, &mut costs.state_unpack] {
        *cost *= saved.real_share();
    }
    // The disk's costs are those of records too.
    let share = if streams_records { 1.0 } else { on_disk.real_share() };
    let Costs { disk_write, disk_read, disk_write_cpu, disk_read_cpu, .. } = costs;
    for cost in [disk_write, disk_read, disk_write_cpu, disk_read_cpu] {
        *cost *= share;
    }
    on_disk.full_bytes - on_disk.real_bytes
}
