//! The hash of each state and record as it was first seen, and what a difference from it means.

use crate::error::{Result, fail};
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
    /// Added to each mismatch: what is known to be odd about the application.
    hints: String,
}

/// Whether `bytes` are new at `index`, or as they were.
fn repeats(hashes: &mut HashMap<u64, u64>, index: u64, bytes: &[u8]) -> Result<bool> {
    let hash = xxh3_64(bytes);
    if let Some(&first) = hashes.get(&index) {
        return Ok(first == hash);
    }
    if hashes.try_reserve(1).is_err() {
        fail!(Memory, "there is no memory for the hashes of verify");
    }
    hashes.insert(index, hash);
    Ok(true)
}

impl Hashes {
    pub(super) fn new(record_steps: RecordSteps) -> Self {
        Self { record_steps, states: HashMap::new(), records: HashMap::new(), hints: String::new() }
    }

    pub(super) fn add_hint(&mut self, hint: &str) {
        self.hints.push_str("; ");
        self.hints.push_str(hint);
    }

    pub(super) fn mismatch(&self, what: &str) -> Result<()> {
        fail!(Mismatch, "{what}{}", self.hints)
    }

    pub(super) fn compare_state(&mut self, state: u64, after: After, bytes: &[u8]) -> Result<()> {
        if repeats(&mut self.states, state, bytes)? {
            return Ok(());
        }
        let step = self.record_steps.block_start(state.saturating_sub(1));
        self.mismatch(&match after {
            After::Reverse => format!(
                "reverse changed the live state at step {step}, which the state contract forbids"
            ),
            After::Load => format!(
                "after load of step {state}, save writes other bytes than it first did; load must \
                 restore all that save writes"
            ),
            After::Forward => format!(
                "step {step} gave another state when recomputed; forward depends on something \
                 that is missing from the saved state (steps count from 0)"
            ),
        })
    }

    pub(super) fn compare_record(&mut self, step: u64, bytes: &[u8]) -> Result<()> {
        if repeats(&mut self.records, step, bytes)? {
            return Ok(());
        }
        self.mismatch(&format!(
            "step {step} gave another record when recomputed; forward depends on something that \
             is missing from the saved state (steps count from 0)"
        ))
    }
}
