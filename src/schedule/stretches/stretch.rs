//! One stretch of a reverse sweep: its plan as a problem of its own, and that plan's actions as they
//! are in the run.

use super::held::{Checkpoint, Slots};
use super::terms::Terms;
use crate::schedule::action::{Action, Slot, Tier};
use crate::schedule::families::{Base, Family};
use crate::schedule::plan::{Actions, Schedule};
use crate::schedule::problem::Problem;
use crate::schedule::space::Share;
use crate::schedule::step_costs::StepCosts;
use crate::schedule::uneven::frame::{EFFORT, Frame};
use std::iter::Peekable;

/// Longer stretches, in blocks, are not counted through to compare two plans.
const MAX_COUNTED: u64 = 1 << 20;

/// What a stretch's plan has to work with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Vacancy {
    pub steps: u64,
    /// Where it starts, if steps differ in cost and so that matters.
    pub first_step: Option<u64>,
    /// Both include the stretch's own checkpoint.
    pub ram: u64,
    pub disk_slots: u64,
    pub own_tier: Tier,
    /// The room of its own checkpoint cannot be used for anything else.
    pub keeps_own: bool,
}

impl Vacancy {
    /// The plan with the least sum of steps and disk costs. A stretch keeps no records ahead of its
    /// windows, so under the records contract it is planned as for equal steps.
    pub(super) fn plan(&self, terms: &Terms) -> Schedule {
        let ignoring = self.plan_for_equal_steps(terms);
        let Some(first_step) = self.first_step.filter(|_| !terms.has_records()) else {
            return ignoring;
        };
        let run = &terms.problem;
        let step_costs = run.step_costs.part(first_step..first_step + self.steps);
        let problem = Problem { steps: Some(self.steps), step_costs, ..run.clone() };
        let effort = EFFORT / run.reverse_sweeps * self.steps / run.steps.unwrap_or(self.steps);
        let frame =
            Frame::new(ignoring.clone()).with_transfers(run.costs.disk_write, run.costs.disk_read);
        let cost = |schedule: &Schedule| self.cost(terms, &problem.step_costs, schedule);
        match frame.fill(&problem, effort) {
            Some(weighted) if cost(&weighted) < cost(&ignoring) => weighted,
            _ => ignoring,
        }
    }

    fn plan_for_equal_steps(&self, terms: &Terms) -> Schedule {
        let is_own_pinned = self.keeps_own && self.own_tier == Tier::Ram;
        let problem = Problem {
            steps: Some(self.steps),
            record_bytes: terms.visit_bytes(),
            pipeline: false,
            reverse_sweeps: 1,
            step_costs: StepCosts::default(),
            keeps_first_state: is_own_pinned,
            ..terms.problem.clone()
        };
        let share = Share { ram: self.ram, staging_states: terms.staging_states, disk_slots: 0 };
        let in_ram = Base::serial(&problem, share).and_then(|base| base.schedule(Family::NearRam));
        let blocks = terms.grid().blocks(self.steps);
        let free = (self.ram - problem.record_bytes) / problem.state_bytes;
        let takes_one_pass = terms.effort().advances(blocks, free) <= blocks as f64;

        // A plan that starts on disk cannot have the RAM of a checkpoint that stays.
        let ram = self.ram - if is_own_pinned { problem.state_bytes } else { 0 };
        let problem = Problem { keeps_first_state: false, ..problem };
        let with_disk = || {
            let share = Share { ram, disk_slots: self.disk_slots, ..share };
            Base::serial(&problem, share)?.schedule(Family::Weighted(1.0))
        };
        let cost = |schedule: &Schedule| self.cost(terms, &problem.step_costs, schedule);
        match in_ram {
            Some(in_ram) if self.disk_slots == 0 || takes_one_pass => in_ram,
            Some(in_ram) => with_disk()
                .filter(|with_disk| blocks > MAX_COUNTED || cost(with_disk) < cost(&in_ram))
                .unwrap_or(in_ram),
            None => with_disk().expect("a stretch has at least its own checkpoint"),
        }
    }

    /// The steps and disk costs of a plan. It need not write a first state that is on disk already.
    fn cost(&self, terms: &Terms, step_costs: &StepCosts, schedule: &Schedule) -> f64 {
        let costs = &terms.problem.costs;
        let first_state = terms.grid().first_state;
        let cost = |action| match action {
            Action::Advance { start, end } => step_costs.of(start..end),
            Action::Save { step, slot: Slot { tier: Tier::Disk, .. } } => {
                let is_there = step == first_state && self.own_tier == Tier::Disk;
                if is_there { 0.0 } else { costs.disk_write }
            }
            Action::Load { slot: Slot { tier: Tier::Disk, .. }, .. } => costs.disk_read,
            _ => 0.0,
        };
        schedule.actions().map(cost).sum()
    }
}

/// Where a stretch's windows go.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct WindowPlaces {
    /// The slots below this hold windows that are kept.
    pub first: u64,
    /// The slots of the latest window, from `first` on.
    pub latest: (u64, u64),
}

