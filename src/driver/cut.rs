//! Cuts a schedule's spans to what the driver's buffers, commits and checks can take.

use crate::schedule::action::{Action, Slot};
use crate::schedule::any::AnyActions;
use crate::schedule::moves::Move;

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
    /// What is left of the latest action.
    rest: Option<Action>,
}

impl Cutter {
    pub(super) fn new(limits: Limits) -> Self {
        Self { limits, rest: None }
    }

    /// The next piece of the latest action, if it has one left.
    pub(super) fn next_piece(&mut self) -> Option<Action> {
        self.rest.take().map(|rest| self.first_piece(rest))
    }

    pub(super) fn first_piece(&mut self, action: Action) -> Action {
        let Limits { advance, window, record_every } = self.limits;
        let shifted =
            |slot: Slot, steps: u64| Slot { index: slot.index + steps / record_every, ..slot };
        match action {
            Action::Advance { start, end } if end - start > advance => {
                self.rest = Some(Action::Advance { start: start + advance, end });
                Action::Advance { start, end: start + advance }
            }
            Action::Record { start, end, slot } if end - start > window => {
                let cut = start + window;
                self.rest = Some(Action::Record { start: cut, end, slot: shifted(slot, window) });
                Action::Record { start, end: cut, slot }
            }
            Action::Reverse { start, end, records: Some(slot) } if end - start > window => {
                let before = (end - start - 1) / window * window;
                let cut = start + before;
                self.rest = Some(Action::Reverse { start, end: cut, records: Some(slot) });
                Action::Reverse { start: cut, end, records: Some(shifted(slot, before)) }
            }
            action => action,
        }
    }
}

/// A plan's actions, made one at a time in memory that grows with the checkpoints alone.
#[derive(Clone, Debug)]
pub struct Actions {
    inner: AnyActions,
    cutter: Cutter,
}

impl Actions {
    pub(super) fn new(inner: AnyActions, limits: Limits) -> Self {
        Self { inner, cutter: Cutter::new(limits) }
    }

    /// Ends the forward sweep of a run of unknown length at state `steps`, which must lie within
    /// the advance that was just returned.
    pub fn finish(&mut self, steps: u64) {
        self.cutter.rest = None;
        self.inner.finish(steps);
    }

    fn next_piece(&mut self) -> Option<Action> {
        self.cutter.next_piece().or_else(|| Some(self.cutter.first_piece(self.inner.next()?)))
    }
}

impl Iterator for Actions {
    type Item = Action;

    #[inline(always)]
    fn next(&mut self) -> Option<Action> {
        let Limits { advance, window, .. } = self.cutter.limits;
        if advance == u64::MAX && window == u64::MAX {
            self.inner.next()
        } else {
            self.next_piece()
        }
    }
}

/// The pieces of `moves`, for a prediction. Late advances stay whole, and `unlisted_calls` gets the
/// number of calls that those stand for, beyond one each.
pub(super) fn pieces_to_predict(
    mut moves: impl Iterator<Item = Move>,
    limits: Limits,
    unlisted_calls: &mut u64,
) -> impl Iterator<Item = Move> {
    let mut cutter = Cutter::new(limits);
    let mut listed = 0;
    std::iter::from_fn(move || {
        listed += 1;
        let action = match cutter.rest.take().map(Move::Act).or_else(|| moves.next())? {
            Move::Act(action) => action,
            discard => return Some(discard),
        };
        match action {
            Action::Advance { start, end } if listed > LISTED_CALLS => {
                *unlisted_calls += (end - start - 1) / limits.advance;
                Some(Move::Act(action))
            }
            _ => Some(Move::Act(cutter.first_piece(action))),
        }
    })
}
