//! A second cursor on the schedule, which tells the store what it will be asked for.

use super::task::{Window, state_item};
use crate::schedule::action::Action;
use crate::schedule::moves::Move;
use crate::storage::memory::access::Access;
use crate::storage::store::Store;
use crate::storage::tiers::tier::{Upcoming, Use};

/// The uses to know of.
pub(super) const USES: usize = 8;
/// The most actions to read ahead for them.
const HORIZON: u64 = 1 << 16;

/// `S` is a stream of actions or of moves.
pub(super) struct Lookahead<S> {
    cursor: S,
    /// How many actions the cursor is ahead of the engine.
    lead: u64,
    upcoming: Upcoming,
    record_every: u64,
}

impl<S: Iterator<Item: Copy + Into<Move>>> Lookahead<S> {
    pub(super) fn new(cursor: S, record_every: u64) -> Self {
        Self { cursor, lead: 0, upcoming: Upcoming::new(), record_every }
    }

    /// What `next` does with an item, if its tier wants to know beforehand.
    fn use_in(&self, next: S::Item, store: &Store) -> Option<Use> {
        let window = |start, end, slot| Window::new(start, end, slot, self.record_every).item;
        let (access, item) = match next.into().action()?.without_keeping() {
            Action::Save { step, slot } => (Access::Write, state_item(step, slot)),
            Action::Load { step, slot, .. } => (Access::Read, state_item(step, slot)),
            Action::Record { start, end, slot } => (Access::Write, window(start, end, slot)),
            Action::Reverse { start, end, records: Some(slot) } => {
                (Access::Read, window(start, end, slot))
            }
            _ => return None,
        };
        store.wants_notice_of(&item).then_some(Use { item, access })
    }

    /// The next of the engine's `actions`, when all earlier ones are done. It starts what fetches it
    /// can, and then takes that action off the list.
    #[inline(never)]
    pub(super) fn next_of(&mut self, actions: &mut S, store: &mut Store) -> Option<S::Item> {
        let action = actions.next()?;
        while self.lead < HORIZON && self.upcoming.len() < USES {
            let Some(later) = self.cursor.next() else { break };
            self.lead += 1;
            let found = self.use_in(later, store);
            self.upcoming.extend(found);
        }
        store.prefetch(&self.upcoming);
        self.lead -= 1;
        if self.use_in(action, store).is_some() {
            self.upcoming.pop_front();
        }
        Some(action)
    }
}
