//! The one checker: replays any stream of actions, proves it legal and within its layout, and
//! counts what it does.

use super::action::{Action, Slot, Tier};
use super::device::timing::DeviceClock;
use super::moves::{Move, Stored};
use super::problem::{Contract, DeviceLayout, Layout, Problem};
use super::timing::Clock;
use crate::error::{Result, fail};
use std::collections::BTreeMap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// What a schedule does.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Tally {
    pub forward_steps: u64,
    pub reverse_steps: u64,
    pub forward_calls: u64,
    pub reverse_calls: u64,
    pub saves: u64,
    pub loads: u64,
    /// States and windows.
    pub disk_writes: u64,
    pub disk_reads: u64,
    pub disk_bytes_written: u64,
    /// With a device, the bytes of all that is written to and read from the host's tiers.
    pub bytes_to_host: u64,
    pub bytes_to_device: u64,
    /// The predicted time, in plain forward steps.
    pub cost: f64,
    /// A hash of the sequence of callbacks.
    pub fingerprint: u64,
}

#[derive(Default)]
struct Contents {
    /// The state in each slot; the last slot is never empty.
    states: Vec<Option<u64>>,
    /// For the first record slot of each window, the one past its last.
    windows: BTreeMap<u64, u64>,
}

struct Replay<'a> {
    problem: &'a Problem,
    layout: &'a Layout,
    steps: u64,
    live: Option<u64>,
    taped: Option<u64>,
    /// The steps from here on are reversed; `None` before the turn.
    reversed_from: Option<u64>,
    tiers: [Contents; 3],
    /// The end and the slot of each window, by its start.
    windows: BTreeMap<u64, (u64, Slot)>,
    sweeps_left: u64,
    tally: Tally,
}

type Verdict = std::result::Result<(), &'static str>;

fn require(holds: bool, rule: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(rule) }
}

