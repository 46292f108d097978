//! A second cursor on the schedule, which tells the store what it will be asked for.

use super::Actions;
use crate::storage::{Access, Item, Kind, Store};
use crate::{Action, Slot, Tier};

/// The uses to know of, and the most actions to read ahead for them.
const USES: usize = 8;
const HORIZON: u64 = 1 << 16;

#[inline]
pub(super) fn state(step: u64, slot: Slot) -> Item {
    Item { kind: Kind::State, step, count: 1, on_disk: slot.tier == Tier::Disk, index: slot.index }
}

#[inline]
pub(super) fn window(start: u64, end: u64, slot: Slot, record_every: u64) -> Item {
    Item { kind: Kind::Records, count: (end - start).div_ceil(record_every), ..state(start, slot) }
}

pub(super) struct Lookahead {
    cursor: Actions,
    /// How many actions it is ahead.
    lead: u64,
    record_every: u64,
}

impl Lookahead {
    pub(super) fn new(cursor: Actions, record_every: u64) -> Self {
        Self { cursor, lead: 0, record_every }
    }

    fn staged(&self, action: Action, store: &Store) -> Option<(Access, Item)> {
        let window = |start, end, slot| window(start, end, slot, self.record_every);
        let found = match action {
            Action::Save { step, slot } => (Access::Write, state(step, slot)),
            Action::Load { step, slot, .. } => (Access::Read, state(step, slot)),
            Action::Record { start, end, slot } => (Access::Write, window(start, end, slot)),
            Action::Reverse { start, end, records: Some(slot) } => {
                (Access::Read, window(start, end, slot))
            }
            _ => return None,
        };
        store.is_staged(&found.1).then_some(found)
    }

    /// Called before each action, when all earlier ones are done: starts what fetches it can, and
    /// then takes the action off the list.
    pub(super) fn reach(&mut self, action: Action, store: &mut Store) {
        while self.lead < HORIZON && store.upcoming.len() < USES {
            let Some(later) = self.cursor.next() else { break };
            self.lead += 1;
            let found = self.staged(later, store);
            store.upcoming.extend(found);
        }
        store.prefetch();
        self.lead -= 1;
        if self.staged(action, store).is_some() {
            store.upcoming.pop_front();
        }
    }
}
