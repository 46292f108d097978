//! Where a shot stands, in the terms of a commit, and when the next commit is due.

use super::manifest::{Point, SweepEnd};
use crate::config::Config;
use crate::schedule::action::Action;
use crate::schedule::problem::Contract;
use std::ops::Range;

/// How often a run commits.
#[derive(Clone, Copy)]
pub(crate) struct Pace {
    /// The most work between two commits, in steps.
    interval: u64,
    /// Spans are cut to this, which is short enough to keep to the interval.
    pub longest_span: u64,
    /// The most work between two chances to commit.
    between_pauses: u64,
}

impl Pace {
    pub(crate) fn of(config: &Config) -> Self {
        let default = config.steps.map_or(1000, |steps| (steps / 4).max(1));
        let interval = config.commit_every.unwrap_or(default);
        let records = (interval / 8 / config.record_every).max(1);
        let longest_span = records * config.record_every;
        // No pause parts a taped step from its reversal, or the two runs of a replayed span.
        let pair = if config.verify { config.record_every.saturating_mul(2) } else { 2 };
        Self { interval, longest_span, between_pauses: longest_span.max(pair) }
    }
}

/// Whether a commit has to be made at a pause.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Due {
    Now,
    Later,
}

/// What the latest action was. A commit can be made only after a forward span or a reversal.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Latest {
    Forward,
    Reverse,
    Other,
}

pub(crate) struct Progress {
    /// A commit fills in the `frontier` and the `blobs`.
    now: Point,
    /// The `id` of the latest commit.
    committed: u64,
    latest: Latest,
    /// The chance to commit after the latest action has not been taken or let pass yet.
    is_at_pause: bool,
    pace: Pace,
    /// The forward sweep ends with a taped step.
    ends_taped: bool,
    reverse_sweeps: u64,
    /// The reverse sweep has ended early. A commit would have a resumed run go on past that end.
    is_cut_short: bool,
}

impl Progress {
    pub(crate) fn new(config: &Config) -> Self {
        Self {
            now: Point::default(),
            committed: 0,
            latest: Latest::Other,
            is_at_pause: false,
            pace: Pace::of(config),
            ends_taped: config.contract == Contract::Tape && config.steps.is_some(),
            reverse_sweeps: config.reverse_sweeps,
            is_cut_short: false,
        }
    }

    pub(crate) fn now(&self) -> &Point {
        &self.now
    }

    pub(crate) fn has_turned(&self) -> bool {
        self.now.has_turned()
    }

    /// After a forward span the schedule goes on from the live state, so a commit must hold it.
    pub(crate) fn needs_live_state(&self) -> bool {
        self.latest == Latest::Forward
    }

    /// The state that stands for the end of the forward sweep: a taped step has to be run again.
    pub(crate) fn last_state(&self, frontier: u64) -> u64 {
        frontier.saturating_sub(u64::from(self.ends_taped))
    }

    /// Follows the schedule. The steps below `frontier` have had their first pass.
    pub(crate) fn observe(&mut self, action: Action, frontier: u64) {
        let now = &mut self.now;
        self.latest = Latest::Other;
        match action {
            Action::Advance { start, end } | Action::Record { start, end, .. } => {
                now.id += end - start;
                now.progress += end - start;
                self.latest = Latest::Forward;
            }
            Action::Tape { .. } => {
                now.id += 1;
                now.progress += 1;
            }
            Action::Reverse { start, end, .. } | Action::ReverseAndKeep { start, end, .. } => {
                now.id += end - start;
                now.unreversed = start;
                now.progress = 0;
                self.latest = Latest::Reverse;
            }
            Action::Turn => {
                now.id += 1;
                now.turn = now.id;
                now.unreversed = frontier;
                now.progress = 0;
            }
            Action::EndSweep => {
                now.id += 1;
                now.ended.push(SweepEnd { id: now.id, unreversed: now.unreversed });
                now.unreversed = frontier;
                now.progress = 0;
                self.is_cut_short = false;
            }
            Action::Save { .. } | Action::Load { .. } => {}
        }
        self.is_at_pause = self.latest != Latest::Other;
    }

    /// Follows verify, which runs `steps` twice. The run has `length` steps.
    pub(crate) fn observe_replay(&mut self, steps: Range<u64>, length: u64) {
        self.now.id += 2 * (steps.end - steps.start);
        self.now.replayed = steps.end;
        self.latest = if steps.end < length { Latest::Forward } else { Latest::Reverse };
        self.is_at_pause = true;
    }

    /// If a commit can be made now, whether it has to be. Each pause is given only once.
    pub(crate) fn take_pause(&mut self) -> Option<Due> {
        if !std::mem::take(&mut self.is_at_pause) {
            return None;
        }
        let is_late = self.now.id - self.committed + self.pace.between_pauses > self.pace.interval;
        // The earlier sweeps commit at their end in any case.
        let is_last = self.now.ended.len() as u64 + 1 == self.reverse_sweeps;
        let is_over = is_last && self.has_turned() && self.now.unreversed == 0;
        Some(if is_late || is_over { Due::Now } else { Due::Later })
    }

    /// Lets the current pause pass.
    pub(crate) fn forbid_commit(&mut self) {
        self.is_at_pause = false;
    }

    /// No commit can be made until the end of this reverse sweep has been observed.
    pub(crate) fn cut_short(&mut self) {
        self.is_cut_short = true;
    }

    pub(crate) fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    pub(crate) fn note_commit(&mut self) {
        self.committed = self.now.id;
    }

    /// Whether the reverse sweep has come as far as it had at `point`.
    pub(crate) fn has_reached_in_reverse(&self, point: &Point) -> bool {
        self.has_turned()
            && self.now.ended.len() == point.ended.len()
            && self.now.unreversed == point.unreversed
            && self.now.progress >= point.progress
    }

    /// The schedule has been followed up to `point`, and commits are numbered on from there.
    pub(crate) fn continue_from(&mut self, point: &Point) {
        self.now.id = point.id;
        self.now.turn = point.turn;
        self.now.replayed = point.replayed;
        self.now.ended.clone_from(&point.ended);
        self.committed = point.id;
        self.is_at_pause = false;
    }
}
