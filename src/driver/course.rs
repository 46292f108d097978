//! The schedule that a shot follows: one that was fixed beforehand, one that is planned stretch by
//! stretch, or one that is fitted to the sizes of its items as it goes.

use super::cut::{Actions, Cutter, Pieces};
use super::lookahead::{Lookahead, USES};
use super::plan::Plan;
use super::task::stored_item;
use super::weights::Weights;
use crate::error::Result;
use crate::schedule::action::Action;
use crate::schedule::fitting::schedule::Moves;
use crate::schedule::moves::{Move, Stored};
use crate::storage::item::Item;
use crate::storage::memory::access::Access;
use crate::storage::store::Store;
use crate::storage::tiers::tier::Use;
use crate::weight::Weight;

#[expect(clippy::large_enum_variant, reason = "a box would slow each call of a fixed course")]
pub(super) enum Course {
    Fixed {
        actions: Actions,
        /// It exists if any tier has a use for it.
        lookahead: Option<Lookahead<Actions>>,
    },
    Stretches {
        pieces: Pieces,
        /// It exists once the length is known, if any tier has a use for it.
        lookahead: Option<Lookahead<Pieces>>,
    },
    Fitted(Box<FittedCourse>),
    /// The only reverse sweep has ended early.
    Over,
}

pub(super) struct FittedCourse {
    moves: Moves,
    cutter: Cutter,
    weights: Weights,
    record_every: u64,
}

impl Course {
    pub(super) fn new(plan: &Plan) -> Self {
        let Some(fitted) = &plan.sizing().fitted else {
            return match plan.sizing().schedule.stretch_moves() {
                Some(moves) => {
                    Self::Stretches { pieces: Pieces::new(moves, plan.cutter()), lookahead: None }
                }
                None => Self::Fixed { actions: plan.actions(), lookahead: None },
            };
        };
        Self::Fitted(Box::new(FittedCourse {
            moves: fitted.moves(),
            cutter: plan.cutter(),
            weights: Weights::new(plan.config()),
            record_every: plan.config().record_every,
        }))
    }

    /// Starts to tell the store of coming uses, from where the schedule now is.
    pub(super) fn look_ahead(&mut self, store: &Store, record_every: u64) {
        match self {
            _ if !store.wants_notice() => {}
            Self::Fixed { actions, lookahead } => {
                *lookahead = Some(Lookahead::new(actions.clone(), record_every));
            }
            Self::Stretches { pieces, lookahead } => {
                *lookahead = Some(Lookahead::new(pieces.clone(), record_every));
            }
            Self::Fitted(_) | Self::Over => {}
        }
    }

    /// The next action, if the course is fixed and has one. All earlier ones must have been done.
    #[inline(always)]
    pub(super) fn next_fixed(&mut self, store: &mut Store) -> Option<Action> {
        match self {
            Self::Fixed { actions, lookahead: None } => actions.next(),
            Self::Fixed { actions, lookahead: Some(lookahead) } => {
                lookahead.next_of(actions, store)
            }
            _ => None,
        }
    }

    /// The next move, if the course is not fixed and has one. All earlier ones must have been made.
    pub(super) fn next_move(&mut self, store: &mut Store) -> Result<Option<Move>> {
        match self {
            Self::Fixed { .. } | Self::Over => Ok(None),
            Self::Stretches { pieces, lookahead: None } => Ok(pieces.next()),
            Self::Stretches { pieces, lookahead: Some(lookahead) } => {
                Ok(lookahead.next_of(pieces, store))
            }
            Self::Fitted(course) => course.next(store),
        }
    }

    /// The next move, which an earlier run has made already.
    pub(super) fn skip(&mut self) -> Option<Move> {
        match self {
            Self::Fixed { actions, .. } => actions.next().map(Move::Act),
            Self::Stretches { pieces, .. } => pieces.next(),
            Self::Over => None,
            Self::Fitted(course) => {
                if let Some(step) = course.wanted_size() {
                    course.moves.tell_size(course.weights.recall_state_size(step));
                }
                let next = course.next_with(|weights, item| Ok(weights.recall(item)));
                // Records that no longer fit are refused when the schedule is next asked.
                next.ok().flatten()
            }
        }
    }

    /// Gives a run of unknown length its end.
    pub(super) fn finish(&mut self, steps: u64) {
        match self {
            Self::Stretches { pieces, .. } => pieces.finish(steps),
            Self::Fitted(course) => {
                if let Some(steps) = course.cutter.finish(steps) {
                    course.moves.finish(steps);
                }
            }
            Self::Fixed { .. } | Self::Over => {}
        }
    }

    /// Ends the current reverse sweep after its latest reversal, and returns what is still needed.
    pub(super) fn end_sweep(&mut self) -> Vec<Stored> {
        let lasting = match self {
            Self::Stretches { pieces, lookahead } => {
                *lookahead = None;
                Some(pieces.end_sweep())
            }
            Self::Fitted(course) => course.end_sweep(),
            Self::Fixed { .. } | Self::Over => None,
        };
        if lasting.is_none() {
            *self = Self::Over;
        }
        lasting.unwrap_or_default()
    }

    /// The live state, if the next move depends on its size.
    pub(super) fn wanted_size(&self) -> Option<u64> {
        match self {
            Self::Fitted(course) => course.wanted_size(),
            _ => None,
        }
    }

    pub(super) fn weights(&mut self) -> Option<&mut Weights> {
        match self {
            Self::Fitted(course) => Some(&mut course.weights),
            _ => None,
        }
    }
}

impl FittedCourse {
    fn wanted_size(&self) -> Option<u64> {
        let step = self.moves.wanted_size().filter(|_| self.cutter.wants_planned_move())?;
        Some(step + self.cutter.lead_in().steps())
    }

    /// Returns all that is still held, if another sweep can follow.
    fn end_sweep(&mut self) -> Option<Vec<Stored>> {
        let held = if self.cutter.end_sweep() { self.moves.end_sweep()? } else { Vec::new() };
        let lead_in = self.cutter.lead_in().steps();
        Some(held.into_iter().map(|stored| stored.later_by(lead_in)).collect())
    }

    fn next_with(
        &mut self,
        mut weigh: impl FnMut(&mut Weights, &Item) -> Result<Weight>,
    ) -> Result<Option<Move>> {
        let lead_in = self.cutter.lead_in().steps();
        let mut scale = |stored: Stored| {
            weigh(&mut self.weights, &stored_item(stored.later_by(lead_in), self.record_every))
        };
        let planned =
            if self.cutter.wants_planned_move() { self.moves.next(&mut scale)? } else { None };
        Ok(self.cutter.next_piece(|| planned))
    }

    fn next(&mut self, store: &mut Store) -> Result<Option<Move>> {
        if let Some(step) = self.wanted_size() {
            self.moves.tell_size(self.weights.state_size(step, store)?);
        }
        let next = self.next_with(|weights, item| weights.weigh(item, store))?;
        if store.wants_notice() {
            self.prefetch(next, store);
        }
        Ok(next)
    }

    /// Tells the store of the items that are read from `next` on.
    fn prefetch(&self, next: Option<Move>, store: &mut Store) {
        let current = next.and_then(Move::read_item);
        let lead_in = self.cutter.lead_in().steps();
        let reads = self.moves.next_reads().map(|item| item.later_by(lead_in));
        let later = reads.filter(|&item| Some(item) != current);
        let items = current.into_iter().chain(later).take(USES);
        let read = |item| Use { item: stored_item(item, self.record_every), access: Access::Read };
        store.prefetch(&items.map(read).collect());
    }
}
