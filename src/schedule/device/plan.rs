//! A schedule over three tiers, and its stream of actions.

use crate::schedule::action::{Action, Slot, Tier};
use crate::schedule::moves::{Move, Stored};
use crate::schedule::plan::{self, Schedule};
use crate::schedule::problem::Layout;

/// How many of the host's first slots are on disk; the rest are in RAM.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct OnDisk {
    pub(super) states: u64,
    pub(super) records: u64,
}

impl OnDisk {
    /// A slot of a schedule over two tiers as it is among three, where `on_disk` are on disk.
    fn deal(slot: &mut Slot, on_disk: u64) {
        match slot.tier {
            Tier::Disk if slot.index < on_disk => {}
            Tier::Disk => *slot = Slot { tier: Tier::Ram, index: slot.index - on_disk },
            Tier::Ram | Tier::Device => slot.tier = Tier::Device,
        }
    }

    fn place_action(&self, mut action: Action) -> Action {
        match &mut action {
            Action::Save { slot, .. } | Action::Load { slot, .. } => Self::deal(slot, self.states),
            Action::Record { slot, .. }
            | Action::Reverse { records: Some(slot), .. }
            | Action::ReverseAndKeep { records: slot, .. } => Self::deal(slot, self.records),
            _ => {}
        }
        action
    }

    pub(crate) fn place_item(&self, mut stored: Stored) -> Stored {
        match &mut stored {
            Stored::State { slot, .. } => Self::deal(slot, self.states),
            Stored::Window { slot, .. } => Self::deal(slot, self.records),
        }
        stored
    }

    /// A move of a schedule over two tiers, as it is among three.
    pub(crate) fn place(&self, next: Move) -> Move {
        match next {
            Move::Act(action) => Move::Act(self.place_action(action)),
            Move::Discard(stored) => Move::Discard(self.place_item(stored)),
            Move::Spill { .. } => unreachable!("a device's checkpoints stay where they are saved"),
        }
    }
}

/// Periods that come before the last stretch. Each starts from a checkpoint on disk.
#[derive(Clone, Debug)]
pub(super) struct Periods {
    pub count: u64,
    pub steps: u64,
    /// Reverses one of them.
    pub schedule: Schedule,
}

#[derive(Clone, Debug)]
pub(crate) struct DeviceSchedule {
    /// Over two tiers; for the whole run, or for what follows the periods.
    pub(super) last: Schedule,
    pub(super) periods: Option<Periods>,
    pub(super) on_disk: OnDisk,
    pub(crate) layout: Layout,
}

impl DeviceSchedule {
    pub(crate) fn actions(&self) -> DeviceActions {
        DeviceActions {
            inner: self.last.actions(),
            periods: self.periods.clone(),
            on_disk: self.on_disk,
            phase: Phase::Save(0),
        }
    }

    pub(crate) fn describe(&self) -> String {
        let main = self.periods.as_ref().map_or(&self.last, |periods| &periods.schedule);
        let host = match (self.layout.ram_bytes > 0, self.on_disk.states + self.on_disk.records > 0)
        {
            (true, true) => "RAM and disk",
            (false, true) => "disk",
            (_, false) => "RAM",
        };
        let periods = self
            .periods
            .as_ref()
            .map(|periods| format!("periodic on disk every {} steps, then ", periods.steps));
        format!("{}{} on the device", periods.unwrap_or_default(), main.describe_with(host))
    }
}

#[derive(Clone, Copy, Debug)]
enum Phase {
    /// In the first pass, save the start of this period.
    Save(u64),
    Advance(u64),
    /// The inner schedule is reversing the stretch that follows this many periods.
    Stretch(u64),
}

#[derive(Clone, Debug)]
pub(crate) struct DeviceActions {
    inner: plan::Actions,
    periods: Option<Periods>,
    on_disk: OnDisk,
    phase: Phase,
}

impl Iterator for DeviceActions {
    type Item = Action;

    fn next(&mut self) -> Option<Action> {
        let count = self.periods.as_ref().map_or(0, |periods| periods.count);
        let steps = self.periods.as_ref().map_or(0, |periods| periods.steps);
        let slot = |index| Slot { tier: Tier::Disk, index };
        loop {
            match self.phase {
                Phase::Save(nth) if nth == count => self.phase = Phase::Stretch(count),
                Phase::Save(nth) => {
                    self.phase = Phase::Advance(nth);
                    return Some(Action::Save { step: nth * steps, slot: slot(nth) });
                }
                Phase::Advance(nth) => {
                    self.phase = Phase::Save(nth + 1);
                    return Some(Action::Advance { start: nth * steps, end: (nth + 1) * steps });
                }
                Phase::Stretch(nth) => match self.inner.next() {
                    // Only the last stretch ends the forward sweep.
                    Some(Action::Turn) if nth < count => {}
                    Some(action) => {
                        return Some(self.on_disk.place_action(action.later_by(nth * steps)));
                    }
                    None => {
                        let earlier = nth.checked_sub(1)?;
                        self.inner = self.periods.as_ref()?.schedule.actions();
                        self.phase = Phase::Stretch(earlier);
                        return Some(Action::Load {
                            step: earlier * steps,
                            slot: slot(earlier),
                            release: true,
                        });
                    }
                },
            }
        }
    }
}
