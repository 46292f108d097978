//! Cuts a run's spans, its schedule's and its lead-in's, to what the driver's buffers, commits and
//! checks can take.

use super::lead_in::LeadIn;
use crate::schedule::action::{Action, Slot};
use crate::schedule::any::{AnyActions, StretchMoves};
use crate::schedule::moves::{Move, Stored};

/// A prediction lists this many calls. After them it only counts the pieces of an advance, of which
/// there can be far more than the run has steps.
const LISTED_CALLS: u64 = 1 << 20;

/// The most steps in an advance, and in a window; multiples of `record_every`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Limits {
    pub advance: u64,
    pub window: u64,
    pub record_every: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Cutter {
    limits: Limits,
    lead_in: LeadIn,
    /// What is left of the latest move.
    rest: Option<Move>,
}

impl Limits {
    fn shifted(&self, slot: Slot, steps: u64) -> Slot {
        Slot { index: slot.index + steps / self.record_every, ..slot }
    }

    /// The first piece of an item, and the rest of it.
    fn cut_item(&self, stored: Stored) -> (Stored, Option<Stored>) {
        match stored {
            Stored::Window { start, end, slot } if end - start > self.window => {
                let cut = start + self.window;
                let rest =
                    Stored::Window { start: cut, end, slot: self.shifted(slot, self.window) };
                (Stored::Window { start, end: cut, slot }, Some(rest))
            }
            whole => (whole, None),
        }
    }

    /// The items that storage holds for one of the schedule's.
    fn pieces(self, stored: Stored) -> impl Iterator<Item = Stored> {
        let cuts = std::iter::successors(Some(self.cut_item(stored)), move |(_, rest)| {
            rest.map(|rest| self.cut_item(rest))
        });
        cuts.map(|(piece, _)| piece)
    }

    /// The first piece of an action, and the rest of it.
    fn cut_action(&self, action: Action) -> (Action, Option<Action>) {
        let Self { advance, window, .. } = *self;
        let last_piece = |start: u64, end: u64| (end - start - 1) / window * window;
        match action {
            Action::Advance { start, end } if end - start > advance => {
                let cut = start + advance;
                (Action::Advance { start, end: cut }, Some(Action::Advance { start: cut, end }))
            }
            Action::Record { start, end, slot } if end - start > window => {
                let cut = start + window;
                let rest = Action::Record { start: cut, end, slot: self.shifted(slot, window) };
                (Action::Record { start, end: cut, slot }, Some(rest))
            }
            Action::Reverse { start, end, records: Some(slot) } if end - start > window => {
                let cut = start + last_piece(start, end);
                let records = Some(self.shifted(slot, cut - start));
                let rest = Action::Reverse { start, end: cut, records: Some(slot) };
                (Action::Reverse { start: cut, end, records }, Some(rest))
            }
            Action::Reverse { start, end, records: None } if end - start > advance => {
                let cut = start + (end - start - 1) / advance * advance;
                let rest = Action::Reverse { start, end: cut, records: None };
                (Action::Reverse { start: cut, end, records: None }, Some(rest))
            }
            Action::ReverseAndKeep { start, end, records } if end - start > window => {
                let cut = start + last_piece(start, end);
                let rest = Action::ReverseAndKeep { start, end: cut, records };
                let records = self.shifted(records, cut - start);
                (Action::ReverseAndKeep { start: cut, end, records }, Some(rest))
            }
            whole => (whole, None),
        }
    }
}

impl Cutter {
    pub(super) fn new(limits: Limits, lead_in: LeadIn) -> Self {
        Self { limits, lead_in, rest: None }
    }

    pub(super) fn lead_in(&self) -> &LeadIn {
        &self.lead_in
    }

    /// Whether the next piece is the first of the schedule's next move.
    #[inline]
    pub(super) fn wants_planned_move(&self) -> bool {
        self.rest.is_none() && self.lead_in.wants_planned_move()
    }

    /// The next piece. It calls `planned` for the schedule's next move, if it wants one.
    #[inline]
    pub(super) fn next_piece(&mut self, planned: impl FnOnce() -> Option<Move>) -> Option<Move> {
        let whole = self.next_uncut(planned)?;
        Some(self.first_piece(whole))
    }

    #[inline]
    fn next_uncut(&mut self, planned: impl FnOnce() -> Option<Move>) -> Option<Move> {
        if self.wants_planned_move() {
            return planned().map(|next| self.lead_in.follow(next));
        }
        self.rest.take().or_else(|| self.lead_in.next_action().map(Move::Act))
    }

