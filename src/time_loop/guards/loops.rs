//! The guards that only two loops need: against swaps, and against an adjoint that works in the
//! arrays of the state.

use super::samples::Samples;
use super::swaps::SwapCheck;
use crate::config::Config;
use crate::error::{Result, fail};
use crate::listing::Listing;
use crate::listing::label::Role;
use crate::time_loop::arrays::List;
use crate::time_loop::walk::Walk;

pub(in crate::time_loop) struct LoopGuards {
    /// Those of the loop that is under way.
    swaps: Vec<SwapCheck>,
    /// What the check of the data is at the start of each loop, if the data is committed.
    data_swaps: Option<SwapCheck>,
    has_state: bool,
    recalls: u64,
    /// The state as the latest call has left it, if that was sampled.
    left_state: Option<Vec<Samples>>,
}

impl LoopGuards {
    pub(in crate::time_loop) fn new(config: &Config) -> Self {
        let listing: &Listing = config.listing.as_ref().expect("a loop has a listing");
        let check = |role| SwapCheck::new(role, &listing.layout[role], config.record_steps());
        let data_swaps = config.run_dir.is_some().then(|| check(Role::Data));
        let swaps = [check(Role::Record), check(Role::State)].into_iter().chain(data_swaps.clone());
        Self {
            swaps: swaps.collect(),
            data_swaps,
            has_state: !listing.is_store(),
            recalls: 0,
            left_state: None,
        }
    }

    /// The application's next loop is a reverse one.
    pub(in crate::time_loop) fn end_loop(&mut self) {
        self.swaps = Vec::from_iter(self.data_swaps.clone());
        self.recalls = 0;
        self.left_state = None;
    }

    /// Whether the next call may take samples.
    pub(in crate::time_loop) fn want_samples(&self) -> bool {
        self.swaps.iter().any(SwapCheck::wants_next_turn)
            || self.left_state.is_some()
            || (self.recalls > 0 && self.samples_state())
    }

    /// An adjoint that works in the state's arrays does so throughout, so powers of 4 are enough.
    fn samples_state(&self) -> bool {
        let is_power_of_4 =
            self.recalls.is_power_of_two() && self.recalls.ilog2().is_multiple_of(2);
        self.has_state && (self.recalls == 0 || is_power_of_4)
    }

    /// `has_skipped` says that `keep` was not called for the step before this one.
    #[inline]
    pub(in crate::time_loop) fn at_keep(
        &mut self,
        walk: &mut Walk,
        list: &mut List<'_>,
        step: u64,
        has_skipped: bool,
    ) -> Result<()> {
        for check in &mut self.swaps {
            if check.take_turn() {
                let taken = walk.sample(check.role(), list)?;
                let group = &walk.listing.layout[check.role()];
                check.observe(taken, group, step, has_skipped)?;
            }
        }
        Ok(())
    }

    #[inline]
    pub(in crate::time_loop) fn before_recall(
        &mut self,
        walk: &mut Walk,
        list: &mut List<'_>,
    ) -> Result<()> {
        self.at_keep(walk, list, self.recalls, false)?;
        self.refuse_changed_state(walk, list)
    }

    /// Recomputation overwrites the state, so whatever the adjoint has put there would be lost.
    #[inline]
    pub(in crate::time_loop) fn refuse_changed_state(
        &mut self,
        walk: &mut Walk,
        list: &mut List<'_>,
    ) -> Result<()> {
        let Some(left) = self.left_state.take() else { return Ok(()) };
        let found = walk.sample(Role::State, list)?;
        let entries = &walk.listing.layout[Role::State].entries;
        for ((left, found), entry) in left.iter().zip(&found).zip(entries) {
            if left.bytes != found.bytes {
                fail!(
                    Mismatch,
                    "{} has changed since the latest keep or recall, but recall needs it for itself; \
                     give the reverse loop arrays of its own",
                    entry.label.title
                );
            }
        }
        Ok(())
    }

    #[inline]
    pub(in crate::time_loop) fn after_recall(
        &mut self,
        walk: &mut Walk,
        list: &mut List<'_>,
    ) -> Result<()> {
        if self.samples_state() {
            self.note_state(walk, list)?;
        }
        self.recalls += 1;
        Ok(())
    }

    /// The next `recall` is to find the state as it is now.
    pub(in crate::time_loop) fn note_state(
        &mut self,
        walk: &mut Walk,
        list: &mut List<'_>,
    ) -> Result<()> {
        self.left_state = Some(walk.sample(Role::State, list)?);
        Ok(())
    }
}
