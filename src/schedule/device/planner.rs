//! Builds the candidates for three tiers, and picks one.
//!
//! The candidates without a tier are among those with it, so another tier is never predicted slower.

use super::plan::{DeviceSchedule, OnDisk, Periods};
use super::timing::DeviceClock;
use crate::error::{Result, fail};
use crate::schedule::action::{Action, Tier};
use crate::schedule::families::{Base, Family};
use crate::schedule::plan::Schedule;
use crate::schedule::problem::{Budget, Contract, Costs, DeviceLayout, Layout, Problem, Strategy};
use crate::schedule::recurrence::TIE_BREAK;
use crate::schedule::space::Space;
use crate::schedule::stretches::schedule::StretchSchedule;
use crate::schedule::stretches::terms::{Spilling, Storage};
use crate::schedule::uneven::frame::{EFFORT, Frame};

/// A longer run, in records or steps, gets fewer candidates, as each is simulated.
const THOROUGH: u64 = 1 << 16;
/// A still longer one is not simulated, and takes the first candidate with the most tiers.
const MAX_SIMULATED: u64 = 1 << 22;

/// The bytes of each tier.
#[derive(Clone, Copy)]
struct Rooms {
    device: u64,
    ram: u64,
    disk: u64,
    /// The disk's staging comes out of `ram`.
    staging_inside: bool,
    page_bytes: u64,
}

/// RAM and disk, once the disk's staging is set aside.
#[derive(Clone, Copy)]
struct Host {
    ram: u64,
    /// The items that the disk has room for.
    disk_items: u64,
    staging: u64,
}

impl Rooms {
    /// For items of `bytes`; `None` if the disk or its staging has no room for one.
    fn host(&self, bytes: u64) -> Option<Host> {
        let staging = if self.staging_inside { (self.ram / bytes).min(2) } else { 2 };
        let ram = if self.staging_inside { self.ram - staging * bytes } else { self.ram };
        let disk_items = self.disk / bytes.next_multiple_of(self.page_bytes);
        (staging > 0 && disk_items > 0).then_some(Host { ram, disk_items, staging })
    }
}

/// A way to build a schedule over two tiers.
#[derive(Clone, Copy)]
struct Recipe {
    family: Family,
    /// The device's buffers for states that go to the host.
    staging_states: u64,
}

struct Planner<'a> {
    problem: &'a Problem,
    rooms: Rooms,
    is_thorough: bool,
}

impl DeviceSchedule {
    /// The device must hold a state and a record. Without a RAM budget, there is no tier in RAM. Items on disk take whole pages of `page_bytes`.
    pub(crate) fn new(problem: &Problem, device_bytes: u64, page_bytes: u64) -> Result<Self> {
        let planner = Planner::new(problem, device_bytes, page_bytes);
        if problem.step_costs.are_uneven() {
            let ignoring = Self::new(&problem.with_equal_steps(), device_bytes, page_bytes)?;
            return Ok(planner.for_uneven_steps(ignoring));
        }
        let best = if problem.steps.unwrap_or(0) / problem.record_every > MAX_SIMULATED {
            planner
                .with_periods()
                .into_iter()
                .chain(planner.in_ram())
                .chain(planner.on_device())
                .next()
        } else {
            let candidates = planner.on_device().into_iter().chain(planner.in_ram());
            let candidates = candidates.chain(planner.with_disk()).chain(planner.with_periods());
            let scored = candidates.map(|candidate| (score(problem, &candidate), candidate));
            scored.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, candidate)| candidate)
        };
        let Some(best) = best else {
            fail!(
                Budget,
                "the periodic schedule does not fit: it needs a checkpoint in RAM or on disk for \
                 each period, and room on the device to reverse one; raise a budget, or change period"
            );
        };
        Ok(best)
    }
}

/// For an unknown length or several reverse sweeps. Nothing says which of the host's slots would be
/// the outermost, so the disk is used only in place of RAM.
pub(crate) fn stretches(
    problem: &Problem,
    device_bytes: u64,
    page_bytes: u64,
) -> (StretchSchedule, OnDisk) {
    let planner = Planner::new(problem, device_bytes, page_bytes);
    let state_bytes = problem.state_bytes;
    let disk = planner.rooms.host(state_bytes).filter(|host| host.ram < state_bytes);
    let tier = if disk.is_some() { Tier::Disk } else { Tier::Ram };
    let space = planner.space(disk.map_or(planner.rooms.ram, |host| host.disk_items * state_bytes));
    // The disk's staging in RAM is one for states, so no records can go there.
    let storage = Storage { spilling: Spilling::Never, takes_records: disk.is_none() };
    let mut schedule =
        StretchSchedule::new(&planner.two_tiers(problem.steps, tier), space, storage)
            .expect("the device holds a state and a record");
    let on_disk = OnDisk { states: disk.map_or(0, |_| schedule.layout.disk_slots), records: 0 };
    let staging = disk.map_or(0, |host| host.staging);
    schedule.layout = planner.layout(&schedule.layout, None, on_disk, staging);
    (schedule, on_disk)
}

