//! A schedule that is fixed before the first step, whatever its kind.

use super::action::Action;
use super::device::plan::{DeviceActions, DeviceSchedule, OnDisk};
use super::moves::{Move, Stored};
use super::plan::{Actions, Schedule};
use super::problem::Layout;
use super::stretches::schedule::{Moves, StretchSchedule};

pub(crate) enum AnySchedule {
    Host(Schedule),
    Device(Box<DeviceSchedule>),
    /// With `on_device`, a device plays its RAM, and the host its disk.
    Stretches {
        schedule: Box<StretchSchedule>,
        on_device: Option<OnDisk>,
    },
}

impl AnySchedule {
    pub(crate) fn layout(&self) -> &Layout {
        match self {
            Self::Host(schedule) => &schedule.layout,
            Self::Device(schedule) => &schedule.layout,
            Self::Stretches { schedule, .. } => &schedule.layout,
        }
    }

    pub(crate) fn layout_mut(&mut self) -> &mut Layout {
        match self {
            Self::Host(schedule) => &mut schedule.layout,
            Self::Device(schedule) => &mut schedule.layout,
            Self::Stretches { schedule, .. } => &mut schedule.layout,
        }
    }

    pub(crate) fn describe(&self) -> String {
        match self {
            Self::Host(schedule) => schedule.describe(),
            Self::Device(schedule) => schedule.describe(),
            Self::Stretches { schedule, on_device: None } => schedule.describe(),
            Self::Stretches { schedule, .. } => {
                format!("{}, with the device as RAM and the host as the disk", schedule.describe())
            }
        }
    }

    /// For storage that knows the actions alone.
    pub(crate) fn actions(&self) -> AnyActions {
        match self {
            Self::Host(schedule) => AnyActions::Host(schedule.actions()),
            Self::Device(schedule) => AnyActions::Device(Box::new(schedule.actions())),
            Self::Stretches { schedule, on_device } => {
                let moves = schedule.moves_without_spills();
                AnyActions::Stretches(Box::new(StretchMoves { moves, on_device: *on_device }))
            }
        }
    }

    /// For the library's storage, if the schedule has more to tell that than the actions.
    pub(crate) fn stretch_moves(&self) -> Option<StretchMoves> {
        let Self::Stretches { schedule, on_device } = self else { return None };
        Some(StretchMoves { moves: schedule.moves(), on_device: *on_device })
    }

    /// All moves of a run that turns out to have `steps`.
    pub(crate) fn moves_to(&self, steps: u64) -> Box<dyn Iterator<Item = Move>> {
        match self.stretch_moves() {
            Some(moves) => Box::new(moves.ending_at(steps)),
            None => Box::new(self.actions().map(Move::Act)),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct StretchMoves {
    moves: Moves,
    on_device: Option<OnDisk>,
}

impl StretchMoves {
    /// Ends the forward sweep of a run of unknown length, within the latest span.
    pub(crate) fn finish(&mut self, steps: u64) {
        self.moves.finish(steps);
    }

    /// Ends the current reverse sweep after its latest reversal, and returns all that is still held.
    pub(crate) fn end_sweep(&mut self) -> Vec<Stored> {
        let place = |stored| self.on_device.map_or(stored, |on_disk| on_disk.place_item(stored));
        self.moves.end_sweep().into_iter().map(place).collect()
    }

    /// The moves of a run that turns out to have `steps`; those of a known length pass unchanged.
    pub(super) fn ending_at(mut self, steps: u64) -> impl Iterator<Item = Move> {
        let mut has_turned = false;
        std::iter::from_fn(move || {
            loop {
                let mut next = self.next()?;
                has_turned |= next == Move::Act(Action::Turn);
                if let Move::Act(Action::Advance { start, end } | Action::Record { start, end, .. }) =
                    &mut next
                    && !has_turned
                    && *end >= steps
                {
                    self.finish(steps);
                    *end = steps;
                    if *start == steps {
                        continue;
                    }
                }
                return Some(next);
            }
        })
    }
}

impl Iterator for StretchMoves {
    type Item = Move;

    fn next(&mut self) -> Option<Move> {
        let next = self.moves.next()?;
        Some(self.on_device.map_or(next, |on_disk| on_disk.place(next)))
    }
}

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "a box would slow each call without a device")]
pub(crate) enum AnyActions {
    Host(Actions),
    Device(Box<DeviceActions>),
    Stretches(Box<StretchMoves>),
    /// The only reverse sweep has ended early.
    Over,
}

impl AnyActions {
    /// Ends the forward sweep of a run of unknown length, within the latest span.
    pub(crate) fn finish(&mut self, steps: u64) {
        if let Self::Stretches(moves) = self {
            moves.finish(steps);
        }
    }

    /// Ends the current reverse sweep after its latest reversal.
    pub(crate) fn end_sweep(&mut self) {
        match self {
            Self::Stretches(moves) => drop(moves.end_sweep()),
            _ => *self = Self::Over,
        }
    }
}

impl Iterator for AnyActions {
    type Item = Action;

    #[inline(always)]
    fn next(&mut self) -> Option<Action> {
        match self {
            Self::Host(actions) => actions.next(),
            Self::Device(actions) => actions.next(),
            Self::Stretches(moves) => moves.find_map(Move::action),
            Self::Over => None,
        }
    }
}
