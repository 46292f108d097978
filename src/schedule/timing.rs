//! The cost model: how long a stream of actions takes, in plain forward steps.
//!
//! The disk does one transfer at a time, beside the computation, which it slows by its processor
//! time. A write starts once its buffer is filled and a read once its buffer is free, so the caller
//! waits only when the bandwidth or the staging runs out. With `pipeline`, `reverse` has a clock of
//! its own. RAM costs extra when it is first used, unless the background thread got there earlier.
//! A codec works on the caller's thread for RAM, and as a part of the transfer for the disk.

use super::action::{Action, Slot, Tier};
use super::plan::Schedule;
use super::problem::{Costs, Layout, Problem};
use std::collections::VecDeque;
use std::ops::Range;

/// A schedule's time, and the parts that tell whether a smaller budget could be faster.
#[derive(Clone, Copy, Debug)]
pub(super) struct Times {
    pub total: f64,
    /// The total if nothing were waited for, and all RAM had been touched.
    pub work: f64,
    /// The part of the total that goes to first touches.
    pub touching: f64,
    pub saves: u64,
    /// The number of actions, which measures the effort of the simulation.
    pub actions: u64,
}

/// Times a schedule of known length, without checking it.
pub(super) fn simulate(problem: &Problem, schedule: &Schedule) -> Times {
    let mut clock = Clock::new(problem, &schedule.layout);
    let mut actions = 0;
    let mut saves = 0;
    for action in schedule.actions() {
        clock.apply(action);
        actions += 1;
        saves += u64::from(matches!(action, Action::Save { .. }));
    }
    Times {
        total: clock.end(),
        work: clock.work.max(clock.consumer_work),
        touching: clock.touching,
        saves,
        actions,
    }
}

/// A staging buffer.
#[derive(Clone, Copy, Default)]
struct Stage {
    free_at: f64,
    /// The step of what it holds.
    step: Option<u64>,
}

/// The time of a transfer, and what the computation loses to it.
struct Transfer {
    wall: f64,
    cpu: f64,
}

impl Transfer {
    /// Of an item with the size of `states`, which the codec works on for `codec`.
    fn write(costs: &Costs, states: f64, codec: f64) -> Self {
        Self { wall: states * costs.disk_write + codec, cpu: states * costs.disk_write_cpu + codec }
    }

    fn read(costs: &Costs, states: f64, codec: f64) -> Self {
        Self { wall: states * costs.disk_read + codec, cpu: states * costs.disk_read_cpu + codec }
    }
}

/// Record slots that the consumer has been given.
struct Lent {
    start: u64,
    end: u64,
    done_at: f64,
}

/// How much of each end of RAM has been used.
#[derive(Default)]
struct Used {
    states: u64,
    records: u64,
    /// The fresh RAM, in states, whose first touch the application has paid for.
    paid: f64,
}

pub(super) struct Clock<'a> {
    problem: &'a Problem,
    layout: &'a Layout,
    now: f64,
    disk: f64,
    /// For states and for windows, least recently used first.
    stages: [VecDeque<Stage>; 2],
    consumer: f64,
    lent: VecDeque<Lent>,
    used: Used,
    /// What `now` and `consumer` would be without waiting and touching.
    work: f64,
    consumer_work: f64,
    touching: f64,
}

const STATES: usize = 0;
const WINDOWS: usize = 1;

impl<'a> Clock<'a> {
    pub(super) fn new(problem: &'a Problem, layout: &'a Layout) -> Self {
        let stages = [layout.staging_states, layout.staging_windows]
            .map(|count| vec![Stage::default(); count as usize].into());
        let mut clock = Self {
            problem,
            layout,
            now: 0.0,
            disk: 0.0,
            stages,
            consumer: 0.0,
            lent: VecDeque::new(),
            used: Used::default(),
            work: 0.0,
            consumer_work: 0.0,
            touching: 0.0,
        };
        let staged_records = layout.staging_windows * layout.staging_records;
        clock.touch(layout.staging_states as f64 + clock.in_states(staged_records));
        clock
    }

    pub(super) fn end(&self) -> f64 {
        self.now.max(self.consumer)
    }

    fn records(&self, start: u64, end: u64) -> u64 {
        (end - start).div_ceil(self.problem.record_every)
    }

    /// The size of so many records, in states.
    fn in_states(&self, records: u64) -> f64 {
        records as f64 * self.problem.record_bytes as f64 / self.problem.state_bytes as f64
    }

    fn spend(&mut self, cost: f64) -> f64 {
        self.work += cost;
        self.now += cost;
        self.now
    }

    fn touch(&mut self, states: f64) {
        let cost = states * self.problem.costs.touch;
        self.touching += cost;
        self.now += cost;
    }

    /// Notes that the slots below these are in use, and pays for what is fresh among them.
    #[inline]
    fn occupy(&mut self, states: u64, records: u64) {
        if states <= self.used.states && records <= self.used.records {
            return;
        }
        self.used.states = self.used.states.max(states);
        self.used.records = self.used.records.max(records);
        let all = self.layout.ram_bytes as f64 / self.problem.state_bytes as f64;
        let used = all.min(self.used.states as f64 + self.in_states(self.used.records));
        let ahead = (self.now - self.touching) * self.problem.costs.touch_ahead;
        let fresh = (used - ahead - self.used.paid).max(0.0);
        self.used.paid += fresh;
        self.touch(fresh);
    }

