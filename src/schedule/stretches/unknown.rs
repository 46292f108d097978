//! The forward sweep of a run of unknown length, and the room that it gets.

use super::held::{Held, Kept};
use super::online::Online;
use super::reversal::Reversal;
use super::ring::Ring;
use super::sweeps;
use super::terms::{Spilling, Storage, Streaming, Terms};
use crate::schedule::action::{Action, Slot, Tier};
use crate::schedule::families::STREAM_WINDOW_BYTES;
use crate::schedule::moves::Move;
use crate::schedule::problem::Problem;
use crate::schedule::space::{MAX_SLOTS, Space};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

/// The room for a run of unknown length, and what it will ask of storage; `None` if nothing fits.
pub(super) fn terms(
    problem: &Problem,
    space: Space,
    storage: Storage,
) -> Option<(Terms, Spilling)> {
    let offered = storage.spilling;
    let alone = Terms::in_ram(problem, space.ram);
    let staged = if offered == Spilling::Never { offered } else { Spilling::Staged };
    if let Some(terms) = streaming_terms(problem, space).filter(|_| storage.takes_records) {
        return Some((terms, staged));
    }
    let Some(terms) = disk_terms(problem, space) else {
        return (alone.ram_slots() > 0).then_some((alone, Spilling::Never));
    };
    let can_borrow = space.staging_inside && alone.ram_slots() > 0 && terms.disk_slots >= 2;
    if offered == Spilling::Borrowing && can_borrow {
        return Some((Terms { ram: space.ram, ..terms }, Spilling::Borrowing));
    }
    Some((terms, staged))
}

/// One buffer of staging is enough where it takes a slot: transfers are far apart.
fn disk_terms(problem: &Problem, space: Space) -> Option<Terms> {
    let most_staging = if space.staging_inside { 1 } else { 2 };
    let share = space.with_staging(problem, space.usual_staging(problem).min(most_staging))?;
    (share.disk_slots > 0).then(|| Terms {
        disk_slots: share.disk_slots,
        staging_states: share.staging_states,
        ..Terms::in_ram(problem, share.ram)
    })
}

/// Records go to disk if waiting for it takes less than computing them again, and if it holds far
/// more than RAM. An eighth of it stays for checkpoints.
fn streaming_terms(problem: &Problem, space: Space) -> Option<Terms> {
    let fitting = space.ram.checked_div(problem.record_bytes)?;
    let costs = &problem.costs;
    let size = problem.record_bytes as f64 / problem.state_bytes as f64;
    let block_steps = problem.record_every as f64;
    let waiting = (size * costs.disk_write - block_steps).max(0.0)
        + (size * costs.disk_read - block_steps * costs.reverse).max(0.0)
        + size * (costs.disk_write_cpu + costs.disk_read_cpu);
    if waiting >= block_steps || space.disk / 4 < space.ram {
        return None;
    }
    let window = (STREAM_WINDOW_BYTES / problem.record_bytes).min(fitting / 16).max(1);
    let windows = (space.disk / 8 * 7 / problem.record_bytes / window).min(MAX_SLOTS);
    let streaming = Streaming { records: windows * window, window, buffers: 2 };
    let rest = Space {
        ram: space.ram.checked_sub(streaming.buffers * window * problem.record_bytes)?,
        disk: space.disk - streaming.records * problem.record_bytes,
        ..space
    };
    let terms = disk_terms(problem, rest).unwrap_or_else(|| Terms::in_ram(problem, rest.ram));
    (terms.ram_slots() >= 2).then_some(Terms { streaming, ..terms })
}

/// What the first pass does with its records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    /// They are to be streamed, once the first state is saved.
    Starting,
    /// They fill RAM and then the disk, from this step on. No checkpoint is needed meanwhile.
    Streaming(u64),
    Ring,
    /// It writes none.
    Plain,
}

#[derive(Clone, Debug)]
pub(super) struct OpenRun {
    terms: Arc<Terms>,
    online: Online,
    ring: Ring,
    phase: Phase,
    /// What is left of the latest advance of `online`.
    advance: Range<u64>,
    queue: VecDeque<Move>,
}

impl OpenRun {
    pub(super) fn new(terms: Arc<Terms>, spilling: Spilling) -> Self {
        let phase = match (terms.streaming.records, terms.has_records()) {
            (1.., _) => Phase::Starting,
            (0, true) => Phase::Ring,
            (0, false) => Phase::Plain,
        };
        Self {
            online: Online::new(&terms, spilling),
            terms,
            ring: Ring::default(),
            phase,
            advance: 0..0,
            queue: VecDeque::new(),
        }
    }

    pub(super) fn next(&mut self) -> Move {
        loop {
            if let Some(next) = self.queue.pop_front() {
                return next;
            }
            match self.phase {
                Phase::Starting => {
                    self.phase = Phase::Streaming(0);
                    return self.online.next();
                }
                Phase::Streaming(step) => self.stream(step),
                Phase::Ring => self.go_round(),
                Phase::Plain => return self.online.next(),
            }
        }
    }

    fn stream(&mut self, step: u64) {
        let Self { terms, ring, queue, .. } = self;
        let room = terms.records_beside(1);
        let end = if terms.grid().blocks(step) < room {
            Some(ring.record_in_ram(terms, room, step, i64::MAX as u64, queue))
        } else {
            ring.record_on_disk(terms, step, queue)
        };
        self.phase = end.map_or(Phase::Ring, Phase::Streaming);
        if end.is_none() {
            ring.clear_ram(queue);
            self.online.restart_at(terms.grid().blocks(step));
        }
    }

    /// The ring leaves room for the next checkpoint, which may come just when its latest windows
    /// lie at the end of a round.
    fn go_round(&mut self) {
        let Self { terms, ring, queue, online, advance, .. } = self;
        let room = terms.records_beside(online.ram_slots_soon());
        if advance.is_empty() {
            match online.next() {
                Move::Act(Action::Advance { start, end }) => *advance = start..end,
                other => {
                    if let Move::Act(Action::Save { slot: Slot { tier: Tier::Ram, .. }, .. }) =
                        other
                    {
                        ring.shrink(terms, room, queue);
                    }
                    queue.push_back(other);
                }
            }
        } else if Ring::pays(terms, room, advance.start) {
            advance.start = ring.record_in_ram(terms, room, advance.start, advance.end, queue);
        } else {
            ring.clear_ram(queue);
            queue.push_back(Move::Act(Action::Advance { start: advance.start, end: advance.end }));
            self.phase = Phase::Plain;
        }
    }

    /// The reverse sweeps of a run that ended after `steps`, within the latest span.
    pub(super) fn finish(self, steps: u64) -> Reversal {
        let mut terms = self.terms;
        if self.online.lacks_staging() {
            Arc::make_mut(&mut terms).disk_slots = 0;
        }
        let mut held = Held { windows: self.ring.into_windows(), ..self.online.into_held() };
        held.windows.retain(|window| window.start < steps);
        if let Some(last) = held.windows.last_mut() {
            last.end = last.end.min(steps);
        }
        let keep = |held: &Held| match terms.problem.reverse_sweeps {
            1 => Kept::default(),
            _ => sweeps::worth_keeping(&terms, held, steps),
        };
        Reversal::after_unknown_length(terms.clone(), steps, held, keep)
    }
}