/// What the strategy makes least.
fn score(problem: &Problem, schedule: &DeviceSchedule) -> f64 {
    let device = schedule.layout.device.expect("it has a device");
    let mut clock = DeviceClock::new(problem, &schedule.layout, &device);
    let costs = &problem.costs;
    let transfer = |tier, disk: f64| match tier {
        Tier::Device => 0.0,
        Tier::Ram => costs.bus,
        Tier::Disk => costs.bus + disk,
    };
    let mut steps = 0.0;
    let mut transfers = 0.0;
    for action in schedule.actions() {
        clock.apply(action);
        match action {
            Action::Advance { start, end } | Action::Record { start, end, .. } => {
                steps += problem.step_costs.of(start..end);
            }
            Action::Save { slot, .. } => transfers += transfer(slot.tier, costs.disk_write),
            Action::Load { slot, .. } => transfers += transfer(slot.tier, costs.disk_read),
            _ => {}
        }
    }
    match problem.strategy {
        Strategy::Auto | Strategy::Periodic => clock.end(),
        // The time only breaks ties.
        Strategy::Binomial => steps - 1.0 / (1.0 + clock.end()),
        Strategy::Hierarchical => steps + transfers,
    }
}

impl<'a> Planner<'a> {
    fn new(problem: &'a Problem, device_bytes: u64, page_bytes: u64) -> Self {
        let space = Space::of(problem);
        let rooms = Rooms {
            device: device_bytes,
            ram: if problem.ram.is_some() { space.ram } else { 0 },
            disk: space.disk,
            staging_inside: space.staging_inside,
            page_bytes,
        };
        let count = problem.steps.unwrap_or(0) / problem.record_every;
        Self { problem, rooms, is_thorough: count <= THOROUGH }
    }

    /// The problem for two tiers, of `steps`, where reaching the host's costs `disk` more than the bus.
    fn two_tiers(&self, steps: Option<u64>, disk: Tier) -> Problem {
        let Costs { bus, disk_write, disk_read, copy, record, reverse, .. } = self.problem.costs;
        let beyond_bus = |cost: f64| match (disk, self.problem.strategy) {
            (Tier::Disk, Strategy::Hierarchical) => bus + cost,
            // The disk works beside the bus, so the slower of the two sets the pace.
            (Tier::Disk, _) => bus.max(cost),
            _ => bus,
        };
        let costs = Costs {
            disk_write: beyond_bus(disk_write),
            disk_read: beyond_bus(disk_read),
            copy,
            record,
            reverse,
            ..Costs::default()
        };
        Problem {
            steps,
            costs,
            ram: Some(Budget::Bytes(self.rooms.device)),
            ..self.problem.clone()
        }
    }

    /// The best of `ignoring`, which is for equal steps, and of schedules that are made anew in its
    /// room and on the device alone. Periods share one schedule, so they are not made anew.
    fn for_uneven_steps(&self, ignoring: DeviceSchedule) -> DeviceSchedule {
        let problem = self.problem;
        let Costs { bus, copy, .. } = problem.costs;
        let transfer = match problem.strategy {
            Strategy::Binomial => TIE_BREAK,
            Strategy::Hierarchical => bus,
            Strategy::Auto | Strategy::Periodic => copy + bus / 2.0,
        };
        let anew = |old: DeviceSchedule| {
            let frame = Frame::new(old.last.clone()).with_transfers(transfer, transfer);
            Some(DeviceSchedule { last: frame.fill(problem, EFFORT / 2)?, ..old })
        };
        let uses_host = ignoring.last.layout.disk_bytes > 0 || ignoring.periods.is_some();
        let same_room = ignoring.periods.is_none().then(|| ignoring.clone());
        let alone = self.on_device().filter(|_| uses_host);
        let candidates = same_room.into_iter().chain(alone).filter_map(anew);
        let scored =
            [ignoring].into_iter().chain(candidates).map(|plan| (score(problem, &plan), plan));
        scored.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a candidate").1
    }

