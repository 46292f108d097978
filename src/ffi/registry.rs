//! The arrays that are registered by name, for keep and recall.
//!
//! They are listed in the order of their names, so two jobs may register them in different orders.

use super::arrays::{self, MAX_ARRAYS, REVOLVER_ROLE_STATE, revolver_array};
use crate::error::{Result, fail};
use crate::listing::label::Role;
use crate::time_loop::arrays::Arrays;
use crate::time_loop::view::Origin;

const MAX_NAME_BYTES: usize = 256;

struct Entry {
    role: Role,
    name: String,
    array: revolver_array,
    /// How many of its role were registered before it.
    rank: usize,
    /// It has been registered since the application's latest step.
    is_fresh: bool,
    /// A reset has put its address out of date, so it must be registered again.
    is_forgotten: bool,
}

#[derive(Default)]
pub(super) struct Registry {
    /// By role, and then by name.
    entries: Vec<Entry>,
    /// How many of each role there are.
    counts: [usize; 3],
}

impl Registry {
    pub(super) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Adds an array, or gives one that it has a new description. `may_add` is false within a shot.
    pub(super) fn register(
        &mut self,
        name: &str,
        array: revolver_array,
        may_add: bool,
    ) -> Result<()> {
        let role = arrays::role(&array).expect("its role has been checked");
        let by_name = |entry: &Entry| (entry.role, entry.name.as_str()).cmp(&(role, name));
        let place = match self.entries.binary_search_by(by_name) {
            Ok(place) => {
                let entry = &mut self.entries[place];
                entry.array = array;
                entry.is_fresh = true;
                entry.is_forgotten = false;
                return Ok(());
            }
            Err(place) => place,
        };
        if name.is_empty() || name.len() > MAX_NAME_BYTES {
            fail!(Invalid, "a name has {} bytes, but must have 1 to {MAX_NAME_BYTES}", name.len());
        }
        if !may_add {
            fail!(
                Order,
                "{} is registered too late; the list is fixed by begin, or by the first keep or \
                 recall, and stays so until reset",
                role.named_array(name)
            );
        }
        if self.entries.len() == MAX_ARRAYS {
            fail!(Invalid, "{} is past the limit of {MAX_ARRAYS} arrays", role.named_array(name));
        }
        let rank = self.counts[role as usize];
        self.counts[role as usize] += 1;
        self.entries.insert(
            place,
            Entry { role, name: name.to_owned(), array, rank, is_fresh: true, is_forgotten: false },
        );
        Ok(())
    }

    /// The application is about to run a step, which may move its arrays.
    #[inline]
    pub(super) fn age(&mut self) {
        for entry in &mut self.entries {
            entry.is_fresh = false;
        }
    }

    /// The application has run a step, after which a count of entries in use may be out of date.
    #[inline]
    pub(super) fn refuse_stale_counts(&self, needed_roles: i32) -> Result<()> {
        if needed_roles & 1 << REVOLVER_ROLE_STATE == 0 {
            return Ok(());
        }
        let is_stale = |entry: &&Entry| entry.array.size_changes != 0 && !entry.is_fresh;
        match self.entries.iter().find(is_stale) {
            Some(Entry { role, name, .. }) => fail!(
                Order,
                "{} has a count of entries in use, which a step may change; register it again at \
                 the end of the step routine",
                role.named_array(name)
            ),
            None => Ok(()),
        }
    }

    /// Between two shots arrays are often allocated anew, and no guard could tell that. So a bare
    /// address does not last. The name keeps its place.
    pub(super) fn forget_addresses(&mut self) {
        for entry in &mut self.entries {
            entry.is_forgotten = entry.array.variable.is_null();
        }
    }

    pub(super) fn refuse_forgotten(&self) -> Result<()> {
        match self.entries.iter().find(|entry| entry.is_forgotten) {
            Some(Entry { role, name, .. }) => fail!(
                Order,
                "{} was registered before reset, and may have moved since; register it again for \
                 each shot, with a length of 0 if the shot does not have it",
                role.named_array(name)
            ),
            None => Ok(()),
        }
    }

    /// Where the list has the record that was registered as number `rank`.
    #[inline]
    pub(super) fn place_of_record(&self, rank: usize) -> usize {
        let mut records = self.entries.iter().filter(|entry| entry.role == Role::Record);
        records.position(|entry| entry.rank == rank).unwrap_or(rank)
    }

    /// # Safety
    /// The memory of each array is as it was registered, and nothing else uses it during the pass.
    #[inline]
    pub(super) unsafe fn list(&self, arrays: &mut Arrays<'_>) {
        for Entry { name, array, is_fresh, .. } in &self.entries {
            let is_current = *is_fresh || !array.variable.is_null();
            let origin = if is_current { Origin::Registered } else { Origin::Remembered };
            // SAFETY: the caller's promise.
            unsafe { arrays::list(array, name, origin, arrays) };
        }
    }
}