/// The cost model that suits a layout.
enum AnyClock<'a> {
    Host(Clock<'a>),
    Device(DeviceClock<'a>),
}

impl<'a> AnyClock<'a> {
    fn new(problem: &'a Problem, layout: &'a Layout) -> Self {
        match &layout.device {
            Some(device) => Self::Device(DeviceClock::new(problem, layout, device)),
            None => Self::Host(Clock::new(problem, layout)),
        }
    }

    fn apply(&mut self, action: Action) {
        match self {
            Self::Host(clock) => clock.apply(action),
            Self::Device(clock) => clock.apply(action),
        }
    }

    fn end(&self) -> f64 {
        match self {
            Self::Host(clock) => clock.end(),
            Self::Device(clock) => clock.end(),
        }
    }
}

/// Replays the actions of a run of `steps`.
pub(crate) fn replay(
    problem: &Problem,
    layout: &Layout,
    steps: u64,
    moves: impl Iterator<Item = impl Into<Move>>,
) -> Result<Tally> {
    let mut replay = Replay {
        problem,
        layout,
        steps,
        live: Some(0),
        taped: None,
        reversed_from: None,
        tiers: Default::default(),
        windows: BTreeMap::new(),
        sweeps_left: problem.reverse_sweeps,
        tally: Tally::default(),
    };
    let mut clock = AnyClock::new(problem, layout);
    for next in moves {
        let next = next.into();
        let verdict = match next {
            Move::Act(action) => replay.apply(action).map(|()| clock.apply(action)),
            Move::Spill { step, from, to } => {
                replay.spill(step, from, to).map(|()| clock.apply(Action::Save { step, slot: to }))
            }
            Move::Discard(stored) => replay.discard(stored),
        };
        if let Err(rule) = verdict {
            fail!(Internal, "the schedule is illegal at {next:?}: {rule}");
        }
    }
    if replay.reversed_from != Some(0) || replay.sweeps_left != 1 {
        fail!(Internal, "the schedule ends before all steps are reversed");
    }
    Ok(Tally { cost: clock.end(), ..replay.tally })
}

impl Replay<'_> {
    fn apply(&mut self, action: Action) -> Verdict {
        let contract = self.problem.contract;
        let (code, start, end) = match action {
            Action::Advance { start, end } => self.forward(start, end).map(|()| (0, start, end))?,
            Action::Tape { step } => {
                require(contract == Contract::Tape, "this contract has no tape")?;
                self.forward(step, step + 1)?;
                self.taped = Some(step);
                (1, step, step + 1)
            }
            Action::Record { start, end, slot } => {
                self.record(start, end, slot).map(|()| (2, start, end))?
            }
            Action::Save { step, slot } => self.save(step, slot).map(|()| (3, step, step))?,
            Action::Load { step, slot, release } => {
                self.load(step, slot, release).map(|()| (4, step, step))?
            }
            Action::Turn => {
                require(self.reversed_from.is_none(), "the sweep has turned already")?;
                require(self.live == Some(self.steps), "the live state is not the final one")?;
                self.reversed_from = Some(self.steps);
                (5, self.steps, self.steps)
            }
            Action::Reverse { start, end, records } => {
                self.reverse(start, end, records)?;
                records.map_or(Ok(()), |slot| self.discard(Stored::Window { start, end, slot }))?;
                (6, start, end)
            }
            Action::ReverseAndKeep { start, end, records } => {
                self.reverse(start, end, Some(records)).map(|()| (6, start, end))?
            }
            Action::EndSweep => {
                require(self.reversed_from == Some(0), "some steps are not reversed")?;
                require(self.sweeps_left > 1, "no sweep follows")?;
                self.sweeps_left -= 1;
                self.reversed_from = Some(self.steps);
                self.live = None;
                (7, 0, 0)
            }
        };
        let call = [code, start, end].map(u64::to_le_bytes);
        self.tally.fingerprint = xxh3_64_with_seed(call.as_flattened(), self.tally.fingerprint);
        Ok(())
    }

    fn forward(&mut self, start: u64, end: u64) -> Verdict {
        require(self.live == Some(start), "the live state is another")?;
        require(start < end && end <= self.reversed_from.unwrap_or(self.steps), "a bad span")?;
        require(
            start.is_multiple_of(self.problem.record_every),
            "the span starts between records",
        )?;
        (self.live, self.taped) = (Some(end), None);
        self.tally.forward_steps = self.tally.forward_steps.saturating_add(end - start);
        self.tally.forward_calls += 1;
        Ok(())
    }

    fn record(&mut self, start: u64, end: u64, slot: Slot) -> Verdict {
        require(self.problem.contract == Contract::Records, "this contract has no records")?;
        self.forward(start, end)?;
        let before = self.windows.range(..end).next_back();
        require(before.is_none_or(|(_, (end, _))| *end <= start), "these steps have a window")?;
        let count = (end - start).div_ceil(self.problem.record_every);
        let staged = self.layout.staging_windows > 0 && count <= self.layout.staging_records;
        require(slot.tier != Tier::Disk || staged, "the window does not fit its staging")?;
        let crosses =
            |device: DeviceLayout| device.staging_windows > 0 && count <= device.staging_records;
        require(
            self.bus_to(slot.tier).is_none_or(crosses),
            "the window does not fit the device's staging",
        )?;
        let windows = &mut self.tiers[slot.tier as usize].windows;
        let below = windows.range(..slot.index + count).next_back();
        require(below.is_none_or(|(_, &end)| end <= slot.index), "the slots are in use")?;
        windows.insert(slot.index, slot.index + count);
        self.windows.insert(start, (end, slot));
        self.stored(slot.tier, count * self.problem.record_bytes)
    }

    fn save(&mut self, step: u64, slot: Slot) -> Verdict {
        require(self.live == Some(step), "the live state is another")?;
        self.tally.saves += 1;
        self.put_state(step, slot)
    }

    fn spill(&mut self, step: u64, from: Slot, to: Slot) -> Verdict {
        require(from.tier == Tier::Ram, "only a checkpoint in RAM can be moved")?;
        self.take_state(step, from, true)?;
        self.put_state(step, to)
    }

    fn put_state(&mut self, step: u64, slot: Slot) -> Verdict {
        if self.layout.borrows_staging {
            let is_lent = self.tally.disk_writes > 0 || slot.tier == Tier::Disk;
            let first = self.tiers[Tier::Ram as usize].states.first().copied().flatten();
            let takes_first = slot == Slot { tier: Tier::Ram, index: 0 };
            require(!is_lent || (first.is_none() && !takes_first), "the staging's slot is in use")?;
        }
        require(
            self.bus_to(slot.tier).is_none_or(|device| device.staging_states > 0),
            "the device has no staging",
        )?;
        let device_slots = self.layout.device.map_or(0, |device| device.slots);
        let slots =
            [self.layout.ram_slots, self.layout.disk_slots, device_slots][slot.tier as usize];
        require(slot.index < slots, "the layout has no such slot")?;
        let contents = &mut self.tiers[slot.tier as usize];
        contents.states.resize(contents.states.len().max(slot.index as usize + 1), None);
        contents.states[slot.index as usize] = Some(step);
        self.stored(slot.tier, self.problem.state_bytes)
    }

    /// The device, if an item of `tier` crosses the bus to it.
    fn bus_to(&self, tier: Tier) -> Option<DeviceLayout> {
        self.layout.device.filter(|_| tier != Tier::Device)
    }

    /// The part of an item's `bytes` that crosses the bus on its way to or from `tier`.
    fn on_the_bus(&self, tier: Tier, bytes: u64) -> u64 {
        self.bus_to(tier).map_or(0, |_| bytes)
    }

    fn fetched(&mut self, tier: Tier, bytes: u64) {
        self.tally.disk_reads += u64::from(tier == Tier::Disk);
        self.tally.bytes_to_device =
            self.tally.bytes_to_device.saturating_add(self.on_the_bus(tier, bytes));
    }

    fn stored(&mut self, tier: Tier, bytes: u64) -> Verdict {
        self.tally.bytes_to_host =
            self.tally.bytes_to_host.saturating_add(self.on_the_bus(tier, bytes));
        let contents = &self.tiers[tier as usize];
        if tier == Tier::Disk {
            self.tally.disk_writes += 1;
            self.tally.disk_bytes_written = self.tally.disk_bytes_written.saturating_add(bytes);
        }
        let records = contents.windows.last_key_value().map_or(0, |(_, &end)| end);
        let is_lent =
            self.layout.borrows_staging && self.tally.disk_writes > 0 && tier == Tier::Ram;
        let spanned = (contents.states.len() as u64)
            .max(u64::from(is_lent))
            .saturating_mul(self.problem.state_bytes)
            .saturating_add(records.saturating_mul(self.problem.record_bytes));
        let device_bytes = self.layout.device.map_or(0, |device| device.bytes);
        let room = [self.layout.ram_bytes, self.layout.disk_bytes, device_bytes][tier as usize];
        require(spanned <= room, "the tier overflows")
    }

    /// Checks that `slot` holds `step`, and with `release` empties it.
    fn take_state(&mut self, step: u64, slot: Slot, release: bool) -> Verdict {
        let contents = &mut self.tiers[slot.tier as usize];
        require(contents.states.get(slot.index as usize) == Some(&Some(step)), "not in that slot")?;
        if release {
            contents.states[slot.index as usize] = None;
            while contents.states.pop_if(|state| state.is_none()).is_some() {}
        }
        Ok(())
    }

    fn discard(&mut self, stored: Stored) -> Verdict {
        match stored {
            Stored::State { step, slot } => self.take_state(step, slot, true),
            Stored::Window { start, end, slot } => {
                self.tiers[slot.tier as usize].windows.remove(&slot.index);
                require(self.windows.remove(&start) == Some((end, slot)), "no such window")
            }
        }
    }

    fn load(&mut self, step: u64, slot: Slot, release: bool) -> Verdict {
        require(self.reversed_from.is_some(), "the forward sweep cannot go back")?;
        self.take_state(step, slot, release)?;
        (self.live, self.taped) = (Some(step), None);
        self.tally.loads += 1;
        self.fetched(slot.tier, self.problem.state_bytes);
        Ok(())
    }

    fn reverse(&mut self, start: u64, end: u64, records: Option<Slot>) -> Verdict {
        require(self.reversed_from == Some(end) && start < end, "these steps are not next")?;
        match (self.problem.contract, records) {
            (Contract::Tape, None) => {
                require(self.taped == Some(start) && end == start + 1, "the step is not taped")?;
                self.live = None;
            }
            (Contract::State, None) => {
                require(self.live == Some(end) && end == start + 1, "the live state is another")?;
            }
            (Contract::Records, Some(slot)) => {
                require(self.windows.get(&start) == Some(&(end, slot)), "no such window")?;
                let count = (end - start).div_ceil(self.problem.record_every);
                self.fetched(slot.tier, count.saturating_mul(self.problem.record_bytes));
            }
            _ => return Err("the records do not suit the contract"),
        }
        self.reversed_from = Some(start);
        self.tally.reverse_steps += end - start;
        self.tally.reverse_calls += 1;
        Ok(())
    }
}