    /// Fills a buffer for `work`, and has the disk write it.
    fn write(&mut self, kind: usize, step: u64, work: f64, transfer: Transfer) {
        let stage = self.stages[kind].pop_front();
        self.now = self.now.max(stage.map_or(0.0, |stage| stage.free_at));
        self.spend(work);
        self.disk = self.disk.max(self.now) + transfer.wall;
        self.spend(transfer.cpu);
        match stage {
            Some(_) => self.stages[kind].push_back(Stage { free_at: self.disk, step: Some(step) }),
            None => self.now = self.now.max(self.disk),
        }
    }

    /// Waits until a buffer holds `step`, and has `work` use it; that returns when it is done.
    fn read(
        &mut self,
        kind: usize,
        step: u64,
        transfer: Transfer,
        work: impl FnOnce(&mut Self) -> f64,
    ) {
        let hit = self.stages[kind].iter().position(|stage| stage.step == Some(step));
        let stage = self.stages[kind].remove(hit.unwrap_or(0));
        let free_at = stage.map_or(self.now, |stage| stage.free_at);
        if hit.is_none() {
            self.disk = self.disk.max(free_at) + transfer.wall;
            self.spend(transfer.cpu);
            self.now = self.now.max(self.disk);
        }
        let free_at = work(self).max(free_at);
        self.stages[kind].extend(stage.map(|_| Stage { free_at, step: Some(step) }));
    }

    fn reverse(&mut self, steps: Range<u64>) -> f64 {
        let cost = self.problem.step_costs.of(steps) * self.problem.costs.reverse;
        if !self.problem.pipeline {
            return self.spend(cost);
        }
        self.consumer_work += cost;
        self.consumer = self.consumer.max(self.now) + cost;
        self.consumer
    }

    fn record(&mut self, start: u64, end: u64, slot: Slot) {
        let records = self.records(start, end);
        let costs = &self.problem.costs;
        let work = self.problem.cost_of_recording(start..end);
        let packing = records as f64 * costs.record_pack;
        if slot.tier == Tier::Disk {
            let transfer = Transfer::write(costs, self.in_states(records), packing);
            return self.write(WINDOWS, start, work, transfer);
        }
        while self.lent.front().is_some_and(|lent| lent.done_at <= self.now) {
            self.lent.pop_front();
        }
        let in_way = |lent: &&Lent| lent.start < slot.index + records && slot.index < lent.end;
        self.now = self.lent.iter().rfind(in_way).map_or(self.now, |lent| lent.done_at);
        self.spend(work + packing);
        self.occupy(0, slot.index + records);
    }

    #[inline]
    pub(super) fn apply(&mut self, action: Action) {
        let costs = &self.problem.costs;
        let copy = costs.copy;
        match action.without_keeping() {
            Action::Advance { start, end } => {
                self.spend(self.problem.step_costs.of(start..end));
            }
            Action::Tape { step } => {
                self.spend(self.problem.step_costs.of(step..step + 1) * costs.record);
            }
            Action::Record { start, end, slot } => self.record(start, end, slot),
            Action::Save { step, slot: Slot { tier: Tier::Disk, .. } } => {
                self.write(STATES, step, copy, Transfer::write(costs, 1.0, costs.state_pack));
            }
            Action::Load { step, slot: Slot { tier: Tier::Disk, .. }, .. } => {
                let transfer = Transfer::read(costs, 1.0, costs.state_unpack);
                self.read(STATES, step, transfer, |clock| clock.spend(copy));
            }
            Action::Save { slot, .. } => {
                self.spend(copy + costs.state_pack);
                self.occupy(slot.index + 1, 0);
            }
            Action::Load { .. } => {
                self.spend(copy + costs.state_unpack);
            }
            Action::Turn => self.consumer_work = self.work,
            Action::EndSweep => self.now = self.end(),
            Action::ReverseAndKeep { .. } => unreachable!("it is timed as a plain reversal"),
            Action::Reverse { start, end, records: Some(Slot { tier: Tier::Disk, .. }) } => {
                let records = self.records(start, end);
                let unpacking = records as f64 * costs.record_unpack;
                let transfer = Transfer::read(costs, self.in_states(records), unpacking);
                self.read(WINDOWS, start, transfer, |clock| clock.reverse(start..end));
            }
            Action::Reverse { start, end, records } => {
                if costs.record_unpack > 0.0 {
                    self.spend(self.records(start, end) as f64 * costs.record_unpack);
                }
                let done_at = self.reverse(start..end);
                if let Some(slot) = records.filter(|_| self.problem.pipeline) {
                    let end = slot.index + self.records(start, end);
                    self.lent.push_back(Lent { start: slot.index, end, done_at });
                }
            }
        }
    }
}
