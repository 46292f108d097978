//! The lead-in: the steps before `record_offset`, which have no records.
//!
//! They are never recomputed and need no room, so no planner knows of them. A schedule is planned
//! for the steps that follow, counted from 0. Here its moves get the run's own step numbers, one
//! advance before them, and one reversal without records at the end of each sweep.

use crate::config::Config;
use crate::schedule::action::Action;
use crate::schedule::moves::Move;

/// Follows one shot.
#[derive(Clone, Copy, Debug)]
pub(super) struct LeadIn {
    steps: u64,
    /// The run ends within it, so the schedule has no more part in it.
    is_whole_run: bool,
    /// The run's length is not known yet.
    may_end_run: bool,
    /// The reverse sweeps after the current one. They are counted only if it is the whole run.
    later_sweeps: u64,
    due: Due,
}

/// The next move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Due {
    Advance,
    Planned,
    Turn,
    Reverse,
    EndSweep,
}

impl LeadIn {
    pub(super) const NONE: Self = Self {
        steps: 0,
        is_whole_run: false,
        may_end_run: false,
        later_sweeps: 0,
        due: Due::Planned,
    };

    pub(super) fn new(config: &Config) -> Self {
        let offset = config.record_offset;
        let steps = config.steps.map_or(offset, |steps| steps.min(offset));
        Self {
            steps,
            is_whole_run: steps > 0 && config.steps == Some(steps),
            may_end_run: steps > 0 && config.steps.is_none(),
            later_sweeps: config.reverse_sweeps - 1,
            due: if steps > 0 { Due::Advance } else { Due::Planned },
        }
    }

    /// Its length, by which the run's step numbers exceed the schedule's.
    #[inline]
    pub(super) fn steps(&self) -> u64 {
        self.steps
    }

    pub(super) fn is_whole_run(&self) -> bool {
        self.is_whole_run
    }

    /// Whether the next move is the schedule's.
    #[inline]
    pub(super) fn wants_planned_move(&self) -> bool {
        self.due == Due::Planned
    }

    /// The schedule's next move as the run makes it.
    #[inline]
    pub(super) fn follow(&mut self, planned: Move) -> Move {
        if self.steps == 0 {
            return planned;
        }
        if let Some(Action::Reverse { start: 0, .. }) =
            planned.action().map(Action::without_keeping)
        {
            self.due = Due::Reverse;
        }
        let mut next = planned.later_by(self.steps);
        // A span of a run of unknown length may reach as far as any run can.
        if let Move::Act(Action::Advance { end, .. } | Action::Record { end, .. }) = &mut next {
            *end = (*end).min(i64::MAX as u64);
        }
        next
    }

    /// Its own next action, if one is due.
    pub(super) fn next_action(&mut self) -> Option<Action> {
        match self.due {
            Due::Planned => None,
            Due::Advance => {
                self.due = if self.is_whole_run { Due::Turn } else { Due::Planned };
                Some(Action::Advance { start: 0, end: self.steps })
            }
            Due::Turn => {
                self.begin_sweep();
                Some(Action::Turn)
            }
            Due::Reverse => {
                self.end_sweep();
                Some(Action::Reverse { start: 0, end: self.steps, records: None })
            }
            Due::EndSweep => {
                self.later_sweeps = self.later_sweeps.checked_sub(1)?;
                self.begin_sweep();
                Some(Action::EndSweep)
            }
        }
    }

    fn begin_sweep(&mut self) {
        self.due = if self.steps > 0 { Due::Reverse } else { Due::EndSweep };
    }

    /// The current reverse sweep is over, whether or not it has come to the lead-in.
    pub(super) fn end_sweep(&mut self) {
        self.due = if self.is_whole_run { Due::EndSweep } else { Due::Planned };
    }

    /// The forward sweep ends after `steps`, within its latest span. Returns that end in the
    /// schedule's numbers, unless the schedule has no part in this run.
    pub(super) fn finish(&mut self, steps: u64) -> Option<u64> {
        if std::mem::take(&mut self.may_end_run) && steps <= self.steps {
            self.steps = steps;
            self.is_whole_run = true;
            self.due = Due::Turn;
        }
        (!self.is_whole_run).then(|| steps.saturating_sub(self.steps))
    }
}
