//! The hash of each state and record as it was first seen, and what a difference from it means.

use super::arrays::Digests;
use crate::config::Config;
use crate::error::{Result, fail};
use crate::listing::label::Role;
use crate::schedule::record_steps::RecordSteps;
use std::collections::HashMap;
use xxhash_rust::xxh3::xxh3_64;

/// What the application did just before its state was hashed.
#[derive(Clone, Copy, Debug)]
pub(in crate::driver) enum After {
    Forward,
    Load,
    Reverse,
}

pub(super) struct Hashes {
    record_steps: RecordSteps,
    states: HashMap<u64, u64>,
    records: HashMap<u64, u64>,
    /// They exist if a loop has listed its arrays.
    digests: Option<Digests>,
    /// Added to each mismatch: what is known to be odd about the application.
    hints: String,
}

impl Hashes {
    pub(super) fn new(config: &Config) -> Self {
        Self {
            record_steps: config.record_steps(),
            states: HashMap::new(),
            records: HashMap::new(),
            digests: config.listing.clone().map(Digests::new),
            hints: String::new(),
        }
    }

    pub(super) fn add_hint(&mut self, hint: &str) {
        self.hints.push_str("; ");
        self.hints.push_str(hint);
    }

    pub(super) fn mismatch(&self, what: &str) -> Result<()> {
        fail!(Mismatch, "{what}{}", self.hints)
    }

    /// The number that the application gives its first step.
    pub(super) fn first_step(&self) -> u64 {
        self.digests.as_ref().map_or(0, Digests::first_step)
    }

    /// Whether the state or the record with this number is new, or as it was.
    pub(super) fn repeats(&mut self, role: Role, number: u64, bytes: &[u8]) -> Result<bool> {
        let hashes = if role == Role::State { &mut self.states } else { &mut self.records };
        let hash = xxh3_64(bytes);
        if let Some(&first) = hashes.get(&number) {
            return Ok(first == hash);
        }
        if hashes.try_reserve(1).is_err() {
            fail!(Memory, "there is no memory for the hashes of verify");
        }
        hashes.insert(number, hash);
        if let Some(digests) = &mut self.digests {
            digests.remember(role, number, bytes);
        }
        Ok(true)
    }

    /// A further sentence on the array that differs, if the arrays are known.
    fn explanation(
        &self,
        role: Role,
        number: u64,
        bytes: &[u8],
        other_run: Option<&[u8]>,
    ) -> String {
        let digests = self.digests.as_ref();
        let explanation =
            digests.and_then(|digests| digests.explain(role, number, bytes, other_run));
        explanation.map(|text| format!("; {text}")).unwrap_or_default()
    }

    fn not_repeated(&self, role: Role, step: u64) -> String {
        let first = self.first_step();
        format!(
            "step {} gave another {} when recomputed; forward depends on something that is missing \
             from the saved state (steps count from {first})",
            step + first,
            role.name()
        )
    }

    /// `other_run` is the same state from another run of the step before it.
    pub(super) fn compare_state(
        &mut self,
        state: u64,
        after: After,
        bytes: &[u8],
        other_run: Option<&[u8]>,
    ) -> Result<()> {
        if self.repeats(Role::State, state, bytes)? {
            return Ok(());
        }
        let step = self.record_steps.block_start(state.saturating_sub(1));
        let what = match after {
            After::Reverse => format!(
                "reverse changed the live state at step {}, which the state contract forbids",
                step + self.first_step()
            ),
            After::Load => format!(
                "after load of step {state}, save writes other bytes than it first did; load must \
                 restore all that save writes"
            ),
            After::Forward => self.not_repeated(Role::State, step),
        };
        self.mismatch(&(what + &self.explanation(Role::State, state, bytes, other_run)))
    }

    pub(super) fn compare_record(
        &mut self,
        step: u64,
        bytes: &[u8],
        other_run: Option<&[u8]>,
    ) -> Result<()> {
        if self.repeats(Role::Record, step, bytes)? {
            return Ok(());
        }
        let explanation = self.explanation(Role::Record, step, bytes, other_run);
        self.mismatch(&(self.not_repeated(Role::Record, step) + &explanation))
    }
}