impl WindowPlaces {
    /// The slot for `count` records. With the pipeline it avoids the latest window, which may still
    /// be being reversed, as far as `room` records allow.
    fn take(&mut self, count: u64, room: Option<u64>) -> Slot {
        let (latest_start, latest_end) = self.latest;
        let start = match room {
            Some(room) if count > latest_start => latest_end.min(room - self.first - count),
            _ => 0,
        };
        self.latest = (start, start + count);
        self.latest_slot()
    }

    fn latest_slot(&self) -> Slot {
        Slot { tier: Tier::Ram, index: self.first + self.latest.0 }
    }
}

/// A stretch that is being reversed.
#[derive(Clone, Debug)]
pub(super) struct Stretch {
    actions: Peekable<Actions>,
    first_step: u64,
    /// For each tier, the run's slot for each of the plan's that is in use.
    slots: [Vec<Option<Slot>>; 2],
    /// The stretch's own checkpoint, if it has to stay.
    kept_slot: Option<Slot>,
    /// The checkpoints that the plan holds beside its own.
    depth: u64,
    uses_disk: bool,
}

impl Stretch {
    /// Its actions start with the state of `own` live.
    pub(super) fn new(terms: &Terms, plan: &Schedule, own: Checkpoint, is_kept: bool) -> Self {
        let grid = terms.grid();
        let mut actions = plan.actions().peekable();
        if grid.first_state > 0 {
            actions.next();
        }
        Self {
            actions,
            first_step: grid.step(own.block),
            slots: Default::default(),
            kept_slot: is_kept.then_some(own.slot),
            depth: 0,
            uses_disk: plan.layout.disk_slots > 0,
        }
    }

    /// If the plan starts by saving its first state to the tier of `own`, it gets that slot instead.
    pub(super) fn adopts(&mut self, own: Slot) -> bool {
        let is_own_save =
            |action: &Action| matches!(action, Action::Save { slot, .. } if slot.tier == own.tier);
        let Some(Action::Save { slot, .. }) = self.actions.next_if(is_own_save) else {
            return false;
        };
        *self.entry(slot) = Some(own);
        true
    }

    /// As `adopts`, for a later checkpoint that exists already.
    pub(super) fn adopts_next(&mut self, slot: Slot) -> bool {
        let is_adopted = self.adopts(slot);
        self.depth += u64::from(is_adopted);
        is_adopted
    }

    /// If the plan goes on with an advance that reaches `state`, takes that and returns its end.
    pub(super) fn take_advance_over(&mut self, state: u64) -> Option<u64> {
        let reaches = |action: &Action| matches!(action, Action::Advance { end, .. } if self.first_step + end >= state);
        match self.actions.next_if(reaches)? {
            Action::Advance { end, .. } => Some(self.first_step + end),
            _ => None,
        }
    }

    /// Whether it works in RAM alone, and holds one checkpoint there beside its own.
    pub(super) fn holds_a_single_checkpoint(&self) -> bool {
        self.depth == 1 && !self.uses_disk
    }

    /// Whether it starts from the kept checkpoint in `slot`.
    pub(super) fn is_from(&self, slot: Slot) -> bool {
        self.kept_slot == Some(slot)
    }

    /// Gives back the slots of a stretch that is left unfinished.
    pub(super) fn abandon(self, slots: &mut Slots) {
        let held = self.slots.into_iter().flatten().flatten();
        for slot in held.filter(|&slot| Some(slot) != self.kept_slot) {
            slots.give(slot);
        }
    }

    fn entry(&mut self, planned: Slot) -> &mut Option<Slot> {
        let slots = &mut self.slots[planned.tier as usize];
        let index = planned.index as usize;
        slots.resize(slots.len().max(index + 1), None);
        &mut slots[index]
    }

    pub(super) fn next(
        &mut self,
        terms: &Terms,
        slots: &mut Slots,
        places: &mut WindowPlaces,
    ) -> Option<Action> {
        Some(match self.actions.next()?.later_by(self.first_step) {
            Action::Save { step, slot: planned } => {
                let slot = slots.take(planned.tier);
                *self.entry(planned) = Some(slot);
                self.depth += 1;
                Action::Save { step, slot }
            }
            Action::Load { step, slot: planned, release } => {
                let slot = self.entry(planned).expect("a plan loads what it has saved");
                let release = release && Some(slot) != self.kept_slot;
                if release {
                    *self.entry(planned) = None;
                    self.depth = self.depth.saturating_sub(1);
                    slots.give(slot);
                }
                Action::Load { step, slot, release }
            }
            Action::Record { start, end, .. } => {
                let room =
                    terms.alternates().then(|| terms.records_beside(slots.extent(Tier::Ram)));
                Action::Record {
                    start,
                    end,
                    slot: places.take(terms.grid().blocks(end - start), room),
                }
            }
            Action::Reverse { start, end, records } => {
                Action::Reverse { start, end, records: records.map(|_| places.latest_slot()) }
            }
            other => other,
        })
    }
}
