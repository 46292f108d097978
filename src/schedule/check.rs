//! The one checker: replays any stream of actions, proves it legal and within its layout, and
//! counts what it does.

use super::action::{Action, Slot, Tier};
use super::device::timing::DeviceClock;
use super::moves::{Move, Stored};
use super::problem::{Contract, DeviceLayout, Layout, Problem};
use super::timing::Clock;
use crate::error::{Result, fail};
use std::collections::VecDeque;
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
    /// The record slots of each window, rising.
    windows: VecDeque<(u64, u64)>,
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
    windows: VecDeque<(u64, u64, Slot)>,
    tally: Tally,
}

type Verdict = std::result::Result<(), &'static str>;

fn require(holds: bool, rule: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(rule) }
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
        windows: VecDeque::new(),
        tally: Tally::default(),
    };
    let mut clock = Clock::new(problem, layout);
    let mut device_clock = layout.device.map(|device| DeviceClock::new(problem, layout, &device));
    let mut tick = |action| match &mut device_clock {
        Some(clock) => clock.apply(action),
        None => clock.apply(action),
    };
    for next in moves {
        let next = next.into();
        let verdict = match next {
            Move::Act(action) => replay.apply(action).map(|()| tick(action)),
            Move::Discard(stored) => replay.discard(stored),
        };
        if let Err(rule) = verdict {
            fail!(Internal, "the schedule is illegal at {next:?}: {rule}");
        }
    }
    if replay.reversed_from != Some(0) {
        fail!(Internal, "the schedule ends before all steps are reversed");
    }
    let cost = device_clock.map_or_else(|| clock.end(), |clock| clock.end());
    Ok(Tally { cost, ..replay.tally })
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
                self.reverse(start, end, records).map(|()| (6, start, end))?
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
        require(self.windows.back().is_none_or(|last| last.1 <= start), "windows must stack")?;
        let count = (end - start).div_ceil(self.problem.record_every);
        let staged = self.layout.staging_windows > 0 && count <= self.layout.staging_records;
        require(slot.tier != Tier::Disk || staged, "the window does not fit its staging")?;
        let device = self.layout.device.filter(|_| slot.tier != Tier::Device);
        let crosses =
            |device: DeviceLayout| device.staging_windows > 0 && count <= device.staging_records;
        require(device.is_none_or(crosses), "the window does not fit the device's staging")?;
        let windows = &mut self.tiers[slot.tier as usize].windows;
        require(windows.back().is_none_or(|last| last.1 <= slot.index), "the slots are in use")?;
        windows.push_back((slot.index, slot.index + count));
        self.windows.push_back((start, end, slot));
        self.stored(slot.tier, count * self.problem.record_bytes)
    }

    fn save(&mut self, step: u64, slot: Slot) -> Verdict {
        require(self.live == Some(step), "the live state is another")?;
        let device = self.layout.device.filter(|_| slot.tier != Tier::Device);
        require(
            device.is_none_or(|device| device.staging_states > 0),
            "the device has no staging",
        )?;
        let device_slots = self.layout.device.map_or(0, |device| device.slots);
        let slots =
            [self.layout.ram_slots, self.layout.disk_slots, device_slots][slot.tier as usize];
        require(slot.index < slots, "the layout has no such slot")?;
        let contents = &mut self.tiers[slot.tier as usize];
        contents.states.resize(contents.states.len().max(slot.index as usize + 1), None);
        contents.states[slot.index as usize] = Some(step);
        self.tally.saves += 1;
        self.stored(slot.tier, self.problem.state_bytes)
    }

    /// The part of an item's `bytes` that crosses the bus on its way to or from `tier`.
    fn on_the_bus(&self, tier: Tier, bytes: u64) -> u64 {
        if self.layout.device.is_some() && tier != Tier::Device { bytes } else { 0 }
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
        let records = contents.windows.back().map_or(0, |window| window.1);
        let spanned = (contents.states.len() as u64)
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
                self.tiers[slot.tier as usize].windows.pop_front();
                require(
                    self.windows.pop_front() == Some((start, end, slot)),
                    "not the first window",
                )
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
                require(self.windows.pop_back() == Some((start, end, slot)), "no such window")?;
                self.tiers[slot.tier as usize].windows.pop_back();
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