    /// As [`LeadIn::finish`].
    pub(super) fn finish(&mut self, steps: u64) -> Option<u64> {
        self.rest = None;
        self.lead_in.finish(steps)
    }

    /// Ends the current reverse sweep after its latest piece. Returns whether the schedule has a
    /// part in the run, and so must end its sweep too.
    pub(super) fn end_sweep(&mut self) -> bool {
        self.rest = None;
        self.lead_in.end_sweep();
        !self.lead_in.is_whole_run()
    }

    fn first_piece(&mut self, whole: Move) -> Move {
        match whole {
            Move::Act(action) => {
                let (piece, rest) = self.limits.cut_action(action);
                self.rest = rest.map(Move::Act);
                Move::Act(piece)
            }
            Move::Discard(stored) => {
                let (piece, rest) = self.limits.cut_item(stored);
                self.rest = rest.map(Move::Discard);
                Move::Discard(piece)
            }
            Move::Spill { .. } => whole,
        }
    }
}

/// The moves of a schedule of stretches, in pieces.
#[derive(Clone, Debug)]
pub(super) struct Pieces {
    moves: StretchMoves,
    cutter: Cutter,
}

impl Pieces {
    pub(super) fn new(moves: StretchMoves, cutter: Cutter) -> Self {
        Self { moves, cutter }
    }

    /// As [`Actions::finish`].
    pub(super) fn finish(&mut self, steps: u64) {
        if let Some(steps) = self.cutter.finish(steps) {
            self.moves.finish(steps);
        }
    }

    /// As [`Actions::end_sweep`]. It returns all that is still held.
    pub(super) fn end_sweep(&mut self) -> Vec<Stored> {
        let held = if self.cutter.end_sweep() { self.moves.end_sweep() } else { Vec::new() };
        let Cutter { limits, lead_in, .. } = self.cutter;
        held.into_iter()
            .flat_map(|stored| limits.pieces(stored.later_by(lead_in.steps())))
            .collect()
    }
}

impl Iterator for Pieces {
    type Item = Move;

    fn next(&mut self) -> Option<Move> {
        self.cutter.next_piece(|| self.moves.next())
    }
}

/// A plan's actions, made one at a time in memory that grows with the checkpoints alone.
#[derive(Clone, Debug)]
pub struct Actions {
    inner: AnyActions,
    cutter: Cutter,
    /// The cutter would change no action.
    is_uncut: bool,
}

impl Actions {
    pub(super) fn new(inner: AnyActions, cutter: Cutter) -> Self {
        let Limits { advance, window, .. } = cutter.limits;
        let is_uncut = advance == u64::MAX && window == u64::MAX && cutter.lead_in.steps() == 0;
        Self { inner, cutter, is_uncut }
    }

    /// Ends the forward sweep of a run of unknown length at state `steps`, which must lie within
    /// the `Advance` or `Record` that was just returned.
    pub fn finish(&mut self, steps: u64) {
        if let Some(steps) = self.cutter.finish(steps) {
            self.inner.finish(steps);
        }
    }

    /// Ends the current reverse sweep with the reversal that was just returned.
    pub fn end_sweep(&mut self) {
        if self.cutter.end_sweep() {
            self.inner.end_sweep();
        }
    }

    fn next_piece(&mut self) -> Option<Action> {
        self.cutter.next_piece(|| self.inner.next().map(Move::Act))?.action()
    }
}

impl Iterator for Actions {
    type Item = Action;

    #[inline(always)]
    fn next(&mut self) -> Option<Action> {
        if self.is_uncut { self.inner.next() } else { self.next_piece() }
    }
}

/// The pieces of a schedule's `moves` in its own numbers, for a prediction.
///
/// Late advances stay whole, and `unlisted_calls` gets the
/// number of calls that those stand for, beyond one each.
pub(super) fn pieces_to_predict(
    mut moves: impl Iterator<Item = Move>,
    limits: Limits,
    unlisted_calls: &mut u64,
) -> impl Iterator<Item = Move> {
    let mut cutter = Cutter::new(limits, LeadIn::NONE);
    let mut listed = 0;
    std::iter::from_fn(move || {
        listed += 1;
        let whole = cutter.next_uncut(|| moves.next())?;
        match whole {
            Move::Act(Action::Advance { start, end }) if listed > LISTED_CALLS => {
                *unlisted_calls += (end - start - 1) / limits.advance;
                Some(whole)
            }
            _ => Some(cutter.first_piece(whole)),
        }
    })
}
