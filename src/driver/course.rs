//! The schedule that a shot follows: one that was fixed beforehand, or one that is fitted to the
//! sizes of compressed items as it goes.

use super::cut::{Actions, Cutter};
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
        /// It exists once the length is known, if any tier has a use for it.
        lookahead: Option<Lookahead>,
    },
    Fitted(Box<FittedCourse>),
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
            return Self::Fixed { actions: plan.actions(), lookahead: None };
        };
        Self::Fitted(Box::new(FittedCourse {
            moves: fitted.moves(),
            cutter: Cutter::new(plan.sizing().limits),
            weights: Weights::new(plan.config()),
            record_every: plan.config().record_every,
        }))
    }

    /// Starts to tell the store of coming uses, from where the schedule now is.
    pub(super) fn look_ahead(&mut self, store: &Store, record_every: u64) {
        if let Self::Fixed { actions, lookahead } = self {
            *lookahead =
                store.wants_notice().then(|| Lookahead::new(actions.clone(), record_every));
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
            Self::Fitted(_) => None,
        }
    }

    /// The next move, if the course is fitted and has one. All earlier ones must have been made.
    pub(super) fn next_fitted(&mut self, store: &mut Store) -> Result<Option<Move>> {
        match self {
            Self::Fixed { .. } => Ok(None),
            Self::Fitted(course) => course.next(store),
        }
    }

    /// The next move, which an earlier run has made already.
    pub(super) fn skip(&mut self) -> Option<Move> {
        match self {
            Self::Fixed { actions, .. } => actions.next().map(Move::Act),
            Self::Fitted(course) => {
                let next = course.next_with(|weights, item| Ok(weights.recall(item)));
                next.expect("recalling a weight cannot fail")
            }
        }
    }

    /// Gives a run of unknown length its end. Such a run has a fixed course.
    pub(super) fn finish(&mut self, steps: u64) {
        if let Self::Fixed { actions, .. } = self {
            actions.finish(steps);
        }
    }

    pub(super) fn weights(&mut self) -> Option<&mut Weights> {
        match self {
            Self::Fixed { .. } => None,
            Self::Fitted(course) => Some(&mut course.weights),
        }
    }
}

impl FittedCourse {
    fn next_with(
        &mut self,
        mut weigh: impl FnMut(&mut Weights, &Item) -> Result<Weight>,
    ) -> Result<Option<Move>> {
        if let Some(piece) = self.cutter.next_piece() {
            return Ok(Some(Move::Act(piece)));
        }
        let mut scale =
            |stored: Stored| weigh(&mut self.weights, &stored_item(stored, self.record_every));
        Ok(match self.moves.next(&mut scale)? {
            Some(Move::Act(action)) => Some(Move::Act(self.cutter.first_piece(action))),
            other => other,
        })
    }

    fn next(&mut self, store: &mut Store) -> Result<Option<Move>> {
        let next = self.next_with(|weights, item| weights.weigh(item, store))?;
        if store.wants_notice() {
            self.prefetch(next, store);
        }
        Ok(next)
    }

    /// Tells the store of the windows that are reversed from `next` on.
    fn prefetch(&self, next: Option<Move>, store: &mut Store) {
        let current = next.and_then(Move::reversed_window);
        let windows = current.into_iter().chain(self.moves.next_windows()).take(USES);
        let read =
            |window| Use { item: stored_item(window, self.record_every), access: Access::Read };
        store.prefetch(&windows.map(read).collect());
    }
}