    fn space(&self, host_bytes: u64) -> Space {
        Space { ram: self.rooms.device, disk: host_bytes, staging_inside: true }
    }

    fn recipes(&self) -> Vec<Recipe> {
        let period = (self.problem.period > 0).then_some(self.problem.period);
        let families = match self.problem.strategy {
            Strategy::Binomial => vec![Family::Multistage],
            Strategy::Hierarchical => vec![Family::Hierarchical],
            Strategy::Periodic => vec![Family::Periodic(period)],
            Strategy::Auto if !self.is_thorough => vec![Family::Weighted(1.0), Family::Overlapped],
            Strategy::Auto => {
                let weighted = [1.0, 4.0, 0.5, 0.25, 0.05].map(Family::Weighted);
                weighted
                    .into_iter()
                    .chain([Family::Overlapped, Family::Dense, Family::Multistage])
                    .collect()
            }
        };
        let recipes =
            |staging_states| families.iter().map(move |&family| Recipe { family, staging_states });
        recipes(2).chain(recipes(1)).collect()
    }

    fn build(&self, problem: &Problem, recipe: Recipe, host_states: u64) -> Option<Schedule> {
        let space = self.space(host_states.saturating_mul(problem.state_bytes));
        Base::serial(problem, space.with_staging(problem, recipe.staging_states)?)?
            .schedule(recipe.family)
    }

    /// Records that stream to the host, which has room for `records`.
    fn streamed(&self, records: u64) -> Option<Schedule> {
        let problem = self.two_tiers(self.problem.steps, Tier::Ram);
        let is_wanted = problem.contract == Contract::Records && problem.strategy == Strategy::Auto;
        if !is_wanted || self.rooms.device < problem.record_bytes {
            return None;
        }
        Base::streamed(
            &problem,
            self.space(records.saturating_mul(problem.record_bytes)),
            Family::Ram,
        )
    }

    fn on_device(&self) -> Option<DeviceSchedule> {
        if self.problem.strategy == Strategy::Periodic {
            return None;
        }
        let problem = self.two_tiers(self.problem.steps, Tier::Ram);
        let schedule =
            Base::serial(&problem, self.space(0).without_disk(&problem)?)?.schedule(Family::Ram)?;
        Some(self.assemble(schedule, None, OnDisk::default(), 0))
    }

    /// The device and RAM.
    fn in_ram(&self) -> Vec<DeviceSchedule> {
        let problem = self.two_tiers(self.problem.steps, Tier::Ram);
        let states = self.rooms.ram / problem.state_bytes;
        let built = self
            .recipes()
            .into_iter()
            .filter(|_| states > 0)
            .filter_map(|recipe| self.build(&problem, recipe, states));
        let streamed = self
            .rooms
            .ram
            .checked_div(problem.record_bytes)
            .and_then(|records| self.streamed(records));
        built
            .chain(streamed)
            .map(|schedule| self.assemble(schedule, None, OnDisk::default(), 0))
            .collect()
    }

    /// One schedule over all the host's slots, of which those that RAM cannot hold are on disk.
    fn with_disk(&self) -> Vec<DeviceSchedule> {
        let mut candidates = Vec::new();
        if let Some(host) = self.rooms.host(self.problem.state_bytes) {
            let in_ram = host.ram / self.problem.state_bytes;
            // A few slots on disk are reached seldom, and so cost about as much as those in RAM.
            let few = [1, 2, 4]
                .into_iter()
                .filter(|&few| few < host.disk_items && in_ram > 0 && self.is_thorough);
            let sizes = few
                .map(|few| (few, Tier::Ram))
                .chain([Tier::Ram, Tier::Disk].map(|tier| (host.disk_items, tier)));
            for (on_disk, priced_as) in sizes {
                let problem = self.two_tiers(self.problem.steps, priced_as);
                for recipe in self.recipes() {
                    let Some(schedule) =
                        self.build(&problem, recipe, in_ram.saturating_add(on_disk))
                    else {
                        continue;
                    };
                    let states = schedule.layout.disk_slots.saturating_sub(in_ram);
                    candidates.push(self.assemble(
                        schedule,
                        None,
                        OnDisk { states, records: 0 },
                        host.staging,
                    ));
                }
            }
        }
        candidates.extend(self.streamed_to_disk());
        candidates
    }

    fn streamed_to_disk(&self) -> Option<DeviceSchedule> {
        let record_bytes = self.problem.record_bytes;
        let window = self.streamed(u64::MAX)?.layout.staging_records;
        let host = self.rooms.host(window * record_bytes)?;
        let in_ram = host.ram / record_bytes;
        let schedule =
            self.streamed(in_ram.saturating_add(host.disk_items.saturating_mul(window)))?;
        let streamed = schedule.layout.disk_bytes / record_bytes;
        let records = streamed.saturating_sub(in_ram).next_multiple_of(window).min(streamed);
        Some(self.assemble(schedule, None, OnDisk { states: 0, records }, host.staging))
    }

    /// Periods from the disk, each reversed by the device and RAM.
    fn with_periods(&self) -> Vec<DeviceSchedule> {
        let Problem { state_bytes, record_every, strategy, .. } = *self.problem;
        let steps = self.problem.steps.unwrap_or(0);
        let host = self
            .rooms
            .host(state_bytes)
            .filter(|_| matches!(strategy, Strategy::Auto | Strategy::Hierarchical));
        let Some(host) = host.filter(|host| host.ram >= state_bytes) else { return Vec::new() };
        let in_ram = host.ram / state_bytes;
        let records = steps.div_ceil(record_every);
        // A shorter period would leave RAM unused.
        let shortest = in_ram.max(records.div_ceil(host.disk_items.saturating_add(1)));
        let growth = if self.is_thorough { 1 } else { 8 };
        let lengths = std::iter::successors(Some(shortest), |&length| {
            length.checked_add(1 + growth * length / 2)
        });
        // Without a simulation the first is taken, which should be one that the bus keeps up with.
        let least = if self.is_thorough {
            0
        } else {
            (in_ram as f64 * self.problem.costs.bus) as u64 / record_every
        };
        let lengths =
            lengths.skip_while(|&length| length < least).take_while(|&length| length < records);
        let mut candidates = Vec::new();
        for length in lengths.take(12) {
            let period = length * record_every;
            let count = (steps - 1) / period;
            let each = self.two_tiers(Some(period), Tier::Ram);
            let rest = self.two_tiers(Some(steps - count * period), Tier::Ram);
            for recipe in self.recipes() {
                let Some(schedule) = self.build(&each, recipe, in_ram) else { continue };
                let Some(last) = self.build(&rest, recipe, in_ram) else { continue };
                let periods = Periods { count, steps: period, schedule };
                let mut candidate =
                    self.assemble(last, Some(periods), OnDisk::default(), host.staging);
                if let Some(device) = &mut candidate.layout.device {
                    device.staging_states = recipe.staging_states;
                }
                candidates.push(candidate);
            }
        }
        candidates
    }

    /// Adds the layout. `staging` is the number of buffers in RAM for what goes to disk.
    fn assemble(
        &self,
        last: Schedule,
        periods: Option<Periods>,
        on_disk: OnDisk,
        staging: u64,
    ) -> DeviceSchedule {
        let layout = self.layout(&last.layout, periods.as_ref(), on_disk, staging);
        DeviceSchedule { last, periods, on_disk, layout }
    }

    /// The layout over three tiers, from that of the `last` stretch over two.
    fn layout(
        &self,
        last: &Layout,
        periods: Option<&Periods>,
        on_disk: OnDisk,
        staging: u64,
    ) -> Layout {
        let Problem { state_bytes, record_bytes, .. } = *self.problem;
        let most = |field: fn(&Layout) -> u64| {
            field(last).max(periods.map_or(0, |periods| field(&periods.schedule.layout)))
        };
        let host_bytes = most(|layout| layout.disk_bytes);
        let dealt_bytes = on_disk.states * state_bytes + on_disk.records * record_bytes;
        let period_slots = periods.map_or(0, |periods| periods.count);
        let disk_slots = on_disk.states + period_slots;
        Layout {
            ram_bytes: host_bytes - dealt_bytes,
            ram_slots: most(|layout| layout.disk_slots) - on_disk.states,
            disk_bytes: dealt_bytes + period_slots * state_bytes,
            disk_slots,
            staging_states: if disk_slots > 0 { staging } else { 0 },
            staging_windows: if on_disk.records > 0 { staging } else { 0 },
            staging_records: last.staging_records,
            borrows_staging: false,
            device: Some(DeviceLayout {
                bytes: most(|layout| layout.ram_bytes),
                slots: most(|layout| layout.ram_slots),
                staging_states: most(|layout| layout.staging_states),
                staging_windows: last.staging_windows,
                staging_records: last.staging_records,
            }),
        }
    }
}
